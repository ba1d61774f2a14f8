"""What a section needs from any mesh: its nodes, and its cells with their groups."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.polygons import triangulated

# The dimension and number of corners of each kind of cell. Corners come first in a cell's nodes.
KINDS = {
    "line": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
}
_MESHIO_KIND = re.compile(r"(?:vtk_lagrange_)?(triangle|tetra|pyramid|wedge|hexahedron)|line")
_BOUNDARY_TAGS = re.compile(r"gmsh:physical|(medit|nastran):ref|su2:tag|netgen:index|CellEntityIds")
_MATERIAL_TAGS = re.compile(
    r"material|^mat_?id|region|zone|domain|phase|marker|attribute|(block|object|part|property)_?id"
    r"|physical|group|label|(^|_)tags?$|name_to_read|ugrid:ref",
    re.IGNORECASE,
)


class Block(NamedTuple):
    """Cells of one kind and order. `groups` holds a mask of each group's members."""

    kind: str
    nodes: Array
    groups: Mapping[str, Array]

    @property
    def corners(self) -> Array:
        return self.nodes[:, : KINDS[self.kind][1]]

    def subset(self, rows: Array) -> Block:
        groups = {name: members[rows] for name, members in self.groups.items()}
        return Block(self.kind, self.nodes[rows], groups)


class Cells(NamedTuple):
    points: Array
    blocks: list[Block]
    # Groups that can be selected, but as a rule do not stand for materials.
    selections: frozenset[str] = frozenset()
    # Several pieces, zones or instances each have their own copy of the nodes between them.
    in_pieces: bool = False
    # In a format made for surfaces, doubled nodes mean nothing.
    facets: bool = False
    # The groups are gmsh's physical ones.
    physical: bool = False

    def of_dimension(self, dimension: int) -> list[Block]:
        return [b for b in self.blocks if KINDS[b.kind][0] == dimension and len(b.nodes)]


def blocks_of(kind: str, nodes: Any, groups: Mapping[str, Array], points: Array) -> list[Block]:
    """Checked cells, of one of `KINDS` or else polygons, which are cut into triangles."""
    nodes = np.asarray(nodes, np.int64)
    if not nodes.size:
        return []
    if nodes.min() < 0 or nodes.max() >= len(points):
        raise InputError("a cell refers to a node that is missing; save the mesh again")
    if nodes.shape[1] < (3 if kind == "polygon" else KINDS[kind][1]):
        raise InputError(f"a {kind} has only {nodes.shape[1]} nodes; save the mesh again")
    if not (np.abs(points[nodes]) < 1e100).all():
        raise InputError("the mesh has a coordinate that is not a finite number; correct it")
    if kind != "polygon":
        return [Block(kind, nodes, groups)]
    triangles, owners = triangulated(points, nodes)
    return [Block("triangle", triangles, {name: mask[owners] for name, mask in groups.items()})]


def blocks_from_rows(
    rows: Iterable[tuple[str, list[int], Iterable[str]]], points: Array
) -> list[Block]:
    """Blocks from the kind, nodes and groups of one cell after another."""
    alike: dict[tuple[str, int], tuple[list[list[int]], dict[str, list[int]]]] = {}
    for kind, nodes, names in rows:
        cells, members = alike.setdefault((kind, len(nodes)), ([], {}))
        for name in names:
            members.setdefault(name, []).append(len(cells))
        cells.append(nodes)
    return [
        block
        for (kind, _), (cells, members) in alike.items()
        for block in blocks_of(
            kind, cells, {name: _mask(rows, len(cells)) for name, rows in members.items()}, points
        )
    ]


def cells_of(mesh: Any, ledger: Ledger) -> Cells:
    """The cells of a meshio mesh."""
    points, blocks = np.asarray(mesh.points, float), []
    for index, block in enumerate(mesh.cells):
        if not len(block.data):
            continue
        entry = ledger.enter(f"{block.type} cell", len(block.data))
        if block.type in ("vertex", "empty"):
            entry.pass_over("a point bounds nothing")
            continue
        entry.use()
        kind = _kind(block.type)
        blocks += blocks_of(kind, block.data, _groups(mesh, index, kind == "line"), points)
    for key, values in mesh.cell_data.items():
        is_whole = all(np.asarray(block).dtype.kind in "iu" for block in values)
        if is_whole and not (_is_tag(key, False) or key == "gmsh:geometrical"):
            ledger.enter(f"cell data {key!r}").pass_over("its name is not that of a material")
    for name in mesh.point_sets:
        ledger.enter(f"node set {name!r}").pass_over("only groups of lines name boundaries")
    return Cells(points, blocks)


def _kind(meshio_type: str) -> str:
    if re.fullmatch(r"quad[89]?", meshio_type):
        return "quad"
    if re.fullmatch(r"polygon\d*", meshio_type):
        return "polygon"
    if found := _MESHIO_KIND.match(meshio_type.lower().replace("vtk_lagrange_curve", "line")):
        return found[1] or "line"
    raise InputError(
        f"cannot read {meshio_type} cells; use triangles, or quadrilaterals of first or "
        "second order"
    )


def _is_tag(key: str, of_lines: bool) -> bool:
    return bool(_BOUNDARY_TAGS.fullmatch(key) or (not of_lines and _MATERIAL_TAGS.search(key)))


def _groups(mesh: Any, index: int, of_lines: bool) -> dict[str, Array]:
    """The groups of one block, named ones first."""
    block = mesh.cells[index]
    groups = {
        name: _mask(members[index], len(block.data))
        for name, members in mesh.cell_sets.items()
        if not name.startswith("gmsh:") and index < len(members) and members[index] is not None
    }
    labels = {
        int(value[0]): name
        for name, value in mesh.field_data.items()
        if np.shape(value) == (2,) and value[1] == block.dim
    }
    for key, values in mesh.cell_data.items():
        tags = np.ravel(values[index]) if _is_tag(key, of_lines) else np.empty(0)
        # A field such as a phase fraction is no tag.
        if len(tags) == len(block.data) and (tags == np.round(tags)).all():
            for tag in map(int, np.unique(tags)):
                if tag > 0 or not _BOUNDARY_TAGS.fullmatch(key):
                    groups.setdefault(labels.get(tag, f"group{tag}"), tags == tag)
    return {name: members for name, members in groups.items() if members.any()}


def _mask(rows: Any, count: int) -> Array:
    mask = np.zeros(count, bool)
    mask[np.asarray(rows, np.int64)] = True
    return mask
