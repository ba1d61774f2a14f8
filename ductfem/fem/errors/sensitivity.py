"""How a flow answers a small change of its gradient or of its flow curve, with no further solve.

Q = ∫γ̇·σ' for any σ' that balances a unit gradient. With σ' = ∂σ/∂G, which the last factor has
already given, a change of the stress field cancels to first order. What is left is the change of
γ̇ at the stress as it is.
"""

from __future__ import annotations

from dataclasses import dataclass

from ductfem.basics.arrays import Array
from ductfem.fem.errors.solution import Solution


@dataclass(frozen=True)
class Sensitivity:
    """`slope` is dQ/dG.

    If the flow curve rises by δτ(γ̇), the same Q needs a gradient higher by Σ weights·δτ(rates).
    """

    slope: float
    rates: Array
    weights: Array


def sensitivity(solution: Solution) -> Sensitivity:
    proof = solution.proof
    terms = solution.responses
    slope, rates = sum(term.slope for term in terms), proof.fluid.implied
    weights = proof.rule.weights * proof.fluid.compliance * terms[0].along
    return Sensitivity(slope, rates[rates > 0], weights[rates > 0] / max(slope, 1e-300))
