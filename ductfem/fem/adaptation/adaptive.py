"""Solve, estimate, refine: until the tolerance is met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ductfem.basics import progress
from ductfem.fem.adaptation.postponed import Postponed
from ductfem.fem.adaptation.rounds import Goal, Need, Rounds, need_of
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.errors.solution import Solution, calmed, certified, solve_on, uncorrected
from ductfem.fem.peaks.peak import Peak, find_peak, own_peak
from ductfem.meshing.mesh import Mesh

# While the flow rate's error is more than this many tolerances, the peak's says little.
_PEAK_WATCHED = 100
# Before anyone asks for the peak, a mesh of so many triangles is refined for it too once the error
# is within so many tolerances. On a smaller mesh it is not even sought, since one more round for it
# later costs little.
_LARGE_MESH, _PEAK_FORESEEN = 150, 4
# Refining on demand may multiply the unknowns by the first, or go up to the second.
_GROWTH, _UNKNOWNS = 4, 150_000
# Q and u_max are corrected, and fields are not. So those are refined this much more.
_FIELD_MARGIN = 3

Later = Callable[[], "Outcome | None"]


@dataclass(frozen=True)
class Outcome:
    """If the goal is not `met`, this is the best result, and `stalled` tells why it ended.

    `peak` may be a function, which gives this outcome again with the peak found. `refine_peak` goes
    on for the peak, where that still misses its tolerance. After that, `refine_fields` goes on for
    values at points. Either gives None if it cannot.
    """

    solution: Solution
    peak: Peak | Callable[[], Outcome]
    met: bool
    stalled: bool = False
    refine_peak: Later | None = None
    refine_fields: Later | None = None


@one_thread()
def solve_fixed(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Outcome:
    solution = solve_on(problem, Space(mesh, order), goal.rtol, goal.method)
    progress.report(solution.setup.space.unknowns, solution.error)
    return Outcome(
        uncorrected(solution), own_peak(solution, goal.peak_rtol), met=solution.shows_flow
    )


def refine(rounds: Rounds, solution: Solution) -> Outcome:
    """Go on from the first round's solution until the goal is met, or cannot be."""
    goal = rounds.goal
    return _with_sequels(rounds, _refine(rounds, solution, goal.strict_peak, goal.max_unknowns))


def _with_sequels(rounds: Rounds, outcome: Outcome) -> Outcome:
    if not outcome.met or callable(outcome.peak):
        return outcome
    later = None
    if outcome.peak.error > rounds.goal.peak_rtol:
        need = need_of(outcome.solution, rounds, outcome.peak, binding=True)
        later = partial(_for_peak, replace(rounds, start=None, on_demand=True, excesses=()), need)
    return replace(outcome, refine_peak=later, refine_fields=_later_for_fields(rounds, outcome))


@one_thread()
def _with_peak(postponed: Postponed) -> Outcome:
    rounds, solution = postponed.resumed()
    peak = find_peak(solution, rounds.goal.peak_rtol)
    return _with_sequels(rounds, Outcome(solution, peak, met=True))


def _refine(rounds: Rounds, first: Solution, for_peak: bool, limit: int) -> Outcome:
    goal, best, least, peak_counts = rounds.goal, first, np.inf, False
    solution: Solution | None = first
    while solution is not None:
        peak = None
        foreseen = _PEAK_FORESEEN if len(solution.shares) >= _LARGE_MESH else 0
        if solution.error <= (_PEAK_WATCHED if for_peak else foreseen) * goal.rtol:
            peak = find_peak(solution, goal.peak_rtol, goal.pointwise)
        size = solution.setup.space.unknowns
        if peak is not None and for_peak and peak.error > solution.error:
            progress.report(size, peak.error, "the peak")
        else:
            progress.report(size, solution.error)
        if solution.error <= goal.rtol:
            if peak is None:
                return Outcome(solution, partial(_with_peak, Postponed(rounds, solution)), met=True)
            if not for_peak or peak.error <= goal.peak_rtol:
                return Outcome(solution, peak, met=True)
        if peak and for_peak and not peak_counts:  # earlier rounds only seemed better
            peak_counts, least, rounds.excesses = True, np.inf, ()
        need = need_of(solution, rounds, peak, binding=for_peak)
        if need.excess <= least:
            best, least = solution, need.excess
        solution = rounds.advance(need, limit)
    best = certified(best)
    return Outcome(best, find_peak(best, goal.peak_rtol), met=False, stalled=rounds.stalled)


def _limit_on_demand(rounds: Rounds) -> int:
    limit = max(_GROWTH * unknowns(rounds.fitted.mesh, rounds.order), _UNKNOWNS)
    return min(limit, rounds.goal.max_unknowns)


@one_thread()
@progress.watched()
def _for_peak(paused: Rounds, need: Need) -> Outcome | None:
    rounds, limit = replace(paused), _limit_on_demand(paused)
    if (solution := rounds.advance(need, limit)) is None:
        return None
    outcome = _refine(rounds, solution, True, limit)
    return replace(
        outcome, refine_fields=_later_for_fields(rounds, outcome) if outcome.met else None
    )


def _later_for_fields(rounds: Rounds, outcome: Outcome) -> Later:
    """It keeps a small copy of the state, so that the solution's matrices are free to go."""
    rtol = rounds.goal.rtol / _FIELD_MARGIN
    goal = replace(rounds.goal, rtol=rtol, pointwise=True)
    start, final = outcome.solution.as_start(), min(rounds.final, rtol)
    paused = replace(rounds, goal=goal, start=start, final=final, expected=0.0, excesses=())
    return partial(_for_fields, replace(paused, problem=replace(rounds.problem, near_arrest=True)))


@one_thread()
@progress.watched()
def _for_fields(paused: Rounds) -> Outcome:
    rounds = replace(paused)
    outcome = _refine(rounds, rounds.solve(), True, _limit_on_demand(rounds))
    return replace(outcome, solution=calmed(outcome.solution))
