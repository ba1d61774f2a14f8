"""Standard output and error that keep users' text whole, whatever their encoding."""

from __future__ import annotations

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_SPELT_OUT = "ductfem-spelt-out"


def _spelt(character: str) -> str:
    name = unicodedata.name(unicodedata.normalize("NFKC", character)[0], "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)(?: WITH .*)?", name):
        letter = greek[2].replace("LAMDA", "LAMBDA")
        return f"<{letter.lower() if greek[1] == 'SMALL' else letter.title()}>"
    return ascii(character)[1:-1]


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


codecs.register_error(_SPELT_OUT, _spell_out)


@contextmanager
def readable(stream: object) -> Iterator[None]:
    """A pipe or a file gets UTF-8. A terminal gets the names of the letters that it lacks."""
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    encoding, errors = stream.encoding, stream.errors
    stream.reconfigure(encoding=encoding if stream.isatty() else "utf-8", errors=_SPELT_OUT)
    try:
        yield
    finally:
        with suppress(OSError):  # the reader of a pipe may have gone
            stream.reconfigure(encoding=encoding, errors=errors)
