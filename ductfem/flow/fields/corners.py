"""The corners at which theory makes the stress on a wall infinite."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Boundary
from ductfem.fem.discretization.space import Edges
from ductfem.meshing import bulge
from ductfem.meshing.cells import EDGES, Cells
from ductfem.meshing.mesh import Mesh

# In radians. A smaller kink is round-off in a drawing, and the mesher takes it as smooth too.
_SMOOTH = 1e-6


def filled_angles(cells: Cells) -> Array:
    """The angle that the fluid fills at each vertex. A file's own mesh has no `cells.angles`."""
    ends = cells.points[cells.triangles[:, EDGES]]
    chords = ends[..., 1] - ends[..., 0]
    onward = chords + bulge.reverse(cells.bulges).sum(axis=2)
    back = cells.bulges.sum(axis=2) - chords
    pairs = (onward[:, 0], onward[:, 2]), (back[:, 0], onward[:, 1]), (back[:, 1], back[:, 2])
    angles = np.abs([np.angle(one * other.conj()) for one, other in pairs])
    return np.bincount(cells.triangles.T.ravel(), angles.ravel(), len(cells.points))


def neighbours(edges: Edges) -> Array:
    """For each boundary edge, the edges that meet it at its two ends."""
    ends = edges.dofs[:, [0, -1]].ravel()
    first, second = np.argsort(ends, kind="stable").reshape(-1, 2).T
    other = np.empty_like(ends)
    other[first], other[second] = second, first
    return other.reshape(-1, 2) // 2


def singular_ends(mesh: Mesh, edges: Edges, boundaries: Sequence[Boundary]) -> tuple[Array, Array]:
    """For both ends of each edge: whether its stress is infinite, and whether the velocity jumps.

    The thresholds are the same for every fluid: at them, a uniform shear fits the corner.
    """
    angles = np.full(len(mesh.points), np.pi)
    angles[: len(mesh.cells.points)] = filled_angles(mesh.cells)
    angle = angles[edges.dofs[:, [0, -1]]]
    own, other = edges.labels[:, None], edges.labels[neighbours(edges)]
    sticks, free, speed = (
        np.array([getattr(b, name) for b in boundaries]) for name in ("sticks", "free", "velocity")
    )
    dragged = (speed[own] != speed[other]) & ~free[other]
    jumps = sticks[own] & sticks[other] & dragged
    # A slipping wall that slides past pulls on the corner, which makes even a right angle singular.
    widest = np.where(sticks[other], np.pi, np.pi / 2) + np.where(dragged, -_SMOOTH, _SMOOTH)
    return sticks[own] & (angle > widest) | jumps, jumps
