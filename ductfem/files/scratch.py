"""A temporary folder, whose faults are not blamed on the user's file."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ductfem.errors import DuctfemError


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """An `OSError` in the block is taken to be the folder's, so read other files before it."""
    try:
        with tempfile.TemporaryDirectory(prefix="ductfem-", ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        where = f" {tempfile.tempdir}" if tempfile.tempdir else ""
        raise DuctfemError(
            f"cannot write to the temporary folder{where}: {error.strerror or error}; "
            "free some space there, or set TMPDIR to another folder"
        ) from error
