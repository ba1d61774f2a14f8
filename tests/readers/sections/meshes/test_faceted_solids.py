"""Solids of flat facets, built here as CAD programs export them: no node inside a side."""

import math

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from section_checks import assert_measures, assert_refused, lengths

import ductfem as df

SIDES = 24


def area(radius, sides=SIDES):
    return sides / 2 * radius**2 * math.sin(math.tau / sides)


def revolved(*profile, sides=SIDES, shift=(0, 0, 0)):
    """The quadrilaterals that a closed path of (r, z) sweeps out."""
    angles = np.arange(sides) * math.tau / sides
    rings = np.array([[(r * math.cos(a), r * math.sin(a), z) for a in angles] for r, z in profile])
    turned = np.roll(rings, -1, axis=1)
    quads = np.stack([rings, turned, np.roll(turned, -1, 0), np.roll(rings, -1, 0)], axis=2)
    return quads.reshape(-1, 4, 3) + shift


def tube(inner, outer, length, **options):
    return revolved((inner, 0), (outer, 0), (outer, length), (inner, length), **options)


@pytest.fixture
def obj(tmp_path):
    def write(*bodies, turn=(0, 0, 0)):
        points = Rotation.from_rotvec(turn).apply(np.concatenate(bodies).reshape(-1, 3))
        lines = ["v {} {} {}".format(*point) for point in points.astype(np.float32)]
        lines += [f"f {k + 1} {k + 2} {k + 3} {k + 4}" for k in range(0, len(points), 4)]
        (tmp_path / "part.obj").write_text("\n".join(lines) + "\n")
        return tmp_path / "part.obj"

    return write


def read(path, *warnings, **options):
    with pytest.warns(df.DuctfemWarning) as caught:
        section = df.read_section(path, **options)
    for expected, found in zip([*warnings, "facets stand for"], caught, strict=True):
        assert expected in str(found.message)
    return section


@pytest.mark.parametrize("length", [0.05, 3, 2000])
@pytest.mark.parametrize("turn", [(0, 0, 0), (0, math.pi / 2, 0), (0.3, -1.1, 0.6)])
def test_a_tube_of_any_length_and_direction(obj, length, turn):
    section = read(obj(tube(4, 5, length), turn=turn), inside=(0, 0))
    assert section.area == pytest.approx(area(4), rel=1e-4 if length > 100 else 1e-6)
    assert len(section._edges) == SIDES


def test_the_warning_tells_how_much_the_facets_miss(obj):
    missed = 100 * (1 - area(1) / math.pi)
    with pytest.warns(df.DuctfemWarning, match=f"miss about {missed:.1f}% of the area"):
        df.read_section(obj(tube(0, 5, 20)))


def test_a_hexagon_stands_for_no_curve_and_a_taper_is_no_prism(obj):
    assert df.read_section(obj(tube(0, 5, 20, sides=6))).area == pytest.approx(area(5, 6))
    taper = revolved((0, 0), (5, 0), (4.99, 20), (0, 20), sides=6)
    assert_refused(obj(taper), "no prism.*z 0 to 20.*--plane z=10")


def test_a_die_with_a_lead_in_and_a_step(obj):
    path = obj(revolved((2, 0), (9, 0), (9, 1), (8, 1), (8, 6), (4, 6), (2, 4)))
    assert_refused(path, "no prism.*--plane z=3.5")
    for level, radius in [(0, 2), (3.5, 2), (4, 2), (5, 3), (6, 4)]:
        section = read(path, plane=("z", level), inside=(0, 0))
        assert (section.area, len(section._edges)) == (pytest.approx(area(radius)), SIDES)
    assert_refused(path, "z=1 lies on a face where the section jumps", plane=("z", 1))
    assert_refused(path, "z=6.1 cuts no area.*z 0 to 6", plane=("z", 6.1))


def test_a_blind_hole_and_a_throat_are_no_prisms(obj):
    assert_refused(obj(revolved((0, 0), (5, 0), (5, 9), (3, 9), (3, 1), (0, 1))), "no prism")
    assert_refused(obj(revolved((0, 0), (5, 0), (4.5, 4), (5, 9), (0, 9))), "no prism")


def test_several_bodies(obj):
    path = obj(tube(4, 5, 20), tube(0, 1, 40, shift=(1, 0, -5)))
    section = read(path, "differ in length", inside=(-2, 0))
    assert section.area == pytest.approx(area(4) - area(1))
    crossing = obj(tube(0, 2, 9), tube(0, 1, 9, shift=(2.1, 0, 0)))
    assert read(crossing, "bodies touch").area < area(2) + area(1) - 0.5


def test_bodies_that_share_facets(obj):
    """Two square bars, face to face."""
    bars = [tube(0, 1, 9, sides=4, shift=shift) for shift in [(0, 0, 0), (1, 1, 0)]]
    with pytest.warns(df.DuctfemWarning, match="facets that two bodies share"):
        section = df.read_section(obj(*bars), plane=("z", 2))
    assert_measures(section, 4, 6 * math.sqrt(2), rel=1e-6)


def test_a_volume_mesh_with_materials_and_named_walls(tmp_path):
    """An L of three bricks, and a steel one that would make it a box."""
    points = [(i, j, 5 * k) for k in range(2) for j in range(3) for i in range(3)]
    bricks = np.array([[k, k + 1, k + 4, k + 3] for k in (0, 1, 3, 4)])
    mesh = meshio.Mesh(
        points,
        [("hexahedron", np.hstack([bricks, bricks + 9])), ("quad", [[0, 1, 10, 9], bricks[0]])],
        cell_sets={
            "water": [[0, 1, 2], []],
            "steel": [[3], []],
            "floor": [[], [0]],
            "inlet": [[], [1]],
        },
    )
    section = df.to_section(mesh)
    assert (section.area, lengths(section)) == (3, {"floor": 1, "wall": 7})
    mesh.write(tmp_path / "duct.inp")
    assert df.read_section(tmp_path / "duct.inp", layers="inlet").area == 1


def test_a_flat_mesh_is_cut_only_in_its_own_plane(obj):
    path = obj(np.array([[(0, 0, 2), (3, 0, 2), (3, 1, 2), (0, 1, 2)]]))
    assert df.read_section(path, plane=("z", 2)).area == 3
    assert_refused(path, "flat already", plane=("x", 1))


@pytest.mark.parametrize("plane", [None, ("z", 7), ("z", 20)])
@pytest.mark.parametrize("moved", [np.s_[7, 1], np.s_[:, :]], ids=["one corner", "all"])
def test_cracks_between_facets_are_closed(obj, moved, plane):
    quads = tube(3, 5, 20, sides=6)
    quads[moved] += np.random.default_rng(0).uniform(-3e-4, 3e-4, quads[moved].shape)
    with pytest.warns(df.DuctfemWarning, match="cracks between facets.*--gap 0"):
        section = df.read_section(obj(quads), plane=plane, inside=(0, 0))
    assert (section.area, len(section._edges)) == (pytest.approx(area(3, 6), rel=2e-4), 6)


def test_the_rim_of_a_long_open_tube_is_no_crack(obj):
    sides = revolved((1, 0), (1, 9000))[:SIDES]
    assert read(obj(sides)).area == pytest.approx(area(1))


def test_only_the_facets_of_the_picked_passage_are_doubted(obj):
    rod, bar = tube(0, 5, 20), tube(0, 2, 20, sides=4, shift=(9, 0, 0))
    assert df.read_section(obj(rod, bar), inside=(9, 0)).area == pytest.approx(8)


def test_a_taper_is_offered_the_plane_between_its_flat_ends(obj):
    ring = np.array([(0, 0, 0), (20, 0, 0), (20, 5, 0), (0, 5, 0)])
    top = ring / 2 + (0, 0, 30)
    sides = np.stack([ring, np.roll(ring, 1, 0), np.roll(top, 1, 0), top], axis=1)
    assert_refused(obj(sides, [ring, top]), "--plane z=15")


def test_a_curved_brick_is_not_silently_a_square():
    square = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)], float)

    def brick(bulge):
        middles = bulge * (square + np.roll(square, -1, axis=0)) / 2
        rings = [(square, 0), (square, 9), (middles, 0), (middles, 9), (square, 4.5)]
        points = [(x, y, z) for ring, z in rings for x, y in ring]
        with pytest.warns(df.DuctfemWarning) as caught:
            df.to_section(meshio.Mesh(points, [("hexahedron20", [range(20)])]))
        return any("curved faces are taken as flat" in str(each.message) for each in caught)

    assert brick(math.sqrt(2))
    assert not brick(1)


def test_cells_with_no_volume_are_refused():
    flat = meshio.Mesh([(0, 0), (1, 0), (0, 1), (1, 1)], [("tetra", [range(4)])])
    points = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (1, 0, 0), (1, 1, 1), (0, 1, 0)]
    for mesh in (flat, meshio.Mesh(points, [("triangle6", [range(6)])])):
        with pytest.raises(df.InputError, match="enclose no volume"):
            df.to_section(mesh)


def test_bodies_that_overlap_and_share_an_edge(obj):
    """Two bars from one corner make an L."""

    def bar(width, height):
        low = np.array([(0, 0, 0), (width, 0, 0), (width, height, 0), (0, height, 0)])
        high = np.add(low, (0, 0, 30))
        return [low, high, *np.stack([low, np.roll(low, 1, 0), np.roll(high, 1, 0), high], axis=1)]

    path = obj(bar(20, 5), bar(4, 15))
    with pytest.warns(df.DuctfemWarning, match="bodies touch"):
        assert_measures(df.read_section(path, plane=("z", 9)), 140, 70)
    with pytest.warns(df.DuctfemWarning, match="it touches the one picked"):
        assert_measures(df.read_section(path, plane=("z", 9), inside=(9, 2)), 100, 50)
    with pytest.warns(df.DuctfemWarning, match="it touches the one picked"):
        assert_measures(df.read_section(path, plane=("z", 9), inside=(2, 2)), 60, 38)
