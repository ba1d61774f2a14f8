"""Where each open stroke lies: in the fluid or out of it, and against which walls."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from ductfem.geometry.curves import Point
from ductfem.geometry.loops import Region, reverse
from ductfem.geometry.mending.strokes import Stroke
from ductfem.geometry.topology.arrangement import MOST_DRAWN_CROSSINGS, Arrangement
from ductfem.geometry.topology.welding import Welder


class Placed(NamedTuple):
    """Part of it is `wet` if it has fluid on both sides, and `dry` if on neither.

    `joints` are its vertices and wherever it meets other curves, and `feet` those of its own
    vertices that lie on a wall. `overhangs` are the lengths by which its two ends run on
    out of the fluid.
    """

    stroke: Stroke
    wet: bool
    dry: bool
    overhangs: tuple[float, ...]
    joints: set[Point]
    feet: list[Point]


def placed(strokes: Sequence[Stroke], regions: Sequence[Region], tolerance: float) -> list[Placed]:
    """A stroke that runs through several layers is parted where they change."""
    strokes = [Stroke(run) for s in strokes for _, run in groupby(s.edges, lambda e: e.name)]
    if not (strokes and regions):
        return [Placed(stroke, False, True, (), set(), []) for stroke in strokes]
    loops = [loop for region in regions for loop in region.loops]
    there_and_back = [s.edges for s in strokes] + [reverse(s.edges) for s in strokes]
    drawing = Arrangement(
        loops, there_and_back, tolerance, may_cross=True, most_crossings=MOST_DRAWN_CROSSINGS
    )
    fluid = [winding > 0 for winding, _ in drawing.windings()]
    on_wall = Welder(2 * tolerance)
    for walk in drawing.walks[: len(loops)]:
        for half in walk:
            on_wall(drawing.halves[half].curve.start)
    found = []
    for stroke, walk in zip(strokes, drawing.walks[len(loops) :], strict=False):
        pieces = [half for half in walk if drawing.operand[half // 2]]
        wet = [fluid[half] for half in pieces]
        curves = [drawing.halves[half].curve for half in walk]
        joints = {end for curve in curves for end in (curve.start, curve.end)}
        feet = [vertex for vertex in stroke.vertices if on_wall.near(vertex)]
        dry_ends = (takewhile(lambda half: not fluid[half], way) for way in (pieces, pieces[::-1]))
        overhangs = tuple(sum(drawing.halves[h].curve.length for h in end) for end in dry_ends)
        found.append(Placed(stroke, any(wet), not all(wet), overhangs, joints, feet))
    return found
