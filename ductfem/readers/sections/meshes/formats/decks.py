"""What the input decks of Abaqus and Nastran share: included files, and coordinate systems."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.files.text import decode, read_bytes
from ductfem.readers.sections.outline import MAX_MESH_BYTES

# Ends a file that includes itself.
_MOST_INCLUDES = 200


class Frame(NamedTuple):
    """A rectangular system. The rows of `axes` are its unit vectors."""

    origin: Array
    axes: Array

    @staticmethod
    def spanned(origin: Any, x: Any, y: Any) -> Frame:
        """The x axis runs along `x`, and the y axis on the side of `y`."""
        z = np.cross(x, y)
        axes = np.array([x, np.cross(z, x), z], float)
        lengths = np.linalg.norm(axes, axis=1, keepdims=True)
        if not (np.isfinite(lengths) & (lengths > 0)).all():
            raise InputError("the points of a coordinate system lie on one line; correct them")
        return Frame(np.asarray(origin, float), axes / lengths)

    def placed(self, points: Any) -> Array:
        return self.origin + points @ self.axes


GLOBAL = Frame(np.zeros(3), np.eye(3))


def cylindrical(radius: Any, degrees: Any, z: Any) -> Array:
    angle = np.radians(degrees)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), z], axis=-1)


def spherical(radius: Any, from_pole: Any, round_pole: Any) -> Array:
    angle = np.radians(from_pole)
    return cylindrical(radius * np.sin(angle), round_pole, radius * np.cos(angle))


def number(field: str) -> float:
    """As Fortran writes it: blank for 0, 1.5D-3, or 1.5-3."""
    try:
        return float(field or 0)
    except ValueError:
        return float(re.sub(r"(?<=[\d.])(?:[dD]|(?=[-+]))", "e", field))


def indices(numbers: Sequence[int], index_of: Mapping[int, int]) -> list[int]:
    try:
        return [index_of[each] for each in numbers]
    except KeyError as error:
        raise InputError(f"node {error} is used but not defined; export the mesh again") from None


def with_includes(text: str, path: Path, statement: re.Pattern[str]) -> str:
    """The text with each included file in the place of its statement, whose group 1 names it."""
    for _ in range(_MOST_INCLUDES):
        if not (found := statement.search(text)):
            return text
        other = path.parent / found[1].strip().strip("\"'").replace("\\", "/")
        if not other.is_file():
            raise InputError(
                f"it includes {found[1].strip()}, which is missing; put that file beside it, or "
                "remove the line if it holds no nodes or elements"
            )
        included = decode(read_bytes(other, MAX_MESH_BYTES), other.name)
        text = f"{text[: found.start()]}{included}\n{text[found.end() :]}"
        if len(text) > MAX_MESH_BYTES:
            break
    raise InputError("it includes too many files, or itself; export the mesh as one file")
