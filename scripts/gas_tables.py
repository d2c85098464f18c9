"""Write the tables of density against pressure in meshes/gas. Needs CoolProp from PyPI."""

import argparse
from importlib.metadata import version
from pathlib import Path

from CoolProp import CoolProp

# Mole fractions, by CoolProp's names of the fluids.
GASES = {
    "methane": {"Methane": 1.0},
    "hydrogen": {"Hydrogen": 1.0},
    "methane-hydrogen-20": {"Methane": 0.8, "Hydrogen": 0.2},
}
LOWEST_PRESSURE = 1e3
HIGHEST_PRESSURE = 300e5
ROWS = 400
NORMAL_PRESSURE = 101325.0
NORMAL_TEMPERATURE = 273.15
# Colder than this, methane nears its critical point and a single gas phase cannot be assumed.
LOWEST_TEMPERATURE = 220.0


def pressures() -> list[float]:
    """Equal ratios, so that the relative error of interpolation is alike at every pressure."""
    ratio = HIGHEST_PRESSURE / LOWEST_PRESSURE
    return [float(f"{LOWEST_PRESSURE * ratio ** (row / (ROWS - 1)):.4g}") for row in range(ROWS)]


def table(fractions: dict[str, float], temperature: float) -> str:
    state = CoolProp.AbstractState("HEOS", "&".join(fractions))
    state.set_mole_fractions(list(fractions.values()))
    # Skips the search for a second phase, which is slow and can fail for mixtures.
    state.specify_phase(CoolProp.iphase_supercritical_gas)

    def density(pressure: float, at: float) -> float:
        state.update(CoolProp.PT_INPUTS, pressure, at)
        return float(state.rhomass())

    mixture = ", ".join(f"{100 * x:g} mol % {name.lower()}" for name, x in fractions.items())
    normal_density = density(NORMAL_PRESSURE, NORMAL_TEMPERATURE)
    lines = [
        f"# {mixture} at {temperature:g} K",
        f"# Molar mass {1e3 * state.molar_mass():.6g} g/mol",
        f"# Normal density (273.15 K and 101325 Pa) {normal_density:.6g} kg/m3",
        f"# Made by scripts/gas_tables.py with CoolProp {version('CoolProp')} (MIT licence):",
        "# Bell, Wronski, Quoilin, Lemort, Ind. Eng. Chem. Res. 53(6), 2014, doi:10.1021/ie4033999",
        "pressure [Pa],density [kg/m3]",
        *(f"{p:.0f},{density(p, temperature):.12g}" for p in pressures()),
    ]
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--temperature", type=float, default=288.15, help="in K (%(default)s)")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "meshes/gas")
    arguments = parser.parse_args()
    if not arguments.temperature >= LOWEST_TEMPERATURE:
        parser.error(f"--temperature is in kelvin and must be at least {LOWEST_TEMPERATURE:g}")
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name, fractions in GASES.items():
        text = table(fractions, arguments.temperature)
        (arguments.output / f"{name}.csv").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
