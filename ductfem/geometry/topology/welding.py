"""Making ends that nearly meet into ends that do."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ductfem.geometry.curves import Arc, Bezier, Box, Curve, Line, Point, minus
from ductfem.geometry.loops import Edge, Loop, Region


def size_of(box: Box) -> float:
    return max(box[2] - box[0], box[3] - box[1])


def resolution(box: Box, relative: float = 1e-9) -> float:
    """The distance below which two points count as one, allowing for a far origin."""
    return relative * size_of(box) + 2e-15 * max(map(abs, box))


class Welder:
    """Maps each point to the first one seen within the tolerance of it."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._known: dict[Point, Point] = {}
        self._cells: dict[tuple[int, int], list[Point]] = defaultdict(list)

    def __call__(self, point: Point) -> Point:
        if point not in self._known:
            self._known[point] = next(iter(self.near(point)), point)
            if self._known[point] is point:
                self.add(point)
        return self._known[point]

    def add(self, point: Point) -> None:
        width = 2 * self._tolerance
        self._cells[math.floor(point[0] / width), math.floor(point[1] / width)].append(point)

    def near(self, point: Point) -> list[Point]:
        i, j = (math.floor(value / (2 * self._tolerance) - 0.5) for value in point)
        cells = ((i, j), (i + 1, j), (i, j + 1), (i + 1, j + 1))
        found = (other for cell in cells for other in self._cells.get(cell, ()))
        return [other for other in found if math.dist(point, other) <= self._tolerance]


def with_ends(curve: Curve, start: Point, end: Point) -> list[Curve]:
    """The curve bent slightly to these ends. A nearly closed arc comes back in halves."""
    if (start, end) == (curve.start, curve.end):
        return [curve]
    if isinstance(curve, Bezier):
        moved = {curve.start: start, curve.end: end}
        inner = (moved.get(point, point) for point in curve.controls[1:-1])
        return [Bezier((start, *inner, end), curve.weights)]
    if not isinstance(curve, Arc):
        return [Line(start, end)]
    old, new = complex(*minus(curve.end, curve.start)), complex(*minus(end, start))
    if abs(new - old) <= 1e-14 * curve.length:
        return [replace(curve, start=start, end=end)]
    if curve.sweep > 1.5 * math.pi or not old:
        middle = curve.at(0.5)
        halves = (curve.piece(0, 0.5), start, middle), (curve.piece(0.5, 1), middle, end)
        return (
            [piece for half in halves for piece in with_ends(*half)]
            if middle != curve.start
            else []
        )
    u, v = complex(*curve.radial) * (new / old), complex(*curve.tangential) * (new / old)
    return [Arc(start, end, (u.real, u.imag), (v.real, v.imag), curve.sweep)]


def merge_lines(regions: Sequence[Region], tolerance: float) -> tuple[Region, ...]:
    """Join collinear neighbours of one name, except at points where loops touch."""
    visits = Counter(edge.curve.start for region in regions for edge in region.edges)

    def continues(first: Edge, second: Edge) -> bool:
        a, b = first.curve, second.curve
        if not (type(a) is type(b) is Line and first.name == second.name and visits[a.end] == 1):
            return False
        (x0, y0), (x1, y1) = minus(a.end, a.start), minus(b.end, a.end)
        straight = abs(x0 * y1 - y0 * x1) <= tolerance * math.hypot(x0 + x1, y0 + y1)
        return straight and x0 * x1 + y0 * y1 > 0

    def merged(loop: Loop) -> Iterable[Edge]:
        corner = next((k for k in range(len(loop)) if not continues(loop[k - 1], loop[k])), 0)
        run, *rest = loop[corner:] + loop[:corner]
        for edge in rest:
            if continues(run, edge):
                run = Edge(Line(run.curve.start, edge.curve.end), run.name)
            else:
                yield run
                run = edge
        yield run

    return tuple(Region(tuple(tuple(merged(loop)) for loop in r.loops)) for r in regions)
