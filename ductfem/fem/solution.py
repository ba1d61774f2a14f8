"""Everything that one mesh yields: velocity, stress, bounds, peak and error estimates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ductfem._types import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.certificate import Certificate, certify, flow_rate_defect
from ductfem.fem.peak import Peak, find_peak
from ductfem.fem.problem import Discretization, Problem
from ductfem.fem.space import Space
from ductfem.fem.stress import Stress, solve_stress
from ductfem.fem.velocity import Start, Velocity, solve_velocity

# Safety factors on the two parts of the estimate, for fluids whose bounds are not tight.
_GAP_MARGIN, _DEFECT_MARGIN = 3.0, 2.0
DEBUG = False


@dataclass(frozen=True)
class Solution:
    """`error` is relative, of the quantity solved for; `shares` splits it among elements.

    It includes the factor `cancellation`, by which moving walls can shrink that quantity.
    """

    setup: Discretization
    velocity: Velocity
    stress: Stress
    proof: Certificate
    error: float
    shares: Array
    cancellation: float

    def peak(self, tolerance: float) -> tuple[Peak, float]:
        """The peak and its relative error: local, plus what reaches it from elsewhere."""
        peak = find_peak(self.setup, self.velocity.field, self.proof, self.pollution, tolerance)
        return peak, float(peak.errors.max()) + peak.leverage * self.pollution

    @property
    def pollution(self) -> float:
        """The relative error of the velocity at large."""
        spread = self.proof.gap / max(self.proof.complementary, 1e-300)
        return max(self.error / self.cancellation, spread) + self.velocity.smoothing


def solve_on(
    problem: Problem, space: Space, rtol: float, method: str = "newton", start: Start | None = None
) -> Solution:
    """Solve on one mesh, with an iteration error well below `rtol`."""
    setup = Discretization(problem, space)
    try:
        with np.errstate(all="ignore"):
            velocity = _balanced(setup, solve_velocity(setup, 0.1 * rtol, method, start))
            stress = solve_stress(setup, velocity, 0.1 * rtol * velocity.scale, start and start.stress)
            proof = certify(setup, velocity.field, stress.stream, velocity.gradient)
            error, misplaced = _relative_error(setup, velocity, stress, proof)
    except np.linalg.LinAlgError as error:
        raise ConvergenceError(
            "the equations became singular to working precision; try a looser rtol"
        ) from error
    if not np.isfinite(proof.gap):
        raise ConvergenceError("the solution overflowed; check the fluid and the driving force")
    shares, cancellation = _shares(setup, velocity, proof, misplaced), 1.0
    if problem.moving:
        # The walls' flow may be exact on a mesh that resolves the gradient's flow poorly.
        probe = solve_on(problem.unit_newtonian(), space, rtol)
        crossed = float(np.sqrt(error * probe.error)) if problem.linear else min(probe.error, np.sqrt(error * probe.error))
        if crossed > error:
            error, shares = crossed, (shares + probe.shares) / 2
        cancellation = _cancellation(setup, velocity, proof)
    return Solution(setup, velocity, stress, proof, error * cancellation, shares, cancellation)


def _shares(setup: Discretization, velocity: Velocity, proof: Certificate, unseen: float) -> Array:
    """Each element's share of the error that refinement can remove."""
    knee = setup.problem.knee
    if not knee:
        return _normalized(proof.gaps)
    areas = setup.fine.weights.sum(axis=1)
    epsilon = velocity.smoothing * setup.swept(velocity.field) / areas.sum()
    # Smoothing leaves a gap of its own in plugs.
    gaps = np.maximum(proof.gaps - 0.4 * knee * epsilon * areas, 0.01 * proof.gaps)
    # A yield surface that misses the mesh's edges by d costs d³ in the gap, but d² in flow rate.
    excess = np.abs(proof.stress @ setup.fine.table.fit) - knee
    wrong = np.maximum(np.minimum(excess.max(axis=1), -excess.min(axis=1)), 0)
    law = setup.problem.sharp_law
    missed = law.shear_rate(knee + wrong) * wrong * setup.space.mesh.edge_lengths.max(axis=1)
    return _normalized((1 - unseen) * _normalized(gaps ** (2 / 3)) + unseen * _normalized(np.sqrt(missed)))


def _normalized(values: Array) -> Array:
    return np.asarray(values / max(values.sum(), 1e-300))


def _balanced(setup: Discretization, velocity: Velocity) -> Velocity:
    """For a power law, scale away the iteration's error: Q or G then equals its own bound."""
    problem, n = setup.problem, setup.problem.power_index
    if n is None or problem.linear:
        return velocity
    terms = setup.velocity_terms(setup.fine)
    stored = sum(t.integral(t.law.potential(np.abs(t.argument(velocity.field)))) for t in terms)
    flow_rate = float(np.vdot(setup.fine.unit_load, velocity.field))
    gradient = (n + 1) * stored / flow_rate
    if problem.flow_rate is not None:
        return replace(velocity, gradient=gradient, error=0.0)
    factor = (velocity.gradient / gradient) ** (1 / n)
    return replace(velocity, field=velocity.field * factor, error=0.0)


def _relative_error(setup: Discretization, velocity: Velocity, stress: Stress, proof: Certificate) -> tuple[float, float]:
    """The estimate, and the share of it that the gap does not show."""
    problem, n = setup.problem, setup.problem.power_index
    if n is not None:
        if proof.lower <= 0:
            return np.inf, 0.0
        spread = proof.gap / proof.lower
        return (spread if problem.flow_rate is None else float(np.expm1(n * np.log1p(spread)))), 0.0
    if problem.flow_rate is not None:
        # G = E'(Q) for the stored energy E, which grows as a power of Q.
        scale = proof.dissipation - proof.complementary
    else:
        scale = proof.complementary if problem.moving else proof.lower
    if not scale > 0:
        return np.inf, 0.0
    defect, doubt, slope = flow_rate_defect(setup, velocity.field, stress, velocity.gradient)
    swept = setup.swept(velocity.field)
    if problem.flow_rate is not None:
        swept = slope * proof.dissipation / swept if slope > 0 else 1e-300
    if DEBUG: print(f'        gap {proof.gap/scale:.1e} defect {defect/swept:.1e} doubt {doubt/swept:.1e} alg {velocity.error:.1e} Q {proof.flow_rate:.9g}')
    unseen = (_DEFECT_MARGIN * abs(defect) + doubt) / swept
    error = _GAP_MARGIN * proof.gap / scale + unseen + velocity.error
    return error, unseen / error if np.isfinite(error) else 0.0


def _cancellation(setup: Discretization, velocity: Velocity, proof: Certificate) -> float:
    """How much smaller the quantity solved for is than its parts, up to a hundred times."""
    swept = setup.swept(velocity.field)
    if setup.problem.flow_rate is None:
        share = abs(proof.flow_rate) / swept
    else:
        share = abs(velocity.gradient) * swept / proof.dissipation
    return 1 / min(max(share, 0.01), 1.0)
