"""`inside` for outlines that are already regions: meshes, point lists, CAD faces and polygons."""

from math import pi

import pytest
from section_checks import assert_measures, lengths

import ductfem as df
from ductfem.geometry.curves import Line
from ductfem.geometry.fins import with_fins
from ductfem.geometry.loops import Edge, Region, straight_loop
from ductfem.readers.sections.candidates import Picker
from ductfem.readers.sections.outline import Outline
from ductfem.readers.sections.passages import passage_at
from ductfem.readers.sections.request import Request

PLATE = df.shapes.rectangle(40, 20)


def disc(radius, x=0.0, name="hole1"):
    return df.shapes.circle(radius).rename(wall=name).move(x, 0)


def picked(regions, point):
    request = Request.of(inside=point)
    outline = passage_at(Outline(regions), request)
    return df.Section(outline.regions, _omissions=request.ledger.omissions())


def test_a_hole_becomes_the_passage_and_its_island_a_hole():
    metal = PLATE.difference(disc(6)).difference(disc(2, 12, "bore")).union(disc(2, name="wall"))
    section = picked(metal.regions, (4, 0))
    assert lengths(section) == pytest.approx({"wall": 12 * pi, "hole1": 4 * pi})
    assert_measures(section, 32 * pi, 16 * pi)
    assert section._omissions[0].count == 5
    assert lengths(picked(metal.regions, (12, 0))) == pytest.approx({"bore": 4 * pi})
    assert_measures(picked(metal.regions, (0, 0)), 4 * pi, 4 * pi)
    assert picked(metal.regions, (-15, 0)).regions == metal.regions[:1]


def test_holes_that_touch_the_wall_or_each_other():
    metal = PLATE.difference(disc(4, 16)).difference(disc(2, -2)).difference(disc(3, 3))
    assert_measures(picked(metal.regions, (16, 0)), 16 * pi, 8 * pi)
    assert_measures(picked(metal.regions, (-2, 0)), 4 * pi, 4 * pi)


def test_fins_stay_with_their_side():
    fins = [Edge(Line((6.0, 0.0), (9.0, 0.0)), ""), Edge(Line((-15.0, 0.0), (-9.0, 0.0)), "")]
    regions = with_fins(PLATE.difference(disc(6)).regions, fins)
    assert_measures(picked(regions, (0, 0)), 36 * pi, 12 * pi)
    assert picked(regions, (7, 0)).regions == regions


@pytest.mark.parametrize(("point", "words"), [((50, 0), "outside the"), ((6, 0), "on a wall")])
def test_a_point_in_no_passage_is_refused_with_the_candidates(point, words):
    with pytest.raises(df.InputError, match=rf"{words}.*--inside 0 0 \(area 113.097\)"):
        picked(PLATE.difference(disc(6)).regions, point)


def test_a_point_is_offered_in_a_face_with_a_vanishing_edge():
    face = Region((straight_loop([(0.0, 0.0), (1e-200, 1e-200), (10.0, 0.0), (0.0, 10.0)]),))
    assert Picker(None).offered([face]).endswith("(area 50)")
