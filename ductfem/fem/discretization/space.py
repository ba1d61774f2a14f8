"""The isoparametric space on a mesh, and its operators at quadrature points.

A symmetric tensor is a pair (alpha, beta), real and complex, that maps v to alpha v + beta v̄.
Element matrices are packed: one row for each element, in the order of `element.packing`.
"""

from __future__ import annotations

from copy import copy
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
# With fewer interior nodes than this in all, eliminating them first costs more than it saves.
_CONDENSED_FROM = 120


def dot(a: Array, b: Array) -> Array:
    return (a.conj() * b).real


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
        self.straight = not mesh.curved.any()
        if not self.straight:
            exact = mesh.position(element.lobatto_nodes(order), mesh.curved)
            exact -= self.origins[mesh.curved]
            self.shape[mesh.curved] = exact @ self.reference.from_lobatto
        numbering = Dofs(mesh.topology, self.reference.element)
        self.dofs = np.ascontiguousarray(numbering.element_dofs.T, np.intp)
        self.unknowns = int(numbering.N)
        interior = len(mesh) * (self.reference.size - self.reference.rim)
        # How many of an element's nodes, from the first, enter the global systems.
        self.kept = self.reference.rim if interior >= _CONDENSED_FROM else self.reference.size
        self._gradients: dict[int, Gradient] = {}

    def gradient(self, degree: int) -> Gradient:
        if degree not in self._gradients:
            self._gradients[degree] = Gradient(self, element.table(self.order, degree))
        return self._gradients[degree]

    def vectors(
        self, elements: Any, basis: Array, field: Array, stream: Array
    ) -> tuple[Array, Array, Array, Array]:
        """Points, Jacobians, the field's gradient and ψ's curl, where the `basis` was taken."""
        shape = self.shape[elements]
        nodal = np.stack([shape, field[elements] + 1j * stream[elements]], axis=2).view(float)
        slopes = self.reference.derivatives[:, None] @ (nodal - nodal[:, :1])
        found = (basis @ np.concatenate([nodal[..., :2], *slopes], axis=2)).view(complex)
        position, first, du, second, dv = found.transpose(2, 0, 1)
        jacobian = (first.conj() * second).imag
        first, second = first * (1 / jacobian), second * (1 / jacobian)
        rate, curl = 1j * (dv.real * first - du.real * second), dv.imag * first - du.imag * second
        return position + self.origins[elements], np.abs(jacobian), rate, curl

    @cached_property
    def boundary(self) -> Edges:
        return Edges(self, *np.nonzero(self.mesh.labels >= 0))

    @cached_property
    def interfaces(self) -> Edges:
        """Both sides of each edge between two fluids."""
        return Edges(self, *np.nonzero(self.mesh.on_interface))


class Gradient:
    """The gradient at the points of one table."""

    def __init__(self, space: Space, table: element.Table, checked: bool = True) -> None:
        self.table, self.curved = table, not space.straight
        self._shape, self._origins = space.shape, space.origins
        count = len(table.points)
        if space.straight:  # one column then serves all points
            first, second = space.shape[:, 1:2], space.shape[:, 2:3]
        else:
            tangents = space.shape @ table.gradients.T
            first, second = tangents[:, :count], tangents[:, count:]
        jacobian = (first.conj() * second).imag
        self._area = jacobian * space.sense[:, None]
        if not checked:
            self._area = np.abs(self._area)
            jacobian = np.where(jacobian == 0, np.nan, jacobian)
        elif not self._area.min() > 0:
            raise ConvergenceError(
                f"a triangle of order {space.order} is turned inside out by a curved wall; "
                "use a smaller mesh_size or a higher order"
            )
        self.weights = self._area * table.weights
        # The gradients of the two reference coordinates.
        scale = 1j * (1 / jacobian)
        self._first, self._second = -scale * second, scale * first

    @cached_property
    def curl(self) -> Gradient:
        """The same operator, turned clockwise by a right angle."""
        turned = copy(self)
        turned._first, turned._second = -1j * self._first, -1j * self._second
        for name in ("_weighted", "_directed"):
            vars(turned).pop(name, None)
        return turned

    def reweigh(self, factors: Array) -> None:
        """Make each element count this many times; for use before any integral."""
        self._area, self.weights = self._area * factors, self.weights * factors

    @cached_property
    def points(self) -> Array:
        return self._origins + self._shape @ self.table.to_values

    @cached_property
    def unit_load(self) -> Array:
        return self.weights @ self.table.values

    def values(self, field: Array) -> Array:
        return field @ self.table.to_values

    def apply(self, field: Array) -> Array:
        slopes = (field - field[:, :1]) @ self.table.to_gradients
        count = len(self.table.points)
        return slopes[:, :count] * self._first + slopes[:, count:] * self._second

    @cached_property
    def _weighted(self) -> tuple[Array, Array]:
        return self._first.conj() * self._area, self._second.conj() * self._area

    def load(self, vectors: Array) -> Array:
        first, second = self._weighted
        parts = (vectors * first).real, (vectors * second).real
        return np.concatenate(parts, axis=1) @ self.table.weighted_gradients

    @cached_property
    def _isotropic(self) -> list[Array]:
        first, second = self._weighted
        pairs = (first, self._first), (first, self._second), (second, self._second)
        return [(one * other).real.copy() for one, other in pairs]

    @cached_property
    def _directed(self) -> list[Array]:
        (first, second), plain = self._weighted, self._second.conj()
        return [first * self._first.conj(), first * plain, second * plain]

    def matrix(self, alpha: Any, beta: Any) -> Array:
        """All element matrices, in one product with the reference tensor."""
        entries = np.empty((len(self.weights), 3, len(self.table.points)))
        for k, isotropic in enumerate(self._isotropic):
            directed = (beta * self._directed[k]).real if isinstance(beta, np.ndarray) else 0.0
            np.add(alpha * isotropic, directed, out=entries[:, k])
        return entries.reshape(len(entries), -1) @ self.table.products

    def by_element(self, density: Array) -> Array:
        return np.asarray(np.vecdot(density, self.weights))


class Edges:
    """Some edges, each a local edge of an element, with Gauss points along them."""

    def __init__(self, space: Space, elements: Array, sides: Array) -> None:
        self.elements, self.sides = elements, sides
        self.labels = space.mesh.labels[elements, sides]
        self.table = element.edge_table(space.order)
        self.nodes = elements[:, None], space.reference.edge_nodes[sides]
        self.dofs = space.dofs[self.nodes]
        self.field_shape = space.shape.shape
        # +1 where the edge's parameter runs with the fluid on its left.
        self.sense = (space.sense[elements] * EDGE_SENSE[sides])[:, None]
        self._shape, self._origins = space.shape[self.nodes], space.origins[elements]

    @cached_property
    def points(self) -> Array:
        return np.asarray(self._origins + self._shape @ self.table.values.T)

    @cached_property
    def _velocity(self) -> Array:
        return np.asarray(self._shape @ self.table.slopes.T)

    @cached_property
    def speed(self) -> Array:
        return np.asarray(np.abs(self._velocity))

    @cached_property
    def normal(self) -> Array:
        return np.asarray(-1j * self._velocity * (self.sense / self.speed))

    @cached_property
    def weights(self) -> Array:
        return np.asarray(self.speed * self.table.weights)


class Trace:
    """On the chosen edges: a field's value, or with `flux` the inward part of its curl."""

    def __init__(self, edges: Edges, chosen: Any = slice(None), flux: bool = False) -> None:
        self.chosen = chosen
        self.weights = edges.weights[chosen]
        self._nodes = edges.nodes[0][chosen], edges.nodes[1][chosen]
        self._field_shape = edges.field_shape
        self._table = edges.table.slopes if flux else edges.table.values
        self._scale = -(edges.sense / edges.speed)[chosen] if flux else 1.0

    def apply(self, field: Array) -> Array:
        return np.asarray(field[self._nodes] @ self._table.T * self._scale)

    def load(self, vectors: Array) -> Array:
        load = np.zeros(self._field_shape)
        np.add.at(load, self._nodes, (vectors.real * self.weights * self._scale) @ self._table)
        return load

    def matrix(self, alpha: Any, beta: Any) -> Array:
        stiffness = (alpha + np.real(beta)) * self.weights * self._scale**2
        count, size = self._field_shape
        matrix = np.zeros((count, size * (size + 1) // 2))
        (elements, nodes), (i, j) = self._nodes, element.packing(self._table.shape[1])
        low, high = np.minimum(nodes[:, i], nodes[:, j]), np.maximum(nodes[:, i], nodes[:, j])
        entries = stiffness @ (self._table[:, i] * self._table[:, j])
        np.add.at(matrix, (elements, high * (high + 1) // 2 + low), entries)
        return matrix

    def by_element(self, density: Array) -> Array:
        totals = (density * self.weights).sum(axis=1)
        return np.bincount(self._nodes[0][:, 0], totals, self._field_shape[0])
