"""What `solve_series` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.rounding import digits, error_text
from ductfem.ducts.cautions import LUBRICATION, SUDDEN_CHANGES
from ductfem.ducts.resistance import Resistance
from ductfem.fluids import Fluid

_HELD = "the fluid is at rest, so the pressures and stresses along the duct are not determined"


@dataclass(frozen=True, eq=False, repr=False)
class SeriesFlow:
    """The flow through segments in series, in SI units. Made by `solve_series`.

    Attributes:
        solved_for, error: "flow_rate" or "pressure_drop", and its estimated relative error. That
            is numerical only: `notes` say what the model leaves out.
        restart_pressure, restart_error: the pressure drop above which the fluid moves forwards, its
            weight included, and the error of that in Pa. Both are NaN if a wall moves.
        residence_time: the `volume` over the flow rate.
        names, pressure_drops, friction_drops: of each segment. The last leave out the weight.
        position, segment: the distance from the inlet of each point of the profile, and the index
            of its segment. A joint has a point for each side, and a loss coefficient one more.
        pressure, hydraulic_diameter, mean_velocity, wall_stress, wall_shear_rate: at those points.
            The pressure is above the outlet's, the stress is the mean round the wall, and the
            shear rate is the fluid's at that stress. In a fluid that its yield stress holds, the
            pressure and stress are one of many possible.
    """

    fluid: Fluid
    flow_rate: float
    pressure_drop: float
    solved_for: str
    error: float
    arrested: bool
    restart_pressure: float
    restart_error: float
    volume: float
    names: tuple[str, ...]
    pressure_drops: Array
    friction_drops: Array
    position: Array
    segment: Array
    pressure: Array
    hydraulic_diameter: Array
    mean_velocity: Array
    wall_stress: Array
    wall_shear_rate: Array
    notes: tuple[str, ...]

    @property
    def residence_time(self) -> float:
        return self.volume / abs(self.flow_rate) if self.flow_rate else math.inf

    def _error_of(self, name: str) -> float | None:
        return self.error if name == self.solved_for and self.error else None

    def __repr__(self) -> str:
        flow, drop = (
            digits(getattr(self, n), self._error_of(n)) for n in ("flow_rate", "pressure_drop")
        )
        held = f", arrested=needs {self.restart_pressure:.4g} Pa" if self.arrested else ""
        return (
            f"SeriesFlow(flow_rate={flow} m³/s, pressure_drop={drop} Pa, "
            f"error={error_text(self.error)} (numerical; no losses at sudden changes){held})"
        )


def series_flow(
    resistance: Resistance, flow: float, driven_by: str, given: float, error: float
) -> SeriesFlow:
    pieces, stations, fluid = resistance.pieces, resistance.stations, resistance.fluid
    flows, lift = np.full(len(pieces), flow), math.fsum(pieces.lifts)
    gradients, restart = resistance.gradients(flows), float(resistance.restarts.sum())
    is_still = not flow and not resistance.has_moving_wall
    if is_still:  # every section bears the same share of what it could
        gradients *= (given - lift) / restart if restart and driven_by == "pressure_drop" else 0.0
    losses = resistance.losses(flows)
    friction = stations.integrals(gradients) + losses
    drops = friction + pieces.lifts

    # A straight piece's one station serves both its ends, and a loss is taken at the very start.
    repeats = np.ones(len(gradients), int)
    repeats[stations.firsts] += (stations.orders == 0).astype(int) + (losses != 0)
    rows = np.repeat(np.arange(len(gradients)), repeats)
    owners = stations.owners[rows]
    is_first, is_last = np.diff(owners, prepend=-1) > 0, np.diff(owners, append=len(pieces)) > 0
    shares = np.where(is_last, 1.0, stations.shares[rows])
    spent = np.where(shares > 0, stations.running_integrals(gradients)[rows], 0.0)
    spent += shares * pieces.lifts[owners] + ~is_first * losses[owners]
    at_starts = np.cumsum(drops[::-1])[::-1]
    stresses = (gradients * stations.hydraulic_radii)[rows]
    unknown = math.nan if resistance.has_moving_wall else 0.0
    return SeriesFlow(
        fluid=fluid,
        flow_rate=flow + 0.0,
        pressure_drop=given if driven_by == "pressure_drop" else float(at_starts[0]),
        solved_for="flow_rate" if driven_by == "pressure_drop" else "pressure_drop",
        error=error,
        arrested=is_still and restart > 0,
        restart_pressure=restart + lift + unknown,
        restart_error=float(resistance.restart_errors.sum()) + unknown,
        volume=float(stations.integrals(stations.areas).sum()),
        names=tuple(name or pieces.place(k) for k, name in enumerate(pieces.names)),
        pressure_drops=drops,
        friction_drops=friction,
        position=np.r_[0, np.cumsum(pieces.lengths)][owners] + shares * pieces.lengths[owners],
        segment=owners,
        pressure=np.where(is_last, np.r_[at_starts, 0][owners + 1], at_starts[owners] - spent),
        hydraulic_diameter=4 * stations.hydraulic_radii[rows],
        mean_velocity=flow / stations.areas[rows],
        wall_stress=stresses,
        wall_shear_rate=fluid.shear_rate(np.abs(stresses)) * (not is_still),
        notes=(LUBRICATION, SUDDEN_CHANGES) + (_HELD,) * (is_still and restart > 0),
    )
