"""The shape of the velocity round a summit, which tells what a misplaced summit costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.summits import Summit

# The curvature counts by this share.
_CURVATURE_SHARE = 0.6
# Points within this share of a triangle's area are all as close to the summit.
_CLOSE = 0.01


class Axis(NamedTuple):
    """Along its `direction` the hill is taken as a parabola, as far as the triangle's `reach`.

    `mismatch` is about that of the two fields' slopes in this direction, near the summit.
    """

    direction: complex
    curvature: float
    reach: float
    mismatch: float

    def climb(self, slope: float) -> float:
        """How much higher the hill gets, if it has this slope at the summit."""
        step = min(slope / max(self.curvature, 1e-300), self.reach)
        return step * (slope - max(self.curvature, 0) * step / 2)


def axes_of(solution: Solution, summit: Summit) -> list[Axis]:
    rule, fluid, element = solution.proof.rule, solution.proof.fluid, summit.element
    weights, offsets = rule.weights[element], rule.points[element] - summit.point
    closeness = weights / (np.abs(offsets) ** 2 + _CLOSE * weights.sum()) ** 2
    design = _columns(offsets).T * closeness
    hessian = np.linalg.solve(design @ _columns(offsets), design @ _columns(fluid.rate[element]))
    curvatures, vectors = np.linalg.eigh(-(hessian + hessian.T) / 2)
    directions = ([1, 1j] @ vectors)[:, None]
    reaches = np.abs(dot(directions, offsets)).max(axis=1)
    mismatches = np.sqrt(
        dot(directions, fluid.mismatch[element]) ** 2 @ closeness / closeness.sum()
    )
    columns = directions[:, 0], _CURVATURE_SHARE * curvatures, reaches, mismatches
    return list(map(Axis, *(column.tolist() for column in columns)))


def _columns(vectors: Array) -> Array:
    return vectors.view(float).reshape(-1, 2)
