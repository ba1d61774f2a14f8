"""Telling a sheet's frame and title block from a rectangular duct."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ductfem.geometry.curves import Box, Line
from ductfem.geometry.loops import box_of, signed_area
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
# A rectangle at least this long, with less than this share of it drawn on, looks like a sheet.
_SMALLEST_SHEET = 200
_BARE_SHEET = 0.05
_DUCT_LAYER = re.compile("duct|wall|channel|casing|shell|rod|tube|pipe|core|hole", re.IGNORECASE)
_FRAME_LAYER = re.compile("frame|border|title|sheet|paper|rahmen|cadre|cartouche", re.IGNORECASE)


class Sheet(NamedTuple):
    """The `strokes` that would make up a frame, the `content` within, and why it may be one."""

    strokes: list[Stroke]
    content: list[Stroke]
    clues: list[str]
    certain: bool


def sheet_of(
    strokes: Sequence[Stroke], metres: float | None, slack: float, *, by_layer: bool
) -> Sheet | None:
    """A rectangle round other loops is a frame if it has a paper's size, or two lesser clues."""
    borders = _borders([stroke for stroke in strokes if stroke.closed], slack)
    if not borders:
        return None
    inner = borders[-1].box
    block = _title_block(strokes, inner, slack)
    content = [
        stroke
        for stroke in strokes
        if stroke not in borders
        and _within(stroke.box, inner, slack)
        and not (block and _within(stroke.box, block, slack))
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
    part = box_of(stroke.edges for stroke in content)
    bare = sides[0][0] >= _SMALLEST_SHEET and _area(part) < _BARE_SHEET * _area(inner)
    bare = bare and not any(_DUCT_LAYER.search(stroke.name) for stroke in strokes)
    found = {
        "a paper size": paper,
        "the proportions of paper": proportioned and not paper,
        "a title block": block is not None,
        f"the layer {borders[0].name!r}": named,
        "a layer of its own": own_layer and not named and (proportioned or bool(block) or bare),
    }
    if not (clues := [clue for clue, holds in found.items() if holds]):
        return None
    kept = set(content)
    return Sheet([s for s in strokes if s not in kept], content, clues, paper or len(clues) > 1)


def _borders(loops: Sequence[Stroke], slack: float) -> list[Stroke]:
    """The rectangle round all loops, and those just inside it, so long as a loop is left."""
    borders: list[Stroke] = []
    ranked = sorted(loops, key=lambda loop: -_area(loop.box))
    for loop in ranked[:-1]:
        filled = abs(signed_area(loop.edges)) >= _area(loop.box) - slack * loop.size
        if not (filled and all(isinstance(curve, Line) for curve in loop.curves)):
            break
        if borders and _area(loop.box) < _INNER_BORDER**2 * _area(borders[0].box):
            break
        borders.append(loop)
    holds_all = borders and all(_within(loop.box, borders[0].box, slack) for loop in loops)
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


def _is_paper(long: float, short: float) -> bool:
    return any(math.dist((long, short), paper) <= _PAPER_SLACK for paper in _PAPERS)


def _area(box: Box) -> float:
    return (box[2] - box[0]) * (box[3] - box[1])


def _within(inner: Box, outer: Box, slack: float) -> bool:
    return all(
        outer[k] - slack <= inner[k] and inner[k + 2] <= outer[k + 2] + slack for k in (0, 1)
    )
