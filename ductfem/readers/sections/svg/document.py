"""An SVG file as a tree of elements, within the limits, and with nothing fetched."""

from __future__ import annotations

import re
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ductfem.errors import InputError
from ductfem.files.text import decode
from ductfem.geometry.polygons import MAX_POINTS
from ductfem.readers.sections.outline import MAX_DRAWING_BYTES, MAX_NESTING

SVG = "http://www.w3.org/2000/svg"
SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
CONTAINERS = {"svg", "g", "a", "switch", "use"}
MAX_ELEMENTS = 2 * MAX_POINTS
URL = re.compile(r"""url\(\s*["']?([^"'()]*)["']?\s*\)""", re.IGNORECASE)

_PREFIXES = {
    SVG: "",
    "http://www.w3.org/1999/xlink": "xlink:",
    "http://www.inkscape.org/namespaces/inkscape": "inkscape:",
}
# Tools for HTML write these in lower case, and a browser puts the capitals back.
_SPELLINGS = {
    name.lower(): name for name in ("viewBox", "preserveAspectRatio", "clipPath", "clipPathUnits")
}
_HOLDERS = {*CONTAINERS, "symbol", "mask"}
_LONGEST_ENTITY = 200


class Document:
    """SVG's own elements have bare tags here, and all others have a prefix."""

    def __init__(self, data: bytes) -> None:
        declared = re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", data)
        text = decode(data, "the file", declared[1].decode() if declared else None)
        self.root, self.linked_sheets = _parse(text)
        self.parents = {child: parent for parent in self.root.iter() for child in parent}
        self._by_id: dict[str, Element] = {}
        for element in self.root.iter():
            if "id" in element.attrib:
                self._by_id.setdefault("#" + element.attrib["id"], element)
        # Clones multiply, so they are counted before any is expanded.
        known: dict[Element, int] = {}
        for element in (self.root, *self.root.iter("mask")):
            self._weigh(element, known, 0)

    def find(self, address: str) -> Element | None:
        """The element at an address such as "#hole"."""
        address = address.strip()
        return self._by_id.get(address, self._by_id.get(unquote(address)))

    def _weigh(self, element: Element, known: dict[Element, int], depth: int) -> int:
        if element not in known:
            check_size(depth, 0)
            if element.tag == "use":
                children = [] if (target := self.find(href(element))) is None else [target]
            else:
                children = list(element) if element.tag in _HOLDERS else []
            known[element] = 1 + sum(self._weigh(child, known, depth + 1) for child in children)
            check_size(depth, known[element])
        return known[element]


def href(element: Element) -> str:
    return element.get("href") or element.get("xlink:href") or ""


def check_size(depth: int, count: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(
            f"elements are nested more than {MAX_NESTING} deep, or use themselves; ungroup them"
        )
    if count > MAX_ELEMENTS:
        raise InputError(
            f"the drawing is over the limit of {MAX_ELEMENTS:,} elements; export the section alone"
        )


def _parse(text: str) -> tuple[Element, list[str]]:
    """The root, and the instructions that link style sheets."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    count, references = 0, text.count("&")
    usual = {"svg": ""}  # for each prefix in the file, the one that is used here
    opened: list[tuple[str, bool]] = []  # each tag, and whether its default namespace is another
    sheets: list[str] = []

    def plain(name: str) -> str:
        prefix, _, rest = name.rpartition(":")
        name = usual[prefix] + rest if prefix in usual else name
        return _SPELLINGS.get(name, name)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        check_size(len(opened) + 1, count)
        for key, value in attributes.items():
            if key.startswith("xmlns:") and value in _PREFIXES:
                usual[key.removeprefix("xmlns:")] = _PREFIXES[value]
        foreign = bool(opened) and opened[-1][1]
        if opened and "xmlns" in attributes:
            foreign = (
                not attributes["xmlns"].endswith(("/svg", "/svg/")) and attributes["xmlns"] != ""
            )
        opened.append((f"other:{tag}" if foreign and ":" not in tag else plain(tag), foreign))
        builder.start(opened[-1][0], {plain(key): value for key, value in attributes.items()})

    def entity(name: str, _parameter: bool, value: str | None, *_source: object) -> None:
        # Illustrator abbreviates its namespaces and styles with short plain entities.
        longest = min(_LONGEST_ENTITY, MAX_DRAWING_BYTES / max(references, 1))
        if value is None or "&" in value or len(value) > longest:
            raise InputError(
                f"the XML entity {name!r} is nested, long or external; export as plain SVG"
            )

    def instruction(target: str, content: str) -> None:
        if target == "xml-stylesheet":
            sheets.append(content)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: builder.end(opened.pop()[0])
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, entity
    parser.ProcessingInstructionHandler = instruction
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(f"the XML is damaged or cut short ({error}); export it again") from None
    root = builder.close()
    if root.tag != "svg":
        raise InputError(f"not an SVG file (it starts with <{root.tag}>); export it as SVG")
    return root, sheets
