"""What a STEP file says about its unit and contents, which OpenCASCADE does not pass on."""

from __future__ import annotations

import math
import re
from collections import Counter

from ductfem.errors import InputError
from ductfem.readers.sections.cad.length_units import MILLIMETRE, UNITS, enter_unknown_unit
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Unit

_PREFIXES = {"$": 1.0, "KILO": 1e3, "HECTO": 1e2, "DECA": 10.0, "DECI": 0.1, "CENTI": 1e-2}
_PREFIXES |= {"MILLI": 1e-3, "MICRO": 1e-6, "NANO": 1e-9}
_NAMES = {"INCH": "in", "INCHES": "in", "IN": "in", "FOOT": "ft", "FEET": "ft", "FT": "ft"}
_NAMES |= {"METRE": "m", "METER": "m", "MILLIMETRE": "mm", "MILLIMETER": "mm", "MM": "mm"}
_IN_MILLIMETRES = "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))"
_RECORD = re.compile(r"#(\d+)\s*=((?:[^;']++|'[^']*+'?)*+);?")
_FACES = ("ADVANCED_FACE", "FACE_SURFACE")
_UNREAD = {
    r"(COMPLEX_)?TRIANGULATED_(FACE|SURFACE_SET)": "export the facets as STL, or exact faces",
    r"CSG_SOLID|(EXTRUDED|REVOLVED|SWEPT)_(AREA|FACE|DISK)_SOLID": "export it as a B-rep solid",
    r"DOCUMENT_FILE": "parts in other files are not read; export the assembly as one file",
}


def checked_step(text: str, ledger: Ledger) -> tuple[str, Unit | None, int]:
    """The text for OpenCASCADE, the unit of the file's numbers, and how many faces it has."""
    if not text.startswith("ISO-10303-21"):
        raise InputError("not a STEP file (it does not start with ISO-10303-21); export it again")
    if "END-ISO-10303-21" not in text:
        raise InputError("the file is cut short (it has no END-ISO-10303-21); export it again")
    text = re.sub(r"('[^']*')|/\*.*?(?:\*/|\Z)", r"\1", text, flags=re.DOTALL)
    records = {int(k): re.sub(r"\s", "", body.upper()) for k, body in _RECORD.findall(text)}
    kinds = Counter(body.partition("(")[0] for body in records.values())
    faces = sum(kinds[kind] for kind in _FACES)
    for pattern, cure in _UNREAD.items():
        for kind in filter(re.compile(pattern).fullmatch, kinds):
            entry = ledger.enter(f"{kind} entity", kinds[kind])
            if faces and "TRIANGULATED" in kind:
                entry.pass_over("the file has exact faces too")
            else:
                entry.doubt(cure)
    lengths = _length_units(records)
    units = [_unit(records, number, ledger) for number in lengths]
    if None in units:
        enter_unknown_unit(ledger)
        # OpenCASCADE then leaves the numbers as they are.
        plain = _RECORD.sub(
            lambda m: f"#{m[1]}={_IN_MILLIMETRES};" if int(m[1]) in lengths else m[0], text
        )
        return plain, None, faces
    if len(set(units)) > 1:
        ledger.enter("other unit of length").pass_over("its parts are converted to the file's unit")
    return text, units[0] if units else None, faces


def _length_units(records: dict[int, str]) -> list[int]:
    """Those that shapes are given in, converted ones first. Others only serve to define them."""
    lengths = [number for number, body in records.items() if "LENGTH_UNIT()" in body]
    contexts = re.findall(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\(([^)]*)", ";".join(records.values()))
    assigned = set(map(int, re.findall(r"#(\d+)", "".join(contexts))))
    used = [number for number in lengths if number in assigned]
    return sorted(used, key=lambda number: "CONVERSION_BASED_UNIT" not in records[number])


def _unit(records: dict[int, str], number: int, ledger: Ledger) -> Unit | None:
    if not (metres := _metres(records, number)):
        return None
    name = "".join(re.findall(r"CONVERSION_BASED_UNIT\('([^']*)'", records[number]))
    known = (unit for unit in UNITS.values() if math.isclose(unit.metres, metres, rel_tol=1e-9))
    unit = next(known, Unit(f"{metres / MILLIMETRE.metres:g} mm", metres))
    if name in _NAMES and not math.isclose(UNITS[_NAMES[name]].metres, metres, rel_tol=1e-4):
        ledger.enter(f"the unit's name, {name}").doubt(
            f"the file defines it as {unit.name}; if the name is right, give --unit {_NAMES[name]}"
        )
    return unit


def _metres(records: dict[int, str], number: int, steps_left: int = 8) -> float | None:
    """The size of an SI unit, or of one that is a multiple of another."""
    body = records.get(number, "")
    if found := re.search(r"SI_UNIT\((?:\*,)?([^,]*),\.METRE\.", body):
        return _PREFIXES.get(found[1].strip("."))
    if not steps_left or not (found := re.search(r"CONVERSION_BASED_UNIT\('[^']*',#(\d+)", body)):
        return None
    measure = re.search(r"\((\d+\.?\d*(?:E[-+]?\d+)?)\)?,#(\d+)", records.get(int(found[1]), ""))
    base = measure and _metres(records, int(measure[2]), steps_left - 1)
    return float(measure[1]) * base if measure and base else None
