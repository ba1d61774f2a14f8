"""Style sheets and attributes, applied as a browser on a screen applies them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Entry, Ledger
from ductfem.readers.sections.svg.document import SVG, Document
from ductfem.readers.sections.svg.styles import properties
from ductfem.readers.sections.svg.styles.properties import Style

_EXTERNAL = "it is never fetched; put its rules in a <style> element, or export as plain SVG"
_UNDECIDED = "whether it applies depends on the viewer; export as plain SVG"
_UNREADABLE = "it cannot be read; correct it, or export as plain SVG"
_HARMLESS_RULES = {
    "font-face",
    "charset",
    "page",
    "keyframes",
    "-webkit-keyframes",
    "color-profile",
}
_MEDIA = {
    "all": True,
    "screen": True,
    "(prefers-color-scheme:light)": True,
    "(prefers-color-scheme:dark)": False,
}
# Steps from one element to another while matching selectors: about two seconds' worth.
_MOST_STEPS = 5_000_000


class _Declaration(NamedTuple):
    name: str
    value: str
    important: bool


class _Rule(NamedTuple):
    """One that is not `certain` is reported if it matches, and is not applied."""

    declarations: list[_Declaration]
    unknown: list[str]
    entry: Entry
    certain: bool = True


class Cascade:
    def __init__(self, document: Document, ledger: Ledger) -> None:
        self._document, self._ledger = document, ledger
        self._matcher = cssselect2.Matcher()
        self._namespaces: dict[str | None, str] = {}
        self._own: dict[Element, Style] = {}
        self._attributes: dict[str, _Rule] = {}
        self._steps = self._general_selectors = 0
        for _ in document.linked_sheets:
            ledger.enter("external style sheet").doubt(_EXTERNAL)
        for element in document.root.iter():
            tag = element.tag.rpartition(":")[2]
            if tag == "link" and "stylesheet" in element.get("rel", "").lower():
                ledger.enter("external style sheet").doubt(_EXTERNAL)
            elif tag == "style":
                self._add_sheet(element)
        wrappers = self._wrapper().from_xml_root(document.root).iter_subtree()
        self._wrappers = {w.etree_element: w for w in wrappers} if self._matcher.order else {}

    def own(self, element: Element) -> Style:
        """The declarations that win on this element, before anything is inherited."""
        if element not in self._own:
            try:
                self._own[element] = self._winners(element)
            except RecursionError:
                raise _too_involved() from None
        return self._own[element]

    def in_place(self, element: Element) -> Style:
        """The style of an element where it stands in the file, and not where it is used."""
        parent = self._document.parents.get(element)
        outer = properties.INHERITED if parent is None else self.in_place(parent)
        return properties.computed(self.own(element), outer)

    def _winners(self, element: Element) -> Style:
        style = {}
        for name in sorted(properties.ATTRIBUTES.intersection(element.attrib)):
            text = element.attrib[name]
            if (value := properties.checked(name, text)) is not None:
                style[name] = value
            elif text.strip():
                self._ledger.enter(f"attribute {name}={text[:30]!r}").doubt(_UNREADABLE)
        rules = []
        if wrapper := self._wrappers.get(element):
            self._step(self._general_selectors)
            rules = [rule for *_, pseudo, rule in self._matcher.match(wrapper) if not pseudo]
        if text := element.get("style", ""):
            if text not in self._attributes:
                (entry := self._ledger.enter("style attribute")).use()
                self._attributes[text] = self._rule(text, entry)
            rules.append(self._attributes[text])
        for rule in rules:
            self._step(len(rule.declarations) + 1)
            self._settle(rule)
        declarations = [each for rule in rules if rule.certain for each in rule.declarations]
        declarations.sort(key=lambda declaration: declaration.important)
        return style | {name: value for name, value, _ in declarations}

    def _settle(self, rule: _Rule) -> None:
        """Only a rule that matches an element can matter."""
        if not rule.certain and (rule.declarations or rule.unknown):
            rule.entry.doubt(_UNDECIDED)
            return
        rule.entry.use()
        while rule.unknown:
            self._ledger.enter(f"style {rule.unknown.pop()[:40]!r}").doubt(
                "ductfem cannot apply it; remove it, or export as plain SVG"
            )

    def _add_sheet(self, element: Element) -> None:
        entry = self._ledger.enter("style sheet")
        if element.get("type", "").strip().lower() not in ("", "text/css"):
            entry.doubt('a browser applies only CSS; give it type="text/css"')
        elif (applies := _media_applies(element.get("media", ""))) is False:
            entry.pass_over("not for a screen")
        else:
            entry.use()
            try:
                rules = tinycss2.parse_stylesheet("".join(element.itertext()), True, True)
                self._add_rules(rules, certain=bool(applies))
            except RecursionError:
                raise _too_involved() from None

    def _add_rules(self, rules: Iterable[Any], *, certain: bool) -> None:
        for rule in rules:
            if rule.type == "at-rule":
                self._add_at_rule(rule, certain=certain)
                continue
            entry = self._ledger.enter("style rule")
            if rule.type == "error":
                entry.doubt(_UNREADABLE)
                continue
            entry.pass_over("it matches nothing that is drawn")
            parsed = self._rule(rule.content, entry)._replace(certain=certain)
            try:
                selectors = cssselect2.compile_selector_list(rule.prelude, self._namespaces)
            # Selectors are compiled to Python, which has limits of its own.
            except (cssselect2.SelectorError, NotImplementedError, SyntaxError, MemoryError):
                if parsed.declarations or parsed.unknown:
                    selector = tinycss2.serialize(rule.prelude).strip()
                    entry.doubt(f"its selector {selector[:40]!r} is unknown; export as plain SVG")
                continue
            for each in selectors:
                self._general_selectors += each.id is None and each.class_name is None
                self._matcher.add_selector(each, parsed)

    def _add_at_rule(self, rule: Any, *, certain: bool) -> None:
        keyword = rule.lower_at_keyword
        entry = self._ledger.enter(f"@{keyword[:30]} rule")
        prelude = [token for token in rule.prelude if token.type != "comment"]
        condition = tinycss2.serialize(prelude)
        applies = _media_applies(condition) if keyword == "media" else None
        if keyword == "import":
            entry.doubt(_EXTERNAL)
        elif keyword in _HARMLESS_RULES:
            entry.pass_over("it draws nothing")
        elif keyword == "namespace":
            if prefix := re.match(r"\s*([\w-]+)\s", condition):
                self._namespaces[prefix[1]] = "" if SVG in condition else condition
            entry.use()
        elif applies is False:
            entry.pass_over("not for a screen with a light page")
        elif keyword in ("media", "supports", "layer", "container"):
            entry.use()
            inner = tinycss2.parse_rule_list(rule.content or [], True, True)
            self._add_rules(inner, certain=certain and bool(applies))

    def _rule(self, content: Any, entry: Entry) -> _Rule:
        rule = _Rule([], [], entry)
        for item in tinycss2.parse_blocks_contents(content, True, True):
            if item.type != "declaration":
                rule.unknown.append("a damaged or nested declaration")
                continue
            name = item.name if item.name.startswith("--") else item.lower_name
            text = "".join(token.serialize() for token in item.value if token.type != "comment")
            if name.startswith("--") or name in (*properties.APPLIED, "marker"):
                if (value := properties.checked(name, text)) is not None:
                    names = properties.MARKERS if name == "marker" else [name]
                    rule.declarations.extend(_Declaration(n, value, item.important) for n in names)
                    continue
            elif properties.is_harmless(name, text.strip()):
                continue
            if text.strip():
                rule.unknown.append(f"{name}: {text.strip()}")
        return rule

    def _step(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise _too_involved()

    def _wrapper(self) -> Any:
        """Elements for matching that count their steps: `g g g g g a` takes exponential time."""
        step = self._step

        class Counted(cssselect2.ElementWrapper):
            @property
            def ancestors(self) -> Iterator[Any]:
                return self._chain("parent")

            @property
            def previous_siblings(self) -> Iterator[Any]:
                return self._chain("previous")

            def _chain(self, link: str) -> Iterator[Any]:
                element = self
                while (element := getattr(element, link)) is not None:
                    step()
                    yield element

            def iter_children(self) -> Iterator[Any]:
                step(len(self.etree_children))
                return super().iter_children()

        return Counted


def _too_involved() -> InputError:
    return InputError("the styles are too involved to apply; export as plain SVG")


def _media_applies(queries: str) -> bool | None:
    """Whether a list of media queries holds on a screen; None if the screen's size decides."""
    answers = set()
    for query in re.sub(r"\s*([:)])\s*", r"\1", queries.lower()).replace(")", ") ").split(","):
        words = [word for word in query.split() if word not in ("only", "and")]
        negated = words[:1] == ["not"]
        terms = [_MEDIA.get(word, False if word.isalpha() else None) for word in words[negated:]]
        undecided = "or" in words or (None in terms and False not in terms)
        answers.add(None if undecided else all(terms) != negated)
    return True if True in answers else None if None in answers else False
