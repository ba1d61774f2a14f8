"""The stress in equilibrium that makes the upper bound nearly as low as the mesh allows.

The velocity's own stress is projected onto the equilibrium fields, and mostly that is all. But
inside a plug the complementary energy is flat, so the projection may overshoot the yield stress.
Newton steps then follow, with a logarithmic barrier that holds the stress off the yield stress.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization, Term, assemble
from ductfem.fem.discretization.space import Trace, dot
from ductfem.fem.discretization.system import Solve
from ductfem.fem.solvers.barrier import Barrier, Potential, bulk_potential
from ductfem.fem.solvers.line_search import ROUND_OFF, best_length
from ductfem.fem.solvers.velocity import Velocity
from ductfem.fluids.quick import LEAST_RATE

_MAX_STEPS = 30
# The search ends when the gap is within this factor of what the projection's model expects.
_NEAR_ENOUGH = 1.5
_OF_SMOOTHING = 1.0
# The barrier's height is an energy. It starts at this multiple of the gap.
_FIRST_BARRIER = 10
# It falls by this factor whenever Newton's decrement is below this share of it.
_BARRIER_FALL, _BARRIER_FOLLOWED = 0.1, 0.5
# A decrement below this share of the gap is the last worth a step: the rest of it is the mesh's.
_SETTLED = 0.5
# Steps longer than Newton's throw a plug against its barrier, unless the minimum is still this
# share of the gap away.
_FAR_FROM_MINIMUM = 0.7
# After a step that was cut short, the matrix is stiffened for this multiple of its length.
_LOOK_AHEAD = 4

# This share of the velocity's own metric keeps the matrix definite where φ* is flat.
_FLOOR = 1e-3
# Beyond this half extent, in hydraulic radii, a projection is repeated so often, for round-off.
_SLENDER, _SLENDER_REPEATS = 300, 3
_TINY = 1e-12  # keeps ratios of stresses finite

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
        stream: Any = 0.0
        for repeat in range(self.repeats):
            load: Any = 0.0
            for term, (alpha, beta), miss in zip(self.terms, self.metric, misses, strict=True):
                left = miss + term.operator.apply(stream) if repeat else miss
                load = load + term.operator.load(alpha * left + beta * left.conj())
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
    response = stream / velocity.gradient if exact else search.response()
    return Stress(stream, response, search.projector)


@dataclass(frozen=True)
class _Step:
    """Newton's change of ψ under these potentials, and twice the energy that it expects to save."""

    stream: Array
    energy: float
    decrement: float
    potentials: list[Potential]

    @property
    def has_barrier(self) -> bool:
        return isinstance(self.potentials[0], Barrier)


class _Search:
    """The stresses in equilibrium with the velocity's gradient, and the last matrix factorized."""

    def __init__(self, setup: Discretization, velocity: Velocity) -> None:
        self.setup, self.velocity = setup, velocity
        self.terms = setup.stress_terms(setup.bulk, velocity.gradient)
        self.laws: list[Potential] = [term.law for term in self.terms]
        # The derivative of the work of the moving walls.
        self.wall_load: Any = 0.0
        if setup.problem.moving:
            self.wall_load = Trace(setup.space.boundary, flux=True).load(setup.wall_velocity)
        self.newton_metric = [_inverse(state.alpha, state.beta) for state in velocity.terms]
        self.projector: Projector

    def _factorize(self, metric: Metric, matrices: Any = None) -> None:
        matrices = assemble(self.terms, metric) if matrices is None else matrices
        # In a long thin section ψ cancels a far larger radial field; repeats remove the round-off.
        slender = np.abs(self.setup.space.origins).max() > _SLENDER
        solve = self.setup.equilibrium.system.factorize(matrices)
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
        viscosity = float(self.terms[0].law.stress(1.0))
        metric = [(viscosity / float(t.law.stress(1.0)), 0.0) for t in self.terms]
        self._factorize(metric, self.setup.laplacian if len(self.terms) == 1 else None)
        vars(self.setup).pop("laplacian", None)  # the largest array, and used for the last time
        response = self.response()
        stream = self.velocity.gradient * response
        if self.setup.problem.moving:
            stream -= self.projector.solve(viscosity * self.wall_load)[0]
        return Stress(stream, response, self.projector)

    def response(self) -> Array:
        lifting, stresses = self._lifted(self.setup.stress_terms(self.setup.bulk, 1.0), 1.0)
        return np.asarray(lifting + self.projector.cancel(stresses))

    def _projected(self) -> tuple[Array, list[Array], float]:
        """The ψ nearest to the velocity's stress, its stresses, and the gap that it expects."""
        self._factorize(self.newton_metric)
        targets = self.velocity.stresses
        lifting, stresses = self._lifted(self.terms, self.velocity.gradient)
        misses = [stress - target for stress, target in zip(stresses, targets, strict=True)]
        stream = lifting + self.projector.cancel(misses)
        stresses, expected = self._stresses(stream), 0.0
        for state, (alpha, beta), stress, target in zip(
            self.velocity.terms, self.newton_metric, stresses, self.velocity.stresses, strict=True
        ):
            miss = stress - target
            expected += state.term.integral(dot(miss, alpha * miss + beta * miss.conj())) / 2
            expected += _OF_SMOOTHING * state.of_smoothing
        return stream, stresses, expected

    def _energy(self, potentials: list[Potential], stresses: list[Array]) -> float:
        parts = zip(self.terms, potentials, stresses, strict=True)
        return sum(t.integral(potential.complementary(np.abs(s))) for t, potential, s in parts)

    def minimized(self, enough: float) -> Array:
        """The projection, then Newton's method under a falling barrier if it is needed."""
        stream, stresses, expected = self._projected()
        rates = self.velocity.rates
        pairs = list(zip(self.terms, rates, strict=True))
        stored = sum(t.integral(t.law.potential(np.abs(r) + LEAST_RATE)) for t, r in pairs)
        work = sum(t.integral(dot(r, s)) for (t, r), s in zip(pairs, stresses, strict=True))

        def gap_at(stresses: list[Array], change: Array | float) -> float:
            lower = work - stored - float(np.sum(self.wall_load * change))
            return max(self._energy(self.laws, stresses) - lower, ROUND_OFF * stored)

        first, gap = stream, gap_at(stresses, 0.0)
        height, ahead = _FIRST_BARRIER * min(gap, expected), None
        for _ in range(_MAX_STEPS):
            if gap <= max(enough, _NEAR_ENOUGH * expected):
                break
            step = self._newton_step(stresses, height, ahead)
            settled = step.decrement < _SETTLED * gap and (height <= gap or not step.has_barrier)
            if step.decrement < _BARRIER_FOLLOWED * height:
                height *= _BARRIER_FALL
            length, ahead, stresses = self._advance(stresses, step, gap, height)
            stream = stream + length * step.stream
            gap = gap_at(stresses, stream - first)
            if (settled and length >= 1) or length == 0:
                break
        return stream

    def _newton_step(self, stresses: list[Array], height: float, ahead: Array | None) -> _Step:
        """`ahead` is the size of the stress where the last step led, if it was cut short."""
        bulk = bulk_potential(self.setup, height / self.setup.bulk.weights.sum())
        potentials = [bulk, *self.laws[1:]]
        metric, load, energy = [], self.wall_load, 0.0
        for term, potential, stress, least in zip(
            self.terms, potentials, stresses, self.newton_metric, strict=True
        ):
            value, rate, alpha, beta = _derivatives(
                potential, stress, ahead if term is self.terms[0] else None
            )
            metric.append((alpha + _FLOOR * least[0], beta + _FLOOR * least[1]))
            load, energy = load + term.operator.load(rate), energy + term.integral(value)
        self._factorize(metric)
        stream = -self.projector.solve(load)[0]
        return _Step(stream, energy, -float(np.vdot(load, stream)), potentials)

    def _advance(
        self, stresses: list[Array], step: _Step, gap: float, height: float
    ) -> tuple[float, Array | None, list[Array]]:
        """The best length of the step, `ahead` for the next one, and the stresses reached."""
        changes = [term.operator.apply(step.stream) for term in self.terms]
        work_of_walls = float(np.sum(self.wall_load * step.stream))

        def moved(length: float) -> list[Array]:
            return [s + length * c for s, c in zip(stresses, changes, strict=True)]

        def energy(length: float) -> float:
            return self._energy(step.potentials, moved(length)) + length * work_of_walls

        far = height <= gap and step.decrement > _FAR_FROM_MINIMUM * gap
        length = best_length(energy, step.energy, may_exceed_one=far or not step.has_barrier)
        ahead = np.abs(moved(min(_LOOK_AHEAD * length, 1))[0]) if length < 1 else None
        return length, ahead, moved(length)


def _derivatives(
    potential: Potential, stress: Array, ahead: Array | None
) -> tuple[Array, Array, Array, Array]:
    """The potential of a stress, its shear rate, and the tensor of that rate's derivative."""
    size = np.abs(stress)
    size = size.clip(_TINY * size.max(), np.inf)
    rate, radial, value = potential.at_stress(size)
    inverse = 1 / size
    tangential = rate * inverse
    if ahead is not None:
        # Stiffen the points that cut the last step short, by the secant to where it led.
        ahead = np.maximum(ahead, size * (1 + _TINY))
        higher = potential.at_stress(ahead)[0]
        radial = np.maximum(radial, (higher - rate) / (ahead - size))
        tangential = higher * inverse
    direction = stress * inverse
    alpha, beta = (radial + tangential) / 2, (radial - tangential) / 2 * direction * direction
    return value, rate * direction, alpha, beta


def _inverse(alpha: Array, beta: Any) -> tuple[Array, Array]:
    """A symmetric tensor inverted."""
    square = alpha * alpha
    scale = 1 / np.maximum(square - (beta * np.conj(beta)).real, ROUND_OFF * square)
    return alpha * scale, beta * -scale
