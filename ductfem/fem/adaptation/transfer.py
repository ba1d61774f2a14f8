"""Carry a solution to the next mesh, and fit that mesh to the solution's kinks.

The shear rate has a kink at a yield surface, and on a thickening fluid's ridge of fastest flow.
Polynomials approximate kinks slowly. So the mesh that is solved on is a `Fitted` one: the refined
mesh, with each edge cut where the last stress placed a kink. The cuts only enlarge the space, and
are made afresh in every round.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.solution import Solution
from ductfem.fem.solvers.states import Start
from ductfem.fluids.quick import QuickLaw
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.refinement import cut_edges

_ALONG = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2
# Cuts nearer to a vertex than this would only make the equations ill-conditioned.
_NEAREST_CUT = 0.004
_ROWS_AT_ONCE = 1000  # bounds the memory of an evaluation
# An edge crosses the ridge if the cosine between the stresses at its ends is below this.
_REVERSAL = -0.9
# A layer is thin below this excess over the yield stress, and steep above this power of it. It
# is then cut where the shear rate is these shares of the layer's own.
_THIN_LAYER, _STEEP_LAYER, _LAYER_RATES = 0.3, 3.5, (0.003, 0.3)
# Near the yield stress, the stress is trusted only this many times beyond what the gap allows.
_NOISE_MARGIN = 12
# A chord moved by this share of its sag errs about equally to both sides of the curve.
_STRADDLE = 0.6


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

    def largest(self, values: Array) -> Array:
        largest = np.zeros(len(self.base))
        np.maximum.at(largest, self.owner, values)
        return largest


class _Level(NamedTuple):
    """A stress to cut along in one fluid, near which the stress is not trusted within `noise`."""

    material: int
    stress: float
    noise: float


class Transfer:
    """The velocity and stress of a solution on `fitted`, anywhere in its base triangles."""

    def __init__(self, solution: Solution, fitted: Fitted) -> None:
        """It keeps only what it needs, so that the solution's matrices are free to go."""
        setup, restart = solution.setup, solution.as_start()
        assert restart is not None and restart.stress is not None
        self._reference = setup.space.reference
        self._gradient, self._smoothing = restart.gradient, restart.smoothing
        self._levels, self._flows = _levels(solution), solution.shows_flow
        self._thickens = solution.thickens
        stress = restart.stress
        fields = np.stack([restart.field, stress.real, stress.imag], axis=2)
        self._coefficients = self._reference.to_products @ fields
        counts = np.bincount(fitted.owner)
        first = np.cumsum(counts) - counts
        self._parts = first[:, None] + np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        self._inverse = np.linalg.inv(fitted.mesh.corners)

    def _evaluate(self, owners: Array, points: Array) -> tuple[Array, Array]:
        """Velocity and stress at (rows, count, 3) barycentric coordinates of the coarse cells."""
        values = np.empty((*points.shape[:2], 3))
        for begin in range(0, len(owners), _ROWS_AT_ONCE):
            rows = slice(begin, begin + _ROWS_AT_ONCE)
            parts, at = self._parts[owners[rows]], points[rows]
            local = at[:, None] @ self._inverse[parts]
            if parts.shape[1] == 1:
                products = self._reference.products(local[:, 0])
                values[rows] = products @ self._coefficients[parts[:, 0]]
                continue
            inside = np.minimum(np.minimum(local[..., 0], local[..., 1]), local[..., 2]).argmax(1)
            pick = np.arange(len(at))[:, None], inside, np.arange(at.shape[1])
            products = self._reference.products(local[pick])
            values[rows] = (products[:, None] @ self._coefficients[parts])[pick]
        return values[..., 0], values[..., 1] + 1j * values[..., 2]

    def start(self, fitted: Fitted, parent: Array) -> Start | None:
        """A start on a mesh whose base triangles lie in the base triangles `parent`.

        A fluid that the last mesh held at rest is better started afresh.
        """
        if not self._flows:
            return None
        nodes = self._reference.nodes @ fitted.mesh.corners
        field, stress = self._evaluate(parent[fitted.owner], nodes)
        return Start(field, self._gradient, self._smoothing, stress)

    def fit(self, mesh: Mesh, parent: Array) -> Fitted:
        """Cut a refinement, whose triangles lie in the base triangles `parent`, at the kinks."""
        cuts: list[Callable[[Mesh, Array, Array], tuple[Array, Array]]]
        cuts = [self._ridge_cuts] if self._thickens else []
        cuts += [partial(self._level_cuts, level) for level in self._levels]
        fitted = Fitted.plain(mesh)
        for find in cuts:
            part, owners = fitted.mesh, parent[fitted.owner]
            # Just inside the corners, so that each triangle is asked about its own side.
            stress = self._evaluate(owners, (0.997 * np.eye(3) + 0.001) @ part.corners)[1]
            fractions = _means(*find(part, owners, stress), part.topology.nfacets)
            fractions[np.minimum(fractions, 1 - fractions) < _NEAREST_CUT] = 0
            part, step = cut_edges(part, fractions)
            fitted = Fitted(mesh, part, fitted.owner[step])
        return fitted

    def _ridge_cuts(self, mesh: Mesh, parent: Array, stress: Array) -> tuple[Array, Array]:
        """Edges along which the stress turns round, and where."""
        first, second = stress[:, EDGES[:, 0]], stress[:, EDGES[:, 1]]
        rows, sides = np.nonzero(dot(first, second) < _REVERSAL * np.abs(first * second))
        profile = self._along(parent[rows], mesh.corners[rows[:, None], EDGES[sides]])
        reach = _first_zero(dot(profile, (first - second)[rows, sides, None]))
        return mesh.topology.t2f[sides, rows], reach

    def _level_cuts(
        self, along: _Level, mesh: Mesh, parent: Array, stress: Array
    ) -> tuple[Array, Array]:
        """Edges along which the stress crosses a level, and where."""
        level, noise, own = along.stress, along.noise, (mesh.material == along.material)[:, None]
        yielded = np.bincount(mesh.triangles.ravel(), ((np.abs(stress) - level) * own).ravel()) > 0
        yielded = yielded[mesh.triangles] & own
        rows, sides = np.nonzero(yielded[:, EDGES[:, 0]] != yielded[:, EDGES[:, 1]])
        edges, ends = mesh.topology.t2f[sides, rows], mesh.corners[rows[:, None], EDGES[sides]]
        # Search from the yielded end: only there is the stress unique.
        backwards = yielded[rows, EDGES[sides, 1]]
        ends = np.where(backwards[:, None, None], ends[:, ::-1], ends)
        excess = np.abs(self._along(parent[rows], ends)) - level
        reach = _crossing(excess, noise)[:, None]
        # Each triangle is crossed on two edges. Shift the chord between them to straddle the
        # curved surface, so that its errors halve and cancel.
        middle = ((1 - reach) * ends[:, 0] + reach * ends[:, 1]).reshape(-1, 2, 3).mean(axis=1)
        sag = np.abs(self._evaluate(parent[rows[::2]], middle[:, None])[1][:, 0]) - level
        shift = _STRADDLE * _means(edges, np.repeat(sag, 2), mesh.topology.nfacets)[edges, None]
        reach = _crossing(excess + shift, noise)
        return edges, np.where(backwards, 1 - reach, reach)

    def _along(self, owners: Array, ends: Array) -> Array:
        """The stress at `_ALONG` of the way between each pair of ends."""
        t = _ALONG[:, None]
        return self._evaluate(owners, (1 - t) * ends[:, :1] + t * ends[:, 1:])[1]


def _levels(solution: Solution) -> list[_Level]:
    problem, proof, found = solution.setup.problem, solution.proof, []
    for material, fluid in enumerate(problem.sharp_laws):
        if fluid.yield_stress and (own := solution.setup.space.mesh.material == material).any():
            law = problem.quick(fluid)
            noise = _NOISE_MARGIN * law.excess_at(proof.gap / proof.rule.weights.sum())
            found += [_Level(material, each, noise) for each in _stresses(solution, law, own)]
    return found


def _stresses(solution: Solution, law: QuickLaw, own: Array) -> list[float]:
    """Those to cut along in these elements: the yield stress, or two within a thin, steep layer.

    Where the shear rate grows as a high power of the excess stress, it has no kink to speak of,
    but near arrest it crowds against the walls.
    """
    yield_stress, rates = law.yield_stress, solution.proof.fluid.rate_size[own]
    flow = solution.proof.rule.weights[own] * rates
    if not np.isfinite(solution.error):
        return [yield_stress]
    excess = float(np.vdot(law.stress(rates), flow) / flow.sum()) - yield_stress
    half, whole = law.shear_rate(yield_stress + excess * np.array([0.5, 1]))
    if half > 0 and excess < _THIN_LAYER * yield_stress and whole / half > 2**_STEEP_LAYER:
        return [yield_stress + excess * x ** (1 / np.log2(whole / half)) for x in _LAYER_RATES]
    return [yield_stress]


def _first_zero(profiles: Array) -> Array:
    """Where each profile first falls to zero; 0 or 1 if it starts or stays beyond."""
    after = np.clip(np.logical_and.accumulate(profiles > 0, axis=1).sum(axis=1), 1, len(_ALONG) - 1)
    rows = np.arange(len(profiles))
    high, low = profiles[rows, after - 1], profiles[rows, after]
    share = np.clip(high / np.maximum(high - low, 1e-12 * np.abs(high) + 1e-300), 0, 1)
    return np.asarray(_ALONG[after - 1] + share * (_ALONG[after] - _ALONG[after - 1]))


def _crossing(excess: Array, noise: float) -> Array:
    """Where an excess over the yield stress ends, extrapolated from where it exceeds `noise`.

    Nearer zero it may linger or bend, since inside a plug nothing fixes the stress.
    """
    rows = np.arange(len(excess))
    last = np.logical_and.accumulate(excess > noise, axis=1).sum(axis=1) - 1
    fall = excess[rows, last - 1] - excess[rows, last]
    usable = (last >= 1) & (fall > 0)
    ahead = excess[rows, last] / np.where(usable, fall, 1) * (_ALONG[last] - _ALONG[last - 1])
    direct = _first_zero(excess)
    latest = _ALONG[np.minimum(np.searchsorted(_ALONG, direct), len(_ALONG) - 1)]
    return np.where(usable, np.minimum(_ALONG[last] + ahead, latest), direct)


def _means(groups: Array, values: Array, count: int) -> Array:
    return np.bincount(groups, values, count) / np.maximum(np.bincount(groups, None, count), 1)
