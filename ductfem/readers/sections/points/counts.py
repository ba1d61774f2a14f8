"""Rows of numbers that are no points: counts, and the other marks of aerofoil and map files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from statistics import mode
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.points.columns import in_plane
from ductfem.readers.sections.points.surfaces import are_surfaces
from ductfem.readers.sections.points.titles import numbers_in
from ductfem.tables.cells import is_number, readings
from ductfem.tables.rows import Row
from ductfem.tables.table import Table

# MSES puts this pair between the elements of an aerofoil.
_MSES_BREAK = 999
# A row is far from the points if it is this many times their size away. A spike among fewer points
# than this may well be meant.
_FAR, _FEWEST_TO_JUDGE = 3.0, 6
# A lone number this many times the count of points is a name, such as 2412.
_NAME_FACTOR = 10


class Mark(NamedTuple):
    """A row that is no point, and the rows at which it says that a loop or a surface starts."""

    row: Row
    what: str
    starts: Sequence[Row] = ()
    doubt: str = ""


def without_counts(table: Table, ledger: Ledger) -> tuple[Table, set[int]]:
    """The table of points alone, and the `id` of each row that starts a loop or a surface."""
    starts: set[int] = set()
    for find in (_odd_rows, _pairs):
        marks = list(find(table))
        for row, what, its_starts, doubt in marks:
            starts.update(map(id, its_starts))
            entry = ledger.enter(what)
            if doubt:
                entry.doubt(f"line {row.line}, {row.text[:30]!r}, {doubt}")
            else:
                entry.pass_over("it is no point")
        gone = {id(mark.row) for mark in marks}
        table = replace(table, rows=tuple(row for row in table.rows if id(row) not in gone))
    return table, starts


def _whole_numbers(row: Row) -> list[int]:
    """Empty unless every cell is one."""
    values = [min(readings(cell).values(), default=-1.0) for cell in row.cells]
    is_whole = not row.comment and all(value >= 0 and value.is_integer() for value in values)
    return [int(value) for value in values] if is_whole else []


def _coordinates(table: Table, rows: Sequence[Row]) -> Array:
    """The first two numbers of each row."""
    columns = ([k for k, cell in enumerate(row.cells) if is_number(cell)][:2] for row in rows)
    return in_plane([[table.number(r, k) for k in ks] for r, ks in zip(rows, columns, strict=True)])


def _starts(counts: Sequence[int], points: Sequence[Row]) -> list[Row]:
    return [points[k] for k in accumulate([0, *counts[:-1]]) if k < len(points)]


def _odd_rows(table: Table) -> Iterator[Mark]:
    """Marks with more or fewer numbers than a point has."""
    numeric = [row for row in table.rows if numbers_in(row)]
    widths = [numbers_in(row) for row in numeric]
    if max(widths, default=0) < 2:
        return
    # The last of equals, since marks come first.
    width = mode(count for count in reversed(widths) if count > 1)
    odd = [k for k, count in enumerate(widths) if count != width]
    rows = [row for row in table.rows if not row.comment]
    after_point = {id(row) for above, row in pairwise(rows) if numbers_in(above) == width}
    lone = [_whole_numbers(numeric[k]) for k in odd if len(numeric[k].cells) == 1]
    numbered = len(lone) > 1 and lone[0] in ([0], [1])
    numbered = numbered and lone == [[lone[0][0] + k] for k in range(len(lone))]
    counted = False
    for rank, (k, stop) in enumerate(pairwise([*odd, len(numeric)])):
        row, counts, below = numeric[k], _whole_numbers(numeric[k]), numeric[k + 1 : stop]
        at_top, is_lone = k == rank, len(row.cells) == 1
        if id(row) in after_point and not counted:
            continue  # a damaged point, as reading it will say
        # At the top, a lone number may also count all the points, or the loops.
        totals = [len(numeric) - len(odd), len(odd) - rank - 1] if at_top and is_lone else []
        if min(counts, default=0) > 1 and len(below) - sum(counts) in (0, is_lone):
            counted = True
            yield Mark(row, "line of counts", _starts(counts, below))
        elif counts and (
            (counts[0] and counts[0] in totals)
            or (is_lone and numbered)
            or (width == 3 and counts == [len(below), width])
        ):
            counted = True
            yield Mark(row, "line of counts", below[:1])
        elif at_top and width == 2 and _is_domain(table, row, below):
            yield Mark(row, "the domain of an ISES file")
        elif counts and is_lone and id(row) not in after_point:
            is_name = at_top and (row.text[0] == "0" or counts[0] > _NAME_FACTOR * len(numeric))
            is_name &= len(row.cells[0]) > 2
            yield Mark(row, "a lone number", below[:1], "" if is_name else _mismatch(len(below)))


def _mismatch(points: int) -> str:
    return f"looks like a count, but {points} points follow; check that none is lost, and remove it"


def _is_domain(table: Table, row: Row, below: Sequence[Row]) -> bool:
    """Four or five numbers, of which the first four are a box round the aerofoil."""
    if not below or not numbers_in(row) == len(row.cells) in (4, 5):
        return False
    low, high = np.reshape([table.number(row, k) for k in range(4)], (2, 2)).T
    points = _coordinates(table, below)
    return bool(((low < points) & (points < high)).all())


def _pairs(table: Table) -> Iterator[Mark]:
    """Marks of two numbers among points of two numbers, which only their values tell apart."""
    rows = [row for row in table.rows if numbers_in(row) > 1]
    if len(rows) < 4 or any(numbers_in(row) != 2 for row in rows):
        return
    breaks = [k for k, row in enumerate(rows) if row.cells[0].startswith(str(_MSES_BREAK))]
    if not breaks and not _whole_numbers(replace(rows[0], cells=rows[0].cells[:2])):
        return
    points = _coordinates(table, rows)
    is_break = (points == _MSES_BREAK).all(axis=1)
    if is_break.any() and _is_far(points[is_break][0], points[~is_break]):
        for k in np.flatnonzero(is_break):
            yield Mark(rows[k], "break between elements", rows[k + 1 : k + 2])
    elif heads := _heads_of_closed_loops(points):
        yield from (Mark(rows[k], "line of counts", [rows[k + 1]]) for k in heads)
    elif mark := _first_row(table, rows, points):
        yield mark


def _heads_of_closed_loops(points: Array) -> list[int]:
    """As in a Surfer boundary file: a count and a flag, then a loop that ends where it starts."""
    heads, k = [], 0
    while k < len(points):
        count, flag = points[k]
        if count % 1 or flag % 1 or not 3 < count < len(points) - k:
            return []
        if (points[k + 1] != points[k + int(count)]).any():
            return []
        heads.append(k)
        k += int(count) + 1
    return heads


def _first_row(table: Table, rows: list[Row], points: Array) -> Mark | None:
    """Lednicer's counts of the two surfaces, or a count and the number of dimensions."""
    (first, second), rest = points[0], points[1:]
    if first % 1 or second % 1 or min(first, second) < 0:
        return None
    content = [row for row in table.rows if not row.comment]
    after_gap = {id(row) for above, row in pairwise(content) if numbers_in(above) < 2}
    gaps = [k for k, row in enumerate(rows[1:]) if id(row) in after_gap]
    stands_alone = gaps[:1] == [0] and len(gaps) <= 2
    far = _is_far(points[0], rest)
    split = int(first)
    if min(first, second) > 1 and first + second == len(rest):
        if far or (stands_alone and gaps[1:] in ([], [split])) or _same_way(rest, split):
            return Mark(rows[0], "line of counts", _starts([split, int(second)], rows[1:]))
    elif first == len(rest) and second <= 3 and far:
        return Mark(rows[0], "line of counts")
    elif min(first, second) > 1 or len(rows[0].cells) > 2:
        two_surfaces = stands_alone and len(gaps) == 2 and _same_way(rest, gaps[1])
        if two_surfaces or (far and (rest % 1).any()):
            # Words after the numbers make it a name, such as "63 215 modified".
            doubt = _mismatch(len(rest)) if len(rows[0].cells) == 2 else ""
            return Mark(rows[0], "a line of whole numbers", doubt=doubt)
    return None


def _same_way(points: Array, split: int) -> bool:
    """Whether the points are two surfaces that both run from the nose, or both from the tail."""
    first, second = points[:split], points[split:]
    return are_surfaces(first, second) and (first[-1] - first[0]) @ (second[-1] - second[0]) > 0


def _is_far(point: Array, others: Array) -> bool:
    if len(others) < _FEWEST_TO_JUDGE:
        return False
    distance = np.maximum(point - others.max(axis=0), others.min(axis=0) - point).max()
    return bool(distance > _FAR * np.ptp(others, axis=0).max())
