"""What a section needs from a meshio mesh: its nodes, its faces and its named lines."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError

_SOLID = re.compile("tetra|hexa|wedge|pyramid|polyhedron|prism", re.IGNORECASE)
_LINE = re.compile(r"line\d*|VTK_LAGRANGE_CURVE")
_TRIANGLE = re.compile(r"triangle\d*|VTK_LAGRANGE_TRIANGLE")
_QUAD = re.compile(r"quad[89]?")
_TAGS = ("gmsh:physical", "medit:ref", "su2:tag", "nastran:ref", "netgen:index", "CellEntityIds")


class Cells(NamedTuple):
    points: Array
    triangles: list[Array]
    quads: list[Array]
    names: dict[tuple[int, int], str]  # by the end nodes of a line


def cells_of(mesh: Any) -> Cells:
    cells = Cells(np.asarray(mesh.points, float), [], [], {})
    for index, block in enumerate(mesh.cells):
        if _SOLID.search(block.type):
            raise InputError(
                f"the mesh is 3-D (it has {block.type} cells); mesh only the duct's cross section"
            )
        nodes = np.asarray(block.data, np.int64)
        if not nodes.size or block.type == "vertex":
            continue
        if nodes.min() < 0 or nodes.max() >= len(cells.points):
            raise InputError("a cell refers to a node that is missing; save the mesh again")
        if _LINE.fullmatch(block.type):
            for name, members in _groups(mesh, index):
                for a, b in nodes[members, :2].tolist():
                    cells.names.setdefault((a, b), name)
        elif _TRIANGLE.fullmatch(block.type):
            cells.triangles.append(nodes)
        elif _QUAD.fullmatch(block.type):
            cells.quads.append(nodes)
        else:
            raise InputError(
                f"cannot read {block.type} cells; use triangles, or quadrilaterals of first or "
                "second order"
            )
    if not cells.triangles and not cells.quads:
        raise InputError(
            "the mesh has no triangles or quadrilaterals; mesh the surface, and if the walls are "
            "in physical groups put the surface in one too"
        )
    return cells


def _groups(mesh: Any, index: int) -> list[tuple[str, Array]]:
    """The groups of one block of lines, named ones first."""
    groups = [
        (name, np.asarray(blocks[index], np.int64))
        for name, blocks in mesh.cell_sets.items()
        if not name.startswith("gmsh:") and index < len(blocks) and blocks[index] is not None
    ]
    labels = {
        int(v[0]): name for name, v in mesh.field_data.items() if np.shape(v) == (2,) and v[1] == 1
    }
    for key in _TAGS:
        if key in mesh.cell_data:
            tags = np.ravel(mesh.cell_data[key][index]).astype(int)
            groups += [
                (labels.get(t, f"group{t}"), tags == t) for t in np.unique(tags[tags > 0]).tolist()
            ]
    return groups
