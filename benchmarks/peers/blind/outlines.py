"""The workload's polygons and annuli, and their hp-meshes."""

import math
from typing import NamedTuple

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

_GRADING = 0.25  # the size of each layer at a corner over the last
_SINGULAR_TURN = math.radians(10)  # a wall that turns into the fluid by less needs no layers
_ARC_PER_ROOT_GAP = 1.5  # an arc of this times √(gap·radius) bulges by about a quarter of the gap


class Circle(NamedTuple):
    x: float
    radius: float


class Outline(NamedTuple):
    """Polygons run with the fluid on their left. `gap` is the narrowest beside a circle."""

    polygons: list
    shell: Circle | None = None
    core: Circle | None = None
    gap: float = math.inf

    @property
    def area(self):
        area = sum(map(_signed_area, self.polygons))
        for circle, sign in (self.shell, 1), (self.core, -1):
            area += sign * math.pi * circle.radius**2 if circle else 0
        return area

    @property
    def hydraulic_radius(self):
        straight = sum(abs(_sides(polygon)).sum() for polygon in self.polygons)
        curved = sum(math.tau * circle.radius for circle in (self.shell, self.core) if circle)
        return self.area / (straight + curved)


def _sides(corners):
    return np.roll(corners, -1) - corners


def _signed_area(corners):
    return (corners.conj() * _sides(corners)).imag.sum() / 2


def _loop(points, sign=1):
    """Corners as complex numbers: anticlockwise, or clockwise for a negative sign."""
    corners = np.asarray(points, float) @ [1, 1j]
    return corners if sign * _signed_area(corners) > 0 else corners[::-1]


def _polygon(points, holes=()):
    return Outline([_loop(points), *(_loop(hole, -1) for hole in holes)])


def _rectangle(width, height):
    return _polygon([(0, 0), (width, 0), (width, height), (0, height)])


def _isosceles_triangle(apex_angle, height):
    half = height * math.tan(math.radians(apex_angle) / 2)
    return _polygon([(-half, 0), (half, 0), (0, height)])


def _regular_polygon(sides, radius, core_radius):
    corners = radius * np.exp(1j * math.tau * np.arange(sides) / sides)
    gap = radius * math.cos(math.pi / sides) - core_radius
    return Outline([corners], core=Circle(0, core_radius), gap=gap)


def _annulus(inner_radius, outer_radius, eccentricity):
    width = outer_radius - inner_radius
    core = Circle(eccentricity * width, inner_radius)
    return Outline([], Circle(0, outer_radius), core, (1 - eccentricity) * width)


_OUTLINES = {
    "polygon": _polygon,
    "rectangle": _rectangle,
    "isosceles_triangle": _isosceles_triangle,
    "regular_polygon": _regular_polygon,
    "annulus": _annulus,
}


def outline_of(shape):
    """None for what is neither a polygon nor an annulus."""
    return _OUTLINES[shape.maker](**shape.arguments) if shape.maker in _OUTLINES else None


def make_mesh(outline, size, layers, order):
    """Elements of this size, with geometric layers at the re-entrant corners."""
    geometry, any_singular = SplineGeometry(), False
    for corners in outline.polygons:
        sides = _sides(corners)
        singular = np.angle(sides / np.roll(sides, 1)) < -_SINGULAR_TURN
        any_singular |= singular.any()
        points = [
            geometry.AppendPoint(corner.real, corner.imag, hpref=bool(graded))
            for corner, graded in zip(corners, singular, strict=True)
        ]
        for start, end in zip(points, points[1:] + points[:1], strict=True):
            geometry.Append(["line", start, end], bc="wall")
    for circle, left, right in (outline.shell, 1, 0), (outline.core, 0, 1):
        if circle:
            arc = min(size, _ARC_PER_ROOT_GAP * math.sqrt(outline.gap * circle.radius))
            sides = {"leftdomain": left, "rightdomain": right}
            geometry.AddCircle((circle.x, 0), circle.radius, bc="wall", maxh=arc, **sides)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    if any_singular:
        mesh.RefineHP(layers, factor=_GRADING)
    if outline.core:
        mesh.Curve(order)
    return mesh
