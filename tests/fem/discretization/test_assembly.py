"""The one-product assembly and the condensed solver, against scikit-fem's plain forms."""

import numpy as np
import pytest
import skfem
from pytest import approx
from scipy.sparse import coo_matrix

from ductfem import shapes
from ductfem.fem.discretization import element
from ductfem.fem.discretization.space import Space
from ductfem.fem.discretization.system import System, unpacked
from ductfem.meshing import coarse


def tensor(x, y):
    """A varying, anisotropic, positive tensor, as `Space` takes it."""
    return 3 + np.sin(x + y), 0.7 * np.cos(x) + 0.5j * np.sin(y)


@skfem.BilinearForm
def stiffness(u, v, w):
    alpha, beta = tensor(*w.x)
    (ux, uy), (vx, vy) = u.grad, v.grad
    mixed = beta.imag * (ux * vy + uy * vx)
    return (alpha + beta.real) * ux * vx + mixed + (alpha - beta.real) * uy * vy


@skfem.LinearForm
def load(v, w):
    return v + w.x[1] * v.grad[0] + w.x[0] ** 2 * v.grad[1]


def straight(order):
    section = shapes.polygon([(0, 0), (3, 0), (2, 2), (0, 3)], [[(1, 1), (1.5, 1), (1, 1.5)]])
    space = Space(coarse.generate(section, coarse.frame_of(section), 3), order)
    return space, skfem.MeshTri(space.mesh.topology.p, space.mesh.topology.t)


def curved(order):
    section = shapes.annulus(0.4, 1, 0.3)
    space = Space(coarse.generate(section, coarse.frame_of(section)), order)
    nodes = np.empty(space.unknowns, complex)
    nodes[space.dofs] = space.origins + space.shape
    return space, skfem.MeshTri2(np.array([nodes.real, nodes.imag]), space.mesh.topology.t)


@pytest.mark.parametrize(
    ("make", "order"), [*((straight, order) for order in (1, 2, 3, 4, 7)), (curved, 2)]
)
def test_matrix_load_and_solution_match_scikit_fem(make, order):
    space, mesh = make(order)
    rule = space.gradient(2 * order + 2)
    quadrature = rule.table.points[:, 1:].T, rule.table.weights
    basis = skfem.Basis(mesh, space.reference.element, quadrature=quadrature)
    matrix, vector = stiffness.assemble(basis), load.assemble(basis)

    x, y, dofs = rule.points.real, rule.points.imag, basis.element_dofs.T
    matrices, loads = rule.matrix(*tensor(x, y)), rule.unit_load + rule.load(y + 1j * x**2)
    rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
    summed = coo_matrix((unpacked(matrices).ravel(), (rows.ravel(), columns.ravel())))
    assert abs(summed - matrix).max() <= 1e-11 * abs(matrix).max()
    assert np.bincount(dofs.ravel(), loads.ravel()) == approx(vector, abs=1e-10)

    held = basis.get_dofs().all()
    expected = skfem.solve(*skfem.condense(matrix, vector, D=held))
    for kept in dofs, dofs[:, : space.reference.rim]:
        (found,) = System(np.where(np.isin(kept, held), -1, kept)).factorize(matrices)(loads)
        assert found == approx(expected[dofs], abs=1e-10)


@pytest.mark.parametrize("order", range(1, element.MAX_ORDER + 1))
def test_elements_reproduce_and_differentiate_polynomials_of_their_order(order):
    reference = element.triangle(order)
    points = np.random.default_rng(order).dirichlet([1, 1, 1], 20)
    direction = [0.3, 1.0, -0.6]
    values, basis = (reference.nodes @ direction) ** order, reference.basis(points)
    assert basis @ values == approx((points @ direction) ** order, abs=1e-10)
    for derivative, factor in zip(reference.derivatives, (0.7, -0.9), strict=True):
        slope = factor * order * (points @ direction) ** (order - 1)
        assert basis @ derivative @ values == approx(slope, abs=1e-8)


@pytest.mark.parametrize("degree", range(1, 31))
def test_quadrature_is_exact_and_has_positive_weights(degree):
    points, weights = element.quadrature(degree)
    assert weights.min() > 0
    assert weights @ points**degree == approx(1 / ((degree + 1) * (degree + 2)), rel=1e-10)
