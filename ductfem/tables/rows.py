"""Rows of cells, and how a text is cut into them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ductfem.errors import InputError
from ductfem.tables.cells import ERROR, StoredNumber, is_number, split_unit

MAX_ROWS = 200_000
MAX_CELLS = 1_000_000
MAX_LINE = 20_000

_SEPARATORS = ("\t", ";", ",", "|", " ")  # in order of preference
_COMMENT = re.compile(rf"\s*(?!{ERROR.pattern})(?:#+|%+|//|!) ?")
_TRAILING_COMMENT = re.compile(rf"^([-+−\d.,;eEdD\s]*\d[,;]?)\s+(?!{ERROR.pattern})(?:#|//|!).*")
# What comes along from a terminal or a chat: colour codes and code fences.
_PASTED = re.compile(r"\x1b\[[\d;]{0,20}m|^```\w*$", re.MULTILINE)
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*$')


@dataclass(frozen=True)
class Row:
    """One line: its stripped cells, without empty ones at the end. A blank line has none."""

    line: int
    cells: tuple[str, ...]
    text: str = ""  # as written, without a comment mark
    comment: str = ""  # the mark that makes it a comment
    sheet: str = ""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def text_rows(text: str, name: str) -> tuple[list[Row], str]:
    """The rows of a text, and the separator found (a space stands for any white space)."""
    if text.count("\n") > MAX_ROWS or sum(map(text.count, "\t;|")) > 2 * MAX_CELLS:
        raise too_large(name)
    lines = list(_lines(text, name))
    if declared := re.fullmatch(r'"?sep=(.)"?[,;]*', lines[0][1], re.IGNORECASE):
        separator, lines = declared[1], lines[1:]
    else:
        separator = _separator([line for _, line, comment in lines if line and not comment])
    rows, count = [], 0
    for number, line, comment in lines:
        rows.append(Row(number, split(line, separator), line.strip(), comment))
        if (count := count + len(rows[-1].cells)) > MAX_CELLS:
            raise too_large(name)
    return rows, separator


def split(line: str, separator: str) -> tuple[str, ...]:
    if separator == " ":
        line = re.sub(r"[ \t]+", " ", line.strip())
    if '"' in line and separator != '"':
        return _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    return _trimmed(line.split(separator))


def _trimmed(cells: list[str]) -> tuple[str, ...]:
    cells = [cell if isinstance(cell, StoredNumber) else cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)


def _lines(text: str, name: str) -> Iterator[tuple[int, str, str]]:
    """Each line's number, its text, and its comment mark."""
    lines = _PASTED.sub("", text).split("\n")
    index = 0
    while index < len(lines):
        line = lines[index]
        number = index = index + 1
        if len(line) > MAX_LINE:
            raise InputError(
                f"{name}, line {number} is over {MAX_LINE:,} characters long; give one row a line"
            )
        if mark := _COMMENT.match(line):
            yield number, line[mark.end() :], mark[0].strip()
            continue
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):  # a cell with line breaks in it
            for end in range(index, min(index + 4, len(lines))):
                if lines[end].count('"') % 2 and not _OPEN_QUOTE.search(lines[end]):
                    line, index = " ".join([line, *lines[index : end + 1]])[:MAX_LINE], end + 1
                    break
        yield number, _TRAILING_COMMENT.sub(r"\1", line), ""


def _separator(lines: list[str]) -> str:
    """The separator that leaves the most digits inside well-formed numbers."""
    sample = [line[:500] for line in lines[:: len(lines) // 400 + 1]]

    def merit(separator: str) -> tuple[int, int]:
        digits = divided = 0
        for line in sample:
            cells = split(line, separator)
            if separator == " ":  # spaces also stand inside text, so they need two numbers
                numbers = [cell for cell in cells if is_number(cell)]
                in_text = len(numbers) < len(cells) and re.search(r"[\t;]|,\D|\D,", line)
                numbers = numbers if len(numbers) > 1 and not in_text else []
            else:
                numbers = [cell for cell in cells if len(cells) > 1 and split_unit(cell)]
                divided += len(cells) > 1
            digits += sum(map(str.isdigit, "".join(numbers)))
        return digits, divided

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    # A tab or a semicolon on every line is no accident, whatever the text cells hold.
    for separator in "\t;":
        digits, divided = merits[separator]
        pads = any("," + separator in line for line in sample)
        if divided == len(sample) and 2 * digits > merits[","][0] and not pads:
            merits[","] = (0, 0)
    most = max(digits for digits, _ in merits.values())
    if most:
        return next(separator for separator in merits if merits[separator][0] == most)
    return max(merits, key=merits.__getitem__)


def sheet_row(number: int, cells: list[str], sheet: str) -> Row:
    """A row of a workbook, where a comment mark counts as it does in a text."""
    mark = _COMMENT.match(cells[0])
    if mark:
        cells[0] = cells[0][mark.end() :]
    text = " ".join(cells).strip()
    return Row(number, _trimmed(cells), text, mark[0].strip() if mark else "", sheet)


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; "
        "give a smaller table"
    )
