"""Curves that run along one another, within the gap, become one."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ductfem.geometry.curves import Curve, Point
from ductfem.geometry.loops import Edge, Path, reverse
from ductfem.geometry.mending.strokes import Stroke, between, spots_near
from ductfem.geometry.topology.gaps import Repair, Tolerances

# In gaps: strokes that keep together for less than this only meet.
SHORTEST_COPY = 10
# Uneven, so that a symmetric curve cannot pass by touching another at each of them.
_SAMPLES = np.array([0, 0.13, 0.31, 0.5, 0.72, 0.89, 1])
# A quarter of its length beyond a graze, two curves are under this many gaps apart.
_PARTED = 4


class Copy(NamedTuple):
    """Curves that gave way to others, and the farthest that they lay from those."""

    repair: Repair
    curves: list[Curve]


class _Stretch(NamedTuple):
    """Stations. On a closed stroke `high` is the lesser if the stretch passes the start."""

    low: float
    high: float
    length: float
    repair: Repair


def without_repeats(paths: Sequence[Path]) -> tuple[list[Path], list[Copy]]:
    """Each path once. Clones often lie on one another, and would be compared in pairs."""
    counts = Counter(map(tuple, paths))
    return list(counts), [
        Copy(Repair(0.0, path[0].curve.start), [edge.curve for edge in path])
        for path, count in counts.items()
        for _ in range(count - 1)
    ]


def without_copies(
    strokes: Sequence[Stroke], tolerances: Tolerances, *, whole_open_only: bool = False
) -> tuple[list[Stroke], list[Copy]]:
    """Open strokes give way to closed ones, and short to long. No stroke gives way to itself.

    An open stroke loses the stretch that it shares. A closed one follows the other there exactly.
    """
    ranked = sorted(strokes, key=lambda stroke: (not stroke.closed, -stroke.length))
    if len(ranked) < 2 or (whole_open_only and ranked[-1].closed):
        return list(strokes), []
    remains, copies = {stroke: [stroke] for stroke in strokes}, []
    for later, earlier in _companions(ranked, tolerances.gap):
        for kept in remains[ranked[earlier]]:
            parts = []
            for stroke in remains[ranked[later]]:
                shared = _shared(stroke, kept, tolerances.gap)
                whole = [(s.low, s.high) for s in shared] == [(0, stroke.length)]
                exact = all(s.repair.distance <= tolerances.point for s in shared)
                if whole_open_only:
                    changes = whole and not stroke.closed
                else:
                    changes = whole or (bool(shared) and not (stroke.closed and exact))
                if not changes:
                    parts.append(stroke)
                    continue
                for low, high, _, repair in shared:
                    copies.append(Copy(repair, [edge.curve for edge in stroke.part(low, high)]))
                parts += [] if whole else _rest(stroke, shared, kept, tolerances.gap)
            remains[ranked[later]] = parts
    return [part for stroke in strokes for part in remains[stroke]], copies


def _companions(strokes: Sequence[Stroke], gap: float) -> list[tuple[int, int]]:
    """The pairs, the later first, whose vertices lie near each other's curves at two places."""
    vertices = [vertex for stroke in strokes for vertex in stroke.vertices]
    owner = [k for k, stroke in enumerate(strokes) for _ in range(len(stroke.curves) + 1)]
    places: dict[tuple[int, int], list[Point]] = defaultdict(list)
    for point, k, _ in spots_near(strokes, vertices, gap, owner=owner):
        places[max(k, owner[point]), min(k, owner[point])].append(vertices[point])
    return sorted(
        pair
        for pair, near in places.items()
        if np.ptp(near, axis=0).max() > SHORTEST_COPY * gap / 2 or strokes[pair[0]].closed
    )


def _shared(stroke: Stroke, kept: Stroke, gap: float) -> list[_Stretch]:
    """The stretches that lie along the kept stroke. Each ends at a vertex of one of the two."""
    feet = stroke.nearest(kept.vertices, gap, snap=gap).values()
    spans = list(pairwise(sorted({*stroke.stations, *(foot.station for foot in feet)})))
    samples = np.concatenate([_sampled(stroke, *span) for span in spans])
    distance = np.full(len(samples), math.inf)
    for k, spot in kept.nearest(samples, gap).items():
        distance[k] = spot.distance
    farthest = distance.reshape(len(spans), -1).max(axis=1).tolist()
    found = []
    for near, group in groupby(range(len(spans)), lambda k: farthest[k] <= gap):
        if near:
            run = list(group)
            low, high, worst = (
                spans[run[0]][0],
                spans[run[-1]][1],
                max(run, key=farthest.__getitem__),
            )
            where = stroke.at(sum(spans[worst]) / 2)
            found.append(_Stretch(low, high, high - low, Repair(farthest[worst], where)))
    if stroke.closed and len(found) > 1 and (found[0].low, found[-1].high) == (0, stroke.length):
        first, last = found.pop(0), found.pop()
        length, repair = first.length + last.length, max(first.repair, last.repair)
        found.append(_Stretch(last.low, first.high, length, repair))
    return [stretch for stretch in found if _is_copy(stretch, stroke, kept, gap)]


def _sampled(stroke: Stroke, low: float, high: float) -> np.ndarray:
    index, t = stroke.locate(low)
    curve = stroke.curves[index]
    return curve.point(np.minimum(t + _SAMPLES * (high - low) / curve.length, 1))


def _is_copy(stretch: _Stretch, stroke: Stroke, kept: Stroke, gap: float) -> bool:
    """A copy ends or turns away at once, whereas a curve that grazes another parts slowly."""
    if stretch.length <= SHORTEST_COPY * gap:
        return False
    if stretch.length == stroke.length:
        return True
    beyond = stretch.length / 4
    if stroke.closed:
        beyond = min(beyond, (stroke.length - stretch.length) / 2)
    probes = [stretch.low - beyond, stretch.high + beyond]
    points = [stroke.at(s) for s in probes if stroke.closed or 0 <= s <= stroke.length]
    return not (points and kept.nearest(points, _PARTED * gap))


def _rest(stroke: Stroke, shared: Sequence[_Stretch], kept: Stroke, gap: float) -> list[Stroke]:
    """What remains of a stroke, with its cut ends on the kept one."""
    marks = [stroke.at(at) for s in shared for at in (s.low, s.low + s.length / 2, s.high)]
    spots = kept.nearest(marks, 2 * gap, snap=gap)
    # On the kept stroke, the stations of each stretch's start, middle and end.
    along = [[spots[3 * k + i].station for i in range(3)] for k in range(len(shared))]
    entries = [(s.low, kept.at(at[0])) for s, at in zip(shared, along, strict=True)]
    exits = [(s.high, kept.at(at[2])) for s, at in zip(shared, along, strict=True)]
    if stroke.closed:
        entries = entries[1:] + entries[:1]
    else:
        exits, entries = [(0.0, stroke.start), *exits], [*entries, (stroke.length, stroke.end)]
    own = [
        between(stroke.part(low, high), start, end)
        for (low, start), (high, end) in zip(exits, entries, strict=True)
    ]
    if not stroke.closed:
        return [Stroke(edges) for edges in own if edges]
    parts = zip((_followed(kept, *at) for at in along), own, strict=True)
    return [Stroke(edge for common, apart in parts for edge in (*common, *apart))]


def _followed(kept: Stroke, start: float, middle: float, end: float) -> Sequence[Edge]:
    """The way round a closed stroke from start to end that passes the middle."""
    if (middle - start) % kept.length < (end - start) % kept.length:
        return kept.part(start, end)
    return reverse(kept.part(end, start))
