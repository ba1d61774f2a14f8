"""Expected areas and perimeters are the elementary formulas."""

import inspect
import math
import pickle
import subprocess
import sys
from math import pi, sqrt
from xml.etree import ElementTree

import numpy as np
import pytest
from section_checks import assert_measures, lengths

import ductfem as df
from ductfem import shapes
from ductfem.shapes.registry import SHAPES, parse

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]
MEASURES = {
    "circle:radius=2": (4 * pi, 4 * pi),
    "slit:gap=2": (4, 4),
    "slit:gap=2,width=3": (6, 6),
    "film:thickness=2": (4, 2),
    "annulus:inner_radius=1,outer_radius=2,eccentricity=0.5": (3 * pi, 6 * pi),
    "annulus:inner_radius=1,outer_radius=2,eccentricity=1": (3 * pi, 6 * pi),
    "annulus:inner_radius=0.999,outer_radius=1": (0.001999 * pi, 3.998 * pi),
    "rectangle:width=1000,height=1": (1000, 2002),
    "rectangle:width=4,height=3,corner_radius=1": (8 + pi, 6 + 2 * pi),
    "rectangle:width=2,height=2,corner_radius=1": (pi, 2 * pi),
    "ellipse:semi_major=2,semi_minor=1": (2 * pi, 9.688448220547675),
    "isosceles_triangle:apex_angle=90": (1, 2 + 2 * sqrt(2)),
    "regular_polygon:sides=6": (1.5 * sqrt(3), 6),
    "regular_polygon:sides=6,core_radius=0.5": (1.5 * sqrt(3) - pi / 4, 6 + pi),
    "regular_polygon:sides=3,core_radius=0.5": (0.75 * sqrt(3) - pi / 4, 3 * sqrt(3) + pi),
    "cusped_star:points=3": (sqrt(3) - pi / 2, pi),
    "cusped_star:points=4,radius=2": (16 - 4 * pi, 4 * pi),
    "rod_array:pitch_ratio=1.5": (9 - pi, 2 * pi),
    "rod_array:pitch_ratio=1": (4 - pi, 2 * pi),
    "rod_array:pitch_ratio=2,lattice=triangular": (4 * sqrt(3) - pi / 2, pi),
    "rod_bundle:rods=7,pitch_ratio=1.5": (18 * pi, 24 * pi),
    "rod_bundle:rods=7,pitch_ratio=1": (2 * pi, 20 * pi),
    "rod_bundle:rods=19,pitch_ratio=1.5,lattice=rings": (45 * pi, 54 * pi),
    "rod_bundle:rods=100,pitch_ratio=1.5,lattice=square,shell=square": (
        961 - 100 * pi,
        124 + 200 * pi,
    ),
    "rod_bundle:rods=7,pitch_ratio=1.5,shell=hexagon,shell_radius=4": (
        32 * sqrt(3) - 7 * pi,
        16 * sqrt(3) + 14 * pi,
    ),
    "trapezoid:bottom_width=2,top_width=8,height=4": (20, 20),
    "trapezoid:bottom_width=0,top_width=6,height=4": (12, 16),
    "sector:angle=270,radius=2": (3 * pi, 4 + 3 * pi),
    "stadium:width=5,height=2": (6 + pi, 6 + 2 * pi),
    "l_shape": (3, 8),
    "l_shape:width=4,height=3,thickness=1": (6, 14),
    "circle:radius=1,fill=1": (pi / 2, pi),
}


@pytest.mark.parametrize("spec", MEASURES)
def test_area_and_perimeter_at_any_size_and_place(spec):
    section, (area, perimeter) = parse(spec), MEASURES[spec]
    assert_measures(section, area, perimeter)
    assert section.hydraulic_diameter == pytest.approx(4 * area / perimeter)
    assert parse(section.label) == section
    for factor in (1e-6, 1e3):
        assert_measures(section.scale(factor).rotate(31), area * factor**2, perimeter * factor)
    far = 1e6 * (section.bounding_box[3] - section.bounding_box[1])
    # The moved coordinates are themselves rounded to 1e-10 of the size.
    assert_measures(section.move(far, -far), area, perimeter, rel=2e-9)


def test_every_shape_is_registered_and_tested():
    assert set(SHAPES) == set(shapes.__all__) - {"polygon", "rods_in_shell"}
    assert set(SHAPES) == {spec.partition(":")[0] for spec in MEASURES}
    for name, entry in SHAPES.items():
        assert [p.name for p in entry.parameters] == list(
            inspect.signature(getattr(shapes, name)).parameters
        )


def test_eccentricity_is_offset_over_radial_gap():
    inner = shapes.annulus(1, 5, 0.25).regions[0].loops[1][0]
    assert (inner.name, inner.curve.center) == ("inner", (1, 0))


def test_touching_walls_give_one_loop_or_separate_passages():
    def loops(section):
        return [len(region.loops) for region in section.regions]

    assert loops(shapes.annulus(0.3, 0.7, 1)) == [1]
    assert loops(shapes.regular_polygon(5, 1, math.cos(pi / 5))) == [1] * 5
    assert loops(shapes.rod_bundle(7, 1)) == [1] * 12
    assert loops(shapes.rod_bundle(7, 1, shell_radius=4)) == [2] + [1] * 6
    assert loops(shapes.polygon(SQUARE, [[(0, 2), (2, 1), (2, 3)]])) == [1]
    assert loops(shapes.polygon(SQUARE, [[(0, 2), (2, 1), (4, 2), (2, 3)]])) == [1, 1]
    assert loops(shapes.rods_in_shell([(-1, 0), (1, 0)], 1, shapes.circle(3))) == [2]


@pytest.mark.parametrize("lattice", ["triangular", "square", "rings"])
@pytest.mark.parametrize("rods", [1, 2, 3, 4, 10, 37, 300])
def test_bundles_keep_their_pitch_and_wall_gap(rods, lattice):
    shell, *holes = shapes.rod_bundle(rods, 1.25, lattice, 2).regions[0].loops
    centers = np.array([complex(*hole[0].curve.center) for hole in holes])
    assert len(centers) == rods
    assert shell[0].curve.radius - abs(centers).max() == pytest.approx(3)
    if rods > 1:
        assert abs(centers[:, None] - centers)[np.triu_indices(rods, 1)].min() == pytest.approx(5)


def test_polygon_is_the_same_however_it_is_listed():
    section = shapes.polygon(SQUARE)
    for points in (
        SQUARE[::-1],
        SQUARE[2:] + SQUARE[:3],
        np.array(SQUARE),
        iter(SQUARE),
        [*SQUARE, (0, 1)],
    ):
        assert shapes.polygon(points) == section
    holed = shapes.polygon(
        SQUARE, [[(2, 2), (3, 2), (3, 3), (2, 3)], [(1, 1), (1, 1.5), (1.5, 1.5), (1.5, 1)]]
    )
    assert lengths(holed) == {"wall": 16, "hole1": 4, "hole2": 2}


def test_polygon_of_5000_points():
    angles = np.arange(5000) * 2 * pi / 5000
    section = shapes.polygon(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert_measures(section, 2500 * math.sin(2 * pi / 5000), 1e4 * math.sin(pi / 5000))


@pytest.mark.parametrize(
    ("points", "holes", "message"),
    [
        ([(0, 0), (2, 2), (2, 0), (0, 2)], [], r"crosses itself.* at \(1, 1\)"),
        ([(0, 0), (1, 1), (3, 3), (3, -1), (1, 1), (0, 2)], [], r"crosses itself.* at \(1, 1\)"),
        (SQUARE, [[(5, 5), (6, 5), (6, 6)]], "outside the outline"),
        (SQUARE, [[(-1, -1), (9, -1), (9, 9), (-1, 9)]], "outside the outline"),
        (SQUARE, [[(3, 1), (5, 1), (3, 3)]], r"crosses.* at \(4, [12]\)"),
        (SQUARE, [[(1, 1), (3, 1), (2, 3)], [(1.9, 1.5), (2.1, 1.5), (2, 2)]], "holes overlap"),
        (SQUARE + SQUARE, [], "overlaps itself"),
        ([*SQUARE, (0, 2), (1, 2), (0, 2)], [], r"\(0.5, 2\) has fluid on both sides"),
        ([(0, 0), (1, 1), (2, 2)], [], "no area"),
        ([(0, 0), (1, 1), (0, 0)], [], "2 distinct points"),
        ([(0, 0), (1, math.nan), (1, 1)], [], r"point 2 of the outline is \(1, nan\)"),
        ([(0, 0), (1,), (1, 1)], [], "not a list of points"),
        (SQUARE, [(1, 1), (2, 1), (2, 2)], "hole 1 is not a list of points"),
        (np.random.default_rng(0).random((2000, 2)), [], "crosses itself"),
        (np.zeros((100_001, 2)), [], "at most 100,000"),
    ],
)
def test_bad_polygons(points, holes, message):
    with pytest.raises(df.InputError, match=message):
        shapes.polygon(points, holes)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("circle:radius=-1", "radius is -1; give a positive"),
        ("circle:radius=nan", "finite"),
        ("circle:radius=1e-200", "across"),
        ("circle:radius=1e200", "across"),
        ("circel:radius=1", "did you mean 'circle'"),
        ("circle:radios=1", "did you mean 'radius'"),
        ("circle", "needs radius"),
        ("circle:radius=1,fill=3", "at most the section's height, 2"),
        ("annulus:inner_radius=2,outer_radius=1", "less than outer_radius"),
        ("annulus:inner_radius=1,outer_radius=2,eccentricity=1.1", "to 1"),
        ("rectangle:width=2,height=1,corner_radius=0.6", "half the shorter side"),
        ("isosceles_triangle:apex_angle=180", "less than 180"),
        ("sector:angle=361", "at most 360"),
        ("regular_polygon:sides=3.5", "whole number"),
        ("regular_polygon:sides=3,core_radius=0.6", "at most 0.5"),
        ("rod_array:pitch_ratio=0.9", "overlap"),
        ("rod_array:pitch_ratio=2,lattice=triangle", "did you mean 'triangular'"),
        ("rod_bundle:rods=7,pitch_ratio=1.5,shell_radius=3", "at least 4"),
        ("l_shape:thickness=2", "shorter leg"),
    ],
)
def test_bad_specs(spec, message):
    with pytest.raises(df.InputError, match=message):
        parse(spec)


def test_spec_converts_only_lengths_and_angles():
    def convert(key, text, quantity):
        return {"length": 1e-3, "angle": 90}[quantity] * float(text[:-1])

    assert parse("Sector:angle=1q,radius=2k", convert) == shapes.sector(90, 0.002)
    assert parse("regular-polygon:sides=5", convert) == shapes.regular_polygon(5)


def test_boundary_conditions():
    duct = shapes.rectangle(2, 1)
    channel = duct.with_boundaries({"top": df.Free()}, left=df.Wall(velocity=2))
    assert (channel.wetted_perimeter, duct.wetted_perimeter) == (4, 6)
    assert channel.boundaries["left"].velocity == 2
    assert channel != duct
    with pytest.raises(df.InputError, match="did you mean 'top'"):
        duct.with_boundaries(tpo=df.Free())
    with pytest.raises(df.InputError, match=r"give Wall\(\) or Free\(\)"):
        duct.with_boundaries(top="free")
    with pytest.raises(df.InputError, match="slip_coefficient is -1"):
        df.Wall(slip_coefficient=-1)
    two = duct.union(shapes.circle(1).move(5, 0))
    with pytest.raises(df.InputError, match=r"passage at \(6, 0\) has no wall"):
        two.with_boundaries(wall=df.Free())


def test_pickle_and_notebook_picture():
    name = "<script>&\x01"
    section = shapes.annulus(1, 2).rename(inner=name).fill(3.5)
    copy = pickle.loads(pickle.dumps(section))
    assert (copy, hash(copy), copy.label) == (section, hash(section), section.label)
    texts = [element.text for element in ElementTree.fromstring(section._repr_svg_())]
    assert {"4 × 3.5 m", "<script>& ", "surface (free)"} <= set(texts)


def test_simple_sections_load_no_heavy_library():
    code = (
        "import sys; from ductfem.shapes import *; rod_bundle(7, 1.2); "
        "polygon([(0, 0), (4, 0), (0, 4)], [[(1, 1), (2, 1), (1, 2)]]); "
        "sys.exit(bool({'shapely', 'scipy', 'gmsh'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    "make",
    [
        lambda: shapes.rod_array(1e300),
        lambda: shapes.sector(5e-324),
        lambda: shapes.l_shape(1e9, 1e9, 1e-9),
    ],
)
def test_sizes_beyond_floating_point_are_refused(make):
    with pytest.raises(df.InputError):
        make()
