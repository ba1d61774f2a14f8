"""The first mesh of a section: from gmsh, or the one that came with its file."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemError, InputError
from ductfem.geometry.section import Section
from ductfem.meshing import bulge, spacing
from ductfem.meshing.cells import EDGES, OPPOSITE, Cells, join, label_edges
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.outline import Frame, Outline, trace
from ductfem.meshing.refinement import cut_edges
from ductfem.meshing.triangulation import triangulate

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
    for attempt in range(30):
        outline = spacing.settle(outline, spare_cusps=attempt > 0)
        cells = _without_flat_ears(_cells(outline, *triangulate(outline, size)), outline)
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
