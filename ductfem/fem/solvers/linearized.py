"""One term of the energy, smoothed and linearized at a velocity field.

The shear rate is smoothed to S = √(γ̇² + ε²). A yield stress is smoothed as a logarithmic barrier on
the stress would: to τ_y γ̇ / (ε + S). That blurs a yield surface over many points, so that a step
can move it far. Newton's matrix uses the previous step's stress in its rank-one part (Chan, Golub
and Mulet), which keeps full steps good inside plugs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization, Term
from ductfem.fem.discretization.space import dot
from ductfem.fluids.quick import LEAST_RATE


class Linearized:
    """The smoothed `stress` at `rate`, and the tensor (`alpha`, `beta`) of its derivative.

    `barrier` is the yield stress to smooth, if any. `stored`, `dissipation` and `complementary` are
    the integrals of φ, τγ̇ and φ*, and `of_smoothing` is the error that smoothing makes in the
    second; `creep` is half its density.
    """

    def __init__(
        self, term: Term, rate: Array, epsilon: Any, barrier: Any, previous: Any, picard: bool
    ) -> None:
        self.term, self.rate, self.epsilon, self._barrier = term, rate, epsilon, barrier
        size = np.abs(rate)
        square = size * size
        smoothed = np.sqrt(square + epsilon**2)
        most, slope, potential = term.law.at_rate(smoothed)
        magnitude, inverse = most, 1 / smoothed
        if barrier is not None:
            share = epsilon / (epsilon + smoothed)
            relief = barrier * share
            self._easing = relief * share * (1 / epsilon)
            magnitude, slope = most - relief, slope + self._easing
            potential = potential + barrier * epsilon * np.log(share)
        viscosity = magnitude * inverse
        excess = 0.5 * (slope - viscosity)
        self.stress = viscosity * rate
        self.stored, self.dissipation = term.integral(potential), term.integral(viscosity * square)
        self.complementary = term.integral(magnitude * smoothed) - self.stored
        creep = np.abs(excess) * (smoothed - size)
        self.creep = size * (creep if barrier is None else creep + 0.5 * relief)
        self.of_smoothing = 2 * term.integral(self.creep)
        self.smoothed, self._excess, self._inverse = smoothed, excess, inverse
        self.alpha, self.beta = viscosity, 0.0
        if not picard:
            direction = lagged = rate * inverse
            if previous is not None:
                lagged = previous * (most / (np.maximum(np.abs(previous), most) * magnitude))
                if excess.max() > 0:  # where the fluid thickens, a lag could lose definiteness
                    lagged = np.where(excess > 0, direction, lagged)
            lagged = excess * lagged
            self.alpha, self.beta = viscosity + dot(direction, lagged), lagged * direction

    def response(self, change: Array) -> Array:
        """The change of stress with this change of rate."""
        return np.asarray(self.alpha * change + self.beta * change.conj())

    def stress_at(self, rate: Array) -> Array:
        return self.stress if rate is self.rate else self.stress + self.response(rate - self.rate)

    def softening(self) -> Array:
        """The change of stress with ln ε."""
        change = 2 * self.epsilon**2 * self._excess * self._inverse**2
        return np.asarray((change if self._barrier is None else change - self._easing) * self.rate)

    def of_smoothing_alone(self) -> tuple[Array, Array]:
        """The viscosity and the stress that there are where the fluid creeps, and not elsewhere."""
        stress = 2 * self.epsilon**2 * np.abs(self._excess) * self._inverse
        if self._barrier is not None:
            stress += self._easing * self.epsilon
        return stress * self._inverse, stress

    def energy_at(self, rate: Array) -> float:
        epsilon = self.epsilon
        smoothed = np.sqrt((rate * rate.conj()).real + epsilon**2)
        density = self.term.law.potential(smoothed)
        if self._barrier is not None:
            density = density + self._barrier * epsilon * np.log(epsilon / (epsilon + smoothed))
        return self.term.integral(density)


def _barrier(setup: Discretization, epsilon: Any) -> Any:
    """A regularized law has only as much of its yield stress as it has reached at ε."""
    if not setup.problem.yield_stress:
        return None
    limit = setup.sharp_law.yield_stress
    return np.minimum(setup.law.stress(epsilon), limit) if setup.problem.regularized else limit


def linearize(
    setup: Discretization,
    terms: Sequence[Term],
    rates: Sequence[Array],
    stresses: Sequence[Any],
    epsilon: Any,
    picard: bool = False,
) -> list[Linearized]:
    """The fluid's term, then each slipping wall's. `stresses` are the previous step's."""
    found = [Linearized(terms[0], rates[0], epsilon, _barrier(setup, epsilon), stresses[0], picard)]
    for term, rate, stress in zip(terms[1:], rates[1:], stresses[1:], strict=True):
        found.append(Linearized(term, rate, np.min(epsilon), None, stress, picard))
    return found


def smoothed_rate(setup: Discretization, stress: Array, epsilon: Any) -> Array:
    """About the shear rate at which a smoothed fluid with a yield stress has this stress."""
    size, barrier = np.abs(stress) + LEAST_RATE, _barrier(setup, epsilon)
    fluidity = setup.law.shear_rate(size) / size
    if barrier is not None:
        limit = setup.sharp_law.yield_stress
        nearest = 2 * limit * setup.sharp_law.excess_at(barrier * epsilon) + LEAST_RATE
        fluidity += 2 * epsilon * barrier / np.maximum(limit**2 - size * size, nearest)
    return np.asarray(fluidity * stress)
