"""Boundary names for a fitted wall, from the points that it was fitted to."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.spatial import KDTree

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Curve
from ductfem.geometry.loops import Edge, Loop

# In pixels. A name that changes this near a corner changes at the corner.
_SHORTEST_PART = 3


def named_loop(curves: Sequence[Curve], points: Array, names: Sequence[str]) -> Loop:
    """Each part of the wall takes the name of the nearest point. Points are a pixel apart."""
    if len(set(names)) == 1:
        return tuple(Edge(curve, names[0]) for curve in curves)
    tree = KDTree(np.column_stack([points.real, points.imag]))
    edges = []
    for curve in curves:
        count = int(curve.length) + 1
        nearest = [names[k] for k in tree.query(curve.point((np.arange(count) + 0.5) / count))[1]]
        runs = [list(run) for _, run in groupby(range(count), nearest.__getitem__)]
        runs = [run for run in runs if len(run) >= _SHORTEST_PART] or [max(runs, key=len)]
        stops = [0.0, *(run[0] / count for run in runs[1:]), 1.0]
        for run, start, stop in zip(runs, stops, stops[1:], strict=False):
            edges.append(Edge(curve.piece(start, stop) if runs[1:] else curve, nearest[run[0]]))
    return tuple(edges)
