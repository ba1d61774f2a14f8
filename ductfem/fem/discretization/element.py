"""Lagrange triangles of any order on scikit-fem's reference triangle, and quadrature for them."""

from __future__ import annotations

from functools import cache, cached_property

import numpy as np
import skfem
from numpy.polynomial import chebyshev, legendre
from skfem.quadrature import get_quadrature_tri

from ductfem.basics.arrays import Array
from ductfem.meshing.cells import EDGES

MAX_ORDER = 10
_BUILT_IN = {
    1: skfem.ElementTriP1,
    2: skfem.ElementTriP2,
    3: skfem.ElementTriP3,
    4: skfem.ElementTriP4,
}


def barycentric(x: Array, y: Array) -> Array:
    return np.stack([1 - x - y, x, y], axis=-1)


def along_edge(edge: int, t: Array) -> Array:
    first, second = np.eye(3)[EDGES[edge]]
    return np.outer(1 - t, first) + np.outer(t, second)


@cache
def gauss(count: int) -> tuple[Array, Array]:
    """Points and weights on [0, 1]."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


@cache
def quadrature(degree: int) -> tuple[Array, Array]:
    """Barycentric points and positive weights, exact to this degree."""
    if degree <= 19:
        # The rules of degree 3 and 7 have a negative weight, which would break convexity.
        (x, y), weights = get_quadrature_tri(max(2, degree + (degree in (3, 7))))
        return barycentric(x, y), weights
    t, w = gauss(degree // 2 + 2)
    return barycentric(np.repeat(t, len(t)), np.outer(1 - t, t).ravel()), np.outer(
        w * (1 - t), w
    ).ravel()


@cache
def lobatto_nodes(order: int) -> Array:
    """Blyth and Pozrikidis' nodes, in scikit-fem's order: corners, edges, interior."""
    # The roots are real, but from NumPy 2.5 on they come in a complex array.
    inner = legendre.legroots(legendre.legder([0] * order + [1])).real
    v = np.concatenate([[0], (np.sort(inner) + 1) / 2, [1]])
    rows = [(order - i - j, i, j) for j in range(1, order) for i in range(1, order - j)]
    spread = v[np.array(rows, int).reshape(-1, 3)]
    interior = spread + (1 - spread.sum(axis=1, keepdims=True)) / 3
    return np.vstack([np.eye(3), *(along_edge(edge, v[1:-1]) for edge in range(3)), interior])


@cache
def packing(size: int) -> tuple[Array, Array]:
    """The rows and columns of a symmetric matrix's upper triangle, column after column."""
    columns, rows = np.tril_indices(size)
    return rows, columns


class _HighOrder(skfem.ElementH1):
    """Continues scikit-fem's Lagrange triangles above P4."""

    nodal_dofs = 1
    refdom = skfem.refdom.RefTri

    def __init__(self, order: int) -> None:
        self.maxdeg = order
        self.facet_dofs = order - 1
        self.interior_dofs = (order - 1) * (order - 2) // 2
        self.dofnames = ["u"] * (order + self.interior_dofs)
        self.doflocs = lobatto_nodes(order)[:, 1:]

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        reference = triangle(self.maxdeg)
        values = reference.basis(barycentric(*X))
        return values[..., i], np.array([values @ d[:, i] for d in reference.derivatives])


class Triangle:
    """One scikit-fem element, tabulated as matrices."""

    def __init__(self, order: int) -> None:
        self.order = order
        self.element = _BUILT_IN[order]() if order in _BUILT_IN else _HighOrder(order)
        self.nodes = barycentric(*self.element.doflocs.T)
        self.size = len(self.nodes)
        self.rim = 3 * order
        inner = 3 + (order - 1) * np.arange(3)[:, None] + np.arange(order - 1)
        self.edge_nodes = np.column_stack([EDGES[:, 0], inner, EDGES[:, 1]])
        # Products of barycentric powers: Bernstein's basis, well conditioned and quick.
        self._powers = np.array(
            [(order - i - j, i, j) for j in range(order + 1) for i in range(order + 1 - j)]
        )
        self.to_products = np.linalg.inv(self.products(self.nodes))

    def products(self, points: Array, powers: Array | None = None) -> Array:
        flat = points.reshape(-1, 3).T
        table = np.empty((self.order + 1, *flat.shape))
        table[0], table[1] = 1, flat
        for k in range(1, self.order):
            np.multiply(table[k], table[1], out=table[k + 1])
        first, second, third = (self._powers if powers is None else powers).T
        products = table[first, 0] * table[second, 1] * table[third, 2]
        return products.T.reshape(*points.shape[:-1], self.size)

    def basis(self, points: Array) -> Array:
        """Every shape function, along a new last axis, at barycentric points."""
        return self.products(points) @ self.to_products

    def evaluate(self, values: Array, points: Array) -> Array:
        """Fields of (..., rows, nodes) values at (rows, count, 3) points."""
        coefficients = values @ self.to_products.T
        return (self.products(points) @ coefficients[..., None])[..., 0]

    @cached_property
    def derivatives(self) -> Array:
        """The two matrices from nodal values to those of a reference derivative."""
        partial = [
            self.products(self.nodes, np.maximum(self._powers - step, 0)) * (self._powers @ step)
            for step in np.eye(3, dtype=int)
        ]
        return np.array([partial[1] - partial[0], partial[2] - partial[0]]) @ self.to_products

    @cached_property
    def from_lobatto(self) -> Array:
        """From values at the Lobatto nodes, where walls are matched, to nodal values."""
        return np.linalg.inv(self.basis(lobatto_nodes(self.order))).T


@cache
def triangle(order: int) -> Triangle:
    return Triangle(order)


class Table:
    """Shape functions and their reference gradients at fixed points."""

    def __init__(self, order: int, points: Array, weights: Array) -> None:
        self.reference = triangle(order)
        self.points, self.weights = points, weights
        self.values = self.reference.basis(points)
        self.gradients = (self.values @ self.reference.derivatives).reshape(2 * len(points), -1)
        # Small products are quicker without a transposition.
        self.to_values, self.to_gradients = self.values.T.copy(), self.gradients.T.copy()

    @cached_property
    def products(self) -> Array:
        """Times the three entries of a symmetric tensor at each point: a packed element matrix."""
        i, j = packing(self.reference.size)
        dx, dy = self.gradients.reshape(2, len(self.points), -1) * np.sqrt(self.weights)[:, None]
        mixed = dx[:, i] * dy[:, j] + dy[:, i] * dx[:, j]
        return np.ascontiguousarray(np.vstack([dx[:, i] * dx[:, j], mixed, dy[:, i] * dy[:, j]]))

    @cached_property
    def weighted_gradients(self) -> Array:
        return np.asarray(self.gradients * np.tile(self.weights, 2)[:, None])

    def _fit(self, order: int) -> Array:
        basis, root = triangle(order).basis, np.sqrt(self.weights)
        nearest = np.linalg.pinv(root[:, None] * basis(self.points)) * root
        return np.ascontiguousarray((basis(self.reference.nodes) @ nearest).T + 0j)

    @cached_property
    def _fits(self) -> tuple[Array, Array]:
        order = self.reference.order
        return self._fit(max(order - 1, 1)), self._fit(order)

    def fitted(self, vectors: Array, full: bool = False) -> Array:
        """The nodal values of the nearest polynomial of a gradient's order, or the `full` one."""
        return np.asarray(vectors @ self._fits[full])


@cache
def table(order: int, degree: int) -> Table:
    return Table(order, *quadrature(degree))


class EdgeTable:
    """Shape functions of one edge's nodes and their derivatives, at Gauss points along it."""

    def __init__(self, order: int) -> None:
        reference = triangle(order)
        self.t, self.weights = gauss(2 * order + 1)
        self.points = np.array([along_edge(edge, self.t) for edge in range(3)])
        values, nodes = reference.basis(self.points[0]), reference.edge_nodes[0]
        self.values = values[:, nodes]
        self.slopes = (values @ reference.derivatives[0])[:, nodes]
        root = np.sqrt(self.weights)
        # From a derivative at the points to nodal values that start at zero.
        self.integral = np.zeros((len(self.t), order + 1))
        self.integral[:, 1:] = (np.linalg.pinv(root[:, None] * self.slopes[:, 1:]) * root).T


@cache
def edge_table(order: int) -> EdgeTable:
    return EdgeTable(order)


@cache
def _edge_series(order: int) -> tuple[Array, Array]:
    """Chebyshev coefficients of one edge's shape functions, and of their derivatives."""
    table = edge_table(order)
    inverse = np.linalg.pinv(chebyshev.chebvander(2 * table.t - 1, order))
    return inverse @ table.values, inverse @ table.slopes


def along_one_edge(order: int, t: Array) -> tuple[Array, Array]:
    """Those shape functions and their derivatives, along a new last axis, at any parameters."""
    series = np.cos(np.arccos((2 * t - 1).clip(-1, 1))[..., None] * np.arange(order + 1))
    values, slopes = _edge_series(order)
    return series @ values, series @ slopes
