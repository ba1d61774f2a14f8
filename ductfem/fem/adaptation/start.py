"""The order of the elements, and the mesh of the first round."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ductfem.fem.adaptation import marking
from ductfem.fem.adaptation.jump_grading import graded_at_jumps
from ductfem.fem.adaptation.rounds import Goal, Rounds
from ductfem.fem.adaptation.transfer import Fitted
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.discretization.space import unknowns
from ductfem.meshing.mesh import Mesh

# A yield surface's kink makes a higher order a waste.
_ORDER_WITH_PLUGS = 4
# Otherwise it is the number of digits asked for plus this, less the digits of the count of cells,
# taken as at least the second: a detailed outline makes the mesh fine anyway.
_ORDER_ABOVE_DIGITS, _FEWEST_CELLS = 2.0, 2
# Curved cells count to this power: the walls of a thin gap need the order.
_OF_CURVED = 0.5
_LOWEST_ORDER, _HIGHEST_NONLINEAR_ORDER, _HIGHEST_LINEAR_ORDER = 3, 7, 9
# For a linear flow, a higher order is cheaper than quartering this share of the triangles.
_MANY_TOO_LARGE = 0.15
# A first mesh with this many unknowns gets a lower order.
_DETAILED_OUTLINE = 100_000
# A first mesh knows nothing of the yield surfaces, so iterating further than this is wasted.
_FIRST_ERROR_WITH_PLUGS = 0.0003


def choose_order(problem: Problem, mesh: Mesh, goal: Goal) -> int:
    """The order that was quickest in trials: the smoother the solution, the higher."""
    order = _ORDER_WITH_PLUGS
    if not problem.yield_stress:
        detail = (
            np.count_nonzero(~mesh.curved)
            + _FEWEST_CELLS
            + np.count_nonzero(mesh.curved) ** _OF_CURVED
        )
        order = int(_ORDER_ABOVE_DIGITS - math.log10(goal.rtol * detail))
        order = min(order, _HIGHEST_LINEAR_ORDER if problem.linear else _HIGHEST_NONLINEAR_ORDER)
        while problem.linear and order < _HIGHEST_LINEAR_ORDER:
            if marking.too_large(mesh, max(order, 1), goal.rtol, problem).mean() < _MANY_TOO_LARGE:
                break
            order += 1
    while order > _ORDER_WITH_PLUGS and unknowns(mesh, order) > _DETAILED_OUTLINE:
        order -= 1
    while order > _LOWEST_ORDER and unknowns(mesh, order) > goal.max_unknowns:
        order -= 1
    return max(order, _LOWEST_ORDER)


def prepare(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Rounds:
    """The state before the first round, on a mesh graded as the tolerance is expected to need."""
    has_plugs = bool(problem.yield_stress)
    exponents = marking.corner_exponents(mesh, problem)
    prepared = marking.prepare(mesh, exponents, order, goal.rtol, problem)
    prepared, exponents = graded_at_jumps(prepared, exponents, problem, goal.rtol)
    mesh = prepared if unknowns(prepared, order) <= goal.max_unknowns else mesh
    expected = _FIRST_ERROR_WITH_PLUGS if has_plugs else 0.0
    problem = replace(problem, near_arrest=False)
    return Rounds(problem, order, goal, exponents, Fitted.plain(mesh), goal.rtol, expected)
