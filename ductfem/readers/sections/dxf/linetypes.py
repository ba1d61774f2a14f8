"""What a line type means in a technical drawing, told by its pattern of dashes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import groupby

from ezdxf.document import Drawing

_ELEMENT = 49  # the group code of a dash (positive), a dot (zero) or a gap (negative)
# Standard chain lines have long dashes of at least twice their short ones.
_UNEVEN = 1.5
# For a line type that the file uses but does not define. ISO 128 numbers its chain lines 04 to 06
# and 08 to 15, and its dashed and dotted ones 02, 03 and 07.
_CHAIN_NAME = re.compile(
    "CENTER|CENTRE|MITTE|DASH_?DOT|PHANTOM|DIVIDE|BORDER|ISO(0[45689]|1[0-5])W", re.IGNORECASE
)
_DASHED_NAME = re.compile("HIDDEN|VERDECKT|DASH|DOT|ISO0[237]W", re.IGNORECASE)
_STOCK_NAME = re.compile("(CENTER|PHANTOM|DASHDOT|DIVIDE|HIDDEN|DASHED)(X?2)?", re.IGNORECASE)


class Stroke(Enum):
    SOLID = auto()
    DASHED = auto()  # an edge that is out of sight
    CHAIN = auto()  # a centre line, a pitch circle, a neighbouring part: no edge at all


class Linetypes:
    def __init__(self, document: Drawing) -> None:
        self._known = {
            linetype.dxf.name.casefold(): _by_pattern(
                linetype.dxf.name,
                [tag.value for tag in linetype.pattern_tags.tags if tag.code == _ELEMENT],
            )
            for linetype in document.linetypes
        }

    def stroke(self, name: str) -> Stroke:
        if name.casefold() in self._known:
            return self._known[name.casefold()]
        if _CHAIN_NAME.search(name):
            return Stroke.CHAIN
        return Stroke.DASHED if _DASHED_NAME.search(name) else Stroke.SOLID


def _by_pattern(name: str, elements: Sequence[float]) -> Stroke:
    first_gap = next((k for k, element in enumerate(elements) if element < 0), None)
    if first_gap is None:
        # It is drawn solid, but an exporter may have lost the pattern: the reader should warn.
        return Stroke.DASHED if _STOCK_NAME.fullmatch(name) else Stroke.SOLID
    # The pattern repeats, so a dash at its end runs on into one at its start.
    cycle = [*elements[first_gap:], *elements[:first_gap]]
    dashes = [sum(run) for is_gap, run in groupby(cycle, lambda length: length < 0) if not is_gap]
    return Stroke.CHAIN if dashes and max(dashes) > _UNEVEN * min(dashes) else Stroke.DASHED
