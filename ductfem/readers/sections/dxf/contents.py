"""A drawing's entities sorted by what they do for the section, each with its account settled."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ezdxf.document import Drawing
from ezdxf.math import Matrix44

from ductfem.basics.arrays import Array
from ductfem.readers.sections.dxf.clips import Shown, has_obscure_clip
from ductfem.readers.sections.dxf.curves import curves_of, donut_rims, polygon, size_of_entity
from ductfem.readers.sections.dxf.fills import boundaries_of
from ductfem.readers.sections.dxf.kinds import Role, role_of
from ductfem.readers.sections.dxf.linetypes import Linetypes, Stroke
from ductfem.readers.sections.dxf.placing import Placed, Visibility, is_missing_block
from ductfem.readers.sections.dxf.scale import judge_block_unit
from ductfem.readers.sections.outline import MAX_CURVES, SpaceCurve, check_count
from ductfem.readers.sections.request import Request

_EXPLODE = "explode it into lines and arcs, or select other layers (--layers)"


class Shape(NamedTuple):
    placed: Placed
    paths: list[list[SpaceCurve]]
    dashed: bool = False
    is_donut: bool = False

    @property
    def kind(self) -> str:
        return str(self.placed.entity.dxftype())

    @property
    def curves(self) -> list[SpaceCurve]:
        return [curve for path in self.paths for curve in path]


@dataclass
class Contents:
    """The shapes are entered as used, until the reader finds otherwise."""

    walls: list[Shape] = field(default_factory=list)
    fills: list[Shape] = field(default_factory=list)
    masks: list[Shape] = field(default_factory=list)
    chain_lines: list[Placed] = field(default_factory=list)
    left_out: list[Placed] = field(default_factory=list)

    def sketch_left_out(self, project: Callable[[Any], Array]) -> None:
        """Give what was left out its curves for the figure, the doubtful first."""
        room = MAX_CURVES
        for placed in sorted(self.left_out, key=lambda each: not each.entry.doubtful):
            if size_of_entity(placed.entity) > room:
                continue
            # It is no part of the section, so whatever is wrong with it only spoils its sketch.
            with suppress(Exception), np.errstate(all="raise"):
                curves = _sketch(placed.entity, placed.matrix)
                room -= len(curves)
                if all(np.isfinite(curve.samples()).all() for curve in curves):
                    placed.entry.curves = [f for curve in curves for f in curve.flattened(project)]


def sorted_contents(document: Drawing, placed: Sequence[Placed], request: Request) -> Contents:
    visibility, linetypes = Visibility(document, placed, request.layers), Linetypes(document)
    contents, candidates = Contents(), []
    for each in placed:
        role, stroke = role_of(each.entity), linetypes.stroke(each.linetype)
        hidden = visibility.why_hidden(each)
        if role is Role.BLOCK and not is_missing_block(each.entity):
            _settle_block(each, hidden is None, request)
        elif hidden is None and role is Role.CURVE and stroke is Stroke.CHAIN:
            each.entry.pass_over(f"line type {each.linetype!r} is for centre and phantom lines")
            contents.chain_lines.append(each)
            contents.left_out.append(each)
        elif hidden is None and role in (Role.CURVE, Role.FILL, Role.MASK):
            each.entry.use()
            candidates.append((each, role, stroke is Stroke.DASHED))
        else:
            _leave_out(each, role, hidden)
            contents.left_out.append(each)
    for kind in (Role.CURVE, Role.FILL):
        check_count(sum(size_of_entity(p.entity) for p, role, _ in candidates if role is kind))
    lists = {Role.CURVE: contents.walls, Role.FILL: contents.fills, Role.MASK: contents.masks}
    for each, role, dashed in candidates:
        shape = _shape(each, role, dashed)
        if _is_drawn(shape):
            lists[role].append(shape)
        else:
            contents.left_out.append(each)
    return contents


def _settle_block(placed: Placed, shown: bool, request: Request) -> None:
    """Its entities answer for themselves."""
    placed.entry.use()
    if placed.entity.attribs:
        request.ledger.enter("ATTRIB entity", len(placed.entity.attribs)).pass_over("annotation")
    if shown:
        judge_block_unit(placed.entity, request.ledger)
    if not placed.invisible and has_obscure_clip(placed.entity):
        request.ledger.enter("clip").doubt(
            f"it is no plain window, so block {placed.entity.dxf.name!r} is read whole; explode "
            "the block and erase what is not wanted"
        )


def _leave_out(placed: Placed, role: Role, hidden: str | None) -> None:
    """An entity of a kind that is not known here stays unsettled, and the ledger reports it."""
    entry = placed.entry
    if role is Role.NOTE:
        entry.pass_over("annotation")
    elif hidden is not None:
        entry.pass_over(hidden)
    elif role is Role.PICTURE:
        entry.pass_over("pictures are not traced")
    elif role is Role.BODY:
        entry.doubt(f"it is on layer {placed.layer!r} and cannot be read; {_EXPLODE}")
    elif role is Role.BLOCK:
        name = placed.entity.dxf.name
        entry.doubt(f"block {name!r} is not in the file; bind it and export again")


def _shape(placed: Placed, role: Role, dashed: bool) -> Shape:
    if role is Role.CURVE and (rims := donut_rims(placed.entity, placed.matrix)):
        return Shape(placed, [[rim] for rim in rims], dashed, is_donut=True)
    return Shape(placed, _paths(placed.entity, role, placed.matrix), dashed)


def _paths(entity: Any, role: Role, matrix: Matrix44) -> list[list[SpaceCurve]]:
    if role is Role.CURVE:
        return [curves_of(entity, matrix)]
    if role is Role.FILL:
        return boundaries_of(entity, matrix)
    return [polygon(entity.boundary_path_wcs(), matrix)]


def _is_drawn(shape: Shape) -> bool:
    """Whether it has curves that no clip hides. If not, its entry says why."""
    placed, curves = shape.placed, shape.curves
    if not curves:
        if shape.kind == "ARC" and placed.entity.dxf.radius:
            placed.entry.doubt("it ends where it starts; if it is a whole circle, draw it as one")
        else:
            placed.entry.pass_over("it is empty")
        return False
    shown = {clip.shows(curves) for clip in placed.clips}
    if Shown.NOTHING in shown:
        placed.entry.pass_over("the clip of its block hides it")
    elif Shown.PART in shown:
        placed.entry.doubt(
            "the clip (XCLIP) of its block cuts through it; if it is a wall, remove the clip, or "
            "explode the block and trim it to a closed outline"
        )
    return shown <= {Shown.WHOLE}


def _sketch(entity: Any, matrix: Matrix44) -> list[SpaceCurve]:
    role, kind = role_of(entity), entity.dxftype()
    if role in (Role.CURVE, Role.FILL, Role.MASK) or kind == "IMAGE":
        return [curve for path in _paths(entity, role, matrix) for curve in path]
    if kind == "MESH":
        faces = ([entity.vertices[k] for k in face] for face in entity.faces)
        return [curve for face in faces for curve in polygon(face, matrix)]
    if role in (Role.BODY, Role.UNKNOWN) and hasattr(entity, "virtual_entities"):
        # The faces of a mesh, the lines of an MLINE, the stand-in graphics of a proxy.
        parts = (part for part in entity.virtual_entities() if role_of(part) is not Role.UNKNOWN)
        return [curve for part in parts for curve in _sketch(part, matrix)]
    return []
