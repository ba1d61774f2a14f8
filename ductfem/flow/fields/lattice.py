"""Every element cut into the same small triangles, on which fields are taken as linear."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing.cells import EDGES, OPPOSITE, barycentric_lattice
from ductfem.meshing.mesh import Mesh

_USUAL_TRIANGLES = 60_000


class Lattice:
    """`places` are barycentric, and `triangles` index them, within one element."""

    def __init__(self, mesh: Mesh, divisions: int | None = None) -> None:
        self.mesh = mesh
        self._divisions = count = divisions or int(
            np.clip(np.sqrt(_USUAL_TRIANGLES / len(mesh)), 2, 32)
        )
        self.places = barycentric_lattice(count)
        self._steps = np.rint(self.places * count).astype(int)
        _, i, j = self._steps.T
        self._number = np.full((count + 2, count + 2), -1)
        self._number[i, j] = np.arange(len(i))
        triangles = np.vstack([self._corners(i, j, np.full_like(i, k)) for k in (0, 1)])
        self.triangles = triangles[(triangles >= 0).all(axis=1)]

    def _corners(self, i: Array, j: Array, downward: Array) -> Array:
        number = self._number
        return np.stack(
            [number[i + downward, j + downward], number[i + 1, j], number[i, j + 1]], -1
        )

    def on_side(self, sides: Array) -> Array:
        """The places along each of these local edges."""
        return np.nonzero(self._steps.T[OPPOSITE] == 0)[1].reshape(3, -1)[sides]

    @property
    def nodes(self) -> Array:
        """A number for each place of each element, the same where those of one fluid meet."""
        return self._numbering[1]

    @property
    def twins(self) -> tuple[Array, Array]:
        """Pairs of nodes at one place, on the two sides of an interface."""
        first = np.flatnonzero(np.diff(self._numbering[0]) == 0)
        return first, first + 1

    @cached_property
    def _numbering(self) -> tuple[Array, Array]:
        """A key to the place of each node, and the `nodes`."""
        mesh, size = self.mesh, len(self.places)
        topology = mesh.topology
        first_inner = len(mesh.points) + self._divisions * topology.nfacets
        keys = first_inner + np.arange(len(mesh) * size).reshape(-1, size)
        for side, places in enumerate(self.on_side(np.arange(3))):
            start = len(mesh.points) + self._divisions * topology.t2f[side, :, None].astype(int)
            keys[:, places] = start + self._steps[places, EDGES[side, 1]]
        keys[:, self._steps.argmax(axis=0)] = mesh.triangles
        fluids = mesh.material.max() + 1
        keys = keys * fluids + mesh.material[:, None]
        unique, numbers = np.unique(keys.ravel(), return_inverse=True)
        return unique // fluids, numbers.reshape(keys.shape)

    def around(self, places: Array) -> tuple[Array, Array]:
        """The three lattice places round each of these, and their weights."""
        scaled = np.maximum(places[..., 1:], 0) * self._divisions * (1 - 1e-9)
        (i, j), (x, y) = (np.moveaxis(part, -1, 0) for part in np.divmod(scaled, 1))
        downward = x + y > 1
        weights = np.abs(x + y - 1), np.where(downward, 1 - y, x), np.where(downward, 1 - x, y)
        return self._corners(i.astype(int), j.astype(int), downward), np.stack(weights, axis=-1)
