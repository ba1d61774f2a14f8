"""A polygon from a table of points."""

from __future__ import annotations

import math
import re
import unicodedata
from pathlib import Path

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.loops import Region, place
from ductfem.geometry.polygons import anticlockwise_loop, polygon_regions
from ductfem.readers.sections.outline import Outline, Unit, check_count, drawn_regions, plane_of
from ductfem.readers.sections.request import Request
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table, read_table
from ductfem.units import quantities_of, unit_factor

_AXIS = re.compile(r"([xyz])(?:[\s_-]*(?:coord\w*|pos\w*))?(?![a-z])[\s_/,]*(.*)", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]\s*([^\])]*?)\s*[)\]]")
_STATED_UNIT = re.compile(r"\bunits?\s*[:=,;\t]\s*(\S+?)[,;]*(?:\s|$)", re.IGNORECASE)
_UNIT_IN_WORDS = re.compile(
    r"\b(?:dimensions|coordinates|lengths) (?:are )?in (\w+)", re.IGNORECASE
)
_LOOP_COLUMN = re.compile(r"(loop|ring|contour|hole|polygon)[\s_]*(id|no\.?|number|index)?", re.I)
_HOLE = re.compile(r"[#\s]*hole[\s_]*(\d*)[:\s]*", re.IGNORECASE)
_ANGLE = re.compile(r"(?<![a-z])(theta|phi|angle|azimuth|θ|φ|deg|rad)(?![a-z])", re.IGNORECASE)


def read_points(path: Path, request: Request) -> Outline:
    unit_given = request.unit is not None
    table = read_table(path)
    # Each loop may repeat its first point and have a title; the edges are counted exactly later.
    check_count(sum(bool(row.cells) for row in table.rows) - 1000)
    blocks = table.blocks()
    if not blocks:
        raise InputError("found no points; give two columns of numbers, x and y")
    header = _header(table, blocks[0])
    columns = _coordinate_columns(table, blocks[0], header)
    names = [header[k] for k in columns if k < len(header)] or _other_names(table, blocks[0])
    _refuse_other_coordinates(table, blocks, header, names)
    _refuse_stray_rows(table, blocks, columns)
    runs = [np.array(table.numbers(block, columns)) for block in blocks]
    project = plane_of(np.concatenate(runs), "point list")
    runs = [project(run) for run in runs]
    unit = None if unit_given else _unit(blocks[0], names)
    regions = _labelled_regions(blocks, header, columns, np.concatenate(runs))
    regions = regions or _unlabelled_regions(table, blocks, runs)
    only_outlines = len(regions) > 1 and all(len(region.loops) == 1 for region in regions)
    if only_outlines and 0 < _count_holes_named(table) < len(regions):
        raise InputError(
            f"the hole at {place(regions[1].loops[0][0].curve.start)} lies outside the outline; "
            "move it inside, or do not call it a hole if it is another passage"
        )
    return Outline(regions, unit)


def _count_holes_named(table: Table) -> int:
    texts = (text for row in table.rows for text in (row.text, *row.cells))
    return len({match[1] for match in map(_HOLE.fullmatch, texts) if match})


def _other_names(table: Table, block: Block) -> list[str]:
    """The names over two columns that are not called x and y."""
    above = block.heading[-1].cells if block.heading and table.separator != " " else ()
    return list(above) if len(above) == block.width == 2 else []


def _refuse_other_coordinates(
    table: Table, blocks: list[Block], header: list[str], names: list[str]
) -> None:
    """Angles or bulges read as a plain polygon would give another shape without a sign."""
    if angle := next(filter(_ANGLE.search, names), None):
        raise InputError(f"column {angle!r} is an angle; convert the points to x and y")
    for k in (k for k, name in enumerate(header) if name.lower() == "bulge"):
        for row in (row for block in blocks for row in block.rows):
            if abs(table.number(row, k, allow_missing=True)) > 0:
                raise InputError(
                    f"{table.place(row)} has a bulge, but a point list has only straight edges; "
                    "give the outline as DXF"
                )


def _labelled_regions(
    blocks: list[Block], header: list[str], columns: list[int], points: Array
) -> tuple[Region, ...]:
    """The regions if a column tells the loops apart, by its name or by what it holds."""
    for k in (k for k in range(min(blocks[0].width, 20)) if k not in columns):
        name = header[k] if k < len(header) else ""
        labels = np.array([row.cell(k) for block in blocks for row in block.rows])
        _, first, counts = np.unique(labels, return_index=True, return_counts=True)
        named = _LOOP_COLUMN.fullmatch(name)
        if len(counts) < 2 or not (named or counts.min() > 2):
            continue
        loops = [points[labels == label] for label in labels[np.sort(first)]]
        if named:
            return _regions(loops)
        apart = _sound_regions(loops)
        if not any(len(region.loops) > 1 for region in apart):
            continue
        joined = _loops([points])
        if len(joined) == len(loops) or not _sound_regions(joined):
            return apart
        raise InputError(
            f"column {k + 1} may tell holes from the outline, or name parts of one outline; "
            "call it 'loop', or remove it"
        )
    return ()


def _regions(loops: list[Array]) -> tuple[Region, ...]:
    if len(loops) == 1:
        return polygon_regions(loops[0], [])
    paths = [anticlockwise_loop(f"loop {k}", loop, "") for k, loop in enumerate(loops, 1)]
    return drawn_regions(paths, 0.0)


def _sound_regions(loops: list[Array]) -> tuple[Region, ...]:
    try:
        return _regions(loops)
    except InputError:
        return ()


def _unlabelled_regions(table: Table, blocks: list[Block], runs: list[Array]) -> tuple[Region, ...]:
    """A blank row usually means nothing and a title starts a loop, but either may be in doubt."""
    joined, parted = _loops([np.concatenate(runs)]), _loops(runs)
    if len(joined) == len(parted):
        return _regions(joined)
    repeated = {row.cells for row in blocks[0].heading}
    titles = [r for b in blocks[1:] for r in b.heading if not r.comment and r.cells not in repeated]
    apart = _sound_regions(parted)
    has_holes = any(len(region.loops) > 1 for region in apart)
    if not apart or not (titles or has_holes):
        return _regions(joined)
    if (titles and has_holes) or not _sound_regions(joined):
        return apart
    raise InputError(
        f"the break before {table.place(blocks[1].rows[0])} may start a hole, start another "
        "passage or mean nothing; remove it, or end each loop by repeating its first point"
    )


def _header(table: Table, block: Block) -> list[str]:
    """The column names: the lowest heading that names x, y or z twice."""
    for row in reversed(block.heading):
        cells = list(row.cells)
        if table.separator == " " or len(cells) == 1:  # "x (mm)  y (mm)" is two names
            cells = re.findall(r"[^\s,;(\[]+(?:\s*[(\[][^\])]*[)\]])?", row.text)
        axes = {match[1].lower() for match in map(_AXIS.fullmatch, cells) if match}
        if len(axes) > 1 and len(cells) <= max(block.width, len(row.cells) * (not row.comment)):
            return cells if table.separator != " " or len(cells) == block.width else []
    return []


def _coordinate_columns(table: Table, block: Block, header: list[str]) -> list[int]:
    named = sorted((m[1].lower(), k) for k, m in enumerate(map(_AXIS.fullmatch, header)) if m)
    if named and len(named) == len(dict(named)):
        columns = [k for _, k in named]
        if len(header) >= block.width:
            return columns
    columns = block.numeric_columns
    if len(columns) > 2 and not header:
        first = [row[0] for row in table.numbers(block, columns[:1])]
        if first[0] in (0, 1) and (np.diff(first) == 1).all():  # the points are numbered
            columns = columns[1:]
    if len(columns) == 3 and not header:
        if any(
            len(set(values)) == 1 for values in zip(*table.numbers(block, columns), strict=True)
        ):
            return columns
    elif len(columns) == 2:
        return columns
    widest = max(block.rows, key=lambda row: len(row.cells))
    raise InputError(
        f"{table.place(widest)} has numbers in {len(columns)} column(s); give two, or name "
        "the columns x and y"
    )


def _refuse_stray_rows(table: Table, blocks: list[Block], columns: list[int]) -> None:
    """A damaged row read as text, or one with a number too many, would change the shape."""
    width = blocks[0].width
    for block in blocks[1:]:
        for row in block.rows:
            if len(row.cells) > width:
                raise InputError(f"{table.place(row)} has more columns than the rest; correct it")
    inside = {id(row) for block in blocks for row in block.rows}
    for row in table.rows:
        numeric = [
            bool(re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?", row.cell(k), re.I)) for k in columns
        ]
        damaged = any(numeric) and len(row.cells) == width and not row.comment
        if damaged and id(row) not in inside and not _is_title(table, row):
            table.numbers(Block((), (row,)), columns)


def _is_title(table: Table, row: Row) -> bool:
    """Words and a number, such as "NACA 0012" or "hole 1"."""
    return (
        table.separator == " "
        and bool(re.match(r"[^\W\d]{3}", row.text))
        and row.cells[0].lower() not in ("nan", "inf")
    )


def _loops(runs: list[Array]) -> list[Array]:
    """A loop ends with its run of rows, or where it returns to its first point."""
    loops: list[list[tuple[float, float]]] = []
    # Points from sines and cosines return to the first only to round-off.
    noise = 1e-12 * float(np.ptp(np.concatenate(runs), axis=0).max())
    for run in runs:
        loop: list[tuple[float, float]] = []
        for x, y in run.tolist():
            loop.append((x, y))
            if math.dist((x, y), loop[0]) <= noise and len(set(loop)) > 2:
                loops.append([*loop[:-1], loop[0]])
                loop = []
        # The closing point written once more is no loop.
        if loop and not (loops and set(loop) == {loops[-1][0]}):
            loops.append(loop)
    return [np.array(loop) for loop in loops]


def _unit(block: Block, names: list[str]) -> Unit | None:
    """From the column names, a row of units under them, or a line like "unit: mm"."""
    texts = []
    for name in (unicodedata.normalize("NFKC", name) for name in names):
        if not (match := _AXIS.fullmatch(name)):
            texts += [text for text in _BRACKETED.findall(name) if "length" in quantities_of(text)]
        elif bracketed := _BRACKETED.search(match[2]):
            texts.append(bracketed[1])
        elif "length" in quantities_of(rest := re.sub(r"^in\s+", "", match[2])):
            texts.append(rest)
    for row in block.heading:
        cells = [cell.strip("()[] ") for cell in row.cells if cell]
        if cells and all("length" in quantities_of(cell) for cell in cells):
            texts += cells
        stated = _STATED_UNIT.findall(row.text) + _UNIT_IN_WORDS.findall(row.text)
        texts += [text for text in stated if "length" in quantities_of(text)]
    units = {unit_factor(t, "length", name="the header"): t for t in texts if t not in ("", "-")}
    if len(units) > 1:
        raise InputError(f"the header gives both {' and '.join(units.values())}; use one unit")
    return next((Unit(name.lower(), metres) for metres, name in units.items()), None)
