"""The complementary potential, given a curvature inside plugs, where it is flat."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Law, Problem

_EXCESSES = np.logspace(-10, 1, 45)
# A regularized law needs no barrier if its own φ* at the yield stress is this share of one.
_CURVED_ENOUGH = 0.3


def excess_at(law: Law, energy: float) -> float:
    """About the excess over the yield stress that, times its shear rate, makes this energy."""
    excesses = law.yield_stress * _EXCESSES
    energies = law.shear_rate(law.yield_stress + excesses) * excesses
    return float(np.exp(np.interp(np.log(energy), np.log(energies + 1e-300), np.log(excesses))))


class Potential:
    """φ* of a law, as a function of the size of the stress."""

    def __init__(self, law: Law) -> None:
        self._law = law

    def value(self, stress: Array) -> Array:
        return np.asarray(self._law.complementary_potential(stress))

    def derivatives(self, stress: Array) -> tuple[Array, Array]:
        rate = self._law.shear_rate(stress)
        return rate, np.where(rate > 0, 1 / self._law.slope(np.maximum(rate, 1e-300)), 0)


class Barrier(Potential):
    """φ* from `width` above the yield stress; below, a logarithm that joins it smoothly."""

    def __init__(self, law: Law, yield_stress: float, width: float) -> None:
        super().__init__(law)
        self._join, self._pole = yield_stress + width, yield_stress + 2 * width
        self._height = law.shear_rate(self._join) * self._room(self._join) / (2 * self._join)

    def _room(self, stress: Array | float) -> Array:
        inside = np.minimum(stress, self._join)
        return np.asarray((self._pole - inside) * (self._pole + inside))

    def value(self, stress: Array) -> Array:
        barrier = self._height * np.log(self._room(stress) / self._room(self._join))
        return super().value(np.maximum(stress, self._join)) - barrier

    def derivatives(self, stress: Array) -> tuple[Array, Array]:
        rate, slope = super().derivatives(np.maximum(stress, self._join))
        inside, room = stress < self._join, self._room(stress)
        pull = 2 * self._height / room
        return np.where(inside, pull * stress, rate), np.where(
            inside, pull * (1 + 2 * stress**2 / room), slope
        )


def bulk_potential(problem: Problem, height: float) -> Potential:
    """With a barrier of about this height, unless there is no plug or it is regularized enough."""
    if (
        not problem.yield_stress
        or problem.law.complementary_potential(problem.yield_stress) > _CURVED_ENOUGH * height
    ):
        return Potential(problem.law)
    return Barrier(problem.law, problem.yield_stress, excess_at(problem.sharp_law, height))
