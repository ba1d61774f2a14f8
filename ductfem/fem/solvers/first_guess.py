"""Linear flows, and the scaling that turns one into a start for any fluid."""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization.problem import Discretization, Term, assemble
from ductfem.fem.discretization.system import Condensed, Solve
from ductfem.fluids.quick import LEAST_RATE

# A zone or a slipping wall is given at most this ratio to the rest, so that the matrix stays sound.
_WIDEST_RATIO = 1e3
# If the mean wall stress yields nothing, the rate is that at this multiple of the yield stress.
_JUST_YIELDED = 1.05
_RATES = 1e-140, 1e140  # whose squares are still numbers
# While the yield stress outweighs the gradient, a rescaling slows the field at most this many
# times, and keeps a viscous work of at least this share of the shortfall.
_MOST_SLOWING, _SHARE_OF_SHORTFALL = 3, 0.1
# The secant method, in logarithms: its steps, their longest, the least slope, and its tolerance.
_SECANT_STEPS, _LONGEST_SECANT, _LEAST_SLOPE, _SECANT_TOLERANCE = 30, 10, 1e-2, 0.1
# A shortfall this many times all that a better shape could gain means that nothing flows.
_CLEAR_SHORTFALL = 3


def linear_parts(setup: Discretization, reference_rate: Any = 1.0) -> tuple[Array, Array, Solve]:
    """The flow that the walls drag along, the flow of a unit gradient, and their factor.

    Each law is replaced by its secant at the reference rate, of which each zone may have its own.
    """
    terms = setup.velocity_terms(setup.bulk)
    rates = [reference_rate, *[np.max(reference_rate)] * (len(terms) - 1)]
    secants = [term.law.stress(rate) / rate for term, rate in zip(terms, rates, strict=True)]
    viscosity = float(np.sqrt(secants[0].min()) * np.sqrt(secants[0].max()))
    ratios = [secant / viscosity for secant in secants]
    if setup.is_uniform:
        matrices: Array | Condensed = setup.laplacian
    else:
        if not setup.problem.linear:
            ratios = [ratio.clip(1 / _WIDEST_RATIO, _WIDEST_RATIO) for ratio in ratios]
        matrices = assemble(terms, [(ratio, 0.0) for ratio in ratios])
    solve = setup.velocity_system.factorize(matrices, once=setup.problem.linear)
    dragged = np.zeros(setup.space.shape.shape)
    if setup.problem.moving:
        dragged = setup.conforming(0.0)
        forces = [
            t.operator.load(r * t.argument(dragged)) for t, r in zip(terms, ratios, strict=True)
        ]
        dragged -= solve(np.sum(forces, axis=0))[0]

    def scaled(*loads: Array) -> list[Array]:
        return solve(*(load / viscosity for load in loads))

    return dragged, scaled(setup.bulk.unit_load)[0], scaled


def linear_flow(setup: Discretization) -> tuple[Array, float, Array, Solve]:
    """The field, the gradient, a unit gradient's field and the factor of a linear problem."""
    dragged, driven, solve = linear_parts(setup)
    gradient = setup.problem.gradient
    if gradient is None:
        gradient = _share_for_flow_rate(setup, dragged, driven)
    return dragged + gradient * driven, gradient, driven, solve


def _share_for_flow_rate(setup: Discretization, dragged: Array, driven: Array) -> float:
    unit = setup.bulk.unit_load
    return float(
        ((setup.problem.flow_rate or 0.0) - np.vdot(unit, dragged)) / np.vdot(unit, driven)
    )


def rough_flow(setup: Discretization) -> tuple[Array, float]:
    """A Newtonian field of about the right size, and about the right gradient."""
    problem, unit = setup.problem, setup.bulk.unit_load
    terms = setup.velocity_terms(setup.bulk)
    rate: Any = max(abs(boundary.velocity) for boundary in problem.boundaries)
    if problem.gradient is None:
        rate = max(rate, abs(problem.flow_rate or 0.0) / unit.sum())
    else:
        # The mean wall stress equals the gradient, as lengths are in hydraulic radii.
        stress = abs(problem.gradient)
        rate = max([rate, *(np.max(term.law.shear_rate(stress)) for term in terms[1:])])
        stress = np.maximum(stress, _JUST_YIELDED * setup.law.yield_stress)
        rate = np.maximum(rate, setup.law.shear_rate(stress))
    if not _RATES[0] < np.min(rate) <= np.max(rate) < _RATES[1]:
        rate = np.min(rate) if np.max(rate) < _RATES[1] else np.max(rate)
        raise ConvergenceError(
            f"the shear rate would be about {rate:.0e} 1/s, beyond what can be computed; "
            "check the fluid's parameters and the driving force"
        )
    dragged, driven, _ = linear_parts(setup, rate)
    if problem.gradient is None:
        share = _share_for_flow_rate(setup, dragged, driven)
        field = dragged + share * driven
        if problem.moving:
            return field, share
        sizes = [np.abs(term.argument(field)) + LEAST_RATE for term in terms]
        return field, _dissipation(terms, sizes, 1.0) / float(np.vdot(unit, field))
    driven = driven * problem.gradient
    if not problem.moving:
        driven *= amplitude(terms, driven, problem.gradient, unit)
    return dragged + driven, problem.gradient


def _dissipation(terms: list[Term], sizes: list[Array], factor: float) -> float:
    """∫τ(factor γ̇) γ̇."""
    return sum(t.integral(t.law.stress(factor * s) * s) for t, s in zip(terms, sizes, strict=True))


def _plastic_work(terms: list[Term], sizes: list[Array]) -> float:
    return sum(t.integral(t.law.yield_stress * s) for t, s in zip(terms, sizes, strict=True))


def amplitude(terms: list[Term], field: Array, gradient: float, unit: Array) -> float:
    """The factor on a field at which its dissipation balances the work of the gradient.

    If the yield stress alone outweighs that work, the field is slowed, but no further than the
    shortfall warrants; unless a zone that has none will flow in the end.
    """
    sizes = [np.abs(term.operator.apply(field)) + LEAST_RATE for term in terms]
    plastic = _plastic_work(terms, sizes)
    viscous = _dissipation(terms, sizes, 1.0) - plastic
    wanted = gradient * float(np.vdot(unit, field)) - plastic
    if not viscous > 0:
        return 1.0
    # The secant method on logarithms, in which a power law is a straight line.
    slope = max(np.log2((_dissipation(terms, sizes, 2.0) - plastic) / viscous), _LEAST_SLOPE)
    if plastic > 0:
        warranted = -_SHARE_OF_SHORTFALL * wanted if np.all(terms[0].law.yield_stress) else 0.0
        wanted = max(wanted, viscous / _MOST_SLOWING ** max(slope, 1), warranted)
    exponent, miss = 0.0, np.log(viscous / wanted)
    for _ in range(_SECANT_STEPS):
        step = float(np.clip(-miss / slope, -_LONGEST_SECANT, _LONGEST_SECANT))
        exponent += step
        if abs(step) < _SECANT_TOLERANCE:
            break
        viscous = max(_dissipation(terms, sizes, np.exp(exponent)) - plastic, 1e-300)
        slope = max((np.log(viscous / wanted) - miss) / step, _LEAST_SLOPE)
        miss = np.log(viscous / wanted)
    return float(np.exp(exponent))


def is_stuck(
    terms: list[Term], field: Array, gradient: float, unit: Array, smoothing_error: float
) -> bool:
    """Whether the gradient cannot move the best shape that this mesh offers.

    `smoothing_error` is relative to the dissipation.
    """
    sizes = [np.abs(term.operator.apply(field)) + LEAST_RATE for term in terms]
    plastic = _plastic_work(terms, sizes)
    viscous = _dissipation(terms, sizes, 1.0) - plastic
    shortfall = plastic - gradient * float(np.vdot(unit, field))
    return bool(shortfall > _CLEAR_SHORTFALL * (viscous + smoothing_error * plastic))
