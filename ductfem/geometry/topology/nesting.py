"""Which loop lies inside which."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Line, Point
from ductfem.geometry.loops import (
    Edge,
    Loop,
    Region,
    bounding_box,
    signed_area,
    straight_loop,
    twins,
)


def encloses(edges: Sequence[Edge], points: Any) -> Array:
    """Whether a ray from each point crosses the exact curves an odd number of times."""
    x, y = np.reshape(points, (-1, 2)).T
    inside = np.zeros(len(x), bool)
    lowest, highest = y.min(initial=np.inf), y.max(initial=-np.inf)
    for curve, _ in edges:
        for t0, t1 in pairwise([0.0, *curve.turning_points(), 1.0]):
            (x0, y0), (x1, y1) = curve.at(t0), curve.at(t1)
            if min(y0, y1) > highest or max(y0, y1) <= lowest:
                continue
            level = np.flatnonzero((y0 > y) != (y1 > y))
            if isinstance(curve, Line):
                inside[level] ^= x[level] - x0 < (y[level] - y0) * (x1 - x0) / (y1 - y0 or 1)
                continue
            inside[level] ^= x[level] < min(x0, x1)
            close = level[(x[level] >= min(x0, x1)) & (x[level] < max(x0, x1))]
            if len(close):
                t, step = np.full(len(close), t0), t1 - t0
                for _ in range(45):
                    step /= 2
                    t += step * ((curve.point(t + step)[:, 1] > y[close]) == (y0 > y[close]))
                inside[close] ^= x[close] < curve.point(t)[:, 0]
    return inside


def innermost(
    loops: Sequence[Loop],
    points: Sequence[Point],
    owners: tuple[Sequence[int], Sequence[int]] | None = None,
) -> list[int]:
    """The index of the smallest loop round each point, or -1.

    `owners` labels the loops and the points; a loop is not tried on its owner's point.
    """
    found, where = np.full(len(points), -1), np.reshape(points, (-1, 2))
    x, y = where.T
    point_owners = np.array(owners[1]) if owners else None
    for k in sorted(range(len(loops)), key=lambda k: signed_area(loops[k])):
        left, bottom, right, top = bounding_box(loops[k])
        open_ = (found < 0) & (x > left) & (x < right) & (y > bottom) & (y < top)
        if owners:
            open_ &= point_owners != owners[0][k]
        if open_.any():
            found[np.flatnonzero(open_)[encloses(loops[k], where[open_])]] = k
    return found.tolist()


def nest(loops: Sequence[Loop]) -> tuple[Region, ...]:
    """Regions, largest first, from loops that have the fluid on their left and do not cross."""
    anticlockwise = [signed_area(loop) > 0 for loop in loops]
    outers = [loop for loop, outer in zip(loops, anticlockwise, strict=True) if outer]
    holes = [loop for loop, outer in zip(loops, anticlockwise, strict=True) if not outer]
    if not outers:  # round-off can turn a sliver inside out
        return ()
    size = max(edge.curve.length for loop in outers for edge in loop)

    def position(loop: Loop) -> tuple[int, int]:
        left, bottom, right, top = bounding_box(loop)
        return round((left + right) / size * 1e6), round((bottom + top) / size * 1e6)

    holes.sort(key=position)
    members: list[list[Loop]] = [[outer] for outer in outers]
    for hole, parent in zip(holes, _parents(outers, holes), strict=True):
        members[parent].append(hole)
    regions = (Region(tuple(member)) for member in members)
    # Rounded, so that equal passages are ordered by position and not by round-off.
    return tuple(sorted(regions, key=lambda r: (-float(f"{r.area:.7g}"), position(r.loops[0]))))


def faces(loops: Sequence[Loop]) -> tuple[Region, ...]:
    """As `nest`, where some clockwise loops lie in no other: they face the outside, and go."""
    left, bottom, right, top = bounding_box(edge for loop in loops for edge in loop)
    margin = right - left + top - bottom
    left, bottom, right, top = left - margin, bottom - margin, right + margin, top + margin
    outside = straight_loop([(left, bottom), (right, bottom), (right, top), (left, top)])
    return nest([outside, *loops])[1:]


def _parents(outers: Sequence[Loop], holes: Sequence[Loop]) -> list[int]:
    if len(outers) == 1 or not holes:
        return [0] * len(holes)
    # A ring of fins is a hole in one region and the outline of another, which is not its parent.
    owner = [k for k, outer in enumerate(outers) for _ in outer] + [-1] * len(holes)
    other_side = twins([*(edge for outer in outers for edge in outer), *(h[0] for h in holes)])
    lined = [owner[other_side.get(k, k)] for k in range(len(owner) - len(holes), len(owner))]
    # The middle of an edge, because an island may touch its hole at a vertex.
    middles = [hole[0].curve.at(0.5) for hole in holes]
    return innermost(outers, middles, (range(len(outers)), lined))
