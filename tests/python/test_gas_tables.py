from pathlib import Path

import numpy as np
import pytest

TABLES = Path(__file__).resolve().parents[2] / "meshes/gas"
METHANE, HYDROGEN = 16.043e-3, 2.016e-3  # kg/mol


@pytest.mark.parametrize(
    ("name", "molar_mass"),
    [
        ("methane", METHANE),
        ("hydrogen", HYDROGEN),
        ("methane-hydrogen-20", 0.8 * METHANE + 0.2 * HYDROGEN),
    ],
)
def test_a_table_starts_as_an_ideal_gas_and_rises_smoothly(name, molar_mass):
    path = TABLES / f"{name}.csv"
    pressure, density = np.loadtxt(path, delimiter=",", comments=["#", "pressure"], unpack=True)
    assert density[0] == pytest.approx(pressure[0] * molar_mass / (8.314462618 * 288.15), rel=1e-4)
    assert pressure[-1] == 300e5
    slope = np.diff(density) / np.diff(pressure)
    assert (slope > 0).all()
    # A jump to another phase or root of the equation of state would show as a kink.
    assert abs(np.diff(np.log(slope))).max() < 0.06
