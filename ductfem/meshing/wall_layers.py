"""Thin layers of triangles along walls, for a field that changes only across them.

A ray is an edge with one end on such a wall. Rays are cut ever closer to the wall, and each
triangle between two of them becomes a stack of strips.
"""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing import refinement
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh


def _on_walls(mesh: Mesh, walls: Array) -> tuple[Array, Array]:
    """Flags for the local edges, and for the vertices, that lie on the flagged boundaries."""
    edges = (mesh.labels >= 0) & walls[mesh.labels]
    vertices = np.zeros(len(mesh.points), bool)
    vertices[mesh.triangles[:, EDGES][edges]] = True
    return edges, vertices


def without_chords(mesh: Mesh, walls: Array) -> tuple[Mesh, Array]:
    """Cut each edge that joins two of the walls' vertices but is no wall. Gives parents too."""
    parent = np.arange(len(mesh))
    if (enclosed := _on_walls(mesh, walls)[0].all(axis=1)).any():
        mesh, parent = refinement.halve(mesh, enclosed)
    edges, vertices = _on_walls(mesh, walls)
    chords = vertices[mesh.topology.facets].all(axis=0)
    chords[mesh.topology.t2f.T[edges]] = False
    mesh, step = refinement.cut_edges(mesh, 0.5 * chords)
    return mesh, parent[step]


def layered(mesh: Mesh, walls: Array, layers: Array, ratio: float) -> tuple[Mesh, Array]:
    """Cut the rays from vertex v at ratio, ratio², ... `layers[v]` times. Gives parents too.

    `walls` has a flag for each boundary, and the mesh is `without_chords` between them.
    """
    on_wall = _on_walls(mesh, walls)[1]
    ends = mesh.topology.facets
    cuts = (layers * on_wall)[ends].sum(axis=0) * (on_wall[ends].sum(axis=0) == 1)
    first_new = len(mesh.points) + np.cumsum(cuts) - cuts
    is_ray = on_wall[mesh.triangles[:, EDGES]].sum(axis=2) == 1
    split, sides = (each.reshape(-1, 2) for each in np.nonzero(is_ray))

    # Along the last axis are the stations of a ray: its far end, its cuts, and then the wall.
    rays, local = mesh.topology.t2f[sides, split], EDGES[sides]
    starts_on_wall = on_wall[mesh.triangles[split, local[..., 0]]]
    near, far = np.moveaxis(np.where(starts_on_wall[..., None], local, local[..., ::-1]), 2, 0)
    station = np.arange(cuts.max(initial=0) + 2)
    beyond = station > cuts[rays, None]
    numbers = np.where(
        beyond, mesh.triangles[split, near, None], first_new[rays, None] + station - 1
    )
    numbers[..., 0] = mesh.triangles[split, far]
    share = np.where(beyond, 0.0, ratio**station)[..., None]
    places = (1 - share) * mesh.corners[split, near, None] + share * mesh.corners[split, far, None]

    triangles, corners = _strips(numbers), _strips(places)
    proper = (triangles != np.roll(triangles, 1, axis=2)).all(axis=2)
    whole = np.flatnonzero(~is_ray.any(axis=1))
    parent = np.concatenate([whole, split[np.nonzero(proper)[0], 0]])
    triangles = np.concatenate([mesh.triangles[whole], triangles[proper]])
    corners = np.concatenate([mesh.corners[whole], corners[proper]])
    ascending = np.arange(len(parent))[:, None], np.argsort(triangles, axis=1)
    triangles, corners, cell = triangles[ascending], corners[ascending], mesh.cell[parent]
    points = np.empty(len(mesh.points) + cuts.sum(), complex)
    points[triangles] = mesh.cells.position(cell, corners)
    points[: len(mesh.points)] = mesh.points
    return Mesh(mesh.cells, points, triangles, cell, corners), parent


def _strips(stations: Array) -> Array:
    """From values at the stations of two rays, those at the corners of two triangles a strip."""
    one, other = stations[:, 0], stations[:, 1]
    outer = np.stack([one[:, :-1], other[:, :-1], one[:, 1:]], axis=2)
    inner = np.stack([other[:, :-1], other[:, 1:], one[:, 1:]], axis=2)
    return np.concatenate([outer, inner], axis=1)
