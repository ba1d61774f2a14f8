"""The tests that a user means by a number, a name or some of its labels."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ductfem.errors import InputError

_SHOWN = 4  # names in a message


def pick(names: Sequence[str], choices: Sequence[str]) -> list[int]:
    """The places of the chosen tests among the names.

    Each choice gives one test. If some fit several, all together may still fit only one.

    >>> names = ["A up", "A down", "B up"]
    >>> pick(names, ["up,B", "2"]), pick(names, ["a", "up"])
    ([2, 1], [0])
    """
    matches = [_matches(names, choice.strip()) for choice in choices]
    if (
        all(len(found) > 1 for found in matches)
        and len(common := set.intersection(*map(set, matches))) == 1
    ):
        return list(common)
    for choice, found in zip(choices, matches, strict=True):
        if len(found) > 1:
            raise InputError(
                f"{len(found)} tests match {choice!r} ({listed(names, found)}); give more of its "
                "labels, or its number"
            )
        if not found:
            raise InputError(
                f"no test is {choice!r}; give a number from 1 to {len(names)} (see --list)"
            )
    return list(dict.fromkeys(found[0] for found in matches))


def listed(names: Sequence[str], places: Sequence[int]) -> str:
    first = ", ".join(f"{k + 1} {names[k]!r}" for k in places[:_SHOWN])
    return first + (", ..." if places[_SHOWN:] else "")


def _matches(names: Sequence[str], choice: str) -> list[int]:
    folded = [name.casefold() for name in names]
    numbered = [k for k in range(len(names)) if str(k + 1) == choice.removeprefix("#")]
    named = [k for k, name in enumerate(folded) if name == choice.casefold().removeprefix("=")]
    if numbered and named and numbered != named and choice.isdigit():
        raise InputError(
            f"test {choice} is both a number in the list and another test's name; "
            f"write #{choice} for the number or ={choice} for the name"
        )
    if numbered or named:
        return numbered or named
    # "sample=A,ramp=up" may name the columns, which only a numeric label repeats.
    labels = [label for label in re.split(r"[,;/]", choice) if _words(label).strip()]
    spelt = list(map(_words, names))
    for wanted in (labels, [label.rpartition("=")[2] for label in labels], choice.split()):
        found = [k for k, name in enumerate(spelt) if all(_words(w) in name for w in wanted)]
        if found and labels:
            return found
    return [
        k for k, name in enumerate(folded) if not choice.isdigit() and choice.casefold() in name
    ]


def _words(text: str) -> str:
    """Words and numbers with a space on each side, so that only whole ones match."""
    found = re.findall(r"(?:(?<!\S)-)?\d+(?:\.\d+)?|[^\W\d_]+", text.casefold())
    return f" {' '.join(found)} "
