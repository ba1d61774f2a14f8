"""How the nodes and sides of a mesh hang together."""

from __future__ import annotations

import math

import numpy as np

from ductfem.basics.arrays import Array

# No mesh has its rows of nodes square to this direction.
_SLANT = np.array([math.cos(1), math.sin(1), math.sqrt(0.1)])


def sides_of(cells: Array) -> Array:
    """The two ends of each side of each cell, in order round it."""
    return np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)


def keys_of(pairs: Array) -> Array:
    """One number for each ordered pair of nodes."""
    return pairs[:, 0] << 32 | pairs[:, 1]


def free_sides(sides: Array) -> Array:
    """The sides that occur only once, whichever way they run."""
    sides = np.sort(sides)
    _, first, uses = np.unique(keys_of(sides), return_index=True, return_counts=True)
    return sides[first[uses == 1]]


def opposites(sides: Array) -> Array:
    """The side that runs back along each side, or -1."""
    keys, wanted = keys_of(sides), keys_of(sides[:, ::-1])
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
    return np.where(keys[found] == wanted, found, -1)


def first_in_place(points: Array, among: Array, tolerance: float) -> Array:
    """For each node, the first of `among` that lies in the same place; else the node itself."""
    first = np.arange(len(points))
    # Only nodes that are neighbours along some slanting direction can coincide.
    slant = _SLANT[: points.shape[1]]
    along = np.sort(points[among] @ slant)
    if (np.diff(along) <= tolerance * np.linalg.norm(slant)).any():
        from scipy.spatial import KDTree

        places, one, place_of = np.unique(
            points[among], axis=0, return_index=True, return_inverse=True
        )
        pairs = one[KDTree(places).query_pairs(tolerance, output_type="ndarray")]
        first[among] = among[connected(len(among), pairs)[one[place_of.ravel()]]]
    return first


def connected(count: int, pairs: Array) -> Array:
    """For each of `count` things, the first to which a chain of these pairs joins it."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs), bool), pairs.T.astype(np.int32)), shape=(count, count))
    labels = connected_components(links, directed=False)[1]
    return np.unique(labels, return_index=True)[1][labels]


def first_alike(rows: Array) -> Array:
    """For each cell, the first with the same nodes in any order."""
    _, first, kind = np.unique(np.sort(rows), axis=0, return_index=True, return_inverse=True)
    return first[kind.ravel()]
