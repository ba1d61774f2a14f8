"""Turbulent friction by a correlation, and drag reduction measured against it."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import checked_array, checked_arrays, shaped, signed_root
from ductfem.errors import DuctfemWarning, InputError
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.kozicki import Duct, approximate
from ductfem.kozicki.duct import as_duct

if TYPE_CHECKING:
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters

# The range of Dodge and Metzner's data, as the Choupo simulator quotes it from Chhabra and
# Richardson, "Non-Newtonian Flow and Applied Rheology", chapter 3.
_REYNOLDS_RANGE = (2900, 36_000)
_INDEX_RANGE = (0.36, 1.0)
_LOG_SLOPE = 2.42  # of Bogue and Metzner's velocity profile, against ln y


@dataclass(frozen=True, eq=False)
class TurbulentFlow:
    """An estimate from a correlation, with no error bound. `friction_factor` is Fanning's."""

    pressure_gradient: Any
    flow_rate: Any
    mean_velocity: Any
    friction_factor: Any
    reynolds: Any
    n_star: Any
    method: str = "correlation (Dodge-Metzner, in the form of Kozicki and Tiu)"


@dataclass(frozen=True, eq=False)
class DragReduction:
    """A measured flow read against the correlation. `sublayer_thickness` is in metres."""

    wall_velocity: Any
    sublayer_thickness: Any
    friction_velocity: Any
    method: str = TurbulentFlow.method


def turbulent_flow(
    duct: Duct | Section | GeometricParameters,
    fluid: Fluid,
    *,
    density: float,
    pressure_gradient: ArrayLike | None = None,
    flow_rate: ArrayLike | None = None,
    mean_velocity: ArrayLike | None = None,
) -> TurbulentFlow:
    """Turbulent flow of an inelastic fluid along smooth walls, by a correlation:

        1/√f = 4 n^-0.75 log₁₀(Re f^(1-n/2)) - 0.4 n^-1.2 + 4 n^0.25 log₁₀(4(a + bn)/(1 + 3n))

    Here n = n* and K* are those of laminar flow at the same wall stress, V = U - u_w,
    f = 2τ_w/ρV² and Re = 8ρV²/(K*(2V/r_H)^n). It warns outside the range of the data: n* from
    0.36 to 1, and Re from 2900 to 36,000, or higher for n* = 1, where it is Prandtl's law. It also
    warns where it gives less friction than laminar flow. Source: Tiu's thesis, equation 119.

    >>> from ductfem.fluids import Newtonian
    >>> pipe = Duct(a=0.25, b=0.75, hydraulic_radius=0.025)
    >>> flow = turbulent_flow(pipe, Newtonian(1e-3), density=1000, mean_velocity=1.0)
    >>> round(flow.reynolds), round(flow.friction_factor, 5)
    (100000, 0.0045)
    """
    name, given = checks.exactly_one(
        pressure_gradient=pressure_gradient, flow_rate=flow_rate, mean_velocity=mean_velocity
    )
    drive = checked_array(name, given, positive=True)
    model = _Correlation(as_duct(duct), checked_fluid(fluid), checks.positive("density", density))
    gradient = drive.ravel()
    if name != "pressure_gradient":
        means = gradient / model.duct._flow_area() if name == "flow_rate" else gradient
        gradient = np.array([model.gradient_for(mean) for mean in means.tolist()])
    mean, friction, reynolds, n_star = model.checked_at(gradient)
    return TurbulentFlow(
        pressure_gradient=shaped(gradient, drive),
        flow_rate=None if model.duct.area is None else shaped(mean * model.duct.area, drive),
        mean_velocity=shaped(mean, drive),
        friction_factor=shaped(friction, drive),
        reynolds=shaped(reynolds, drive),
        n_star=shaped(n_star, drive),
    )


def drag_reduction(
    duct: Duct | Section | GeometricParameters,
    fluid: Fluid,
    *,
    density: float,
    pressure_gradient: ArrayLike,
    mean_velocity: ArrayLike,
) -> DragReduction:
    """The effective wall velocity and viscous sublayer behind measured turbulent flows.

    The wall velocity is the measured mean velocity less that of `turbulent_flow` without slip,
    at the same gradient. The sublayer ends where the laminar profile, with the duct's slip,
    leads the ordinary turbulent one by that much; it is NaN if there is no such place. The
    profiles are those of a pipe of the same hydraulic diameter: Krantz and Wasan's near the
    wall, Bogue and Metzner's beyond. Source: Tiu's thesis, equations 126 to 146.

    >>> from ductfem.fluids import Newtonian
    >>> pipe = Duct(a=0.25, b=0.75, hydraulic_radius=0.025)
    >>> found = drag_reduction(pipe, Newtonian(1e-3), density=1000,
    ...                        pressure_gradient=90.0, mean_velocity=1.5)
    >>> round(found.wall_velocity, 2)
    0.5
    """
    gradient, measured = checked_arrays(
        positive=True, pressure_gradient=pressure_gradient, mean_velocity=mean_velocity
    )
    duct, density = as_duct(duct), checks.positive("density", density)
    model = _Correlation(replace(duct, slip_coefficient=0.0), checked_fluid(fluid), density)
    ordinary = model.checked_at(gradient.ravel())[0]
    stress = gradient.ravel() * duct.hydraulic_radius
    gain = measured.ravel() - ordinary
    cases = zip(stress, ordinary, gain - duct._slip_velocity(stress), strict=True)
    return DragReduction(
        wall_velocity=shaped(gain, gradient),
        sublayer_thickness=shaped([model.sublayer(*case) for case in cases], gradient),
        friction_velocity=shaped(np.sqrt(stress / density), gradient),
    )


@dataclass(frozen=True)
class _Correlation:
    duct: Duct
    fluid: Fluid
    density: float

    def at(self, gradient: Array) -> tuple[Array, Array, Array, Array]:
        """U, f, Re and n*. Re·f^(1-n/2) does not depend on U, so nothing is iterated."""
        duct = self.duct
        laminar = approximate(
            replace(duct, slip_coefficient=0.0), self.fluid, pressure_gradient=gradient
        )
        n, stress = laminar.n_star, laminar.mean_wall_stress
        scale = np.sqrt(2 * stress / self.density)
        with np.errstate(all="ignore"):
            karman = 16 * (laminar.mean_velocity / scale) ** n
            shape = 4 * (duct.a + duct.b * n) / (1 + 3 * n)
            root = 4 * n**-0.75 * np.log10(karman) - 0.4 * n**-1.2 + 4 * n**0.25 * np.log10(shape)
            root = np.where(root > 0, root, np.nan)
            reynolds = karman * root ** (2 - n)
        return root * scale + duct._slip_velocity(stress), root**-2, reynolds, n

    def checked_at(self, gradient: Array) -> tuple[Array, Array, Array, Array]:
        mean, friction, reynolds, n = self.at(gradient)
        if np.isnan(mean).any():
            raise _not_turbulent()
        least, most = _REYNOLDS_RANGE
        beyond = (reynolds < least) | ((reynolds > most) & (np.abs(n - 1) > 1e-3))
        doubts = [f"Re = {value:.0f}" for value in reynolds[beyond][:1]]
        outside = (n < _INDEX_RANGE[0]) | (n > _INDEX_RANGE[1] + 1e-9)
        doubts += [f"n* = {value:.3g}" for value in n[outside][:1]]
        if doubts:
            message = (
                f"the turbulent correlation is used at {' and '.join(doubts)}; it was fitted for "
                f"Re from {least} to {most} and n* from {_INDEX_RANGE[0]} to 1"
            )
            sticking = replace(self.duct, slip_coefficient=0.0)
            laminar = approximate(sticking, self.fluid, pressure_gradient=gradient)
            slip = self.duct._slip_velocity(laminar.mean_wall_stress)
            if (mean - slip > laminar.mean_velocity).any():
                message += "; it gives less friction than laminar flow here, so use solve"
            warnings.warn(message, DuctfemWarning, stacklevel=3)
        return mean, friction, reynolds, n

    def gradient_for(self, mean: float) -> float:
        """The highest root: near a yield stress the correlation turns back, without meaning."""
        radius = self.duct.hydraulic_radius
        # A friction factor of 0.2 is beyond any turbulent flow.
        highest = min(self.fluid.shear_rate(0.1 * self.density * mean**2), 1e30)
        rates = highest * np.logspace(0, -40, 801)
        for batch in range(0, 800, 100):
            gradients = self.fluid.stress(rates[batch : batch + 101]) / radius
            means = self.at(gradients)[0]
            for i in np.flatnonzero((means[:-1] >= mean) & (means[1:] < mean))[:1]:
                low, high = gradients[i + 1], gradients[i]
                return signed_root(lambda g: self.at(np.array([g]))[0][0] - mean, low, high - low)
        raise _not_turbulent()

    def sublayer(self, stress: float, ordinary_velocity: float, gain: float) -> float:
        radius, speed = 2 * self.duct.hydraulic_radius, math.sqrt(stress / self.density)
        unit = speed / self.fluid.shear_rate(stress)
        mean = ordinary_velocity / speed

        def logarithmic(y: Any) -> Any:
            return _LOG_SLOPE * (np.log(y * unit / radius) + 1.5) + 0.984 * mean

        # The quintic near the wall meets the logarithm in value, slope and curvature.
        least = _LOG_SLOPE / 0.6
        if gain < 0 or logarithmic(least) < 1.45 * _LOG_SLOPE:
            return math.nan
        edge = signed_root(lambda y: 0.6 * y + 0.45 * _LOG_SLOPE - logarithmic(y), least, 10.0)

        def shortfall(y: Any) -> Any:
            t, depth = y / edge, np.minimum(y * unit / radius, 1.0)
            near = t**4 * (edge - 1.25 * _LOG_SLOPE - t * (0.6 * edge - 0.8 * _LOG_SLOPE))
            potential = self.fluid.complementary_potential
            laminar = (potential(stress) - potential(stress * (1 - depth))) * radius / stress
            core = logarithmic(y) + 0.05 * mean * np.exp(-((depth - 0.8) ** 2) / 0.15)
            return np.where(t < 1, near, laminar / speed - core) - gain / speed

        y = np.geomspace(1e-6, radius / unit, 400)
        for i in np.flatnonzero(shortfall(y) >= 0)[:1]:
            return unit * signed_root(shortfall, y[i], y[i] - y[i - 1]) if i else 0.0
        return math.nan


def _not_turbulent() -> InputError:
    return InputError("the flow is too slow for the turbulent correlation; use solve")
