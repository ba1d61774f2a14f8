"""Rows as CSV, with text that a spreadsheet will not run."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable
from typing import Any

from ductfem.basics.plain_text import one_line


def csv_line(values: Iterable[Any]) -> str:
    """One row. NaN is an empty cell."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_cell, values))
    return line.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    # A spreadsheet runs text that starts with one of these; the apostrophe keeps it text.
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
