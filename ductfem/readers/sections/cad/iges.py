"""What an IGES file says about its unit and contents, which OpenCASCADE does not pass on."""

from __future__ import annotations

import re
from collections import Counter

from ductfem.errors import InputError
from ductfem.readers.sections.cad.length_units import UNITS, enter_unknown_unit
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Unit

# By flag: the name in the file, and ours. Flag 3 leaves it to the name.
_UNITS = {
    1: ("INCH", "in"),
    2: ("MM", "mm"),
    4: ("FT", "ft"),
    5: ("MI", "mi"),
    6: ("M", "m"),
    7: ("KM", "km"),
    8: ("MIL", "mil"),
    9: ("UM", "µm"),
    10: ("CM", "cm"),
    11: ("UIN", "µin"),
}
_FLAGS = {name: flag for flag, (name, _) in _UNITS.items()} | {"IN": 1}
# The places of these among the global parameters.
_SCALE, _FLAG, _NAME = 12, 13, 14
_WIDTH = 72
# Entities by type number: curves, surfaces and their topology; and notes, colours and views.
_SHAPES = {*range(100, 131), *range(140, 145), 186, *range(190, 199), 308, 402, 408}
_SHAPES |= {502, 504, 508, 510, 514}
_NOTES = {0, *range(202, 231), 302, 304, 306, 310, 312, 314, 316, 322, 404, 406, 410}
_FACES = (143, 144, 510)


def checked_iges(text: str, ledger: Ledger) -> tuple[str, Unit | None, int]:
    """The text for OpenCASCADE, the unit of the file's numbers, and how many faces it has."""
    sections: dict[str, list[str]] = {letter: [] for letter in "SGDPT"}
    for line in filter(str.strip, text.split("\n")):
        # A letter of several bytes in a name shifts the columns, so they are counted from the end.
        if not (found := re.search(r"([SGDPT])[ \d]{6}\d\s*$", line)):
            raise InputError("not an IGES file of 80 columns, or it is cut short; export it again")
        sections[found[1]].append(_ascii(line[: found.start()]).ljust(_WIDTH)[:_WIDTH])
    if not all(sections[letter] for letter in "GDPT"):
        raise InputError("the file is cut short (it lacks one of its sections); export it again")
    parameters, comma, end = _parameters("".join(sections["G"]))
    unit = _settle_unit(parameters, ledger)
    joined = comma.join(parameters) + end
    sections["G"] = [joined[k : k + _WIDTH].ljust(_WIDTH) for k in range(0, len(joined), _WIDTH)]
    lines = (
        f"{line}{letter}{number:07d}"
        for letter, section in sections.items()
        for number, line in enumerate(section, 1)
    )
    return "\n".join(lines), unit, _enter_entities(sections["D"][::2], ledger)


def _ascii(text: str) -> str:
    """One character for each column, be the columns counted in letters or in bytes."""
    data = text.encode() if len(text) < _WIDTH else text.encode("ascii", "replace")
    return re.sub(rb"[\x80-\xff]", b"?", data).decode()


def _parameters(text: str) -> tuple[list[str], str, str]:
    """The global parameters, and the marks that part and end them. 4Htext is a string."""
    comma = text[2] if text.startswith("1H") else ","
    parameters, end, position = list[str](), ";", 0
    while position < len(text):
        start = position
        if string := re.compile(r" *(\d+)H").match(text, position):
            position = string.end() + int(string[1])
        while position < len(text) and text[position] not in (comma, end):
            position += 1
        parameters.append(text[start:position].lstrip())
        if len(parameters) == 2 and string:
            end = text[string.end()]
        if text[position : position + 1] == end:
            break
        position += 1
    if len(parameters) <= _NAME:
        raise InputError("the file's global section is damaged; export it again")
    return parameters, comma, end


def _settle_unit(parameters: list[str], ledger: Ledger) -> Unit | None:
    """Leaves a plain flag and no scale, since OpenCASCADE would guess in silence."""
    scale, flag = parameters[_SCALE].strip(), parameters[_FLAG].strip()
    name = parameters[_NAME].partition("H")[2].strip().upper()
    named = _FLAGS.get(name)
    chosen = int(flag) if flag.isdigit() and int(flag) in _UNITS else named
    if chosen is None:
        enter_unknown_unit(ledger)
    elif named not in (None, chosen):
        ledger.enter(f"the unit's name, {name}").doubt(
            f"the file's flag says {_UNITS[chosen][1]}; if the name is right, give it with --unit"
        )
    if not re.fullmatch(r"(\+?0*1\.?0*([ED][-+]?0+)?|0?\.10*[ED]\+?0*1)?", scale.upper()):
        ledger.enter(f"the model's scale of {scale}").doubt(
            "lengths are taken as they stand; if they are not the real ones, export it at 1:1"
        )
    name = _UNITS[chosen or _FLAGS["MM"]][0]
    parameters[_SCALE : _NAME + 1] = "1.", str(_FLAGS[name]), f"{len(name)}H{name}"
    return UNITS[_UNITS[chosen][1]] if chosen else None


def _enter_entities(directory: list[str], ledger: Ledger) -> int:
    """Returns the number of faces."""
    try:
        # The status begins with two digits each for whether it is hidden, and part of another.
        kinds = Counter((int(line[:8]), line[64:68].replace(" ", "0")) for line in directory)
    except ValueError:
        raise InputError("the file's directory is damaged; export it again") from None
    for (kind, status), count in kinds.items():
        entry = ledger.enter(f"IGES entity of type {kind}", count)
        if kind in _NOTES:
            entry.pass_over("a note, a dimension or a style")
        elif kind in _SHAPES:
            entry.use()
            if status == "0100":
                ledger.enter("the hiding of an entity", count).doubt(
                    "it is read like the others; if it is no part of the duct, export without it"
                )
    return sum(count for (kind, _), count in kinds.items() if kind in _FACES)
