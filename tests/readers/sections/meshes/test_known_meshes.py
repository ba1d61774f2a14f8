"""The meshes, scripts and solids of tests/data/sections/expected.csv."""

from math import pi, sin
from pathlib import Path

import pytest
from command_line import run_json
from section_checks import assert_measures, kinds, lengths

import ductfem as df

FOLDER = Path(__file__).parents[3] / "data" / "sections"


@pytest.mark.parametrize(
    ("name", "area", "perimeter"),
    [
        ("fluid_and_steel.msh", 184, 76),
        ("saveall_insert.msh", 184, 76),
        ("baffle.geo", 200, 72),
        ("two_pieces.vtu", 2, 6),
        ("with_strip.vtu", 2, 6),
        ("cylindrical.bdf", 1.5, 2 + 3 * 2**0.5),
    ],
)
def test_the_right_section_without_a_warning(name, area, perimeter):
    assert_measures(df.read_section(FOLDER / name, allow_geo=True), area, perimeter)


@pytest.mark.parametrize("name", ["two_groups.msh", "two_groups.geo"])
def test_a_curve_in_two_groups(name):
    document = run_json(f"show '{FOLDER / name}' --allow-geo --boundary symmetry=free")
    assert document["wetted_perimeter"] == 30
    section = df.read_section(FOLDER / name, allow_geo=True)
    assert section.with_boundaries(left=df.Free()).wetted_perimeter == 50
    assert section.with_boundaries(left=df.Wall(), symmetry=df.Free()).wetted_perimeter == 40
    assert section.fill(4).with_boundaries(symmetry=df.Free()).wetted_perimeter == 24


def test_a_numbered_group_saved_with_all_elements():
    section = df.read_section(FOLDER / "saveall_numbered_group.msh")
    assert lengths(section) == {"wall": 40, "group7": 20}


def test_a_slit_of_doubled_nodes():
    with pytest.warns(df.DuctfemWarning, match=r"slit of length 5, through \(10, 2.5\)"):
        assert_measures(df.read_section(FOLDER / "slit_doubled_nodes.inp"), 200, 70)


def test_the_metre_as_a_converted_unit():
    for unit in ("m", None):
        section = df.read_section(FOLDER / "metre_conv.step", unit)
        assert (section._unit, section.area) == ("m", pytest.approx(8, rel=1e-12))


def test_the_extruded_solid_and_its_drawing_agree():
    with pytest.warns(df.DuctfemWarning, match="if it is the metal, pick the passage: --inside"):
        solid = df.read_section(FOLDER / "extruded.step")
    assert_measures(solid, (200 - 4 * pi) * 1e-6, (60 + 4 * pi) * 1e-3)
    assert kinds(solid) == {"Line", "Arc"}
    drawing = df.read_section(FOLDER / "hatch_only.dxf")
    found, expected = (df.geometric_parameters(each, rtol=3e-7) for each in (solid, drawing))
    assert (found.a, found.b) == pytest.approx((expected.a, expected.b), rel=1e-6)


def test_the_extruded_solid_as_facets_has_a_hole_of_seven_sides():
    with pytest.warns(df.DuctfemWarning) as caught:
        section = df.read_section(FOLDER / "extruded.stl")
    assert any("curves that the facets stand for" in str(each.message) for each in caught)
    assert_measures(section, 200 - 14 * sin(2 * pi / 7), 60 + 28 * sin(pi / 7))
