"""How a stress, and the shear rate that it implies, answer a change of the gradient."""

from __future__ import annotations

from typing import NamedTuple

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.certificate import Certificate
from ductfem.fem.solvers.stress import Stress


class Response(NamedTuple):
    """One term of the energy, at the points of a certificate.

    `change` is σ' = ∂σ/∂G, and `along` its part along σ. `slope` is the term's share of dQ/dG.
    """

    change: Array
    along: Array
    slope: float


def responses(setup: Discretization, stress: Stress, proof: Certificate) -> list[Response]:
    found = []
    for pair, unit in zip(proof.pairs, setup.stress_terms(proof.rule, 1.0), strict=True):
        change, inverse = unit.argument(stress.response), 1 / pair.stress_size
        along = dot(pair.stress, change) * inverse
        fluidity = pair.implied * inverse
        density = (pair.compliance - fluidity) * along * along + fluidity * dot(change, change)
        found.append(Response(change, along, unit.integral(density)))
    return found
