"""Two bounds on the Cheeger constant h: the least gradient that moves a unit yield stress.

Any stress in equilibrium gives h >= G / max|σ|. Any velocity gives h <= (∫|∇v| + ∮|v|) / ∫v,
where it may slide on the walls. Their gap drives the refinement.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ductfem._types import Array
from ductfem.fem import element, marking
from ductfem.fem.adaptive import unknowns
from ductfem.fem.cone import strongest_stress
from ductfem.fem.problem import Boundary, Discretization, Problem
from ductfem.fem.space import Gradient, Space, dot
from ductfem.fem.velocity import solve_velocity
from ductfem.fluids import Bingham
from ductfem.meshing import refinement
from ductfem.meshing.mesh import Mesh

ORDER = 4
DEBUG = False
_PLASTIC = Bingham(1.0, 1e-7)


@dataclass(frozen=True)
class Bracket:
    """`stream` is the ψ, for a unit gradient on `space`, that proves the lower bound."""

    lower: float
    upper: float
    space: Space
    stream: Array


@cache
def _closed_table(order: int, density: int) -> element.Table:
    """Points that reach the edges, where a stress is largest; corners may be cusps."""
    points = element.lobatto_nodes(density).copy()
    points[:3] = 0.997 * points[:3] + 0.001
    return element.Table(order, points, np.full(len(points), 0.5 / len(points)))


def brackets(mesh: Mesh, free: tuple[bool, ...], rtol: float, limit: int) -> Iterator[Bracket]:
    """Ever narrower brackets, up to `limit` unknowns. `free` tells which boundary labels bear no stress."""
    walls = tuple(Boundary(free=True) if f else Boundary(slip=_PLASTIC) for f in free)
    best: Bracket | None = None
    while best is None or unknowns(mesh, ORDER) <= limit:
        space = Space(mesh, ORDER)
        area = float(space.gradient(2 * ORDER).weights.sum())
        setup = Discretization(Problem(_PLASTIC, walls, flow_rate=area), space)
        width = 0.1 if best is None else best.upper / best.lower - 1
        tolerance = 0.03 * max(width / 3, rtol)
        with np.errstate(all="ignore"):
            lower, stream = _lower_bound(setup, tolerance)
            field = solve_velocity(setup, tolerance).field
            upper, gaps = _upper_bound(setup, field, lower * stream, lower)
        if DEBUG: print(space.unknowns, lower, upper, upper/lower-1)
        upper = upper if best is None else min(upper, best.upper)
        if best is None or lower > best.lower:
            best = Bracket(lower, upper, space, stream)
        best = Bracket(best.lower, upper, best.space, best.stream)
        yield best
        mesh, _ = refinement.halve(mesh, marking.largest(gaps, 0.85))


def _lower_bound(setup: Discretization, tolerance: float) -> tuple[float, Array]:
    relief = setup.equilibrium.relief
    points = Gradient(setup.space, _closed_table(ORDER, 2 * ORDER), checked=False)
    carrier = -0.5j * points.points + points.apply(relief)
    gradient, stream = strongest_stress(points, setup.equilibrium.system, carrier, tolerance)
    stream = relief + stream / gradient
    # The stress may overshoot between the points at which it was constrained.
    denser = Gradient(setup.space, _closed_table(ORDER, 4 * ORDER), checked=False)
    largest = np.abs(-0.5j * denser.points + denser.apply(stream)).max()
    if DEBUG: print('   discrete', gradient)
    return min(gradient, float(1 / largest)), stream


def _upper_bound(
    setup: Discretization, field: Array, stream: Array, gradient: float
) -> tuple[float, Array]:
    gaps, variation = np.zeros(len(field)), 0.0
    fine = setup.fine
    for flow, force in zip(setup.velocity_terms(fine), setup.stress_terms(fine, gradient), strict=True):
        rate = flow.argument(field)
        stress = force.argument(stream) * (-1j if flow.operator is fine else -1)
        variation += flow.integral(np.abs(rate))
        gaps += flow.operator.by_element(np.abs(rate) - dot(stress, rate))
    return variation / float(np.vdot(fine.unit_load, field)), np.maximum(gaps, 0)
