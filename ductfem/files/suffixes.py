"""Which kind of file a name asks for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ductfem.errors import InputError

FIGURES = (".png", ".svg", ".pdf")


def check_suffix(path: str | os.PathLike[str], allowed: Sequence[str]) -> str:
    """The suffix of `path` in lower case, if it is one of those allowed."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        choices = " or ".join(filter(None, [", ".join(allowed[:-1]), allowed[-1]]))
        raise InputError(f"cannot write {os.fspath(path)!r}; end the name with {choices}")
    return suffix
