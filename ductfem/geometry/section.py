"""The cross section of a duct."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType

from ductfem.basics.checks import finite, positive, unknown_name, whole
from ductfem.errors import InputError
from ductfem.geometry.conditions import Condition, Free, NameGroups, Wall
from ductfem.geometry.curves import Box, Point
from ductfem.geometry.given_mesh import GivenMesh
from ductfem.geometry.loops import (
    Edge,
    Loop,
    Region,
    bounding_box,
    box_below,
    check_extent,
    place,
)
from ductfem.geometry.omissions import Omission

_AT_REST = Wall()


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
    # What else the file held, for `show` to list and draw.
    _omissions: tuple[Omission, ...] = field(default=(), compare=False)
    _groups: NameGroups = field(default=(), compare=False)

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

    @property
    def _walls(self) -> dict[str, Wall]:
        return {name: each for name, each in self._conditions if isinstance(each, Wall)}

    @property
    def _velocity_jumps(self) -> list[tuple[str, str]]:
        """The pairs of walls that meet with different velocities and no slip."""
        held = {name: w.velocity for name, w in self._walls.items() if not w.slip_coefficient}
        pairs = (
            (min(edge.name, following.name), max(edge.name, following.name))
            for region in self.regions
            for loop in region.loops
            for edge, following in zip(loop, loop[1:] + loop[:1], strict=True)
        )
        return sorted({(a, b) for a, b in pairs if a in held and b in held and held[a] != held[b]})

    @property
    def _has_moving_wall(self) -> bool:
        return any(wall.velocity for wall in self._walls.values())

    @property
    def _has_slip(self) -> bool:
        return any(wall.slip_coefficient for wall in self._walls.values())

    def _named(self, name: str) -> list[str]:
        """The boundaries that a name stands for: a file's group may hold several."""
        known = self.boundaries
        members = [each for group, names in self._groups if group == name for each in names]
        return [each for each in dict.fromkeys([name, *members]) if each in known]

    @cached_property
    def area(self) -> float:
        return math.fsum(region.area for region in self.regions)

    @cached_property
    def wetted_perimeter(self) -> float:
        """The length of all walls. Free boundaries do not count."""
        walls = self._walls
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
        given = {**(mapping or {}), **by_name}
        # Wider groups first, so that a part of one can be given a condition of its own.
        for name in sorted(given, key=lambda name: -len(self._named(name))):
            condition = given[name]
            if not self._named(name):
                raise unknown_name("boundary", name, conditions)
            if not isinstance(condition, Wall | Free):
                raise InputError(
                    f"boundary {name!r} is set to {condition!r}; give Wall() or Free()"
                )
            conditions.update(dict.fromkeys(self._named(name), condition))
        return replace(self, _conditions=tuple(conditions.items()))

    def rename(self, mapping: Mapping[str, str] | None = None, /, **by_name: str) -> Section:
        """Give boundaries new names, as old=new. Several may take the same name."""
        names = {**(mapping or {}), **by_name}
        boundaries = self.boundaries
        for old, new in names.items():
            if old not in boundaries:
                raise unknown_name("boundary", old, boundaries)
            if not isinstance(new, str) or not new:
                raise InputError(f"the new name of {old!r} is {new!r}; give some text")
        return replace(
            self,
            regions=self._map(lambda edge: Edge(edge.curve, names.get(edge.name, edge.name))),
            _conditions=_agreed([(names.get(name, name), c) for name, c in self._conditions]),
            _given_mesh=self._given_mesh and self._given_mesh.renamed(names),
            _groups=tuple(g for g in self._groups if names.keys().isdisjoint([g[0], *g[1]])),
        )

    def move(self, x: float = 0, y: float = 0) -> Section:
        """Shift by x and y."""
        return self._transformed(1, (finite("x", x), finite("y", y)), "moved")

    def rotate(self, angle: float, *, about: Point = (0, 0)) -> Section:
        """Turn anticlockwise by `angle` degrees about a point."""
        quarters, rest = divmod(finite("angle", angle), 90)
        # Whole quarter turns are exact, so that level edges stay level.
        turn = (1, 1j, -1, -1j)[int(quarters % 4)] * cmath.rect(1, math.radians(rest))
        return self._transformed(turn, _offset(turn, about), "rotated")

    def scale(self, factor: float, *, about: Point = (0, 0)) -> Section:
        """Enlarge by `factor` about a point."""
        factor = positive("factor", factor)
        return self._transformed(factor, _offset(factor, about), "scaled")

    def union(self, other: Section) -> Section:
        """Whatever lies in either section. Arcs, names and conditions are kept."""
        return self._combined(other, "union", lambda w: w[0] > 0 or w[1] > 0)

    def difference(self, other: Section) -> Section:
        """This section with the other cut out of it.

        >>> from ductfem.shapes import circle, rectangle
        >>> duct = rectangle(4, 2).difference(circle(0.5).rename(wall="rod").move(1, 0))
        >>> list(duct.boundaries)
        ['bottom', 'right', 'top', 'left', 'rod']
        """
        return self._combined(other, "difference", lambda w: w[0] > 0 and w[1] == 0)

    def intersection(self, other: Section) -> Section:
        """Whatever lies in both sections."""
        return self._combined(other, "intersection", lambda w: w[0] > 0 and w[1] > 0)

    def fill(self, depth: float) -> Section:
        """The part below a level `depth` above the lowest point, with a free `surface` there.

        >>> from ductfem.shapes import rectangle
        >>> rectangle(3, 2).fill(1).wetted_perimeter
        5.0
        """
        depth = positive("depth", depth)
        _, bottom, _, top = self.bounding_box
        height = top - bottom
        if depth > height * (1 + 1e-9):
            raise InputError(f"depth is {depth:g}; give at most the section's height, {height:g}")
        water = box_below(self.bounding_box, bottom + depth, "surface")
        # The water comes first, so that a lid at exactly that level becomes the surface.
        wet = Section((Region((water,)),), (("surface", Free()),)).intersection(self)
        joint = "," if ":" in self.label else ":"
        return replace(
            wet, label=f"{self.label}{joint}fill={depth:.15g}", _omissions=self._omissions
        )

    def below(self, level: float) -> Section:
        """The part below y = `level`, as a zone for `solve`. `fill` makes an open channel instead.

        >>> from ductfem.shapes import rectangle
        >>> rectangle(2, 2).below(-0.5).area
        1.0
        """
        level, (_, bottom, _, top) = finite("level", level), self.bounding_box
        if not bottom < level <= top + 1e-9 * (top - bottom):
            raise InputError(f"level is {level:g}; the section lies from y = {bottom:g} to {top:g}")
        return self._zone(
            [box_below(self.bounding_box, level, "interface")], f"below y = {level:.6g} m"
        )

    def layer(self, thickness: float, walls: str | Iterable[str] | None = None) -> Section:
        """The part within `thickness` of the named walls, or of all, as a zone for `solve`.

        >>> from ductfem.shapes import rectangle
        >>> rectangle(4, 2).layer(0.25, ["top", "bottom"]).area
        2.0
        """
        from ductfem.geometry.layers import cover

        thickness, names = positive("thickness", thickness), self._chosen(walls)
        left, bottom, right, top = self.bounding_box
        reach = min(thickness, math.hypot(right - left, top - bottom))
        where = "the walls" if walls is None else ", ".join(names)
        return self._zone(
            cover(self._loops, names, reach), f"layer of {thickness:.6g} m on {where}"
        )

    def _chosen(self, walls: str | Iterable[str] | None) -> list[str]:
        given = list(self._walls if walls is None else [walls] if isinstance(walls, str) else walls)
        if not given:
            raise InputError("walls is empty; name a boundary, or leave it out for all walls")
        for name in given:
            if not self._named(name):
                raise unknown_name("boundary", name, self.boundaries)
        return [each for name in given for each in self._named(name)]

    def _zone(self, cover: list[Loop], label: str) -> Section:
        from ductfem.geometry.assembly import overlay, tidy

        regions, _ = overlay(self._loops, cover, lambda w: w[0] > 0 and w[1] > 0)
        if not regions:
            raise InputError(f"the zone {label} is too thin to tell from the wall")
        return Section(tidy(regions), label=label, _unit_known=self._unit_known, _unit=self._unit)

    def pick(self, index: int) -> Section:
        """One of several separate passages, counted from 0 with the largest first."""
        from ductfem.geometry.topology.nesting import encloses

        region = self.regions[whole("region", index, 0, len(self.regions) - 1)]
        mesh = self._given_mesh
        mesh = mesh and mesh.subset(encloses(region.edges, mesh.centres))
        label = f"{self.label}, region {int(index)}"
        return replace(self, regions=(region,), label=label, _given_mesh=mesh)

    @property
    def _loops(self) -> list[Loop]:
        return [loop for region in self.regions for loop in region.loops]

    def _map(self, change: Callable[[Edge], Edge]) -> tuple[Region, ...]:
        return tuple(
            Region(tuple(tuple(map(change, loop)) for loop in region.loops))
            for region in self.regions
        )

    def _transformed(self, factor: complex, offset: Point, verb: str) -> Section:
        """The image under z -> factor·z + offset."""
        matrix = ((factor.real, -factor.imag), (factor.imag, factor.real))
        regions = self._map(lambda e: Edge(e.curve.transformed(matrix, offset), e.name))
        check_extent(bounding_box(edge for region in regions for edge in region.loops[0]))
        return replace(
            self,
            regions=regions,
            label=self.label if self.label.endswith(verb) else f"{self.label}, {verb}",
            _given_mesh=self._given_mesh and self._given_mesh.transformed(matrix, offset),
            _omissions=tuple(each.transformed(matrix, offset) for each in self._omissions),
        )

    def _combined(
        self, other: Section, operation: str, is_fluid: Callable[[tuple[int, int]], bool]
    ) -> Section:
        from ductfem.geometry.assembly import overlay, tidy

        if not isinstance(other, Section):
            raise InputError(
                f"cannot take the {operation} with a {type(other).__name__}; give a Section "
                "(to_section converts other objects)"
            )
        regions, names = overlay(self._loops, other._loops, is_fluid, keep_fins=True)
        if not regions:
            raise InputError(f"the {operation} is empty; check the sections' sizes and positions")
        conditions = self.boundaries, other.boundaries
        label = f"{operation} of {self.label} and {other.label}"
        return Section(
            tidy(regions),
            _agreed([(name, conditions[operand][name]) for operand, name in sorted(names)]),
            label if len(label) <= 120 else f"{operation} of several sections",
            _unit_known=self._unit_known and other._unit_known,
            _unit=self._unit or other._unit,
            _groups=self._groups + other._groups,
        )

    def _repr_svg_(self) -> str:
        from ductfem.geometry.picture import svg

        unit = "m" if self._unit_known else "(no unit)"
        return svg(self.regions, self.boundaries, self.bounding_box, unit)

    def __repr__(self) -> str:
        return f"<Section {self.label}: area {self.area:.6g}, boundaries {list(self.boundaries)}>"


def _offset(factor: complex, about: Point) -> Point:
    """The shift that keeps `about` in place."""
    try:
        x, y = about
    except (TypeError, ValueError):
        raise InputError(f"about is {about!r}; give a point (x, y)") from None
    shift = complex(finite("about", x), finite("about", y)) * (1 - factor)
    return shift.real, shift.imag


def _agreed(conditions: list[tuple[str, Condition]]) -> tuple[tuple[str, Condition], ...]:
    merged: dict[str, Condition] = {}
    for name, condition in conditions:
        if merged.setdefault(name, condition) != condition:
            raise InputError(
                f"two boundaries named {name!r} have different conditions; rename one first"
            )
    return tuple(merged.items())
