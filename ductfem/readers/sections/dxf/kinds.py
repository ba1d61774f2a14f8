"""The part that each kind of entity can play in a section."""

from __future__ import annotations

from enum import Enum, auto
from typing import Any


class Role(Enum):
    CURVE = auto()
    FILL = auto()
    BLOCK = auto()
    MASK = auto()
    NOTE = auto()
    PICTURE = auto()
    BODY = auto()  # geometry that must be exploded before it can be read
    UNKNOWN = auto()


_KINDS = {
    Role.CURVE: "LINE ARC CIRCLE ELLIPSE SPLINE LWPOLYLINE POLYLINE",
    Role.FILL: "HATCH MPOLYGON SOLID TRACE 3DFACE",
    Role.BLOCK: "INSERT",
    Role.MASK: "WIPEOUT",
    Role.NOTE: (
        "TEXT MTEXT RTEXT ARCALIGNEDTEXT ATTDEF ATTRIB ACAD_TABLE SHAPE TOLERANCE LEADER MLEADER "
        "MULTILEADER DIMENSION ARC_DIMENSION LARGE_RADIAL_DIMENSION POINT XLINE RAY VIEWPORT "
        "LIGHT SECTIONOBJECT POSITIONMARKER SEQEND"
    ),
    Role.PICTURE: "IMAGE OLEFRAME OLE2FRAME PDFUNDERLAY PDFREFERENCE DWFUNDERLAY DGNUNDERLAY",
    Role.BODY: (
        "REGION 3DSOLID BODY MESH MLINE HELIX SURFACE PLANESURFACE EXTRUDEDSURFACE LOFTEDSURFACE "
        "REVOLVEDSURFACE SWEPTSURFACE NURBSURFACE"
    ),
}
_ROLES = {kind: role for role, kinds in _KINDS.items() for kind in kinds.split()}


def texts_of(entity: Any) -> list[Any]:
    """The entity if it is a text, or the attributes of an insert, which fill in a title block."""
    kind = entity.dxftype()
    return [entity] if kind in ("TEXT", "MTEXT") else entity.attribs if kind == "INSERT" else []


def role_of(entity: Any) -> Role:
    kind = entity.dxftype()
    if kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
        return Role.BODY
    return _ROLES.get(kind, Role.UNKNOWN)
