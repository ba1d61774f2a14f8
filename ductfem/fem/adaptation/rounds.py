"""From one mesh to the next: marking, the warm start, and the iteration's tolerance."""

from __future__ import annotations

from dataclasses import dataclass, replace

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
# Refinement ends after this many rounds without a better error. Cuts along yield surfaces make
# a nonlinear error fall unevenly.
_LINEAR_PATIENCE, _PATIENCE = 2, 6
# Errors below this share of the tolerance need not fall: the rounds are then for the peak.
_WELL_WITHIN = 0.5

# The least share of the error that one round leaves, with and without a yield surface's kink.
_REDUCTION_WITH_PLUGS, _REDUCTION = 0.1, 0.005
# The elements left unmarked may hold this share of the tolerance.
_UNMARKED_SHARE = 0.4
# For the peak, an element is halved above the first share of its tolerance. Above the second it
# is halved twice, which saves a round, if there are only a few such.
_HALVE_FOR_PEAK, _HALVE_TWICE, _FEW = 0.15, 8, 4
# A mesh that shows no flow has an infinite error; corners are graded as for this one.
_LARGEST_ERROR = 1e3

# The iteration aims at this share of the next mesh's least error, taking this one's as at most
# the second, beyond which an estimate says little.
_ITERATION_SHARE, _LARGEST_ESTIMATE = 0.3, 0.3
# An error below the first share of the iteration's tolerance may be the iteration's own. It then
# goes on, to the second share of that error.
_BETTER_THAN_EXPECTED, _ITERATE_TO = 0.5, 0.2
# If a round leaves more than the first share of the error, the iteration may be to blame, and its
# tolerance is cut by the second.
_POOR_ROUND, _TIGHTEN = 0.7, 0.3
# But never below this share of the goal's tolerance, nor below round-off.
_TIGHTEST_SHARE, _TIGHTEST = 1e-3, 1e-11


@dataclass(frozen=True)
class Goal:
    """`peak_rtol` is binding if `strict_peak`; else `Outcome.refine_peak` seeks it on demand."""

    rtol: float
    peak_rtol: float
    max_unknowns: int
    method: str = "newton"
    strict_peak: bool = False


@dataclass
class Rounds:
    """The state between rounds.

    Iterating beyond the `expected` error of the mesh is wasted, until that is below the `final`
    tolerance. An `excess` is an error over its tolerance. `exponents` are those of the corners.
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
        return _REDUCTION_WITH_PLUGS if self.problem.yield_stress else _REDUCTION

    def solve(self) -> Solution:
        space = Space(self.fitted.mesh, self.order)
        while True:
            tolerance = max(self.final, self.expected)
            solution = solve_on(self.problem, space, tolerance, self.goal.method, self.start)
            if tolerance == self.final or solution.error > _BETTER_THAN_EXPECTED * tolerance:
                return solution
            self.expected, self.start = _ITERATE_TO * solution.error, solution.as_start()

    def paused(self, solution: Solution) -> Rounds:
        """A small copy that can go on from this solution, whose matrices are then free to go."""
        start = None if self.problem.linear else solution.as_start()
        return replace(self, start=start, expected=0.0, errors=())

    def advance(
        self, solution: Solution, excess: float, peak: Peak | None, limit: int
    ) -> Solution | None:
        """The next solution, after one whose error is `excess` times too large, or None."""
        self.errors += (solution.error,)
        refined = None if self._has_stalled() else self._refined(solution, excess, peak)
        self.stalled = refined is None
        if refined is None or unknowns(refined[0], self.order) > limit:
            return None
        if not self._move_to(*refined, solution, limit):
            return None
        if not self.problem.linear:
            self._set_tolerances(solution, excess)
        try:
            return self.solve()
        except ConvergenceError:
            if self.goal.method == "picard":
                raise  # its own message has the cure
            self.stalled = True
            return None

    def _has_stalled(self) -> bool:
        """Whether the error has stopped falling, as it does at round-off."""
        patience = _LINEAR_PATIENCE if self.problem.linear else _PATIENCE
        before, lately = self.errors[:-patience], self.errors[-patience:]
        stuck = min(lately) > max(min(before, default=np.inf), _WELL_WITHIN * self.goal.rtol)
        return stuck or len(self.errors) > _MAX_ROUNDS

    def _refined(
        self, solution: Solution, excess: float, peak: Peak | None
    ) -> tuple[Mesh, Array] | None:
        """The finer mesh and each triangle's parent, or None if nothing can be refined."""
        errors = self.fitted.gather(solution.shares)
        marked, twice = np.zeros((2, len(errors)), bool)
        if excess > 1:
            marked = marking.largest(errors, 1 - max(_UNMARKED_SHARE / excess, self.reduction))
        if peak is not None:
            marked |= self.fitted.gather(peak.errors > _HALVE_FOR_PEAK * self.goal.peak_rtol) > 0
            twice = self.fitted.gather(peak.errors > _HALVE_TWICE * self.goal.peak_rtol) > 0
        marked &= marking.divisible(self.fitted.base)
        if not marked.any():
            return None
        errors *= min(excess, _LARGEST_ERROR / self.goal.rtol)
        finer, parent = marking.refine(self.fitted.base, marked, errors, self.exponents)
        if 0 < np.count_nonzero(twice) <= _FEW:
            finer, step = refinement.halve(finer, twice[parent])
            parent = parent[step]
        return finer, parent

    def _move_to(self, mesh: Mesh, parent: Array, solution: Solution, limit: int) -> bool:
        """Fit the mesh to the solution's kinks and carry a start to it, if within the limit."""
        if self.problem.linear:
            self.fitted = Fitted.plain(mesh)
            return True
        transfer = Transfer(solution, self.fitted)
        self.fitted = transfer.fit(mesh, parent)
        if unknowns(self.fitted.mesh, self.order) > limit:
            return False
        self.start = transfer.start(self.fitted, parent)
        return True

    def _set_tolerances(self, solution: Solution, excess: float) -> None:
        """How far to iterate on the next mesh."""
        if np.isfinite(excess):
            self.final = min(self.final, solution.error / excess / solution.cancellation)
            if excess > max(1, _POOR_ROUND * self.last_excess) and self.expected <= self.final:
                self.final *= _TIGHTEN
            self.final = max(self.final, _TIGHTEST_SHARE * self.goal.rtol, _TIGHTEST)
        self.last_excess = excess
        error = min(solution.error / solution.cancellation, _LARGEST_ESTIMATE)
        self.expected = _ITERATION_SHARE * self.reduction * error
