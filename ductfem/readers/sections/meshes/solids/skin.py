"""The surface of a 3-D mesh, as triangles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Block, Cells
from ductfem.readers.sections.meshes.groups import is_automatic
from ductfem.readers.sections.meshes.topology import first_alike, first_in_place

_FACES = {
    "triangle": ["012"],
    "quad": ["0123"],
    "tetra": ["012", "013", "023", "123"],
    "pyramid": ["0123", "014", "124", "234", "304"],
    "wedge": ["012", "345", "0143", "1254", "2035"],
    "hexahedron": ["0123", "4567", "0154", "1265", "2376", "3047"],
}
# Nodes this share of the mesh's size apart are one.
_SAME_PLACE = 1e-9


class Skin(NamedTuple):
    points: Array
    triangles: Array
    groups: dict[str, Array]
    # Whoever meshes a volume means the fluid. A surface is as likely to be that of the metal.
    is_fluid: bool


def skin_of(cells: Cells, fluid: Sequence[Block], ledger: Ledger) -> Skin:
    """The faces among `fluid`, or the outer faces of its solid cells."""
    used = np.unique(np.concatenate([block.corners.ravel() for block in fluid]))
    size = np.ptp(cells.points[used], axis=0).max()
    vertex_of = first_in_place(cells.points, used, _SAME_PLACE * size)
    is_volume = fluid[0].kind not in ("triangle", "quad")
    if not is_volume:
        triangles = np.concatenate([_triangles(b.kind, vertex_of[b.corners]) for b in fluid])
        inner = triangles[:0]
    else:
        triangles, inner = _outer_and_inner(fluid, vertex_of)
        is_merged = (vertex_of[used] != used).any() and not cells.in_pieces
        if is_merged and len(_outer_and_inner(fluid, np.arange(len(vertex_of)))[0]) > len(
            triangles
        ):
            ledger.enter("face with doubled nodes").doubt(
                "the cells are joined across it; if it is a wall, give a mesh of one cross section"
            )
    if any(block.nodes.shape[1] > block.corners.shape[1] for block in fluid):
        ledger.enter("the middle nodes of a solid's cells").pass_over("faces are taken as flat")
    if lines := sum(len(block.nodes) for block in cells.of_dimension(1)):
        ledger.enter("line cell", lines).pass_over("a line bounds no solid")
    groups = {}
    for name, members in _face_groups(cells, vertex_of).items():
        groups[name] = _among(triangles, members)
        if not is_automatic(name) and _among(inner, members).any():
            ledger.enter(f"inner face of {name!r}").doubt(
                "it has fluid on both sides; if it is a wall, give a mesh of one cross section"
            )
    return Skin(cells.points, triangles, groups, is_volume)


def _triangles(kind: str, corners: Array) -> Array:
    """A quadrilateral is cut from its least node, so that the cells on both sides agree."""
    found = []
    for face in _FACES[kind]:
        nodes = corners[:, [int(corner) for corner in face]]
        if len(face) == 4:
            nodes = np.take_along_axis(nodes, (nodes.argmin(axis=1)[:, None] + range(4)) % 4, 1)
            found.append(nodes[:, [0, 2, 3]])
        found.append(nodes[:, :3])
    triangles = np.concatenate(found)
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def _outer_and_inner(solids: Sequence[Block], vertex_of: Array) -> tuple[Array, Array]:
    parts = []
    for block in solids:
        corners = vertex_of[block.corners]
        parts.append(_triangles(block.kind, corners[np.unique(first_alike(corners))]))
    triangles = np.concatenate(parts)
    first, uses = np.unique(first_alike(triangles), return_counts=True)
    return triangles[first[uses == 1]], triangles[first[uses > 1]]


def _face_groups(cells: Cells, vertex_of: Array) -> dict[str, Array]:
    """The triangles of each group. Those of OBJ and PLY files stand for bodies, not for walls."""
    parts: dict[str, list[Array]] = {}
    for block in () if cells.facets else cells.of_dimension(2):
        for name, members in block.groups.items():
            corners = vertex_of[block.corners[members]]
            parts.setdefault(name, []).append(_triangles(block.kind, corners))
    return {name: np.concatenate(triangles) for name, triangles in parts.items()}


def _among(triangles: Array, others: Array) -> Array:
    found = np.asarray(np.isin(triangles, others).all(axis=1))
    if found.any():
        found[found] = first_alike(np.vstack([others, triangles[found]]))[len(others) :] < len(
            others
        )
    return found
