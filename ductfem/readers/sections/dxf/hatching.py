"""Whether what is filled or masked in a drawing agrees with the section read from its outlines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from ductfem.geometry.loops import Region, reverse, signed_area
from ductfem.geometry.topology.nesting import innermost, nest
from ductfem.readers.sections.candidates import Picker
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
    hatched = shapely.union_all(areas)
    bores = [
        bore
        for bore in (bores_of(regions) if matches and not picked else ())
        if not _overlap(hatched, area_of([bore]), slack)
    ]
    cure = metal_cure(bores)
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
        elif matches and not bores:
            entry.pass_over("it fills the section", curves)
        elif matches:
            entry.doubt(f"it fills what is read as fluid, but {cure}", curves)
        else:
            point = "" if picked else " or give a point in the fluid (--inside)"
            entry.doubt(
                "it covers a part of what is read as fluid; if that part is metal, draw its "
                f"boundary{point}, and if it is the section, select its layer alone (--layers)",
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


def bores_of(regions: Sequence[Region]) -> tuple[Region, ...]:
    """The passages if the regions are the metal: their holes, less whatever stands in those."""
    holes = [
        reverse(loop) for region in regions for loop in region.loops[1:] if signed_area(loop) < 0
    ]
    outers = [region.loops[0] for region in regions]
    around = innermost(holes, [outer[0].curve.at(0.5) for outer in outers])
    islands = [reverse(outer) for outer, hole in zip(outers, around, strict=True) if hole >= 0]
    return nest(holes + islands)


def metal_cure(bores: Sequence[Region]) -> str:
    return f"hatching usually marks the metal; if it does, give {Picker(None).offered(bores)}"


def _overlap(area: Any, fluid: Any, slack: float) -> bool:
    smaller = min(area, fluid, key=lambda geometry: geometry.area)
    return not area.is_empty and _is_substantial(area.intersection(fluid), smaller, slack)


def _is_substantial(part: Any, whole: Any, slack: float) -> bool:
    """Thicker than a sliver, or else most of a whole that is itself that thin."""
    return bool(part.area > whole.area / 2 or not part.buffer(-slack).is_empty)
