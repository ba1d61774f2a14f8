"""Transforms, as attributes and as CSS, in 3 × 3 matrices."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.svg.values import length, numbers, quantity

Size = tuple[float | None, float | None]

_FUNCTION = re.compile(r"[\s,]*([A-Za-z][A-Za-z3]*)\s*\(([^()]*)\)")
_DEGREES = {"deg": 1.0, "grad": 0.9, "rad": 180 / math.pi, "turn": 360.0}
_SIDES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}


def affine(a: float, b: float, c: float, d: float, e: float, f: float) -> Array:
    return np.array([[a, c, e], [b, d, f], [0, 0, 1]], float)


def shift(x: float, y: float) -> Array:
    return affine(1, 0, 0, 1, x, y)


@lru_cache(maxsize=256)
def transform(text: str) -> Array:
    """The matrix of a `transform` attribute."""
    matrix = np.eye(3)
    for name, arguments in _functions(text):
        matrix = matrix @ _step(name, numbers(arguments), text)
    return matrix


@lru_cache(maxsize=256)
def css_transform(text: str, size: Size) -> Array:
    """The matrix of a `transform` property. Percentages are of `size`."""
    matrix = np.eye(3)
    for name, arguments in _functions(text.lower()):
        parts = re.findall(r"[^\s,]+", arguments)
        matrix = matrix @ _step(*_as_attribute(name, parts, size, text), text)
    return matrix


def styled_transform(attribute: str, style: Mapping[str, str], size: Size) -> Array:
    """An element's whole transform, about the origin. The property replaces the attribute."""
    if "transform" in style:
        matrix = css_transform(style["transform"], size)
    else:
        matrix = transform(attribute)
    for name in ("scale", "rotate", "translate"):
        if style.get(name, "none") != "none":
            matrix = css_transform(f"{name}({style[name]})", size) @ matrix
    return matrix


def origin(text: str, size: Size) -> tuple[float, float]:
    """The point that `transform-origin` names, from the corner of a box of this size."""
    across, down, *_ = [*text.lower().split(), "center", "center"]
    if across in ("top", "bottom") or down in ("left", "right"):
        across, down = down, across
    x, y = (
        length(_SIDES.get(part, part), whole, "a transform-origin")
        for part, whole in zip((across, down), size, strict=True)
    )
    return x, y


def _unreadable(text: str, kind: str = "") -> InputError:
    return InputError(f"cannot read the {kind}transform {text[:60]!r}; export as plain SVG")


def _functions(text: str) -> Iterator[tuple[str, str]]:
    position, text = 0, text.strip(" ,\t\r\n")
    while position < len(text) and text != "none":
        if not (found := _FUNCTION.match(text, position)):
            raise _unreadable(text)
        yield found[1], found[2]
        position = found.end()


def _as_attribute(name: str, parts: list[str], size: Size, text: str) -> tuple[str, list[float]]:
    """A CSS function as the attribute would spell it. A browser drops one that lacks its units."""

    def scaled(part: str, factors: Mapping[str, float]) -> float:
        value, unit = quantity(part) or (1.0, "?")
        if value and unit not in factors:
            raise _unreadable(text, "CSS ")
        return value * factors.get(unit, 1.0)

    def distance(part: str, whole: float | None) -> float:
        if (found := quantity(part)) and found[0] and not found[1]:
            raise _unreadable(text, "CSS ")
        return length(part, whole, "a step of a CSS transform")

    plain = {"": 1.0, "%": 0.01}
    match [name, *parts]:
        case ["translate" | "translatex", x]:
            return "translate", [distance(x, size[0])]
        case ["translatey", y]:
            return "translate", [0.0, distance(y, size[1])]
        case ["translate", x, y] | ["translate3d", x, y, _]:
            return "translate", [distance(x, size[0]), distance(y, size[1])]
        case ["translatez", _]:
            return "translate", [0.0]
        case ["scalex", x]:
            return "scale", [scaled(x, plain), 1.0]
        case ["scaley", y]:
            return "scale", [1.0, scaled(y, plain)]
        case ["scale" | "matrix", *_]:
            return name, [scaled(part, plain) for part in parts]
        case ["rotate" | "rotatez", angle]:
            return "rotate", [scaled(angle, _DEGREES)]
        case ["skewx" | "skew", angle]:
            return "skewX", [scaled(angle, _DEGREES)]
        case ["skewy", angle]:
            return "skewY", [scaled(angle, _DEGREES)]
        case ["skew", _, _]:
            across, down = (math.tan(math.radians(scaled(part, _DEGREES))) for part in parts)
            return "matrix", [1.0, down, across, 1.0, 0.0, 0.0]
    raise _unreadable(text, "CSS ")


def _step(name: str, values: list[float], text: str) -> Array:
    match name, values:
        case "matrix", [a, b, c, d, e, f]:
            return affine(a, b, c, d, e, f)
        case "translate", [x]:
            return shift(x, 0)
        case "translate", [x, y]:
            return shift(x, y)
        case "scale", [x]:
            return affine(x, 0, 0, x, 0, 0)
        case "scale", [x, y]:
            return affine(x, 0, 0, y, 0, 0)
        case "rotate", [angle]:
            return _rotation(angle, 0j)
        case "rotate", [angle, x, y]:
            return _rotation(angle, complex(x, y))
        case "skewX", [angle]:
            return affine(1, 0, math.tan(math.radians(angle)), 1, 0, 0)
        case "skewY", [angle]:
            return affine(1, math.tan(math.radians(angle)), 0, 1, 0, 0)
    raise _unreadable(text)


def _rotation(degrees: float, about: complex) -> Array:
    turn = cmath.rect(1, math.radians(degrees))
    offset = about * (1 - turn)
    return affine(turn.real, turn.imag, -turn.imag, turn.real, offset.real, offset.imag)
