"""How near is near enough in a drawing, and the joining of ends that are."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ductfem.errors import DuctfemWarning
from ductfem.geometry.curves import Line, Point
from ductfem.geometry.loops import Edge, Path, box_of, place
from ductfem.geometry.topology.welding import Welder, resolution, size_of, with_ends

# Shares of a drawing's size: the widest gap closed by default, and the widest closed silently.
_DEFAULT_GAP = 1e-4
_ROUNDING = 1e-6


class Tolerances(NamedTuple):
    """Places within `point` are one; those within `gap` are made one, unsaid up to `silent`."""

    point: float
    gap: float
    silent: float

    @classmethod
    def of(cls, paths: Sequence[Path], gap: float | None) -> Tolerances:
        box = box_of(paths)
        point, size = resolution(box, 1e-8), size_of(box)
        return cls(point, max(_DEFAULT_GAP * size if gap is None else gap, point), _ROUNDING * size)


class Repair(NamedTuple):
    """How far a curve was moved, and where."""

    distance: float
    where: Point


def close_gaps(paths: Sequence[Path], tolerances: Tolerances) -> tuple[list[Path], list[Repair]]:
    """Join loose ends in pairs, nearest first, moving a line rather than a curve."""
    weld = Welder(2 * tolerances.point)
    # The curves that leave each point, told by their middles so that copies count once.
    leaving: dict[Point, set[Point]] = defaultdict(set)
    on_curve = set()
    for path in paths:
        for curve, t in ((path[0].curve, 0), (path[-1].curve, 1)):
            end = weld(curve.at(t))
            leaving[end].add(weld(curve.at(0.25 + t / 2)))
            if not isinstance(curve, Line):
                on_curve.add(end)
    nearby, pairs = Welder(tolerances.gap), []
    for end in (end for end, curves in leaving.items() if len(curves) == 1):
        pairs += [(math.dist(end, other), end, other) for other in nearby.near(end)[:20]]
        nearby.add(end)
    moved: dict[Point, Point] = {}
    repairs = []
    for distance, a, b in sorted(pairs):
        if a not in moved and b not in moved:
            moved[a] = moved[b] = a if a in on_curve else b
            repairs.append(Repair(distance, moved[a]))

    def joined(path: Path) -> Path:
        first, last = path[0].curve.start, path[-1].curve.end
        ends = [moved.get(weld(first), first), *(e.curve.start for e in path[1:])]
        ends.append(moved.get(weld(last), last))
        return [
            Edge(piece, name)
            for k, (curve, name) in enumerate(path)
            for piece in with_ends(curve, ends[k], ends[k + 1])
        ]

    return [joined(path) for path in paths] if moved else list(paths), repairs


def without_closing_step(path: Path, gap: float) -> Path:
    """A closed path that overshoots its start crosses itself there, unless this step goes."""
    last = path[-1].curve
    barely_misses = len(path) > 1 and last.end == path[0].curve.start and last.length <= gap
    return path[:-1] if barely_misses else path


def warn_of_gaps(repairs: Sequence[Repair], tolerances: Tolerances) -> None:
    if repairs and (widest := max(repairs)).distance > tolerances.silent:
        message = (
            f"closed gaps in the outline, the widest of {widest.distance:.3g} at "
            f"{place(widest.where)}; if it is meant, allow a narrower gap (--gap 0)"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=3)
