"""A cheap, invertible Q(G) from a few solves."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError, InputError
from ductfem.flow.arrest import critical_pressure_gradient
from ductfem.flow.solver import MAX_UNKNOWNS, solve
from ductfem.flow.statement import checked_section
from ductfem.flow.uncertainty.precision import ARREST_ERROR
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section
from ductfem.studies.inputs import as_list

_MOST_SOLVES = 200
# A range that starts at rest is solved from this far above the arrest gradient,
_ABOVE_ARREST = 0.05
# or, without a yield stress, from this share of its highest gradient.
_SHARE_OF_TOP = 1e-3
# Wider intervals, in ln(G - arrest), could hide a bend of the flow curve from their midpoint.
_WIDEST = 2.5


class FlowCurve:
    """Flow rate against pressure gradient for one section and fluid; see `flow_curve`.

    Both methods take a number or an array. Reversed flow has negative values.

    Attributes:
        error: the estimated relative error of either method, within `solved_range`.
        solved_range: the lowest and highest gradient that the solves cover, in Pa/m.
        critical_pressure_gradient: the gradient up to which nothing flows; 0 if there is none.
        solves: the number of finite-element solves that built the curve.
    """

    def __init__(
        self,
        points: dict[float, float],
        *,
        arrest: float,
        limits: tuple[float, float],
        solved_range: tuple[float, float],
        error: float,
        solves: int,
    ) -> None:
        self._spline = _rising_spline(points)
        self._limits = limits
        self.critical_pressure_gradient = arrest
        self.solved_range = solved_range
        self.error = error
        self.solves = solves
        knots = self._spline.x
        self._x = np.interp(np.arange(32 * len(knots) - 31) / 32, np.arange(len(knots)), knots)
        self._y = self._spline(self._x)
        self._flow_limits = (self._flow(np.array(limits[0])), self._flow(np.array(limits[1])))

    def flow_rate(self, pressure_gradient: ArrayLike) -> Any:
        """Q in m³/s at a gradient in Pa/m."""
        return _odd(self._flow, pressure_gradient, "pressure_gradient", self._limits)

    def pressure_gradient(self, flow_rate: ArrayLike) -> Any:
        """G in Pa/m for a flow rate in m³/s; 0 for no flow."""
        return _odd(self._gradient, flow_rate, "flow_rate", self._flow_limits)

    def _flow(self, gradient: Array) -> Array:
        moving = gradient > self.critical_pressure_gradient
        x = np.log(np.where(moving, gradient - self.critical_pressure_gradient, 1.0))
        return np.where(moving, np.exp(self._log_flow(x)[0]), 0.0)

    def _gradient(self, flow_rate: Array) -> Array:
        y = np.log(np.where(flow_rate > 0, flow_rate, math.exp(self._y[0])))
        x = np.interp(y, self._y, self._x)
        for _ in range(3):
            value, slope = self._log_flow(x)
            x = x + (y - value) / slope
        return np.where(flow_rate > 0, self.critical_pressure_gradient + np.exp(x), 0.0)

    def _log_flow(self, x: Array) -> tuple[Array, Array]:
        """ln Q and its slope; a power law continues the spline beyond its ends."""
        inside = np.clip(x, self._x[0], self._x[-1])
        slope = self._spline(inside, 1)
        return self._spline(inside) + slope * (x - inside), slope

    def __repr__(self) -> str:
        low, high = self.solved_range
        return (
            f"<FlowCurve from {low:.4g} to {high:.4g} Pa/m: "
            f"error {self.error:.1e}, solves {self.solves}>"
        )


def flow_curve(
    section: Section,
    fluid: Fluid,
    *,
    pressure_gradient: Sequence[float] | None = None,
    flow_rate: Sequence[float] | None = None,
    rtol: float = 1e-3,
    max_unknowns: int = MAX_UNKNOWNS,
) -> FlowCurve:
    """Q(G) and its inverse, to `rtol`, over a (low, high) range of gradient or of flow rate.

    A power law with no `measured_range` and no slip takes one solve and needs no range: its
    curve holds everywhere. Other curves refuse values outside their range.

    A range may start at 0, or below the arrest gradient. It is then solved from 5% above arrest
    (without a yield stress, from 1/1000 of its highest gradient), and a power law joins that
    point to rest. `rtol` does not cover that last piece; see `FlowCurve.solved_range`.

    >>> import ductfem as df
    >>> curve = df.flow_curve(df.shapes.circle(1), df.fluids.Newtonian(1))
    >>> round(curve.flow_rate(8), 2), round(curve.pressure_gradient(-3.1416), 1)
    (3.14, -8.0)
    """
    section, fluid = checked_section(section), checked_fluid(fluid)
    if not 1e-8 <= checks.positive("rtol", rtol) <= 0.1:
        raise InputError(f"rtol is {rtol:g}; give a number from 1e-8 to 0.1")
    if section._has_moving_wall:
        raise InputError("a wall moves, so the flow does not start from rest; use solve or sweep")
    sampler = _Sampler(section, fluid, rtol, max_unknowns)
    n = None if section._has_slip or fluid.measured_range else fluid._power_index
    if n is not None and pressure_gradient is None and flow_rate is None:
        return _power_curve(sampler, n)

    name, given = checks.exactly_one(pressure_gradient=pressure_gradient, flow_rate=flow_rate)
    low, high = _checked_range(name, given)
    if n is not None:
        return _power_curve(sampler, n)
    if name == "flow_rate":
        low, high = low and sampler.gradient(low) * (1 - rtol), sampler.gradient(high) * (1 + rtol)
    arrest = critical_pressure_gradient(section, fluid) if fluid.yield_stress else 0.0
    start = _lowest_solve(low, high, arrest)
    points, miss = _refine(
        lambda x: math.log(sampler.flow(arrest + math.exp(x))),
        math.log(start - arrest),
        math.log(high - arrest),
        rtol / 2,
    )
    return FlowCurve(
        points,
        arrest=arrest,
        limits=(low, high),
        solved_range=(start, high),
        error=miss + 2 * sampler.error,
        solves=sampler.solves,
    )


class _Sampler:
    """Solves that take a quarter of the tolerance, in Q and in G alike."""

    def __init__(self, section: Section, fluid: Fluid, rtol: float, max_unknowns: int) -> None:
        self.section, self.fluid, self.rtol, self.max_unknowns = section, fluid, rtol, max_unknowns
        self.solves, self.error = 0, 0.0

    def flow(self, gradient: float) -> float:
        # An error in Q is n times larger in G when the fluid thickens.
        stress = gradient * self.section.hydraulic_radius
        rate = self.fluid.shear_rate(stress)
        n = max(1.0, self.fluid.slope(rate) * rate / stress) if rate else 1.0
        flow = self._solve(pressure_gradient=gradient, rtol=self.rtol / (4 * n))
        self.error = max(self.error, n * flow.error)
        if flow.arrested:
            raise InputError(f"nothing flows at {gradient:.6g} Pa/m; start the range at 0")
        return flow.flow_rate

    def gradient(self, flow_rate: float) -> float:
        return self._solve(flow_rate=flow_rate, rtol=self.rtol / 4).pressure_gradient

    def _solve(self, **options: Any) -> Any:
        self.solves += 1
        return solve(self.section, self.fluid, max_unknowns=self.max_unknowns, **options)


def _power_curve(sampler: _Sampler, n: float) -> FlowCurve:
    gradient = sampler.fluid.stress(1.0) / sampler.section.hydraulic_radius
    x, y = math.log(gradient), math.log(sampler.flow(gradient))
    everywhere = (0.0, math.inf)
    return FlowCurve(
        {x: y, x + 1: y + 1 / n},
        arrest=0.0,
        limits=everywhere,
        solved_range=everywhere,
        error=sampler.error,
        solves=1,
    )


def _checked_range(name: str, given: Any) -> tuple[float, float]:
    ends = [checks.non_negative(name, end) for end in as_list(given)]
    if len(ends) != 2 or ends[1] <= ends[0]:
        raise InputError(f"{name} is not a range; give (low, high), with low below high")
    return ends[0], ends[1]


def _lowest_solve(low: float, high: float, arrest: float) -> float:
    clear = arrest * (1 + 2 * ARREST_ERROR)
    if high <= clear:
        raise InputError(
            f"nothing flows up to about {arrest:.4g} Pa/m; give a range that reaches above that"
        )
    if low > clear:
        return low
    return min(arrest * (1 + _ABOVE_ARREST), (clear + high) / 2) if arrest else high * _SHARE_OF_TOP


def _refine(
    function: Callable[[float], float], low: float, high: float, tolerance: float
) -> tuple[dict[float, float], float]:
    """Points to interpolate, and the largest miss of a midpoint before it joined them."""
    first = np.linspace(low, high, max(4, math.ceil((high - low) / _WIDEST) + 1)).tolist()
    points = {x: function(x) for x in first}
    untested, worst = list(pairwise(first)), 0.0
    while untested:
        if len(points) + len(untested) > _MOST_SOLVES:
            raise ConvergenceError(
                f"the flow curve needs more than {_MOST_SOLVES} solves; "
                "loosen rtol or narrow the range"
            )
        spline, testing, untested = _rising_spline(points), untested, []
        for left, right in testing:
            x = (left + right) / 2
            points[x] = function(x)
            miss = abs(points[x] - float(spline(x))) / min(1.0, float(spline(x, 1)))
            if miss > tolerance:
                untested += [(left, x), (x, right)]
            else:
                worst = max(worst, miss)
    return points, worst


def _rising_spline(points: dict[float, float]) -> CubicHermiteSpline:
    """A cubic spline whose slopes are limited, after Hyman, so that it has an inverse."""
    x, y = np.array(sorted(points.items())).T
    secants = np.diff(y) / np.diff(x)
    if secants.min() <= 0:
        raise InputError("the range is as narrow as the tolerance; widen it or tighten rtol")
    least = np.minimum(np.r_[secants[0], secants], np.r_[secants, secants[-1]])
    return CubicHermiteSpline(x, y, np.clip(CubicSpline(x, y)(x, 1), least / 4, 2.9 * least))


def _odd(
    function: Callable[[Array], Array], given: ArrayLike, name: str, limits: tuple[Any, Any]
) -> Any:
    """`function` of the size of each value, with the value's sign."""
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not numeric; give a number or an array of numbers") from None
    size = np.abs(values)
    covered = (
        np.isfinite(size) & (size >= limits[0] * (1 - 1e-9)) & (size <= limits[1] * (1 + 1e-9))
    )
    if not covered.all():
        raise InputError(
            f"{name} {values[~covered].flat[0]:g} is outside the curve's range, "
            f"{limits[0]:.6g} to {limits[1]:.6g}; build the curve over a wider one"
        )
    result = np.sign(values) * function(size)
    return result if result.ndim else float(result)
