"""What needs a finer mesh than the flow rate does: the fields at points, and their peak."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from ductfem.errors import ConvergenceError
from ductfem.flow.fields.field import Field


@dataclass(frozen=True)
class Pointwise:
    """The fields, and their peak with its relative error."""

    field: Field
    max_velocity: float
    location: tuple[float, float]
    error: float


@dataclass(frozen=True)
class LazyPointwise:
    """`first` is from the mesh that gave the flow rate. `refine` runs on first use, if needed."""

    first: Pointwise
    refine: Callable[[], Pointwise] | None = None

    @cached_property
    def refined(self) -> Pointwise:
        if self.refine is not None:
            # If that fails, the first fields stand, with their honest error.
            with suppress(ConvergenceError):
                return min(self.refine(), self.first, key=lambda found: found.error)
        return self.first
