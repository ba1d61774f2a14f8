"""The flow rate and the mean wall stress of one run, at any times."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.waveform import INSTANT

_STENCIL = 4


class Readings(NamedTuple):
    """In these units the mean wall stress is a gradient. NaN is a value that nothing determines."""

    flow_rate: Array
    gradient: Array
    wall_stress: Array


def readings(course: Course, times: Array, flow_rate: Array, wall_stress: Array) -> Readings:
    """With the drive as it was given, and a gradient from the balance of forces."""
    drive = course.drive
    if course.by_gradient:
        return Readings(flow_rate, drive.value(times), wall_stress)
    gradient = wall_stress + course.inertia / course.area * drive.slope(times)
    return Readings(drive.value(times), gradient, wall_stress)


@dataclass
class Piece:
    """Rows of a time, a flow rate and a mean wall stress, over which those change smoothly."""

    rows: list[tuple[float, float, float]]
    at_rest: bool = False


@dataclass
class History:
    """`stops` maps each hold in which the fluid came to rest to the time at which it did."""

    course: Course
    pieces: list[Piece] = field(default_factory=list)
    stops: dict[int, float] = field(default_factory=dict)

    @property
    def steps(self) -> Array:
        return np.unique([row[0] for piece in self.pieces for row in piece.rows])

    def closed(self) -> History:
        """As a cycle, whose wall stress at the start is that at the end."""
        first = self.pieces[0].rows
        first[0] = *first[0][:2], float(self.at(self.course.breaks[-1:]).wall_stress[0])
        return self

    def at(self, times: Array) -> Readings:
        """The times must rise."""
        course, found = self.course, np.empty((2, len(times)))
        ends = times.searchsorted([piece.rows[-1][0] * (1 + INSTANT) for piece in self.pieces])
        ends[-1] = len(times)
        for piece, first, last in zip(self.pieces, [0, *ends], ends, strict=False):
            if first < last:
                found[:, first:last] = self._within(piece, times[first:last])
        found[:, times == 0] = np.array(self.pieces[0].rows[0][1:])[:, None]
        return readings(course, times, *found)

    def _within(self, piece: Piece, times: Array) -> tuple[Array, Array]:
        if piece.at_rest:
            held = self.course.drive.value(times)
            undetermined = self.course.can_stop and not self.course.by_gradient
            return 0 * times, held * np.nan if undetermined else held
        course, (steps, flows, stresses) = self.course, np.array(piece.rows).T
        # The stress may jump, or go as a root of the time, at the start of a piece.
        stress = _cubic(steps[1:], stresses[1:], times)
        if not course.by_gradient:
            return course.drive.value(times), stress
        slopes = (course.drive.value(steps) - stresses) * course.area / course.inertia
        return _hermite(steps, flows, slopes, times), stress


def _cubic(steps: Array, values: Array, times: Array) -> Array:
    """Through the nearest steps."""
    count = min(_STENCIL, len(steps))
    first = (steps.searchsorted(times) - count // 2).clip(0, len(steps) - count)
    nodes = first[:, None] + np.arange(count)
    own, others = steps[nodes][:, :, None], steps[nodes][:, None, :]
    alone = np.eye(count, dtype=bool)
    factors = np.where(alone, 1.0, (times[:, None, None] - others) / (own - others + alone))
    return np.asarray(np.vecdot(factors.prod(axis=2), values[nodes]))


def _hermite(steps: Array, values: Array, slopes: Array, times: Array) -> Array:
    """A cubic in each step; but a parabola in the first, whose first slope is not known."""
    k = steps[1:-1].searchsorted(times)
    length, rise = np.diff(steps)[k], np.diff(values)[k]
    s, after = (times - steps[k]) / length, length * slopes[k + 1] - rise
    before = np.where(k > 0, length * slopes[k] - rise, -after)
    return values[k] + s * rise + s * (1 - s) * ((1 - s) * before - s * after)
