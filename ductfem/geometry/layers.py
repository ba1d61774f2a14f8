"""The fluid within some distance of chosen walls.

It is the union of a band along each wall, and of a sector wherever two bands leave a gap.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Arc, Bezier, Curve, Line, Point
from ductfem.geometry.loops import Edge, Loop
from ductfem.geometry.splines import bernstein_matrix

INTERFACE = "interface"
# The parallel of an ellipse or a spline is neither. Pieces of this degree follow it to this share
# of the wall's length, unless they would be shorter than the last share.
_DEGREE, _MISFIT, _SHORTEST = 9, 1e-11, 1e-4
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2
_CHECKS = (_NODES[1:] + _NODES[:-1]) / 2
# Where a wall bends more tightly than the layer is thick, its parallel runs backwards, inside the
# layer. So many steps find those parts: the ones that advance by less than this share of the wall.
_STEPS, _STALLED = 256, 1e-3
_INSIDE = 1e-9  # a spline may have no speed at its very ends
_SMOOTH = 1e-9  # radians
# A sector goes this far, in radians, past a wall that has no band, since that may curve away.
_OVERRUN = 0.8


def cover(loops: Sequence[Loop], names: Collection[str], thickness: float) -> list[Loop]:
    """Loops that wind round the layer, and round nothing else of the fluid."""
    found: list[list[Curve]] = []
    for loop in loops:
        for before, edge in zip(loop[-1:] + loop[:-1], loop, strict=True):
            if edge.name in names:
                found.append(_band(edge.curve, thickness))
            if {before.name, edge.name} & set(names):
                found += _sector(before, edge, names, thickness)
    return [tuple(Edge(curve, INTERFACE) for curve in curves) for curves in found]


def _direction(curve: Curve, t: Array) -> Array:
    tangent = curve.derivative(t.clip(_INSIDE, 1 - _INSIDE) if isinstance(curve, Bezier) else t)
    return np.asarray(np.sign(tangent @ [1, 1j]))


def _pair(point: complex) -> Point:
    return float(point.real), float(point.imag)


def _closed(curves: Sequence[Curve]) -> list[Curve]:
    """With straight lines across the gaps."""
    joined: list[Curve] = []
    for curve, following in zip(curves, [*curves[1:], curves[0]], strict=True):
        joined += [curve, Line(curve.end, following.start)]
    return [each for each in joined if not (isinstance(each, Line) and each.start == each.end)]


def _band(wall: Curve, thickness: float) -> list[Curve]:
    return _closed([wall, *(piece.reversed() for piece in _parallel(wall, thickness)[::-1])])


def _parallel(wall: Curve, thickness: float) -> list[Curve]:
    """Pieces of the curve at this distance to the left. A line of no length is a point of it."""

    def offset(t: Array) -> Array:
        return np.asarray(wall.point(t) @ [1, 1j] + 1j * thickness * _direction(wall, t))

    start, end = map(_pair, offset(np.array([0.0, 1.0])))
    if isinstance(wall, Line):
        return [Line(start, end)]
    if isinstance(wall, Arc) and (radius := wall.radius):
        turn = math.copysign(1, wall.segment_area)
        if turn * thickness >= (1 - _SMOOTH) * radius:
            return [Line(start, start), Line(end, end)] if wall.sweep < math.pi else _centre(wall)
        end = start if wall.start == wall.end else end
        return [Arc.about(wall.center, start, end, turn * wall.sweep)]
    pieces = [each for span in _advancing(wall, offset) for each in _fitted(wall, offset, *span)]
    return [Line(start, start), *pieces, Line(end, end)]


def _centre(arc: Arc) -> list[Curve]:
    return [Line(arc.center, arc.center)]


def _advancing(wall: Curve, offset: Callable[[Array], Array]) -> Iterator[tuple[float, float]]:
    t = np.linspace(0, 1, _STEPS + 1)
    advances = (np.diff(offset(t)) / np.diff(wall.point(t) @ [1, 1j])).real > _STALLED
    # A step next to one that stalls may hold the very turn.
    padded = np.concatenate([[True], advances, [True]])
    advances &= padded[:-2] & padded[2:]
    for advancing, run in groupby(range(_STEPS), advances.__getitem__):
        if advancing:
            steps = list(run)
            yield t[steps[0]], t[steps[-1] + 1]


def _fitted(wall: Curve, offset: Callable[[Array], Array], low: float, high: float) -> list[Curve]:
    points, checks = (offset(low + (high - low) * t) for t in (_NODES, _CHECKS))
    controls = np.linalg.solve(bernstein_matrix(_DEGREE, _NODES), points - points[0])
    misfit = np.abs(bernstein_matrix(_DEGREE, _CHECKS) @ controls + points[0] - checks).max()
    if misfit > _MISFIT * wall.length + 1e-14 * abs(points[0]) and high - low > _SHORTEST:
        middle = (low + high) / 2
        return _fitted(wall, offset, low, middle) + _fitted(wall, offset, middle, high)
    return [Bezier(tuple(map(_pair, [points[0], *(points[0] + controls[1:-1]), points[-1]])))]


def _filled_angle(before: Curve, after: Curve) -> tuple[complex, float]:
    """The direction in which `after` leaves the corner, and the angle that the fluid fills."""
    ahead, back = _direction(after, np.zeros(1))[0], -_direction(before, np.ones(1))[0]
    angle = cmath.phase(back / ahead)
    if abs(angle) > _SMOOTH:
        return ahead, angle % math.tau
    # The walls part with fluid between them in a cusp, and not so at the tip of a fin.
    reach = 0.01 * min(before.length, after.length)
    onward, backward = (
        curve.displacement(reach / curve.length) @ [1, 1j] for curve in (after, before.reversed())
    )
    return ahead, 0.0 if cmath.phase(backward / onward) > _SMOOTH else math.tau


def _sector(before: Edge, after: Edge, names: Collection[str], radius: float) -> list[list[Curve]]:
    ahead, angle = _filled_angle(before.curve, after.curve)
    if angle <= math.pi / 2 + _SMOOTH:
        return []
    low = math.pi / 2 if after.name in names else -_OVERRUN
    high = angle - (math.pi / 2 if before.name in names else -_OVERRUN)
    if high - low <= _SMOOTH:
        return []
    corner = after.curve.start
    start, end = (_pair(complex(*corner) + ahead * cmath.rect(radius, a)) for a in (low, high))
    return [[Line(corner, start), Arc.about(corner, start, end, high - low), Line(end, corner)]]
