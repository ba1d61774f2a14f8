"""Two doubts that are settled by whether a curve's ends meet any other's."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from ductfem.errors import DuctfemWarning
from ductfem.readers.sections.dxf.contents import Contents, Shape
from ductfem.readers.sections.dxf.curves import curves_of
from ductfem.readers.sections.dxf.splines import close_by_flag

# Ends farther apart than this share of the drawing's size were not meant to meet.
_APART = 1e-2


def close_flagged_splines(contents: Contents) -> None:
    """The closed flag of a spline is often wrong, so it counts only if the ends hang loose."""
    walls = contents.walls
    flagged = [shape.kind == "SPLINE" and shape.placed.entity.closed for shape in walls]
    if not any(flagged):
        return
    loose = np.flatnonzero(np.logical_and(flagged, _are_loose(walls)))
    # A spline in a block may be drawn many times, but is closed once.
    closed = set(filter(close_by_flag, {walls[k].placed.entity for k in loose}))
    for k in loose:
        placed = walls[k].placed
        if placed.entity in closed:
            walls[k] = walls[k]._replace(paths=[curves_of(placed.entity, placed.matrix)])
    if closed:
        message = (
            "a spline is marked as closed but stored as open, and is read as a periodic one; "
            "check its shape with 'ductfem show --plot', or export it as a polyline"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)


def drop_marks_beside_fills(contents: Contents) -> None:
    """If the only curves are single lines that join nothing, the section is what is filled."""
    walls = contents.walls
    if not (walls and contents.fills and all(shape.kind == "LINE" for shape in walls)):
        return
    if all(_are_loose(walls)):
        for shape in walls:
            shape.placed.entry.doubt(
                "it joins no other curve, so the filled area is read instead; if it is a wall, "
                "draw the whole outline"
            )
            contents.left_out.append(shape.placed)
        walls.clear()


def _are_loose(shapes: Sequence[Shape]) -> list[bool]:
    """Whether both ends of each shape are far from each other and from every other end."""
    from scipy.spatial import KDTree

    points = np.array([p for shape in shapes for curve in shape.curves for p in curve.samples()])
    if not np.isfinite(points).all():
        return [False] * len(shapes)
    ends = [end for s in shapes for end in (s.curves[0].points[0], s.curves[-1].points[-1])]
    nearest = KDTree(ends).query(ends, k=2)[0][:, 1]
    return list(nearest.reshape(-1, 2).min(axis=1) > _APART * np.ptp(points, axis=0).max())
