"""Users' text, made safe to print."""

from __future__ import annotations

import unicodedata


def one_line(text: object) -> str:
    """Text on one line, with any control character spelt out so that a terminal ignores it."""
    line = " ".join(str(text).splitlines())
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in line)
