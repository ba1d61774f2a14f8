"""The named fluids that are Newtonian at rest. Each class is the whole definition."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid, StressDefined, parameter


@dataclass(frozen=True)
class Ellis(
    StressDefined, name="ellis", law="η = zero_shear_viscosity / (1 + (τ/half_stress)^(alpha-1))"
):
    """Newtonian at low stress, a power law with n = 1/alpha at high stress."""

    zero_shear_viscosity: float = parameter("viscosity")
    half_stress: float = parameter("stress")
    alpha: float = parameter("dimensionless")

    def _rate(self, excess: Array) -> Array:
        power = self.half_stress * (excess / self.half_stress) ** self.alpha
        return (excess + power) / self.zero_shear_viscosity

    def _rate_slope(self, excess: Array) -> Array:
        power = (excess / self.half_stress) ** (self.alpha - 1)
        return (1 + self.alpha * power) / self.zero_shear_viscosity

    def _complementary(self, excess: Array) -> Array:
        power = self.half_stress * (excess / self.half_stress) ** self.alpha
        return excess * (excess / 2 + power / (self.alpha + 1)) / self.zero_shear_viscosity


@dataclass(frozen=True)
class _TwoPlateaus(Fluid):
    zero_shear_viscosity: float = parameter("viscosity")
    infinite_shear_viscosity: float = parameter("viscosity", may_be_zero=True)

    def _blend(self, power: Array) -> tuple[Array, Array]:
        """η = η∞ + (η₀ - η∞)/(1 + power), and dη/d(ln power)."""
        low, high = 1 / (1 + power), 1 / (1 + 1 / power)
        first, last = self.zero_shear_viscosity, self.infinite_shear_viscosity
        return first * low + last * high, (last - first) * low * high

    def _falling(self, cure: str) -> InputError:
        return InputError(
            f"the flow curve of {self} does not keep rising, so no flow is unique; {cure}"
        )


@dataclass(frozen=True)
class _Meter(_TwoPlateaus, StressDefined):
    half_stress: float = parameter("stress")

    def _exponent(self) -> float:
        raise NotImplementedError

    def _check(self) -> None:
        # The left side is the largest value of d(ln η)/d(ln τ).
        first, last = map(math.sqrt, (self.zero_shear_viscosity, self.infinite_shear_viscosity))
        if self._exponent() * (last - first) / (last + first) >= 1:
            raise self._falling("bring the two viscosities closer together")

    def _rate(self, excess: Array) -> Array:
        viscosity, _ = self._blend((excess / self.half_stress) ** self._exponent())
        return np.where(excess == 0, 0.0, excess / viscosity)

    def _rate_slope(self, excess: Array) -> Array:
        viscosity, change = self._blend((excess / self.half_stress) ** self._exponent())
        slope = (1 - self._exponent() * change / viscosity) / viscosity
        return np.where(viscosity == 0, np.inf, slope)


@dataclass(frozen=True)
class Meter(_Meter, name="meter", law="η = η∞ + (η₀ - η∞) / (1 + (τ/half_stress)^(alpha-1))"):
    """Two Newtonian plateaus, joined around a stress."""

    alpha: float = parameter("dimensionless")

    def _exponent(self) -> float:
        return self.alpha - 1


@dataclass(frozen=True)
class ReinerPhilippoff(
    _Meter, name="reiner-philippoff", law="η = η∞ + (η₀ - η∞) / (1 + (τ/half_stress)²)"
):
    """Meter's law with alpha = 3."""

    def _exponent(self) -> float:
        return 2.0


@dataclass(frozen=True)
class Rabinowitsch(
    StressDefined, name="rabinowitsch", law="γ̇ = (τ + b1·τ³) / zero_shear_viscosity"
):
    """A cubic law: Newtonian at low stress, n = 1/3 at high stress."""

    zero_shear_viscosity: float = parameter("viscosity")
    b1: float = parameter("inverse_stress_squared", may_be_zero=True)

    def _rate(self, excess: Array) -> Array:
        return excess * (1 + self.b1 * excess**2) / self.zero_shear_viscosity

    def _rate_slope(self, excess: Array) -> Array:
        return (1 + 3 * self.b1 * excess**2) / self.zero_shear_viscosity

    def _excess(self, rate: Array) -> Array:
        linear, scale = self.zero_shear_viscosity * rate, math.sqrt(3 * self.b1) / 2
        return np.sinh(np.arcsinh(3 * scale * linear) / 3) / scale if scale else linear

    def _complementary(self, excess: Array) -> Array:
        return excess**2 * (2 + self.b1 * excess**2) / (4 * self.zero_shear_viscosity)


@dataclass(frozen=True)
class Eyring(Fluid, name="eyring", law="τ = stress_scale·asinh(γ̇/rate_scale)"):
    """Prandtl and Eyring's law: Newtonian at low rates, logarithmic at high ones."""

    stress_scale: float = parameter("stress")
    rate_scale: float = parameter("shear_rate")

    def _excess(self, rate: Array) -> Array:
        return self.stress_scale * np.arcsinh(rate / self.rate_scale)

    def _slope(self, rate: Array) -> Array:
        return self.stress_scale / np.hypot(rate, self.rate_scale)

    def _rate(self, excess: Array) -> Array:
        return self.rate_scale * np.sinh(excess / self.stress_scale)

    def _excess_potential(self, rate: Array) -> Array:
        angle = np.arcsinh(rate / self.rate_scale)
        return self.stress_scale * rate * (angle - np.tanh(angle / 2))

    def _complementary(self, excess: Array) -> Array:
        half = np.sinh(excess / (2 * self.stress_scale))
        return 2 * self.stress_scale * self.rate_scale * half**2


@dataclass(frozen=True)
class CarreauYasuda(
    _TwoPlateaus,
    name="carreau-yasuda",
    law="η = η∞ + (η₀ - η∞)·(1 + (time_constant·γ̇)^a)^((n-1)/a)",
):
    """Two Newtonian plateaus joined by a power law. a = 2 is Carreau's law."""

    time_constant: float = parameter("time", may_be_zero=True)
    n: float = parameter("dimensionless")
    a: float = parameter("dimensionless", default=2.0)

    def _check(self) -> None:
        rising = self.infinite_shear_viscosity <= self.zero_shear_viscosity
        if self.n > 1 and self.time_constant and not rising:
            raise self._falling("with n > 1, keep infinite_shear_viscosity the smaller viscosity")

    def _thinned(self, rate: Array) -> Array:
        """η - η∞, with the large factor taken out of the bracket so that it cannot overflow."""
        scaled = self.time_constant * rate
        large = np.maximum(scaled, 1.0)
        bracket = np.log1p((np.minimum(scaled, 1.0) / large) ** self.a) / self.a
        drop = self.zero_shear_viscosity - self.infinite_shear_viscosity
        return drop * large ** (self.n - 1) * np.exp((self.n - 1) * bracket)

    def _excess(self, rate: Array) -> Array:
        return rate * (self.infinite_shear_viscosity + self._thinned(rate))

    def _slope(self, rate: Array) -> Array:
        index = self.n + (1 - self.n) / (1 + (self.time_constant * rate) ** self.a)
        return self.infinite_shear_viscosity + self._thinned(rate) * index


@dataclass(frozen=True)
class Cross(_TwoPlateaus, name="cross", law="η = η∞ + (η₀ - η∞) / (1 + (time_constant·γ̇)^m)"):
    """Two Newtonian plateaus, joined around a shear rate."""

    time_constant: float = parameter("time", may_be_zero=True)
    m: float = parameter("dimensionless")

    def _check(self) -> None:
        # For m >= 1 the least slope is η∞ - (η₀ - η∞)(m - 1)²/4m.
        least = self.zero_shear_viscosity * ((self.m - 1) / (self.m + 1)) ** 2
        if self.m >= 1 and self.time_constant and self.infinite_shear_viscosity <= least:
            raise self._falling(f"give m below 1, or infinite_shear_viscosity above {least:g}")

    def _excess(self, rate: Array) -> Array:
        return rate * self._blend((self.time_constant * rate) ** self.m)[0]

    def _slope(self, rate: Array) -> Array:
        viscosity, change = self._blend((self.time_constant * rate) ** self.m)
        return viscosity + self.m * change
