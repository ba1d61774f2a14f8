"""The arrest limit of a convex polygon, which needs no mesh.

It is τ_y/r, where moving every wall inwards by r leaves an area of πr² (Kawohl and Lachand-Robert).
"""

from __future__ import annotations

import math

import numpy as np

from ductfem.geometry.conditions import Wall
from ductfem.geometry.curves import Line
from ductfem.geometry.section import Section

# A corner that turns inwards by less than this, in radians, is a point on a straight wall.
_STRAIGHT = 1e-13


def cheeger_radius(section: Section) -> float | None:
    """That r; None unless it is a convex polygon with plain walls all round."""
    if len(section.regions) > 1 or len(loops := section.regions[0].loops) > 1:
        return None
    is_plain = set(section.boundaries.values()) == {Wall()}
    if not (is_plain and all(type(curve) is Line for curve, _ in loops[0])):
        return None
    corners = np.array([curve.start for curve, _ in loops[0]]) @ (1, 1j)
    sides = np.roll(corners, -1) - corners
    turns = np.angle(sides / np.roll(sides, 1))  # at the start of each side
    # The tip of a fin turns right back.
    if turns.min() < -_STRAIGHT or not math.isclose(turns.sum(), 2 * math.pi):
        return None
    lengths, area, moved = np.abs(sides), section.area, 0.0
    while True:  # until a side vanishes, the area is a quadratic in the distance moved
        tangents = np.tan(turns / 2)
        bend, slope = tangents.sum() - math.pi, lengths.sum() + 2 * math.pi * moved
        surplus = area - math.pi * moved**2
        step = 2 * surplus / (slope + math.sqrt(max(slope**2 - 4 * bend * surplus, 0.0)))
        shrinking = tangents + np.roll(tangents, -1)
        if (lengths >= step * shrinking).all():
            return float(moved + step)
        lives = lengths / np.maximum(shrinking, _STRAIGHT)
        step = lives[gone := int(lives.argmin())]
        area -= step * (lengths.sum() - step * tangents.sum())
        turns[(gone + 1) % len(turns)] += turns[gone]
        lengths, turns = np.delete(lengths - step * shrinking, gone), np.delete(turns, gone)
        moved += step
