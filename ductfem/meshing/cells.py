"""The coarse triangles, each with a smooth map that follows the exact walls."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing import bulge

# Local edges, in scikit-fem's order, and the corner opposite each.
EDGES = np.array([[0, 1], [1, 2], [0, 2]])
OPPOSITE = np.array([2, 0, 1])


def barycentric_lattice(divisions: int) -> Array:
    rows = [
        (divisions - i - j, i, j) for j in range(divisions + 1) for i in range(divisions + 1 - j)
    ]
    return np.array(rows) / divisions


_LATTICE = barycentric_lattice(4)
# Close to a sharp tip the map is all but singular, so it can fold there unseen by the lattice.
_NEAR_CORNERS = np.array([p for r in (0.03, 0.1) for p in permutations((1 - r, r, 0))])
_PROBES = np.vstack([_LATTICE, _NEAR_CORNERS])
# The least Jacobian at each probe, as a share of the straight triangle's.
_LEAST = np.repeat([0.3, 0], [len(_LATTICE), len(_NEAR_CORNERS)])
_STEP = 1e-4
_STENCIL = (
    _PROBES + _STEP * np.array([[-1, 1, 0], [1, -1, 0], [-1, 0, 1], [1, 0, -1]])[:, None]
).reshape(-1, 3)


@dataclass(frozen=True)
class Cells:
    """Triangles with ascending vertex numbers.

    `labels` numbers the boundary on each local edge, or is -1 inside. `bulges` bends each local
    edge. `angles` is the angle that the fluid fills at each boundary vertex, NaN inside.
    `one_loop` is true if the boundary is known to be a single closed curve.

    With several fluids, `material` numbers that of each cell. `wedges` then holds the least and the
    greatest angle that one fluid fills at each vertex of an interface, and NaN elsewhere.
    """

    points: Array
    triangles: Array
    labels: Array
    bulges: Array
    angles: Array
    one_loop: bool = False
    material: Array | None = None
    wedges: Array | None = None

    @cached_property
    def bent(self) -> Array:
        return np.asarray(self.bulges.any(axis=2))

    @property
    def sharpest(self) -> Array:
        """The least angle that one fluid fills at each vertex of a wall or an interface."""
        return self.angles if self.wedges is None else np.fmin(self.angles, self.wedges[0])

    def position(self, cells: Array, barycentric: Array) -> Array:
        """The points with these (cells, points, 3) coordinates, by Szabó and Babuška's blending."""
        corners = self.points[self.triangles[cells]]
        position = (
            corners[:, :1]
            + barycentric[..., 1] * (corners[:, 1:2] - corners[:, :1])
            + barycentric[..., 2] * (corners[:, 2:] - corners[:, :1])
        )
        rows, edges = np.nonzero(self.bent[cells])
        if len(rows):
            first = barycentric[rows, :, EDGES[edges, 0]]
            second = barycentric[rows, :, EDGES[edges, 1]]
            shift = first * second * bulge.series(self.bulges[cells[rows], edges], second - first)
            if (np.diff(rows) == 0).any():
                np.add.at(position, rows, shift)
            else:
                position[rows] += shift
        return position

    def distorted(self, sharp: float) -> Array:
        """Cells whose map comes near to folding; at a tip sharper than `sharp` it must."""
        cells = np.flatnonzero(self.bent.any(axis=1))
        if not len(cells):
            return cells
        stencil = np.broadcast_to(_STENCIL, (len(cells), *_STENCIL.shape))
        x = self.position(cells, stencil).reshape(len(cells), 4, -1)
        jacobian = ((x[:, 0] - x[:, 1]).conj() * (x[:, 2] - x[:, 3])).imag / (2 * _STEP) ** 2
        corners = self.points[self.triangles[cells]]
        flat = ((corners[:, 1] - corners[:, 0]).conj() * (corners[:, 2] - corners[:, 0])).imag
        at_tip = (self.angles[self.triangles[cells]] < sharp) @ _PROBES.T
        folding = (jacobian / flat[:, None] < _LEAST * (1 - at_tip)) & (at_tip < 1)
        return cells[folding.any(axis=1)]


def label_edges(
    triangles: Array, pairs: Array, labels: Array, bulges: Array
) -> tuple[Array, Array]:
    """Spread labels and bulges of the boundary edges `pairs` over the local edges."""
    count = int(triangles.max()) + 1
    keys = pairs.min(axis=1).astype(np.int64) * count + pairs.max(axis=1)
    order = np.argsort(keys)
    local = triangles[:, EDGES[:, 0]].astype(np.int64) * count + triangles[:, EDGES[:, 1]]
    match = order[np.minimum(np.searchsorted(keys[order], local), len(keys) - 1)]
    found = keys[match] == local
    ascending = np.where((pairs[:, 0] < pairs[:, 1])[:, None], bulges, bulge.reverse(bulges))
    local_bulges = np.zeros((*local.shape, bulge.TERMS), complex)
    local_bulges[found] = ascending[match[found]]
    return np.where(found, labels[match], -1), local_bulges


def join(parts: list[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    offsets = np.cumsum([0] + [len(part.points) for part in parts])
    return Cells(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.triangles + n for part, n in zip(parts, offsets, strict=False)]),
        np.concatenate([part.labels for part in parts]),
        np.concatenate([part.bulges for part in parts]),
        np.concatenate([part.angles for part in parts]),
    )
