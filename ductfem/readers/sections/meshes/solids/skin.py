"""The surface of a 3-D mesh, as triangles."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import KINDS, Block, Cells
from ductfem.readers.sections.meshes.groups import is_automatic
from ductfem.readers.sections.meshes.solids.planes import is_flat
from ductfem.readers.sections.meshes.solids.prisms import ROUNDING
from ductfem.readers.sections.meshes.topology import (
    first_alike,
    first_in_place,
    free_sides,
    sides_of,
)
from ductfem.readers.sections.request import Request

_FACES = {
    "triangle": ["012"],
    "quad": ["0123"],
    "tetra": ["012", "013", "023", "123"],
    "pyramid": ["0123", "014", "124", "234", "304"],
    "wedge": ["012", "345", "0143", "1254", "2035"],
    "hexahedron": ["0123", "4567", "0154", "1265", "2376", "3047"],
}
_EDGES = {"triangle": 3, "quad": 4, "tetra": 6, "pyramid": 8, "wedge": 9, "hexahedron": 12}
# Nodes this share of the mesh's size apart are one.
_SAME_PLACE = 1e-9
# Cracks are closed up to this share of the size, as a drawing's gaps are, and of the shortest free
# edge, lest the rim of a long open tube shrink to a point.
_CRACK = 1e-4
_SHARE_OF_SIDE = 0.1
# An edge that bulges by this share of its length changes the area by a negligible 1e-4 or so.
_BULGE = 1e-4
_IF_A_WALL = "if it is a wall, give a mesh of one cross section"


class Skin(NamedTuple):
    points: Array
    triangles: Array
    groups: dict[str, Array]
    # Whoever meshes a volume means the fluid. A surface is as likely to be that of the metal.
    is_fluid: bool
    # The widest crack that was closed. Any point may be that far from its true place.
    crack: float


def skin_of(cells: Cells, fluid: Sequence[Block], request: Request) -> Skin:
    """The faces among `fluid`, or the outer faces of its solid cells."""
    ledger = request.ledger
    used = np.unique(np.concatenate([block.corners.ravel() for block in fluid]))
    size = np.ptp(cells.points[used], axis=0).max()
    vertex_of = first_in_place(cells.points, used, _SAME_PLACE * size)
    is_volume, crack = KINDS[fluid[0].kind][0] == 3, 0.0
    if is_volume:
        triangles, inner = _outer_and_inner(fluid, vertex_of)
        if (vertex_of[used] != used).any() and not cells.in_pieces:
            unjoined, _ = _outer_and_inner(fluid, np.arange(len(vertex_of)))
            if len(unjoined) > len(triangles):
                ledger.enter("face with doubled nodes").doubt(
                    f"the cells are joined across it; {_IF_A_WALL}"
                )
    else:
        triangles = np.concatenate([_triangles(b.kind, vertex_of[b.corners]) for b in fluid])
        closed, crack = _cracks_closed(cells.points, triangles, request)
        triangles, inner, vertex_of = closed[triangles], triangles[:0], closed[vertex_of]
    if not len(triangles) or is_flat(cells.points[used]):
        raise InputError("the cells enclose no volume, but are no flat mesh either; mesh it again")
    _enter_middle_nodes(cells.points, fluid, ledger)
    if lines := sum(len(block.nodes) for block in cells.of_dimension(1)):
        ledger.enter("line cell", lines).pass_over("a line bounds no solid")
    groups = {}
    for name, members in _face_groups(cells, vertex_of).items():
        groups[name] = _among(triangles, members)
        if not is_automatic(name) and _among(inner, members).any():
            ledger.enter(f"inner face of {name!r}").doubt(
                f"it has fluid on both sides; {_IF_A_WALL}"
            )
    return Skin(cells.points, triangles, groups, is_volume, crack)


def _cracks_closed(points: Array, triangles: Array, request: Request) -> tuple[Array, float]:
    """The node that stands for each, once free edges that nearly meet do; and the widest move."""
    if not len(free := free_sides(sides_of(triangles))):
        return np.arange(len(points)), 0.0
    size = np.linalg.norm(np.ptp(points[np.unique(triangles)], axis=0))
    shortest = np.linalg.norm(points[free[:, 0]] - points[free[:, 1]], axis=1).min()
    gap = _CRACK * size if request.gap is None else request.gap
    # The node that most facets use comes first, and so stays where it is.
    loose = np.unique(free)
    loose = loose[np.argsort(-np.bincount(triangles.ravel())[loose], kind="stable")]
    closed = first_in_place(points, loose, min(gap, _SHARE_OF_SIDE * shortest))
    widest = float(np.linalg.norm(points[closed[loose]] - points[loose], axis=1).max())
    if widest:
        entry = request.ledger.enter("the cracks between facets")
        (entry.doubt if widest > ROUNDING * size else entry.pass_over)(
            f"they are up to {widest:.2g} wide, and are closed; --gap 0 leaves them open"
        )
    return closed, widest


def _enter_middle_nodes(points: Array, blocks: Sequence[Block], ledger: Ledger) -> None:
    """Four curved cells make a fair circle, but their corners make a square."""
    if higher := [block for block in blocks if block.nodes.shape[1] > block.corners.shape[1]]:
        entry = ledger.enter("the middle nodes of a solid's cells")
        if any(_is_curved(points, block) for block in higher):
            entry.doubt(
                "its curved faces are taken as flat; give a mesh of one cross section, or name "
                "an end face with --layers"
            )
        else:
            entry.pass_over("its faces are flat")


def _is_curved(points: Array, block: Block) -> bool:
    """Whether a node of an edge, as those after the corners are, is on no line through two."""
    corners = points[block.corners]
    middles = points[block.nodes[:, corners.shape[1] :][:, : _EDGES[block.kind]]]
    straight = np.zeros(middles.shape[:2], bool)
    for start, end in combinations(corners.swapaxes(0, 1)[:, :, None], 2):
        squares = ((end - start) ** 2).sum(axis=2)
        straight |= (
            np.linalg.norm(np.cross(middles - start, end - start), axis=2) < _BULGE * squares
        )
    return not straight.all()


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
        first = first_alike(np.vstack([others, triangles[found]]))
        found[found] = first[len(others) :] < len(others)
    return found
