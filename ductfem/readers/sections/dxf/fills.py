"""Filled areas: hatches, MPOLYGONs, and the flat SOLIDs, TRACEs and 3DFACEs of older files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import shapely
from ezdxf.entities import ArcEdge, EllipseEdge, LineEdge, PolylinePath, Spline
from ezdxf.math import Matrix44, Vec3

from ductfem.geometry.assembly import from_drawing, name_the_rest, tidy
from ductfem.geometry.curves import Curve
from ductfem.geometry.loops import Edge, Loop, Region, box_of, reverse, signed_area
from ductfem.geometry.topology.arrangement import Arrangement
from ductfem.geometry.topology.welding import resolution
from ductfem.readers.sections.dxf.curves import (
    arc,
    circular_arc,
    line,
    own_frame,
    polygon,
    polyline,
)
from ductfem.readers.sections.dxf.sampling import area_within
from ductfem.readers.sections.dxf.splines import spline_curves
from ductfem.readers.sections.outline import SpaceCurve

_TEXT_BOX = 8  # the flag of a boundary that only keeps the pattern off some lettering
_NESTED, _OUTERMOST, _IGNORE_ISLANDS = 0, 1, 2
# Whether a point that lies within so many boundaries is filled, by the hatch's style.
_FILLS: dict[int, Callable[[int], bool]] = {
    _NESTED: lambda depth: depth % 2 == 1,
    _OUTERMOST: lambda depth: depth == 1,
    _IGNORE_ISLANDS: lambda depth: depth != 0,
}


class Fill(NamedTuple):
    """The boundaries of one entity in the plane, and its style of islands."""

    loops: Sequence[Sequence[Curve]]
    style: int
    name: str

    def sampled(self) -> Any:
        """The filled area, approximately."""
        areas = [area_within(loop) for loop in self.loops]
        faces = shapely.get_parts(
            shapely.polygonize(shapely.get_parts(shapely.union_all(shapely.boundary(areas))))
        )
        probes = shapely.point_on_surface(faces)
        within = shapely.STRtree(areas).query(probes, predicate="within")[0]
        depths = np.bincount(within, minlength=len(faces)).tolist()
        return shapely.union_all(list(compress(faces, map(_FILLS[self.style], depths))))


def style_of(entity: Any) -> int:
    style = entity.dxf.hatch_style if entity.dxftype() == "HATCH" else _NESTED
    return style if style in _FILLS else _NESTED


def boundaries_of(entity: Any, matrix: Matrix44) -> list[list[SpaceCurve]]:
    """The exact loops of an entity in the role of a fill."""
    kind, dxf = entity.dxftype(), entity.dxf
    if kind not in ("HATCH", "MPOLYGON"):
        if not dxf.hasattr("vtx3"):
            dxf.vtx3 = dxf.vtx2
        return [polygon(entity.wcs_vertices(), matrix)]
    shift = Vec3(dxf.offset_vector) if kind == "MPOLYGON" else Vec3()
    lift = Matrix44.translate(shift.x, shift.y, Vec3(dxf.elevation).z)
    matrix = lift * own_frame(entity, matrix)
    return [
        _boundary(path, matrix) for path in entity.paths if not path.path_type_flags & _TEXT_BOX
    ]


def filled_regions(fills: Sequence[Fill], gap: float | None) -> tuple[Region, ...]:
    """All that the fills cover, with their exact curves."""
    named = len({fill.name for fill in fills}) > 1
    covered = []
    for fill in fills:
        paths = [[Edge(curve, fill.name * named) for curve in loop] for loop in fill.loops]
        loops = [loop for path in paths for loop in _anticlockwise(path, gap)]
        covered += _wound(loops, _FILLS[fill.style])
    if len(fills) > 1:
        covered = _wound([loop for region in covered for loop in region.loops], bool)
    return tidy(name_the_rest(covered))


def _boundary(path: Any, matrix: Matrix44) -> list[SpaceCurve]:
    if isinstance(path, PolylinePath):
        return polyline([(Vec3(x, y), bulge) for x, y, bulge in path.vertices], True, matrix)
    curves = []
    for edge in path.edges:
        if isinstance(edge, LineEdge):
            curves.append(line(Vec3(edge.start), Vec3(edge.end), matrix))
        elif isinstance(edge, ArcEdge | EllipseEdge):
            if edge.start_angle != edge.end_angle or len(path.edges) == 1:
                curves.append(_arc_edge(edge, matrix))
        else:
            curves += spline_curves(_as_entity(edge), matrix)
    return curves


def _arc_edge(edge: ArcEdge | EllipseEdge, matrix: Matrix44) -> SpaceCurve:
    """ezdxf has turned a clockwise edge round, so it may run against its neighbours."""
    center = Vec3(edge.center)
    if isinstance(edge, ArcEdge):
        return circular_arc(center, edge.radius, edge.start_angle, edge.end_angle, matrix)
    major = Vec3(edge.major_axis)
    minor = major.orthogonal() * edge.ratio
    return arc(center, major, minor, edge.start_param, edge.end_param, matrix)


def _as_entity(edge: Any) -> Spline:
    spline = Spline()
    spline.dxf.degree, spline.closed = edge.degree, bool(edge.periodic)
    spline.control_points, spline.fit_points = map(
        Vec3.list, (edge.control_points, edge.fit_points)
    )
    spline.knots, spline.weights = edge.knot_values, edge.weights
    for name in ("start_tangent", "end_tangent"):
        if tangent := getattr(edge, name):
            spline.dxf.set(name, Vec3(tangent))
    return spline


def _anticlockwise(path: Sequence[Edge], gap: float | None) -> list[Loop]:
    """A boundary as loops that wind once round what it encloses."""
    if all(edge.curve.start == path[k - 1].curve.end for k, edge in enumerate(path)):
        return [tuple(path) if signed_area(path) > 0 else reverse(path)]
    regions = from_drawing([[edge] for edge in path], gap)
    return [loop for region in regions for loop in region.loops]


def _wound(loops: Sequence[Loop], fills: Callable[[int], bool]) -> list[Region]:
    """An edge with the fill on both sides is no wall, so this is not `overlay`."""
    if not loops:
        return []
    drawing = Arrangement(loops, (), resolution(box_of(loops)), may_cross=True)
    return list(drawing.regions([fills(depth) for depth, _ in drawing.windings()]))
