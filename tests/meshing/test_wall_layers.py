import numpy as np
import pytest

import ductfem as df
from ductfem.fem.discretization.space import Space
from ductfem.meshing import coarse, wall_layers


@pytest.mark.parametrize(
    "section",
    [df.shapes.isosceles_triangle(40, 1), df.shapes.annulus(0.5, 1, 0.6), df.shapes.sector(300)],
)
def test_uneven_layers_tile_the_section_and_conform(section):
    rng, frame = np.random.default_rng(0), coarse.frame_of(section)
    first = coarse.generate(section, frame)
    for walls in np.ones(len(section.boundaries), bool), np.arange(len(section.boundaries)) == 0:
        base, _ = wall_layers.without_chords(first, walls)
        mesh, parent = wall_layers.layered(base, walls, rng.integers(0, 6, len(base.points)), 0.4)
        shares = np.abs(np.linalg.det(mesh.corners) / np.linalg.det(base.corners)[parent])
        assert len(mesh) > len(base) and np.bincount(parent, shares) == pytest.approx(1)
        # An edge has one triangle if it is on the boundary, and else two.
        edges = mesh.topology.t2f.T
        assert (np.bincount(edges.ravel())[edges] == 1 + (mesh.labels < 0)).all()
        area = Space(mesh, 8).gradient(16).weights.sum() * frame.length**2
        assert area == pytest.approx(section.area, rel=1e-7)
