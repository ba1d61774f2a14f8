"""Tables whose columns are named inputs with units, such as `radius (mm)`."""

from __future__ import annotations

import difflib
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ductfem.errors import DuctfemWarning, InputError
from ductfem.tables.cells import Percentage, StoredNumber, is_error, is_number, readings, split_unit
from ductfem.tables.rows import Row
from ductfem.tables.table import Table
from ductfem.units import display_unit, quantities_of

_SUMMARY = re.compile(r"(grand |sub)?totals?:?|(sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_STATED_UNIT = re.compile(r"(?i)(?:\b[ie]n |[:=(\[,] ?)([^\s,;()\[\]]+)")
_HEADER = re.compile(r"\A(.*?)\s*(?:[(\[](.*)[)\]])?\Z", re.DOTALL)


def plain_name(text: str) -> str:
    return "_".join(text.lower().replace("-", " ").split())


def name_key(name: str) -> str:
    """The same for names that differ only in letter case, spacing or how accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def heading(header: str) -> tuple[str, str]:
    """The name and the unit."""
    name, unit = _HEADER.findall(unicodedata.normalize("NFKC", header))[0]
    return plain_name(name), "" if unit.strip() == "-" else unit


def records_above_totals(table: Table, kind: str) -> list[tuple[Row, dict[str, str]]]:
    """`kind` is what a row stands for."""
    records = table.records()
    while len(records) > 1:
        if not _SUMMARY.fullmatch(word := next(filter(None, records[-1][0].cells), "")):
            break
        message = f"{table.place(records.pop()[0])} is skipped; if {word!r} is a {kind}, rename it"
        warnings.warn(message, DuctfemWarning, stacklevel=1)
    return records


def is_remark(name: str, cells: Sequence[str], known: Sequence[str]) -> bool:
    """Words under a name like no known one. Anything else may be a misspelt input."""
    similar = difflib.get_close_matches(name, known)
    return not similar and not any(split_unit(cell) or ":" in cell for cell in cells)


@contextmanager
def errors_at(table: Table, row: Row) -> Iterator[None]:
    """Start the message of any bad input with its row."""
    try:
        yield
    except InputError as error:
        place = f"{table.place(row)}: "
        raise InputError(place + str(error).removeprefix(place)) from None


def refuse_failed_formula(table: Table, row: Row, name: str, cell: str) -> None:
    if is_error(table.saved(cell, row)):
        raise InputError(f"{name} is {cell}; mend its formula")


def with_unit(table: Table, row: Row, name: str, unit: str, cell: str, quantity: str) -> str:
    """A cell under a header with this `unit`, as `parse_quantity` takes it."""
    if not unit and isinstance(cell, StoredNumber) and quantities_of(cell.shown_unit):
        unit = cell.shown_unit
    if isinstance(cell, Percentage):
        if quantity != "dimensionless":
            raise InputError(f"{name} is shown as a percentage; format it as a number")
        unit = ""
    text = table.with_decimal_point(cell, row)
    return f"{readings(text)['.']!r} {unit}" if is_number(text) else text


def warn_of_a_unit_above(table: Table, first: Row, header: str, quantity: str) -> None:
    """A title such as "All sizes in mm" does not say which columns it means."""
    titles = [row for row in table.rows if row.line < first.line and header not in row.cells]
    titles = [row for row in titles if row.comment or len(list(filter(None, row.cells))) == 1]
    units = (unit for row in titles for unit in _STATED_UNIT.findall(row.text))
    stated = next((unit for unit in units if quantity in quantities_of(unit)), "")
    if stated and stated != (si := display_unit(quantity)):
        warnings.warn(
            f"column {header!r} of {table.name} has no unit, so it is read in {si or 'numbers'}, "
            f"though a title speaks of {stated}; write its unit in the header: {header} ({stated})",
            DuctfemWarning,
            stacklevel=1,
        )
