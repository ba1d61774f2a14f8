"""The isoparametric space on a mesh, and its operators at quadrature points.

A symmetric tensor is a pair (alpha, beta), real and complex, that maps v to alpha v + beta v̄.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from skfem.assembly import Dofs

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization import element
from ductfem.meshing.mesh import Mesh

# Whether a local edge runs anticlockwise round the reference triangle.
EDGE_SENSE = np.array([1, 1, -1])


def dot(a: Array, b: Array) -> Array:
    return np.asarray((a.conj() * b).real)


def unknowns(mesh: Mesh, order: int) -> int:
    inner = (order - 1) * (order - 2) // 2
    return int(len(mesh.points) + (order - 1) * mesh.topology.nfacets + inner * len(mesh))


class Operator(Protocol):
    """A linear map from a field to a vector at each of some quadrature points."""

    weights: Array

    def apply(self, field: Array) -> Array: ...
    def load(self, vectors: Array) -> Array: ...
    def matrix(self, alpha: Any, beta: Any) -> Array: ...
    def by_element(self, density: Array) -> Array: ...


class Space:
    """Continuous polynomials of one order, on triangles curved to the same order."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.mesh, self.order = mesh, order
        self.reference = element.triangle(order)
        corners = mesh.points[mesh.triangles]
        self.origins = corners[:, :1]
        sides = corners - self.origins
        self.sense = mesh.sense
        # Relative to each first corner, so that tiny triangles keep their digits.
        self.shape = sides @ self.reference.nodes.T
        if mesh.curved.any():
            exact = mesh.position(element.lobatto_nodes(order), mesh.curved)
            exact -= self.origins[mesh.curved]
            self.shape[mesh.curved] = exact @ self.reference.from_lobatto
        numbering = Dofs(mesh.topology, self.reference.element)
        self.dofs = numbering.element_dofs.T
        self.unknowns = int(numbering.N)
        self._gradients: dict[int, Gradient] = {}

    def gradient(self, degree: int) -> Gradient:
        if degree not in self._gradients:
            self._gradients[degree] = Gradient(self, element.table(self.order, degree))
        return self._gradients[degree]

    @cached_property
    def boundary(self) -> Edges:
        return Edges(self, *np.nonzero(self.mesh.labels >= 0))


class Gradient:
    """The gradient at the points of one table."""

    def __init__(self, space: Space, table: element.Table, checked: bool = True) -> None:
        self.table = table
        self._shape, self._origins = space.shape, space.origins
        count = len(table.points)
        tangents = space.shape @ table.gradients.T
        first, second = tangents[:, :count], tangents[:, count:]
        jacobian = (first.conj() * second).imag
        self.weights = jacobian * space.sense[:, None] * table.weights
        if not checked:
            self.weights = np.abs(self.weights)
        elif not self.weights.min() > 0:
            raise ConvergenceError(
                f"a triangle of order {space.order} is turned inside out by a curved wall; "
                "use a smaller mesh_size or a higher order"
            )
        # The gradients of the two reference coordinates.
        scale = 1j / np.where(jacobian == 0, np.nan, jacobian)
        self._first, self._second = -scale * second, scale * first

    @cached_property
    def points(self) -> Array:
        return self._origins + self._shape @ self.table.values.T

    @cached_property
    def unit_load(self) -> Array:
        return self.weights @ self.table.values

    def values(self, field: Array) -> Array:
        return field @ self.table.values.T

    def apply(self, field: Array) -> Array:
        slopes = (field - field[:, :1]) @ self.table.gradients.T
        count = len(self.table.points)
        return slopes[:, :count] * self._first + slopes[:, count:] * self._second

    def load(self, vectors: Array) -> Array:
        weighted = vectors.conj() * self.weights
        parts = (weighted * self._first).real, (weighted * self._second).real
        return np.concatenate(parts, axis=1) @ self.table.gradients

    def matrix(self, alpha: Any, beta: Any) -> Array:
        """All element matrices, in one product with the reference tensor."""
        alpha, beta = alpha * self.weights, np.conj(beta) * self.weights
        first = alpha * self._first.conj() + beta * self._first
        second = alpha * self._second.conj() + beta * self._second
        parts = (
            (first * self._first).real,
            (first * self._second).real,
            (second * self._second).real,
        )
        size = self.table.reference.size
        return (np.concatenate(parts, axis=1) @ self.table.products).reshape(-1, size, size)

    def by_element(self, density: Array) -> Array:
        return np.asarray((density * self.weights).sum(axis=1))


class Edges:
    """Some boundary edges, each a local edge of an element, with Gauss points along them."""

    def __init__(self, space: Space, elements: Array, sides: Array) -> None:
        self.elements, self.sides = elements, sides
        self.labels = space.mesh.labels[elements, sides]
        self.table = element.edge_table(space.order)
        self.nodes = elements[:, None], space.reference.edge_nodes[sides]
        self.field_shape = space.shape.shape
        # +1 where the edge's parameter runs with the fluid on its left.
        self.sense = (space.sense[elements] * EDGE_SENSE[sides])[:, None]
        shape = space.shape[self.nodes]
        self.points = space.origins[elements] + shape @ self.table.values.T
        velocity = shape @ self.table.slopes.T
        self.speed = np.abs(velocity)
        self.normal = -1j * self.sense * velocity / self.speed
        self.weights = self.speed * self.table.weights


class Trace:
    """On the chosen edges: a field's value, or with `flux` the outward part of its curl."""

    def __init__(self, edges: Edges, chosen: Any = slice(None), flux: bool = False) -> None:
        self.chosen = chosen
        self.weights = edges.weights[chosen]
        self._nodes = edges.nodes[0][chosen], edges.nodes[1][chosen]
        self._field_shape = edges.field_shape
        self._table = edges.table.slopes if flux else edges.table.values
        self._scale = (edges.sense / edges.speed)[chosen] if flux else 1.0

    def apply(self, field: Array) -> Array:
        return np.asarray(field[self._nodes] @ self._table.T * self._scale)

    def load(self, vectors: Array) -> Array:
        load = np.zeros(self._field_shape)
        np.add.at(load, self._nodes, (vectors.real * self.weights * self._scale) @ self._table)
        return load

    def matrix(self, alpha: Any, beta: Any) -> Array:
        stiffness = (alpha + np.real(beta)) * self.weights * self._scale**2
        matrix = np.zeros((*self._field_shape, self._field_shape[1]))
        elements, nodes = self._nodes
        where = elements[:, :, None], nodes[:, :, None], nodes[:, None, :]
        np.add.at(matrix, where, (self._table.T * stiffness[:, None, :]) @ self._table)
        return matrix

    def by_element(self, density: Array) -> Array:
        totals = (density * self.weights).sum(axis=1)
        return np.bincount(self._nodes[0][:, 0], totals, self._field_shape[0])
