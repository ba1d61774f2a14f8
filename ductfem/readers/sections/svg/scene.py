"""The walk through a document: each shape that it draws, and an entry for all else."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Box, Curve, Line, Point
from ductfem.geometry.loops import Loop
from ductfem.readers.sections.ledger import Entry, Ledger
from ductfem.readers.sections.outline import check_count
from ductfem.readers.sections.svg import elements
from ductfem.readers.sections.svg.document import CONTAINERS, SHAPES, Document, check_size, href
from ductfem.readers.sections.svg.effects import Effects, Place, window
from ductfem.readers.sections.svg.shapes import (
    Shape,
    curves_of,
    diagonal,
    extent_of,
    frame,
    is_whole_page,
    outline_of,
    placed,
)
from ductfem.readers.sections.svg.styles.cascade import Cascade
from ductfem.readers.sections.svg.styles.paint import Palette, opacity_of
from ductfem.readers.sections.svg.styles.properties import GEOMETRY, INHERITED, computed
from ductfem.readers.sections.svg.transforms import Size, origin, shift, styled_transform
from ductfem.readers.sections.svg.values import CLEAR, PIXEL, length, pixels
from ductfem.readers.sections.svg.viewports import Page, fitted, inner_size

_NOT_CHOSEN = "not in the chosen layers"
_HIDDEN = "hidden"
_DRAWN = {*SHAPES, *CONTAINERS, "symbol"}
_IDENTITY = np.eye(3)


class Scene:
    """`names` are those of all that is not hidden, for the choice of layers.

    `lettering` holds the places of the texts that are shown.
    """

    def __init__(self, document: Document, cascade: Cascade, page: Page, ledger: Ledger) -> None:
        self.names: dict[str, None] = {}
        self.lettering: list[Point] = []
        self._document, self._cascade, self.page = document, cascade, page
        self._ledger = ledger
        self._palette = Palette(document, cascade)
        self._effects = Effects(document, cascade, ledger, self._contents, self._bounds)
        self._outlines: dict[object, list[list[Curve]] | str] = {}
        self._visits = 0
        # Straight and curved edges, counted apart for the section, its clips, and the figure.
        self._edges: Counter[tuple[str, bool]] = Counter()

    def shapes(self, layers: Collection[str] | None) -> list[Shape]:
        """In the order of painting. `page` then includes the transform of the root."""
        wanted = None if layers is None else {name.casefold() for name in layers}
        walk, root = _Walk([], self._ledger, "section", wanted), self._document.root
        place = Place(self.page.matrix, self._cascade.in_place(root), self.page.size)
        self.page = self.page._replace(matrix=place.matrix @ self._transform(root, place))
        self._visit(root, replace(place, style=INHERITED), walk)
        return walk.shapes

    def _contents(self, parts: list[Element], place: Place) -> list[Shape] | None:
        """The shapes of a clip or mask, or None if it holds something that is no shape."""
        walk = _Walk([], Ledger(), "clips")
        for part in parts:
            self._visit(part, place, walk)
        unseen = any(each.reason == elements.TEXT for each in walk.ledger.omissions())
        return None if unseen or walk.ledger.doubts() else walk.shapes

    def _bounds(self, element: Element, place: Place) -> Box | None:
        """The box round an element's curves, in its own user units."""
        walk = _Walk([], Ledger(), "box")
        self._draw(element, walk.ledger.enter(""), replace(place, matrix=np.eye(3)), walk)
        paths = [path for shape in walk.shapes for path in shape.paths]
        return extent_of(paths) if paths else None

    def _visit(self, element: Element, outer: Place, walk: _Walk) -> None:
        self._visits += 1
        check_size(outer.depth, self._visits)
        entry = walk.ledger.enter(f"<{element.tag.removeprefix('other:')[:40]}> element")
        if element.tag == "style":  # Its rules have entries of their own.
            entry.use()
            return
        if reason := elements.why_not_drawn(element, outer.clone):
            entry.pass_over(reason)
            return
        if element.tag in _DRAWN:
            entry.use()  # until a later step leaves it out
        style = computed(self._cascade.own(element), outer.style)
        own = [name for key in ("id", "inkscape:label") if (name := element.get(key))]
        own = own if outer.depth else []
        place = replace(outer, style=style, names=(*outer.names, *own), depth=outer.depth + 1)
        undisplayed = style.get("display") == "none" and element.tag != "symbol"
        hidden = undisplayed and not (walk.wanted and walk.wants(own))
        place.absent = outer.absent or (_HIDDEN if hidden else elements.unmet_condition(element))
        if not place.absent:
            self._show(element, entry, place, walk)
            return
        entry.pass_over(place.absent)
        # It is followed only for the figure, so a fault in it does no harm.
        with suppress(InputError):
            self._show(element, entry, place, walk)

    def _show(self, element: Element, entry: Entry, place: Place, walk: _Walk) -> None:
        place.matrix = place.matrix @ self._transform(element, place)
        place.opacity *= opacity_of(place.style)
        if element.tag == "use":
            place.matrix = place.matrix @ shift(*_corner(element, place))
        if walk.purpose != "box" and not place.absent:
            if (stroked := self._effects.stroked_outline(element, place.style)) is not None:
                element, place.style = stroked
            else:
                place.effects += self._effects.of(element, place, place.style)
        self._draw(element, entry, place, walk)

    def _draw(self, element: Element, entry: Entry, place: Place, walk: _Walk) -> None:
        if element.tag in CONTAINERS or element.tag == "symbol":
            entry.use()  # What it holds is listed, shown or not.
            self._open(element, place, walk)
            return
        absent = place.absent or (place.style["visibility"] != "visible" and _HIDDEN)
        if not absent and element.tag in SHAPES and walk.purpose == "section":
            self.names.update(dict.fromkeys(place.names))
        if not walk.wants(place.names):
            absent = absent or _NOT_CHOSEN
        if not absent:
            turned = place.matrix[0, 1] or place.matrix[1, 0]
            if walk.purpose == "box" and (turned or element.tag not in SHAPES):
                raise InputError(
                    "a clip, mask or transform is sized by the box round text or turned shapes, "
                    "on which viewers differ; give it in user units"
                )
            if element.tag in SHAPES:
                self._draw_shape(element, entry, place, walk)
            else:
                elements.settle_other(element, entry, _frame_of(place))
                if walk.purpose == "section" and entry.reason == elements.TEXT:
                    x, y, _ = (place.matrix @ (*elements.anchor_of(element), 1)).tolist()
                    self.lettering.append((x, y))
            return
        settle = entry.doubt if absent == elements.OTHER_LANGUAGE else entry.pass_over
        entry.pass_over(absent)
        if element.tag in SHAPES:
            settle(absent)
            with suppress(InputError):
                settle(absent, curves_of(self._paths(element, place, "figure")))

    def _open(self, element: Element, place: Place, walk: _Walk) -> None:
        if element.tag == "use":
            if (target := self._document.find(href(element))) is None:
                raise InputError(
                    f"a <use> refers to {href(element)[:60]!r}, which is not in the file; embed it"
                )
            self._visit(target, replace(place, clone=place.style), walk)
            return
        if element.tag in ("svg", "symbol") and element is not self._document.root:
            place = self._within(element, place)
        place = replace(place, clone=None)
        taken = elements.choice_of(element) if element.tag == "switch" else None
        for child in element:
            if taken is None or child is taken:
                self._visit(child, place, walk)
            else:
                reason = place.absent or elements.why_not_taken(child, taken)
                self._visit(child, replace(place, absent=reason), walk)

    def _within(self, element: Element, place: Place) -> Place:
        """The inside of a nested <svg> or a <symbol>. A clone may give it either of its sizes."""

        def side(key: str, whole: float | None) -> float | None:
            given = (style.get(key, "auto") for style in (place.clone or {}, place.style))
            text = next((text for text in given if text not in ("auto", "")), None)
            return whole if text is None else length(text, whole, f"{key} of a <{element.tag}>")

        width, height = side("width", place.viewport[0]), side("height", place.viewport[1])
        if min(width or 0, height or 0) < 0:
            raise InputError(f"a <{element.tag}> has a negative size; give a positive one")
        if "viewBox" in element.attrib and width is None and height is None:
            raise InputError(
                f"a <{element.tag}> has a viewBox but no size; give its width and height"
            )
        matrix = place.matrix @ shift(*_corner(element, place))
        inner = replace(place, viewport=inner_size(element, (width, height)))
        inner.matrix = matrix @ fitted(element, width, height)
        if 0 in (width, height):
            inner.absent = inner.absent or "of no size"
        elif width and height and place.style.get("overflow") not in ("visible", "auto"):
            entry = self._ledger.enter(f"edge of a <{element.tag}>")
            inner.effects += (window(entry, "viewport", frame((0, 0, width, height), matrix)),)
        return inner

    def _transform(self, element: Element, place: Place) -> Array:
        style, attribute = place.style, element.get("transform", "")
        if not attribute and style.keys().isdisjoint(("transform", "translate", "rotate", "scale")):
            return _IDENTITY
        corner: tuple[float, float] = (0.0, 0.0)
        size: Size = place.viewport
        if style.get("transform-box", "view-box") != "view-box":
            if style["transform-box"] not in ("fill-box", "content-box"):
                raise InputError("a CSS transform depends on a stroke's box; export as plain SVG")
            left, top, right, bottom = self._bounds(element, place) or (0, 0, 0, 0)
            corner, size = (left, top), (right - left, bottom - top)
        x, y = np.add(corner, origin(style.get("transform-origin", "0 0"), size))
        matrix = styled_transform(attribute, style, size)
        return shift(x, y) @ matrix @ shift(-x, -y) if x or y else matrix

    def _draw_shape(self, element: Element, entry: Entry, place: Place, walk: _Walk) -> None:
        if element.tag == "rect" and is_whole_page(place.style) and None in place.viewport:
            if walk.purpose == "section":
                entry.pass_over("the page's background")
            else:
                entry.doubt("the page has no size")
        elif paths := self._paths(element, place, walk.purpose):
            walk.shapes.append(self._painted(Shape(entry, paths, element, place.names), place))
        else:
            entry.pass_over("of no size")

    def _painted(self, shape: Shape, place: Place) -> Shape:
        style = shape.style = place.style
        width = pixels(style["stroke-width"], diagonal(place.viewport))
        fill, stroke = (self._palette.paint(style, p, place.opacity) for p in ("fill", "stroke"))
        (a, b, _), (c, d, _), _ = place.matrix.tolist()
        scale = math.sqrt(abs(a * d - b * c))
        if style.get("vector-effect") == "non-scaling-stroke":
            scale = PIXEL / self.page.unit.metres if self.page.unit else 0.0
        shape.fill, shape.stroke = fill, CLEAR if width == 0 else stroke
        shape.stroke_width = (width or 0.0) * scale if stroke.alpha else 0.0
        shape.effects, shape.marked = place.effects, self._effects.has_markers(shape)
        return shape

    def _paths(self, element: Element, place: Place, purpose: str) -> list[Loop]:
        check_count(self._edges[purpose, False], self._edges[purpose, True])
        key = (element, place.viewport, *map(place.style.get, GEOMETRY))
        if key not in self._outlines:  # A shape is parsed once for all its clones, even if damaged.
            try:
                self._outlines[key] = [
                    *filter(None, outline_of(element, place.style, place.viewport))
                ]
            except InputError as error:
                self._outlines[key] = str(error)
        if isinstance(outline := self._outlines[key], str):
            raise InputError(outline)
        self._edges[purpose, False] += sum(map(len, outline))
        self._edges[purpose, True] += sum(type(c) is not Line for path in outline for c in path)
        check_count(self._edges[purpose, False], self._edges[purpose, True])
        return placed(outline, place.matrix, elements.boundary_name(place.names))


@dataclass
class _Walk:
    """For the "section", for "clips", or for a "box". `wanted` holds layers in lower case."""

    shapes: list[Shape]
    ledger: Ledger
    purpose: str
    wanted: set[str] | None = None

    def wants(self, names: Collection[str]) -> bool:
        return self.wanted is None or any(name.casefold() in self.wanted for name in names)


def _corner(element: Element, place: Place) -> list[float]:
    return [
        length(place.style.get(key) or "0", whole, f"{key} of a <{element.tag}>")
        for key, whole in zip("xy", place.viewport, strict=True)
    ]


def _frame_of(place: Place) -> list[Curve]:
    """The frame of an image or the like, for the figure."""
    with suppress(InputError):
        outline = outline_of(Element("rect"), place.style, place.viewport)
        return curves_of(placed(outline, place.matrix))
    return []
