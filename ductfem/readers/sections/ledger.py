"""The account of a file's contents, so that nothing is dropped in silence.

A reader enters each thing that it meets, before it looks at what the thing is, and then settles
the entry. One that no branch of the reader settles is reported as unknown.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

from ductfem.errors import DuctfemWarning
from ductfem.geometry.curves import Curve
from ductfem.geometry.omissions import Omission

_UNKNOWN = (
    "ductfem does not know it; if it shapes the passage, export that as plain curves or cells"
)
# More would bury the first; `show` lists them all.
_MOST_WARNINGS = 8


@dataclass(eq=False, slots=True)
class Entry:
    """`curves` are for the figure: in the plane of the outline, and in the file's numbers."""

    what: str
    count: int
    reason: str | None = _UNKNOWN
    doubtful: bool = True
    curves: list[Curve] = field(default_factory=list)
    limits_accuracy: bool = False

    def use(self) -> None:
        """It went into the section."""
        self.reason = None

    def pass_over(self, reason: str, curves: Iterable[Curve] = ()) -> None:
        """It cannot change the section. `show` lists it, and nothing warns."""
        self.reason, self.doubtful, self.curves = reason, False, list(curves)

    def doubt(self, cause_and_cure: str, curves: Iterable[Curve] = ()) -> None:
        """It is left out, but might have been meant. Reading the file warns."""
        self.reason, self.doubtful, self.curves = cause_and_cure, True, list(curves)


@dataclass
class Ledger:
    entries: list[Entry] = field(default_factory=list)

    def enter(self, what: str, count: int = 1) -> Entry:
        """`what` names the kind, in the singular: "HATCH entity", "<foreignObject> element"."""
        self.entries.append(Entry(what, count))
        return self.entries[-1]

    def omissions(self) -> tuple[Omission, ...]:
        """All that was not used, like with like, the doubtful first."""
        groups: dict[tuple[str, str, bool], list[Entry]] = {}
        for entry in self.entries:
            if entry.reason is not None:
                groups.setdefault((entry.what, entry.reason, entry.doubtful), []).append(entry)
        found = (
            Omission(
                what,
                sum(entry.count for entry in alike),
                reason,
                doubtful,
                tuple(curve for entry in alike for curve in entry.curves),
                any(entry.limits_accuracy for entry in alike),
            )
            for (what, reason, doubtful), alike in groups.items()
        )
        return tuple(sorted(found, key=lambda omission: not omission.doubtful))

    def doubts(self) -> list[str]:
        """A sentence for each kind of thing that was left out and might have been meant."""
        return [
            f"left out {each.what}{f' ({each.count:,} times)' * (each.count > 1)}: {each.reason}"
            for each in self.omissions()
            if each.doubtful
        ]

    def warn(self, source: str) -> None:
        doubts = self.doubts()
        if (more := len(doubts) - _MOST_WARNINGS) > 1:
            doubts[_MOST_WARNINGS:] = [f"left out {more} more kinds; 'ductfem show' lists them"]
        for doubt in doubts:
            warnings.warn(f"{source}: {doubt}", DuctfemWarning, stacklevel=4)
