"""The sections between the two ends of a taper."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ductfem.basics import specs
from ductfem.ducts.similarity import fingerprint
from ductfem.errors import InputError
from ductfem.geometry.conditions import Condition
from ductfem.geometry.section import Section
from ductfem.shapes.registry import SHAPES

# Two drawings of one outline differ by their rounding. This is allowed, in hydraulic radii.
_ALIKE = 1e-4

# The section at a share of the way along a taper.
Blend = Callable[[float], Section]


class _Member(NamedTuple):
    """What rebuilds a section from a named shape."""

    shape: str
    values: dict[str, Any]
    conditions: dict[str, Condition]

    def section(self) -> Section:
        values = dict(self.values)
        depth = values.pop("fill", None)
        section = SHAPES[self.shape].build(**values)
        section = section if depth is None else section.fill(depth)
        return section.with_boundaries(
            {n: c for n, c in self.conditions.items() if section._named(n)}
        )

    def scaled(self, factor: float) -> _Member:
        kinds = _quantities(self.shape)
        lengths = {k: v * factor for k, v in self.values.items() if kinds[k] == "length"}
        return self._replace(values=self.values | lengths)


def are_alike(start: Section, end: Section) -> bool:
    """Whether one is the other enlarged, and perhaps moved."""
    return fingerprint(start).distance(fingerprint(end)) <= _ALIKE


def blend_of(start: Section, end: Section) -> Blend:
    """Between two sizes of one section, or else two members of one named shape."""
    if are_alike(start, end):
        growth = math.sqrt(end.area / start.area) - 1
        return lambda share: start.scale(1 + share * growth)
    if set(start.boundaries.values()) != set(end.boundaries.values()):
        raise _mismatch(start, end, "give both the same boundary conditions")
    first, last = _member(start), _member(end)
    if first is None or last is None or first.shape != last.shape:
        cure = "give two sizes of one section, turned alike, or two members of one named shape"
        raise _mismatch(start, end, cure)
    conditions = first.conditions | last.conditions
    if conditions != last.conditions | first.conditions:
        raise _mismatch(start, end, "give both the same boundary conditions")
    for key in sorted(first.values.keys() ^ last.values.keys()):
        raise _mismatch(start, end, f"give {key} at both ends or at neither")
    changing = {k: (v, last.values[k]) for k, v in first.values.items() if v != last.values[k]}
    for key in changing:
        if _quantities(first.shape)[key] in ("count", "text"):
            raise _mismatch(start, end, f"{key} cannot change gradually, so give both the same")

    def between(share: float) -> Section:
        values = {key: (1 - share) * a + share * b for key, (a, b) in changing.items()}
        return _Member(first.shape, first.values | values, conditions).section()

    return between


def _mismatch(start: Section, end: Section, cure: str) -> InputError:
    return InputError(f"the ends of the taper, {start.label} and {end.label}, do not match; {cure}")


def _quantities(shape: str) -> dict[str, str]:
    return {each.name: each.quantity for each in SHAPES[shape].parameters} | {"fill": "length"}


def _member(section: Section) -> _Member | None:
    """The label says which shape it may be, and the geometry whether it still is."""
    try:
        name, texts = specs.split(section.label.partition(", ")[0])
        shape = SHAPES[name.replace("-", "_")]
        kinds = _quantities(shape.name)
        values = {p.name: p.default for p in shape.parameters if p.default is not None}
        values |= {k: text if kinds[k] == "text" else float(text) for k, text in texts.items()}
        member = _Member(shape.name, values, dict(section.boundaries))
        rebuilt = member.section()
    except (KeyError, TypeError, ValueError):
        return None
    if not are_alike(section, rebuilt):
        return None
    factor = math.sqrt(section.area / rebuilt.area)
    return member if math.isclose(factor, 1, rel_tol=1e-12) else member.scaled(factor)
