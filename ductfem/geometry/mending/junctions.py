"""Loose ends that stop just short of a curve, or just beyond it, are put on it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ductfem.geometry.curves import Point
from ductfem.geometry.gaps import Repair, Tolerances
from ductfem.geometry.mending.strokes import Spot, Stroke, between, spots_near
from ductfem.geometry.welding import Welder

# Moving an end bends its stroke away from the ends that stand on it, which must then follow.
_ROUNDS = 4
# In gaps: so near its own end, a stroke is not something for that end to stand on.
_OWN_END = 4


def with_ends_landed(
    strokes: Sequence[Stroke], tolerances: Tolerances
) -> tuple[list[Stroke], list[Repair]]:
    """An end goes to a loop rather than to an open stroke, and to a vertex if one is near."""
    strokes, repairs = list(strokes), []
    for _ in range(_ROUNDS):
        weld = Welder(tolerances.gap)
        targets: dict[Point, Point] = {}
        landings = _landings(strokes, tolerances.gap)
        for end, host, spot in sorted(landings, key=lambda landing: not landing[1].closed):
            if end not in targets:
                target = host.at(spot.station)
                # Ends that land on each other must agree on one place.
                loose = not host.closed and target in (host.start, host.end)
                targets[end] = weld(target) if loose else target
        moves = {
            end: to for end, to in targets.items() if math.dist(end, to) > tolerances.point / 4
        }
        if not moves:
            break
        repairs += [Repair(math.dist(end, to), to) for end, to in moves.items()]
        strokes = [moved for stroke in strokes for moved in _moved(stroke, moves)]
    return strokes, repairs


def _landings(strokes: Sequence[Stroke], reach: float) -> Iterator[tuple[Point, Stroke, Spot]]:
    """Each end of an open stroke, with the places within reach of it, nearest first."""
    ends = [(s, station) for s in strokes if not s.closed for station in (0.0, s.length)]
    points = [stroke.at(station) for stroke, station in ends]
    for point, k, spot in spots_near(strokes, points, reach, snap=reach) if ends else ():
        stroke, station = ends[point]
        if strokes[k] is not stroke or abs(spot.station - station) > _OWN_END * reach:
            yield points[point], strokes[k], spot


def _moved(stroke: Stroke, moves: dict[Point, Point]) -> list[Stroke]:
    if stroke.closed or not (stroke.start in moves or stroke.end in moves):
        return [stroke]
    edges = between(stroke.edges, *(moves.get(end, end) for end in (stroke.start, stroke.end)))
    return [Stroke(edges)] if edges else []
