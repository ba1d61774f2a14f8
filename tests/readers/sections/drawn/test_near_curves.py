"""Curves that nearly coincide or nearly touch. Expected values are those of the exact figures."""

from math import cos, pi, radians, sin, sqrt, tau

import pytest
from section_checks import assert_measures, lengths
from sketching import arc, box, circle, exploded, line, read

import ductfem as df
from ductfem.geometry.curves import Bezier
from ductfem.geometry.loops import Edge

BOX = box(0, 0, 20, 10)


def polygon(x, y, radius, sides, turn=0.0):
    angles = [turn + tau * k / sides for k in range(sides)]
    points = [(x + radius * cos(angle), y + radius * sin(angle)) for angle in angles]
    return line(*points, points[0])


def shifted(path, x, y):
    return [Edge(curve.transformed(((1, 0), (0, 1)), (x, y)), name) for curve, name in path]


@pytest.mark.parametrize(
    "copy",
    [
        [circle(0, 0, 8.0001)],
        [circle(1e-4, 2e-4, 8)],
        [circle(1e-4, 0, 7.9999)],
        [circle(0, 0, 8 + 1e-6)],
        [circle(0, 0, 7.9999), circle(0, 0, 8.0001)],
        [polygon(0, 0, 8, 400, 0.1)],
        [arc(0, 0, 8.0001, 300, 120)],
        [arc(0, 0, 7.9999, 20, 200), arc(0, 0, 8.0002, 200, 200)],
    ],
)
def test_an_outline_drawn_twice_counts_once(copy):
    section, said = read(*copy, circle(0, 0, 8))
    assert_measures(section, 64 * pi, 16 * pi, rel=1e-4)
    assert "--gap 0" in said


@pytest.mark.parametrize(
    "paths",
    [
        [BOX, shifted(BOX, 1e-4, 2e-4)],
        exploded(BOX, shifted(BOX, 1e-4, 2e-4)),
        [BOX, line((5, 1e-4), (20, 2e-4), (20, 4))],
        [BOX, line((5, 1e-4), (9, -1e-4))],
        [line((8, 1e-4), (20, 0), (20, 10), (0, 10), (0, 0), (12, 0))],
        [line((0, 0), (12, 0)), line((8, 1e-4), (20, 1e-4)), *exploded(BOX[1:])],
        [shifted([edge], k * 1e-4, -k * 7e-5) for k, edge in enumerate(BOX + BOX)],
    ],
)
def test_partly_overlapping_copies(paths):
    section, said = read(*paths)
    assert_measures(section, 200, 60, rel=2e-4)
    assert "count as one" in said


def test_exact_overlaps_do_not_warn():
    reading = read(line((0, 0), (12, 0)), line((8, 0), (20, 0)), BOX[1:], BOX[2:3])
    assert_measures(reading.section, 200, 60)
    assert (reading.said, list(reading.left_out)) == ("", ["repeated curve"])


def test_a_hole_drawn_twice_stays_a_hole():
    section, _ = read(BOX, circle(5, 5, 2), circle(5, 5, 2.0001))
    assert_measures(section, 200 - 4 * pi, 60 + 4 * pi, rel=2e-5)


def test_no_gap_keeps_a_thin_annulus_and_a_thin_clearance():
    section, said = read(circle(0, 0, 8), circle(0, 0, 8.0001), gap=0)
    assert (section.area, said) == (pytest.approx(pi * 16.0001e-4), "")
    section, said = read(circle(0, 0, 10), circle(0, 5.9999, 4), gap=0)
    assert (len(section.regions[0].loops), said) == (2, "")
    section, said = read(circle(0, 0, 10), circle(0, 5.9999, 4))
    assert len(section.regions[0].loops) == 1
    assert "miss each other by 0.0001 at (0, 10)" in said


def test_the_thin_parts_of_one_loop_stay_as_drawn():
    slit = line(
        (0, 0), (9, 0), (9, 4), (9.0001, 4), (9.0001, 0), (20, 0), (20, 10), (0, 10), (0, 0)
    )
    for paths in ([slit], exploded(slit), [*exploded(slit), line((0, 14), (20, 14))]):
        assert_measures(read(*paths).section, 200 - 4e-4, 68)


@pytest.mark.parametrize("miss", [-1e-3, -5e-7, 0, 1e-5, 1e-3])
@pytest.mark.parametrize("angle", [0, 1e-4, 45, 90])
def test_a_tangent_rod_rounded_either_way(miss, angle):
    x, y = (6 + miss) * cos(radians(angle)), (6 + miss) * sin(radians(angle))
    section, said = read(circle(0, 0, 10), circle(x, y, 4))
    assert_measures(section, 84 * pi, 28 * pi, rel=1e-9)
    assert [len(region.loops) for region in section.regions] == [1]
    assert bool(said) == (abs(miss) > 2e-5)


def test_a_contact_beside_the_circles_first_points_can_be_solved():
    section, _ = read(circle(0, 0, 10), circle(6, 1e-5, 4))
    exact = df.shapes.annulus(4, 10, eccentricity=1)
    found, expected = (df.geometric_parameters(each, rtol=1e-4) for each in (section, exact))
    assert (found.a, found.b) == pytest.approx((expected.a, expected.b), rel=2e-4)


@pytest.mark.parametrize("digits", [3, 4, 6])
def test_a_rounded_bundle_of_touching_rods(digits):
    centres = [(0, 0)] + [
        (10 * cos(0.2 + k * pi / 3), 10 * sin(0.2 + k * pi / 3)) for k in range(6)
    ]
    rods = [circle(round(x, digits), round(y, digits), 5) for x, y in centres]
    section, _ = read(circle(0, 0, 15), *rods)
    assert len(section.regions) == 12
    assert_measures(section, 50 * pi, 100 * pi, rel=2 * 10**-digits)
    assert section.regions[-1].area == pytest.approx(25 * (sqrt(3) - pi / 2), rel=5 * 10**-digits)


@pytest.mark.parametrize("miss", [-1e-4, 1e-4])
def test_other_shapes_that_nearly_touch(miss):
    section, _ = read(BOX, circle(7, 5, 5 + miss))
    assert len(section.regions) == 2
    assert_measures(section, 200 - 25 * pi, 60 + 10 * pi, rel=1e-4)
    diamond = line((7, miss), (9, 5), (7, 10 - miss), (5, 5), (7, miss))
    assert [r.area for r in read(BOX, diamond).section.regions] == pytest.approx([120, 60])
    # A rod of many facets grazes the wall; it does not run along it.
    facets = polygon(7, 3 + miss, 3, 1000)
    assert read(BOX, facets).section.wetted_perimeter == pytest.approx(60 + 6 * pi, rel=1e-6)
    arch = Bezier(((4.0, 4.0), (5.0, 16.0 + miss), (9.0, 4.0)))
    section, _ = read(BOX, [Edge(arch, ""), *line((9, 4), (4, 4))])
    assert len(section.regions[0].loops) == 1
    assert_measures(section, 180, 65 + arch.length, rel=1e-5)


@pytest.mark.parametrize("miss", [-1e-4, 1e-4])
def test_a_block_that_nearly_shares_a_wall(miss):
    section, _ = read(BOX, box(9, miss, 11, 4))
    assert_measures(section, 192, 68, rel=1e-9)
    section, _ = read(BOX, box(miss, miss, 2, 4), inside=(10, 5))
    assert_measures(section, 192, 60, rel=1e-5)


@pytest.mark.parametrize("miss", [-1e-3, -1e-6, 1e-6, 1e-3])
def test_junctions_that_just_miss_or_overshoot(miss):
    stem, head = line((10, miss), (10, 4 + miss)), line((8, 4), (12, 4))
    section, said = read(BOX, stem, head)
    assert lengths(section) == pytest.approx({"wall": 60, "fin": 16})
    assert len(section.regions[0].loops) == 1
    assert ("closed gaps" in said) == (abs(miss) > 2e-5)


def test_a_real_overlap_is_refused():
    with pytest.raises(df.InputError, match="crosses"):
        read(circle(0, 0, 10), circle(0, 6.01, 4))
