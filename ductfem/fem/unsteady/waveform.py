"""A drive in time, as polynomials on panels, with its exact integral and its slope."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ductfem.basics.arrays import Array

_DEGREE = 8
_NODES = (1 - np.cos(np.linspace(0, np.pi, _DEGREE + 1))) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True)).T
_TO_TAIL = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE)).T[:, -2:]
# A panel is halved until its last terms are below a share of the largest value. The looser shares
# are for a noisy function, which would take more than so many panels.
_TAILS, _MOST_PANELS = (1e-11, 1e-8, 1e-5), 30000
# A panel that is still rough at the first share of its time, or the second of the whole span, holds
# a jump or a kink.
_NARROWEST, _NARROWEST_OF_SPAN = 1e-11, 1e-18
INSTANT = 10 * _NARROWEST  # times that differ by less than this share are one
_BISECTIONS = 45
_NOTHING = 1e-12  # of the largest value


class TooRough(Exception):
    """No polynomials follow the function."""


@dataclass(frozen=True)
class Waveform:
    """Row k of `powers` is for the share of the way from `edges[k]` to the next edge.

    At an edge, the value and the slope are those just before it.
    """

    edges: Array
    powers: Array

    @classmethod
    def through(cls, times: Array, values: Array) -> Waveform:
        """Straight lines between points."""
        return cls(times, np.column_stack([values[:-1], np.diff(values)]))

    @classmethod
    def of(cls, function: Callable[[Array], Array], end: float, panels: int) -> Waveform:
        """From 0 to `end`. What falls between the nodes of the first `panels` is missed."""
        for tail in _TAILS:
            if (found := _resolved(function, np.linspace(0, end, panels + 1), tail)) is not None:
                return found
        raise TooRough

    def scaled(self, factor: float, shift: float = 0.0) -> Waveform:
        """(value + shift) times the factor."""
        return replace(self, powers=(self.powers + shift * np.eye(1, self._count)) * factor)

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def _count(self) -> int:
        return int(self.powers.shape[1])

    @cached_property
    def _widths(self) -> Array:
        return np.diff(self.edges)

    @cached_property
    def _slopes(self) -> Array:
        return self.powers[:, 1:] * np.arange(1, self._count) / self._widths[:, None]

    @cached_property
    def _integrals(self) -> Array:
        within = self.powers / np.arange(1, self._count + 1) * self._widths[:, None]
        totals = within.sum(axis=1)
        return np.column_stack([np.cumsum(totals) - totals, within])

    def _at(self, rows: Array, t: Any) -> Any:
        panel = self.edges[1:-1].searchsorted(t)
        share = np.asarray((t - self.edges[panel]) / self._widths[panel])
        return np.vecdot(rows[panel], share[..., None] ** np.arange(rows.shape[1]))

    def value(self, t: Any) -> Any:
        return self._at(self.powers, t)

    def slope(self, t: Any) -> Any:
        return self._at(self._slopes, t)

    def integral(self, t: Any) -> Any:
        return self._at(self._integrals, t)

    @cached_property
    def samples(self) -> tuple[Array, Array]:
        """Rising times, with both ends of each panel, and values that show all of its shape."""
        times = self.edges[:-1, None] + self._widths[:, None] * _NODES
        times[:, -1] = self.edges[1:]
        values = self.powers @ np.vander(_NODES, self._count, increasing=True).T
        return times.ravel(), values.ravel()

    @cached_property
    def largest(self) -> float:
        return float(np.abs(self.samples[1]).max())

    @cached_property
    def range(self) -> float:
        """Of the values; 0 if they differ only by round-off."""
        spread = float(np.ptp(self.samples[1]))
        return spread if spread > _TAILS[1] * self.largest else 0.0

    def jumps(self, share: float) -> Array:
        """The times at which the value changes by more than this share of the largest."""
        steps = np.abs(self.powers[:-1].sum(axis=1) - self.powers[1:, 0])
        return np.asarray(self.edges[1:-1][steps > share * self.largest])

    def kinks(self, share: float) -> Array:
        """The times at which the slope changes by more than this share of itself."""
        before, after = self._slopes[:-1].sum(axis=1), self._slopes[1:, 0]
        sizes = np.maximum(np.abs(before), (self.range or np.inf) / self.end)
        # On a narrow panel, round-off alone makes a slope.
        noise = _TAILS[0] * self.largest / np.minimum(self._widths[1:], self._widths[:-1]) / 100
        is_kink = np.abs(before - after) > share * sizes + noise
        return np.asarray(self.edges[1:-1][is_kink | self._is_tiny[1:]])

    @property
    def _is_tiny(self) -> Array:
        return np.asarray(self._widths < INSTANT * self.edges[1:])

    def spans_within(self, level: float) -> Array:
        """A row of two times for each span in which the value's size is at most `level`."""
        times, values = self.samples
        ends = [0.0, self.end]
        for side in (level, -level):
            above = values > side
            crossed = np.flatnonzero(above[:-1] != above[1:])
            low, high = times[crossed], times[crossed + 1]
            for _ in range(_BISECTIONS if len(crossed) else 0):
                middle = (low + high) / 2
                as_before = (self.value(middle) > side) == above[crossed]
                low, high = np.where(as_before, middle, low), np.where(as_before, high, middle)
            ends += low.tolist()
        cuts = np.unique(ends)
        inside = np.abs(self.value((cuts[:-1] + cuts[1:]) / 2)) <= level
        return self._spans(cuts, inside)

    def idle_spans(self) -> Array:
        """The spans in which the value is zero, and does not just pass through that."""
        sizes = np.abs(self.samples[1]).reshape(len(self.powers), -1).max(axis=1)
        return self._spans(self.edges, sizes <= _NOTHING * self.largest)

    def _spans(self, cuts: Array, chosen: Array) -> Array:
        changes = np.diff(np.concatenate([[0], chosen, [0]]))
        spans = np.column_stack([cuts[changes > 0], cuts[changes < 0]])
        return spans[np.diff(spans)[:, 0] > 10 * INSTANT * spans[:, 1]]


def _resolved(function: Callable[[Array], Array], edges: Array, tail: float) -> Waveform | None:
    starts, width = edges[:-1], edges[1] - edges[0]
    kept: list[tuple[Array, Array]] = []
    largest = 0.0
    while len(starts) and width > _NARROWEST_OF_SPAN * edges[-1]:
        if len(starts) + sum(len(each[0]) for each in kept) > _MOST_PANELS:
            return None
        values = function(np.minimum(starts[:, None] + width * _NODES, edges[-1]))
        largest = max(largest, np.abs(values).max())
        rough = np.abs(values @ _TO_TAIL).max(axis=1) > tail * largest
        kept.append((starts[~rough], values[~rough]))
        rough &= width > _NARROWEST * starts
        starts, width = (starts[rough, None] + [0, width / 2]).ravel(), width / 2
    starts, values = map(np.concatenate, zip(*kept, strict=True))
    order = starts.argsort()
    # From the first value on, so that a level panel is exactly level. It stretches over a gap.
    powers = (values - values[:, :1]) @ _TO_POWERS
    powers[:, 0] = values[:, 0]
    return Waveform(np.concatenate([[0], starts[order][1:], edges[-1:]]), powers[order])
