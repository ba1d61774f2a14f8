"""From the bounds on the energy to bounds on the flow rate or the gradient.

Φ(G) is convex with slope Q, and the stored energy E(Q) is convex with slope G. So a secant from
the lower bound here to an upper bound nearby encloses the slope.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ductfem.fem.errors.dragged import enclose_dragged
from ductfem.fem.errors.solution import Solution
from ductfem.fluids.quick import LEAST_RATE

# A step is near enough the best if its two costs are within this factor of each other.
_BALANCED, _MOST_SECANTS = 2.0, 20
# Otherwise it is multiplied by their ratio, within this range, to this power. A parabola would
# ask for -1/2, but near a yield stress the energy is steeper.
_BALANCE_RANGE, _DAMPING = (0.03, 100), -0.4


def enclose(solution: Solution) -> tuple[float, float]:
    """Bounds on the quantity solved for."""
    problem, proof = solution.setup.problem, solution.proof
    gradient, n = solution.velocity.gradient, problem.power_index
    if n is not None:
        low, high = ((n + 1) / n * bound / gradient for bound in (proof.lower, proof.upper))
        if problem.flow_rate is None:
            return low, high
        ratios = problem.flow_rate / high, problem.flow_rate / low if proof.lower > 0 else np.inf
        return gradient * ratios[0] ** n, gradient * ratios[1] ** n

    if problem.linear:
        return enclose_dragged(solution)
    if (jumps := solution.setup.jumps) is not None and jumps.sharp.any():
        return -np.inf, np.inf  # no field on the mesh obeys the walls

    gap = proof.upper - proof.lower
    with np.errstate(all="ignore"):
        rise, curvature = (_stress_rise if problem.flow_rate is None else _velocity_rise)(solution)
        # This step is the best where the energy is a parabola.
        first = np.sqrt(2 * gap / np.float64(curvature))
        if not 0 < first < np.inf:
            swept = solution.setup.swept(solution.velocity.field)
            size = proof.dissipation / swept if problem.flow_rate is None else swept
            first = size * np.sqrt(gap * proof.complementary) / proof.dissipation
        centre = proof.flow_rate if problem.flow_rate is None else gradient
        low, high = (
            sign * _least_secant(rise, gap, sign * first, sign * centre) for sign in (-1, 1)
        )
    if problem.moving:
        return low, high
    # Between walls at rest, the flow rate has the gradient's sign.
    return (max(low, 0.0), high) if gradient > 0 else (low, min(high, 0.0))


def _least_secant(rise: Callable[[float], float], gap: float, step: float, slope: float) -> float:
    """Every step gives a valid bound. The best spends as much on curvature as on the gap."""
    best = np.inf
    for _ in range(_MOST_SECANTS):
        change = rise(step)
        if np.isfinite(change):
            best = min(best, (gap + change) / abs(step))
        balance = (change - slope * abs(step)) / gap
        if 1 / _BALANCED < balance < _BALANCED:
            break
        step *= float(np.clip(np.nan_to_num(balance, nan=np.inf), *_BALANCE_RANGE)) ** _DAMPING
    return best


Rise = tuple[Callable[[float], float], float]


def _stress_rise(solution: Solution) -> Rise:
    """The rise of the upper bound with a further gradient, and about its curvature."""
    setup, proof = solution.setup, solution.proof
    extra, pull = solution.responses, 0.0
    if setup.problem.moving:
        wall_stress = setup.equilibrium.wall_stress(solution.stress.response, 1)
        pull = float(np.vdot(setup.space.boundary.weights, setup.wall_velocity * wall_stress))

    def rise(step: float) -> float:
        return step * pull + sum(
            p.force.integral(p.force.law.complementary(np.abs(p.stress + step * more.change)))
            - float(p.complementary.sum())
            for p, more in zip(proof.pairs, extra, strict=True)
        )

    return rise, sum(more.slope for more in extra)


def _velocity_rise(solution: Solution) -> Rise:
    """The rise of the stored energy with a further flow rate, and about its curvature."""
    proof, velocity = solution.proof, solution.velocity
    # Newton's response leaves plugs rigid, also where they ride on a moving wall.
    shape = velocity.response
    assert shape is not None
    slope = float(np.vdot(proof.rule.unit_load, shape))
    extra = [pair.flow.operator.apply(shape / slope) for pair in proof.pairs]

    def rise(step: float) -> float:
        return sum(
            p.flow.integral(p.flow.law.potential(np.abs(p.rate + step * more) + LEAST_RATE))
            - p.stored
            for p, more in zip(proof.pairs, extra, strict=True)
        )

    return rise, 1 / slope
