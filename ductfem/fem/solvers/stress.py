"""The stress in equilibrium that makes the upper bound nearly as low as the mesh allows.

The velocity's own stress is projected onto the equilibrium fields, and often that is all. But in
a plug the projection is loose, and may overshoot the yield stress. Then an interior-point method
takes over: primal-dual Newton steps, with a barrier at the yield stress that is lowered in turn.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization, Term, assemble
from ductfem.fem.discretization.space import Trace, dot
from ductfem.fem.discretization.system import Solve
from ductfem.fem.solvers.line_search import ROUND_OFF
from ductfem.fem.solvers.linearized import linearize, smoothed_rate
from ductfem.fem.solvers.states import Start, Velocity
from ductfem.fluids.quick import LEAST_RATE

_MAX_STEPS, _CALMING_STEPS = 40, 4
_PATIENCE = 6  # steps without a gain
# The search ends when the flow that an overshoot implies is below this share of the relative gap.
_OVERSHOOT = 0.12
# Or when a step changes the two by less than this share.
_SETTLED = 0.15
# The barrier is worth so many gaps: at first, and at last. It is low enough below the third.
_FIRST_BARRIER, _LAST_BARRIER, _LOW_ENOUGH = 30.0, 5.0, 13.0
# It is lowered to this share once gap and overshoot are below the second multiple of its worth.
_LOWERED, _CENTRED = 0.15, 30.0
# Fluid that turns out to be a plug keeps this share of its shear rate.
_CREEPING = 0.1
_STRAIGHT = 0.01  # a flow curve whose slope changes by less in an octave
# Beyond this half extent, in hydraulic radii, a projection is repeated so often, for round-off.
_SLENDER, _SLENDER_REPEATS = 100, 3

Metric = list[tuple[Any, Any]]


@dataclass(frozen=True)
class Projector:
    """Onto the fields in equilibrium, in a metric whose matrix `solve` has factorized."""

    terms: list[Term]
    metric: Metric
    solve: Solve
    repeats: int

    def cancel(self, misses: list[Array]) -> Array:
        """The ψ that offsets these stresses best."""
        return self.balance(list(map(_times, self.metric, misses)))

    def balance(self, rates: list[Array]) -> Array:
        """The ψ whose stresses imply the rates that make these compatible."""
        stream: Any = 0.0
        for repeat in range(self.repeats):
            load: Any = 0.0
            for term, tensor, rate in zip(self.terms, self.metric, rates, strict=True):
                left = rate + _times(tensor, term.operator.apply(stream)) if repeat else rate
                load = load + term.operator.load(left)
            stream = stream - self.solve(load)[0]
        return np.asarray(stream)


@dataclass(frozen=True)
class Stress:
    """The stream function ψ, and its derivative with respect to the gradient."""

    stream: Array
    response: Array
    projector: Projector


def solve_stress(
    setup: Discretization, velocity: Velocity, enough: float, start: Start | None = None
) -> Stress:
    """A gap of `enough`, in energy, needs no further steps."""
    search = _Search(setup, velocity)
    if setup.problem.linear:
        return search.linear()
    stream = search.minimized(enough, start)
    exact = setup.problem.power_index is not None
    response = stream / velocity.gradient if exact else search.response()
    return Stress(stream, response, search.projector)


def calm_stress(setup: Discretization, velocity: Velocity, stress: Stress, gap: float) -> Stress:
    """The stress moved on until it is the smoothed law's, which is unique inside plugs too."""
    return replace(stress, stream=_Search(setup, velocity).calmed(stress.stream, gap))


@dataclass(frozen=True)
class _Guess:
    """A linear law through `rates` and `stresses`, whose compliance is `metric`."""

    rates: Sequence[Array]
    stresses: Sequence[Array]
    metric: Metric
    epsilon: Any

    def rates_at(self, stresses: Sequence[Array]) -> list[Array]:
        rows = zip(self.rates, self.metric, stresses, self.stresses, strict=True)
        return [rate + _times(tensor, stress - own) for rate, tensor, stress, own in rows]


class _Judgement(NamedTuple):
    """The fluid's gap, the overshoot as a like energy, and about the gap without that."""

    gap: float
    overshoot: float
    level: float

    @property
    def total(self) -> float:
        return self.gap + 2 * self.overshoot

    def fits(self, enough: float) -> bool:
        return self.overshoot <= _OVERSHOOT * max(self.level, enough)


class _Path:
    """The `best` ψ so far, and the energy that the `barrier` is worth: none without plugs."""

    def __init__(self, first: _Judgement, stream: Array, enough: float, has_plugs: bool) -> None:
        self.best, self._least, self._last = stream, first.total, first.total
        self._enough, self._level, self._idle = enough, max(first.level, enough), 0
        self.barrier = _FIRST_BARRIER * self._level if has_plugs else 0.0

    def ends_at(self, now: _Judgement, stream: Array) -> bool:
        """Take note of a step, and lower the barrier if that has caught up with it."""
        self._idle = 0 if now.total < (1 - _SETTLED) * self._least else self._idle + 1
        if now.total < self._least:
            self.best, self._least = stream, now.total
        self._level = min(self._level, max(now.level, self._enough))
        moved = max(abs(now.total - self._last), now.total - self._least)
        settled, self._last = moved < _SETTLED * self._least, now.total
        if self.barrier <= _LOW_ENOUGH * self._level and (settled or now.fits(self._enough)):
            return True
        if self.barrier and (settled or now.total < _CENTRED * self.barrier):
            self.barrier = max(_LOWERED * self.barrier, _LAST_BARRIER * self._level)
        return self._idle >= _PATIENCE


class _Search:
    """The stresses in equilibrium with the velocity's gradient, and the last matrix factorized."""

    def __init__(self, setup: Discretization, velocity: Velocity) -> None:
        self.setup, self.velocity = setup, velocity
        self.terms = setup.stress_terms(setup.bulk, velocity.gradient)
        self.projector: Projector

    def _factorize(self, metric: Metric, matrices: Any = None) -> None:
        matrices = assemble(self.terms, metric) if matrices is None else matrices
        # In a long thin section ψ cancels a far larger radial field; repeats remove the round-off.
        slender = np.abs(self.setup.space.origins).max() > _SLENDER
        solve = self.setup.equilibrium.system.factorize(matrices, once=self.setup.problem.linear)
        self.projector = Projector(self.terms, metric, solve, _SLENDER_REPEATS if slender else 1)

    def _stresses(self, stream: Array) -> list[Array]:
        return [term.argument(stream) for term in self.terms]

    def _lifted(self, terms: list[Term], gradient: float) -> tuple[Any, list[Array]]:
        """A ψ that frees the free boundaries under this gradient, and its stresses."""
        lifting = self.setup.equilibrium.lifting
        if not lifting.any():
            return 0.0, [term.offset for term in terms]
        return gradient * lifting, [term.argument(gradient * lifting) for term in terms]

    def linear(self) -> Stress:
        viscosity = float(self.terms[0].law.stress(1.0).max())
        metric = [(viscosity / term.law.stress(1.0), 0.0) for term in self.terms]
        self._factorize(metric, self.setup.laplacian if self.setup.is_uniform else None)
        vars(self.setup).pop("laplacian", None)  # the largest array, and used for the last time
        response = self.response()
        stream = self.velocity.gradient * response
        if self.setup.problem.moving:
            work = Trace(self.setup.space.boundary, flux=True).load(self.setup.wall_velocity)
            stream -= self.projector.solve(viscosity * work)[0]
        return Stress(stream, response, self.projector)

    def response(self) -> Array:
        lifting, stresses = self._lifted(self.setup.stress_terms(self.setup.bulk, 1.0), 1.0)
        return np.asarray(lifting + self.projector.cancel(stresses))

    def minimized(self, enough: float, start: Start | None) -> Array:
        velocity = self.velocity
        metric = [_inverse(state.alpha, state.beta) for state in velocity.terms]
        guess = _Guess(velocity.rates, velocity.stresses, metric, velocity.terms[0].epsilon)
        stream, stresses = self._step(guess, *self._lifted(self.terms, velocity.gradient))
        now = self._judged(stresses[0])
        if now.fits(enough):
            return stream
        path = _Path(now, stream, enough, bool(self.setup.problem.yield_stress))
        rates, lagged = self._followed(guess, stresses), list(stresses)
        if path.barrier:
            lagged[0] = self._inner_stress(stresses[0], start)
            rates[0] = smoothed_rate(self.setup, lagged[0], self._epsilon(path.barrier))
        for _ in range(_MAX_STEPS):
            guess = self._guess(rates, lagged, path.barrier)
            stream, stresses = self._step(guess, stream, stresses)
            if path.ends_at(self._judged(stresses[0]), stream):
                break
            rates, lagged = self._followed(guess, stresses), stresses
        return path.best

    def _inner_stress(self, projected: Array, start: Start | None) -> Array:
        """One that is nearly in equilibrium, and nearly below the yield stress in plugs."""
        if start is not None and start.stress is not None:
            scale = 1.0 if self.setup.problem.moving else self.velocity.gradient / start.gradient
            return np.asarray(scale * self.setup.bulk.values(start.stress))
        most = np.maximum(self.setup.law.stress(self._own[0]), self.setup.sharp_law.yield_stress)
        return np.asarray(projected * np.minimum(most / (np.abs(projected) + LEAST_RATE), 1))

    def calmed(self, stream: Array, gap: float) -> Array:
        stresses, barrier = self._stresses(stream), _LAST_BARRIER * gap
        rates = list(self.velocity.rates)
        rates[0] = smoothed_rate(self.setup, stresses[0], self._epsilon(barrier))
        for count in range(_MAX_STEPS):
            guess = self._guess(rates, stresses, barrier)
            stream, stresses = self._step(guess, stream, stresses)
            rates = self._followed(guess, stresses)
            if count + 1 >= _CALMING_STEPS and self._judged(stresses[0]).fits(gap):
                break
        return stream

    def _followed(self, guess: _Guess, stresses: list[Array]) -> list[Array]:
        """The guess's rates at these stresses. One that has turned against its own is a plug's."""
        rates, size = guess.rates_at(stresses), np.abs(stresses[0]) + LEAST_RATE
        before, against = np.abs(guess.rates[0]), dot(rates[0], stresses[0]) < 0
        rates[0] = np.where(against, _CREEPING * before / size * stresses[0], rates[0])
        if self._stiffens:  # a rate far above what its stress implies would come down only slowly
            most = self.setup.law.shear_rate(size) + before + guess.epsilon
            rates[0] *= np.minimum(most / (np.abs(rates[0]) + LEAST_RATE), 1)
        return rates

    @cached_property
    def _stiffens(self) -> bool:
        """Whether the flow curve bends upwards."""
        slower, faster = self.setup.law.at_rate(self._own[0].max() * np.array([0.5, 1]))[1].T
        return bool((faster > (1 + _STRAIGHT) * slower).any())

    def _epsilon(self, barrier: float) -> Any:
        """The smoothing that is worth this energy. Without a yield stress it is the velocity's."""
        own, limit = self.velocity.terms[0].epsilon, self.setup.sharp_law.yield_stress
        if not self.setup.problem.yield_stress:
            return own
        worth = barrier / (limit * float(self.setup.bulk.weights.sum()))
        return np.where(limit > 0, worth, own) if self.setup.problem.zones else worth

    def _guess(self, rates: Sequence[Array], lagged: Sequence[Array], barrier: float) -> _Guess:
        epsilon, terms = self._epsilon(barrier), [state.term for state in self.velocity.terms]
        states = linearize(self.setup, terms, rates, lagged, epsilon)
        metric = [_inverse(state.alpha, state.beta) for state in states]
        return _Guess(rates, [state.stress for state in states], metric, epsilon)

    def _step(
        self, guess: _Guess, stream: Array, stresses: list[Array]
    ) -> tuple[Array, list[Array]]:
        """The ψ at which the rates that the guess implies fit a velocity, and its stresses."""
        self._factorize(guess.metric)
        # The velocity's own rates fit one, and make up for the work of moving walls.
        pairs = zip(guess.rates_at(stresses), self.velocity.rates, strict=True)
        stream = stream + self.projector.balance([rate - own for rate, own in pairs])
        return stream, self._stresses(stream)

    @cached_property
    def _own(self) -> tuple[Array, Array]:
        """The size of the velocity's shear rate, and its potential."""
        size = np.abs(self.velocity.rates[0]) + LEAST_RATE
        return size, self.setup.law.potential(size)

    def _integral(self, density: Array) -> float:
        """Discounted near jumps of the walls' velocity, whose gap would hide all the rest."""
        weights = self.setup.remoteness
        return self.terms[0].integral(density if weights is None else density * weights[:, None])

    def _judged(self, stress: Array) -> _Judgement:
        (own, potential), state, size = self._own, self.velocity.terms[0], np.abs(stress)
        implied, _, complementary = self.setup.law.at_stress(size)
        gaps = potential + complementary - dot(stress, self.velocity.rates[0])
        unmatched, integral = (implied - 2 * own).clip(0, np.inf), self._integral
        scale = max(state.complementary, integral(complementary))
        overshoot = (
            integral(unmatched * size) * scale / max(state.dissipation, integral(implied * size))
        )
        # Where the mesh shows no flow, the stress alone must tell where the fluid yields.
        level = min(integral(gaps * (unmatched == 0)), integral(complementary))
        return _Judgement(integral(gaps), overshoot, level)


def _times(tensor: tuple[Any, Any], vectors: Array) -> Array:
    alpha, beta = tensor
    if not isinstance(beta, np.ndarray):
        return np.asarray(alpha * vectors)
    return np.asarray(alpha * vectors + beta * vectors.conj())


def _inverse(alpha: Array, beta: Any) -> tuple[Array, Array]:
    """A symmetric tensor inverted."""
    square = alpha * alpha
    scale = 1 / np.maximum(square - (beta * np.conj(beta)).real, ROUND_OFF * square)
    return alpha * scale, beta * -scale
