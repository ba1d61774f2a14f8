"""The velocity that minimizes the energy on one mesh, by Newton's or Picard's iteration.

The smoothing ε is cut, as the iteration catches up with it, until its effect is below the
tolerance. It is kept as `smoothing`: ε over the mean speed.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization.problem import Discretization, assemble
from ductfem.fem.discretization.space import dot
from ductfem.fem.solvers import first_guess
from ductfem.fem.solvers.linearized import Linearized

_MAX_ITERATIONS = {"newton": 120, "picard": 5000}
_LEAST_SMOOTHING = 1e-13


@dataclass(frozen=True)
class Velocity:
    """`error` estimates what smoothing and the iteration leave in the quantity solved for.

    `scale` is the energy that such relative errors refer to. A linear problem has no `terms`.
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


@dataclass(frozen=True)
class _Step:
    """`drift` is the relative change in the quantity solved for that a full step asks.

    If that is too far for a tangent, the step is `held` to the present flow rate.
    """

    states: list[Linearized]
    change: Array
    gradient: float
    decrement: float
    drift: float
    held: bool


def solve_velocity(
    setup: Discretization, tolerance: float, method: str = "newton", start: Start | None = None
) -> Velocity:
    if setup.problem.linear:
        return Velocity(*first_guess.linear_flow(setup), iterations=1)
    if start is None:
        start = Start(*first_guess.rough_flow(setup), 0.3 if setup.problem.yield_stress else 0.03)
    return _Iteration(setup, start).run(tolerance, method)


class _Iteration:
    def __init__(self, setup: Discretization, start: Start) -> None:
        self.setup, self.problem = setup, setup.problem
        self.terms = setup.velocity_terms(setup.bulk)
        self.unit = setup.bulk.unit_load
        self.field, self.gradient = setup.conforming(start.field), start.gradient
        self.smoothing = start.smoothing
        self.previous: list[Any] = [None] * len(self.terms)
        if start.stress is not None:
            self.previous[0] = setup.bulk.values(start.stress)
        elif setup.problem.yield_stress:
            self.previous[0] = np.zeros(1)  # which makes the first step Picard's

    def run(self, tolerance: float, method: str) -> Velocity:
        picard = method == "picard"
        for count in range(1, _MAX_ITERATIONS[method] + 1):
            step = self._step(picard)
            scale, dissipation, misplaced = self._measure(step)
            smooth_enough = misplaced < tolerance * scale or self.smoothing <= _LEAST_SMOOTHING
            enough = max(tolerance, 1e-14 * dissipation / scale)
            check = step
            if picard and smooth_enough and step.drift + step.decrement / scale < enough:
                # Picard's steps can be short far from the solution; Newton's tells how far it is.
                check = self._step(picard=False)
            remaining = check.drift + check.decrement / scale
            length = self._advance(step)
            error = None
            if smooth_enough and (remaining < enough or length == 0):
                error = misplaced / scale + remaining * (1 if picard or length < 1 else 0.3)
            elif step.held:
                shape = self.terms, self.field, self.gradient, self.unit
                blur = misplaced / dissipation
                if step.decrement < misplaced and first_guess.is_stuck(*shape, blur):
                    error = np.inf
                # Slow down only as far as the shape has kept up: a sheared layer that has become
                # too thin widens by only one quadrature point in each step.
                factor = first_guess.amplitude(*shape)
                self.field = self.field * (factor if factor > 1 else factor ** min(length, 1))
            if error is not None:
                states = tuple(check.states)
                return Velocity(
                    self.field, self.gradient, count, scale, error, self.smoothing, states
                )
            if not smooth_enough and (step.decrement < misplaced or length == 0):
                steepest = 0.02 if not self.problem.yield_stress else 0.3 if step.held else 0.14
                cut = max(0.7 * tolerance * scale / misplaced, steepest)
                self.smoothing = max(self.smoothing * cut, _LEAST_SMOOTHING)
        raise ConvergenceError(
            f"{method.capitalize()}'s iteration did not converge in {count} steps; "
            + ("use method='newton' or a looser rtol" if picard else "try a looser rtol")
        )

    def _measure(self, step: _Step) -> tuple[float, float, float]:
        """The energy that sets relative errors, the dissipation, and the effect of smoothing."""
        dissipation, complementary, misplaced = np.sum([s.measures() for s in step.states], axis=0)
        scale = complementary if self.problem.flow_rate is None else dissipation
        scale = max(scale, 1e-13 * dissipation)
        # Near the peak or in a plug the fluid creeps at about ε: that barely costs energy, but it
        # changes the top speed.
        return scale, dissipation, max(misplaced, 0.5 * self.smoothing * scale)

    def _step(self, picard: bool) -> _Step:
        swept = self.setup.swept(self.field)
        epsilon = self.smoothing * swept / self.unit.sum()
        states = [
            Linearized(term, term.argument(self.field), epsilon, previous, picard)
            for term, previous in zip(self.terms, self.previous, strict=True)
        ]
        residual = self.gradient * self.unit - sum(s.term.operator.load(s.stress) for s in states)
        matrices = assemble(self.terms, [(state.alpha, state.beta) for state in states])
        change, response = self.setup.velocity_system.factorize(matrices)(residual, self.unit)
        flow, gain = float(np.vdot(self.unit, self.field)), float(np.vdot(self.unit, change))
        target, drift = self.problem.flow_rate, abs(gain) / swept
        held = target is None and not self.problem.moving and drift > 0.5
        wanted = target - flow if target is not None else 0.0 if held else gain
        # The flow rate is a constraint of the Newton system, and the gradient its multiplier.
        push = float((wanted - gain) / np.vdot(self.unit, response))
        change += push * response
        decrement = float(np.vdot(residual + push * self.unit, change))
        if not np.isfinite(decrement):
            raise ConvergenceError("the iteration overflowed; check the fluid and what drives it")
        if target is not None:
            drift = abs(push) * swept / sum(s.term.integral(dot(s.stress, s.rate)) for s in states)
        return _Step(states, change, self.gradient + push, abs(decrement), drift, held)

    def _advance(self, step: _Step) -> float:
        """Move as far along the step as lowers the energy; returns the multiple taken."""
        changes = [(state, state.term.operator.apply(step.change)) for state in step.states]
        work = step.gradient * float(np.vdot(self.unit, step.change))

        def energy(length: float) -> float:
            return sum(state.energy_after(length * c) for state, c in changes) - length * work

        before, length = energy(0.0), 1.0
        noise = 1e-14 * abs(before)
        while not (after := energy(length)) <= before - 0.1 * length * step.decrement + noise:
            length *= 0.5
            if length < 1e-9:
                length = 0.0
                break
        # A matrix that is too stiff, as where a plug is breaking up, gives steps too short.
        while 1 <= length < 8 and before - after > 0.7 * length * step.decrement + noise:
            further = energy(2 * length)
            if not further < after:
                break
            length, after = 2 * length, further
        self.field = self.field + length * step.change
        self.previous = [state.stress_after(change) for state, change in changes]
        if self.problem.flow_rate is not None:
            self.gradient = step.gradient
        return length
