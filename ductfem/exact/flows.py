"""The pipe, the slit and the concentric annulus."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.numerics import checked_radii, overflow, shaped, signed_root
from ductfem.errors import InputError
from ductfem.exact.profile import Passage, Profile
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.conditions import Wall

_FIXED = Wall()


@dataclass(frozen=True)
class ExactFlow:
    """A flow known to about 1e-10. A position is the distance from the axis or the midplane."""

    pressure_gradient: float
    flow_rate: float
    mean_velocity: float
    max_velocity: float
    _profile: Profile = field(repr=False)

    def velocity(self, position: ArrayLike) -> Any:
        """The velocity, or NaN outside the fluid."""
        return self._at(position, self._profile.velocity)

    def stress(self, position: ArrayLike) -> Any:
        """The size of the shear stress. In an annulus at rest it is one of many that balance."""
        return self._at(position, lambda x: np.abs(self._profile.stress(x)))

    def _at(self, position: ArrayLike, quantity: Any) -> Any:
        passage = self._profile.passage
        distance = np.abs(np.asarray(position, dtype=float))
        x = distance.ravel() - passage.inner
        margin = 1e-14 * (passage.inner + passage.width)
        inside = (x >= -margin) & (x <= passage.width + margin)
        result = np.full(x.shape, np.nan)
        with np.errstate(all="ignore"):
            result[inside] = quantity(np.clip(x[inside], 0, passage.width))
        return shaped(result, distance)


def pipe(
    radius: float,
    fluid: Fluid,
    *,
    pressure_gradient: float | None = None,
    flow_rate: float | None = None,
    mean_velocity: float | None = None,
    wall: Wall = _FIXED,
) -> ExactFlow:
    """Flow in a round pipe, driven by any one of the three quantities.

    >>> from ductfem.fluids import Bingham
    >>> round(pipe(1.0, Bingham(0.5, 1.0), pressure_gradient=2.0).max_velocity, 12)
    0.125
    """
    passage = Passage(0.0, checks.positive("radius", radius), True, None, _wall("wall", wall))
    return _solve(passage, fluid, pressure_gradient, flow_rate, mean_velocity)


def slit(
    gap: float,
    fluid: Fluid,
    *,
    pressure_gradient: float | None = None,
    flow_rate: float | None = None,
    mean_velocity: float | None = None,
    wall: Wall = _FIXED,
) -> ExactFlow:
    """Flow between two like plates `gap` apart. The flow rate is for each metre of width.

    >>> from ductfem.fluids import Newtonian
    >>> round(slit(1.0, Newtonian(1.0), flow_rate=1.0).pressure_gradient, 10)
    12.0
    """
    passage = Passage(0.0, checks.positive("gap", gap) / 2, False, None, _wall("wall", wall))
    return _solve(passage, fluid, pressure_gradient, flow_rate, mean_velocity)


def annulus(
    inner_radius: float,
    outer_radius: float,
    fluid: Fluid,
    *,
    pressure_gradient: float | None = None,
    flow_rate: float | None = None,
    mean_velocity: float | None = None,
    inner_wall: Wall = _FIXED,
    outer_wall: Wall = _FIXED,
) -> ExactFlow:
    """Flow in a concentric annulus. Either wall may slip, or slide along the axis.

    >>> from ductfem.fluids import Newtonian
    >>> wire = Wall(velocity=1.0)
    >>> flow = annulus(1.0, 4.0, Newtonian(1.0), pressure_gradient=0.0, inner_wall=wire)
    >>> round(flow.velocity(2.0), 12)
    0.5
    """
    inner, outer = checked_radii(inner_radius, outer_radius)
    walls = _wall("inner_wall", inner_wall), _wall("outer_wall", outer_wall)
    passage = Passage(inner, outer - inner, True, *walls)
    return _solve(passage, fluid, pressure_gradient, flow_rate, mean_velocity)


def _wall(name: str, wall: object) -> Wall:
    if not isinstance(wall, Wall):
        raise InputError(f"{name} is a {type(wall).__name__}; give a ductfem.Wall")
    return wall


def _solve(
    passage: Passage,
    fluid: Fluid,
    pressure_gradient: float | None,
    flow_rate: float | None,
    mean_velocity: float | None,
) -> ExactFlow:
    checked_fluid(fluid)
    name, value = checks.exactly_one(
        pressure_gradient=pressure_gradient, flow_rate=flow_rate, mean_velocity=mean_velocity
    )
    value = checks.finite(name, value)
    with np.errstate(all="ignore"):
        if name == "pressure_gradient":
            profile = Profile.under(passage, fluid, value)
            rate = profile.flow_rate
        else:
            rate = value if name == "flow_rate" else value * passage.area
            profile = Profile.under(passage, fluid, _gradient_for(passage, fluid, rate))
        peak = profile.max_velocity
    if not np.isfinite(rate + peak):
        raise overflow()
    return ExactFlow(profile.gradient, rate, rate / passage.area, peak, profile)


def _gradient_for(passage: Passage, fluid: Fluid, flow_rate: float) -> float:
    walls = [wall for wall in (passage.inner_wall, passage.outer_wall) if wall]
    speed = max(abs(flow_rate / passage.area - wall.velocity) for wall in walls)
    step = fluid.stress(2 * speed / passage.hydraulic_radius) / passage.hydraulic_radius
    return signed_root(lambda g: Profile.under(passage, fluid, g).flow_rate - flow_rate, 0.0, step)
