"""Regions from lists of points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ductfem.errors import InputError
from ductfem.geometry.assembly import from_loops, tidy
from ductfem.geometry.curves import Point
from ductfem.geometry.loops import (
    WALL,
    Loop,
    Region,
    bounding_box,
    check_extent,
    reverse,
    signed_area,
    straight_loop,
)
from ductfem.geometry.topology.nesting import encloses
from ductfem.geometry.topology.welding import resolution

MAX_POINTS = 100_000
# Up to this many edges, a plain loop over pairs beats setting up the general search.
_FEW_EDGES = 100


def checked_points(name: str, points: Any) -> list[Point]:
    try:
        array = np.array(points if isinstance(points, np.ndarray) else _listed(points))
        if array.dtype.kind not in "iufO" or array.ndim != 2 or array.shape[1] != 2:
            raise ValueError
        array = array.astype(float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a list of points; give pairs of numbers (x, y)") from None
    if len(array) > MAX_POINTS:
        raise InputError(f"{name} has {len(array):,} points; give at most {MAX_POINTS:,}")
    if not np.isfinite(array).all():
        k = int(np.argmin(np.isfinite(array).all(axis=1)))
        x, y = array[k]
        raise InputError(f"point {k + 1} of {name} is ({x:g}, {y:g}); give finite numbers")
    return [(x, y) for x, y in array.tolist()]


def _listed(points: Any) -> Any:
    return points if hasattr(points, "__array__") else list(points)


def anticlockwise_loop(what: str, points: Any, name: str) -> Loop:
    """The same loop, whichever way and from wherever the points run."""
    points = checked_points(what, points)
    if len(set(points)) < 3:
        raise InputError(f"{what} has {len(set(points))} distinct points; give at least 3")
    first = points.index(min(points))
    loop = straight_loop(points[first:] + points[:first], name)
    return loop if signed_area(loop) > 0 else reverse(loop)


def polygon_regions(points: Any, holes: Sequence[Any]) -> tuple[Region, ...]:
    outline = anticlockwise_loop("the outline", points, WALL)
    cut_outs = [anticlockwise_loop(f"hole {k}", h, f"hole{k}") for k, h in enumerate(holes, 1)]
    if _plainly_sound(outline, cut_outs):
        return tidy([Region((outline, *map(reverse, cut_outs)))])
    return tidy(from_loops([outline], cut_outs))


def _plainly_sound(outline: Loop, holes: list[Loop]) -> bool:
    """A quick test that no edges come near each other and that each hole is in the fluid."""
    loops = [outline, *holes]
    if sum(map(len, loops)) > _FEW_EDGES:
        return False
    margin = 10 * resolution(check_extent(bounding_box(outline)))
    edges = sorted(
        (*edge.curve.bounding_box, edge.curve.start, edge.curve.end, n, k)
        for n, loop in enumerate(loops)
        for k, edge in enumerate(loop)
    )
    for i, (_, bottom, right, top, a, b, n, k) in enumerate(edges):
        if math.dist(a, b) <= margin:
            return False
        for left, low, _, high, c, d, m, j in edges[i + 1 :]:
            if left > right + margin:
                break
            if low > top + margin or high < bottom - margin:
                continue
            if n == m and (j - k) % len(loops[n]) in (1, len(loops[n]) - 1):
                joint, p, q = (b, a, d) if b == c else (a, b, c)
                folded = math.dist(p, q) < max(math.dist(p, joint), math.dist(q, joint))
                if folded and min(abs(_side(joint, p, q)), abs(_side(joint, q, p))) <= margin:
                    return False
            elif not (_clear(a, b, c, d, margin) or _clear(c, d, a, b, margin)):
                return False
    if not holes:
        return True
    starts = [hole[0].curve.start for hole in holes]
    sound = encloses(outline, starts)
    for k, hole in enumerate(holes if len(holes) > 1 else ()):
        sound &= ~encloses(hole, starts) | (np.arange(len(holes)) == k)
    return bool(sound.all())


def _side(a: Point, b: Point, p: Point) -> float:
    """How far p lies to the left of the line from a to b."""
    return ((b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])) / math.dist(a, b)


def _clear(a: Point, b: Point, c: Point, d: Point, margin: float) -> bool:
    first, second = _side(a, b, c), _side(a, b, d)
    return min(first, second) > margin or max(first, second) < -margin
