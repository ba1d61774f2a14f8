"""How a flow answers a small change of its gradient or of its flow curve, with no further solve.

Q = ∫γ̇·σ' for any σ' that balances a unit gradient. With σ' = ∂σ/∂G, which the last factor has
already given, a change of the stress field cancels to first order. What is left is the change of
γ̇ at the stress as it is.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.solution import Solution
from ductfem.fem.solvers.barrier import Potential


@dataclass(frozen=True)
class Sensitivity:
    """`slope` is dQ/dG.

    If the flow curve rises by δτ(γ̇), the same Q needs a gradient higher by Σ weights·δτ(rates).
    """

    slope: float
    rates: Array
    weights: Array


def sensitivity(solution: Solution) -> Sensitivity:
    setup, stress = solution.setup, solution.stress
    forces = setup.stress_terms(setup.fine, solution.velocity.gradient)
    slope, terms = 0.0, []
    for force, unit in zip(forces, setup.stress_terms(setup.fine, 1.0), strict=True):
        vector, response = force.argument(stress.stream), unit.argument(stress.response)
        size = np.maximum(np.abs(vector), 1e-300)
        with np.errstate(all="ignore"):
            rate, radial = Potential(force.law).derivatives(size)
        along = dot(vector, response) / size
        slope += force.integral(
            radial * along**2 + rate / size * (np.abs(response) ** 2 - along**2)
        )
        terms.append((rate, force.operator.weights * radial * along))
    rates, weights = terms[0]  # the others are the slip on the walls
    sheared = rates > 0
    return Sensitivity(slope, rates[sheared], weights[sheared] / max(slope, 1e-300))
