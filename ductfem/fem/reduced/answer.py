"""The flow that a combination of fields gives, judged at every quadrature point."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ductfem.fem.discretization.problem import Discretization, Problem
from ductfem.fem.errors.certificate import certify, doubtful
from ductfem.fem.errors.enclosure import enclose
from ductfem.fem.errors.response import responses
from ductfem.fem.errors.solution import Solution
from ductfem.fem.reduced.basis import Basis
from ductfem.fem.reduced.combination import Combination, Question, best_combination
from ductfem.fem.solvers.stress import Stress
from ductfem.fem.solvers.velocity import Velocity
from ductfem.fluids.quick import LEAST_RATE, QuickLaw

# The error, as shares of the relative gap and of the difference between the two fields' flow
# rates. They make it about twice the worst true error of a thousand trials.
_OF_GAP, _OF_DEFECT = 2.0, 0.4
# Much of a rigid plug's gap is the velocity's, which the answer does not rest on; and most of it,
# if the stress has so many snapshots to draw on. The gap then counts by these smaller shares.
_OF_GAP_WITH_PLUGS, _OF_GAP_WITH_MANY, _MANY = 1.4, 0.7, 5
# A plug counts in full once it makes d ln Q/d ln G this large.
_GROWTH_WITH_PLUGS = 1.4
# One rule cannot check its own quadrature, so this share of the tolerance is allowed for that.
_OF_TOLERANCE = 0.05


class Answer(NamedTuple):
    """The `value` solved for, with its relative `error`. `growth` is d ln Q/d ln G."""

    value: float
    growth: float
    error: float


NO_ANSWER = Answer(math.nan, math.nan, math.inf)


@np.errstate(all="ignore")
def answer(basis: Basis, question: Question) -> Answer:
    found = best_combination(basis, question)
    return NO_ANSWER if found is None else _judged(basis, question, found)


def _judged(basis: Basis, question: Question, found: Combination) -> Answer:
    law, by_gradient = question.law, question.by_gradient
    weights, stresses, rates = basis.points
    gradient, own = found.stress[0], found.velocity[0]
    stress = (found.stress @ stresses.view(float)).view(complex)
    change = (found.stress_change @ stresses.view(float)).view(complex)
    rate = np.abs((found.velocity @ rates.view(float)).view(complex)) + LEAST_RATE
    size = np.abs(stress) + LEAST_RATE
    implied, compliance, complementary = law.at_stress(size)
    upper, stored = weights @ complementary, weights @ law.potential(rate)

    # Q = ∫γ̇·∂σ/∂G, in which the errors of the stress cancel to first order.
    inverse = 1 / size
    change *= stress.conj()
    along, across = change.real * inverse, change.imag * inverse
    weighted = weights * along
    flow = weighted @ implied
    slope = weighted @ (compliance * along) + (weights * across) @ (implied * inverse * across)
    growth = slope * gradient / flow
    lower = gradient * own - stored
    scale = lower if by_gradient else stored
    if not (scale > 0 and growth > 0 and flow > 0 and upper > 0):
        return NO_ANSWER

    defect = math.log(flow / own)
    of_flow = _OF_DEFECT * abs(defect) + basis.wall_error * (1 + growth)
    of_flow += 2 * (np.abs(weighted) @ doubtful(implied, rate)) / flow
    error = (
        _share_of_gap(basis, law, growth) * abs(upper - lower) / scale
        + _OF_TOLERANCE * question.rtol
    )
    error += law.doubt(rate) * (upper + stored) / scale
    if by_gradient:
        return Answer(float(flow), float(growth), float(error + of_flow))
    value = gradient * np.exp(-defect / growth)
    return Answer(float(value), float(growth), float(error + of_flow / growth))


def _share_of_gap(basis: Basis, law: QuickLaw, growth: float) -> float:
    if not law.yield_stress:
        return _OF_GAP
    least = _OF_GAP_WITH_MANY if len(basis.snapshots) >= _MANY else _OF_GAP_WITH_PLUGS
    return float(np.interp(growth, [1, _GROWTH_WITH_PLUGS], [_OF_GAP, least]))


@np.errstate(all="ignore")
def enclosure(basis: Basis, question: Question, problem: Problem) -> tuple[float, float]:
    """Bounds on the quantity solved for, proven as those of a solve on this mesh would be."""
    found = best_combination(basis, question)
    if found is None or not (gradient := float(found.stress[0])) > 0:
        return 0.0, math.inf
    setup = Discretization(replace(problem, near_arrest=True), basis.space)
    field, shape = np.tensordot([found.velocity, found.velocity_change], basis.velocity.nodal, 1)
    stream, response = np.tensordot([found.stress, found.stress_change], basis.stress.nodal, 1)
    if not question.by_gradient:
        field *= question.drive / np.vdot(setup.fine.unit_load, field)
    proof = certify(setup, field, stream, gradient, certify(setup, field, stream, gradient))
    if not np.isfinite(proof.gap):
        return 0.0, math.inf
    unfactorized: Any = None
    velocity = Velocity(field, gradient, 0, unfactorized, shape)
    stress = Stress(stream, response, unfactorized)
    changes = cache(partial(responses, setup, stress, proof))
    solution = Solution(setup, velocity, stress, proof, 0.0, proof.gaps, 1.0, 0.0, changes, None)
    low, high = enclose(solution)
    return float(np.fmax(low, 0.0)), float(np.fmin(high, np.inf))
