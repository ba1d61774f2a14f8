"""Kozicki's equations, from gradient to flow and back (Tiu's thesis, equations 11 and 15)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import checked_array, integrate, overflow, shaped, solve_ratio
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.kozicki.duct import Duct, as_duct

if TYPE_CHECKING:
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters

METHODS = ("kozicki", "cheeger")


class Formula(NamedTuple):
    """The a and b of Kozicki's integral, and its top stress over the mean wall stress."""

    a: float
    b: float
    stress_ratio: float = 1.0


@dataclass(frozen=True, eq=False)
class Approximation:
    """Kozicki's flow. Each quantity is a float, or an array shaped like the drive.

    `flow_rate` is None for a duct without an area. τ_w = k_star·(2(U - u_w)/r_H)^n_star is the
    tangent power law; both are NaN where nothing is sheared. `wall_shear_rate` is the rate
    at the top of the integral: at τ_w, or at G·r_C in the Cheeger formula.
    """

    pressure_gradient: Any
    flow_rate: Any
    mean_velocity: Any
    max_velocity: Any
    slip_velocity: Any
    mean_wall_stress: Any
    wall_shear_rate: Any
    n_star: Any
    k_star: Any
    critical_pressure_gradient: float
    duct: Duct


def approximate(
    duct: Duct | Section | GeometricParameters,
    fluid: Fluid,
    *,
    pressure_gradient: ArrayLike | None = None,
    flow_rate: ArrayLike | None = None,
    mean_velocity: ArrayLike | None = None,
    method: str = "kozicki",
) -> Approximation:
    """Kozicki's estimate, exact for pipes, slits and Newtonian fluids without slip.

    With ξ = b/a, τ_w = G·r_H and the slip velocity u_w:

        2(U - u_w)/r_H     = 1/(a τ_w^ξ) ∫ τ^(ξ-1) γ̇(τ) dτ
        2(u_max - u_w)/r_H = 1/(a τ_w) ∫ γ̇(τ) dτ

    `method="cheeger"` takes the first integral up to τ_C = G·r_C, with the Cheeger radius r_C and
    an exponent ξ_C, so that a yield-stress fluid stops at its true arrest limit:

        2(U - u_w)/r_H = (ξ_C + 1) r_H/((a + b) r_C τ_C^ξ_C) ∫ τ^(ξ_C-1) γ̇(τ) dτ

    (u_max - u_w)/(U - u_w) is then Kozicki's at τ_C. The slip velocity stays his, at τ_w.

    A flow of zero gets a gradient of zero, the least that gives it.

    >>> from ductfem.fluids import PowerLaw
    >>> square = Duct(a=0.2121, b=0.6772, hydraulic_radius=0.005)
    >>> flow = approximate(square, PowerLaw(2.0, 0.5), mean_velocity=[0.1, 0.4])
    >>> flow.pressure_gradient.round(1).tolist()
    [2655.0, 5310.0]
    """
    checked_fluid(fluid)
    name, given = checks.exactly_one(
        pressure_gradient=pressure_gradient, flow_rate=flow_rate, mean_velocity=mean_velocity
    )
    drive = checked_array(name, given)
    if not isinstance(method, str) or method not in METHODS:
        raise checks.unknown_name("method", method, METHODS)
    corrected = method == "cheeger"
    values, duct = drive.ravel(), as_duct(duct, cheeger=corrected)
    radius, own = duct.hydraulic_radius, Formula(duct.a, duct.b)
    formula = _on_cheeger_radius(duct) if corrected else own
    with np.errstate(all="ignore"):
        if name == "pressure_gradient":
            gradient, stress = values, values * radius
            excess = fluid._above_yield(stress * formula.stress_ratio)
            rate = fluid._rate(excess)
            nominal = nominal_rate(formula, fluid, rate)
            mean = duct._slip_velocity(stress) + nominal * radius / 2
        else:
            mean = values if name == "mean_velocity" else values / duct._flow_area()
            stress, rate = wall_state(duct, fluid, mean, formula)
            gradient, excess = stress / radius, fluid._excess(rate)
            nominal = nominal_rate(formula, fluid, rate)
        slip = duct._slip_velocity(stress)
        peak = fluid._complementary(excess) / (duct.a * stress * formula.stress_ratio)
        if corrected:
            peak = peak * (nominal / nominal_rate(own, fluid, rate))
        peak = np.where(nominal == 0, 0.0, peak)
        n_star = formula.a * nominal / (rate - formula.b * nominal)
        k_star = stress / nominal**n_star
    if not np.isfinite(mean + peak + gradient).all():
        raise overflow()
    if (mean < 0).any():
        raise _backwards()
    return Approximation(
        pressure_gradient=shaped(gradient, drive),
        flow_rate=None if duct.area is None else shaped(mean * duct.area, drive),
        mean_velocity=shaped(mean, drive),
        max_velocity=shaped(slip + peak * radius / 2, drive),
        slip_velocity=shaped(slip, drive),
        mean_wall_stress=shaped(stress, drive),
        wall_shear_rate=shaped(rate, drive),
        n_star=shaped(n_star, drive),
        k_star=shaped(k_star, drive),
        critical_pressure_gradient=0.0
        if duct.slip_coefficient > 0
        else fluid.yield_stress / (radius * formula.stress_ratio),
        duct=duct,
    )


def _on_cheeger_radius(duct: Duct) -> Formula:
    if duct.cheeger_ratio is None or duct.cheeger_xi is None:
        raise InputError(
            "a and b alone do not give the Cheeger formula; pass the section, or "
            "Duct(..., cheeger_ratio=, cheeger_xi=) from geometric_parameters(section).cheeger"
        )
    # This sum of a and b leaves the Newtonian flow as it was.
    a = (duct.a + duct.b) * duct.cheeger_ratio / (duct.cheeger_xi + 1)
    return Formula(a, a * duct.cheeger_xi, duct.cheeger_ratio)


def nominal_rate(formula: Formula, fluid: Fluid, wall_rate: Array) -> Array:
    """2(U - u_w)/r_H, integrated by parts: (1/b) ∫(1 - (τ/τ_w)^ξ) dγ̇ up to the wall's rate."""
    if (n := fluid._power_index) is not None:
        return wall_rate * n / (formula.a + formula.b * n)
    result = np.zeros_like(wall_rate)
    sheared = wall_rate > 0
    top = wall_rate[sheared]
    excess = fluid._excess(top)

    def deficit(rate: Array, which: Array) -> Array:
        drop = (excess[which] - fluid._excess(rate)) / (fluid.yield_stress + excess[which])
        return -np.expm1(formula.b / formula.a * np.log1p(-drop))

    result[sheared] = integrate(deficit, np.zeros_like(top), top) / formula.b
    return result


def wall_state(
    duct: Duct, fluid: Fluid, mean_velocity: Array, formula: Formula | None = None
) -> tuple[Array, Array]:
    """The mean wall stress and the wall shear rate that carry each mean velocity."""
    formula = formula or Formula(duct.a, duct.b)
    at_yield = np.array(fluid.yield_stress / formula.stress_ratio)
    stress, rate = np.zeros_like(mean_velocity), np.zeros_like(mean_velocity)
    if duct.slip_coefficient > 0:  # a rigid plug slides, until the wall stress reaches yield
        stress = (mean_velocity / duct.slip_coefficient) ** (1 / duct.slip_exponent)
    sheared = mean_velocity > max(duct._slip_velocity(at_yield), 0)
    target = mean_velocity[sheared]

    def ratio(wall_rate: Array, which: Array) -> Array:
        slip = duct._slip_velocity(fluid.stress(wall_rate) / formula.stress_ratio)
        carried = nominal_rate(formula, fluid, wall_rate) * duct.hydraulic_radius / 2
        return (carried + np.maximum(slip, 0)) / (target[which] + np.maximum(-slip, 0))

    rate[sheared] = solve_ratio(ratio, 2 * target / duct.hydraulic_radius * formula.b)
    if duct.slip_coefficient < 0 and np.isnan(rate).any():
        raise _backwards()
    stress[sheared] = fluid.stress(rate[sheared]) / formula.stress_ratio
    return stress, rate


def _backwards() -> InputError:
    return InputError(
        "the negative slip outweighs the flow, so the slip law does not hold at this stress; "
        "give a smaller slip_coefficient or a drive in the range that it was measured over"
    )
