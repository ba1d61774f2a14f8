"""The style properties that bear on a section, their values, and their inheritance."""

from __future__ import annotations

import re

from ductfem.errors import InputError
from ductfem.readers.sections.svg.document import URL
from ductfem.readers.sections.svg.values import colour, fraction

Style = dict[str, str]

MARKERS = ("marker-start", "marker-mid", "marker-end")
GEOMETRY = ("d", "x", "y", "width", "height", "cx", "cy", "r", "rx", "ry")
# With their initial values. A stroke's is 1, but only a stated width tells of a wall's thickness.
INHERITED = {
    "visibility": "visible",
    "color": "black",
    "fill": "",
    "fill-opacity": "1",
    "fill-rule": "nonzero",
    "clip-rule": "nonzero",
    "stroke": "none",
    "stroke-opacity": "1",
    "stroke-width": "",
    "stroke-dasharray": "none",
} | dict.fromkeys(MARKERS, "none")
# Those that an attribute can give too. The transform attribute has a grammar of its own.
ATTRIBUTES = {
    *INHERITED,
    *GEOMETRY,
    *("display", "opacity", "overflow", "clip-path", "mask", "mask-type", "filter"),
    *("vector-effect", "transform-origin", "stop-color", "stop-opacity"),
}
APPLIED = {*ATTRIBUTES, "transform", "transform-box", "translate", "rotate", "scale"}

# Lettering, shades, the finish of strokes, the layout of a web page, and editors' own notes.
_HARMLESS = re.compile(
    r"(-inkscape|font|text|line|letter|word|white|writing|glyph|baseline|shape|color|solid|flood"
    r"|lighting|image|background|border|margin|padding|outline|transition|user|pointer|unicode"
    r"|stroke|max|min|box|flex|align|justify|overflow|-webkit-(font|text|user|tap))(-.*)?"
    r"|direction|kerning|(dominant|alignment)-baseline|inline-size|block-progression|isolation"
    r"|enable-background|paint-order|cursor|position|left|top|right|bottom|z-index|float"
    r"|vertical-align|will-change|touch-action|buffered-rendering"
)
_IDLE = ("none", "normal", "auto", "initial", "unset")
_WIDE = ("inherit", "initial", "unset", "revert")
_KEYWORDS = {
    "display": (
        *(
            "none",
            "inline",
            "block",
            "inline-block",
            "contents",
            "flow-root",
            "list-item",
            "run-in",
        ),
        *("flex", "inline-flex", "grid", "inline-grid", "table", "inline-table", "table-cell"),
    ),
    "visibility": ("visible", "hidden", "collapse"),
    "fill-rule": ("nonzero", "evenodd"),
    "clip-rule": ("nonzero", "evenodd"),
    "vector-effect": ("none", "non-scaling-stroke"),
}
_VARIABLE = re.compile(r"var\(\s*(--[^\s,()]+)\s*(?:,((?:[^()]|\([^()]*\))*))?\)")
# Variables may hold variables, so a few lines could otherwise grow without end.
_MOST_SUBSTITUTIONS = 32
_MOST_VARIABLES = 500


def is_harmless(name: str, value: str) -> bool:
    """Whether a property that is not applied can be left out."""
    return bool(_HARMLESS.fullmatch(name)) or value.lower() in _IDLE


def checked(name: str, value: str) -> str | None:
    """The value with its keywords in lower case, or None if a browser would drop it."""
    value = value.strip()
    if name.startswith("--") or "var(" in value:
        return value
    if name != "d" and not URL.search(value):
        value = value.lower()
    if value in _WIDE:
        return value
    if name in ("fill", "stroke", "color", "stop-color"):
        known = value in ("none", "currentcolor", "context-fill", "context-stroke")
        valid = known or bool(URL.match(value)) or colour(value) is not None
    elif name.endswith("opacity"):
        valid = fraction(value) is not None
    else:
        valid = name not in _KEYWORDS or value in _KEYWORDS[name]
    return value if valid else None


def computed(own: Style, outer: Style) -> Style:
    """The style of an element with these declarations, within one of the style `outer`."""
    style = {key: value for key, value in outer.items() if key in INHERITED or key[:2] == "--"}
    style |= {key: value for key, value in own.items() if key[:2] == "--"}
    if len(style) > _MOST_VARIABLES:
        raise InputError("the styles hold too many variables; export as plain SVG")
    for name, value in own.items():
        if name[:2] == "--":
            continue
        if "var(" in value:
            value = checked(name, _substituted(value, style)) or "unset"
        if (name, value) == ("color", "currentcolor"):
            continue
        if value not in _WIDE:
            style[name] = value
        elif value == "initial" and name in INHERITED:
            style[name] = INHERITED[name]
        elif value == "inherit" and name in outer:
            style[name] = outer[name]
        elif name == "transform":  # which still replaces the attribute
            style[name] = "none"
    return style


def _substituted(value: str, style: Style) -> str:
    """The value with its variables put in, or "unset" if one has no value."""
    for _ in range(_MOST_SUBSTITUTIONS):
        if not (found := _VARIABLE.search(value)):
            break
        if (content := style.get(found[1], found[2])) is None:
            return "unset"
        value = value[: found.start()] + content + value[found.end() :]
    if "var(" in value:
        raise InputError(f"cannot work out the style {value[:40]!r}; export as plain SVG")
    return value
