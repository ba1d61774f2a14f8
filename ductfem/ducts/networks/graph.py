"""A user's links and conditions, checked and numbered."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import checked_array
from ductfem.ducts.segment import Segment
from ductfem.errors import InputError

# Inflows balance if their sum is this share of their sizes.
_BALANCED = 1e-9
_MANY, _ROWS = (np.ndarray, list), (tuple, list)


@dataclass(frozen=True)
class Graph:
    """Each link runs from the node that `starts` numbers to the one that `ends` does."""

    nodes: Array
    starts: Array
    ends: Array

    @property
    def size(self) -> int:
        return len(self.nodes)

    @cached_property
    def numbers(self) -> dict[Hashable, int]:
        return dict(zip(self.nodes.tolist(), range(self.size), strict=True))

    def names(self, numbers: Any) -> list[Any]:
        return list(self.nodes[numbers].tolist())

    def node(self, number: int) -> str:
        return f"node {self.names([number])[0]!r}"

    def link(self, number: int) -> str:
        start, end = self.names([self.starts[number], self.ends[number]])
        return f"the link from {start!r} to {end!r}"

    def drops(self, pressures: Array) -> Array:
        return np.asarray(pressures[self.starts] - pressures[self.ends])

    def outflows(self, flows: Array) -> Array:
        """What the links carry away from each node."""
        return np.bincount(self.starts, flows, self.size) - np.bincount(self.ends, flows, self.size)

    def sums(self, values: Array) -> Array:
        """Over the links that meet at each node."""
        return np.bincount(self.starts, values, self.size) + np.bincount(
            self.ends, values, self.size
        )

    def circling(self, flows: Array) -> Array:
        """The links whose flow can come back to where it was."""
        pairs = np.where(flows > 0, [self.starts, self.ends], [self.ends, self.starts])[
            :, flows != 0
        ]
        joins = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(self.size, self.size))
        loops = connected_components(joins, connection="strong")[1]
        return np.asarray((loops[self.starts] == loops[self.ends]) & (flows != 0))

    def parts(self, links: Any = slice(None)) -> Array:
        """A label for each node, shared by those that these links join."""
        places = self.starts[links], self.ends[links]
        joins = coo_array((np.ones(len(places[0])), places), shape=(self.size, self.size))
        return np.asarray(connected_components(joins, directed=False)[1])


@dataclass(frozen=True)
class Conditions:
    """For each node. `pressures` are 0 where they are not `fixed`."""

    fixed: Array
    pressures: Array
    inflows: Array


def graph_of(links: Any) -> tuple[Graph, Sequence[Segment], Array]:
    """With the segments, and the number of links that each stands for."""
    starts, ends, segments = _columns(links)
    if any(issubclass(kind, _MANY) for kind in {*map(type, starts), *map(type, ends)}):
        starts, ends, counts = _expanded(starts, ends, segments)
    else:
        counts = np.array([1 if each._count is None else each._count for each in segments], int)
        if (counts != 1).any():
            starts, ends, counts = _expanded(starts, ends, segments)
    if not len(starts):
        raise InputError("there are no links; give at least one")
    graph = _numbered(starts, ends)
    for link in np.flatnonzero(graph.starts == graph.ends)[:1]:
        name = segments[np.searchsorted(counts.cumsum(), link, "right")].name or "a link"
        raise InputError(f"{name} joins {graph.node(graph.starts[link])} to itself; remove it")
    return graph, segments, counts


def _columns(links: Any) -> tuple[Any, Any, Sequence[Segment]]:
    if not isinstance(links, Iterable) or isinstance(links, Mapping | str):
        raise InputError(f"links is a {type(links).__name__}; give a list of (node, node, segment)")
    listed = list(links)
    if len(listed) == 3 and isinstance(listed[2], Segment):
        listed = [listed]
    for number, link in enumerate(listed):
        if not (isinstance(link, _ROWS) and len(link) == 3 and isinstance(link[2], Segment)):
            raise InputError(f"links[{number}] is not (node, node, Segment); give it in that form")
    starts, ends, segments = ([link[k] for link in listed] for k in range(3))
    return starts, ends, segments


def _expanded(starts: Any, ends: Any, segments: Sequence[Segment]) -> tuple[Any, Any, Array]:
    """The nodes of each single link: in arrays if all are whole numbers, or else in lists."""
    sides: tuple[list[Any], list[Any]] = [], []
    for number, (*pair, segment) in enumerate(zip(starts, ends, segments, strict=True)):
        is_flat = all(each.ndim == 1 for each in pair if isinstance(each, np.ndarray))
        sizes = {len(each) for each in pair if is_flat and isinstance(each, _MANY)}
        sizes |= set() if segment._count is None else {segment._count}
        if len(sizes) > 1 or not is_flat:
            raise InputError(f"the arrays of links[{number}] differ; give flat ones of one length")
        count = sizes.pop() if sizes else 1
        for side, each in zip(sides, pair, strict=True):
            if isinstance(each, int | np.integer):
                each = np.full(count, each)
            side.append(each if isinstance(each, _MANY) else [each] * count)
    counts = np.array([len(each) for each in sides[0]])
    if all(isinstance(x, np.ndarray) and x.dtype.kind in "iu" for side in sides for x in side):
        first, second = (np.concatenate(side, dtype=np.int64, casting="unsafe") for side in sides)
        return first, second, counts
    return (
        [n for x in sides[0] for n in _listed(x)],
        [n for x in sides[1] for n in _listed(x)],
        counts,
    )


def _listed(nodes: Any) -> list[Any]:
    return list(nodes.tolist() if isinstance(nodes, np.ndarray) else nodes)


def _numbered(starts: Any, ends: Any) -> Graph:
    """Whole numbers go in rising order, and other names in the order in which they first come."""
    if not isinstance(starts, np.ndarray) and {*map(type, starts), *map(type, ends)} == {int}:
        with suppress(OverflowError):  # a larger number is a name like any other
            starts, ends = np.array([starts, ends], np.int64)
    if not isinstance(starts, np.ndarray):
        both = [node for pair in zip(starts, ends, strict=True) for node in pair]
        try:
            numbers = {node: k for k, node in enumerate(dict.fromkeys(both))}
        except TypeError as error:
            raise InputError(
                f"a node is of {error}; name it by text, a number or a tuple"
            ) from None
        if not all(
            isinstance(node, int | np.integer) and abs(int(node)) < 2**63 for node in numbers
        ):
            places = np.array([numbers[node] for node in both])
            return Graph(np.fromiter(numbers, object), places[::2].copy(), places[1::2].copy())
    nodes, places = np.unique(np.array([starts, ends], np.int64).ravel(), return_inverse=True)
    return Graph(nodes, places[: len(starts)], places[len(starts) :])


def conditions_of(graph: Graph, pressures: Any, inflows: Any) -> Conditions:
    (fixed, values), (fed, rates) = (
        _given(graph, "pressure", pressures),
        _given(graph, "inflow", inflows),
    )
    for node in np.flatnonzero(fixed & fed & (rates != 0))[:1]:
        raise InputError(f"{graph.node(node)} has a pressure and an inflow; give only one of them")
    parts = graph.parts()
    for node in np.flatnonzero(~np.isin(parts, parts[fixed]))[:1]:
        raise _unanchored(graph, node, rates * (parts == parts[node]), is_whole=not fixed.any())
    return Conditions(fixed, values, rates)


def _unanchored(graph: Graph, node: int, inflows: Array, is_whole: bool) -> InputError:
    if abs(net := math.fsum(inflows)) > _BALANCED * np.abs(inflows).sum():
        return InputError(
            f"the inflows cannot balance: those of {graph.node(np.flatnonzero(inflows)[0])} and "
            f"the nodes joined to it sum to {net:.4g} m³/s; give an outlet there a pressure"
        )
    if is_whole:
        return InputError(
            f"there is no reference pressure; give one, such as 0 at {graph.node(node)}"
        )
    return InputError(
        f"{graph.node(node)} is in a loose part, which no link joins to a given pressure; "
        "connect it, give it a pressure or remove it"
    )


def _given(graph: Graph, name: str, given: Any) -> tuple[Array, Array]:
    """Which nodes have a value, and the values, from a mapping or from (nodes, values)."""
    if given is None or hasattr(given, "items"):
        pairs = [] if given is None else list(given.items())
        nodes: Any = [node for node, _ in pairs]
        values = np.array([checks.finite(f"the {name} of node {n!r}", v) for n, v in pairs])
    elif isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], _MANY):
        nodes, values = given[0], checked_array(f"one {name}", given[1], signed=True)
        if values.shape not in ((), (len(nodes),)):
            raise InputError(f"{name}s has {len(nodes)} nodes and {values.size} values; match them")
    else:
        raise InputError(
            f"{name}s is a {type(given).__name__}; give {{node: value}} or (nodes, values)"
        )
    numbers = _numbers_of(graph, nodes)
    for k in np.flatnonzero(numbers < 0)[:1]:
        raise InputError(
            f"node {_listed(nodes)[k]!r} has a given {name} but no link; check its name"
        )
    counts, spread = np.bincount(numbers, minlength=graph.size), np.zeros(graph.size)
    for node in np.flatnonzero(counts > 1)[:1]:
        raise InputError(f"{graph.node(node)} is given its {name} twice; give it once")
    spread[numbers] = values
    return counts > 0, spread


def _numbers_of(graph: Graph, nodes: Any) -> Array:
    """-1 for an unknown one."""
    if isinstance(nodes, np.ndarray) and nodes.ndim == 1:
        if nodes.dtype.kind == "b":
            raise InputError("the nodes are a mask; give their numbers, as numpy.flatnonzero does")
        if nodes.dtype.kind in "iu" and graph.nodes.dtype != object:
            places = np.searchsorted(graph.nodes[:-1], nodes)
            return np.where(graph.nodes[places] == nodes, places, -1)
    known = graph.numbers if len(nodes) else {}
    return np.array(
        [known.get(n, -1) if isinstance(n, Hashable) else -1 for n in _listed(nodes)], int
    )
