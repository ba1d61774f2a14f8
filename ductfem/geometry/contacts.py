"""Where curves cross or touch.

Every curve is cut into nearly straight strips, each held as a polynomial that is exact to
round-off. One vectorized search then serves lines, arcs and splines alike.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Curve, Line, Point, cross
from ductfem.geometry.loops import place

_DEGREE = 8
_NODES = -np.cos(np.linspace(0, math.pi, _DEGREE + 1))
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))
_MAX_TURN = 0.1
# Strips overlap a little, so that nothing hides on the seam between two of them.
_OVERLAP = 1.05
_MAX_NEAR_PAIRS = 500_000


class Contact(NamedTuple):
    """A point at which the curve of this index must be cut."""

    curve: int
    t: float
    point: Point
    crossing: bool


def find_contacts(curves: Sequence[Curve], tolerance: float) -> Iterator[Contact]:
    """Crossings, tangencies, and ends that lie on another curve. A place may come twice."""
    strips = _Strips(curves)
    for a, b in strips.near_pairs(tolerance):
        for on, other in ((a, b), (b, a)):
            yield from _ends_on(strips, on, other, tolerance)
        shorter = strips.length[a] <= strips.length[b]
        yield from _meetings(strips, np.where(shorter, a, b), np.where(shorter, b, a), tolerance)


def _norm(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def _angle(a: Array, b: Array) -> Array:
    return np.abs(np.arctan2(cross(a, b), (a * b).sum(axis=-1)))


def _flatten(curve: Curve) -> tuple[Array, Array, Array]:
    """Parameter ranges, coefficients (from the curve's start) and turning of its strips."""
    count = math.ceil(curve.sweep / (1.9 * _MAX_TURN)) if isinstance(curve, Arc) else 2
    knots = np.linspace(0, 1, count + 1)
    ranges, done = np.column_stack([knots[:-1], knots[1:]]), []
    while len(ranges):
        middle, half = ranges.mean(axis=1), (ranges[:, 1] - ranges[:, 0]) / 2
        points = curve.displacement(middle[:, None] + half[:, None] * _NODES)
        turn = _angle(np.diff(points, axis=1), points[:, -1:] - points[:, :1]).max(axis=1)
        coefficients = _FIT @ (points - points[:, :1])
        coefficients[:, 0] += points[:, 0]
        resolved = _norm(coefficients[:, -2:]).max(axis=1) <= 1e-10 * np.abs(points).max()
        good = ((turn <= _MAX_TURN) & resolved) | (half < 1e-5) | (len(ranges) > 500)
        done.append((ranges[good], coefficients[good], turn[good]))
        low, middle, high = ranges[~good, 0], middle[~good], ranges[~good, 1]
        ranges = np.column_stack([np.r_[low, middle], np.r_[middle, high]])
    ranges, coefficients, turn = map(np.concatenate, zip(*done, strict=True))
    return ranges, coefficients, turn


class _Strips:
    """Strips as polynomials in x on [-1, 1], measured from the first curve's start."""

    def __init__(self, curves: Sequence[Curve]) -> None:
        self.curves = curves
        starts = np.subtract([curve.start for curve in curves], curves[0].start)
        straight = np.array([isinstance(curve, Line) for curve in curves])
        chords = np.array([(c.end[0] - c.start[0], c.end[1] - c.start[1]) for c in curves])
        lines = np.zeros((straight.sum(), _DEGREE + 1, 2))
        lines[:, :2] = chords[straight, None] / 2
        parts = [(np.tile([0.0, 1.0], (len(lines), 1)), lines, np.zeros(len(lines)))]
        owners = [np.flatnonzero(straight)]
        for index in np.flatnonzero(~straight).tolist():
            parts.append(_flatten(curves[index]))
            owners.append(np.full(len(parts[-1][0]), index))
        self.owner = np.concatenate(owners)
        self.range, self.coefficients, self.turn = map(np.concatenate, zip(*parts, strict=True))
        self.coefficients[:, 0] += starts[self.owner]
        self.ends = np.vander([-1.0, 1.0], _DEGREE + 1, increasing=True) @ self.coefficients
        self.length = _norm(self.ends[:, 1] - self.ends[:, 0])
        self.is_end = self.range == [0, 1]
        # Just short of a curve's own ends, where a Bézier's speed may vanish.
        inset = np.where(straight[self.owner], 1.0, 1 - 1e-9)[:, None]
        self.limits = np.where(self.is_end, inset, _OVERLAP) * [-1, 1]

    def evaluate(self, strip: Array, x: Array) -> tuple[Array, Array]:
        """Points and their derivatives."""
        coefficients, x = self.coefficients[strip], x[:, None]
        value, rate = coefficients[:, -1], np.zeros((len(x), 2))
        for k in range(_DEGREE - 1, -1, -1):
            value, rate = value * x + coefficients[:, k], rate * x + value
        return value, rate

    def project(self, strip: Array, points: Array) -> tuple[Array, Array, Array]:
        """The nearest x, the vector from there to each point, and the unit tangent."""
        x, (low, high) = np.zeros(len(strip)), self.limits[strip].T
        for _ in range(40):
            value, rate = self.evaluate(strip, x)
            speed = np.maximum(_norm(rate), 1e-150)
            step = np.clip(((points - value) * rate).sum(axis=1) / speed**2, -1, 1)
            # Stopping short of a limit lets the search come back from a point of no speed.
            step = np.clip(step, (low - x) * 0.999, (high - x) * 0.999)
            if (np.abs(step) * speed <= 1e-15 * (_norm(value) + self.length[strip])).all():
                break
            x = x + step
        return x, points - value, rate / speed[:, None]

    def parameter(self, strip: int, x: float) -> tuple[int, float]:
        """The curve's index and its own parameter."""
        low, high = self.range[strip].tolist()
        return int(self.owner[strip]), min(max(low + (high - low) * (float(x) + 1) / 2, 0.0), 1.0)

    def near_pairs(self, tolerance: float) -> Iterator[tuple[Array, Array]]:
        """Batches of strips that may meet, other than those that only part from a joint."""
        import shapely

        chords = shapely.linestrings(self.ends)
        tree = shapely.STRtree(chords)
        reach = 1.5 * self.length * self.turn + 2 * tolerance
        first, batch, total = 0, (64 if len(chords) < 500 else 1), 0
        while first < len(chords):
            some = slice(first, first + batch)
            a, b = tree.query(chords[some], predicate="dwithin", distance=reach[some])
            a += first
            # Small batches at first, so that a scribble is refused at its first crossing.
            first, batch = first + batch, 2 * batch if len(a) < 5000 else batch
            batch = min(batch, 256)
            keep = (reach[a] > reach[b]) | ((reach[a] == reach[b]) & (a < b))
            a, b = a[keep], b[keep]
            keep = ~self._part(a, b, tolerance)
            total += keep.sum()
            if total > _MAX_NEAR_PAIRS:
                where = place(self.curves[self.owner[a[0]]].start)
                raise InputError(
                    f"too many curves run together near {where}; "
                    "remove those that are drawn over one another"
                )
            a, b = a[keep], b[keep]
            for k in range(0, len(a), 2000):
                yield a[k : k + 2000], b[k : k + 2000]

    def _part(self, a: Array, b: Array, tolerance: float) -> Array:
        parting = np.zeros(len(a), bool)
        p, q, least = self.ends[a], self.ends[b], 1.2 * (self.turn[a] + self.turn[b]) + 1e-3
        for i in (0, 1):
            for j in (0, 1):
                apart = _angle(p[:, 1 - i] - p[:, i], q[:, 1 - j] - q[:, j]) > least
                seam = (self.owner[a] == self.owner[b]) & (self.range[a, i] == self.range[b, j])
                joint = seam | (self.is_end[a, i] & self.is_end[b, j])
                parting |= joint & apart & (_norm(p[:, i] - q[:, j]) <= tolerance)
        return parting


def _ends_on(strips: _Strips, on: Array, other: Array, tolerance: float) -> Iterator[Contact]:
    pair, side = np.nonzero(strips.is_end[other])
    x, offset, _ = strips.project(on[pair], strips.ends[other[pair], side])
    for k in np.flatnonzero(_norm(offset) <= tolerance):
        curve = strips.curves[strips.owner[other[pair[k]]]]
        yield Contact(*strips.parameter(on[pair[k]], x[k]), curve.at(side[k]), False)


def _meetings(strips: _Strips, a: Array, b: Array, tolerance: float) -> Iterator[Contact]:
    """Zeros and grazing extremes of the signed distance of strip a from strip b."""

    def measure(pair: Array, x: Array) -> tuple[Array, Array]:
        points, rate = strips.evaluate(a[pair], x)
        _, offset, tangent = strips.project(b[pair], points)
        return cross(tangent, offset), cross(tangent, rate)

    def contacts(pair: Array, x: Array, crossing: bool) -> Iterator[Contact]:
        y, offset, _ = strips.project(b[pair], strips.evaluate(a[pair], x)[0])
        for k in np.flatnonzero(_norm(offset) <= tolerance):
            places = [strips.parameter(a[pair[k]], x[k]), strips.parameter(b[pair[k]], y[k])]
            # A point taken from a line keeps that line exactly level or upright.
            index, t = max(places, key=lambda p: isinstance(strips.curves[p[0]], Line))
            point = strips.curves[index].at(t)
            # A curve that ends here may only touch; what follows it decides.
            ends = (strips.curves[index].at(end) for index, _ in places for end in (0, 1))
            through = crossing and all(math.dist(point, end) > 1e3 * tolerance for end in ends)
            for index_and_t in places:
                yield Contact(*index_and_t, point, through)

    samples = 7
    pair = np.repeat(np.arange(len(a)), samples)
    x = np.linspace(strips.limits[a, 0], strips.limits[a, 1], samples, axis=1).ravel()
    distance, slope = measure(pair, x)
    turning, extreme = _roots(lambda p, x: measure(p, x)[1], pair, x, slope, tolerance)
    if len(turning):
        yield from contacts(turning, extreme, False)
        pair, x = np.r_[pair, turning], np.r_[x, extreme]
        order = np.lexsort((x, pair))
        pair, x, distance = (
            pair[order],
            x[order],
            np.r_[distance, measure(turning, extreme)[0]][order],
        )
    yield from contacts(*_roots(lambda p, x: measure(p, x)[0], pair, x, distance, tolerance), True)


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
