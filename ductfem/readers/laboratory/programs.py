"""Whether rates were set by a program, or are what a sample did under a stress."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.laboratory.ramps import JITTER, Steps

_SET = 0.01  # a rate that was set is this near its value, also when rounded to three digits
_OFF_LINE = 0.05  # and a ramp this near its line, as a share of its whole range
_FEWEST = 4  # rates; three are in even steps by chance
_ROUND = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 7.5, 8, 9, 10])


def is_programmed(rate: Array, time: Array | None) -> bool:
    """Even or logarithmic steps, or round numbers times a spindle's factor."""
    # Creep is often a power of time, which in logarithmic steps of time looks programmed.
    if is_logarithmic(time):
        return False
    rate = rate[np.isfinite(rate) & (rate > 0)]
    distinct = np.exp(Steps.of(np.sort(rate), 2 * _SET).logs)
    if len(distinct) < _FEWEST:
        return False
    in_steps = any(
        np.allclose(values, spaced(values[0], values[-1], len(values)), rtol=_SET, atol=0)
        for values in (rate, distinct)
        for spaced in (np.linspace, np.geomspace)
    )
    return in_steps or any(_are_round(first * distinct / distinct[0]) for first in _ROUND)


def is_logarithmic(time: Array | None) -> bool:
    """Whether the points are ever farther apart in time, as a transient is sampled."""
    return time is not None and _is_even(np.log(time[time > 0])) and not _is_even(time)


def is_ramp(rate: Array) -> bool:
    """Even steps over more than jitter, however narrow their range."""
    return _is_even(rate) and bool(np.ptp(rate) > JITTER * np.abs(rate).max())


def _is_even(values: Array) -> bool:
    if len(values) < _FEWEST or not np.isfinite(values).all():
        return False
    line = np.linspace(values[0], values[-1], len(values))
    return bool(np.abs(values - line).max() < _OFF_LINE * np.ptp(values))


def _are_round(values: Array) -> bool:
    digits = 10 ** (np.log10(values) % 1)
    return bool((np.abs(digits[:, None] / _ROUND - 1).min(axis=1) < _SET).all())
