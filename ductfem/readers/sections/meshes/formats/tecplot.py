"""Tecplot's text files, with all their zones. meshio reads only the first."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import KINDS, Cells, blocks_of
from ductfem.readers.sections.meshes.formats.decks import number
from ductfem.readers.sections.outline import MAX_MESH_BYTES

_KINDS = {
    "LINESEG": "line",
    "TRIANGLE": "triangle",
    "QUADRILATERAL": "quad",
    "TETRAHEDRON": "tetra",
    "BRICK": "hexahedron",
}
_RECORD = re.compile(
    r"(?im)^[ \t]*(TITLE|FILETYPE|VARIABLES|ZONE|TEXT|GEOMETRY|CUSTOMLABELS|\w+AUXDATA)\b"
)
_SETTING = re.compile(r'[\s,]*(?:AUXDATA\s+)?([A-Z][\w.]*)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)', re.I)
_COORDINATE = re.compile(r"(?:coordinate|points:?)?[ _]?([xyz])(?:[ _]*[\[(].*)?", re.IGNORECASE)


def read_tecplot(text: str, path: Path, ledger: Ledger) -> Cells:
    _, *records = _RECORD.split(re.sub(r"(?m)^[ \t]*#.*", "", text))
    names: list[str] = []
    zones: list[_Zone] = []
    for record, body in zip(map(str.upper, records[::2]), records[1::2], strict=True):
        entry = ledger.enter(f"{record} record")
        if record == "VARIABLES":
            found = re.findall(r'"([^"]*)"|([^\s,="]+)', body)
            names = [quoted or bare for quoted, bare in found]
            entry.use()
        elif record == "ZONE":
            entry.use()
            zones.append(_Zone(body, len(names), zones))
        else:
            entry.pass_over("it only annotates a plot")
    axes = {m[1].lower(): k for k, name in enumerate(names) if (m := _COORDINATE.fullmatch(name))}
    if len(axes) < 2 or not zones:
        raise InputError("the file has no zone with variables X and Y; name the coordinates so")
    return _cells(zones, [axes[axis] for axis in sorted(axes)], ledger)


def _cells(zones: list[_Zone], coordinates: list[int], ledger: Ledger) -> Cells:
    pieces: dict[tuple[bytes, bytes], Array] = {}
    blocks = []
    for k, zone in enumerate(zones):
        where = np.column_stack([zone.values[variable] for variable in coordinates])
        if (key := (where.tobytes(), zone.cells.tobytes())) in pieces:
            ledger.enter("zone").pass_over("it repeats another's cells, as a later time step does")
            continue
        groups = {zone.title or f"zone{k + 1}": np.ones(len(zone.cells), bool)}
        start = sum(map(len, pieces.values()))
        own = blocks_of(zone.kind, zone.cells, groups, where)
        blocks += [block._replace(nodes=block.nodes + start) for block in own]
        pieces[key] = where
    return Cells(np.concatenate([*pieces.values()]), blocks, in_pieces=len(pieces) > 1)


class _Zone:
    """The `values` of each variable, and `cells` of one `kind`, with nodes counted from 0."""

    kind: str
    cells: Array

    def __init__(self, body: str, variables: int, earlier: list[_Zone]) -> None:
        settings, position = {}, 0
        while found := _SETTING.match(body, position):
            settings[found[1].upper()], position = found[2], found.end()
        self.title = settings.pop("T", "").strip('"').strip()
        settings = {key: value.upper() for key, value in settings.items()}
        shape = settings.get("ET") or settings.get("ZONETYPE", "ORDERED").removeprefix("FE")
        if shape == "ORDERED":
            sizes = [int(settings.get(key, 1)) for key in "KJI"]
            nodes, count = sizes[0] * sizes[1] * sizes[2], 0
        elif shape in _KINDS:
            nodes = int(settings.get("N") or settings.get("NODES", ""))
            count = int(settings.get("E") or settings.get("ELEMENTS", ""))
        else:
            raise InputError(f"cannot read {shape} zones; save triangles or quadrilaterals")
        if nodes < 1 or count < 0 or not variables:
            raise ValueError("a zone has no nodes, or comes before VARIABLES")
        # Each node and cell takes at least a character, here or in the zone that it comes from.
        shared = (max(len(zone.values[0]), len(zone.cells)) for zone in earlier)
        if max(nodes, count) > max([len(body), *shared]):
            raise ValueError("a zone has too few numbers")
        # At most, each variable has a value for each node or cell, and each cell is a brick.
        numbers = _numbers(body[position:], (variables + 8) * (nodes + count))
        if shape == "ORDERED":
            self.kind, self.cells = _grid(np.arange(nodes).reshape(sizes).squeeze())
            count = len(self.cells)
        rest = self._take_values(numbers, settings, (variables, nodes, count), earlier)
        if "CONNECTIVITYSHAREZONE" in settings:
            source = earlier[int(settings["CONNECTIVITYSHAREZONE"]) - 1]
            self.kind, self.cells = source.kind, source.cells
        elif shape != "ORDERED":
            self.kind = _KINDS[shape]
            size = count * KINDS[self.kind][1]
            self.cells, rest = rest[:size].reshape(count, KINDS[self.kind][1]) - 1, rest[size:]
        if len(rest) and "FACENEIGHBORCONNECTIONS" not in settings:
            raise ValueError("a zone has too many numbers")
        if not np.isin(self.cells, np.arange(nodes)).all():
            raise InputError("a cell refers to a node that is missing; save the mesh again")

    def _take_values(
        self,
        numbers: Array,
        settings: dict[str, str],
        counts: tuple[int, int, int],
        earlier: list[_Zone],
    ) -> Array:
        """Sets `values`, and returns the numbers that follow them."""
        variables, nodes, cells = counts
        shared = _by_variable(settings.get("VARSHARELIST", ""), variables)
        passive = _by_variable(settings.get("PASSIVEVARLIST", ""), variables)
        places = _by_variable(settings.get("VARLOCATION", ""), variables)
        own = [k for k in range(variables) if k not in shared and k not in passive]
        sizes = [cells if places.get(k) == "CELLCENTERED" else nodes for k in own]
        if len(numbers) < sum(sizes):
            raise ValueError("a zone has too few numbers")
        data = numbers[: sum(sizes)]
        default = "BLOCK" if "ZONETYPE" in settings else "POINT"
        if (settings.get("F") or settings.get("DATAPACKING", default)).endswith("POINT"):
            data = data.reshape(nodes, len(own)).T.ravel()
        self.values: dict[int, Array] = dict.fromkeys(passive, np.zeros(nodes))
        self.values |= {k: earlier[int(zone or 0) - 1].values[k] for k, zone in shared.items()}
        self.values |= dict(
            zip(own, np.split(data, np.cumsum(sizes[:-1], dtype=int)), strict=False)
        )
        return numbers[sum(sizes) :]


def _numbers(text: str, most: int) -> Array:
    """3*1.5 stands for 1.5 three times."""
    fields = [field.rpartition("*") for field in text.replace(",", " ").split()]
    repeats = [int(count or 1) for count, _, _ in fields]
    if sum(repeats) > max(len(fields), min(most, MAX_MESH_BYTES / 8)):
        raise ValueError("a zone has too many numbers")
    return np.repeat([number(value) for _, _, value in fields], repeats)


def _by_variable(setting: str, variables: int) -> dict[int, str]:
    """([1-2,4]=X, [3]) gives X to variables 0, 1 and 3, and "" to variable 2."""
    found: dict[int, str] = {}
    for spans, value in re.findall(r"\[([^\]]*)\]\s*(?:=\s*(\w+))?", setting):
        for span in spans.split(","):
            first, _, last = span.partition("-")
            found |= dict.fromkeys(range(int(first) - 1, min(int(last or first), variables)), value)
    return found


def _grid(nodes: Array) -> tuple[str, Array]:
    """The cells of an ordered zone."""
    if nodes.ndim < 2:
        return "line", np.column_stack([nodes.ravel()[:-1], nodes.ravel()[1:]])
    quads = [nodes[..., :-1, :-1], nodes[..., :-1, 1:], nodes[..., 1:, 1:], nodes[..., 1:, :-1]]
    faces = np.stack(quads, axis=-1)
    if nodes.ndim == 2:
        return "quad", faces.reshape(-1, 4)
    return "hexahedron", np.concatenate([faces[:-1], faces[1:]], axis=-1).reshape(-1, 8)
