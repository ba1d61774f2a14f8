"""Refinement by cutting edges: in half with closure, or close to a singular vertex."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing.cells import EDGES, OPPOSITE
from ductfem.meshing.mesh import Mesh

LAYER_RATIO = 0.25

# Children, as corners 0-2 and points 3-5 on the local edges, for each set of cut edges. With two
# cuts there are two diagonals: the one from the first edge's point is listed first.
_CHILDREN = {
    0b000: [[(0, 1, 2)]],
    0b001: [[(0, 3, 2), (3, 1, 2)]],
    0b010: [[(0, 1, 4), (0, 4, 2)]],
    0b100: [[(0, 1, 5), (5, 1, 2)]],
    0b011: [[(3, 1, 4), (0, 3, 2), (3, 4, 2)], [(3, 1, 4), (0, 4, 2), (0, 3, 4)]],
    0b101: [[(0, 3, 5), (3, 1, 2), (3, 2, 5)], [(0, 3, 5), (5, 1, 2), (3, 1, 5)]],
    0b110: [[(4, 2, 5), (0, 1, 4), (0, 4, 5)], [(4, 2, 5), (0, 1, 5), (1, 4, 5)]],
    0b111: [[(0, 3, 5), (3, 1, 4), (4, 2, 5), (3, 4, 5)]],
}
_PATTERNS = np.full((8, 2, 4, 3), -1)
for _code, _choices in _CHILDREN.items():
    _PATTERNS[_code, :, : len(_choices[0])] = _choices


def _longest_edges(mesh: Mesh) -> Array:
    # Rounded, so that ties fall the same way whatever the section's size or place.
    lengths = mesh.edge_lengths
    return np.round(lengths / lengths.max(axis=1, keepdims=True), 6).argmax(axis=1)


def cut_edges(mesh: Mesh, fractions: Array) -> tuple[Mesh, Array]:
    """Cut each edge at its fraction (0: uncut). Returns the mesh and each triangle's parent."""
    edges = mesh.topology.t2f.T
    local = fractions[edges]
    cut = local > 0
    numbers = len(mesh.points) + np.cumsum(fractions > 0) - 1
    vertices = np.hstack([mesh.triangles, numbers[edges]])
    t = local[:, :, None]
    between = (1 - t) * mesh.corners[:, EDGES[:, 0]] + t * mesh.corners[:, EDGES[:, 1]]
    corners = np.concatenate([mesh.corners, between], axis=1)

    points = np.concatenate([mesh.points, np.empty(np.count_nonzero(fractions), complex)])
    rows, sides = np.nonzero(cut)
    new = mesh.cells.position(mesh.cell[rows], between[rows, sides, None])
    points[vertices[rows, 3 + sides]] = new[:, 0]

    # The diagonal starts on the longer cut edge: it is the shorter one.
    lengths = np.where(cut, mesh.edge_lengths, 0)
    second = lengths.argmax(axis=1) != cut.argmax(axis=1)
    pattern = _PATTERNS[cut @ [1, 2, 4], second.astype(int)]
    parent, child = np.nonzero(pattern[:, :, 0] >= 0)
    picks = pattern[parent, child]
    order = np.argsort(vertices[parent[:, None], picks], axis=1)
    pick = parent[:, None], np.take_along_axis(picks, order, axis=1)
    return Mesh(mesh.cells, points, vertices[pick], mesh.cell[parent], corners[pick]), parent


def split_ears(mesh: Mesh, at: Array) -> Mesh:
    """Cut in two each triangle that alone fills a corner at one of these vertices."""
    inside = mesh.labels < 0
    ears, sides = np.nonzero(inside & (inside.sum(axis=1, keepdims=True) == 1))
    chosen = at[mesh.triangles[ears, OPPOSITE[sides]]]
    if not chosen.any():
        return mesh
    fractions = np.zeros(mesh.topology.nfacets)
    fractions[mesh.topology.t2f[sides[chosen], ears[chosen]]] = 0.5
    return cut_edges(mesh, fractions)[0]


def halve(mesh: Mesh, marked: Array) -> tuple[Mesh, Array]:
    """Quarter the marked triangles; longest edges are cut until the mesh conforms."""
    edges = mesh.topology.t2f.T
    longest = edges[np.arange(len(mesh)), _longest_edges(mesh)]
    cut = np.zeros(mesh.topology.nfacets, bool)
    cut[edges[marked]] = True
    while True:
        missing = cut[edges].any(axis=1) & ~cut[longest]
        if not missing.any():
            return cut_edges(mesh, 0.5 * cut)
        cut[longest[missing]] = True


def cut_longest(
    mesh: Mesh, lengths: Array, times: Array, short_below: float, long_from: float
) -> tuple[Mesh, Array]:
    """Cut the longest edge where `times` is one, and all long edges where it is more.

    `lengths` are by any measure. The limits of short and long edges are shares of a triangle's
    longest. A short edge is cut only along with that.
    """
    edges = mesh.topology.t2f.T
    shares = np.round(lengths / lengths.max(axis=1, keepdims=True), 6)
    longest = edges[np.arange(len(mesh)), shares.argmax(axis=1)]
    cut, short = np.zeros(mesh.topology.nfacets, bool), shares < short_below
    cut[longest[times > 0]] = True
    cut[edges[(times > 1)[:, None] & (shares >= long_from)]] = True
    while (missing := (cut[edges] & short).any(axis=1) & ~cut[longest]).any():
        cut[longest[missing]] = True
    return cut_edges(mesh, 0.5 * cut)


def grade(mesh: Mesh, layers: Array) -> tuple[Mesh, Array]:
    """Put `layers[v]` geometrically shrinking rings of triangles round each vertex v."""
    parent = np.arange(len(mesh))
    for layer in range(int(layers.max(initial=0))):
        active = np.zeros(len(mesh.points), bool)
        active[: len(layers)] = layers > layer
        first, second = active[mesh.topology.facets]
        fractions = np.where(first & second, 0.5, LAYER_RATIO * first + (1 - LAYER_RATIO) * second)
        mesh, step = cut_edges(mesh, fractions)
        parent = parent[step]
    return mesh, parent
