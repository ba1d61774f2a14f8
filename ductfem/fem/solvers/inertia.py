"""An implicit step in time: the steady energy with one more term, m ∫(u - past)² / 2Δt."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import packing
from ductfem.fem.discretization.problem import Discretization, Term
from ductfem.fem.solvers.linearized import Linearized, linearize
from ductfem.fem.solvers.states import Start, Velocity
from ductfem.fem.solvers.velocity import Errors, Iteration, Step, converge
from ductfem.fluids.quick import PowerForm

# From rest, a step starts this smooth. A later one aims at the second share of the tolerance, but
# is at most the third multiple as smooth as the last.
_FIRST_SMOOTHING, _SMOOTHING_AIM, _MOST_RELAXED = 0.1, 0.6, 4.0


class Values:
    """A field's values, at points that integrate its square."""

    def __init__(self, setup: Discretization) -> None:
        space = setup.space
        self.rule = space.gradient(2 * space.order + 2) if setup.problem.linear else setup.bulk
        self.weights = self.rule.weights

    def apply(self, field: Array) -> Array:
        return self.rule.values(field)

    def load(self, vectors: Array) -> Array:
        return np.asarray((vectors * self.weights) @ self.rule.table.values)

    @cached_property
    def _mass(self) -> Array:
        values = self.rule.table.values
        rows, columns = packing(values.shape[1])
        return np.asarray(self.weights @ (values[:, rows] * values[:, columns]))

    def matrix(self, alpha: Any, beta: Any) -> Array:
        return np.asarray(alpha * self._mass)

    def by_element(self, density: Array) -> Array:
        return self.rule.by_element(density)


class _Inertia(Linearized):
    """The new term is quadratic, so needs no smoothing. Its power counts in the scale of errors."""

    def __init__(self, term: Term, rate: Array, weight: float, least_power: float) -> None:
        self.term, self.rate, self.alpha, self.beta = term, rate, weight, 0.0
        self.stress, self.stored, self.of_smoothing = weight * rate, self.energy_at(rate), 0.0
        power = term.integral(np.abs(self.stress * (rate - term.offset)))
        self.dissipation = self.complementary = power + least_power

    def response(self, change: Array) -> Array:
        return np.asarray(self.alpha * change)

    def softening(self) -> Array:
        return np.zeros(self.rate.shape)

    def energy_at(self, rate: Array) -> float:
        return float(self.alpha / 2 * self.term.integral(rate * rate))


class ImplicitSteps(Iteration):
    """Each step starts from the last one's stresses and smoothing.

    Errors are relative to at least `least_flow` and `least_power`, which may be raised.
    """

    def __init__(self, setup: Discretization, tolerance: float) -> None:
        super().__init__(setup, Start(np.zeros(1), 0.0, _FIRST_SMOOTHING), tolerance, picard=False)
        self.may_rescale, self.values = False, Values(setup)
        self.least_flow = self.least_power = 1e-150
        self._steady, self._weight = list(self.terms), 0.0
        self._creep: Any = 0.0

    def solve(self, weight: float, past: Array, guess: Array, drive: float) -> Velocity:
        """`weight` is m/Δt. The `drive` is a gradient or a flow rate, as the problem's own is."""
        inertia = Term(self.values, PowerForm(0.0, weight, 1.0), -self.values.apply(past))
        self.terms, self._weight = [*self._steady, inertia], weight
        self.field = self.setup.conforming(guess + self._creep)
        self.rates = [term.argument(self.field) for term in self.terms]
        self.stresses = [*self.stresses[: len(self._steady)], None]
        if self.target is None:
            self.gradient = drive
        else:
            self.target = drive
        found = converge(self)
        assert found.restart is not None
        self._creep = found.restart.field - found.field
        return found

    def step(self, picard: bool, about: list[Array] | None = None) -> Step:
        """What a short step leaves undone is a force that acts in them all, and counts as one."""
        step, values = super().step(picard, about), self.values
        work = self._weight * np.vdot(values.load(values.apply(self.field)), step.change)
        whole = sum(term.dissipation for term in step.terms)
        power = sum(term.complementary for term in step.terms) if self.target is None else whole
        # Newton's steps leave the more of it, the more of the work a yield stress takes.
        return replace(step, correction=step.correction + abs(work) * whole / power**2)

    def result(self, count: int, errors: Errors, error: float) -> Velocity:
        """The next step is as smooth as it may be, since a sharp plug is slow to give way."""
        found, room = (
            super().result(count, errors, error),
            self.tolerance / (errors.of_creep + 1e-300),
        )
        self.smoothing = min(
            self.smoothing * np.clip(_SMOOTHING_AIM * room, 1, _MOST_RELAXED), _FIRST_SMOOTHING
        )
        return found

    def forget(self) -> None:
        """For a start from rest."""
        self.smoothing, self._creep = _FIRST_SMOOTHING, 0.0
        self.stresses = [np.zeros(1)] * len(self._steady)

    def size(self, field: Array) -> float:
        """∫|u|."""
        return float(np.vdot(self.values.weights, np.abs(self.values.apply(field))))

    def swept(self) -> float:
        return max(self.size(self.field), self.least_flow)

    def linearized(self, rates: list[Array], epsilon: float, picard: bool) -> list[Linearized]:
        steady = linearize(self.setup, self._steady, rates[:-1], self.stresses[:-1], epsilon)
        return [*steady, _Inertia(self.terms[-1], rates[-1], self._weight, self.least_power)]
