"""A valid polygon that stands for an outline. Given any other, gmsh may never return."""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing.outline import Outline, Unmeshable

# How far coincident vertices are drawn apart, as shares of their segments: less where it is tight.
_PARTINGS = (1e-2, 1e-4, 1e-6)


def of_chords(outline: Outline) -> tuple[Array, Array]:
    """A corner for each vertex, and the segments that must be cut before the polygon is valid."""
    import shapely

    for parting in _PARTINGS:
        corners = _parted(outline, parting)
        shell, *holes = rings(corners, outline.loop)
        if shell.is_ccw and shapely.Polygon(shell, holes).is_valid:
            return corners, np.empty(0, int)
    return corners, _to_blame(corners, outline)


def rings(points: Array, loop: Array) -> Any:
    import shapely

    return shapely.linearrings(points.real, points.imag, indices=loop)


def _parted(outline: Outline, parting: float) -> Array:
    """The vertices, with those of fins, or where loops touch, drawn into their own corners."""
    points = outline.start.copy()
    keys = np.round(points / (1e-9 * np.abs(points).max()))
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    # Smooth walls that only come close must stay, or they would cross.
    touching = (counts[group] > 1) & (np.abs(outline.angle - np.pi) > 1e-4)
    moved = (touching | outline.on_fin) & ~outline.fin_tip
    ahead, behind = outline.chord[moved], -outline.chord[outline.preceding[moved]]
    half = np.angle(behind / ahead) % (2 * np.pi) / 2
    points[moved] += parting * np.minimum(1, np.abs(behind / ahead)) * ahead * np.exp(1j * half)
    return points


def _to_blame(corners: Array, outline: Outline) -> Array:
    """The curved segments whose chords meet others."""
    import shapely

    ends = np.column_stack([corners, corners[outline.following]])
    chords = shapely.linestrings(ends.real, ends.imag)
    one, other = shapely.STRtree(chords).query(chords, predicate="intersects")
    apart = (one != other) & (outline.following[one] != other) & (outline.following[other] != one)
    crossing = np.unique(one[apart])
    curved = crossing[outline.curved[crossing]]
    if len(curved):
        return curved
    raise Unmeshable(outline.start[crossing[0] if len(crossing) else outline.length.argmin()])
