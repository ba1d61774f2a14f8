"""The highest summit, with its error."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks import hypercircle
from ductfem.fem.peaks.adjoint import Height, corrected_height
from ductfem.fem.peaks.summits import Summit, summits

# A summit is located to this share of the tolerance.
_LOCATED_TO = 1e-2
# At most so many summits get an adjoint. The others count with this share of their doubt.
_MOST_ADJOINTS, _UNEXAMINED = 3, 0.25
# Summits are one within this share of a triangle, or in plugs as fast to this share of their error.
_SAME_PLACE, _SAME_SPEED = 0.1, 0.1


@dataclass(frozen=True)
class Peak:
    """`error` is relative to the top speed, and a bound if `proven`.

    `far` and `local` split it among the elements: what sums up, and what the peak's own cause.
    """

    value: float
    point: complex
    error: float
    far: Array
    local: Array
    proven: bool = False


def find_peak(solution: Solution, tolerance: float) -> Peak:
    with np.errstate(all="ignore"):
        return _highest(solution, summits(solution, _LOCATED_TO * tolerance))


def _highest(solution: Solution, rivals: list[Summit]) -> Peak:
    examined: list[tuple[Summit, Height]] = []
    local = np.zeros(len(solution.shares))
    floor = -np.inf
    for summit in rivals:
        if summit.height + summit.doubt < floor or any(
            _same(solution, summit, *other) for other in examined
        ):
            continue
        if len(examined) < _MOST_ADJOINTS:
            examined.append((summit, height := _height(solution, summit)))
            floor = max(floor, height.value - height.error)
        else:
            top = max(other.height for other, _ in examined)
            local[summit.element] = max(summit.height + _UNEXAMINED * summit.doubt - top, 0)
    summit, best = max(examined, key=lambda each: each[1].value)
    error, far = max(best.error, local.max()), np.zeros(len(local))
    for _, height in examined:
        if (excess := height.value + height.error - best.value) > 0:
            share = excess / (height.error + 1e-300)
            far, local = np.maximum(far, share * height.far), np.maximum(local, share * height.local)
            error = max(error, excess)
    speed = max(abs(best.value), -float(solution.velocity.field.min()), 1e-300)
    proven = hypercircle.applies(solution)
    return Peak(best.value, summit.point, error / speed, far / speed, local / speed, proven)


def _same(solution: Solution, summit: Summit, other: Summit, height: Height) -> bool:
    if summit.in_plug and other.in_plug and other.height - summit.height < _SAME_SPEED * height.error:
        return True
    size = solution.setup.space.mesh.edge_lengths[[summit.element, other.element]].max()
    return bool(abs(summit.point - other.point) < _SAME_PLACE * size)


def _height(solution: Solution, summit: Summit) -> Height:
    if hypercircle.applies(solution):
        return hypercircle.bounded_height(solution, summit.point)
    driven, response = 0.0, solution.velocity.response
    if solution.setup.problem.flow_rate is not None and response is not None:
        basis = solution.setup.space.reference.basis(summit.place)
        driven = response[summit.element] @ basis / np.vdot(solution.setup.bulk.unit_load, response)
    return corrected_height(solution, summit, float(driven))
