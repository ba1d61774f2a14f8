"""Named edges, the closed loops they form, and the regions those enclose."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ductfem.errors import InputError
from ductfem.geometry.curves import Box, Curve, Line, Point

WALL = "wall"


class Edge(NamedTuple):
    curve: Curve
    name: str


Loop = tuple[Edge, ...]
# Edges that each start where the last ends.
Path = Sequence[Edge]


class Region(NamedTuple):
    """One connected passage: its outer loop, then its holes, with the fluid on the left."""

    loops: tuple[Loop, ...]

    @property
    def edges(self) -> list[Edge]:
        return [edge for loop in self.loops for edge in loop]

    @property
    def area(self) -> float:
        return math.fsum(map(signed_area, self.loops))


def signed_area(loop: Sequence[Edge]) -> float:
    """Positive for an anticlockwise loop. Summed about its own first point, for accuracy.

    It is exactly 0 for a loop that only runs out along fins and back.
    """
    x, y = loop[0].curve.start
    terms = []
    for curve, _ in loop:
        (x0, y0), (x1, y1) = curve.start, curve.end
        terms += [((x0 - x) * (y1 - y0) - (y0 - y) * (x1 - x0)) / 2, curve.segment_area]
    ends = {(curve.start, curve.end) for curve, _ in loop}
    if all((end, start) in ends for start, end in ends) and len(twins(loop)) == len(loop):
        return 0.0
    return math.fsum(terms)


def perimeter(paths: Iterable[Path]) -> float:
    return sum(edge.curve.length for path in paths for edge in path)


def twins(edges: Sequence[Edge]) -> dict[int, int]:
    """For each edge that is one side of a fin, the index of the other side."""
    between = defaultdict(list)
    for k, (curve, _) in enumerate(edges):
        between[curve.start, curve.end].append(k)
    return {
        k: other
        for k, (curve, _) in enumerate(edges)
        for other in between.get((curve.end, curve.start), ())
        if other != k and _retraces(curve, edges[other].curve)
    }


def _retraces(curve: Curve, back: Curve) -> bool:
    # Reversing an arc, or moving it, rounds its axes, so equality would not do.
    noise = 1e-11 * curve.length + 1e-14 * max(map(abs, curve.start))
    return all(math.dist(curve.at(t), back.at(1 - t)) <= noise for t in (0.25, 0.75))


def reverse(loop: Sequence[Edge]) -> Loop:
    return tuple(Edge(curve.reversed(), name) for curve, name in reversed(loop))


def straight_loop(points: Sequence[Point], names: str | Sequence[str] = WALL) -> Loop:
    """The polygon through `points`, without its edges of no length."""
    names = [names] * len(points) if isinstance(names, str) else names
    sides = zip(points, [*points[1:], points[0]], names, strict=True)
    return tuple(Edge(Line(start, end), name) for start, end, name in sides if start != end)


def box_below(box: Box, level: float, name: str) -> Loop:
    """A loop round all of the box that lies below the level. Its top has this name."""
    left, bottom, right, top = box
    left, right, floor = left - (top - bottom), right + (top - bottom), bottom - (top - bottom)
    corners = [(left, floor), (right, floor), (right, level), (left, level)]
    return straight_loop(corners, ["below", "below", name, "below"])


def bounding_box(edges: Iterable[Edge]) -> Box:
    left, bottom, right, top = zip(*(edge.curve.bounding_box for edge in edges), strict=True)
    return min(left), min(bottom), max(right), max(top)


def box_of(*sets: Iterable[Sequence[Edge]]) -> Box:
    """The checked box round sets of paths."""
    return check_extent(bounding_box(edge for paths in sets for path in paths for edge in path))


def holds(outer: Box, inner: Box, slack: float = 0.0) -> bool:
    return all(
        outer[k] - slack <= inner[k] and inner[k + 2] <= outer[k + 2] + slack for k in (0, 1)
    )


def check_extent(box: Box) -> Box:
    """Refuse a section that floating-point numbers cannot describe."""
    size, distance = max(box[2] - box[0], box[3] - box[1]), max(map(abs, box))
    if not 1e-30 <= size <= 1e30:
        raise InputError(f"the section measures {size:g} across; give one of 1e-30 to 1e30")
    if distance > 1e10 * size:
        raise InputError(
            f"the section measures {size:g} across but lies {distance:g} from the origin, so "
            "round-off blurs its shape; move it nearer"
        )
    return box


def place(point: Iterable[float]) -> str:
    """A point as it is written in a message."""
    x, y = point
    noise = 1e-13 * max(abs(x), abs(y))
    return "({:.8g}, {:.8g})".format(*(0.0 if abs(v) <= noise else v for v in (x, y)))
