"""What a surrogate returns, and the bounds of many drives from those of some."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.threads import one_thread

# Bounds are proven for at most this many drives, besides those that were solved in full.
_MOST_PROOFS = 200


@dataclass(frozen=True, eq=False)
class Flows:
    """A surrogate's answers, in SI units: numbers, or arrays of the drive's shape.

    `solved_for` is "flow_rate" or "pressure_gradient", and `error` is the estimated relative error
    of that quantity. `solves` counts the full finite-element solves that the call took.
    """

    pressure_gradient: Any
    flow_rate: Any
    mean_velocity: Any
    solved_for: str
    error: Any
    solves: int
    _prove: Callable[[], tuple[Any, Any]] | None = field(repr=False)

    @cached_property
    def bounds(self) -> tuple[Any, Any]:
        """(low, high), which enclose the quantity solved for. They are proven on first use."""
        assert self._prove is not None
        return self._prove()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "bounds": self.bounds, "_prove": None}


@one_thread()
def enclosed(
    values: Array,
    known: dict[int, tuple[float, float]],
    prove: Callable[[int], tuple[float, float]],
) -> Array:
    """Rows of lower and upper bounds for the `values` of rising drives, by their numbers.

    Φ is convex, so Q rises with G. A lower bound therefore holds for every greater drive too, and
    an upper one for every smaller.
    """
    chosen = np.arange(len(values))
    if len(values) > _MOST_PROOFS:
        rising = np.maximum.accumulate(values)
        marks = np.geomspace(rising[0], rising[-1], _MOST_PROOFS)
        chosen = np.union1d(np.searchsorted(rising[:-1], marks), chosen[[0, -1]])
    bounds = np.array([np.zeros(len(values)), np.full(len(values), np.inf)])
    for number in {*chosen.tolist(), *known}:
        bounds[:, number] = known.get(number) or prove(number)
    low, high = np.maximum.accumulate(bounds[0]), np.minimum.accumulate(bounds[1, ::-1])[::-1]
    return np.array([np.minimum(low, values), np.maximum(high, values)])
