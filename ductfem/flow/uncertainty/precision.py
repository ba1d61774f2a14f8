"""How many digits of a flow's numbers are worth printing."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ductfem.basics.rounding import MOST_DIGITS

# The default tolerance of `critical_pressure_gradient`.
ARREST_ERROR = 1e-3
# `digits` keeps no place below the error. This share of an interval's half-width keeps the place
# of its leading digit, so that a rounded value stays inside its interval.
SHARE_OF_HALF_WIDTH = 0.1
# An end of an interval is rounded outwards by at most this share of its distance from the value.
_MOST_WIDENING = 0.4


@dataclass(frozen=True)
class Precision:
    """Relative errors to round a flow's numbers by: the larger of the numerical one and the fit's.

    `pressure_gradient` or `flow_rate` is None if it was given. The last three are from the fit
    alone, and zero without one: of the top speed, of the yield stress, and of the flow curve
    where it matters to this flow, which stands in for whatever depends on the profile's shape.
    """

    pressure_gradient: float | None
    flow_rate: float | None
    peak: float = 0.0
    yield_stress: float = 0.0
    curve: float = 0.0

    @property
    def solved(self) -> float:
        return self.pressure_gradient or self.flow_rate or 0.0

    @property
    def plug_area(self) -> float:
        """A plug's width goes with the yield stress over the wall stress."""
        return 2 * (self.yield_stress + self.curve)

    @property
    def arrest_limit(self) -> float:
        return max(self.yield_stress, ARREST_ERROR)


def rounding_error(value: float, interval: tuple[float, float]) -> float:
    """The relative error to round by, for a value that has this interval."""
    low, high = interval
    return SHARE_OF_HALF_WIDTH * (high - low) / 2 / abs(value) if value else 0.0


def rounded_interval(
    value: float, interval: tuple[float, float], error: float = 0.0
) -> tuple[float, float]:
    """An interval about `value`, rounded outwards, with no digit below the numerical `error`."""

    def rounded(end: float, outwards: Callable[[float], int]) -> float:
        if not end or math.isinf(end):
            return end + 0.0
        place = math.floor(math.log10(_MOST_WIDENING * _room(value, end)))
        if error:
            place = max(place, math.ceil(math.log10(min(error, 0.1) * abs(end))))
        return float(f"{outwards(end / 10.0**place)}e{place}")

    return rounded(interval[0], math.floor), rounded(interval[1], math.ceil)


def interval_text(
    value: float, interval: tuple[float, float], error: float = 0.0, factor: float = 1.0
) -> str:
    """The `rounded_interval`, in the unit or quantity that `factor` takes it to.

    >>> interval_text(11964, (10432, 13496)), interval_text(2.7e-6, (0, 1.31e-5))
    ('10400 to 13500', '0 to 1.4e-05')
    """
    ends = rounded_interval(factor * value, (factor * interval[0], factor * interval[1]), error)
    return " to ".join("no limit" if math.isinf(end) else f"{end:.12g}" for end in ends)


def _room(value: float, end: float) -> float:
    return min(max(abs(end - value), abs(end) * 10.0**-MOST_DIGITS), abs(end))
