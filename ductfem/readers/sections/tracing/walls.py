"""Lines, arcs and cubics for traced walls: sharp at their corners, smooth elsewhere, uncrossed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Arc, Bezier, Curve, Line, Point
from ductfem.geometry.splines import bezier_pieces
from ductfem.readers.sections.tracing.corners import corners_of
from ductfem.readers.sections.tracing.pieces import Chain, Piece, track_of
from ductfem.readers.sections.tracing.spline import spline_along

# Fitting takes the better part of a minute for so many.
MAX_TRACED_POINTS = 300_000
# A wall passes within half a pixel of the middle of each pixel edge; the rest is for the fit.
_PIXEL_TOLERANCE = 0.56
# A right angle may reach this far past the last pixel that shows it, besides the tolerance.
_PIXEL_CUT = 0.5
# A wall may be ragged if it needs this many pieces, with fewer than this many points to each.
_MANY_PIECES, _FEW_POINTS = 16, 40
# It is ragged if one of these multiples of the tolerance leaves this share of the pieces. The
# pieces of a smooth wall go only as the cube root of the tolerance, and a polygon keeps its sides.
_LOOSENINGS, _COLLAPSE = (2.0, 3.2), 0.45
# Walls that cross are fitted again, with these shares of the tolerance and of the cut: first with
# no corner that reaches past its points, then with other pieces, then ever more closely.
_RETRIES = ((1.0, 0.0), (1.15, 1.0), (0.8, 0.0), (0.6, 0.0), (0.4, 0.0))
# Points to a curve, for a polygon within a small part of a pixel of it.
_SAMPLES: dict[type, int] = {Arc: 256, Bezier: 32}


def pixel_chain(points: Array) -> Chain:
    """The chain through the middles of pixel edges, which are one unit long."""
    return calmed(Chain(points, _PIXEL_TOLERANCE, _PIXEL_CUT))


def calmed(chain: Chain) -> Chain:
    """The chain with a wider tolerance, if noise has left it ragged."""
    best = chain
    for factor in _LOOSENINGS:
        if len(best.pieces) < max(_MANY_PIECES, len(chain.points) / _FEW_POINTS):
            break
        looser = Chain(chain.points, factor * chain.tolerance, chain.cut)
        if len(looser.pieces) < _COLLAPSE * len(best.pieces):
            best = looser
    return best


def fitted_walls(walls: Sequence[Chain | Sequence[Curve]]) -> list[list[Curve]]:
    """A closed run of curves for each chain. Walls that are curves already stay as they are."""
    chains = {k: wall for k, wall in enumerate(walls) if isinstance(wall, Chain)}
    fitted = [_curves(wall) if isinstance(wall, Chain) else list(wall) for wall in walls]
    for of_tolerance, of_cut in _RETRIES:
        if not (crossed := _crossed(fitted) & chains.keys()):
            return fitted
        for k in crossed:
            chain = chains[k]
            fitted[k] = _curves(
                Chain(chain.points, of_tolerance * chain.tolerance, of_cut * chain.cut)
            )
    # The chains themselves do not cross, so this ends.
    while crossed := _crossed(fitted) & chains.keys():
        for k in crossed:
            fitted[k] = polygon_through(chains.pop(k).points)
    return fitted


def polygon_through(points: Array) -> list[Curve]:
    ends = zip(points, np.roll(points, -1), strict=True)
    return [Line(_point(start), _point(end)) for start, end in ends if start != end]


def ring_of(curves: Sequence[Curve]) -> shapely.LinearRing:
    """A closed run of curves as a fine polygon, which is empty if they have collapsed."""
    points = []
    for curve in curves:
        count = 1 if isinstance(curve, Line) else _SAMPLES[type(curve)]
        points += curve.point(np.arange(count) / count).tolist()
    return shapely.LinearRing(points if len(points) > 2 else None)


def _crossed(walls: list[list[Curve]]) -> set[int]:
    """The walls that meet themselves or another."""
    rings = [ring_of(wall) for wall in walls]
    first, second = shapely.STRtree(rings).query(rings, "intersects")
    tangled = (k for k, ring in enumerate(rings) if ring.is_empty or not ring.is_simple)
    return {*first[first != second].tolist(), *tangled}


def _curves(chain: Chain) -> list[Curve]:
    whole = track_of(chain.points, chain.tolerance)
    if whole and whole.bend:
        centre = whole.origin - whole.slope / (2 * whole.bend)
        circle = Arc.circle(_point(centre), float(abs(chain.points - centre).mean()))
        return [circle if whole.bend > 0 else circle.reversed()]
    pieces, corners = chain.pieces, corners_of(chain)
    if not corners:
        return _cubics(spline_along(chain, pieces, None))
    curves: list[Curve] = []
    starts = list(corners)
    for first, last in zip(starts, [*starts[1:], starts[0] + len(pieces)], strict=True):
        corner = corners[last % len(pieces)]
        curves += _side(chain, (pieces * 2)[first:last], corners[first][-1], corner[0])
        curves += bezier_pieces([_point(control) for control in corner])
    return curves


def _side(chain: Chain, pieces: list[Piece], start: complex, end: complex) -> list[Curve]:
    """The wall from one corner to the next."""
    if len(pieces) > 1:
        return _cubics(spline_along(chain, pieces, (start, end)))
    piece = pieces[0]
    if start == end:
        return []
    if not piece.track.bend:
        return [Line(_point(start), _point(end))]
    # Seen from any point of an arc, the chord shows half its sweep.
    middle = piece.track.foot(chain.break_at(piece.start + piece.size // 2))
    sweep = 2 * float(np.angle((end - middle) / (middle - start)))
    return [Arc.between(_point(start), _point(end), sweep)]


def _cubics(controls: Array) -> list[Curve]:
    return [Bezier(tuple(map(_point, row))) for row in controls]


def _point(z: complex) -> Point:
    return float(z.real), float(z.imag)
