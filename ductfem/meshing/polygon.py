"""A valid polygon that stands for an outline. Given any other, gmsh may never return."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing.outline import Outline, Unmeshable
from ductfem.meshing.searches import pairs_within

# How far coincident vertices are drawn apart, as a share of their segments. Where that makes
# chords cross it is cut back, step by step.
_PARTING, _CUTBACK, _MOST_STEPS = 1e-2, 0.03, 5
_SHARE_OF_GAP = 0.05
# Of the region's size: the most by which the two sides of a fin differ.
_ROUND_OFF = 1e-14
# Vertices coincide within this share of the region's size.
_SAME_PLACE = 1e-9
# A wall that turns by less than this is smooth.
_SMOOTH = 1e-4


def of_chords(outline: Outline) -> tuple[Array, Array]:
    """A corner for each vertex, and the segments that must be cut before the polygon is valid."""
    shifts = _parting_shifts(outline)
    if not shifts.any() and _is_convex(outline):  # the commonest ducts need not load shapely
        return outline.start.copy(), np.empty(0, int)
    import shapely

    for _ in range(_MOST_STEPS):
        corners = outline.start + shifts
        shell, *holes = shapely.linearrings(corners.real, corners.imag, indices=outline.loop)
        if shapely.Polygon(shell, holes).is_valid:
            return corners, np.empty(0, int)
        crossing = _crossing(corners, outline)
        # If nothing crosses, a chord has passed right over a small loop.
        ends = np.union1d(crossing, outline.following[crossing]) if len(crossing) else slice(None)
        if not shifts[ends].any():
            break
        shifts[ends] *= _CUTBACK
    if not outline.curved[crossing].any():
        raise Unmeshable(outline.start[crossing[0] if len(crossing) else outline.length.argmin()])
    return corners, crossing[outline.curved[crossing]]


def _is_convex(outline: Outline) -> bool:
    """Whether the chords turn only to the left, and go round just once."""
    turns = np.angle(outline.chord / outline.chord[outline.preceding])
    gentle = (turns > -_ROUND_OFF) & (turns < np.pi - _SMOOTH)
    return bool(gentle.all() and turns.sum() < 3 * np.pi)


def _parting_shifts(outline: Outline) -> Array:
    """What draws the vertices of fins, and those where loops touch, into their own corners."""
    keys = np.round(outline.start / (_SAME_PLACE * np.abs(outline.start).max()))
    if len(set(keys.tolist())) == len(keys) and outline.twin.max() < 0:
        return np.zeros_like(keys)
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    # Smooth walls that only come close must stay, or they would cross.
    touching = (counts[group] > 1) & (np.abs(outline.angle - np.pi) > _SMOOTH)
    moved = (touching | outline.on_fin) & ~outline.fin_tip
    ahead, behind = outline.chord, -outline.chord[outline.preceding]
    half = np.angle(behind / ahead) % (2 * np.pi) / 2
    shifts = moved * _PARTING * np.minimum(1, np.abs(behind / ahead)) * ahead * np.exp(1j * half)
    return _short_of_walls(shifts, outline) if outline.on_fin.any() else shifts


def _short_of_walls(shifts: Array, outline: Outline) -> Array:
    """The shifts, made small beside the gaps that they lead into. Vertices face across those."""
    points, sizes = outline.start, np.abs(shifts)
    one, other = pairs_within(points, points, sizes / _SHARE_OF_GAP)
    across = points[other] - points[one]
    ahead = (across * shifts[one].conj()).real > _ROUND_OFF * np.abs(points).max() * sizes[one]
    share = np.ones(len(points))
    np.minimum.at(share, one[ahead], _SHARE_OF_GAP * np.abs(across[ahead]) / sizes[one[ahead]])
    return shifts * share


def _crossing(corners: Array, outline: Outline) -> Array:
    """The segments whose chords meet any but their neighbours'."""
    import shapely

    ends = np.column_stack([corners, corners[outline.following]])
    chords = shapely.linestrings(ends.real, ends.imag)
    one, other = shapely.STRtree(chords).query(chords, predicate="intersects")
    apart = (one != other) & (outline.following[one] != other) & (outline.following[other] != one)
    return np.unique(one[apart])
