"""The faces of a flat mesh as anticlockwise triangles of one order."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Line, cross
from ductfem.geometry.loops import Edge, place
from ductfem.geometry.splines import bernstein_matrix, bezier_pieces
from ductfem.readers.sections.meshes.cells import Block
from ductfem.readers.sections.meshes.topology import sides_of


class Triangles(NamedTuple):
    """Side 3k + j runs from corner j of triangle k to its next corner."""

    points: Array
    # The file's own nodes, and the same with one node standing for all that are in one place.
    nodes: Array
    vertices: Array
    # The nodes inside each side: (triangles, 3, order - 1, 2).
    inner: Array

    def edges(self, sides: Array, names: Sequence[str]) -> list[list[Edge]]:
        """Each of these sides as the polynomial through its nodes."""
        if not len(sides):
            return []
        ends = self.points[sides_of(self.vertices)[sides]]
        return _edges(ends, self.inner[sides // 3, sides % 3], names)


def triangles_of(points: Array, faces: Sequence[Block], vertex_of: Array) -> Triangles:
    triangles = [block.nodes for block in faces if block.kind == "triangle"]
    quads = [block.nodes for block in faces if block.kind == "quad"]
    order = max(map(_order, triangles), default=1)
    order = max(order, 2 if any(block.shape[1] > 4 for block in quads) else 1)
    parts = [_triangles(points, block, order) for block in triangles]
    parts += [_halves(points, block, order) for block in quads]
    nodes, inner = map(np.concatenate, zip(*parts, strict=True))
    if not len(nodes):
        raise InputError("the cells have no area; mesh the section again")
    # Each once: MSH 2.2 repeats a cell for each of its groups, and pieces may overlap.
    once = np.sort(np.unique(np.sort(vertex_of[nodes], axis=1), axis=0, return_index=True)[1])
    nodes, inner = nodes[once], inner[once]
    a, b, c = points[vertex_of[nodes]].transpose(1, 0, 2)
    areas = cross(b - a, c - a)
    if not areas.all():
        where = place(a[np.argmin(np.abs(areas))])
        raise InputError(f"the cell at {where} has no area; mesh the section again")
    flipped = areas < 0
    nodes[flipped], inner[flipped] = nodes[flipped][:, [0, 2, 1]], inner[flipped, ::-1, ::-1]
    return Triangles(points, nodes, vertex_of[nodes], inner)


def straight_lines(ends: Array) -> list[Line]:
    return [Line(tuple(start), tuple(end)) for start, end in ends.tolist() if start != end]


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


def _edges(ends: Array, inner: Array, names: Sequence[str]) -> list[list[Edge]]:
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
    rows = (c if bent else (c[0], c[-1]) for c, bent in zip(controls.tolist(), curved, strict=True))
    return [
        [Edge(curve, name) for curve in bezier_pieces([(x, y) for x, y in row])]
        for row, name in zip(rows, names, strict=True)
    ]
