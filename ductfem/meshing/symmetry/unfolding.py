"""The mesh of a whole section, from that of its wedge.

The wedge's centre is the mesh's origin. Copy c of triangle k becomes triangle c·len(mesh) + k, with
its vertices in the same order, so that nodal values can simply be repeated. Odd copies are images.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing.cells import EDGES, Cells
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.symmetry.mirrors import Mirrors


def images(vectors: Array, mirrors: Mirrors) -> Array:
    """The vectors as they appear in each copy, along a new first axis."""
    turns = np.exp(2j * np.pi / mirrors.count * np.arange(mirrors.count))
    pair = np.array([vectors, mirrors.second**2 * np.conj(vectors)])
    return np.multiply.outer(turns, pair).reshape(mirrors.copies, *np.shape(vectors))


def unfolded(mesh: Mesh, mirrors: Mirrors, first_label: int) -> Mesh:
    """The wedge's two sides have `first_label` and the next, which are the highest."""
    cells, copies = mesh.cells, mirrors.copies
    numbers, sides = _numbers(mesh, mirrors, first_label)
    points = np.empty(numbers.max() + 1, complex)
    points[numbers] = images(mesh.points, mirrors)
    coarse = numbers[:, : len(cells.points)]
    angles = np.empty(coarse.max() + 1)
    on_wall = _vertices(mesh, (mesh.labels >= 0) & (mesh.labels < first_label))
    angles[coarse] = np.where(on_wall, 1 + sides.any(axis=0), np.nan)[: len(cells.points)]
    angles[coarse] *= cells.angles
    whole = Cells(
        points[: len(angles)],
        numbers[:, cells.triangles].reshape(-1, 3),
        _labels(mirrors)[:, cells.labels].reshape(-1, 3),
        np.concatenate(images(cells.bulges, mirrors)),
        angles,
    )
    if cells.material is not None and cells.wedges is not None:
        wedges = np.empty((2, len(angles)))
        wedges[:, coarse] = cells.wedges[:, None]
        whole = replace(whole, material=np.tile(cells.material, copies), wedges=wedges)
    cell = (len(cells.triangles) * np.arange(copies)[:, None] + mesh.cell).ravel()
    triangles = numbers[:, mesh.triangles].reshape(-1, 3)
    return Mesh(whole, points, triangles, cell, np.tile(mesh.corners, (copies, 1, 1)))


def _labels(mirrors: Mirrors) -> Array:
    """What each label becomes in each copy. The two sides, and the -1 of inner edges, give -1."""
    in_first, in_second = map(np.array, mirrors.renumberings)
    turned, rows = np.arange(len(in_first)), []
    for _ in range(mirrors.count):
        rows += [turned, turned[in_second]]
        turned = in_second[in_first[turned]]
    return np.pad(rows, ((0, 0), (0, 2)), constant_values=-1)


def _vertices(mesh: Mesh, edges: Array) -> Array:
    """Whether each vertex is an end of one of these local edges."""
    chosen = np.zeros(len(mesh.points), bool)
    chosen[mesh.triangles[:, EDGES][edges]] = True
    return chosen


def _numbers(mesh: Mesh, mirrors: Mirrors, first_label: int) -> tuple[Array, Array]:
    """The number of each copy of each vertex, and whether the vertex lies on either side."""
    first, second = sides = np.array(
        [_vertices(mesh, mesh.labels == first_label + k) for k in (0, 1)]
    )
    copy = np.arange(mirrors.copies)[:, None]
    # Copies 0 and 1 meet on the second side, and copy 0 meets the last on the first.
    owner = np.where(second, copy - copy % 2, copy)
    owner = np.where(first, (copy + copy % 2) % mirrors.copies, owner) * ~(first & second)
    keys = np.arange(len(mesh.points)) * mirrors.copies + owner
    return np.unique(keys, return_inverse=True)[1].reshape(keys.shape), sides
