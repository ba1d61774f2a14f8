"""The first mesh of a section: from gmsh, or the one that came with its file."""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem._types import Array
from ductfem.errors import DuctfemError, InputError
from ductfem.geometry.section import Section
from ductfem.meshing import bulge, spacing
from ductfem.meshing.cells import EDGES, OPPOSITE, Cells, join, label_edges
from ductfem.meshing.gmsh_session import gmsh_model
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.outline import Frame, Outline, trace
from ductfem.meshing.refinement import cut_edges

_OPTIONS = {
    "Geometry.AutoCoherence": 0.0,
    "Geometry.Tolerance": 1e-14,
    "Mesh.MeshSizeExtendFromBoundary": 0.0,
    "Mesh.MeshSizeFromPoints": 0.0,
    "Mesh.RandomFactor": 1e-12,
    "Mesh.MeshSizeMax": 1e22,
}
_INWARD_GROWTH = 0.8
_FLAT_EAR = np.radians(130)


def frame_of(section: Section) -> Frame:
    """Centred on the section, with the hydraulic radius as the unit of length."""
    left, bottom, right, top = section.bounding_box
    return Frame(complex(left + right, bottom + top) / 2, section.hydraulic_radius)


def generate(section: Section, frame: Frame, size: float | None = None) -> Mesh:
    """A mesh as coarse as the shape allows, or of edges no longer than about `size`."""
    names = list(section.boundaries)
    parts = [_mesh_region(trace(region, frame, names), frame, size) for region in section.regions]
    return Mesh.of(join(parts))


def given(section: Section, frame: Frame) -> Mesh:
    """The mesh of the section's file, unchanged."""
    source = section._given_mesh
    if source is None:
        raise InputError("this section has no mesh of its own; drop as_given or read a mesh file")
    points = frame.inward(*np.asarray(source.points).T)
    order = np.argsort(source.triangles, axis=1)
    triangles = np.take_along_axis(np.asarray(source.triangles), order, axis=1)
    number = {name: index for index, name in enumerate(section.boundaries)}
    labels = np.array([number[name] for name in source.boundary_names])
    straight = np.zeros((len(labels), bulge.TERMS), complex)
    labels, bulges = label_edges(triangles, np.asarray(source.boundary), labels, straight)
    if source.midpoints is not None:
        middle = frame.inward(source.midpoints[..., 0], source.midpoints[..., 1])
        # The file's edge k runs from its corner k, so it lies opposite its corner k + 2.
        middle = np.take_along_axis(middle, (order[:, OPPOSITE] + 1) % 3, axis=1)
        bulges[:, :, 0] = 4 * (middle - points[triangles[:, EDGES]].mean(axis=2))
    return Mesh.of(Cells(points, triangles, labels, bulges, np.full(len(points), np.nan)))


def _mesh_region(outline: Outline, frame: Frame, size: float | None) -> Cells:
    if size is not None:
        outline = spacing.divide(outline, size)
    for _ in range(30):
        outline = spacing.settle(outline)
        cells = _without_flat_ears(_cells(outline, *_triangulate(outline, size)), outline)
        bad = cells.distorted(spacing.SHARP)
        if not len(bad):
            return cells
        pairs = cells.triangles[bad][:, EDGES][cells.bent[bad]]
        first, second = pairs.T
        segments = np.unique(np.where(outline.following[first] == second, first, second))
        outline = outline.cut(segments, np.full(len(segments), 0.5))
    x, y = frame.outward(cells.points[first[0]])
    raise DuctfemError(f"cannot mesh the section near ({x:.6g}, {y:.6g}); simplify it there")


def _cells(outline: Outline, points: Array, triangles: Array) -> Cells:
    pairs = np.column_stack([np.arange(len(outline.start)), outline.following])
    labels, bulges = label_edges(triangles, pairs, outline.label, outline.bulges)
    if np.count_nonzero(labels >= 0) != len(pairs):
        raise DuctfemError("gmsh could not follow the outline; look for walls that nearly touch")
    angles = np.full(len(points), np.nan)
    angles[: len(pairs)] = outline.angle
    return Cells(points, triangles, labels, bulges, angles, one_loop=not outline.loop.any())


def _without_flat_ears(cells: Cells, outline: Outline) -> Cells:
    """Split triangles with two sides on a nearly smooth wall: their map would be singular."""
    inside = cells.labels < 0
    ears, sides = np.nonzero(inside & (inside.sum(axis=1, keepdims=True) == 1))
    flat = cells.angles[cells.triangles[ears, OPPOSITE[sides]]] > _FLAT_EAR
    if not flat.any():
        return cells
    mesh = Mesh.of(cells)
    fractions = np.zeros(mesh.topology.nfacets)
    fractions[mesh.topology.t2f[sides[flat], ears[flat]]] = 0.5
    mesh, _ = cut_edges(mesh, fractions)
    return _cells(outline, mesh.points, mesh.triangles)


def _parted(outline: Outline) -> Array:
    """The vertices, with those where a loop touches itself drawn into their own corners."""
    points = outline.start.copy()
    keys = np.round(points / (1e-9 * np.abs(points).max()))
    _, group, counts = np.unique(keys, return_inverse=True, return_counts=True)
    for vertex in np.flatnonzero(counts[group] > 1):
        ahead, behind = outline.chord[vertex], -outline.chord[outline.preceding[vertex]]
        half = np.angle(behind / ahead) % (2 * np.pi) / 2
        reach = 0.01 * min(1.0, abs(behind / ahead))
        points[vertex] += reach * ahead * np.exp(1j * half)
    return points


def _triangulate(outline: Outline, size: float | None) -> tuple[Array, Array]:
    """Points, the outline's first, and triangles that fill the polygon of its chords."""
    corners = _parted(outline)
    origin = corners.mean()
    extent = np.abs(corners - origin).max()
    with gmsh_model(_OPTIONS) as gmsh:
        _draw(gmsh, (corners - origin) / extent, outline)
        field = gmsh.model.mesh.field
        # Sizes start from the nearest wall segment's and grow with the distance from it.
        growth = field.add("Extend")
        field.setNumbers(growth, "CurvesList", np.arange(1, len(corners) + 1))
        field.setNumber(growth, "DistMax", 10)
        field.setNumber(growth, "SizeMax", 10 * _INWARD_GROWTH)
        field.setAsBackgroundMesh(growth)
        if size is not None:
            gmsh.option.setNumber("Mesh.MeshSizeMax", size / extent)
        try:
            gmsh.model.mesh.generate(2)
        except Exception as error:  # gmsh raises nothing more specific
            raise DuctfemError(f"gmsh could not mesh the section: {error}") from error
        tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
        nodes = gmsh.model.mesh.getElementsByType(2)[1]
    # gmsh lists the nodes of its points first, in the order of the points.
    number = np.zeros(int(tags.max()) + 1, int)
    number[tags] = np.arange(len(tags))
    points = (coordinates[0::3] + 1j * coordinates[1::3]) * extent + origin
    if not len(nodes) or np.abs(points[: len(corners)] - corners).max() > 1e-12 * extent:
        raise DuctfemError("gmsh could not mesh the section; look for walls that nearly touch")
    points[: len(corners)] = outline.start
    return points, np.sort(number[nodes].reshape(-1, 3), axis=1)


def _draw(gmsh: Any, corners: Array, outline: Outline) -> None:
    geo = gmsh.model.geo
    for tag, corner in enumerate(corners.tolist(), 1):
        geo.addPoint(corner.real, corner.imag, 0, 0, tag)
    loops: dict[int, list[int]] = {}
    rows = zip(outline.following.tolist(), outline.loop.tolist(), strict=True)
    for tag, (following, loop) in enumerate(rows, 1):
        geo.addLine(tag, following + 1, tag)
        geo.mesh.setTransfiniteCurve(tag, 2)
        loops.setdefault(loop, []).append(tag)
    geo.addPlaneSurface([geo.addCurveLoop(lines) for lines in loops.values()])
    geo.synchronize()
