"""Mesh files. They never reach gmsh, which would run some of them as scripts."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from ductfem.errors import DuctfemWarning, InputError
from ductfem.files.text import decode, read_bytes
from ductfem.readers.sections.meshes.cells import Cells
from ductfem.readers.sections.meshes.formats.abaqus import read_abaqus
from ductfem.readers.sections.meshes.formats.meshio_files import FORMATS, read_with_meshio
from ductfem.readers.sections.meshes.formats.nastran import read_nastran
from ductfem.readers.sections.meshes.formats.surfaces import read_obj, read_off
from ductfem.readers.sections.meshes.formats.tecplot import read_tecplot
from ductfem.readers.sections.meshes.outline import mesh_outline
from ductfem.readers.sections.outline import MAX_MESH_BYTES, Outline
from ductfem.readers.sections.request import Request

_PARSERS = {
    ".inp": read_abaqus,
    ".bdf": read_nastran,
    ".fem": read_nastran,
    ".nas": read_nastran,
    ".obj": read_obj,
    ".off": read_off,
    ".tec": read_tecplot,
    ".plt": read_tecplot,
    ".dat": read_tecplot,
}
# With no count of cells and no closing line, only left-over nodes show that part is missing.
_NO_END_MARK = (read_abaqus, read_obj)


def read_mesh(path: Path, request: Request) -> Outline:
    suffix = path.suffix.lower()
    if suffix not in (*FORMATS, *_PARSERS):
        raise InputError(
            f"cannot read {suffix} files; give DXF, SVG, STEP, IGES, BREP, a picture, a mesh "
            "(.msh, .stl, ...) or a list of points (.csv, .txt, .dat, .xlsx)"
        )
    data = read_bytes(path, MAX_MESH_BYTES)
    if suffix in FORMATS:
        return mesh_outline(read_with_meshio(path, data, request.ledger), request)
    if data.startswith(b"#!TDV"):
        raise InputError("cannot read Tecplot's binary files; save the data as text")
    text, parse = decode(data, "the file"), _PARSERS[suffix]
    try:
        # A coordinate that is not finite is refused once it is placed.
        with np.errstate(all="ignore"):
            cells = parse(text, path, request.ledger)
    except InputError:
        raise
    except (ValueError, IndexError, OverflowError) as error:
        cause = "a line is too short" if isinstance(error, IndexError) else str(error)[:100]
        raise InputError(f"the file is damaged or cut short ({cause}); export it again") from None
    if parse in _NO_END_MARK and cells.blocks:
        return _outline_if_whole(cells, text, path, request)
    return mesh_outline(cells, request)


def _outline_if_whole(cells: Cells, text: str, path: Path, request: Request) -> Outline:
    used = np.unique(np.concatenate([block.nodes.ravel() for block in cells.blocks]))
    unused, in_mid_line = len(cells.points) - len(used), text.rstrip(" ")[-1:].isdigit()
    # A few spare nodes are usual: the centres of arcs, for instance.
    if unused > (0 if in_mid_line else max(10, len(used) / 4)):
        raise InputError(
            f"the file is cut short ({unused} of its nodes belong to no cell); export it again, "
            "without unused nodes"
        )
    outline = mesh_outline(cells, request)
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
