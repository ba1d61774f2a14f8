"""The stress in equilibrium that makes the upper bound nearly as low as the mesh allows.

A first stress is projected onto the equilibrium fields, and Newton steps on the complementary
energy follow. Inside a plug that energy is flat, so a logarithmic barrier holds the stress off
the yield stress, ever more weakly as the gap closes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization, assemble
from ductfem.fem.discretization.space import Trace, dot
from ductfem.fem.solvers.barrier import Barrier, Potential, bulk_potential
from ductfem.fem.solvers.velocity import Velocity

_MAX_STEPS = 30
# This share of the velocity's own metric keeps the matrix definite where φ* is flat.
_FLOOR = 1e-3
# Half the extent of a section, in hydraulic radii, beyond which round-off needs care.
_SLENDER = 30

Metric = list[tuple[Any, Any]]


@dataclass(frozen=True)
class Stress:
    """The stream function ψ, and its derivative with respect to the gradient."""

    stream: Array
    response: Array


def solve_stress(
    setup: Discretization, velocity: Velocity, enough: float, earlier: Array | None = None
) -> Stress:
    """A gap of `enough`, in energy, needs no further polish.

    `earlier` is the stress of the previous mesh, at the nodes of this one.
    """
    search = _Search(setup, velocity)
    if setup.problem.linear:
        return search.linear()
    if earlier is not None and setup.problem.yield_stress:
        stream = search.nearest(earlier)
    else:
        stream = search.projected()
    stream = search.polished(stream, enough)
    exact = setup.problem.power_index is not None
    return Stress(stream, stream / velocity.gradient if exact else search.response())


class _Search:
    def __init__(self, setup: Discretization, velocity: Velocity) -> None:
        self.setup, self.velocity = setup, velocity
        self.terms = setup.stress_terms(setup.bulk, velocity.gradient)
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
        for repeat in range(3 if slender else 1):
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
            1 / (np.maximum(1 - np.abs(target) / self.setup.problem.yield_stress, 0) + 1e-3) ** 2
        )
        self._factorize([(weight, 0.0)] + [(0.0, 0.0)] * (len(self.terms) - 1))
        misses = self._stresses(self.lifting)
        misses[0] -= 1j * target
        return self.lifting + self._cancel(misses)

    def _energy(self, potentials: list[Potential], stresses: list[Array]) -> float:
        parts = zip(self.terms, potentials, stresses, strict=True)
        return sum(term.integral(potential.value(np.abs(s))) for term, potential, s in parts)

    def polished(self, stream: Array, enough: float) -> Array:
        problem, area = self.setup.problem, self.setup.bulk.weights.sum()
        flows = self.setup.velocity_terms(self.setup.bulk)
        rates = _as_arguments([term.argument(self.velocity.field) for term in flows])
        stored = sum(
            t.integral(t.law.potential(np.abs(r))) for t, r in zip(flows, rates, strict=True)
        )
        exact = [Potential(term.law) for term in self.terms]

        def gap_of(stresses: list[Array]) -> float:
            work = sum(
                t.integral(dot(s, r)) for t, s, r in zip(flows, stresses, rates, strict=True)
            )
            return max(stored + self._energy(exact, stresses) - work, 1e-14 * stored)

        stresses = self._stresses(stream)
        gap = gap_of(stresses)
        # A high barrier at first smooths the plugs' stress, which places the next yield surfaces.
        height, feared = 100 * gap, None
        for _ in range(_MAX_STEPS):
            if gap <= enough and not problem.yield_stress:
                break
            potentials = [bulk_potential(problem, max(height, gap) / area), *exact[1:]]
            step, decrement = self._newton_step(potentials, stresses, feared)
            barred = isinstance(potentials[0], Barrier)
            settled = decrement < 0.1 * gap and (height <= gap or not barred)
            if problem.yield_stress and (settled or max(gap, decrement) <= enough):
                break  # without moving: `response` needs the matrix of the final stress
            if decrement < 0.5 * height:
                height *= 0.1
            changes = [term.operator.apply(step) for term in self.terms]
            pull = float(np.sum(self.wall_load * step))
            # Near the minimum, steps longer than Newton's throw a plug against its barrier.
            bold = not barred or (height <= gap and decrement > 0.7 * gap)
            length = self._line_minimum(potentials, stresses, changes, pull, bold)
            feared = np.abs(stresses[0] + min(4 * length, 1) * changes[0]) if length < 1 else None
            stream = stream + length * step
            stresses = [s + length * c for s, c in zip(stresses, changes, strict=True)]
            gap = gap_of(stresses)
            if settled or length == 0:
                break
        return stream

    def _newton_step(
        self, potentials: list[Potential], stresses: list[Array], feared: Array | None
    ) -> tuple[Array, float]:
        metric, load = [], self.wall_load
        for term, potential, stress, least in zip(
            self.terms, potentials, stresses, self.newton_metric, strict=True
        ):
            size = np.abs(stress)
            size = np.maximum(size, 1e-12 * size.max())
            rate, radial = potential.derivatives(size)
            pull = tangential = rate / size
            if feared is not None and term is self.terms[0]:
                # Stiffen the points that cut the last step short, by the secant to where it led.
                ahead = np.maximum(feared, size * (1 + 1e-12))
                higher = potential.derivatives(ahead)[0]
                radial = np.maximum(radial, (higher - rate) / (ahead - size))
                tangential = higher / size
            alpha = (radial + tangential) / 2
            beta = (radial - tangential) / 2 * (stress / size) ** 2
            metric.append((alpha + _FLOOR * least[0], beta + _FLOOR * least[1]))
            load = load + term.operator.load(pull * stress)
        self._factorize(metric)
        step = -self.solve(load)[0]
        return step, -float(np.vdot(load, step))

    def _line_minimum(
        self,
        potentials: list[Potential],
        stresses: list[Array],
        changes: list[Array],
        pull: float,
        bold: bool,
    ) -> float:
        """The best power of two for the length of a step, or 0 if none lowers the energy."""

        def energy(length: float) -> float:
            moved = [s + length * c for s, c in zip(stresses, changes, strict=True)]
            return self._energy(potentials, moved) + length * pull

        start, length, value = energy(0.0), 1.0, energy(1.0)
        for factor in (0.5, 2.0) if bold else (0.5,):
            while 1e-9 < length < 16:
                trial = energy(length * factor)
                if not trial < value and value < start:
                    break
                length, value = length * factor, trial
            if length != 1:
                break
        return length if value < start else 0.0


def _as_arguments(vectors: list[Array]) -> list[Array]:
    """From the velocity's terms to the stress's: turned in the bulk, reversed on the walls."""
    return [1j * vectors[0], *(-vector for vector in vectors[1:])]


def _inverse(alpha: Array, beta: Any) -> tuple[Array, Array]:
    """A symmetric tensor inverted and turned by a right angle, which only scales it."""
    determinant = np.maximum(alpha**2 - np.abs(beta) ** 2, 1e-14 * alpha**2)
    return alpha / determinant, beta / determinant
