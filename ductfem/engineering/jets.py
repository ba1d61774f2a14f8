"""Free jets from a long duct, by a momentum balance (Tiu's thesis, equations 147 to 185).

Gravity, surface tension and air drag are neglected, which needs Re above about 150.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import checked_arrays, integrate
from ductfem.errors import InputError
from ductfem.flow.result import Flow, checked_flow
from ductfem.fluids import Fluid
from ductfem.kozicki import Approximation, Duct, approximate

if TYPE_CHECKING:
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters


@dataclass(frozen=True)
class Jet:
    """An inelastic jet, far from the exit. `contraction_ratio` is its area over the duct's."""

    contraction_ratio: float
    area: float
    velocity: float
    momentum_factor: float
    kozicki_momentum_factor: float


@dataclass(frozen=True, eq=False)
class NormalStress:
    """The first normal stress difference, with the wall stress and shear rate of each point."""

    difference: Array
    mean_wall_stress: Array
    wall_shear_rate: Array


def jet(flow: Flow) -> Jet:
    """The jet that a flow makes: its area is the duct's over the momentum factor ⟨u²⟩/U².

    Kozicki's factor is for the same fluid and mean velocity; for a power law it is
    2(1 + nξ)/(2 + n(1 + ξ)).

    >>> import ductfem as df
    >>> flow = df.solve(df.shapes.circle(1e-3), df.fluids.Newtonian(0.01), mean_velocity=2.0)
    >>> round(jet(flow).contraction_ratio, 3)
    0.75
    """
    if not checked_flow(flow, "Kozicki's estimate of a jet").mean_velocity > 0:
        raise InputError("the fluid does not flow, so it makes no jet; drive it harder")
    estimate = approximate(flow.section, flow.fluid, mean_velocity=[flow.mean_velocity])
    mean, slip = flow.mean_velocity, estimate.slip_velocity[0]
    square = _mean_square(estimate, flow.fluid)[0] + slip * (2 * mean - slip)
    return Jet(
        contraction_ratio=1 / flow.momentum_factor,
        area=flow.section.area / flow.momentum_factor,
        velocity=mean * flow.momentum_factor,
        momentum_factor=flow.momentum_factor,
        kozicki_momentum_factor=float(square / mean**2),
    )


def normal_stress(
    duct: Duct | Section | GeometricParameters,
    fluid: Fluid,
    *,
    density: float,
    flow_rate: ArrayLike,
    thrust: ArrayLike | None = None,
    jet_area: ArrayLike | None = None,
) -> NormalStress:
    """τ₁₁ - τ₂₂ at the wall, from a jet's thrust (N) or area (m²) at two or more flow rates.

    With V = U - u_w, the factor Λ = ⟨(u - u_w)²⟩/V² and S = thrust/A - ρu_w(2V + u_w):

        τ₁₁ - τ₂₂ = 2ρV²(ξ + 1/n* - Λ)/(ξ - 1) - S(1 + (d ln S/d ln τ_w)/(ξ - 1))

    It assumes laminar flow, no second normal stress difference and no pressure left on the axis
    at the exit. The derivative is taken between the points, so smooth noisy data first.

    >>> from ductfem.fluids import Newtonian
    >>> tube = Duct(a=0.25, b=0.75, hydraulic_radius=2.5e-4, area=7.854e-7)
    >>> found = normal_stress(tube, Newtonian(0.01), density=1000,
    ...                       flow_rate=[3e-6, 4e-6], jet_area=[7.854e-7, 7.854e-7])
    >>> found.difference.round(-1).tolist()
    [9730.0, 17290.0]
    """
    density = checks.positive("density", density)
    if thrust is None and jet_area is None:
        raise InputError("the jet was not described; give thrust or jet_area")
    name, given = checks.exactly_one(thrust=thrust, jet_area=jet_area)
    rates, values = checked_arrays(positive=True, flow_rate=flow_rate, **{name: given})
    if rates.ndim != 1 or not 2 <= len(np.unique(rates)) == len(rates):
        raise InputError("the thrust must be differentiated; give two or more unequal flow rates")
    flow = approximate(duct, fluid, flow_rate=rates)
    xi, slip = flow.duct.b / flow.duct.a, flow.slip_velocity
    sheared = flow.mean_velocity - slip
    force = values if name == "thrust" else density * rates**2 / values
    specific = force / flow.duct.area - density * slip * (2 * sheared + slip)
    if xi == 1 or (specific <= 0).any() or np.isnan(flow.n_star).any():
        raise InputError("slip carries all of the jet's momentum; check the slip law and the data")
    order, growth = np.argsort(rates), np.empty_like(rates)
    growth[order] = np.gradient(
        np.log(specific[order]),
        np.log(flow.mean_wall_stress[order]),
        edge_order=2 if len(rates) > 2 else 1,
    )
    inertia = sheared**2 * (xi + 1 / flow.n_star) - _mean_square(flow, fluid)
    difference = (2 * density * inertia - specific * (xi - 1 + growth)) / (xi - 1)
    return NormalStress(difference, flow.mean_wall_stress, flow.wall_shear_rate)


def _mean_square(flow: Approximation, fluid: Fluid) -> Any:
    """⟨(u - u_w)²⟩ in Kozicki's profile, where a share (τ/τ_w)^(ξ-1) of the area is below τ."""
    duct, stress = flow.duct, flow.mean_wall_stress
    at_wall = fluid.complementary_potential(stress)

    def square(share: Array, which: Array) -> Array:
        local = stress[which] * share ** (duct.a / (duct.b - duct.a))
        return (at_wall[which] - fluid.complementary_potential(local)) ** 2

    scale = duct.hydraulic_radius / (2 * duct.a * stress)
    return scale**2 * integrate(square, np.zeros_like(stress), np.ones_like(stress))
