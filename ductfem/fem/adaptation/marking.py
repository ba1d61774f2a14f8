"""Which triangles to refine, and how far to grade towards singular corners."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.adaptation import stretch
from ductfem.fem.discretization.problem import Problem
from ductfem.meshing import refinement
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

# Right angles count: their r² log r is mild, but not at the orders and tolerances used here.
# A yield-stress fluid is at rest in convex corners, so only re-entrant ones count for it.
_SINGULAR_BELOW, _SINGULAR_WITH_PLUGS = 2.6, 1
_LAYER = -np.log(refinement.LAYER_RATIO)
# Smaller triangles, relative to the section, would lose their shape to round-off.
_SMALLEST = 1e-11
_TIES = 1e-6  # errors this alike are marked together, which keeps a symmetric mesh symmetric

# For the first mesh. These were fitted to the run time on a dozen unlike sections, and affect
# only that. An edge is too long above this multiple of p·rtol^(1/2p), and is halved so often.
_EDGE_FACTOR, _EDGE_FACTOR_WITH_PLUGS, _FIRST_HALVINGS = 0.85, 0.9, 3
# Below this many triangles times p² a round costs only its overhead, so the mesh may be finer.
_TINY_MESH = 100
_THIN_GAP_EDGE = 20  # longer edges span thin gaps, where flow is simple
# The strength of a corner's singularity, with and without a yield stress; and a further factor
# for the logarithm of a right angle, whose exponent is above the last number.
_STRENGTH_WITH_PLUGS, _STRENGTH, _LOGARITHM, _MILD_EXPONENT = 10, 8, 30, 1.5
_LINEAR_STRENGTH = 40  # a linear round is one factorization, so grading deeper is cheap
# A tip's size counts in hydraulic diameters, of which no singularity reaches further than this.
_FURTHEST_REACH = 1.5
# The share of the tolerance that all corners get: on the first mesh, and in later rounds.
_FIRST_CORNER_SHARE, _CORNER_SHARE = 0.3, 0.2
_MOST_LAYERS = 6  # in one round
# A tip below this share of its coarse cell is only graded, and no longer halved as well.
_SMALL_TIP = 0.3
_MOST_HALVINGS_OF_TIPS = 2
# As shares of a triangle's longest edge: one below the first is cut only along with that, and one
# above the second is cut too if the triangle is to be halved twice.
_SHORT, _LONG = 0.95, 0.3
# A fraction of a halving below the first is dropped; one round makes at most the second.
_ROUNDED_DOWN, _MOST_HALVINGS = 0.2, 4
# If all are dropped, those above this share of the largest are made.
_AMONG_WORST = 0.9


def corner_exponents(mesh: Mesh, problem: Problem) -> Array:
    """λ of the Newtonian singularity r^λ at each coarse vertex, or infinity if there is none."""
    cells = mesh.cells
    elements, sides = np.nonzero(cells.labels >= 0)
    sticks = np.array([b.sticks for b in problem.boundaries])[cells.labels[elements, sides]]
    ends = cells.triangles[elements[:, None], EDGES[sides]]
    sticking = np.bincount(ends.ravel(), np.repeat(sticks, 2), len(cells.points))
    mixed = sticking == 1
    exponents = np.pi / np.fmax(cells.angles, 1e-9) / (1 + mixed)
    singular = exponents < (_SINGULAR_WITH_PLUGS if problem.yield_stress else _SINGULAR_BELOW)
    # Between mirrors, a whole power is smooth.
    smooth = np.where((sticking == 0) & (not problem.slipping), np.round(exponents), 1)
    exponents = np.where(singular & (abs(exponents - smooth) > 1e-6), exponents, np.inf)
    if cells.wedges is None:
        return exponents
    return np.fmin(exponents, _at_interfaces(cells.wedges[1], np.isfinite(cells.angles), sticking))


def _at_interfaces(widest: Array, on_boundary: Array, sticking: Array) -> Array:
    """The least λ that any two viscosities give: an interface is then a wall or free."""
    exponents = np.pi / np.fmax(widest, 1e-9) / (1 + on_boundary)
    # An interface that meets a wall squarely leaves only the logarithm of a right angle.
    otherwise = np.where((sticking > 0) & np.isfinite(widest), 2.0, np.inf)
    return np.where(exponents < 1 - 1e-6, exponents, otherwise)


def _layers(mesh: Mesh, excess: Array, exponents: Array) -> Array:
    """The rings at each vertex that shrink the error in its tips by the factor `excess`."""
    shortest = np.full(len(mesh.points), np.inf)
    np.minimum.at(shortest, mesh.triangles, mesh.edge_lengths.min(axis=1, keepdims=True))
    room = np.floor(np.log(shortest / (_SMALLEST * np.abs(mesh.points).max())) / _LAYER)
    wanted = np.ceil(np.log(np.maximum(excess, 1)) / (2 * _LAYER * exponents))
    return np.asarray(np.maximum(np.minimum(wanted, room), 0), int)


def _padded(exponents: Array, mesh: Mesh) -> Array:
    return np.append(exponents, np.full(len(mesh.points) - len(exponents), np.inf))


def divisible(mesh: Mesh) -> Array:
    return np.asarray(mesh.edge_lengths.min(axis=1) > _SMALLEST * np.abs(mesh.points).max())


def too_large(mesh: Mesh, order: int, rtol: float, problem: Problem) -> Array:
    """The triangles that this order is not expected to resolve."""
    factor = _EDGE_FACTOR_WITH_PLUGS if problem.yield_stress else _EDGE_FACTOR
    large = mesh.edge_lengths.min(axis=1) > factor * order * rtol ** (0.5 / order)
    large |= not problem.linear and len(mesh) * order**2 < _TINY_MESH
    return np.asarray(large & (mesh.edge_lengths.max(axis=1) < _THIN_GAP_EDGE))


def prepare(mesh: Mesh, exponents: Array, order: int, rtol: float, problem: Problem) -> Mesh:
    """Refine and grade as far as the tolerance is expected to need, which saves rounds."""
    for _ in range(_FIRST_HALVINGS):
        if not (large := too_large(mesh, order, rtol, problem)).any():
            break
        mesh = refinement.halve(mesh, large)[0]
    singular = np.flatnonzero(np.isfinite(exponents))
    if not len(singular):
        return mesh
    size = np.zeros(len(mesh.points))
    np.maximum.at(size, mesh.triangles, mesh.edge_lengths.max(axis=1, keepdims=True))
    sides = mesh.points[mesh.triangles[:, 1:]] - mesh.points[mesh.triangles[:, :1]]
    area = np.abs((sides[:, 0].conj() * sides[:, 1]).imag).sum() / 2
    power = exponents[singular]
    # The energy of r^λ that order p misses in a tip of size h goes as (h / p²)^2λ.
    weight = np.where(power < _MILD_EXPONENT, np.sin(np.pi * power) ** 2, _LOGARITHM)
    strength = _STRENGTH_WITH_PLUGS if problem.yield_stress else _STRENGTH
    strength = (_LINEAR_STRENGTH if problem.linear else strength) / area * weight
    tip = np.minimum(size[singular] / 4, _FURTHEST_REACH)
    expected = np.zeros(len(mesh.points))
    expected[singular] = strength * (tip / order**2) ** (2 * power)
    layers = _layers(
        mesh, expected * len(singular) / (_FIRST_CORNER_SHARE * rtol), _padded(exponents, mesh)
    )
    return refinement.grade(mesh, layers)[0]


def largest(errors: Array, share: float) -> Array:
    """Dörfler's marking: the fewest elements that hold this share of the error, with ties."""
    descending = np.sort(errors)[::-1]
    last = np.searchsorted(np.cumsum(descending), share * descending.sum())
    return np.asarray(errors >= descending[min(last, len(errors) - 1)] * (1 - _TIES))


def refine(mesh: Mesh, marked: Array, errors: Array, exponents: Array) -> tuple[Mesh, Array]:
    """Halve the marked elements, except tips at singular corners, which are graded instead.

    `errors` are in units of the tolerance.
    """
    power = _padded(exponents, mesh)
    tips = np.isfinite(power)[mesh.triangles] & marked[:, None]
    at_vertex = np.bincount(mesh.triangles[tips], errors[np.nonzero(tips)[0]], len(power))
    layers = _layers(mesh, at_vertex * np.count_nonzero(at_vertex) / _CORNER_SHARE, power)
    layers = np.minimum(layers, _MOST_LAYERS)
    small = mesh.edge_lengths.max(axis=1) < _SMALL_TIP * mesh.cell_sizes
    marked = marked & ~((layers > 0)[mesh.triangles].any(axis=1) & small)
    parent = np.arange(len(mesh))
    if marked.any():
        mesh, parent = refinement.halve(mesh, marked)
    mesh, step = refinement.grade(mesh, layers)
    return mesh, parent[step]


def shrinkage(errors: Array, aim: float, gain: float) -> Array:
    """By how much to divide each error, for a sum of `aim` with the fewest new triangles.

    Doubling the triangles divides an error by `gain`. At best, all that are refined end with one
    error each; with the largest k refined, the sum fixes that level.
    """
    power = np.log(2) / np.log(2 * gain)
    descending = np.sort(errors)[::-1]
    rest = aim - (descending.sum() - descending.cumsum())
    levels = (np.maximum(rest, 0) / (descending**power).cumsum()) ** (1 / (1 - power))
    level = levels[np.argmax(levels >= np.append(descending[1:], 0))]
    return np.asarray((errors / max(level, 1e-300)) ** (1 - power))


def refine_by(
    mesh: Mesh, halvings: Array, shrink: Array, exponents: Array, forms: Array | None
) -> tuple[Mesh, Array] | None:
    """Halve each triangle's area about so often, or None if none can be.

    Tips at singular corners are graded instead, until their errors `shrink` by these factors.
    """
    times = np.minimum(np.ceil(halvings - _ROUNDED_DOWN), _MOST_HALVINGS) * divisible(mesh)
    if not times.max() > 0:
        times = (halvings > _AMONG_WORST * halvings.max()) * divisible(mesh) * 1.0
    if not times.any():
        return None
    power, layers = _padded(exponents, mesh), np.zeros(0, int)
    rows, corners = np.nonzero(np.isfinite(power)[mesh.triangles] & (times > 0)[:, None])
    if len(rows):
        at_vertex = np.zeros(len(power))
        np.maximum.at(at_vertex, mesh.triangles[rows, corners], shrink[rows])
        layers = np.minimum(_layers(mesh, at_vertex, power), _MOST_LAYERS)
        graded = (layers > 0)[mesh.triangles].any(axis=1)
        small = mesh.edge_lengths.max(axis=1) < _SMALL_TIP * mesh.cell_sizes
        times = np.where(graded, np.minimum(times, _MOST_HALVINGS_OF_TIPS) * ~small, times)
    parent = np.arange(len(mesh))
    while times.max() > 0:
        lengths = mesh.edge_lengths if forms is None else stretch.lengths(mesh, forms[parent])
        mesh, step = refinement.cut_longest(mesh, lengths, times, _SHORT, _LONG)
        times = (times - np.log2(np.bincount(step)))[step].round() * divisible(mesh)
        parent = parent[step]
    mesh, step = refinement.grade(mesh, layers)
    return mesh, parent[step]
