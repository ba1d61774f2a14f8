"""The exact curves of an entity, in the coordinates of the drawing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ezdxf.math import Matrix44, Vec3

from ductfem.geometry.curves import Arc
from ductfem.readers.sections.dxf.splines import spline_curves
from ductfem.readers.sections.outline import SpaceCurve

Vertex = tuple[Vec3, float]  # with the bulge of the piece that leaves it

_SPLINE_FRAME = 16  # the flag of a POLYLINE's vertex that is a control point
# A donut wider than this share of its diameter is a ring. A narrower one may be a bold circle.
_RING = 0.05


def size_of_entity(entity: Any) -> int:
    """Roughly how many curves it has, without making them."""
    kind = entity.dxftype()
    if kind in ("SPLINE", "HELIX"):
        return len(entity.control_points) or len(entity.fit_points)
    if kind in ("HATCH", "MPOLYGON"):
        return sum(
            len(getattr(path, "vertices", ()))
            + sum(1 + len(getattr(e, "control_points", ())) for e in getattr(path, "edges", ()))
            for path in entity.paths
        )
    return len(entity) if kind in ("LWPOLYLINE", "POLYLINE", "MLINE") else 1


def curves_of(entity: Any, matrix: Matrix44) -> list[SpaceCurve]:
    """For an entity in the role of a curve. A polyline gives its middle line."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [line(dxf.start, dxf.end, matrix)]
    if kind == "SPLINE":
        return spline_curves(entity, matrix)
    if kind == "ELLIPSE":
        axes = dxf.major_axis, entity.minor_axis
        return [arc(dxf.center, *axes, dxf.start_param, dxf.end_param, matrix)]
    if kind == "POLYLINE" and entity.is_3d_polyline:
        return polyline(_vertices(entity), entity.is_closed, matrix)
    matrix = own_frame(entity, matrix)
    if kind.endswith("POLYLINE"):
        return polyline(_vertices(entity), entity.is_closed, matrix)
    if kind == "CIRCLE":
        return [circular_arc(dxf.center, dxf.radius, 0, 360, matrix)]
    if dxf.start_angle == dxf.end_angle:
        return []
    return [circular_arc(dxf.center, dxf.radius, dxf.start_angle, dxf.end_angle, matrix)]


def own_frame(entity: Any, matrix: Matrix44) -> Matrix44:
    """Flat entities are stored in a frame of their own, which is flipped when they are mirrored."""
    frame = entity.ocs()
    return Matrix44.ucs(frame.ux, frame.uy, frame.uz) * matrix


def line(start: Any, end: Any, matrix: Matrix44) -> SpaceCurve:
    return SpaceCurve([matrix.transform(start).xyz, matrix.transform(end).xyz])


def circular_arc(
    center: Vec3, radius: float, first: float, last: float, matrix: Matrix44
) -> SpaceCurve:
    """Anticlockwise between two angles in degrees."""
    axes = Vec3(abs(radius), 0), Vec3(0, abs(radius))
    return arc(center, *axes, math.radians(first), math.radians(last), matrix)


def arc(center: Vec3, u: Vec3, v: Vec3, first: float, last: float, matrix: Matrix44) -> SpaceCurve:
    """center + u·cos t + v·sin t, for t from `first` to `last`."""

    def radial(angle: float) -> Vec3:
        return u * math.cos(angle) + v * math.sin(angle)

    sweep = (last - first) % math.tau
    # Files round 2π to as few as six decimals.
    whole = min(sweep, math.tau - sweep) < 1e-6 and not 0 < last - first < 1
    ends = [
        matrix.transform(center + radial(angle)).xyz for angle in (first, first if whole else last)
    ]
    axes = [matrix.transform_direction(radial(angle)).xyz for angle in (first, first + math.pi / 2)]
    return SpaceCurve(ends, None, axes, math.tau if whole else sweep)


def polyline(vertices: Sequence[Vertex], closed: bool, matrix: Matrix44) -> list[SpaceCurve]:
    following = [*vertices[1:], *(vertices[:1] if closed else [])]
    curves = []
    for (start, bulge), (end, _) in zip(vertices, following, strict=False):
        chord = line(start, end, matrix)
        if abs(bulge) < 1e-12 or start == end:
            curves.append(chord)
            continue
        bow = Arc.between((start.x, start.y), (end.x, end.y), 4 * math.atan(bulge))
        axes = [matrix.transform_direction(Vec3(axis)).xyz for axis in (bow.radial, bow.tangential)]
        curves.append(SpaceCurve(chord.points, None, axes, bow.sweep))
    return curves


def polygon(corners: Sequence[Any], matrix: Matrix44) -> list[SpaceCurve]:
    return polyline([(Vec3(corner), 0.0) for corner in corners], True, matrix)


def widths_of(entity: Any) -> list[float]:
    """A polyline's width at both ends of each piece. Other curves have none."""
    dxf = entity.dxf
    if entity.dxftype() == "LWPOLYLINE":
        pairs = [(a, b) if a or b else (dxf.const_width,) * 2 for a, b in entity.get_points("se")]
    elif entity.dxftype() == "POLYLINE" and entity.is_2d_polyline:
        start, end = dxf.default_start_width, dxf.default_end_width
        pairs = [(v.get("start_width", start), v.get("end_width", end)) for v in _on_curve(entity)]
    else:
        return []
    return [abs(width) for pair in pairs[: None if entity.is_closed else -1] for width in pair]


def donut_rims(entity: Any, matrix: Matrix44) -> list[SpaceCurve]:
    """The circles that bound a wide circular polyline: one if it is a full disc. Otherwise none."""
    widths = set(widths_of(entity))
    if len(widths) != 1 or not (width := widths.pop()):
        return []
    pieces = polyline(_vertices(entity), entity.is_closed, Matrix44())
    bows = [piece for piece in pieces if piece.points[0] != piece.points[1]]
    if not bows or any(bow.axes is None for bow in bows):
        return []
    centers = [Vec3(bow.points[0]) - Vec3(bow.axes[0]) for bow in bows]
    radius = Vec3(bows[0].axes[0]).magnitude
    noise = 1e-6  # of numbers written with six decimals
    if (
        width < _RING * 2 * radius
        or abs(sum(bow.sweep for bow in bows) / math.tau - 1) > noise
        or max(centers[0].distance(center) for center in centers) > noise * radius
    ):
        return []
    radii = [r for r in (radius + width / 2, radius - width / 2) if r > noise * radius]
    return [circular_arc(centers[0], r, 0, 360, own_frame(entity, matrix)) for r in radii]


def _on_curve(entity: Any) -> list[Any]:
    return [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]


def _vertices(entity: Any) -> list[Vertex]:
    if entity.dxftype() == "LWPOLYLINE":
        lift = Vec3(0, 0, entity.dxf.elevation)
        return [(Vec3(x, y) + lift, bulge) for x, y, bulge in entity.get_points("xyb")]
    if entity.is_3d_polyline:
        return [(vertex.location + Vec3(), 0.0) for vertex in _on_curve(entity)]
    lift = Vec3(0, 0, Vec3(entity.dxf.elevation).z)
    return [(Vec3(vertex.location.vec2) + lift, vertex.bulge) for vertex in _on_curve(entity)]
