"""Which of an outline's passages the user meant."""

from __future__ import annotations

import re
import warnings

from ductfem.errors import DuctfemWarning
from ductfem.geometry.assembly import name_the_rest, tidy
from ductfem.geometry.loops import WALL, Edge, Region, box_of
from ductfem.geometry.section import Section
from ductfem.geometry.topology.arrangement import Arrangement
from ductfem.geometry.topology.nesting import encloses
from ductfem.geometry.topology.welding import resolution
from ductfem.readers.sections.candidates import Picker
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Outline
from ductfem.readers.sections.request import Request

_NAME_BY_PLACE = re.compile(rf"{WALL}|hole\d+")


def passage_at(outline: Outline, request: Request) -> Outline:
    """The region that holds `request.inside`; or the hole that does, as in a drawing of metal."""
    picker = Picker(request.inside)
    loops = [loop for region in outline.regions for loop in region.loops]
    tolerance = resolution(box_of(loops))
    if region := picker.held_by(outline.regions, tolerance):
        enter_unpicked(request.ledger, [edge for loop in loops for edge in loop], region)
        mesh = outline.mesh and outline.mesh.subset(encloses(region.edges, outline.mesh.centres))
        return outline._replace(regions=(region,), mesh=mesh, chosen=True)
    # The rim of a hole becomes the wall, and whatever stands in the hole becomes a hole.
    unnamed = [
        [Edge(curve, "" if _NAME_BY_PLACE.fullmatch(name) else name) for curve, name in loop]
        for loop in loops
    ]
    drawing = Arrangement(unnamed, (), tolerance, may_cross=True)
    hole = picker.pick(drawing.faces(), tolerance)
    enter_unpicked(request.ledger, drawing.halves[::2], hole)
    return outline._replace(regions=tidy(name_the_rest([hole])), mesh=None, chosen=True)


def enter_unpicked(ledger: Ledger, edges: list[Edge], picked: Region) -> None:
    """Account for the edges that do not bound the picked passage, whichever way they run."""
    kept = {curve for edge in picked.edges for curve in (edge.curve, edge.curve.reversed())}
    if others := [c for c, _ in edges if c not in kept and c.reversed() not in kept]:
        ledger.enter("curve", len(others)).pass_over("not part of the picked passage", others)


def warn_of_parallel_passages(section: Section) -> None:
    if len(section.regions) > 1:
        message = (
            f"{section.label} gives {len(section.regions)} parallel passages; if a loop is meant "
            "as a hole, move it inside the outline"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=3)
