"""Exact plane curves on t in [0, 1]."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array

Point = tuple[float, float]
Box = tuple[float, float, float, float]


class Curve(ABC):
    """An analytic curve whose speed does not vanish inside (0, 1).

    `start` and `end` are stored, not computed, so that neighbours share them exactly.
    """

    start: Point
    end: Point

    @abstractmethod
    def displacement(self, t: Any) -> Array:
        """point(t) - start, accurate however far the curve lies from the origin."""

    @abstractmethod
    def derivative(self, t: Any) -> Array: ...

    @abstractmethod
    def reversed(self) -> Curve: ...

    @abstractmethod
    def piece(self, t0: float, t1: float) -> Curve:
        """The part from t0 to t1 > t0."""

    @abstractmethod
    def transformed(self, matrix: Any, offset: Any) -> Curve:
        """The image under x -> matrix·x + offset."""

    @abstractmethod
    def turning_points(self) -> list[float]:
        """The parameters in (0, 1), rising, at which x or y is stationary."""

    def point(self, t: Any) -> Array:
        return self.displacement(t) + self.start

    def at(self, t: float) -> Point:
        """One point, which at either end is the stored one."""
        if t == 0 or t == 1:
            return self.end if t else self.start
        x, y = self.point(t).tolist()
        return x, y

    @cached_property
    def length(self) -> float:
        return _integral(lambda t: np.linalg.norm(self.derivative(t), axis=-1))

    @cached_property
    def segment_area(self) -> float:
        """Area between the curve and its chord, positive where the curve lies to the right."""
        span = float(np.abs(self.displacement(np.linspace(0, 1, 5))).max())
        return _integral(lambda t: cross(self.displacement(t), self.derivative(t)), span**2) / 2

    @property
    def bounding_box(self) -> Box:
        xs, ys = zip(self.start, self.end, *map(self.at, self.turning_points()), strict=True)
        return min(xs), min(ys), max(xs), max(ys)


@dataclass(frozen=True)
class Line(Curve):
    start: Point
    end: Point

    def displacement(self, t: Any) -> Array:
        return np.multiply.outer(t, minus(self.end, self.start))

    def derivative(self, t: Any) -> Array:
        return np.zeros((*np.shape(t), 2)) + minus(self.end, self.start)

    def reversed(self) -> Line:
        return Line(self.end, self.start)

    def piece(self, t0: float, t1: float) -> Line:
        return Line(self.at(t0), self.at(t1))

    def transformed(self, matrix: Any, offset: Any) -> Line:
        return Line(_mapped(self.start, matrix, offset), _mapped(self.end, matrix, offset))

    def turning_points(self) -> list[float]:
        return []

    @property
    def bounding_box(self) -> Box:
        (x0, y0), (x1, y1) = self.start, self.end
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def segment_area(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Arc(Curve):
    """center + radial·cos θ + tangential·sin θ for θ from 0 to `sweep`, in (0, 2π].

    The two vectors are conjugate semi-diameters, so any affine image is again an `Arc`.
    Points are measured from `start`, which keeps nearly straight arcs accurate.
    """

    start: Point
    end: Point
    radial: Point
    tangential: Point
    sweep: float

    @staticmethod
    def about(center: Point, start: Point, end: Point, sweep: float) -> Arc:
        """A circular arc; a negative `sweep` runs clockwise."""
        x, y = minus(start, center)
        return Arc(start, end, (x, y), (-y, x) if sweep > 0 else (y, -x), abs(sweep))

    @staticmethod
    def between(start: Point, end: Point, sweep: float) -> Arc:
        """The circular arc through two distinct points; a negative `sweep` runs clockwise."""
        dx, dy = minus(end, start)
        lean = 1 / math.tan(sweep / 2)
        x, y = (lean * dy - dx) / 2, (-lean * dx - dy) / 2
        return Arc(start, end, (x, y), (-y, x) if sweep > 0 else (y, -x), abs(sweep))

    @staticmethod
    def circle(center: Point, radius: float) -> Arc:
        start = (center[0] + radius, center[1])
        return Arc(start, start, (radius, 0.0), (0.0, radius), math.tau)

    @property
    def center(self) -> Point:
        return minus(self.start, self.radial)

    @property
    def radius(self) -> float | None:
        """The radius, or None if the arc is elliptic."""
        (a, b), (c, d) = self.radial, self.tangential
        radius = math.hypot(a, b)
        skew = min(math.hypot(c + b, d - a), math.hypot(c - b, d + a))
        return radius if skew <= 1e-14 * radius else None

    def displacement(self, t: Any) -> Array:
        angle = self.sweep * np.asarray(t, float)[..., None]
        return np.sin(angle) * self.tangential - 2 * np.sin(angle / 2) ** 2 * self.radial

    def derivative(self, t: Any) -> Array:
        angle = self.sweep * np.asarray(t, float)[..., None]
        return self.sweep * (np.cos(angle) * self.tangential - np.sin(angle) * self.radial)

    def _axes_at(self, t: float) -> tuple[Point, Point]:
        angle = self.sweep * t % math.tau
        cos, sin = math.cos(angle), math.sin(angle)
        (a, b), (c, d) = self.radial, self.tangential
        return (a * cos + c * sin, b * cos + d * sin), (c * cos - a * sin, d * cos - b * sin)

    def reversed(self) -> Arc:
        radial, (x, y) = self._axes_at(1.0)
        return Arc(self.end, self.start, radial, (-x, -y), self.sweep)

    def piece(self, t0: float, t1: float) -> Arc:
        return Arc(self.at(t0), self.at(t1), *self._axes_at(t0), self.sweep * float(t1 - t0))

    def transformed(self, matrix: Any, offset: Any) -> Arc:
        return Arc(
            _mapped(self.start, matrix, offset),
            _mapped(self.end, matrix, offset),
            _mapped(self.radial, matrix, (0.0, 0.0)),
            _mapped(self.tangential, matrix, (0.0, 0.0)),
            self.sweep,
        )

    def turning_points(self) -> list[float]:
        firsts = (math.atan2(self.tangential[k], self.radial[k]) % math.pi for k in (0, 1))
        found = ((first + half) / self.sweep for first in firsts for half in (0.0, math.pi))
        return sorted(t for t in found if 1e-12 < t < 1 - 1e-12)

    @cached_property
    def length(self) -> float:
        radius = self.radius
        if radius is None:
            return _integral(lambda t: np.linalg.norm(self.derivative(t), axis=-1))
        return radius * self.sweep

    @property
    def segment_area(self) -> float:
        (a, b), (c, d), angle = self.radial, self.tangential, self.sweep
        if angle > 0.5:
            excess = angle - math.sin(angle)
        else:  # The same by its series, without the cancellation.
            excess = -sum((-1) ** (k // 2) * angle**k / math.factorial(k) for k in range(3, 17, 2))
        return (a * d - b * c) * excess / 2


@dataclass(frozen=True)
class Bezier(Curve):
    """A Bézier curve, rational if it has (positive) `weights`.

    Its speed vanishes at an end where two control points coincide.
    """

    controls: tuple[Point, ...]
    weights: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", self.controls[0])
        object.__setattr__(self, "end", self.controls[-1])

    @cached_property
    def _homogeneous(self) -> Array:
        """Rows (w·x, w·y, w), measured from the start."""
        rows = np.ones((len(self.controls), 3))
        rows[:, :2] = np.subtract(self.controls, self.start)
        return rows if self.weights is None else rows * np.array(self.weights)[:, None]

    def displacement(self, t: Any) -> Array:
        value = _bernstein(self._homogeneous, t)
        return value[..., :2] / value[..., 2:]

    def derivative(self, t: Any) -> Array:
        rows = self._homogeneous
        rate = (len(rows) - 1) * _bernstein(rows[1:] - rows[:-1], t)
        if self.weights is None:
            return rate[..., :2]
        value = _bernstein(rows, t)
        return (rate[..., :2] - value[..., :2] * rate[..., 2:] / value[..., 2:]) / value[..., 2:]

    @cached_property
    def segment_area(self) -> float:
        if self.weights is not None:
            return super().segment_area
        x, y, _ = self._homogeneous.T
        return float(x @ _area_form(len(x) - 1) @ y)

    def reversed(self) -> Bezier:
        return Bezier(self.controls[::-1], self.weights and self.weights[::-1])

    def piece(self, t0: float, t1: float) -> Bezier:
        rows = _head(_head(self._homogeneous, t1)[::-1], 1 - t0 / t1)[::-1]
        inner = (rows[1:-1, :2] / rows[1:-1, 2:] + self.start).tolist()
        controls = (self.at(t0), *((x, y) for x, y in inner), self.at(t1))
        return Bezier(controls, self.weights and tuple(rows[:, 2].tolist()))

    def transformed(self, matrix: Any, offset: Any) -> Bezier:
        return Bezier(tuple(_mapped(p, matrix, offset) for p in self.controls), self.weights)

    def turning_points(self) -> list[float]:
        return list(self._turning_points)

    @cached_property
    def _turning_points(self) -> tuple[float, ...]:
        rows, found = self._homogeneous, []
        degree = len(rows) - 1
        # With s = t / (1 - t), a Bernstein sum is a polynomial in s times (1 - t)^degree.
        scaled = (rows * _binomials(degree)[:, None])[::-1]
        weight = scaled[:, 2]
        for k in (0, 1):
            steps = np.diff([p[k] for p in self.controls])
            if (steps >= 0).all() or (steps <= 0).all():
                continue
            value = scaled[:, k]
            rate = np.convolve(np.polyder(value), weight) - np.convolve(value, np.polyder(weight))
            rate[np.abs(rate) < 1e-14 * np.abs(rate).max()] = 0
            found += [float(s.real / (1 + s.real)) for s in np.roots(rate) if _is_positive(s)]
        return tuple(sorted(t for t in found if 1e-9 < t < 1 - 1e-9))


def minus(a: Point, b: Point) -> Point:
    return a[0] - b[0], a[1] - b[1]


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _is_positive(root: complex) -> bool:
    return root.imag == 0 and root.real > 0


def _mapped(point: Point, matrix: Any, offset: Any) -> Point:
    (a, b), (c, d) = matrix
    x, y = point
    return float(a * x + b * y + offset[0]), float(c * x + d * y + offset[1])


@cache
def _binomials(degree: int) -> Array:
    return np.array([math.comb(degree, k) for k in range(degree + 1)], float)


def _bernstein(rows: Array, t: Any) -> Array:
    t = np.asarray(t, float)[..., None]
    powers = np.arange(len(rows))
    return (_binomials(len(rows) - 1) * t**powers * (1 - t) ** powers[::-1]) @ rows


@cache
def _area_form(degree: int) -> Array:
    """The integrals of (Bᵢ Bⱼ' - Bᵢ' Bⱼ) / 2 for the Bernstein polynomials B."""
    nodes, weights = _gauss()
    basis = np.eye(degree + 1)
    rates = degree * _bernstein(np.diff(basis, axis=0), nodes)
    form = (_bernstein(basis, nodes).T * weights) @ rates
    return (form - form.T) / 2


def _head(rows: Array, t: float) -> Array:
    """Control rows of the part from 0 to t, by de Casteljau's algorithm."""
    head = [rows[0]]
    while len(rows) > 1:
        rows = (1 - t) * rows[:-1] + t * rows[1:]
        head.append(rows[0])
    return np.array(head)


@cache
def _gauss() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(16)
    return (nodes + 1) / 2, weights / 2


def _integral(function: Callable[[Array], Array], scale: float = 0.0) -> float:
    """∫ over [0, 1] to round-off, halving the intervals that need it."""
    nodes, weights = _gauss()
    starts, width, total = np.zeros(1), 1.0, 0.0
    coarse = function(nodes[None]) @ weights
    tolerance = 4e-15 * max(scale, abs(coarse[0]))
    while len(starts) and len(starts) < 1000:
        width /= 2
        halves = starts[:, None] + [0, width]
        fine = width * function(halves[..., None] + width * nodes) @ weights
        rough = np.abs(fine.sum(axis=1) - coarse) > tolerance
        total += fine[~rough].sum()
        starts, coarse = halves[rough].ravel(), fine[rough].ravel()
    return float(total + coarse.sum())
