"""A user's times and drive, checked."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fem.unsteady.waveform import TooRough, Waveform

# A number; a function of the time; or times and values, joined by straight lines.
InTime = float | Callable[[float], float] | tuple[ArrayLike, ArrayLike]
# A function is first sampled on so many panels, of eight steps each: over a run, and over a cycle.
_PANELS, _PANELS_OF_CYCLE = 256, 32
_ROUNDED = 1e-9  # the share of the span by which a table's ends may miss


@dataclass(frozen=True)
class Drive:
    """`at` gives the user's own values, and `waveform` follows them."""

    name: str
    waveform: Waveform
    at: Callable[[Array], Array]


def checked_times(times: Any, name: str = "times") -> Array:
    found = _rising(name, times)
    if found[0] < 0:
        raise InputError(
            f"{name} begin at {found[0]:g} s; the flow begins at 0, so give later ones"
        )
    return found


def _rising(name: str, times: Any) -> Array:
    found = np.atleast_1d(_numbers(name, times))
    if found.ndim > 1 or not len(found):
        raise InputError(f"{name} must be a list of one or more times, in seconds")
    if len(falls := np.flatnonzero(np.diff(found) <= 0)):
        k = falls[0] + 1
        raise InputError(
            f"{name} must rise, but number {k + 1} is {found[k]:g} s, after {found[k - 1]:g} s"
        )
    return found


def _numbers(name: str, values: Any) -> Array:
    try:
        if np.iscomplexobj(values) or isinstance(values, str):
            raise TypeError
        found = np.array(values, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers, in SI units") from None
    if len(bad := np.flatnonzero(~np.isfinite(found))):
        raise InputError(f"{name} must be finite, but number {bad[0] + 1} is {found.flat[bad[0]]}")
    return found


def drive_of(end: float, is_cycle: bool, **given: Any) -> Drive:
    """From the one of the `given` drives that is not None, between time 0 and the `end`."""
    name, value = checks.exactly_one(**given)
    if (held := getattr(value, "quantity", name)) != name:
        raise InputError(f"this waveform holds a {held}; pass it as {held}=, not {name}=")
    if callable(value):

        def at(times: Array) -> Array:
            return _called(name, value, times)

        try:
            return Drive(name, Waveform.of(at, end, _PANELS_OF_CYCLE if is_cycle else _PANELS), at)
        except TooRough:
            raise InputError(
                f"{name} changes too wildly to follow, as noise would; smooth it, shorten the "
                "run, or give it as (times, values)"
            ) from None
    if isinstance(value, numbers.Real | str) or getattr(value, "ndim", 1) == 0:
        times, values = np.array([0, end]), np.full(2, checks.finite(name, value))
    else:
        times, values = _table(name, value, end, is_cycle)
    return Drive(name, Waveform.through(times, values), lambda t: np.interp(t, times, values))


def _called(name: str, function: Callable[[float], Any], times: Array) -> Array:
    values = []
    for time in times.ravel().tolist():
        value = function(time)
        try:
            if isinstance(value, str | complex):
                raise TypeError
            values.append(number := float(value))
        except (TypeError, ValueError):
            raise InputError(f"{name} is {value!r} at t = {time:g} s; give a real number") from None
        if not math.isfinite(number):
            raise InputError(f"{name} is {number} at t = {time:g} s; it must be finite")
    return np.reshape(values, times.shape)


def _table(name: str, table: Any, end: float, is_cycle: bool) -> tuple[Array, Array]:
    try:
        times, values = table
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a number, a function of time, or (times, values)"
        ) from None
    times, values = (
        _rising(f"the times of {name}", times),
        _numbers(f"the values of {name}", values),
    )
    if values.shape != times.shape or len(times) < 2:
        raise InputError(
            f"{name} has {len(times)} times and {values.size} values; give two or more of each, "
            "as (times, values)"
        )
    slack = _ROUNDED * end
    if is_cycle:
        times, values = _wrapped(name, times, values, end)
    elif times[0] > slack or times[-1] < end - slack:
        raise InputError(
            f"{name} is given from {times[0]:g} to {times[-1]:g} s, "
            f"but is needed from 0 to {end:g} s"
        )
    kept = np.concatenate([[0], times[(times > 0) & (times < end)], [end]])
    return kept, np.interp(kept, times, values)


def _wrapped(name: str, times: Array, values: Array, period: float) -> tuple[Array, Array]:
    """Repeated to cover the first cycle. The last point leads back to the first."""
    if (spare := 1 - (times[-1] - times[0]) / period) < -_ROUNDED:
        raise InputError(
            f"{name} spans {times[-1] - times[0]:g} s, more than the period of {period:g} s; "
            "give one cycle"
        )
    times = times - math.floor(times[0] / period + _ROUNDED) * period
    if spare < _ROUNDED and times[0] < _ROUNDED * period:
        return times, values
    if spare < _ROUNDED:  # its two ends are one point
        times, values = times[:-1], np.append((values[0] + values[-1]) / 2, values[1:-1])
    return np.concatenate([times - period, times, times + period]), np.tile(values, 3)
