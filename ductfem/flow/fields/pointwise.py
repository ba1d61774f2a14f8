"""What needs a finer mesh than the flow rate does: the fields at points, and their peak."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.errors import ConvergenceError
from ductfem.flow.fields.field import Field
from ductfem.meshing.symmetry.mirrors import Mirrors
from ductfem.meshing.symmetry.unfolding import images, unfolded
from ductfem.meshing.symmetry.wedge import SIDES


@dataclass(frozen=True)
class SolvedField:
    """The fields on the `part` that was solved: one wedge between `mirrors`, or else the whole."""

    part: Field
    mirrors: Mirrors | None

    def __getstate__(self) -> dict[str, Any]:
        return {"part": self.part, "mirrors": self.mirrors}

    @cached_property
    def whole(self) -> Field:
        part, mirrors = self.part, self.mirrors
        if mirrors is None:
            return part
        own = part.boundaries[: -len(SIDES)]
        stress = part.nodal_stress
        return replace(
            part,
            mesh=unfolded(part.mesh, mirrors, len(own)),
            values=np.tile(part.values, (mirrors.copies, 1)),
            # A mirror turns the curl round.
            stream=np.tile(np.vstack([part.stream, -part.stream]), (mirrors.count, 1)),
            boundaries=own,
            nodal_stress=None if stress is None else np.concatenate(images(stress, mirrors)),
        )


Refinement = Callable[[], "Pointwise | None"]


def _attempt(refine: Refinement | None) -> Pointwise | None:
    """If it fails, what was found before stands, with its honest error."""
    with suppress(ConvergenceError):
        return refine and refine()
    return None


@dataclass(frozen=True)
class Pointwise:
    """The fields, and their peak with its relative error, and with `bounds` if that is proven."""

    field: SolvedField
    max_velocity: float
    location: tuple[float, float]
    error: float
    bounds: tuple[float, float] | None = None
    refine_peak: Refinement | None = None
    refine_fields: Refinement | None = None


@dataclass(frozen=True)
class LazyPointwise:
    """`field` is from the mesh that gave the flow rate, and so is the `first` peak.

    Each search and refinement runs on first use.
    """

    field: SolvedField
    first: Pointwise | Callable[[], Pointwise]

    @cached_property
    def peak(self) -> Pointwise:
        first = self.first() if callable(self.first) else self.first
        return min(_attempt(first.refine_peak) or first, first, key=lambda p: p.error)

    @cached_property
    def fields(self) -> SolvedField:
        return (_attempt(self.peak.refine_fields) or self.peak).field
