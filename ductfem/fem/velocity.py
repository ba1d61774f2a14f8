"""The velocity that minimizes the energy on one mesh, by Newton's or Picard's iteration.

The shear rate is smoothed to √(γ̇² + ε²), and ε is cut until its effect is below the tolerance.
Newton's matrix uses the previous step's stress in its rank-one part (Chan, Golub and Mulet),
which keeps full steps good inside plugs.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem._types import Array
from ductfem.errors import ConvergenceError
from ductfem.fem import first_guess
from ductfem.fem.problem import Discretization, Term
from ductfem.fem.space import dot

_MAX_ITERATIONS = {"newton": 120, "picard": 5000}
_LEAST_SMOOTHING = 1e-13


class Linearized:
    """One term's smoothed stress at a velocity field, and the tensor of its derivative."""

    def __init__(self, term: Term, rate: Array, epsilon: float, previous: Any, picard: bool):
        self.term, self.rate = term, rate
        self._size = np.abs(rate)
        smoothed = np.sqrt(self._size**2 + epsilon**2)
        self._magnitude = term.law.stress(smoothed)
        self._viscosity = viscosity = self._magnitude / smoothed
        self.stress = viscosity * rate
        self.alpha, self.beta = viscosity, 0.0
        if not picard:
            excess = (term.law.slope(smoothed) - viscosity) / 2
            direction = lagged = rate / smoothed
            if previous is not None:
                lagged = previous / np.maximum(np.abs(previous), self._magnitude)
                if excess.max() > 0:  # where the fluid thickens, a lag could lose definiteness
                    lagged = np.where(excess > 0, direction, lagged)
            self.alpha = viscosity + excess * dot(lagged, direction)
            self.beta = excess * lagged * direction

    def stress_after(self, change: Array) -> Array:
        return np.asarray(self.stress + self.alpha * change + self.beta * change.conj())

    def measures(self) -> tuple[float, float, float]:
        """The dissipation, the complementary energy, and the work that smoothing misplaces."""
        law, size = self.term.law, self._size
        work = law.stress(size) * size
        dissipation = self.term.integral(work)
        misplaced = self.term.integral(np.abs(work - self._viscosity * size**2))
        return dissipation, dissipation - self.term.integral(law.potential(size)), misplaced


@dataclass(frozen=True)
class Velocity:
    """`error` estimates what smoothing and the iteration leave in the quantity solved for.

    `scale` is the energy that such relative errors refer to. `smoothing` is ε over the mean speed. `terms` is empty for a linear problem.
    """

    field: Array
    gradient: float
    iterations: int
    scale: float = 0.0
    error: float = 0.0
    smoothing: float = 0.0
    terms: tuple[Linearized, ...] = ()


@dataclass(frozen=True)
class Start:
    field: Array
    gradient: float
    smoothing: float
    stress: Array | None = None


def solve_velocity(
    setup: Discretization, tolerance: float, method: str = "newton", start: Start | None = None
) -> Velocity:
    if setup.problem.linear:
        return Velocity(*first_guess.linear_flow(setup), iterations=1)
    if start is None:
        start = Start(*first_guess.rough_flow(setup), smoothing=0.3)
    return _Iteration(setup, start).run(tolerance, method)


class _Iteration:
    def __init__(self, setup: Discretization, start: Start) -> None:
        self.setup, self.problem = setup, setup.problem
        self.terms = setup.velocity_terms(setup.bulk)
        self.unit = setup.bulk.unit_load
        self.field, self.gradient = setup.conforming(start.field), start.gradient
        self.smoothing = start.smoothing
        stress = None if start.stress is None else setup.bulk.values(start.stress)
        if stress is None and setup.problem.knee:
            stress = np.zeros(1)  # which makes the first step Picard's
        self.previous: list[Any] = [stress] + [None] * (len(self.terms) - 1)
        self.area = float(self.unit.sum())

    def run(self, tolerance: float, method: str) -> Velocity:
        picard = method == "picard"
        for count in range(1, _MAX_ITERATIONS[method] + 1):
            states = self._linearize(picard)
            dissipation, complementary, misplaced = np.sum([s.measures() for s in states], axis=0)
            # An error in the energy costs this share of the quantity solved for.
            scale = complementary if self.problem.flow_rate is None else dissipation
            scale = max(scale, 1e-13 * dissipation)
            # Near the peak or in a plug the fluid creeps at about ε: that barely costs energy,
            # but it changes the top speed.
            misplaced = max(misplaced, 0.5 * self.smoothing * scale)
            step = self._step(states)
            remaining = step.drift + step.decrement / scale
            smooth_enough = misplaced < tolerance * scale or self.smoothing <= _LEAST_SMOOTHING
            floor = 1e-14 * dissipation / scale
            done = smooth_enough and remaining < max(tolerance, floor)
            if done and picard:
                # Picard's steps can be short far from the solution; Newton's tells how far it is.
                states = self._linearize(picard=False)
                check = self._step(states)
                remaining = check.drift + check.decrement / scale
                done = remaining < max(tolerance, floor)
            length = self._advance(step)
            if done or (length == 0 and smooth_enough):
                error = misplaced / scale + remaining * (1 if picard or length < 1 else 0.3)
                return Velocity(self.field, self.gradient, count, scale, error, self.smoothing, tuple(states))
            if step.clipped:
                self._rescale(step.decrement / 2)
                if step.decrement < misplaced and first_guess.is_stuck(self.terms, self.field, self.gradient, self.unit, misplaced / dissipation):
                    return Velocity(self.field, self.gradient, count, scale, np.inf, self.smoothing, tuple(states))
            if not smooth_enough and (step.decrement < misplaced or length == 0):
                needed = 0.7 * tolerance * scale / misplaced
                cut = max(needed, 0.14 if self.problem.knee else 0.02)
                self.smoothing = max(self.smoothing * cut, _LEAST_SMOOTHING)
            if DEBUG: print(f"   it {count} eps {self.smoothing:.1e} dec {step.decrement/scale:.1e} mis {misplaced/scale:.1e} drift {step.drift:.1e} len {length} clip {step.clipped} Q {np.vdot(self.unit,self.field):.6g}")
        raise ConvergenceError(
            f"{method.capitalize()}'s iteration did not converge in {count} steps"
            + ("; use method='newton' or a looser rtol" if picard else "")
        )

    def _linearize(self, picard: bool) -> list[Linearized]:
        self.speed = self.setup.swept(self.field)
        self.epsilon = self.smoothing * self.speed / self.area
        return [
            Linearized(term, term.argument(self.field), self.epsilon, previous, picard)
            for term, previous in zip(self.terms, self.previous, strict=True)
        ]

    def _step(self, states: list[Linearized]) -> _Step:
        residual = self.gradient * self.unit - sum(s.term.operator.load(s.stress) for s in states)
        matrices = states[0].term.operator.matrix(states[0].alpha, states[0].beta)
        for state in states[1:]:
            matrices += state.term.operator.matrix(state.alpha, state.beta)
        change, response = self.setup.velocity_system.factorize(matrices)(residual, self.unit)
        flow, gain = np.vdot(self.unit, self.field), np.vdot(self.unit, change)
        wanted, clipped = gain, False
        if self.problem.flow_rate is not None:
            wanted = self.problem.flow_rate - flow
        elif not self.problem.moving and abs(gain) > 0.5 * abs(flow):
            # Too far for a tangent: improve the shape now, and the size by scaling afterwards.
            wanted, clipped = 0.0, True
        # The flow rate is a constraint of the Newton system, and the gradient its multiplier.
        push = (wanted - gain) / np.vdot(self.unit, response)
        change += push * response
        decrement = float(np.vdot(residual + push * self.unit, change))
        if not np.isfinite(decrement):
            raise ConvergenceError("the iteration overflowed; check the fluid and the driving force")
        drift = abs(gain) / self.speed
        if self.problem.flow_rate is not None:
            work = sum(s.term.integral(dot(s.stress, s.rate)) for s in states)
            drift = abs(push) * self.speed / work
        return _Step(states, change, self.gradient + push, abs(decrement), drift, clipped)

    def _advance(self, step: _Step) -> float:
        """Move as far along the step as lowers the energy; returns the share taken."""
        changes = [term.operator.apply(step.change) for term in self.terms]
        work = step.gradient * np.vdot(self.unit, step.change)

        def energy(length: float) -> float:
            total = -length * work
            for state, change in zip(step.states, changes, strict=True):
                rate = state.rate + length * change
                smoothed = np.sqrt(rate.real**2 + rate.imag**2 + self.epsilon**2)
                total += state.term.integral(state.term.law.potential(smoothed))
            return float(total)

        before, length = energy(0.0), 1.0
        noise = 1e-14 * abs(before)
        while not (after := energy(length)) <= before - 0.1 * length * step.decrement + noise:
            length *= 0.5
            if length < 1e-9:
                length = 0.0
                break
        # A matrix that is too stiff, as where a plug is breaking up, gives steps that are too short.
        while 1 <= length < 8 and before - after > 0.7 * length * step.decrement + noise:
            further = energy(2 * length)
            if not further < after:
                break
            length, after = 2 * length, further
        self.field = self.field + length * step.change
        self.previous = [s.stress_after(c) for s, c in zip(step.states, changes, strict=True)]
        if self.problem.flow_rate is not None:
            self.gradient = step.gradient
        return length

    def _rescale(self, credit: float) -> None:
        self.field = self.field * first_guess.amplitude(self.terms, self.field, self.gradient, self.unit, credit)


DEBUG = False


@dataclass(frozen=True)
class _Step:
    states: list[Linearized]
    change: Array
    gradient: float
    decrement: float
    drift: float
    clipped: bool
