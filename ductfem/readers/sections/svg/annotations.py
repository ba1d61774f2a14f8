"""Shapes that are drawn but are no walls, and strokes that say more than their centre lines."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Collection, Sequence

from ductfem.errors import DuctfemWarning
from ductfem.geometry.loops import place
from ductfem.geometry.topology.welding import size_of
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.svg.fills import Ends, is_straight
from ductfem.readers.sections.svg.shapes import Shape, extent_of, is_closed
from ductfem.readers.sections.svg.values import NUMBER

# The identifiers that Inkscape, cairo and matplotlib give to letters as paths, and to axes.
_LETTERING = re.compile(r"text_?\d[-\d]*|glyph[-\d]+|matplotlib\.axis_\d+|legend_\d+")
_SPINE = re.compile(r"axes_\d+ patch_\d+")
# Shares of the drawing's lesser side. A stroke is a wall's thickness, and no longer a pen's, if it
# is wider than the first; or wider than the second, and several times as wide as another stroke.
_WIDE = 0.1
_BOLD = 0.025
_BOLDER = 3
# A filled shape is a dot if it is smaller than this share of the largest shape.
_DOT = 0.06
_IF_A_WALL = "if it is a wall, select it (--layers)"


def painted(shapes: Sequence[Shape], layers: Collection[str]) -> list[Shape]:
    """Leave out what has no paint, unless nothing has any."""
    boxes = {shape for shape in shapes if shape.element.get("class") == "BoundingBox"}
    kept = []
    for shape in shapes:
        if shape in boxes and not _has_paint(shape):
            shape.entry.pass_over("LibreOffice's unseen box round a shape", shape.curves)
        else:
            kept.append(shape)
    reason = "it has neither fill nor stroke that can be seen; give a wall one of the two"
    return _without(kept, lambda shape: not _has_paint(shape), reason, layers)


def without_annotations(
    shapes: Sequence[Shape], layers: Collection[str], gap: float
) -> list[Shape]:
    shapes = _without(shapes, _is_lettering, f"taken as lettering or axes; {_IF_A_WALL}", layers)
    if not any(shape.marked or _is_chain_line(shape) for shape in shapes):
        return shapes
    ends = Ends(shapes, gap)

    def stands_alone(shape: Shape) -> bool:
        return all(is_closed(path) or ends.joined(path) < 2 for path in shape.paths)

    def is_centre_line(shape: Shape) -> bool:
        return _is_chain_line(shape) and stands_alone(shape)

    def is_dimension(shape: Shape) -> bool:
        bare = _is_bare(shape) and not any(map(is_closed, shape.paths))
        return shape.marked and bare and stands_alone(shape)

    shapes = _without(shapes, is_centre_line, f"taken as a centre line; {_IF_A_WALL}", layers)
    reason = f"it has markers, so it is taken as a dimension; {_IF_A_WALL}"
    return _without(shapes, is_dimension, reason, layers)


def enter_strokes(shapes: Sequence[Shape], ledger: Ledger) -> None:
    """A wall is the centre line of its stroke, without dashes or markers."""
    left, bottom, right, top = extent_of(path for shape in shapes for path in shape.paths)
    side = min(right - left, top - bottom) or max(right - left, top - bottom)
    finest = min(shape.stroke_width for shape in shapes)
    all_dashed = all(map(_dashes, shapes))
    for shape in shapes:
        width = shape.stroke_width
        if width > _WIDE * side or width > max(_BOLD * side, _BOLDER * finest):
            ledger.enter("width of a wide stroke").doubt(
                "the wall is taken along its centre; if its edges are the walls, turn the stroke "
                "into a path, and if not, make it thinner"
            )
        if _dashes(shape) and _is_bare(shape) and not all_dashed:
            ledger.enter("pattern of a dashed curve").doubt(
                "the curve is taken as a wall; if it is none, remove it or select other layers "
                "(--layers)"
            )
        if shape.marked:
            ledger.enter("marker").doubt("if it is a wall, turn it into a path; if not, remove it")


def warn_of_dots(shapes: Sequence[Shape]) -> None:
    """Among shapes that are only outlined, a tiny filled one marks a point or ends an arrow."""
    filled = [shape for shape in shapes if not _is_bare(shape)]
    size = max(size_of(shape.box) for shape in shapes)
    if filled and all(size_of(shape.box) < _DOT * size for shape in filled):
        message = (
            f"the filled dot at {place(filled[0].curves[0].start)} is taken as a wall; if it only "
            "marks a point, remove it or select other layers (--layers)"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)


def _without(
    shapes: Sequence[Shape], test: Callable[[Shape], bool], reason: str, layers: Collection[str]
) -> list[Shape]:
    """Leave out the shapes that pass the test, unless a drawing or chosen layer has no others."""
    suspects = {shape for shape in shapes if test(shape)}
    if len(suspects) == len(shapes):
        return list(shapes)
    wanted = set(layers).difference(*(shape.names for shape in shapes if shape not in suspects))
    kept = []
    for shape in shapes:
        if shape in suspects and wanted.isdisjoint(shape.names):
            shape.entry.doubt(reason, shape.curves)
        else:
            kept.append(shape)
    return kept


def _has_paint(shape: Shape) -> bool:
    return bool(shape.fill.alpha or shape.stroke.alpha)


def _is_bare(shape: Shape) -> bool:
    """Whether only its stroke is seen."""
    return not shape.fill.alpha or all(map(is_straight, shape.paths))


def _is_lettering(shape: Shape) -> bool:
    if any(map(_LETTERING.fullmatch, shape.names)):
        return True
    # Unlike what is plotted, the frame of matplotlib's axes is not clipped.
    spine = _SPINE.fullmatch(" ".join(shape.names[-2:]))
    return bool(spine) and len(shape.curves) == 1 and not shape.effects


def _dashes(shape: Shape) -> set[float]:
    """The lengths of the dashes in a stroke, if it has gaps."""
    if not shape.stroke.alpha:
        return set()
    pattern = [float(item) for item in re.findall(NUMBER, shape.style["stroke-dasharray"])]
    pattern *= 1 + len(pattern) % 2
    return set(pattern[::2]) if any(pattern[1::2]) else set()


def _is_chain_line(shape: Shape) -> bool:
    return len(_dashes(shape)) > 1 and _is_bare(shape)
