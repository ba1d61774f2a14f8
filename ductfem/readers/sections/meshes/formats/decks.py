"""What the input decks of Abaqus and Nastran share: included files, and coordinate systems."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.files.text import decode, read_bytes
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import MAX_MESH_BYTES

# Ends a file that includes itself.
_MOST_INCLUDES = 200
# From the name in a statement and the file that holds it, to the included file and its text.
Include = Callable[[str, Path], tuple[Path, str]]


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


def with_includes(text: str, path: Path, statement: re.Pattern[str], read: Include) -> str:
    """The text with each included file in the place of its statement, whose group 1 names it."""
    files, size = 0, len(text)

    def expanded(text: str, owner: Path) -> str:
        def included(found: re.Match[str]) -> str:
            nonlocal files, size
            name = re.sub(r"\s*\n\s*", "", found[1]).strip().strip("\"'").replace("\\", "/")
            other, content = read(name, owner)
            files, size = files + 1, size + len(content)
            if files > _MOST_INCLUDES or size > MAX_MESH_BYTES:
                raise InputError("it includes too many files, or itself; export it as one file")
            return expanded(content, other) + "\n"

        return statement.sub(included, text)

    return expanded(text, path)


def found_in(folders: Sequence[Path], name: str) -> Path | None:
    """os.path, unlike pathlib, raises nothing for a name that no file can have."""
    return next((folder / name for folder in folders if os.path.isfile(folder / name)), None)


def is_within(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def text_of(path: Path) -> str:
    return decode(read_bytes(path, MAX_MESH_BYTES), path.name)


def enter_repeats(what: str, count: int, ledger: Ledger) -> None:
    """As when two meshes, each numbered from 1, are put in one deck."""
    if count:
        ledger.enter(f"{what} whose number is used again", count).doubt(
            "only the last of each number is kept; renumber the mesh"
        )
