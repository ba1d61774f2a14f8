"""Where each step ends: as an earlier run's did, or so that the velocity bends about equally."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.stepping import State, Stepper
from ductfem.fem.unsteady.waveform import INSTANT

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
# no less than the second share of that, or the third of the time in which the flow settles.
_FIRST_STEP, _SHORTEST_FIRST, _OF_SETTLING = 0.35, 1e-3, 1e-6
# At a given flow rate, the gradient goes as a root of the time since a break. So a step is at most
# this multiple of that time, times the root of the tolerance.
_OF_ELAPSED = 12.0
_STRETCH = 1.3  # a step is lengthened by up to this factor to end on a break
# Within a step, the drive may leave its parabola by so many tolerances. That is relative to what
# it has above the yield stress, or at least to the second share of its largest. A gradient may
# leave it further if the impulse of that is below the third number of tolerances.
_OFF_PARABOLA, _OF_LARGEST_DRIVE, _SMALL_IMPULSE = 2.0, 0.1, 0.1
_SAME_TIME = 1e-14  # relative
_EVEN = np.linspace(0, 1, 9)


class Plan:
    def __init__(self, times: Array, end: float) -> None:
        self._times = np.append(times[times < end * (1 - _SAME_TIME)], end)

    def next_time(self, state: State) -> float:
        return float(
            self._times[self._times[:-1].searchsorted(state.time * (1 + _SAME_TIME), "right")]
        )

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
        least = min(_SHORTEST_FIRST * self._first, _OF_SETTLING / course.penetration(1.0) ** 2)
        self._length, self._least = self._first, least
        bend = _BEND if course.by_gradient else _BEND_AT_GIVEN_FLOW
        self._allowed = min(bend * course.rtol, _MOST_BEND)

    def _next_output(self, time: float) -> float:
        outputs = self._course.outputs
        later = outputs[outputs.searchsorted(time * (1 + INSTANT), "right") :]
        return float(later[0]) if len(later) else self._end

    def next_time(self, state: State) -> float:
        if elapsed := state.time - self._begin:
            self._length = min(self._length, max(self._growth * elapsed, self._first))
        while True:
            is_last = state.time + _STRETCH * self._length >= self._end
            time = self._end if is_last else state.time + self._length
            if self._length <= self._shortest(state) or self._resolves_drive(state, time):
                return time
            self._length = (time - state.time) / 2

    def _shortest(self, state: State) -> float:
        return max(self._least, INSTANT * state.time)

    def _resolves_drive(self, state: State, end: float) -> bool:
        """Two runs that both step over an event would agree, so none may be stepped over."""
        course, drive, length = self._course, self._course.drive, end - state.time
        if not drive.range:
            return True
        margin = min(INSTANT * end, length / 100) + 1e-9 * length
        even, known = state.time + margin + (length - 2 * margin) * _EVEN, drive.samples[0]
        times = np.union1d(even, known[slice(*known.searchsorted(even[[0, -1]]))])
        values, (first, middle, last) = drive.value(times), drive.value(even[::4])
        s = (times - even[0]) / (even[-1] - even[0])
        off = values - first - s * (last - first) - s * (1 - s) * (4 * middle - 2 * (first + last))
        size = max(np.abs(values).min(), _OF_LARGEST_DRIVE * drive.largest)
        if course.by_gradient:
            size = max(size - course.problem.yield_stress, _OF_LARGEST_DRIVE * size)
        if np.abs(off).max() <= _OFF_PARABOLA * course.rtol * size:
            return True
        impulse = np.abs(np.cumsum((off[1:] + off[:-1]) * np.diff(times))).max() / 2
        flow = max(_OF_LARGEST_DRIVE * self._stepper.largest, self._stepper.stages.least_flow)
        is_small = impulse * course.area / course.inertia <= _SMALL_IMPULSE * course.rtol * flow
        return bool(course.by_gradient and is_small)

    def accepts(self, state: State, trial: State) -> bool:
        length, shortest = trial.time - state.time, self._shortest(state)
        excess = self._bend(trial, length) / self._allowed
        change = float(np.clip(np.sqrt(_AIM / excess), *_CHANGE))
        self._length = max(length * change, shortest)
        return excess < _REJECTED or length <= _STRETCH * shortest * 1.01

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
