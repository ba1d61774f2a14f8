"""gmsh's meshes, with all their physical groups. meshio keeps one for each entity, or none."""

from __future__ import annotations

import re
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.files.text import decode
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Cells, cells_of

_PLAIN = "cannot read partitions or parametric nodes; save the mesh without them"
_READ = {"MeshFormat", "PhysicalNames", "Entities", "Nodes", "Elements"}
_HARMLESS = {
    "Comments": "a comment",
    "Periodic": "periodic boundaries are walls like any other, unless --boundary frees them",
    **dict.fromkeys(
        ("NodeData", "ElementData", "ElementNodeData", "InterpolationScheme"), "results"
    ),
    **dict.fromkeys(("Parametrizations", "GhostElements"), "it adds no cells"),
}


def clean_msh(data: bytes) -> bytes:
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
        raise InputError(_PLAIN)
    if data.count(b"$EndElements") > 1:
        raise InputError("the file holds several meshes, one after another; save just one")
    return data


def read_msh(path: str, ledger: Ledger) -> Cells:
    """Changes meshio, so it is for a process of its own."""
    import meshio

    data = Path(path).read_bytes()
    for part in map(bytes.decode, re.findall(rb"(?m)^\$End(\w+)", data)):
        entry = ledger.enter(f"${part} section")
        if part in _READ:
            entry.use()
        elif part in _HARMLESS:
            entry.pass_over(_HARMLESS[part])
    try:
        mesh, entities = _read_with_entities(path)
    except meshio.ReadError as error:
        if "parametric" in str(error):
            # A damaged header of a block of nodes looks the same.
            raise InputError(f"the file is damaged, or else: {_PLAIN}") from None
        raise
    names = _physical_names(data)
    sets: dict[str, list[Array | None]] = {
        name: [None] * len(mesh.cells) for name in names.values()
    }
    for k, block in enumerate(mesh.cells):
        for tag, rows in _members(mesh, k, entities).items():
            name = names.get((block.dim, tag), f"group{tag}")
            sets.setdefault(name, [None] * len(mesh.cells))[k] = rows
    empty = [name for name, blocks in sets.items() if all(rows is None for rows in blocks)]
    for name in empty:
        entry = ledger.enter(f"group {name!r}")
        if entities or len(empty) < len(sets):
            entry.pass_over("no cell is in it")
        else:
            entry.doubt(
                "no cell is in it, as when MSH 2.2 is saved with all elements; save it as MSH 4.1"
            )
    mesh.cell_sets, mesh.cell_data = sets, {}
    return cells_of(mesh, ledger)._replace(physical=True)


def _read_with_entities(path: str) -> tuple[Any, list[dict[int, list[int]]]]:
    """The mesh, and for MSH 4.1 the physical tags of each entity of each dimension."""
    import meshio

    reader = vars(import_module("meshio.gmsh._gmsh41"))
    read_entities, entities = reader["_read_entities"], []

    def keep_tags(*arguments: Any) -> Any:
        tags, bounds = read_entities(*arguments)
        entities.extend(tags)
        return tags, bounds

    def bare_mesh(points: Any, cells: Any, *, cell_data: Any, **rest: Any) -> Any:
        # When only some entities are in groups, meshio's physical tags do not match its blocks.
        return meshio.Mesh(points, cells, cell_data={"entity": cell_data["gmsh:geometrical"]})

    reader.update(_read_entities=keep_tags, Mesh=bare_mesh)
    return meshio.gmsh.read(path), entities


def _members(mesh: Any, index: int, entities: list[dict[int, list[int]]]) -> dict[int, Array]:
    """The rows of one block that have each physical tag. A sign only turns the entity round."""
    block = mesh.cells[index]
    if entities and len(block):
        tags = entities[block.dim][mesh.cell_data["entity"][index][0]]
        return {abs(int(tag)): np.arange(len(block)) for tag in tags}
    if "gmsh:physical" not in mesh.cell_data:
        return {}
    found = np.abs(mesh.cell_data["gmsh:physical"][index])
    return {tag: np.flatnonzero(found == tag) for tag in np.unique(found[found > 0]).tolist()}


def _physical_names(data: bytes) -> dict[tuple[int, int], str]:
    """By dimension and tag. meshio loses one of two groups that have the same name."""
    table = data.partition(b"$PhysicalNames")[2].partition(b"$EndPhysicalNames")[0].decode()
    rows = re.findall(r"(?m)^[ \t]*(\d)[ \t]+(\d+)[ \t]+(.*\S)", table)
    return {(int(dim), int(tag)): name for dim, tag, text in rows if (name := text.strip("\"'"))}
