"""What needs a finer mesh than the flow rate does: the fields at points, and their peak."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ductfem.errors import ConvergenceError
from ductfem.flow.fields.field import Field
from ductfem.meshing.symmetry.mirrors import Mirrors
from ductfem.meshing.symmetry.unfolding import unfolded
from ductfem.meshing.symmetry.wedge import SIDES


@dataclass(frozen=True)
class SolvedField:
    """The fields on the `part` that was solved: one wedge between `mirrors`, or else the whole."""

    part: Field
    mirrors: Mirrors | None

    @cached_property
    def whole(self) -> Field:
        part, mirrors = self.part, self.mirrors
        if mirrors is None:
            return part
        own = part.boundaries[: -len(SIDES)]
        return replace(
            part,
            mesh=unfolded(part.mesh, mirrors, len(own)),
            values=np.tile(part.values, (mirrors.copies, 1)),
            # A mirror turns the curl round.
            stream=np.tile(np.vstack([part.stream, -part.stream]), (mirrors.count, 1)),
            boundaries=own,
        )


@dataclass(frozen=True)
class Pointwise:
    """The fields, and their peak with its relative error."""

    field: SolvedField
    max_velocity: float
    location: tuple[float, float]
    error: float


@dataclass(frozen=True)
class LazyPointwise:
    """`first` is from the mesh that gave the flow rate. `refine` runs on first use, if needed."""

    first: Pointwise
    refine: Callable[[], Pointwise | None] | None = None

    @cached_property
    def refined(self) -> Pointwise:
        if self.refine is not None:
            # If that fails, the first fields stand, with their honest error.
            with suppress(ConvergenceError):
                return min(self.refine() or self.first, self.first, key=lambda found: found.error)
        return self.first
