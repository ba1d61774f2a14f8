"""The best value of the quantity solved for, an estimate of its error, and where that arises.

The velocity and the stress each give a flow rate. They err to either side, by about their shares
of the gap; and the stress's is free, to first order, of what the iteration and the smoothing leave.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.certificate import Certificate
from ductfem.fem.errors.gap_weights import gap_weights, ramp_errors
from ductfem.fem.errors.response import Response
from ductfem.fem.solvers.states import Velocity

# The error, as shares of the relative gap with its allowances, of the two flow rates' difference,
# and of what the iteration leaves. It is twice the true error, but for one mesh in a hundred.
_OF_GAP, _OF_DEFECT, _OF_ITERATION = 0.6, 0.7, 0.1
# Where a mesh holds fluid rigid that should shear, the stress too shows only a part of that.
_OF_DOUBTFUL = 4.0
# The stress's own value errs by up to this share of the gap's part in the error.
_OF_STRESS = 0.5
# With moving walls a gradient also shifts the ridge, on which much of the gap lies. There, and on
# the knee of a regularized law, the gap is weighted by how fast a gradient changes the flow.
_OF_WEIGHTED_GAP = 2.2
# Of the bound on a linear flow that walls drag, which the true error comes close to in an annulus.
_OF_PRODUCT = 1.2
_WALL_OVER_MEAN_STRESS = 2  # as in a slit
# A ramp changes the flow rate by up to this many times its first-order effect.
_OF_RAMPS = 2.0
# This share of the smoothing's effect is a gap that no refinement removes.
_OF_CREEP = 0.5


@dataclass(frozen=True)
class Estimate:
    """The velocity's Q or G plus `correction` has the relative `error`, which `shares` splits."""

    correction: float
    error: float
    shares: Array


def towards_middle(defect: float, of_gap: float) -> float:
    """The best correction, from the stress's value less the velocity's: at least half of that."""
    return defect - min(max(defect / 2, -_OF_STRESS * of_gap), _OF_STRESS * of_gap)


def mesh_gaps(setup: Discretization, velocity: Velocity, proof: Certificate) -> Array:
    """The gaps, less what the smoothing leaves in plugs."""
    if not setup.problem.yield_stress:
        return proof.gaps + 1e-300
    creep = setup.bulk.by_element(velocity.terms[0].creep)
    return np.asarray(np.maximum(proof.gaps - _OF_CREEP * creep, 0.01 * proof.gaps) + 1e-300)


def estimate(
    setup: Discretization,
    velocity: Velocity,
    proof: Certificate,
    responses: Callable[[], list[Response]],
    probe: Estimate | None,
) -> Estimate:
    """If walls move, `probe` is the estimate of a Newtonian flow between walls at rest."""
    problem, n = setup.problem, setup.problem.power_index
    if problem.flow_rate is not None and n is None:
        # G = E'(Q) for the stored energy E, which grows as a power of Q.
        scale = proof.dissipation - proof.complementary
    else:
        scale = proof.complementary if problem.moving else proof.lower
    gaps = _normalized(mesh_gaps(setup, velocity, proof))
    if not scale > 0:
        # The mesh shows no flow yet, so refine also wherever the stress says that there is some.
        limit = setup.sharp_law.yield_stress
        yielded = proof.rule.by_element(1.0 * (proof.fluid.stress_size > limit))
        return Estimate(0.0, np.inf, _normalized(_normalized(yielded) + gaps))
    spread = proof.gap / scale
    if n is not None:
        return _of_power_law(setup, velocity, proof, spread, gaps)

    defect, doubts, slope = 0.0, np.zeros(len(gaps)), 0.0
    for pair, response in zip(proof.pairs, responses(), strict=True):
        # Any σ' that balances a unit gradient gives Q = ∫γ̇·σ'. With σ' = ∂σ/∂G, errors in the
        # stress cancel to first order.
        defect += pair.flow.integral(dot(pair.mismatch, response.change))
        doubts += pair.flow.operator.by_element(np.abs(response.along) * pair.doubtful)
        slope += response.slope
    size, per_flow = size_of(setup, velocity, proof), 1.0
    if problem.flow_rate is not None:
        assert velocity.response is not None
        slope = max(slope, float(np.vdot(setup.bulk.unit_load, velocity.response)), 1e-300)
        per_flow = -1 / slope
    defect, doubts = defect * per_flow, _OF_DOUBTFUL * doubts * abs(per_flow) / size
    of_mesh, relative = _OF_GAP * spread, abs(per_flow) / size
    if problem.moving or problem.regularized:
        weighted = gaps * proof.gaps.sum() * gap_weights(proof, responses())
        share = _OF_GAP if problem.yield_stress else _OF_WEIGHTED_GAP
        of_gaps = share * relative * float(weighted.sum())
        if of_gaps > of_mesh or setup.jumps is not None:
            of_mesh, gaps = max(of_gaps, of_mesh), _normalized(weighted)
    if probe is not None:
        # Q errs by up to the product of the errors of this flow and of a gradient's flow.
        product = _OF_PRODUCT * relative * np.sqrt(2 * proof.gap * slope * probe.error)
        if product > of_mesh:
            of_mesh, gaps = float(product), (gaps + probe.shares) / 2
        doubts += _OF_RAMPS * relative * ramp_errors(setup, proof, responses()[0])
    error = of_mesh + _OF_DEFECT * abs(defect) / size + float(doubts.sum())
    error += _OF_ITERATION * velocity.error if np.isfinite(velocity.error) else 0.0
    shares = _normalized(of_mesh * gaps + doubts)
    return Estimate(towards_middle(defect, of_mesh * size), error, shares)


def size_of(setup: Discretization, velocity: Velocity, proof: Certificate) -> float:
    """What the quantity solved for would be if its parts did not cancel."""
    swept = setup.swept(velocity.field)
    if setup.problem.flow_rate is None:
        return swept
    size = proof.dissipation / swept
    if setup.problem.moving:
        # A wall may dissipate much and move little fluid. In these units, G is a mean stress.
        mean = np.vdot(proof.rule.weights, proof.fluid.stress_size) / proof.rule.weights.sum()
        size = min(size, _WALL_OVER_MEAN_STRESS * float(mean))
    return size


def _of_power_law(
    setup: Discretization, velocity: Velocity, proof: Certificate, spread: float, shares: Array
) -> Estimate:
    """Q is proportional to Φ, so its bounds are tight."""
    problem, n = setup.problem, setup.problem.power_index or 1.0
    own = n / (n + 1) * velocity.gradient * proof.flow_rate
    # A Newtonian velocity is often exact, so it stands. Otherwise the middle is the better.
    rise = 0.0 if problem.linear else (proof.lower + proof.upper) / (2 * own) - 1
    spread *= 1.0 if problem.linear else _OF_GAP
    if problem.flow_rate is None:
        return Estimate(rise * proof.flow_rate, spread, shares)
    correction = velocity.gradient * float(np.expm1(-n * np.log1p(rise)))
    return Estimate(correction, float(np.expm1(n * np.log1p(spread))), shares)


def _normalized(values: Array) -> Array:
    return np.asarray(values / max(values.sum(), 1e-300))
