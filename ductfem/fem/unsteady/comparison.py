"""How far two runs of one course differ, relative to what a user would compare an error with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.history import Readings
from ductfem.fem.unsteady.runs import Run
from ductfem.fem.unsteady.waveform import INSTANT

# Two runs may agree at one time by chance, so they are also compared at these shares of it.
_EARLIER = np.array([0.8, 0.9, 1.0])
# A value counts as at least this share of the largest so far; or if the drive varies, of all.
_OF_LARGEST = 0.1
_ROUND_OFF = 1e-12
# A steep gradient's error is that of a shift in time, relative to this share of the time elapsed.
_OF_ELAPSED = 0.2
# A stop follows the drive's fall through the arrest limit if that has gone less than this far on.
_SOON = 0.02


@dataclass(frozen=True)
class Errors:
    """Relative: of what is solved for, at each time probed; of the wall stress; of the stops."""

    solved: Array
    wall_stress: float
    stops: float

    @property
    def worst(self) -> float:
        return max(float(self.solved.max()), self.stops)

    def __mul__(self, factor: float) -> Errors:
        return Errors(factor * self.solved, factor * self.wall_stress, factor * self.stops)

    def __add__(self, other: Errors) -> Errors:
        return Errors(
            self.solved + other.solved,
            self.wall_stress + other.wall_stress,
            self.stops + other.stops,
        )


class Judge:
    def __init__(self, course: Course, is_periodic: bool) -> None:
        self._course, self._is_periodic = course, is_periodic
        self._probes = outputs = course.outputs
        if not is_periodic:
            self._probes = np.unique(outputs - np.outer(1 - _EARLIER, self._elapsed(outputs)))

    def between(self, coarse: Run, fine: Run) -> Errors:
        course = self._course
        rough, close = coarse.readings(self._probes), fine.readings(self._probes)
        name = "flow_rate" if course.by_gradient else "gradient"
        apart = Readings(*np.nan_to_num(np.abs(np.subtract(rough, close))))
        sizes = self._sizes(name, getattr(close, name), fine)
        if not course.by_gradient and course.problem.yield_stress:
            sizes = np.maximum(sizes, self._steepness(fine))
        # At a stop it jumps, so within the error of that time it may have either value.
        alike = (rough.flow_rate == 0) == (close.flow_rate == 0)
        of_walls = alike * apart.wall_stress / self._sizes("wall_stress", close.wall_stress, fine)
        return Errors(
            getattr(apart, name) / sizes, float(of_walls.max()), self._of_stops(coarse, fine)
        )

    def blamed(self, errors: Errors) -> tuple[Array, Array]:
        """Times, and the errors that the flow up to each is to blame for."""
        times = np.append(self._probes, self._course.drive.end)
        return times, np.append(errors.solved, errors.stops)

    def sensitivity(self, run: Run) -> float:
        """The relative change of the stops with that of the arrest limit, where they follow it."""
        course, worst = self._course, 0.0
        for hold, stop in run.stops.items():
            begin = float(course.holds[hold, 0]) * (1 + 10 * INSTANT)
            if course.by_gradient and (slope := abs(course.drive.slope(begin))):
                delay = abs(course.drive.value(begin)) / slope
                if stop - begin < _SOON * delay:
                    worst = max(worst, delay / self._scale_of(stop))
        return float(worst)

    def _elapsed(self, times: Array) -> Array:
        """Since the last break."""
        breaks = self._course.breaks
        return np.asarray(times - breaks[(breaks.searchsorted(times * (1 - INSTANT)) - 1).clip(0)])

    def _sizes(self, name: str, values: Array, run: Run) -> Array:
        """Under a given gradient, peaks between the outputs count too. Others may be infinite."""
        values = np.nan_to_num(np.abs(values)) + 1e-300
        if self._is_periodic:
            return np.full(len(values), values.max())
        largest = np.maximum.accumulate(values)
        if self._course.by_gradient:
            peaks = np.maximum.accumulate(np.abs(getattr(run.readings(run.steps), name)))
            largest = np.maximum(largest, peaks[run.steps.searchsorted(self._probes, "right") - 1])
        least = largest[-1] if self._course.drive.range else largest + _ROUND_OFF * largest[-1]
        return np.asarray(np.maximum(values, _OF_LARGEST * least))

    def _steepness(self, run: Run) -> Array:
        """A gradient all but jumps where a plug turns round. This is its change in a shift of 1."""
        course = self._course
        elapsed = course.drive.end if self._is_periodic else self._elapsed(self._probes)
        shift = course.rtol * _OF_ELAPSED * elapsed
        ends = (np.clip(self._probes + side * shift, 0, course.drive.end) for side in (-1, 1))
        before, after = (run.readings(np.maximum.accumulate(end)).wall_stress for end in ends)
        return np.asarray(np.nan_to_num(np.abs(after - before)) / (2 * course.rtol))

    def _scale_of(self, stop: float) -> float:
        return self._course.drive.end if self._is_periodic else stop

    def _of_stops(self, coarse: Run, fine: Run) -> float:
        worst = 0.0
        for hold in coarse.stops.keys() | fine.stops.keys():
            end = float(self._course.holds[hold, 1])
            one, other = (run.stops.get(hold, end) for run in (coarse, fine))
            worst = max(worst, abs(one - other) / self._scale_of(other))
        return worst
