"""The named fluids made of powers of the shear rate, with or without a yield stress.

Each class is the whole definition: specs, listings and fits find it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid, parameter
from ductfem.fluids.quick import CassonForm, PowerForm, QuickLaw

# Below this argument a closed form cancels, and this many terms of its series reach round-off.
_SERIES_BELOW, _SERIES_TERMS = 0.5, 17


class _Power(Fluid):
    """τ = τ_y + Kγ̇ⁿ, all in closed form."""

    def _coefficients(self) -> tuple[float, float]:
        raise NotImplementedError

    @property
    def _power_index(self) -> float | None:
        return None if self.yield_stress else self._coefficients()[1]

    @cached_property
    def _quick(self) -> QuickLaw:
        return PowerForm(self.yield_stress, *self._coefficients())

    def _excess(self, rate: Array) -> Array:
        consistency, n = self._coefficients()
        return consistency * rate**n

    def _slope(self, rate: Array) -> Array:
        consistency, n = self._coefficients()
        return n * consistency * rate ** (n - 1)

    def _rate(self, excess: Array) -> Array:
        consistency, n = self._coefficients()
        return (excess / consistency) ** (1 / n)

    def _excess_potential(self, rate: Array) -> Array:
        return rate * self._excess(rate) / (self._coefficients()[1] + 1)

    def _complementary(self, excess: Array) -> Array:
        n = self._coefficients()[1]
        return n / (n + 1) * excess * self._rate(excess)


@dataclass(frozen=True)
class Newtonian(_Power, name="newtonian", law="τ = viscosity·γ̇"):
    """A constant viscosity."""

    viscosity: float = parameter("viscosity")

    def _coefficients(self) -> tuple[float, float]:
        return self.viscosity, 1.0


@dataclass(frozen=True)
class PowerLaw(_Power, name="power-law", law="τ = consistency·γ̇^n"):
    """Ostwald and de Waele's law: thinning for n < 1, thickening for n > 1."""

    consistency: float = parameter("consistency")
    n: float = parameter("dimensionless")

    def _coefficients(self) -> tuple[float, float]:
        return self.consistency, self.n


@dataclass(frozen=True)
class Bingham(_Power, name="bingham", law="τ = yield_stress + viscosity·γ̇"):
    """Rigid up to a yield stress, then linear; `viscosity` is the plastic viscosity."""

    yield_stress: float = parameter("stress", may_be_zero=True)
    viscosity: float = parameter("viscosity")

    def _coefficients(self) -> tuple[float, float]:
        return self.viscosity, 1.0


@dataclass(frozen=True)
class HerschelBulkley(_Power, name="herschel-bulkley", law="τ = yield_stress + consistency·γ̇^n"):
    """Rigid up to a yield stress, then a power law.

    >>> HerschelBulkley(yield_stress=5.0, consistency=0.4, n=0.5).stress(100.0)
    9.0
    """

    yield_stress: float = parameter("stress", may_be_zero=True)
    consistency: float = parameter("consistency")
    n: float = parameter("dimensionless")

    def _coefficients(self) -> tuple[float, float]:
        return self.consistency, self.n


@dataclass(frozen=True)
class Casson(Fluid, name="casson", law="√τ = √yield_stress + √(viscosity·γ̇)"):
    """Rigid up to a yield stress, then linear in the square roots."""

    yield_stress: float = parameter("stress", may_be_zero=True)
    viscosity: float = parameter("viscosity")

    @property
    def _power_index(self) -> float | None:
        return None if self.yield_stress else 1.0

    @cached_property
    def _quick(self) -> QuickLaw:
        if not self.yield_stress:
            return PowerForm(0.0, self.viscosity, 1.0)
        return CassonForm(self.yield_stress, self.viscosity)

    def _excess(self, rate: Array) -> Array:
        viscous = self.viscosity * rate
        return 2 * np.sqrt(self.yield_stress * viscous) + viscous

    def _slope(self, rate: Array) -> Array:
        if not self.yield_stress:
            return np.full_like(rate, self.viscosity)
        return self.viscosity + np.sqrt(self.yield_stress * self.viscosity / rate)

    def _rate(self, excess: Array) -> Array:
        if not self.yield_stress:
            return excess / self.viscosity
        roots = np.sqrt(self.yield_stress + excess) + math.sqrt(self.yield_stress)
        return (excess / roots) ** 2 / self.viscosity

    def _excess_potential(self, rate: Array) -> Array:
        viscous = self.viscosity * rate
        return rate * (4 / 3 * np.sqrt(self.yield_stress * viscous) + viscous / 2)

    def _softened(self, rate: Array, share: Array, growth: Array) -> tuple[Array, Array]:
        # Both terms vanish at rest like √γ̇, so the viscosity is formed first.
        plastic = np.sqrt(self.yield_stress * np.where(rate > 0, share / rate, growth))
        viscous = math.sqrt(self.viscosity)
        root = plastic + viscous
        rise = self.yield_stress * growth / plastic if self.yield_stress else 0.0
        return root**2 * rate, root * (rise + viscous)


@dataclass(frozen=True)
class RobertsonStiff(Fluid, name="robertson-stiff", law="τ = consistency·(γ̇ + rate_offset)^n"):
    """A power law shifted along the shear rate, which gives it a yield stress.

    >>> RobertsonStiff(consistency=2.0, rate_offset=9.0, n=0.5).yield_stress
    6.0
    """

    consistency: float = parameter("consistency")
    rate_offset: float = parameter("shear_rate", may_be_zero=True)
    n: float = parameter("dimensionless")

    @property
    def yield_stress(self) -> float:  # type: ignore[override]
        with np.errstate(all="ignore"):
            return float(self.consistency * np.power(self.rate_offset, self.n))

    @classmethod
    def _may_yield(cls) -> bool:
        return True

    @property
    def _power_index(self) -> float | None:
        return None if self.yield_stress else self.n

    def _check(self) -> None:
        if math.isinf(self.yield_stress):
            raise InputError(f"the yield stress of {self} overflows; check the units")

    def _excess(self, rate: Array) -> Array:
        if not self.yield_stress:
            return self.consistency * rate**self.n
        return self.yield_stress * np.expm1(self.n * np.log1p(rate / self.rate_offset))

    def _slope(self, rate: Array) -> Array:
        return self.n * self.consistency * (rate + self.rate_offset) ** (self.n - 1)

    def _rate(self, excess: Array) -> Array:
        if not self.yield_stress:
            return (excess / self.consistency) ** (1 / self.n)
        return self.rate_offset * np.expm1(np.log1p(excess / self.yield_stress) / self.n)

    def _excess_potential(self, rate: Array) -> Array:
        if not self.yield_stress:
            return rate * self._excess(rate) / (self.n + 1)
        area = _area_above_one(rate / self.rate_offset, self.n)
        return self.yield_stress * self.rate_offset * area

    def _complementary(self, excess: Array) -> Array:
        if not self.yield_stress:
            return self.n / (self.n + 1) * excess * self._rate(excess)
        area = _area_above_one(excess / self.yield_stress, 1 / self.n)
        return self.yield_stress * self.rate_offset * area


def _area_above_one(x: Array, power: float) -> Array:
    """∫((1 + t)^power - 1) dt from 0 to x."""
    exponent = (power + 1) * np.log1p(x)
    area = np.where(np.isinf(x), np.inf, np.expm1(exponent) / (power + 1) - x)
    small = exponent < _SERIES_BELOW
    terms = [
        (1 / (power + 1) - (power + 1) ** -k) / math.factorial(k)
        for k in range(_SERIES_TERMS, 1, -1)
    ]
    area[small] = np.polyval(terms, exponent[small]) * exponent[small] ** 2
    return area


@dataclass(frozen=True)
class Sisko(Fluid, name="sisko", law="τ = viscosity·γ̇ + consistency·γ̇^n"):
    """A power law that levels off at `viscosity` at high shear rates, if n < 1."""

    viscosity: float = parameter("viscosity", may_be_zero=True)
    consistency: float = parameter("consistency")
    n: float = parameter("dimensionless")

    @property
    def _power_index(self) -> float | None:
        return None if self.viscosity and self.n != 1 else self.n

    def _excess(self, rate: Array) -> Array:
        return self.viscosity * rate + self.consistency * rate**self.n

    def _slope(self, rate: Array) -> Array:
        return self.viscosity + self.n * self.consistency * rate ** (self.n - 1)

    def _excess_potential(self, rate: Array) -> Array:
        return rate * (self.viscosity * rate / 2 + self.consistency * rate**self.n / (self.n + 1))
