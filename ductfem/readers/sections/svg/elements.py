"""What each kind of element means for a section, apart from its geometry."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from ductfem.geometry.curves import Curve, Point
from ductfem.readers.sections.ledger import Entry, Ledger
from ductfem.readers.sections.svg.document import CONTAINERS, SHAPES
from ductfem.readers.sections.svg.styles.properties import Style
from ductfem.readers.sections.svg.values import pixels

TEXT = "text"
OTHER_LANGUAGE = (
    "it depends on the viewer's language, taken as English; remove systemLanguage if it is a wall"
)

_TEXTS = {"text", "flowRoot"}
_ANIMATIONS = {"animate", "animateColor", "animateMotion", "animateTransform", "set", "discard"}
_NOTES = {"title", "desc", "metadata", "style", "script", "view", "cursor", *_ANIMATIONS}
_DEFINITIONS = {
    *("defs", "symbol", "clipPath", "mask", "marker", "pattern", "filter", "font", "font-face"),
    *("linearGradient", "radialGradient", "meshgradient", "solidColor", "hatch", "color-profile"),
}
_EXTENSIONS = {"http://www.w3.org/1999/xhtml", "http://www.w3.org/1998/Math/MathML"}
# Identifiers that editors make up, such as path1234, name nothing.
_AUTOMATIC = re.compile(
    rf"({'|'.join(sorted(SHAPES | CONTAINERS))}|layer|patch|figure|axes)[-_ \d]*", re.IGNORECASE
)


def boundary_name(names: tuple[str, ...]) -> str:
    return next((name for name in reversed(names) if not _AUTOMATIC.fullmatch(name)), "")


def why_not_drawn(element: Element, clone: Style | None) -> str | None:
    """For an element that no browser draws where it stands. A clone does draw a symbol."""
    if ":" in element.tag:
        return "an editor's own data"
    if element.tag in _NOTES:
        return "it draws nothing"
    if element.tag in _DEFINITIONS and (element.tag != "symbol" or clone is None):
        return "drawn only where it is used"
    return None


def unmet_condition(element: Element) -> str | None:
    """Browsers no longer test requiredFeatures."""
    extensions, languages = element.get("requiredExtensions"), element.get("systemLanguage")
    if extensions is not None and not _EXTENSIONS.issuperset(extensions.split() or [""]):
        return "it needs an extension that browsers lack"
    if languages is not None and not re.search(r"(^|,)\s*en\b", languages, re.IGNORECASE):
        return OTHER_LANGUAGE
    return None


def choice_of(switch: Element) -> Element | None:
    """The one child of a <switch> that is drawn."""
    drawn = (child for child in switch if not why_not_drawn(child, None))
    return next((child for child in drawn if not unmet_condition(child)), None)


def why_not_taken(child: Element, taken: Element) -> str:
    if "systemLanguage" in taken.attrib:
        return OTHER_LANGUAGE
    return unmet_condition(child) or "its <switch> shows another"


def settle_other(element: Element, entry: Entry, extent: list[Curve]) -> None:
    """Settle an element that is shown, but is no shape or group. An unknown one stays open."""
    if element.tag in _TEXTS:
        entry.pass_over(TEXT)
    elif element.tag == "image":
        entry.doubt(
            "pictures are not traced; if it shows the section, give the picture's own file, and "
            "if not, hide it or select layers (--layers)",
            extent,
        )
    elif element.tag == "foreignObject":
        drawn = any(part.tag.rpartition(":")[2] in ("svg", "img") for part in element.iter())
        if "".join(element.itertext()).strip() and not drawn:
            entry.pass_over(TEXT)
        else:
            entry.doubt("it is not SVG; if it shows a wall, draw that as a path", extent)


def anchor_of(text: Element) -> Point:
    """Where a text starts. A <tspan> may say so in its stead."""
    first = next((part for part in text.iter() if "x" in part.attrib), text)
    x, y = (pixels(first.get(key, "").strip().partition(" ")[0]) or 0.0 for key in "xy")
    return x, y


def enter_moving_parts(root: Element, ledger: Ledger) -> None:
    """Scripts and animations may change any element, from anywhere in the file."""
    for element in root.iter():
        if element.tag in _ANIMATIONS or element.tag.rpartition(":")[2] == "script":
            ledger.enter("script or animation").doubt(
                "the drawing is read as it stands before that runs; export a still, plain SVG"
            )
