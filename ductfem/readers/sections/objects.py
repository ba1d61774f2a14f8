"""Sections held by other libraries: shapely, meshio, pygmsh, and arrays of pixels."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ductfem.errors import InputError
from ductfem.geometry.assembly import from_loops, name_the_rest, tidy
from ductfem.geometry.loops import reverse
from ductfem.geometry.polygons import anticlockwise_loop, polygon_regions
from ductfem.readers.sections.cad.model import Model, physical_groups
from ductfem.readers.sections.cad.outline import model_outline
from ductfem.readers.sections.meshes.cells import cells_of
from ductfem.readers.sections.meshes.outline import mesh_outline
from ductfem.readers.sections.outline import Outline, check_count, plane_of
from ductfem.readers.sections.request import Request

Converter = Callable[[Any, Request], Outline]


def converter_of(source: Any, request: Request) -> tuple[str, Converter, Request]:
    """A label for the object, the function that converts it, and the request for that."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "PIL" in libraries or (hasattr(source, "__array__") and "shapely" not in libraries):
        from ductfem.readers.sections.pictures.reading import from_picture

        # Metres are the default of `to_section`, and nobody means pixels of a metre by it.
        unit = None if request.unit and request.unit.name == "m" else request.unit
        return "picture", from_picture, replace(request, unit=unit)
    if request.pixel_size is not None:
        raise InputError(f"pixel_size does not apply to a {type(source).__name__}; leave it out")
    if "shapely" in libraries:
        return "shapely polygon", from_shapely, request
    if "meshio" in libraries and hasattr(source, "cells"):
        return "mesh", from_meshio, request
    if "pygmsh" in libraries and hasattr(source, "generate_mesh"):
        return "pygmsh geometry", from_pygmsh, request
    raise InputError(
        f"cannot convert a {type(source).__name__}; give a shapely polygon, a meshio mesh, a "
        "pygmsh Geometry or a NumPy array of pixels (read_section reads files, and "
        "shapes.polygon takes points)"
    )


def from_meshio(mesh: Any, request: Request) -> Outline:
    return mesh_outline(cells_of(mesh, request.ledger), request)


def from_shapely(geometry: Any, request: Request) -> Outline:
    import shapely

    parts = shapely.get_parts(shapely.get_parts(geometry))
    polygons = [part for part in parts if not part.is_empty]
    if not polygons or any(part.geom_type != "Polygon" for part in polygons):
        kind = geometry.geom_type if polygons else "empty geometry"
        raise InputError(
            f"cannot take a section from a shapely {kind}; give a Polygon or MultiPolygon"
        )
    points = shapely.get_coordinates(geometry, include_z=geometry.has_z)
    check_count(len(points) - 1)
    project = plane_of(points, "polygon")
    rings = [[project(np.array(r.coords)) for r in (p.exterior, *p.interiors)] for p in polygons]
    if len(rings) == 1:
        return Outline(polygon_regions(rings[0][0], rings[0][1:]))
    loops = []
    for outline, *holes in rings:
        loops.append(anticlockwise_loop("an outline", outline, ""))
        loops += [reverse(anticlockwise_loop("a hole", hole, "")) for hole in holes]
    return Outline(tidy(name_the_rest(from_loops(loops))))


def from_pygmsh(geometry: Any, request: Request) -> Outline:
    """Reads the caller's open model. Nothing is meshed, added or removed."""
    import gmsh

    from ductfem.meshing.gmsh_session import _lock

    with _lock:
        if not gmsh.isInitialized():
            raise InputError(
                "this pygmsh geometry is closed; call to_section inside its with block"
            )
        geometry.synchronize()
        groups = physical_groups(gmsh.model)
        # pygmsh tells gmsh of its groups only when it meshes.
        for number, (entities, label) in enumerate(geometry._PHYSICAL_QUEUE, 1):
            for entity in entities:
                names = groups.setdefault((entity.dim, abs(entity._id)), [])
                if (name := label or f"group{number}") not in names:
                    names.append(name)
        return model_outline(Model(gmsh.model, groups), request)
