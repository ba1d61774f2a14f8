"""Only the digits that an error supports."""

from __future__ import annotations

import math

MOST_DIGITS = 10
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
    last = min(max(last, first - MOST_DIGITS + 1), first)
    value = round(float(value), -last)
    # Rounding up to a power of ten moves the first digit.
    count = int(f"{value:.{MOST_DIGITS}e}".partition("e")[2]) - last + 1
    return f"{value:#.{count}g}".replace(".e", "e").rstrip(".")


def error_text(error: float) -> str:
    """A relative error to two digits, rounded up so that it is never understated.

    >>> error_text(3.21e-5)
    '3.3e-05'
    """
    if error == 0 or not math.isfinite(error):
        return f"{error:g}"
    step = 10.0 ** (math.floor(math.log10(error)) - 1)
    return f"{math.ceil(error / step - 1e-9) * step:.1e}"
