"""A polygon from a table of points."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.loops import Region, place
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Outline, check_count
from ductfem.readers.sections.points.columns import (
    Layout,
    account_for_column,
    coordinate_names,
    in_plane,
    layout_of,
    refuse_other_coordinates,
    stated_unit,
    surfaces_in,
)
from ductfem.readers.sections.points.counts import without_counts
from ductfem.readers.sections.points.loops import (
    Break,
    Runs,
    labelled_regions,
    regions_of,
    unlabelled_regions,
)
from ductfem.readers.sections.points.surfaces import outline_of
from ductfem.readers.sections.points.titles import (
    account_for_interruptions,
    account_for_text,
    later_titles,
    with_titles_marked,
)
from ductfem.readers.sections.request import Request
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table, read_table

_HOLE = re.compile(r"[#\s]*hole[\s_]*(\d*)[:\s]*", re.IGNORECASE)
_SIDES = [
    re.compile(rf"\b({side})\b", re.I) for side in ("upper|top|suction", "lower|bottom|pressure")
]
# Each loop may repeat its first point and have a title; the edges are counted exactly later.
_SPARE_ROWS = 1000
# Trying a column as the labels of loops builds the whole outline.
_MOST_LABEL_COLUMNS = 20


def read_points(path: Path, request: Request) -> Outline:
    ledger = request.ledger
    table = read_table(path, sheet=_sheet(path, request.layers))
    check_count(sum(bool(row.cells) for row in table.rows) - _SPARE_ROWS)
    table, starts = without_counts(with_titles_marked(table), ledger)
    blocks = table.blocks()
    if not blocks:
        raise InputError("found no points; give two columns of numbers, x and y")
    rows = [row for block in blocks for row in block.rows]
    # Blank rows may part the first few points from the rest.
    layout = layout_of(table, Block(blocks[0].heading, tuple(rows)))
    names = coordinate_names(table, blocks[0], layout)
    refuse_other_coordinates(table, rows, layout, names)
    account_for_text(table, blocks, layout.columns, ledger)
    _account_for_sheets(rows, ledger)
    if layout.surfaces:
        regions, labels = regions_of([outline_of(*surfaces_in(table, rows, layout))]), None
    else:
        points = in_plane(table.numbers(Block((), tuple(rows)), layout.columns))
        regions, labels = _labelled_regions(rows, layout, points, ledger)
        regions = regions or unlabelled_regions(_runs(table, blocks, starts, points), ledger)
    for k in range(max(block.width for block in blocks)):
        if k != labels and k not in layout.columns:
            account_for_column(rows, k, layout.name(k), ledger)
    if sum(len(region.loops) for region in regions) == 1:
        account_for_interruptions(blocks, ledger)
    _refuse_hole_outside(table, regions)
    return Outline(regions, None if request.unit else stated_unit(blocks[0], names))


def _sheet(path: Path, layers: list[str] | None) -> str | None:
    if layers is not None and path.suffix.lower() not in (".xlsx", ".xls"):
        raise InputError("--layers does not apply to a point list in text; leave it out")
    if layers is not None and len(layers) != 1:
        raise InputError("--layers picks a workbook's sheet; give one name")
    return None if layers is None else layers[0]


def _labelled_regions(
    rows: list[Row], layout: Layout, points: Array, ledger: Ledger
) -> tuple[tuple[Region, ...], int | None]:
    """The regions, and the column that tells their loops apart, if one does."""
    width = min(max(len(row.cells) for row in rows), _MOST_LABEL_COLUMNS)
    for k in (k for k in range(width) if k not in layout.columns):
        labels = np.array([row.cell(k) for row in rows])
        if regions := labelled_regions(points, labels, k, layout.name(k), ledger):
            return regions, k
    return (), None


def _runs(table: Table, blocks: list[Block], starts: set[int], points: Array) -> Runs:
    rows = [row for block in blocks for row in block.rows]
    breaks = {
        id(b.rows[0]): Break.TITLE if titles else Break.BLANK for b, titles in later_titles(blocks)
    }
    breaks |= dict.fromkeys(starts, Break.COUNT)
    cuts = [k for k, row in enumerate(rows) if k and id(row) in breaks]
    headings = [row.text for block in blocks for row in block.heading]
    return Runs(
        np.split(points, cuts),
        max((breaks[id(rows[k])] for k in cuts), default=Break.BLANK),
        table.place(rows[cuts[0]]) if cuts else "",
        all(any(map(side.search, headings)) for side in _SIDES),
    )


def _account_for_sheets(rows: list[Row], ledger: Ledger) -> None:
    if len(sheets := dict.fromkeys(row.sheet for row in rows)) > 1:
        ledger.enter("the choice of one sheet").doubt(
            f"the points on {' and '.join(map(repr, sheets))} are taken as one section; if they "
            "are not, pick one with --layers"
        )


def _refuse_hole_outside(table: Table, regions: tuple[Region, ...]) -> None:
    if len(regions) == 1 or any(len(region.loops) > 1 for region in regions):
        return
    texts = (text for row in table.rows for text in (row.text, *row.cells))
    if 0 < len({match[1] for match in map(_HOLE.fullmatch, texts) if match}) < len(regions):
        raise InputError(
            f"the hole at {place(regions[1].loops[0][0].curve.start)} lies outside the outline; "
            "move it inside, or do not call it a hole if it is another passage"
        )
