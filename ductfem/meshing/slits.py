"""The same vertices on both sides of each fin, which is how a mesh file tells of a slit.

A solve has no need of that, and refines each side on its own.
"""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.refinement import cut_edges
from ductfem.meshing.searches import bisect, pairs_within

# In hydraulic radii: a vertex this near an edge is on it, and this near its end is that end.
_TOUCHING = 1e-8
# Each round cuts an edge at the most central vertex on it, which leaves about half of them.
_MOST_ROUNDS = 40


def matched(mesh: Mesh) -> tuple[Mesh, Array]:
    """Cut each wall edge at the vertices that lie on it. Returns each triangle's parent too."""
    parent = np.arange(len(mesh))
    for _ in range(_MOST_ROUNDS):
        fractions = _missing_cuts(mesh)
        if not fractions.any():
            break
        mesh, step = cut_edges(mesh, fractions)
        parent = parent[step]
    return mesh, parent


def _missing_cuts(mesh: Mesh) -> Array:
    elements, sides = np.nonzero(mesh.labels >= 0)
    ends = mesh.points[mesh.triangles[elements[:, None], EDGES[sides]]]
    vertices = np.unique(ends)
    edge, vertex = pairs_within(ends.mean(axis=1), vertices, mesh.edge_lengths[elements, sides] / 2)
    apart = np.abs(ends[edge] - vertices[vertex, None]).min(axis=1) > _TOUCHING
    edge, target = edge[apart], vertices[vertex[apart]]
    first, second = np.eye(3)[EDGES[sides[edge]].T]
    chord = ends[edge, 1] - ends[edge, 0]

    def miss(t: Array) -> Array:
        places = first + t[:, None] * (second - first)
        return np.asarray(target - mesh.position(places[:, None], elements[edge])[:, 0])

    t = bisect(lambda t: (miss(t) * chord.conj()).real > 0, edge.shape)
    on_edge = np.flatnonzero(np.abs(miss(t)) < _TOUCHING)
    central_first = on_edge[np.argsort(np.abs(t[on_edge] - 0.5))]
    chosen = central_first[np.unique(edge[central_first], return_index=True)[1]]
    fractions = np.zeros(mesh.topology.nfacets)
    fractions[mesh.topology.t2f[sides, elements][edge[chosen]]] = t[chosen]
    return fractions
