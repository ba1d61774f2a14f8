"""Rows of text in a point list: which are titles, and which may be a damaged point."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.tables.cells import is_missing, is_number, readings
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table

# Letters that are typed or scanned for digits, and what stands in for an unknown number.
_MISTYPED = re.compile(r"[-+−.,\dOolI]+([eE][-+]?\d+)?|[xyz?]+|tb[acd]|=.*")
_PART = re.compile(
    r"(?<![a-z])(hole|loop|ring|contour|polygon|outline|outer|inner|passage|element|"
    r"upper|lower|top|bottom|suction|pressure|surface|end)(?![a-z])",
    re.IGNORECASE,
)
_NUMBER = r"[-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT_AS_TEXT = re.compile(rf"[\s(\[\"]*{_NUMBER}(?:[\s,;|]+{_NUMBER})+[\s,;)\]\"]*")
_SCALE = re.compile(r"\W*(?:[xy][\s_-]*)?scale(?:[\s_]*factor)?[\s:=,;]*(\d[\d.,:/]*)", re.I)


def numbers_in(row: Row) -> int:
    return 0 if row.comment else sum(map(is_number, row.cells))


def as_title(row: Row) -> Row:
    """The row as one that nothing can take for numbers."""
    return replace(row, cells=("title",))


def with_titles_marked(table: Table) -> Table:
    """Tell titles that hold a number, such as "NACA 0012" and "4 digit foil", from points."""
    rows, after_point, at_top = [], False, True
    content = [row for row in table.rows if row.cells and not row.comment]
    # Between the names of the columns and a point, a row is the first point, however damaged.
    first_points = {
        id(row)
        for above, row, below in zip(content, content[1:], content[2:], strict=False)
        if _is_header(table, above) and len(above.cells) == len(row.cells) == numbers_in(below)
    }
    for row in table.rows:
        is_title = numbers_in(row) == 1 and (
            _starts_part(row)
            or (id(row) not in first_points and _is_title(table, row, at_top, after_point))
        )
        rows.append(as_title(row) if is_title else row)
        if not row.comment:
            after_point = numbers_in(rows[-1]) > 1
            at_top &= not after_point
    return replace(table, rows=tuple(rows))


def _is_header(table: Table, row: Row) -> bool:
    return not numbers_in(row) and (
        table.separator != " " or row.text.lower().split() == ["x", "y"]
    )


def _starts_part(row: Row) -> bool:
    """Such as "hole 1"."""
    return len(row.cells) == 2 and bool(_PART.fullmatch(row.cells[0].rstrip(":")))


def _is_title(table: Table, row: Row, at_top: bool, after_point: bool) -> bool:
    texts = [cell for cell in row.cells if cell and not is_number(cell)]
    words = [text for text in texts if not is_missing(text) and not _MISTYPED.fullmatch(text)]
    if not any(character.isalpha() for word in words for character in word):
        return False
    if table.separator == " ":
        # "0.5 mm" or "0.5 abc" is more like a point that has lost its y.
        is_half_point = len(row.cells) == 2 and "." in row.cells[0] and is_number(row.cells[0])
        return not is_half_point and (at_top or (not after_point and row.text[:3].isalpha()))
    return at_top and len(row.cells) == 2 and bool(re.fullmatch(r"[^\W\d]{2}\D*", row.cells[0]))


def account_for_text(
    table: Table, blocks: Sequence[Block], columns: Sequence[int], ledger: Ledger
) -> None:
    """Every row that is not a point. A damaged one, or one with a number too many, is refused."""
    width = blocks[0].width
    for row in (row for block in blocks[1:] for row in block.rows if len(row.cells) > width):
        raise InputError(f"{table.place(row)} has more columns than the rest; correct it")
    points = {id(row) for block in blocks for row in block.rows}
    for row in (row for row in table.rows if row.cells and id(row) not in points):
        entry = ledger.enter("comment" if row.comment else "line of text")
        if not row.comment:
            _refuse_damaged_point(table, row, columns, width)
        scale = _SCALE.match(row.text)
        if scale and set(readings(scale[1].rstrip(",")).values()) != {1} and scale[1] != "1:1":
            entry.doubt(f"{row.text[:40]!r} is not applied; scale the points, or remove the line")
        else:
            entry.pass_over("it holds no point")


def _refuse_damaged_point(table: Table, row: Row, columns: Sequence[int], width: int) -> None:
    cells = [row.cell(k) for k in columns]
    if len(row.cells) == width and any(map(is_number, cells)):
        table.numbers(Block((), (row,)), columns)
    if len(row.cells) == 1 and _POINT_AS_TEXT.fullmatch(row.cells[0]):
        raise InputError(
            f"{table.place(row)} looks like a point, but is not written like the others; give it "
            "the same separator, and no brackets"
        )


def later_titles(blocks: Sequence[Block]) -> list[tuple[Block, list[Row]]]:
    """Each block but the first, with the text above it that does not repeat the first's."""
    repeated = {row.text for row in blocks[0].heading}
    return [
        (block, [row for row in block.heading if not row.comment and row.text not in repeated])
        for block in blocks[1:]
    ]


def account_for_interruptions(blocks: Sequence[Block], ledger: Ledger) -> None:
    """Text amid the points of one loop, as wide as they are, may stand for a point."""
    for block, titles in later_titles(blocks):
        for row in titles:
            if len(row.cells) == block.width and not _PART.search(row.text):
                ledger.enter(f"line {row.line}").doubt(
                    f"{row.text[:30]!r} stands among the points; if it is one, give its numbers, "
                    "and otherwise remove it"
                )
