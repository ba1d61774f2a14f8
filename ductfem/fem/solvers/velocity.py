"""The velocity that minimizes the energy on one mesh, by Newton's or Picard's iteration.

The shear rate is smoothed to √(γ̇² + ε²), and ε is cut as the iteration catches up with it, until
its effect is below the tolerance. It is kept as `smoothing`: ε over the mean speed.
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
from ductfem.fem.solvers.line_search import ROUND_OFF, armijo_length
from ductfem.fem.solvers.linearized import Linearized

_MAX_ITERATIONS = {"newton": 120, "picard": 5000}

# A cold start is this smooth: enough for a plug to form gradually, or for a mild law's peak.
FIRST_SMOOTHING_WITH_PLUGS, _FIRST_SMOOTHING = 0.3, 0.03
_LEAST_SMOOTHING = 1e-13  # below this, ε² is lost in round-off
# Each cut aims at this share of the tolerance, so that one more is seldom needed.
_SMOOTHING_AIM = 0.7
# The deepest cut that Newton's method follows in a step or two: without a yield stress, with
# one, and with one while the flow rate is still far off.
_DEEPEST_CUT, _DEEPEST_CUT_WITH_PLUGS, _DEEPEST_CUT_AT_FIXED_FLOW = 0.02, 0.14, 0.3
# Fluid near the peak or in a plug creeps at about ε. That barely costs energy, but it changes
# the top speed by about this share of the smoothing.
_CREEP = 0.5

# A tangent is trusted to change the flow rate by at most this share of itself.
_TRUSTED_CHANGE = 0.5
# A full Newton step leaves at most this share of the error that it set out to remove.
_LEFT_BY_A_FULL_STEP = 0.3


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
    """A full step, and the Newton `decrement`: twice the energy that it expects to save.

    `correction` is the relative change that it asks of the quantity solved for. If a tangent
    cannot be trusted that far, the step changes the shape alone, `at_fixed_flow` rate.
    """

    terms: list[Linearized]
    change: Array
    gradient: float
    decrement: float
    correction: float
    at_fixed_flow: bool

    def error(self, scale: float) -> float:
        return self.correction + self.decrement / scale


@dataclass(frozen=True)
class _Errors:
    """What is left before a step, judged by the matrices of `terms`.

    `of_smoothing` is an energy, and `of_iteration` is relative to the energy `scale`.
    """

    scale: float
    dissipation: float
    of_smoothing: float
    of_iteration: float
    smoothing_is_small: bool
    iteration_is_done: bool
    terms: list[Linearized]


def solve_velocity(
    setup: Discretization, tolerance: float, method: str = "newton", start: Start | None = None
) -> Velocity:
    if setup.problem.linear:
        return Velocity(*first_guess.linear_flow(setup), iterations=1)
    picard = method == "picard"
    state = _Iteration(setup, start or _cold_start(setup), tolerance, picard)
    for count in range(1, _MAX_ITERATIONS[method] + 1):
        step = state.step(picard)
        errors = state.errors(step)
        length = state.advance(step)
        if errors.smoothing_is_small and (errors.iteration_is_done or length == 0):
            return state.result(count, errors, state.error_left(errors, length))
        if step.at_fixed_flow:
            arrested = state.is_arrested(step, errors)
            state.rescale(length)
            if arrested:
                return state.result(count, errors, np.inf)
        if not errors.smoothing_is_small and (step.decrement < errors.of_smoothing or length == 0):
            state.cut_smoothing(step, errors)
    raise ConvergenceError(
        f"{method.capitalize()}'s iteration did not converge in {count} steps; "
        + ("use method='newton' or a looser rtol" if picard else "try a looser rtol")
    )


def _cold_start(setup: Discretization) -> Start:
    smoothing = FIRST_SMOOTHING_WITH_PLUGS if setup.problem.yield_stress else _FIRST_SMOOTHING
    return Start(*first_guess.rough_flow(setup), smoothing)


class _Iteration:
    """The velocity so far, with its gradient, its smoothing and the last step's stresses."""

    def __init__(self, setup: Discretization, start: Start, tolerance: float, picard: bool) -> None:
        self.setup, self.problem = setup, setup.problem
        self.tolerance, self.picard = tolerance, picard
        self.terms = setup.velocity_terms(setup.bulk)
        self.unit = setup.bulk.unit_load
        self.field, self.gradient = setup.conforming(start.field), start.gradient
        self.smoothing = start.smoothing
        self.stresses: list[Any] = [None] * len(self.terms)
        if start.stress is not None:
            self.stresses[0] = setup.bulk.values(start.stress)
        elif setup.problem.yield_stress:
            self.stresses[0] = np.zeros(1)  # which makes the first step Picard's

    def step(self, picard: bool) -> _Step:
        swept = self.setup.swept(self.field)
        epsilon = self.smoothing * swept / self.unit.sum()
        terms = [
            Linearized(term, term.argument(self.field), epsilon, previous, picard)
            for term, previous in zip(self.terms, self.stresses, strict=True)
        ]
        residual = self.gradient * self.unit - sum(t.term.operator.load(t.stress) for t in terms)
        matrices = assemble(self.terms, [(term.alpha, term.beta) for term in terms])
        change, response = self.setup.velocity_system.factorize(matrices)(residual, self.unit)
        flow, gain = float(np.vdot(self.unit, self.field)), float(np.vdot(self.unit, change))
        target, correction = self.problem.flow_rate, abs(gain) / swept
        at_fixed_flow = target is None and not self.problem.moving and correction > _TRUSTED_CHANGE
        wanted = target - flow if target is not None else 0.0 if at_fixed_flow else gain
        # The flow rate is a constraint of the Newton system, and the gradient its multiplier.
        multiplier = float((wanted - gain) / np.vdot(self.unit, response))
        change += multiplier * response
        decrement = float(np.vdot(residual + multiplier * self.unit, change))
        if not np.isfinite(decrement):
            raise ConvergenceError("the iteration overflowed; check the fluid and what drives it")
        if target is not None:
            dissipation = sum(t.term.integral(dot(t.stress, t.rate)) for t in terms)
            correction = abs(multiplier) * swept / dissipation
        gradient = self.gradient + multiplier
        return _Step(terms, change, gradient, abs(decrement), correction, at_fixed_flow)

    def errors(self, step: _Step) -> _Errors:
        dissipation, complementary, of_smoothing = np.sum([t.measures() for t in step.terms], 0)
        scale = complementary if self.problem.flow_rate is None else dissipation
        scale = max(scale, _LEAST_SMOOTHING * dissipation)
        of_smoothing = max(of_smoothing, _CREEP * self.smoothing * scale)
        small = of_smoothing < self.tolerance * scale or self.smoothing <= _LEAST_SMOOTHING
        enough = max(self.tolerance, ROUND_OFF * dissipation / scale)
        if self.picard and small and step.error(scale) < enough:
            # Picard's steps can be short far from the solution; Newton's tells how far it is.
            step = self.step(picard=False)
        left = step.error(scale)
        return _Errors(scale, dissipation, of_smoothing, left, small, left < enough, step.terms)

    def advance(self, step: _Step) -> float:
        """Move as far along the step as lowers the energy; returns the multiple taken."""
        changes = [(term, term.term.operator.apply(step.change)) for term in step.terms]
        work = step.gradient * float(np.vdot(self.unit, step.change))

        def energy(length: float) -> float:
            return sum(term.energy_after(length * c) for term, c in changes) - length * work

        length = armijo_length(energy, step.decrement)
        self.field = self.field + length * step.change
        self.stresses = [term.stress_after(change) for term, change in changes]
        if self.problem.flow_rate is not None:
            self.gradient = step.gradient
        return length

    def is_arrested(self, step: _Step, errors: _Errors) -> bool:
        """Whether the shape has settled, and the gradient cannot move it."""
        return step.decrement < errors.of_smoothing and first_guess.is_stuck(
            self.terms,
            self.field,
            self.gradient,
            self.unit,
            errors.of_smoothing / errors.dissipation,
        )

    def rescale(self, length: float) -> None:
        """Give the shape the amplitude that the gradient drives.

        It slows down only as far as the shape has kept up: a sheared layer that has become too
        thin widens by only one quadrature point in each step.
        """
        factor = first_guess.amplitude(self.terms, self.field, self.gradient, self.unit)
        self.field = self.field * (factor if factor > 1 else factor ** min(length, 1))

    def cut_smoothing(self, step: _Step, errors: _Errors) -> None:
        deepest = _DEEPEST_CUT
        if self.problem.yield_stress:
            deepest = _DEEPEST_CUT_AT_FIXED_FLOW if step.at_fixed_flow else _DEEPEST_CUT_WITH_PLUGS
        wanted = _SMOOTHING_AIM * self.tolerance * errors.scale / errors.of_smoothing
        self.smoothing = max(self.smoothing * max(wanted, deepest), _LEAST_SMOOTHING)

    def error_left(self, errors: _Errors, length: float) -> float:
        """After the step, which went `length` of the way."""
        share = 1 if self.picard or length < 1 else _LEFT_BY_A_FULL_STEP
        return errors.of_smoothing / errors.scale + errors.of_iteration * share

    def result(self, count: int, errors: _Errors, error: float) -> Velocity:
        terms = tuple(errors.terms)
        return Velocity(
            self.field, self.gradient, count, errors.scale, error, self.smoothing, terms
        )
