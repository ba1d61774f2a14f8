"""How far the pixels limit a and b, which the solver's error bar does not cover."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ductfem.geometry.curves import Line
from ductfem.geometry.loops import Loop, Region, perimeter
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.pictures.patches import Page
from ductfem.readers.sections.tracing.walls import ring_of

# f·Re is uncertain by this many pixels over the hydraulic diameter, even with no corners.
_SMOOTH_DOUBT = 0.5
# A right angle may hide this much perimeter, in pixels of blur, and a sharper corner more.
_CORNER_DOUBT = 0.5
# Curved walls that meet at less than this may be a cusp, whose thin end no picture shows.
_CUSP, _CUSP_DOUBT = math.radians(25), 1.5
# Sides that are nearer to parallel end in a blunt tip, which is then as uncertain as this.
_NARROWEST_ANGLE = math.radians(8)
# In pixels of blur. A shorter edge is the blunt end of a tip.
_BLUNT_TIP = 2.0
# Beyond these, the picture is too coarse to go without a warning.
_MOST_DOUBT, _LEAST_DIAMETER = 0.15, 10.0
# Gaps and fins under this many pixels wide matter if they have this share of a wall.
_THIN, _THIN_SHARE = 3.0, 0.1


def account_for_resolution(
    regions: Sequence[Region], blur: float, page: Page, ledger: Ledger
) -> None:
    """`regions` and `blur` are in pixels."""
    loops = [loop for region in regions for loop in region.loops]
    walls = perimeter(loops)
    diameter = 4 * sum(region.area for region in regions) / walls
    hidden = sum(length for loop in loops for length in _hidden_lengths(loop, max(1.0, blur)))
    # f·Re goes as the inverse square of the perimeter.
    doubt = max(1.0, blur) * (_SMOOTH_DOUBT / diameter + 2 * hidden / walls)
    entry = ledger.enter("detail finer than a pixel")
    entry.limits_accuracy = True
    limit = (
        f"the hydraulic diameter is {diameter:.0f} pixels, so a and b are uncertain by about "
        f"{float(f'{100 * doubt:.1g}'):g}%, beyond the solver's error"
    )
    if doubt > _MOST_DOUBT or diameter < _LEAST_DIAMETER:
        entry.doubt(f"{limit}; give a finer picture")
    elif thin := _thin_part(regions, max(_THIN, 2 * blur)):
        entry.doubt(
            f"a gap or a wall is only a few pixels wide, as at {page.place(thin)}, so a and b may "
            "be far off; give a finer picture"
        )
    else:
        entry.pass_over(limit)


def _hidden_lengths(loop: Loop, blur: float) -> Iterator[float]:
    """For each corner, how much of the true wall the picture may fail to show."""
    curves = [edge.curve for edge in loop]
    sides = [curve for curve in curves if curve.length > _BLUNT_TIP * blur] or curves
    for before, after in zip(sides[-1:] + sides, sides, strict=False):
        arriving, leaving = complex(*before.derivative(1.0)), complex(*after.derivative(0.0))
        angle = max(math.pi - abs(np.angle(leaving * arriving.conjugate())), _NARROWEST_ANGLE)
        straight = isinstance(before, Line) and isinstance(after, Line)
        is_cusp = angle < _CUSP and not straight
        yield (_CUSP_DOUBT if is_cusp else _CORNER_DOUBT) / math.tan(angle / 2)


def _thin_part(regions: Sequence[Region], width: float) -> shapely.Geometry | None:
    """The longest stretch of wall that a disc of this width cannot reach from one side."""
    rings = [[ring_of([edge.curve for edge in loop]) for loop in r.loops] for r in regions]
    # Each passage alone, since a thin wall between two of them changes neither.
    passages = [shapely.Polygon(outer, holes).simplify(0.1) for outer, *holes in rings]
    thin = []
    for passage in passages:
        opened = passage.buffer(-width / 2).buffer(width)
        closed = passage.buffer(width / 2).buffer(-width)
        walls = passage.boundary
        thin += [*shapely.get_parts([walls.difference(opened), walls.intersection(closed)])]
    if shapely.length(thin).sum() < _THIN_SHARE * shapely.length(passages).sum():
        return None
    return max(thin, key=lambda part: part.length)
