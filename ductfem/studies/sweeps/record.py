"""The CSV file of a sweep, which is also its record of progress.

Version 1 is a header and one line for each case, ending in the columns `format_version` and
`sweep_id`. Lines are appended as cases finish and put in order at the end. Until then
a case that is tried again has two lines, and the later one counts.
"""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

from ductfem.errors import InputError
from ductfem.files.atomic import writable, write_text
from ductfem.tables.csv_lines import csv_line

FORMAT_VERSION = 1
_STAMP = ("format_version", "sweep_id")
_CURE = "choose another file, or delete this one to start again"


def check_name(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"output is a {type(path).__name__}; give the path of a .csv file")
    if not (name := str(os.fspath(path))).lower().endswith(".csv"):
        raise InputError(f"cannot write {name}: a sweep is a CSV table; end the name with .csv")
    return name


class SweepFile:
    """The lines of one sweep, by case number, and the open file that keeps them.

    A file that an earlier release began without the `optional` columns is finished without them.
    """

    def __init__(
        self, columns: Sequence[str], sweep_id: str, *, optional: Collection[str] = ()
    ) -> None:
        self._columns = list(columns)
        self._required = [name for name in columns if name not in optional]
        self._stamp = [str(FORMAT_VERSION), sweep_id]
        self._lines: dict[int, str] = {}
        self._stream: BinaryIO | None = None

    @property
    def _header(self) -> str:
        return _header(self._columns)

    @property
    def solved(self) -> set[int]:
        """A case that failed is worth another try: a limit or the machine may have changed."""
        return {int(row["case"]) for row in self.rows if row["status"] == "ok"}

    @property
    def rows(self) -> list[dict[str, str]]:
        _, *lines = csv.reader(io.StringIO(self.text))
        return [dict(zip(self._columns, cells, strict=False)) for cells in lines]

    @property
    def text(self) -> str:
        return self._header + "".join(line for _, line in sorted(self._lines.items()))

    def add(self, row: Mapping[str, Any]) -> None:
        line = csv_line([*(row[name] for name in self._columns), *self._stamp])
        self._lines[row["case"]] = line
        self._append(line)

    @contextmanager
    def kept_in(self, path: str) -> Iterator[None]:
        """Take over the rows already in `path`, and write each new one there at once."""
        writable(path)
        with _opened(path) as stream:
            _lock(stream, path)
            stream.seek(0)
            whole = self._resume(stream.read(), path)
            stream.truncate(whole)
            self._stream = stream
            try:
                self._append("" if whole else self._header)
                yield
                if os.name != "posix":
                    stream.close()  # Windows cannot replace an open file
                write_text(path, self.text)
            finally:
                self._stream = None

    def _append(self, text: str) -> None:
        if self._stream is not None:
            self._stream.write(text.encode())
            self._stream.flush()

    def _resume(self, data: bytes, path: str) -> int:
        """Read the finished rows, and return how many bytes of the file they fill."""
        if any(_header(each).encode().startswith(data) for each in (self._columns, self._required)):
            return 0
        *lines, torn = data.split(b"\n")
        texts = [line.decode("utf-8-sig", "replace").removesuffix("\r") + "\n" for line in lines]
        try:
            header, *rows = csv.reader(texts or [""])
        except csv.Error:
            header = []
        if tuple(header[-2:]) != _STAMP:
            raise InputError(f"{path} exists and is not a file that sweep wrote; {_CURE}")
        different = InputError(f"{path} holds a different sweep; {_CURE}")
        for number, (text, cells) in enumerate(zip(texts[1:], rows, strict=False), 2):
            if not cells:
                continue
            if len(cells) != len(header) or not cells[0].isdecimal():
                raise InputError(f"{path}, line {number} is damaged; delete that line to redo it")
            if cells[-2] != self._stamp[0]:
                raise InputError(f"{path} has format version {cells[-2]}; upgrade ductfem")
            if cells[-1] != self._stamp[1]:
                raise different
            self._lines[int(cells[0])] = text
        if texts[0] == _header(self._required):
            self._columns = self._required
        if texts[0] != self._header:
            raise different
        return len(data) - len(torn)


def _header(columns: Sequence[str]) -> str:
    return csv_line([*columns, *_STAMP])


def _opened(path: str) -> BinaryIO:
    try:
        return open(path, "ab+")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from error


def _lock(stream: BinaryIO, path: str) -> None:
    if os.name != "posix":
        return
    import fcntl

    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another sweep is writing {path}; wait for it to end") from None
    except OSError:
        return  # some network file systems have no locks
