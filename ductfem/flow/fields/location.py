"""Find the curved triangle that holds each point."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import barycentric
from ductfem.meshing.cells import barycentric_lattice
from ductfem.meshing.mesh import Mesh

_LATTICE = barycentric_lattice(4)
_STENCIL = 1e-5 * np.array([[0, 0, 0], [-1, 1, 0], [1, -1, 0], [-1, 0, 1], [1, 0, -1]])


class Locator:
    """`slack` is how far outside the walls a point may lie, for the round-off in its digits."""

    def __init__(self, mesh: Mesh, slack: float) -> None:
        import shapely

        self._mesh, self._slack = mesh, slack
        self._lattice = x = mesh.position(_LATTICE)
        pad = slack + 0.02 * mesh.edge_lengths.max(axis=1) * mesh.curved
        self._tree = shapely.STRtree(
            shapely.box(
                x.real.min(1) - pad, x.imag.min(1) - pad, x.real.max(1) + pad, x.imag.max(1) + pad
            )
        )

    def locate(self, points: Array) -> tuple[Array, Array, Array]:
        """The points that lie in the mesh, their triangles and their barycentric coordinates."""
        import shapely

        which, elements = self._tree.query(shapely.points(points.real, points.imag))
        target = points[which]
        places = _LATTICE[np.abs(self._lattice[elements] - target[:, None]).argmin(axis=1)]
        places = 0.97 * places + 0.01
        active = np.arange(len(which))
        for _ in range(30):
            x = self._mesh.position(places[active, None] + _STENCIL, elements[active])
            first, second, miss = x[:, 1] - x[:, 2], x[:, 3] - x[:, 4], target[active] - x[:, 0]
            with np.errstate(all="ignore"):
                scale = 2e-5 / (first.conj() * second).imag
                steps = (miss.conj() * second).imag * scale, (first.conj() * miss).imag * scale
            moved = places[active, 1:] + np.nan_to_num(np.column_stack(steps))
            moved = barycentric(*np.clip(moved, -0.3, 1.3).T)
            moving = np.abs(moved - places[active]).max(axis=1) > 1e-12
            places[active] = moved
            active = active[moving]
            if not len(active):
                break
        places = np.maximum(places, 0)
        places /= places.sum(axis=1, keepdims=True)
        distance = np.abs(self._mesh.position(places[:, None], elements)[:, 0] - target)
        order = np.argsort(distance, kind="stable")
        order = order[distance[order] <= self._slack]
        best = order[np.unique(which[order], return_index=True)[1]]
        return which[best], elements[best], places[best]
