"""Shapes bounded mainly by straight lines."""

from __future__ import annotations

import math

from ductfem.basics.checks import non_negative, positive, whole
from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Line
from ductfem.geometry.loops import WALL, Edge, Loop, reverse, straight_loop
from ductfem.geometry.section import Section
from ductfem.shapes.registry import passage, shape

_SIDES = ("bottom", "right", "top", "left")


def _box(width: float, height: float, names: tuple[str, ...] = _SIDES) -> Loop:
    x, y = width / 2, height / 2
    return straight_loop([(-x, -y), (x, -y), (x, y), (-x, y)], names)


def _rounded_box(width: float, height: float, radius: float) -> Loop:
    x, y = width / 2, height / 2
    # A flat of round-off length would only trouble the mesher.
    a, b = (half - radius if half - radius > 1e-12 * half else 0.0 for half in (x, y))
    points = [(-a, -y), (a, -y), (x, -b), (x, b), (a, y), (-a, y), (-x, b), (-x, -b), (-a, -y)]
    edges = []
    for k, name in enumerate(_SIDES):
        start, middle, end = points[2 * k : 2 * k + 3]
        if start != middle:
            edges.append(Edge(Line(start, middle), name))
        edges.append(Edge(Arc.between(middle, end, math.pi / 2), "corners"))
    return tuple(edges)


@shape()
def slit(gap: float, width: float | None = None) -> Section:
    """A piece of the infinite slit between two plates; `width` defaults to the gap.

    Boundaries: `bottom`, `top`, and the free sides `symmetry`.
    """
    gap = positive("gap", gap)
    width = gap if width is None else positive("width", width)
    return passage(_box(width, gap, ("bottom", "symmetry", "top", "symmetry")))


@shape()
def film(thickness: float, width: float | None = None) -> Section:
    """A piece of an infinitely wide film on a plate; `width` defaults to the thickness.

    Boundaries: `bottom`, the free `surface`, and the free sides `symmetry`.
    """
    thickness = positive("thickness", thickness)
    width = thickness if width is None else positive("width", width)
    return passage(_box(width, thickness, ("bottom", "symmetry", "surface", "symmetry")))


@shape()
def rectangle(width: float, height: float, corner_radius: float = 0) -> Section:
    """A rectangle, with sharp or rounded corners.

    Boundaries: `bottom`, `right`, `top`, `left`, and `corners` if they are rounded.
    """
    width, height = positive("width", width), positive("height", height)
    radius = non_negative("corner_radius", corner_radius)
    if radius > min(width, height) / 2:
        raise InputError(
            f"corner_radius is {radius:g}; give at most half the shorter side, "
            f"{min(width, height) / 2:g}"
        )
    return passage(_rounded_box(width, height, radius) if radius else _box(width, height))


@shape()
def stadium(width: float, height: float) -> Section:
    """Two half circles joined by flats; `width` and `height` are overall.

    Boundaries: `ends`, and the flats `bottom` and `top` (`left` and `right` if it is upright).
    """
    width, height = positive("width", width), positive("height", height)
    loop = _rounded_box(width, height, min(width, height) / 2)
    return passage(tuple(Edge(c, "ends" if name == "corners" else name) for c, name in loop))


@shape(apex_angle="angle")
def isosceles_triangle(apex_angle: float, height: float = 1) -> Section:
    """An isosceles triangle standing on its base.

    Boundaries: `bottom`, `right`, `left`.
    """
    angle, height = positive("apex_angle", apex_angle), positive("height", height)
    if angle >= 180:
        raise InputError(f"apex_angle is {angle:g}; give less than 180 degrees")
    x, y = height * math.tan(math.radians(angle) / 2), height / 2
    return passage(straight_loop([(-x, -y), (x, -y), (0.0, y)], ("bottom", "right", "left")))


@shape()
def trapezoid(bottom_width: float, top_width: float, height: float) -> Section:
    """A symmetric trapezoid; with a `bottom_width` of 0, a V-shaped groove.

    Boundaries: `bottom`, `right`, `top`, `left`.
    """
    a, b = non_negative("bottom_width", bottom_width) / 2, non_negative("top_width", top_width) / 2
    y = positive("height", height) / 2
    if a == b == 0:
        raise InputError("bottom_width and top_width are both 0; make at least one positive")
    return passage(straight_loop([(-a, -y), (a, -y), (b, y), (-b, y)], _SIDES))


@shape(sides="count")
def regular_polygon(sides: int, radius: float = 1, core_radius: float = 0) -> Section:
    """A regular polygon, with or without a round core; `radius` reaches its corners.

    It stands on a side. Boundaries: `wall`, and `core` if there is one.
    """
    sides, radius = whole("sides", sides, 3, 10_000), positive("radius", radius)
    core = non_negative("core_radius", core_radius)
    half = math.pi / sides
    apothem = radius * math.cos(half)
    if core > apothem * (1 + 1e-10):
        raise InputError(
            f"core_radius is {core:g}; give at most {apothem:.12g}, where it touches the sides"
        )
    angles = [(2 * k - 1) * half for k in range(sides)]
    outline = straight_loop([(radius * math.sin(a), -radius * math.cos(a)) for a in angles])
    if not core:
        return passage(outline)
    rim = (Edge(Arc.circle((0.0, 0.0), core), "core"),)
    if core < apothem * (1 - 1e-8):
        return passage(outline, reverse(rim))
    from ductfem.geometry.assembly import from_loops, tidy

    return Section(tidy(from_loops([outline], [rim])))


@shape()
def l_shape(
    width: float = 2, height: float | None = None, thickness: float | None = None
) -> Section:
    """An L with legs along the bottom and the left; by default [-1, 1]² less one quadrant.

    `height` defaults to the width, and the legs' `thickness` to half the smaller of the two.
    Boundary: `wall`.
    """
    width = positive("width", width)
    height = width if height is None else positive("height", height)
    least = min(width, height)
    thickness = least / 2 if thickness is None else positive("thickness", thickness)
    if thickness >= least:
        raise InputError(f"thickness is {thickness:g}; give less than the shorter leg, {least:g}")
    x, y = width / 2, height / 2
    a, b = thickness - x, thickness - y
    return passage(straight_loop([(-x, -y), (x, -y), (x, b), (a, b), (a, y), (-x, y)], WALL))
