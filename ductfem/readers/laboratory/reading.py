"""The tests in a rheometer's or a viscometer's file."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ductfem.errors import InputError
from ductfem.readers.laboratory.columns import Header, checked_roles, find_columns, find_header
from ductfem.readers.laboratory.measurement import (
    Measurement,
    dial_table,
    measurements,
    unnamed_columns,
)
from ductfem.rheometry.points import warn
from ductfem.tables.cells import is_number
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table, read_table

_NAME_KEYS = ("test", "name", "step name", "sample", "sample name")
_LONGEST_COMMENT_NAME = 40


@dataclass(frozen=True)
class _Run:
    """Rows under one title and one header."""

    name: str
    header: Header | None
    blocks: list[Block]


def read_measurements(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> list[Measurement]:
    """Every test in a CSV, text or xlsx file, in SI units.

    Columns and their units are found from the header. `columns` names them instead, by name or by
    number from 1, as in `{"shear_rate": 1, "stress": "Tau"}`; `units` gives their units, as in
    `{"stress": "lbf/100ft2"}`. `decimal` is "." or ",", for a file that does not show which.
    Whatever had to be assumed is said in a warning.
    """
    table = read_table(path, decimal=decimal)
    chosen, given_units = checked_roles(columns), checked_roles(units)
    runs = list(_runs(table, list(chosen.values())))
    has_names = any(run.header for run in runs)
    notes: list[str] = []
    tests: list[Measurement] = []
    for run in runs:
        width = max(len(run.header.names) if run.header else 0, *(b.width for b in run.blocks))
        if run.header is None and has_names:
            continue  # an instrument's settings
        found = find_columns(run.header, width, chosen, given_units)
        if run.header is None and not chosen:
            found = find_columns(
                None, width, unnamed_columns(table, run.blocks, notes), given_units
            )
        where = table, run.name, run.blocks, run.header
        tests += measurements(*where, found, set(chosen), notes) or (
            dial_table(*where, notes) if not chosen else []
        )
    if not tests:
        raise _nothing_found(table, runs, chosen)
    for note in dict.fromkeys(notes):
        warn(f"{table.name}: {note}")
    return _named_apart(tests, table.name)


def pick(tests: list[Measurement], choice: str) -> Measurement:
    """The test with this number in the list, this name, or this part of a name."""
    choice = choice.strip()
    numbered = [test for k, test in enumerate(tests, start=1) if str(k) == choice]
    named = [test for test in tests if test.name.casefold() == choice.casefold()]
    if numbered and named and numbered[0] is not named[0]:
        raise InputError(
            f"test {choice} is both a number in the list and another test's name; "
            f"write #{choice} for the number or ={choice} for the name"
        )
    if choice[:1] == "#":
        numbered = [test for k, test in enumerate(tests, start=1) if str(k) == choice[1:]]
    if choice[:1] == "=":
        named = [test for test in tests if test.name.casefold() == choice[1:].casefold()]
    partly = [t for t in tests if not choice.isdigit() and choice.casefold() in t.name.casefold()]
    matches = numbered or named or partly
    if len(matches) != 1:
        cause = f"{len(matches)} tests match" if matches else "no test is"
        raise InputError(f"{cause} {choice!r}; give a number from 1 to {len(tests)} (see --list)")
    return matches[0]


def _runs(table: Table, wanted: list[str]) -> Iterator[_Run]:
    run: _Run | None = None
    for block in table.blocks():
        if run and not block.heading and block.rows[0].sheet == run.blocks[0].rows[0].sheet:
            run.blocks.append(block)
            continue
        header = find_header(table, block, wanted)
        name = _title(block, header)
        if run:
            yield run
            if header is None and block.width == run.blocks[-1].width:
                header = run.header  # a title between tests that share one header
            name = name or (block.rows[0].sheet or run.name)
        run = _Run(name or block.rows[0].sheet, header, [block])
    if run:
        yield run


def _title(block: Block, header: Header | None) -> str:
    """The name that Anton Paar's or TA's software gave a test, or else the line above it."""
    rows = [row for row in block.heading if header is None or row not in header.rows]
    for row, after in reversed(list(zip(rows, [*rows[1:], None], strict=False))):
        cells = [cell for cell in row.cells if cell]
        if len(cells) > 1 and cells[0].rstrip(": ").casefold() in _NAME_KEYS:
            return " ".join(cells[1:])
        if row.text.casefold().strip(",;") == "[step]" and after:
            return _text(after)
    titles = [row for row in rows if not re.match(r"[\w ]+:$", next(filter(None, row.cells)))]
    titles = [row for row in titles if any(map(str.isalnum, row.text))]  # not a ruled line
    titles = [row for row in titles if not row.comment or len(row.text) <= _LONGEST_COMMENT_NAME]
    return _text(titles[-1]) if titles else ""


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))[:100]


def _named_apart(tests: list[Measurement], file_name: str) -> list[Measurement]:
    names = [test.name or os.path.splitext(file_name)[0] for test in tests]
    totals, seen = Counter(names), Counter[str]()
    named = []
    for test, name in zip(tests, names, strict=True):
        seen[name] += 1
        named.append(replace(test, name=f"{name} ({seen[name]})" if totals[name] > 1 else name))
    return named


def _nothing_found(table: Table, runs: list[_Run], chosen: Mapping[str, str]) -> InputError:
    if not runs:
        return InputError(f"{table.name} has no rows of numbers; give a table of measurements")
    run = max(runs, key=lambda run: sum(len(block.rows) for block in run.blocks))
    names = [name for name in (run.header.names if run.header else ()) if name]
    count = sum(map(is_number, run.blocks[0].rows[0].cells))
    has = f"the columns {', '.join(names)[:200]}" if names else f"{count} unnamed columns"
    asked = ", ".join(f"{role}={column}" for role, column in chosen.items())
    missing = f"no flow curve with {asked}" if chosen else "no flow curve that can be recognized"
    return InputError(
        f"{table.name} has {has}, and {missing}; with one point in each row, name a rate and a "
        "response by header or number, as in --columns shear_rate=1,stress=2 (or viscosity; rpm "
        "and dial; flow_rate and pressure_drop)"
    )
