"""The one reader of tables: CSV, text, xlsx and xls, as people and instruments save them.

`read_table(path).blocks()` gives runs of numeric rows with the text above them, and
`read_table(path).records()` gives named cells of text.
"""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from pathlib import Path

from ductfem.errors import InputError
from ductfem.files.text import decode, read_bytes
from ductfem.tables.cells import (
    UnsavedFormula,
    bare,
    is_error,
    is_missing,
    is_number,
    is_word,
    readings,
    split_unit,
)
from ductfem.tables.rows import Row, text_rows
from ductfem.tables.workbooks import is_workbook, workbook_rows
from ductfem.units import quantities_of

MAX_BYTES = 20_000_000


@dataclass(frozen=True)
class Block:
    """Consecutive rows of numbers, and the titles, comments and headers since the last block.

    A row with a mistyped number stays among `rows`, so that reading it fails aloud.
    """

    heading: tuple[Row, ...]
    rows: tuple[Row, ...]

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.rows)

    @property
    def numeric_columns(self) -> list[int]:
        """The columns that hold a number in any row."""
        columns = range(self.width)
        return [k for k in columns if any(is_number(row.cell(k)) for row in self.rows)]


@dataclass(frozen=True)
class Table:
    name: str
    rows: tuple[Row, ...]
    separator: str  # a space for any white space; empty for a workbook
    decimal: str | None  # None if the file does not show which mark it uses

    def place(self, row: Row) -> str:
        """Where a row is, for messages."""
        if row.sheet:
            return f"{self.name}, sheet {row.sheet!r}, row {row.line}"
        return f"{self.name}, line {row.line}"

    def sheets(self) -> list[Table]:
        """A table for each sheet that holds anything; a text file is one."""
        return [
            replace(self, rows=tuple(rows)) for _, rows in groupby(self.rows, lambda r: r.sheet)
        ]

    def saved(self, cell: str, row: Row) -> str:
        """A cell that is about to be used. A formula with no stored value is refused."""
        if isinstance(cell, UnsavedFormula):
            raise InputError(
                f"{self.place(row)}: cell {cell} is a formula with no stored value; open the "
                "workbook in a spreadsheet and save it, or type the value"
            )
        return cell

    def number(self, row: Row, column: int, *, allow_missing: bool = False) -> float:
        """The finite number in a cell; NaN for an empty or n/a cell, if that is allowed."""
        cell = row.cell(column)
        if is_missing(cell):
            if allow_missing:
                return math.nan
            raise InputError(
                f"{self.place(row)}: column {column + 1} has no finite number ({cell!r}); "
                "fill it in or remove the row"
            )
        return self._value(cell, row)

    def numbers(self, block: Block, columns: Sequence[int] | None = None) -> list[list[float]]:
        """The block's rows as numbers; by default every column that holds any."""
        chosen = block.numeric_columns if columns is None else columns
        return [[self.number(row, column) for column in chosen] for row in block.rows]

    def with_decimal_point(self, cell: str, row: Row) -> str:
        """A cell like "2,5 in" as "2.5 in", ready for `parse_quantity`; other text unchanged."""
        parts = split_unit(self.saved(cell, row))
        if parts is None or not {",", "."} & set(cell):
            return cell
        return f"{self._value(parts[0], row)!r}{parts[1]}"

    def _value(self, cell: str, row: Row) -> float:
        values = readings(self.saved(cell, row))
        if len(set(values.values())) > 1:
            if self.decimal is None:
                raise InputError(
                    f"{self.place(row)}: {cell!r} may be {values['.']:g} or {values[',']:g}; "
                    "use one decimal mark, no thousands separator, and not exactly three decimals"
                )
            return values[self.decimal]
        value = next(iter(values.values()), math.nan)
        if not math.isfinite(value):
            raise InputError(f"{self.place(row)}: {cell[:40]!r} is not a number; correct it")
        return value

    def blocks(self) -> list[Block]:
        """The runs of numeric rows. A blank line, a line of text or a new sheet ends a run.

        A block with no heading follows the one before it after nothing but blank lines.
        """
        content = [row for row in self.rows if row.cells and not row.comment]
        following = {id(row): after for row, after in pairwise(content)}
        blocks: list[tuple[list[Row], list[Row]]] = []
        heading: list[Row] = []
        last: Row | None = None  # the last numeric row, unless text has come since
        gap, sheet = False, ""
        for row in self.rows:
            if row.sheet != sheet:
                heading, last, sheet = [], None, row.sheet
            if not row.cells:
                gap = gap or not row.comment
            elif row.comment:
                heading.append(row)
            elif (last and _continues(row, last, gap)) or _begins(
                row, heading[-1] if heading else None, following.get(id(row))
            ):
                if gap or last is None:
                    blocks.append((heading, []))
                blocks[-1][1].append(row)
                heading, last, gap = [], row, False
            else:
                heading.append(row)
                last = None
        return [Block(tuple(above), tuple(rows)) for above, rows in blocks]

    def records(self) -> list[tuple[Row, dict[str, str]]]:
        """Each row with its cells as text, by the names in the header, which titles may precede.

        A row of units under or over the header joins the names, as in "radius (mm)".
        """
        rows = [row for row in self.rows if row.cells and not row.comment]
        if len({row.sheet for row in rows}) > 1:
            raise InputError(
                f"{self.name} has several sheets; keep only one, or choose it with --sheet"
            )
        several = (k for k, row in enumerate(rows) if sum(map(bool, row.cells)) > 1)
        rows = rows[next(several, 0) :]
        if len(rows) < 2 or any(map(is_number, rows[0].cells)):
            raise InputError(
                f"{self.name} has no header over values; give a row of column names, then rows"
            )
        below = next(r for r in self.rows if r.line > rows[0].line and (r.cells or r.comment))
        if len(rows) > 2 and _are_units_over_names(rows[0], rows[1]):
            below, rows = rows[0], rows[1:]
        names = rows[0].cells
        values = [row for row in rows[1:] if row is not below]
        if units := _units_under(names, below, values):
            names = tuple(self._with_unit(n, units.get(k), below) for k, n in enumerate(names))
            rows = [rows[0], *values]
        folded = [name.casefold() for name in names if name]
        if twice := [name for name in folded if folded.count(name) > 1]:
            raise InputError(f"{self.place(rows[0])}: two columns are {twice[0]!r}; rename one")
        for row in rows[1:]:
            if any(cell and not rows[0].cell(k) for k, cell in enumerate(row.cells)):
                raise InputError(
                    f"{self.place(row)} has a cell under no column name; name the column, "
                    "or quote a cell that holds the separator"
                )
        return [(row, {n: row.cell(k) for k, n in enumerate(names) if n}) for row in rows[1:]]

    def _with_unit(self, name: str, unit: str | None, row: Row) -> str:
        if not unit or name.endswith((f"({unit})", f"[{unit}]")):
            return name
        if name.endswith((")", "]")):
            raise InputError(f"{self.place(row)}: {name!r} has {unit!r} under it; keep one unit")
        return f"{name} ({unit})"


def read_table(
    path: str | os.PathLike[str], *, decimal: str | None = None, sheet: str | int | None = None
) -> Table:
    """Read a table, finding its format, encoding, separator and decimal mark from its contents.

    `sheet` is the name of a workbook's sheet, or its number from 1. By default all are read.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark is {decimal!r}; give '.' or ','")
    data = read_bytes(path, MAX_BYTES)
    name = Path(path).name
    if is_workbook(data):
        rows, separator = workbook_rows(data, name, sheet), ""
    elif sheet is not None:
        raise InputError(f"{name} is a text file, which has no sheets; leave out the sheet")
    else:
        rows, separator = text_rows(decode(data, name), name)
    if not any(row.cells for row in rows):
        raise InputError(f"{name} is empty; save it again with its data")
    return Table(name, tuple(rows), separator, decimal or _decimal_mark(rows, separator))


def _decimal_mark(rows: list[Row], separator: str) -> str | None:
    """The mark that the file's unambiguous numbers use; it settles cells like 1,250."""
    marks: set[str] = set()
    marks_before_units: set[str] = set()  # weaker: "1.75sg" may be part of a name
    commas = False
    for row in rows:
        numbers = [parts for parts in map(split_unit, row.cells) if parts]
        is_title = separator == " " and 2 * len(numbers) <= len(row.cells)
        for number, unit in () if row.comment or is_title else numbers:
            commas = commas or "," in number
            if len(values := readings(number)) == 1:
                (marks_before_units if unit else marks).update(values)
    if marks := marks or marks_before_units:
        return marks.pop() if len(marks) == 1 else None
    # Semicolons come from countries where 1.250 is more than a thousand.
    return None if commas or separator == ";" else "."


def _units_under(names: Sequence[str], row: Row, values: list[Row]) -> dict[int, str]:
    """The unit of each column, if the row has no number, but units over columns of numbers."""
    cells = list(row.cells or [""])
    if row.comment == "%" and not cells[0]:  # not a comment, but the first column's unit
        cells[0] = "%"
    # A name merged down over both rows is seen twice.
    units = {k: bare(c) for k, c in enumerate(cells) if bare(c) and c not in names[k : k + 1]}
    if any(map(split_unit, units.values())):
        return {}
    units = {k: u for k, u in units.items() if any(split_unit(value.cell(k)) for value in values)}
    return units if any(map(quantities_of, units.values())) else {}


def _are_units_over_names(first: Row, second: Row) -> bool:
    units = [bare(cell) for cell in first.cells if bare(cell)]
    are_names = not any(split_unit(c) or quantities_of(bare(c)) for c in second.cells if c)
    return are_names and bool(units) and all(map(quantities_of, units))


def _number_columns(row: Row) -> set[int]:
    """Where numbers stand, or should: a row of failed formulas is no title."""
    return {k for k, cell in enumerate(row.cells) if is_number(cell) or is_error(cell)}


def _word_columns(row: Row) -> set[int]:
    return {k for k, cell in enumerate(row.cells) if is_word(cell)}


def _continues(row: Row, last: Row, gap: bool) -> bool:
    """Whether a row after numeric ones is one of them, perhaps damaged."""
    if not _number_columns(row):
        return not gap and not _word_columns(row) and len(row.cells) == len(last.cells)
    if not gap and len(row.cells) == len(last.cells):
        return True
    last_number = max(_number_columns(last), default=0)
    new_words = _word_columns(row) - _word_columns(last)
    return all(k > last_number for k in new_words) and not (gap and _is_count(row))


def _begins(row: Row, above: Row | None, below: Row | None) -> bool:
    """Whether a row starts a run of numbers, rather than being a title with a number in it."""
    numbers, words = _number_columns(row), _word_columns(row)
    if not numbers:
        return False
    names = above.cells if above and not _number_columns(above) else ()
    next_numbers = _number_columns(below) if below else set()
    if below and len(next_numbers) > 1 and len(row.cells) <= len(names) == len(below.cells):
        # Between a header and its data: a first row, however damaged. A title of two words
        # over a count is not a header.
        return not (above and _is_count(row) and not above.sheet and above.text == " ".join(names))
    if not words:
        return not _is_count(row)
    if len(numbers & next_numbers) > 1 and not words & next_numbers:
        return True  # columns of text beside the numbers
    is_only_row = len(next_numbers) < 2 and len(row.cells) == len(names)
    return is_only_row and len(numbers) > 1 and all(names[k] for k in numbers)


def _is_count(row: Row) -> bool:
    """A lone whole number: the count of points or the number of a test."""
    return len(row.cells) == 1 and row.cells[0].isdigit()
