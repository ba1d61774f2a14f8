"""A flow curve in the form that a solver needs: all that it asks at a point, in one pass.

Nothing here checks its input. Methods take arrays of any shape, and rates must be positive.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fluids.quintics import FINE, ROUGH, Accuracy, Quintics, Sampler, tabulate

# Stands for an excess stress of zero, since powers and logarithms of zero take a slow path.
_LEAST = 1e-150
# Added to a shear rate that may be zero.
LEAST_RATE = 1e-290
_EXCESSES = np.logspace(-10, 1, 45)  # over the yield stress, as multiples of it


class QuickLaw(ABC):
    yield_stress: Any  # a number; but a column of them where each row has its own law

    @property
    def has_yield_stress(self) -> bool:
        return bool(self.yield_stress)

    def of_rows(self, rows: Any) -> QuickLaw:
        """The law for these rows of the arrays that it takes."""
        return self

    @abstractmethod
    def at_rate(self, rate: Array) -> tuple[Array, Array, Array]:
        """τ, dτ/dγ̇ and φ."""

    @abstractmethod
    def at_stress(self, stress: Array) -> tuple[Array, Array, Array]:
        """γ̇, dγ̇/dτ and φ*."""

    def potential(self, rate: Array) -> Array:
        return self.at_rate(rate)[2]

    def complementary(self, stress: Array) -> Array:
        return self.at_stress(stress)[2]

    def stress(self, rate: Any) -> Array:
        return self.at_rate(np.asarray(rate))[0]

    def shear_rate(self, stress: Any) -> Array:
        return self.at_stress(np.asarray(stress))[0]

    def excess_at(self, energy: Any) -> Any:
        """About the excess over the yield stress that, times its shear rate, makes this energy."""
        excesses = self.yield_stress * _EXCESSES
        energies = np.log(self.shear_rate(self.yield_stress + excesses) * excesses + 1e-300)
        return float(np.exp(np.interp(np.log(energy), energies, np.log(excesses))))

    def doubt(self, rate: Array) -> float:
        """The most by which the potentials err at these rates, relative to their sum, τγ̇."""
        return 0.0

    @property
    def rough(self) -> QuickLaw:
        """The same law in a form that is quicker to set up, and may err by about 1e-6."""
        return self


class PowerForm(QuickLaw):
    """τ = τ_y + Kγ̇ⁿ."""

    def __init__(self, yield_stress: float, consistency: float, n: float) -> None:
        self.yield_stress, self._consistency, self._n = yield_stress, consistency, n

    def at_rate(self, rate: Array) -> tuple[Array, Array, Array]:
        n = self._n
        viscosity = self._consistency * rate ** (n - 1)
        excess = viscosity * rate
        stress, mean = excess, excess * (1 / (n + 1))
        if self.yield_stress:
            stress, mean = excess + self.yield_stress, mean + self.yield_stress
        return stress, n * viscosity, mean * rate

    def potential(self, rate: Array) -> Array:
        mean = self._consistency / (self._n + 1) * rate**self._n
        return (mean + self.yield_stress if self.yield_stress else mean) * rate

    def _fluidity(self, stress: Array) -> tuple[Array, Array]:
        """The excess stress, and the shear rate over it."""
        excess, power = stress - self.yield_stress, 1 / self._n - 1
        sheared = excess > 0
        scaled = np.abs(excess) * (1 / self._consistency) + _LEAST
        return excess, scaled**power * sheared * (1 / self._consistency)

    def at_stress(self, stress: Array) -> tuple[Array, Array, Array]:
        excess, fluidity = self._fluidity(stress)
        rate = fluidity * excess
        return rate, fluidity * (1 / self._n), self._n / (self._n + 1) * rate * excess

    def complementary(self, stress: Array) -> Array:
        excess, fluidity = self._fluidity(stress)
        return self._n / (self._n + 1) * fluidity * excess * excess


class CassonForm(QuickLaw):
    """√τ = √τ_y + √(μγ̇), with a yield stress."""

    def __init__(self, yield_stress: float, viscosity: float) -> None:
        self.yield_stress, self._viscosity = yield_stress, viscosity
        self._root = yield_stress**0.5

    def at_rate(self, rate: Array) -> tuple[Array, Array, Array]:
        viscous = np.sqrt(self._viscosity * rate)
        root = self._root + viscous
        mean = self.yield_stress + viscous * (4 / 3 * self._root + 0.5 * viscous)
        return root * root, self._viscosity * root / viscous, mean * rate

    def at_stress(self, stress: Array) -> tuple[Array, Array, Array]:
        stress = stress.clip(self.yield_stress, np.inf)
        root = np.sqrt(stress)
        viscous = (stress - self.yield_stress) / (root + self._root)
        share = viscous * (1 / self._viscosity)
        rate = share * viscous
        return rate, share / root, rate * viscous * (2 / 3 * self._root + 0.5 * viscous)


class TabulatedForm(QuickLaw):
    """Any law, from piecewise polynomials of its excess over the yield stress."""

    def __init__(
        self,
        yield_stress: float,
        sample: Sampler,
        kinks: Sequence[float],
        accuracy: Accuracy = FINE,
    ) -> None:
        self.yield_stress, self._sample, self._kinks = yield_stress, sample, kinks
        self._accuracy = accuracy

    @cached_property
    def rough(self) -> QuickLaw:
        return TabulatedForm(self.yield_stress, self._sample, self._kinks, ROUGH)

    @cached_property
    def _tables(self) -> tuple[Quintics, Quintics]:
        with np.errstate(all="ignore"):
            return tabulate(self._sample, self._kinks, self._accuracy)

    def at_rate(self, rate: Array) -> tuple[Array, Array, Array]:
        stress, slope, potential = self._tables[0].with_derivatives(rate)
        if not self.yield_stress:
            return stress, slope, potential
        return stress + self.yield_stress, slope, potential + self.yield_stress * rate

    def potential(self, rate: Array) -> Array:
        potential = self._tables[0].value(rate)
        return potential + self.yield_stress * rate if self.yield_stress else potential

    def at_stress(self, stress: Array) -> tuple[Array, Array, Array]:
        excess = stress - self.yield_stress
        rate, slope, potential = self._tables[1].with_derivatives(np.abs(excess) + _LEAST)
        if not self.yield_stress:
            return rate, slope, potential
        sheared = excess > 0
        return rate * sheared, slope * sheared, potential * sheared

    def complementary(self, stress: Array) -> Array:
        excess = stress - self.yield_stress
        return np.asarray(self._tables[1].value(np.abs(excess) + _LEAST) * (excess > 0))

    def doubt(self, rate: Array) -> float:
        return self._tables[0].error_within(rate)


class ExactForm(QuickLaw):
    """A fluid's own methods: several times slower than a table, but right to round-off."""

    def __init__(self, fluid: Any) -> None:
        self.yield_stress, self._fluid = fluid.yield_stress, fluid

    def at_rate(self, rate: Array) -> tuple[Array, Array, Array]:
        return self._fluid.stress(rate), self._fluid.slope(rate), self.potential(rate)

    def potential(self, rate: Array) -> Array:
        return np.asarray(self._fluid.potential(rate))

    def at_stress(self, stress: Array) -> tuple[Array, Array, Array]:
        rate = np.asarray(self._fluid.shear_rate(stress))
        slope = np.where(rate > 0, 1 / self._fluid.slope(np.maximum(rate, _LEAST)), 0)
        return rate, slope, self.complementary(stress)

    def complementary(self, stress: Array) -> Array:
        return np.asarray(self._fluid.complementary_potential(stress))
