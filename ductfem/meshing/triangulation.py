"""Straight triangles within the chords of an outline, from GEOS or from gmsh."""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.meshing.cells import EDGES
from ductfem.meshing.gmsh_session import gmsh_model
from ductfem.meshing.outline import Outline, Unmeshable

_OPTIONS = {
    "Geometry.AutoCoherence": 0.0,
    "Geometry.Tolerance": 1e-14,
    # gmsh measures even a line that it will not divide; on a tiny one it would chase round-off.
    "Mesh.LcIntegrationPrecision": 1.0,
    "Mesh.MeshSizeExtendFromBoundary": 0.0,
    "Mesh.MeshSizeFromPoints": 0.0,
    "Mesh.RandomFactor": 1e-12,
}
_INWARD_GROWTH = 0.8
_FRONTAL, _MESH_ADAPT = 6, 1
# A triangle this many times longer than high is a needle, unless it lies along a wall.
_NEEDLE = 30
_TIE = 1e-9  # radians: a rectangle is cut alike, however it is turned
# A triangle with two sides on a wall this straight has a map that is nearly singular.
FLAT_EAR = np.radians(130)
# gmsh takes longer to start than a small flow takes to solve. So up to this many vertices, their
# own triangles are tried first, and kept if none is more slender than this.
_FEW_VERTICES, _WELL_SHAPED = 60, 6


def triangulate(corners: Array, outline: Outline, size: float | None) -> tuple[Array, Array]:
    """Points, the outline's first, and triangles that fill the valid polygon `corners`.

    The frontal method makes the fewest triangles, but leaves needles round small features, and
    refinement multiplies those. MeshAdapt then takes over.
    """
    if size is None and len(corners) <= _FEW_VERTICES:
        plain = outline.start, _between_vertices(corners, outline)
        if _will_do(*plain, corners, outline):
            return plain
    best, least = None, np.inf
    for algorithm in (_FRONTAL, _MESH_ADAPT):
        found = _run_gmsh(corners, outline, size, algorithm)
        if found is None or _turned_over(*found, corners):
            continue
        if (slenderness := _slenderness(*found, outline)) < least:
            best, least = found, slenderness
        if least < _NEEDLE:
            break
    if best is None:
        raise Unmeshable(outline.start[outline.length.argmin()])
    return best


def _between_vertices(corners: Array, outline: Outline) -> Array:
    """The constrained Delaunay triangles, or none if GEOS finds none."""
    if len(corners) == 3:
        return np.array([[0, 1, 2]])
    if (
        len(corners) == 4
        and (turns := np.angle(outline.chord / outline.chord[[3, 0, 1, 2]])).min() > 0
    ):
        # The diagonal joins the two wider corners. The commonest ducts need not load shapely.
        from_first = turns[0] + turns[2] < np.pi + _TIE
        return np.array([[0, 1, 2], [0, 2, 3]] if from_first else [[0, 1, 3], [1, 2, 3]])
    import shapely

    shell, *holes = shapely.linearrings(corners.real, corners.imag, indices=outline.loop)
    try:
        found = shapely.constrained_delaunay_triangles(shapely.polygons(shell, holes or None))
    except shapely.errors.GEOSException:
        return np.empty((0, 3), int)
    points = shapely.get_coordinates(found).view(complex).reshape(-1, 4)[:, :3]
    order = corners.argsort()
    return np.sort(order[corners[order].searchsorted(points)], axis=1)


def _will_do(points: Array, triangles: Array, corners: Array, outline: Outline) -> bool:
    """Not if the triangles are slender, or cut several ears off a round wall."""
    tips = np.bincount(triangles.ravel(), minlength=len(points)) == 1
    return bool(
        np.count_nonzero(tips & (outline.angle > FLAT_EAR)) <= 1
        and _slenderness(points, triangles, outline) < _WELL_SHAPED
        and not _turned_over(points, triangles, corners)
    )


def _turned_over(points: Array, triangles: Array, corners: Array) -> bool:
    """Whether putting the corners back on their vertices has flipped a triangle."""
    both = np.array([points, np.append(corners, points[len(corners) :])])[:, triangles]
    sides = both[..., 1:] - both[..., :1]
    now, before = (sides[..., 0].conj() * sides[..., 1]).imag
    return bool((now * before < 0).any())


def _slenderness(points: Array, triangles: Array, outline: Outline) -> float:
    """The most length over height, except along walls; infinite if the mesh is invalid."""
    first, second = triangles[:, EDGES[:, 0]], triangles[:, EDGES[:, 1]]
    sides = points[second] - points[first]
    following = np.full(len(points), -1)
    following[: len(outline.start)] = outline.following
    on_wall = (following[first] == second) | (following[second] == first)
    lengths = np.abs(sides)
    longest = lengths.max(axis=1)
    heights = np.abs((sides[:, 0].conj() * sides[:, 1]).imag) / longest
    if on_wall.sum() != len(outline.start) or heights.min() < 1e-14 * np.abs(points).max():
        return np.inf
    along_wall = (on_wall * lengths).max(axis=1) > 0.2 * longest
    return float((longest / heights)[~along_wall].max(initial=1))


def _run_gmsh(
    corners: Array, outline: Outline, size: float | None, algorithm: int
) -> tuple[Array, Array] | None:
    origin = corners.mean()
    extent = np.abs(corners - origin).max()
    largest = 1e22 if size is None else size / extent
    with gmsh_model({**_OPTIONS, "Mesh.Algorithm": algorithm, "Mesh.MeshSizeMax": largest}) as gmsh:
        _draw(gmsh, (corners - origin) / extent, outline)
        field = gmsh.model.mesh.field
        # Sizes start from the nearest wall segment's and grow with the distance from it.
        growth = field.add("Extend")
        field.setNumbers(growth, "CurvesList", np.arange(1, len(corners) + 1))
        field.setNumber(growth, "DistMax", 10)
        field.setNumber(growth, "SizeMax", 10 * _INWARD_GROWTH)
        field.setAsBackgroundMesh(growth)
        try:
            gmsh.model.mesh.generate(2)
        except Exception:  # gmsh raises nothing more specific
            return None
        tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
        nodes = gmsh.model.mesh.getElementsByType(2)[1]
    # gmsh lists the nodes of its points first, in the order of the points.
    number = np.zeros(int(tags.max()) + 1, int)
    number[tags] = np.arange(len(tags))
    points = (coordinates[0::3] + 1j * coordinates[1::3]) * extent + origin
    if not len(nodes) or np.abs(points[: len(corners)] - corners).max() > 1e-12 * extent:
        return None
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
