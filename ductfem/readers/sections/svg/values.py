"""Numbers, lengths and colours, as SVG and CSS write them."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from tinycss2.color3 import parse_color

from ductfem.errors import InputError

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
PIXEL = 0.0254 / 96
METRES = {
    "mm": 1e-3,
    "cm": 1e-2,
    "m": 1.0,
    "q": 2.5e-4,
    "in": 0.0254,
    "pt": 0.0254 / 72,
    "pc": 0.0254 / 6,
}
_QUANTITY = re.compile(rf"\s*({NUMBER})\s*([a-zA-Z%]*)\s*")
_COLOUR_FUNCTION = re.compile(r"(rgba?|hsla?|hwb|(?:ok)?l(?:ab|ch)|color)\(([^()]*)\)")
# Longer text is no colour, and could nest brackets deeper than Python's stack.
_LONGEST_COLOUR = 200


class Colour(NamedTuple):
    """`rgb` runs from 0 to 1. It is None for a gradient, a pattern or another colour space."""

    rgb: tuple[float, ...] | None
    alpha: float


CLEAR = Colour(None, 0.0)
WHITE = (1.0, 1.0, 1.0)
BLACK = (0.0, 0.0, 0.0)


def number(text: str) -> float:
    if not abs(value := float(text)) < 1e100:
        raise InputError(f"the number {text[:30]} is too large; correct it")
    return value


def numbers(text: str) -> list[float]:
    if re.sub(NUMBER, "", text).strip(" ,\t\r\n"):
        raise InputError(f"{text[:40]!r} is not a list of plain numbers; correct it")
    return [number(item) for item in re.findall(NUMBER, text)]


def quantity(text: str) -> tuple[float, str] | None:
    """A number and its unit in lower case, if that is what the text is."""
    match = _QUANTITY.fullmatch(text)
    return (number(match[1]), match[2].lower()) if match else None


def pixels(text: str, whole: float | None = None) -> float | None:
    """A length in user units, if it can be told. A percentage is of `whole`."""
    match quantity(text):
        case (value, "%") if whole is not None:
            return value / 100 * whole
        case (value, unit) if unit in ("", "px", *METRES):
            return value * (METRES.get(unit, PIXEL) / PIXEL)
    return None


def length(text: str, whole: float | None, what: str) -> float:
    if (value := pixels(text, whole)) is None:
        raise InputError(f"{what} is {text[:30]!r}; give an absolute length")
    return value


def fraction(text: str) -> float | None:
    """An opacity, from a number or a percentage."""
    match quantity(text):
        case (value, "" | "%" as unit):
            return min(max(value / 100 if unit else value, 0.0), 1.0)
    return None


@lru_cache(maxsize=1024)
def colour(text: str) -> Colour | None:
    if len(text) > _LONGEST_COLOUR:
        return None
    text = re.sub(r"\s+icc-color\(.*", "", text.lower()).strip()
    if pair := re.fullmatch(r"light-dark\(((?:[^(),]|\([^()]*\))*),.*\)", text):
        text = pair[1].strip()
    if function := _COLOUR_FUNCTION.fullmatch(text):
        return _functional_colour(*function.groups())
    found = parse_color(text)
    return Colour(tuple(found[:3]), found[3]) if isinstance(found, tuple) else None


def _functional_colour(name: str, arguments: str) -> Colour | None:
    """Also in the forms of CSS level 4, such as rgb(0 0 0 / 0%), which parse_color lacks."""
    parts = re.findall(r"[^\s,/]+", arguments)[name == "color" :]
    alpha = fraction(parts[3]) if len(parts) == 4 else 1.0
    if len(parts) not in (3, 4) or alpha is None:
        return None
    if name.startswith("rgb"):
        channels = [pixels(part, 255) for part in parts[:3]]
        rgb = tuple(min(max(value / 255, 0.0), 1.0) for value in channels if value is not None)
        return Colour(rgb, alpha) if len(rgb) == 3 else None
    found = parse_color(f"{name.removesuffix('a')}({','.join(parts[:3]).replace('deg', '')})")
    return Colour(found and tuple(found[:3]), alpha)
