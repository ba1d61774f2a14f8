"""Nastran's bulk data. meshio ignores coordinate systems, and the cards that it does not know."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import KINDS, Cells, blocks_from_rows
from ductfem.readers.sections.meshes.formats import decks
from ductfem.readers.sections.outline import MAX_NESTING

# The kind of each element, and how many of its fields are nodes. Angles and offsets follow.
_ELEMENTS = {
    card: (kind, count)
    for kind, count, cards in [
        ("line", 2, "CBAR CBEAM CROD CTUBE CBUSH CBUSH1D CGAP"),
        ("triangle", 3, "CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3"),
        ("triangle", 6, "CTRIA6 CTRAX6 CTRIAX CTRIAX6 CPLSTN6 CPLSTS6"),
        ("quad", 4, "CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4"),
        ("quad", 8, "CQUAD8 CQUADX8 CPLSTN8 CPLSTS8"),
        ("quad", 9, "CQUAD CQUAD9 CQUADX"),
        ("tetra", 10, "CTETRA"),
        ("pyramid", 13, "CPYRAM CPYRA"),
        ("wedge", 15, "CPENTA"),
        ("hexahedron", 20, "CHEXA"),
    ]
    for card in cards.split()
}
# These list a corner, the middle of a side, the next corner, and so on.
_ROUND_THE_RIM = "CTRIAX6"
_SYSTEMS = re.compile(r"CORD([12])([RCS])")
_HARMLESS = re.compile(
    r"(P(?!LOTEL)|MAT|SPC|MPC|FORCE|MOMENT|LOAD|[DRT]LOAD|GRAV|TEMP|EIG|TABLE|TABDMP|NL|TSTEP|FREQ"
    r"|RBE|RBAR|CONM|CMASS|CELAS|CDAMP|CONV|CHBDY|Q[BHV]|[AB-Q]?SET|SUPORT|SPOINT|DAREA|MDLPRM).*"
)
_INCLUDE = re.compile(r"(?im)^[ \t]*INCLUDE[ \t]+('[^']{1,1000}'|\S+).*")


def read_nastran(text: str, path: Path, ledger: Ledger) -> Cells:
    bulk = re.split(r"(?im)^[ \t]*BEGIN[ \t]+BULK.*", text, maxsplit=1)[-1]
    bulk = decks.with_includes(bulk, path, _INCLUDE, partial(_included, path.parent, ledger))
    bulk, *end = re.split(r"(?im)^[ \t]*ENDDATA", bulk)
    if not end:
        raise InputError(
            "the file is cut short (it has no ENDDATA); export it again, or add that line if it "
            "is whole"
        )
    cards = list(_cards(bulk))
    for name, count in Counter(name for name, _ in cards).items():
        if name.startswith("BEGIN"):
            raise InputError("the file has several parts or superelements; export them as one")
        entry = ledger.enter(f"{name} card", count)
        if name in ("GRID", "GRDSET", *_ELEMENTS) or _SYSTEMS.fullmatch(name):
            entry.use()
        elif _HARMLESS.fullmatch(name):
            entry.pass_over("properties, loads and links do not shape the section")
    grids = _Grids(cards)
    distinct = {(int(fields[0]), *fields[1:5]) for name, fields in cards if name == "GRID"}
    decks.enter_repeats("GRID card", len(distinct) - len(grids.fields), ledger)
    points = np.array([grids.position(grid) for grid in grids.fields]).reshape(-1, 3)
    index_of = {grid: k for k, grid in enumerate(grids.fields)}
    rows = (_element(name, fields, index_of) for name, fields in cards if name in _ELEMENTS)
    return Cells(points, blocks_from_rows(rows, points))


def _included(folder: Path, ledger: Ledger, name: str, owner: Path) -> tuple[Path, str]:
    """A file that is left out is no error: most hold only loads or materials."""
    path = decks.found_in([folder, owner.parent], name)
    if path is None or not decks.is_within(path, folder):
        ledger.enter(f"included file {name!r}").doubt(
            "it is not in or below the deck's folder; put it there if it holds nodes or elements"
        )
        return owner, ""
    return path, decks.text_of(path)


def _cards(bulk: str) -> Iterator[tuple[str, list[str]]]:
    """Each card's name and fields, from lines in the small, large or free format."""
    name, fields = "", [""]
    for whole in bulk.upper().splitlines():
        line = whole.partition("$")[0].rstrip().expandtabs(8)
        if not line or line.startswith(("#", "//")):
            continue
        head, *values = line.split(",") if "," in line else [line[:8]]
        count = 4 if "*" in head else 8
        if "," not in line:
            values = [line[k : k + 64 // count] for k in range(8, 72, 64 // count)]
        # The field after the last marks a continuation, unless a free line simply runs on.
        if len(values) == count + 1 and not re.fullmatch(r"\s*-?[\d.]\S*\s*", values[-1]):
            values.pop()
        values = [value.strip() for value in values] + [""] * (count - len(values))
        if head.strip()[:1] in ("", "+", "*"):
            fields += values
            continue
        if name:
            yield name, fields
        name, fields = head.strip(" *"), values
    if name:
        yield name, fields


def _element(
    name: str, fields: list[str], index_of: dict[int, int]
) -> tuple[str, list[int], list[str]]:
    kind, count = _ELEMENTS[name]
    given, corners = fields[2 : 2 + count], KINDS[kind][1]
    if name == _ROUND_THE_RIM:
        given = given[::2] + given[1::2]
    numbers = [int(field) for field in given if field and int(field)]
    if len(numbers) not in (corners, count, 2 * corners) and KINDS[kind][0] < 3:
        raise InputError(
            f"element {fields[0]} lacks some of its nodes; give every side a middle node, or none"
        )
    groups = [f"group{int(fields[1])}"] if fields[1] and int(fields[1]) > 0 else []
    return kind, decks.indices(numbers, index_of), groups


class _Grids:
    """Grid points and coordinate systems, each of which may be given in terms of the other."""

    def __init__(self, cards: list[tuple[str, list[str]]]) -> None:
        self.fields = {int(fields[0]): fields for name, fields in cards if name == "GRID"}
        self._default = next((fields[1] for name, fields in cards if name == "GRDSET"), "")
        self._systems: dict[int, tuple[str, list[str]]] = {}
        self._frames: dict[int, decks.Frame] = {}
        for name, fields in cards:
            if _SYSTEMS.fullmatch(name):
                self._systems[int(fields[0])] = name, fields[1:]
                if name.startswith("CORD1") and any(fields[4:5]):
                    self._systems[int(fields[4])] = name, fields[5:]

    def position(self, grid: int, depth: int = 0) -> Array:
        if grid not in self.fields:
            raise InputError(f"node {grid} is used but not defined; export the mesh again")
        _, system, *values = self.fields[grid][:5]
        return self._basic(system or self._default, values, depth)

    def _basic(self, system: str, fields: list[str], depth: int) -> Array:
        a, b, c = map(decks.number, fields)
        if not (number := int(system or 0)):
            return np.array([a, b, c])
        if number not in self._systems or depth > MAX_NESTING:
            raise InputError(
                f"coordinate system {number} is not defined by a CORD1 or CORD2 card, or only by "
                "itself; export the nodes in the basic system"
            )
        kind = self._systems[number][0][-1]
        convert = {"C": decks.cylindrical, "S": decks.spherical}.get(kind)
        local = convert(a, b, c) if convert else np.array([a, b, c])
        return self._frame(number, depth + 1).placed(local)

    def _frame(self, number: int, depth: int) -> decks.Frame:
        """Three points give the origin, the z axis and the xz plane."""
        if number not in self._frames:
            name, fields = self._systems[number]
            if name.startswith("CORD1"):
                a, b, c = (self.position(int(field), depth) for field in fields[:3])
            else:
                a, b, c = (self._basic(fields[0], fields[k : k + 3], depth) for k in (1, 4, 7))
            y = np.cross(b - a, c - a)
            self._frames[number] = decks.Frame.spanned(a, np.cross(y, b - a), y)
        return self._frames[number]
