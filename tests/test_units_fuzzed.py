"""Whatever is typed for a quantity gives a finite number or a one-line InputError."""

import math
import random

import pytest

from ductfem.errors import InputError
from ductfem.units import _QUANTITIES, QUANTITIES, parse_quantity, unit_factor

UNITS = sorted({unit for units in _QUANTITIES.values() for unit in units})
PIECES = [
    *"0123456789 .,+-−eE/^*·()%°\"'_\n\t\0²³⁻¹µμΜİßﬁ½٣１\ud800",
    "1e308",
    "9" * 400,
    "1/",
    "nan",
]


def check_random_text(seed):
    choose = random.Random(seed)
    text = choose.choice(["", "2", "2.5 ", "1 1/2 "])
    for _ in range(choose.randrange(5)):
        piece = choose.choice(choose.choice([UNITS, PIECES, PIECES]))
        text += choose.choice([piece, piece, piece.upper(), piece.title(), piece[1:]])
    try:
        assert math.isfinite(parse_quantity(text, choose.choice(QUANTITIES)))
    except InputError as error:
        assert "\n" not in str(error) and ";" in str(error)


def test_random_text():
    for seed in range(2000):
        check_random_text(seed)


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_another_case_gives_the_same_unit_or_none(quantity):
    """Unless it spells exactly another unit, as MPa does mPa."""
    table = _QUANTITIES[quantity]
    for unit, factor in table.items():
        assert unit_factor(unit, quantity) == factor
        for written in {unit.upper(), unit.lower(), unit.title(), unit.swapcase()} - table.keys():
            try:
                assert unit_factor(written, quantity) == factor, written
            except InputError as error:
                assert "ambiguous" in str(error), written
