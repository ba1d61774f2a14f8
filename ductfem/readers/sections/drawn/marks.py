"""Centre lines, centre marks and arrowheads, known by their shape and place."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Arc, Line, cross
from ductfem.geometry.loops import signed_area
from ductfem.geometry.mending.strokes import Stroke
from ductfem.readers.sections.drawn.placing import Placed

# Shares of a shape's width: how far a line may miss its centre, the longest centre line that ends
# in the fluid round it, and the longest bar of a centre mark. More might be a fin or an insert.
_OFF_CENTRE = 0.005
_LONGEST_CENTRE_LINE = 1.6
_LONGEST_MARK = 0.5
# Shares of a centre line's length: the least by which it runs on past the wall, for less is a fin
# drawn carelessly; and how far its middle may lie from the centre if it ends in the fluid.
_OVERHANG = 0.005
_UNEVEN_ENDS = 0.1
# An arrowhead's base over its side, and its area over that of the largest loop, at most.
_ARROW_BASE = 0.7
_ARROW_AREA = 0.005


def centre_lines(lines: Sequence[Placed], loops: Sequence[Stroke]) -> set[Stroke]:
    """Lines through a centre that run on across the wall, and small crosses on a centre."""
    straight = [line for line in lines if _is_straight(line.stroke)]
    if not (straight and loops):
        return set()
    centres, widths = _centres(loops)
    found, bars = set(), []
    for line in straight:
        stroke = line.stroke
        way = np.subtract(stroke.end, stroke.start) / stroke.length
        offsets, slack = centres - stroke.start, _OFF_CENTRE * widths
        along = offsets @ way
        passed = (np.abs(cross(offsets, way)) <= slack) & (along > 0) & (along < stroke.length)
        if not passed.any() or stroke.start in line.feet or stroke.end in line.feet:
            continue
        off_middle = np.abs(along - stroke.length / 2)
        if line.dry:
            short = stroke.length <= _LONGEST_CENTRE_LINE * widths[passed].min()
            round_hole = short and off_middle[passed].min() <= _UNEVEN_ENDS * stroke.length
            careless = any(0 < end < _OVERHANG * stroke.length for end in line.overhangs)
            if (all(line.overhangs) or round_hole) and not careless:
                found.add(stroke)
        else:
            halved = off_middle <= slack
            small = stroke.length <= _LONGEST_MARK * widths
            bars += [(k, stroke) for k in np.flatnonzero(passed & halved & small)[:1]]
    at_centre = np.bincount([k for k, _ in bars])
    return found | {stroke for k, stroke in bars if at_centre[k] > 1}


def arrowheads(loops: Sequence[Stroke], strokes: Sequence[Stroke], gap: float) -> list[Stroke]:
    """Small, slender triangles at which an open stroke ends."""
    ends = [end for stroke in strokes for end in (stroke.start, stroke.end)]
    largest = max((abs(signed_area(loop.edges)) for loop in loops), default=0.0)

    def is_arrowhead(loop: Stroke) -> bool:
        if len(loop.curves) != 3 or abs(signed_area(loop.edges)) > _ARROW_AREA * largest:
            return False
        base, side, other = sorted(curve.length for curve in loop.curves)
        slender = base <= _ARROW_BASE * side and math.isclose(side, other, rel_tol=0.01)
        return slender and bool(loop.nearest(ends, gap))

    return list(filter(is_arrowhead, loops)) if ends else []


def _is_straight(stroke: Stroke) -> bool:
    chord = math.dist(stroke.start, stroke.end)
    return all(isinstance(c, Line) for c in stroke.curves) and chord > (1 - 1e-6) * stroke.length


def _centres(loops: Sequence[Stroke]) -> tuple[Array, Array]:
    """The middle and the width of each loop, and of the circle of each of its arcs."""
    boxes = np.array([loop.box for loop in loops])
    arcs = [curve for loop in loops for curve in loop.curves if isinstance(curve, Arc)]
    centres = [*(boxes[:, :2] + boxes[:, 2:]) / 2, *(arc.center for arc in arcs)]
    widths = [loop.size for loop in loops] + [2 * math.hypot(*arc.radial) for arc in arcs]
    # A nearly straight arc has a huge circle, which would make any line seem central.
    return np.array(centres), np.minimum(widths, max(loop.size for loop in loops))
