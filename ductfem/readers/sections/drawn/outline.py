"""The outline that a drawing's curves stand for."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.curves import Point
from ductfem.geometry.loops import Path, place
from ductfem.geometry.mending.drawing import Drawing
from ductfem.geometry.topology.gaps import Repair, warn_of_gaps
from ductfem.readers.sections.candidates import Picker
from ductfem.readers.sections.drawn.judgement import Judgement
from ductfem.readers.sections.drawn.rivals import enter_holes, rival_readings
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Outline, Unit, checked_paths, drawn_regions
from ductfem.readers.sections.request import Request


def drawn_outline(
    paths: Sequence[Path],
    request: Request,
    unit: Unit | None = None,
    page: Array | None = None,
    lettering: Sequence[Point] | None = None,
) -> Outline:
    """The section drawn by paths in any order and direction.

    A path is a run of edges, each starting where the last ends, named by layer or else "". If the
    paths are not in the file's own coordinates, `page` is the 3 × 3 matrix that took them from
    there; `request.inside` stays as the user gave it. `lettering` holds the places of a drawing's
    texts. It is None for a cut through a model, which has no frame or title block.
    """
    paths = checked_paths(paths)
    drawing, picker = Drawing(paths, request.gap), Picker(request.inside, page)
    judgement = Judgement(drawing, request, picker)
    unframed = lettering is not None and judgement.set_sheet_aside(request.unit or unit, lettering)
    drawing.mend()
    _enter_copies(drawing, request.ledger)
    regions = None
    if not (unframed or drawing.reshaped or request.inside is not None):
        # Plain closed loops keep their curves in the file's order, which stored sweeps rely on.
        with suppress(InputError):
            regions = drawn_regions(drawing.paths, request.gap)
    if regions is None:
        regions = judgement.regions()
        warn_of_gaps(drawing.gaps, drawing.tolerances)
    remarks = judgement.remarks + _remarks_on_touches(drawing)
    if request.inside is None:
        enter_holes(regions, request.ledger, picker)
        if lettering is not None:
            remarks += rival_readings(regions, lettering, picker)
    for remark in remarks:
        warnings.warn(remark, DuctfemWarning, stacklevel=2)
    return Outline(regions, unit, chosen=request.inside is not None)


def _enter_copies(drawing: Drawing, ledger: Ledger) -> None:
    exact = [copy for copy in drawing.copies if copy.repair.distance <= drawing.tolerances.point]
    near = [copy for copy in drawing.copies if copy.repair.distance > drawing.tolerances.point]
    if exact:
        curves = [curve for copy in exact for curve in copy.curves]
        ledger.enter("repeated curve", len(exact)).pass_over("it lies on another", curves)
    if near:
        distance, where = max(copy.repair for copy in near)
        ledger.enter("repeated curve", len(near)).doubt(
            f"it runs within {distance:.3g} of another at {place(where)}, so the two count as "
            "one; if they bound a thin wall or gap, keep it with --gap 0",
            [curve for copy in near for curve in copy.curves],
        )


def _remarks_on_touches(drawing: Drawing) -> list[str]:
    distance, where = max(drawing.touches, default=Repair(0.0, (0.0, 0.0)))
    remark = (
        f"loops that miss each other by {distance:.3g} at {place(where)} are made to touch; if "
        "that is meant, allow a narrower gap (--gap 0)"
    )
    return [remark] if distance > drawing.tolerances.silent else []
