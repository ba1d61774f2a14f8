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
_ALIKE = 0.1  # viscosities, as they are sampled near a corner, within this share of each other


def filled_angles(cells: Cells) -> Array:
    """The angle that the fluid fills at each vertex. A file's own mesh has no `cells.angles`."""
    return np.bincount(cells.triangles.T.ravel(), _corner_angles(cells).ravel(), len(cells.points))


def _corner_angles(cells: Cells) -> Array:
    """A row for each corner of the cells."""
    ends = cells.points[cells.triangles[:, EDGES]]
    chords = ends[..., 1] - ends[..., 0]
    onward = chords + bulge.reverse(cells.bulges).sum(axis=2)
    back = cells.bulges.sum(axis=2) - chords
    pairs = (onward[:, 0], onward[:, 2]), (back[:, 0], onward[:, 1]), (back[:, 1], back[:, 2])
    return np.abs([np.angle(one * other.conj()) for one, other in pairs])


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


def with_interfaces(
    infinite: Array, mesh: Mesh, edges: Edges, boundaries: Sequence[Boundary], viscosities: Array
) -> Array:
    """`infinite` with the ends at which an interface makes it so. `viscosities` are by triangle.

    Between walls to which fluids stick, with angles θ, that is where Σ μ cot θ < 0: on a smooth
    wall, where the stiffer fluid fills the obtuse angle.
    """
    cells, infinite = mesh.cells, infinite.copy()
    assert cells.wedges is not None and cells.material is not None
    sticks = np.array([boundary.sticks for boundary in boundaries])[edges.labels]
    ends, angles = edges.dofs[:, [0, -1]], _corner_angles(cells).T
    for vertex in np.flatnonzero(np.isfinite(cells.wedges[0] + cells.angles)):
        terms = []
        for material in np.unique(cells.material[(cells.triangles == vertex).any(axis=1)]):
            angle = angles[
                (cells.triangles == vertex) & (cells.material == material)[:, None]
            ].sum()
            tips = (mesh.triangles == vertex).any(axis=1) & (mesh.material == material)
            cotangent = 1 / np.tan(np.clip(angle, _SMOOTH, np.pi - _SMOOTH))
            terms.append(np.median(viscosities[tips]) * cotangent * (abs(cotangent) > _SMOOTH))
        if sum(terms) < -_ALIKE * np.abs(terms).max():
            infinite |= (ends == vertex) & sticks[:, None]
    return infinite
