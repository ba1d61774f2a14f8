"""The shear rate that a stress implies, and how it answers a change of the gradient."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot
from ductfem.fem.solvers.barrier import Potential
from ductfem.fem.solvers.stress import Stress


class Response(NamedTuple):
    """One term of the energy, at the fine points.

    `rate` is γ̇(|σ|) and `radial` its derivative. `change` is σ' = ∂σ/∂G, and `along` its part
    along σ. `slope` is the term's share of dQ/dG.
    """

    rate: Array
    radial: Array
    change: Array
    along: Array
    slope: float


def responses(setup: Discretization, stress: Stress, gradient: float) -> Iterator[Response]:
    """The fluid's first, then that of each wall on which it slips."""
    forces, units = setup.stress_terms(setup.fine, gradient), setup.stress_terms(setup.fine, 1.0)
    for force, unit in zip(forces, units, strict=True):
        vector, change = force.argument(stress.stream), unit.argument(stress.response)
        size = np.maximum(np.abs(vector), 1e-300)
        with np.errstate(all="ignore"):
            rate, radial = Potential(force.law).derivatives(size)
        along = dot(vector, change) / size
        slope = force.integral(radial * along**2 + rate / size * (np.abs(change) ** 2 - along**2))
        yield Response(rate, radial, change, along, slope)
