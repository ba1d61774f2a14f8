"""One term of the energy, smoothed and linearized at a velocity field.

The shear rate is smoothed to √(γ̇² + ε²). Newton's matrix uses the previous step's stress in its
rank-one part (Chan, Golub and Mulet), which keeps full steps good inside plugs.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Term
from ductfem.fem.discretization.space import dot


class Linearized:
    """The smoothed `stress` at `rate`, and the tensor (`alpha`, `beta`) of its derivative."""

    def __init__(self, term: Term, rate: Array, epsilon: float, previous: Any, picard: bool):
        self.term, self.rate, self._epsilon = term, rate, epsilon
        self._size = np.abs(rate)
        smoothed = np.sqrt(self._size**2 + epsilon**2)
        magnitude = term.law.stress(smoothed)
        self._viscosity = viscosity = magnitude / smoothed
        self.stress = viscosity * rate
        self.alpha, self.beta = viscosity, 0.0
        if not picard:
            excess = (term.law.slope(smoothed) - viscosity) / 2
            direction = lagged = rate / smoothed
            if previous is not None:
                lagged = previous / np.maximum(np.abs(previous), magnitude)
                if excess.max() > 0:  # where the fluid thickens, a lag could lose definiteness
                    lagged = np.where(excess > 0, direction, lagged)
            self.alpha = viscosity + excess * dot(lagged, direction)
            self.beta = excess * lagged * direction

    def stress_after(self, change: Array) -> Array:
        return np.asarray(self.stress + self.alpha * change + self.beta * change.conj())

    def energy_after(self, change: Array) -> float:
        rate = self.rate + change
        smoothed = np.sqrt(rate.real**2 + rate.imag**2 + self._epsilon**2)
        return self.term.integral(self.term.law.potential(smoothed))

    def measures(self) -> tuple[float, float, float]:
        """The dissipation, the complementary energy, and the error of smoothing in the work."""
        law, size = self.term.law, self._size
        work = law.stress(size) * size
        dissipation = self.term.integral(work)
        error = self.term.integral(np.abs(work - self._viscosity * size**2))
        return dissipation, dissipation - self.term.integral(law.potential(size)), error
