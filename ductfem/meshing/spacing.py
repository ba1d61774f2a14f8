"""Where to put vertices on the walls.

Segments are as long as they can be, so that thin passages get long thin triangles. That needs
vertices that face each other across a gap, and lengths that grow gradually from small features.
"""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing import bulge
from ductfem.meshing.outline import Outline, Unmeshable
from ductfem.meshing.searches import pairs_within

SHARP = np.radians(20)
_CUSP = np.radians(1)
# The sides of a tip are even within this share. Else both are cut, just short of half way, so
# that the tip at a side's other end has room too.
_EVEN, _TIP_SHARE = 1e-5, 0.45
# The most that a segment may be longer than its neighbour.
_GROWTH = 3.2
# A fin's tip counts other walls as this much nearer. Its triangles are copied in ever smaller
# rings, so they must not be needles, as they would be among many fins side by side.
_FIN_TIP = 0.3
# A vertex crowds a segment if it is this much nearer to it than to either of its ends.
_CROWDING = 0.25
# Cuts on opposite walls stand for each other if within this share of the pieces that they make.
_NEAR_MISS = 0.3
# Of the region's size. The direction of a shorter segment would be blurred by round-off.
_SHORTEST = 1e-12
# Likewise. If so short a segment is still at fault, the walls themselves cross there.
_HOPELESS = 1e-9
# Grading from the shortest segment to the longest takes about a quarter of these.
_MOST_ROUNDS = 200

Cuts = tuple[Array, Array]


def divide(outline: Outline, size: float) -> Outline:
    """Cut every segment evenly into pieces no longer than `size`."""
    parts = np.ceil(outline.length / size - 1e-9).astype(int)
    if parts.max() <= 1:
        return outline
    segments = np.repeat(np.arange(len(parts)), parts - 1)
    rank = np.arange(len(segments)) - np.searchsorted(segments, segments) + 1
    return outline.cut(segments, rank / parts[segments])


def settle(outline: Outline, most: int, spare_cusps: bool) -> Outline:
    """Cut segments until no rule asks for more, or give up at `most` segments.

    In a slender cusp the segments next to the tip's must be far shorter than those, at any
    scale. `spare_cusps` exempts the tip's from grading, which would never end.
    """
    for _ in range(_MOST_ROUNDS):
        segments, t = _possible(outline, *_even_cusps(outline))
        if not len(segments):
            facing, clearance = _facing_cuts(outline)
            segments, t = _possible(outline, *facing)
            if not len(segments):
                segments, t = _unopposed(outline, *_grading_cuts(outline, clearance, spare_cusps))
                segments, t = _possible(outline, segments, t)
        if len(outline.start) > most:
            raise Unmeshable(outline.start[outline.length.argmin()])
        if not len(segments):
            break
        outline = outline.cut(segments, t)
    return outline


def halve(outline: Outline, segments: Array) -> Outline:
    """Cut these segments, which are to blame for a faulty mesh, in half."""
    shortest = segments[outline.length[segments].argmin()]
    if outline.length[shortest] < _HOPELESS * np.abs(outline.start).max():
        raise Unmeshable(outline.start[shortest])
    return outline.cut(*_unopposed(outline, segments, np.full(len(segments), 0.5)))


def with_even_tips(outline: Outline) -> Outline:
    """A copy whose chords do not cross at sharp tips, so that it tells cusps from knife edges."""
    return outline.cut(*_possible(outline, *_even_cusps(outline)))


def _possible(outline: Outline, segments: Array, t: Array) -> Cuts:
    """The cuts that leave both pieces longer than round-off."""
    if not len(segments):
        return segments, t
    shorter = np.minimum(t, 1 - t) * outline.length[segments]
    possible = shorter > _SHORTEST * np.abs(outline.start).max()
    return segments[possible], t[possible]


def _unopposed(outline: Outline, segments: Array, t: Array) -> Cuts:
    """Of two cuts that would just miss each other across a thin gap, only the first.

    Each would get a vertex opposite, and the short segment between those would call for more such
    cuts, until the walls were in pieces as short as the gap is wide.
    """
    if len(segments) < 2:
        return segments, t
    points = outline.point(segments, t[:, None])[:, 0]
    pieces = np.minimum(t, 1 - t) * outline.length[segments]
    one, other = pairs_within(points, points, _NEAR_MISS * pieces)
    ahead = outline.point(segments, t[:, None] + 1e-3)[:, 0] - points
    miss = (points[other] - points[one]) * ahead[one].conj()
    opposed = (other < one) & (np.abs(miss.imag) < _CROWDING * np.abs(miss.real))
    return np.delete(segments, one[opposed]), np.delete(t, one[opposed])


def _even_cusps(outline: Outline) -> Cuts:
    """The triangle in a cusp is valid only if its two sides are equally long."""
    nothing = np.empty(0, int), np.empty(0)
    if not outline.curved.any():
        return nothing
    before, length = outline.preceding, outline.length
    sharp = (outline.angle < SHARP) | (outline.angle > 2 * np.pi - SHARP)
    tips = np.flatnonzero(sharp & (outline.curved | outline.curved[before]))
    uneven = np.abs(length[tips] / length[before[tips]] - 1) > _EVEN
    if not uneven.any():
        return nothing
    fan = _fans(outline, tips)
    shortest = np.full(len(tips), np.inf)
    np.minimum.at(shortest, fan, np.minimum(length[tips], length[before[tips]]))
    chosen = np.isin(fan, fan[uneven])
    tips, reach = tips[chosen], np.tile(_TIP_SHARE * shortest[fan[chosen]], 2)
    segments = np.concatenate([tips, before[tips]])
    backwards = np.arange(len(segments)) >= len(tips)
    return segments, outline.reaching(segments, reach, backwards)


def _fans(outline: Outline, tips: Array) -> Array:
    """A number for each tip, shared by those that only fins part: their sides are cut as one."""
    fan = np.arange(len(tips))
    twin = outline.twin[tips]
    beside = np.where(twin < 0, -1, outline.following[twin])
    for one in np.flatnonzero(np.isin(beside, tips)):
        fan[fan == fan[one]] = fan[np.searchsorted(tips, beside[one])]
    return fan


def _near_pairs(outline: Outline) -> tuple[Array, Array]:
    """Pairs of a segment and a vertex, not its own, that may lie within its length of it."""
    middle = outline.start + outline.chord / 2
    segment, vertex = pairs_within(middle, outline.start, 0.8 * outline.length)
    other = (vertex != segment) & (vertex != outline.following[segment])
    return segment[other], vertex[other]


def _facing_cuts(outline: Outline) -> tuple[Cuts, Array]:
    """Cuts opposite vertices that crowd a segment, and each vertex's distance to other walls."""
    segment, vertex = _near_pairs(outline)
    position = (outline.start[vertex] - outline.start[segment]) / outline.chord[segment]
    clearance = np.full(len(outline.start), np.inf)
    if not len(segment):
        return (segment, np.empty(0)), clearance

    t = np.clip(position.real, 0, 1)
    lens = np.zeros_like(position)
    if outline.curved[segment].any():
        shape = outline.bulges[segment] / outline.chord[segment, None]
        for _ in range(2):  # slide to the foot of the normal, so that concentric walls line up
            lens, ahead = bulge.offset(shape, t[:, None] + [0, 1e-6]).T
            t = (t + ((position - t - lens) / (1 + (ahead - lens) * 1e6)).real).clip(0, 1)
        lens = bulge.offset(shape, t[:, None])[:, 0]
    away = position - t - lens
    distance, room = np.abs(away), np.minimum(t, 1 - t)
    fluid_side = away.imag > 0
    apart = fluid_side & (distance > 1e-9)
    np.minimum.at(clearance, vertex[apart], (distance * outline.length[segment])[apart])

    crowding = (fluid_side & (distance < _CROWDING * room)) | (distance < 2 * np.abs(lens.imag))
    crowding |= fluid_side & (np.abs(position.imag) < 0.12 * room)  # close to the chord
    crowding &= room > 1e-7
    # One cut for each segment: the most central.
    order = np.flatnonzero(crowding)[np.argsort(-room[crowding], kind="stable")]
    segments, first = np.unique(segment[order], return_index=True)
    return (segments, t[order[first]]), clearance


def _grading_cuts(outline: Outline, clearance: Array, spare_cusps: bool) -> Cuts:
    length = outline.length
    # A mirror across a thin passage is no small feature of it.
    feature = np.where(outline.label < outline.first_mirror, length, np.inf)
    size = np.minimum(length, length[outline.preceding])
    feature = np.minimum(feature, feature[outline.preceding])
    along_mirror = (outline.label == outline.label[outline.preceding]) & np.isinf(feature)
    size = np.where(outline.seamless & ~along_mirror, feature, size)
    # Even a faint corner in a thin passage disturbs the flow within about a gap of it.
    clearance = np.where(outline.fin_tip, _FIN_TIP * clearance, clearance)
    size = np.where(outline.seamless, size, np.minimum(size, clearance))
    at_start, at_end = size, size[outline.following]
    too_long = length > _GROWTH * np.minimum(at_start, at_end)
    if spare_cusps:
        too_long &= np.minimum(outline.angle, outline.angle[outline.following]) > _CUSP
    segments = np.flatnonzero(too_long)
    if not len(segments):
        return segments, np.empty(0)
    least = np.minimum(at_start, at_end)[segments]
    from_end = at_start[segments] > at_end[segments]
    share = 2 * least / length[segments]
    share = np.where(share > 0.36, 0.5, share)
    t = np.where(from_end, 1 - share, share)
    # Where a curve is slow, the new piece could be shorter than the one that it is to grow from.
    origin = outline.start[np.where(from_end, outline.following[segments], segments)]
    slow = np.abs(outline.point(segments, t[:, None])[:, 0] - origin) < least
    if slow.any():
        t[slow] = outline.reaching(segments[slow], (share * length[segments])[slow], from_end[slow])
    return segments, t
