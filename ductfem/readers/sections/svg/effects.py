"""The clips, masks, filters and markers that an element refers to."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Box
from ductfem.geometry.loops import Loop
from ductfem.readers.sections.ledger import Entry, Ledger
from ductfem.readers.sections.svg.document import SHAPES, URL, Document, check_size, href
from ductfem.readers.sections.svg.shapes import Effect, Shape, frame
from ductfem.readers.sections.svg.styles.cascade import Cascade
from ductfem.readers.sections.svg.styles.properties import GEOMETRY, MARKERS, Style
from ductfem.readers.sections.svg.transforms import Size, affine, styled_transform
from ductfem.readers.sections.svg.values import BLACK, WHITE, pixels

_KINDS = {"clip-path": ("clip", "clipPath"), "mask": ("mask", "mask"), "filter": ("filter",) * 2}
_CURE = "apply it to the paths in your editor, or remove it"
_MASK_REGION = {"x": "-10%", "y": "-10%", "width": "120%", "height": "120%"}
# Figma draws a stroke inside or outside a path as a wider band, masked by the path itself.
_STROKE_MASK = re.compile(r"path-\d+-(inside|outside)-\d.*")


@dataclass(slots=True)
class Place:
    """What an element is drawn in: the map from its user units, and what its groups hand down.

    `absent` says why it is not shown, and `clone` is the style of a <use> that is its parent.
    """

    matrix: Array
    style: Style
    viewport: Size
    names: tuple[str, ...] = ()
    opacity: float = 1.0
    effects: tuple[Effect, ...] = ()
    absent: str | None = None
    clone: Style | None = None
    depth: int = 0


def window(entry: Entry, kind: str, paths: list[Loop]) -> Effect:
    """An effect that shows the inside of a frame."""
    entry.use()
    return Effect(entry, kind, [(Shape(entry, paths), True)] if paths else [])


class Effects:
    """`contents` draws the children of a clip or mask, and `bounds` measures an element."""

    def __init__(
        self,
        document: Document,
        cascade: Cascade,
        ledger: Ledger,
        contents: Callable[[list[Element], Place], list[Shape] | None],
        bounds: Callable[[Element, Place], Box | None],
    ) -> None:
        self._document, self._cascade, self._ledger = document, cascade, ledger
        self._contents, self._bounds = contents, bounds
        # Shapes under one clip are cut together, so it must be one object.
        self._known: dict[object, tuple[Effect, ...]] = {}

    def of(self, element: Element, place: Place, style: Style) -> tuple[Effect, ...]:
        """Those that `style` names: it is the element's own, or that of a clip on it."""
        found: tuple[Effect, ...] = ()
        for name in _KINDS:
            if (value := style.get(name, "none")) not in ("none", ""):
                found += self._named(name, value, element, place)
        return found

    def has_markers(self, shape: Shape) -> bool:
        marked = shape.element.tag in ("path", "line", "polyline", "polygon")
        return marked and any(self._target(shape.style[name]) is not None for name in MARKERS)

    def stroked_outline(self, element: Element, style: Style) -> tuple[Element, Style] | None:
        """If the element is only the stroke of another outline: that outline, as a stroked one."""
        mask = self._target(style.get("mask", "none"))
        if mask is None or not len(mask) or not _STROKE_MASK.fullmatch(mask.get("id", "")):
            return None
        outline = mask[-1]
        if not SHAPES.issuperset((element.tag, outline.tag)):
            return None
        if outline.get("transform") != element.get("transform"):
            return None
        own = self._cascade.in_place(outline)
        style = {name: value for name, value in style.items() if name not in GEOMETRY}
        style |= {name: own[name] for name in GEOMETRY if name in own}
        return outline, style | {"fill": "none", "stroke": "black", "stroke-width": ""}

    def _target(self, value: str) -> Element | None:
        return self._document.find(found[1]) if (found := URL.fullmatch(value)) else None

    def _named(self, name: str, value: str, element: Element, place: Place) -> tuple[Effect, ...]:
        (kind, tag), source = _KINDS[name], self._target(value)
        local = bool((found := URL.fullmatch(value)) and found[1].startswith("#"))
        if local and (source is None or source.tag != tag):
            self._ledger.enter(kind).pass_over("not in the file, so a browser ignores it")
            return ()
        relative = source is not None and (
            _is_relative(source) or "clip-path" in self._cascade.own(source)
        )
        key = (name, value, place.matrix.tobytes(), place.viewport, relative and element)
        if key not in self._known:
            check_size(place.depth, 0)
            effect = Effect(self._ledger.enter(kind), kind)
            effect.entry.pass_over("it cuts no wall")
            further: tuple[Effect, ...] = ()
            if kind == "filter":
                effect.entry.pass_over("it touches no wall")
                effect.obstacle = "it may move, widen or hide a wall; remove it"
            elif source is None:
                effect.obstacle = f"only a <{tag}> in the file can be applied; {_CURE}"
            else:
                further = self._fill(effect, source, element, place)
            self._known[key] = (effect, *further)
        return self._known[key]

    def _fill(
        self, effect: Effect, source: Element, element: Element, place: Place
    ) -> tuple[Effect, ...]:
        """Give a clip or mask its layers. Returns what limits it in turn."""
        style = self._cascade.in_place(source)
        inner = Place(place.matrix, style, place.viewport, depth=place.depth + 1)
        deeper = replace(place, depth=inner.depth)
        further = self.of(element, deeper, style) if effect.kind == "clip" else ()
        left, top, right, bottom = (_is_relative(source) and self._bounds(element, place)) or (
            0,
        ) * 4
        to_box = affine(right - left, 0, 0, bottom - top, left, top)
        if effect.kind == "clip":
            own = styled_transform(source.get("transform", ""), style, place.viewport)
            inner.matrix = inner.matrix @ own
        elif source.get("maskUnits") == "userSpaceOnUse":
            further = _region(source, place.matrix, place.viewport, effect)
        elif _is_relative(source):
            further = _region(source, place.matrix @ to_box, (1.0, 1.0), effect)
        if source.get(_content_units(source)) == "objectBoundingBox":
            inner.matrix = inner.matrix @ to_box

        shapes = self._contents(list(source), inner)
        if shapes is None or (effect.kind == "clip" and self._has_groups(source)):
            effect.obstacle = f"it holds text, groups, pictures or sizes that are unknown; {_CURE}"
        elif effect.kind == "clip":
            for shape in shapes:
                rule = {"fill-rule": shape.style["clip-rule"]}
                effect.layers.append((replace(shape, style=shape.style | rule), True))
        else:
            _stack(effect, shapes, by_alpha=style.get("mask-type") == "alpha")
        return further

    def _has_groups(self, clip: Element) -> bool:
        """Editors clip by a group, but browsers do not."""
        parts = (self._document.find(href(c)) if c.tag == "use" else c for c in clip)
        return any(p is not None and p.tag in ("g", "a", "switch", "svg", "symbol") for p in parts)


def _content_units(source: Element) -> str:
    return "maskContentUnits" if source.tag == "mask" else "clipPathUnits"


def _is_relative(source: Element) -> bool:
    """Whether a clip or mask depends on the box round the element that uses it."""
    limited = source.tag == "mask" and not _MASK_REGION.keys().isdisjoint(source.attrib)
    if limited and source.get("maskUnits") != "userSpaceOnUse":
        return True
    return source.get(_content_units(source)) == "objectBoundingBox"


def _region(mask: Element, matrix: Array, size: Size, effect: Effect) -> tuple[Effect, ...]:
    """The box beyond which a mask shows nothing."""
    x, y, width, height = (
        pixels(mask.get(key, default), whole)
        for (key, default), whole in zip(_MASK_REGION.items(), size * 2, strict=True)
    )
    if x is None or y is None or width is None or height is None:
        return ()
    return (window(effect.entry, "mask", frame((x, y, x + width, y + height), matrix)),)


def _stack(mask: Effect, shapes: list[Shape], *, by_alpha: bool) -> None:
    """A mask of solid white and black fills is a clip."""
    for shape in shapes:
        rgb, alpha = shape.fill
        solid = alpha == 1 and (by_alpha or rgb in (WHITE, BLACK))
        if shape.stroke.alpha or shape.marked or (alpha and not solid):
            mask.obstacle = f"only solid white and black fills can be applied; {_CURE}"
        elif solid:
            mask.layers.append((shape, by_alpha or rgb == WHITE))
