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
from ductfem.fem.velocity import Start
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
        order = np.clip(digits + 0.3, 3, 4)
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
    start, limit, best = None, goal.max_unknowns, None
    expected = 0.03 if plastic else goal.rtol
    for round_number in range(_MAX_ROUNDS):
        space = Space(mesh, order)
        solution = solve_on(problem, space, max(goal.rtol, expected), goal.method, start)
        if round_number == 0 and not np.isfinite(solution.error):
            when_stuck()
        if expected > goal.rtol and solution.error < 0.5 * expected:
            # The mesh is better than expected, so the iteration's error may be what is left.
            expected = 0.2 * solution.error
            again = _carry_over(solution, mesh, np.arange(len(mesh)), 1.0)
            solution = solve_on(problem, space, max(goal.rtol, expected), goal.method, again)
        errors, target = solution.errors, goal.rtol
        marked = np.zeros(len(mesh), bool)
        if solution.error > goal.rtol:
            marked = marking.largest(errors, 1 - max(0.4 * target / errors.sum(), reduction))
        wanted = None
        if solution.error < goal.rtol / reduction:
            peak, peak_error = solution.peak(goal.peak_rtol)
            if solution.error <= goal.rtol:
                best = Outcome(solution, peak, peak_error, peak_error <= goal.peak_rtol or not goal.strict_peak)
                if DEBUG: print(f"round {round_number} N {space.unknowns} its {solution.velocity.iterations} err {solution.error:.2e} peak {peak_error:.2e}")
                if peak_error <= goal.peak_rtol:
                    return best
                if not goal.strict_peak:
                    limit = min(limit, max(3 * space.unknowns, 40_000))
                if solution.pollution > 0.6 * goal.peak_rtol:
                    target = 0.6 * goal.peak_rtol * solution.error / solution.pollution
                    marked = marking.largest(errors, 1 - max(0.6 * target / errors.sum(), reduction))
            wanted = peak.errors / (0.4 * goal.peak_rtol)
            marked |= wanted > 1
        if DEBUG and solution.error > goal.rtol: print(f"round {round_number} N {space.unknowns} its {solution.velocity.iterations} err {solution.error:.2e} alg {solution.velocity.error:.1e}")
        finer, parent = marking.refine(mesh, marked, errors, target, exponents)
        if unknowns(finer, order) > limit or len(finer) == len(mesh):
            break
        expected = min(solution.error, 0.3) * reduction
        start = None if problem.linear else _carry_over(solution, finer, parent, 5.0)
        mesh = finer
    return best or Outcome(solution, *solution.peak(goal.peak_rtol), met=False)


def _carry_over(solution: Solution, finer: Mesh, parent: Array, loosen: float) -> Start:
    """The velocity and stress of a solution, as a start on a refinement of its mesh."""
    setup, velocity = solution.setup, solution.velocity
    mesh, reference = setup.space.mesh, setup.space.reference
    stress = solution.proof.stress @ setup.fine.table.fit
    fields = np.array([velocity.field, stress.real, stress.imag])[:, parent]
    changed = np.flatnonzero(np.bincount(parent)[parent] > 1)
    corners = finer.corners[changed] @ np.linalg.inv(mesh.corners[parent[changed]])
    for rows in np.array_split(np.arange(len(changed)), len(changed) // 2000 + 1):
        places = reference.nodes @ corners[rows]
        fields[:, changed[rows]] = reference.evaluate(fields[:, changed[rows]], places)
    return Start(fields[0], velocity.gradient, min(loosen * velocity.smoothing, 0.3), fields[1] + 1j * fields[2])
