"""The parts of a section below a level and along its walls, and the faces that zones make."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

import ductfem as df
from ductfem.geometry.curves import Line
from ductfem.geometry.fins import with_fins
from ductfem.geometry.loops import Edge
from ductfem.geometry.partition import partition
from ductfem.meshing import coarse, faces
from ductfem.shapes import annulus, circle, cusped_star, ellipse, rectangle, stadium

SQUARE = rectangle(2, 2)
ELL = SQUARE.difference(rectangle(1, 1).move(0.5, 0.5).rename(left="in", bottom="in"))
FINNED = df.Section(with_fins(SQUARE.regions, [Edge(Line((0, -1), (0, 0)), "")]))


@pytest.mark.parametrize(
    ("section", "thickness", "walls", "area"),
    [
        (circle(1), 0.25, None, math.pi * (1 - 0.75**2)),
        (circle(1), 1, None, math.pi),
        (circle(1), 1e9, None, math.pi),
        (SQUARE, 0.25, None, 4 - 1.5**2),
        (SQUARE, 0.25, ["top", "left"], 4 - 1.75**2),
        (SQUARE.with_boundaries(top=df.Free()), 0.25, None, 4 - 1.5 * 1.75),
        (ELL, 0.2, "in", 0.4 + math.pi * 0.01),
        (FINNED, 0.2, "fin", 0.4 + math.pi * 0.02),
        (annulus(0.1, 1, 0.3), 0.3, "inner", math.pi * (0.4**2 - 0.1**2)),
        # Steiner's formula, while the layer is thinner than any radius of curvature.
        (ellipse(2, 1), 0.3, None, 0.3 * ellipse(2, 1).wetted_perimeter - math.pi * 0.09),
    ],
)
def test_a_layer_has_its_area(section, thickness, walls, area):
    assert section.layer(thickness, walls).area == approx(area, rel=1e-10)


@pytest.mark.parametrize(
    ("section", "thickness"),
    [(ellipse(2, 0.7), 0.4), (annulus(0.5, 1, 0.6), 0.15), (cusped_star(4, 1), 0.1), (ELL, 0.55)],
)
def test_a_layer_is_what_shapely_erodes(section, thickness):
    t = np.linspace(0, 1, 3001)[:-1]
    rings = [np.vstack([curve.point(t) for curve, _ in loop]) for loop in section._loops]
    whole = shapely.make_valid(shapely.Polygon(rings[0], rings[1:]))
    eroded = whole.area - whole.buffer(-thickness, quad_segs=512).area
    assert section.layer(thickness).area == approx(eroded, rel=1e-4)


def test_below_a_level():
    assert circle(1).move(5, 7).below(7).area == approx(math.pi / 2)
    assert SQUARE.below(1).area == approx(4)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: SQUARE.below(-1), "lies from y = -1 to 1"),
        (lambda: SQUARE.below(2), "lies from y = -1 to 1"),
        (lambda: SQUARE.below(math.nan), "level"),
        (lambda: SQUARE.layer(0), "thickness"),
        (lambda: SQUARE.layer(1e-14), "too thin"),
        (lambda: SQUARE.layer(0.1, "lid"), "lid"),
        (lambda: SQUARE.layer(0.1, []), "walls is empty"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(df.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("section", "zones"),
    [
        (circle(1), [circle(1).below(-0.95)]),
        (circle(1), [circle(0.5).move(0.5, 0)]),
        (stadium(3, 1), [stadium(3, 1).layer(0.2)]),
        (SQUARE, [SQUARE.below(-0.5), SQUARE.below(0).difference(SQUARE.below(-0.5))]),
        (SQUARE, [circle(1).move(0.9, 0).intersection(circle(1).move(-0.9, 0))]),
        (FINNED, [SQUARE.below(-0.5)]),
        (FINNED, [rectangle(1, 2).move(0.5, 0)]),
        (FINNED, [rectangle(1, 0.4).move(0, -0.5)]),
    ],
)
def test_the_mesh_follows_the_interfaces(section, zones):
    from ductfem.fem.discretization.space import Space

    frame, names = coarse.frame_of(section), list(section.boundaries)
    mesh = faces.generate(partition(section._loops, zones), names, frame, None)
    space = Space(mesh, 8)
    areas = np.bincount(mesh.material, space.gradient(18).weights.sum(axis=1)) * frame.length**2
    unnamed = [zone.rename(dict.fromkeys(zone.boundaries, "z")) for zone in zones]
    assert areas[1:] == approx([section.intersection(zone).area for zone in unnamed], rel=1e-8)
    assert areas.sum() == approx(section.area, rel=1e-8)
    assert space.boundary.weights.sum() * frame.length == approx(section.wetted_perimeter, rel=1e-8)
    # An edge with one triangle is a wall, so the two sides of each interface are one.
    lone = np.bincount(mesh.topology.t2f.ravel())[mesh.topology.t2f.T] == 1
    assert (lone == (mesh.labels >= 0)).all()
