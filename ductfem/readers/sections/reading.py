"""Sections from files, and from the objects of other libraries: the path that all readers share."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ductfem.errors import InputError
from ductfem.geometry.section import Section
from ductfem.readers.sections.outline import Outline
from ductfem.readers.sections.passages import passage_at, warn_of_parallel_passages
from ductfem.readers.sections.request import Request
from ductfem.readers.sections.tracing.staircase import without_staircase


class _Reader(NamedTuple):
    """`function(path, request)` lives in `module`, which is imported only when it is needed."""

    what: str
    module: str
    function: str
    options: Collection[str] = ()


_DXF = _Reader("a DXF drawing", "dxf.reading", "read_dxf", ["layers"])
_SVG = _Reader("an SVG drawing", "svg.reading", "read_svg", ["layers"])
_CAD = _Reader("a CAD file", "cad.reading", "read_cad", ["plane"])
_GEO = _Reader("a gmsh script", "cad.reading", "read_geo", ["layers", "plane"])
_MESH = _Reader("a mesh", "meshes.reading", "read_mesh", ["layers", "plane"])
_POINTS = _Reader("a point list", "points.reading", "read_points", ["layers"])
_PICTURE = _Reader("a picture", "pictures.reading", "read_picture", ["pixel_size"])
_READERS = {
    suffix: reader
    for reader, suffixes in [
        (_DXF, [".dxf"]),
        (_SVG, [".svg"]),
        (_CAD, [".step", ".stp", ".iges", ".igs", ".brep", ".brp"]),
        (_GEO, [".geo", ".geo_unrolled"]),
        (_POINTS, ["", ".csv", ".tsv", ".txt", ".dat", ".prn", ".xy", ".xyz", ".pts"]),
        (_POINTS, [".xlsx", ".xls"]),
        (_PICTURE, [".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".webp"]),
        (_PICTURE, [".pbm", ".pgm", ".ppm", ".pnm"]),
    ]
    for suffix in suffixes
}
# A zone of cells, or an ordered one of several rows; one row is a list of points.
_TECPLOT_ZONE = re.compile(rb"(?ims)^[ \t]*ZONE\b.{0,1000}?\b((ET|ZONETYPE)\s*=|J\s*=\s*(?!1\b)\d)")
_LONGEST_HEADER = 65536


def read_section(
    path: str | os.PathLike[str],
    unit: str | None = None,
    *,
    layers: str | Iterable[str] | None = None,
    region: int | None = None,
    inside: tuple[float, float] | None = None,
    plane: tuple[str, float] | None = None,
    gap: float | None = None,
    pixel_size: float | None = None,
    smooth: bool = False,
    allow_geo: bool = False,
) -> Section:
    """Read a point list, a DXF or SVG drawing, a CAD face or solid, a mesh or a picture.

    Whatever is left out and might have changed the section is named in a `DuctfemWarning`.

    Args:
        unit: of the file's numbers, such as "mm". It replaces any that the file states. A section
            with no unit gives a and b, but cannot be solved for a flow.
        layers: keep only these DXF layers, SVG groups or groups of cells, or this sheet.
        region: keep one of several passages, counted from 0 with the largest first.
        inside: keep the passage that holds this point, in the file's own coordinates.
        plane: cut a solid here, such as ("z", 5.0). A prism is cut across its axis by default.
        gap: curves and ends this close count as one, in the file's unit. The default is 1e-4 of
            the drawing's size.
        pixel_size: the width of a picture's pixels, in metres.
        smooth: replace an outline that was traced along the edges of pixels by a smooth one.
        allow_geo: permit a gmsh script, which is a program: allow only one that you trust.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"got a {type(path).__name__} for a file; give a path (to_section converts objects)"
        )
    file = Path(path).expanduser()
    request = Request.of(unit, layers, gap, inside, plane, pixel_size, smooth)
    if region is not None and inside is not None:
        raise InputError("got region and inside, which each pick a passage; give only one of them")
    try:
        reader = _reader_of(file, request, allow_geo)
        module = import_module(f"{__package__}.{reader.module}")
        section = _section(
            lambda: getattr(module, reader.function)(file, request), request, file.name
        )
        if region is not None:
            return section.pick(region)
    except InputError as error:
        message = str(error)
        raise InputError(message if file.name in message else f"{file.name}: {message}") from None
    if reader is _POINTS:
        warn_of_parallel_passages(section)
    return section


def to_section(
    source: Any,
    unit: str = "m",
    *,
    inside: tuple[float, float] | None = None,
    pixel_size: float | None = None,
    smooth: bool = False,
) -> Section:
    """Convert a shapely polygon, a meshio or pygmsh mesh, an open pygmsh geometry, or a picture.

    A picture is an array with its first row on top, in which the fluid is the tone that does not
    fill the border. A flow needs its `pixel_size`, in metres. `inside` keeps the passage that
    holds that point, or column and row. `smooth` smooths an outline that was traced from pixels.

    >>> import shapely
    >>> to_section(shapely.box(0, 0, 40, 25), "cm").area
    0.1
    """
    from ductfem.readers.sections.objects import converter_of

    as_it_is = unit == "m" and inside is None and pixel_size is None and not smooth
    if isinstance(source, Section) and as_it_is:
        return source
    request = Request.of(unit, inside=inside, pixel_size=pixel_size, smooth=smooth)
    label, convert, request = converter_of(source, request)
    return _section(lambda: convert(source, request), request, label)


def _reader_of(path: Path, request: Request, allow_geo: bool) -> _Reader:
    suffix = path.suffix.lower()
    reader = _MESH if suffix == ".dat" and _is_tecplot(path) else _READERS.get(suffix, _MESH)
    for option in ("layers", "plane", "pixel_size"):
        if getattr(request, option) is not None and option not in reader.options:
            flag = option.replace("_", "-")
            raise InputError(f"--{flag} does not apply to {reader.what}; leave it out")
    if reader is _GEO and not allow_geo:
        raise InputError(
            "a .geo file is a program that can run commands; if you trust it, pass --allow-geo "
            "(allow_geo=True)"
        )
    return reader


def _section(read: Callable[[], Outline], request: Request, label: str) -> Section:
    """Run a reader, settle its account, and turn its outline into a section in metres."""
    try:
        outline = read()
        if request.inside is not None and not outline.chosen:
            outline = passage_at(outline, request)
        outline = without_staircase(outline, request.smooth, label)
    except InputError as error:
        # What was left out is often why the rest is no outline.
        if doubts := request.ledger.doubts():
            raise InputError(f"{error}. Also {doubts[0]}") from None
        raise
    request.ledger.warn(label)
    section = Section(
        outline.regions,
        _given_mesh=outline.mesh,
        _omissions=request.ledger.omissions(),
        _groups=outline.groups,
    )
    unit = request.unit or outline.unit
    if unit is not None and unit.metres != 1:
        section = section.scale(unit.metres)
    return replace(section, label=label, _unit_known=unit is not None, _unit=unit and unit.name)


def _is_tecplot(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return bool(_TECPLOT_ZONE.search(file.read(_LONGEST_HEADER)))
    except (OSError, ValueError):
        return False
