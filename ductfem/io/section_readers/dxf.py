"""DXF drawings."""

from __future__ import annotations

import io
import logging
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44, Vec3

from ductfem.errors import InputError
from ductfem.geometry.curves import Arc
from ductfem.geometry.loops import Edge
from ductfem.geometry.polygons import MAX_POINTS
from ductfem.geometry.splines import spline_spans
from ductfem.io.section_readers.outline import (
    MAX_DRAWING_BYTES,
    MAX_NESTING,
    Outline,
    SpaceCurve,
    Unit,
    check_count,
    chosen_layers,
    drawn_regions,
    plane_of_curves,
)
from ductfem.io.text import decode, read_bytes

_UNITS = {
    1: Unit("in", 0.0254),
    2: Unit("ft", 0.3048),
    3: Unit("mi", 1609.344),
    4: Unit("mm", 1e-3),
    5: Unit("cm", 1e-2),
    6: Unit("m", 1.0),
    7: Unit("km", 1e3),
    8: Unit("µin", 2.54e-8),
    9: Unit("mil", 2.54e-5),
    10: Unit("yd", 0.9144),
    11: Unit("Å", 1e-10),
    12: Unit("nm", 1e-9),
    13: Unit("µm", 1e-6),
    14: Unit("dm", 0.1),
    21: Unit("US survey ft", 1200 / 3937),
}
_CURVES = {"LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"}
_BODIES = {"REGION", "3DSOLID", "BODY", "MESH", "3DFACE", "MLINE"}
_CENTRE_LINE = re.compile("CENTER|CENTRE|DASHDOT", re.IGNORECASE)
_MAX_DEGREE = 15

# Without a handler, ezdxf's remarks on harmless flaws would be printed.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())

_Placed = tuple[Any, Matrix44, str]


def read_dxf(path: Path, layers: Sequence[str] | None, gap: float | None) -> Outline:
    data = read_bytes(path, MAX_DRAWING_BYTES)
    try:
        document = _load(data)
        _count(document.modelspace(), {}, 0)
        placed = _select(document, list(_place(document.modelspace(), Matrix44(), "0")), layers)
        check_count(sum(_size(entity) for entity, _, _ in placed))
        paths = [(_curves(entity, matrix), layer) for entity, matrix, layer in placed]
    except InputError:
        raise
    except Exception as error:  # ezdxf lets many kinds through from a damaged file.
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"not a readable DXF file ({cause}); export it again") from None
    project = plane_of_curves((curve for curves, _ in paths for curve in curves), "drawing")
    edges = [
        [Edge(flat, "" if layer == "0" else layer) for c in curves for flat in c.flattened(project)]
        for curves, layer in paths
    ]
    # ezdxf invents a header, in metres, for a file that has none.
    code = document.header.get("$INSUNITS", 0) if b"$INSUNITS" in data.replace(b"\0", b"") else 0
    return Outline(drawn_regions(edges, gap), _UNITS.get(code))


def _load(data: bytes) -> Drawing:
    if data.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(data))
    text = decode(data, "the file").strip()
    if not re.search(r"^\s*SECTION\s*$", text[:10_000], re.MULTILINE):
        raise InputError("not a DXF file; export the drawing as DXF")
    if not text.endswith("EOF"):
        raise InputError("the file is cut short (it has no EOF); export it again")
    return ezdxf.read(io.StringIO("".join(line.rstrip() + "\n" for line in text.split("\n"))))


def _size(entity: Any) -> int:
    kind = entity.dxftype()
    if kind == "SPLINE":
        return len(entity.control_points) or len(entity.fit_points)
    return len(entity) if kind.endswith("POLYLINE") else 1


def _count(layout: Any, known: dict[str, tuple[int, int]], depth: int) -> tuple[int, int]:
    """The entities and depth of a layout once its blocks are expanded, without expanding them."""
    total, deepest = 0, 0
    for entity in layout:
        total += 1
        if entity.dxftype() == "INSERT":
            name, block = entity.dxf.name, entity.block()
            if block is None or block.block.is_xref:
                raise InputError(f"block {name!r} is not in the file; bind it and export again")
            if name not in known and depth < MAX_NESTING:
                known[name] = _count(block, known, depth + 1)
            inside, below = known.get(name, (0, 0))
            deepest = max(deepest, below + 1)
            if depth + deepest > MAX_NESTING:
                raise InputError(
                    f"blocks are nested more than {MAX_NESTING} deep, or hold themselves; "
                    "explode them"
                )
            total += entity.mcount * (inside + 1)
        if total > 2 * MAX_POINTS:
            raise InputError(
                f"with its blocks the drawing is over the limit of {2 * MAX_POINTS:,} entities; "
                "export the section alone"
            )
    return total, deepest


def _place(layout: Iterable[Any], matrix: Matrix44, inherited: str) -> Iterator[_Placed]:
    """Each curve with its transform and layer. Layer 0 in a block takes the block's layer."""
    for entity in layout:
        kind = entity.dxftype()
        if kind not in {"INSERT", *_CURVES, *_BODIES} or entity.dxf.get("invisible", 0):
            continue
        layer = inherited if entity.dxf.layer == "0" else entity.dxf.layer
        if kind != "INSERT":
            yield entity, matrix, layer
            continue
        for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield from _place(entity.block(), insert.matrix44() * matrix, layer)


def _select(
    document: Drawing, placed: list[_Placed], layers: Sequence[str] | None
) -> list[_Placed]:
    table = {layer.dxf.name.casefold(): layer for layer in document.layers}

    def shown(name: str) -> bool:
        layer = table.get(name.casefold())
        hidden = layer is not None and (layer.is_off() or layer.is_frozen())
        return not hidden and name.casefold() != "defpoints"

    def is_centre_line(entity: Any, name: str) -> bool:
        linetype = entity.dxf.linetype
        if linetype.upper() == "BYLAYER" and name.casefold() in table:
            linetype = table[name.casefold()].dxf.linetype
        return bool(_CENTRE_LINE.search(linetype))

    present = dict.fromkeys(layer for _, _, layer in placed)
    chosen = set(filter(shown, present)) if layers is None else chosen_layers(layers, present)
    placed = [p for p in placed if p[2] in chosen and not is_centre_line(p[0], p[2])]
    for entity, _, layer in placed:
        kind = entity.dxftype()
        if kind in _BODIES or (
            kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh)
        ):
            raise InputError(
                f"layer {layer!r} holds a {kind} body, which cannot be read; explode it into "
                "lines and arcs, or select other layers (--layers)"
            )
    return placed


def _curves(entity: Any, matrix: Matrix44) -> list[SpaceCurve]:
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [SpaceCurve([matrix.transform(dxf.start).xyz, matrix.transform(dxf.end).xyz])]
    if kind == "SPLINE":
        return _spline(entity.construction_tool(), matrix)
    if kind == "ELLIPSE":
        return _arc(
            dxf.center, dxf.major_axis, entity.minor_axis, dxf.start_param, dxf.end_param, matrix
        )
    if kind == "POLYLINE" and entity.is_3d_polyline:
        return _polyline(entity, Vec3(), matrix)
    # The rest are stored in their own frame, which is flipped when they are mirrored.
    frame = entity.ocs()
    matrix = Matrix44.ucs(frame.ux, frame.uy, frame.uz) * matrix
    if kind.endswith("POLYLINE"):
        height = dxf.elevation if kind == "LWPOLYLINE" else Vec3(dxf.elevation).z
        return _polyline(entity, Vec3(0, 0, height), matrix)
    if kind == "ARC" and dxf.start_angle == dxf.end_angle:
        return []
    angles = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
    radius, (first, last) = abs(dxf.radius), map(math.radians, angles)
    return _arc(dxf.center, Vec3(radius, 0), Vec3(0, radius), first, last, matrix)


def _arc(
    center: Vec3, u: Vec3, v: Vec3, first: float, last: float, matrix: Matrix44
) -> list[SpaceCurve]:
    def radial(angle: float) -> Vec3:
        return u * math.cos(angle) + v * math.sin(angle)

    sweep = (last - first) % math.tau
    # Files round 2π to as few as six decimals.
    whole = min(sweep, math.tau - sweep) < 1e-6 and not 0 < last - first < 1
    ends = [
        matrix.transform(center + radial(angle)).xyz for angle in (first, first if whole else last)
    ]
    axes = [matrix.transform_direction(radial(angle)).xyz for angle in (first, first + math.pi / 2)]
    return [SpaceCurve(ends, None, axes, math.tau if whole else sweep)]


def _polyline(entity: Any, lift: Vec3, matrix: Matrix44) -> list[SpaceCurve]:
    if entity.dxftype() == "LWPOLYLINE":
        vertices = [(Vec3(x, y), bulge) for x, y, bulge in entity.get_points("xyb")]
    else:
        on_curve = [v.dxf for v in entity.vertices if not v.dxf.flags & 16]  # not a spline's frame
        flat = not entity.is_3d_polyline
        vertices = [
            (Vec3(v.location.vec2) if flat else v.location, v.bulge * flat) for v in on_curve
        ]
    following = vertices[1:] + (vertices[:1] if entity.is_closed else [])
    curves = []
    for (start, bulge), (end, _) in zip(vertices, following, strict=False):
        ends = [matrix.transform(point + lift).xyz for point in (start, end)]
        if abs(bulge) < 1e-12 or start == end:
            curves.append(SpaceCurve(ends))
            continue
        arc = Arc.between((start.x, start.y), (end.x, end.y), 4 * math.atan(bulge))
        axes = [matrix.transform_direction(Vec3(axis)).xyz for axis in (arc.radial, arc.tangential)]
        curves.append(SpaceCurve(ends, None, axes, arc.sweep))
    return curves


def _spline(spline: Any, matrix: Matrix44) -> list[SpaceCurve]:
    if spline.degree > _MAX_DEGREE:
        raise InputError(f"a spline has degree {spline.degree}; refit it to at most {_MAX_DEGREE}")
    points = np.array([point.xyz for point in matrix.transform_vertices(spline.control_points)])
    weights = np.array(spline.weights() or np.ones(len(points)))[:, None]
    if not (weights > 0).all():
        raise InputError("a spline has a weight that is not positive; export it again")
    rows = np.hstack([(points - points[0]) * weights, weights])
    return [
        SpaceCurve(
            span[:, :3] / span[:, 3:] + points[0],
            span[:, 3].tolist() if spline.is_rational else None,
        )
        for span in spline_spans(rows, spline.knots(), spline.degree)
    ]
