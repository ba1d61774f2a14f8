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


@dataclass(frozen=True)
class Outcome:
    """If the goal is not `met`, this is the best result, and `stalled` tells why it ended.

    `sharpen` refines further for the peak, where that still misses its tolerance.
    """

    solution: Solution
    peak: Peak
    peak_error: float
    met: bool
    stalled: bool = False
    sharpen: Callable[[], Outcome] | None = None


def choose_order(problem: Problem, mesh: Mesh, goal: Goal) -> int:
    """The order that was quickest in trials: the smoother the solution, the higher."""
    highest = 9 if problem.linear else 4 if problem.yield_stress else 7
    order = int(np.clip(1.3 - np.log10(goal.rtol), 4, highest))
    # A mesh that is fine because its outline is detailed needs less.
    while order > 4 and unknowns(mesh, order) > 100_000:
        order -= 1
    while order > 3 and unknowns(mesh, order) > goal.max_unknowns:
        order -= 1
    return order


@one_thread()
def solve_fixed(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Outcome:
    solution = solve_on(problem, Space(mesh, order), goal.rtol, goal.method)
    return Outcome(solution, *solution.peak(goal.peak_rtol), met=solution.shows_flow)


def prepare(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Rounds:
    exponents = marking.corner_exponents(mesh, problem)
    # A nonlinear law adds an allowance for quadrature to the gap.
    aim = goal.peak_rtol * (1 if problem.linear or problem.yield_stress else 0.5)
    prepared = marking.prepare(mesh, exponents, order, aim, bool(problem.yield_stress))
    mesh = prepared if unknowns(prepared, order) <= goal.max_unknowns else mesh
    expected = 0.03 if problem.yield_stress else 0.0
    return Rounds(problem, order, goal, exponents, Fitted.plain(mesh), goal.rtol, expected)


def refine(rounds: Rounds, solution: Solution) -> Outcome:
    problem, goal, best = rounds.problem, rounds.goal, solution
    if goal.strict_peak:
        return _pursue_peak(rounds, solution, goal.max_unknowns)
    while solution.error > goal.rtol:
        following = rounds.advance(solution, solution.error / goal.rtol, None, goal.max_unknowns)
        if following is None:
            return Outcome(best, *best.peak(goal.peak_rtol), met=False, stalled=rounds.stalled)
        solution = following
        best = solution if solution.error <= best.error else best
    peak, peak_error = solution.peak(goal.peak_rtol)
    if peak_error <= goal.peak_rtol:
        return Outcome(solution, peak, peak_error, met=True)
    start = None if problem.linear else solution.as_start()
    paused = replace(rounds, start=start, expected=0.0, errors=())
    return Outcome(solution, peak, peak_error, met=True, sharpen=partial(_sharpen, paused))


@one_thread()
def _sharpen(paused: Rounds) -> Outcome:
    """Go on from a finished solve until the peak meets its tolerance, at a bounded cost."""
    rounds = replace(paused)
    limit = max(4 * unknowns(rounds.fitted.mesh, rounds.order), 150_000)
    return _pursue_peak(rounds, rounds.solve(), min(limit, rounds.goal.max_unknowns))


def _pursue_peak(rounds: Rounds, first: Solution, limit: int) -> Outcome:
    goal, best = rounds.goal, None
    solution: Solution | None = first
    while solution is not None:
        peak, error = solution.peak(goal.peak_rtol)
        excess = solution.error / goal.rtol
        if excess <= 1 and error <= goal.peak_rtol:
            return Outcome(solution, peak, error, met=True)
        if best is None or error <= best.peak_error:
            best = Outcome(solution, peak, error, met=False)
        # While the flow at large is far off, the peak's local errors say little.
        near = excess * rounds.reduction < 1
        if near:
            excess = max(excess, peak.leverage * solution.pollution / (0.7 * goal.peak_rtol))
        solution = rounds.advance(solution, excess, peak if near else None, limit)
    assert best is not None
    return replace(best, stalled=rounds.stalled)
