"""Files that meshio reads, in a process of its own, where it can be mended."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ductfem.errors import InputError
from ductfem.files.scratch import scratch_folder
from ductfem.files.text import decode
from ductfem.readers.sections.isolation import isolated
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Cells, cells_of
from ductfem.readers.sections.meshes.formats.msh import clean_msh, read_msh
from ductfem.readers.sections.meshes.formats.vtk import clean_vtk, read_vtk

FORMATS = {
    suffix: name
    for name, suffixes in {
        "gmsh": ".msh",
        "avsucd": ".avs",
        "cgns": ".cgns",
        "dolfin": ".xml",
        "exodus": ".e .exo .ex2",
        "h5m": ".h5m",
        "mdpa": ".mdpa",
        "med": ".med",
        "medit": ".mesh .meshb",
        "netgen": ".vol",
        "permas": ".post .dato",
        "ply": ".ply",
        "stl": ".stl",
        "su2": ".su2",
        "ugrid": ".ugrid",
        "vtk": ".vtk",
        "vtu": ".vtu",
        "xdmf": ".xdmf .xmf",
    }.items()
    for suffix in suffixes.split()
}
# meshio's warnings about names, partitions, results and hints for a mesher.
_HARMLESS = re.compile(
    r"tags of string type|tag data that couldn't|time data|doesn't know keyword|data array"
)


def read_with_meshio(path: Path, data: bytes, ledger: Ledger) -> Cells:
    name = FORMATS[path.suffix.lower()]
    if name == "gmsh" and data.lstrip().startswith(b"("):
        name = "ansys"
    if name == "permas":
        _check_end(data, b"$fin")
    if name == "medit" and re.search(rb"(?m)^\s*[A-Z][a-z]+[PQ][2-9]\s", data):
        raise InputError("cannot read Medit's curved cells; save the mesh as MSH 4.1")
    clean = {"gmsh": clean_msh, "stl": _clean_stl, "vtk": clean_vtk, "vtu": _clean_xml}.get(name)
    seconds = 3 + len(data) / 1e6
    with scratch_folder() as folder:
        if clean:
            path = folder / f"section{path.suffix}"
            path.write_bytes(clean(data))
        arguments = (str(path.resolve()), name, ledger)
        return isolated(_read, *arguments, seconds=seconds, what="mesh file", ledger=ledger)


def _check_end(data: bytes, end: bytes) -> None:
    if end not in data[-1000:].lower():
        raise InputError(f"the file is cut short (it has no {end.decode()}); export it again")


def _clean_stl(data: bytes) -> bytes:
    """meshio reads only a binary STL of the exact length, or text in small letters with no gaps."""
    stated, facets = int.from_bytes(data[80:84], "little"), (len(data) - 84) // 50
    is_text = b"facet" in data[:2000].replace(b"\0", b"").lower()
    # Some programs pad the end, or never go back to fill in the count.
    if facets == stated or (not is_text and not stated and len(data) == 84 + 50 * facets):
        return data[:80] + facets.to_bytes(4, "little") + data[84 : 84 + 50 * facets]
    if not is_text:
        raise InputError("the file is cut short, or is no STL file; export it again")
    lines = (" ".join(line.split()) for line in decode(data, "the file").lower().splitlines())
    data = "\n".join(filter(None, lines)).encode()
    _check_end(data, b"endsolid")
    return data


def _clean_xml(data: bytes) -> bytes:
    """In UTF-8, whatever it declares, unless it holds raw binary data."""
    if b'encoding="raw"' in data:
        return data
    return re.sub(r"^<\?xml[^>]*>", "", decode(data, "the file").lstrip()).encode()


def _read(path: str, name: str, ledger: Ledger) -> Cells:
    import meshio

    def record(text: str, **style: Any) -> None:
        remark = " ".join(re.sub(r"\[/?(yellow|bold|red)\]|Warning:", "", text).split())
        entry = ledger.enter("what meshio skipped")
        if _HARMLESS.search(remark):
            entry.pass_over(remark)
        else:
            entry.doubt(f"{remark.rstrip('.')}; if that shapes the section, save it as MSH or VTU")

    # meshio reads these cells, but then fails to look them up.
    meshio._mesh.topological_dimension.update(wedge15=3, pyramid13=3)
    # meshio prints its warnings, through rich.
    vars(meshio._common)["Console"] = lambda **options: SimpleNamespace(print=record)
    try:
        if name == "gmsh":
            return read_msh(path, ledger)
        if name in ("vtk", "vtu"):
            return read_vtk(path, name, ledger)
        # meshio.read would print and exit.
        mesh = import_module(f"meshio.{name}").read(path)
    except ImportError as error:
        raise InputError(
            f"this format needs another package; run: pip install {error.name}"
        ) from None
    return cells_of(mesh, ledger)._replace(facets=name in ("stl", "ply"))
