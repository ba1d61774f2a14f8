"""Runs of edges, measured along their length."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Box, Line, Point
from ductfem.geometry.loops import Edge, Path, bounding_box
from ductfem.geometry.picture import polyline
from ductfem.geometry.topology.strips import Strips
from ductfem.geometry.topology.welding import size_of, with_ends


class Stroke:
    """A path whose places are given by their station: roughly, the length from its start."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        self.edges = tuple(edges)
        self.curves = [edge.curve for edge in self.edges]
        self.start, self.end = self.curves[0].start, self.curves[-1].end
        self.closed = self.start == self.end

    @cached_property
    def stations(self) -> list[float]:
        """Those of its vertices."""
        return list(accumulate((curve.length for curve in self.curves), initial=0.0))

    @property
    def length(self) -> float:
        return self.stations[-1]

    @property
    def vertices(self) -> list[Point]:
        return [self.start, *(curve.end for curve in self.curves)]

    @cached_property
    def box(self) -> Box:
        return bounding_box(self.edges)

    @property
    def size(self) -> float:
        return size_of(self.box)

    @property
    def name(self) -> str:
        return self.edges[0].name

    @cached_property
    def points(self) -> Array:
        """Enough of them to draw it."""
        return np.vstack([polyline(curve) for curve in self.curves])

    @cached_property
    def _strips(self) -> Strips:
        return Strips(self.curves)

    def station(self, index: int, t: float, snap: float = 0.0) -> float:
        """That of a place on an edge, or of a vertex within `snap` of it."""
        curve, (low, high) = self.curves[index], self.stations[index : index + 2]
        if math.dist(curve.at(t), curve.at(round(t))) <= snap:
            return high if round(t) else low
        return low + t * (high - low)

    def locate(self, station: float) -> tuple[int, float]:
        """The index of the edge, and the parameter on it."""
        if self.closed and not 0 <= station <= self.length:
            station %= self.length
        index = min(bisect_right(self.stations, station), len(self.curves)) - 1
        low, high = self.stations[index : index + 2]
        return index, (station - low) / (high - low) if high > low else 0.0

    def at(self, station: float) -> Point:
        index, t = self.locate(station)
        return self.curves[index].at(t)

    def part(self, low: float, high: float) -> list[Edge]:
        """The edges between two stations. A closed stroke runs on past its start if need be."""
        if high < low:
            return self.part(low, self.length) + self.part(0.0, high)
        (first, t0), (last, t1) = self.locate(low), self.locate(high)
        edges = []
        for index in range(first, last + 1):
            span = (t0 if index == first else 0.0, t1 if index == last else 1.0)
            curve, name = self.edges[index]
            if span[0] < span[1]:
                edges.append(Edge(curve if span == (0, 1) else curve.piece(*span), name))
        return edges

    def nearest(self, points: Any, reach: float, snap: float = 0.0) -> dict[int, Spot]:
        """By the index of each point within reach, the nearest place on this stroke."""
        return {
            foot.point: Spot(foot.distance, self.station(foot.curve, foot.t, snap))
            for foot in reversed(self._strips.feet(points, reach))
        }


class Spot(NamedTuple):
    distance: float
    station: float


def owners(strokes: Sequence[Stroke]) -> list[tuple[int, int]]:
    """For each curve of all the strokes in turn, the index of its stroke and its index there."""
    return [(k, index) for k, stroke in enumerate(strokes) for index in range(len(stroke.curves))]


def spots_near(
    strokes: Sequence[Stroke],
    points: Sequence[Point],
    reach: float,
    snap: float = 0.0,
    owner: Sequence[int] | None = None,
) -> Iterator[tuple[int, int, Spot]]:
    """A point's index, a stroke's, and a place on it within reach of the point; nearest first.

    A point is not tried on the stroke that `owner` gives for it.
    """
    places = owners(strokes)
    groups = None if owner is None else (np.array([k for k, _ in places]), np.array(owner))
    strips = Strips([curve for stroke in strokes for curve in stroke.curves])
    for foot in strips.feet(points, reach, groups):
        k, index = places[foot.curve]
        yield foot.point, k, Spot(foot.distance, strokes[k].station(index, foot.t, snap))


def through(path: Path, vertices: Sequence[Point]) -> list[Edge]:
    """The path bent slightly to these vertices, less any line that shrinks to nothing."""
    return [
        Edge(piece, name)
        for k, (curve, name) in enumerate(path)
        for piece in with_ends(curve, vertices[k], vertices[k + 1])
        if piece.start != piece.end or not isinstance(piece, Line)
    ]


def between(path: Path, start: Point, end: Point) -> list[Edge]:
    """The path bent slightly to these ends."""
    if path and (path[0].curve.start, path[-1].curve.end) == (start, end):
        return list(path)
    return through(path, [start, *(edge.curve.start for edge in path[1:]), end])
