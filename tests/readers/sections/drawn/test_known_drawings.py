"""The files of tests/data/sections whose fault lay in the curves, with the values in its table."""

from contextlib import nullcontext
from math import pi
from pathlib import Path

import pytest
from section_checks import assert_measures

import ductfem as df

FILES = Path(__file__).parents[3] / "data" / "sections"


@pytest.mark.parametrize(
    ("name", "area", "perimeter", "warning", "inside"),
    [
        ("outline_twice", pi * 8.0001**2, 2 * pi * 8.0001, "--gap 0", None),
        ("touching_rod", 84 * pi, 28 * pi, None, None),
        ("stray_line", 200, 60, "lies outside the fluid", None),
        ("frame", 200, 60, r"frame.*--inside \S+ \S+ \(area 200\)", None),
        ("title_block", 200, 60, r"title block.*--inside \S+ \S+ \(area 200\)", None),
        ("title_block", 200, 60, None, (110, 105)),
        ("fin_on_wall", 192, 68, r"--inside \S+ \S+ \(area 192\)", None),
        ("fin_on_wall", 192, 68, None, (5, 5)),
    ],
)
def test_known_drawings(name, area, perimeter, warning, inside):
    with pytest.warns(df.DuctfemWarning, match=warning) if warning else nullcontext():
        section = df.read_section(FILES / f"{name}.dxf", inside=inside)
    assert_measures(section.scale(1000), area, perimeter, rel=1e-10)
    assert list(section.boundaries) == ["wall"]


def test_the_touching_rod_is_a_fully_eccentric_annulus():
    drawn, exact = df.read_section(FILES / "touching_rod.dxf"), df.shapes.annulus(4, 10, 1)
    found, expected = (df.geometric_parameters(each, rtol=1e-5) for each in (drawn, exact))
    assert (found.a, found.b) == pytest.approx((expected.a, expected.b), rel=2e-5)
