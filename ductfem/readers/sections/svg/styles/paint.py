"""The colours of fills and strokes."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from ductfem.readers.sections.svg.document import URL, Document, href
from ductfem.readers.sections.svg.styles.cascade import Cascade
from ductfem.readers.sections.svg.styles.properties import Style
from ductfem.readers.sections.svg.values import CLEAR, Colour, colour, fraction

# Seen, but of no one colour, and not sure to hide what lies under it.
_MIXED = Colour(None, 0.5)


class Palette:
    def __init__(self, document: Document, cascade: Cascade) -> None:
        self._document, self._cascade = document, cascade
        self._servers: dict[Element, Colour] = {}

    def paint(self, style: Style, part: str, opacity: float) -> Colour:
        """The "fill" or "stroke" of a shape whose groups and itself have this opacity."""
        text = style[part] or "black"
        if reference := URL.match(text):
            server = self._document.find(reference[1])
            fallback = text[reference.end() :].strip().lower()
            found = _plain(fallback, style) if server is None else self._served(server)
        else:
            found = _plain(text, style)
        alpha = found.alpha * opacity * opacity_of(style, f"{part}-opacity")
        return Colour(found.rgb, alpha) if alpha else CLEAR

    def _served(self, server: Element) -> Colour:
        """The paint of a gradient or a pattern. A gradient may borrow its stops."""
        if server not in self._servers:
            source, seen = server, {server}
            while source.find("stop") is None:
                if (base := self._document.find(href(source))) is None or base in seen:
                    break
                seen.add(source := base)
            styles = map(self._cascade.in_place, source.findall("stop"))
            stops = {_stop_colour(style) for style in styles}
            mixed = len(stops) > 1 or not server.tag.endswith("Gradient")
            self._servers[server] = _MIXED if mixed else next(iter(stops), CLEAR)
        return self._servers[server]


def opacity_of(style: Style, name: str = "opacity") -> float:
    return (fraction(style[name]) or 0.0) if name in style else 1.0


def _plain(text: str, style: Style) -> Colour:
    if text.startswith("context-"):
        return _MIXED
    return colour(style["color"] if text == "currentcolor" else text) or CLEAR


def _stop_colour(style: Style) -> Colour:
    rgb, alpha = _plain(style.get("stop-color", "black"), style)
    alpha *= opacity_of(style, "stop-opacity")
    return Colour(rgb, alpha) if alpha else CLEAR
