"""Telling a sheet's frame and title block from a rectangular duct."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductfem.geometry.curves import Arc, Box, Line, Point, minus
from ductfem.geometry.loops import Edge, Path, box_of, holds, signed_area
from ductfem.geometry.mending.strokes import Stroke

# In mm: A0 to A5 (ISO 216), and ANSI A to E.
_ISO = [(1189, 841), (841, 594), (594, 420), (420, 297), (297, 210), (210, 148)]
_ANSI = [(279.4, 215.9), (431.8, 279.4), (558.8, 431.8), (863.6, 558.8), (1117.6, 863.6)]
# What usual margins take from the two sides. Each leaves a size that no one would give a duct.
_TRIMS = [(10, 10), (20, 20), (25, 10), (10, 25), (30, 20), (20, 30), (40, 40)]
_PAPERS = _ISO + _ANSI + [(w - a, h - b) for w, h in _ISO[:-1] for a, b in _TRIMS]
_PAPER_SLACK = 0.3  # mm
# Holds every ISO sheet, but not a duct of 17 by 12 or 141 by 100.
_PROPORTION_SLACK = 1.5e-3
# Shares of the frame: the least that a second border spans, and the tallest title block.
_INNER_BORDER = 0.8
_TITLE_HEIGHT = 0.35
# Of its width: how far a title block that does not touch it may stand from its corner.
_TITLE_CLEARANCE = 0.05
# A rectangle at least this long, with less than this share of it drawn on, looks like a sheet.
_SMALLEST_SHEET = 200
_BARE_SHEET = 0.05
# In mm. Larger rectangles are sheets only if their numbers are those of a sheet.
_LARGEST_SHEET = 600
# With text at its foot or a second border, it does so if less than this share is drawn on.
_ROOMY_SHEET = 0.25
_LETTERED = "text in it"
# The share of its box that a frame may lose to rounded corners.
_CORNERS = 0.005
# Of a frame's length: a circle this near its middle is a rod in a duct.
_CENTRED = 1e-3
_DUCT_LAYER = re.compile("duct|wall|channel|casing|shell|rod|tube|pipe|core|hole", re.IGNORECASE)
_FRAME_LAYER = re.compile("frame|border|title|sheet|paper|rahmen|cadre|cartouche", re.IGNORECASE)


class Sheet(NamedTuple):
    """The `strokes` that would make up a frame, the `content` within, and why it may be one."""

    strokes: list[Stroke]
    content: list[Stroke]
    clues: list[str]
    certain: bool


def sheet_of(
    strokes: Sequence[Stroke],
    lettering: Sequence[Point],
    metres: float | None,
    slack: float,
    *,
    by_layer: bool,
) -> Sheet | None:
    """A rectangle round other loops is a frame if it has a paper's size, or two lesser clues."""
    drawn, lettering = _set_upright(strokes, lettering, slack)
    strokes = list(drawn)
    borders = _borders([stroke for stroke in strokes if stroke.closed], slack)
    if not borders:
        return None
    inner = borders[-1].box
    block = _title_block(strokes, inner, slack) or _loose_title_block(strokes, inner)
    content = [
        stroke
        for stroke in strokes
        if stroke not in borders
        and holds(inner, stroke.box, slack)
        and not (block and holds(block, stroke.box, slack))
    ]
    layers = {edge.name for border in borders for edge in border.edges}
    own_layer = by_layer and any(s.closed and s.name not in layers for s in content)
    if own_layer:
        content = [stroke for stroke in content if stroke.name not in layers]
    if not any(stroke.closed for stroke in content):
        return None
    sides = [sorted((b.box[2] - b.box[0], b.box[3] - b.box[1]), reverse=True) for b in borders]
    scales = {1.0, 1000 * (metres or 1e-3)}
    paper = any(_is_paper(w * scale, h * scale) for w, h in sides for scale in scales)
    proportioned = any(abs(w / h / math.sqrt(2) - 1) < _PROPORTION_SLACK for w, h in sides)
    named = own_layer and any(map(_FRAME_LAYER.search, layers))
    strong = {
        "a paper size": paper,
        "the proportions of paper": proportioned and not paper,
        "a title block": block is not None,
        f"the layer {borders[0].name!r}": named,
    }
    long = sides[0][0]
    large = long >= _SMALLEST_SHEET or _SMALLEST_SHEET <= long * max(scales) <= _LARGEST_SHEET
    ductlike = any(_DUCT_LAYER.search(stroke.name) for stroke in strokes)
    weak = [] if ductlike else _weak_clues(borders, content, lettering, large, own_layer)
    clues = [clue for clue, found in strong.items() if found]
    if not (clues or weak):
        return None
    certain = paper or len(clues) + ((own_layer and not named) or _LETTERED in weak) > 1
    clues += ["a layer of its own"] * (own_layer and not named) + weak
    kept = set(content)
    return Sheet(
        [drawn[s] for s in strokes if s not in kept], [drawn[s] for s in content], clues, certain
    )


def _set_upright(
    strokes: Sequence[Stroke], points: Sequence[Point], slack: float
) -> tuple[dict[Stroke, Stroke], Sequence[Point]]:
    """If the largest loop is four tilted lines, turn all. Each stroke maps to the one drawn."""
    loops = [stroke for stroke in strokes if stroke.closed]
    if len(loops) > 1 and is_quadrilateral((frame := max(loops, key=lambda s: _area(s.box))).edges):
        dx, dy = minus(frame.curves[0].end, frame.start)
        if min(abs(dx), abs(dy)) > slack:
            angle = math.remainder(math.atan2(dy, dx), math.pi / 2)
            cos, sin = math.cos(angle), math.sin(angle)
            turn = [[cos, sin], [-sin, cos]]
            drawn = {
                Stroke(Edge(c.transformed(turn, (0.0, 0.0)), name) for c, name in s.edges): s
                for s in strokes
            }
            return drawn, [(cos * x + sin * y, cos * y - sin * x) for x, y in points]
    return {stroke: stroke for stroke in strokes}, points


def is_quadrilateral(loop: Path) -> bool:
    return [type(edge.curve) for edge in loop] == [Line] * 4


def _weak_clues(
    borders: Sequence[Stroke],
    content: Sequence[Stroke],
    lettering: Sequence[Point],
    large: bool,
    own_layer: bool,
) -> list[str]:
    """Signs that the loops within take up little of the frame, as a part does of its sheet."""
    frame, part = borders[-1].box, box_of(stroke.edges for stroke in content if stroke.closed)
    drawn_on, rod = _area(part) / _area(frame), _is_central_rod(content, frame)
    bare, roomy = drawn_on < _BARE_SHEET, drawn_on < _ROOMY_SHEET and not rod
    texts = [at for at in lettering if holds(frame, at + at) and not holds(part, at + at)]
    foot = frame[1] + _TITLE_HEIGHT * (frame[3] - frame[1])
    found = {
        _LETTERED: any(bare or (roomy and y <= foot) for _, y in texts),
        "a second border": len(borders) > 1 and (bare or roomy),
        "little drawn on it": large and bare and (own_layer or not rod),
    }
    return [clue for clue, applies in found.items() if applies]


def _is_central_rod(content: Sequence[Stroke], frame: Box) -> bool:
    curves = [curve for stroke in content if stroke.closed for curve in stroke.curves]
    middle, slack = np.reshape(frame, (2, 2)).mean(axis=0), _CENTRED * (frame[2] - frame[0])
    return all(isinstance(c, Arc) and math.dist(c.center, middle) <= slack for c in curves)


def _borders(loops: Sequence[Stroke], slack: float) -> list[Stroke]:
    """The rectangle round all loops, and those just inside it, so long as a loop is left."""
    borders: list[Stroke] = []
    ranked = sorted(loops, key=lambda loop: -_area(loop.box))
    for loop in ranked[:-1]:
        if abs(signed_area(loop.edges)) < (1 - _CORNERS) * _area(loop.box) - slack * loop.size:
            break
        if borders and _area(loop.box) < _INNER_BORDER**2 * _area(borders[0].box):
            break
        borders.append(loop)
    holds_all = borders and all(holds(borders[0].box, loop.box, slack) for loop in loops)
    return borders if holds_all else []


def _title_block(strokes: Sequence[Stroke], frame: Box, slack: float) -> Box | None:
    """The largest box that lines fence off in the frame's lower right corner."""
    left, bottom, right, top = frame
    lines = [c.bounding_box for stroke in strokes for c in stroke.curves if isinstance(c, Line)]
    posts = [(x, y1) for x, y0, x1, y1 in lines if x1 - x <= slack and abs(y0 - bottom) <= slack]
    blocks = [
        (x0, bottom, right, y)
        for x0, y, x1, y1 in lines
        if y1 - y <= slack and abs(x1 - right) <= slack
        if slack < y - bottom <= _TITLE_HEIGHT * (top - bottom)
        if abs(x0 - left) <= slack or any(math.dist(post, (x0, y)) <= slack for post in posts)
    ]
    return max(blocks, key=_area, default=None)


def _loose_title_block(strokes: Sequence[Stroke], frame: Box) -> Box | None:
    """The largest long, low rectangle that stands just clear of the frame's lower right corner."""
    width, height = frame[2] - frame[0], frame[3] - frame[1]
    blocks = [
        (left, bottom, right, top)
        for stroke in strokes
        if stroke.closed and is_quadrilateral(stroke.edges)
        for left, bottom, right, top in [stroke.box]
        if math.dist((right, bottom), (frame[2], frame[1])) <= _TITLE_CLEARANCE * width
        if 2 * (top - bottom) <= right - left and top - frame[1] <= _TITLE_HEIGHT * height
    ]
    return max(blocks, key=_area, default=None)


def _is_paper(long: float, short: float) -> bool:
    return any(math.dist((long, short), paper) <= _PAPER_SLACK for paper in _PAPERS)


def _area(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])
