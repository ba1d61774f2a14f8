"""Sections held by other libraries: shapely, meshio and pygmsh."""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem.errors import InputError
from ductfem.geometry.assembly import from_loops, name_the_rest, tidy
from ductfem.geometry.loops import reverse
from ductfem.geometry.polygons import anticlockwise_loop, polygon_regions
from ductfem.readers.sections.gmsh_geometry import model_regions, physical_groups
from ductfem.readers.sections.outline import Outline, check_count, plane_of


def from_shapely(geometry: Any) -> Outline:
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


def from_pygmsh(geometry: Any) -> Outline:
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
                groups.setdefault((entity.dim, abs(entity._id)), label or f"group{number}")
        return Outline(model_regions(gmsh.model, groups))
