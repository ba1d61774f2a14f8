"""Two bounds on the Cheeger constant h: the least gradient that moves a unit yield stress.

Any stress in equilibrium gives h >= G / max|σ|. Any velocity gives h <= (∫|∇v| + ∮|v|) / ∫v,
where it may slide on the walls. Their gap drives the refinement.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.adaptation import marking
from ductfem.fem.arrest.cone import stronger_stresses
from ductfem.fem.discretization import element
from ductfem.fem.discretization.problem import Boundary, Discretization, Problem
from ductfem.fem.discretization.space import Gradient, Space, dot, unknowns
from ductfem.fem.solvers.velocity import solve_velocity
from ductfem.fluids import Bingham
from ductfem.meshing import refinement
from ductfem.meshing.mesh import Mesh

_ORDER = 4
_BLUNT, _STRAIGHT = np.radians([91, 5])
# Lowered caps may cost these shares: all of them of the tolerance, and the tips' of the bracket.
_LOSS, _LOSS_AT_TIPS, _MOST_LOWERED = 0.1, 0.3, 0.1
# The velocity is iterated to this share of the bracket; with less, its sheared layer lags.
_ITERATED = 0.003
_VISCOSITY = 1e-7  # over the yield stress: as good as none


@dataclass(frozen=True)
class Bracket:
    """`stream` is the ψ, for a unit gradient on `space`, that proves the lower bound."""

    lower: float
    upper: float
    space: Space
    stream: Array


@cache
def _closed_table(density: int) -> element.Table:
    """Points that reach the edges, where a stress is largest; corners may be cusps."""
    points = element.lobatto_nodes(density).copy()
    points[:3] = 0.997 * points[:3] + 0.001
    return element.Table(_ORDER, points, np.full(len(points), 0.5 / len(points)))


def brackets(
    mesh: Mesh,
    free: tuple[bool, ...],
    guess: Callable[[float], float],
    rtol: float,
    limit: int,
    strengths: tuple[float, ...] = (1.0,),
) -> Iterator[Bracket]:
    """Ever narrower brackets, up to `limit` unknowns.

    `free` tells which boundary labels bear no stress. `guess` gives a further upper bound from
    the radius 1/h that the free arcs of the first plug are expected to have. `strengths` are the
    yield stresses of the mesh's materials, of which the highest is 1.
    """
    plastic, *zones = (Bingham(strength, _VISCOSITY * strength) for strength in strengths)
    walls = tuple(Boundary(free=True) if f else Boundary(slip=plastic) for f in free)
    # One polynomial in a blunt corner cannot both bear on a wall and spare a free surface.
    mesh = refinement.split_ears(mesh, mesh.cells.angles > _BLUNT) if any(free) else mesh
    best: Bracket | None = None
    width = 0.03
    while best is None or unknowns(mesh, _ORDER) <= limit:
        space = Space(mesh, _ORDER)
        area = float(space.gradient(2 * _ORDER).weights.sum())
        setup = Discretization(Problem(plastic, walls, flow_rate=area, zones=tuple(zones)), space)
        tolerance = 0.03 * max(width / 5, rtol)
        with np.errstate(all="ignore"):
            lower, stream, overshoot = _lower_bound(setup, tolerance, _caps(space, rtol, width))
        upper = min(guess(1 / lower), np.inf if best is None else best.upper)
        if best is None or lower > best.lower:
            best = Bracket(lower, upper, space, stream)
        yield (best := replace(best, upper=upper))
        with np.errstate(all="ignore"):
            field = solve_velocity(setup, _ITERATED * max(width, rtol)).field
            upper, gaps = _upper_bound(setup, field, lower * stream, lower)
        yield (best := replace(best, upper=min(upper, best.upper)))
        width = best.upper / best.lower - 1
        overshooting = overshoot > max(0.2 * rtol, 0.05 * width)
        mesh, _ = refinement.halve(mesh, marking.largest(gaps, 0.85) | overshooting)


def _caps(space: Space, rtol: float, width: float) -> Array:
    """For each triangle's stress. A lower cap allows for overshoot, and is cheap if that is small.

    At a re-entrant corner the overshoot survives refinement, so the tips there get more.
    """
    mesh = space.mesh
    corners = np.flatnonzero(mesh.cells.angles > np.pi + _STRAIGHT)
    tips = np.isin(mesh.triangles, corners).any(axis=1)
    losses = _LOSS * rtol / len(mesh) + _LOSS_AT_TIPS * width * tips / max(int(tips.sum()), 1)
    lower = losses * space.boundary.weights.sum() / mesh.edge_lengths.max(axis=1)
    return np.asarray(1 - np.minimum(lower, _MOST_LOWERED)[:, None])


def _lower_bound(setup: Discretization, tolerance: float, cap: Array) -> tuple[float, Array, Array]:
    """The bound, its ψ, and how far each element's stress overshoots between the set points."""
    space, lifting = setup.space, setup.equilibrium.lifting
    points = Gradient(space, _closed_table(3 * _ORDER), checked=False)
    carrier = -0.5j * points.points + points.apply(lifting)
    # The limit binds along lines, so the barrier weighs each element by its size, not its area.
    points.reweigh(points.weights.sum(axis=1, keepdims=True) ** -0.5)
    denser = Gradient(space, _closed_table(6 * _ORDER), checked=False)
    best, limit = (0.0, lifting, np.zeros(len(lifting))), setup.law.yield_stress
    cap = cap * limit
    for gradient, stream, room in stronger_stresses(points, setup.equilibrium.system, carrier, cap):
        if room > 0.1 and best[0]:
            continue
        stream = lifting + stream / gradient
        largest = (np.abs(-0.5j * denser.points + denser.apply(stream)) / limit).max(axis=1)
        overshoot = largest * gradient - 1
        if 1 / largest.max() > best[0]:
            best = float(1 / largest.max()), stream, overshoot
        # Going on would only exploit the spaces between the points.
        if room < max(tolerance, 0.5 * overshoot.max()):
            break
    return *best[:2], overshoot


def _upper_bound(
    setup: Discretization, field: Array, stream: Array, gradient: float
) -> tuple[float, Array]:
    gaps, variation = np.zeros(len(field)), 0.0
    fine = setup.fine
    for flow, force in zip(
        setup.velocity_terms(fine), setup.stress_terms(fine, gradient), strict=True
    ):
        rate = flow.argument(field)
        stress = force.argument(stream)
        plastic = flow.law.yield_stress * np.abs(rate)
        variation += flow.integral(plastic)
        gaps += flow.operator.by_element(plastic - dot(stress, rate))
    return variation / float(np.vdot(fine.unit_load, field)), np.maximum(gaps, 0)
