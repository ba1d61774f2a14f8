"""The region that a mesh describes, and the mesh itself as triangles."""

from __future__ import annotations

import math
import warnings

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.assembly import from_loops, name_the_rest, tidy
from ductfem.geometry.curves import Point, cross
from ductfem.geometry.given_mesh import GivenMesh
from ductfem.geometry.loops import WALL, Edge, place
from ductfem.geometry.splines import bernstein_matrix, bezier_pieces
from ductfem.geometry.welding import Welder
from ductfem.readers.sections.meshes.cells import Cells
from ductfem.readers.sections.outline import Outline, check_count, plane_of


def mesh_outline(cells: Cells) -> Outline:
    blocks = [*cells.triangles, *cells.quads]
    # Nodes that no face uses, such as the centres of circles, are dropped.
    used = np.unique(np.concatenate([block.ravel() for block in blocks]))
    flat = np.zeros((len(cells.points), 2))
    flat[used] = plane_of(cells.points[used], "mesh")(cells.points[used])
    order = max(map(_order, cells.triangles), default=1)
    order = max(order, 2 if any(block.shape[1] > 4 for block in cells.quads) else 1)
    parts = [_triangles(flat, block, order) for block in cells.triangles]
    parts += [_halves(flat, block, order) for block in cells.quads]
    nodes, inner = map(np.concatenate, zip(*parts, strict=True))
    points, triangles, vertex_of = _merge_nodes(flat, nodes)
    triangles, inner = _orient(points, triangles, inner)
    sides = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    on_rim = _rim(points, sides)
    boundary = sides[on_rim]
    check_count(len(boundary))

    tagged = {
        frozenset(vertex_of[list(pair)].tolist()): n for pair, n in reversed(cells.names.items())
    }
    names = [tagged.pop(frozenset(pair), "") for pair in boundary.tolist()]
    if inside := sorted({name for pair, name in tagged.items() if -1 not in pair}):
        groups = ", ".join(map(repr, inside[:5]))
        message = f"lines of {groups} lie inside the fluid and are not taken as walls"
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    edges = _edges(points[boundary], inner.reshape(len(sides), order - 1, 2)[on_rim], names)
    regions = name_the_rest(from_loops([(edge,) for edge in edges]))

    final = {(c.start, c.end): name for region in regions for c, name in region.edges}
    ends = points[boundary].tolist()
    names = [
        final.get((tuple(a), tuple(b)), name or WALL)
        for (a, b), name in zip(ends, names, strict=True)
    ]
    midpoints = inner[:, :, 0] if order == 2 else None
    given = GivenMesh(points, triangles, midpoints, boundary, tuple(names)) if order <= 2 else None
    return Outline(tidy(regions), None, given)


def _order(triangles: Array) -> int:
    order = (math.isqrt(8 * triangles.shape[1] + 1) - 3) // 2
    if triangles.shape[1] != 7 and (order + 1) * (order + 2) != 2 * triangles.shape[1]:
        raise InputError(f"cannot read triangles of {triangles.shape[1]} nodes; use 3 or 6")
    return order


def _side_nodes(corners: Array, given: Array, order: int) -> Array:
    """The nodes inside each side, (cells, sides, order - 1, 2), raised to a common order."""
    known = np.concatenate(
        [corners[:, :, None], given, np.roll(corners, -1, axis=1)[:, :, None]], 2
    )
    degree = known.shape[2] - 1
    if degree == order:
        return given
    to_controls = np.linalg.inv(bernstein_matrix(degree, np.linspace(0, 1, degree + 1)))
    return bernstein_matrix(degree, np.arange(1, order) / order) @ to_controls @ known


def _triangles(points: Array, nodes: Array, order: int) -> tuple[Array, Array]:
    count = _order(nodes) - 1
    given = points[nodes[:, 3 : 3 + 3 * count]].reshape(len(nodes), 3, count, 2)
    return nodes[:, :3], _side_nodes(points[nodes[:, :3]], given, order)


def _halves(points: Array, nodes: Array, order: int) -> tuple[Array, Array]:
    """Each quadrilateral as two triangles, cut along the diagonal that leaves them more equal."""
    corners = points[nodes[:, :4]]
    turns = cross(np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners)
    shift = (turns[:, 0] * turns[:, 2] > turns[:, 1] * turns[:, 3]).astype(int)
    rows, turned = np.arange(len(nodes))[:, None], (np.arange(4) + shift[:, None]) % 4
    vertices = nodes[rows, turned]
    halves = np.concatenate([vertices[:, [0, 1, 2]], vertices[:, [2, 3, 0]]])
    given = np.zeros((len(halves), 3, 0, 2))
    if nodes.shape[1] > 4:
        middles = points[nodes[rows, 4 + turned]]
        centre = (
            points[nodes[:, 8]] if nodes.shape[1] == 9 else 2 * middles.mean(1) - corners.mean(1)
        )
        middles = np.concatenate([middles, centre[:, None]], axis=1)
        given = np.concatenate([middles[:, [0, 1, 4]], middles[:, [2, 3, 4]]])[:, :, None]
    # A quadrilateral with a repeated corner is a triangle.
    whole = (halves != np.roll(halves, 1, axis=1)).all(axis=1)
    return halves[whole], _side_nodes(points[halves], given, order)[whole]


def _merge_nodes(points: Array, nodes: Array) -> tuple[Array, Array, Array]:
    """One vertex for nodes in the same place: vertices, triangles, and each node's vertex."""
    used = np.unique(nodes)
    where = points[used]
    tolerance = 1e-10 * np.ptp(where, axis=0).max() or 1.0
    # Only nodes that are neighbours along some slanting direction can coincide.
    along = where @ [math.cos(1), math.sin(1)]
    order = np.argsort(along)
    close = np.flatnonzero(np.diff(along[order]) <= tolerance)
    weld, same = Welder(tolerance), np.arange(len(used))
    first: dict[Point, int] = {}
    for k in np.union1d(order[close], order[close + 1]).tolist():
        same[k] = first.setdefault(weld(tuple(where[k].tolist())), k)
    kept, vertex = np.unique(same, return_inverse=True)
    vertex_of = np.full(len(points), -1)
    vertex_of[used] = vertex
    return where[kept], vertex_of[nodes], vertex_of


def _orient(points: Array, triangles: Array, inner: Array) -> tuple[Array, Array]:
    """Anticlockwise triangles, each once: MSH 2.2 repeats a cell for each of its groups."""
    once = np.sort(np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1])
    triangles, inner = triangles[once], inner[once]
    a, b, c = points[triangles].transpose(1, 0, 2)
    areas = cross(b - a, c - a)
    if not areas.all():
        where = place(a[np.argmin(np.abs(areas))])
        raise InputError(f"the cell at {where} has no area; mesh the section again")
    flipped = areas < 0
    triangles[flipped], inner[flipped] = (
        triangles[flipped][:, [0, 2, 1]],
        inner[flipped, ::-1, ::-1],
    )
    return triangles, inner


def _rim(points: Array, sides: Array) -> Array:
    """Which sides have no neighbour."""
    keys = sides @ [len(points), 1]
    _, first, uses = np.unique(keys, return_index=True, return_counts=True)
    if uses.max() > 1:
        where = place(points[sides[first[uses.argmax()]]].mean(axis=0))
        raise InputError(f"cells overlap at {where}; mesh the section again")
    return ~np.isin(keys, sides @ [1, len(points)])


def _edges(ends: Array, inner: Array, names: list[str]) -> list[Edge]:
    """Each side as the polynomial through its nodes."""
    t = np.linspace(0, 1, inner.shape[1] + 2)
    start, end = ends[:, :1], ends[:, 1:]
    straight = start + t[:, None] * (end - start)
    bulge = np.concatenate([start, inner, end], axis=1) - straight
    # gmsh leaves the nodes of a straight side off it by round-off.
    chord = end - start
    off_line = np.abs(cross(chord, bulge)).max(axis=1) / np.linalg.norm(chord[:, 0], axis=1)
    curved = off_line > 1e-12 * np.ptp(ends, axis=(0, 1)).max() + 1e-15 * np.abs(ends).max()
    controls = straight + np.linalg.inv(bernstein_matrix(len(t) - 1, t)) @ bulge
    controls[:, [0, -1]] = ends
    return [
        Edge(curve, name)
        for rows, is_curved, name in zip(controls.tolist(), curved, names, strict=True)
        for curve in bezier_pieces(
            [(x, y) for x, y in (rows if is_curved else (rows[0], rows[-1]))]
        )
    ]
