import meshio
import numpy as np
import pytest
from pytest import approx

import ductfem as df
from ductfem import shapes
from ductfem.fem.discretization.space import Space
from ductfem.meshing import coarse, refinement


def slotted(left, tip, right):
    return shapes.polygon([(0, 0), (left, 0), *tip, (right, 0), (1, 0), (1, 1), (0, 1)])


SMALL_FEATURES = {
    "thin fin": slotted(0.5, [(0.5, 0.6), (0.501, 0.6)], 0.501),
    "thinner fin": slotted(0.5, [(0.5, 0.6), (0.50001, 0.6)], 0.50001),
    "thin wire": shapes.annulus(1e-5, 1),
    "tiny fillets": shapes.rectangle(1, 1, 1e-5),
}
SECTIONS = SMALL_FEATURES | {
    "crack almost through": slotted(0.5, [(0.68, 0.999976)], 0.5000027),
    "slender cusps": shapes.annulus(0.99, 1, 1),
    "walls a hair apart": shapes.annulus(0.9963, 1, 1 - 1e-7),
    "hole touching at a corner": shapes.rectangle(2, 2).difference(
        shapes.polygon([(0, -1), (0.5, 0), (-0.5, 0)])
    ),
    "rod bundle": shapes.rod_bundle(19, 1.1),
    "needle": shapes.ellipse(1000, 1),
    "nearly full pipe": shapes.circle(1).fill(1.9999),
    "nearly closed sector": shapes.sector(359.9),
}


def mesh_of(section, size=None):
    return coarse.generate(section, coarse.frame_of(section), size)


def assert_fills(mesh, section):
    space, unit = Space(mesh, 8), section.hydraulic_radius
    assert space.gradient(16).weights.sum() * unit**2 == approx(section.area, rel=1e-7)
    is_wall = np.array([isinstance(c, df.Wall) for c in section.boundaries.values()])
    length = space.boundary.weights[is_wall[space.boundary.labels]].sum() * unit
    # Unlike the area, the length is no polynomial: Gauss points miss some of a needle's tip.
    assert length == approx(section.wetted_perimeter, rel=1e-5)
    # No hanging nodes: every edge but the boundary's has two triangles.
    sharing = np.bincount(mesh.topology.t2f.ravel())[mesh.topology.t2f.T]
    assert (sharing == np.where(mesh.labels >= 0, 1, 2)).all()


@pytest.mark.parametrize("name", SECTIONS)
def test_a_mesh_has_the_exact_area_and_perimeter(name):
    assert_fills(mesh_of(SECTIONS[name]), SECTIONS[name])


@pytest.mark.parametrize("name", SMALL_FEATURES)
def test_small_features_leave_no_needles(name):
    lengths = mesh_of(SMALL_FEATURES[name]).edge_lengths
    assert (lengths.max(axis=1) / lengths.min(axis=1)).max() < 30


def test_refinement_keeps_to_the_exact_walls():
    section, random = shapes.annulus(0.5, 1, 0.6).fill(1.2), np.random.default_rng(0)
    mesh = mesh_of(section)
    for _ in range(3):
        finer, parent = refinement.halve(mesh, random.random(len(mesh)) < 0.3)
        assert (finer.cell == mesh.cell[parent]).all()
        mesh, _ = refinement.grade(finer, 2 * (random.random(len(finer.points)) < 0.05))
        assert_fills(mesh, section)


@pytest.mark.parametrize(
    ("section", "most"),
    [
        (shapes.circle(1), 12),
        (shapes.rectangle(1, 1), 4),
        (shapes.l_shape(), 8),
        (shapes.annulus(0.5, 1, 0.75), 30),
        (shapes.rectangle(1000, 1), 40),
    ],
    ids=str,
)
def test_simple_shapes_start_from_few_triangles(section, most):
    assert len(mesh_of(section)) <= most


def test_a_mesh_size_sets_the_length_of_edges():
    lengths = mesh_of(shapes.annulus(0.3, 1, 0.4), 0.3).edge_lengths
    assert 0.24 < np.median(lengths) < 0.33
    assert lengths.max() < 0.45


def read_back(path, points, kind, cells):
    meshio.write(path, meshio.Mesh(np.pad(points, [(0, 0), (0, 1)]), [(kind, np.array(cells))]))
    return df.read_section(path, unit="m")


def test_a_given_mesh_is_used_unchanged(tmp_path):
    """Four linear triangles round the centre of a 2 x 2 square give u = 1/3 there, by hand."""
    points = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1), (0, 0)])
    cells = [(0, 1, 4), (4, 2, 1), (2, 3, 4), (0, 4, 3)]
    section = read_back(tmp_path / "square.vtu", points, "triangle", cells)
    flow = df.solve(section, df.fluids.Newtonian(1), pressure_gradient=1, as_given=True, order=1)
    assert (flow.unknowns, flow.max_velocity, flow.flow_rate) == approx((5, 1 / 3, 4 / 9))
    assert flow.bounds[0] < 0.562308 < flow.bounds[1]  # Boussinesq's series


def test_a_given_mesh_keeps_its_curved_edges(tmp_path):
    angles = 2 * np.pi * np.arange(24) / 24
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.vstack([rim, rim[::2] / 2, [(0, 0)]])
    cells = [(36, 2 * k, (2 * k + 2) % 24, 24 + k, 2 * k + 1, 24 + (k + 1) % 12) for k in range(12)]
    section = read_back(tmp_path / "disc.vtu", points, "triangle6", cells)
    found = df.geometric_parameters(section, as_given=True)
    assert found.unknowns == 121
    assert (found.a, found.b) == approx((1 / 4, 3 / 4), rel=1e-3)
