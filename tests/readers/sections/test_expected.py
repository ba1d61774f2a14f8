"""Every row of data/sections/expected.csv, through the command line; see the README there."""

import csv
import json
from pathlib import Path

import pytest
from command_line import run, run_json

FOLDER = Path(__file__).parents[2] / "data" / "sections"
with (FOLDER / "expected.csv").open(encoding="utf-8") as table:
    ROWS = list(csv.DictReader(table))
# The files that cannot give the right section, and the cause and cure that they must name.
TOLD = {"pixel_circle.txt": ("staircase", "--smooth"), "points_formula.xlsx": ("A4", "save it")}
LAST_DIGIT = 1e-4  # of the table's least precise figures


def words(row):
    return f"'{FOLDER / row['file']}' {row['options']}"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_section_is_right_or_the_user_is_told(row):
    status, out, err = run(f"show {words(row)} --json")
    if row["file"] in TOLD:
        assert row["must"] == "tell"
        assert all(word in err for word in TOLD[row["file"]])
        return
    assert status == 0, err
    shown = json.loads(out)
    millimetres = 1000 if shown["length_unit"] else 1
    found = shown["area"] * millimetres**2, shown["wetted_perimeter"] * millimetres
    for value, expected in zip(found, (row["area"], row["perimeter"]), strict=True):
        assert not expected or value == pytest.approx(float(expected), rel=LAST_DIGIT)


@pytest.mark.parametrize("row", [r for r in ROWS if r["must"] == "solve"], ids=lambda r: r["file"])
def test_the_section_can_be_solved(row):
    shape = run_json(f"params {words(row)}")
    assert shape["error"] <= 1e-6
    stress = 1000 * shape["hydraulic_radius"]
    mud = f"bingham:yield_stress={stress / 2},viscosity=1"
    flow = run_json(f"solve {words(row)} --fluid {mud} --pressure-gradient 1000 --rtol 1e-2")
    newtonian = stress * shape["hydraulic_radius"] / (2 * (shape["a"] + shape["b"]))
    # Buckingham's pipe keeps 35% of its flow at this yield stress; uneven gaps keep more.
    assert 0.3 < flow["mean_velocity"] / newtonian < 0.7
