"""From the bounds on the energy to bounds on the flow rate or the gradient.

Φ(G) is convex with slope Q, and the stored energy E(Q) is convex with slope G. So a secant from
the lower bound here to an upper bound nearby encloses the slope.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.errors.solution import Solution, solve_on


def enclose(solution: Solution) -> tuple[float, float]:
    """Bounds on the quantity solved for."""
    problem, proof = solution.setup.problem, solution.proof
    gradient, n = solution.velocity.gradient, problem.power_index
    if n is not None:
        low, high = ((n + 1) / n * bound / gradient for bound in (proof.lower, proof.upper))
        if problem.flow_rate is None:
            return low, high
        ratios = problem.flow_rate / high, problem.flow_rate / low if low > 0 else np.inf
        return gradient * ratios[0] ** n, gradient * ratios[1] ** n

    rise = _stress_rise if problem.flow_rate is None else _velocity_rise
    swept = solution.setup.swept(solution.velocity.field)
    size = proof.dissipation / swept if problem.flow_rate is None else swept
    with np.errstate(all="ignore"):
        change = rise(solution)
        first = size * np.sqrt(proof.gap * proof.complementary) / proof.dissipation
        low, high = (sign * _least_secant(change, proof.gap, sign * first) for sign in (-1, 1))
    return (low if problem.moving else max(low, 0.0)), high


def _least_secant(change: Callable[[float], float], gap: float, step: float) -> float:
    """Every step gives a valid bound; walk by factors of two to about the best."""

    def secant(step: float) -> float:
        value = (gap + change(step)) / abs(step)
        return value if np.isfinite(value) else np.inf

    best = secant(step)
    for factor in (2.0, 0.5):
        for _ in range(40):
            trial = secant(step * factor)
            if not trial < best:
                break
            best, step = trial, step * factor
    return best


def _stress_rise(solution: Solution) -> Callable[[float], float]:
    """The rise of the upper bound with a further gradient."""
    setup, edges = solution.setup, solution.setup.space.boundary
    terms = setup.stress_terms(setup.fine, solution.velocity.gradient)
    stream = solution.stress.response
    extra = [term.argument(stream) for term in setup.stress_terms(setup.fine, 1.0)]
    pull = np.vdot(edges.weights, setup.wall_velocity * setup.equilibrium.normal_stress(stream, 1))
    parts = [
        (t.integral, t.law.complementary_potential, t.argument(solution.stress.stream))
        for t in terms
    ]
    rise = _rise(parts, extra)
    return lambda step: rise(step) - step * float(pull)


def _velocity_rise(solution: Solution) -> Callable[[float], float]:
    """The rise of the stored energy with a further flow rate."""
    base = solution
    if solution.setup.problem.moving:
        base = solve_on(solution.setup.problem.unit_newtonian(), solution.setup.space, 1.0)
    terms = solution.setup.velocity_terms(solution.setup.fine)
    extra = [term.operator.apply(base.velocity.field / base.proof.flow_rate) for term in terms]
    parts = [(t.integral, t.law.potential, t.argument(solution.velocity.field)) for t in terms]
    return _rise(parts, extra)


def _rise(
    parts: Sequence[tuple[Callable[[Array], float], Callable[[Array], Array], Array]],
    extra: list[Array],
) -> Callable[[float], float]:
    def energy(step: float) -> float:
        return sum(
            integral(potential(np.abs(now + step * more)))
            for (integral, potential, now), more in zip(parts, extra, strict=True)
        )

    here = energy(0.0)
    return lambda step: energy(step) - here
