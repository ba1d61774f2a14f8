"""Which triangles to refine, and how far to grade towards singular corners."""

from __future__ import annotations

import numpy as np

from ductfem._types import Array
from ductfem.fem.problem import Problem
from ductfem.meshing import refinement
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

_SINGULAR_BELOW = 1.7
_LAYER = -np.log(refinement.LAYER_RATIO)
P = dict(c=0.3)


def corner_exponents(mesh: Mesh, problem: Problem) -> Array:
    """λ of the Newtonian singularity r^λ at each coarse vertex, or infinity if there is none."""
    cells = mesh.cells
    elements, sides = np.nonzero(cells.labels >= 0)
    sticks = np.array([b.sticks for b in problem.boundaries])[cells.labels[elements, sides]]
    ends = cells.triangles[elements[:, None], EDGES[sides]]
    mixed = np.bincount(ends.ravel(), np.repeat(sticks, 2), len(cells.points)) == 1
    exponents = np.pi / np.maximum(np.nan_to_num(cells.angles), 1e-9) / (1 + mixed)
    # A yield-stress fluid is at rest in convex corners.
    singular = exponents < (1 if problem.knee else _SINGULAR_BELOW)
    return np.where(singular & (abs(exponents - 1) > 1e-6), exponents, np.inf)


def _layers(excess: Array, exponents: Array) -> Array:
    """The rings that shrink the error in the tips by these factors."""
    return np.asarray(np.ceil(np.log(np.maximum(excess, 1)) / (2 * _LAYER * exponents)), int)


def pregrade(mesh: Mesh, exponents: Array, order: int, rtol: float) -> Mesh:
    """Grade the corners as far as the tolerance is expected to need."""
    singular = np.flatnonzero(np.isfinite(exponents))
    if not len(singular):
        return mesh
    size = np.zeros(len(mesh.points))
    np.maximum.at(size, mesh.triangles, mesh.edge_lengths.max(axis=1, keepdims=True))
    sides = mesh.points[mesh.triangles[:, 1:]] - mesh.points[mesh.triangles[:, :1]]
    area = np.abs((sides[:, 0].conj() * sides[:, 1]).imag).sum() / 2
    power = exponents[singular]
    # The energy of r^λ that order p misses in a tip of size h goes as (h / p²)^2λ.
    strength = P["c"] * np.sin(np.pi * power) ** 2 * 16 / area
    expected = strength * (np.minimum(size[singular] / 4, 1) / order**2) ** (2 * power)
    layers = np.zeros(len(mesh.points), int)
    layers[singular] = _layers(expected * len(singular) / (0.3 * rtol), power)
    return refinement.grade(mesh, layers)[0]


def largest(errors: Array, share: float) -> Array:
    """Dörfler's marking: the fewest elements that hold this share of the error, with ties."""
    descending = np.sort(errors)[::-1]
    last = np.searchsorted(np.cumsum(descending), share * descending.sum())
    return np.asarray(errors >= descending[min(last, len(errors) - 1)] * (1 - 1e-6))


def refine(
    mesh: Mesh, marked: Array, errors: Array, exponents: Array
) -> tuple[Mesh, Array]:
    """Halve the marked elements, except tips at singular corners, which are graded instead.

    `errors` are in units of the tolerance.
    """
    power = np.full(len(mesh.points), np.inf)
    power[: len(exponents)] = exponents
    tips = np.isfinite(power)[mesh.triangles] & marked[:, None]
    at_vertex = np.bincount(mesh.triangles[tips], errors[np.nonzero(tips)[0]], len(power))
    layers = _layers(at_vertex * np.count_nonzero(at_vertex) / 0.2, power)
    layers = np.minimum(layers, 6)
    small = mesh.edge_lengths.max(axis=1) < 0.3 * mesh.cell_sizes
    marked = marked & ~((layers > 0)[mesh.triangles].any(axis=1) & small)
    parent = np.arange(len(mesh))
    if marked.any():
        mesh, parent = refinement.halve(mesh, marked)
    mesh, step = refinement.grade(mesh, layers)
    return mesh, parent[step]
