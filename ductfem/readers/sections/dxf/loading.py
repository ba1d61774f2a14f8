"""A DXF file as an ezdxf document, with the liberties that small exporters take put right."""

from __future__ import annotations

import io
import logging
import re
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
from ezdxf.document import Drawing
from ezdxf.lldxf.repair import tag_reorder_layer
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.lldxf.tags import group_tags
from ezdxf.lldxf.types import DXFTag, tag_type
from ezdxf.tools.codepage import toencoding

from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.text import decode
from ductfem.readers.sections.ledger import Ledger

Record = list[DXFTag]

_TYPE, _NAME, _HANDLE, _VARIABLE, _MARKER, _GROUP, _OWNER = 0, 2, 5, 9, 100, 102, 330
# Line type, layer, line type scale, visibility, colour, space, line weight, true colour, opacity.
_COMMON_CODES = {6, 8, 48, 60, 62, 67, 370, 420, 440}
# The entities that ezdxf cannot load without their subclass markers.
_MARKERS = {
    "HATCH": "AcDbHatch",
    "IMAGE": "AcDbRasterImage",
    "LEADER": "AcDbLeader",
    "LWPOLYLINE": "AcDbPolyline",
    "MESH": "AcDbSubDMesh",
    "MLINE": "AcDbMline",
    "MPOLYGON": "AcDbMPolygon",
    "MTEXT": "AcDbMText",
    "SPLINE": "AcDbSpline",
    "WIPEOUT": "AcDbWipeout",
}
_R12, _R2000 = "AC1009", "AC1015"
# ezdxf's remarks on bookkeeping and lettering. Any other may mean that it dropped something.
_HARMLESS = re.compile(
    "non-unique entity handle|more than one EOF|MTEXT|GEODATA|Required (line type|arrow|text)"
)


@contextmanager
def reading_with_ezdxf(ledger: Ledger) -> Iterator[None]:
    """Put what ezdxf logs in the ledger, and turn what it raises into an InputError."""
    logger, thread = logging.getLogger("ezdxf"), threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        if threading.get_ident() != thread or record.levelno < logging.WARNING:
            return True
        # Without its handle, a remark made of many entities is listed once.
        remark = _one_line(re.sub(r" ?\(?#\w+\)?", "", record.getMessage())).rstrip(".")
        entry = ledger.enter("flawed record")
        if _HARMLESS.search(remark):
            entry.pass_over(f"ezdxf says '{remark}', which moves no curve")
        else:
            entry.doubt(f"ezdxf says '{remark}'; audit the drawing and export it again")
        return False

    level, silenced = logger.level, not logger.isEnabledFor(logging.WARNING)
    logger.addFilter(divert)
    if silenced:
        logger.setLevel(logging.WARNING)
    try:
        # Numbers that are not finite are refused later, once they are known to matter.
        with np.errstate(all="ignore"):
            yield
    except (InputError, DuctfemWarning):
        raise
    except Exception as error:  # ezdxf lets many kinds through from a damaged file.
        cause = _one_line(str(error)) or type(error).__name__
        raise InputError(f"not a readable DXF file ({cause}); export it again") from None
    finally:
        logger.removeFilter(divert)
        if silenced:
            logger.setLevel(level)


def load(data: bytes) -> Drawing:
    """The document. Its header has `$INSUNITS` only if the file has."""
    records: list[Record] = list(group_tags(tag_reorder_layer(map(_tidied, _tags(data)))))
    _check_names_are_unique(records)
    header = next((record for record in records if _starts_section(record, "HEADER")), None)
    if header is None:
        # ezdxf would invent one, in metres.
        header = [DXFTag(_TYPE, "SECTION"), DXFTag(_NAME, "HEADER")]
        records[:0] = [header, [DXFTag(_TYPE, "ENDSEC")]]
    if any(record[0].value in _MARKERS for record in records):
        _claim_markers(header)
    return Drawing.load(tag for record in records for tag in _with_markers(record))


def _one_line(text: str) -> str:
    return " ".join(text.split())[:100]


def _tags(data: bytes) -> Iterable[DXFTag]:
    if data.startswith(b"AutoCAD Binary DXF"):
        return binary_tags_loader(data)
    if re.match(rb"AC10\d\d\0", data):
        raise InputError("this is a DWG file; save the drawing as DXF")
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)
    text = decode(data, "the file", toencoding(page[1].decode()) if page else None).strip()
    if not re.search(r"^\s*SECTION\s*$", text[:10_000], re.MULTILINE):
        raise InputError("not a DXF file; export the drawing as DXF")
    if not text.endswith("EOF"):
        raise InputError("the file is cut short (it has no EOF); export it again")
    if len(re.findall(r"^ *0 *\nEOF *$", text, re.MULTILINE)) > 1:
        raise InputError("the file holds several drawings end to end; give one of them")
    return ascii_tags_loader(io.StringIO("".join(f"{row.rstrip()}\n" for row in text.split("\n"))))


def _tidied(tag: DXFTag) -> DXFTag:
    """Some exporters write numbers with their locale's decimal comma."""
    if isinstance(tag.value, str) and "," in tag.value and tag_type(tag.code) is float:
        return DXFTag(tag.code, tag.value.replace(",", "."))
    return tag


def _name_of(record: Record) -> str:
    return next((str(tag.value).upper() for tag in record if tag.code == _NAME), "")


def _starts_section(record: Record, name: str) -> bool:
    return record[0].value == "SECTION" and _name_of(record) == name


def _check_names_are_unique(records: list[Record]) -> None:
    """Of two sections of one name ezdxf keeps the last, and it pools two such blocks."""
    names = Counter(
        (record[0].value, _name_of(record))
        for record, following in pairwise(records)
        if record[0].value in ("SECTION", "BLOCK") and not following[0].value.startswith("END")
    )
    for (kind, name), count in names.items():
        # Anonymous blocks, such as those of dimensions, are often numbered carelessly.
        if count > 1 and name and not name.startswith("*"):
            raise InputError(
                f"the file has {count} {kind.lower()}s named {name!r}; open it in a CAD program "
                "and export it again"
            )


def _claim_markers(header: Record) -> None:
    """In a file that claims R12 or nothing, ezdxf skips whatever follows a subclass marker."""
    variable = DXFTag(_VARIABLE, "$ACADVER")
    if variable not in header:
        header += [variable, DXFTag(1, _R2000)]
    elif header[place := header.index(variable) + 1].value <= _R12:
        header[place] = DXFTag(1, _R2000)


def _with_markers(record: Record) -> Record:
    """The record in its three parts: identity, what all entities have, and what this kind has."""
    marker = _MARKERS.get(record[0].value)
    if marker is None or sum(tag.code == _MARKER for tag in record) >= 2:
        return record
    identity, common, own = record[:1], [DXFTag(_MARKER, "AcDbEntity")], [DXFTag(_MARKER, marker)]
    in_group = False
    for tag in record[1:]:
        # Further on, the owner's code names the entities that a hatch was made from.
        if in_group or tag.code in (_HANDLE, _GROUP) or (tag.code == _OWNER and len(own) == 1):
            identity.append(tag)
            in_group = tag.value.startswith("{") if tag.code == _GROUP else in_group
        elif tag.code != _MARKER:
            (common if tag.code in _COMMON_CODES else own).append(tag)
    return identity + common + own
