"""What the user asked of a reader, checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ductfem.basics import checks
from ductfem.errors import InputError
from ductfem.geometry.curves import Point
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Unit
from ductfem.units import unit_factor

_AXES = ("x", "y", "z")


class Cut(NamedTuple):
    """The plane on which coordinate `axis` (0 for x) equals `position`."""

    axis: int
    position: float


@dataclass(frozen=True)
class Request:
    """The options of `read_section`, and the `ledger` in which the reader keeps its account.

    `gap`, `inside` and `plane` are in the file's own numbers, and `pixel_size` in metres.
    """

    unit: Unit | None = None
    layers: list[str] | None = None
    gap: float | None = None
    inside: Point | None = None
    plane: Cut | None = None
    pixel_size: float | None = None
    smooth: bool = False
    ledger: Ledger = field(default_factory=Ledger)

    @classmethod
    def of(
        cls,
        unit: Any = None,
        layers: Any = None,
        gap: Any = None,
        inside: Any = None,
        plane: Any = None,
        pixel_size: Any = None,
        smooth: Any = False,
    ) -> Request:
        return cls(
            None if unit is None else _unit(unit),
            None if layers is None else _layers(layers),
            None if gap is None else checks.non_negative("gap", gap),
            None if inside is None else _point(inside),
            None if plane is None else _cut(plane),
            None if pixel_size is None else checks.positive("pixel_size", pixel_size),
            bool(smooth),
        )


def _unit(name: Any) -> Unit:
    if not isinstance(name, str):
        raise InputError(f"unit is {name!r}; give the name of a length, such as 'mm' or 'in'")
    return Unit(name.strip(), unit_factor(name, "length", name="unit"))


def _layers(layers: Any) -> list[str]:
    several = isinstance(layers, Iterable) and not isinstance(layers, str)
    return [str(layer) for layer in (layers if several else [layers])]


def _point(inside: Any) -> Point:
    try:
        x, y = inside
    except (TypeError, ValueError):
        raise InputError(f"inside is {inside!r}; give a point (x, y) in the fluid") from None
    return checks.finite("x of inside", x), checks.finite("y of inside", y)


def _cut(plane: Any) -> Cut:
    try:
        name, position = plane
        axis = _AXES.index(name.strip().lower())
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"plane is {plane!r}; give an axis and a place, like ('z', 5.0)") from None
    return Cut(axis, checks.finite("the place of the plane", position))
