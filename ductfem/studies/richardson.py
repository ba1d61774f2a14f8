"""Observed order, Richardson extrapolation and the grid convergence index.

After Celik, Ghia, Roache, Freitas, Coleman and Raad, "Procedure for estimation and reporting of
uncertainty due to discretization in CFD applications".
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.optimize import brentq

_SAFETY_FACTOR = 1.25
_ORDERS = (0.05, 60.0)


class Extrapolation(NamedTuple):
    order: float
    value: float
    gci: float


def extrapolate(
    spacings: Sequence[float], values: Sequence[float], noise: float
) -> Extrapolation | None:
    """Fit value = limit + C·spacing^order through three levels, the finest last.

    None if they do not approach a limit from one side, or differ by less than the relative `noise`.

    >>> [round(x, 6) for x in extrapolate([4, 2, 1], [26, 14, 11], 1e-12)]
    [2.0, 10.0, 0.113636]
    """
    coarse, middle, fine = values
    first, second = middle - coarse, fine - middle
    if first * second <= 0 or abs(second) <= noise * abs(fine):
        return None
    outer, inner = spacings[0] / spacings[1], spacings[1] / spacings[2]

    def mismatch(order: float) -> float:
        steps = math.expm1(order * math.log(outer)) / -math.expm1(-order * math.log(inner))
        return math.log(steps * second / first)

    most = min(_ORDERS[1], 600 / math.log(max(outer, inner)))
    if not mismatch(_ORDERS[0]) < 0 < mismatch(most):
        return None
    order = brentq(mismatch, _ORDERS[0], most)
    remainder = second / (inner**order - 1)
    return Extrapolation(order, fine + remainder, _SAFETY_FACTOR * abs(remainder / fine))
