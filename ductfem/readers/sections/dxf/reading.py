"""DXF drawings."""

from __future__ import annotations

import io
import logging
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
import numpy as np
from ezdxf.document import Drawing
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44, Vec3
from ezdxf.tools.codepage import toencoding

from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.text import decode, read_bytes
from ductfem.geometry.curves import Arc
from ductfem.geometry.loops import Edge
from ductfem.geometry.polygons import MAX_POINTS
from ductfem.geometry.splines import spline_spans
from ductfem.readers.sections.outline import (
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
from ductfem.readers.sections.request import Request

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
# ISO 128 numbers its chain lines 04 to 06 and 08 to 15, and its dashed and dotted ones 02, 03, 07.
_CENTRE_LINE = re.compile(
    "CENTER|CENTRE|MITTE|DASH_?DOT|PHANTOM|DIVIDE|ISO(0[45689]|1[0-5])W", re.IGNORECASE
)
_DASHED = re.compile("HIDDEN|VERDECKT|DASH|DOT|ISO0[237]W", re.IGNORECASE)
_MAX_DEGREE = 15

# Without a handler, ezdxf's remarks on harmless flaws would be printed.
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


class _Placed(NamedTuple):
    entity: Any
    matrix: Matrix44
    layers: tuple[str, ...]  # of the blocks that hold it, outermost first, and then its own
    linetype: str


def read_dxf(path: Path, request: Request) -> Outline:
    layers, gap = request.layers, request.gap
    data = read_bytes(path, MAX_DRAWING_BYTES)
    try:
        document = _load(data)
        _count(document.modelspace(), {}, 0)
        table = {_name(layer.dxf.name).casefold(): layer for layer in document.layers}
        top = _Placed(None, Matrix44(), (), "CONTINUOUS")
        placed = _select(table, list(_place(table, document.modelspace(), top)), layers)
        check_count(sum(_size(p.entity) for p in placed))
        paths = [(_curves(p.entity, p.matrix), p.layers[-1]) for p in placed]
    except (InputError, DuctfemWarning):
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
    outline = Outline(drawn_regions(edges, gap), _UNITS.get(code))
    dashed = [p.layers[-1] for p in placed if _DASHED.search(p.linetype)]
    if dashed and len(dashed) < len(placed):
        message = (
            f"the dashed curves of layer {dashed[0]!r} are taken as walls; if they are not, "
            "remove them or select other layers (--layers)"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    return outline


def _load(data: bytes) -> Drawing:
    if data.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(data))
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)
    text = decode(data, "the file", toencoding(page[1].decode()) if page else None).strip()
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


def _name(text: str) -> str:
    """Files before R2007 spell characters outside their code page as \\U+0414."""
    return str(ezdxf.decode_dxf_unicode(text))


def _place(table: dict[str, Any], layout: Iterable[Any], block: _Placed) -> Iterator[_Placed]:
    """Each curve as it is drawn. Layer 0 and the line type BYBLOCK take those of the block."""
    for entity in layout:
        kind = entity.dxftype()
        if kind not in {"INSERT", *_CURVES, *_BODIES} or entity.dxf.get("invisible", 0):
            continue
        layer, linetype = _name(entity.dxf.layer), entity.dxf.linetype
        if layer == "0" and block.layers:
            layer = block.layers[-1]
        if linetype.upper() == "BYBLOCK":
            linetype = block.linetype
        elif linetype.upper() == "BYLAYER" and layer.casefold() in table:
            linetype = table[layer.casefold()].dxf.linetype
        placed = _Placed(entity, block.matrix, (*block.layers, layer), linetype)
        if kind != "INSERT":
            yield placed
            continue
        for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
            matrix = insert.matrix44() * block.matrix
            yield from _place(table, entity.block(), placed._replace(matrix=matrix))


def _select(
    table: dict[str, Any], placed: list[_Placed], layers: Sequence[str] | None
) -> list[_Placed]:
    present = dict.fromkeys(name for p in placed for name in p.layers)
    chosen = set() if layers is None else chosen_layers(layers, present)
    states = {name: table.get(name.casefold()) for name in present if name not in chosen}
    frozen = {name for name, layer in states.items() if layer and layer.is_frozen()}
    off = {name for name, layer in states.items() if layer and layer.is_off()}
    off |= {name for name in states if name.casefold() == "defpoints"}

    def wanted(names: tuple[str, ...]) -> bool:
        """A frozen layer hides the whole of a block on it; one that is off, only its own curves."""
        if names[-1] in off or frozen.intersection(names):
            return False
        # Blocks stand on layer 0 by default, so choosing it does not choose their other layers.
        return layers is None or names[-1] in chosen or bool((chosen - {"0"}).intersection(names))

    placed = [p for p in placed if wanted(p.layers) and not _CENTRE_LINE.search(p.linetype)]
    for entity, _, (*_, layer), _ in placed:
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
        if entity.closed and not len(entity.control_points):
            _close_fit(entity)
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


def _close_fit(spline: Any) -> None:
    """Make a closed spline that is stored as fit points return to its start without a corner."""
    points = Vec3.list(spline.fit_points)
    points = points[:-1] if points[0].isclose(points[-1]) else points
    if spline.dxf.hasattr("start_tangent"):
        spline.fit_points = [*points, points[0]]
        return
    from scipy.interpolate import make_interp_spline

    ring = np.array([point.xyz for point in (*points, points[0])])
    chords = np.r_[0, np.linalg.norm(np.diff(ring, axis=0), axis=1).cumsum()]
    periodic = make_interp_spline(chords, ring, bc_type="periodic")
    spline.dxf.degree, spline.control_points, spline.knots = 3, periodic.c, periodic.t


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
