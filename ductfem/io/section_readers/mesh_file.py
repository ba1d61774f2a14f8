"""Mesh files, through meshio. They never reach gmsh, which would run some of them as scripts."""

from __future__ import annotations

import importlib
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ductfem.errors import DuctfemWarning, InputError
from ductfem.io.section_readers.isolation import isolated
from ductfem.io.section_readers.mesh import mesh_outline
from ductfem.io.section_readers.mesh_cells import Cells, cells_of
from ductfem.io.section_readers.outline import MAX_MESH_BYTES, Outline
from ductfem.io.text import decode, read_bytes

FORMATS = {
    suffix: name
    for name, suffixes in {
        "gmsh": ".msh",
        "abaqus": ".inp",
        "avsucd": ".avs",
        "cgns": ".cgns",
        "dolfin": ".xml",
        "exodus": ".e .exo .ex2",
        "h5m": ".h5m",
        "mdpa": ".mdpa",
        "med": ".med",
        "medit": ".mesh .meshb",
        "nastran": ".bdf .fem .nas",
        "netgen": ".vol",
        "obj": ".obj",
        "off": ".off",
        "permas": ".post .dato",
        "ply": ".ply",
        "stl": ".stl",
        "su2": ".su2",
        "tecplot": ".tec",
        "ugrid": ".ugrid",
        "vtk": ".vtk",
        "vtu": ".vtu",
        "xdmf": ".xdmf .xmf",
    }.items()
    for suffix in suffixes.split()
}
# With no count of cells and no closing line, only left-over nodes show that part is missing.
_NO_END_MARK = {"abaqus", "nastran", "obj"}


def read_mesh(path: Path, name: str) -> Outline:
    data = read_bytes(path, MAX_MESH_BYTES)
    is_text_stl = name == "stl" and data.lstrip().startswith(b"solid") and b"\0" not in data
    end = b"endsolid" if is_text_stl else b"$fin" if name == "permas" else b""
    if end not in data[-1000:].lower():
        raise InputError(f"the file is cut short (it has no {end.decode()}); export it again")
    seconds = 3 + len(data) / 1e6
    with tempfile.TemporaryDirectory(prefix="ductfem-") as folder:
        if name == "gmsh" and data.lstrip().startswith(b"("):
            name = "ansys"
        elif name == "gmsh":
            path = Path(folder) / "section.msh"
            path.write_bytes(_clean_msh(data))
        cells = isolated(_read, str(path.resolve()), name, seconds=seconds, what="mesh file")
    if name in _NO_END_MARK:
        used = np.unique(np.concatenate([b.ravel() for b in (*cells.triangles, *cells.quads)]))
        if unused := len(cells.points) - len(used):
            message = f"{path.name} may be cut short: {unused} of its nodes belong to no cell"
            warnings.warn(message, DuctfemWarning, stacklevel=2)
    return mesh_outline(cells)


def _clean_msh(data: bytes) -> bytes:
    """The file in UTF-8, once it is known to be whole: meshio accepts some that are not."""
    if not re.search(rb"\$MeshFormat\s+\S+\s+1\s", data[:2000]):
        data = decode(data, "the file").lstrip().encode()
    if not data.startswith((b"$MeshFormat", b"$Comments")):
        raise InputError(
            "not a gmsh mesh (it does not start with $MeshFormat); save it as MSH 4.1 or 2.2"
        )
    if b"$EndElements" not in data or not re.search(rb"\$End\w+\s*$", data[-200:]):
        raise InputError(
            "the file is cut short, or holds no elements; mesh the surface and save it again"
        )
    return data


def _read(path: str, name: str) -> Cells:
    """Runs in a process of its own, so meshio can be adjusted."""
    import meshio

    def lenient(points: Any, cells: Any, *, cell_data: Any, **rest: Any) -> Any:
        # When only some entities are in groups, meshio's tags match no longer its blocks.
        whole = {key: data for key, data in cell_data.items() if len(data) == len(cells)}
        return meshio.Mesh(points, cells, cell_data=whole, **rest)

    vars(importlib.import_module("meshio.gmsh._gmsh41"))["Mesh"] = lenient
    try:
        # meshio.read would print and exit.
        return cells_of(importlib.import_module(f"meshio.{name}").read(path))
    except ImportError as error:
        raise InputError(
            f"this format needs another package; run: pip install {error.name}"
        ) from None
