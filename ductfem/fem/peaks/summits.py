"""The places at which a flow may peak.

The velocity is least smooth at its peak: it has a small plug there, or a fractional power of the
distance. The stress is smoother, so a summit is taken to be where the stress vanishes.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import element
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.climbing import ceilings, climb
from ductfem.meshing.cells import OPPOSITE

# The stress may vanish in a triangle if its least at the nodes is below this share of its most.
_VANISHING = 0.3
# A velocity errs by less than this many times what the mismatch of shear rates suggests.
_REACH = 2.0
# Below this share of the yield stress, a place is well inside a plug.
_CORE = 0.7
# A place on an edge is no summit if the stress there still points out by this share of its most.
_STILL_RISING = 0.02
_OFF_WALL = 1e-3  # of a triangle


@dataclass(frozen=True)
class Summit:
    """`height` is the velocity there, and `doubt` the most by which that is expected to err."""

    element: int
    place: Array
    point: complex
    height: float
    doubt: float
    in_plug: bool


def doubts(solution: Solution) -> Array:
    """How far each triangle's velocity may be out: by the mismatch, over the spacing of nodes."""
    proof, space = solution.proof, solution.setup.space
    area = proof.rule.weights.sum(axis=1)
    typical = proof.rule.by_element(np.abs(proof.fluid.mismatch)) / area
    return np.asarray(
        _REACH * typical * 2 * area / space.mesh.edge_lengths.max(axis=1) / space.order
    )


def summits(solution: Solution, tolerance: float) -> list[Summit]:
    """One for each triangle that may hold the peak, the likeliest first."""
    space, field = solution.setup.space, solution.velocity.field
    reference, stress, doubt = space.reference, solution.calm_stress, doubts(solution)
    (highest, ceiling), size = ceilings(space.order, field), np.abs(stress)
    high = ceiling + doubt >= (highest - doubt).max() - solution.spread * np.abs(highest).max()
    least, most = size.min(axis=1), size.max(axis=1) + 1e-300
    share = np.where(high, least / most, np.inf)
    rivals = np.flatnonzero(share <= max(_VANISHING, share.min()))

    hill = field[rivals]
    if not solution.setup.problem.linear:
        tangents = space.shape[rivals] @ reference.derivatives.mT
        hill = np.hstack(list(dot(stress[rivals], tangents))) @ _integrator(space.order)
    places = climb(reference, hill, tolerance * np.abs(hill).max())[1]
    basis = reference.basis(places)
    heights, left, shapes = ((v[rivals] * basis).sum(axis=1) for v in (field, stress, space.shape))
    left, limit = np.abs(left), solution.setup.problem.yield_stress
    level = left <= np.maximum(_STILL_RISING * most[rivals], left.min())
    if solution.setup.problem.moving:  # the top may then be on a wall, where nothing vanishes
        edges, on_wall = space.boundary, np.zeros((len(field), 3), bool)
        on_wall[edges.elements, edges.sides] = ~solution.setup.free
        level = left <= _STILL_RISING * most[rivals] + limit
        level &= ~(on_wall[rivals] & (places[:, OPPOSITE] < _OFF_WALL)).any(axis=1)
        level &= (places < 1 - _OFF_WALL).all(axis=1) | (left <= _STILL_RISING * most[rivals])
    in_plug = left < _CORE * limit
    points = space.origins[rivals, 0] + shapes
    rows = zip(rivals, places, points, heights, doubt[rivals], in_plug, strict=True)
    found = [
        Summit(int(k), at, complex(x), float(u), float(d), bool(p)) for k, at, x, u, d, p in rows
    ]
    kept = [found[k] for k in np.flatnonzero(level)]
    return sorted(kept, key=lambda summit: -summit.height)


@cache
def _integrator(order: int) -> Array:
    """From a vector's two reference components at the nodes, to the nearest potential."""
    derivatives = np.concatenate(element.triangle(order).derivatives)
    return np.ascontiguousarray(np.linalg.pinv(derivatives, rcond=1e-10).T)
