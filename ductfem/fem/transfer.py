"""Carry a solution to the next mesh, and fit that mesh to the solution's kinks.

The shear rate has a kink at a yield surface, and on a thickening fluid's ridge of fastest flow.
Polynomials approximate kinks slowly. So the mesh that is solved on is a `Fitted` one: the refined
mesh, with each edge cut where the last stress placed a kink. The cuts only enlarge the space, and
are made afresh in every round.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ductfem._types import Array
from ductfem.fem.solution import Solution
from ductfem.fem.space import dot
from ductfem.fem.velocity import Start
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.refinement import cut_edges

_ALONG = np.arange(1, 8) / 8
# Cuts nearer to a vertex than this would only make the equations ill-conditioned.
_NEAREST_CUT = 0.004


@dataclass(frozen=True)
class Fitted:
    """Each triangle of `mesh` is part of the triangle `owner` of `base`."""

    base: Mesh
    mesh: Mesh
    owner: Array

    @classmethod
    def plain(cls, mesh: Mesh) -> Fitted:
        return cls(mesh, mesh, np.arange(len(mesh)))

    def gather(self, values: Array) -> Array:
        return np.bincount(self.owner, values, len(self.base))


class Transfer:
    """The velocity and stress of a solution on `fitted`, anywhere in its base triangles."""

    def __init__(self, solution: Solution, fitted: Fitted) -> None:
        self._solution, self._reference = solution, solution.setup.space.reference
        stress = solution.proof.stress @ solution.setup.fine.table.fit
        fields = np.stack([solution.velocity.field, stress.real, stress.imag], axis=2)
        self._coefficients = self._reference.to_products @ fields
        counts = np.bincount(fitted.owner)
        first = np.cumsum(counts) - counts
        self._parts = first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        self._inverse = np.linalg.inv(fitted.mesh.corners)

    def _evaluate(self, owners: Array, points: Array) -> tuple[Array, Array]:
        """Velocity and stress at (rows, count, 3) barycentric coordinates of the coarse cells."""
        values = np.empty((*points.shape[:2], 3))
        for begin in range(0, len(owners), 1000):
            rows = slice(begin, begin + 1000)
            parts = self._parts[owners[rows]]
            local = points[rows, None] @ self._inverse[parts]
            if parts.shape[1] == 1:
                values[rows] = self._reference.products(local[:, 0]) @ self._coefficients[parts[:, 0]]
                continue
            inside = np.minimum(np.minimum(local[..., 0], local[..., 1]), local[..., 2]).argmax(1)
            pick = inside[:, None, :, None]
            products = self._reference.products(np.take_along_axis(local, pick, 1))
            values[rows] = np.take_along_axis(products @ self._coefficients[parts], pick, 1)[:, 0]
        return values[..., 0], values[..., 1] + 1j * values[..., 2]

    def start(self, fitted: Fitted, parent: Array, loosen: float) -> Start:
        """A start on a mesh whose base triangles lie in the base triangles `parent`."""
        velocity = self._solution.velocity
        nodes = self._reference.nodes @ fitted.mesh.corners
        field, stress = self._evaluate(parent[fitted.owner], nodes)
        return Start(field, velocity.gradient, min(loosen * velocity.smoothing, 0.3), stress)

    def fit(self, mesh: Mesh, parent: Array) -> Fitted:
        """Cut a refinement, whose triangles lie in the base triangles `parent`, at the kinks."""
        law, knee = self._solution.setup.problem.law, self._solution.setup.problem.knee
        slow = 1e-3 * float(np.abs(self._solution.proof.rate).max())
        if not knee and not law.slope(slow) * slow > 1.2 * law.stress(slow):
            return Fitted.plain(mesh)
        # Just inside the corners, so that each triangle is asked about its own side.
        stress = self._evaluate(parent, (0.997 * np.eye(3) + 0.001) @ mesh.corners)[1]
        first, second = stress[:, EDGES[:, 0]], stress[:, EDGES[:, 1]]
        if knee:
            excess = np.bincount(mesh.triangles.ravel(), np.abs(stress).ravel() - knee)
            yielded = (excess > 0)[mesh.triangles]
            rows, sides = np.nonzero(yielded[:, EDGES[:, 0]] != yielded[:, EDGES[:, 1]])
            # Search from the yielded end: only there is the stress unique.
            backwards = yielded[rows, EDGES[sides, 1]]
            before = lambda s: np.abs(s) > knee  # noqa: E731
        else:
            rows, sides = np.nonzero(dot(first, second) < -0.9 * np.abs(first * second))
            backwards = np.zeros(len(rows), bool)
            before = lambda s: dot(s, (first - second)[rows, sides, None]) > 0  # noqa: E731
        ends = mesh.corners[rows[:, None], EDGES[sides]]
        ends = np.where(backwards[:, None, None], ends[:, ::-1], ends)
        reach = self._reach(parent[rows], ends, before)
        edges, count = mesh.topology.t2f[sides, rows], mesh.topology.nfacets
        fractions = np.bincount(edges, np.where(backwards, 1 - reach, reach), count)
        fractions = fractions / np.maximum(np.bincount(edges, None, count), 1)
        fractions[np.minimum(fractions, 1 - fractions) < _NEAREST_CUT] = 0
        return Fitted(mesh, *cut_edges(mesh, fractions))

    def _reach(self, owners: Array, ends: Array, before: Callable[[Array], Array]) -> Array:
        """How far along each edge the stress keeps the property `before`."""
        low, width = np.zeros(len(owners)), 1.0
        for _ in range(4):
            t = (low[:, None] + width * _ALONG)[..., None]
            stress = self._evaluate(owners, (1 - t) * ends[:, :1] + t * ends[:, 1:])[1]
            low += width * _ALONG[0] * np.cumprod(before(stress), axis=1).sum(axis=1)
            width *= _ALONG[0]
        return low + width / 2
