"""SVG drawings. The picture is read as it is seen, so y is turned to point up."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.text import decode, read_bytes
from ductfem.geometry.curves import Arc, Curve, Line
from ductfem.geometry.loops import Edge, bounding_box, signed_area
from ductfem.geometry.polygons import MAX_POINTS
from ductfem.readers.sections.outline import (
    MAX_DRAWING_BYTES,
    MAX_NESTING,
    Outline,
    Unit,
    check_count,
    chosen_layers,
    drawn_regions,
)
from ductfem.readers.sections.request import Request
from ductfem.readers.sections.svg.path_data import (
    NUMBER,
    affine,
    number,
    numbers,
    subpaths,
    transform,
)

_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "pt": 0.0254 / 72, "pc": 0.0254 / 6}
_PIXEL = 0.0254 / 96
_LENGTH = re.compile(rf"\s*({NUMBER})\s*([a-zA-Z%]*)\s*")
_SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
_CONTAINERS = {"svg", "g", "a", "switch", "use"}
# Identifiers that editors make up, such as path1234, name nothing.
_AUTOMATIC = re.compile(
    rf"({'|'.join(sorted(_SHAPES | _CONTAINERS))}|layer|patch|figure|axes)[-_ \d]*", re.I
)
_PREFIXES = {
    "http://www.w3.org/2000/svg": "",
    "http://www.w3.org/1999/xlink": "xlink:",
    "http://www.inkscape.org/namespaces/inkscape": "inkscape:",
}
_MAX_ELEMENTS = 2 * MAX_POINTS
_WHITE = re.compile(r"white|#fff|#ffffff|rgb\((\s*(255|100%)\s*,?){3}\)", re.I)
_INHERITED = {
    "visibility": "visible",
    "fill": "black",
    "fill-opacity": "1",
    "stroke": "none",
    "stroke-opacity": "1",
    "opacity": "1",
}

_Style = dict[str, str]
_Shape = tuple[Element, Array, tuple[str, ...], _Style]


def read_svg(path: Path, request: Request) -> Outline:
    layers, gap = request.layers, request.gap
    data = read_bytes(path, MAX_DRAWING_BYTES)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", data)
    root = _parse(decode(data, "the file", declared[1].decode() if declared else None))
    unit, page = _page(root)
    with np.errstate(all="ignore"):
        shapes = list(_Walker(root, layers or ()).shapes(root, page, (), _INHERITED, 0))
    if layers is not None:
        chosen = chosen_layers(layers, dict.fromkeys(n for shape in shapes for n in shape[2]))
        shapes = [shape for shape in shapes if chosen.intersection(shape[2])]
    paths: list[list[Edge]] = []
    unpainted: list[list[Edge]] = []
    edges = curved = 0
    for element, matrix, names, style in shapes:
        if not np.abs(matrix).max() < 1e50:
            raise InputError("a transform is too large; correct it")
        linear, offset = matrix[:2, :2].tolist(), matrix[:2, 2].tolist()
        name = next((name for name in reversed(names) if not _AUTOMATIC.fullmatch(name)), "")
        drawn = []
        for curves in _outline(element) if np.linalg.det(linear) else ():
            edges, curved = edges + len(curves), curved + sum(type(c) is not Line for c in curves)
            check_count(edges, curved)
            drawn.append([Edge(curve.transformed(linear, offset), name) for curve in curves])
        if len(shapes) > 1 and _is_background(drawn, style, root, page):
            continue
        painted = layers is not None or _paints(style, "fill") or _paints(style, "stroke")
        (paths if painted else unpainted).extend(drawn)
    if paths and unpainted:
        message = "left out shapes that have neither fill nor stroke; give a wall one of the two"
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    return Outline(drawn_regions(paths or unpainted, gap), unit)


def _paints(style: _Style, part: str) -> bool:
    clear = any(re.fullmatch(r"[0.]+%?", style[key]) for key in ("opacity", f"{part}-opacity"))
    return not clear and style[part] not in ("none", "transparent")


def _is_background(paths: list[list[Edge]], style: _Style, root: Element, page: Array) -> bool:
    """A white rectangle without a stroke that covers the page, however it is written."""
    if len(paths) != 1 or not paths[0] or _paints(style, "stroke"):
        return False
    relative = "viewBox" not in root.attrib and "%" in root.get("width", "") + root.get(
        "height", ""
    )
    if relative or not _WHITE.fullmatch(style["fill"]):
        return False
    size = numbers(root.get("viewBox", ""))[2:] or [_length(root, k) for k in ("width", "height")]
    left, bottom, right, top = bounding_box(paths[0])
    box = np.array([right - left, top - bottom])
    covers = all(size) and (box >= 0.999 * np.abs(page[:2, :2] @ size)).all()
    return bool(covers and abs(signed_area(tuple(paths[0]))) > 0.999999 * box.prod())


def _parse(text: str) -> Element:
    """The element tree, without namespaces, within the limits, and with nothing fetched."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    depth = count = 0
    usual = {"svg": ""}  # for each prefix in the file, the one that is used here

    def plain(name: str) -> str:
        prefix, _, rest = name.rpartition(":")
        return usual[prefix] + rest if prefix in usual else name

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        _check_size(depth, count)
        for key, value in attributes.items():
            if key.startswith("xmlns:") and value in _PREFIXES:
                usual[key.removeprefix("xmlns:")] = _PREFIXES[value]
        builder.start(plain(tag), {plain(key): value for key, value in attributes.items()})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(plain(tag))

    def entity(name: str, _parameter: bool, value: str | None, *_source: object) -> None:
        # Illustrator abbreviates its namespaces with short plain entities.
        if value is None or "&" in value or len(value) > 200:
            raise InputError(
                f"the XML entity {name!r} is nested, long or external; export as plain SVG"
            )

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"the XML is damaged or cut short ({error}); export it again") from None
    root = builder.close()
    if root.tag != "svg":
        raise InputError(f"not an SVG file (it starts with <{root.tag}>); export it as SVG")
    return root


def _check_size(depth: int, count: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(
            f"elements are nested more than {MAX_NESTING} deep, or use themselves; ungroup them"
        )
    if count > _MAX_ELEMENTS:
        raise InputError(
            f"the drawing is over the limit of {_MAX_ELEMENTS:,} elements; export the section alone"
        )


def _page(root: Element) -> tuple[Unit | None, Array]:
    """The unit of the page's size, and the map from user units to it."""
    flip = affine(1, 0, 0, -1, 0, 0)
    sizes = [_LENGTH.fullmatch(root.get(key, "")) for key in ("width", "height")]
    physical = [
        (number(m[1]), m[2].lower()) if m and m[2].lower() in _METRES else None for m in sizes
    ]
    symbol = next((size[1] for size in physical if size), None)
    if symbol is None:
        return None, flip
    unit = Unit(symbol, _METRES[symbol])
    if "viewBox" not in root.attrib:
        scale = _PIXEL / unit.metres
        return unit, flip @ affine(scale, 0, 0, scale, 0, 0)
    width, height = (size and size[0] * (_METRES[size[1]] / unit.metres) for size in physical)
    return unit, flip @ _viewport(root, width, height)


def _viewport(element: Element, width: float | None, height: float | None) -> Array:
    """The map from an element's viewBox to a box of this size."""
    if "viewBox" not in element.attrib:
        return np.eye(3)
    box = numbers(element.attrib["viewBox"])
    if len(box) != 4 or min(box[2:]) <= 0:
        raise InputError(f"the viewBox is {box}; give x, y and a positive width and height")
    scales = [size / extent for size, extent in zip((width, height), box[2:], strict=True) if size]
    if not scales:
        raise InputError(f"a <{element.tag}> has a viewBox but no size; give its width and height")
    fit = element.get("preserveAspectRatio", "")
    if "none" not in fit:
        scales = [max(scales) if "slice" in fit else min(scales)]
    sx, sy = scales[0], scales[-1]
    across = 0 if "xMin" in fit else 1 if "xMax" in fit else 0.5
    down = 0 if "YMin" in fit else 1 if "YMax" in fit else 0.5
    x = across * (width - sx * box[2] if width else 0) - sx * box[0]
    y = down * (height - sy * box[3] if height else 0) - sy * box[1]
    return affine(sx, 0, 0, sy, x, y)


def _declarations(text: str) -> dict[str, str]:
    pairs = (item.partition(":") for item in text.split(";"))
    return {key.strip().lower(): value.replace("!important", "").strip() for key, _, value in pairs}


class _Walker:
    def __init__(self, root: Element, wanted: Sequence[str]) -> None:
        self._wanted = {name.casefold() for name in wanted}
        self._by_id = {"#" + e.attrib["id"]: e for e in root.iter() if "id" in e.attrib}
        self._rules: dict[str, dict[str, str]] = {}
        for sheet in root.iter("style"):
            for rule in (sheet.text or "").split("}"):
                selectors, _, body = rule.rpartition("*/")[2].partition("{")
                for selector in selectors.split(","):
                    self._rules.setdefault(selector.strip(), {}).update(_declarations(body))
        # Clones multiply, so they are counted before any is expanded.
        self._weigh(root, {}, 0)

    def _children(self, element: Element) -> list[Element]:
        if element.tag != "use":
            drawn = [child for child in element if child.tag in _SHAPES | _CONTAINERS]
            return drawn[:1] if element.tag == "switch" else drawn
        target = element.get("href") or element.get("xlink:href") or ""
        if target not in self._by_id:
            raise InputError(
                f"a <use> refers to {target[:60]!r}, which is not in the file; embed it"
            )
        return [self._by_id[target]]

    def _weigh(self, element: Element, known: dict[Element, int], depth: int) -> int:
        if element not in known:
            _check_size(depth, 0)
            known[element] = 1 + sum(
                self._weigh(c, known, depth + 1) for c in self._children(element)
            )
            _check_size(depth, known[element])
        return known[element]

    def _style(self, element: Element) -> dict[str, str]:
        style = {key: value for key, value in element.attrib.items() if key != "transform"}
        classes = ["." + name for name in element.get("class", "").split()]
        for selector in (element.tag, *classes, "#" + element.get("id", "")):
            style |= self._rules.get(selector, {})
        return style | _declarations(element.get("style", ""))

    def shapes(
        self, element: Element, matrix: Array, names: tuple[str, ...], outer: _Style, depth: int
    ) -> Iterator[_Shape]:
        """Each visible shape, with its transform, the names of it and its groups, and its paint."""
        _check_size(depth, 0)
        style = self._style(element)
        own = [element.attrib[key] for key in ("id", "inkscape:label") if element.get(key)]
        own = own if depth else []
        if style.get("display") == "none" and not self._wanted & {n.casefold() for n in own}:
            return
        if (
            style.get("transform-origin", "0").strip(" 0")
            or style.get("transform", "none") != "none"
        ):
            raise InputError("the drawing uses CSS transforms; export it as plain SVG")
        paint = outer | {k: style[k] for k in outer if style.get(k, "inherit") != "inherit"}
        matrix, names = matrix @ transform(element.get("transform", "")), (*names, *own)
        if element.tag in _SHAPES:
            fills_page = element.get("width") == element.get("height") == "100%"
            if paint["visibility"] == "visible" and not fills_page:
                yield element, matrix, names, paint
            return
        if element.tag in ("use", "svg") and depth:
            matrix = matrix @ affine(1, 0, 0, 1, _length(element, "x"), _length(element, "y"))
        for child in self._children(element):
            inner = matrix
            if child.tag in ("svg", "symbol") and "viewBox" in child.attrib:
                sized = element if element.tag == "use" and "width" in element.attrib else child
                box = _viewport(child, _length(sized, "width"), _length(sized, "height"))
                shift = affine(1, 0, 0, 1, _length(child, "x"), _length(child, "y"))
                # The child adds its own x and y, which belong outside its viewBox.
                inner = (
                    matrix
                    @ shift
                    @ box
                    @ (np.linalg.inv(shift) if child.tag == "svg" else np.eye(3))
                )
            yield from self.shapes(child, inner, names, paint, depth + 1)


def _length(element: Element, key: str, default: float = 0.0) -> float:
    text = element.get(key, "auto")
    if text == "auto":
        return default
    match = _LENGTH.fullmatch(text)
    if not match or match[2].lower() not in ("", "px", *_METRES):
        raise InputError(f"{key} of a <{element.tag}> is {text[:30]!r}; give an absolute length")
    return number(match[1]) * (_METRES.get(match[2].lower(), _PIXEL) / _PIXEL)


def _outline(element: Element) -> list[list[Curve]]:
    tag = element.tag
    if tag == "path":
        return subpaths(element.get("d", ""))
    if tag in ("polygon", "polyline"):
        points = element.get("points", "").strip()
        return subpaths(f"M{points}{'Z' * (tag == 'polygon')}") if points else []
    if tag == "line":
        return subpaths(
            "M{} {}L{} {}".format(*(_length(element, k) for k in ("x1", "y1", "x2", "y2")))
        )
    radius = (
        _length(element, "r") if tag == "circle" else _length(element, "rx", _length(element, "ry"))
    )
    rx, ry = radius, radius if tag == "circle" else _length(element, "ry", radius)
    width, height = _length(element, "width"), _length(element, "height")
    if min(rx, ry, width, height) < 0:
        raise InputError(f"a <{tag}> has a negative size; give a positive one")
    if tag != "rect":
        start = (_length(element, "cx") + rx, _length(element, "cy"))
        return [[Arc(start, start, (rx, 0.0), (0.0, ry), 2 * np.pi)]] if rx and ry else []
    x, y, rx, ry = (
        _length(element, "x"),
        _length(element, "y"),
        min(rx, width / 2),
        min(ry, height / 2),
    )
    rx, ry = (rx, ry) if rx and ry else (0, 0)
    right, bottom, corner = x + width, y + height, f"A{rx} {ry} 0 0 1"
    data = (
        f"M{x + rx} {y}H{right - rx}{corner} {right} {y + ry}V{bottom - ry}"
        f"{corner} {right - rx} {bottom}H{x + rx}{corner} {x} {bottom - ry}V{y + ry}"
        f"{corner} {x + rx} {y}Z"
    )
    return subpaths(data) if width and height else []
