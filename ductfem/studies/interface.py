"""Where the interface of two fluids lies, given the flow rate of each."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ductfem.basics import checks, progress
from ductfem.basics.rounding import digits, error_text
from ductfem.errors import ConvergenceError, DuctfemWarning, InputError
from ductfem.flow import statement
from ductfem.flow.extrapolation import warn_of_fit, warn_of_zones
from ductfem.flow.result import Flow
from ductfem.flow.solver import solve_quietly
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section

_ZONES = {"below": "level", "layer": "thickness"}
# The first search has so many steps, and solves to this tolerance.
_STEPS, _ROUGH = 16, 3e-3
# A turn of the miss may hide two answers. It is searched to this share of the whole range.
_TURN_LOCATED = 2e-3
# The sign of a miss is sure beyond this many times its error.
_SURE = 2
# Solves get this share of the tolerance at first, and aim at the second when that falls short.
_OF_TOLERANCE, _AIM, _MOST_TIGHTENINGS, _TIGHTEST = 0.15, 0.6, 4, 1e-9
# Slopes are taken over this share of the way to the nearer end of the range. A turn may lie within
# that, so each tightening divides it by the second number.
_SLOPE_STEP, _CLOSER = 0.03, 3
_HALVINGS = 5  # which find the thickest layer closely enough for a range
_FULL = 1 - 1e-9


@dataclass(frozen=True, repr=False)
class Interface:
    """Made by `find_interface`. `flow` is the solved flow there, with both fluids.

    `position` is the level's y, or the layer's thickness, in m, and `position_error` its estimated
    error in m. `error` is the relative one of `pressure_gradient`. `others` are the further
    answers, if there are any.
    """

    zone: str
    position: float
    position_error: float
    error: float
    flow: Flow
    others: tuple[Interface, ...] = ()

    @property
    def pressure_gradient(self) -> float:
        return self.flow.pressure_gradient

    def __repr__(self) -> str:
        place = digits(self.position, self.position_error / (abs(self.position) or 1))
        gradient = digits(self.pressure_gradient, self.error)
        more = f", and {len(self.others)} more" if self.others else ""
        return (
            f"Interface({_ZONES[self.zone]}={place} m, pressure_gradient={gradient} Pa/m, "
            f"error={error_text(self.error)}{more})"
        )


@progress.watched()
def find_interface(
    section: Section,
    fluid: Fluid,
    other: Fluid,
    *,
    flow_rates: tuple[float, float],
    zone: str = "below",
    walls: str | Iterable[str] | None = None,
    rtol: float = 1e-3,
) -> Interface:
    """The interface, and the gradient, at which two fluids have these `flow_rates` (m³/s).

    The `other` fluid lies "below" a level, or in a "layer" on the named `walls`, or on all. `rtol`
    holds for the gradient, and for the interface's distance from the nearer end of its range. If
    there are several answers, it warns, and gives the lowest or thinnest with the rest in `others`.

    >>> import ductfem as df
    >>> oil, water = df.fluids.Newtonian(0.1), df.fluids.Newtonian(0.001)
    >>> pipe = df.shapes.circle(0.05)
    >>> found = df.find_interface(pipe, oil, water, flow_rates=(4e-4, 1e-4), zone="layer")
    >>> round(found.position, 4)
    0.0092
    """
    section, rtol = statement.checked_section(section), statement.checked_rtol(rtol, 1e-7)
    if not isinstance(zone, str) or zone not in _ZONES:
        raise checks.unknown_name("zone", str(zone), _ZONES)
    if zone == "below" and walls is not None:
        raise InputError("walls are those of a layer; give zone='layer', or leave them out")
    fluids, rates = (checked_fluid(fluid), checked_fluid(other)), _checked_rates(flow_rates)
    if zone == "below":
        search = _Search(section, fluids, rates, section.below, *section.bounding_box[1::2])
    else:
        names = None if walls is None else section._chosen(walls)
        search = _Search(
            section, fluids, rates, lambda t: section.layer(t, names), 0, _thickest(section, names)
        )
    first, *others = (search.answer(zone, *ends, rtol) for ends in search.brackets())
    if others:
        places = ", ".join(f"{each.position:.4g}" for each in (first, *others))
        warnings.warn(
            f"{len(others) + 1} interfaces give these flow rates, with a {_ZONES[zone]} of "
            f"{places} m; which one occurs depends on how the flow began",
            DuctfemWarning,
            stacklevel=3,
        )
    warn_of_fit(first.flow.fluid)
    warn_of_zones(first.flow)
    return replace(first, others=tuple(others))


def _checked_rates(flow_rates: Any) -> tuple[float, float]:
    try:
        main, other = flow_rates
    except (TypeError, ValueError):
        raise InputError(
            "flow_rates must be two numbers: the main fluid's, and the other's"
        ) from None
    return checks.positive("each flow rate", main), checks.positive("each flow rate", other)


def _thickest(section: Section, walls: list[str] | None) -> float:
    """A thickness at which the layer has just filled the section."""

    def fills(thickness: float) -> bool:
        return section.layer(thickness, walls).area > _FULL * section.area

    left, bottom, right, top = section.bounding_box
    low, high = 0.0, section.hydraulic_radius
    while not fills(high) and high < math.hypot(right - left, top - bottom):
        low, high = high, 2 * high
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if fills(middle) else (middle, high)
    return high


@dataclass
class _Search:
    """For where the second fluid has its flow rate, at the total of both."""

    section: Section
    fluids: tuple[Fluid, Fluid]
    rates: tuple[float, float]
    zone_at: Callable[[float], Section]
    low: float
    high: float

    def __post_init__(self) -> None:
        self._solved: dict[float, Flow] = {}

    def _flow(self, position: float, rtol: float) -> Flow:
        """Solved to this tolerance, unless an earlier solve was as good."""
        if position not in self._solved or self._solved[position].error > rtol:
            zones, drive = (
                [(self.zone_at(position), self.fluids[1])],
                ("flow_rate", sum(self.rates)),
            )
            self._solved[position] = solve_quietly(self.section, self.fluids[0], drive, rtol, zones)
        return self._solved[position]

    def _miss(self, rates: tuple[float, ...]) -> float:
        """An angle, which is about linear in the position even where one fluid is a thin film."""
        found, wanted = (np.sign(r) * np.sqrt(np.abs(r)) for r in (rates, self.rates))
        return math.atan2(found[1], found[0]) - math.atan2(wanted[1], wanted[0])

    def _doubt(self, flow: Flow) -> float:
        main, other = np.abs(flow.flow_rates)
        return float(sum(flow.flow_rate_errors) * math.sqrt(main * other) / (2 * (main + other)))

    def miss_at(self, position: float, rtol: float) -> float:
        """Zero if within the error of a solve to `rtol`. Far from that, a rough one serves."""
        if not self.low < position < self.high:
            return self._miss((1.0, 0.0) if position <= self.low else (0.0, 1.0))
        flow = self._flow(position, max(rtol, _ROUGH))
        if abs(self._miss(flow.flow_rates)) < _SURE * self._doubt(flow):
            flow = self._flow(position, rtol)
        apart = max(abs(a / b - 1) for a, b in zip(flow.flow_rates, self.rates, strict=True))
        return 0.0 if max(apart, flow.error) <= rtol else self._miss(flow.flow_rates)

    def brackets(self) -> list[tuple[float, float]]:
        """The spans in which the miss changes sign, rising."""
        from scipy.optimize import minimize_scalar

        def sign_at(position: float) -> float:
            return self.miss_at(position, _ROUGH * _OF_TOLERANCE) or 1e-300

        places = np.linspace(self.low, self.high, _STEPS + 1).tolist()
        misses = [sign_at(place) for place in places]
        for k in range(1, _STEPS):
            sign = math.copysign(1, misses[k])
            before, here, after = (sign * miss for miss in misses[k - 1 : k + 2])
            if here < min(before, after) and here < max(before, after) - here:
                options = {"xatol": _TURN_LOCATED * (self.high - self.low)}
                span = places[k - 1], places[k + 1]
                minimize_scalar(lambda x, s=sign: s * sign_at(x), bounds=span, options=options)
        places = sorted({self.low, self.high, *self._solved})
        return [ends for ends in pairwise(places) if sign_at(ends[0]) * sign_at(ends[1]) < 0]

    def answer(self, zone: str, low: float, high: float, rtol: float) -> Interface:
        from scipy.optimize import brentq

        tolerance = _OF_TOLERANCE * rtol
        for count in range(_MOST_TIGHTENINGS):
            low, high = self._widened(low, high, tolerance)
            position = brentq(self.miss_at, low, high, (tolerance,), _TIGHTEST * (high - low))
            found, worst = self._judged(zone, position, tolerance, _SLOPE_STEP / _CLOSER**count)
            if worst <= rtol:
                return found
            tolerance = max(tolerance * _AIM * rtol / worst, _TIGHTEST)
        raise ConvergenceError(
            f"the flow rates hardly change with the {_ZONES[zone]} near {position:.4g} m, so they "
            "do not fix it to this tolerance; loosen rtol, unless it lies between two passages",
            found,
            worst,
        )

    def _widened(self, low: float, high: float, rtol: float) -> tuple[float, float]:
        """A closer solve may put an answer that lay at one end just beyond it."""
        while self.miss_at(low, rtol) * self.miss_at(high, rtol) > 0:
            more = _SLOPE_STEP * (high - low)
            low, high = max(low - more, self.low), min(high + more, self.high)
        return low, high

    def _judged(
        self, zone: str, position: float, rtol: float, share: float
    ) -> tuple[Interface, float]:
        """With the larger of its two relative errors."""
        flow, room = self._flow(position, rtol), min(position - self.low, self.high - position)
        step = share * room
        before, after = (self._flow(position + side * step, rtol) for side in (-1, 1))
        miss = self._miss(flow.flow_rates)
        rise = min(abs(self._miss(each.flow_rates) - miss) for each in (before, after))
        steps = (abs(miss) + self._doubt(flow)) / max(rise - 2 * self._doubt(flow), 1e-300)
        gradient = flow.pressure_gradient
        change = max(abs(each.pressure_gradient - gradient) for each in (before, after))
        # A gradient of zero, beside a wall that drags the flow, is judged against its neighbours.
        change /= abs(gradient) or change or 1
        error = flow.error + steps * change
        return Interface(zone, position, steps * step, error, flow), max(error, steps * share)
