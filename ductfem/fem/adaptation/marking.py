"""Which triangles to refine, and how far to grade towards singular corners."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Problem
from ductfem.meshing import refinement
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

# Right angles count: their r² log r is mild, but not at the orders and tolerances used here.
_SINGULAR_BELOW = 2.6
_LAYER = -np.log(refinement.LAYER_RATIO)
# Smaller triangles, relative to the section, would lose their shape to round-off.
_SMALLEST = 1e-11
_TIES = 1e-6  # errors this alike are marked together, which keeps a symmetric mesh symmetric

# For the first mesh. These were fitted to the run time on a dozen unlike sections, and affect
# only that. An edge is too long above this multiple of p·rtol^(1/2p), and is halved so often.
_EDGE_FACTOR, _FIRST_HALVINGS = 0.85, 3
_THIN_GAP_EDGE = 20  # longer edges span thin gaps, where flow is simple
# The strength of a corner's singularity, with and without a yield stress; and a further factor
# for the logarithm of a right angle, whose exponent is above the last number.
_STRENGTH_WITH_PLUGS, _STRENGTH, _LOGARITHM, _MILD_EXPONENT = 5, 40, 30, 1.5
# A tip's size counts in hydraulic diameters, of which no singularity reaches further than this.
_FURTHEST_REACH = 1.5
# The share of the tolerance that all corners get: on the first mesh, and in later rounds.
_FIRST_CORNER_SHARE, _CORNER_SHARE = 0.3, 0.2
_MOST_LAYERS = 6  # in one round
# A tip below this share of its coarse cell is only graded, and no longer halved as well.
_SMALL_TIP = 0.3


def corner_exponents(mesh: Mesh, problem: Problem) -> Array:
    """λ of the Newtonian singularity r^λ at each coarse vertex, or infinity if there is none."""
    cells = mesh.cells
    elements, sides = np.nonzero(cells.labels >= 0)
    sticks = np.array([b.sticks for b in problem.boundaries])[cells.labels[elements, sides]]
    ends = cells.triangles[elements[:, None], EDGES[sides]]
    mixed = np.bincount(ends.ravel(), np.repeat(sticks, 2), len(cells.points)) == 1
    exponents = np.pi / np.maximum(np.nan_to_num(cells.angles), 1e-9) / (1 + mixed)
    # A yield-stress fluid is at rest in convex corners.
    singular = exponents < (1 if problem.yield_stress else _SINGULAR_BELOW)
    return np.where(singular & (abs(exponents - 1) > 1e-6), exponents, np.inf)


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


def prepare(mesh: Mesh, exponents: Array, order: int, rtol: float, plastic: bool) -> Mesh:
    """Refine and grade as far as the tolerance is expected to need, which saves rounds."""
    for _ in range(_FIRST_HALVINGS):
        lengths = mesh.edge_lengths
        large = lengths.min(axis=1) > _EDGE_FACTOR * order * rtol ** (0.5 / order)
        large &= lengths.max(axis=1) < _THIN_GAP_EDGE
        if not large.any():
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
    strength = (_STRENGTH_WITH_PLUGS if plastic else _STRENGTH) / area * weight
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
