"""What a file held besides the section that was read from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ductfem.geometry.curves import Curve, Point


@dataclass(frozen=True)
class Omission:
    """`count` things of one kind, and why they were left out.

    It is `doubtful` if they might have changed the section. `curves` show where they lie. One that
    `limits_accuracy` is stated beside every result.
    """

    what: str
    count: int
    reason: str
    doubtful: bool
    curves: tuple[Curve, ...] = ()
    limits_accuracy: bool = False

    def transformed(self, matrix: Any, offset: Point) -> Omission:
        return replace(self, curves=tuple(c.transformed(matrix, offset) for c in self.curves))
