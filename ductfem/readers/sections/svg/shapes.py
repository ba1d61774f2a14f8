"""One shape as it is drawn: its curves, its paint, and what it is seen through."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from xml.etree.ElementTree import Element

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Box, Curve
from ductfem.geometry.loops import Edge, Loop, Region, bounding_box, signed_area, straight_loop
from ductfem.geometry.topology.arrangement import MOST_DRAWN_CROSSINGS, Arrangement
from ductfem.geometry.topology.gaps import Tolerances
from ductfem.readers.sections.ledger import Entry
from ductfem.readers.sections.svg.path_data import subpaths
from ductfem.readers.sections.svg.styles.properties import INHERITED, Style
from ductfem.readers.sections.svg.transforms import Size
from ductfem.readers.sections.svg.values import CLEAR, Colour, length


@dataclass(eq=False)
class Shape:
    """`paths` and `stroke_width` are in the outline's numbers. The width is 0 unless stated.

    Other paths make another shape, by `dataclasses.replace`, since `box` is kept.
    """

    entry: Entry
    paths: list[Loop]
    element: Element = field(default_factory=lambda: Element("rect"))
    names: tuple[str, ...] = ()
    style: Style = field(default_factory=lambda: INHERITED)
    fill: Colour = CLEAR
    stroke: Colour = CLEAR
    stroke_width: float = 0.0
    effects: tuple[Effect, ...] = ()
    marked: bool = False

    @property
    def curves(self) -> list[Curve]:
        return curves_of(self.paths)

    @cached_property
    def box(self) -> Box:
        return extent_of(self.paths)


@dataclass(eq=False)
class Effect:
    """A clip, mask, viewport or filter. If it has an `obstacle`, that says why it is not applied.

    It shows what its `layers` leave open, taken in order: a shape opens its area if its flag is
    true, and covers it if not.
    """

    entry: Entry
    kind: str
    layers: list[tuple[Shape, bool]] = field(default_factory=list)
    obstacle: str | None = None


def curves_of(paths: Iterable[Loop]) -> list[Curve]:
    return [edge.curve for path in paths for edge in path]


def extent_of(paths: Iterable[Loop]) -> Box:
    return bounding_box(edge for path in paths for edge in path)


def arranged(
    first: Sequence[Loop], second: Sequence[Loop] = (), *, may_cross: bool = True
) -> Arrangement:
    point = Tolerances.of([*first, *second], None).point
    return Arrangement(
        first, second, point, may_cross=may_cross, most_crossings=MOST_DRAWN_CROSSINGS
    )


def loops_of(regions: Iterable[Region]) -> list[Loop]:
    return [loop for region in regions for loop in region.loops]


def is_closed(path: Loop) -> bool:
    return path[0].curve.start == path[-1].curve.end


def are_apart(a: Box, b: Box, slack: float = 0.0) -> bool:
    return any(a[k + 2] + slack < b[k] or b[k + 2] + slack < a[k] for k in (0, 1))


def placed(paths: Iterable[Sequence[Curve]], matrix: Array, name: str = "") -> list[Loop]:
    if not abs(matrix).max() < 1e50:
        raise InputError("a transform is too large; correct it")
    linear, offset = matrix[:2, :2].tolist(), matrix[:2, 2].tolist()
    if linear[0][0] * linear[1][1] == linear[0][1] * linear[1][0]:
        return []
    return [
        tuple(Edge(c.transformed(linear, offset), name) for c in path) for path in paths if path
    ]


def frame(box: Box, matrix: Array) -> list[Loop]:
    """A box as a path, or none if it has no area."""
    left, top, right, bottom = box
    if right <= left or bottom <= top:
        return []
    corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    return placed([curves_of([straight_loop(corners)])], matrix)


def diagonal(size: Size) -> float | None:
    """What a percentage refers to if it has no direction."""
    return math.hypot(size[0], size[1]) / math.sqrt(2) if size[0] and size[1] else None


def outline_of(element: Element, style: Style, viewport: Size) -> list[list[Curve]]:
    """The curves of each subpath of a shape, in its own user units."""
    tag = element.tag

    def size(key: str, default: float = 0.0) -> float:
        text = style.get(key, "auto") if tag != "line" else element.get(key, "auto")
        whole = diagonal(viewport) if key == "r" else viewport["y" in key or key == "height"]
        return default if text in ("auto", "") else length(text, whole, f"{key} of a <{tag}>")

    if tag == "path":
        data = style.get("d", "none")
        quoted = re.fullmatch(r"""path\(\s*["']([^"']*)["']\s*\)""", data)
        return [] if data == "none" else subpaths(quoted[1] if quoted else data)
    if tag in ("polygon", "polyline"):
        points = element.get("points", "").strip()
        return subpaths(f"M{points}{'Z' * (tag == 'polygon')}") if points else []
    if tag == "line":
        return subpaths("M{} {}L{} {}".format(*map(size, ("x1", "y1", "x2", "y2"))))
    rx = size("r") if tag == "circle" else size("rx", size("ry"))
    ry = rx if tag == "circle" else size("ry", rx)
    width, height = (size("width"), size("height")) if tag == "rect" else (0, 0)
    if min(rx, ry, width, height) < 0:
        raise InputError(f"a <{tag}> has a negative size; give a positive one")
    if tag == "rect":
        return _rectangle(size("x"), size("y"), width, height, rx, ry) if width and height else []
    start = (size("cx") + rx, size("cy"))
    return [[Arc(start, start, (rx, 0.0), (0.0, ry), math.tau)]] if rx and ry else []


def _rectangle(
    x: float, y: float, width: float, height: float, rx: float, ry: float
) -> list[list[Curve]]:
    rx, ry = (min(rx, width / 2), min(ry, height / 2)) if rx and ry else (0, 0)
    right, bottom, corner = x + width, y + height, f"A{rx} {ry} 0 0 1"
    return subpaths(
        f"M{x + rx} {y}H{right - rx}{corner} {right} {y + ry}V{bottom - ry}"
        f"{corner} {right - rx} {bottom}H{x + rx}{corner} {x} {bottom - ry}V{y + ry}"
        f"{corner} {x + rx} {y}Z"
    )


def is_rectangle(paths: Sequence[Loop], corners: float = 1e-6) -> bool:
    """Whether the paths are one upright rectangle, less at most this share at its corners."""
    if len(paths) != 1 or not is_closed(paths[0]):
        return False
    left, bottom, right, top = extent_of(paths)
    return abs(signed_area(paths[0])) > (1 - corners) * (right - left) * (top - bottom)


def is_whole_page(style: Style) -> bool:
    return style.get("width") == style.get("height") == "100%"
