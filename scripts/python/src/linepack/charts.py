"""What the charts show, as plain values: the plots and the report both draw them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from . import units
from .arrays import Floats
from .network import Network
from .result import UNFINISHED, Result, at_time
from .summary import Summary

# Okabe and Ito's colours, which stay apart for colour-blind readers.
LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
WORDS = {
    "flow_from": "flow at the start",
    "flow_to": "flow at the end",
    "mach": "Mach number",
    "power": "shaft power",
}


@dataclass(frozen=True)
class Chart:
    label: str  # of the vertical axis, with its unit
    x_label: str
    x: Floats
    lines: dict[str, Floats]
    levels: Sequence[str] = ()  # names of the values 0, 1, ... of a state
    marks: list[tuple[float, str]] = field(default_factory=list)  # named places on the x axis


def chart(
    name: str,
    si_unit: str,
    x: xr.DataArray,
    lines: Mapping[str, Floats],
    levels: Sequence[str] = (),
) -> Chart:
    unit = units.suited(si_unit, list(lines.values()))
    x_unit = units.suited(x.attrs["units"], x.values)
    words = WORDS.get(name, name.replace("_", " "))
    return Chart(
        words[0].upper() + words[1:] + ("" if si_unit in ("", "1") else f" [{unit.name}]"),
        f"{str(x.name).capitalize()} [{x_unit.name}]",
        x_unit.of(x.values),
        {label: unit.of(values) for label, values in lines.items()},
        levels,
    )


def warning(result: Result) -> str:
    """What a reader must know about a run that did not reach its end."""
    if result.status == "complete":
        return ""
    words = {"failed": "The run failed", "interrupted": "The run was interrupted"}
    if result.status not in words:
        return UNFINISHED
    said = words[result.status]
    reason = result.attrs.get("message")
    return f"{said}: {reason}" if reason else f"{said}."


def history(quantity: xr.DataArray) -> Chart:
    """Of a quantity with the dimensions time and node or edge."""
    lines = dict(zip(quantity[quantity.dims[1]].values, quantity.values.T, strict=True))
    levels = quantity.attrs.get("flag_meanings", "").split()
    return chart(
        str(quantity.name), quantity.attrs.get("units", ""), quantity["time"], lines, levels
    )


def linepack(result: Result, summary: Summary) -> list[Chart]:
    totals = {"inflow": summary.entering, "outflow": summary.leaving}
    return [
        chart("linepack", "kg", result.ledger["time"], {"linepack": result.ledger["mass"].values}),
        chart("mass flow", "kg/s", result.nodes["time"], totals),
    ]


def mass_error(ledger: xr.Dataset) -> Floats:
    """The stored mass that the net inflow does not explain, as a share of that at the start."""
    mass = ledger["mass"].values
    return np.asarray((mass - mass[0] - ledger["mass_in"].values) / mass[0])


def ledger(rows: xr.Dataset) -> list[Chart]:
    time = rows["time"]
    mass, energy = (rows[name].values - rows[name].values[0] for name in ("mass", "energy"))
    entered, dissipated = rows["energy_in"].values, rows["dissipated"].values
    energies = {"change in store": energy, "entered": entered, "dissipated": dissipated}
    return [
        chart("mass", "kg", time, {"change in store": mass, "entered": rows["mass_in"].values}),
        chart("relative mass error", "1", time, {"error": mass_error(rows)}),
        chart("energy", "J", time, energies),
        chart("scheme's dissipation", "J", time, {"left over": entered - dissipated - energy}),
    ]


def profile(
    result: Result, pipe: str | None, stops: Sequence[str] | None, times: Sequence[float]
) -> list[Chart]:
    """Along a pipe or a route. Without field records, only the pressures at its nodes."""
    route = Network(result.nodes, result.edges).path(pipe, stops)
    on_route = result.nodes[["pressure"]].isel(node=route.nodes)
    if result.fields:
        data = result.profile(pipe, route=stops, time=times)
        names = {name: name for name in ("pressure", "mass_flow", "velocity", "mach")}
    else:
        data = at_time(on_route, times).assign(distance=("node", route.distance, {"units": "m"}))
        names = {"pressure": "pressure at the nodes"}
    clock = units.suited("s", result.nodes["time"].values)
    labels = [clock.text(time) for time in data["time"].values]
    charts = []
    for name, words in names.items():
        lines = dict(zip(labels, data[name].values, strict=True))
        charts.append(chart(words, data[name].attrs["units"], data["distance"], lines))
    places = units.suited("m", data["distance"].values).of(route.distance)
    charts[0].marks.extend(zip(places, on_route["node"].values, strict=True))
    return charts
