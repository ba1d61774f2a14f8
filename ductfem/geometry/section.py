"""The cross section of a duct."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

from ductfem._checks import unknown_name
from ductfem._types import Array
from ductfem.errors import InputError
from ductfem.geometry.conditions import Condition, Free, Wall
from ductfem.geometry.curves import Box
from ductfem.geometry.loops import Edge, Region, bounding_box, place

_AT_REST = Wall()


@dataclass(frozen=True, eq=False)
class GivenMesh:
    """The triangles of a mesh file, for solving on it exactly as given."""

    points: Array
    triangles: Array
    midpoints: Array | None
    boundary: Array
    boundary_names: tuple[str, ...]

    def _key(self) -> tuple[object, ...]:
        arrays = (self.points, self.triangles, self.midpoints, self.boundary)
        return (*(a if a is None else a.tobytes() for a in arrays), self.boundary_names)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GivenMesh) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


@dataclass(frozen=True, repr=False)
class Section:
    """A duct's cross section: exact curves, named boundaries and their conditions.

    Get one from `ductfem.shapes`, `read_section` or `to_section`. It is immutable: every
    method returns a new section. Lengths are in metres and angles in degrees.
    """

    regions: tuple[Region, ...]
    _conditions: tuple[tuple[str, Condition], ...] = ()
    label: str = field(default="section", compare=False)
    _given_mesh: GivenMesh | None = None
    _unit_known: bool = True
    # The unit in which the file was read, for the command line to echo.
    _unit: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        given = dict(self._conditions)
        conditions = {name: given.get(name, _AT_REST) for _, name in self._edges}
        object.__setattr__(self, "_conditions", tuple(conditions.items()))
        for region in self.regions:
            if all(isinstance(conditions[name], Free) for _, name in region.edges):
                raise InputError(
                    f"the passage at {place(region.loops[0][0].curve.start)} has no wall, so "
                    "nothing resists the flow; make at least one of its boundaries a wall"
                )

    @property
    def _edges(self) -> list[Edge]:
        return [edge for region in self.regions for loop in region.loops for edge in loop]

    @property
    def boundaries(self) -> Mapping[str, Condition]:
        """The condition on each named boundary."""
        return MappingProxyType(dict(self._conditions))

    @cached_property
    def area(self) -> float:
        return math.fsum(region.area for region in self.regions)

    @cached_property
    def wetted_perimeter(self) -> float:
        """The length of all walls. Free boundaries do not count."""
        walls = {name for name, condition in self._conditions if isinstance(condition, Wall)}
        return math.fsum(curve.length for curve, name in self._edges if name in walls)

    @property
    def hydraulic_radius(self) -> float:
        """Area over wetted perimeter."""
        return self.area / self.wetted_perimeter

    @property
    def hydraulic_diameter(self) -> float:
        """Four times the area over the wetted perimeter."""
        return 4 * self.hydraulic_radius

    @cached_property
    def bounding_box(self) -> Box:
        """(xmin, ymin, xmax, ymax)."""
        return bounding_box(edge for region in self.regions for edge in region.loops[0])

    def with_boundaries(
        self, mapping: Mapping[str, Condition] | None = None, /, **by_name: Condition
    ) -> Section:
        """The same section with other conditions on the named boundaries.

        >>> import ductfem as df
        >>> df.shapes.rectangle(2, 1).with_boundaries(top=df.Free()).wetted_perimeter
        4.0
        """
        conditions = dict(self._conditions)
        for name, condition in {**(mapping or {}), **by_name}.items():
            if name not in conditions:
                raise unknown_name("boundary", name, conditions)
            if not isinstance(condition, Wall | Free):
                raise InputError(
                    f"boundary {name!r} is set to {condition!r}; give Wall() or Free()"
                )
            conditions[name] = condition
        return replace(self, _conditions=tuple(conditions.items()))

    def __repr__(self) -> str:
        return f"<Section {self.label}: area {self.area:.6g}, boundaries {list(self.boundaries)}>"
