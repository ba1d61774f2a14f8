"""Sections from files, and from the objects of other libraries."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ductfem.basics.checks import non_negative
from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.section import Section
from ductfem.readers.sections.outline import Outline, Unit
from ductfem.units import unit_factor

_KINDS = {
    ".dxf": "dxf",
    ".svg": "svg",
    ".step": "step",
    ".stp": "step",
    ".brep": "brep",
    ".brp": "brep",
    ".geo": "geo",
    ".geo_unrolled": "geo",
}
_TABLES = {"", ".csv", ".tsv", ".txt", ".dat", ".xy", ".xyz", ".pts", ".xlsx", ".xls", ".prn"}


def read_section(
    path: str | os.PathLike[str],
    unit: str | None = None,
    *,
    layers: str | Iterable[str] | None = None,
    region: int | None = None,
    gap: float | None = None,
    allow_geo: bool = False,
) -> Section:
    """Read a point list, a DXF or SVG drawing, a STEP or BREP face, or a mesh.

    `unit` is the unit of the file's numbers, such as "mm", and replaces any that the file
    states. A section with no unit gives a and b, but cannot be solved for a flow.
    `layers` keeps only those DXF layers or SVG groups. `region` picks one of several passages,
    counted from 0 with the largest first. `gap` is the widest gap to close between loose curves,
    in the file's unit; the default is 1e-4 of the drawing's size. `allow_geo` permits a gmsh
    script, which is a program: allow only one that you trust.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"got a {type(path).__name__} for a file; give a path (to_section converts objects)"
        )
    path, given = Path(path).expanduser(), _unit(unit)
    gap = None if gap is None else non_negative("gap", gap)
    if layers is not None:
        several = isinstance(layers, Iterable) and not isinstance(layers, str)
        layers = [str(layer) for layer in (layers if several else [layers])]
    try:
        outline = _read(path, given is not None, layers, gap, allow_geo)
        section = _section(outline, given or outline.unit, path.name)
        is_point_list = path.suffix.lower() in _TABLES and outline.mesh is None
        if is_point_list and region is None and len(section.regions) > 1:
            message = (
                f"{path.name} gives {len(section.regions)} parallel passages; if a loop is meant "
                "as a hole, move it inside the outline"
            )
            warnings.warn(message, DuctfemWarning, stacklevel=2)
        return section if region is None else section.pick(region)
    except InputError as error:
        message = str(error)
        raise InputError(message if path.name in message else f"{path.name}: {message}") from None


def to_section(source: Any, unit: str = "m") -> Section:
    """Convert a shapely polygon, a meshio or pygmsh mesh, or an open pygmsh geometry.

    >>> import shapely
    >>> to_section(shapely.box(0, 0, 40, 25), "cm").area
    0.1
    """
    from ductfem.readers.sections import objects
    from ductfem.readers.sections.mesh import mesh_outline
    from ductfem.readers.sections.mesh_cells import cells_of

    given = _unit(unit)
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "shapely" in libraries:
        return _section(objects.from_shapely(source), given, "shapely polygon")
    if "meshio" in libraries and hasattr(source, "cells"):
        return _section(mesh_outline(cells_of(source)), given, "mesh")
    if "pygmsh" in libraries and hasattr(source, "generate_mesh"):
        return _section(objects.from_pygmsh(source), given, "pygmsh geometry")
    if isinstance(source, Section) and unit == "m":
        return source
    raise InputError(
        f"cannot convert a {type(source).__name__}; give a shapely polygon, a meshio mesh or a "
        "pygmsh Geometry (read_section reads files, and shapes.polygon takes points)"
    )


def _unit(name: str | None) -> Unit | None:
    if name is None:
        return None
    if not isinstance(name, str):
        raise InputError(f"unit is {name!r}; give the name of a length, such as 'mm' or 'in'")
    return Unit(name.strip(), unit_factor(name, "length", name="unit"))


def _section(outline: Outline, unit: Unit | None, label: str) -> Section:
    section = Section(outline.regions, _given_mesh=outline.mesh)
    if unit is not None and unit.metres != 1:
        section = section.scale(unit.metres)
    return replace(section, label=label, _unit_known=unit is not None, _unit=unit and unit.name)


def _read(
    path: Path, unit_given: bool, layers: list[str] | None, gap: float | None, allow_geo: bool
) -> Outline:
    """Each reader is imported only when it is needed, since its library is slow to load."""
    suffix = path.suffix.lower()
    kind = _KINDS.get(suffix)
    if kind == "dxf":
        from ductfem.readers.sections.dxf import read_dxf

        return read_dxf(path, layers, gap)
    if kind == "svg":
        from ductfem.readers.sections.svg import read_svg

        return read_svg(path, layers, gap)
    if layers is not None:
        raise InputError("only DXF and SVG files have layers; leave out --layers")
    if kind == "geo" and not allow_geo:
        raise InputError(
            "a .geo file is a program that can run commands; if you trust it, pass --allow-geo "
            "(allow_geo=True)"
        )
    if kind is not None:
        from ductfem.readers.sections import cad

        return {"step": cad.read_step, "brep": cad.read_brep, "geo": cad.read_geo}[kind](path, gap)
    if suffix in _TABLES and not (suffix == ".dat" and _is_tecplot(path)):
        from ductfem.readers.sections.points import read_points

        return read_points(path, unit_given)
    from ductfem.readers.sections.mesh_file import FORMATS, read_mesh

    if suffix not in (*FORMATS, ".dat"):
        raise InputError(
            f"cannot read {suffix} files; give DXF, SVG, STEP, BREP, a mesh (.msh, .vtu, ...) or "
            "a list of points (.csv, .txt, .dat, .xlsx)"
        )
    return read_mesh(path, FORMATS.get(suffix, "tecplot"))


def _is_tecplot(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return bool(re.search(rb"(?ims)^\s*ZONE\b.*\b(ET|ZONETYPE)\s*=", file.read(2000)))
    except (OSError, ValueError):
        return False
