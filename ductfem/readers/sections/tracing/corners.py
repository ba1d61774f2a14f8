"""Where two pieces of a wall meet in a corner, and where they run smoothly into each other."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ductfem.basics.arrays import Array
from ductfem.readers.sections.tracing.pieces import Chain, Piece, Track

# A smooth wall that keeps within t of a line of length L may leave it at an angle of some 6 t/L,
# and one that follows an arc at twice that. A greater turn is a corner.
_SWING_OF_LINE, _SWING_OF_ARC = 6.0, 12.0
# Where less than this share of the pieces meet in corners the wall is free-form, and takes this
# much more of a turn to show one.
_ANGULAR, _CAUTION = 0.8, 1.8
# However short the pieces, no smooth wall turns this much between two of them.
_SURELY_A_CORNER = math.radians(75)
# A curved wall is never known well enough to show a fainter corner.
_FAINTEST_ON_ARC = math.radians(12)
# Sides that turn by more than this run back along each other.
_HAIRPIN = math.radians(135)
# A thin tip fades out, or breaks into specks, over about twice the length that blur explains.
_CUT_OF_TIP = 2.2
# In points. A shorter chamfer cannot be told from a fillet, which is the more common.
_SHORTEST_SIDE = 8
_NEWTON_STEPS = 8


# The Bézier control points that lead from one side to the next: one for a sharp corner, two for a
# blunt tip and four for a rounded corner.
Corner = tuple[complex, ...]


def corners_of(chain: Chain) -> dict[int, Corner]:
    """The corners, by the number of the piece that follows each."""
    pieces = chain.pieces
    for caution in (1.0, _CAUTION):
        found = (_corner(chain, pieces[k - 1], piece, caution) for k, piece in enumerate(pieces))
        corners = {k: corner for k, corner in enumerate(found) if corner}
        if len(corners) >= _ANGULAR * len(pieces):
            break
    return corners


def _corner(chain: Chain, before: Piece, after: Piece, caution: float) -> Corner | None:
    """None where the wall is smooth."""
    near = chain.break_at(after.start)
    turn = _turn(before, after, near, near)
    if turn < min(caution * _swing(chain, before, after), _SURELY_A_CORNER):
        return None
    apex = _crossing(before.track, after.track, near)
    shorter = min(before.size, after.size)
    if apex is not None and abs(apex - near) <= chain.blunted + 1 + shorter / 2:
        turn = _turn(before, after, apex, apex)
        gap = _distance(apex, chain.between(after.start - before.size, after.stop))
        # The sharper a tip, the more of it is too thin to show.
        cut = chain.cut * (_CUT_OF_TIP if turn > _HAIRPIN else 1)
        if gap <= cut * math.tan(turn / 2) + chain.tolerance:
            return (apex,)
        # An arc that leaves this gap begins so far from the apex.
        setback = gap / math.tan(turn / 4)
        if turn < _HAIRPIN and setback < shorter / 2:
            return _rounded(before, after, apex, setback)
    if turn < _HAIRPIN:
        return None
    # The end of a thin fin or of a cusp, whose sides meet nowhere near.
    return before.track.foot(near), after.track.foot(near)


def _turn(before: Piece, after: Piece, arrival: complex, departure: complex) -> float:
    return float(abs(np.angle(after.track.tangent(departure) / before.track.tangent(arrival))))


def _swing(chain: Chain, *pieces: Piece) -> float:
    """The greatest angle between two pieces that a smooth wall would explain."""
    if min(piece.size for piece in pieces) < _SHORTEST_SIDE:
        return math.inf
    swings = ((_SWING_OF_ARC if p.track.bend else _SWING_OF_LINE) / p.size for p in pieces)
    least = _FAINTEST_ON_ARC if any(piece.track.bend for piece in pieces) else 0.0
    return max(chain.tolerance * sum(swings), least)


def _distance(point: complex, path: Array) -> float:
    line = shapely.LineString(np.column_stack([path.real, path.imag]))
    return float(line.distance(shapely.Point(point.real, point.imag)))


def _rounded(before: Piece, after: Piece, apex: complex, setback: float) -> Corner:
    """The cubic nearest to an arc that touches both sides."""
    start = before.track.foot(apex - setback * before.track.tangent(apex))
    end = after.track.foot(apex + setback * after.track.tangent(apex))
    handle = abs(end - start) / (3 * math.cos(_turn(before, after, start, end) / 4) ** 2)
    inner = start + handle * before.track.tangent(start), end - handle * after.track.tangent(end)
    return start, *inner, end


def _crossing(first: Track, second: Track, point: complex) -> complex | None:
    """By Newton's method, from a point nearby."""
    for _ in range(_NEWTON_STEPS):
        u, v = first.tangent(point), second.tangent(point)
        sine = (u.conjugate() * v).imag
        if abs(sine) < 1e-3:
            return None
        step = complex(first.offset(point) * v - second.offset(point) * u) / sine
        point += step
        if abs(step) < 1e-9:
            return complex(point)
    return None
