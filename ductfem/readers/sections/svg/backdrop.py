"""The page behind a drawing: its background, its edge, and what lies hidden on it."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np

from ductfem.errors import DuctfemWarning
from ductfem.geometry.curves import Box
from ductfem.geometry.loops import holds
from ductfem.geometry.topology.nesting import encloses
from ductfem.geometry.topology.welding import size_of
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.svg.clipping import Clipper
from ductfem.readers.sections.svg.shapes import (
    Shape,
    are_apart,
    is_closed,
    is_rectangle,
    is_whole_page,
)
from ductfem.readers.sections.svg.values import BLACK, WHITE, Colour

# Shares of the page: exporters round its size, and shift or clip its background by a pixel.
_ROUNDING = 1e-3
_MARGIN = 0.01
# A pale card may stand further in from the edge, and lose this share of its area at round corners.
_CARD_MARGIN = 0.02
_CARD_CORNERS = 0.02
# The least red, green and blue of a paper's colour, and of a faint line round it.
_PALE = 0.88
_FAINT = 0.75
_BACKGROUND_NAME = re.compile(r"background|backdrop|canvas|paper|\bbg\b|\bpage\b", re.IGNORECASE)
_CURE = "to choose, give a point in the fluid (--inside)"
_SAMPLES = np.linspace(0, 1, 17)


def without_background(
    shapes: Sequence[Shape], page: Box, clipper: Clipper, *, point_decides: bool
) -> list[Shape]:
    """A rectangle that fills the page is its background, or else a duct round the other shapes."""
    filling = {shape for shape in shapes if _fills(shape, page, clipper)}
    sheets = {shape for shape in filling if not _is_outlined(shape)}
    others = [shape for shape in shapes if shape not in sheets]
    if not others:
        sheets.discard(shapes[-1])
    kept: list[Shape] = []
    paper = None
    for shape in shapes:
        if shape not in sheets:
            if paper and _is_blank(shape, paper, kept):
                shape.entry.pass_over("it has the colour of the page", shape.curves)
            else:
                kept.append(shape)
            continue
        if not others or _is_surely_background(shape):
            shape.entry.pass_over("the page's background", shape.curves)
        elif kept or point_decides or _is_duct(shape, others):
            kept.append(shape)
            continue
        else:
            shape.entry.doubt(
                f"it fills the page, so it is taken as a background and not as the duct; {_CURE}",
                shape.curves,
            )
        paper = None if _all_in(others, shape.fill) else shape.fill
    holes = [shape for shape in kept if shape not in filling]
    ducts = [shape for shape in kept if shape in filling] if holes and not point_decides else []
    if any(_may_be_background(duct, holes) for duct in ducts):
        message = (
            "a rectangle that fills the page is taken as the duct, with the other shapes as its "
            f"holes, though it may be a background; {_CURE}"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    return kept


def _fills(shape: Shape, page: Box, clipper: Clipper) -> bool:
    if not (shape.fill.alpha or is_whole_page(shape.style)):
        return False
    card = _is_light(shape.fill, _PALE)
    low, high = np.reshape(page, (2, 2))
    least = 1 - (2 * _CARD_MARGIN if card else _ROUNDING)
    large = np.subtract(shape.box[2:], shape.box[:2]) >= least * (high - low)
    if not large.all() or are_apart(shape.box, page):
        return False
    middle = (*(low + _MARGIN * (high - low)), *(high - _MARGIN * (high - low)))
    square = is_rectangle(shape.paths, _CARD_CORNERS) if card else is_rectangle(shape.paths)
    return square and clipper.shows(shape.effects, middle)


def _is_outlined(shape: Shape) -> bool:
    """A faint line round pale paper does not count."""
    faint = _is_light(shape.fill, _PALE) and _is_light(shape.stroke, _FAINT)
    return bool(shape.stroke.alpha) and not (faint or is_whole_page(shape.style))


def _is_light(colour: Colour, least: float) -> bool:
    return bool(colour.alpha and colour.rgb and min(colour.rgb) >= least)


def _may_be_background(sheet: Shape, others: Sequence[Shape]) -> bool:
    """Of a rectangle that is taken as the duct: whether the others are drawn unlike its holes."""
    if _is_outlined(sheet):
        inked = all(not s.stroke.alpha and not _is_light(s.fill, _PALE) for s in others)
        rods = all(shape.element.tag == "circle" for shape in others)
        return inked and not rods and _is_light(sheet.fill, _PALE)
    stated = sheet.style["fill"] or not any(shape.fill.alpha for shape in others)
    return bool(stated) and not _all_in(others, sheet.fill)


def _is_surely_background(shape: Shape) -> bool:
    labels = " ".join([*shape.names[-2:], shape.element.get("class", "")]).replace("_", " ")
    named = bool(_BACKGROUND_NAME.search(labels))
    white = shape.fill.rgb == WHITE and (not shape.stroke.alpha or shape.stroke.rgb == WHITE)
    return named or white or is_whole_page(shape.style)


def _is_duct(sheet: Shape, others: Sequence[Shape]) -> bool:
    """Black is ink, white is a hole in it, and nobody draws in the colour of the background."""
    if not sheet.style["fill"] or _all_in(others, sheet.fill):
        return True
    if sheet.fill == Colour(BLACK, 1.0):
        return all(shape.fill.alpha for shape in others)
    return all(shape.fill.rgb == WHITE for shape in others)


def _all_in(shapes: Sequence[Shape], colour: Colour) -> bool:
    return all(_is_only(shape, colour) for shape in shapes)


def _is_only(shape: Shape, colour: Colour) -> bool:
    return all(paint == colour for paint in (shape.fill, shape.stroke) if paint.alpha)


def _is_blank(shape: Shape, paper: Colour, under: Sequence[Shape]) -> bool:
    """Whether a shape is paper on paper, as matplotlib's axes are."""
    if paper.rgb is None or not _is_only(shape, paper):
        return False
    return all(are_apart(shape.box, other.box) for other in under)


def on_page(shapes: Sequence[Shape], page: Box, ledger: Ledger, *, chosen: bool) -> list[Shape]:
    """Leave out scraps beside the page. An outline that only runs over its edge is kept whole."""
    slack = _MARGIN * size_of(page)
    off = {shape for shape in shapes if are_apart(shape.box, page)}
    over = [s for s in shapes if s not in off and not holds(page, s.box, slack)]
    if over or len(off) == len(shapes):
        ledger.enter("edge of the page").doubt(
            "shapes reach beyond it, and are read whole; enlarge the page, or clip them"
        )
    if over or chosen or len(off) == len(shapes):
        return list(shapes)
    for shape in (shape for shape in shapes if shape in off):
        shape.entry.doubt("it lies off the page; move it onto the page or delete it", shape.curves)
    return [shape for shape in shapes if shape not in off]


def uncovered(shapes: Sequence[Shape], gap: float) -> list[Shape]:
    """Leave out what a later fill of another colour hides altogether."""
    covers = [k for k, shape in enumerate(shapes) if shape.fill.alpha == 1]
    if not covers or _all_in(shapes, shapes[covers[0]].fill):
        return list(shapes)
    boxes, seen = np.array([shape.box for shape in shapes]), np.ones(len(shapes), bool)
    for k in reversed(covers):
        cover = shapes[k]
        within = (boxes[:k, :2] > boxes[k, :2] + gap) & (boxes[:k, 2:] < boxes[k, 2:] - gap)
        for j in np.flatnonzero(seen[:k] & within.all(axis=1)).tolist():
            if not _is_only(shape := shapes[j], cover.fill) and _lies_in(shape, cover):
                seen[j] = False
                shape.entry.doubt(
                    "a later shape hides it; if it is a wall, bring it to the front", shape.curves
                )
    return [shape for shape, shown in zip(shapes, seen, strict=True) if shown]


def warn_of_unseen_holes(shapes: Sequence[Shape]) -> None:
    """A shape on a fill of its own stated colour cannot be seen, but is read as a hole."""
    outer = max(shapes, key=lambda shape: size_of(shape.box))
    if not (outer.style["fill"] and outer.fill.rgb and outer.fill.alpha == 1):
        return
    inner = [shape for shape in shapes if shape.box != outer.box]
    if inner and _all_in(inner, outer.fill) and all(_lies_in(shape, outer) for shape in inner):
        message = (
            "shapes lie on a fill of their own colour, where they cannot be seen, and are taken "
            "as holes; give a hole a stroke or another colour, and remove what is none"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)


def _lies_in(shape: Shape, cover: Shape) -> bool:
    rim = [edge for path in cover.paths if is_closed(path) for edge in path]
    points = np.concatenate([curve.point(_SAMPLES) for curve in shape.curves])
    return bool(encloses(rim, points).all())
