"""One run through the whole course on one space: by steps of its own choice, or by a plan."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ductfem.basics import progress
from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.history import History, Piece
from ductfem.fem.unsteady.stepping import State, Stepper

_ITERATION_SHARE = 0.3  # of the tolerance
# A step may bend the velocity by this many tolerances: for a given gradient, and a given flow rate.
_BEND, _BEND_AT_GIVEN_FLOW = 25.0, 8.0
_MOST_BEND = 0.1
# That is relative to at least this share of the largest flow so far.
_OF_LARGEST = 0.3
# The next step aims at this share of that, within these factors of the last. One that exceeds it by
# the last factor is taken again.
_AIM, _CHANGE, _REJECTED = 0.8, (0.1, 4.0), 2.0
# After a break, the first step goes this share of the way to the first output, and is shortened to
# no less than the second share of that.
_FIRST_STEP, _SHORTEST_FIRST = 0.35, 1e-3
_STRETCH = 1.3  # a step is lengthened by up to this factor to end on a break
# Within a step, the drive may leave its chord by this share of its range.
_OFF_CHORD = 0.1
# A step goes at most this share of the way to a foreseen stop. That is taken as reached when it is
# nearer than the second multiple of the tolerance, relative to the time.
_TOWARDS_STOP, _STOP_REACHED = 0.75, 4.0

Watcher = Callable[[State], None]


class March:
    """Its iterations, and its search for a stop, are for the tolerance `rtol`."""

    def __init__(self, course: Course, setup: Discretization, rtol: float) -> None:
        self._course, self._rtol = course, rtol
        self.setup, self.stepper = setup, Stepper(course, setup, _ITERATION_SHARE * self._rtol)

    def run(
        self,
        start: Array,
        wall_stress: float,
        plan: Array | None,
        watch: Watcher | None = None,
        until: float = np.inf,
    ) -> tuple[History, Array]:
        """The history from this field and mean wall stress, and the last field."""
        course, stepper = self._course, self.stepper
        history, state = History(course), State(0.0, start)
        stepper.take_note(state)
        row = 0.0, stepper.flow_rate(start), wall_stress
        for begin, end in pairwise(np.unique(course.breaks.clip(0, until)).tolist()):
            hold, state = course.hold_of(begin, end), State(begin, state.field)
            control = (
                _Control(course, stepper, begin, end) if plan is None else _Plan(course, plan, end)
            )
            if hold is None or state.field.any():
                history.pieces.append(piece := Piece([row]))
                states = self._steps(state, end, control, hold is not None and course.can_stop)
                for state in states:
                    stress = self.stepper.wall_stress(state) if state.velocity else row[2]
                    piece.rows.append(row := (state.time, stepper.flow_rate(state.field), stress))
                    if watch is not None:
                        watch(state)
                if hold is not None and not state.field.any():
                    history.stops[hold] = state.time
            if state.time < end:
                history.pieces.append(Piece([row, row := (end, 0.0, row[2])], at_rest=True))
        return history, state.field

    def _steps(
        self, state: State, end: float, control: _Control | _Plan, may_stop: bool
    ) -> Iterator[State]:
        left = np.inf
        while state.time < end:
            time = min(control.next_time(state), state.time + _TOWARDS_STOP * left)
            progress.report_time(self.setup.space.unknowns, time / self._course.drive.end)
            if not control.accepts(state, trial := self.stepper.step(state, time)):
                continue
            self.stepper.take_note(state := trial)
            left = self._time_to_stop(state) if may_stop else np.inf
            if left == 0:
                yield State(state.time, 0 * state.field)
                return
            yield state
            if left < _STOP_REACHED * self._rtol * state.time and state.time + left < end:
                yield State(state.time + left, 0 * state.field)
                return

    def _time_to_stop(self, state: State) -> float:
        """At the present rate of slowing; zero if no stress is above the yield stress."""
        assert state.velocity is not None and state.slope is not None
        stages = self.stepper.stages
        creeps = stages.size(state.field) < stages.least_flow * self._rtol
        if creeps and np.abs(state.velocity.stresses[0]).max() <= self.setup.problem.yield_stress:
            return 0.0
        load = stages.values.load(stages.values.apply(state.field))
        slowing = -float(np.vdot(load, state.slope))
        return float(np.vdot(load, state.field)) / slowing if slowing > 0 else np.inf


class _Plan:
    def __init__(self, course: Course, times: Array, end: float) -> None:
        self._times, self._end, self._instant = times, end, course.instant

    def next_time(self, state: State) -> float:
        later = self._times.searchsorted(state.time + self._instant / 2**10)
        return min(float(self._times[later]), self._end) if later < len(self._times) else self._end

    def accepts(self, state: State, trial: State) -> bool:
        return True


class _Control:
    """Steps from `begin` to `end` over which the velocity bends about equally."""

    def __init__(self, course: Course, stepper: Stepper, begin: float, end: float) -> None:
        self._course, self._stepper, self._end = course, stepper, end
        self._length = _FIRST_STEP * (min(self._next_output(begin), end) - begin)
        self._shortest = _SHORTEST_FIRST * self._length
        bend = _BEND if course.by_gradient else _BEND_AT_GIVEN_FLOW
        self._allowed = min(bend * course.rtol, _MOST_BEND)

    def _next_output(self, time: float) -> float:
        outputs = self._course.outputs
        return float(outputs[outputs[:-1].searchsorted(time + self._course.instant)])

    def next_time(self, state: State) -> float:
        while True:
            time = state.time + self._length
            time = self._end if state.time + _STRETCH * self._length >= self._end else time
            if self._length <= self._shortest or self._resolves_drive(state.time, time):
                return time
            self._length = (time - state.time) / 2

    def _resolves_drive(self, begin: float, end: float) -> bool:
        drive = self._course.drive
        times, values = drive.samples
        inside = slice(times.searchsorted(begin, "right"), times.searchsorted(end))
        if not drive.range or inside.stop - inside.start < 3:
            return True
        times, values = times[inside], values[inside]
        chord = np.interp(times, times[[0, -1]], values[[0, -1]])
        return bool(np.abs(values - chord).max() <= _OFF_CHORD * drive.range)

    def accepts(self, state: State, trial: State) -> bool:
        length = trial.time - state.time
        excess = self._bend(trial) / self._allowed
        self._length = max(
            length * float(np.clip(np.sqrt(_AIM / excess), *_CHANGE)), self._shortest
        )
        return excess < _REJECTED or length <= _STRETCH * self._shortest

    def _bend(self, state: State) -> float:
        """Relative to the flow now, or to what it will have grown to at the next output."""
        assert state.bend is not None and state.slope is not None
        course, stages, bend = self._course, self._stepper.stages, state.bend
        if not course.by_gradient:
            bend = bend - self._stepper.flow_rate(bend) / stages.area
        size = max(stages.size(state.field), _OF_LARGEST * self._stepper.largest, stages.least_flow)
        if (output := self._next_output(state.time)) > state.time:
            growth = stages.size(state.slope) * (output - state.time)
            if growth > size:
                size = max(size, min(growth, course.reach(state.time, output)))
        return stages.size(bend) / size + 1e-300
