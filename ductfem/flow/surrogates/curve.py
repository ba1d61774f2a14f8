"""One fluid's Q(G) in one section, as a table that costs nothing to ask in either direction."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow.surrogates.interpolation import Cubics, Interpolation
from ductfem.flow.surrogates.learner import Learner
from ductfem.flow.uncertainty.precision import ARREST_ERROR
from ductfem.fluids import Fluid

# From this far above the arrest limit down to it, the tolerance holds for G and not for Q.
_ABOVE_ARREST = 0.05
# Each node in that range is this many times nearer to the limit than the last.
_TOWARDS_ARREST = 4
# Without a limit, a range from rest goes down to these shares of its top gradient or shear rate.
_OF_TOP_GRADIENT, _OF_TOP_RATE = 1e-12, 1e-30
# The nodes are chosen among this many gradients.
_CANDIDATES = 2**14 + 1
# In ln(G - limit), a table spans at least this many tolerances, so that noise cannot make it fall.
_NARROWEST = 50
# The inverse starts from this many points between two nodes, and takes so many of Newton's steps.
_GUESSES, _STEPS = 32, 3


class FlowCurve:
    """Flow rate against pressure gradient for one section and fluid; see `flow_curve`.

    Both methods take a number or an array. Reversed flow has negative values.

    Attributes:
        error: the estimated relative error of either method, within `solved_range`.
        solved_range: the lowest and highest gradient of that range, in Pa/m.
        critical_pressure_gradient: the gradient up to which nothing flows; 0 if there is none.
        solves: the number of full finite-element solves that built the curve.
    """

    def __init__(
        self,
        cubics: Cubics,
        *,
        arrest: float,
        limits: tuple[float, float],
        solved_range: tuple[float, float],
        error: float,
        solves: int,
    ) -> None:
        self._cubics, self._limits = cubics, limits
        self.critical_pressure_gradient = arrest
        self.solved_range = solved_range
        self.error = error
        self.solves = solves
        numbers = np.arange(len(cubics.x))
        self._x = np.interp(np.arange(_GUESSES * numbers[-1] + 1) / _GUESSES, numbers, cubics.x)
        self._y = cubics.at(self._x)[0]
        self._flow_limits = tuple(self._flow(np.array(limits)))

    def flow_rate(self, pressure_gradient: ArrayLike) -> Any:
        """Q in m³/s at a gradient in Pa/m."""
        return _odd(self._flow, pressure_gradient, "pressure_gradient", self._limits)

    def pressure_gradient(self, flow_rate: ArrayLike) -> Any:
        """G in Pa/m for a flow rate in m³/s; 0 for no flow."""
        return _odd(self._gradient, flow_rate, "flow_rate", self._flow_limits)

    def _flow_and_slope(self, gradient: Array) -> tuple[Array, Array]:
        """Q and dQ/dG at gradients from 0 up, whatever the range. Both are 0 at rest."""
        moving = gradient > self.critical_pressure_gradient
        excess = np.where(moving, gradient - self.critical_pressure_gradient, 1.0)
        with np.errstate(invalid="ignore"):  # a power law's range is infinite
            y, slope = self._cubics.at(np.log(excess))
            flow = np.where(moving, np.exp(y), 0.0)
            return flow, flow * slope / excess

    def _flow(self, gradient: Array) -> Array:
        return self._flow_and_slope(gradient)[0]

    def _gradient(self, flow_rate: Array) -> Array:
        y = np.log(np.where(flow_rate > 0, flow_rate, math.exp(self._y[0])))
        x = np.interp(y, self._y, self._x)
        for _ in range(_STEPS):
            value, slope = self._cubics.at(x)
            x = x + (y - value) / slope
        return np.where(flow_rate > 0, self.critical_pressure_gradient + np.exp(x), 0.0)

    def __repr__(self) -> str:
        low, high = self.solved_range
        return (
            f"<FlowCurve from {low:.4g} to {high:.4g} Pa/m: "
            f"error {self.error:.1e}, solves {self.solves}>"
        )


def power_curve(learner: Learner, fluid: Fluid, n: float) -> FlowCurve:
    """That of a power law which sticks to the walls. It holds at every gradient."""
    gradient = fluid.stress(1.0) / learner.section.hydraulic_radius
    # An error in Q is n times larger in G when the fluid thickens.
    point = learner.point(fluid, ("pressure_gradient", gradient), learner.rtol / max(n, 1))
    x, y, everywhere = math.log(gradient), math.log(point.value), (0.0, math.inf)
    return FlowCurve(
        Cubics(np.array([x, x + 1]), np.array([y, y + 1 / n]), np.full(2, 1 / n)),
        arrest=0.0,
        limits=everywhere,
        solved_range=everywhere,
        error=point.error * max(n, 1),
        solves=learner.solves,
    )


@one_thread()
def curve_over(learner: Learner, fluid: Fluid, low: float, high: float) -> FlowCurve:
    """The curve between two gradients, of which the first may be 0."""
    section, rtol = learner.section, learner.rtol
    arrest = learner.arrest_limit(fluid)
    start = _lowest_gradient(fluid, section.hydraulic_radius, low, high, arrest)
    top = max(high - arrest, (start - arrest) * math.exp(min(_NARROWEST * rtol, 1)))
    gradients = arrest + np.geomspace(start - arrest, top, _CANDIDATES)
    thickening = _thickening(learner, fluid, gradients)
    found = Interpolation(learner, fluid, "pressure_gradient", gradients, rtol / thickening, arrest)
    cubics, points = found.cubics(), found.nodes.values()
    error = float(found.errors.max()) * max(thickening, *(1 / point.growth for point in points))
    if arrest and low < start:
        cubics = _down_to_arrest(learner, fluid, cubics, arrest)
    return FlowCurve(
        cubics,
        arrest=arrest,
        limits=(low, high),
        solved_range=(start, high),
        error=error,
        solves=learner.solves,
    )


def _lowest_gradient(fluid: Fluid, radius: float, low: float, high: float, arrest: float) -> float:
    """From which the tolerance holds for Q."""
    clear = arrest * (1 + 2 * ARREST_ERROR)
    if high <= clear:
        raise InputError(
            f"nothing flows up to about {arrest:.4g} Pa/m; give a range that reaches above that"
        )
    if low > clear:
        return low
    if arrest:
        return min(arrest * (1 + _ABOVE_ARREST), (clear + high) / 2)
    slowest = fluid.stress(_OF_TOP_RATE * fluid.shear_rate(high * radius)) - fluid.yield_stress
    return float(max(_OF_TOP_GRADIENT * high, slowest / radius))


def _thickening(learner: Learner, fluid: Fluid, gradients: Array) -> float:
    """The most by which an error of Q grows in G: the largest index of the fluid or of its slip."""
    stresses = gradients * learner.section.hydraulic_radius
    rates, compliances, _ = learner.law_of(fluid).at_stress(stresses)
    sheared, walls = rates > 0, learner.section._walls.values()
    indices = rates[sheared] / (compliances * stresses)[sheared]
    of_slip = (1 / wall.slip_exponent for wall in walls if wall.slip_coefficient)
    return max([float(indices.max(initial=1.0)), *of_slip])


def _down_to_arrest(learner: Learner, fluid: Fluid, cubics: Cubics, arrest: float) -> Cubics:
    """Add nodes ever nearer to the limit, until the gradient of one was foreseen.

    They are solved at a given flow rate, since near arrest that hardly depends on the mesh.
    """
    tolerance = max(learner.rtol, ARREST_ERROR) / 2
    while math.exp(cubics.x[0]) > _TOWARDS_ARREST * tolerance * arrest:
        x = cubics.x[0] - math.log(_TOWARDS_ARREST)
        y = float(cubics.at(x)[0])
        point = learner.point(fluid, ("flow_rate", math.exp(y)), tolerance)
        if not 0 < (excess := point.value - arrest) < math.exp(cubics.x[0]):
            break  # it is as near to the limit as the tolerance can tell
        node = math.log(excess), y, point.growth * excess / point.value
        cubics = Cubics(*(np.r_[first, rest] for first, rest in zip(node, cubics, strict=True)))
        if abs(excess - math.exp(x)) < tolerance * point.value:
            break
    return cubics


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
