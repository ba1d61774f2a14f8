"""Solve with guessed laws, fit the laws to those flows, and repeat until the error is met."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol, TypeVar

from ductfem.basics.arrays import Array
from ductfem.ducts.laws.passage import Accuracy
from ductfem.ducts.resistance import Resistance
from ductfem.errors import ConvergenceError

# A solve much nearer than 1% to the arrest limit takes seconds, and nearer than 0.1% minutes.
# The widest is for flows that are mostly so far above the limit.
_REACHES, _FAR_FROM_ARREST = (5e-2, 1e-2, 3e-3, 1e-3), 0.25
# The laws are fitted this far, in ln Q, beyond flows that were guessed and flows that were found.
_BEYOND_GUESS, _BEYOND_FOUND = 1.5, 0.3
# The error near arrest may take this share of the tolerance, and all aim at this share of theirs.
_ARREST_SHARE, _AIM = 0.5, 0.7
# One round tightens by no more than this, since a large error is itself uncertain.
_MOST_TIGHTENING = 1e-3
_LOOSEST, _TIGHTEST = 3e-3, 1e-12
_MOST_ROUNDS = 10


class State(Protocol):
    """The flows that meet the drive under the present laws."""

    @property
    def flows(self) -> Array: ...

    def effects(self, of_tables: Array, of_arrest: Array) -> tuple[float, float]:
        """The relative error of the answer, from each of these errors of the pieces' drops."""


S = TypeVar("S", bound=State)


def first_accuracy(tolerance: float, focus: float = 0.0) -> Accuracy:
    return Accuracy(min(tolerance, _LOOSEST), _REACHES[0 if focus > _FAR_FROM_ARREST else 1], focus)


def refined(
    resistance: Resistance,
    state: S,
    solve: Callable[[S], S],
    accuracy: Accuracy,
    rtol: float,
    is_guess: bool = True,
) -> tuple[S, float]:
    """The last state and its error, which exceeds `rtol` only if nothing more can be done."""
    error, margin = math.inf, _BEYOND_GUESS if is_guess else _BEYOND_FOUND
    for _ in range(_MOST_ROUNDS):
        try:
            resistance.fit(state.flows, margin, accuracy)
        except ConvergenceError as failure:  # whose best result is a cross section's
            raise ConvergenceError(f"in one of the cross sections, {failure}") from None
        state = solve(state)
        of_tables, of_arrest = state.effects(*resistance.errors(state.flows))
        if (error := of_tables + of_arrest) <= rtol:
            break
        if resistance.covers(state.flows):
            margin = _BEYOND_FOUND
            if (closer := _tightened(accuracy, of_tables, of_arrest, rtol)) is None:
                break
            accuracy = closer
    return state, error


def _tightened(
    accuracy: Accuracy, of_tables: float, of_arrest: float, rtol: float
) -> Accuracy | None:
    """None if that would not do."""
    tolerance, reach, _ = accuracy
    nearer = [each for each in _REACHES if each < reach]
    if nearer and of_arrest > _ARREST_SHARE * rtol:
        return accuracy._replace(reach=nearer[0])
    if of_arrest >= rtol:
        return None
    tolerance *= max(_AIM * (rtol - of_arrest) / of_tables, _MOST_TIGHTENING)
    return accuracy._replace(tolerance=tolerance) if tolerance >= _TIGHTEST else None


def unmet(result: object, error: float, has_yield_stress: bool) -> ConvergenceError:
    cause = ", since the flow is too near to arrest" if has_yield_stress else ""
    return ConvergenceError(
        f"the error is still {error:.1e} and cannot be lowered{cause}; loosen rtol", result, error
    )
