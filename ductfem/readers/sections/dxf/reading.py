"""DXF drawings: the section is what the outlines enclose, or else what is hatched."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.text import read_bytes
from ductfem.geometry.curves import Box, Curve, Line, Point
from ductfem.geometry.loops import Edge, Region, bounding_box, box_of, holds, perimeter
from ductfem.readers.sections.drawn.outline import drawn_outline
from ductfem.readers.sections.dxf.contents import Contents, Shape, sorted_contents
from ductfem.readers.sections.dxf.curves import widths_of
from ductfem.readers.sections.dxf.fills import Fill, filled_regions, style_of
from ductfem.readers.sections.dxf.hatching import bores_of, judge_fills, judge_masks, metal_cure
from ductfem.readers.sections.dxf.kinds import texts_of
from ductfem.readers.sections.dxf.loading import load, reading_with_ezdxf
from ductfem.readers.sections.dxf.loose_ends import close_flagged_splines, drop_marks_beside_fills
from ductfem.readers.sections.dxf.placing import Placed, chosen_space, place
from ductfem.readers.sections.dxf.scale import scaled_unit, stated_unit
from ductfem.readers.sections.ledger import Entry, Ledger
from ductfem.readers.sections.outline import (
    MAX_DRAWING_BYTES,
    Outline,
    SpaceCurve,
    check_count,
    plane_of_curves,
)
from ductfem.readers.sections.passages import passage_at
from ductfem.readers.sections.request import Request

Projection = Callable[[Any], Array]

# A polyline narrower than this share of the hydraulic diameter shows a pen, not a thick wall.
_HAIRLINE = 0.005


def read_dxf(path: Path, request: Request) -> Outline:
    data, ledger = read_bytes(path, MAX_DRAWING_BYTES), request.ledger
    with reading_with_ezdxf(ledger):
        document = load(data)
        placed = place(document, chosen_space(document, request), ledger)
        contents = sorted_contents(document, placed, request)
        close_flagged_splines(contents)
        drop_marks_beside_fills(contents)
    walls, fills = _walls_and_fills(contents)
    if not walls and not fills:
        raise InputError(_no_curves(ledger))
    project = plane_of_curves((c for shape in walls or fills for c in shape.curves), "drawing")
    if walls:
        paths = _paths(walls, project)
        outline = drawn_outline(
            paths, request, stated_unit(document), lettering=_lettering(placed, project)
        )
    else:
        outline = _from_fills(fills, project, request)
    if request.inside is not None and not outline.chosen:
        outline = passage_at(outline, request)
    # The rest is judged by what it means for the passage that was picked.
    if walls:
        _judge_strokes(walls, outline.regions, request)
    if walls and fills:
        judge_fills(_flat_fills(fills, project), outline.regions, request.inside is not None)
    if contents.masks:
        judge_masks(_flat_fills(contents.masks, project), outline.regions)
    box = bounding_box(edge for region in outline.regions for edge in region.loops[0])
    with reading_with_ezdxf(ledger):
        contents.sketch_left_out(project)
        if contents.chain_lines:
            _judge_chain_lines(contents.chain_lines, box_of(paths) if walls else box)
        return outline._replace(unit=scaled_unit(document, placed, project, box, request))


def _warn(message: str) -> None:
    warnings.warn(message, DuctfemWarning, stacklevel=3)


def _no_curves(ledger: Ledger) -> str:
    harmless = [each for each in ledger.omissions() if not each.doubtful]
    harmless.sort(key=lambda each: each.reason == "annotation")
    rest = "; ".join(f"{each.what}: {each.reason}" for each in harmless[:3])
    return (
        f"the drawing has no curves to read{f' (left out {rest})' if rest else ''}; give an "
        "outline of solid lines, arcs or splines, or a hatch"
    )


def _walls_and_fills(contents: Contents) -> tuple[list[Shape], list[Shape]]:
    """The outlines, if there are any, and the filled areas."""
    walls, fills = contents.walls, contents.fills
    if not walls:
        return [], fills
    # Unlike a hatch, an MPOLYGON draws its own boundary.
    polygons = [shape for shape in fills if shape.kind == "MPOLYGON"]
    return walls + polygons, [shape for shape in fills if shape.kind != "MPOLYGON"]


def _flat(curves: Sequence[SpaceCurve], project: Projection) -> list[Curve]:
    return [flat for curve in curves for flat in curve.flattened(project)]


def _boundary_name(shape: Shape) -> str:
    return "" if shape.placed.layer == "0" else shape.placed.layer


def _flat_fills(shapes: Sequence[Shape], project: Projection) -> list[tuple[Entry, Fill]]:
    fills = []
    for shape in shapes:
        if not all((np.abs(curve.points) < 1e100).all() for curve in shape.curves):
            shape.placed.entry.doubt("it has a coordinate that is not a finite number; redraw it")
            continue
        loops = [loop for path in shape.paths if (loop := _flat(path, project))]
        fill = Fill(loops, style_of(shape.placed.entity), _boundary_name(shape))
        fills.append((shape.placed.entry, fill))
    return fills


def _paths(walls: list[Shape], project: Projection) -> list[list[Edge]]:
    paths = []
    for shape in walls:
        own = [[Edge(c, _boundary_name(shape)) for c in _flat(p, project)] for p in shape.paths]
        paths += own
        if not any(own):
            shape.placed.entry.pass_over("it has no length")
    return paths


def _lettering(placed: Sequence[Placed], project: Projection) -> list[Point]:
    places = [
        each.matrix.transform(text.dxf.insert) for each in placed for text in texts_of(each.entity)
    ]
    with np.errstate(all="ignore"):
        return [(x, y) for x, y in project(np.reshape(places, (-1, 3))).tolist()]


def _judge_chain_lines(chain_lines: Sequence[Placed], walls: Box) -> None:
    """One that runs round all the walls is neither a centre line nor a pitch circle."""
    for placed in chain_lines:
        path = [Edge(curve, "") for curve in placed.entry.curves]
        if path and path[0].curve.start == path[-1].curve.end and holds(bounding_box(path), walls):
            placed.entry.doubt(
                f"line type {placed.linetype!r} is for centre and phantom lines, but it runs round "
                "all the walls; if it is one of them, make it continuous",
                placed.entry.curves,
            )


def _judge_strokes(walls: Sequence[Shape], regions: Sequence[Region], request: Request) -> None:
    """Dashed and wide curves are read as walls, but may mean something else."""
    dashed = [shape.placed.layer for shape in walls if shape.dashed]
    if dashed and len(dashed) < len(walls):
        _warn(
            f"the dashed curves of layer {dashed[0]!r} are taken as walls; if they are not, "
            "remove them or select other layers (--layers)"
        )
    if request.inside is None and any(shape.is_donut for shape in walls):
        _warn(
            "a wide circular polyline (a donut) is read by its rims, not its middle line; if it "
            "is the wall of a pipe, give a point in the fluid (--inside)"
        )
    widths = [
        width * shape.placed.matrix.ux.magnitude
        for shape in walls
        if not shape.is_donut and (width := max(widths_of(shape.placed.entity), default=0))
    ]
    if not widths:
        return
    diameter = 4 * sum(r.area for r in regions) / perimeter(r.edges for r in regions)
    entry = request.ledger.enter("polyline width", len(widths))
    if max(widths) <= _HAIRLINE * diameter:
        entry.pass_over("it is a pen's, so the wall is its middle")
    else:
        entry.doubt(
            f"a polyline {max(widths):.4g} wide is read along its middle; if its width is that of "
            "a wall or of the passage, draw its two edges instead"
        )


def _from_fills(shapes: list[Shape], project: Projection, request: Request) -> Outline:
    fills = [fill for _, fill in _flat_fills(shapes, project)]
    curves = [curve for fill in fills for loop in fill.loops for curve in loop]
    check_count(len(curves), sum(not isinstance(curve, Line) for curve in curves))
    regions = filled_regions(fills, request.gap)
    looks = {_look(shape) for shape in shapes}
    if len(looks) > 1:
        _warn(
            "areas of different layers, colours or patterns are all read as fluid; if some are "
            "metal, remove them or select other layers (--layers)"
        )
    patterned = any(pattern != "SOLID" for pattern, _, _ in looks)
    if request.inside is None and patterned and (bores := bores_of(regions)):
        _warn(f"the hatched area is read as fluid, but {metal_cure(bores)}")
    return Outline(regions)


def _look(shape: Shape) -> tuple[str, str, int]:
    dxf = shape.placed.entity.dxf
    is_patterned = dxf.is_supported("solid_fill") and not dxf.solid_fill
    return dxf.pattern_name.upper() if is_patterned else "SOLID", shape.placed.layer, dxf.color
