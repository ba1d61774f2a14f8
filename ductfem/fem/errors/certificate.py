"""Prager's two bounds on Φ(G) = ∫Q dG, and the share of their gap in each element."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization, Term
from ductfem.fem.discretization.space import Edges, Gradient, Space, dot
from ductfem.fluids.quick import LEAST_RATE

_ROUND_OFF = 3e-14
# Two rules may agree by chance, so this share of the gap, which is of that order, is allowed too.
_QUADRATURE_SHARE = 0.35


def doubtful(implied: Array, rate: Array) -> Array:
    """Half the rate that a stress implies where the velocity has hardly yielded.

    Either field may be the one at fault there.
    """
    return np.asarray((0.5 * implied - rate).clip(0, np.inf))


class Pair:
    """The velocity's `rate` and the `stress` of one term of the energy, at a rule's points.

    `implied` is the size of the rate that the stress would cause, and `compliance` its derivative.
    """

    def __init__(self, flow: Term, force: Term, field: Array, stream: Array) -> None:
        self.flow, self.force = flow, force
        self.rate, self.stress = flow.argument(field), force.argument(stream)
        self.rate_size = np.abs(self.rate) + LEAST_RATE
        self.stress_size = np.abs(self.stress) + LEAST_RATE
        magnitude, _, potential = flow.law.at_rate(self.rate_size)
        self.implied, self.compliance, complementary = flow.law.at_stress(self.stress_size)
        self.stored = flow.integral(potential)
        self.dissipation = flow.integral(magnitude * self.rate_size)
        self.complementary = flow.operator.by_element(complementary)
        work = dot(self.stress, self.rate)
        self.gaps = flow.operator.by_element(potential - work) + self.complementary

    def discounted(self, weights: Array) -> tuple[float, float]:
        """The dissipation and the stored energy, with a weight for each element."""
        magnitude, _, potential = self.flow.law.at_rate(self.rate_size)
        total = self.flow.operator.by_element
        return float(weights @ total(magnitude * self.rate_size)), float(weights @ total(potential))

    @cached_property
    def doubtful(self) -> Array:
        return doubtful(self.implied, self.rate_size)

    @cached_property
    def mismatch(self) -> Array:
        """The rate that the stress implies, less the velocity's and less what is doubtful."""
        law, implied = self.flow.law, self.implied
        if law.has_yield_stress:
            implied = implied - self.doubtful * (law.yield_stress > 0)
        return np.asarray(implied / self.stress_size * self.stress - self.rate)


@dataclass(frozen=True)
class Certificate:
    """`lower` and `upper` enclose Φ, with an allowance for walls, quadrature and round-off.

    `complementary` is ∫(τγ̇ - φ) of the velocity. `pairs` are the fluid's, then each slipping
    wall's. Only on the fine `rule` is the quadrature checked. `gap` is `upper` less `lower`; but
    it, `dissipation` and `complementary` discount what lies near a jump of the walls' velocity.
    """

    lower: float
    upper: float
    gap: float
    gaps: Array
    doubts: Array
    dissipation: float
    complementary: float
    flow_rate: float
    rule: Gradient
    pairs: list[Pair]

    @property
    def fluid(self) -> Pair:
        return self.pairs[0]

    @cached_property
    def nodal_stress(self) -> Array:
        return self.rule.table.fitted(self.fluid.stress, full=self.rule.curved)


def certify(
    setup: Discretization,
    field: Array,
    stream: Array,
    gradient: float,
    rough: Certificate | None = None,
) -> Certificate:
    """On the points where the fields were fitted; or, given that `rough` one, on the fine."""
    rule = setup.bulk if rough is None else setup.fine
    terms = zip(setup.velocity_terms(rule), setup.stress_terms(rule, gradient), strict=True)
    pairs = [Pair(flow, force, field, stream) for flow, force in terms]
    flow_rate = float(np.vdot(rule.unit_load, field))
    stored, dissipation = sum(p.stored for p in pairs), sum(p.dissipation for p in pairs)
    lower, upper = gradient * flow_rate - stored, sum(float(p.complementary.sum()) for p in pairs)
    if setup.problem.moving:
        wall_stress = setup.equilibrium.wall_stress(stream, gradient)
        upper += float(np.vdot(setup.space.boundary.weights, setup.wall_velocity * wall_stress))
    gaps = np.maximum(sum(pair.gaps for pair in pairs), 0)
    # The two agree but for quadrature and the stress left on curved free boundaries.
    upper = max(upper, lower + float(gaps.sum()))
    doubts = np.zeros(len(field))
    if not setup.space.straight:
        doubts += _curve_allowance(setup, field, gradient, pairs[0])
    if not setup.problem.linear:
        doubts += _QUADRATURE_SHARE * gaps
        if rough is not None:
            # Quadrature errs alike in both bounds, so their gap cannot show it; a second rule does.
            doubts += np.abs(rough.fluid.complementary - pairs[0].complementary)
    noise = _ROUND_OFF + setup.law.doubt(pairs[0].rate_size)
    allowance = float(doubts.sum()) + noise * dissipation
    lower, upper, gaps = lower - allowance, upper + allowance, gaps + 2 * doubts
    gap = upper - lower
    if (weights := setup.remoteness) is not None:
        dissipation, stored = np.sum([pair.discounted(weights) for pair in pairs], axis=0).tolist()
        gap = float(weights @ gaps) + 2 * noise * dissipation
    return Certificate(
        lower, upper, gap, gaps, doubts, dissipation, dissipation - stored, flow_rate, rule, pairs
    )


def _curve_allowance(setup: Discretization, field: Array, gradient: float, fluid: Pair) -> Array:
    """Twice Hadamard's estimate of the change in Φ between the polynomial and the exact curves."""
    space, edges = setup.space, setup.space.boundary
    work = (fluid.stress_size * fluid.rate_size).max(axis=1)
    pushed = 2 * ~setup.sticking * np.abs(gradient * field[edges.elements]).max(axis=1)
    allowance = 2 * misplaced(space, edges, work[edges.elements] + pushed)
    if setup.problem.zones:
        allowance += 2 * misplaced(space, space.interfaces, work[space.interfaces.elements])
    return allowance


def misplaced(space: Space, edges: Edges, density: Array) -> Array:
    """By element, about the integral of each edge's density between it and its exact curve."""
    bent = np.flatnonzero(space.mesh.curved[edges.elements])
    if not len(bent):
        return np.zeros(len(space.mesh))
    elements, weights = edges.elements[bent], edges.weights[bent]
    miss = space.mesh.position(edges.table.points[edges.sides[bent]], elements) - edges.points[bent]
    outward = dot(miss, edges.normal[bent])
    # The signed integral cancels to high order, so allow for the density's variation too.
    first = np.abs((weights * outward).sum(axis=1))
    first += np.abs((weights * outward * (2 * edges.table.t - 1)).sum(axis=1)) / 2
    second = (weights * outward**2).sum(axis=1) * space.order / weights.sum(axis=1)
    return np.bincount(elements, density[bent] * (first + second), len(space.mesh))
