"""A flow's velocity on another mesh of the same coarse cells."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import triangle
from ductfem.flow.result import Flow, field_of
from ductfem.meshing.mesh import Mesh

_POINTS_AT_ONCE = 20_000  # bounds the memory of a look-up


class Profile:
    """u/U of one flow. Points are found by their cell's coordinates, in which all is straight."""

    def __init__(self, flow: Flow) -> None:
        import shapely

        field = field_of(flow, refined=False)
        self.flow, self.cells = flow, field.mesh.cells
        self._reference = triangle(field.order)
        self._coefficients = field.velocities / flow.mean_velocity @ self._reference.to_products.T
        self._from_cell = np.linalg.inv(field.mesh.corners)
        self._tree = shapely.STRtree(_boxes(field.mesh.cell, field.mesh.corners))

    def at(self, mesh: Mesh, elements: Array, places: Array) -> Array:
        """At (points, 3) or (elements, points, 3) barycentric coordinates. It is not negative."""
        in_cell = places @ mesh.corners[elements]
        count = min(in_cell[..., 0].size // _POINTS_AT_ONCE + 1, len(elements))
        chunks = np.array_split(np.arange(len(elements)), count)
        cells = mesh.cell[elements]
        return np.concatenate([self._at(cells[chunk], in_cell[chunk]) for chunk in chunks])

    def _at(self, cells: Array, points: Array) -> Array:
        rows, candidates = self._tree.query(_boxes(cells, points))
        places = points[rows] @ self._from_cell[candidates]
        depth = np.minimum(np.minimum(places[..., 0], places[..., 1]), places[..., 2])
        # Each point goes to the candidate that it is deepest in.
        starts = np.searchsorted(rows, np.arange(len(cells)))
        deepest = depth == np.maximum.reduceat(depth, starts)[rows]
        best = np.maximum.reduceat(deepest * np.arange(len(rows))[:, None], starts)
        products = self._reference.products(places[best, np.arange(points.shape[1])])
        return np.maximum(np.vecdot(products, self._coefficients[candidates[best]]), 0)


def _boxes(cells: Array, places: Array) -> Array:
    """A box round each row of places, in a plane in which the cells stand side by side."""
    import shapely

    x, y = places[..., 1] + 2 * cells[:, None], places[..., 2]
    return np.asarray(shapely.box(x.min(axis=1), y.min(axis=1), x.max(axis=1), y.max(axis=1)))
