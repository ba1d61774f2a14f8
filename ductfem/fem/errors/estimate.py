"""The working estimate of the error in the quantity solved for, and where it arises."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.certificate import Certificate
from ductfem.fem.errors.response import responses
from ductfem.fem.solvers.stress import Stress
from ductfem.fem.solvers.velocity import Velocity

# Safety factors for fluids whose bounds are not tight. The gap includes allowances of its own.
_GAP_MARGIN, _DEFECT_MARGIN = 1.25, 2.0


@dataclass(frozen=True)
class Estimate:
    """A relative error, and each element's share of the part that refinement can remove."""

    error: float
    shares: Array


def estimate(
    setup: Discretization, velocity: Velocity, stress: Stress, proof: Certificate
) -> Estimate:
    problem, n = setup.problem, setup.problem.power_index
    if problem.flow_rate is not None and n is None:
        # G = E'(Q) for the stored energy E, which grows as a power of Q.
        scale = proof.dissipation - proof.complementary
    else:
        scale = proof.complementary if problem.moving else proof.lower
    if not scale > 0:
        # The mesh shows no flow yet, so refine wherever the stress says that there is some.
        yielded = setup.fine.by_element(np.abs(proof.stress) > problem.yield_stress)
        return Estimate(np.inf, _normalized(yielded if yielded.any() else proof.gaps))
    spread = proof.gap / scale
    if n is not None:
        error = spread if problem.flow_rate is None else float(np.expm1(n * np.log1p(spread)))
        return Estimate(error, _normalized(proof.gaps))

    defect, doubt, slope = _defect(setup, velocity, stress)
    size = setup.swept(velocity.field)
    if problem.flow_rate is not None:
        size = max(slope * proof.dissipation / size, 1e-300)
    unseen = (_DEFECT_MARGIN * abs(defect) + doubt) / size
    error = _GAP_MARGIN * spread + unseen + velocity.error
    share = unseen / error if np.isfinite(error) else 0.0
    return Estimate(error, _shares(setup, velocity, proof, min(share, 0.6)))


def _defect(
    setup: Discretization, velocity: Velocity, stress: Stress
) -> tuple[float, float, float]:
    """The flow rate that the stress implies less the velocity's; its doubtful part; and dQ/dG.

    Any σ' that balances a unit gradient gives Q = ∫γ̇·σ'. With σ' = ∂σ/∂G, errors in the stress
    cancel to first order, so the difference measures the error of the velocity's Q. It is
    doubtful where the stress has yielded and the velocity has not.
    """
    fine, defect, doubt, slope = setup.fine, 0.0, 0.0, 0.0
    terms = zip(
        setup.velocity_terms(fine), responses(setup, stress, velocity.gradient), strict=True
    )
    for flow, implied in terms:
        turned = flow.argument(velocity.field) * (1j if flow.operator is fine else -1)
        defect += flow.integral(implied.rate * implied.along - dot(turned, implied.change))
        unmatched = np.maximum(implied.rate - 2 * np.abs(turned), 0)
        doubt += flow.integral(np.abs(implied.along) * unmatched)
        slope += implied.slope
    return defect, doubt, slope


def _shares(setup: Discretization, velocity: Velocity, proof: Certificate, unseen: float) -> Array:
    """`unseen` is the part of the error that the gap does not show."""
    yield_stress = setup.problem.yield_stress
    if not yield_stress:
        return _normalized(proof.gaps)
    areas = setup.fine.weights.sum(axis=1)
    epsilon = velocity.smoothing * setup.swept(velocity.field) / areas.sum()
    # Smoothing leaves a gap of its own in plugs.
    gaps = np.maximum(proof.gaps - 0.4 * yield_stress * epsilon * areas, 0.01 * proof.gaps)
    # A yield surface that misses the mesh's edges by d costs d³ in the gap, but d² in flow rate.
    excess = np.abs(proof.stress @ setup.fine.table.fit) - yield_stress
    wrong = np.maximum(np.minimum(excess.max(axis=1), -excess.min(axis=1)), 0)
    missed = setup.problem.sharp_law.shear_rate(yield_stress + wrong) * wrong
    # The root spreads the refinement, since the next round's cuts will miss in other places.
    missed = np.sqrt(missed * setup.space.mesh.edge_lengths.max(axis=1))
    return _normalized((1 - unseen) * _normalized(gaps ** (2 / 3)) + unseen * _normalized(missed))


def _normalized(values: Array) -> Array:
    return np.asarray(values / max(values.sum(), 1e-300))
