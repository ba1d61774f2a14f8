"""Shapes bounded mainly by arcs."""

from __future__ import annotations

import math

from ductfem.basics.checks import non_negative, positive
from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Line
from ductfem.geometry.loops import WALL, Edge
from ductfem.geometry.section import Section
from ductfem.shapes.registry import passage, shape

ORIGIN = (0.0, 0.0)


@shape()
def circle(radius: float) -> Section:
    """A round pipe.

    Boundary: `wall`.

    >>> circle(0.5).hydraulic_diameter
    1.0
    """
    return passage((Edge(Arc.circle(ORIGIN, positive("radius", radius)), WALL),))


@shape(eccentricity="number")
def annulus(inner_radius: float, outer_radius: float, eccentricity: float = 0) -> Section:
    """The gap between two circles, concentric or not.

    The inner circle is moved along x by eccentricity·(outer_radius - inner_radius), so at 1 it
    touches the outer one. Boundaries: `inner`, `outer`.
    """
    inner, outer = positive("inner_radius", inner_radius), positive("outer_radius", outer_radius)
    eccentricity = non_negative("eccentricity", eccentricity)
    if inner >= outer:
        raise InputError(f"inner_radius is {inner:g}; give less than outer_radius, {outer:g}")
    if eccentricity > 1:
        raise InputError(
            f"eccentricity is {eccentricity:g}; give 0 (concentric) to 1 (touching): it is the "
            "offset of the centres over outer_radius - inner_radius"
        )
    # Measured from the outer wall, so that touching circles share a point exactly.
    nearest = (outer - (1 - eccentricity) * (outer - inner), 0.0)
    shell = Edge(Arc.circle(ORIGIN, outer), "outer")
    core = Edge(Arc(nearest, nearest, (inner, 0.0), (0.0, -inner), math.tau), "inner")
    return passage((shell, core)) if nearest[0] == outer else passage((shell,), (core,))


@shape()
def ellipse(semi_major: float, semi_minor: float) -> Section:
    """An ellipse with its major axis along x.

    Boundary: `wall`.
    """
    a, b = positive("semi_major", semi_major), positive("semi_minor", semi_minor)
    return passage((Edge(Arc((a, 0.0), (a, 0.0), (a, 0.0), (0.0, b), math.tau), WALL),))


@shape(angle="angle")
def sector(angle: float, radius: float = 1) -> Section:
    """A circular sector with its apex at the origin, opening upwards.

    At 360° it is a pipe with one radial baffle. Boundaries: `arc`, `left`, `right`.
    """
    angle, radius = positive("angle", angle), positive("radius", radius)
    if angle > 360:
        raise InputError(f"angle is {angle:g}; give at most 360 degrees")
    half = math.radians(angle) / 2
    x, y = (0.0, -radius) if angle == 360 else (radius * math.sin(half), radius * math.cos(half))
    return passage(
        (
            Edge(Line(ORIGIN, (x, y)), "right"),
            Edge(Arc.about(ORIGIN, (x, y), (-x, y), 2 * half), "arc"),
            Edge(Line((-x, y), ORIGIN), "left"),
        )
    )
