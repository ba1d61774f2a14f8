"""Paths of least yield pressure: where flow begins, and what holds among links at rest."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ductfem.basics.arrays import Array
from ductfem.ducts.networks.graph import Conditions, Graph
from ductfem.ducts.networks.linear import lightest_links

_ROUND_OFF = 1e-12


class Path(NamedTuple):
    """The numbers of its nodes, in the direction of flow, and the sum of its links' weights."""

    nodes: list[int]
    weight: float


class Paths:
    """Through a graph whose links have these weights, in either direction."""

    def __init__(self, graph: Graph, weights: Array) -> None:
        self._graph, self._weights = graph, weights
        one_way = lightest_links(graph.starts, graph.ends, weights, graph.size).tocoo()
        self._places = np.r_[one_way.row, one_way.col], np.r_[one_way.col, one_way.row]
        self._entries = np.r_[one_way.data, one_way.data]

    def _least(self, sources: Array, offsets: Array, steps: Any = ...) -> tuple[Array, Array]:
        """For each node, the least offset of a source plus the way from it; and the node before.

        The way is along the links and directions that `steps` picks.
        """
        size, lowest = self._graph.size, offsets.min()
        rows, columns = (each[steps] for each in self._places)
        # One more node leads to every source.
        places = np.r_[rows, np.full(len(sources), size)], np.r_[columns, sources]
        joins = csr_array(
            (
                np.r_[self._entries[steps], offsets - lowest],
                tuple(each.astype(np.int32) for each in places),
            ),
            shape=(size + 1, size + 1),
        )
        distances, previous = dijkstra(joins, indices=size, return_predecessors=True)
        return distances[:size] + lowest, previous

    def midway(self, known: Array, pressures: Array) -> Array:
        """Between the highest and lowest pressure that each node can have, if no link yields."""
        sources, steps = np.flatnonzero(known), ~known[self._places[1]]
        highest, lowest = (
            sign * self._least(sources, sign * pressures[sources], steps)[0] for sign in (1, -1)
        )
        return np.where(known, pressures, (highest + lowest) / 2)

    def weakest(self, conditions: Conditions) -> Path | None:
        """The first to flow as the drive rises from nothing; None if there is no drive."""
        fixed, inflows = conditions.fixed, conditions.inflows
        if not inflows.any():
            return self._most_loaded(np.flatnonzero(fixed), conditions.pressures[fixed])
        ends = (inflows > 0, fixed | (inflows < 0)), (fixed, inflows < 0)
        found = (
            self._shortest(*map(np.flatnonzero, pair)) for pair in ends if all(map(np.any, pair))
        )
        return min(found, key=lambda path: path.weight)

    def _shortest(self, sources: Array, targets: Array) -> Path:
        distances, previous = self._least(sources, np.zeros(len(sources)))
        end = int(targets[distances[targets].argmin()])
        return Path(self._traced(previous, end), float(distances[end]))

    def _most_loaded(self, nodes: Array, pressures: Array) -> Path | None:
        """That of the least weight for the pressure across it, by Dinkelbach's iteration."""
        if not np.ptp(pressures):
            return None
        given = dict(zip(nodes.tolist(), pressures.tolist(), strict=True))
        # Under so much pressure, any path beats none.
        best, least = None, 2 * max(self._weights.sum(), 1.0) / np.diff(np.unique(pressures)).min()
        while least > 0:
            offsets = least * (pressures.max() - pressures)
            distances, previous = self._least(nodes, offsets)
            path = self._traced(previous, int(nodes[(distances[nodes] - offsets).argmin()]))
            difference = given[path[0]] - given[path[-1]]
            weight = self._weight_of(path)
            if not weight < least * difference * (1 - _ROUND_OFF):
                break
            best, least = Path(path, weight), weight / difference
        return best

    def _weight_of(self, path: list[int]) -> float:
        following = np.full(self._graph.size, -1)
        following[path[:-1]] = path[1:]
        return math.fsum(self._entries[following[self._places[0]] == self._places[1]])

    def _traced(self, previous: Array, end: int) -> list[int]:
        path = [end]
        while 0 <= (node := int(previous[path[-1]])) < self._graph.size:
            path.append(node)
        return path[::-1]
