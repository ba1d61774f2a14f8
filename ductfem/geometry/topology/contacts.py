"""Where curves cross, touch or nearly touch."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Curve, Line, Point, cross
from ductfem.geometry.topology.strips import Strips, norm

_SAMPLES = 7

# The index of a curve and a parameter on it, for each of two curves.
Places = tuple[tuple[int, float], tuple[int, float]]


class Contact(NamedTuple):
    """A point at which the curve of this index must be cut."""

    curve: int
    t: float
    point: Point
    crossing: bool


def find_contacts(curves: Sequence[Curve], tolerance: float) -> Iterator[Contact]:
    """Crossings, tangencies, and ends that lie on another curve. A place may come twice."""
    strips = Strips(curves)
    for a, b in strips.near_pairs(tolerance):
        for on, other in ((a, b), (b, a)):
            for place, (index, end) in _ends_near(strips, on, other, tolerance):
                yield Contact(*place, curves[index].at(end), False)
        pairs = _Pairs(strips, a, b)
        extremes = pairs.extremes(tolerance)
        for found, crossing in ((extremes, False), (pairs.zeros(extremes, tolerance), True)):
            for places in pairs.places(*found, tolerance):
                yield from _meeting(curves, places, crossing, tolerance)


def near_misses(
    curves: Sequence[Curve], groups: Array, tolerance: float, reach: float
) -> Iterator[Places]:
    """Where curves of two groups graze each other, or one ends, within reach of the other."""
    strips = Strips(curves)
    for a, b in strips.near_pairs(reach, groups):
        for on, other in ((a, b), (b, a)):
            yield from _ends_near(strips, on, other, reach)
        pairs = _Pairs(strips, a, b)
        yield from pairs.places(*pairs.extremes(tolerance), reach)


def _ends_near(strips: Strips, on: Array, other: Array, reach: float) -> Iterator[Places]:
    """A place on the one curve, and the end of the other that is near it."""
    pair, side = np.nonzero(strips.is_end[other])
    x, offset, _ = strips.project(on[pair], strips.ends[other[pair], side])
    for k in np.flatnonzero(norm(offset) <= reach):
        end = int(strips.owner[other[pair[k]]]), float(side[k])
        yield strips.parameter(on[pair[k]], x[k]), end


class _Pairs:
    """Pairs of strips, and the signed distance of the shorter from the longer at a few samples."""

    def __init__(self, strips: Strips, a: Array, b: Array) -> None:
        shorter = strips.length[a] <= strips.length[b]
        self.strips, self.a, self.b = strips, np.where(shorter, a, b), np.where(shorter, b, a)
        self.pair = np.repeat(np.arange(len(a)), _SAMPLES)
        low, high = strips.limits[self.a].T
        self.x = np.linspace(low, high, _SAMPLES, axis=1).ravel()
        self.distance, self.slope = self._measure(self.pair, self.x)

    def _measure(self, pair: Array, x: Array) -> tuple[Array, Array]:
        points, rate = self.strips.evaluate(self.a[pair], x)
        _, offset, tangent = self.strips.project(self.b[pair], points)
        return cross(tangent, offset), cross(tangent, rate)

    def extremes(self, noise: float) -> tuple[Array, Array]:
        return _roots(lambda p, x: self._measure(p, x)[1], self.pair, self.x, self.slope, noise)

    def zeros(self, extremes: tuple[Array, Array], noise: float) -> tuple[Array, Array]:
        """An extreme joins the samples, since it may lie between two zeros."""
        pair, x, distance = self.pair, self.x, self.distance
        if len(extremes[0]):
            pair, x = np.r_[pair, extremes[0]], np.r_[x, extremes[1]]
            distance = np.r_[distance, self._measure(*extremes)[0]]
            order = np.lexsort((x, pair))
            pair, x, distance = pair[order], x[order], distance[order]
        return _roots(lambda p, x: self._measure(p, x)[0], pair, x, distance, noise)

    def places(self, pair: Array, x: Array, reach: float) -> Iterator[Places]:
        if not len(pair):
            return
        strips, a, b = self.strips, self.a[pair], self.b[pair]
        y, offset, _ = strips.project(b, strips.evaluate(a, x)[0])
        for k in np.flatnonzero(norm(offset) <= reach):
            yield strips.parameter(a[k], x[k]), strips.parameter(b[k], y[k])


def _meeting(
    curves: Sequence[Curve], places: Places, crossing: bool, tolerance: float
) -> list[Contact]:
    # A point taken from a line keeps that line exactly level or upright.
    index, t = max(places, key=lambda place: isinstance(curves[place[0]], Line))
    point = curves[index].at(t)
    # A curve that ends here may only touch; what follows it decides.
    ends = (curves[index].at(end) for index, _ in places for end in (0, 1))
    through = crossing and all(math.dist(point, end) > 1e3 * tolerance for end in ends)
    return [Contact(index, t, point, through) for index, t in places]


def _roots(
    function: Callable[[Array, Array], Array], pair: Array, x: Array, values: Array, noise: float
) -> tuple[Array, Array]:
    """Roots between those samples of one pair that clearly differ in sign (Illinois method)."""
    clear = np.abs(values) > noise
    pair, x, values = pair[clear], x[clear], values[clear]
    k = np.flatnonzero((pair[1:] == pair[:-1]) & ((values[1:] > 0) != (values[:-1] > 0)))
    pair, old, new, f_old, f_new = pair[k], x[k], x[k + 1], values[k], values[k + 1]
    for _ in range(60):
        live = np.flatnonzero((np.abs(new - old) > 1e-14) & (np.abs(f_new) > 1e-8 * noise))
        if not len(live):
            break
        trial = new[live] - f_new[live] * (new - old)[live] / (f_new - f_old)[live]
        value = function(pair[live], trial)
        flipped = (value > 0) != (f_new[live] > 0)
        old[live] = np.where(flipped, new[live], old[live])
        f_old[live] = np.where(flipped, f_new[live], f_old[live] / 2)
        new[live], f_new[live] = trial, value
    return pair, new
