"""The integral and the inverse of a rising function through the origin, to round-off.

Both come from a table built once, on nodes evenly spaced in log x. Beyond the table, which
spans up to 200 decades, the function is taken as a power law.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ductfem.basics.arrays import Array

Function = Callable[[Array], Array]

_GRID = np.logspace(-100, 100, 3201)
# Lobatto's five-point rule. It samples the ends, so a kink cannot hide beside one.
_POINTS = (1 + np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
_MOST_SPLITS = 400  # for each pass: a user's function may be too noisy ever to settle


class Rising:
    """y(x) for x >= 0, given with its slope. Methods take and return flat arrays."""

    def __init__(self, function: Function, slope: Function, kinks: Sequence[float] = ()) -> None:
        self._function = function
        self._slope = slope
        x = np.union1d(_GRID, kinks)
        y = function(x)
        usable = (y > 1e-200) & (y < 1e200)
        self._x, self._y = x[usable], y[usable]
        ends = self._x[[0, -1]]
        self._end_powers = ends * slope(ends) / self._y[[0, -1]]

    def integral(self, x: Array) -> Array:
        """∫y dx from 0."""
        nodes, totals = self._integrals
        inside = np.clip(x, nodes[0], nodes[-1])
        panel = np.searchsorted(nodes, inside, side="right") - 1
        result = totals[panel] + self._rule(nodes[panel], inside)
        for end, beyond in ((0, x < nodes[0]), (-1, x > nodes[-1])):
            if beyond.any():
                growth = (x[beyond] / nodes[end]) ** (self._end_powers[end] + 1)
                result[beyond] = totals[end] * growth
        return result

    def inverse(self, y: Array) -> Array:
        """x(y), by Newton's method kept inside the table's bracket."""
        target = np.clip(y, self._y[0], self._y[-1])
        panel = np.clip(np.searchsorted(self._y, target) - 1, 0, len(self._y) - 2)
        low, high = self._x[panel], self._x[panel + 1]
        x = np.fmin(low * (target / self._y[panel]) ** self._inverse_powers[panel], high)
        result = np.empty_like(y)
        todo = np.arange(len(y))
        for iteration in range(80):
            miss = self._function(x) - target
            low, high = np.where(miss < 0, x, low), np.where(miss > 0, x, high)
            stepped = x - miss / self._slope(x)
            trusted = (stepped >= low) & (stepped <= high) & (iteration < 12)
            stepped = np.where(trusted, stepped, (low + high) / 2)
            # A Newton step of 1e-9 leaves an error of its square.
            moving = np.abs(stepped - x) > np.where(trusted, 1e-9, 4e-16) * x
            x = result[todo] = stepped
            if not moving.any():
                break
            if not moving.all():
                todo, x, target, low, high = (v[moving] for v in (todo, x, target, low, high))
        for end, beyond in ((0, ~(y >= self._y[0])), (-1, y > self._y[-1])):
            if beyond.any():
                growth = (y[beyond] / self._y[end]) ** (1 / self._end_powers[end])
                result[beyond] = self._x[end] * growth
        return result

    @cached_property
    def _inverse_powers(self) -> Array:
        return np.diff(np.log(self._x)) / np.diff(np.log(self._y))

    @cached_property
    def _integrals(self) -> tuple[Array, Array]:
        """Nodes close enough for the rule to be exact, and the integral up to each."""
        added = [self._x]
        low, high = self._x[:-1], self._x[1:]
        for _ in range(30):
            middle = (low + high) / 2
            halves = self._rule(low, middle) + self._rule(middle, high)
            error = np.abs(self._rule(low, high) - halves) * (high - low) / (halves * high)
            rough = np.flatnonzero(error > 1e-15)
            if not len(rough):
                break
            if len(rough) > _MOST_SPLITS and len(added) > 4:
                rough = rough[np.argsort(error[rough])[-_MOST_SPLITS:]]
            added.append(middle[rough])
            low, high = np.r_[low[rough], middle[rough]], np.r_[middle[rough], high[rough]]
        nodes = np.unique(np.concatenate(added))
        first = self._x[0] * self._y[0] / (self._end_powers[0] + 1)
        return nodes, np.cumsum(np.r_[first, self._rule(nodes[:-1], nodes[1:])])

    def _rule(self, low: Array, high: Array) -> Array:
        width = high - low
        total = np.zeros_like(width)
        for point, weight in zip(_POINTS, _WEIGHTS, strict=True):
            total += weight * self._function(low + point * width)
        return total * width
