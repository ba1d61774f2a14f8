"""The DXF rows of tests/data/sections/expected.csv that are a matter of the format."""

import csv
from math import pi
from pathlib import Path

import pytest

import ductfem as df

FOLDER = Path(__file__).parents[3] / "data" / "sections"
pytestmark = pytest.mark.filterwarnings("error")


def read(name, warning=None):
    """The section's area and perimeter in mm, or in the file's numbers if it has no unit."""
    if warning is None:
        section = df.read_section(FOLDER / name)
    else:
        with pytest.warns(df.DuctfemWarning, match=warning):
            section = df.read_section(FOLDER / name)
    factor = 1e3 if section._unit_known else 1
    return section.area * factor**2, section.wetted_perimeter * factor


@pytest.mark.parametrize(
    ("name", "warning", "area", "perimeter"),
    [
        ("scale_2_to_1.dxf", "scaled by 0.5; to read it as drawn, give --unit mm", 200, 60),
        ("donut.dxf", "donut.*--inside", 36 * pi, 36 * pi),
        ("paper_space.dxf", "paper space", 200, 60),
        ("no_subclass.dxf", None, 200, 60),
        ("hatch_only.dxf", None, 200 - 4 * pi, 60 + 4 * pi),
        ("xclip.dxf", None, 800, 120),
        ("border_linetype.dxf", None, 800, 120),
        ("mpolygon_hole.dxf", None, 700, 160),
    ],
)
def test_row(name, warning, area, perimeter):
    with (FOLDER / "expected.csv").open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["file"] == name)
    assert float(row["area"]) == pytest.approx(area, rel=1e-4)
    assert read(name, warning) == pytest.approx((area, perimeter), rel=1e-12)


def test_periodic_short_knots():
    # The uniform cubic on a square encloses 61/90 of it, by Green's theorem on one span.
    assert read("periodic_short_knots.dxf")[0] == pytest.approx(200 * 61 / 90, rel=1e-12)
