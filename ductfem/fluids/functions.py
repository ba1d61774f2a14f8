"""Fluids defined by a user's own function."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid, StressDefined
from ductfem.fluids.rising import Function

_SAMPLES = np.logspace(-30, 30, 60 * 200 + 1)
_DECADE = 200
# A function must behave between these shear rates. Outside, it may overflow or drown in round-off.
_SLOWEST, _FASTEST = 1e-6, 1e12
# An excess stress below this share of the yield stress has lost too many digits to be used.
_RESOLVED = 1e-8
_STEP = 1e-5
_PROBES = np.logspace(-6, 12, 19)


@dataclass(frozen=True)
class _UserLaw(Fluid):
    function: Callable[[Any], Any]
    yield_stress: float = field(default=0.0, kw_only=True)
    _curve: _Curve = field(init=False, repr=False, compare=False)

    def _check(self) -> None:
        if not callable(self.function):
            raise InputError(f"function is a {type(self.function).__name__}; give a function")
        given = checks.non_negative("yield_stress", self.yield_stress)
        with np.errstate(all="ignore"):
            yield_stress, curve = self._examine(_Vectorized(self.function), given)
        object.__setattr__(self, "yield_stress", yield_stress)
        object.__setattr__(self, "_curve", curve)

    def _examine(self, function: Function, given: float) -> tuple[float, _Curve]:
        raise NotImplementedError

    def __str__(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        extra = f", yield_stress={self.yield_stress:g}" if self.yield_stress else ""
        return f"{type(self).__name__}({name}{extra})"


class FromViscosity(_UserLaw):
    """The fluid with viscosity η = `function(shear_rate)`, in SI units.

    A yield stress inside the function, as in `0.1 + 5/rate`, is found. If the function has none,
    `yield_stress` is added to its stress.

    >>> FromViscosity(lambda rate: 2 / (1 + rate) ** 0.5).stress(3.0)
    3.0
    """

    def _examine(self, function: Function, given: float) -> tuple[float, _Curve]:
        rates = np.array([1e-280, 1e-200])
        least, next_least = rates * function(rates)
        inside = float(f"{least:.15g}") if abs(next_least - least) < 1e-9 * least else 0.0
        if inside and given and abs(inside - given) > 1e-9 * given:
            raise InputError(
                f"yield_stress is {given:g} but the function tends to {inside:g} Pa at rest; "
                "give only one of them"
            )
        excess = _ExcessStress(function, inside)
        stresses = excess(_SAMPLES)
        unresolved = int(np.cumprod(np.abs(stresses) < _RESOLVED * inside).sum())
        span = _trusted(_SAMPLES, stresses + inside, unresolved, stresses)
        return inside or given, _Curve(excess, _SAMPLES[span])

    def _excess(self, rate: Array) -> Array:
        return self._curve.value(rate)

    def _slope(self, rate: Array) -> Array:
        return self._curve.slope(rate)


class FromShearRate(_UserLaw, StressDefined):
    """The fluid with shear rate γ̇ = `function(stress)`, in SI units.

    The function is used only above `yield_stress`, where it must start from zero. Without the
    keyword, the yield stress is where the function first becomes positive.

    >>> FromShearRate(lambda stress: (stress - 5) / 0.1, yield_stress=5).shear_rate(7.0)
    20.0
    """

    def _examine(self, function: Function, given: float) -> tuple[float, _Curve]:
        yield_stress = _onset(function, given)
        rate = _RateOfExcess(function, yield_stress)
        if yield_stress:
            near, far = rate(yield_stress * np.array([1e-12, 1e-6]))
            if near > 0.99 * far > 0:
                raise InputError(
                    f"the shear rate jumps to {near:g} 1/s at the yield stress, {yield_stress:g} "
                    "Pa; give a function of the whole stress that starts from zero there"
                )
        rates = rate(_SAMPLES)
        unresolved = int(np.searchsorted(_SAMPLES, _RESOLVED * yield_stress))
        span = _trusted(rates, _SAMPLES + yield_stress, unresolved, rates)
        return yield_stress, _Curve(rate, _SAMPLES[span])

    def _rate(self, excess: Array) -> Array:
        return self._curve.value(excess)

    def _rate_slope(self, excess: Array) -> Array:
        return self._curve.slope(excess)


class _Vectorized:
    """A user's function on flat arrays, even if it was written for one number at a time."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        try:
            # A norm, a maximum or an `any` takes an array too, but mixes up its elements.
            together = np.asarray(function(_PROBES.copy()), dtype=float)
            apart = np.ravel([function(np.array([x])) for x in _PROBES])
            self._takes_arrays = together.shape == _PROBES.shape and np.allclose(
                together, apart, rtol=1e-6, atol=0, equal_nan=True
            )
        except Exception:  # any real fault shows again, one number at a time
            self._takes_arrays = False

    def __call__(self, x: Array) -> Array:
        if self._takes_arrays:
            with suppress(ArithmeticError, ValueError):  # some values may be outside its domain
                return np.asarray(self._function(x.copy()), dtype=float)
        return np.array([self._one(value) for value in x.tolist()], dtype=float)

    def _one(self, x: float) -> float:
        try:
            value = self._function(x)
        except OverflowError:
            return np.inf
        except (ArithmeticError, ValueError):
            return np.nan
        if isinstance(value, complex):
            return np.nan
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(
                f"the function returned a {type(value).__name__}; return one number"
            ) from None


@dataclass(frozen=True)
class _ExcessStress:
    viscosity: Function
    yield_stress: float

    def __call__(self, rate: Array) -> Array:
        return rate * self.viscosity(rate) - self.yield_stress


@dataclass(frozen=True)
class _RateOfExcess:
    rate: Function
    yield_stress: float

    def __call__(self, excess: Array) -> Array:
        return self.rate(self.yield_stress + excess)


class _Curve:
    """A function between the ends of `trusted`, and a power law beyond them."""

    def __init__(self, function: Function, trusted: Array) -> None:
        self._function = function
        self._low, self._high = trusted[[0, -1]]
        reach = min(_DECADE, len(trusted) - 1)
        outer, inner = trusted[[0, -1]], trusted[[reach, -1 - reach]]
        powers = np.log(function(outer) / function(inner)) / np.log(outer / inner)
        # A Newtonian plateau must stay one, or the viscosity at rest would be zero or infinite.
        self._powers = np.where(np.abs(powers - 1) < 1e-6, 1.0, powers)

    def value(self, x: Array) -> Array:
        inside = np.clip(x, self._low, self._high)
        return self._function(inside) * (x / inside) ** self._power(x)

    def slope(self, x: Array) -> Array:
        inside, power = np.clip(x, self._low, self._high), self._power(x)
        beyond = power * self._function(inside) / inside * (x / inside) ** (power - 1)
        rise = self.value(inside * (1 + _STEP)) - self.value(inside * (1 - _STEP))
        # Round-off in the function can cancel a very small rise.
        return np.where((x == inside) & (rise > 0), rise / (2 * _STEP * inside), beyond)

    def _power(self, x: Array) -> Array:
        return np.where(x < self._high, self._powers[0], self._powers[1])


def _onset(function: Function, least: float) -> float:
    """The stress, not below `least`, at which a shear rate first becomes positive."""
    stresses = np.r_[least, _SAMPLES[least < _SAMPLES]]
    moving = np.flatnonzero(function(stresses[1:]) > 0)
    if not len(moving) or moving[0] == 0:
        return least
    low, high = stresses[moving[0]], stresses[moving[0] + 1]
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if function(np.array([middle]))[0] > 0 else (middle, high)
    # A function such as exp(stress) - 1 is zero at first only by round-off.
    return float(low) if least or function(np.array([10 * low]))[0] > 1e-12 else 0.0


def _trusted(rates: Array, stresses: Array, first: int, values: Array) -> slice:
    """The run of samples, from `first` on, over which the function's `values` rise."""
    good = (values > 0) & np.isfinite(values)
    sound = good[:-1] & good[1:] & (np.diff(values) > 0)
    anchors = first + np.flatnonzero((good & (rates >= _SLOWEST))[first:-1])
    if not len(anchors):
        raise InputError("the function gives no rising flow curve; return positive SI values")
    faults = first + np.flatnonzero(~sound[first:])
    below, above = faults[faults < anchors[0]], faults[faults >= anchors[0]]
    stop = above[0] if len(above) else len(sound)
    # A fall that lasts half a decade is no round-off, however slow the flow.
    earlier, later = values[first : anchors[0]], values[first + _DECADE // 2 :]
    earlier, later = earlier[: len(later)], later[: len(earlier)]
    lasting = first + np.flatnonzero((later > 0) & (later < 0.99 * earlier))
    if len(above) and rates[stop] < _FASTEST:
        fault = stop
    elif len(lasting):
        fault = lasting[0]
    elif len(below) and rates[below[-1] + 1] >= 1.1 * _SLOWEST:
        fault = below[-1] + 1
    else:
        # Round-off fades slowly, so stay well clear of where it showed.
        start = min(below[-1] + 5 * _DECADE, anchors[0]) if len(below) else first
        return slice(start, stop + 1)
    raise InputError(
        f"the flow curve falls, levels off or is undefined near {rates[fault]:.3g} 1/s and "
        f"{stresses[fault]:.3g} Pa, so no flow is unique; give a function whose stress keeps "
        f"rising from {_SLOWEST:g} to {_FASTEST:g} 1/s (with yield_stress= if it holds only above "
        "one), or a Table of its points"
    )
