"""The stress in equilibrium that makes the upper bound nearly as low as the mesh allows.

The velocity's own stress is projected onto the equilibrium fields, in the metric of Newton's
matrix. Newton steps on the complementary energy follow. Inside a plug that energy is flat, so its
kink at the yield stress is rounded, less and less as the gap closes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem._types import Array
from ductfem.fem.problem import Discretization, Law, Term
from ductfem.fem.space import Trace, dot
from ductfem.fem.velocity import Velocity

_MAX_STEPS = 25
DEBUG = False
P = dict(theta=0.3, stop=0.05, floor=1e-3)
COUNT = [0]


def solve_stress(setup: Discretization, velocity: Velocity, enough: float) -> Array:
    """The stream function ψ. A gap of `enough`, in energy, needs no further polish."""
    terms = setup.stress_terms(setup.bulk, velocity.gradient)
    stream = velocity.gradient * setup.equilibrium.relief
    if setup.problem.linear:
        return _linear(setup, terms, stream)
    metrics, loads = [], []
    for term, state in zip(terms, velocity.terms, strict=True):
        if term is terms[0]:
            # Turning a symmetric tensor by a right angle and inverting it only scales it.
            determinant = state.alpha**2 - np.abs(state.beta) ** 2
            determinant = np.maximum(determinant, 1e-14 * state.alpha**2)
            alpha, beta, target = state.alpha / determinant, state.beta / determinant, 1j
        else:
            alpha, beta, target = 1 / (state.alpha + np.real(state.beta)), 0.0, -1
        miss = term.argument(stream) - target * state.stress
        metrics.append((alpha, beta))
        loads.append(term.operator.load(alpha * miss + beta * miss.conj()))
    stream = stream - _solve(setup, terms, metrics, np.sum(loads, axis=0))
    return _polish(setup, velocity, terms, stream, metrics, enough)


def _wall_load(setup: Discretization) -> Any:
    """The derivative of -∮V σ·n, the work of the moving walls."""
    if not setup.problem.moving:
        return 0.0
    return -Trace(setup.space.boundary, flux=True).load(setup.wall_velocity)


def _solve(setup: Discretization, terms: list[Term], metrics: list[Any], load: Array) -> Array:
    matrices = terms[0].operator.matrix(*metrics[0])
    for term, metric in zip(terms[1:], metrics[1:], strict=True):
        matrices += term.operator.matrix(*metric)
    return setup.equilibrium.system.factorize(matrices)(load)[0]


def _linear(setup: Discretization, terms: list[Term], stream: Array) -> Array:
    viscosity = float(terms[0].law.stress(1.0))
    ratios = [viscosity / float(term.law.stress(1.0)) for term in terms]
    load = viscosity * _wall_load(setup)
    for term, ratio in zip(terms, ratios, strict=True):
        load = load + term.operator.load(ratio * term.argument(stream))
    if len(terms) == 1:
        return stream - setup.equilibrium.system.factorize(setup.laplacian)(load)[0]
    return stream - _solve(setup, terms, [(ratio, 0.0) for ratio in ratios], load)


def _rounded(law: Law, stress: Array, width: float) -> tuple[Array, Any, Any]:
    """A smooth stand-in for max(stress, yield stress), with its two derivatives."""
    if not law.yield_stress:
        return stress, 1.0, 0.0
    excess = stress - law.yield_stress
    root = np.sqrt(excess**2 + 4 * width**2)
    plus = np.maximum(excess, 0) + 2 * width**2 / (root + np.abs(excess))
    return law.yield_stress + plus, plus / root, 2 * width**2 / root**3


def _energy(terms: list[Term], stresses: list[Array], width: float) -> float:
    return sum(
        t.integral(t.law.complementary_potential(_rounded(t.law, np.abs(s), width)[0] if width else np.abs(s)))
        for t, s in zip(terms, stresses, strict=True)
    )


def _width(law: Law, density: float) -> float:
    """The excess over the yield stress at which φ* is about `density`."""
    if not law.yield_stress:
        return 0.0
    excess = law.yield_stress * np.logspace(-9, 1, 41)
    potential = law.complementary_potential(law.yield_stress + excess)
    return float(np.exp(np.interp(np.log(density), np.log(potential + 1e-300), np.log(excess))))


def _polish(
    setup: Discretization,
    velocity: Velocity,
    terms: list[Term],
    stream: Array,
    primal_metrics: list[Any],
    enough: float,
) -> Array:
    flows = setup.velocity_terms(setup.bulk)
    rates = [term.argument(velocity.field) for term in flows]
    conjugates = [1j * rates[0], *(-rate for rate in rates[1:])]
    stored = sum(t.integral(t.law.potential(np.abs(r))) for t, r in zip(flows, rates, strict=True))
    area, wall_load = setup.bulk.weights.sum(), _wall_load(setup)

    def gap_of(stresses: list[Array]) -> float:
        work = sum(t.integral(dot(s, c)) for t, s, c in zip(terms, stresses, conjugates, strict=True))
        return stored + _energy(terms, stresses, 0.0) - work

    stresses = [term.argument(stream) for term in terms]
    best, best_gap = stream, gap_of(stresses)
    for count in range(_MAX_STEPS):
        if best_gap <= max(enough, 1e-14 * stored):
            break
        COUNT[0] += 1
        width = _width(terms[0].law, P["theta"] * best_gap / area)
        metrics, load = [], wall_load
        for term, stress, (least_alpha, least_beta) in zip(terms, stresses, primal_metrics, strict=True):
            size = np.abs(stress)
            size = np.maximum(size, 1e-12 * size.max())
            shifted, first, second = _rounded(term.law, size, width)
            rate = term.law.shear_rate(shifted)
            compliance = np.where(rate > 0, 1 / term.law.slope(np.maximum(rate, 1e-300)), 0)
            radial, tangential = compliance * first**2 + rate * second, rate * first / size
            metrics.append((
                (radial + tangential) / 2 + P["floor"] * least_alpha,
                (radial - tangential) / 2 * (stress / size) ** 2 + P["floor"] * least_beta,
            ))
            load = load + term.operator.load(tangential * stress)
        step = -_solve(setup, terms, metrics, load)
        decrement = -float(np.vdot(load, step))
        changes = [term.operator.apply(step) for term in terms]
        pull = float(np.sum(wall_load * step))

        def energy(length: float) -> float:
            moved = [s + length * c for s, c in zip(stresses, changes, strict=True)]
            return _energy(terms, moved, width) + length * pull

        length = _line_minimum(energy)
        stream = stream + length * step
        stresses = [s + length * c for s, c in zip(stresses, changes, strict=True)]
        gap = gap_of(stresses)
        if DEBUG: print(f"      dual {count} gap {best_gap:.2e} -> {gap:.2e} dec {decrement:.1e} len {length:.2g} width {width:.1e}")
        settled = decrement < P["stop"] * best_gap and gap > 0.8 * best_gap
        if gap < best_gap:
            best, best_gap = stream, gap
        if settled or length == 0:
            break
    return best


def _line_minimum(energy: Any) -> float:
    """The best power of two for the step length of a convex energy, or 0 if none lowers it."""
    start, length, value = energy(0.0), 1.0, energy(1.0)
    for factor in (2.0, 0.5) if value < start else (0.5,):
        while 1e-9 < length < 16:
            trial = energy(length * factor)
            if not trial < value and value < start:
                break
            length, value = length * factor, trial
        if length != 1:
            break
    return length if value < start else 0.0
