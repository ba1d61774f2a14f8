"""A solution whose peak nobody has asked for yet."""

from __future__ import annotations

import weakref
from contextlib import suppress
from dataclasses import replace
from typing import Any, ClassVar

from ductfem.fem.adaptation.rounds import Rounds
from ductfem.fem.errors.solution import Solution


class Postponed:
    """The last round of a solve.

    A solution is a hundred times larger than its flow, so only the latest is kept: that is the one
    whose peak a program asks for next. Any other is solved again, which gives the same digits.
    """

    _latest: ClassVar[weakref.ref[Postponed] | None] = None

    def __init__(self, rounds: Rounds, solution: Solution) -> None:
        self._rounds, self._kept = replace(rounds), [solution]
        if Postponed._latest and (before := Postponed._latest()):
            before._kept.clear()
        Postponed._latest = weakref.ref(self)

    def __getstate__(self) -> dict[str, Any]:
        return {"_rounds": self._rounds, "_kept": []}

    def resumed(self) -> tuple[Rounds, Solution]:
        rounds = replace(self._rounds)
        with suppress(IndexError):
            return rounds, self._kept.pop()
        return rounds, rounds.solve()
