"""Where to put vertices on the walls.

Segments are as long as they can be, so that thin passages get long thin triangles. That needs
vertices that face each other across a gap, and lengths that grow gradually from small features.
"""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing import bulge
from ductfem.meshing.outline import Outline

SHARP = np.radians(20)
_CUSP = np.radians(1)
_GROWTH = 3.2
_ALL_PAIRS_BELOW = 150

Cuts = tuple[Array, Array]


def divide(outline: Outline, size: float) -> Outline:
    """Cut every segment evenly into pieces no longer than `size`."""
    parts = np.ceil(outline.length / size - 1e-9).astype(int)
    if parts.max() <= 1:
        return outline
    segments = np.repeat(np.arange(len(parts)), parts - 1)
    rank = np.arange(len(segments)) - np.searchsorted(segments, segments) + 1
    return outline.cut(segments, rank / parts[segments])


def settle(outline: Outline, spare_cusps: bool = False) -> Outline:
    """Cut segments until no rule asks for more.

    In a slender cusp the segments next to the tip's must be far shorter than those, at any
    scale. `spare_cusps` exempts the tip's from grading, which would never end.
    """
    for _ in range(200):
        segments, t = _even_cusps(outline)
        if not len(segments):
            facing, clearance = _facing_cuts(outline)
            segments, t = facing
            if not len(segments):
                segments, t = _grading_cuts(outline, clearance, spare_cusps)
        if not len(segments):
            break
        outline = outline.cut(segments, t)
    return outline


def _even_cusps(outline: Outline) -> Cuts:
    """The triangle in a cusp is valid only if its two sides are equally long."""
    nothing = np.empty(0, int), np.empty(0)
    if not outline.curved.any():
        return nothing
    before, length = outline.preceding, outline.length
    sharp = (outline.angle < SHARP) | (outline.angle > 2 * np.pi - SHARP)
    uneven = np.abs(length / length[before] - 1) > 1e-5
    tips = np.flatnonzero(sharp & uneven & (outline.curved | outline.curved[before]))
    if not len(tips):
        return nothing
    reach = np.tile(0.45 * np.minimum(length[tips], length[before[tips]]), 2)
    segments = np.concatenate([tips, before[tips]])
    backwards = np.arange(len(segments)) >= len(tips)
    low, high = np.zeros(len(segments)), np.ones(len(segments))
    for _ in range(45):
        middle = (low + high) / 2
        t = np.where(backwards, 1 - middle, middle)
        reached = outline.point(segments, t[:, None])[:, 0] - np.tile(outline.start[tips], 2)
        short = np.abs(reached) < reach
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return segments, t


def _near_pairs(outline: Outline) -> tuple[Array, Array]:
    """Pairs of a segment and a vertex, not its own, that may lie within its length of it."""
    count = len(outline.start)
    if count < _ALL_PAIRS_BELOW:
        segment, vertex = np.divmod(np.arange(count * count), count)
    else:
        from scipy.spatial import KDTree

        middle = outline.start + outline.chord / 2
        near = KDTree(np.column_stack([outline.start.real, outline.start.imag])).query_ball_point(
            np.column_stack([middle.real, middle.imag]), 0.8 * outline.length
        )
        segment = np.repeat(np.arange(count), [len(found) for found in near])
        vertex = np.concatenate(near).astype(int)
    other = (vertex != segment) & (vertex != outline.following[segment])
    return segment[other], vertex[other]


def _facing_cuts(outline: Outline) -> tuple[Cuts, Array]:
    """Cuts opposite vertices that crowd a segment, and each vertex's distance to other walls."""
    segment, vertex = _near_pairs(outline)
    position = (outline.start[vertex] - outline.start[segment]) / outline.chord[segment]
    near = np.abs(position - 0.5) < 0.8
    segment, vertex, position = segment[near], vertex[near], position[near]
    clearance = np.full(len(outline.start), np.inf)
    if not len(segment):
        return (segment, np.empty(0)), clearance

    t = np.clip(position.real, 0, 1)
    shape = outline.bulges[segment] / outline.chord[segment, None]
    lens = bulge.offset(shape, t[:, None])[:, 0]
    if lens.any():
        for _ in range(2):  # slide to the foot of the normal, so that concentric walls line up
            ahead = bulge.offset(shape, t[:, None] + 1e-6)[:, 0]
            t = np.clip(t + ((position - t - lens) / (1 + (ahead - lens) * 1e6)).real, 0, 1)
            lens = bulge.offset(shape, t[:, None])[:, 0]
    away = position - t - lens
    distance, room = np.abs(away), np.minimum(t, 1 - t)
    fluid_side = away.imag > 0
    apart = fluid_side & (distance > 1e-9)
    np.minimum.at(clearance, vertex[apart], (distance * outline.length[segment])[apart])

    crowding = (fluid_side & (distance < 0.25 * room)) | (distance < 2 * np.abs(lens.imag))
    crowding |= fluid_side & (np.abs(position.imag) < 0.12 * room)  # close to the chord
    crowding &= room > 1e-7
    # One cut for each segment: the most central.
    order = np.flatnonzero(crowding)[np.argsort(-room[crowding], kind="stable")]
    segments, first = np.unique(segment[order], return_index=True)
    return (segments, t[order[first]]), clearance


def _grading_cuts(outline: Outline, clearance: Array, spare_cusps: bool) -> Cuts:
    length = outline.length
    size = np.minimum(length, length[outline.preceding])
    # Even a faint corner in a thin passage disturbs the flow within about a gap of it.
    corner = np.abs(outline.angle - np.pi) > 1e-6
    size = np.where(corner, np.minimum(size, clearance), size)
    at_start, at_end = size, size[outline.following]
    too_long = length > _GROWTH * np.minimum(at_start, at_end)
    if spare_cusps:
        too_long &= np.minimum(outline.angle, outline.angle[outline.following]) > _CUSP
    segments = np.flatnonzero(too_long)
    share = 2 * np.minimum(at_start, at_end)[segments] / length[segments]
    share = np.where(share > 0.36, 0.5, share)
    return segments, np.where(at_start[segments] <= at_end[segments], share, 1 - share)
