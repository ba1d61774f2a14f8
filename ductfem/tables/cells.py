"""What a cell of a table holds: a number in some country's spelling, nothing, or text."""

from __future__ import annotations

import math
import re
from functools import lru_cache

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_SPACES = " \u00a0\u202f\u2009'’"
_MISSING = {"", "-", "--", "---", "–", "—", "nan", "na", "n.a.", "n/a", "null", "none"}
_MISSING |= {"inf", "-inf", "+inf"}
# What a spreadsheet shows for a formula that failed, in any language: #DIV/0!, #NAME?, #¡VALOR!
ERROR = re.compile(r"#(?:N/?[ADV]\b|[¡¿]?[A-Z][A-Z/0_]+ ?[!?])")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+(?![eEdD]))"
    return re.compile(rf"[+-]?(?:{whole}(?:\{decimal}\d*)?|\{decimal}\d+){_EXPONENT}(?<!,)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", "," + _SPACES),
    ",": str.maketrans("dD,", "ee.", "." + _SPACES),
}


class StoredNumber(str):
    """A cell that a workbook stores as a number, so that its decimal mark is not in doubt."""

    shown_unit = ""  # the text that its format prints after it, as 0" mm" does

    @property
    def value(self) -> float:
        return float(self)


class Percentage(StoredNumber):
    """A stored 0.02 that the workbook shows as 2%. It is 0.02, also under a header with %."""


class UnsavedFormula(StoredNumber):
    """A formula that no spreadsheet has worked out. Its text is its address, such as B3."""

    def __new__(cls, row: int, column: int) -> UnsavedFormula:
        letters = ""
        while column >= 0:
            letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
        return super().__new__(cls, f"{letters}{row + 1}")

    @property
    def value(self) -> float:
        return math.nan


def readings(cell: str) -> dict[str, float]:
    """The cell's value for each decimal mark under which it is a number.

    >>> readings("-.0046700"), readings("16,6"), readings("1,250"), readings("Pa")
    ({'.': -0.00467}, {',': 16.6}, {'.': 1250.0, ',': 1.25}, {})
    """
    if isinstance(cell, StoredNumber):
        return dict.fromkeys(_PATTERNS, cell.value)
    return _text_readings(cell)


@lru_cache(maxsize=4096)
def _text_readings(cell: str) -> dict[str, float]:
    cell = cell.replace("−", "-").replace("–", "-").replace("．", ".")
    return {
        mark: float(cell.translate(_TO_PYTHON[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(cell)
    }


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING or is_error(cell)


def is_error(cell: str) -> bool:
    return cell[:1] == "#" and bool(ERROR.fullmatch(cell.upper()))


def bare(unit: str) -> str:
    """A cell of a row of units without its brackets; empty for a dash."""
    unit = unit[1:-1].strip() if unit[:1] + unit[-1:] in ("[]", "()") else unit
    return "" if is_missing(unit) else unit


def is_word(cell: str) -> bool:
    """Text that is not even a mistyped number."""
    return not is_missing(cell) and not is_number(cell) and not re.match(r"[+-]?[.,]?\d", cell)


def split_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell like "2,5 in"; None if it is not of that form."""
    if is_number(cell):
        return cell, ""
    match = re.fullmatch(r"([+-]?[\d.,]+(?:[eE][+-]?\d+)?)( ?(?:[^\W\d]|[%°\"])[^,;\t]*)", cell)
    return (match[1], match[2]) if match and is_number(match[1]) else None
