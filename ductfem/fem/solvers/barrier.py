"""The complementary potential, given a curvature inside plugs, where it is flat."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fluids.quick import QuickLaw

_EXCESSES = np.logspace(-10, 1, 45)
# A regularized law needs no barrier if its own φ* at the yield stress is this share of one.
_CURVED_ENOUGH = 0.3


def excess_at(law: QuickLaw, energy: float) -> float:
    """About the excess over the yield stress that, times its shear rate, makes this energy."""
    excesses = law.yield_stress * _EXCESSES
    energies = law.shear_rate(law.yield_stress + excesses) * excesses
    return float(np.exp(np.interp(np.log(energy), np.log(energies + 1e-300), np.log(excesses))))


class Barrier:
    """φ* from `width` above the yield stress; below, a logarithm that joins it smoothly."""

    def __init__(self, law: QuickLaw, yield_stress: float, width: float) -> None:
        self._law, self._join, self._pole = law, yield_stress + width, yield_stress + 2 * width
        self._least_room = width * (self._pole + self._join)
        self._height = float(law.shear_rate(self._join)) * self._least_room / (2 * self._join)

    def _sides(self, stress: Array) -> tuple[Array, Array]:
        """The stress, if it is above the join, and the room below the pole, if it is not."""
        inside = stress.clip(0, self._join)
        return stress.clip(self._join, np.inf), (self._pole - inside) * (self._pole + inside)

    def complementary(self, stress: Array) -> Array:
        outside, room = self._sides(stress)
        return self._law.complementary(outside) - self._height * np.log(room / self._least_room)

    def at_stress(self, stress: Array) -> tuple[Array, Array, Array]:
        (outside, room), inside = self._sides(stress), stress < self._join
        rate, slope, value = self._law.at_stress(outside)
        pull = 2 * self._height / room
        return (
            np.where(inside, pull * stress, rate),
            np.where(inside, pull * (1 + 2 * stress * stress / room), slope),
            value - self._height * np.log(room / self._least_room),
        )


Potential = Barrier | QuickLaw


def bulk_potential(setup: Discretization, height: float) -> Potential:
    """With a barrier of about this height, unless there is no plug or it is regularized enough."""
    problem, law = setup.problem, setup.law
    limit = problem.yield_stress
    if not limit or law.complementary(np.array(limit)) > _CURVED_ENOUGH * height:
        return law
    return Barrier(law, limit, excess_at(problem.quick(problem.sharp_law), height))
