"""Whether what is filled or masked in a drawing agrees with the section read from its outlines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from ductfem.geometry.loops import Region
from ductfem.readers.sections.dxf.fills import Fill
from ductfem.readers.sections.dxf.sampling import area_of, extent
from ductfem.readers.sections.ledger import Entry

# Exporters hatch up to chords of the curves. Overlaps thinner than this share of the section's
# size are put down to that: it allows a circle as few as 36 chords.
_SLIVER = 1e-3
# A fill that stands apart and is under this share of the section's area is an arrowhead or a logo.
_SYMBOL = 0.05


def judge_fills(
    fills: Sequence[tuple[Entry, Fill]], regions: Sequence[Region], picked: bool
) -> None:
    """Settle each fill. The user has `picked` the passage if they gave a point in it."""
    fluid, envelope = area_of(regions), area_of(regions, with_holes=False)
    slack = _SLIVER * extent(fluid)
    areas = [fill.sampled() for _, fill in fills]
    wet = [_overlap(area, fluid, slack) for area in areas]
    over_fluid = shapely.union_all([a for a, overlaps in zip(areas, wet, strict=True) if overlaps])
    matches = any(wet) and not _is_substantial(fluid.symmetric_difference(over_fluid), fluid, slack)
    bores = envelope.difference(fluid).difference(shapely.union_all(areas)).buffer(-slack)
    for (entry, fill), area, overlaps in zip(fills, areas, wet, strict=True):
        curves = [curve for loop in fill.loops for curve in loop]
        if not overlaps:
            apart = not area.is_empty and envelope.distance(area) > slack
            if apart and not picked and area.area > _SYMBOL * fluid.area:
                entry.doubt(
                    "it stands apart from the outline; if it is the section, select its layer "
                    "alone (--layers) or draw its boundary",
                    curves,
                )
            else:
                entry.pass_over("it lies outside the fluid", curves)
        elif matches and (picked or bores.is_empty):
            entry.pass_over("it fills the section", curves)
        elif matches:
            entry.doubt(f"it fills what is read as fluid, but {metal_cure(bores)}", curves)
        else:
            entry.doubt(
                "it covers a part of what is read as fluid; if that part is metal, draw its "
                "boundary or give a point in the fluid (--inside), and if it is the section, "
                "select its layer alone (--layers)",
                curves,
            )


def judge_masks(masks: Sequence[tuple[Entry, Fill]], regions: Sequence[Region]) -> None:
    walls = area_of(regions).boundary
    for entry, mask in masks:
        curves = [curve for loop in mask.loops for curve in loop]
        if mask.sampled().buffer(-_SLIVER * extent(walls)).intersects(walls):
            entry.doubt("it masks a wall, which is read all the same; trim what it hides", curves)
        else:
            entry.pass_over("it masks no wall", curves)


def metal_cure(bores: Any) -> str:
    """What to do if the hatching is the metal round these holes."""
    point = max(shapely.get_parts(bores), key=shapely.area).point_on_surface()
    # Enough digits to stay in the hole, and few enough to type.
    x, y = next(
        place
        for digits in range(-9, 30)
        if bores.contains(shapely.Point(place := (round(point.x, digits), round(point.y, digits))))
    )
    return (
        "hatching usually marks the metal; give a point in the fluid, such as "
        f"--inside {x + 0:.15g} {y + 0:.15g}"
    )


def _overlap(area: Any, fluid: Any, slack: float) -> bool:
    smaller = min(area, fluid, key=lambda geometry: geometry.area)
    return not area.is_empty and _is_substantial(area.intersection(fluid), smaller, slack)


def _is_substantial(part: Any, whole: Any, slack: float) -> bool:
    """Thicker than a sliver, or else most of a whole that is itself that thin."""
    return bool(part.area > whole.area / 2 or not part.buffer(-slack).is_empty)
