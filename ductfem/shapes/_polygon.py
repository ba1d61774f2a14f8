"""Polygons from users' points."""

from __future__ import annotations

from typing import Any

from ductfem.geometry.loops import WALL, Loop, reverse, signed_area, straight_loop
from ductfem.geometry.section import Section
from ductfem.shapes._registry import passage


def _loop(points: Any, name: str, sign: int) -> Loop:
    loop = straight_loop([(float(x), float(y)) for x, y in points], name)
    return loop if sign * signed_area(loop) > 0 else reverse(loop)


def polygon(points: Any, holes: Any = ()) -> Section:
    """Any polygon, with any polygonal holes."""
    return passage(
        _loop(points, WALL, 1), *(_loop(h, f"hole{k}", -1) for k, h in enumerate(holes, 1))
    )
