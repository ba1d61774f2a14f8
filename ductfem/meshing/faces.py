"""The first mesh of a section that several fluids share.

An interface is spaced as a fin is, with the same vertices on both sides. Each face is filled on its
own, and the two sides are then made one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.loops import Region
from ductfem.geometry.partition import INTERFACE, Face
from ductfem.meshing import coarse
from ductfem.meshing.cells import Cells, join, label_edges
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.outline import Frame, Outline
from ductfem.meshing.symmetry.wedge import SIDES
from ductfem.meshing.tracing import trace


def generate(faces: Sequence[Face], names: Sequence[str], frame: Frame, size: float | None) -> Mesh:
    """`names` are those of the section's boundaries."""
    loops = Region(tuple(loop for face in faces for loop in face.region.loops))
    with coarse.explained(frame, "walls and interfaces"):
        outline = trace(loops, frame, [INTERFACE, *names, *SIDES])
        # As in a mesh, an interface is no boundary.
        outline = replace(outline, label=outline.label - 1, first_mirror=len(names))
        return Mesh.of(coarse.cut_until_filled(outline, size, partial(_fill, faces)))


def _fill(faces: Sequence[Face], outline: Outline, size: float | None) -> Cells | Array:
    first_loops = np.cumsum([0, *(len(face.region.loops) for face in faces)])
    firsts = np.searchsorted(outline.loop, first_loops)
    found = [coarse.fill(_part(outline, firsts[k], firsts[k + 1]), size) for k in range(len(faces))]
    parts = [each for each in found if isinstance(each, Cells)]
    if len(parts) < len(faces):
        pairs = zip(found, firsts, strict=False)
        return np.concatenate([each + n for each, n in pairs if not isinstance(each, Cells)])

    apart, between = join(parts), outline.label < 0
    offsets = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
    starts = np.arange(len(between)) + np.repeat(offsets - firsts[:-1], np.diff(firsts))
    ends = starts[outline.following]
    number = _merged(starts[between], ends[outline.twin[between]], len(apart.points))
    segments = number[np.column_stack([starts, ends])]
    # Both sides of a fin between two interfaces would be one edge, unless a vertex parts them.
    closed = ~between & (outline.twin >= 0) & (segments[outline.twin, ::-1] == segments).all(axis=1)
    if closed.any():
        return np.flatnonzero(closed)

    points = apart.points[np.unique(number, return_index=True)[1]]
    triangles = np.sort(number[apart.triangles], axis=1)
    angles, wedges = _angles(outline, segments[:, 0], between, len(points))
    material = np.repeat([face.material for face in faces], [len(p.triangles) for p in parts])
    labelled = label_edges(triangles, segments, outline.label, outline.bulges)
    return Cells(points, triangles, *labelled, angles, material=material, wedges=wedges)


def _part(outline: Outline, first: int, end: int) -> Outline:
    own = slice(first, end)
    twin, loop = outline.twin[own] - first, outline.loop[own] - outline.loop[first]
    twin = np.where((twin >= 0) & (twin < end - first), twin, -1)
    # To one face an interface is a boundary, which it must not cut.
    return Outline(outline.start[own], outline.bulges[own], outline.label[own] + 1, loop, twin)


def _merged(first: Array, second: Array, count: int) -> Array:
    """New numbers for the points, with each of `first` the same as its `second`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array(
        (np.ones(len(first)), (first.astype("i4"), second.astype("i4"))), (count,) * 2
    )
    return np.asarray(connected_components(links, directed=False)[1], int)


def _angles(outline: Outline, vertices: Array, between: Array, count: int) -> tuple[Array, Array]:
    """`Cells.angles` and `Cells.wedges`, from the number of each segment's first vertex."""
    on_boundary = np.isin(np.arange(count), vertices[~between])
    angles = np.where(on_boundary, np.bincount(vertices, outline.angle, count), np.nan)
    wedges, chosen = np.full((2, count), np.nan), np.isin(vertices, vertices[between])
    np.fmin.at(wedges[0], vertices[chosen], outline.angle[chosen])
    np.fmax.at(wedges[1], vertices[chosen], outline.angle[chosen])
    return angles, wedges
