"""The section of a gmsh model's solids, or of a shell of faces."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.cad.curves import points_on
from ductfem.readers.sections.cad.model import Entity, Groups, Model, in_fluid, traced
from ductfem.readers.sections.meshes.solids.bodies import enter_passages
from ductfem.readers.sections.meshes.solids.planes import (
    PARALLEL,
    Plane,
    Shape,
    candidate_axes,
    cutting_plane,
    missed,
    prisms_along,
)
from ductfem.readers.sections.meshes.topology import connected, first_in_place
from ductfem.readers.sections.outline import Outline
from ductfem.readers.sections.request import Request

_ALONG_CURVE = np.linspace(0, 1, 13)
# Clear of the edges of a face's parameters, where it may have a pole.
_ACROSS_FACE = np.linspace(0.02, 0.98, 11)
# The share of its size by which a box may be too large.
_PADDING = 1e-3
# Loose faces meet to well within this share of the section's size.
_LOOSE = 1e-4


class _Face(NamedTuple):
    """Samples, in the file's numbers. Those of the surface may lie beyond the face's rim."""

    entity: Entity
    curves: dict[Entity, Array]
    points: Array
    normals: Array
    box: Array

    def is_square_to(self, axis: Array) -> bool:
        return bool(np.abs(np.cross(self.normals, axis)).max() <= PARALLEL)


@dataclass(frozen=True)
class _Body:
    """A solid; or all the faces of a model that has none, as an IGES file often gives."""

    solid: Entity | None
    faces: list[_Face]

    @cached_property
    def box(self) -> Array:
        return _box(np.concatenate([face.box for face in self.faces]))

    @property
    def noise(self) -> float:
        return PARALLEL * float(np.ptp(self.box, axis=0).max())

    def ends(self, axis: Array) -> tuple[float, float] | None:
        """The levels of a prism: each of its faces runs along the axis, or closes an end."""
        caps = [face for face in self.faces if face.is_square_to(axis)]
        sides = [face for face in self.faces if np.abs(face.normals @ axis).max() <= PARALLEL]
        if not sides or len(caps) + len(sides) < len(self.faces):
            return None
        heights = np.concatenate([p for face in sides for p in face.curves.values()]) @ axis
        low, high = heights.min(), heights.max()
        levels = np.array([cap.points[0] @ axis for cap in caps])
        at_an_end = np.minimum(abs(levels - low), abs(levels - high)) <= PARALLEL * (high - low)
        return (low, high) if at_an_end.all() else None


def cut_solids(
    model: Model, entities: Sequence[Entity], request: Request, is_fluid: bool
) -> Outline:
    """`entities` are volumes, or else faces."""
    model = replace(model, rough=True)
    if entities[0][0] == 3:
        bodies = [_Body(e, [_face(model, f) for f in model.boundary(e)]) for e in entities]
    else:
        bodies = [_Body(None, [_face(model, face) for face in entities])]
    shape = _shape(bodies)
    plane = cutting_plane(shape, request)
    rims = [rim for body in bodies for rim in _rims(model, body, plane)]
    project = plane.projection()
    curves = {entity: model.flattened(entity, project) for rim in rims for entity in rim}
    if not any(curves.values()):
        raise missed(shape, request.plane)
    model = replace(model, groups=_wall_groups(model, bodies, list(curves)))
    outline = traced(model, rims, curves, request)
    enter_passages(outline.regions, request, is_fluid)
    if plane.across_prisms and not bodies[0].solid:
        _enter_sheets(bodies[0], plane, outline, request)
    return outline


def _enter_sheets(shell: _Body, plane: Plane, outline: Outline, request: Request) -> None:
    """The ends of a prism of loose faces do not show a sheet that runs between them."""
    sides = [face for face in shell.faces if not face.is_square_to(plane.normal)]
    rims = np.concatenate([points for face in sides for points in face.curves.values()])
    if in_fluid(outline.regions, plane.projection()(rims), _LOOSE).any():
        request.ledger.enter("face with fluid on both sides").doubt(
            "if it is a wall, give it a thickness, or draw the section in DXF"
        )


def _box(points: Array) -> Array:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _face(model: Model, entity: Entity) -> _Face:
    api, tag = model.api, entity[1]
    is_plane = api.getType(*entity) == "Plane"
    low, high = np.array(api.getParametrizationBounds(*entity))
    shares = [0.5] if is_plane else _ACROSS_FACE
    where = low + (high - low) * np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    points = model.scale * np.reshape(api.getValue(2, tag, where.ravel()), (-1, 3))
    normals = np.reshape(api.getNormal(tag, where.ravel()), (-1, 3))
    curves = {c: model.scale * points_on(api, c[1], _ALONG_CURVE) for c in model.boundary(entity)}
    # OpenCASCADE pads its boxes, so a side that the rim nearly reaches is taken from the rim.
    padded = model.scale * np.reshape(api.getBoundingBox(*entity), (2, 3))
    rim = _box(np.concatenate([*curves.values()] or [points]))
    box = np.where(np.abs(padded - rim) < _PADDING * np.ptp(padded, axis=0).max(), rim, padded)
    return _Face(entity, curves, points, normals, box)


def _shape(bodies: Sequence[_Body]) -> Shape:
    faces = [face for body in bodies for face in body.faces]
    normals = np.concatenate([face.normals for face in faces])
    # The two longer sides of a face's box are measure enough of its weight.
    sizes = [np.sort(np.ptp(face.box, axis=0))[1:].prod() / len(face.normals) for face in faces]
    areas = np.repeat(sizes, [len(face.normals) for face in faces])

    def ends(axis: Array) -> Array | None:
        levels = [body.ends(axis) for body in bodies]
        return None if None in levels else np.array(levels)

    steps = [
        np.array([face.points[0] @ axis for face in faces if face.is_square_to(axis)])
        for axis in np.eye(3)
    ]
    box = _box(np.concatenate([body.box for body in bodies]))
    pierced = np.array([face.box for face in faces if _has_hole(face)]).reshape(-1, 1, 2, 3)
    at_ends = np.abs(pierced - box[:, None]).max(axis=2) <= PARALLEL * np.ptp(box, axis=0)
    prisms = prisms_along(candidate_axes(normals, areas), ends)
    return Shape(box, prisms, normals, areas, steps, at_ends.any(axis=0).sum(axis=0))


def _has_hole(face: _Face) -> bool:
    """Whether the face is a plane whose curves make several loops."""
    if len(face.points) > 1 or not face.curves:
        return False
    ends = np.concatenate([points[[0, -1]] for points in face.curves.values()])
    same = first_in_place(ends, np.arange(len(ends)), PARALLEL * np.ptp(face.box, axis=0).max())
    return len(np.unique(connected(len(ends), same.reshape(-1, 2))[same])) > 1


def _rims(model: Model, body: _Body, plane: Plane) -> list[list[Entity]]:
    """The curves round each face of a body's section. An end is exact, and needs no cutting."""
    if plane.across_prisms:
        ends = body.ends(plane.normal)
        assert ends is not None
        return _end(model, body, plane._replace(level=ends[0]))
    low, high = body.box @ plane.normal
    if not low + body.noise < plane.level < high - body.noise:
        return _end(model, body, plane)
    occ = model.api.occ
    faces = [face.entity for face in body.faces]
    if not set(faces) <= set(occ.getEntities(2)):
        raise InputError(
            "gmsh's own kernel cannot cut a solid; start the script with "
            'SetFactory("OpenCASCADE"); or give its mesh'
        )
    if body.solid:
        knife = _knife(model, body.box, plane)
        parts = occ.intersect([body.solid], [knife], removeObject=False)[0]
        occ.synchronize()
        return [[curve for part in parts if part[0] == 2 for curve in model.rim(part)]]
    return [_scratches(model, body, plane)]


def _scratches(model: Model, body: _Body, plane: Plane) -> list[Entity]:
    """The curves that loose faces leave on a knife. One by one, as their rims do not quite meet."""
    occ, parts = model.api.occ, []
    for face in body.faces:
        low, high = face.box @ plane.normal
        if low - body.noise <= plane.level <= high + body.noise:
            parts += occ.fragment([_knife(model, body.box, plane)], occ.copy([face.entity]))[1][0]
    occ.synchronize()
    curves = [c for part in parts for c in model.boundary(part) + model.api.mesh.getEmbedded(*part)]
    # The knife's own rim is further out.
    centre, reach = body.box.mean(axis=0), np.ptp(body.box, axis=0).max()
    starts = {c: model.scale * points_on(model.api, c[1], np.zeros(1)) for c in curves if c[0] == 1}
    return [curve for curve, start in starts.items() if np.linalg.norm(start - centre) < reach]


def _end(model: Model, body: _Body, plane: Plane) -> list[list[Entity]]:
    """The rims of the faces that lie in the plane, or else all the curves that do."""

    def in_plane(points: Array) -> bool:
        return bool(np.abs(points @ plane.normal - plane.level).max() <= noise)

    noise = body.noise
    if caps := [f for f in body.faces if f.is_square_to(plane.normal) and in_plane(f.points)]:
        rims = [model.rim(cap.entity) for cap in caps]
        if not body.solid:
            return rims
        # The end of one solid may be divided into faces.
        uses = Counter(curve for rim in rims for curve in rim)
        return [[curve for curve, count in uses.items() if count == 1]]
    if body.solid:
        return []
    curves = {curve: points for face in body.faces for curve, points in face.curves.items()}
    return [[curve for curve, points in curves.items() if in_plane(points)]]


def _knife(model: Model, box: Array, plane: Plane) -> Entity:
    """A square on a coordinate plane, well beyond the box."""
    occ, centre = model.api.occ, box.mean(axis=0)
    centre += (plane.level - centre @ plane.normal) * plane.normal
    u, v = np.ptp(box, axis=0).max() * np.eye(3)[plane.normal == 0]
    corners = [
        occ.addPoint(*(centre + step) / model.scale) for step in (u + v, v - u, -u - v, u - v)
    ]
    sides = [occ.addLine(corners[k - 1], corners[k]) for k in range(4)]
    return 2, occ.addPlaneSurface([occ.addCurveLoop(sides)])


def _wall_groups(model: Model, bodies: Sequence[_Body], curves: Sequence[Entity]) -> Groups:
    """Each curve of the section is in the groups of the side face on which it lies."""
    groups: Groups = {}
    for face in {face.entity: face for body in bodies for face in body.faces}.values():
        names = model.groups.get(face.entity)
        if not names or set(model.rim(face.entity)) <= set(curves):
            continue
        for curve in curves:
            if curve in face.curves or _lies_on(model, curve, face):
                groups.setdefault(curve, []).extend(names)
    return groups


def _lies_on(model: Model, curve: Entity, face: _Face) -> bool:
    """For a curve that cutting has made."""
    if curve not in model.api.occ.getEntities(1):
        return False
    (middle,) = points_on(model.api, curve[1], np.array([0.5]))
    nearest, where = model.api.getClosestPoint(*face.entity, middle)
    is_near = np.linalg.norm(nearest - middle) <= PARALLEL * np.ptp(face.box, axis=0).max()
    return bool(is_near and model.api.isInside(*face.entity, where, parametric=True))
