"""From a gmsh model to an outline: its solids if it has any, else its faces, else its curves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.loops import Edge, Region
from ductfem.readers.sections.cad.curves import points_on
from ductfem.readers.sections.cad.model import Entity, Model, traced
from ductfem.readers.sections.cad.solids import cut_solids
from ductfem.readers.sections.drawn.outline import drawn_outline
from ductfem.readers.sections.meshes.groups import (
    LeftOut,
    boundary_names,
    fluid_of,
    is_fluid,
    is_plain,
)
from ductfem.readers.sections.meshes.solids.planes import check_flat_cut, is_flat
from ductfem.readers.sections.outline import Outline, SpaceCurve, check_count, plane_of_curves
from ductfem.readers.sections.request import Request

_ALONG_CURVE = np.linspace(0, 1, 13)


def model_outline(model: Model, request: Request) -> Outline:
    """The model is only read, unless `request.plane` cuts a solid that is no prism along it."""
    solids, faces = model.api.getEntities(3), model.api.getEntities(2)
    wanted = {name.casefold() for name in request.layers or ()}
    if solids and not (wanted and wanted <= {name.casefold() for name in model.masks(faces)}):
        return _of_solids(model, solids, request)
    if not faces:
        return _of_curves(model, request)
    # The groups of a shell's faces are its walls, not materials.
    grouped = [face for face in faces if face in model.groups] or faces
    is_shell = not wanted and not is_flat(_points(model, grouped))
    fluid, left_out = (faces, []) if is_shell else _fluid(model, faces, request)
    if not is_flat(_points(model, fluid)):
        for each in left_out:
            each.enter(request.ledger)
        return cut_solids(model, fluid, request, is_fluid=False)
    return _of_faces(model, fluid, left_out, request)


def _fluid(
    model: Model, entities: Sequence[Entity], request: Request
) -> tuple[list[Entity], list[LeftOut]]:
    fluid, left_out = fluid_of(model.masks(entities), len(entities), request, physical=True)
    return list(compress(entities, fluid)), left_out


def _of_solids(model: Model, solids: list[Entity], request: Request) -> Outline:
    bounding = {face for solid in solids for face in model.boundary(solid)}
    faces = model.api.getEntities(2)
    if loose := len(faces) - len(bounding):
        request.ledger.enter("face that bounds no solid", loose).doubt(
            "only solids are cut; if it is a wall or the section, export it alone or as a solid"
        )
    edges = {curve for face in faces for curve in model.boundary(face)}
    if loose := len(set(model.api.getEntities(1)) - edges):
        request.ledger.enter("curve that bounds no face", loose).pass_over("it bounds no solid")
    if model.is_script:
        solids, left_out = _fluid(model, solids, request)
        for each in left_out:
            each.enter(request.ledger)
        named = request.layers is not None or any(map(is_fluid, model.masks(solids)))
        return cut_solids(model, solids, request, is_fluid=named)
    names = [model.api.getEntityName(*solid).rpartition("/")[2] for solid in solids]
    wet = [is_fluid(name) and is_plain(name) for name in names]
    if request.inside is not None or not any(wet):
        return cut_solids(model, solids, request, is_fluid=False)
    for name in (name for name, is_wet in zip(names, wet, strict=True) if not is_wet):
        request.ledger.enter(f"solid {name!r}").pass_over(
            f"{names[wet.index(True)]!r} is named as the fluid; --inside picks another passage"
        )
    return cut_solids(model, list(compress(solids, wet)), request, is_fluid=True)


def _points(model: Model, faces: Sequence[Entity]) -> Array:
    curves = {curve for face in faces for curve in model.boundary(face)}
    check_count(len(curves))
    rims = (points_on(model.api, tag, _ALONG_CURVE) for _, tag in curves)
    return np.concatenate([*rims, *(_inner_points(model, face) for face in faces)])


def _inner_points(model: Model, face: Entity) -> Array:
    """Points that show a face to bulge, though its rim is flat."""
    if model.api.getType(*face) == "Plane":
        return np.empty((0, 3))
    low, high = np.array(model.api.getParametrizationBounds(*face))
    inside = [low + share * (high - low) for share in (0.3, 0.5, 0.8)]
    return np.reshape(model.api.getValue(*face, np.ravel(inside)), (-1, 3))


def _projection(
    model: Model, curves: Sequence[Entity], faces: Sequence[Entity], request: Request
) -> Callable[[Any], Array]:
    pieces = [piece for curve in curves for piece in model.pieces(curve)]
    pieces += [SpaceCurve(_inner_points(model, face)) for face in faces]
    project = plane_of_curves(pieces, "model")
    check_flat_cut(model.scale * np.concatenate([p.samples() for p in pieces]), request.plane)
    return project


def _of_faces(
    model: Model, faces: Sequence[Entity], left_out: Sequence[LeftOut], request: Request
) -> Outline:
    rims = [model.rim(face) for face in faces]
    curves = dict.fromkeys(curve for rim in rims for curve in rim)
    project = _projection(model, list(curves), faces, request)
    for each in left_out:
        rest = (
            c for face in compress(model.api.getEntities(2), each.members) for c in model.rim(face)
        )
        each.enter(request.ledger, (c for curve in rest for c in model.flattened(curve, project)))
    others = [curve for curve in model.api.getEntities(1) if curve not in curves]
    check_count(len(others))
    in_plane = _points(model, faces) if others else np.empty((0, 3))
    # The rim of a face that was left out is no fin, unless it is named.
    unused = set(model.api.getEntities(2)) - set(faces)
    elsewhere = {curve for face in unused for curve in model.boundary(face)} - model.groups.keys()
    for curve in (curve for curve in others if curve not in elsewhere):
        if is_flat(np.vstack([in_plane, points_on(model.api, curve[1], _ALONG_CURVE)])):
            curves[curve] = None
        else:
            request.ledger.enter("curve").pass_over("it leaves the plane of the section")
    return traced(model, rims, {c: model.flattened(c, project) for c in curves}, request)


def _of_curves(model: Model, request: Request) -> Outline:
    if request.layers is not None:
        raise InputError("the model has no faces to select; leave out --layers")
    curves = model.api.getEntities(1)
    check_count(len(curves))
    project = _projection(model, curves, [], request)
    names, groups = boundary_names(
        [model.groups.get(curve, []) for curve in curves], request.ledger
    )
    paths = [
        [Edge(piece, name) for piece in model.flattened(curve, project)]
        for curve, name in zip(curves, names, strict=True)
    ]
    outline = drawn_outline(paths, request)._replace(groups=groups)
    if len(set(names)) > 1 or not names[0]:
        return outline
    # A drawing drops a layer that all its curves share, but a group's name was chosen.
    regions = (
        Region(tuple(tuple(Edge(curve, names[0]) for curve, _ in loop) for loop in region.loops))
        for region in outline.regions
    )
    return outline._replace(regions=tuple(regions))
