"""How long an edge is for the flow: by the work of the changes of stress and shear rate along it.

A thin layer or gap changes little along itself, so its triangles may stay long. A measure is a
quadratic form on the coordinates of a coarse cell, which follow curved walls.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import Table
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.solution import Solution
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

# No triangle is made more than about this many times longer than wide.
_MOST_STRETCH = 6.0
_PLANE = np.array([0, 1, 1j])


@cache
def _along_edges(table: Table) -> Array:
    """From values at the points to the changes of the nearest plane along the three edges."""
    root = np.sqrt(table.weights)
    corners = np.linalg.pinv(root[:, None] * table.points) * root
    return np.asarray((corners[EDGES[:, 1]] - corners[EDGES[:, 0]]).T + 0j)


def _edges(mesh: Mesh) -> Array:
    corners = mesh.corners @ _PLANE
    return np.asarray(corners[:, EDGES[:, 1]] - corners[:, EDGES[:, 0]])


def _monomials(edges: Array) -> Array:
    return np.stack([edges.real**2, edges.real * edges.imag, edges.imag**2], axis=2)


def measures(solution: Solution) -> Array:
    """Three coefficients for each triangle, weighted by its share of the error."""
    mesh, proof = solution.setup.space.mesh, solution.proof
    return forms_of(mesh, proof.rule.table, proof.fluid.stress, proof.fluid.rate, solution.shares)


def forms_of(mesh: Mesh, table: Table, stress: Array, rate: Array, shares: Array) -> Array:
    """The same, from vectors at the table's points."""
    stress, rate = stress @ _along_edges(table), rate @ _along_edges(table)
    squares = np.stack([dot(stress, rate), mesh.edge_lengths**2], axis=2)
    flow, plain = np.linalg.solve(_monomials(_edges(mesh)), squares).transpose(2, 0, 1)
    # The trace of the flow's form, in the plane's own lengths.
    cross = flow[:, 0] * plain[:, 2] + flow[:, 2] * plain[:, 0] - flow[:, 1] * plain[:, 1] / 2
    trace = cross / (plain[:, 0] * plain[:, 2] - plain[:, 1] ** 2 / 4)
    scaled = np.nan_to_num(flow / np.where(trace > 0, trace, np.inf)[:, None])
    return np.asarray((scaled + plain / _MOST_STRETCH**2) * (shares[:, None] + 1e-30))


def lengths(mesh: Mesh, forms: Array) -> Array:
    """Of each triangle's edges, up to a factor for each triangle."""
    squares = (_monomials(_edges(mesh)) @ forms[:, :, None])[..., 0]
    least = mesh.edge_lengths / mesh.edge_lengths.max(axis=1, keepdims=True) / _MOST_STRETCH
    return np.asarray(
        np.fmax(np.sqrt(np.abs(squares) / np.abs(squares).max(axis=1, keepdims=True)), least)
    )
