"""Loose ends that stop just short of a curve, or run beyond it, are put on it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ductfem.geometry.curves import Point
from ductfem.geometry.loops import Path
from ductfem.geometry.mending.chains import chained
from ductfem.geometry.mending.strokes import Spot, Stroke, between, spots_near
from ductfem.geometry.topology.arrangement import MOST_DRAWN_CROSSINGS, Arrangement
from ductfem.geometry.topology.gaps import Repair, Tolerances
from ductfem.geometry.topology.welding import Welder

# Moving an end bends its stroke away from the ends that stand on it, which must then follow.
_ROUNDS = 4
# In gaps: so near its own end, a stroke is not something for that end to stand on.
_OWN_END = 4
# The share of its length by which a sketched line may run on past a corner.
_OVERSHOOT = 0.2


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


def with_corners_trimmed(strokes: Sequence[Stroke], tolerance: float) -> list[Stroke]:
    """If open strokes enclose an area but run on past its corners, its loop and their stubs."""
    if not strokes:
        return []
    paths = [stroke.edges for stroke in strokes]
    drawing = Arrangement(paths, (), tolerance, may_cross=True, most_crossings=MOST_DRAWN_CROSSINGS)
    walks = [[drawing.halves[half] for half in walk] for walk in drawing.walks]
    through = Counter(vertex for walk in walks if walk for vertex in set(Stroke(walk).vertices))
    parts = {
        stroke: _trimmed(Stroke(walk), through)
        for stroke, walk in zip(strokes, walks, strict=True)
        if walk
    }
    loops = [s for s in chained((middle for _, middle, _ in parts.values()), tolerance) if s.closed]
    rest: list[Path] = []
    for stroke, (before, middle, after) in parts.items():
        points = [edge.curve.at(0.5) for edge in middle]
        on_loops = sum(len(loop.nearest(points, 2 * tolerance)) for loop in loops if points)
        if 0 < on_loops < len(points):  # A line across a broken outline has closed a part of it.
            return list(strokes)
        rest += [before, after] if on_loops else [stroke.edges]
    return loops + [Stroke(path) for path in rest if path] if loops else list(strokes)


def _trimmed(stroke: Stroke, through: Counter[Point]) -> tuple[Path, Path, Path]:
    """A stroke in three, cut where others first and last meet it, if that is near its ends."""
    met = [k for k, vertex in enumerate(stroke.vertices) if through[vertex] > 1]
    reach, edges = _OVERSHOOT * stroke.length, stroke.edges
    first = met[0] if met and stroke.stations[met[0]] <= reach else 0
    last = met[-1] if met and stroke.length - stroke.stations[met[-1]] <= reach else len(edges)
    return edges[:first], edges[first:last], edges[last:]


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
