"""A network of linear resistances, and the exact balance of flows at every node."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.sparse.linalg import splu

from ductfem.basics.arrays import Array
from ductfem.ducts.networks.graph import Graph
from ductfem.fem.discretization.cholesky import Pattern

# Each node leaks this share of its links' conductance, so that round-off leaves no pivot negative.
_LEAK = 1e-15


class Laplacian:
    """Of the nodes that are not fixed. Its ordering is found once."""

    def __init__(self, graph: Graph, fixed: Array) -> None:
        self._graph, self._free = graph, np.flatnonzero(~fixed)
        numbers, count = np.cumsum(~fixed) - 1, len(self._free)
        self._inner = np.flatnonzero(~fixed[graph.starts] & ~fixed[graph.ends])
        pairs = np.sort([numbers[graph.starts[self._inner]], numbers[graph.ends[self._inner]]], 0)
        rows, columns = (np.r_[np.arange(count), each] for each in pairs)
        self._pattern = Pattern(rows, columns, count)

    def factorized(self, conductances: Array) -> Callable[[Array], Array]:
        """The pressures that these inflows raise, with 0 at fixed nodes. Valid until the next."""
        graph, free = self._graph, self._free
        if not len(free):
            return np.zeros_like
        scale = conductances.max()
        conductances = conductances / scale
        sums = graph.sums(conductances)
        solve = self._pattern.factorize(np.r_[(1 + _LEAK) * sums[free], -conductances[self._inner]])

        def pressures(inflows: Array) -> Array:
            found = np.zeros(graph.size)
            found[free] = solve(inflows[free] / scale)
            return found

        return pressures


def conserved(graph: Graph, fixed: Array, inflows: Array, flows: Array, sizes: Array) -> Array:
    """The links of a tree through the largest `sizes` take what the others leave at each node.

    No pressure enters, so the balance is to round-off however much the conductances differ.
    """
    starts, _, links, children, order, parents = _tree(graph, fixed, sizes)
    size, flows = len(order), flows.copy()
    flows[links] = 0.0
    surplus = np.r_[0.0, (inflows - graph.outflows(flows))[~fixed]]
    # In the order of the search, summing over each branch is a triangular system.
    places = np.argsort(order)
    below = csc_array(
        (np.ones(size - 1), (places[parents[children]], places[children])), (size, size)
    )
    system = csc_array(eye_array(size) - below)
    sums = splu(system, "NATURAL", diag_pivot_thresh=0.0).solve(surplus[order])[places]
    flows[links] = np.where(children == starts[links], 1.0, -1.0) * sums[children]
    return flows + 0.0


def bottlenecks(graph: Graph, fixed: Array, sizes: Array) -> Array:
    """For each link, the least size on the best way from it to a fixed node."""
    starts, ends, links, children, _, parents = _tree(graph, fixed, sizes)
    least, above = np.full(len(parents), np.inf), np.maximum(parents, 0)
    least[children] = sizes[links]
    while above.any():  # each pass doubles the way that has been looked along
        least, above = np.minimum(least, least[above]), above[above]
    return np.asarray(np.maximum(least[starts], least[ends]))


class _Tree(NamedTuple):
    """The fixed nodes are all node 0, its root. Each of its `links` leads to one of `children`."""

    starts: Array
    ends: Array
    links: Array
    children: Array
    order: Array
    parents: Array


def _tree(graph: Graph, fixed: Array, sizes: Array) -> _Tree:
    """The one through the largest links."""
    numbers = np.where(fixed, 0, np.cumsum(~fixed))
    starts, ends = numbers[graph.starts], numbers[graph.ends]
    ranked, ranks = np.argsort(-sizes, kind="stable"), np.arange(1.0, len(sizes) + 1)
    joins = lightest_links(starts[ranked], ends[ranked], ranks, int(numbers.max()) + 1)
    tree = minimum_spanning_tree(joins)
    links = ranked[tree.data.astype(int) - 1]
    order, parents = breadth_first_order(tree, 0, directed=False)
    children = np.where(parents[ends[links]] == starts[links], ends[links], starts[links])
    return _Tree(starts, ends, links, children, order, parents)


def lightest_links(starts: Array, ends: Array, weights: Array, size: int) -> csr_array:
    """For SciPy's searches of a graph with no direction, which would add up parallel links."""
    low, high = np.minimum(starts, ends), np.maximum(starts, ends)
    order = np.argsort(weights, kind="stable")
    kept = order[np.unique((low * size + high)[order], return_index=True)[1]]
    places = low[kept].astype(np.int32), high[kept].astype(np.int32)
    return csr_array((weights[kept], places), shape=(size, size))
