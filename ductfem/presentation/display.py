"""Numbers and text for people to read: only the digits that the error supports."""

from __future__ import annotations

import math
import unicodedata

from ductfem.units import from_si

_MOST_DIGITS = 10
_DIGITS_OF_AN_INPUT = 6


def digits(value: float, error: float | None = None) -> str:
    """`value` with no digit smaller than its relative `error`; six digits if there is none.

    >>> digits(0.97756411, 3e-5), digits(2.5, 1e-3), digits(123456.0, 5e-3), digits(0.25)
    ('0.9776', '2.50', '1.23e+05', '0.25')
    """
    if value == 0 or not math.isfinite(value):
        return f"{value + 0:g}"
    if error is None:
        return f"{value:.{_DIGITS_OF_AN_INPUT}g}"
    error = min(max(error, 1e-16), 1.0) if math.isfinite(error) else 1.0
    last = math.ceil(math.log10(abs(value)) + math.log10(error) - 1e-9)
    first = math.floor(math.log10(abs(value)))
    last = min(max(last, first - _MOST_DIGITS + 1), first)
    value = round(float(value), -last)
    # Rounding up to a power of ten moves the first digit.
    count = int(f"{value:.{_MOST_DIGITS}e}".partition("e")[2]) - last + 1
    return f"{value:#.{count}g}".replace(".e", "e").rstrip(".")


def measure(value: float, quantity: str, units: str = "si", error: float | None = None) -> str:
    """An SI value in the system `units`, with its symbol.

    >>> measure(0.0508, "length", "oilfield")
    '2 in'
    """
    number, symbol = from_si(value, quantity, units)
    return f"{digits(number, error)} {symbol}".rstrip()


def error_text(error: float) -> str:
    """A relative error to two digits, rounded up so that it is never understated.

    >>> error_text(3.21e-5)
    '3.3e-05'
    """
    if error == 0 or not math.isfinite(error):
        return f"{error:g}"
    step = 10.0 ** (math.floor(math.log10(error)) - 1)
    return f"{math.ceil(error / step - 1e-9) * step:.1e}"


def interval(low: float, high: float, quantity: str, units: str = "si") -> str:
    """Bounds, rounded outwards so that they still hold.

    >>> interval(0.977551, 0.977579, "flow_rate")
    '0.97755 to 0.97758 m3/s'
    """
    (low, symbol), (high, _) = from_si(low, quantity, units), from_si(high, quantity, units)
    largest = max((abs(end) for end in (low, high) if math.isfinite(end)), default=0.0)
    if largest:
        width = min(max(high - low, largest * 10.0**-_MOST_DIGITS), largest / 10)
        step = 10.0 ** math.floor(math.log10(width))
        low = math.floor(low / step) * step if math.isfinite(low) else low
        high = math.ceil(high / step) * step if math.isfinite(high) else high
    return f"{low + 0.0:.14g} to {high + 0.0:.14g} {symbol}"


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


def one_line(text: object) -> str:
    """Text on one line, with any control character spelt out so that a terminal ignores it."""
    line = " ".join(str(text).splitlines())
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in line)
