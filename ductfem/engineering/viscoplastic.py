"""Two flows of Bird, Dai and Yarusso's review that are not duct flows, for any fluid."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import (
    checked_array,
    checked_radii,
    integrate,
    overflow,
    shaped,
    solve_ratio,
)
from ductfem.errors import DuctfemWarning, InputError
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.kozicki import Duct, approximate


@dataclass(frozen=True, eq=False)
class CouetteFlow:
    """Flow between turning cylinders. The fluid is sheared out to `yield_radius`, rigid beyond."""

    torque: Any
    angular_velocity: Any
    yield_radius: Any
    inner_stress: Any
    inner_shear_rate: Any
    critical_torque: float


@dataclass(frozen=True, eq=False)
class RadialFlow:
    """Flow outwards between two disks."""

    pressure_drop: Any
    flow_rate: Any
    critical_pressure_drop: float


def couette_flow(
    inner_radius: float,
    outer_radius: float,
    fluid: Fluid,
    *,
    length: float,
    torque: ArrayLike | None = None,
    angular_velocity: ArrayLike | None = None,
) -> CouetteFlow:
    """Torque (N·m) against the cylinders' relative angular velocity (rad/s).

    τ = torque/(2π·length·r²), and Ω = ∫γ̇(τ) dr/r over the sheared part of the gap. For a
    Bingham fluid this is the Reiner-Riwlin equation. It is exact without end effects, slip or
    Taylor vortices. Source: Bird, Dai and Yarusso, section 4d.

    >>> from ductfem.fluids import Bingham
    >>> flow = couette_flow(1.0, 3.0, Bingham(1.0, 1.0), length=1.0, torque=8 * math.pi)
    >>> round(flow.yield_radius, 12), round(flow.angular_velocity, 4)
    (2.0, 0.8069)
    """
    inner, outer = checked_radii(inner_radius, outer_radius)
    lever = 2 * math.pi * inner**2 * checks.positive("length", length)
    yield_stress = checked_fluid(fluid).yield_stress
    name, given = checks.exactly_one(torque=torque, angular_velocity=angular_velocity)
    drive = checked_array(name, given)

    def reach(excess: Array) -> Array:
        """ln(yield radius / inner radius), given the excess stress on the inner cylinder."""
        free = np.where(excess > 0, np.log1p(excess / yield_stress) / 2, 0.0)
        return np.minimum(free, math.log(outer / inner))

    def speed(excess: Array) -> Array:
        def shear_rate(log_radius: Array, which: Array) -> Array:
            fall = -2 * log_radius
            local = excess[which] * np.exp(fall) + yield_stress * np.expm1(fall)
            return fluid._rate(np.maximum(local, 0.0))

        return integrate(shear_rate, np.zeros_like(excess), reach(excess))

    with np.errstate(all="ignore"):
        if name == "torque":
            stress = drive.ravel() / lever
            excess = fluid._above_yield(stress)
            rate, turning = fluid._rate(excess), speed(excess)
        else:
            turning, rate = drive.ravel(), np.zeros(drive.size)
            target = turning[turning > 0]
            rate[turning > 0] = solve_ratio(
                lambda x, which: speed(fluid._excess(x)) / target[which],
                target / math.log(outer / inner),
            )
            excess = fluid._excess(rate)
            stress = np.where(turning > 0, yield_stress + excess, 0.0)
        yield_radius = np.minimum(inner * np.exp(reach(excess)), outer)
    if not np.isfinite(stress + turning).all():
        raise overflow()
    return CouetteFlow(
        torque=shaped(stress * lever, drive),
        angular_velocity=shaped(turning, drive),
        yield_radius=shaped(yield_radius, drive),
        inner_stress=shaped(stress, drive),
        inner_shear_rate=shaped(rate, drive),
        critical_torque=yield_stress * lever,
    )


def radial_flow(
    inner_radius: float,
    outer_radius: float,
    fluid: Fluid,
    *,
    gap: float,
    pressure_drop: ArrayLike | None = None,
    flow_rate: ArrayLike | None = None,
) -> RadialFlow:
    """Pressure drop against flow rate between disks `gap` apart, by the lubrication approximation.

    ΔP = ∫G dr, where G drives the mean velocity Q/(2πr·gap) along a slit. It needs creeping flow
    and a gap much less than the inner radius. Source: Bird, Dai and Yarusso, section 4g.

    >>> from ductfem.fluids import Bingham
    >>> flow = radial_flow(0.05, 0.25, Bingham(10.0, 0.1), gap=0.002, flow_rate=1e-5)
    >>> round(flow.critical_pressure_drop), round(flow.pressure_drop)
    (2000, 2897)
    """
    inner, outer = checked_radii(inner_radius, outer_radius)
    gap = checks.positive("gap", gap)
    if gap > inner:
        warnings.warn(
            f"the gap, {gap:g} m, is wider than the inner radius, {inner:g} m, so the lubrication "
            "approximation fails near the inlet; take the result as a rough estimate",
            DuctfemWarning,
            stacklevel=2,
        )
    slit = Duct(0.5, 1.0, gap / 2)
    critical = 2 * checked_fluid(fluid).yield_stress * (outer - inner) / gap
    name, given = checks.exactly_one(pressure_drop=pressure_drop, flow_rate=flow_rate)
    drive = checked_array(name, given)

    def beyond_critical(rates: Array) -> Array:
        def excess_gradient(log_radius: Array, which: Array) -> Array:
            radius = inner * np.exp(log_radius)
            mean = rates[which] / (2 * math.pi * radius * gap)
            wall_rate = approximate(slit, fluid, mean_velocity=mean).wall_shear_rate
            return radius * fluid._excess(wall_rate) * 2 / gap

        span = np.full_like(rates, math.log(outer / inner))
        return integrate(excess_gradient, np.zeros_like(rates), span)

    with np.errstate(all="ignore"):
        if name == "flow_rate":
            rates = drive.ravel()
            drops = np.where(rates > 0, critical + beyond_critical(rates), 0.0)
        else:
            drops, rates = drive.ravel(), np.zeros(drive.size)
            moving = drops > critical
            target = drops[moving] - critical
            even = approximate(slit, fluid, pressure_gradient=drops[moving] / (outer - inner))
            rates[moving] = solve_ratio(
                lambda x, which: beyond_critical(x) / target[which],
                np.maximum(even.mean_velocity, 1e-100) * math.pi * (inner + outer) * gap,
            )
    if np.isnan(rates).any():
        raise InputError("no flow rate gives this pressure drop; check its units")
    return RadialFlow(shaped(drops, drive), shaped(rates, drive), critical)
