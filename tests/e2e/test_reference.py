"""Results from outside the project."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

MESHES = Path(__file__).resolve().parents[2] / "meshes"


@pytest.mark.parametrize(
    ("ranks", "cases"),
    [(1, []), (2, ["gaslib-4197-day", "gaslib-40-compressors"]), (3, ["gaslib-4197-parabolic"])],
)
def test_reference_cases(cli, shared, ranks, cases):
    done = subprocess.run(
        [sys.executable, shared / "check", "--ranks", str(ranks), *cases],
        env=os.environ | {"LINEPACK": cli.command()[0]},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def converge(cli, case, *words, ranks=1):
    """The table's rows, as numbers."""
    lines = cli.call("converge", case, *words, ranks=ranks).stdout.splitlines()
    rows = [line.split() for line in lines if line.split()[0].isdigit()]
    return np.array([[np.nan if word == "-" else float(word) for word in row] for row in rows])


@pytest.mark.parametrize("name", ["paper-pipe", "paper-gaslib11"])
@pytest.mark.parametrize("epsilon", ["1", "0.1", "0.01", "0.001", "0"])
def test_converge_reproduces_the_papers_tables(cli, shared, name, epsilon):
    lines = (shared / "cases" / name / "expected.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    expected = [[row["density"], row["mass_flow"]] for row in rows if row["epsilon"] == epsilon]
    words = ("--levels", 6, "--set", f"model.epsilon={epsilon}")
    table = converge(cli, MESHES / name / "case.toml", *words, ranks=2 if epsilon == "1" else 1)
    np.testing.assert_allclose(table[:, [3, 5]], np.array(expected, float), rtol=0.01)


SMOOTH = """
edge = [{ id = "line", from = "a", to = "b", length = 1e5, diameter = 0.6, roughness = 1e-4 }]
gas.sound_speed = 340
mesh.cells_per_pipe = 10
time = { end = "6 h", step = 300 }
boundary.a.pressure = "70 bar"
boundary.b.outflow = { expr = "50 + 10*sin(t/7000)^3" }
"""


@pytest.mark.parametrize(
    ("refine", "cells", "steps", "rate"), [("space", 40, 72, 2), ("time", 10, 288, 1)]
)
def test_converge_refines_space_or_time_alone(cli, refine, cells, steps, rate):
    case = cli.case(SMOOTH)
    table = converge(cli, case, "--levels", 3, "--refine", refine)
    assert list(table[-1, 1:3]) == [cells, steps]
    assert table[-1, 8] == pytest.approx(rate, abs=0.05)

    finer = "mesh.cells_per_pipe=20" if refine == "space" else "time.step=150"
    coarse, fine = (
        cli.run(case, settings=["output.every=300", *extra])["nodes/pressure"]
        for extra in ([], [finer])
    )
    assert table[0, 7] == pytest.approx(abs(coarse - fine).max() / 1e5, rel=1e-3)
