"""Many searches at once: for neighbours, and along curves."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ductfem.basics.arrays import Array

# For fewer points, trying all pairs is quicker than importing and building a tree.
_ALL_PAIRS_BELOW = 150
_HALVINGS = 45


def pairs_within(centres: Array, points: Array, radii: Array) -> tuple[Array, Array]:
    """The pairs of a centre and a point that lies within its radius."""
    if len(points) < _ALL_PAIRS_BELOW:
        first, second = np.nonzero(np.abs(points - centres[:, None]) <= radii[:, None])
        return first, second
    from scipy.spatial import KDTree

    near = KDTree(np.column_stack([points.real, points.imag])).query_ball_point(
        np.column_stack([centres.real, centres.imag]), radii
    )
    first = np.repeat(np.arange(len(centres)), [len(found) for found in near])
    return first, np.concatenate(near).astype(int)


def bisect(too_low: Callable[[Array], Array], shape: tuple[int, ...]) -> Array:
    """The numbers in (0, 1) at which `too_low` turns false, nearly to round-off."""
    low, high = np.zeros(shape), np.ones(shape)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        below = too_low(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return middle
