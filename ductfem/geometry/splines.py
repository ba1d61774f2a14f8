"""Well-behaved curves from the control points that files give."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Bezier, Curve, Line, Point


def bezier_pieces(controls: Sequence[Point], weights: Sequence[float] | None = None) -> list[Curve]:
    """Nothing for a dot, a line for a straight curve, and otherwise pieces free of cusps."""
    start, end = controls[0], controls[-1]
    span = max(math.dist(start, point) for point in controls)
    if span == 0:
        return []
    if weights is not None and not all(0 < weight < math.inf for weight in weights):
        raise InputError("a spline has a weight that is not positive; export it again")
    if start != end:
        chord = complex(*end) - complex(*start)
        along = ((complex(*point) - complex(*start)) / chord for point in controls)
        if all(abs(z.imag) <= 1e-12 and -1e-12 <= z.real <= 1 + 1e-12 for z in along):
            return [Line(start, end)]
    rational = weights is not None and len(set(weights)) > 1
    curve = Bezier(tuple(controls), tuple(map(float, weights)) if weights and rational else None)
    stops = [0.0]
    for t in curve.turning_points():
        if stops[-1] + 1e-6 < t < 1 - 1e-6 and math.hypot(*curve.derivative(t)) < 1e-7 * span:
            stops.append(t)
    return [curve] if len(stops) == 1 else [curve.piece(*ends) for ends in pairwise([*stops, 1.0])]


def bernstein_matrix(degree: int, t: Array) -> Array:
    """The matrix that takes control points to the points at `t`."""
    columns = [math.comb(degree, k) * t**k * (1 - t) ** (degree - k) for k in range(degree + 1)]
    return np.column_stack(columns)


def spline_spans(controls: Array, knots: Sequence[float], degree: int) -> list[Array]:
    """The Bézier control rows of each span of a B-spline, clamped or not, by blossoming."""
    spans, u = [], np.asarray(knots, float)
    for k in range(degree, len(controls)):
        if u[k + 1] - u[k] <= 1e-12 * (u[-1] - u[0]):
            continue
        rows = np.tile(controls[k - degree : k + 1], (degree + 1, 1, 1))
        for level in range(1, degree + 1):
            at = np.where(np.arange(degree + 1) < level, u[k], u[k + 1])[:, None]
            low, high = u[k - degree + level : k + 1], u[k + 1 : k + degree - level + 2]
            share = ((at - low) / (high - low))[..., None]
            rows = (1 - share) * rows[:, :-1] + share * rows[:, 1:]
        spans.append(rows[:, 0])
    return spans
