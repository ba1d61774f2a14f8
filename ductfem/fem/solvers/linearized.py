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
    """The smoothed `stress` at `rate`, and the tensor (`alpha`, `beta`) of its derivative.

    `stored`, `dissipation` and `complementary` are the integrals of φ, τγ̇ and φ*, and
    `of_smoothing` is the error that smoothing makes in the second; `creep` is half its density.
    """

    def __init__(self, term: Term, rate: Array, epsilon: float, previous: Any, picard: bool):
        self.term, self.rate, self.epsilon = term, rate, epsilon
        size = np.abs(rate)
        square = size * size
        smoothed = np.sqrt(square + epsilon**2)
        magnitude, slope, potential = term.law.at_rate(smoothed)
        inverse = 1 / smoothed
        viscosity = magnitude * inverse
        excess = 0.5 * (slope - viscosity)
        self.stress = viscosity * rate
        self.stored, self.dissipation = term.integral(potential), term.integral(viscosity * square)
        self.complementary = term.integral(magnitude * smoothed) - self.stored
        self.creep = np.abs(excess) * size * (smoothed - size)
        self.of_smoothing = 2 * term.integral(self.creep)
        self.smoothed, self._excess, self._inverse = smoothed, excess, inverse
        self.alpha, self.beta = viscosity, 0.0
        if not picard:
            direction = lagged = rate * inverse
            if previous is not None:
                lagged = previous * (1 / np.maximum(np.abs(previous), magnitude))
                if excess.max() > 0:  # where the fluid thickens, a lag could lose definiteness
                    lagged = np.where(excess > 0, direction, lagged)
            lagged = excess * lagged
            self.alpha, self.beta = viscosity + dot(direction, lagged), lagged * direction

    def response(self, change: Array) -> Array:
        """The change of stress with this change of rate."""
        return np.asarray(self.alpha * change + self.beta * change.conj())

    def softening(self) -> Array:
        """The change of stress with ln ε."""
        return np.asarray(2 * self.epsilon**2 * self._excess * self._inverse**2 * self.rate)

    def of_smoothing_alone(self) -> tuple[Array, Array]:
        """The viscosity and the stress that there are where the fluid creeps, and not elsewhere."""
        stress = 2 * self.epsilon**2 * np.abs(self._excess) * self._inverse
        return stress * self._inverse, stress

    def energy_at(self, rate: Array) -> float:
        smoothed = np.sqrt((rate * rate.conj()).real + self.epsilon**2)
        return self.term.integral(self.term.law.potential(smoothed))
