"""One run through the whole course on one space: by steps of its own choice, or by a plan."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ductfem.basics import progress
from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.unsteady.control import Control, Plan
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.history import History, Piece
from ductfem.fem.unsteady.stepping import State, Stepper

# The iteration gets this share of the tolerance, and leaves up to the second multiple of that.
_ITERATION_SHARE, _OF_ITERATION = 0.3, 2.0
# What it leaves in each step adds up, and stays while a flow slows down. So unless the flow only
# grows, it goes this much further.
_IF_SLOWING = 0.05
# A step goes at most this share of the way to a foreseen stop. That is taken as reached when it is
# nearer than the second multiple of the tolerance, relative to the time.
_TOWARDS_STOP, _STOP_REACHED = 0.75, 4.0
_CREEPING = 0.1  # of the least flow that the iteration resolves

Watcher = Callable[[State], None]


class March:
    """Its iterations, and its search for a stop, are for the tolerance `rtol`."""

    def __init__(self, course: Course, setup: Discretization, rtol: float) -> None:
        self._course, self._rtol = course, rtol
        self.setup, self.stepper = setup, Stepper(course, setup, _ITERATION_SHARE * self._rtol)

    @property
    def error(self) -> float:
        """What the iterations may leave in the results."""
        return _OF_ITERATION * _ITERATION_SHARE * self._rtol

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
        if start.any() or course.drive.range:
            further = _IF_SLOWING * _ITERATION_SHARE * self._rtol
            stepper.stages.tolerance = min(stepper.stages.tolerance, further)
        row = 0.0, stepper.flow_rate(start), wall_stress
        for begin, end in pairwise(np.unique(course.breaks.clip(0, until)).tolist()):
            hold, state = course.hold_of(begin, end), State(begin, state.field)
            control = Control(course, stepper, begin, end) if plan is None else Plan(plan, end)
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
        self, state: State, end: float, control: Control | Plan, may_stop: bool
    ) -> Iterator[State]:
        left = np.inf
        while state.time < end:
            length = (time := control.next_time(state)) - state.time
            if length > _TOWARDS_STOP * left:  # half at most, so that no sliver of a step is left
                time = state.time + min(_TOWARDS_STOP * left, length / 2)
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
        """At the present rate. In a hold, only the noise of fluid at rest fails to slow down."""
        assert state.velocity is not None and state.slope is not None
        stages = self.stepper.stages
        load = stages.values.load(stages.values.apply(state.field))
        slowing = -float(np.vdot(load, state.slope))
        size = stages.size(state.field) / stages.least_flow
        is_rigid = np.abs(state.velocity.stresses[0]).max() <= self.setup.problem.yield_stress
        if size < (_CREEPING if slowing <= 0 else self._rtol * is_rigid):
            return 0.0
        return float(np.vdot(load, state.field)) / slowing if slowing > 0 else np.inf
