"""Fins of no thickness. Each adds twice its length to the perimeter and nothing to the area."""

from math import pi

import pytest
from section_checks import assert_measures, lengths

import ductfem as df
from ductfem.geometry.curves import Arc, Bezier, Line
from ductfem.geometry.fins import with_fins
from ductfem.geometry.loops import Edge, signed_area, twins

BOX = df.shapes.polygon([(0, 0), (20, 0), (20, 10), (0, 10)])
STANDING = Line((10.0, 0.0), (10.0, 4.0))
PARABOLA = Bezier(((3.0, 3.0), (5.1, 8.3), (9.7, 3.1)))


def finned(*curves, section=BOX):
    return df.Section(with_fins(section.regions, [Edge(curve, "") for curve in curves]))


@pytest.mark.parametrize(
    ("curves", "loops"),
    [
        ([STANDING], [1]),
        ([Line((0.0, 0.0), (3.0, 4.0))], [1]),
        ([Line((3.1, 2.3), (7.7, 5.9))], [2]),
        ([PARABOLA], [2]),
        ([Arc.between((4.3, 5.1), (9.1, 6.7), 2.0)], [2]),
        ([Arc.between((4.0, 0.0), (9.0, 6.0), -1.0)], [1]),
        ([STANDING, Line((8.0, 4.0), (12.0, 4.0))], [1]),
        ([Line((8.0, 5.0), (12.0, 5.0)), Line((10.0, 3.0), (10.0, 7.0))], [2]),
        ([Line((5.0, 0.0), (5.0, 10.0))], [1, 1]),
        ([Line((5.0, 0.0), (5.0, 10.0)), Line((1.0, 1.0), (2.0, 2.0))], [1, 2]),
        ([Arc.circle((10.0, 5.0), 2.0)], [2, 1]),
        ([Arc.circle((10.0, 5.0), 2.0), Arc.circle((10.0, 5.0), 4.0)], [2, 2, 1]),
    ],
)
def test_measures_hold_under_transforms(curves, loops):
    section, perimeter = finned(*curves), 60 + 2 * sum(curve.length for curve in curves)
    assert [len(region.loops) for region in section.regions] == loops
    assert section.bounding_box == (0, 0, 20, 10)
    assert_measures(section, 200, perimeter)
    moved = section.rotate(37).move(1e3, -7).scale(3)
    assert_measures(moved, 1800, 3 * perimeter, rel=1e-11)
    assert {moved._edges[k].name for k in twins(moved._edges)} == {"fin"}
    assert_measures(moved.intersection(moved), 1800, 3 * perimeter, rel=1e-11)


def test_a_free_fin_has_exactly_no_area():
    assert signed_area(finned(PARABOLA).rotate(11).regions[0].loops[1]) == 0


def test_only_the_wetted_part_is_kept():
    section = finned(Line((10.0, -3.0), (10.0, 4.0)), Line((2.0, 0.0), (5.0, 0.0)), STANDING)
    assert lengths(section) == {"wall": 60, "fin": 8}


def test_a_fin_from_the_core_to_the_wall_leaves_one_passage():
    section = finned(Line((0.0, 1.0), (0.0, 2.0)), section=df.shapes.annulus(1, 2))
    assert [len(region.loops) for region in section.regions] == [1]
    assert_measures(section, 3 * pi, 6 * pi + 2)


def test_each_side_may_have_its_own_name():
    sides = [Edge(STANDING, "west"), Edge(STANDING.reversed(), "east")]
    section = df.Section(with_fins(BOX.regions, sides)).with_boundaries(east=df.Free())
    assert Edge(STANDING, "west") in section._edges
    assert lengths(section.fill(3)) == pytest.approx(
        {"wall": 26, "west": 3, "east": 3, "surface": 20}
    )
    assert section.fill(3).wetted_perimeter == pytest.approx(29)


def test_boolean_operations_treat_a_fin_as_a_thin_solid():
    section, tip = finned(STANDING), df.shapes.circle(1).rename(wall="rod").move(10, 4)
    assert lengths(section.difference(tip)) == pytest.approx({"wall": 60, "fin": 6, "rod": 2 * pi})
    assert lengths(section.intersection(tip)) == pytest.approx({"fin": 2, "rod": 2 * pi})
    assert lengths(tip.intersection(section)) == pytest.approx({"fin": 2, "rod": 2 * pi})
    assert lengths(section.union(tip)) == pytest.approx({"wall": 60, "fin": 6})
    assert lengths(section.union(section.move(20, 0))) == pytest.approx({"wall": 100, "fin": 16})
    assert_measures(BOX.move(0, -5).difference(section), 100, 50)


def test_fill_pick_and_rename():
    section = finned(STANDING).rename(fin="baffle")
    assert lengths(section.fill(6)) == pytest.approx(
        {"wall": 32, "baffle": 8, "surface": 20}, rel=1e-14
    )
    assert [region.area for region in section.fill(2).regions] == pytest.approx([20, 20])
    assert_measures(finned(Line((5.0, 0.0), (5.0, 10.0))).pick(1), 50, 30)
