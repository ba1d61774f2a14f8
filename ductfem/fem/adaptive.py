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
from ductfem.fem.space import Space
from ductfem.fem.transfer import Fitted, Transfer
from ductfem.meshing import refinement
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


def unknowns(mesh: Mesh, order: int) -> int:
    inner = (order - 1) * (order - 2) // 2
    return int(len(mesh.points) + (order - 1) * mesh.topology.nfacets + inner * len(mesh))


def choose_order(problem: Problem, mesh: Mesh, goal: Goal) -> int:
    """The order that was quickest in trials: the smoother the solution, the higher."""
    digits = -np.log10(goal.rtol)
    if problem.linear:
        order = np.clip(digits + 1.3, 4, 9)
    elif problem.law.yield_stress:
        order = 4
    else:
        order = np.clip(digits + 1.3, 4, 6)
    order = int(order)
    # A mesh that is fine because its outline is detailed needs less.
    while order > 4 and len(mesh) > 2000 and unknowns(mesh, order) > 100_000:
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
    """`when_stuck` is called once if the first mesh shows no flow; it may raise."""
    exponents = marking.corner_exponents(mesh, problem)
    plastic = bool(problem.law.yield_stress)
    if plastic:
        exponents = np.where(exponents < 1, exponents, np.inf)  # convex corners are dead
    graded = marking.pregrade(mesh, exponents, order, goal.rtol)
    mesh = graded if unknowns(graded, order) <= goal.max_unknowns else mesh
    # What one round of refinement leaves of the error, at best.
    reduction = 0.1 if plastic else 0.005
    fitted, start, limit, best = Fitted.plain(mesh), None, goal.max_unknowns, None
    accuracy, expected = goal.rtol, 0.03 if plastic else 0.0
    for round_number in range(_MAX_ROUNDS):
        space = Space(fitted.mesh, order)
        solution = solve_on(problem, space, max(accuracy, expected), goal.method, start)
        if round_number == 0 and not np.isfinite(solution.error):
            when_stuck()
        while expected > accuracy and solution.error < 0.5 * expected:
            # The mesh is better than expected, so the iteration's error may be what is left.
            expected = 0.2 * solution.error
            again = Transfer(solution, fitted).start(fitted, np.arange(len(fitted.base)), 1.0)
            solution = solve_on(problem, space, max(accuracy, expected), goal.method, again)
        errors, target = fitted.gather(solution.errors), goal.rtol
        marked = np.zeros(len(errors), bool)
        if solution.error > goal.rtol:
            marked = marking.largest(errors, 1 - max(0.4 * target / errors.sum(), reduction))
        if solution.error < goal.rtol / reduction:
            peak, peak_error = solution.peak(goal.peak_rtol)
            if solution.error <= goal.rtol:
                best = Outcome(solution, peak, peak_error, peak_error <= goal.peak_rtol or not goal.strict_peak)
                if DEBUG: print(f"round {round_number} N {space.unknowns} its {solution.velocity.iterations} err {solution.error:.2e} peak {peak_error:.2e}")
                if peak_error <= goal.peak_rtol:
                    return best
                if not goal.strict_peak:
                    limit = min(limit, max(4 * space.unknowns, 100_000))
                distant = peak.leverage * solution.pollution
                if distant > 0.6 * goal.peak_rtol:
                    target = 0.6 * goal.peak_rtol * solution.error / distant
                    marked = marking.largest(errors, 1 - max(0.6 * target / errors.sum(), reduction))
                    accuracy = min(accuracy, max(goal.rtol / peak.leverage, target))
            marked |= fitted.gather(peak.errors > 0.4 * goal.peak_rtol) > 0
        if DEBUG and solution.error > goal.rtol: print(f"round {round_number} N {space.unknowns} its {solution.velocity.iterations} err {solution.error:.2e} alg {solution.velocity.error:.1e}")
        if not marked.any():
            break
        finer, parent = marking.refine(fitted.base, marked, errors, target, exponents)
        if problem.linear:
            fitted = Fitted.plain(finer)
        else:
            transfer = Transfer(solution, fitted)
            fitted = transfer.fit(finer, parent)
            start = transfer.start(fitted, parent, 5.0)
        if unknowns(fitted.mesh, order) > limit:
            break
        expected = min(solution.error, 0.3) * reduction * 0.3
    return best or Outcome(solution, *solution.peak(goal.peak_rtol), met=False)
