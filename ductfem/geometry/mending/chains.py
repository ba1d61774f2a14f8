"""Paths joined end to end: the closed loops that they form, and the open strokes left over."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ductfem.geometry.curves import Point
from ductfem.geometry.loops import Edge, Path, reverse, twins
from ductfem.geometry.mending.strokes import Stroke, between, through
from ductfem.geometry.topology.arrangement import MOST_DRAWN_CROSSINGS, Arrangement
from ductfem.geometry.topology.welding import Welder


def chained(paths: Iterable[Path], tolerance: float) -> list[Stroke]:
    """A closed path stays a loop of its own. Curves that cross without a vertex are not joined."""
    loops: list[Stroke] = []
    loose: list[Edge] = []
    for path in filter(None, paths):
        start, end = path[0].curve.start, path[-1].curve.end
        closed = math.dist(start, end) <= 2 * tolerance < sum(e.curve.length for e in path) / 4
        if closed and len(twins(path)) < len(path):
            loops.append(Stroke(between(path, start, start)))
        else:
            loose += path
    edges, dangling = _welded(loose, tolerance), []
    while edges:
        edges, pruned = _pruned(edges)
        dangling += pruned
        runs = _runs(edges)
        loops += [run for run in runs if run.closed]
        rims, edges = _peeled([run.edges for run in runs if not run.closed], tolerance)
        loops += rims
    return loops + _runs(dangling)


def _welded(edges: Iterable[Edge], tolerance: float) -> list[Edge]:
    """The edges with ends that match exactly, and each only once."""
    weld, middle = Welder(2 * tolerance), Welder(8 * tolerance)
    distinct: dict[tuple[Point, ...], list[Edge]] = {}
    for edge in edges:
        ends = weld(edge.curve.start), weld(edge.curve.end)
        key = (*sorted(ends), middle(edge.curve.at(0.5)))
        if key not in distinct and (ends[0] != ends[1] or edge.curve.length > 8 * tolerance):
            distinct[key] = through([edge], ends)
    return [edge for pieces in distinct.values() for edge in pieces]


def _meeting(edges: Sequence[Edge]) -> dict[Point, list[int]]:
    meeting = defaultdict(list)
    for k, (curve, _) in enumerate(edges):
        meeting[curve.start].append(k)
        meeting[curve.end].append(k)
    return meeting


def _pruned(edges: Sequence[Edge]) -> tuple[list[Edge], list[Edge]]:
    """The edges that lie on or between circuits, and those that lead only to loose ends."""
    meeting, cut = _meeting(edges), set()
    tips = [vertex for vertex, met in meeting.items() if len(met) == 1]
    for tip in tips:
        for k in list(meeting[tip]):
            cut.add(k)
            for vertex in (edges[k].curve.start, edges[k].curve.end):
                meeting[vertex].remove(k)
                if len(meeting[vertex]) == 1:
                    tips.append(vertex)
    return [e for k, e in enumerate(edges) if k not in cut], [edges[k] for k in sorted(cut)]


def _runs(edges: Sequence[Edge]) -> list[Stroke]:
    """The longest strokes that pass no junction."""
    meeting = _meeting(edges)
    used: set[int] = set()

    def onward(vertex: Point) -> list[Edge]:
        run: list[Edge] = []
        while len(meeting[vertex]) == 2 and (unused := set(meeting[vertex]) - used):
            used.add(k := unused.pop())
            run += [edges[k]] if edges[k].curve.start == vertex else reverse([edges[k]])
            vertex = run[-1].curve.end
        return run

    runs = []
    for k, edge in enumerate(edges):
        if k not in used:
            used.add(k)
            ahead = onward(edge.curve.end)
            runs.append(Stroke([*reverse(onward(edge.curve.start)), edge, *ahead]))
    return runs


def _peeled(network: Sequence[Path], tolerance: float) -> tuple[list[Stroke], list[Edge]]:
    """The loops round the outside of a branching network, and the edges within them."""
    if not network:
        return [], []
    drawing = Arrangement(
        network, (), tolerance, may_cross=True, most_crossings=MOST_DRAWN_CROSSINGS
    )
    rims = drawing.rims()
    taken = {half // 2 for rim in rims for half in rim}
    within = [edge for piece, edge in enumerate(drawing.halves[::2]) if piece not in taken]
    return [Stroke(drawing.halves[half] for half in rim) for rim in rims], within
