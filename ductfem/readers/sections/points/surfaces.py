"""Outlines given as two surfaces, such as the upper and lower sides of an aerofoil."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array

# Shares of the chord: how far a surface may start from its end, and how far it may run backwards,
# as a cambered one does round the nose.
_END_ZONE, _BACKWARDS = 0.15, 0.05
# Surfaces meet at an end if they are this much nearer there than where they are furthest apart.
_MEETING = 0.35


def are_surfaces(first: Array, second: Array, must_meet: bool = True) -> bool:
    """Whether both run the length of one chord, either way, and meet at an end of it."""
    if min(len(first), len(second)) < 2 or len(first) + len(second) < 5:
        return False
    one, other = first @ [1, 1j], _turned_like(first, second) @ [1, 1j]
    chord = (one[-1] + other[-1] - one[0] - other[0]) / 2
    if abs(chord) <= 1e-9 * max(abs(one).max(), abs(other).max()):
        return False
    one, other = (one - one[0]) / chord, (other - one[0]) / chord
    ends = one[[0, -1]] - other[[0, -1]]
    backwards = max(-np.diff(side.real).clip(max=0).sum() for side in (one, other))
    if backwards > _BACKWARDS or abs(ends.real).max() > _END_ZONE:
        return False
    thickness = max(
        abs(side.imag - np.interp(side.real, facing.real, facing.imag)).max()
        for side, facing in ((one, other), (other, one))
    )
    return not must_meet or bool(abs(ends.imag).min() < _MEETING * thickness)


def _turned_like(first: Array, second: Array) -> Array:
    same_way = (first[-1] - first[0]) @ (second[-1] - second[0]) > 0
    return second if same_way else second[::-1]


def outline_of(first: Array, second: Array) -> Array:
    """Out along one surface and back along the other."""
    return np.concatenate([first, _turned_like(first, second)[::-1]])


def with_surfaces_joined(runs: list[Array], must_meet: bool) -> list[Array]:
    """Join the runs that are pairs of surfaces, and turn round one that starts again halfway."""
    joined, waiting = [], runs[::-1]
    while waiting:
        run = waiting.pop()
        if waiting and are_surfaces(run, waiting[-1], must_meet):
            run = outline_of(run, waiting.pop())
        elif len(run) > 1:
            jump = 1 + int(np.argmax(np.hypot(*np.diff(run, axis=0).T)))
            if are_surfaces(run[:jump], run[jump:], must_meet):
                run = outline_of(run[:jump], run[jump:])
        joined.append(run)
    return joined
