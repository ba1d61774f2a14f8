"""From one mesh to the next: marking, the warm start, and the iteration's tolerance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation import marking
from ductfem.fem.adaptation.transfer import Fitted, Transfer
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.errors.peak import Peak
from ductfem.fem.errors.solution import Solution, solve_on
from ductfem.fem.solvers.velocity import Start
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


@dataclass
class Rounds:
    """The state between rounds.

    Iterating beyond the `expected` error of the mesh is wasted, until that is below `final`.
    `stalled` tells that refinement ended for another reason than the limit on unknowns.
    """

    problem: Problem
    order: int
    goal: Goal
    exponents: Array
    fitted: Fitted
    final: float
    expected: float = 0.0
    start: Start | None = None
    stalled: bool = False
    last_excess: float = np.inf
    errors: tuple[float, ...] = ()

    @property
    def reduction(self) -> float:
        """The least share of the error that one round is expected to leave."""
        return 0.1 if self.problem.yield_stress else 0.005

    def solve(self) -> Solution:
        space = Space(self.fitted.mesh, self.order)
        while True:
            tolerance = max(self.final, self.expected)
            solution = solve_on(self.problem, space, tolerance, self.goal.method, self.start)
            if tolerance == self.final or solution.error > 0.5 * tolerance:
                return solution
            # The mesh is better than expected, so the iteration's error may be what is left.
            self.expected, self.start = 0.2 * solution.error, solution.as_start()

    def advance(
        self, solution: Solution, excess: float, peak: Peak | None, limit: int
    ) -> Solution | None:
        """The next solution, after one whose error is `excess` times too large, or None."""
        self.errors += (solution.error,)
        refined = None if self._hopeless() else self._refined(solution, excess, peak)
        self.stalled = refined is None
        if refined is None or unknowns(refined[0], self.order) > limit:
            return None
        if self.problem.linear:
            self.fitted = Fitted.plain(refined[0])
        else:
            transfer = Transfer(solution, self.fitted)
            self.fitted = transfer.fit(*refined)
            if unknowns(self.fitted.mesh, self.order) > limit:
                return None
            self.start = transfer.start(self.fitted, refined[1])
            self._tighten(solution, excess)
        try:
            return self.solve()
        except ConvergenceError:
            if self.goal.method == "picard":
                raise  # its own message has the cure
            self.stalled = True
            return None

    def _hopeless(self) -> bool:
        """Whether the error has stopped falling, as it does at round-off."""
        patience = 2 if self.problem.linear else 6
        before, lately = self.errors[:-patience], self.errors[-patience:]
        stuck = min(lately) > max(min(before, default=np.inf), 0.5 * self.goal.rtol)
        return stuck or len(self.errors) > _MAX_ROUNDS

    def _refined(
        self, solution: Solution, excess: float, peak: Peak | None
    ) -> tuple[Mesh, Array] | None:
        errors = self.fitted.gather(solution.shares)
        marked, twice = np.zeros((2, len(errors)), bool)
        if excess > 1:
            marked = marking.largest(errors, 1 - max(0.4 / excess, self.reduction))
        if peak is not None:
            marked |= self.fitted.gather(peak.errors > 0.15 * self.goal.peak_rtol) > 0
            twice = self.fitted.gather(peak.errors > 8 * self.goal.peak_rtol) > 0
        marked &= marking.divisible(self.fitted.base)
        if not marked.any():
            return None
        errors *= min(excess, 1e3 / self.goal.rtol)
        finer, parent = marking.refine(self.fitted.base, marked, errors, self.exponents)
        # A few elements far from the peak's tolerance are halved twice, which saves a round.
        if 0 < np.count_nonzero(twice) <= 4:
            finer, step = refinement.halve(finer, twice[parent])
            parent = parent[step]
        return finer, parent

    def _tighten(self, solution: Solution, excess: float) -> None:
        if np.isfinite(excess):
            self.final = min(self.final, solution.error / excess / solution.cancellation)
            if 1 < excess > 0.7 * self.last_excess and self.expected <= self.final:
                self.final *= 0.3  # refinement did not help, so the iteration may be to blame
            self.final = max(self.final, 1e-3 * self.goal.rtol, 1e-11)
        self.last_excess = excess
        self.expected = 0.3 * self.reduction * min(solution.error / solution.cancellation, 0.3)
