"""Where each step ends: as an earlier run's did, or so that the velocity bends about equally."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.stepping import State, Stepper

# A step may bend the velocity by this many tolerances: for a given gradient, and a given flow rate.
_BEND, _BEND_AT_GIVEN_FLOW = 80.0, 8.0
_MOST_BEND = 0.09
# A step in which the slope changes by more than this share of itself errs by more of its bend.
_GENTLE = 0.1
# That is relative to at least this share of the largest flow so far.
_OF_LARGEST = 0.3
# The next step aims at this share of that, within these factors of the last. One that exceeds it by
# the last factor is taken again.
_AIM, _CHANGE, _REJECTED = 0.8, (0.1, 4.0), 2.0
# After a break, the first step goes this share of the way to the first output, and is shortened to
# no less than the second share of that.
_FIRST_STEP, _SHORTEST_FIRST = 0.35, 1e-3
# At a given flow rate, the gradient goes as a root of the time since a break. So a step is at most
# this multiple of that time, times the root of the tolerance.
_OF_ELAPSED = 12.0
_STRETCH = 1.3  # a step is lengthened by up to this factor to end on a break
# Within a step, the drive may leave its chord by this share of its range.
_OFF_CHORD = 0.1
_SAME_TIME = 1e-13  # of the whole run


class Plan:
    def __init__(self, course: Course, times: Array, end: float) -> None:
        self._times, self._same = np.append(times[times < end], end), _SAME_TIME * course.drive.end

    def next_time(self, state: State) -> float:
        return float(self._times[self._times[:-1].searchsorted(state.time + self._same)])

    def accepts(self, state: State, trial: State) -> bool:
        return True


class Control:
    """For the span from `begin` to `end`, in which the flow changes smoothly."""

    def __init__(self, course: Course, stepper: Stepper, begin: float, end: float) -> None:
        self._course, self._stepper, self._begin, self._end = course, stepper, begin, end
        self._first = _FIRST_STEP * (min(self._next_output(begin), end) - begin)
        self._growth = np.inf
        if not course.by_gradient:
            self._growth = min(_OF_ELAPSED * course.rtol**0.5, 1)
            self._first *= self._growth
        self._length, self._shortest = self._first, _SHORTEST_FIRST * self._first
        bend = _BEND if course.by_gradient else _BEND_AT_GIVEN_FLOW
        self._allowed = min(bend * course.rtol, _MOST_BEND)

    def _next_output(self, time: float) -> float:
        outputs = self._course.outputs
        later = outputs[outputs.searchsorted(time + self._course.instant) :]
        return float(later[0]) if len(later) else self._end

    def next_time(self, state: State) -> float:
        if elapsed := state.time - self._begin:
            self._length = min(self._length, max(self._growth * elapsed, self._first))
        while True:
            is_last = state.time + _STRETCH * self._length >= self._end
            time = self._end if is_last else state.time + self._length
            if self._length <= self._shortest or self._resolves_drive(state.time, time):
                return time
            self._length = (time - state.time) / 2

    def _resolves_drive(self, begin: float, end: float) -> bool:
        drive, instant = self._course.drive, self._course.instant
        times, values = drive.samples
        inside = slice(*times.searchsorted([begin + instant, end - instant]))
        if not drive.range or inside.stop - inside.start < 3:
            return True
        times, values = times[inside], values[inside]
        chord = np.interp(times, times[[0, -1]], values[[0, -1]])
        return bool(np.abs(values - chord).max() <= _OFF_CHORD * drive.range)

    def accepts(self, state: State, trial: State) -> bool:
        length = trial.time - state.time
        excess = self._bend(trial, length) / self._allowed
        change = float(np.clip(np.sqrt(_AIM / excess), *_CHANGE))
        self._length = max(length * change, self._shortest)
        return excess < _REJECTED or length <= _STRETCH * self._shortest * (1 + 1e-6)

    def _bend(self, state: State, length: float) -> float:
        """Relative to the flow now, or to what it will have grown to at the next output."""
        assert state.bend is not None and state.slope is not None
        course, stages, bend = self._course, self._stepper.stages, state.bend
        if not course.by_gradient:
            bend = bend - self._stepper.flow_rate(bend) / stages.area
        size = max(stages.size(state.field), _OF_LARGEST * self._stepper.largest, stages.least_flow)
        output = self._next_output(state.time)
        if (growth := stages.size(state.slope) * (output - state.time)) > size:
            size = max(size, min(growth, course.reach(state.time, output)))
        return stages.size(bend) / size * max(self._turn(state, length) / _GENTLE, 1) + 1e-300

    def _turn(self, state: State, length: float) -> float:
        """The change of the slope within a step, over the slope."""
        assert state.bend is not None and state.slope is not None
        size, last = self._stepper.stages.size, length * state.slope
        return size(state.bend) / (max(size(last), size(last - state.bend)) + 1e-300)
