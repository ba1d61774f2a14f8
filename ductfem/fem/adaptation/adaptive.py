"""Solve, estimate, refine: until the tolerance is met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ductfem.fem.adaptation import marking
from ductfem.fem.adaptation.rounds import Goal, Need, Rounds, need_of
from ductfem.fem.adaptation.transfer import Fitted
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.errors.solution import Solution, certified, solve_on
from ductfem.fem.peaks.peak import Peak, find_peak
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
# While the flow rate's error is more than this many tolerances, the peak's says little.
_PEAK_WATCHED = 100
# Refining for the peak may multiply the unknowns by the first, or go up to the second.
_PEAK_GROWTH, _PEAK_UNKNOWNS = 4, 150_000


@dataclass(frozen=True)
class Outcome:
    """If the goal is not `met`, this is the best result, and `stalled` tells why it ended.

    `refine_peak` refines further for the peak, where that still misses its tolerance.
    """

    solution: Solution
    peak: Peak
    met: bool
    stalled: bool = False
    refine_peak: Callable[[], Outcome | None] | None = None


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
    return Outcome(solution, find_peak(solution, goal.peak_rtol), met=solution.shows_flow)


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
    goal = rounds.goal
    outcome = _refine(rounds, solution, goal.strict_peak, goal.max_unknowns)
    if not outcome.met or outcome.peak.error <= goal.peak_rtol:
        return outcome
    need = need_of(outcome.solution, rounds, outcome.peak, binding=True)
    paused = replace(rounds, start=None, excesses=())
    return replace(outcome, refine_peak=partial(_resume, paused, need))


@one_thread()
def _resume(paused: Rounds, need: Need) -> Outcome | None:
    """Go on from a finished solve until the peak meets its tolerance, at a bounded cost."""
    rounds = replace(paused)
    limit = max(_PEAK_GROWTH * unknowns(rounds.fitted.mesh, rounds.order), _PEAK_UNKNOWNS)
    limit = min(limit, rounds.goal.max_unknowns)
    solution = rounds.advance(need, limit)
    return solution and _refine(rounds, solution, True, limit)


def _refine(rounds: Rounds, first: Solution, for_peak: bool, limit: int) -> Outcome:
    goal, best, least = rounds.goal, first, np.inf
    solution: Solution | None = first
    while solution is not None:
        peak = None
        if solution.error <= _PEAK_WATCHED * goal.rtol:
            peak = find_peak(solution, goal.peak_rtol)
            if solution.error <= goal.rtol and (not for_peak or peak.error <= goal.peak_rtol):
                return Outcome(solution, peak, met=True)
        need = need_of(solution, rounds, peak, binding=for_peak)
        if need.excess <= least:
            best, least = solution, need.excess
        solution = rounds.advance(need, limit)
    best = certified(best)
    return Outcome(best, find_peak(best, goal.peak_rtol), met=False, stalled=rounds.stalled)
