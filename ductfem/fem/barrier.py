"""The barrier that gives the complementary energy a curvature inside plugs."""

from __future__ import annotations

import numpy as np

from ductfem._types import Array
from ductfem.fem.problem import Law, Problem

_EXCESSES = np.logspace(-10, 1, 45)


def excess_at(law: Law, potential: float) -> float:
    """About how far above the yield stress φ* has this value."""
    potentials = law.complementary_potential(law.yield_stress * (1 + _EXCESSES))
    excess = np.interp(np.log(potential), np.log(potentials + 1e-300), np.log(_EXCESSES))
    return law.yield_stress * float(np.exp(excess))


class Barrier:
    """`height` times -log(τ_y² - τ² + 2 τ_y w), continued gently above the yield stress.

    The width w is the excess stress at which φ* reaches the height and takes over.
    """

    def __init__(self, law: Law, height: float) -> None:
        self._limit, self._height = law.yield_stress, height
        self._width = excess_at(law, height)

    def _parts(self, stress: Array) -> tuple[Array, Array, Array]:
        inside = np.minimum(stress, self._limit)
        room = (self._limit - inside) * (self._limit + inside) / (2 * self._limit * self._width) + 1
        return inside / self._limit, room, (stress - inside) / self._width

    def value(self, stress: Array) -> Array:
        _, room, beyond = self._parts(stress)
        ramp = np.minimum(beyond, 1)
        return np.asarray(self._height * (beyond + ramp * (beyond - ramp / 2) - np.log(room)))

    def derivatives(self, stress: Array) -> tuple[Array, Array]:
        share, room, beyond = self._parts(stress)
        first = share / room + np.minimum(beyond, 1)
        second = ((share / room) ** 2 + self._width / self._limit / room) * (beyond < 1)
        return self._height / self._width * first, self._height / self._width**2 * second


def barrier_for(problem: Problem, height: float) -> Barrier | None:
    """None without a plug, or where a regularization gives it enough curvature already."""
    if not problem.knee or problem.law.complementary_potential(problem.knee) > 10 * height:
        return None
    return Barrier(problem.sharp_law, height)
