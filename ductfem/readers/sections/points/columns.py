"""What the columns of a point list hold, and in which unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Unit, plane_of
from ductfem.readers.sections.points.surfaces import are_surfaces
from ductfem.tables.cells import is_missing
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table
from ductfem.units import quantities_of, unit_factor

_AXIS = re.compile(r"([xyz])(?:[\s_-]*(?:coord\w*|pos\w*))?(?![a-z])[\s_/,]*(.*)", re.IGNORECASE)
_BRACKETED = re.compile(r"[(\[]\s*([^\])]*?)\s*[)\]]")
_STATED_UNIT = re.compile(r"\bunits?\s*[:=,;\t]\s*(\S+?)[,;]*(?:\s|$)", re.IGNORECASE)
_UNIT_IN_WORDS = re.compile(
    r"\b(?:dimensions|coordinates|lengths) (?:are )?in (\w+)", re.IGNORECASE
)
_ANGLE = re.compile(r"(?<![a-z])(theta|phi|angle|azimuth|θ|φ|deg|rad)(?![a-z])", re.IGNORECASE)
_UPPER = re.compile(r"(?<![a-z])[xyz]?(upper|top|suction|up?)(?![a-z])", re.IGNORECASE)
_LOWER = re.compile(r"(?<![a-z])[xyz]?(lower|bot(tom)?|pressure|lo?)(?![a-z])", re.IGNORECASE)
_SIDES = _UPPER, _LOWER
_NO_COORDINATE = re.compile(
    r"#|(id|index|i|n|nr|no|num\w*|point|pt|node|vertex|label|name|note|remark|comment|time|"
    r"temp|temperature|pressure|cp)(?![a-z])|.*[(\[](K|°?[CF])[)\]]",
    re.IGNORECASE,
)


class Layout(NamedTuple):
    """`columns` hold x, y and perhaps z; or, for `surfaces`, x and y of one and then the other."""

    header: list[str]
    columns: list[int]
    surfaces: bool = False

    def name(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""


def layout_of(table: Table, block: Block) -> Layout:
    if layout := _named_surfaces(table, block) or _unnamed_surfaces(table, block):
        return layout
    header = _header(table, block)
    return Layout(header, _coordinate_columns(table, block, header))


def coordinate_names(table: Table, block: Block, layout: Layout) -> list[str]:
    """The names over the coordinates, also if there are just two that are not x and y."""
    if names := [layout.name(k) for k in layout.columns if layout.name(k)]:
        return names
    above = block.heading[-1].cells if block.heading and table.separator != " " else ()
    return list(above) if len(above) == block.width == 2 else []


def _names(table: Table, row: Row) -> list[str]:
    if table.separator == " " or len(row.cells) == 1:  # "x (mm)  y (mm)" is two names
        return re.findall(r"[^\s,;(\[]+(?:\s*[(\[][^\])]*[)\]])?", row.text)
    return list(row.cells)


def _header(table: Table, block: Block) -> list[str]:
    """The column names: the lowest heading that names x, y or z twice."""
    for row in reversed(block.heading):
        cells = _names(table, row)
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
        columns = columns[_are_numbered(table, block.rows, columns[0]) :]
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


def _are_numbered(table: Table, rows: Sequence[Row], column: int) -> bool:
    numbers = [table.number(row, column) for row in rows]
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _named_surfaces(table: Table, block: Block) -> Layout | None:
    """Columns named upper and lower: each has an x and a y, or they share an x."""
    for row in reversed(block.heading):
        header = _names(table, row)
        upper, lower = ([k for k, n in enumerate(header) if side.search(n)] for side in _SIDES)
        rest = [k for k, name in enumerate(header) if name and k not in upper + lower]
        xs = [k for k in rest if re.match(r"x|station", header[k], re.IGNORECASE)]
        # Words between spaces, or more names than there are columns, may be a title.
        if table.separator != " " and len(header) == block.width:
            xs = xs or rest
        elif table.separator == " " and len(header) != block.width:
            continue
        has_y = any(re.match(r"y(?![a-z])", header[k], re.IGNORECASE) for k in rest)
        if has_y or len(upper) != len(lower) or set(upper) & set(lower):
            continue
        if len(upper) == len(xs) == 1:
            return Layout(header, [*xs, *upper, *xs, *lower], True)
        if len(upper) == 1 and len(xs) == 2:
            xs = xs if upper < lower else xs[::-1]
            return Layout(header, [xs[0], *upper, xs[1], *lower], True)
        if len(upper) == 2 and block.width > 3:
            return Layout(header, [*upper, *lower], True)
    return None


def _unnamed_surfaces(table: Table, block: Block) -> Layout | None:
    """Columns x, upper and lower, or x and y of each surface, told by their numbers."""
    numeric = block.numeric_columns
    if len(numeric) not in (3, 4):
        return None
    columns = numeric if len(numeric) == 4 else [numeric[k] for k in (0, 1, 0, 2)]
    headings = (_names(table, row) for row in reversed(block.heading))
    headers = [names for names in headings if len(names) == block.width]
    header = _header(table, block)
    axes = [match[1].lower() for match in map(_AXIS.fullmatch, header) if match]
    if len(axes) == len(set(axes)) > 1:
        return None
    if any(len(row.cells) < block.width for row in block.rows[:2]):
        return None
    layout = Layout(header or next(iter(headers), []), columns, True)
    first, second = surfaces_in(table, block.rows, layout)
    if len(numeric) == 3:
        heights = first[: len(second), 1] - second[: len(first), 1]
        is_flat = not (np.ptp(first[:, 1]) and np.ptp(second[:, 1]))  # x, y and z
        if is_flat or heights.min() < 0 < heights.max():
            return None
        # Numbered points of x and y seldom rise from x = y and return to it.
        if _are_numbered(table, block.rows, numeric[0]) and not _is_lens(first, second):
            return None
    return layout if are_surfaces(first, second) else None


def _is_lens(first: Array, second: Array) -> bool:
    """Whether two surfaces meet at both ends, and on one level: numbered points would be a loop."""
    ends = np.concatenate([first[[0, -1], 1], second[[0, -1], 1]])
    return bool(np.ptp(ends) == 0 and (first[:, 1] * second[:, 1]).min() < 0)


def in_plane(points: list[list[float]]) -> Array:
    """Rows (x, y), from rows of two or three coordinates that are not absurdly large."""
    return plane_of(np.array(points), "point list")(points)


def surfaces_in(table: Table, rows: Sequence[Row], layout: Layout) -> list[Array]:
    """The two surfaces, of which one may end before the other."""
    surfaces = []
    for x, y in (layout.columns[:2], layout.columns[2:]):
        last = max((k for k, row in enumerate(rows) if not is_missing(row.cell(y))), default=0)
        shared = layout.columns[0] == layout.columns[2]
        last = len(rows) if shared or any(row.cell(x) for row in rows[last + 1 :]) else last
        surfaces.append(in_plane(table.numbers(Block((), tuple(rows[: last + 1])), [x, y])))
    return surfaces


def refuse_other_coordinates(
    table: Table, rows: Sequence[Row], layout: Layout, names: list[str]
) -> None:
    """Angles or bulges read as a plain polygon would give another shape without a sign."""
    if angle := next(filter(_ANGLE.search, names), None):
        raise InputError(f"column {angle!r} is an angle; convert the points to x and y")
    for k in (k for k, name in enumerate(layout.header) if name.lower() == "bulge"):
        for row in rows:
            if abs(table.number(row, k, allow_missing=True)) > 0:
                raise InputError(
                    f"{table.place(row)} has a bulge, but a point list has only straight edges; "
                    "give the outline as DXF"
                )


def account_for_column(rows: Sequence[Row], column: int, name: str, ledger: Ledger) -> None:
    """A column that gives neither the points nor their loops."""
    cells = [row.cell(column) for row in rows if row.cell(column)]
    if not cells:
        return
    entry = ledger.enter(f"column {name or column + 1!r}")
    numbers = [cell for cell in cells if re.match(r"\W*\d", cell)]  # however they are written
    is_serial = all(map(str.isdecimal, cells)) and len(set(cells)) == len(rows)
    is_serial = is_serial and cells == sorted(cells, key=lambda cell: (len(cell), cell))
    units = [quantities_of(text) for text in _BRACKETED.findall(name)]
    if not any(digit in cell for cell in numbers for digit in "123456789"):
        entry.pass_over("it holds text, or zeros")
    elif is_serial:
        entry.pass_over("it numbers the points")
    elif _NO_COORDINATE.match(name) or any(
        kinds and not {"length", "angle"} & set(kinds) for kinds in units
    ):
        entry.pass_over("it holds no coordinate")
    else:
        entry.doubt(
            "only x and y are read; if its numbers shape the outline, give that as points or as "
            "DXF, and otherwise remove the column"
        )


def stated_unit(block: Block, names: list[str]) -> Unit | None:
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
