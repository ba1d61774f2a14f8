"""Bounded least squares, with the standard errors and intervals of its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fluids.evidence import Covariance, student

# A parameter that shows only below this scatter is not determined, however clean the data.
FINEST_MEASUREMENT = 1e-6
# Scatter below this is round-off, so that the simplest exact model ranks first.
LEAST_SCATTER = 1e-9
_DIFFERENCE_STEP = 1e-5
_LEAST_FIRST_STEP = 0.01
# A covariance squares the ratio of the Jacobian's singular values. Held to this one, it keeps
# four digits of what the data do determine, however free the other directions are.
_LEAST_SINGULAR_RATIO = 1e-6

# Residuals at a point, not finite where the point is not allowed.
Residuals = Callable[[Array], Array]


@dataclass(frozen=True)
class Axis:
    """Maps a parameter to a coordinate of order one.

    The map is logarithmic, but linear below `scale` for a parameter that may be zero.
    """

    scale: float
    may_be_zero: bool = False
    reach: float = 30.0
    above_scale: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0 if self.may_be_zero or self.above_scale else -self.reach, self.reach

    def coordinate(self, value: float) -> float:
        x = math.asinh(value / self.scale) if self.may_be_zero else math.log(value / self.scale)
        return min(max(x, self.bounds[0]), self.reach)

    def value(self, x: float) -> float:
        if x > 500:
            return math.inf
        return self.scale * (math.sinh(max(x, 0.0)) if self.may_be_zero else math.exp(x))

    def slope(self, x: float) -> float:
        return self.scale * (math.cosh(x) if self.may_be_zero else math.exp(x))


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float
    interval: tuple[float, float]
    determined: bool


def sum_of_squares(residuals: Array) -> float:
    total = float(residuals @ residuals)
    return total if math.isfinite(total) else math.inf


def is_exact(total: float, points: int) -> bool:
    return total <= points * (LEAST_SCATTER / 100) ** 2


def minimize(residuals: Residuals, start: Array, axes: list[Axis], steps: int = 300) -> Array:
    """The nearest minimum of the sum of squares, with exact zeros where they fit as well."""
    from scipy.optimize import least_squares

    lower, upper = np.transpose([axis.bounds for axis in axes])
    residuals = remembering(residuals, 1)  # a Jacobian starts from the point just tried
    # SciPy's first step is as long as the start is far from the origin, so it would stall there.
    nudge = _LEAST_FIRST_STEP if np.abs(start).max() < _LEAST_FIRST_STEP / 2 else 0.0
    inside = np.clip(start + nudge, lower + 1e-9, upper - 1e-9)
    if not np.isfinite(residuals(inside)).all():
        return start
    with np.errstate(all="ignore"):
        x = least_squares(
            residuals,
            inside,
            jac=lambda x: _jacobian(residuals, x, lower, central=False),
            bounds=(lower, upper),
            ftol=1e-10,
            xtol=1e-13,
            gtol=None,
            max_nfev=steps,
        ).x
    for k in np.flatnonzero((lower == 0) & (x < 1e-4)):
        zeroed = np.where(np.arange(len(x)) == k, 0.0, x)
        at_zero = residuals(zeroed)
        total = sum_of_squares(at_zero)
        if total <= sum_of_squares(residuals(x)) * (1 + 1e-8) or is_exact(total, len(at_zero)):
            x = zeroed
    return x


def remembering(residuals: Residuals, points: int | None = None) -> Residuals:
    """The same residuals, kept for this many of the last points; by default for all."""
    at = lru_cache(maxsize=points)(lambda point: residuals(np.array(point)))
    return lambda x: at(tuple(x.tolist())).copy()


def estimates(residuals: Residuals, x: Array, axes: list[Axis]) -> list[Estimate]:
    """Each parameter with its linearized standard error and Student interval."""
    freedom = len(residuals(x)) - len(x)
    spreads, quantile, scatter = np.full(len(x), np.inf), 1.0, 1.0
    if freedom > 0:
        scatter, singular, directions = _linearized(residuals, x, axes)
        spreads = scatter * np.linalg.norm(directions / np.maximum(singular, 1e-13), axis=1)
        quantile = student(freedom)
    found = []
    for axis, centre, spread in zip(axes, x.tolist(), spreads.tolist(), strict=True):
        value, error = axis.value(centre), axis.slope(centre) * spread
        low, high = (axis.value(centre + side * quantile * spread) for side in (-1, 1))
        size = max(value, 1e-3 * axis.scale) if axis.may_be_zero else value
        doubt = error * max(FINEST_MEASUREMENT / scatter, 1.0)
        # A value that only the edge of the search has stopped is not the data's.
        determined = doubt < size / 2 and abs(centre) < 0.999 * axis.reach
        found.append(Estimate(value, error, (low, high), determined))
    return found


def covariance(
    residuals: Residuals, x: Array, axes: list[Axis], names: list[str]
) -> Covariance | None:
    """Of the parameters themselves; None if no point is left over to show the scatter."""
    freedom = len(residuals(x)) - len(x)
    if freedom <= 0:
        return None
    scatter, singular, directions = _linearized(residuals, x, axes)
    slopes = np.array(list(map(Axis.slope, axes, x.tolist())))
    with np.errstate(all="ignore"):
        root = scatter * directions / np.maximum(singular, _LEAST_SINGULAR_RATIO * singular[0])
        root *= slopes[:, None]
        matrix = root @ root.T
    if not np.isfinite(matrix).all():
        return None
    steps = tuple((_DIFFERENCE_STEP * slopes).tolist())
    return Covariance(tuple(names), tuple(map(tuple, matrix.tolist())), steps, freedom)


def _linearized(residuals: Residuals, x: Array, axes: list[Axis]) -> tuple[float, Array, Array]:
    """The scatter of a point, and the Jacobian's singular values with their vectors as columns."""
    misses = residuals(x)
    scatter = math.sqrt(sum_of_squares(misses) / (len(misses) - len(x)))
    lower = np.array([axis.bounds[0] for axis in axes])
    jacobian = _jacobian(residuals, x, lower, central=True)
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    return max(scatter, LEAST_SCATTER), singular, directions.T


def aicc(misses: Array, parameters: int) -> float:
    """Akaike's criterion with Hurvich and Tsai's correction. The variance counts as a parameter."""
    points, k = len(misses), parameters + 1
    if points <= k + 1:
        return math.inf
    variance = max(sum_of_squares(misses) / points, LEAST_SCATTER**2)
    return points * math.log(variance) + 2 * k * points / (points - k - 1)


def _jacobian(residuals: Residuals, x: Array, lower: Array, *, central: bool) -> Array:
    """By differences, one-sided where the other side is not allowed."""
    here = residuals(x)
    step = _DIFFERENCE_STEP if central else _DIFFERENCE_STEP / 100
    jacobian = np.zeros((len(here), len(x)))
    for k, unit in enumerate(np.eye(len(x))):
        slopes: list[Array] = []
        for move in (step, -step):
            if x[k] + move >= lower[k] and (central or not slopes):
                slope = (residuals(x + move * unit) - here) / move
                slopes += [slope] if np.isfinite(slope).all() else []
        if slopes:
            jacobian[:, k] = sum(slopes) / len(slopes)
    return jacobian
