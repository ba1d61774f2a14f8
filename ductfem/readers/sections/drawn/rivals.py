"""Closed loops that read well, but may have been meant otherwise."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ductfem.geometry.curves import Point
from ductfem.geometry.loops import (
    Loop,
    Region,
    bounding_box,
    box_of,
    holds,
    perimeter,
    reverse,
    signed_area,
)
from ductfem.geometry.topology.welding import size_of
from ductfem.readers.sections.candidates import Picker
from ductfem.readers.sections.drawn.sheets import is_quadrilateral
from ductfem.readers.sections.ledger import Ledger

# Fewer passages are no row of slivers. Their hydraulic diameter, as a share of the whole, is less
# than this between a circle and its polygon of 12 sides or more.
_FEWEST_SLIVERS = 6
_SLIVER = 0.025
# Shares of a plate: the widest bolt hole, and the most of its area that all its holes take.
_WIDEST_BOLT = 0.15
_MOST_OPENED = 0.25
# Holes whose areas agree this well are alike, and a hole this near a circle's measures is round.
_ALIKE = 1e-3


def enter_holes(regions: Sequence[Region], ledger: Ledger, picker: Picker) -> None:
    """Nothing tells an annulus from a pipe with its wall, so `show` offers the other reading."""
    if len(regions) == 1 and (holes := _holes(regions[0])):
        ledger.enter("inside of a hole", len(holes)).pass_over(
            "taken as solid; if the drawing shows the metal, give "
            + picker.offered([Region((holes[0],))])
        )


def rival_readings(
    regions: Sequence[Region], lettering: Sequence[Point], picker: Picker
) -> list[str]:
    """A warning for each other thing that the drawing may show."""
    remarks = []
    if _are_slivers(regions):
        remarks.append(
            f"the fluid is only {len(regions):,} slivers, as between an outline and a coarser copy "
            "of it; if it is drawn twice, remove one or select the other's layer (--layers)"
        )
    if passages := _beside_bolt_holes(regions[0]):
        remarks.append(
            "the section looks like a plate with bolt holes, and is read as fluid round rods; if "
            f"it is the metal, pick the passage: {picker.offered([*passages, regions[0]])}"
        )
    boxes = [region for region in regions if _is_lettered_box(region, lettering)]
    if 0 < len(boxes) < len(regions):
        offers = picker.offered(sorted(regions, key=boxes.__contains__))
        remarks.append(
            "a box with text in it is taken as a passage, but may be a title block; remove it, or "
            f"pick the passage: {offers}"
        )
    return remarks


def _holes(region: Region) -> list[Loop]:
    """Each as the wall of a passage, the largest first."""
    holes = [reverse(hole) for hole in region.loops[1:] if signed_area(hole) < 0]
    return sorted(holes, key=signed_area, reverse=True)


def _are_slivers(regions: Sequence[Region]) -> bool:
    """Thin passages that meet tip to tip."""
    if len(regions) < _FEWEST_SLIVERS:
        return False
    loops = [region.loops[0] for region in regions]
    vertices = [edge.curve.start for loop in loops for edge in loop]
    diameter = 4 * sum(region.area for region in regions) / perimeter(loops)
    tips = len(vertices) - len(set(vertices))
    return 2 * tips >= len(regions) and diameter < _SLIVER * size_of(box_of(loops))


def _beside_bolt_holes(plate: Region) -> list[Region]:
    """The other holes, if small round ones of one size lie furthest out."""
    holes = _holes(plate)
    if len(holes) < 3 or plate.area < (1 - _MOST_OPENED) * signed_area(plate.loops[0]):
        return []
    box = bounding_box(plate.loops[0])
    holes.sort(key=lambda hole: math.dist(_middle(hole), _middle(plate.loops[0])))
    area = signed_area(holes[-1])

    def is_bolt(hole: Loop) -> bool:
        alike = math.isclose(signed_area(hole), area, rel_tol=_ALIKE)
        return alike and math.isclose(perimeter([hole]) ** 2, 4 * math.pi * area, rel_tol=_ALIKE)

    small = math.sqrt(4 * area / math.pi) <= _WIDEST_BOLT * size_of(box)
    others = [Region((hole,)) for hole in holes if not is_bolt(hole)]
    return others if small and is_bolt(holes[-1]) and is_bolt(holes[-2]) else []


def _middle(loop: Loop) -> Point:
    left, bottom, right, top = bounding_box(loop)
    return (left + right) / 2, (bottom + top) / 2


def _is_lettered_box(region: Region, lettering: Sequence[Point]) -> bool:
    if not lettering or not is_quadrilateral(region.edges):
        return False
    box = bounding_box(region.edges)
    return any(holds(box, (*point, *point)) for point in lettering)
