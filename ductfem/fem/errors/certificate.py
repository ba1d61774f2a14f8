"""Prager's two bounds on Φ(G) = ∫Q dG, and the share of their gap in each element."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot

_ROUND_OFF = 3e-14


@dataclass(frozen=True)
class Certificate:
    """`lower` and `upper` enclose Φ, with an allowance for walls, quadrature and round-off.

    `complementary` is ∫(τγ̇ - φ) of the velocity. `stress` is σ at the fine points.
    """

    lower: float
    upper: float
    gaps: Array
    dissipation: float
    complementary: float
    flow_rate: float
    stress: Array
    rate: Array

    @property
    def gap(self) -> float:
        return self.upper - self.lower


def certify(setup: Discretization, field: Array, stream: Array, gradient: float) -> Certificate:
    fine, edges = setup.fine, setup.space.boundary
    flow_rate = float(np.vdot(fine.unit_load, field))
    normal_stress = setup.equilibrium.normal_stress(stream, gradient)
    upper = -float(np.vdot(edges.weights, setup.wall_velocity * normal_stress))
    stored = dissipation = 0.0
    gaps, pairs = np.zeros(len(field)), []
    terms = zip(setup.velocity_terms(fine), setup.stress_terms(fine, gradient), strict=True)
    for flow, force in terms:
        rate = flow.argument(field)
        stress = force.argument(stream) * (-1j if flow.operator is fine else -1)
        size = np.abs(rate)
        potential = flow.law.potential(size)
        complementary = flow.law.complementary_potential(np.abs(stress))
        gaps += flow.operator.by_element(potential + complementary - dot(stress, rate))
        stored += flow.integral(potential)
        upper += flow.integral(complementary)
        dissipation += flow.integral(flow.law.stress(size) * size)
        pairs.append((stress, rate, complementary))
    lower = gradient * flow_rate - stored
    gaps = np.maximum(gaps, 0)
    # The two agree but for quadrature and the stress left on curved free boundaries.
    upper = max(upper, lower + float(gaps.sum()))
    stress, rate, complementary = pairs[0]
    doubts = _wall_allowance(setup, field, gradient, stress, rate)
    if not setup.problem.linear:
        # Quadrature errs alike in both bounds, so their gap cannot show it; a second rule does.
        coarse = setup.stress_terms(setup.bulk, gradient)[0]
        again = coarse.law.complementary_potential(np.abs(coarse.argument(stream)))
        doubts += np.abs(setup.bulk.by_element(again) - fine.by_element(complementary))
        # The rules may agree by chance, so allow also for part of the gap, which is of that order.
        doubts += 0.35 * gaps
    allowance = float(doubts.sum()) + _ROUND_OFF * dissipation
    return Certificate(
        lower - allowance,
        upper + allowance,
        gaps + 2 * doubts,
        dissipation,
        dissipation - stored,
        flow_rate,
        stress,
        rate,
    )


def _wall_allowance(
    setup: Discretization, field: Array, gradient: float, stress: Array, rate: Array
) -> Array:
    """Twice Hadamard's estimate of the change in Φ between the polynomial and the exact walls."""
    space, edges = setup.space, setup.space.boundary
    bent = np.flatnonzero(space.mesh.curved[edges.elements])
    if not len(bent):
        return np.zeros(len(field))
    elements, weights = edges.elements[bent], edges.weights[bent]
    miss = space.mesh.position(edges.table.points[edges.sides[bent]], elements) - edges.points[bent]
    outward = dot(miss, edges.normal[bent])
    length = weights.sum(axis=1)
    work = np.abs(stress[elements] * rate[elements])
    density = work.max(axis=1)
    slipping = ~setup.sticking[bent]
    density += slipping * np.abs(gradient * field[elements]).max(axis=1) * 2
    # The signed integral cancels to high order, so allow for the density's variation too.
    first = np.abs((weights * outward).sum(axis=1))
    first += np.abs((weights * outward * (2 * edges.table.t - 1)).sum(axis=1)) / 2
    second = (weights * outward**2).sum(axis=1) * space.order / length
    return np.bincount(elements, 2 * density * (first + second), len(field))
