"""Mesh files, through meshio. They never reach gmsh, which would run some of them as scripts."""

from __future__ import annotations

import importlib
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.scratch import scratch_folder
from ductfem.files.text import decode, read_bytes
from ductfem.readers.sections.isolation import isolated
from ductfem.readers.sections.meshes.cells import Cells, cells_of
from ductfem.readers.sections.meshes.region import mesh_outline
from ductfem.readers.sections.outline import MAX_MESH_BYTES, Outline
from ductfem.readers.sections.request import Request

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
_PLAIN_MSH = "cannot read partitions or parametric nodes; save the mesh without them"
# meshio knows only some of Abaqus's plane elements.
_ABAQUS_CELLS = {
    f"{family}{nodes}{variant}": cell
    for family in ("CPS", "CPE", "CPEG", "CAX", "DC2D", "DCAX", "AC2D", "DS", "M3D")
    for nodes, cell in {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8"}.items()
    for variant in ("", "R", "H", "RH", "I", "M", "T")
}


def read_mesh(path: Path, request: Request) -> Outline:
    suffix = path.suffix.lower()
    if suffix not in (*FORMATS, ".dat"):
        raise InputError(
            f"cannot read {suffix} files; give DXF, SVG, STEP, IGES, BREP, a picture, a mesh "
            "(.msh, .stl, ...) or a list of points (.csv, .txt, .dat, .xlsx)"
        )
    name = FORMATS.get(suffix, "tecplot")
    data = read_bytes(path, MAX_MESH_BYTES)
    is_text_stl = name == "stl" and data.lstrip().startswith(b"solid") and b"\0" not in data
    end = b"endsolid" if is_text_stl else b"$fin" if name == "permas" else b""
    if end not in data[-1000:].lower():
        raise InputError(f"the file is cut short (it has no {end.decode()}); export it again")
    if name == "abaqus":
        _check_abaqus(data)
    seconds = 3 + len(data) / 1e6
    with scratch_folder() as folder:
        if name == "gmsh" and data.lstrip().startswith(b"("):
            name = "ansys"
        elif name == "gmsh":
            path = folder / "section.msh"
            path.write_bytes(_clean_msh(data))
        elif name == "nastran" and b"BEGIN BULK" not in data:  # gmsh writes only the bulk data
            path = folder / "section.bdf"
            path.write_bytes(b"BEGIN BULK\n" + data)
        cells = isolated(_read, str(path.resolve()), name, seconds=seconds, what="mesh file")
    if name not in _NO_END_MARK:
        return mesh_outline(cells)
    used = np.unique(np.concatenate([b.ravel() for b in (*cells.triangles, *cells.quads)]))
    unused, in_mid_line = len(cells.points) - len(used), data.rstrip(b" ")[-1:].isdigit()
    # A few spare nodes are usual: the centres of arcs, for instance.
    if unused > (0 if in_mid_line else max(10, len(used) / 4)):
        raise InputError(
            f"the file is cut short ({unused} of its nodes belong to no cell); export it again, "
            "without unused nodes"
        )
    outline = mesh_outline(cells)
    holes = [loop for region in outline.regions for loop in region.loops[1:]]
    for seen, sign in (
        (unused, f"{unused} of its nodes belong to no cell"),
        (in_mid_line, "its last line has no end"),
        (any(len(hole) == 3 for hole in holes), "it has a hole shaped like a missing cell"),
    ):
        if seen:
            warnings.warn(f"{path.name} may be cut short: {sign}", DuctfemWarning, stacklevel=2)
            break
    return outline


def _check_abaqus(data: bytes) -> None:
    """meshio keeps only the last table of nodes, and does not place a part's instances."""

    def count(keyword: bytes) -> int:
        return len(re.findall(rb"(?im)^\*" + keyword + rb"[ \t]*(?:,|\r?$)", data))

    if count(b"part") > count(b"end part"):
        raise InputError("the file is cut short (it has no *End Part); export it again")
    if count(b"node") > 1 or count(b"instance") > 1:
        raise InputError(
            "the file has several parts, instances or *Node tables; export the section as one "
            "part, or without parts and assemblies"
        )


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
    if re.search(rb"\$MeshFormat\s+[34]\s", data[:2000]):
        raise InputError("cannot read MSH 3 or 4.0; save the mesh as MSH 4.1 or 2.2")
    if b"$PartitionedEntities" in data or b"$ParametricNodes" in data:
        raise InputError(_PLAIN_MSH)
    return data


def _read(path: str, name: str) -> Cells:
    """Runs in a process of its own, so meshio can be adjusted."""
    import meshio

    def lenient(points: Any, cells: Any, *, cell_data: Any, point_data: Any, **rest: Any) -> Any:
        # Point data is dropped: an OBJ file's normals need not be one for each point.
        # When only some entities are in groups, meshio's tags match no longer its blocks.
        whole = {key: data for key, data in cell_data.items() if len(data) == len(cells)}
        return meshio.Mesh(points, cells, cell_data=whole, **rest)

    for module in ("gmsh._gmsh41", "obj._obj"):
        vars(importlib.import_module(f"meshio.{module}"))["Mesh"] = lenient
    importlib.import_module("meshio.abaqus._abaqus").abaqus_to_meshio_type.update(_ABAQUS_CELLS)
    try:
        # meshio.read would print and exit.
        return cells_of(importlib.import_module(f"meshio.{name}").read(path))
    except meshio.ReadError as error:
        if "parametric" in str(error):
            # A damaged header of a block of nodes looks the same.
            raise InputError(f"the file is damaged, or else: {_PLAIN_MSH}") from None
        raise
    except ImportError as error:
        raise InputError(
            f"this format needs another package; run: pip install {error.name}"
        ) from None
