"""Users' files as bytes and as text, whatever their encoding."""

from __future__ import annotations

import codecs
import os
from contextlib import suppress
from pathlib import Path

from ductfem.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MIXED_UP_TO = 1_000_000  # bytes; decoding line by line is slow


def read_bytes(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    """The contents of a file that is neither empty nor larger than `max_bytes`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"got a {type(path).__name__} for a file; give the file's path")
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}; check the path") from None
    if len(data) > max_bytes:
        raise InputError(f"{path} is over the limit of {max_bytes / 1e6:g} MB; give a smaller file")
    if not data.strip():
        raise InputError(f"{path} is empty; save it again with its data")
    return data


def decode(data: bytes, name: str) -> str:
    """Text from UTF-8, UTF-16, UTF-32, Windows-1252 or Latin-1, with \\n as the line end."""
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if wide is None and start.count(0) > len(start) / 4:
        wide = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        text = data.decode(wide) if wide else _narrow(data)
        if "\0" not in (text := text.rstrip("\0\x1a")):
            text = text.replace("\ufeff", "").replace("\u200b", "")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{name} is binary or cut short; export it again as text")


def _narrow(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if len(lines := data.splitlines(keepends=True)) > 1 and len(data) < _MIXED_UP_TO:
        return "".join(map(_narrow, lines))  # two programs may have written the file
    with suppress(UnicodeDecodeError):
        return data.decode("cp1252")
    return data.decode("latin-1")
