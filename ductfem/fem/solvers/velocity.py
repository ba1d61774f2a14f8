"""The velocity that minimizes the energy on one mesh, by Newton's or Picard's iteration.

The shear rate is smoothed to √(γ̇² + ε²), and ε is cut as the iteration catches up with it, until
its effect is below the tolerance. It is kept as `smoothing`: ε over the mean speed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization.problem import Discretization, assemble
from ductfem.fem.discretization.system import Solve
from ductfem.fem.solvers import first_guess
from ductfem.fem.solvers.line_search import ROUND_OFF, armijo_length
from ductfem.fem.solvers.linearized import Linearized, linearize, smoothed_rate
from ductfem.fem.solvers.states import Start, Velocity

_MAX_ITERATIONS = {"newton": 120, "picard": 5000}

# A cold start is this smooth: enough for a plug to form gradually, or for a mild law's peak.
_FIRST_SMOOTHING_WITH_PLUGS, _FIRST_SMOOTHING = 0.3, 0.03
_LEAST_SMOOTHING = 1e-13  # below this, ε² is lost in round-off
# Each cut aims at this share of the tolerance, so that one more is seldom needed.
_SMOOTHING_AIM = 0.7
# The deepest cut that Newton's method follows in a step or two: without a yield stress, with
# one, and with one while the flow rate is still far off.
_DEEPEST_CUT, _DEEPEST_CUT_WITH_PLUGS, _DEEPEST_CUT_AT_FIXED_FLOW = 0.003, 0.03, 0.3
# Fluid near the peak or in a plug creeps at about ε. That barely costs energy, but it changes
# the top speed by about this share of the smoothing.
_CREEP = 0.5
# Extrapolating to no smoothing leaves at most this share of its effect.
_LEFT_BY_EXTRAPOLATION = 0.1
# The smoothing is cut once a step expects to save less than this many times its error. From a cold
# start near arrest, an early cut leaves the sheared layer too thin, which takes many steps to mend.
_CAUGHT_UP, _CAUGHT_UP_NEAR_ARREST = 20.0, 0.1
_LAG_MATTERS = 1e-4  # at tolerances below this

# A tangent is trusted to change the flow rate by at most this share of itself.
_TRUSTED_CHANGE = 0.5
# A full Newton step leaves at most this share of the error that it set out to remove.
_LEFT_BY_A_FULL_STEP, _LEFT_WITH_PLUGS = 0.01, 0.07


@dataclass(frozen=True)
class Step:
    """A full step, and the Newton `decrement`: twice the energy that it expects to save.

    `correction` is the relative change that it asks of the quantity solved for. If a tangent
    cannot be trusted that far, the step changes the shape alone, `at_fixed_flow` rate.
    """

    terms: list[Linearized]
    solve: Solve
    epsilon: float
    change: Array
    gradient: float
    decrement: float
    correction: float
    at_fixed_flow: bool
    response: Array | None

    def error(self, scale: float) -> float:
        return self.correction + self.decrement / scale


@dataclass(frozen=True)
class Errors:
    """What is left before a step, judged by the matrices of `step`.

    `of_smoothing` is an energy. The other errors are relative to the energy `scale`: `of_creep`
    is what smoothing leaves in the result, and `after_step` what a full step leaves.
    """

    step: Step
    scale: float
    dissipation: float
    of_smoothing: float
    of_creep: float
    after_step: float
    enough: float
    smoothing_is_small: bool

    def has_caught_up(self, is_wary: bool) -> bool:
        share = _CAUGHT_UP_NEAR_ARREST if is_wary else _CAUGHT_UP
        return self.step.decrement < share * self.of_smoothing

    def _of_iteration(self, length: float) -> float:
        return self.after_step if length >= 1 else self.step.error(self.scale)

    def is_done_after(self, length: float) -> bool:
        return length == 0 or self._of_iteration(length) < self.enough

    def left_after(self, length: float) -> float:
        return self.of_creep + self._of_iteration(length)


def solve_velocity(
    setup: Discretization, tolerance: float, method: str = "newton", start: Start | None = None
) -> Velocity:
    if setup.problem.linear:
        field, gradient, driven, solve = first_guess.linear_flow(setup)
        return Velocity(field, gradient, 1, solve, driven)
    picard = method == "picard"
    state = Iteration(setup, start or _cold_start(setup), tolerance, picard)
    if start is not None and setup.problem.yield_stress and not picard:
        state.follow_stress()
    may_lag = start is None and setup.law.has_yield_stress and setup.problem.near_arrest
    return converge(state, method, is_wary=may_lag and tolerance < _LAG_MATTERS)


def converge(state: Iteration, method: str = "newton", is_wary: bool = False) -> Velocity:
    picard = method == "picard"
    for count in range(1, _MAX_ITERATIONS[method] + 1):
        step = state.step(picard)
        errors = state.errors(step)
        length = state.advance(step)
        if errors.smoothing_is_small and errors.is_done_after(length):
            return state.result(count, errors, errors.left_after(length))
        if step.at_fixed_flow:
            arrested = state.is_arrested(step, errors)
            state.rescale(length)
            if arrested:
                return state.result(count, errors, np.inf)
        if not errors.smoothing_is_small and (errors.has_caught_up(is_wary) or length == 0):
            state.cut_smoothing(step, errors, length)
    raise ConvergenceError(
        f"{method.capitalize()}'s iteration did not converge in {count} steps; "
        + ("use method='newton' or a looser rtol" if picard else "try a looser rtol")
    )


def _cold_start(setup: Discretization) -> Start:
    smoothing = _FIRST_SMOOTHING_WITH_PLUGS if setup.problem.yield_stress else _FIRST_SMOOTHING
    return Start(*first_guess.rough_flow(setup), smoothing)


class Iteration:
    """The velocity so far, with its gradient, its smoothing and the last step's stresses.

    `target` is the flow rate, if that is given.
    """

    def __init__(self, setup: Discretization, start: Start, tolerance: float, picard: bool) -> None:
        self.setup, self.problem = setup, setup.problem
        self.tolerance, self.picard = tolerance, picard
        self.target, self.may_rescale = setup.problem.flow_rate, not setup.problem.moving
        self.extrapolates = bool(setup.problem.yield_stress) and not picard
        self.terms = setup.velocity_terms(setup.bulk)
        self.unit = setup.bulk.unit_load
        self.field, self.gradient = setup.conforming(start.field), start.gradient
        self.rates = [term.argument(self.field) for term in self.terms]
        self.area, self.smoothing = float(self.unit.sum()), start.smoothing
        self.stresses: list[Any] = [None] * len(self.terms)
        if start.stress is not None:
            self.stresses[0] = setup.bulk.values(start.stress)
        elif setup.problem.yield_stress:
            self.stresses[0] = np.zeros(1)  # which makes the first step Picard's

    def swept(self) -> float:
        return self.setup.swept(self.field)

    def linearized(self, rates: list[Array], epsilon: float, picard: bool) -> list[Linearized]:
        return linearize(self.setup, self.terms, rates, self.stresses, epsilon, picard)

    def follow_stress(self) -> None:
        """A full step, with the fluid as soft as the start's stress in equilibrium implies.

        A coarser mesh holds fluid rigid that should shear. Newton's own steps would free only one
        row of points at a time, while seeming to have converged.
        """
        epsilon = self.smoothing * self.swept() / self.area
        implied = smoothed_rate(self.setup, self.stresses[0], epsilon)
        softer = np.where(np.abs(implied) > np.abs(self.rates[0]), implied, self.rates[0])
        step = self.step(picard=False, about=[softer, *self.rates[1:]])
        self.field = self.field + step.change
        self.rates = [term.argument(self.field) for term in self.terms]
        self.stresses = [t.stress_at(rate) for t, rate in zip(step.terms, self.rates, strict=True)]
        if self.target is not None:
            self.gradient = step.gradient

    def step(self, picard: bool, about: list[Array] | None = None) -> Step:
        """With the laws linearized `about` these rates, or else the velocity's own."""
        swept, rates = self.swept(), about or self.rates
        epsilon = self.smoothing * swept / self.area
        terms = self.linearized(rates, epsilon, picard)
        residual = self.gradient * self.unit
        for term, rate in zip(terms, self.rates, strict=True):
            residual -= term.term.operator.load(term.stress_at(rate))
        matrices = assemble(self.terms, [(term.alpha, term.beta) for term in terms])
        solve = self.setup.velocity_system.factorize(matrices)
        (change,) = solve(residual)
        flow, gain = float(np.vdot(self.unit, self.field)), float(np.vdot(self.unit, change))
        target, correction = self.target, abs(gain) / swept
        at_fixed_flow = target is None and self.may_rescale and correction > _TRUSTED_CHANGE
        multiplier, response = 0.0, None
        if target is not None or at_fixed_flow:
            # The flow rate is a constraint of the Newton system, and the gradient its multiplier.
            (response,) = solve(self.unit)
            wanted = 0.0 if target is None else target - flow
            multiplier = float((wanted - gain) / np.vdot(self.unit, response))
            change += multiplier * response
            residual += multiplier * self.unit
        decrement = float(np.vdot(residual, change))
        if not math.isfinite(decrement):
            raise ConvergenceError("the iteration overflowed; check the fluid and what drives it")
        if target is not None:
            correction = abs(multiplier) * swept / sum(term.dissipation for term in terms)
        gradient = self.gradient + multiplier
        return Step(
            terms,
            solve,
            epsilon,
            change,
            gradient,
            abs(decrement),
            correction,
            at_fixed_flow,
            response,
        )

    def errors(self, step: Step) -> Errors:
        dissipation = sum(term.dissipation for term in step.terms)
        scale = dissipation
        if self.target is None:
            scale = max(sum(t.complementary for t in step.terms), _LEAST_SMOOTHING * dissipation)
        creep = _CREEP * self._rigidity(step) ** 2 * self.smoothing * scale
        of_smoothing = max(sum(t.of_smoothing for t in step.terms), creep)
        of_creep = of_smoothing / scale * (_LEFT_BY_EXTRAPOLATION if self.extrapolates else 1)
        small = of_creep < self.tolerance or self.smoothing <= _LEAST_SMOOTHING
        enough = max(self.tolerance, ROUND_OFF * dissipation / scale)
        if self.picard and small and step.error(scale) < enough:
            # Picard's steps can be short far from the solution; Newton's tells how far it is.
            step = self.step(picard=False)
        left = step.error(scale)
        if self.problem.linear:
            left = 0.0
        elif not self.picard:
            left *= _LEFT_WITH_PLUGS if self.problem.yield_stress else _LEFT_BY_A_FULL_STEP
        return Errors(step, scale, dissipation, of_smoothing, of_creep, left, enough, small)

    def _rigidity(self, step: Step) -> float:
        """1 if fluid that shears at ε is a plug, and 0 if it is Newtonian."""
        if self.setup.law.has_yield_stress:
            return 1.0
        if (index := self.problem.law._power_index) is not None and not self.problem.zones:
            return min(abs(1 - index), 1.0)
        stress, slope, _ = self.setup.law.at_rate(np.array(step.epsilon))
        return min(float(np.abs(1 - slope * step.epsilon / stress).max()), 1.0)

    def advance(self, step: Step) -> float:
        """Move as far along the step as lowers the energy; returns the multiple taken."""
        changes = [term.operator.apply(step.change) for term in self.terms]
        work = step.gradient * float(np.vdot(self.unit, step.change))

        full = [rate + change for rate, change in zip(self.rates, changes, strict=True)]

        def rates(length: float) -> list[Array]:
            pairs = zip(self.rates, changes, strict=True)
            return full if length == 1 else [rate + length * change for rate, change in pairs]

        def energy(length: float) -> float:
            pairs = zip(step.terms, rates(length), strict=True)
            return sum(term.energy_at(rate) for term, rate in pairs) - length * work

        length = armijo_length(energy, sum(term.stored for term in step.terms), step.decrement)
        self.field, self.rates = self.field + length * step.change, rates(length)
        self.stresses = [t.stress + t.response(c) for t, c in zip(step.terms, changes, strict=True)]
        if self.target is not None:
            self.gradient = step.gradient
        return length

    def is_arrested(self, step: Step, errors: Errors) -> bool:
        """Whether the shape has settled, and the gradient cannot move it."""
        settled = self.problem.can_rest and step.decrement < errors.of_smoothing
        return settled and first_guess.is_stuck(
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
        factor = factor if factor > 1 else factor ** min(length, 1)
        self.field, self.rates = factor * self.field, [factor * rate for rate in self.rates]

    def cut_smoothing(self, step: Step, errors: Errors, length: float) -> None:
        deepest = _DEEPEST_CUT
        if self.problem.yield_stress:
            deepest = _DEEPEST_CUT_AT_FIXED_FLOW if step.at_fixed_flow else _DEEPEST_CUT_WITH_PLUGS
        cut = max(_SMOOTHING_AIM * self.tolerance / errors.of_creep, deepest)
        if self.extrapolates and length == 1 and not step.at_fixed_flow:
            self._predict(step, 1 - cut)
        self.smoothing = max(self.smoothing * cut, _LEAST_SMOOTHING)

    def _predict(self, step: Step, share: float) -> None:
        """Follow the tangent to where ε is lower by this share. A plug's creep is linear in ε."""
        # Where the law has a plateau of its own, smoothing acts as ε², whose tangent overshoots.
        share *= (1 + self._rigidity(step)) / 2
        pulls = [share * term.softening() for term in step.terms]
        (change,) = step.solve(
            sum(t.operator.load(p) for t, p in zip(self.terms, pulls, strict=True))
        )
        if self.target is not None and step.response is not None:
            multiplier = -float(np.vdot(self.unit, change) / np.vdot(self.unit, step.response))
            change, self.gradient = change + multiplier * step.response, self.gradient + multiplier
        self.field = self.field + change
        for k, (state, pull) in enumerate(zip(step.terms, pulls, strict=True)):
            more = state.term.operator.apply(change)
            self.rates[k] = self.rates[k] + more
            self.stresses[k] = self.stresses[k] + state.response(more) - pull

    def result(self, count: int, errors: Errors, error: float) -> Velocity:
        step = errors.step
        restart = Start(self.field, self.gradient, self.smoothing)
        if self.extrapolates and np.isfinite(error):
            self._predict(step, 1.0)
        return Velocity(
            self.field,
            self.gradient,
            count,
            step.solve,
            step.response,
            errors.scale,
            error,
            restart,
            tuple(step.terms),
            tuple(self.stresses),
            tuple(self.rates),
        )
