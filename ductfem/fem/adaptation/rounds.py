"""From one mesh to the next: what to refine, the warm start, and the iteration's tolerance."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.adaptation import marking, stretch
from ductfem.fem.adaptation.transfer import Fitted, Transfer
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.errors.solution import Solution, certified, solve_roughly
from ductfem.fem.peaks.peak import Peak
from ductfem.fem.solvers.states import Start
from ductfem.meshing.mesh import Mesh

_MAX_ROUNDS = 60
# A flow is near arrest if its dissipation is this many times its complementary energy.
_NEAR_ARREST = 40
# Refinement ends after this many rounds without a better error. Cuts along yield surfaces make
# a nonlinear error fall unevenly.
_LINEAR_PATIENCE, _PATIENCE = 3, 9
_SETBACK = 2  # after so many, the flow gets as many points as one near arrest

# The least share of the error that one round aims to leave: with and without a plug's kink, and
# near arrest, where each round must first find the thin layer anew.
_REDUCTION_WITH_PLUGS, _REDUCTION, _REDUCTION_NEAR_ARREST = 0.02, 0.003, 0.06
# The last round aims at this share of the tolerance.
_AIM = 0.7
# Errors at the peak itself fall unevenly, and are cheap to remove, so they aim lower.
_LOCAL_AIM = 0.3
# The iteration serves the peak as far as it serves this share of the velocity's own error.
_OF_SPREAD = 0.5
# One halving of a triangle's area divides its error by about these: with a kink, and by order.
_GAIN_WITH_PLUGS, _GAIN_BY_ORDER, _GAIN_AT_PEAK = 6.0, 1.7, 2.5
# The errors that reach the peak from afar may take this share of its tolerance, and
# those of the smoothing the second.
_FAR_SHARE, _CREEP_SHARE = 0.75, 0.1
# A mesh that shows no flow has an infinite error; it is refined as for this one.
_LARGEST_ERROR = 10.0

# The iteration's tolerance is the error that the next mesh aims at, taken as at most this, beyond
# which an estimate says little.
_LARGEST_ESTIMATE = 0.01
# If the iteration's error is above this share of the estimate, it may hide the mesh's own. The
# iteration then goes on, to the second share of what is left.
_MOSTLY_ITERATION, _ITERATE_TO = 0.5, 0.5
# If a round leaves more than the first share of the error, the iteration may be to blame, and its
# tolerance is cut by the second.
_POOR_ROUND, _TIGHTEN = 0.7, 0.3
# But never below this share of the goal's tolerance, nor below round-off.
_TIGHTEST_SHARE, _TIGHTEST = 1e-3, 1e-11


@dataclass(frozen=True)
class Goal:
    """`peak_rtol` is binding if `strict_peak`; else `Outcome.refine_peak` seeks it on demand.

    It holds for the velocity field's own value at the peak too, if `pointwise`.
    """

    rtol: float
    peak_rtol: float
    max_unknowns: int
    method: str = "newton"
    strict_peak: bool = False
    pointwise: bool = False


@dataclass(frozen=True)
class Need:
    """What a solution lacks, in units of the tolerance, by element. It is small enough to keep.

    The `sums` must each add up to at most 1, and every entry of `local` be at most 1. `excess`
    is the worst error over its tolerance, and `tolerance` the iteration's that would serve all.
    """

    excess: float
    tolerance: float
    sums: list[Array]
    local: Array | None
    transfer: Transfer | None
    forms: Array | None
    near_arrest: bool


@dataclass
class Rounds:
    """The state between rounds.

    Iterating beyond the `expected` error of the mesh is wasted, until that is below the `final`
    tolerance. `exponents` are those of the corners. `stalled` tells that refinement ended for
    another reason than the limit on unknowns.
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
    on_demand: bool = False
    excesses: tuple[float, ...] = field(default=())

    def solve(self) -> Solution:
        """A solution that is certified if it may meet the tolerance."""
        space, rtol = Space(self.fitted.mesh, self.order), self.goal.rtol
        while True:
            tolerance = max(self.final, self.expected)
            solution = solve_roughly(self.problem, space, tolerance, self.goal.method, self.start)
            of_mesh = solution.error - solution.velocity.error * solution.cancellation
            if solution.error <= rtol:
                return certified(solution) if self._needs_proof else solution
            if tolerance == self.final or not of_mesh < (1 - _MOSTLY_ITERATION) * solution.error:
                return solution
            self.expected = min(_ITERATE_TO * of_mesh, _ITERATE_TO * tolerance)
            self.start = solution.as_start()

    def advance(self, need: Need, limit: int) -> Solution | None:
        """The solution on a finer mesh, or None if there is to be none."""
        self.excesses += (need.excess,)
        # Rounds that gain nothing may have let the stress overshoot between too few points.
        near_arrest = need.near_arrest or self._has_not_gained(_SETBACK)
        self.problem = replace(self.problem, near_arrest=near_arrest)
        refined = None if self._has_stalled() else self._refined(need)
        self.stalled = refined is None
        if refined is None or not self._move_to(*refined, need.transfer, limit):
            return None
        self._set_tolerances(need)
        try:
            return self.solve()
        except ConvergenceError:
            if self.goal.method == "picard":
                raise  # its own message has the cure
            self.stalled = True
            return None

    @property
    def _needs_proof(self) -> bool:
        """Rounds on demand state no flow rate, so the fine rule serves only a bound on the peak."""
        return not self.on_demand or self.problem.linear or self.problem.near_arrest

    @property
    def _reduction(self) -> float:
        if not self.problem.yield_stress:
            return _REDUCTION
        return _REDUCTION_NEAR_ARREST if self.problem.near_arrest else _REDUCTION_WITH_PLUGS

    def _has_stalled(self) -> bool:
        """Whether the error has stopped falling, as it does at round-off."""
        patience = _LINEAR_PATIENCE if self.problem.linear else _PATIENCE
        return self._has_not_gained(patience) or len(self.excesses) > _MAX_ROUNDS

    def _has_not_gained(self, rounds: int) -> bool:
        return min(self.excesses[-rounds:]) > min(self.excesses[:-rounds], default=np.inf)

    def _aim(self, excess: float) -> float:
        """What the next mesh should leave of an error, so that the rounds to come are even."""
        steps = np.ceil(np.log(max(excess / _AIM, 1.01)) / -np.log(self._reduction))
        return float(excess * (_AIM / excess) ** (1 / steps))

    def _refined(self, need: Need) -> tuple[Mesh, Array] | None:
        """The finer mesh and each triangle's parent, or None if nothing can be refined."""
        gain = _GAIN_WITH_PLUGS if self.problem.yield_stress else _GAIN_BY_ORDER * self.order
        fitted = self.fitted
        shrink = np.zeros(len(fitted.base))
        for errors in map(fitted.gather, need.sums):
            if (total := float(errors.sum())) > _AIM:
                shrink = np.maximum(shrink, marking.shrinkage(errors, self._aim(total), gain))
        halvings = np.log(np.maximum(shrink, 1)) / np.log(gain)
        if need.local is not None:
            local = np.maximum(fitted.largest(need.local) / _LOCAL_AIM, 1)
            halvings = np.maximum(halvings, np.log(local) / np.log(_GAIN_AT_PEAK))
        if not halvings.any() and need.tolerance < _POOR_ROUND * max(self.final, self.expected):
            return fitted.base, np.arange(len(fitted.base))  # only the smoothing is to blame
        return marking.refine_by(fitted.base, halvings, shrink, self.exponents, need.forms)

    def _move_to(self, mesh: Mesh, parent: Array, transfer: Transfer | None, limit: int) -> bool:
        """Fit the mesh to the solution's kinks and carry a start to it, if within the limit."""
        if unknowns(mesh, self.order) > limit:
            return False
        fitted = Fitted.plain(mesh) if transfer is None else transfer.fit(mesh, parent)
        if unknowns(fitted.mesh, self.order) > limit:
            return False
        self.fitted, self.start = fitted, transfer.start(fitted, parent) if transfer else None
        return True

    def _set_tolerances(self, need: Need) -> None:
        """How far to iterate on the next mesh."""
        last = self.excesses[-2] if len(self.excesses) > 1 else np.inf
        is_poor = need.excess > _POOR_ROUND * last and self.expected <= self.final
        self.final = min(self.final, need.tolerance) * (_TIGHTEN if is_poor else 1)
        self.final = max(self.final, _TIGHTEST_SHARE * self.goal.rtol, _TIGHTEST)
        excess = min(need.excess, _LARGEST_ERROR / self.goal.rtol)
        self.expected = min(self._aim(excess) * self.final, _LARGEST_ESTIMATE)


def need_of(solution: Solution, rounds: Rounds, peak: Peak | None, binding: bool) -> Need:
    """The peak's errors count in the `excess` only if they are `binding`."""
    goal = rounds.goal
    excess = solution.error / goal.rtol
    sums, local = [solution.shares * min(excess, _LARGEST_ERROR / goal.rtol)], None
    tolerance = goal.rtol / solution.cancellation
    if peak is not None:
        sums.append(peak.far / (_FAR_SHARE * goal.peak_rtol))
        local = peak.local / ((1 - _FAR_SHARE) * goal.peak_rtol)
        excess = max(excess, peak.error / goal.peak_rtol) if binding else excess
        share = min(float(sums[-1].sum()), _OF_SPREAD * solution.spread / goal.peak_rtol)
        if share > 1:
            tolerance = min(tolerance, solution.error / solution.cancellation / share)
        if peak.creep > _CREEP_SHARE * goal.peak_rtol:  # it falls as the smoothing's square
            now = max(rounds.final, rounds.expected)
            tolerance = min(tolerance, now * (_CREEP_SHARE * goal.peak_rtol / peak.creep) ** 0.5)
    transfer = None if rounds.problem.linear else Transfer(solution, rounds.fitted)
    forms = None
    if not rounds.problem.linear:
        forms = np.column_stack([rounds.fitted.gather(f) for f in stretch.measures(solution).T])
    near_arrest = not solution.proof.dissipation < _NEAR_ARREST * solution.proof.complementary
    return Need(
        excess, tolerance, sums, local, transfer, forms, near_arrest or not solution.shows_flow
    )
