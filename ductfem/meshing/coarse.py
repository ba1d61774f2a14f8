"""The first mesh of a section: from gmsh, or the one that came with its file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.loops import place
from ductfem.geometry.section import Section
from ductfem.meshing import bulge, polygon, spacing
from ductfem.meshing.cells import EDGES, OPPOSITE, Cells, join, label_edges
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.outline import Frame, Outline, Unmeshable
from ductfem.meshing.refinement import split_ears
from ductfem.meshing.symmetry.wedge import SIDES, Wedge
from ductfem.meshing.tracing import trace
from ductfem.meshing.triangulation import FLAT_EAR, triangulate

# A triangle with no sharper angle is its own mesh.
_PLAIN = np.radians(25)
# Each halves the segments at fault, so the last has them a billion times shorter.
_MOST_ATTEMPTS = 30
# The walls may be cut into this many segments for each that they began with, and this many more:
# enough for an annular gap of a millionth of its radius.
_MOST_PARTS, _MOST_ADDED = 100, 20_000

Attempt = Callable[[Outline, float | None], Cells | Array]


def frame_of(section: Section) -> Frame:
    """Centred on the section, with the hydraulic radius as the unit of length."""
    left, bottom, right, top = section.bounding_box
    return Frame(complex(left + right, bottom + top) / 2, section.hydraulic_radius)


def generate(
    section: Section, frame: Frame, size: float | None = None, wedge: Wedge | None = None
) -> Mesh:
    """A mesh as coarse as the shape allows, or of edges no longer than about `size`.

    The sides of a `wedge` are labelled after the section's own boundaries.
    """
    names = [*section.boundaries, *SIDES]
    regions = section.regions if wedge is None else [wedge.region]
    with explained(frame, "walls"):
        outlines = (trace(region, frame, names) for region in regions)
        mirrored = len(names) - len(SIDES)
        parts = [_mesh_region(replace(each, first_mirror=mirrored), size) for each in outlines]
    return Mesh.of(join(parts))


@contextmanager
def explained(frame: Frame, curves: str) -> Iterator[None]:
    try:
        yield
    except Unmeshable as failure:
        raise InputError(
            f"the {curves} near {place(frame.outward(failure.point))} are too close together or "
            "too finely detailed to mesh; make them meet, move them apart or simplify them"
        ) from None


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


def _mesh_region(outline: Outline, size: float | None) -> Cells:
    is_triangle = len(outline.start) == 3 and not outline.curved.any()
    if size is None and is_triangle and outline.angle.min() > _PLAIN:
        return _cells(outline, outline.start, np.array([[0, 1, 2]]))
    return cut_until_filled(outline, size, fill)


def cut_until_filled(outline: Outline, size: float | None, attempt: Attempt) -> Cells:
    """Cut the segments that an attempt blames, until one gives cells."""
    if size is not None:
        outline = spacing.divide(outline, size)
    most = _MOST_PARTS * len(outline.start) + _MOST_ADDED
    for count in range(_MOST_ATTEMPTS):
        outline = spacing.settle(outline, most, spare_cusps=count > 0)
        if isinstance(found := attempt(outline, size), Cells):
            return found
        where, outline = outline.start[found[0]], spacing.halve(outline, found)
    raise Unmeshable(where)


def fill(outline: Outline, size: float | None) -> Cells | Array:
    """The cells of one region, whose first points are the outline's; or the segments at fault."""
    corners, faulty = polygon.of_chords(outline)
    if len(faulty):
        return faulty
    cells = _without_flat_ears(_cells(outline, *triangulate(corners, outline, size)), outline)
    return faulty if len(faulty := _too_curved(cells, outline)) else cells


def _too_curved(cells: Cells, outline: Outline) -> Array:
    """The segments that bend their triangles nearly to folding."""
    if not len(bad := cells.distorted(spacing.SHARP)):
        return bad
    first, second = cells.triangles[bad][:, EDGES][cells.bent[bad]].T
    return np.unique(np.where(outline.following[first] == second, first, second))


def _cells(outline: Outline, points: Array, triangles: Array) -> Cells:
    pairs = np.column_stack([np.arange(len(outline.start)), outline.following])
    labels, bulges = label_edges(triangles, pairs, outline.label, outline.bulges)
    angles = np.full(len(points), np.nan)
    angles[: len(pairs)] = outline.angle
    return Cells(points, triangles, labels, bulges, angles, one_loop=not outline.loop.any())


def _without_flat_ears(cells: Cells, outline: Outline) -> Cells:
    """Split triangles with two sides on a nearly smooth wall: their map would be singular."""
    if not outline.angle.max() > FLAT_EAR:
        return cells
    mesh = split_ears(Mesh.of(cells), cells.angles > FLAT_EAR)
    return (
        cells if len(mesh) == len(cells.triangles) else _cells(outline, mesh.points, mesh.triangles)
    )
