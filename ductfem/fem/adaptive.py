"""Solve, estimate, refine: until the tolerance is met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ductfem._types import Array
from ductfem.fem import marking
from ductfem.fem.peak import Peak
from ductfem.fem.problem import Problem
from ductfem.fem.solution import Solution, solve_on
from ductfem.fem.space import Space, unknowns as unknowns
from ductfem.fem.transfer import Fitted, Transfer
from ductfem.fem.velocity import Start
from ductfem.meshing.mesh import Mesh

_MAX_ROUNDS = 60
DEBUG = False


@dataclass(frozen=True)
class Goal:
    """`peak_rtol` is binding if `strict_peak`; else it is pursued at a bounded extra cost."""

    rtol: float
    peak_rtol: float
    max_unknowns: int
    method: str = "newton"
    strict_peak: bool = False


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    peak: Peak
    peak_error: float
    met: bool


def choose_order(problem: Problem, mesh: Mesh, goal: Goal) -> int:
    """The order that was quickest in trials: the smoother the solution, the higher."""
    highest = 9 if problem.linear else 4 if problem.knee else 6
    order = int(np.clip(1.3 - np.log10(goal.rtol), 4, highest))
    # A mesh that is fine because its outline is detailed needs less.
    while order > 4 and unknowns(mesh, order) > 100_000:
        order -= 1
    while order > 3 and unknowns(mesh, order) > goal.max_unknowns:
        order -= 1
    return order


def solve_fixed(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Outcome:
    solution = solve_on(problem, Space(mesh, order), goal.rtol, goal.method)
    return Outcome(solution, *solution.peak(goal.peak_rtol), met=bool(np.isfinite(solution.error)))


def solve_adaptively(
    problem: Problem, mesh: Mesh, order: int, goal: Goal, when_stuck: Callable[[], None]
) -> Outcome:
    """`when_stuck` is called if the first mesh shows no flow; it may raise."""
    loop = _Loop(problem, mesh, order, goal)
    best, limit = None, goal.max_unknowns
    for round_number in range(_MAX_ROUNDS):
        solution = loop.solve()
        if round_number == 0 and not np.isfinite(solution.error):
            when_stuck()
        peak, excess = None, solution.error / goal.rtol
        if excess * loop.reduction < 1:
            peak, peak_error = solution.peak(goal.peak_rtol)
            if DEBUG: print(f"     peak {peak_error:.2e} lev {peak.leverage:.1f}")
            if excess <= 1:
                sharp = peak_error <= goal.peak_rtol
                best = Outcome(solution, peak, peak_error, met=sharp or not goal.strict_peak)
                if sharp:
                    break
                if not goal.strict_peak:
                    limit = min(limit, max(4 * solution.setup.space.unknowns, 100_000))
            excess = max(excess, peak.leverage * solution.pollution / (0.7 * goal.peak_rtol))
        if not loop.refine(solution, excess, peak, limit):
            break
    return best or Outcome(solution, *solution.peak(goal.peak_rtol), met=False)


class _Loop:
    """The mesh, the start and the iteration's tolerance, from round to round."""

    def __init__(self, problem: Problem, mesh: Mesh, order: int, goal: Goal) -> None:
        self.problem, self.order, self.goal = problem, order, goal
        self.exponents = marking.corner_exponents(mesh, problem)
        graded = marking.pregrade(mesh, self.exponents, order, goal.rtol)
        self.fitted = Fitted.plain(graded if unknowns(graded, order) <= goal.max_unknowns else mesh)
        self.start: Start | None = None
        # The least share of the error that one round is expected to leave.
        self.reduction = 0.1 if problem.knee else 0.005
        # Iterating further than the mesh can resolve is wasted, until `final` is reached.
        self.final, self.expected = goal.rtol, 0.03 if problem.knee else 0.0
        self.last_excess = np.inf

    def solve(self) -> Solution:
        space = Space(self.fitted.mesh, self.order)
        while True:
            tolerance = max(self.final, self.expected)
            solution = solve_on(self.problem, space, tolerance, self.goal.method, self.start)
            if DEBUG: print(f"N {space.unknowns} its {solution.velocity.iterations} err {solution.error:.2e} alg {solution.velocity.error:.1e}")
            if tolerance == self.final or solution.error > 0.5 * tolerance:
                return solution
            # The mesh is better than expected, so the iteration's error may be what is left.
            self.expected = 0.2 * solution.error
            same = np.arange(len(self.fitted.base))
            self.start = Transfer(solution, self.fitted).start(self.fitted, same, 1.0)

    def refine(self, solution: Solution, excess: float, peak: Peak | None, limit: int) -> bool:
        """Prepare the next round, for an error `excess` times too large; False if none can be."""
        errors = self.fitted.gather(solution.shares)
        marked = np.zeros(len(errors), bool)
        if excess > 1:
            marked = marking.largest(errors, 1 - max(0.4 / excess, self.reduction))
        if peak is not None:
            marked |= self.fitted.gather(peak.errors > 0.3 * self.goal.peak_rtol) > 0
        if not marked.any():
            return False
        errors *= min(excess, 1e3 / self.goal.rtol)
        finer, parent = marking.refine(self.fitted.base, marked, errors, self.exponents)
        if self.problem.linear:
            self.fitted = Fitted.plain(finer)
        else:
            transfer = Transfer(solution, self.fitted)
            self.fitted = transfer.fit(finer, parent)
            self.start = transfer.start(self.fitted, parent, 5.0)
            self._tighten(solution, excess)
        return unknowns(self.fitted.mesh, self.order) <= limit

    def _tighten(self, solution: Solution, excess: float) -> None:
        if np.isfinite(excess):
            self.final = min(self.final, solution.error / excess / solution.cancellation)
            if 1 < excess > 0.7 * self.last_excess and self.expected <= self.final:
                self.final *= 0.3  # refinement did not help, so the iteration may be to blame
            self.final = max(self.final, 1e-3 * self.goal.rtol, 1e-11)
        self.last_excess = excess
        self.expected = 0.3 * self.reduction * min(solution.error / solution.cancellation, 0.3)
