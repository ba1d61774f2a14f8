"""The page, and the boxes into which nested drawings are fitted."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Box
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Unit
from ductfem.readers.sections.svg.styles.properties import Style
from ductfem.readers.sections.svg.transforms import Size, affine
from ductfem.readers.sections.svg.values import METRES, PIXEL, numbers, quantity


class Page(NamedTuple):
    """`matrix` maps the root's user units to the outline's: in `unit`, and with y up.

    The rest is in user units. `box` is the viewBox, and `seen` is that with any margins that a
    page of other proportions shows round it. A page of no stated size has neither.
    """

    unit: Unit | None
    matrix: Array
    size: Size
    box: Box | None
    seen: Box | None


def page_of(root: Element, style: Style, ledger: Ledger) -> Page:
    ledger.enter("page size").use()
    sides = [_side(root.get(key, ""), style.get(key, "")) for key in ("width", "height")]
    symbol = next((side[1] for side in sides if side and side[1] in METRES), None)
    unit = Unit(symbol, METRES[symbol]) if symbol else None
    metres = unit.metres if unit else PIXEL
    width, height = (side and side[0] * (METRES.get(side[1], PIXEL) / metres) for side in sides)
    if min(width or 0, height or 0) < 0:
        raise InputError("the page has a negative size; give a positive width and height")

    flip, box = affine(1, 0, 0, -1, 0, 0), view_box(root)
    if box is None:
        scale = PIXEL / metres
        across, down = (side / scale if side else None for side in (width, height))
        box = (0.0, 0.0, across, down) if across and down else None
        matrix = flip @ affine(scale, 0, 0, scale, 0, 0) if unit else flip
        return Page(unit, matrix, (across, down), box, box)
    fit, seen = fitted(root, width, height), box
    (sx, _, x), (_, sy, y), _ = fit.tolist()
    if width and height:
        seen = (-x / sx, -y / sy, (width - x) / sx, (height - y) / sy)
    if unit is None:  # Pixels are no unit, so the numbers stay the file's, unless stretched.
        fit = np.diag([1, sy / sx, 1])
    return Page(unit, flip @ fit if unit or sx != sy else flip, inner_size(root), box, seen)


def _side(attribute: str, styled: str) -> tuple[float, str] | None:
    """A style that fits the picture into a web page says nothing of its true size."""
    found = [side for text in (styled, attribute) if (side := quantity(text))]
    physical = [side for side in found if side[1] in METRES]
    return next(iter(physical or [side for side in found if side[1] in ("", "px")]), None)


def view_box(element: Element) -> Box | None:
    box = _view_numbers(element)
    return (box[0], box[1], box[0] + box[2], box[1] + box[3]) if box else None


def inner_size(element: Element, outer: Size = (None, None)) -> Size:
    """What percentages within this element refer to."""
    box = _view_numbers(element)
    return (box[2], box[3]) if box else outer


def _view_numbers(element: Element) -> list[float]:
    box = numbers(element.get("viewBox", ""))
    if box and (len(box) != 4 or min(box[2:]) < 1e-100):
        raise InputError(f"the viewBox is {box[:6]}; give x, y and a positive width and height")
    return box


def fitted(element: Element, width: float | None, height: float | None) -> Array:
    """The map from an element's viewBox to a box of this size."""
    box = _view_numbers(element)
    sizes = zip((width, height), box[2:], strict=False)
    if not (scales := [size / extent for size, extent in sizes if size]):
        return np.eye(3)
    if min(scales) < 1e-100:
        raise InputError(f"a <{element.tag}> is scaled to nothing; give a positive size")
    fit = element.get("preserveAspectRatio", "")
    if "none" not in fit:
        scales = [max(scales) if "slice" in fit else min(scales)]
    sx, sy = scales[0], scales[-1]
    across = 0 if "xMin" in fit else 1 if "xMax" in fit else 0.5
    down = 0 if "YMin" in fit else 1 if "YMax" in fit else 0.5
    x = across * (width - sx * box[2] if width else 0) - sx * box[0]
    y = down * (height - sy * box[3] if height else 0) - sy * box[1]
    return affine(sx, 0, 0, sy, x, y)
