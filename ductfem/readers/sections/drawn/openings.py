"""Telling an outline with a gap in it from stray lines."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ductfem.geometry.assembly import open_outline_error
from ductfem.geometry.curves import Point
from ductfem.geometry.mending.strokes import Stroke
from ductfem.readers.sections.drawn.placing import Placed

# Ends this near, as a share of the longer stroke, are taken to have been meant to meet.
_NEAR = 0.05
# A ring's widest gap over its hydraulic diameter. Two parallel lines have at least 0.5.
_WIDEST_GAP = 0.45
# A chain's chord over its length: a half circle has 0.64, and two sides of a square 0.71.
_MOST_OPEN = 0.67


class _Chain(NamedTuple):
    """Strokes whose ends nearly meet, the `gaps` between them, and its two `ends` if it has any."""

    lines: list[Placed]
    gaps: list[tuple[Point, Point]]
    ends: list[Point]


def refuse_broken_loops(lines: Sequence[Placed], loops: Sequence[Stroke], *, picked: bool) -> None:
    """Refuse strokes that nearly form a loop, or run round one, or are all that there is.

    Once a passage is `picked`, those that do not reach it are of no account.
    """
    import shapely

    def hull(chain: _Chain) -> shapely.Geometry:
        return shapely.multipoints(
            np.vstack([line.stroke.points for line in chain.lines])
        ).convex_hull

    boxes = shapely.STRtree([shapely.linestrings(loop.points) for loop in loops])
    hulls = [(hull(chain), chain) for chain in _chains(lines)]
    for around, chain in sorted(hulls, key=lambda pair: -pair[0].area):
        if picked and not any(line.wet or line.feet for line in chain.lines):
            continue
        feet = {foot for line in chain.lines for foot in line.feet}
        gaps = list(chain.gaps)
        # Two stubs on a wall, tip to tip, are what a dividing line leaves of a broken outline.
        if chain.ends and not (len(gaps) == 1 and feet.issuperset(chain.ends)):
            gaps.append((chain.ends[0], chain.ends[1]))
        a, b = max(gaps, key=lambda gap: math.dist(*gap))
        width, length = math.dist(a, b), sum(line.stroke.length for line in chain.lines)
        if loops and feet.issuperset([a, b]):
            continue
        ring = width * around.length <= _WIDEST_GAP * 4 * around.area
        surrounds = width <= _MOST_OPEN * length and len(boxes.query(around, "contains")) > 0
        if ring or surrounds or not loops:
            raise open_outline_error(a, b)


def _chains(lines: Sequence[Placed]) -> Iterator[_Chain]:
    """End 2k is the start of line k, and 2k + 1 its end."""
    ends = [end for line in lines for end in (line.stroke.start, line.stroke.end)]
    partner = _partners(ends, [line.stroke.length for line in lines for _ in range(2)])
    seen: set[int] = set()
    for first in sorted(range(len(ends)), key=partner.__contains__):
        chain, end = _Chain([], [], []), first
        while end // 2 not in seen:
            seen.add(end // 2)
            chain.lines.append(lines[end // 2])
            if end ^ 1 not in partner:
                chain.ends.extend([ends[first], ends[end ^ 1]])
                break
            # Strokes that meet exactly have only been parted at a junction or a change of layer.
            if ends[end ^ 1] != ends[partner[end ^ 1]]:
                chain.gaps.append((ends[partner[end ^ 1]], ends[end ^ 1]))
            end = partner[end ^ 1]
        if chain.gaps or chain.ends:
            yield chain


def _partners(ends: Sequence[Point], lengths: Sequence[float]) -> dict[int, int]:
    """Ends in pairs, the nearest first, and of those the ends of the longest strokes."""
    import shapely

    points = shapely.points(np.reshape(ends, (-1, 2)))
    near = shapely.STRtree(points).query(points, "dwithin", _NEAR * np.array(lengths))
    pairs = [(a, b) for a, b in near.T.tolist() if a != b]
    pairs.sort(key=lambda p: (math.dist(ends[p[0]], ends[p[1]]), -lengths[p[0]] - lengths[p[1]]))
    partner: dict[int, int] = {}
    for a, b in pairs:
        if a not in partner and b not in partner:
            partner[a], partner[b] = b, a
    return partner
