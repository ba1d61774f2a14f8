"""The orders of an unsteady run, and its first mesh."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.adaptation import adaptive, start
from ductfem.fem.adaptation.rounds import Goal, Rounds
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.unsteady.refining import LAYER_RATIO, ORDERS_APART
from ductfem.meshing import refinement
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

# The higher order: with a yield stress, and otherwise this many above the digits asked for.
_ORDER_WITH_PLUGS, _ABOVE_DIGITS, _HIGHEST = 5, 3, 8
# A detailed outline makes the mesh fine anyway, so gets the lowest order.
_DETAILED, _LOWEST = 300, 4
# The triangles on a wall are made at most this many times as deep as an oscillation reaches, for
# each order of the lower elements; or the second multiple of the tolerance.
_DEPTH, _OF_TOLERANCE, _MOST_LAYERS = 1.0, 3.0, 8
# A steady flow's mesh is found to this multiple of the tolerance, with the lower order.
_OF_STEADY = 0.5


def choose_order(problem: Problem, mesh: Mesh, rtol: float) -> int:
    if len(mesh) > _DETAILED:
        return _LOWEST + 1 if rtol < 1e-3 else _LOWEST
    if problem.yield_stress:
        return _ORDER_WITH_PLUGS
    return min(max(round(-math.log10(rtol)) + _ABOVE_DIGITS, _ORDER_WITH_PLUGS), _HIGHEST)


def prepared(problem: Problem, mesh: Mesh, order: int, goal: Goal) -> Rounds:
    """Graded as a steady flow would need it, with the lower order."""
    return start.prepare(problem, mesh, order - ORDERS_APART, goal)


def fitting(rounds: Rounds, steady: Problem) -> Mesh:
    """Refined until it shows this steady flow."""
    rtol = _OF_STEADY * rounds.goal.rtol
    goal = replace(rounds.goal, rtol=rtol, peak_rtol=1.0)
    rounds = replace(rounds, problem=replace(steady, near_arrest=False), goal=goal, final=rtol)
    adaptive.refine(rounds, rounds.solve())
    return rounds.fitted.mesh


def lined(mesh: Mesh, problem: Problem, reach: float, order: int, rtol: float) -> Mesh:
    """With layers along the walls, for a change that reaches this far from them."""
    depth = max(_DEPTH * reach, _OF_TOLERANCE * rtol) * (order - ORDERS_APART)
    walls = [label for label, boundary in enumerate(problem.boundaries) if not boundary.free]
    for _ in range(_MOST_LAYERS):
        elements, sides = np.nonzero(np.isin(mesh.labels, walls))
        if not (deep := _depths(mesh, elements, sides) > depth).any():
            break
        ends = mesh.triangles[elements[:, None], EDGES[sides]]
        mesh = refinement.line_walls(mesh, ends[deep].ravel(), LAYER_RATIO)[0]
    return mesh


def _depths(mesh: Mesh, elements: Array, sides: Array) -> Array:
    """From the middle of each edge to the opposite corner, across the edge."""
    middle = np.zeros((len(sides), 1, 3))
    np.put_along_axis(middle[:, 0], EDGES[sides], 0.5, axis=1)
    corners = mesh.points[mesh.triangles[elements]]
    ends = np.take_along_axis(corners, EDGES[sides], axis=1)
    across = corners.sum(axis=1) - ends.sum(axis=1) - mesh.position(middle, elements)[:, 0]
    return np.asarray(np.abs((across / np.sign(ends[:, 1] - ends[:, 0])).imag))
