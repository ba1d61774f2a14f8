"""The text over a table of measurements: its column names, its units and its title."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from ductfem.errors import InputError
from ductfem.readers.laboratory.vocabulary import (
    FULL_WIDTH,
    ROLES,
    identify,
    is_name,
    is_part_of_a_name,
    is_qualified,
    letters,
    stem_and_unit,
    words,
)
from ductfem.tables.cells import bare, is_number
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table
from ductfem.units import quantities_of

_HEADER_ROWS = 8
_LONGEST_COMMENT_NAME = 40
_NAME_KEYS = {"test", "name", "stepname", "sample", "samplename", "probe", "versuch", "essai"}
_NAME_KEYS |= {"nom", "echantillon", "ensayo", "nombre", "muestra"}
_RESULT_KEYS = {"result", "ergebnis", "resultat", "resultado"}
_INTERVAL_KEYS = {"interval", "intervalle", "intervalo", "abschnitt"}
_UNIT = r"(?:units?|einheit(?:en)?|unit[ée]s?|unidad(?:es)?)"
_UNIT_OF = re.compile(
    rf"(?i)(?:{_UNIT} (?:of |for |de la |del? |der )?([^:=]+?) ?[:=]"
    rf"|([^:=]+?)[ _]{_UNIT}\b ?[:=]?) *([^\s:=].*)"
)
_FILLER = re.compile(rf"(?i)^{_UNIT} ?[:=]? |\b(?:all|values?|data|are|is|given|measured) ")
_MEASURED = ("shear_rate", "stress", "viscosity", "flow_rate")


@dataclass(frozen=True)
class Header:
    """The names over a block, the unit written under each, and the rows that hold them."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Title:
    name: str = ""
    result: str = ""  # Anton Paar's name for one part of a test


def find_header(table: Table, block: Block, wanted: Sequence[str]) -> Header | None:
    """The row of names over a block, with any row of units. `wanted` are names a user gave."""
    rows = block.heading[-_HEADER_ROWS:]
    width, numeric = block.width, block.numeric_columns
    split = [_regrouped(row, width) if table.separator == " " else row.cells for row in rows]
    folded = {name.casefold() for name in wanted}

    def merit(k: int) -> tuple[int, bool, int]:
        cells = [split[k][i] for i in numeric if i < len(split[k])]
        if sum(map(bool, cells)) < 2:
            return -1, False, k
        # Samples may be called by their concentrations or temperatures.
        over_samples = k == len(rows) - 1 and len(cells) == len(numeric) > 2
        if any(map(is_number, cells)) and not (over_samples and identify(cells[0]).role):
            return -1, False, k
        known = sum(bool(identify(c).role) or answers_to(c, folded) for c in cells)
        if not known and (rows[k].comment or len(split[k]) < width):
            return -1, False, k
        return known, not _are_units(cells), k

    known, _, at = max(map(merit, range(len(rows))), default=(-1, False, 0))
    if known < 0:
        return None
    names = _spread(split[at], split[at + 1 :])
    parts = [k for k in (at - 1, at + 1) if 0 <= k < len(rows) and _are_parts_of_names(split[k])]
    for k in parts:
        names = _joined(split[k], names)
    own = tuple(rows[k] for k in sorted([at, *parts]))
    if table.separator == " " and len(names) != width:
        if known < 2:
            return None
        raise InputError(
            f"{table.place(rows[at])}: the names do not line up with the {width} columns; "
            "separate them with tabs or with two spaces"
        )
    for row in block.rows:
        if known and any(map(is_number, row.cells[len(names) :])):
            raise InputError(
                f"{table.place(row)} has more numbers than the header has names; name every "
                "column, and use semicolons between numbers with a decimal comma"
            )
    for below in range(len(rows) - 1, at, -1):
        if _are_units(split[below]):
            if table.separator == " " and len(split[below]) != width:
                raise InputError(
                    f"{table.place(rows[below])}: the units do not line up with the "
                    f"{width} columns; write - for a column that has none"
                )
            return Header(names, _units(split[below], names), (*own, rows[below]))
    if at and len(split[at - 1]) == len(names) and _are_only_units(split[at - 1]):
        return Header(names, _units(split[at - 1], names), (rows[at - 1], *own))
    units = _units(names, ()) if not known and _are_units(names) else ()
    return Header(names, units, own)


def answers_to(cell: str, folded: set[str]) -> bool:
    return bool(cell) and bool({cell.casefold(), stem_and_unit(cell)[0].casefold()} & folded)


def stated_units(rows: Sequence[Row]) -> dict[str, str]:
    """The units in lines like "Stress unit: Pa", "Viscosity in cP" or "Units: 1/s, Pa".

    A role that is named alone, as in the title "Dial readings", has an empty unit.
    """
    stated: dict[str, str] = {}
    for role, unit in (pair for row in rows for pair in _statements(row)):
        stated[role] = unit or stated.get(role, "")
    return stated


def find_title(rows: Sequence[Row], earlier: Title) -> Title:
    """The name that Anton Paar's or TA's software gave a test, or else the line above it."""
    keyed = [_key_and_value(row) for row in rows]
    result = next((value for key, value in reversed(keyed) if key in _RESULT_KEYS), "")
    for k in reversed(range(len(rows))):
        if keyed[k][0] in _NAME_KEYS and keyed[k][1]:
            return Title(keyed[k][1], result)
        if rows[k].text.casefold().strip(",;") == "[step]" and rows[k + 1 :]:
            return Title(_text(rows[k + 1]))
    starts = {word for row in rows for word in words(row.text)[:1]}
    if earlier.name and starts & _INTERVAL_KEYS and any(":" in row.text for row in rows):
        return Title(earlier.name, result or earlier.result)
    titles = [row for row in rows if not re.match(r"[\w ]+:$", next(filter(None, row.cells)))]
    titles = [row for row in titles if any(map(str.isalnum, row.text))]  # not a ruled line
    titles = [row for row in titles if not row.comment or len(row.text) <= _LONGEST_COMMENT_NAME]
    titles = [row for row in titles if not any(unit for _, unit in _statements(row))]
    return Title(_text(titles[-1])) if titles else Title()


def _key_and_value(row: Row) -> tuple[str, str]:
    cells = [cell for cell in row.cells if cell]
    key, _, value = cells[0].partition(":")
    return letters(key), " ".join([value, *cells[1:]]).strip()


def _text(row: Row) -> str:
    return " ".join(filter(None, row.cells))[:100]


def _statements(row: Row) -> Iterator[tuple[str, str]]:
    cells = [cell for cell in row.cells if cell]
    # A name and its unit may stand in two cells, and several statements in one.
    clauses = [part.strip(" .") for cell in cells for part in re.split(r"[;,] ?| and ", cell)]
    lists_units = bool(re.match(rf"(?i){_UNIT}\b", " ".join(cells)))
    for clause in dict.fromkeys([" ".join(clauses), *clauses]):
        if (match := _UNIT_OF.fullmatch(clause[:200])) and is_name(name := match[1] or match[2]):
            if len(clauses) <= 2 or clause in clauses:
                yield identify(name).role, bare(match[3].split(" unit")[0].strip())
            continue
        text = re.sub(r"(?i)(?<=stress)es\b|(?<=rate)s\b", "", _FILLER.sub("", clause))
        role, unit, label = identify(text.replace("iscosities", "iscosity").replace("=", ":"))
        if role and not label and (not unit or ROLES[role][0] in quantities_of(unit)):
            yield role, unit
        elif lists_units:
            yield from ((r, text) for r in _MEASURED if ROLES[r][0] in quantities_of(text))


def _units(cells: Sequence[str], names: Sequence[str]) -> tuple[str, ...]:
    """A dash is kept, since it tells a strain from a rate. A name merged downwards is no unit."""
    return tuple(
        "" if not cell or cell in names[k : k + 1] else bare(cell.translate(FULL_WIDTH)) or "-"
        for k, cell in enumerate(cells)
    )


def _are_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in (cell.translate(FULL_WIDTH) for cell in cells) if bare(cell)]
    units = [c for c in filled if c[0] == "[" or (len(c) > 1 and quantities_of(bare(c)))]
    return bool(units) and not any(map(is_number, filled))


def _are_only_units(cells: Sequence[str]) -> bool:
    known = [c[0] == "[" or bool(quantities_of(bare(c))) for c in cells if bare(c)]
    return _are_units(cells) and 2 * sum(known) > len(known)


def _are_parts_of_names(cells: Sequence[str]) -> bool:
    """A word like "Complex" may stand on a line of its own. A lone "Normal" is a title."""
    filled = [cell for cell in cells if cell]
    is_title = len(filled) == 1 and bool(cells[0]) and not is_qualified(cells[0])
    return bool(filled) and all(map(is_part_of_a_name, filled)) and not is_title


def _joined(parts: Sequence[str], names: tuple[str, ...]) -> tuple[str, ...]:
    joined, part = [], ""
    for own, name in zip_longest(parts[: len(names)], names, fillvalue=""):
        part = own or (part if is_qualified(part) else "")  # which stands over several columns
        joined.append(f"{part} {name}".strip() if name else "")
    return tuple(joined)


def _spread(names: tuple[str, ...], below: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """One "Viscosity" may stand over several columns, with a sample's name under it in each."""
    samples = next((cells for cells in below if not _are_units(cells)), ())
    spread = list(names)
    for k in range(1, len(samples)):
        is_free = k <= len(spread) and not any(spread[k : k + 1])
        if is_free and samples[k] and samples[k - 1] and identify(spread[k - 1]).role:
            spread[k : k + 1] = [spread[k - 1]]
    return tuple(spread)


def _regrouped(row: Row, width: int) -> tuple[str, ...]:
    """Names in a file separated by spaces, where a name may itself hold spaces."""
    if len(spaced := re.split(r"\s{2,}|\t", row.text)) == width:
        return tuple(name.strip('"') for name in spaced)
    names: list[str] = []
    for word in row.cells:
        last = names[-1] if names else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        is_unit = word[:1] in "([" and last[-1:] not in ")]"
        if last and (is_open or is_unit or (word.isalpha() and is_name(last + word))):
            names[-1] += " " + word
        else:
            names.append(word)
    return tuple(names)
