"""The stress in equilibrium that makes the upper bound nearly as low as the mesh allows.

A first stress is projected onto the equilibrium fields, and Newton steps on the complementary
energy follow. Inside a plug that energy is flat, so a logarithmic barrier holds the stress off
the yield stress, ever more weakly as the gap closes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization, Term, assemble
from ductfem.fem.discretization.space import Trace, dot
from ductfem.fem.solvers.barrier import Barrier, Potential, bulk_potential
from ductfem.fem.solvers.line_search import ROUND_OFF, best_length
from ductfem.fem.solvers.velocity import Velocity

_MAX_STEPS = 30
# The barrier's height is an energy. It starts at this multiple of the gap: a high one smooths the
# plugs' stress, which places the next mesh's yield surfaces.
_FIRST_BARRIER = 100
# It falls by this factor whenever Newton's decrement is below this share of it.
_BARRIER_FALL, _BARRIER_FOLLOWED = 0.1, 0.5
# A decrement below this share of the gap is not worth a step: the rest of the gap is the mesh's.
_SETTLED = 0.1
# Steps longer than Newton's throw a plug against its barrier, unless the minimum is still this
# share of the gap away.
_FAR_FROM_MINIMUM = 0.7
# After a step that was cut short, the matrix is stiffened for this multiple of its length.
_LOOK_AHEAD = 4

# This share of the velocity's own metric keeps the matrix definite where φ* is flat.
_FLOOR = 1e-3
# An earlier stress is held 1/this² times as firmly where it has yielded as in a plug's core.
_SLACK = 1e-3
# Beyond this half extent, in hydraulic radii, a projection is repeated so often, for round-off.
_SLENDER, _SLENDER_REPEATS = 30, 3
_TINY = 1e-12  # keeps ratios of stresses finite

Metric = list[tuple[Any, Any]]


@dataclass(frozen=True)
class Stress:
    """The stream function ψ, and its derivative with respect to the gradient."""

    stream: Array
    response: Array


def solve_stress(
    setup: Discretization, velocity: Velocity, enough: float, earlier: Array | None = None
) -> Stress:
    """A gap of `enough`, in energy, needs no further steps.

    `earlier` is the stress of the previous mesh, at the nodes of this one.
    """
    search = _Search(setup, velocity)
    if setup.problem.linear:
        return search.linear()
    if earlier is not None and setup.problem.yield_stress:
        stream = search.nearest(earlier)
    else:
        stream = search.projected()
    stream = search.minimized(stream, enough)
    exact = setup.problem.power_index is not None
    return Stress(stream, stream / velocity.gradient if exact else search.response())


@dataclass(frozen=True)
class _Step:
    """Newton's change of ψ under these potentials, and twice the energy that it expects to save."""

    stream: Array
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
        self.potentials = [Potential(term.law) for term in self.terms]
        self.lifting = velocity.gradient * setup.equilibrium.lifting
        # The derivative of -∮V σ·n, the work of the moving walls.
        self.wall_load: Any = 0.0
        if setup.problem.moving:
            self.wall_load = -Trace(setup.space.boundary, flux=True).load(setup.wall_velocity)
        self.newton_metric = [
            _inverse(state.alpha, state.beta)
            if k == 0
            else (1 / (state.alpha + np.real(state.beta)), 0)
            for k, state in enumerate(velocity.terms)
        ]
        self.metric: Metric = []
        self.solve: Callable[..., list[Array]]

    def _factorize(self, metric: Metric) -> None:
        matrices = assemble(self.terms, metric)
        self.metric, self.solve = metric, self.setup.equilibrium.system.factorize(matrices)

    def _cancel(self, misses: list[Array]) -> Array:
        """The ψ that offsets these stresses best, in the current metric."""
        stream = np.zeros(self.lifting.shape)
        # In a long thin section ψ cancels a far larger radial field; repeats remove the round-off.
        slender = np.abs(self.setup.space.origins).max() > _SLENDER
        for repeat in range(_SLENDER_REPEATS if slender else 1):
            load: Any = 0.0
            for term, (alpha, beta), miss in zip(self.terms, self.metric, misses, strict=True):
                left = miss + term.operator.apply(stream) if repeat else miss
                load = load + term.operator.load(alpha * left + beta * left.conj())
            stream -= self.solve(load)[0]
        return stream

    def _stresses(self, stream: Array) -> list[Array]:
        return [term.argument(stream) for term in self.terms]

    def linear(self) -> Stress:
        viscosity = float(self.terms[0].law.stress(1.0))
        if len(self.terms) == 1:
            self.metric = [(1.0, 0.0)]
            self.solve = self.setup.equilibrium.system.factorize(self.setup.laplacian)
        else:
            self._factorize([(viscosity / float(t.law.stress(1.0)), 0.0) for t in self.terms])
        response = self.response()
        stream = self.velocity.gradient * response
        if self.setup.problem.moving:
            stream -= self.solve(viscosity * self.wall_load)[0]
        return Stress(stream, response)

    def response(self) -> Array:
        lifting = self.setup.equilibrium.lifting
        terms = self.setup.stress_terms(self.setup.bulk, 1.0)
        return lifting + self._cancel([term.argument(lifting) for term in terms])

    def projected(self) -> Array:
        """The velocity's own stress, projected in the metric of Newton's matrix."""
        self._factorize(self.newton_metric)
        targets = _as_arguments([state.stress for state in self.velocity.terms])
        misses = [s - t for s, t in zip(self._stresses(self.lifting), targets, strict=True)]
        return self.lifting + self._cancel(misses)

    def nearest(self, earlier: Array) -> Array:
        """The earlier stress, held firmly where the fluid yields and loosely inside plugs."""
        target = self.setup.bulk.values(earlier)
        weight = (
            1 / (np.maximum(1 - np.abs(target) / self.setup.problem.yield_stress, 0) + _SLACK) ** 2
        )
        self._factorize([(weight, 0.0)] + [(0.0, 0.0)] * (len(self.terms) - 1))
        misses = self._stresses(self.lifting)
        misses[0] -= 1j * target
        return self.lifting + self._cancel(misses)

    def _energy(self, potentials: list[Potential], stresses: list[Array]) -> float:
        parts = zip(self.terms, potentials, stresses, strict=True)
        return sum(term.integral(potential.value(np.abs(s))) for term, potential, s in parts)

    def minimized(self, stream: Array, enough: float) -> Array:
        """Newton's method on the complementary energy, under a falling barrier."""
        has_plugs = bool(self.setup.problem.yield_stress)
        stresses = self._stresses(stream)
        gap = self._gap(stresses)
        height, ahead = _FIRST_BARRIER * gap, None
        for _ in range(_MAX_STEPS):
            if gap <= enough and not has_plugs:
                break
            step = self._newton_step(stresses, max(height, gap), ahead)
            settled = step.decrement < _SETTLED * gap and (height <= gap or not step.has_barrier)
            if has_plugs and (settled or max(gap, step.decrement) <= enough):
                break  # without moving: `response` needs the matrix of the final stress
            if step.decrement < _BARRIER_FOLLOWED * height:
                height *= _BARRIER_FALL
            length, ahead, stresses = self._advance(stresses, step, gap, height)
            stream = stream + length * step.stream
            gap = self._gap(stresses)
            if settled or length == 0:
                break
        return stream

    @cached_property
    def _velocity_side(self) -> tuple[list[Term], list[Array], float]:
        """The velocity's terms, its shear rates, and its stored energy."""
        terms = self.setup.velocity_terms(self.setup.bulk)
        rates = _as_arguments([term.argument(self.velocity.field) for term in terms])
        pairs = zip(terms, rates, strict=True)
        return terms, rates, sum(t.integral(t.law.potential(np.abs(r))) for t, r in pairs)

    def _gap(self, stresses: list[Array]) -> float:
        """Between Prager's two bounds."""
        terms, rates, stored = self._velocity_side
        work = sum(t.integral(dot(s, r)) for t, s, r in zip(terms, stresses, rates, strict=True))
        return max(stored + self._energy(self.potentials, stresses) - work, ROUND_OFF * stored)

    def _newton_step(self, stresses: list[Array], height: float, ahead: Array | None) -> _Step:
        """`ahead` is the size of the stress where the last step led, if it was cut short."""
        bulk = bulk_potential(self.setup.problem, height / self.setup.bulk.weights.sum())
        potentials = [bulk, *self.potentials[1:]]
        metric, load = [], self.wall_load
        for term, potential, stress, least in zip(
            self.terms, potentials, stresses, self.newton_metric, strict=True
        ):
            rate, alpha, beta = _derivatives(
                potential, stress, ahead if potential is bulk else None
            )
            metric.append((alpha + _FLOOR * least[0], beta + _FLOOR * least[1]))
            load = load + term.operator.load(rate)
        self._factorize(metric)
        stream = -self.solve(load)[0]
        return _Step(stream, -float(np.vdot(load, stream)), potentials)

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
        length = best_length(energy, may_exceed_one=far or not step.has_barrier)
        ahead = np.abs(moved(min(_LOOK_AHEAD * length, 1))[0]) if length < 1 else None
        return length, ahead, moved(length)


def _derivatives(
    potential: Potential, stress: Array, ahead: Array | None
) -> tuple[Array, Array, Array]:
    """The shear rate of a stress, and the tensor of its derivative."""
    size = np.abs(stress)
    size = np.maximum(size, _TINY * size.max())
    rate, radial = potential.derivatives(size)
    fluidity = tangential = rate / size
    if ahead is not None:
        # Stiffen the points that cut the last step short, by the secant to where it led.
        ahead = np.maximum(ahead, size * (1 + _TINY))
        higher = potential.derivatives(ahead)[0]
        radial = np.maximum(radial, (higher - rate) / (ahead - size))
        tangential = higher / size
    alpha, beta = (radial + tangential) / 2, (radial - tangential) / 2 * (stress / size) ** 2
    return fluidity * stress, alpha, beta


def _as_arguments(vectors: list[Array]) -> list[Array]:
    """From the velocity's terms to the stress's: turned in the bulk, reversed on the walls."""
    return [1j * vectors[0], *(-vector for vector in vectors[1:])]


def _inverse(alpha: Array, beta: Any) -> tuple[Array, Array]:
    """A symmetric tensor inverted and turned by a right angle, which only scales it."""
    determinant = np.maximum(alpha**2 - np.abs(beta) ** 2, ROUND_OFF * alpha**2)
    return alpha / determinant, beta / determinant
