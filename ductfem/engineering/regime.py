"""Whether a flow is laminar: its dimensionless numbers, and where turbulence begins."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ductfem.basics import checks
from ductfem.engineering import hanks
from ductfem.errors import ConvergenceError, DuctfemWarning, InputError
from ductfem.flow.extrapolation import warn_of_extrapolation, warn_of_fit
from ductfem.flow.result import Flow, checked_flow
from ductfem.flow.solver import solve_quietly
from ductfem.flow.statement import checked_section
from ductfem.fluids import Casson, Papanastasiou
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section
from ductfem.kozicki import Duct, approximate

_INDEX_STEP = 0.1  # in ln U, to each side
_INDEX_RTOL = 1e-5  # of the two solves, whose difference gives n*
_PIPE_ONSET = 2100  # Re* at which a pipe turns turbulent, for a first guess


@dataclass(frozen=True, eq=False)
class Regime:
    """The dimensionless numbers of a laminar solution. `flow_regime` defines them."""

    laminar: bool | None
    stability: float
    reynolds: float
    friction_factor: float
    plastic_reynolds: float
    bingham_number: float
    hedstrom_number: float
    slip_velocity: float
    flow: Flow = field(repr=False)

    @cached_property
    def n_star(self) -> float:
        """d ln τ_w / d ln(U - u_w). It costs two solves, unless the fluid is a power law."""
        flow = self.flow
        if not self.reynolds > 0:
            return math.nan
        if flow.fluid._power_index is not None and not self.slip_velocity:
            return flow.fluid._power_index
        slower, faster = (
            _trial(flow.section, flow.fluid, flow.mean_velocity * math.exp(step), _INDEX_RTOL)
            for step in (-_INDEX_STEP, _INDEX_STEP)
        )
        low, high = (each.mean_velocity - _slip_velocity(each) for each in (slower, faster))
        # When nearly all the flow is slip, the difference has no digits left.
        if not 1e-3 * flow.mean_velocity < low < high:
            return math.nan
        return math.log(faster.pressure_gradient / slower.pressure_gradient) / math.log(high / low)

    @property
    def k_star(self) -> float:
        """K* in τ_w = K*(2(U - u_w)/r_H)^n*."""
        if math.isnan(self.n_star):
            return math.nan
        flow = self.flow
        nominal = 2 * (flow.mean_velocity - self.slip_velocity) / flow.section.hydraulic_radius
        return float(flow.mean_wall_stress / nominal**self.n_star)


@dataclass(frozen=True, eq=False)
class Transition:
    """The last laminar flow. `error` is the estimated relative error of its flow rate."""

    flow_rate: float
    mean_velocity: float
    pressure_gradient: float
    reynolds: float
    plastic_reynolds: float
    error: float
    flow: Flow = field(repr=False)


def flow_regime(flow: Flow, *, density: float) -> Regime:
    """The regime of a solved flow. It warns if the flow would not be laminar.

    - `stability` is the largest ρ|u||∇u|/G; by Hanks' criterion the flow is `laminar` below 404.
    - `reynolds` is Re* = 8ρ(U - u_w)²/τ_w, and Fanning's `friction_factor` is 16/Re*, where u_w
      is the mean `slip_velocity` (Tiu's thesis, equations 91 to 95 and 112).
    - With μ = (τ - τ_y)/γ̇ at γ̇ = U/D_h, or Casson's viscosity: `plastic_reynolds` is ρUD_h/μ,
      `bingham_number` τ_y D_h/μU and `hedstrom_number` their product (Shadday, equation 7).

    The criterion needs walls at rest: with a moving wall `laminar` is None and the first three
    numbers are NaN.

    >>> import ductfem as df
    >>> flow = df.solve(df.shapes.circle(0.01), df.fluids.Newtonian(1e-3), mean_velocity=0.05)
    >>> regime = flow_regime(flow, density=1000)
    >>> regime.laminar, round(regime.reynolds)
    (True, 1000)
    """
    regime = _regime(
        checked_flow(flow, "the onset of turbulence"), checks.positive("density", density)
    )
    if regime.laminar is None:
        message = "a wall moves, so Hanks' criterion cannot tell whether this flow is laminar"
    elif not regime.laminar:
        message = (
            f"the flow is not laminar (Re* = {regime.reynolds:.0f}; Hanks' parameter is "
            f"{regime.stability:.0f}, above {hanks.CRITICAL:.0f}), so this laminar answer does "
            "not apply: expect more pressure drop, or less flow"
        )
    else:
        return regime
    warnings.warn(message, DuctfemWarning, stacklevel=2)
    return regime


def transition(section: Section, fluid: Fluid, *, density: float, rtol: float = 2e-3) -> Transition:
    """The flow at which turbulence begins, by Hanks' criterion: max ρ|u||∇u|/G = 404.

    Walls may slip but not move. The field is refined until the flow rate settles to `rtol`. That
    is the numerical error alone: the criterion itself is empirical, and set on round pipes.

    >>> import ductfem as df
    >>> onset = transition(df.shapes.circle(0.01), df.fluids.Newtonian(1e-3), density=1000)
    >>> round(onset.reynolds, -1)
    2100.0
    """
    section = checked_section(section)
    density, rtol = checks.positive("density", density), checks.positive("rtol", rtol)
    if section._has_moving_wall:
        raise InputError("a wall moves, and Hanks' criterion needs walls at rest; stop the wall")
    speed, growth = _first_guess(section, checked_fluid(fluid), density)
    best = None
    # The criterion rests on a gradient at a point, which converges slower than the flow rate.
    for tolerance in min(rtol, 1e-2) * np.logspace(-1, -6, 6):
        try:
            flow, growth, doubt = _onset(section, fluid, density, speed, growth, tolerance, rtol)
        except ConvergenceError:
            if best is None:
                raise
            break
        change = abs(math.log(flow.mean_velocity / speed)) if best else math.inf
        speed, regime = flow.mean_velocity, _regime(flow, density)
        best = Transition(
            flow_rate=flow.flow_rate,
            mean_velocity=speed,
            pressure_gradient=flow.pressure_gradient,
            reynolds=regime.reynolds,
            plastic_reynolds=regime.plastic_reynolds,
            error=change + doubt + flow.error,
            flow=flow,
        )
        if best.error <= rtol:
            warn_of_fit(fluid)
            warn_of_extrapolation(flow)
            return best
    error = best.error if best else math.inf
    raise ConvergenceError(
        f"the transition settled only to {error:.1e}, not {rtol:g}; give a larger rtol", best, error
    )


def _first_guess(section: Section, fluid: Fluid, density: float) -> tuple[float, float]:
    """The least U at which a like pipe reaches Re* = 2100, and d ln Re*/d ln U there."""
    pipe = Duct(0.25, 0.75, section.hydraulic_radius)
    speeds = np.logspace(-12, 12, 241)
    stresses = approximate(pipe, fluid, mean_velocity=speeds).mean_wall_stress
    misses = np.log(8 * density * speeds**2 / stresses / _PIPE_ONSET)
    growths = np.diff(misses) / np.diff(np.log(speeds))
    for i in np.flatnonzero((misses[:-1] < 0) & (misses[1:] >= 0))[:1]:
        return float(speeds[i] * np.exp(-misses[i] / growths[i])), float(growths[i])
    raise _no_onset()


def _onset(
    section: Section,
    fluid: Fluid,
    density: float,
    speed: float,
    growth: float,
    tolerance: float,
    rtol: float,
) -> tuple[Flow, float, float]:
    """Secant steps in ln U at one solver tolerance: the nearest flow, the slope, its doubt."""
    tried: list[tuple[float, float, Flow]] = []
    step = last = 0.0
    for _ in range(12):
        flow = _trial(section, fluid, speed, tolerance)
        stability, spread = hanks.stability(flow, density)
        miss = math.log(max(stability, 1e-9) / hanks.CRITICAL)
        # Over a short step, the change of mesh would swamp the slope.
        if abs(step) > 0.02:
            growth = min(max((miss - last) / step, 0.02), 10.0)
        step, last = min(max(-miss / growth, -2.0), 2.0), miss
        tried.append((abs(step), spread, flow))
        if abs(step) < 0.1 * rtol or sum(size < 0.02 for size, _, _ in tried) > 2:
            break
        speed *= math.exp(step)
    left, spread, flow = min(tried, key=lambda trial: trial[0])
    if left > 0.5:
        raise _no_onset()
    return flow, growth, 1.5 * left + spread / growth


def _regime(flow: Flow, density: float) -> Regime:
    moving = flow.section._has_moving_wall
    slip, speed = _slip_velocity(flow), abs(flow.mean_velocity)
    sheared, diameter = max(speed - slip, 0.0), flow.section.hydraulic_diameter
    if moving:
        stability = reynolds = math.nan
    else:
        stability, _ = hanks.stability(flow, density)
        # In a sliding plug, U - u_w is nothing but the solver's error.
        reynolds = 8 * density * sheared**2 / abs(flow.mean_wall_stress) if stability else 0.0
    law = flow.fluid.fluid if isinstance(flow.fluid, Papanastasiou) else flow.fluid
    viscosity = np.float64(_plastic_viscosity(law, speed / diameter))
    with np.errstate(all="ignore"):
        lever = law.yield_stress * diameter / viscosity
        return Regime(
            laminar=None if moving else stability < hanks.CRITICAL,
            stability=stability,
            reynolds=reynolds,
            friction_factor=16 / reynolds if reynolds else math.inf,
            plastic_reynolds=float(density * speed * diameter / viscosity) if speed else 0.0,
            bingham_number=(float(lever / speed) if speed else math.inf)
            if law.yield_stress
            else 0.0,
            hedstrom_number=float(density * lever * diameter / viscosity)
            if law.yield_stress
            else 0.0,
            slip_velocity=slip,
            flow=flow,
        )


def _plastic_viscosity(fluid: Fluid, rate: float) -> float:
    if isinstance(fluid, Casson):
        return fluid.viscosity
    return float(fluid._excess(np.array([rate]))[0] / rate if rate else fluid.slope(0.0))


def _slip_velocity(flow: Flow) -> float:
    """The size of the slip velocity, averaged along the walls."""
    slipping = {name: wall for name, wall in flow.section._walls.items() if wall.slip_coefficient}
    if not slipping or not flow.mean_velocity:
        return 0.0
    along = flow.wall_stress()
    slip = np.zeros(len(along.stress))
    for name, wall in slipping.items():
        here = np.asarray(along.boundary) == name
        slip[here] = wall.slip_coefficient * np.abs(along.stress[here]) ** wall.slip_exponent
    return float(np.average(slip, weights=along.length))


def _trial(section: Section, fluid: Fluid, mean_velocity: float, rtol: float) -> Flow:
    return solve_quietly(section, fluid, ("flow_rate", mean_velocity * section.area), rtol)


def _no_onset() -> InputError:
    return InputError(
        "the flow never passes from laminar to turbulent by Hanks' criterion, as when a fluid "
        "thickens with n of 2 or more; check each flow with engineering.flow_regime"
    )
