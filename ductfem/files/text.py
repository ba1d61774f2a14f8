"""Users' files as bytes and as text, whatever their encoding."""

from __future__ import annotations

import codecs
import os
import re
import warnings
from contextlib import suppress
from pathlib import Path

from ductfem.errors import DuctfemWarning, InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY, _NOT_ASCII = re.compile("[\udc80-\udcff]"), re.compile("[^\0-\x7f]")
_MIXED_UP_TO = 1_000_000  # bytes; decoding line by line is slow
# Western text has no long runs of accents, and none of the codes that Windows-1252 leaves out.
_GARBLED = re.compile("[\xa1-\u2122]{3,20}|[\x81\x8d\x8f\x90\x9d]")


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


def decode(data: bytes, name: str, declared: str | None = None) -> str:
    """Text from UTF-8, UTF-16, UTF-32, Windows-1252 or Latin-1, with \\n as the line end.

    `declared` is the code page that the file names. It is tried if the file is not Unicode.
    """
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if wide is None and start.count(0) > len(start) / 4:
        wide = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        certain = data.decode(wide) if wide else _exactly(data, "utf-8") or _exactly(data, declared)
        if "\0" not in (text := (certain or _narrow(data)).rstrip("\0\x1a")):
            if not certain:
                _warn_if_garbled(data, name)
            text = text.replace("\ufeff", "").replace("\u200b", "")
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{name} is binary or cut short; export it again as text")


def _exactly(data: bytes, encoding: str | None) -> str | None:
    with suppress(UnicodeError, LookupError):
        return data.decode(encoding) if encoding else None
    return None


def _warn_if_garbled(data: bytes, name: str) -> None:
    if re.search(rb"[\x01-\x08]", data):  # not text at all, as its reader will say
        return
    for word in re.findall(rb"[\x80-\xff]+", data)[:1000]:
        if not _exactly(word, "utf-8") and (garbled := _GARBLED.search(_narrow(word))):
            message = (
                f"{name} is neither Unicode nor Western text, so words like {garbled[0]!r} are "
                "garbled; save it as UTF-8"
            )
            warnings.warn(message, DuctfemWarning, stacklevel=3)
            return


def _narrow(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if len(lines := data.splitlines(keepends=True)) > 1 and len(data) < _MIXED_UP_TO:
        return "".join(map(_narrow, lines))  # two programs may have written the file
    text = data.decode("utf-8", "surrogateescape")
    if len(_STRAY.findall(text)) == 1 < len(_NOT_ASCII.findall(text)):  # one letter typed later
        return _STRAY.sub(lambda stray: _narrow(bytes([ord(stray[0]) - 0xDC00])), text)
    with suppress(UnicodeDecodeError):
        return data.decode("cp1252")
    return data.decode("latin-1")
