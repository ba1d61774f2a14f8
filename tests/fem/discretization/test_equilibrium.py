"""The upper bound holds only if the stress balances the gradient exactly, on any mesh."""

import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx

import ductfem as df
from ductfem import shapes
from ductfem.fem.discretization.space import Space
from ductfem.fem.errors.solution import solve_on
from ductfem.flow import statement
from ductfem.meshing import coarse

PLATE = shapes.rectangle(4, 2)
SECTIONS = {
    "no holes": shapes.l_shape(),
    "two holes": PLATE.difference(shapes.circle(0.4).move(-1, 0.2)).difference(
        shapes.regular_polygon(3, 0.4).move(1, 0)
    ),
    "touching hole": shapes.annulus(0.5, 1, 1),
    "free hole": shapes.annulus(0.4, 1, 0.5).with_boundaries(inner=df.Free()),
    "free outline": shapes.annulus(0.4, 1, 0.5).with_boundaries(outer=df.Free()),
    "two free sides": PLATE.with_boundaries(left=df.Free(), right=df.Free()),
    "rod through the surface": shapes.annulus(0.4, 1, 0.3).fill(1.2),
    "rod below the surface": shapes.annulus(0.4, 1, 0.3).fill(1.8),
    "two passages": shapes.annulus(0.5, 1).union(PLATE.move(4, 0)).fill(1.7),
}


@pytest.mark.parametrize("fluid", ["newtonian", "power-law", "bingham"])
@pytest.mark.parametrize("name", SECTIONS)
def test_the_stress_does_the_virtual_work_of_the_gradient(name, fluid):
    """∫σ·∇v = G∫v for every v that vanishes on the walls, also of a higher order than σ's."""
    section = SECTIONS[name]
    gradient = 1.5 / section.hydraulic_radius
    task = statement.state(section, FLUIDS[fluid], ("pressure_gradient", gradient))
    space = Space(coarse.generate(section, task.frame), 4)
    solution = solve_on(task.problem, space, 1e-2)

    richer = Space(space.mesh, 7)
    richer.shape = space.shape @ space.reference.basis(richer.reference.nodes).T
    rule, own = richer.gradient(19), space.gradient(19)
    stress = -1j * own.apply(solution.stress.stream) - 1.5 * own.points / 2
    residual = np.bincount(richer.dofs.ravel(), (rule.load(stress) - 1.5 * rule.unit_load).ravel())

    edges = richer.boundary
    free = np.array([isinstance(c, df.Free) for c in section.boundaries.values()])[edges.labels]
    on_edges = richer.dofs[edges.nodes]
    walls = np.unique(on_edges[~free])
    assert residual[walls].sum() == approx(
        -1.5 * rule.weights.sum(), rel=1e-9, abs=1e-4 * free.any()
    )
    residual[walls] = 0
    # On a curved free boundary the stress vanishes only to the elements' order.
    bent = on_edges[free & richer.mesh.curved[edges.elements]]
    assert residual[bent] == approx(0, abs=1e-4)
    residual[bent] = 0
    assert residual == approx(0, abs=1e-10)
