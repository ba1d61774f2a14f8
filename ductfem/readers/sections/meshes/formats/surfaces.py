"""OBJ and OFF files. meshio drops OBJ's groups and curved patches, and refuses OFF's polygons."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ductfem.errors import InputError
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.cells import Cells, blocks_from_rows

_APPEARANCE = re.compile("v[ntp]|s|p|mg|mtllib|usemtl|usemap|maplib|lod|bevel")


def _kind(nodes: list[int]) -> str:
    return {3: "triangle", 4: "quad"}.get(len(nodes), "polygon")


def _point(values: list[str]) -> list[float]:
    """A colour may follow the coordinates. meshio writes only two for a flat mesh."""
    if len(values) < 2:
        raise ValueError("a vertex has fewer than two coordinates")
    return [float(value) for value in [*values, "0"][:3]]


def _rows(text: str) -> list[list[str]]:
    lines = text.replace("\\\n", " ").splitlines()
    return [row for line in lines if (row := line.partition("#")[0].split())]


def read_obj(text: str, path: Path, ledger: Ledger) -> Cells:
    points: list[list[float]] = []
    cells: list[tuple[str, list[int], list[str]]] = []
    current: dict[str, str] = {}
    others: Counter[str] = Counter()
    for keyword, *values in _rows(text):
        if keyword == "v":
            points.append(_point(values))
        elif keyword in ("o", "g"):
            current[keyword] = " ".join(values)
        elif keyword in ("f", "l"):
            numbers = [int(value.partition("/")[0]) for value in values]
            nodes = [k - 1 if k >= 0 else len(points) + k for k in numbers]
            if keyword == "f":
                cells.append((_kind(nodes), nodes, [name for name in current.values() if name]))
            else:
                cells += [("line", nodes[k : k + 2], []) for k in range(len(nodes) - 1)]
        else:
            others[keyword] += 1
    for keyword, count in others.items():
        entry = ledger.enter(f"{keyword[:20]!r} statement", count)
        if _APPEARANCE.fullmatch(keyword):
            entry.pass_over("it only says how the surface looks")
    where = np.array(points)
    names = frozenset(name for _, _, groups in cells for name in groups)
    return Cells(where, blocks_from_rows(cells, where), names, facets=True)


def read_off(text: str, path: Path, ledger: Ledger) -> Cells:
    # Some programs run the counts into the mark.
    (mark, *counts), *rows = _rows(text.replace("OFF", "OFF ", 1)) or [[""]]
    if not mark.upper().endswith("OFF"):
        raise InputError("not an OFF file (it does not start with OFF); export it again")
    vertices, faces = map(int, (counts or rows.pop(0))[:2])
    if len(rows) != vertices + faces:
        raise ValueError(f"{len(rows)} lines for {vertices} vertices and {faces} faces")
    points = np.array([_point(row) for row in rows[:vertices]])
    # A colour may follow the corners.
    corners = [[int(row[k + 1]) for k in range(int(row[0]))] for row in rows[vertices:]]
    blocks = blocks_from_rows(((_kind(nodes), nodes, ()) for nodes in corners), points)
    return Cells(points, blocks, facets=True)
