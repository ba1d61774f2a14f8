"""Boolean operations, checked against formulas and against shapely on fine samples."""

import math
import os
from math import pi, sqrt

import numpy as np
import pytest
from section_checks import assert_measures, assert_sound, kinds, lengths, sampled

import ductfem as df
from ductfem import shapes
from ductfem.geometry.curves import Bezier, Line
from ductfem.geometry.loops import Edge
from ductfem.shapes import annulus, circle, rectangle
from ductfem.shapes.registry import passage

CASES = int(os.environ.get("DUCTFEM_BOOLEAN_CASES", "40"))
# Seeds whose curves cross exactly where the search cuts both of them into strips.
SEAM_CROSSINGS = [454, 549, 594]


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-6, 0), (1e3, 0), (1, 1e6)])
def test_two_circles(scale, shift):
    a = circle(scale).rename(wall="a").move(shift, shift)
    b = circle(scale).rename(wall="b").move(shift + scale, shift)
    lens, rel = 2 * pi / 3 - sqrt(3) / 2, 1e-9 if shift else 1e-13
    assert_measures(a.intersection(b), lens * scale**2, 4 * pi / 3 * scale, rel)
    assert_measures(a.union(b), (2 * pi - lens) * scale**2, 8 * pi / 3 * scale, rel)
    crescent = a.difference(b)
    assert lengths(crescent) == pytest.approx({"a": 4 * pi / 3 * scale, "b": 2 * pi / 3 * scale})
    assert kinds(crescent) == {"Arc"}


def test_shared_edges_and_identical_sections():
    left, right = rectangle(2, 2), rectangle(2, 2).move(2, 0)
    assert lengths(left.union(right)) == {"bottom": 4, "right": 2, "top": 4, "left": 2}
    assert len(left.union(right)._edges) == 4
    assert_measures(circle(1).union(circle(1).rotate(33)), pi, 2 * pi)
    assert_measures(annulus(1, 2).union(circle(1)), 4 * pi, 4 * pi)
    for empty in (lambda: left.intersection(right), lambda: left.difference(left)):
        with pytest.raises(df.InputError, match="is empty"):
            empty()


@pytest.mark.parametrize("angle", [0, 17, 90, 180])
@pytest.mark.parametrize("radius", [0.001, 0.5, 0.999])
def test_tangent_hole_joins_the_outline(angle, radius):
    section = circle(1).difference(circle(radius).move(1 - radius, 0).rotate(angle))
    assert_measures(section, pi * (1 - radius**2), 2 * pi * (1 + radius), rel=1e-10)
    assert [len(region.loops) for region in section.regions] == [1]


@pytest.mark.parametrize("angle", [0, 40, 180])
def test_a_corner_may_touch_a_curved_wall(angle):
    shell = shapes.polygon([(-5, -3), (5, -3), (5, 3), (0, 1), (-5, 3)]).rotate(angle)
    section = shapes.rods_in_shell([(0, 0)], 1, shell)
    assert [len(region.loops) for region in section.regions] == [1]
    assert section.area == pytest.approx(50 - pi)


def test_islands_and_picking():
    section = annulus(3, 5).union(annulus(1, 2)).union(circle(0.5))
    assert [len(region.loops) for region in section.regions] == [2, 2, 1]
    assert_measures(section.pick(1), 3 * pi, 6 * pi)
    assert list(section.pick(2).boundaries) == ["wall"]
    with pytest.raises(df.InputError, match="from 0 to 2"):
        section.pick(3)


def test_conditions_follow_their_edges():
    moving = df.Wall(velocity=1)
    wire = circle(1).with_boundaries(wall=moving)
    assert rectangle(4, 4).difference(wire).boundaries["wall"] == moving
    with pytest.raises(df.InputError, match="named 'wall' have different conditions"):
        circle(2).difference(wire)
    assert circle(2).difference(wire.rename(wall="wire")).boundaries == {
        "wall": df.Wall(),
        "wire": moving,
    }


def test_rotation_and_scaling_about_a_point():
    assert rectangle(4, 2).rotate(90, about=(2, 1)).bounding_box == (2, -3, 4, 1)
    assert rectangle(4, 2).scale(2, about=(2, 1)).bounding_box == (-6, -3, 2, 1)


@pytest.mark.parametrize("depth", [1e-4, 0.3, 1, 1.7, 1.9999, 2])
def test_part_full_pipe(depth):
    angle = 2 * math.acos(1 - depth)
    assert_measures(circle(1).fill(depth), (angle - math.sin(angle)) / 2, angle, rel=1e-10)


def test_filling():
    assert lengths(rectangle(3, 2).fill(2)) == {"bottom": 3, "left": 2, "right": 2, "surface": 3}
    assert rectangle(3, 2).fill(2).boundaries["surface"] == df.Free()
    assert_measures(shapes.slit(2).fill(0.5), 1, 2)
    assert_measures(circle(1).fill(1.5).fill(1), pi / 2, pi)
    assert_measures(annulus(1, 2).fill(2), 1.5 * pi, 3 * pi)
    assert_measures(annulus(1, 2).fill(3), 5 * pi / 3 + sqrt(3), 14 * pi / 3)


def random_section(rng, on_grid):
    """On a grid, edges coincide and touch all the time."""
    a, b = rng.integers(1, 4, 2) if on_grid else rng.uniform(0.5, 3, 2)
    arch = Bezier(((float(a), 0.0), (float(a), 0.0), (0.0, 2.0 * b), (-1.0 * a, 0.0)))
    makers = [
        lambda: circle(a),
        lambda: rectangle(2 * a, 2 * b, rng.choice([0, min(a, b) / 2, min(a, b)])),
        lambda: shapes.ellipse(a, b),
        lambda: annulus(a, a + b, rng.choice([0, 1])),
        lambda: shapes.cusped_star(4, a),
        lambda: shapes.l_shape(2 * a),
        lambda: shapes.sector(90, a),
        lambda: passage((Edge(arch, "arch"), Edge(Line(arch.end, arch.start), "base"))),
    ]
    section = makers[rng.integers(len(makers))]()
    if on_grid:
        return section.rotate(90 * rng.integers(4)).move(*rng.integers(-1, 2, 2))
    return section.rotate(rng.uniform(0, 360)).move(*rng.uniform(-1, 1, 2))


@pytest.mark.parametrize("seed", [*range(CASES), *SEAM_CROSSINGS])
def test_random_operations_agree_with_shapely(seed):
    rng = np.random.default_rng(seed)
    turn = rng.choice([0, 23.0])
    a, b = (random_section(rng, seed % 4).rotate(turn) for _ in range(2))
    areas = {}
    for operation in ("union", "difference", "intersection"):
        expected = getattr(sampled(a), operation)(sampled(b)).area
        try:
            section = getattr(a, operation)(b)
            assert_sound(section)
            areas[operation] = section.area
        except df.InputError as error:
            assert "is empty" in str(error)
            areas[operation] = 0
        assert areas[operation] == pytest.approx(expected, abs=2e-5 * (a.area + b.area))
    assert areas["union"] + areas["intersection"] == pytest.approx(a.area + b.area, rel=1e-10)
    assert areas["difference"] + areas["intersection"] == pytest.approx(a.area, rel=1e-10)
