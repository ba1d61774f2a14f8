"""The edges of what a fill paints: it closes open paths, and its rule may cover some edges."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.assembly import overlay
from ductfem.geometry.curves import Line, Point
from ductfem.geometry.loops import Edge, Loop, Region, holds, perimeter
from ductfem.geometry.topology.welding import Welder, resolution, size_of
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.svg.shapes import (
    Shape,
    are_apart,
    arranged,
    curves_of,
    extent_of,
    is_closed,
    loops_of,
)

_ONE_LOOP = ("rect", "circle", "ellipse")
# Fills are united if that hides this share of the lesser one's edge: less is only a contact.
_LEAST_SHARED = 0.01
# They are compared in pairs. Among more, the seams are reported as any crossing or shared wall is.
_MOST_UNITED = 200
# A path this much thinner than it is long has sides that cannot be told apart.
_FLAT = 1e-7
_COVERED = 'the fill covers it; if it bounds a hole, give the path fill-rule="evenodd"'
_CLOSED_BY_DEFAULT = (
    "an open, stroked path states no fill, so it is filled black and read as closed; if it is a "
    'line or a fin, give it fill="none"'
)
_KEPT = (
    "it covers a stroked loop, which is still taken as a wall; give the path "
    'fill-rule="evenodd" for a hole, or remove the loop'
)


class Ends:
    """Which open paths run on into others, as the pieces of one outline do."""

    def __init__(self, shapes: Iterable[Shape], gap: float) -> None:
        self._weld = Welder(gap)
        # The paths that end at each point, told by their middles so that copies count once.
        self._ending: dict[Point, set[Point]] = defaultdict(set)
        for path in (path for shape in shapes for path in shape.paths if not is_closed(path)):
            x, y = np.mean([edge.curve.at(0.5) for edge in path], axis=0).tolist()
            for end in self._ends(path):
                self._ending[end].add(self._weld((x, y)))

    def _ends(self, path: Loop) -> tuple[Point, Point]:
        return self._weld(path[0].curve.start), self._weld(path[-1].curve.end)

    def joined(self, path: Loop) -> int:
        """How many of a path's ends meet another path, or each other."""
        first, last = self._ends(path)
        return 2 if first == last else sum(len(self._ending[end]) > 1 for end in (first, last))


def closed(path: Loop) -> Loop:
    ends = path[-1].curve.end, path[0].curve.start
    return path if is_closed(path) else (*path, Edge(Line(*ends), path[0].name))


def is_straight(path: Loop) -> bool:
    """Whether a fill would paint nothing of it."""
    curved = [edge.curve for edge in path if type(edge.curve) is not Line]
    samples = [edge.curve.end for edge in path] + [
        c.at(t) for c in curved for t in (0.25, 0.5, 0.75)
    ]
    points = np.array(samples) - path[0].curve.start
    x, y = points[np.argmax(np.hypot(*points.T))]
    return bool(np.abs(points @ (y, -x)).max() <= _FLAT * (x * x + y * y))


def filled_area(shape: Shape) -> tuple[Region, ...]:
    """The regions that a shape's fill would paint."""
    loops = [closed(path) for path in shape.paths if not is_straight(path)]
    if not loops:
        return ()
    drawing = arranged(loops)
    return drawing.regions(_painted([count for count, _ in drawing.windings()], shape))


def _painted(windings: list[int], shape: Shape) -> list[bool]:
    odd = shape.style["fill-rule"] == "evenodd"
    return [bool(turns % 2 if odd else turns) for turns in windings]


def as_filled(shape: Shape, ends: Ends, gap: float, ledger: Ledger) -> Shape:
    """The shape with the edges that a browser shows. A plain outline comes back untouched."""
    if not shape.fill.alpha or shape.element.tag in _ONE_LOOP:
        return shape
    paths: list[Loop] = []
    for path in shape.paths:
        if is_closed(path) or ends.joined(path):
            paths.append(path)
        elif not is_straight(path):
            paths.append(closed(path))
            if shape.stroke.alpha and not shape.style["fill"]:
                warnings.warn(_CLOSED_BY_DEFAULT, DuctfemWarning, stacklevel=2)
        elif shape.stroke.alpha:
            paths.append(path)
        else:
            reason = "it has no stroke, so it is not seen; give a wall a stroke"
            ledger.enter("line").doubt(reason, curves_of([path]))
    loops = [closed(path) for path in paths if _span(path) <= gap < size_of(extent_of([path]))]
    if loops and (edges := _edges_of_fill(shape, loops, gap, ledger)):
        paths = edges + [path for path in paths if _span(path) > gap]
    return replace(shape, paths=paths)


def _span(path: Loop) -> float:
    return math.dist(path[0].curve.start, path[-1].curve.end)


def _edges_of_fill(
    shape: Shape, loops: Sequence[Loop], gap: float, ledger: Ledger
) -> list[Loop] | None:
    """The outline of the painted area, or None if the loops will do as they are."""
    if len(loops) == 1 and _is_simple_polygon(loops[0]):
        return None
    try:
        drawing, crossed = arranged(loops, may_cross=False), False
    except InputError:
        drawing, crossed = arranged(loops), True
    try:
        turns = [count for count, _ in drawing.windings()]
    except InputError:  # Curves that nearly coincide are dealt with later, within the gap.
        return None
    painted = _painted(turns, shape)
    sides = zip(drawing.halves[::2], painted[::2], painted[1::2], strict=True)
    covered = [e.curve for e, left, right in sides if left == right and e.curve.length > gap]
    if shape.stroke.alpha and shape.stroke != shape.fill:
        if covered and max(map(abs, turns)) > 1 and shape.style["fill-rule"] == "nonzero":
            ledger.enter("nonzero fill").doubt(_KEPT)
        return None
    # A loop that is only twisted has its points out of order, and is refused later.
    twisted = len(loops) == 1 and min(turns) < 0 < max(turns)
    if not (covered or (crossed and not twisted)):
        return None
    regions = drawing.regions(painted)
    # A rod that pokes through its wall by a rounding error is dealt with later, too.
    if not regions or (not covered and min(map(_thickness, regions)) <= gap):
        return None
    if covered:
        ledger.enter("part of a filled path").doubt(_COVERED, covered)
    return loops_of(regions)


def _is_simple_polygon(loop: Loop) -> bool:
    """Much quicker to tell than its windings, if it has many sides."""
    import shapely

    straight = len(loop) > 2 and all(type(edge.curve) is Line for edge in loop)
    return straight and shapely.LinearRing([edge.curve.start for edge in loop]).is_simple


def _thickness(region: Region) -> float:
    return 2 * region.area / perimeter(region.loops)


def united(shapes: Sequence[Shape], ledger: Ledger) -> list[Shape]:
    """Fills of one colour that overlap or abut are seen as one. One inside another is a hole."""
    fills = [s for s in shapes if not s.stroke.alpha and all(map(is_closed, s.paths))]
    if len(fills) > _MOST_UNITED:
        return list(shapes)
    merged: dict[Shape, Shape] = {}
    for shape in fills:
        whole = shape
        for first, other in list(merged.items()):
            if union := _union(other, whole):
                ledger.enter("seam between two fills").doubt(
                    "they have one colour and no stroke, so they are taken as one; give a wall a "
                    "stroke, or pick a part (--inside)"
                )
                whole = union
                del merged[first]
        merged[shape] = whole
    gone = set(fills).difference(merged)
    return [merged.get(shape, shape) for shape in shapes if shape not in gone]


def _union(a: Shape, b: Shape) -> Shape | None:
    slack = resolution(a.box)
    nested = holds(a.box, b.box, slack) or holds(b.box, a.box, slack)
    if a.fill != b.fill or not a.fill.alpha or nested or are_apart(a.box, b.box, slack):
        return None
    first, second = loops_of(filled_area(a)), loops_of(filled_area(b))
    loops = loops_of(overlay(first, second, any)[0]) if first and second else first + second
    *parts, whole = (perimeter(each) for each in (first, second, loops))
    if sum(parts) - whole <= _LEAST_SHARED * min(parts):
        return None
    return replace(b, paths=loops)
