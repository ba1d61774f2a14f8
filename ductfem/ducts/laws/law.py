"""Tables of the gradient against the flow rate, and their use for many sections at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array

# Every logarithm of a float lies within half of this of zero.
_SPAN = 1500.0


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


class Laws:
    """Several laws end to end. Each method takes the number of a law for every value."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self.arrests = np.array([law.arrest for law in laws])
        sizes = np.array([len(law.x) for law in laws])
        self._ends = np.cumsum(sizes) - 2
        self._starts = self._ends + 2 - sizes
        self._x, self._y, self._errors, self._arrest_errors = (
            np.concatenate([law[k] for law in laws]) for k in range(1, 5)
        )
        shifts = _SPAN * np.repeat(np.arange(len(laws)), sizes)
        self._x_keys, self._y_keys = self._x + shifts, self._y + shifts
        with np.errstate(all="ignore"):  # from one law to the next
            self._slopes = np.diff(self._y) / np.diff(self._x)

    @np.errstate(divide="ignore", over="ignore")
    def excess(self, laws: Array, flows: Array) -> tuple[Array, Array]:
        """G less the arrest limit at flow rates from 0 up, and d ln(excess)/d ln Q."""
        k = self._interval(self._x_keys, laws, x := np.log(flows))
        return np.exp(self._y[k] + (slopes := self._slopes[k]) * (x - self._x[k])), slopes

    @np.errstate(divide="ignore", over="ignore")
    def flows(self, laws: Array, excess: Array) -> tuple[Array, Array]:
        """The inverse of `excess`, with the same slope."""
        k = self._interval(self._y_keys, laws, y := np.log(excess))
        return np.exp(self._x[k] + (y - self._y[k]) / (slopes := self._slopes[k])), slopes

    @np.errstate(divide="ignore")
    def errors(self, laws: Array, flows: Array) -> Array:
        """A row for each of the two kinds that a `Law` has."""
        k = self._interval(self._x_keys, laws, np.log(flows))
        return np.array([np.maximum(e[k], e[k + 1]) for e in (self._errors, self._arrest_errors)])

    def _interval(self, keys: Array, laws: Array, values: Array) -> Array:
        found = np.searchsorted(keys, values + _SPAN * laws) - 1
        return np.clip(found, self._starts[laws], self._ends[laws])
