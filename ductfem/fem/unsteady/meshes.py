"""The orders of an unsteady run, its first mesh, and each next one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.adaptation import adaptive, marking, start, stretch
from ductfem.fem.adaptation.rounds import Goal, Rounds
from ductfem.fem.adaptation.transfer import Fitted
from ductfem.fem.discretization.problem import Discretization, Problem
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.runs import Lack
from ductfem.meshing import wall_layers
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

ORDERS_APART = 2
# The higher order: with a yield stress, and otherwise this many above the digits asked for.
_ORDER_WITH_PLUGS, _ABOVE_DIGITS, _HIGHEST = 5, 3, 8
# A detailed outline makes the mesh fine anyway, so gets the lowest order.
_DETAILED, _LOWEST = 300, 4
# The triangles on a wall are made at most this many times as deep as a change reaches, for each
# order of the lower elements; or the second multiple of the tolerance.
_DEPTH, _OF_TOLERANCE = 1.0, 3.0
_LAYER_RATIO = 0.3
_SHEARED_LAYER = 0.11  # in hydraulic radii: that of a yield-stress fluid, for a first mesh
# Up to this yield stress over the mean wall stress, a mesh with such a layer may be coarser.
_MILD = 0.4
# A refinement aims at this share of the tolerance, but at no less than the second of the error.
# Halving a triangle's area is taken to divide its error by the third number.
_AIM, _REDUCTION, _GAIN = 0.4, 0.05, 3.5
# A wall gets a layer where the flow changes this much less along it than across; and one more
# for each of these factors by which its error is to fall.
_ALONG_WALL, _FOR_A_LAYER = 0.6, np.array([2, 12])
# A steady flow's mesh is found to this multiple of the tolerance, with the lower order.
_OF_STEADY = 1.5


def choose_order(problem: Problem, mesh: Mesh, rtol: float) -> int:
    if len(mesh) > _DETAILED:
        return _LOWEST + 1 if rtol < 1e-3 else _LOWEST
    if problem.yield_stress:
        return _ORDER_WITH_PLUGS
    return min(max(round(-math.log10(rtol)) + _ABOVE_DIGITS, _ORDER_WITH_PLUGS), _HIGHEST)


def prepared(course: Course, mesh: Mesh, order: int, goal: Goal, time: float) -> Rounds:
    """Graded as a steady flow would need it, and lined for what happens within this time."""
    problem, lower = course.problem, order - ORDERS_APART
    is_mild = bool(problem.yield_stress) and course.plasticity < _MILD
    rounds = start.prepare(problem, mesh, order if is_mild else lower, goal)
    reach = min(course.penetration(time), _SHEARED_LAYER if problem.yield_stress else np.inf)
    depth = max(_DEPTH * reach, _OF_TOLERANCE * goal.rtol) * lower
    mesh = _lined(rounds.fitted.mesh, problem, depth)
    return replace(rounds, order=lower, fitted=Fitted.plain(mesh))


def fitting(rounds: Rounds, steady: Problem) -> Rounds:
    """Refined until it shows this steady flow."""
    rtol = _OF_STEADY * rounds.goal.rtol
    goal = replace(rounds.goal, rtol=rtol, peak_rtol=1.0)
    rounds = replace(rounds, problem=replace(steady, near_arrest=False), goal=goal, final=rtol)
    adaptive.refine(rounds, rounds.solve())
    return rounds


def _lined(mesh: Mesh, problem: Problem, depth: float) -> Mesh:
    """With layers along the walls, of which the last is at most this deep."""
    walls = np.array([not boundary.free for boundary in problem.boundaries])
    elements, sides = np.nonzero((mesh.labels >= 0) & walls[mesh.labels])
    layers = np.ceil(np.log(depth / _depths(mesh, elements, sides)) / np.log(_LAYER_RATIO))
    return _layered(mesh, walls, mesh.triangles[elements[:, None], EDGES[sides]], layers)[0]


def refined(
    setup: Discretization, lack: Lack, excess: float, exponents: Array
) -> tuple[Mesh, Array] | None:
    """The finer mesh and each triangle's parent, for an error of `excess` tolerances."""
    mesh, edges = setup.space.mesh, setup.space.boundary
    shrink = marking.shrinkage(lack.shares, max(_AIM / excess, _REDUCTION), _GAIN)
    lengths = stretch.lengths(mesh, lack.forms)[edges.elements]
    flat = lengths[np.arange(len(lengths)), edges.sides] < _ALONG_WALL * lengths.max(axis=1)
    at_vertex = np.zeros(len(mesh.points))
    np.maximum.at(at_vertex, mesh.triangles, shrink[:, None])
    ends = edges.dofs[:, [0, -1]]
    layers = _FOR_A_LAYER.searchsorted(at_vertex[ends].min(axis=1)) * (flat & setup.sticking)
    is_lined = np.isin(mesh.triangles, ends[layers > 0]).any(axis=1)
    walls = np.array([boundary.sticks for boundary in setup.problem.boundaries])
    mesh, parent = _layered(mesh, walls, ends, layers)
    halvings = (np.log(np.maximum(shrink, 1)) / np.log(_GAIN) * ~is_lined)[parent]
    finer = marking.refine_by(mesh, halvings, shrink[parent], exponents, lack.forms[parent])
    if finer is None:
        return (mesh, parent) if is_lined.any() else None
    return finer[0], parent[finer[1]]


def _layered(mesh: Mesh, walls: Array, ends: Array, layers: Array) -> tuple[Mesh, Array]:
    """With so many layers on the edges that have these ends."""
    if not layers.max(initial=0) > 0:
        return mesh, np.arange(len(mesh))
    mesh, parent = wall_layers.without_chords(mesh, walls)
    at_vertex = np.zeros(len(mesh.points), int)
    np.maximum.at(at_vertex, ends, layers.astype(int)[:, None])
    mesh, step = wall_layers.layered(mesh, walls, at_vertex, _LAYER_RATIO)
    return mesh, parent[step]


def _depths(mesh: Mesh, elements: Array, sides: Array) -> Array:
    """From the middle of each edge to the opposite corner, across the edge."""
    middle = np.zeros((len(sides), 1, 3))
    np.put_along_axis(middle[:, 0], EDGES[sides], 0.5, axis=1)
    corners = mesh.points[mesh.triangles[elements]]
    ends = np.take_along_axis(corners, EDGES[sides], axis=1)
    across = corners.sum(axis=1) - ends.sum(axis=1) - mesh.position(middle, elements)[:, 0]
    return np.asarray(np.abs((across / np.sign(ends[:, 1] - ends[:, 0])).imag))
