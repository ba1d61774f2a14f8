"""Quantities for people to read: in their units, to the digits that the error supports."""

from __future__ import annotations

import math

from ductfem.basics.rounding import MOST_DIGITS, digits
from ductfem.flow.uncertainty.precision import interval_text
from ductfem.units import from_si


def measure(value: float, quantity: str, units: str = "si", error: float | None = None) -> str:
    """An SI value in the system `units`, with its symbol.

    >>> measure(0.0508, "length", "oilfield")
    '2 in'
    """
    number, symbol = from_si(value, quantity, units)
    return f"{digits(number, error)} {symbol}".rstrip()


def interval(low: float, high: float, quantity: str, units: str = "si") -> str:
    """Bounds, rounded outwards so that they still hold.

    >>> interval(0.977551, 0.977579, "flow_rate")
    '0.97755 to 0.97758 m3/s'
    """
    (low, symbol), (high, _) = from_si(low, quantity, units), from_si(high, quantity, units)
    largest = max((abs(end) for end in (low, high) if math.isfinite(end)), default=0.0)
    if largest:
        width = min(max(high - low, largest * 10.0**-MOST_DIGITS), largest / 10)
        step = 10.0 ** math.floor(math.log10(width))
        low = math.floor(low / step) * step if math.isfinite(low) else low
        high = math.ceil(high / step) * step if math.isfinite(high) else high
    return f"{low + 0.0:.14g} to {high + 0.0:.14g} {symbol}"


def fitted_interval(
    value: float, ends: tuple[float, float], error: float, quantity: str, units: str
) -> str:
    """The interval of `value` from a fit's scatter, beside this numerical `error`."""
    factor, symbol = from_si(1.0, quantity, units)
    return f"{interval_text(value, ends, error, factor)} {symbol}"


def percent(value: float, error: float) -> str:
    """A signed percentage of something whose relative error is `error`; two decimals at most.

    >>> percent(-3.14159, 1e-6), percent(3.14159, 1e-3), percent(-1e-7, 1e-6)
    ('-3.14%', '+3.1%', '0.00%')
    """
    if not math.isfinite(value):
        return "infinite" if math.isinf(value) else "undefined"
    spread = min(max(100 * error * max(1 + value / 100, 1), 0.01), 1)
    decimals = -math.ceil(math.log10(spread) - 0.05)
    return f"{value:+.{decimals}f}%" if round(value, decimals) else f"{0:.{decimals}f}%"
