"""Passages along rods."""

from __future__ import annotations

import math

from ductfem.basics.checks import finite, positive, whole
from ductfem.errors import InputError
from ductfem.geometry.curves import Arc, Line
from ductfem.geometry.loops import Edge, Loop
from ductfem.geometry.section import Section
from ductfem.shapes.registry import choice, passage, shape

_RODS_ROUND_A_SUBCHANNEL = {"square": 4, "triangular": 3}


def _subchannel(rods: int, radius: float, pitch_ratio: float) -> Loop:
    """The passage inside a regular ring of rods, cut off where the gaps are narrowest."""
    apothem = pitch_ratio * radius / math.tan(math.pi / rods)
    half_gap = (pitch_ratio - 1) * radius
    gaps = []
    for k in range(rods):
        sin, cos = math.sin(math.tau * k / rods), math.cos(math.tau * k / rods)
        x, y = apothem * sin, -apothem * cos
        dx, dy = half_gap * cos, half_gap * sin
        gaps.append(Line((x - dx, y - dy), (x + dx, y + dy)))
    edges = []
    for gap, following in zip(gaps, gaps[1:] + gaps[:1], strict=True):
        if gap.start != gap.end:
            edges.append(Edge(gap, "symmetry"))
        edges.append(Edge(Arc.between(gap.end, following.start, math.tau / rods - math.pi), "rods"))
    return tuple(edges)


def checked_pitch_ratio(value: float) -> float:
    ratio = finite("pitch_ratio", value)
    if ratio < 1:
        raise InputError(
            f"pitch_ratio is {ratio:g}, so the rods overlap; give pitch over diameter, at least 1"
        )
    return ratio if ratio > 1 + 1e-12 else 1.0


@shape(points="count")
def cusped_star(points: int, radius: float = 1) -> Section:
    """The passage enclosed by a ring of `points` touching rods of this radius.

    Boundary: `rods`.
    """
    return passage(_subchannel(whole("points", points, 3, 1000), positive("radius", radius), 1.0))


@shape(pitch_ratio="number", lattice="text")
def rod_array(pitch_ratio: float, lattice: str = "square", radius: float = 1) -> Section:
    """One subchannel of an infinite square or triangular array of rods.

    `pitch_ratio` is the distance between centres over the rod diameter. Boundaries: `rods`, and
    the free lines `symmetry` across the gaps.
    """
    rods = _RODS_ROUND_A_SUBCHANNEL[choice("lattice", lattice, _RODS_ROUND_A_SUBCHANNEL)]
    return passage(_subchannel(rods, positive("radius", radius), checked_pitch_ratio(pitch_ratio)))
