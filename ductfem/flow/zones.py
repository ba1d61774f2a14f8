"""A user's zones, checked and cut to the duct."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ductfem.errors import InputError
from ductfem.fluids.base import Fluid
from ductfem.geometry.partition import Face
from ductfem.geometry.section import Section

Zone = tuple[Section, Fluid]


@dataclass(frozen=True)
class Zoning:
    """`faces` fill what is solved on: the section, or its wedge."""

    zones: tuple[Zone, ...]
    faces: tuple[Face, ...]

    @property
    def shapes(self) -> list[Section]:
        return [shape for shape, _ in self.zones]

    @property
    def fluids(self) -> tuple[Fluid, ...]:
        return tuple(fluid for _, fluid in self.zones)

    @property
    def leaves_room(self) -> bool:
        """Whether the main fluid fills anything."""
        return any(face.material == 0 for face in self.faces)


def refuse_zones(zones: Any, what: str) -> None:
    if zones:
        raise InputError(f"{what} holds for a single fluid, and cannot take zones; leave them out")
