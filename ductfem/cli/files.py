"""The options that write files, checked before any long computation starts."""

from __future__ import annotations

import argparse
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ductfem.cli.options import DRIVING
from ductfem.errors import InputError
from ductfem.files.atomic import writable, write_text
from ductfem.files.json_format import dumps
from ductfem.files.suffixes import FIGURES, check_suffix


def add_files(group: argparse._ArgumentGroup, *, plot: str, save: str) -> None:
    group.add_argument("--plot", metavar="FILE", help=f"draw {plot} to a .png, .svg or .pdf file")
    group.add_argument(
        "--save",
        action="append",
        default=[],
        metavar="FILE",
        help=f"write {save}. May be repeated",
    )


def check_files(args: argparse.Namespace, **suffixes: Sequence[str]) -> None:
    """Refuse any file that could not be written, or that would replace an input or another.

    Each keyword is an option, besides `--plot`, with the suffixes that it takes.
    """
    written: set[str] = set()
    for option, allowed in {"plot": FIGURES, **suffixes}.items():
        given = getattr(args, option)
        for path in [given] if isinstance(given, str) else given or ():
            check_suffix(path, allowed)
            target = check_target(args, path)
            if target in written:
                raise InputError(f"{path} would be written twice; give two names")
            written.add(target)


def check_target(args: argparse.Namespace, path: str) -> str:
    """The file that writing to `path` would replace, if it may be."""
    target = str(writable(path))
    words = [getattr(args, name, None) for name in ("section", "table", "fluid", *DRIVING)]
    words += [word for zone in getattr(args, "zone", ()) for word in zone]
    inputs = [word for word in words if isinstance(word, str) and os.path.isfile(word)]
    if os.path.exists(path) and any(os.path.samefile(path, source) for source in inputs):
        raise InputError(f"{path} is an input of this command; write to another name")
    return target


def write_files(
    args: argparse.Namespace, result: Any, kind: str, document: Mapping[str, Any]
) -> None:
    """Serve `--save` and `--plot`. A JSON file holds exactly what `--json` prints."""
    for path in [*getattr(args, "save", ()), *filter(None, [args.plot])]:
        if path.lower().endswith(".json"):
            write_text(path, dumps(kind, document) + "\n")
        else:
            from ductfem.writers.results import save

            times = args.snapshots if path.lower().endswith(".pvd") else None
            save(result, path, times=times, units=args.units)
