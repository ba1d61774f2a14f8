"""Tables of the gradient against the flow rate, and their use for many sections at once."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array

# Every logarithm of a float lies within half of this of zero.
_SPAN = 1500.0
# An index has so many cells for each unit of a logarithm, which is finer than most tables. It pays
# from so many values for each law.
_CELLS, _INDEXED_FROM = 128, 5000


class Law(NamedTuple):
    """G = `arrest` + an excess, whose logarithm `y` is piecewise linear in `x`, that of Q.

    Both rise strictly, so the table is its own exact inverse. It continues in straight lines.
    The errors are relative to G, at each entry. `errors` fall with the tolerance of the table, and
    are infinite where it is only a guess; `arrest_errors` fall as it reaches nearer to the limit.
    """

    arrest: float
    x: Array
    y: Array
    errors: Array
    arrest_errors: Array


def rising(*columns: Array) -> Array:
    """Which rows to keep, so that every column is finite and rises by more than round-off."""
    rows = np.flatnonzero(np.isfinite(columns).all(axis=0))
    for column in columns:
        steps = np.maximum.accumulate(np.floor(column[rows] * 1e11))
        rows = rows[np.diff(steps, prepend=-np.inf) > 0]
    return rows


def chord_errors(x: Array, y: Array) -> Array:
    """How far y may be from its chords beside each entry: by what the entry is from its own."""
    chords = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    return np.pad(np.abs(y[1:-1] - chords), 1, mode="edge")


class _Axis:
    """One column of several laws, in which many values are placed without a search."""

    def __init__(self, column: Array, sizes: Array) -> None:
        self._keys = column + _SPAN * np.repeat(np.arange(len(sizes)), sizes)
        ends = np.cumsum(sizes)
        # The first and last interval of each law take all that lies beyond them.
        self._lowest = self._keys[ends - sizes]
        self._highest = np.nextafter(self._keys[ends - 1], -np.inf)

    def intervals(self, laws: Array, values: Array) -> Array:
        """The number of the entry below each value."""
        keys = np.fmin(np.fmax(values + _SPAN * laws, self._lowest[laws]), self._highest[laws])
        if len(keys) < _INDEXED_FROM * len(self._lowest):
            return np.searchsorted(self._keys, keys, "right") - 1
        found = self._index[self._cells(keys)].astype(np.intp)
        found += self._keys[found + 1] <= keys
        crowded = np.flatnonzero(self._keys[found + 1] <= keys)
        found[crowded] = np.searchsorted(self._keys, keys[crowded], "right") - 1
        return found

    def _cells(self, keys: Array) -> Array:
        return np.asarray((keys - self._keys[0]) * _CELLS).astype(np.intp)

    @cached_property
    def _index(self) -> Array:
        """For each cell, the last entry before it."""
        counts = np.diff(self._cells(self._keys), prepend=-1)
        return np.repeat(np.arange(-1, len(counts) - 1, dtype=np.int32), counts)


class Laws:
    """Several laws end to end. Each method takes the number of a law for every value."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self.arrests = np.array([law.arrest for law in laws])
        sizes = np.array([len(law.x) for law in laws])
        self._x, self._y, self._errors, self._arrest_errors = (
            np.concatenate([law[k] for law in laws]) for k in range(1, 5)
        )
        self._x_axis, self._y_axis = _Axis(self._x, sizes), _Axis(self._y, sizes)
        with np.errstate(all="ignore"):  # from one law to the next
            self._slopes = np.diff(self._y) / np.diff(self._x)

    @np.errstate(divide="ignore", over="ignore")
    def excess(self, laws: Array, flows: Array) -> tuple[Array, Array]:
        """G less the arrest limit at flow rates from 0 up, and d ln(excess)/d ln Q."""
        k = self._x_axis.intervals(laws, x := np.log(flows))
        return np.exp(self._y[k] + (slopes := self._slopes[k]) * (x - self._x[k])), slopes

    @np.errstate(divide="ignore", over="ignore")
    def flows(self, laws: Array, excess: Array) -> tuple[Array, Array]:
        """The inverse of `excess`, with the same slope."""
        k = self._y_axis.intervals(laws, y := np.log(excess))
        return np.exp(self._x[k] + (y - self._y[k]) / (slopes := self._slopes[k])), slopes

    @np.errstate(divide="ignore")
    def errors(self, laws: Array, flows: Array) -> Array:
        """A row for each of the two kinds that a `Law` has."""
        k = self._x_axis.intervals(laws, np.log(flows))
        return np.array([np.maximum(e[k], e[k + 1]) for e in (self._errors, self._arrest_errors)])
