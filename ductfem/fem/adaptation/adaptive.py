"""Solve, estimate, refine: until the tolerance is met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ductfem.fem.adaptation import marking
from ductfem.fem.adaptation.rounds import Goal, Rounds
from ductfem.fem.adaptation.transfer import Fitted
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.errors.peak import Peak
from ductfem.fem.errors.solution import Solution, solve_on
from ductfem.meshing.mesh import Mesh

# The order is the number of digits asked for, plus this.
_ORDER_ABOVE_DIGITS = 1.3
# A yield surface's kink makes more than the usual order a waste.
_LOWEST_ORDER, _USUAL_ORDER, _HIGHEST_NONLINEAR_ORDER, _HIGHEST_LINEAR_ORDER = 3, 4, 7, 9
# A first mesh with this many unknowns is fine because its outline is, and needs no high order.
_DETAILED_OUTLINE = 100_000
# A smooth nonlinear law adds an allowance for quadrature to the gap, so its first mesh aims lower.
_AIM_WITH_QUADRATURE = 0.5
# The error of a first mesh that knows nothing of the yield surfaces.
_FIRST_ERROR_WITH_PLUGS = 0.03
# The errors of the flow at large may take this share of the peak's tolerance.
_POLLUTION_SHARE = 0.7
# Refining for the peak may multiply the unknowns by the first, or go up to the second.
_PEAK_GROWTH, _PEAK_UNKNOWNS = 4, 150_000


@dataclass(frozen=True)
class Outcome:
    """If the goal is not `met`, this is the best result, and `stalled` tells why it ended.

    `refine_peak` refines further for the peak, where that still misses its tolerance.
    """

    solution: Solution
    peak: Peak
    peak_error: float
    met: bool
    stalled: bool = False
    refine_peak: Callable[[], Outcome] | None = None


def choose_order(problem: Problem, mesh: Mesh, goal: Goal) -> int:
    """The order that was quickest in trials: the smoother the solution, the higher."""
    highest = _USUAL_ORDER if problem.yield_stress else _HIGHEST_NONLINEAR_ORDER
    highest = _HIGHEST_LINEAR_ORDER if problem.linear else highest
    order = int(np.clip(_ORDER_ABOVE_DIGITS - np.log10(goal.rtol), _USUAL_ORDER, highest))
    while order > _USUAL_ORDER and unknowns(mesh, order) > _DETAILED_OUTLINE:
        order -= 1
    while order > _LOWEST_ORDER and unknowns(mesh, order) > goal.max_unknowns:
        order -= 1
    return order


@one_thread()
def solve_fixed(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Outcome:
    solution = solve_on(problem, Space(mesh, order), goal.rtol, goal.method)
    return Outcome(solution, *solution.peak(goal.peak_rtol), met=solution.shows_flow)


def prepare(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Rounds:
    """The state before the first round, on a mesh graded as the tolerance is expected to need."""
    has_plugs = bool(problem.yield_stress)
    exponents = marking.corner_exponents(mesh, problem)
    aim = goal.peak_rtol * (1 if problem.linear or has_plugs else _AIM_WITH_QUADRATURE)
    prepared = marking.prepare(mesh, exponents, order, aim, has_plugs)
    mesh = prepared if unknowns(prepared, order) <= goal.max_unknowns else mesh
    expected = _FIRST_ERROR_WITH_PLUGS if has_plugs else 0.0
    return Rounds(problem, order, goal, exponents, Fitted.plain(mesh), goal.rtol, expected)


def refine(rounds: Rounds, solution: Solution) -> Outcome:
    """Go on from the first round's solution until the goal is met, or cannot be."""
    goal, best = rounds.goal, solution
    if goal.strict_peak:
        return _refine_for_peak(rounds, solution, goal.max_unknowns)
    while solution.error > goal.rtol:
        following = rounds.advance(solution, solution.error / goal.rtol, None, goal.max_unknowns)
        if following is None:
            return Outcome(best, *best.peak(goal.peak_rtol), met=False, stalled=rounds.stalled)
        solution = following
        best = solution if solution.error <= best.error else best
    peak, peak_error = solution.peak(goal.peak_rtol)
    later = None if peak_error <= goal.peak_rtol else partial(_resume, rounds.paused(solution))
    return Outcome(solution, peak, peak_error, met=True, refine_peak=later)


@one_thread()
def _resume(paused: Rounds) -> Outcome:
    """Go on from a finished solve until the peak meets its tolerance, at a bounded cost."""
    rounds = replace(paused)
    limit = max(_PEAK_GROWTH * unknowns(rounds.fitted.mesh, rounds.order), _PEAK_UNKNOWNS)
    return _refine_for_peak(rounds, rounds.solve(), min(limit, rounds.goal.max_unknowns))


def _refine_for_peak(rounds: Rounds, first: Solution, limit: int) -> Outcome:
    goal, best = rounds.goal, None
    solution: Solution | None = first
    while solution is not None:
        peak, error = solution.peak(goal.peak_rtol)
        excess = solution.error / goal.rtol
        if excess <= 1 and error <= goal.peak_rtol:
            return Outcome(solution, peak, error, met=True)
        if best is None or error <= best.peak_error:
            best = Outcome(solution, peak, error, met=False)
        # While the flow at large is more than a round off, the peak's local errors say little.
        near = excess * rounds.reduction < 1
        if near:
            pollution = peak.leverage * solution.pollution
            excess = max(excess, pollution / (_POLLUTION_SHARE * goal.peak_rtol))
        solution = rounds.advance(solution, excess, peak if near else None, limit)
    assert best is not None
    return replace(best, stalled=rounds.stalled)
