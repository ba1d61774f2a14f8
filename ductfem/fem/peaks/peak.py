"""The highest summit, with its error."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.errors.solution import MOST_CANCELLATION, Solution
from ductfem.fem.peaks import hypercircle
from ductfem.fem.peaks.adjoint import Height, corrected_height
from ductfem.fem.peaks.climbing import top_of
from ductfem.fem.peaks.on_walls import fastest_on_walls
from ductfem.fem.peaks.summits import Summit, summits

# A summit is located to this share of the tolerance.
_LOCATED_TO = 1e-2
# At most so many summits get an adjoint. The others count with this share of their doubt.
_MOST_ADJOINTS, _UNEXAMINED = 3, 0.25
# Summits are one within this share of a triangle, or as fast as a plug to this share of its error.
_SAME_PLACE, _SAME_SPEED = 0.1, 0.1


@dataclass(frozen=True)
class Peak:
    """`error` is relative to the top speed, and a bound if `proven`.

    `far` and `local` split it among the elements: what sums up, and what the peak's own cause.
    `creep` is the rest, which is the smoothing's.
    """

    value: float
    point: complex
    error: float
    far: Array
    local: Array
    proven: bool = False
    creep: float = 0.0


def find_peak(solution: Solution, tolerance: float, pointwise: bool = False) -> Peak:
    """If `pointwise`, the error is that of the velocity field's own value there."""
    with np.errstate(all="ignore"):
        # By the maximum principle, only a forward gradient makes a peak away from the walls.
        rivals = (
            summits(solution, _LOCATED_TO * tolerance) if solution.velocity.gradient > 0 else []
        )
        inside = _highest(solution, rivals, tolerance, pointwise) if rivals else None
        if inside and not solution.setup.problem.moving:
            return inside
        on_wall = _on_walls(solution)
    if inside is None:
        return on_wall
    lower, higher = sorted([inside, on_wall], key=lambda peak: peak.value)
    overlap = lower.error - (higher.value - lower.value) / _speed(solution, higher.value)
    if overlap > higher.error:
        return replace(lower, value=higher.value, point=higher.point, error=overlap)
    return higher


def own_peak(solution: Solution, tolerance: float) -> Peak:
    """The top of the velocity field itself, which is what a study of the elements wants."""
    best, space, field = (
        find_peak(solution, tolerance),
        solution.setup.space,
        solution.velocity.field,
    )
    speed = _speed(solution, best.value)
    element, place, value = top_of(space.reference, field, _LOCATED_TO**2 * tolerance * speed)
    point = complex(space.origins[element, 0] + space.shape[element] @ space.reference.basis(place))
    return replace(
        best, value=value, point=point, error=best.error + abs(value - best.value) / speed
    )


def _speed(solution: Solution, top: float) -> float:
    """The top speed past the walls, or past the ground if that is less."""
    least, problem = float(solution.velocity.field.min()), solution.setup.problem
    own, past_ground = (max(abs(top + shift), -(least + shift)) for shift in (0, problem.drift))
    return max(min(own, past_ground), own / MOST_CANCELLATION, problem.least_speed, 1e-300)


def _on_walls(solution: Solution) -> Peak:
    height, point = fastest_on_walls(solution)
    speed = _speed(solution, height.value)
    far, local = height.far / speed, height.local / speed
    return Peak(height.value, point, float(far.sum() + local.max()), far, local)


def _highest(solution: Solution, rivals: list[Summit], tolerance: float, pointwise: bool) -> Peak:
    examined: list[tuple[Summit, Height]] = []
    local = np.zeros(len(solution.shares))
    floor, proven = -np.inf, hypercircle.applies(solution)
    unexamined = 1.0 if proven else _UNEXAMINED
    for summit in rivals:
        if summit.height + summit.doubt < floor or any(
            _same(solution, summit, *other) for other in examined
        ):
            continue
        if len(examined) < _MOST_ADJOINTS:
            examined.append((summit, height := _height(solution, summit, tolerance)))
            floor = max(floor, height.value - height.error)
        else:
            top = max(other.height for other, _ in examined)
            local[summit.element] = max(summit.height + unexamined * summit.doubt - top, 0)
    summit, best = max(examined, key=lambda each: each[1].value)
    error, far = max(best.error, local.max()), np.zeros(len(local))
    for _, height in examined:
        if (excess := height.value + height.error - best.value) > 0:
            share = excess / (height.error + 1e-300)
            far, local = (
                np.maximum(far, share * height.far),
                np.maximum(local, share * height.local),
            )
            error = max(error, excess)
    if pointwise:
        own = abs(summit.height - best.value)
        local[summit.element] += own
        error += own
    speed = _speed(solution, best.value)
    error, far, local, creep = error / speed, far / speed, local / speed, best.creep / speed
    return Peak(best.value, summit.point, float(error), far, local, proven, creep)


def _same(solution: Solution, summit: Summit, other: Summit, height: Height) -> bool:
    rise = summit.height - other.height
    # On a plug's rim the velocity wavers by about its error.
    if other.in_core and (abs(rise) / _SAME_SPEED if summit.in_core else rise) < height.error:
        return True
    size = solution.setup.space.mesh.edge_lengths[[summit.element, other.element]].min(axis=1).max()
    return bool(abs(summit.point - other.point) < _SAME_PLACE * size)


def _height(solution: Solution, summit: Summit, tolerance: float) -> Height:
    if hypercircle.applies(solution):
        return hypercircle.bounded_height(solution, summit, tolerance)
    return corrected_height(solution, summit)
