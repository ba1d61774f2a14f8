"""Which column of a laboratory table holds what, and in which unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ductfem.basics.checks import unknown_name
from ductfem.errors import InputError
from ductfem.tables.cells import is_missing, is_number
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table
from ductfem.units import quantities_of, unit_factor

# For each role: its quantity, and the names it goes by, in lower case and without spaces.
ROLES = {
    "shear_rate": (
        "shear_rate",
        "shearrate rate gammadot gdot γ gamma strainrate rateofshear scherrate "
        "schergeschwindigkeit vitessedecisaillement tauxdecisaillement",
    ),
    "stress": (
        "stress",
        "shearstress stress tau τ sigma σ schubspannung contrainte contraintedecisaillement",
    ),
    "viscosity": (
        "viscosity",
        "viscosity shearviscosity apparentviscosity dynamicviscosity visc eta η mu μ "
        "viskositat viscosite",
    ),
    "rpm": ("rotation_speed", "rpm speed rotorspeed rotationspeed rotationalspeed"),
    "dial": ("angle", "dial dialreading dialreadings reading deflection dialdeflection theta θ"),
    "flow_rate": ("flow_rate", "flowrate flow q volumeflowrate volumetricflowrate"),
    "mass_flow_rate": ("mass_flow_rate", "massflowrate massflow"),
    "pressure_drop": ("pressure", "pressuredrop dp δp deltap pressure pressureloss"),
    "head": ("length", "head"),
    "diameter": ("length", "diameter d insidediameter innerdiameter tubediameter bore"),
    "length": ("length", "length l tubelength capillarylength dielength"),
    "gap": ("length", "slitgap slitheight gap"),
    "width": ("length", "slitwidth width"),
    "test": ("", "test testname sample samplename sampleid fluid mud run"),
}
_ROLE_OF = {name: role for role, (_, names) in ROLES.items() for name in names.split()}
# These may be followed by a label, as in "Stress 25C" or "Viscosity B".
_LABELLED = ("shearrate", "shearstress", "stress", "viscosity")
_NOT_A_LABEL = re.compile(
    r"\b(?:sd|std|stdev|dev|deviation|sem|err|error|uncertainty|residual|ratio|amplitude|factor"
    r"|constant|normal|index)\b"
)
_MULTIPLIER = re.compile(r"(?:(?<![a-z])x|[×*·/])\s*1(?:0+(?![a-z\d])|e[-+]?\d)|10(?:\^|[⁻¹²³⁴-⁹])")
_LOGARITHM = re.compile(r"(?<![a-z])(?:log|ln|lg)(?![a-z])")
# The end of a name that is a unit, though not a known one: "cSt", "lb/ft2", "per hour".
_UNIT_LIKE = re.compile(r"(?i)[\s_,]+(c?st|(?:1|[a-z]{2,})/[a-z]\S*|per[\s_]\w+)$")
_BRACKETS = re.compile(r"(.*)\[(.*)\]|(.*?)\(((?:[^()]|\([^()]*\))*)\)")
_FULL_WIDTH = str.maketrans("（）［］【】", "()[][]")  # as East Asian keyboards type them
_HEADER_ROWS = 8


@dataclass(frozen=True)
class Column:
    index: int
    role: str
    name: str
    unit: str  # as written; empty if there is none
    label: str = ""  # the rest of a name such as "Stress 25C"
    unit_given: bool = False  # by the user, who has then seen the header

    @property
    def factor(self) -> float:
        cure = f"--column-units {self.role}=UNIT"
        stem = self.name.replace(self.unit, "").casefold()
        if not self.unit_given and _LOGARITHM.search(stem):
            raise InputError(
                f"column {self.name!r} seems to hold logarithms; write the values themselves, "
                f"or give {cure} if it does not"
            )
        if not self.unit_given and _MULTIPLIER.search(stem):
            raise InputError(
                f"column {self.name!r} has a multiplier, which may be read either way; "
                f"give {cure} for the numbers as they stand"
            )
        # A dial in percent is a spindle viscometer's torque.
        degrees = self.role == "dial" and "%" not in self.unit
        if not self.unit or (degrees and _letters(self.unit) in ("", "dial")):
            return 1.0
        try:
            return unit_factor(self.unit, ROLES[self.role][0], name=f"column {self.name!r}")
        except InputError as error:
            raise InputError(f"{error}, in the header or with {cure}") from None


@dataclass(frozen=True)
class Header:
    """The names over a block, the unit written under each, and the rows that hold them."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    rows: tuple[Row, ...]


def checked_roles(given: Mapping[str, object] | None) -> dict[str, str]:
    """A user's mapping from roles to columns or to units."""
    if not isinstance(given, Mapping | None):
        raise InputError("columns and units are dictionaries; give one like {'stress': 'Pa'}")
    checked = {}
    for key, value in (given or {}).items():
        role = next((r for r in ROLES if _letters(r) == _letters(str(key))), None)
        if role is None:
            raise unknown_name("kind of column", key, ROLES)
        checked[role] = str(value).strip()
    return checked


def find_header(table: Table, block: Block, wanted: Sequence[str]) -> Header | None:
    """The row of names over a block, with any row of units. `wanted` are names a user gave."""
    rows = block.heading[-_HEADER_ROWS:]
    split = [_regrouped(row, block.width) if table.separator == " " else row.cells for row in rows]
    numeric = block.numeric_columns
    folded = {name.casefold() for name in wanted}

    def merit(k: int) -> tuple[int, bool, int]:
        cells = [split[k][i] for i in numeric if i < len(split[k])]
        if any(map(is_number, cells)) or sum(map(bool, cells)) < 2:
            return -1, False, k
        known = sum(bool(_identify(c)[0]) or _answers_to(c, folded) for c in cells)
        if not known and (rows[k].comment or len(split[k]) < block.width):
            return -1, False, k
        return known, not _are_units(cells), k

    known, _, at = max(map(merit, range(len(rows))), default=(-1, False, 0))
    if known < 0:
        return None
    names = split[at]
    if table.separator == " " and len(names) != block.width:
        if known < 2:
            return None
        raise InputError(
            f"{table.place(rows[at])}: the names do not line up with the {block.width} columns; "
            "separate them with tabs or with two spaces"
        )
    for row in block.rows:
        if any(map(is_number, row.cells[len(names) :])):
            raise InputError(
                f"{table.place(row)} has more numbers than the header has names; name every "
                "column, and use semicolons between numbers with a decimal comma"
            )
    for below in range(len(rows) - 1, at, -1):
        if _are_units(split[below]):
            if table.separator == " " and len(split[below]) != block.width:
                raise InputError(
                    f"{table.place(rows[below])}: the units do not line up with the "
                    f"{block.width} columns; write - for a column that has none"
                )
            return Header(names, tuple(map(_bare, split[below])), rows[at : below + 1])
    units = tuple(map(_bare, names)) if not known and _are_units(names) else ()
    return Header(names, units, rows[at : at + 1])


def find_columns(
    header: Header | None, width: int, chosen: Mapping[str, str], units: Mapping[str, str]
) -> dict[str, list[Column]]:
    """The columns of each role. A user's choices and units overrule the header's."""
    names = [*(header.names if header else ()), *[""] * width]
    below = [*(header.units if header else ()), *[""] * len(names)]
    assigned: dict[int, str] = {}
    for role, choice in chosen.items():
        matches = [k for k in range(width) if names[k].casefold() == choice.casefold()]
        matches = matches or [k for k in range(width) if _answers_to(names[k], {choice.casefold()})]
        matches = matches or [k for k in range(width) if str(k + 1) == choice]
        if not matches:
            return {}
        if assigned.keys() & matches:
            raise InputError(f"column {choice!r} is given for two things; give each its own")
        assigned |= dict.fromkeys(matches, role)
    found: dict[str, list[Column]] = {}
    for k in range(width):
        role, unit, label = _identify(names[k])
        if k in assigned:
            if role != assigned[k]:
                unit = unit or _trailing_unit(names[k], assigned[k])
            role = assigned[k]
        elif not role or role in chosen:
            continue
        name = names[k] or str(k + 1)
        unit = units.get(role) or _agreed(name, unit, below[k])
        found.setdefault(role, []).append(Column(k, role, name, unit, label, role in units))
    return found


def _letters(text: str) -> str:
    """Lower-case letters and digits, without accents."""
    text = unicodedata.normalize("NFKD", text.replace("∆", "δ")).casefold()
    return "".join(filter(str.isalnum, text))


def _bare(unit: str) -> str:
    unit = unit.translate(_FULL_WIDTH)
    unit = unit[1:-1].strip() if unit[:1] + unit[-1:] in ("[]", "()") else unit
    return "" if is_missing(unit) else unit


def _are_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if _bare(cell)]
    units = [c for c in filled if c[0] == "[" or (len(c) > 1 and quantities_of(_bare(c)))]
    return bool(units) and not any(map(is_number, filled))


def _answers_to(cell: str, folded: set[str]) -> bool:
    match = _BRACKETS.fullmatch(cell.translate(_FULL_WIDTH))
    stem = (match[1] or match[3] or "").strip() if match else cell
    return bool(cell) and bool({cell.casefold(), stem.casefold()} & folded)


def _identify(cell: str) -> tuple[str, str, str]:
    """A header's role, its unit, and any label that it carries besides."""
    if len(cell) > 200 or cell.endswith(":"):
        return "", "", ""
    unit = ""
    if match := _BRACKETS.fullmatch(cell.translate(_FULL_WIDTH)):
        cell, unit = (match[1], match[2]) if match[1] is not None else (match[3], match[4])
        unit = _bare(unit.strip())
    if role := _ROLE_OF.get(_letters(cell)):
        return role, unit, ""
    for cut in reversed([m.start() for m in re.finditer(r"[\s_,/.(:-]+", cell)]):
        stem, rest = _letters(cell[:cut]), cell[cut:]
        if role := _ROLE_OF.get(stem):
            if not unit and (written := _as_unit(rest, role)):
                return role, written, ""
            if _ROLE_OF.get(_letters(rest)) == role:  # "Shear stress, τ"
                return role, unit, ""
            if stem in _LABELLED and not _NOT_A_LABEL.search(rest.lower().replace("_", " ")):
                unit = unit or _trailing_unit(rest, role)
                return role, unit, _letters(rest.removesuffix(unit))
    return "", unit, ""


def _as_unit(text: str, role: str) -> str:
    """The unit in the tail of a name: " in Pa", "_m3_s", " / mPa s", "_per_s"; or nothing."""
    quantity = ROLES[role][0]
    text = re.sub(r"^[\s_,/:-]+(?:in[\s_]+(?=\S))?", "", text)
    spellings = [text, re.sub(r"(?i)(?:^|[\s_])per[\s_]", "/", text), text.replace("_", "/")]
    for spelling in spellings:
        if spelling and quantity in quantities_of(spelling):
            return spelling
    # A unit of the wrong kind is kept, so that it is refused by name.
    return text if len(text) > 1 and quantities_of(text) else ""


def _trailing_unit(name: str, role: str) -> str:
    tails = (_as_unit(name[m.start() :], role) for m in re.finditer(r"[\s_,]+", name))
    unknown = match[1] if (match := _UNIT_LIKE.search(name)) else ""
    return next((t for t in tails if len(t) > 1 and ROLES[role][0] in quantities_of(t)), unknown)


def _agreed(name: str, in_name: str, below: str) -> str:
    if in_name and below and quantities_of(in_name):
        shared = set(quantities_of(in_name)) & set(quantities_of(below))
        if not any(unit_factor(in_name, q) == unit_factor(below, q) for q in shared):
            raise InputError(f"column {name!r} has {below!r} written under it; keep one unit")
    return below or in_name


def _regrouped(row: Row, width: int) -> tuple[str, ...]:
    """Names in a file separated by spaces, where a name may itself hold spaces."""
    if len(spaced := re.split(r"\s{2,}|\t", row.text)) == width:
        return tuple(name.strip('"') for name in spaced)
    names: list[str] = []
    for word in row.cells:
        last = names[-1] if names else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        is_unit = word[:1] in "([" and last[-1:] not in ")]"
        if last and (is_open or is_unit or (word.isalpha() and _letters(last + word) in _ROLE_OF)):
            names[-1] += " " + word
        else:
            names.append(word)
    return tuple(names)
