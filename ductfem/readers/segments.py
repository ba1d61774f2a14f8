"""A table of segments or links: one row each, with its section, its length and its nodes."""

from __future__ import annotations

import difflib
import os
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from ductfem.basics import checks, specs
from ductfem.ducts.segment import Segment
from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.section import Section
from ductfem.shapes.registry import SHAPES, shape_named
from ductfem.tables import named_columns
from ductfem.tables.cells import is_number
from ductfem.tables.rows import Row
from ductfem.tables.table import Table, read_table
from ductfem.units import parse_quantity

_TEXTS = ("name", "from", "to", "section", "end")
_NUMBERS = {"length": "length", "rise": "length"}
_NUMBERS |= dict.fromkeys(("loss_coefficient", "scale", "end_scale"), "dimensionless")
_SYNONYMS = {
    "name": "label id no no. segment link",
    "from": "from_node start_node node1 node_1 source",
    "to": "to_node end_node node2 node_2 target",
    "section": "shape",
    "end": "end_section end_shape",
    "loss_coefficient": "k",
}
_MEANINGS = {word: name for name, words in _SYNONYMS.items() for word in words.split()}
_BLANKS = ("-", "–", "—", "n/a")
_SIDES = {"inlet": "", "start": "", "outlet": "end_"}


class Entry(NamedTuple):
    """The `segment` is named for messages, by its row. `nodes` are empty in a series."""

    label: str
    nodes: tuple[str, ...]
    segment: Segment


class _Column(NamedTuple):
    header: str
    name: str
    unit: str
    quantity: str


def read_segments(
    path: str | os.PathLike[str],
    section_of: Callable[[str], Section],
    *,
    with_nodes: bool,
    sheet: str | None = None,
) -> list[Entry]:
    """`section_of` makes a section from a spec or the name of a file."""
    table = read_table(path, sheet=sheet)
    records = named_columns.records_above_totals(table, "segment")
    columns = _columns(table, records, with_nodes)
    section_of, spellings, entries = cache(section_of), _Spellings(), []
    for row, cells in records:
        with named_columns.errors_at(table, row):
            values = {
                each.name: _value(table, row, each, cells[each.header])
                for each in columns
                if _is_filled(each, cells[each.header])
            }
            for name in ("from", "to") * with_nodes + ("length",):
                if name not in values:
                    raise InputError(f"{name!r} is empty; fill it in or remove the row")
            nodes = tuple(spellings.of(str(values.pop(end))) for end in ("from", "to") * with_nodes)
            entries.append(_entry(values, nodes, row, section_of))
    return entries


def _is_filled(column: _Column, cell: str) -> bool:
    return bool(cell) and (column.name in ("name", "from", "to") or cell.lower() not in _BLANKS)


@cache
def _quantities() -> dict[str, str]:
    """Of every column. A shape's parameter may be for the far end, and a radius a diameter."""
    kinds = {"number": "dimensionless", "count": "dimensionless"}
    found = {
        p.name: kinds.get(p.quantity, p.quantity) for s in SHAPES.values() for p in s.parameters
    }
    found |= {name.replace("radius", "diameter"): kind for name, kind in found.items()}
    found["fill"] = "length"
    found |= {f"end_{name}": kind for name, kind in found.items()}
    return found | dict.fromkeys(_TEXTS, "text") | _NUMBERS


def _columns(
    table: Table, records: list[tuple[Row, dict[str, str]]], with_nodes: bool
) -> list[_Column]:
    columns: dict[str, _Column] = {}
    first, known = records[0][0], _quantities()
    for header in records[0][1]:
        name, unit = named_columns.heading(header)
        side, _, rest = name.partition("_")
        name = _MEANINGS.get(name, _SIDES[side] + rest if side in _SIDES and rest else name)
        cells = [cells[header] for _, cells in records]
        if name in columns:
            raise InputError(f"two columns of {table.name} give {name}; keep one")
        if name in ("from", "to") and not with_nodes:
            raise InputError(f"{table.name} has nodes, in {header!r}; solve it as a network")
        if name in known and not (unit and known[name] == "text"):
            columns[name] = _Column(header, name, unit, known[name])
            if not unit and known[name] != "text" and any(map(is_number, cells)):
                named_columns.warn_of_a_unit_above(table, first, header, known[name])
        elif named_columns.is_remark(name, cells, list(known)):
            warnings.warn(f"column {header!r} is not used", DuctfemWarning, stacklevel=1)
        else:
            raise _unknown_column(table, header, name)
    for name in ("from", "to") * with_nodes + ("length",):
        if name not in columns:
            raise InputError(f"{table.name} has no column {name!r}; add one")
    return list(columns.values())


def _unknown_column(table: Table, header: str, name: str) -> InputError:
    close = difflib.get_close_matches(name, _quantities().keys() - {name}, n=1)
    cure = f"did you mean {close[0]!r}?" if close else "remove it, or name it like 'diameter (mm)'"
    return InputError(f"{table.name} has an unknown column, {header!r}; {cure}")


def _value(table: Table, row: Row, column: _Column, cell: str) -> str | float:
    _, name, unit, quantity = column
    named_columns.refuse_failed_formula(table, row, name, cell)
    if quantity == "text":
        return str(cell)
    text = named_columns.with_unit(table, row, name, unit, cell, quantity)
    return parse_quantity(text, quantity, name=name)


def _entry(
    values: dict[str, Any], nodes: tuple[str, ...], row: Row, section_of: Callable[[str], Section]
) -> Entry:
    numbers = {name: values.pop(name) for name in _NUMBERS if name in values}
    label, section, end = (values.pop(name, "") for name in ("name", "section", "end"))
    near = _radii({k: v for k, v in values.items() if not k.startswith("end_")})
    far = _radii({k.removeprefix("end_"): v for k, v in values.items() if k.startswith("end_")})
    if not section and "radius" not in near:
        raise InputError("there is no section; give a diameter, or name a shape under 'section'")
    start = _completed(section or "circle", near, replacing=False)
    end = _completed(end or start, far, replacing=not end) if end or far else None
    place = f"{'row' if row.sheet else 'line'} {row.line}"
    name = f"{label} ({place})" if label else place
    segment = Segment(section_of(start), end=section_of(end) if end else None, name=name, **numbers)
    return Entry(label or place, nodes, segment)


def _radii(values: dict[str, Any]) -> dict[str, Any]:
    """With each diameter as a radius."""
    for name in [name for name in values if name.endswith("diameter")]:
        if (radius := name.replace("diameter", "radius")) in values:
            raise InputError(f"there is both a {radius} and a {name}; give only one")
        check = checks.positive if name == "diameter" else checks.non_negative
        values[radius] = check(name, values.pop(name)) / 2
    return values


def _completed(text: str, values: dict[str, Any], replacing: bool) -> str:
    """A spec with the values of the other columns."""
    if not values:
        return text
    name, given = specs.split(text)
    for key in () if replacing else sorted(given.keys() & values.keys()):
        raise InputError(f"{key} is given both in {text!r} and in its own column; keep one")
    return specs.join(shape_named(name).name, given | values)


class _Spellings:
    """Names with one key are one node, which keeps the first spelling."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def of(self, name: str) -> str:
        if (first := self._first.setdefault(named_columns.name_key(name), name)) != name:
            warnings.warn(f"nodes {first!r} and {name!r} are taken as one", DuctfemWarning, 1)
        return first
