"""The two potentials of a rising curve, as piecewise quintics of their logarithms.

A power law is then a straight line. Each piece matches the potential and two derivatives at its
ends, and is divided until its error, measured at its middle, is near round-off.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array

# From a parameter along the curve y(x) to x, y, and the derivatives of both by its logarithm.
Sampler = Callable[[Array], tuple[Array, Array, Array, Array]]
_Side = tuple[Array, Array, Array, Array]


class Accuracy(NamedTuple):
    """The logarithms of the first knots, closer where real fluids bend; and the error aimed at."""

    knots: Array
    tolerance: float


FINE = Accuracy(
    np.r_[np.arange(-228.0, -24, 4), np.arange(-24.0, 24), np.arange(24.0, 229, 4)], 1e-11
)
_FAR = np.array([14, 16, 18, 20, 22, 24, 28, 36, 60, 120, 228])
# Most laws meet this on the first knots, in a third of the time.
ROUGH = Accuracy(np.r_[-_FAR[::-1], np.arange(-12, 12.5, 0.5), _FAR], 1e-6)
# The products of numbers between these are still numbers.
_SMALLEST, _LARGEST = 1e-130, 1e130
# A piece is cut into as many parts as its error asks for at sixth order, with this margin.
_MARGIN, _MOST_PARTS = 1.3, 24
# A user's function may be too noisy ever to settle.
_MOST_PASSES, _MOST_KNOTS = 12, 20_000
# Where the curve rises by less than this share, it is too flat to invert.
_LEAST_RISE = 1e-12
# The share of x·y that round-off leaves in an area found by parts.
_BY_PARTS = 2e-14
# That of ln x, which the steep inverse of a plateau magnifies, and no division removes.
_ROUND_OFF = 1e-15
# The errors measured at the middles, times these, cover what is left at a kink and in noise.
_AT_KINKS, _IN_NOISE = 0.25, 8
# Round-off must not make a very flat curve fall.
_LEAST_INDEX = 1e-9
# Below this share of the largest argument, a potential is too small for its error to count.
_NEGLIGIBLE = 1e-10
_BEYOND = 800  # in the logarithm, more than any float

_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_GAUSS, _WEIGHTS = (_GAUSS + 1) / 2, _WEIGHTS / 2
# From the rise of a piece, its slopes and its curvatures, to its coefficients of f to f⁵.
_HERMITE = np.array(
    [
        [0, 1, 0, 0, 0],
        [0, 0, 0, 0.5, 0],
        [10, -6, -4, -1.5, 0.5],
        [-15, 8, 7, 1.5, -1],
        [6, -3, -3, -0.5, 0.5],
    ]
)


class Quintics:
    """F(x) = ∫y dx, from F, y and the index d ln y/d ln x at rising x; a power law beyond."""

    def __init__(self, x: Array, y: Array, index: Array, area: Array, errors: Array) -> None:
        knots = np.log(x)
        if not (knots[1:] - knots[:-1]).min() > _LEAST_RISE:  # the inverse of a plateau: a step
            levels = np.maximum.accumulate(np.floor(knots / _LEAST_RISE))
            kept = np.unique(levels, return_index=True)[1]
            x, y, area, knots = x[kept], y[kept], area[kept], knots[kept]
            index = np.minimum(index[kept], 1 / _LEAST_RISE)
            errors = np.maximum.reduceat(errors, kept[:-1])
        power = x * y / area
        self._knots = np.concatenate([knots[:1] - _BEYOND, knots, knots[-1:] + _BEYOND])
        self._numbers = np.arange(len(self._knots), dtype=float)
        self._errors = np.concatenate([errors[:1], errors, errors[-1:], errors[-1:]])
        # Rows of the six coefficients, the inverse width and the start.
        self._pieces = np.zeros((len(self._knots), 8))
        self._pieces[:, 7] = self._knots
        self._pieces[1:-2, 0] = np.log(area[:-1])
        self._pieces[1:-2, 1:6] = _coefficients(x, y, index, area).T
        self._pieces[0, :2] = np.log(area[0]) - _BEYOND * power[0], _BEYOND * power[0]
        self._pieces[-2:, :2] = np.log(area[-1]), _BEYOND * power[-1]
        self._pieces[:-1, 6] = 1 / (self._knots[1:] - self._knots[:-1])

    def _located(self, x: Array) -> tuple[Array, Array]:
        """The rows of the pieces that hold x, as columns, and the place in each."""
        logarithm = np.log(x.ravel())
        piece = np.interp(logarithm, self._knots, self._numbers).astype(np.intp)
        columns = self._pieces.take(piece, axis=0, mode="clip").T
        return columns, (logarithm - columns[7]) * columns[6]

    def value(self, x: Array) -> Array:
        c, f = self._located(x)
        total = c[5] * f
        for k in (4, 3, 2, 1):
            total += c[k]
            total *= f
        return np.exp(total + c[0]).reshape(x.shape)

    def with_derivatives(self, x: Array) -> tuple[Array, Array, Array]:
        """y, dy/dx and F."""
        c, f = self._located(x)
        half_second, top = c[5], c[5] * f
        total = top + c[4]
        first, total = top + total, total * f + c[3]
        for k in (2, 1, 0):
            half_second = half_second * f + first
            first = first * f + total
            total = total * f + c[k]
        area, inverse = np.exp(total), 1 / x.ravel()
        power = first * c[6]
        index = (power - 1 + 2 * c[6] * half_second / first).clip(_LEAST_INDEX, np.inf)
        y = area * power * inverse
        return y.reshape(x.shape), (y * index * inverse).reshape(x.shape), area.reshape(x.shape)

    def error_within(self, x: Array) -> float:
        top = x.max()
        low, high = np.searchsorted(self._knots, np.log([max(x.min(), _NEGLIGIBLE * top), top]))
        return float(self._errors[max(low - 2, 0) : high + 1].max())


def _coefficients(x: Array, y: Array, index: Array, area: Array) -> Array:
    """Those of f to f⁵ in ln F, for f from 0 to 1 between each pair of points."""
    width, slope = np.log(x[1:] / x[:-1]), x * y / area
    bend, square = slope * (1 + index - slope), width * width
    rise = np.log(area[1:] / area[:-1])
    ends = width * slope[:-1], width * slope[1:], square * bend[:-1], square * bend[1:]
    return np.asarray(_HERMITE @ np.array([rise, *ends]))


def _errors(x: Array, y: Array, index: Array, area: Array) -> Array:
    """The relative errors at the odd points, of pieces between the even ones."""
    c = _coefficients(x[::2], y[::2], index[::2], area[::2])
    width = np.log(x[2::2] / x[:-1:2])
    f = np.log(x[1::2] / x[:-1:2]) / width
    rise = ((((c[4] * f + c[3]) * f + c[2]) * f + c[1]) * f + c[0]) * f
    miss = np.abs(rise - np.log(area[1::2] / area[:-1:2])) - _ROUND_OFF * c[0] / width
    # A narrower piece spans too small a share of x·y to matter, and cannot be divided.
    return np.where(width > FINE.tolerance, np.maximum(miss, 0), 0)


def _usable(knots: Array, x: Array, y: Array) -> Array:
    """The longest run of knots within range, less any flat ends. A plateau within it stays."""
    rise = np.minimum(x[1:] / x[:-1], y[1:] / y[:-1]) - 1
    if rise.min() > _LEAST_RISE and min(x[0], y[0]) > _SMALLEST and max(x[-1], y[-1]) < _LARGEST:
        return knots
    inside = (np.minimum(x, y) > _SMALLEST) & (np.maximum(x, y) < _LARGEST)
    good = inside[1:] & inside[:-1] & (rise > -_LEAST_RISE)
    breaks = np.flatnonzero(np.concatenate([[True], ~good, [True]]))
    longest = np.diff(breaks).argmax()
    first, stop = breaks[longest : longest + 2]
    rising = first + np.flatnonzero(rise[first : stop - 1] > _LEAST_RISE)
    return knots[rising[0] : rising[-1] + 2]


def _areas(sample: Sampler, knots: Array) -> tuple[_Side, _Side]:
    """x, y, the index and ∫y dx at the knots and halfway between; then the same for x(y)."""
    places = np.empty(2 * len(knots) - 1)
    places[::2], places[1::2] = knots, (knots[:-1] + knots[1:]) / 2
    widths, count = places[1:] - places[:-1], len(places)
    points = np.concatenate([places, (places[:-1] + _GAUSS[:, None] * widths).ravel()])
    x, y, dx, dy = sample(np.exp(points))
    index = (dy[:count] / y[:count]) / (dx[:count] / x[:count])

    # Gauss's rule, scaled to be exact for the power law through each piece's ends.
    density = np.array([y * dx, x * dy])
    growth = np.log(density[:, 1:count] / density[:, : count - 1])
    share = _WEIGHTS @ density[:, count:].reshape(2, -1, count - 1)
    ruled = _WEIGHTS @ np.exp(_GAUSS[:, None] * growth[:, None])
    under, beside = widths * share * np.where(growth == 0, 1, np.expm1(growth) / growth / ruled)
    by_x, x, y = (x == dx).all(), x[:count], y[:count]
    product = x * y
    # A law's slope jumps at a kink, and a user's is noisy. The area that needs it is therefore
    # found by parts, except where that would lose digits.
    plain, sloped = (under, beside) if by_x else (beside, under)
    by_parts, slack = product[1:] - product[:-1] - plain, _BY_PARTS * product[1:]
    np.fmin(np.fmax(sloped, by_parts - slack), by_parts + slack, out=sloped)

    def side(x: Array, y: Array, index: Array, pieces: Array) -> _Side:
        return x, y, index, np.concatenate([product[:1] / (1 + index[:1]), pieces]).cumsum()

    return side(x, y, index, under), side(y, x, 1 / index, beside)


def tabulate(
    sample: Sampler, kinks: Sequence[float], accuracy: Accuracy = FINE
) -> tuple[Quintics, Quintics]:
    """∫y dx and ∫x dy. `kinks` are parameters at which the curve is known not to be smooth."""
    knots, tolerance = accuracy
    first = np.union1d(knots, np.log(kinks)) if kinks else knots
    forward, inverse = _areas(sample, first)
    knots = _usable(first, forward[0][::2], forward[1][::2])
    for _ in range(_MOST_PASSES):
        if knots is not first:
            forward, inverse = _areas(sample, knots)
        errors = np.fmax(_errors(*forward), _errors(*inverse))
        # The middles become knots too, which leaves a 64th of the error where the curve is smooth.
        if settled := not (errors > 2**6 * tolerance).any():
            break
        parts = np.ceil(_MARGIN * (errors / tolerance) ** (1 / 6) / 2).clip(1, _MOST_PARTS)
        if 2 * parts.sum() > _MOST_KNOTS:
            break
        ends = np.concatenate([[0], np.fmax(parts, 1).cumsum()])
        knots = np.interp(np.arange(ends[-1] + 1), ends, knots)
    errors = np.repeat(np.fmax(errors * (_AT_KINKS if settled else _IN_NOISE), tolerance), 2)
    return Quintics(*forward, errors), Quintics(*inverse, errors)
