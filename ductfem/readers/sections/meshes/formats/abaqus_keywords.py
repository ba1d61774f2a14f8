"""The keywords of an Abaqus deck and of the files that it includes, with their lines of data."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ductfem.errors import InputError
from ductfem.readers.sections.meshes.formats import decks

_STARTS_WITH_KEYWORD = re.compile(r"(?:\s*\*\*.*\n)*+\s*\*[A-Za-z]")
_INCLUDE = re.compile(r"(?im)^[ \t]*\*INCLUDE[ \t]*,[ \t]*INPUT[ \t]*=(.+)")
_INPUT = re.compile(
    r"(?im)^([ \t]*\*(?:NODE|ELEMENT)[ \t]*(?:,.*)?),[ \t]*(INPUT[ \t]*=[^,\n]+)(.*)"
)


class Keyword(NamedTuple):
    """`name` and the keys of `options` are in capitals, without spaces."""

    name: str
    spelling: str
    options: dict[str, str]
    rows: list[list[str]]


def keywords_of(text: str, path: Path) -> Iterator[Keyword]:
    text = decks.with_includes(_spelt_out(text), path, _INCLUDE, partial(_included, path.parent))
    text = re.sub(r"(?m)^[ \t]*\*\*.*\n?", "", text)
    before, *blocks = re.split(r"(?m)^[ \t]*\*", text)
    if not blocks or re.search(r"(?m)^\s*\d+\s*,", before):
        raise InputError("not an Abaqus file (it does not start with a *keyword); export it again")
    for block in blocks:
        head, *lines = block.split("\n")
        while head.rstrip().endswith(",") and lines and "=" in lines[0]:
            head += lines.pop(0)
        spelling, *settings = head.split(",")
        pairs = (setting.partition("=") for setting in settings)
        options = {_plain(key): value.strip().strip('"') for key, _, value in pairs}
        rows = [
            [v.strip() for v in line.rstrip(", \t").split(",")] for line in lines if line.strip()
        ]
        yield Keyword(_plain(spelling), f"*{spelling.strip()[:40]}", options, rows)


def _plain(word: str) -> str:
    return "".join(word.upper().split())


def _spelt_out(text: str) -> str:
    """With an *INCLUDE for each table of nodes or elements that is in a file of its own."""
    return _INPUT.sub(r"\1\3\n*INCLUDE,\2", text)


def _included(folder: Path, name: str, owner: Path) -> tuple[Path, str]:
    """Outside the deck's `folder` only other decks are read, such as a library of materials."""
    if (path := decks.found_in([folder, owner.parent, Path()], name)) is None:
        raise InputError(
            f"it includes {name}, which is missing; put that file beside it, or remove the line "
            "if it holds no nodes or elements"
        )
    text = decks.text_of(path)
    if not (decks.is_within(path, folder) or _STARTS_WITH_KEYWORD.match(text)):
        raise InputError(
            f"it includes {name}, which is outside its folder and starts with no *keyword; put "
            "that file beside it"
        )
    return path, _spelt_out(text)
