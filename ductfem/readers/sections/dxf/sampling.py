"""Curves as shapely geometry, to ask what covers what. No section is made from these."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from ductfem.geometry.curves import Curve
from ductfem.geometry.loops import Region
from ductfem.geometry.picture import polyline


def area_within(loop: Iterable[Curve]) -> Any:
    """What a loop encloses. Its curves are in order, but each may run either way."""
    pieces = [polyline(curve) for curve in loop]
    if sum(map(len, pieces)) < 4:
        return shapely.Polygon()
    # The first starts from the end that is nearer to the last.
    last = min(pieces[0][[0, -1]], key=lambda end: np.hypot(*(pieces[-1][[0, -1]] - end).T).min())
    for k, piece in enumerate(pieces):
        if math.dist(piece[-1], last) < math.dist(piece[0], last):
            pieces[k] = piece[::-1]
        last = pieces[k][-1]
    return shapely.make_valid(shapely.Polygon(np.concatenate(pieces))).buffer(0)


def area_of(regions: Iterable[Region], *, with_holes: bool = True) -> Any:
    parts = []
    for region in regions:
        outer, *holes = (area_within(edge.curve for edge in loop) for loop in region.loops)
        parts.append(outer.difference(shapely.union_all(holes)) if with_holes and holes else outer)
    return shapely.union_all(parts)


def lines_of(curves: Iterable[Curve]) -> Any:
    return shapely.MultiLineString([polyline(curve) for curve in curves])


def extent(geometry: Any) -> float:
    left, bottom, right, top = geometry.bounds
    return math.hypot(right - left, top - bottom)
