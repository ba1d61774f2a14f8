"""A laboratory file as runs of rows, each under one title and one header."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.laboratory.headers import Header, Title, find_header, find_title, stated_units
from ductfem.tables.cells import is_number
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table

_SUMS = {"total", "sum", "mean", "average", "min", "max", "sd", "stdev"}
_SUMS |= {"summe", "mittelwert", "moyenne", "somme", "promedio", "media"}
# Under the speeds of a mud report: plastic viscosity, yield point, gel strengths.
_MUD_RESULT = re.compile(r"(?i)(?:pv|yp|av|plastic|yield|(?:10\D{1,8})?gels?)(?![a-z])")
_SPEED = re.compile(r"(?i)(?:r|θ|theta|dial|fann)[\s_]*(\d+)|(\d+)[\s_]*rpm")
_CAPTION_ROWS = 2  # a sample over its temperatures; what is higher up is the file's preamble


@dataclass(frozen=True)
class Run:
    table: Table
    title: Title
    header: Header | None
    blocks: list[Block]  # with nothing but blank lines between them
    units: dict[str, str]  # by role, as the lines above the table state them
    captions: tuple[Row, ...]  # the rows next to the header, which may name its columns' samples

    @cached_property
    def summaries(self) -> set[int]:
        """The lines of totals or means, which are no points. Many such rows are a mean curve."""
        lines: dict[str, list[int]] = {}
        for row in (row for block in self.blocks for row in block.rows):
            if (word := next(filter(None, row.cells)).casefold().rstrip(":")) in _SUMS:
                lines.setdefault(word, []).append(row.line)
        results = {
            row.line
            for block in self.blocks
            for row in block.rows
            if _MUD_RESULT.match(row.cell(0)) and is_number(self.blocks[0].rows[0].cell(0))
        }
        return results | {found[0] for found in lines.values() if len(found) == 1}

    @cached_property
    def rows(self) -> list[Row]:
        return [r for block in self.blocks for r in block.rows if r.line not in self.summaries]

    @cached_property
    def width(self) -> int:
        names = self.header.names if self.header else ()
        return max([len(names), *(len(row.cells) for row in self.rows)])

    @cached_property
    def numeric_columns(self) -> list[int]:
        return [k for k in range(self.width) if any(is_number(row.cell(k)) for row in self.rows)]

    def numbers(self, column: int, rows: Sequence[Row]) -> Array:
        """A column that the result rests on: NaN where it is empty, an error where it is wrong."""
        return np.array([self.table.number(row, column, allow_missing=True) for row in rows])

    def glance(self, column: int, rows: Sequence[Row]) -> Array:
        """A column that is only looked at: NaN for whatever is not a number."""

        def number(row: Row) -> float:
            try:
                return self.table.number(row, column, allow_missing=True)
            except InputError:
                return math.nan

        return np.array([number(row) for row in rows])


def speed_named(cell: str) -> str:
    """The rpm in a name like R600, θ300 or 100 rpm; or nothing."""
    match = _SPEED.fullmatch(cell)
    return (match[1] or match[2]) if match else ""


def _with_speeds_as_numbers(table: Table) -> Table:
    """A mud report may call its rows "600 rpm" or "R600". That is a column of speeds."""
    rows = list(table.rows)
    filled = [k for k, row in enumerate(rows) if row.cells]
    speeds = {k: speed_named(rows[k].cell(0)) for k in filled if is_number(rows[k].cell(1))}
    if not {"600", "300"} <= set(speeds.values()):  # R1, R2 and R3 may be replicates
        return table
    for above, k in pairwise(filled):
        if not (speed := speeds.get(k)):
            continue
        if speed == speeds.get(above) or (above in speeds and not speeds[above]):
            return table  # a sample's name, or a row among other results
        if above not in speeds:
            rows[above] = replace(rows[above], cells=("rpm", *rows[above].cells[1:]))
        rows[k] = replace(rows[k], cells=(speed, *rows[k].cells[1:]))
    return replace(table, rows=tuple(rows))


def find_runs(table: Table, wanted: Sequence[str]) -> Iterator[Run]:
    """The runs of one sheet. `wanted` are the names of columns that a user gave."""
    run: Run | None = None
    table = _with_speeds_as_numbers(table)
    for block in table.blocks():
        if run and not block.heading:
            run.blocks.append(block)
            continue
        header = find_header(table, block, wanted)
        text = [row for row in block.heading if header is None or row not in header.rows]
        above = [row for row in text if header is None or row.line < header.rows[0].line]
        # The first test's title may stand under the header, as those of the others do.
        below = [r for r in text[len(above) :] if r is block.heading[-1] and len(r.cells) == 1]
        title = find_title(above + below, run.title if run else Title())
        captions = (*above[-_CAPTION_ROWS:], *text[len(above) :])
        units = stated_units(above)
        if run:
            yield run
            if not above and run.header is None and len(run.rows) == 1:
                captions = (*run.rows, *captions)  # numbers for names
            if header is None and block.width == run.blocks[-1].width:
                header = run.header  # a title between tests that share one header
            title = title if title.name else run.title
            units = {role: unit for role, unit in run.units.items() if unit} | units
        run = Run(
            table,
            title if title.name else Title(block.rows[0].sheet),
            header,
            [block],
            units,
            captions,
        )
    if run:
        yield run
