"""Solve, estimate, refine: until the tolerance is met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ductfem._types import Array
from ductfem.fem import marking
from ductfem.fem.peak import Peak
from ductfem.fem.problem import Problem
from ductfem.fem.solution import Solution, solve_on
from ductfem.fem.space import Space, unknowns
from ductfem.fem.threads import one_thread
from ductfem.fem.transfer import Fitted, Transfer
from ductfem.fem.velocity import Start
from ductfem.meshing import refinement
from ductfem.meshing.mesh import Mesh

_MAX_ROUNDS = 60


@dataclass(frozen=True)
class Goal:
    """`peak_rtol` is binding if `strict_peak`; else `Outcome.sharpen` pursues it on demand."""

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
    sharpen: Callable[[], Outcome] | None = None


def choose_order(problem: Problem, mesh: Mesh, goal: Goal) -> int:
    """The order that was quickest in trials: the smoother the solution, the higher."""
    highest = 9 if problem.linear else 4 if problem.knee else 7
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
    return Outcome(solution, *solution.peak(goal.peak_rtol), met=bool(np.isfinite(solution.error)))


def solve_adaptively(
    problem: Problem, mesh: Mesh, order: int, goal: Goal, when_stuck: Callable[[], None]
) -> Outcome:
    """`when_stuck` is called if the first mesh shows no flow; it may raise."""
    exponents = marking.corner_exponents(mesh, problem)
    prepared = marking.prepare(mesh, exponents, order, goal.rtol, bool(problem.knee))
    mesh = prepared if unknowns(prepared, order) <= goal.max_unknowns else mesh
    loop = _Loop(problem, order, goal, exponents, Fitted.plain(mesh), goal.rtol)
    loop.expected = 0.03 if problem.knee else 0.0
    solution = loop.solve()
    if not np.isfinite(solution.error):
        when_stuck()
    if goal.strict_peak:
        return loop.pursue_peak(solution, goal.max_unknowns)
    while solution.error > goal.rtol:
        if not loop.refine(solution, solution.error / goal.rtol, None, goal.max_unknowns):
            return Outcome(solution, *solution.peak(goal.peak_rtol), met=False)
        solution = loop.solve()
    peak, peak_error = solution.peak(goal.peak_rtol)
    if peak_error <= goal.peak_rtol:
        return Outcome(solution, peak, peak_error, met=True)
    loop.start, loop.expected = None if problem.linear else solution.as_start(), 0.0
    return Outcome(solution, peak, peak_error, True, loop.sharpen)


@dataclass
class _Loop:
    """The mesh, the start and the iteration's tolerance, from round to round.

    Iterating beyond the `expected` error of the mesh is wasted, until that is below `final`.
    """

    problem: Problem
    order: int
    goal: Goal
    exponents: Array
    fitted: Fitted
    final: float
    expected: float = 0.0
    start: Start | None = None
    last_excess: float = np.inf
    rounds: int = 0

    @property
    def reduction(self) -> float:
        """The least share of the error that one round is expected to leave."""
        return 0.1 if self.problem.knee else 0.005

    @one_thread()
    def sharpen(self) -> Outcome:
        """Go on from a finished solve until the peak meets its tolerance, at a bounded cost."""
        limit = max(4 * unknowns(self.fitted.mesh, self.order), 150_000)
        loop = replace(self)
        return loop.pursue_peak(loop.solve(), min(limit, self.goal.max_unknowns))

    def pursue_peak(self, solution: Solution, limit: int) -> Outcome:
        goal, best = self.goal, None
        while True:
            peak, excess = None, solution.error / goal.rtol
            if excess * self.reduction < 1:
                peak, error = solution.peak(goal.peak_rtol)
                if excess <= 1 and (best is None or error < best.peak_error):
                    best = Outcome(solution, peak, error, met=error <= goal.peak_rtol)
                    if best.met:
                        return best
                excess = max(excess, peak.leverage * solution.pollution / (0.7 * goal.peak_rtol))
            if not self.refine(solution, excess, peak, limit):
                return best or Outcome(solution, *solution.peak(goal.peak_rtol), met=False)
            solution = self.solve()

    def solve(self) -> Solution:
        space = Space(self.fitted.mesh, self.order)
        while True:
            tolerance = max(self.final, self.expected)
            solution = solve_on(self.problem, space, tolerance, self.goal.method, self.start)
            if tolerance == self.final or solution.error > 0.5 * tolerance:
                return solution
            # The mesh is better than expected, so the iteration's error may be what is left.
            self.expected = 0.2 * solution.error
            self.start = solution.as_start()

    def refine(self, solution: Solution, excess: float, peak: Peak | None, limit: int) -> bool:
        """Prepare the next round, for an error `excess` times too large; False if none can be."""
        errors = self.fitted.gather(solution.shares)
        marked = np.zeros(len(errors), bool)
        if excess > 1:
            marked = marking.largest(errors, 1 - max(0.4 / excess, self.reduction))
        if peak is not None:
            marked |= self.fitted.gather(peak.errors > 0.15 * self.goal.peak_rtol) > 0
        marked &= marking.divisible(self.fitted.base)
        self.rounds += 1
        if not marked.any() or self.rounds > _MAX_ROUNDS:
            return False
        errors *= min(excess, 1e3 / self.goal.rtol)
        finer, parent = marking.refine(self.fitted.base, marked, errors, self.exponents)
        if peak is not None:
            # A few elements far from the peak's tolerance are halved twice, which saves a round.
            worst = self.fitted.gather(peak.errors > 8 * self.goal.peak_rtol) > 0
            if 0 < np.count_nonzero(worst) <= 4:
                finer, step = refinement.halve(finer, worst[parent])
                parent = parent[step]
        if self.problem.linear:
            self.fitted = Fitted.plain(finer)
        else:
            transfer = Transfer(solution, self.fitted)
            self.fitted = transfer.fit(finer, parent)
            self.start = transfer.start(self.fitted, parent)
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
