"""How far to go along a step, in powers of two. `energy` is a function of that length."""

from __future__ import annotations

from collections.abc import Callable

# The relative noise in an energy, which is a sum over many points.
ROUND_OFF = 1e-14
# A step this short has found no descent, and counts as none.
_SHORTEST = 1e-9
# Armijo's rule: a step must save this share of what the slope promises.
_SUFFICIENT_DECREASE = 0.1
# A quadratic saves half of that promise. Saving more than this shows a matrix that is too stiff,
# as where a plug is breaking up, so the step is doubled.
_STILL_STEEP = 0.7
# Longer steps than these leave the region that the matrix describes.
_LONGEST_ARMIJO = 8


def armijo_length(energy: Callable[[float], float], before: float, decrement: float) -> float:
    """The first length that lowers the energy enough, or 0. `decrement` is minus its slope."""
    length, noise = 1.0, ROUND_OFF * abs(before)
    while not (after := energy(length)) <= (
        before - _SUFFICIENT_DECREASE * length * decrement + noise
    ):
        length /= 2
        if length < _SHORTEST:
            return 0.0
    while 1 <= length < _LONGEST_ARMIJO and (
        before - after > _STILL_STEEP * length * decrement + noise
    ):
        further = energy(2 * length)
        if not further < after:
            break
        length, after = 2 * length, further
    return length
