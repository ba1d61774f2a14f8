"""Curves cut into nearly straight strips, each held as a polynomial that is exact to round-off.

One vectorized search then serves lines, arcs and splines alike.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Curve, Line, cross
from ductfem.geometry.loops import place

_DEGREE = 8
_NODES = -np.cos(np.linspace(0, math.pi, _DEGREE + 1))
_FIT = np.linalg.inv(np.vander(_NODES, increasing=True))
_MAX_TURN = 0.1
# Strips overlap a little, so that nothing hides on the seam between two of them.
_OVERLAP = 1.05
_MAX_NEAR_PAIRS = 500_000
# A few seconds' worth of trying points against strips.
_MAX_TRIALS = 10_000_000


class Foot(NamedTuple):
    """The place on a curve that is nearest to the point of this index."""

    distance: float
    point: int
    curve: int
    t: float


def norm(vectors: Array) -> Array:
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
        resolved = norm(coefficients[:, -2:]).max(axis=1) <= 1e-10 * np.abs(points).max()
        good = ((turn <= _MAX_TURN) & resolved) | (half < 1e-5) | (len(ranges) > 500)
        done.append((ranges[good], coefficients[good], turn[good]))
        low, middle, high = ranges[~good, 0], middle[~good], ranges[~good, 1]
        ranges = np.column_stack([np.r_[low, middle], np.r_[middle, high]])
    ranges, coefficients, turn = map(np.concatenate, zip(*done, strict=True))
    return ranges, coefficients, turn


class Strips:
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
        self.length = norm(self.ends[:, 1] - self.ends[:, 0])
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
            speed = np.maximum(norm(rate), 1e-150)
            step = np.clip(((points - value) * rate).sum(axis=1) / speed**2, -1, 1)
            # Stopping short of a limit lets the search come back from a point of no speed.
            step = np.clip(step, (low - x) * 0.999, (high - x) * 0.999)
            if (np.abs(step) * speed <= 1e-15 * (norm(value) + self.length[strip])).all():
                break
            x = x + step
        return x, points - value, rate / speed[:, None]

    def parameter(self, strip: int, x: float) -> tuple[int, float]:
        """The curve's index and its own parameter."""
        low, high = self.range[strip].tolist()
        return int(self.owner[strip]), min(max(low + (high - low) * (float(x) + 1) / 2, 0.0), 1.0)

    @cached_property
    def _chords(self) -> Any:
        import shapely

        return shapely.linestrings(self.ends)

    def feet(
        self, points: Any, reach: float, groups: tuple[Array, Array] | None = None
    ) -> list[Foot]:
        """Every foot within reach of its point, nearest first. A place may come twice.

        `groups` numbers the curves and the points; a point is not tried on its own group.
        """
        import shapely

        points = np.reshape(points, (-1, 2)) - self.curves[0].start
        # The search tries each point in a strip's box, and a scribble's boxes cover everything.
        boxes = np.abs(self.ends[:, 1] - self.ends[:, 0]).prod(axis=1)
        if boxes.sum() * len(points) > _MAX_TRIALS * np.ptp(self.ends, axis=(0, 1)).prod():
            raise self._crowded(int(np.argmax(boxes)))
        tree = shapely.STRtree(shapely.points(points))
        bulge = 1.5 * self.length * self.turn
        strip, point = tree.query(self._chords, predicate="dwithin", distance=bulge + reach)
        if groups is not None:
            other = groups[0][self.owner[strip]] != groups[1][point]
            strip, point = strip[other], point[other]
        if len(strip) > _MAX_NEAR_PAIRS:
            raise self._crowded(strip[0])
        x, offset, _ = self.project(strip, points[point])
        distance = norm(offset)
        return sorted(
            Foot(float(distance[k]), int(point[k]), *self.parameter(strip[k], x[k]))
            for k in np.flatnonzero(distance <= reach)
        )

    def near_pairs(
        self, tolerance: float, groups: Array | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Batches of strips that may meet, other than those that only part from a joint.

        With a number for each curve in `groups`, all the pairs that are of two groups.
        """
        import shapely

        chords = self._chords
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
            if groups is None:
                keep = ~self._part(a, b, tolerance)
            else:
                keep = groups[self.owner[a]] != groups[self.owner[b]]
            total += keep.sum()
            if total > _MAX_NEAR_PAIRS:
                raise self._crowded(a[0])
            a, b = a[keep], b[keep]
            for k in range(0, len(a), 2000):
                yield a[k : k + 2000], b[k : k + 2000]

    def _crowded(self, strip: int) -> InputError:
        return InputError(
            f"too many curves run together near {place(self.curves[self.owner[strip]].start)}; "
            "remove those that are drawn over one another, or put the outline's points in order"
        )

    def _part(self, a: Array, b: Array, tolerance: float) -> Array:
        parting = np.zeros(len(a), bool)
        p, q, least = self.ends[a], self.ends[b], 1.2 * (self.turn[a] + self.turn[b]) + 1e-3
        for i in (0, 1):
            for j in (0, 1):
                apart = _angle(p[:, 1 - i] - p[:, i], q[:, 1 - j] - q[:, j]) > least
                seam = (self.owner[a] == self.owner[b]) & (self.range[a, i] == self.range[b, j])
                joint = seam | (self.is_end[a, i] & self.is_end[b, j])
                parting |= joint & apart & (norm(p[:, i] - q[:, j]) <= tolerance)
        return parting
