"""Segments one after another, which all carry the same flow."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import overflow, signed_root, solve_ratio
from ductfem.ducts.cautions import cautions
from ductfem.ducts.pieces import pieces_of
from ductfem.ducts.refinement import first_accuracy, refined, unmet
from ductfem.ducts.resistance import Resistance
from ductfem.ducts.segment import Segment
from ductfem.ducts.series_result import SeriesFlow, series_flow
from ductfem.errors import DuctfemWarning, InputError
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow.extrapolation import warn_of_fit
from ductfem.flow.statement import checked_rtol
from ductfem.fluids.base import Fluid, checked_fluid

# The laws' first tolerance, over `rtol`. A flow rate errs by several times what its pressure does.
_SHARES = {"flow_rate": 0.5, "pressure_drop": 0.15}
# A cone's stations cost nothing, and so many draw a smooth profile.
_ORDER = 32
# Where weight or drag cancels friction, the tolerance is relative to this share of what cancels.
_LEAST_NET = 0.01
# The slope of the pressure is taken over this share of the flow rate.
_STEP = 0.02


def solve_series(
    segments: Segment | Iterable[Segment],
    fluid: Fluid,
    *,
    flow_rate: float | None = None,
    pressure_drop: float | None = None,
    density: float | None = None,
    rtol: float = 1e-3,
) -> SeriesFlow:
    """The flow through segments in turn, by the lubrication approximation: ΔP = ∫G dz.

    Give `flow_rate` (m³/s) or `pressure_drop` (Pa, inlet less outlet); a negative one reverses the
    flow. `density` (kg/m³) is needed for a rise or a loss coefficient, and with it there are
    warnings of inertia and turbulence. Losses at sudden changes are left out.

    >>> import ductfem as df
    >>> cone = df.Segment(df.shapes.circle(2e-3), 0.03, end=df.shapes.circle(2e-4))
    >>> round(df.solve_series([cone], df.fluids.Newtonian(1), flow_rate=1e-8).pressure_drop)
    17666
    """
    fluid, rtol = checked_fluid(fluid), checked_rtol(rtol, least=1e-8)
    name, given = checks.exactly_one(flow_rate=flow_rate, pressure_drop=pressure_drop)
    given, listed = checks.finite(name, given), _checked_segments(segments)
    counts = np.array([1 if each._count is None else each._count for each in listed], int)
    if not counts.sum():
        raise InputError("there are no segments; give at least one")
    pieces = pieces_of(listed, counts, density, lambda piece: f"segment {piece + 1}")
    accuracy = first_accuracy(_SHARES[name] * rtol)
    with one_thread():
        resistance = Resistance(pieces, fluid, accuracy, _ORDER)
        drive = _Drive(resistance, name == "flow_rate", given, rtol)
        state, error = refined(
            resistance, drive.solve(None), drive.solve, accuracy, rtol, not drive.by_flow
        )
        result = series_flow(resistance, state.flow, name, given, state.stated(error))
    warn_of_fit(fluid)
    for caution in cautions(resistance, state.flows, bool(state.friction), in_series=True):
        warnings.warn(caution, DuctfemWarning, stacklevel=2)
    if not error <= rtol:
        raise unmet(result, result.error, bool(fluid.yield_stress))
    return result


def _checked_segments(segments: Any) -> list[Segment]:
    listed = list(segments) if isinstance(segments, Iterable) else [segments]
    for number, segment in enumerate(listed, 1):
        if not isinstance(segment, Segment):
            raise InputError(
                f"segment {number} is a {type(segment).__name__}; give Segment(section, length)"
            )
    return listed


@dataclass(frozen=True)
class _State:
    """An error of `unit` Pa in the `friction` is a relative one of 1 in the answer.

    The tolerance is judged by `judged` in its place. `residual` is what the drive is missed by.
    """

    flow: float
    flows: Array
    friction: float
    unit: float
    judged: float
    residual: float = 0.0

    def effects(self, of_tables: Array, of_arrest: Array) -> tuple[float, float]:
        if math.isinf(self.judged):
            return 0.0, 0.0
        of_tables, of_arrest = of_tables.sum() + self.residual, of_arrest.sum()
        # The error is relative to the true value, which may be smaller by as much.
        least = max(self.judged - of_tables - of_arrest, self.judged / 2)
        return float(of_tables / least), float(of_arrest / least)

    def stated(self, error: float) -> float:
        if self.unit == self.judged:
            return error
        spread = error * self.judged
        return spread / (self.unit - spread) if spread < self.unit else math.inf


@dataclass(frozen=True)
class _Drive:
    resistance: Resistance
    by_flow: bool
    given: float
    rtol: float

    def solve(self, last: _State | None) -> _State:
        lift = math.fsum(self.resistance.pieces.lifts)
        if self.by_flow:
            return self._of_flow(lift)
        if self.resistance.has_moving_wall:
            return self._dragged(self.given - lift, last)
        return self._of_pressure(self.given - lift)

    def _flows(self, flow: float) -> Array:
        return np.full(len(self.resistance.pieces), flow)

    def _at_rest(self, friction: float) -> _State:
        return _State(0.0, self._flows(0.0), friction, math.inf, math.inf)

    def _of_flow(self, lift: float) -> _State:
        resistance, flows = self.resistance, self._flows(self.given)
        if not self.given and not resistance.has_moving_wall:
            return self._at_rest(0.0)
        with np.errstate(over="ignore"):
            friction = float(resistance.drops(flows).sum())
        if not math.isfinite(friction):
            raise overflow()
        whole = resistance.stations.integrals(np.abs(resistance.gradients(flows))).sum()
        net = abs(friction + lift)
        return _State(self.given, flows, friction, net, max(net, _LEAST_NET * whole) or math.inf)

    def _of_pressure(self, friction: float) -> _State:
        resistance, everything = self.resistance, np.arange(len(self.resistance.pieces))
        excess = abs(friction) - resistance.restarts.sum()
        if excess <= resistance.restart_errors.sum():
            return self._at_rest(friction)

        def ratio(flow: Array, _: Array) -> Array:
            return np.array([resistance.excess(self._flows(flow[0]), everything)[0].sum() / excess])

        with np.errstate(all="ignore"):
            size = float(solve_ratio(ratio, resistance.stations.areas[:1])[0])
            if math.isnan(size):
                if ratio(resistance.stations.areas, everything) < 1:
                    raise overflow()
                return self._at_rest(friction)  # slower than a float can tell
        slope = float(resistance.excess(self._flows(size), everything)[1].sum())
        flow = math.copysign(size, friction)
        return _State(flow, self._flows(flow), friction, slope, slope)

    def _dragged(self, friction: float, last: _State | None) -> _State:
        """Each trial takes full solves, so the search stops once it is well within tolerance."""
        resistance = self.resistance
        speed = max(abs(w.velocity) for p in resistance.passages for w in p.section._walls.values())
        drag = speed * float(resistance.stations.areas.min())

        def miss(flow: float) -> float:
            return float(resistance.drops(self._flows(flow)).sum()) - friction

        start, step = (last.flow, _STEP * max(abs(last.flow), drag)) if last else (0.0, drag)
        flow = signed_root(miss, start, step, _LEAST_NET * self.rtol)
        size = max(abs(flow), _LEAST_NET * drag)
        slope = (miss(flow + _STEP * size) - miss(flow - _STEP * size)) / (2 * _STEP * size)
        unit, judged = abs(slope * flow), abs(slope * size)
        return _State(flow, self._flows(flow), friction, unit, judged, abs(miss(flow)))
