"""A conforming mesh whose triangles are pieces of the coarse cells."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from skfem import MeshTri

from ductfem.basics.arrays import Array
from ductfem.meshing.cells import EDGES, OPPOSITE, Cells


class _Topology(MeshTri):
    """scikit-fem's mesh, with edges found by sorting integers, which is ten times quicker."""

    @staticmethod
    def build_entities(t: Array, indices: Any, sort: bool = True) -> tuple[Array, Array]:
        count = int(t.max()) + 1
        keys = t[EDGES[:, 0]].astype(np.int64) * count + t[EDGES[:, 1]]
        unique, inverse = np.unique(keys.ravel(), return_inverse=True)
        return np.array(np.divmod(unique, count), dtype=np.int32), inverse.reshape(3, -1)


@dataclass(frozen=True)
class Mesh:
    """Triangles with ascending vertex numbers, as scikit-fem's P3 and higher elements need.

    Triangle k is the part of cell `cell[k]` with the barycentric `corners[k]`. So every mesh has
    the exact walls, and refinement cannot tangle it.
    """

    cells: Cells
    points: Array
    triangles: Array
    cell: Array
    corners: Array

    @classmethod
    def of(cls, cells: Cells) -> Mesh:
        count = len(cells.triangles)
        corners = np.broadcast_to(np.eye(3), (count, 3, 3))
        return cls(cells, cells.points, cells.triangles, np.arange(count), corners)

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def topology(self) -> MeshTri:
        points = np.array([self.points.real, self.points.imag])
        return _Topology(points, np.ascontiguousarray(self.triangles.T))

    @cached_property
    def labels(self) -> Array:
        """The boundary number on each local edge, or -1."""
        on_side = self.corners[:, :, OPPOSITE] == 0
        along = on_side[:, EDGES[:, 0]] & on_side[:, EDGES[:, 1]]
        return np.where(along, self.cells.labels[self.cell, None, :], -1).max(axis=2)

    @cached_property
    def edge_lengths(self) -> Array:
        corners = self.points[self.triangles]
        return np.abs(corners[:, EDGES[:, 1]] - corners[:, EDGES[:, 0]])

    @property
    def cell_sizes(self) -> Array:
        """The longest edge of the cell that each triangle lies in."""
        return np.asarray(Mesh.of(self.cells).edge_lengths.max(axis=1))[self.cell]

    @cached_property
    def sense(self) -> Array:
        """+1 for a triangle whose corners run anticlockwise, else -1."""
        # Not from the chords: those of a sliver in a curved cell may run the other way.
        sides = (self.corners[:, 1:] - self.corners[:, :1]) @ [0, 1, 1j]
        corners = self.cells.points[self.cells.triangles[self.cell]]
        chords = corners[:, 1:] - corners[:, :1]
        turns = (sides[:, 0].conj() * sides[:, 1]).imag, (chords[:, 0].conj() * chords[:, 1]).imag
        return np.asarray(np.sign(turns[0]) * np.sign(turns[1]))

    @cached_property
    def curved(self) -> Array:
        return np.asarray(self.cells.bent.any(axis=1))[self.cell]

    @cached_property
    def material(self) -> Array:
        """The number of each triangle's fluid: 0 for the main one."""
        material = self.cells.material
        return np.zeros(len(self), int) if material is None else material[self.cell]

    @cached_property
    def on_interface(self) -> Array:
        """Whether each local edge has another fluid beyond it."""
        edges = self.topology.t2f.T
        totals = np.bincount(edges.ravel(), np.repeat(self.material, 3))
        return np.asarray(
            totals[edges] != np.bincount(edges.ravel())[edges] * self.material[:, None]
        )

    def position(self, barycentric: Array, elements: Any = slice(None)) -> Array:
        """Exact points, from (points, 3) or (elements, points, 3) barycentric coordinates."""
        return self.cells.position(self.cell[elements], barycentric @ self.corners[elements])
