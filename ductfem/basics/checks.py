"""Checks of users' numbers and names, with one-line messages."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from typing import Any

from ductfem.errors import InputError


def finite(name: str, value: Any) -> float:
    try:
        if isinstance(value, str | bytes | bool):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        shown = " ".join(repr(value).split())[:60]
        raise InputError(f"{name} is {shown}; give a single number") from None
    if not math.isfinite(number):
        raise InputError(f"{name} is {number}; give a finite number")
    return number


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} is {number:g}; give a positive number")
    return number


def non_negative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise InputError(f"{name} is {number:g}; give zero or a positive number")
    return number


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    number = finite(name, value)
    if number != int(number) or number < least or (most is not None and number > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} is {number:g}; give a whole number {allowed}")
    return int(number)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest known one."""
    names = list(known)
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    cure = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
    return InputError(f"unknown {kind} {name!r}; {cure}")


def exactly_one(**given: Any) -> tuple[str, Any]:
    """The name and value of the only argument that is not None."""
    names = [name for name, value in given.items() if value is not None]
    if len(names) != 1:
        found = f"got {' and '.join(names)}" if names else "nothing drives the flow"
        raise InputError(f"{found}; give exactly one of {', '.join(given)}")
    return names[0], given[names[0]]
