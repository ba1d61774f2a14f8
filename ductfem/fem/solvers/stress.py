"""The stress in equilibrium that makes the upper bound nearly as low as the mesh allows.

The velocity's own stress is projected onto the equilibrium fields, and often that is all. But in
a plug the projection is loose, and may overshoot the yield stress. Then it is repeated, with the
law linearized where the last one led: a primal-dual Newton step on the complementary energy.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization, Term, assemble
from ductfem.fem.discretization.space import Trace, dot
from ductfem.fem.discretization.system import Solve
from ductfem.fem.solvers.line_search import ROUND_OFF
from ductfem.fem.solvers.linearized import Linearized
from ductfem.fem.solvers.velocity import Velocity
from ductfem.fluids.quick import LEAST_RATE

_MAX_STEPS, _CALMING_STEPS = 40, 4
# The search ends when the flow that an overshoot implies is below this share of the relative gap.
_OVERSHOOT = 0.12
# Or when a step changes that and the gap by less than this share of the gap.
_SETTLED = 0.25
# It takes two such steps if the gap is this many times what it would be without overshoot.
_MOSTLY_OVERSHOOT = 3
# Smoothing holds the stress off the yield stress. In all, it is worth this many gaps.
_SMOOTHING = 15.0
# A plug's stress is held near its last value this many times as firmly as the smoothing holds it.
_ANCHOR = 10
# A step that makes matters worse by the first factor is taken again, held more firmly by the
# second, up to the third. Each other step loosens the hold by the last.
_SETBACK, _FIRMER, _FIRMEST, _LOOSER = 1.5, 30, 1e5, 2
# Fluid that turns out to be a plug keeps this share of its shear rate.
_CREEPING = 0.1
# After more than so many steps, plugs answer a further load with this share of the compliance of
# the sheared fluid.
_LONG_SEARCH, _SOFTENING = 6, 1e-4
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


def solve_stress(setup: Discretization, velocity: Velocity, enough: float) -> Stress:
    """A gap of `enough`, in energy, needs no further steps."""
    search = _Search(setup, velocity)
    if setup.problem.linear:
        return search.linear()
    stream = search.minimized(enough)
    exact = setup.problem.power_index is not None
    if setup.problem.yield_stress and search.factorizations > _LONG_SEARCH:
        search.soften_plugs()
    response = stream / velocity.gradient if exact else search.response()
    return Stress(stream, response, search.projector)


def calm_stress(setup: Discretization, velocity: Velocity, stress: Stress, gap: float) -> Stress:
    """The stress moved on until it is the smoothed law's, which is unique inside plugs too."""
    return replace(stress, stream=_Search(setup, velocity).calmed(stress.stream, gap))


@dataclass(frozen=True)
class _Guess:
    """A linear law through `rates` and `stresses`, whose compliance is `metric`.

    A further compliance, `anchor`, holds a plug's loose stress near where it was.
    """

    rates: Sequence[Array]
    stresses: Sequence[Array]
    metric: Metric
    epsilon: float
    anchor: float = 0.0
    anchored_to: Any = 0.0

    def rates_at(self, stresses: Sequence[Array]) -> list[Array]:
        rows = zip(self.rates, self.metric, stresses, self.stresses, strict=True)
        return [rate + _times(tensor, stress - own) for rate, tensor, stress, own in rows]


class _Search:
    """The stresses in equilibrium with the velocity's gradient, and the last matrix factorized."""

    def __init__(self, setup: Discretization, velocity: Velocity) -> None:
        self.setup, self.velocity = setup, velocity
        self.terms = setup.stress_terms(setup.bulk, velocity.gradient)
        self.projector: Projector
        self.factorizations = 0

    def _factorize(self, metric: Metric, matrices: Any = None) -> None:
        matrices = assemble(self.terms, metric) if matrices is None else matrices
        # In a long thin section ψ cancels a far larger radial field; repeats remove the round-off.
        slender = np.abs(self.setup.space.origins).max() > _SLENDER
        solve = self.setup.equilibrium.system.factorize(matrices)
        self.projector = Projector(self.terms, metric, solve, _SLENDER_REPEATS if slender else 1)
        self.factorizations += 1

    def soften_plugs(self) -> None:
        """Else a further load crowds through the few rigid points that lie in a sheared layer."""
        (alpha, beta), *walls = self.projector.metric
        rate, integral = self._own[0], self.terms[0].integral
        sheared = integral(rate) / integral(rate / alpha)
        self._factorize([(alpha + _SOFTENING * sheared, beta), *walls])

    def _stresses(self, stream: Array) -> list[Array]:
        return [term.argument(stream) for term in self.terms]

    def _lifted(self, terms: list[Term], gradient: float) -> tuple[Any, list[Array]]:
        """A ψ that frees the free boundaries under this gradient, and its stresses."""
        lifting = self.setup.equilibrium.lifting
        if not lifting.any():
            return 0.0, [term.offset for term in terms]
        return gradient * lifting, [term.argument(gradient * lifting) for term in terms]

    def linear(self) -> Stress:
        viscosity = float(self.terms[0].law.stress(1.0))
        metric = [(viscosity / float(t.law.stress(1.0)), 0.0) for t in self.terms]
        self._factorize(metric, self.setup.laplacian if len(self.terms) == 1 else None)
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

    def minimized(self, enough: float) -> Array:
        stream, stresses = self._lifted(self.terms, self.velocity.gradient)
        metric = [_inverse(state.alpha, state.beta) for state in self.velocity.terms]
        guess = _Guess(
            self.velocity.rates, self.velocity.stresses, metric, self.velocity.terms[0].epsilon
        )
        best, least, last, firmness = stream, np.inf, (np.inf, np.inf), 1.0
        calm_steps = 0
        for _ in range(_MAX_STEPS):
            trial = stream + self._step(replace(guess, anchor=firmness * guess.anchor), stresses)
            reached = self._stresses(trial)
            gap, overshoot, level = self._judged(reached[0])
            if guess.anchor and gap + overshoot > _SETBACK * least and firmness < _FIRMEST:
                firmness *= _FIRMER
                continue
            stream, stresses = trial, reached
            # Where the mesh holds the velocity rigid, some overshoot is the true stress's.
            settled = abs(gap - last[0]) + abs(overshoot - last[1]) < _SETTLED * gap < np.inf
            settled &= firmness < _FIRMER and gap + overshoot < (1 + _SETTLED) * least
            calm_steps = (calm_steps + 1) * settled
            fits = overshoot <= _OVERSHOOT * max(level, enough)
            if calm_steps > (gap > _MOSTLY_OVERSHOOT * level) or fits:
                return np.asarray(stream)
            last, firmness = (gap, overshoot), max(firmness / _LOOSER, 1)
            if gap + overshoot < least:
                best, least = stream, gap + overshoot
            guess = self._guess(self._followed(guess, stresses), stresses, max(level, enough))
        return np.asarray(best)

    def calmed(self, stream: Array, gap: float) -> Array:
        stresses = self._stresses(stream)
        rates: Sequence[Array] = self.velocity.rates
        for count in range(_MAX_STEPS):
            guess = self._guess(rates, stresses, gap)
            stream = stream + self._step(replace(guess, anchor=0.0), stresses)
            stresses = self._stresses(stream)
            rates = self._followed(guess, stresses)
            if count + 1 >= _CALMING_STEPS and self._judged(stresses[0])[1] <= _OVERSHOOT * gap:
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
        slower, faster = self.setup.law.at_rate(self._own[0].max() * np.array([0.5, 1]))[1]
        return bool(faster > (1 + _STRAIGHT) * slower)

    def _epsilon(self, level: float) -> float:
        if limit := self.setup.problem.yield_stress:
            return _SMOOTHING * level / (limit * float(self.setup.bulk.weights.sum()))
        return self.velocity.terms[0].epsilon

    def _guess(self, rates: Sequence[Array], stresses: Sequence[Array], level: float) -> _Guess:
        """The law at these rates, smoothed to suit a gap of this level."""
        epsilon, limit = self._epsilon(level), self.setup.problem.yield_stress
        rows = zip(self.velocity.terms, rates, stresses, strict=True)
        states = [Linearized(t.term, rate, epsilon, stress, False) for t, rate, stress in rows]
        metric = [_inverse(state.alpha, state.beta) for state in states]
        anchor = _ANCHOR * epsilon / limit if limit else 0.0
        return _Guess(
            rates, [state.stress for state in states], metric, epsilon, anchor, stresses[0]
        )

    def _step(self, guess: _Guess, stresses: list[Array]) -> Array:
        """The change of ψ after which the rates that the guess implies fit a velocity."""
        metric = [(guess.metric[0][0] + guess.anchor, guess.metric[0][1]), *guess.metric[1:]]
        self._factorize(metric)
        rates = guess.rates_at(stresses)
        rates[0] = rates[0] + guess.anchor * (stresses[0] - guess.anchored_to)
        # The velocity's own rates fit one, and make up for the work of moving walls.
        own = self.velocity.rates
        return self.projector.balance([rate - v for rate, v in zip(rates, own, strict=True)])

    @cached_property
    def _own(self) -> tuple[Array, Array]:
        """The size of the velocity's shear rate, and its potential."""
        size = np.abs(self.velocity.rates[0]) + LEAST_RATE
        return size, self.setup.law.potential(size)

    def _integral(self, density: Array) -> float:
        """Discounted near jumps of the walls' velocity, whose gap would hide all the rest."""
        weights = self.setup.remoteness
        return self.terms[0].integral(density if weights is None else density * weights[:, None])

    def _judged(self, stress: Array) -> tuple[float, float, float]:
        """The fluid's gap, the overshoot as a like energy, and about the gap without that."""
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
        return integral(gaps), overshoot, level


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
