"""VTK's meshes, with all their pieces and strips. meshio keeps the last piece, and no strip."""

from __future__ import annotations

import re
from importlib import import_module
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Cells, cells_of

# VTK's types for runs of vertices, lines and triangles: the type and size of one of the run.
_RUNS = {2: (1, 1), 4: (3, 2), 6: (5, 3)}
# Pixels and voxels are quadrilaterals and hexahedra whose corners go row by row.
_BOXES = {8: (9, [0, 1, 3, 2]), 11: (12, [0, 1, 3, 2, 4, 5, 7, 6])}
_POLYHEDRON = 42
# The lists of a POLYDATA file, and the type of their cells.
_LISTS = {b"VERTICES": 2, b"LINES": 4, b"POLYGONS": 7, b"TRIANGLE_STRIPS": 6}
_LIST = re.compile(rb"(%b) +(\d+) +(\d+)\s*?\n(OFFSETS)?" % b"|".join(_LISTS))


def clean_vtk(data: bytes) -> bytes:
    """A legacy file as meshio wants it: a grid, whose last line has an end even if binary."""
    head, is_polydata, body = data.partition(b"DATASET POLYDATA")
    if not is_polydata:
        return data + b"\n"
    if len(lists := list(_LIST.finditer(body))) != 1:
        raise InputError("cannot read POLYDATA with no cells, or several kinds; save it as .vtu")
    name, count, size, offsets = lists[0].groups()
    cells = min(int(count), len(body)) - bool(offsets)
    is_binary = head.upper().split()[-1:] == [b"BINARY"]
    kind = _LISTS[name].to_bytes(4, "big") if is_binary else b"%d " % _LISTS[name]
    grid = b"CELL_TYPES %d\n%b\nCELLS %b %b" % (cells, kind * cells, count, size)
    before, after = body[: lists[0].start()], body[lists[0].end(3) :]
    return head + b"DATASET UNSTRUCTURED_GRID" + before + grid + after + b"\n"


def read_vtk(path: str, name: str, ledger: Ledger) -> Cells:
    """Changes meshio, so it is for a process of its own."""
    pieces = []

    def all_pieces(starts: Array, cells: list[Any], cell_data: list[Any]) -> Any:
        pieces.extend(cells)
        nodes, ends, types = list[Array](), [], []
        for start, piece in zip(starts, cells, strict=True):
            ends.append(piece["offsets"].ravel().astype(np.int64) + sum(map(len, nodes)))
            nodes.append(piece["connectivity"].ravel().astype(np.int64) + start)
            types.append(piece["types"].ravel())
        shared = [key for key in cell_data[0] if all(key in data for data in cell_data)]
        joined = {key: np.concatenate([data[key] for data in cell_data]) for key in shared}
        return _blocks(np.concatenate(nodes), np.concatenate(ends), np.concatenate(types), joined)

    vars(import_module("meshio.vtu._vtu"))["_organize_cells"] = all_pieces
    vars(import_module("meshio.vtk._vtk_51"))["vtk_cells_from_data"] = _blocks
    vars(import_module("meshio.vtk._vtk_42"))["translate_cells"] = _counted_blocks
    mesh = import_module(f"meshio.{name}").read(path)
    return cells_of(mesh, ledger)._replace(in_pieces=len(pieces) > 1)


def _counted_blocks(counted: Array, types: Array, cell_data: dict[str, Array]) -> Any:
    """In the older layout, each cell's nodes follow their count."""
    numbers, heads = counted.tolist(), [0]
    for _ in types:
        heads.append(heads[-1] + numbers[heads[-1]] + 1)
    ends = np.array(heads[1:]) - np.arange(1, len(heads))
    return _blocks(np.delete(counted, heads[:-1]), ends, types, cell_data)


def _blocks(nodes: Array, ends: Array, types: Array, cell_data: dict[str, Array]) -> Any:
    """meshio's blocks and their data, once the cells that it would skip are ones that it knows."""
    from meshio._vtk_common import vtk_cells_from_data

    if len(ends) and ends[-1] != len(nodes):
        raise InputError("the cells do not match their offsets; export the file again")
    if _POLYHEDRON in types:
        raise InputError("cannot read polyhedra; export the duct's surface, or one cross section")
    if np.isin(types, [*_RUNS, *_BOXES]).any():
        simple = [
            (kind, cell, owner)
            for owner, run in enumerate(np.split(nodes, ends[:-1]))
            for kind, cell in _simple_cells(int(types[owner]), run.tolist())
        ]
        kinds, cells, owners = map(list, zip(*simple, strict=True))
        nodes, ends = np.concatenate(cells), np.cumsum([len(cell) for cell in cells])
        types, cell_data = np.array(kinds), {key: v[owners] for key, v in cell_data.items()}
    return vtk_cells_from_data(nodes, ends, types, cell_data)


def _simple_cells(kind: int, nodes: list[int]) -> list[tuple[int, list[int]]]:
    if kind in _BOXES:
        plain, corners = _BOXES[kind]
        return [(plain, [nodes[k] for k in corners])]
    if kind not in _RUNS:
        return [(kind, nodes)]
    single, size = _RUNS[kind]
    cells = (nodes[k : k + size] for k in range(len(nodes) - size + 1))
    # A strip repeats a node to turn a corner.
    return [(single, cell) for cell in cells if len(set(cell)) == size]
