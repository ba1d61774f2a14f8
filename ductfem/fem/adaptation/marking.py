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
    """Refine and grade as far as the tolerance is expected to need, which saves rounds.

    The constants were fitted to the run time on a dozen unlike sections; they affect only that.
    """
    for _ in range(3):
        lengths = mesh.edge_lengths
        large = lengths.min(axis=1) > 0.85 * order * rtol ** (0.5 / order)
        large &= lengths.max(axis=1) < 20  # longer ones span thin gaps, where flow is simple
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
    strength = (5 if plastic else 40) / area * np.where(power < 1.5, np.sin(np.pi * power) ** 2, 30)
    expected = np.zeros(len(mesh.points))
    expected[singular] = strength * (np.minimum(size[singular] / 4, 1.5) / order**2) ** (2 * power)
    layers = _layers(mesh, expected * len(singular) / (0.3 * rtol), _padded(exponents, mesh))
    return refinement.grade(mesh, layers)[0]


def largest(errors: Array, share: float) -> Array:
    """Dörfler's marking: the fewest elements that hold this share of the error, with ties."""
    descending = np.sort(errors)[::-1]
    last = np.searchsorted(np.cumsum(descending), share * descending.sum())
    return np.asarray(errors >= descending[min(last, len(errors) - 1)] * (1 - 1e-6))


def refine(mesh: Mesh, marked: Array, errors: Array, exponents: Array) -> tuple[Mesh, Array]:
    """Halve the marked elements, except tips at singular corners, which are graded instead.

    `errors` are in units of the tolerance.
    """
    power = _padded(exponents, mesh)
    tips = np.isfinite(power)[mesh.triangles] & marked[:, None]
    at_vertex = np.bincount(mesh.triangles[tips], errors[np.nonzero(tips)[0]], len(power))
    layers = _layers(mesh, at_vertex * np.count_nonzero(at_vertex) / 0.2, power)
    layers = np.minimum(layers, 6)
    small = mesh.edge_lengths.max(axis=1) < 0.3 * mesh.cell_sizes
    marked = marked & ~((layers > 0)[mesh.triangles].any(axis=1) & small)
    parent = np.arange(len(mesh))
    if marked.any():
        mesh, parent = refinement.halve(mesh, marked)
    mesh, step = refinement.grade(mesh, layers)
    return mesh, parent[step]
