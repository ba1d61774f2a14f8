"""A flow curve given by measured points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid


@dataclass(frozen=True)
class Table(Fluid):
    """The smooth rising curve through measured shear rates (1/s) and stresses (Pa), in any order.

    ln(τ - τ_y) is a monotone cubic in ln γ̇ (Fritsch and Butland's slopes), continued as a power
    law beyond each end. A point at zero shear rate gives the yield stress, as the keyword does.

    >>> round(Table([1, 100, 10_000], [2, 20, 200]).stress(25.0), 12)
    10.0
    """

    shear_rates: Sequence[float] | Array
    stresses: Sequence[float] | Array
    yield_stress: float = field(default=0.0, kw_only=True)

    def _check(self) -> None:
        rates, stresses = _sorted_points(self.shear_rates, self.stresses)
        yield_stress = checks.non_negative("yield_stress", self.yield_stress)
        if len(rates) and rates[0] == 0:
            if yield_stress not in (0, stresses[0]):
                raise InputError(
                    f"yield_stress is {yield_stress:g} but the table has {stresses[0]:g} at rest; "
                    "give only one of them"
                )
            yield_stress, rates, stresses = float(stresses[0]), rates[1:], stresses[1:]
        if len(rates) < 2:
            raise InputError("the table is too short; give two or more positive shear rates")
        curve = np.r_[yield_stress, stresses]
        for i in np.flatnonzero(np.diff(curve) <= 0)[:1]:
            raise InputError(
                f"the flow curve does not rise from {curve[i]:g} to {curve[i + 1]:g} Pa at "
                f"{rates[i]:g} 1/s, so no flow is unique; drop that point, or fit a model"
            )
        object.__setattr__(self, "shear_rates", tuple(rates.tolist()))
        object.__setattr__(self, "stresses", tuple(stresses.tolist()))
        object.__setattr__(self, "yield_stress", yield_stress)
        if self.measured_range is None:
            object.__setattr__(self, "measured_range", (float(rates[0]), float(rates[-1])))

    def __str__(self) -> str:
        rates = self.shear_rates
        return f"table of {len(rates)} points from {rates[0]:g} to {rates[-1]:g} 1/s"

    @property
    def _kinks(self) -> tuple[float, ...]:
        return tuple(self.shear_rates)

    @cached_property
    def _cubics(self) -> tuple[Array, Array]:
        """The rates, and for each piece its first rate and excess, and powers of ln(γ̇/first)."""
        rates, excess = np.array(self.shear_rates), np.array(self.stresses) - self.yield_stress
        width = np.log(rates[1:] / rates[:-1])
        secant = np.log(excess[1:] / excess[:-1]) / width
        before, after = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
        inner = (before + after) / (before / secant[:-1] + after / secant[1:])
        slope = np.r_[secant[0], inner, secant[-1]]
        # Each end piece is a parabola, unless noise would bend it too far to extrapolate.
        ends = secant[[0, -1]]
        slope[[0, -1]] = np.clip(2 * ends - slope[[1, -2]], 0.8 * ends, 1.25 * ends)
        square = (3 * secant - 2 * slope[:-1] - slope[1:]) / width
        cube = (slope[:-1] + slope[1:] - 2 * secant) / width**2
        starts = [np.r_[column[0], column] for column in (rates, excess, slope)]
        return rates, np.array([*starts, np.pad(square, 1), np.pad(cube, 1)])

    def _excess_and_slope(self, rate: Array) -> tuple[Array, Array]:
        rates, pieces = self._cubics
        start, excess, linear, square, cube = pieces[:, np.searchsorted(rates, rate, side="right")]
        ratio = rate / start
        t = np.log(np.clip(ratio, 1.0, 1e300))
        bend = excess * np.exp(t * t * (square + t * cube))
        index = linear + t * (2 * square + 3 * t * cube)
        return bend * ratio**linear, index * bend / start * ratio ** (linear - 1)

    def _excess(self, rate: Array) -> Array:
        return self._excess_and_slope(rate)[0]

    def _slope(self, rate: Array) -> Array:
        return self._excess_and_slope(rate)[1]


def _sorted_points(shear_rates: object, stresses: object) -> tuple[Array, Array]:
    try:
        points = np.array([shear_rates, stresses], dtype=float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2:
        raise InputError("shear_rates and stresses do not pair up; give two equally long lists")
    for name, column in zip(("a shear rate", "a stress"), points, strict=True):
        for bad in column[~(np.isfinite(column) & (column >= 0))][:1]:
            checks.non_negative(f"{name} in the table", bad)
    rates, values = np.unique(points, axis=1)
    for rate in rates[1:][np.diff(rates) == 0][:1]:
        raise InputError(f"the table has two stresses at {rate:g} 1/s; keep one, or fit a model")
    return rates, values
