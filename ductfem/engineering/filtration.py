"""Cake filtration of a power-law fluid (Tiu's thesis, equations 71 to 90)."""

from __future__ import annotations

import warnings
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import checked_arrays, integrate, shaped, solve_ratio
from ductfem.errors import ConvergenceError, DuctfemWarning, InputError
from ductfem.fluids.base import Fluid, checked_fluid


@dataclass(frozen=True)
class Filter:
    """A filter whose cake grows with the filtrate volume V, in creeping flow:

        ΔP = K wⁿ (γ C V/A + R_m),   w = (1 - slip_ratio)·d(V/A)/dt

    C is `concentration`, the mass of cake for each volume of filtrate (kg/m³), and R_m is
    `medium_resistance` (m⁻ⁿ). γ (m^(2-n)/kg) is `cake_resistance` times the cake's own pressure
    drop in Pa to the power `compressibility`. For n = 1 this is Ruth's law.

    >>> from ductfem.fluids import Newtonian
    >>> press = Filter(Newtonian(1e-3), area=2.0, concentration=20.0, cake_resistance=1e11)
    >>> round(press.time(volume=0.2, pressure_drop=1e5), 9)
    100.0
    """

    fluid: Fluid
    _: KW_ONLY
    area: float
    concentration: float
    cake_resistance: float
    medium_resistance: float = 0.0
    compressibility: float = 0.0
    slip_ratio: float = 0.0

    def __post_init__(self) -> None:
        if checked_fluid(self.fluid)._power_index is None:
            raise InputError(
                f"filtration holds only for a power law, not for {self.fluid}; "
                "give a Newtonian or power-law fluid"
            )
        rules = dict.fromkeys(("area", "concentration", "cake_resistance"), checks.positive)
        rules |= dict.fromkeys(("medium_resistance", "compressibility"), checks.non_negative)
        for name, check in (rules | {"slip_ratio": checks.finite}).items():
            object.__setattr__(self, name, check(name, getattr(self, name)))
        for name in ("compressibility", "slip_ratio"):
            if getattr(self, name) >= 1:
                raise InputError(f"{name} is {getattr(self, name):g}; give less than 1")

    def time(self, *, volume: ArrayLike, pressure_drop: ArrayLike) -> Any:
        """The time to collect a volume at constant pressure."""
        volume, drop = _at_constant_pressure(volume=volume, pressure_drop=pressure_drop)
        return shaped(self._time(volume.ravel(), drop.ravel()), volume)

    def volume(self, *, time: ArrayLike, pressure_drop: ArrayLike) -> Any:
        """The volume collected in a time at constant pressure."""
        time, drop = _at_constant_pressure(time=time, pressure_drop=pressure_drop)
        started = time > 0
        times, drops, volume = time[started], drop[started], np.zeros(time.shape)
        with np.errstate(all="ignore"):
            volume[started] = solve_ratio(
                lambda v, which: self._time(v, drops[which]) / times[which],
                np.full(len(times), 0.01 * self.area),
            )
        return shaped(volume, time)

    def pressure_drop(self, *, time: ArrayLike, flow_rate: ArrayLike) -> Any:
        """The pressure drop after a time at constant rate."""
        time, rate = checked_arrays(time=time, flow_rate=flow_rate)
        drag = self.fluid.stress((1 - self.slip_ratio) * rate / self.area)
        return shaped(self._drop(drag, rate * time), time)

    def _drop(self, drag: Array, volume: Array) -> Array:
        """ΔP, where `drag` is K wⁿ."""
        cake = drag * self.cake_resistance * self.concentration * volume / self.area
        return cake ** (1 / (1 - self.compressibility)) + drag * self.medium_resistance

    def _time(self, volume: Array, drop: Array) -> Array:
        def slowness(so_far: Array, which: Array) -> Array:
            drops = drop[which]
            cake = self.cake_resistance * drops**self.compressibility * self.concentration
            drag = drops / (cake * so_far / self.area + self.medium_resistance)
            if self.compressibility and self.medium_resistance:
                drag = solve_ratio(lambda d, i: self._drop(d, so_far[i]) / drops[i], drag)
            return (1 - self.slip_ratio) / (self.area * self.fluid.shear_rate(drag))

        with np.errstate(all="ignore"):
            return integrate(slowness, np.zeros_like(volume), volume)


@dataclass(frozen=True)
class FilterFit:
    """The fitted filter, and the root mean square of its relative residuals."""

    filter: Filter
    residual: float


def fit_filter(
    fluid: Fluid,
    *,
    area: float,
    concentration: float,
    time: ArrayLike,
    pressure_drop: ArrayLike,
    volume: ArrayLike | None = None,
    flow_rate: ArrayLike | None = None,
    compressible: bool = False,
    slip_ratio: float = 0.0,
) -> FilterFit:
    """The cake and medium resistances, and if `compressible` the compressibility, from data.

    Give `volume` for runs at constant pressure, or `flow_rate` for runs at constant rate. Points
    from several runs may be joined; those at time zero say nothing and are skipped.

    >>> from ductfem.fluids import Newtonian
    >>> found = fit_filter(Newtonian(1e-3), area=2.0, concentration=20.0, pressure_drop=1e5,
    ...                    time=[30, 110, 240], volume=[0.1, 0.2, 0.3])
    >>> f"{found.filter.cake_resistance:.3g} {found.filter.medium_resistance:.3g}"
    '1e+11 1e+10'
    """
    from scipy.optimize import least_squares

    if volume is None and flow_rate is None:
        raise InputError("no filtrate was given; give volume or flow_rate")
    name, given = checks.exactly_one(volume=volume, flow_rate=flow_rate)
    columns = checked_arrays(time=time, pressure_drop=pressure_drop, **{name: given})
    times, drops, amounts = checked_arrays(
        positive=True,
        **{
            key: column[columns[0] > 0]
            for key, column in zip(("time", "pressure_drop", name), columns, strict=True)
        },
    )
    unknowns = 3 if compressible else 2
    if len(np.unique([times, drops], axis=1).T) < unknowns:
        raise InputError(f"there are too few points; give {unknowns} or more after time zero")
    if compressible and np.ptp(drops) == 0:
        raise InputError("one pressure cannot show compressibility; give runs at two or more")
    unit = Filter(
        fluid, area=area, concentration=concentration, cake_resistance=1.0, slip_ratio=slip_ratio
    )
    # Each resistance is measured against the value that would explain the data alone.
    volumes = amounts if name == "volume" else amounts * times
    whole = drops / fluid.stress((1 - slip_ratio) * volumes / (times * area))
    cake, medium = np.median(whole * area / (concentration * volumes)), whole.min()

    def candidate(x: Array) -> Filter:
        power = x[2] if compressible else 0.0
        resistance = cake * np.exp(x[0]) / np.median(drops) ** power
        return replace(
            unit, cake_resistance=resistance, medium_resistance=medium * x[1], compressibility=power
        )

    def residuals(x: Array) -> Array:
        if name == "volume":
            return np.log(candidate(x)._time(amounts, drops) / times)
        return np.log(candidate(x).pressure_drop(time=times, flow_rate=amounts) / drops)

    start, low, high = np.array([[0.0, 0.2, 0.2], [-40, 0, 0], [40, np.inf, 0.99]])[:, :unknowns]
    best = least_squares(residuals, start, bounds=(low, high), xtol=1e-12, ftol=1e-12, gtol=1e-14)
    if not best.success:
        raise ConvergenceError("the filter fit did not converge; check the data and their units")
    found = FilterFit(candidate(best.x), float(np.sqrt(np.mean(best.fun**2))))
    _review(found, volumes.max(), drops.max())
    return found


def _review(found: FilterFit, volume: float, drop: float) -> None:
    press = found.filter
    cake = press.cake_resistance * drop**press.compressibility * press.concentration
    if found.residual > 0.1:
        doubt = f"the filter misses the data by {found.residual:.0%} (rms); check their order"
    elif cake * volume / press.area < max(found.residual, 1e-4) * press.medium_resistance:
        doubt = "the cake resists too little to determine cake_resistance; filter for longer"
    else:
        return
    warnings.warn(doubt, DuctfemWarning, stacklevel=3)


def _at_constant_pressure(**named: Any) -> list[Array]:
    arrays = checked_arrays(**named)
    checked_arrays(positive=True, pressure_drop=arrays[1])
    return arrays
