"""Which of an outline's passages the user meant."""

from __future__ import annotations

import warnings

import numpy as np

from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.loops import Region, place, reverse
from ductfem.geometry.nesting import encloses
from ductfem.geometry.section import Section
from ductfem.readers.sections.outline import Outline
from ductfem.readers.sections.request import Request


def passage_at(outline: Outline, request: Request) -> Outline:
    """The region that holds `request.inside`; or the hole that does, as in a drawing of metal."""
    assert request.inside is not None
    point, regions = np.array([request.inside]), outline.regions
    chosen = next((r for r in regions if encloses(r.edges, point)[0]), None)
    mesh = outline.mesh if chosen else None
    if chosen is None:
        holes = [Region((reverse(hole),)) for region in regions for hole in region.loops[1:]]
        around = [hole for hole in holes if encloses(hole.edges, point)[0]]
        if not around:
            raise InputError(
                f"the point {place(request.inside)} lies outside the outline; give a point in "
                "the fluid, in the file's own coordinates"
            )
        chosen = _less_islands(min(around, key=lambda hole: hole.area), regions)
    kept = {edge.curve for loop in chosen.loops for edge in (*loop, *reverse(loop))}
    for loop in (loop for region in regions for loop in region.loops if loop[0].curve not in kept):
        curves = (edge.curve for edge in loop)
        request.ledger.enter("loop").pass_over("not part of the passage that was picked", curves)
    mesh = mesh and mesh.subset(encloses(chosen.edges, mesh.centres))
    return outline._replace(regions=(chosen,), mesh=mesh, chosen=True)


def _less_islands(hole: Region, regions: tuple[Region, ...]) -> Region:
    """The hole as a passage, round whatever stands in it."""

    def within(inner: Region, outer: Region) -> bool:
        point = np.array([inner.loops[0][0].curve.at(0.5)])
        return inner.area < outer.area and bool(encloses(outer.edges, point)[0])

    filled = [Region(region.loops[:1]) for region in regions]
    islands = [region for region in filled if within(region, hole)]
    outermost = [each for each in islands if not any(within(each, other) for other in islands)]
    return Region((hole.loops[0], *(reverse(island.loops[0]) for island in outermost)))


def warn_of_parallel_passages(section: Section) -> None:
    if len(section.regions) > 1:
        message = (
            f"{section.label} gives {len(section.regions)} parallel passages; if a loop is meant "
            "as a hole, move it inside the outline"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=3)
