"""Files written whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ductfem.errors import InputError

_WRITE_BITS = 0o222


def writable(path: str | os.PathLike[str]) -> Path:
    """The file that writing to `path` would replace, through any link, if that is allowed."""
    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist; create it first")
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device; give a file name")
    # Replacing a file needs no leave to write to it, and root needs none at all.
    if target.exists() and not (target.stat().st_mode & _WRITE_BITS and os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: it is read-only; give another name, or unlock it")
    return target


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the block succeeds.

    On any failure the old file stays as it was and the scratch file is removed.
    """
    target = writable(path)
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part{Path(path).suffix}")
    try:
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"cannot write {path}: {cause}; choose another place") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text, with its line ends as given."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode("utf-8"))
