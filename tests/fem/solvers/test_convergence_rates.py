import numpy as np
import pytest
from pytest import approx

import ductfem as df
from ductfem import shapes
from ductfem.fem.discretization.space import Space
from ductfem.fem.errors.solution import solve_on
from ductfem.flow import statement
from ductfem.flow.result import field_of
from ductfem.fluids import HerschelBulkley, Newtonian, Rabinowitsch
from ductfem.meshing import coarse, refinement

# Neither flow is a polynomial of low order, and both are smooth up to the walls.
EYRING = df.fluids.Eyring(1, 1)
SMOOTH = {
    "straight": (
        shapes.slit(1, 1),
        EYRING,
        df.exact.slit(1, EYRING, pressure_gradient=4).flow_rate,
    ),
    "curved": (
        shapes.annulus(0.4, 1),
        Newtonian(1),
        np.pi / 2 * (1 - 0.4**4 - (1 - 0.4**2) ** 2 / np.log(1 / 0.4)),
    ),
    "curved, nonlinear": (shapes.circle(1), Rabinowitsch(1, 1), np.pi / 2 + 4 * np.pi / 3),
}


def errors_on_halved_meshes(section, fluid, truth, order, first):
    task = statement.state(section, fluid, ("pressure_gradient", 4.0))
    mesh, errors = coarse.generate(section, task.frame), []
    for level in range(first + 2):
        if level >= first:
            solution = solve_on(task.problem, Space(mesh, order), 1e-12)
            errors.append(abs(solution.proof.flow_rate * task.frame.length**3 / truth - 1))
        mesh, _ = refinement.halve(mesh, np.ones(len(mesh), bool))
    return errors


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("name", SMOOTH)
def test_the_flow_rate_converges_at_twice_the_order(name, order):
    coarser, finer = errors_on_halved_meshes(*SMOOTH[name], order, first=3 if order < 3 else 2)
    assert np.log2(coarser / finer) == approx(2 * order, abs=0.3)


def test_a_reentrant_corner_limits_the_rate_to_four_thirds():
    truth = 4 * 3 * (3 / 8) ** 2 / (2 * (0.2352967379 + 0.7500434890))  # from the reference a + b
    coarser, finer = errors_on_halved_meshes(shapes.l_shape(), Newtonian(1), truth, 4, first=2)
    assert np.log2(coarser / finer) == approx(4 / 3, abs=0.05)


COLD_STARTS = {
    "square": (shapes.rectangle(2, 2), 1 + np.sqrt(np.pi) / 2),
    "annulus": (shapes.annulus(0.5, 1), 4),
}


@pytest.mark.parametrize("n", [0.1, 0.5, 1, 2, 4])
@pytest.mark.parametrize("share", [0, 0.5, 0.8])
@pytest.mark.parametrize("size", [0.25, pytest.param(0.06, marks=pytest.mark.slow)])
def test_newton_needs_at_most_thirty_iterations_on_a_uniform_mesh(size, share, n):
    section, limit = COLD_STARTS["square"]
    flow = df.solve(section, HerschelBulkley(share, 1, n), pressure_gradient=limit, mesh_size=size)
    assert flow.flow_rate > 0
    assert flow.iterations <= 30


@pytest.mark.slow
@pytest.mark.parametrize("n", [0.1, 0.5, 1, 2, 4])
@pytest.mark.parametrize("name", COLD_STARTS)
def test_newton_needs_at_most_thirty_iterations_at_98_percent_of_the_limit(name, n):
    """Only an adapted mesh holds the thin sheared layer, so start afresh on one."""
    (section, limit), fluid = COLD_STARTS[name], HerschelBulkley(0.98, 1, n)
    adapted = df.solve(section, fluid, pressure_gradient=limit, rtol=0.05)
    task = statement.state(section, fluid, ("pressure_gradient", limit))
    cold = solve_on(task.problem, Space(field_of(adapted).mesh, adapted.order), 1e-4)
    flow_rate = cold.proof.flow_rate * task.frame.length**3
    assert flow_rate == approx(adapted.flow_rate, rel=adapted.error, abs=0)
    if (name, n) == ("annulus", 0.1) and 30 < cold.velocity.iterations <= 60:
        pytest.xfail("a known limit, stated in docs/accuracy.md")
    assert cold.velocity.iterations <= 30
