"""Everything that one mesh yields: velocity, stress, bounds, peak and error estimates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization.problem import Discretization, Problem
from ductfem.fem.discretization.space import Space
from ductfem.fem.errors.certificate import Certificate, certify
from ductfem.fem.errors.estimate import estimate
from ductfem.fem.errors.peak import Peak, find_peak
from ductfem.fem.solvers.stress import Stress, solve_stress
from ductfem.fem.solvers.velocity import Start, Velocity, solve_velocity

# Where opposed flows cancel further than this, the error is relative to this part of them.
MOST_CANCELLATION = 100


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

    @property
    def shows_flow(self) -> bool:
        """False if a yield stress holds the fluid on this mesh; a finer one may let it move."""
        return bool(np.isfinite(self.error))

    def peak(self, tolerance: float) -> tuple[Peak, float]:
        """The peak and its relative error: local, plus what reaches it from elsewhere."""
        peak = find_peak(
            self.setup,
            self.velocity.field,
            self.velocity.gradient,
            self.proof,
            self.pollution,
            tolerance,
        )
        return peak, float(peak.errors.max()) + peak.leverage * self.pollution

    @property
    def nodal_stress(self) -> Array:
        return self.proof.stress @ self.setup.fine.table.fit

    def as_start(self) -> Start:
        velocity = self.velocity
        return Start(velocity.field, velocity.gradient, velocity.smoothing, self.nodal_stress)

    @property
    def pollution(self) -> float:
        """The relative error of the velocity at large."""
        spread = self.proof.gap / max(self.proof.complementary, 1e-300)
        return max(self.error / self.cancellation, spread) + self.velocity.smoothing


def solve_on(
    problem: Problem, space: Space, rtol: float, method: str = "newton", start: Start | None = None
) -> Solution:
    """Solve on one mesh, with an iteration error well below `rtol`."""
    setup, earlier = Discretization(problem, space), None if start is None else start.stress
    try:
        with np.errstate(all="ignore"):
            velocity = _balanced(setup, solve_velocity(setup, 0.1 * rtol, method, start))
            del setup.velocity_system  # its factor is the largest thing in memory
            stress = solve_stress(setup, velocity, 0.1 * rtol * velocity.scale, earlier)
            proof = certify(setup, velocity.field, stress.stream, velocity.gradient)
            found = estimate(setup, velocity, stress, proof)
    except np.linalg.LinAlgError as failure:
        raise ConvergenceError(
            "the equations became singular to working precision; try a looser rtol"
        ) from failure
    if not np.isfinite(proof.gap):
        raise ConvergenceError("the solution overflowed; check the fluid and what drives it")
    error, shares, cancellation = found.error, found.shares, 1.0
    if problem.moving:
        # Q errs by the product of the errors of this flow and of a gradient's flow, and the
        # walls' flow may be exact on a mesh that resolves the other poorly.
        probe = solve_on(problem.unit_newtonian(), space, rtol)
        if probe.error > error:
            error, shares = float(np.sqrt(error * probe.error)), (shares + probe.shares) / 2
        cancellation = _cancellation(setup, velocity, proof)
    return Solution(setup, velocity, stress, proof, error * cancellation, shares, cancellation)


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


def _cancellation(setup: Discretization, velocity: Velocity, proof: Certificate) -> float:
    """How much smaller the quantity solved for is than its parts."""
    swept = setup.swept(velocity.field)
    if setup.problem.flow_rate is None:
        share = abs(proof.flow_rate) / swept
    else:
        share = abs(velocity.gradient) * swept / proof.dissipation
    return 1 / min(max(share, 1 / MOST_CANCELLATION), 1.0)
