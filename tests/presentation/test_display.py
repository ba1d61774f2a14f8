import random
from decimal import Decimal

import pytest

from ductfem.basics.rounding import digits, error_text
from ductfem.presentation.display import interval, percent


def test_the_last_digit_is_the_smallest_that_the_error_supports():
    draw = random.Random(1)
    for _ in range(2000):
        value = draw.choice([-1, 1]) * 10 ** draw.uniform(-12, 12)
        error = 10 ** draw.uniform(-9, -1.1)
        shown = Decimal(digits(value, error))
        last = 10.0 ** shown.as_tuple().exponent
        assert last / 10 < abs(value) * error <= last * 1.0001
        assert abs(float(shown) - value) <= 0.5001 * last


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.99996, 1e-4, "1.0000"),
        (0.999996, 1e-4, "1.0000"),
        (7.0, float("inf"), "7"),
        (-0.0, 1e-3, "0"),
    ],
)
def test_digits_at_the_edges(value, error, text):
    assert digits(value, error) == text


def test_printed_bounds_and_errors_are_never_tighter_than_the_true_ones():
    draw = random.Random(2)
    for _ in range(2000):
        low = draw.choice([-1, 1]) * 10 ** draw.uniform(-12, 12)
        high = low + abs(low) * 10 ** draw.uniform(-9, 1)
        shown_low, _, shown_high, _ = interval(low, high, "flow_rate").split()
        assert float(shown_low) <= low
        assert high <= float(shown_high) <= float(shown_low) + 3.01 * (high - low)
        assert abs(low) <= float(error_text(abs(low))) <= 1.1 * abs(low)


def test_open_bounds_and_infinite_percentages():
    assert interval(0.0, float("inf"), "flow_rate") == "0 to inf m3/s"
    assert percent(float("inf"), 1e-4) == "infinite"
