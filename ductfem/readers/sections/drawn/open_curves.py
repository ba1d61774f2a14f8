"""What each open curve of a drawing is: a fin, a centre line, a stray, or a broken outline."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from ductfem.geometry.loops import Region, place
from ductfem.geometry.mending.drawing import Drawing
from ductfem.geometry.mending.strokes import Stroke
from ductfem.readers.sections.drawn.marks import centre_lines
from ductfem.readers.sections.drawn.openings import refuse_broken_loops
from ductfem.readers.sections.drawn.placing import Placed, placed
from ductfem.readers.sections.request import Request

_FIN_WORDS = re.compile("(fin|baffle|vane|partition|divider|splitter|rippe|ailette)[sn]?")
_NOTE_WORDS = re.compile(
    "(cent(re|er)(line|mark)?|axis|axe|dim|dimension|leader|note|text|annotation|construction"
    "|hatch|hatching|guide|mittellinie)[sn]?"
)


def is_fin_layer(name: str) -> bool:
    return any(map(_FIN_WORDS.fullmatch, _words(name)))


def _is_note_layer(name: str) -> bool:
    return any(map(_NOTE_WORDS.fullmatch, _words(name))) and not is_fin_layer(name)


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)]


def fins_among(drawing: Drawing, regions: Sequence[Region], request: Request) -> list[Stroke]:
    """The open strokes that are fins of these regions. The others go into the ledger."""
    lines = placed(drawing.open_strokes, regions, drawing.tolerances.point)
    undeclared = [line for line in lines if not is_fin_layer(line.stroke.name)]
    central = centre_lines(undeclared, drawing.loops)
    if central:
        curves = [c for line in lines if line.stroke in central for c in line.stroke.curves]
        request.ledger.enter("centre line", len(central)).pass_over(
            "it marks a centre; if it is a wall, put it on a layer named 'fins'", curves
        )
    lines = [line for line in lines if line.stroke not in central]
    fins = _standing(lines) | {
        line.stroke for line in lines if line.wet and is_fin_layer(line.stroke.name)
    }
    rest = [line for line in lines if line.stroke not in fins]
    refuse_broken_loops(rest, drawing.loops, picked=bool(regions) and request.inside is not None)
    if request.layers is not None:
        fins |= {line.stroke for line in rest if _may_be_fin(line)}
    _enter_strays([line for line in rest if line.stroke not in fins], request)
    for line in lines:
        if line.stroke in fins and line.dry:
            entry = request.ledger.enter("part of a fin")
            entry.pass_over("it lies outside the fluid", line.stroke.curves)
    return [line.stroke for line in lines if line.stroke in fins]


def _may_be_fin(line: Placed) -> bool:
    return line.wet and not line.dry and not _is_note_layer(line.stroke.name)


def _standing(lines: Sequence[Placed]) -> set[Stroke]:
    """Those in the fluid that stand on a wall, or meet one that does."""
    wet = list(filter(_may_be_fin, lines))
    meeting = defaultdict(list)
    for line in wet:
        for joint in line.joints:
            meeting[joint].append(line)
    queue = [line for line in wet if line.feet]
    fins = {line.stroke for line in queue}
    for line in queue:
        for other in (other for joint in line.joints for other in meeting.pop(joint, ())):
            if other.stroke not in fins:
                fins.add(other.stroke)
                queue.append(other)
    return fins


def _enter_strays(lines: Sequence[Placed], request: Request) -> None:
    kinds: dict[tuple[str, str | None], list[Stroke]] = defaultdict(list)
    for line in lines:
        if line.wet:
            where = "crosses a wall" if line.dry else "lies in the fluid"
            cure = "if it is a fin, put it on a layer named 'fins'; if it outlines a hole, close it"
            kinds[where, cure].append(line.stroke)
        else:
            harmless = request.inside is not None or _is_note_layer(line.stroke.name)
            cure = "if it outlines a passage, close it, or else remove it"
            kinds["lies outside the fluid", None if harmless else cure].append(line.stroke)
    for (where, advice), strokes in kinds.items():
        entry = request.ledger.enter("open curve", len(strokes))
        curves = [curve for stroke in strokes for curve in stroke.curves]
        longest = max(strokes, key=lambda stroke: stroke.length)
        if advice is None:
            entry.pass_over(f"it {where}", curves)
        else:
            ends = f"from {place(longest.start)} to {place(longest.end)}"
            entry.doubt(f"the one {ends} {where}; {advice}", curves)
