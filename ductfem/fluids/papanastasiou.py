"""Papanastasiou's regularization of a yield stress."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics import specs
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid, checked_fluid, parameter

SPEC_KEY = "papanastasiou"


@dataclass(frozen=True)
class Papanastasiou(Fluid):
    """`fluid` with τ_y replaced by τ_y(1 - exp(-mγ̇)), m in seconds. It flows at any stress.

    >>> from ductfem.fluids import Bingham
    >>> print(Papanastasiou(Bingham(yield_stress=5, viscosity=0.1), m=100))
    bingham:yield_stress=5,viscosity=0.1,papanastasiou=100
    """

    fluid: Fluid
    m: float = parameter("time")

    def _check(self) -> None:
        fluid = checked_fluid(self.fluid)
        if not fluid.yield_stress and not fluid._may_yield():
            raise InputError(
                "Papanastasiou's m regularizes a yield stress, and this fluid has none; "
                "use the fluid as it is"
            )
        if self.measured_range is None:
            object.__setattr__(self, "measured_range", fluid.measured_range)

    def __str__(self) -> str:
        if not self.fluid._name:
            return f"{self.fluid}, regularized with m = {self.m:g} s"
        return specs.join(self.fluid._name, {**self.fluid._values(), SPEC_KEY: self.m})

    @property
    def _kinks(self) -> tuple[float, ...]:
        return self.fluid._kinks

    def _stress_and_slope(self, rate: Array) -> tuple[Array, Array]:
        decay = -self.m * rate
        return self.fluid._softened(rate, -np.expm1(decay), self.m * np.exp(decay))

    def _excess(self, rate: Array) -> Array:
        return self._stress_and_slope(rate)[0]

    def _slope(self, rate: Array) -> Array:
        return self._stress_and_slope(rate)[1]
