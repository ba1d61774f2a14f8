"""The triangles that came with a section read from a mesh."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array


@dataclass(frozen=True, eq=False)
class GivenMesh:
    """For solving on a mesh exactly as given.

    `midpoints` holds the middle nodes of each triangle's edges 01, 12 and 20, if it has any.
    `boundary` holds the vertex pair of every boundary edge, with the fluid on its left.
    """

    points: Array
    triangles: Array
    midpoints: Array | None
    boundary: Array
    boundary_names: tuple[str, ...]

    def _key(self) -> tuple[object, ...]:
        arrays = (self.points, self.triangles, self.midpoints, self.boundary)
        return (*(a if a is None else a.tobytes() for a in arrays), self.boundary_names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GivenMesh) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def transformed(self, matrix: Any, offset: Any) -> GivenMesh:
        def mapped(points: Array) -> Array:
            return points @ np.transpose(matrix) + offset

        midpoints = None if self.midpoints is None else mapped(self.midpoints)
        return replace(self, points=mapped(self.points), midpoints=midpoints)

    def renamed(self, names: Mapping[str, str]) -> GivenMesh:
        return replace(self, boundary_names=tuple(names.get(n, n) for n in self.boundary_names))

    @property
    def centres(self) -> Array:
        """A point inside each triangle, curved or not."""
        corners = self.points[self.triangles].mean(axis=1)
        return (
            corners if self.midpoints is None else (4 * self.midpoints.mean(axis=1) - corners) / 3
        )

    def subset(self, keep: Array) -> GivenMesh:
        """The chosen triangles, which must make up whole passages."""
        triangles, count = self.triangles[keep], len(self.points)
        sides = triangles * count + np.roll(triangles, -1, axis=1)
        on_rim = np.isin(self.boundary @ [count, 1], sides)
        used = np.unique(triangles)
        return GivenMesh(
            self.points[used],
            np.searchsorted(used, triangles),
            None if self.midpoints is None else self.midpoints[keep],
            np.searchsorted(used, self.boundary[on_rim]),
            tuple(name for name, kept in zip(self.boundary_names, on_rim, strict=True) if kept),
        )
