"""One step in time, by the L-stable Runge-Kutta method of two implicit stages and order 2.

The first stage's drive is not the waveform's own, but that which makes the step's impulse exact.
So no pulse is missed, and no drift builds up over many cycles.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.solvers.inertia import ImplicitSteps
from ductfem.fem.solvers.states import Velocity
from ductfem.fem.unsteady.course import Course

_GAMMA = 1 - 0.5**0.5
# An iteration's errors are relative to at least the first share of the largest flow and power so
# far; and to the second of the flow expected, or the third if the drive is constant.
_OF_LARGEST, _OF_EXPECTED, _OF_EXPECTED_IF_CONSTANT = 0.02, 5e-3, 1e-7
# Near arrest, about this share of the work is not the yield stress's.
_OF_WORK = 0.01


@dataclass(frozen=True)
class State:
    """`slope` is ∂u/∂t, and `bend` the length of the step times its change within it."""

    time: float
    field: Array
    slope: Array | None = None
    bend: Array | None = None
    velocity: Velocity | None = None


class Stepper:
    def __init__(self, course: Course, setup: Discretization, tolerance: float) -> None:
        self._course, self._unit = course, setup.bulk.unit_load
        self.stages = ImplicitSteps(setup, tolerance)
        share = _OF_EXPECTED if course.drive.range else _OF_EXPECTED_IF_CONSTANT
        self.stages.least_flow += share * course.expected_flow
        stress = setup.law.stress(self.stages.least_flow / self.stages.area)
        self.stages.least_power += _OF_WORK * self.stages.least_flow * float(stress)
        self.largest = 0.0

    def flow_rate(self, field: Array) -> float:
        return float(np.vdot(self._unit, field))

    def wall_stress(self, state: State) -> float:
        assert state.velocity is not None and state.slope is not None
        speeding = self.flow_rate(state.slope) / self.stages.area
        return state.velocity.gradient - self._course.inertia * speeding

    def step(self, state: State, time: float) -> State:
        length = time - state.time
        stage = _GAMMA * length
        weight = self._course.inertia / stage
        first_drive, last_drive = self._drives(state, time)
        guess = self._guess(state, stage, first_drive)
        first = (
            self.stages.solve(weight, state.field, guess, first_drive).field - state.field
        ) / stage
        past = state.field + (length - stage) * first
        velocity = self.stages.solve(weight, past, past + stage * first, last_drive)
        slope = (velocity.field - past) / stage
        return State(time, velocity.field, slope, length * (slope - first), velocity)

    def take_note(self, state: State) -> None:
        """Of a state that the flow has reached."""
        stages = self.stages
        self.largest = max(self.largest, stages.size(state.field))
        stages.least_flow = max(stages.least_flow, _OF_LARGEST * self.largest)
        power = state.velocity.scale if state.velocity else 0.0
        stages.least_power = max(stages.least_power, _OF_LARGEST * power)

    def _drives(self, state: State, time: float) -> tuple[float, float]:
        drive, length = self._course.drive, time - state.time
        last = float(drive.value(time))
        if self._course.by_gradient:
            mean = float(drive.integral(time) - drive.integral(state.time)) / length
            return (mean - _GAMMA * last) / (1 - _GAMMA), last
        before = self.flow_rate(state.field)
        rise = last - before - _GAMMA * length * float(drive.slope(time))
        return before + _GAMMA / (1 - _GAMMA) * rise, last

    def _guess(self, state: State, stage: float, drive: float) -> Array:
        course, area = self._course, self.stages.area
        if state.slope is not None:
            return state.field + stage * state.slope
        if not course.by_gradient:
            return state.field + (drive - self.flow_rate(state.field)) / area
        if state.field.any():
            return state.field
        self.stages.forget()
        speed = min(abs(drive) * stage / course.inertia, course.steady_flow(drive) / area)
        return state.field + np.sign(drive) * speed
