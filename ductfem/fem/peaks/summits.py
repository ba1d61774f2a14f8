"""The places at which a flow may peak.

The velocity is least smooth at its peak: it has a small plug there, or a fractional power of the
distance. The stress is smoother, so a summit is taken to be where the stress vanishes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import Triangle, barycentric
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.climbing import EDGE_STARTS, EDGE_VECTORS, LATTICE, ceilings, on_lattice
from ductfem.meshing.cells import OPPOSITE

# The stress may vanish in a triangle if its least at the nodes is below this share of its most.
_VANISHING = 0.3
# A velocity errs by less than this many times what the mismatch of shear rates suggests.
_REACH = 2.0
# Below this share of the yield stress, a place is well inside a plug.
_CORE = 0.7
# A place on an edge is no summit if the stress there still points out by this share of its most.
_STILL_RISING = 0.02
# Those where it is below this share come first.
_VANISHED = 1e-3
_NEWTON_STEPS = 6
_AT_JUMP = 1e-6  # so little remote from a jump of the walls' velocity, the stress never vanishes
_OFF_WALL = 1e-3  # of a triangle


@dataclass(frozen=True)
class Summit:
    """`height` is the velocity there, and `doubt` the most by which that is expected to err."""

    place: Array
    element: int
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
    if (remoteness := solution.setup.remoteness) is not None:
        high &= remoteness >= _AT_JUMP * remoteness.max()
    share = np.where(high, least / most, np.inf)
    chosen = high & (share <= max(_VANISHING, share.min()))
    chosen[(highest - doubt).argmax()] |= solution.setup.problem.moving
    rivals = np.flatnonzero(chosen)

    places = _least_places(reference, stress[rivals], tolerance**0.5)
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
        # But a field that rises above all walls has a summit, however poorly its stress vanishes.
        above = heights - doubt[rivals] > field[edges.nodes][~solution.setup.free].max()
        level |= above & (heights >= heights[above].max(initial=-np.inf))
    points = space.origins[rivals, 0] + shapes
    order = np.lexsort((-heights, left > _VANISHED * most[rivals]))
    columns = rivals, points, heights, doubt[rivals], left < _CORE * limit
    rows = zip(*(column.tolist() for column in columns), strict=True)
    found = [Summit(place, *row) for place, row in zip(places, rows, strict=True)]
    return [found[k] for k in order if level[k]]


def _least_places(reference: Triangle, stress: Array, enough: float) -> Array:
    """Where each triangle's stress is least, by Newton's method within it and along its edges."""
    fields = np.stack([stress, *(stress @ reference.derivatives.mT)])
    start = LATTICE[np.abs(stress @ on_lattice(reference.order)).argmin(axis=1)]
    point, rows = start[:, 1:2] + 1j * start[:, 2:], np.arange(len(stress))
    for _ in range(_NEWTON_STEPS):
        value, dx, dy = reference.evaluate(fields, barycentric(point.real, point.imag))
        inner = ((dy.conj() * value).imag + 1j * (value.conj() * dx).imag) / (dx.conj() * dy).imag
        away, along = EDGE_STARTS - point, dx * EDGE_VECTORS.real + dy * EDGE_VECTORS.imag
        at_start = value + dx * away.real + dy * away.imag
        t = np.fmin(np.fmax((-at_start / along).real, 0), 1)
        step = (away + t * EDGE_VECTORS)[rows, np.abs(at_start + t * along).argmin(axis=1), None]
        target = point + inner
        inside = (target.real >= 0) & (target.imag >= 0) & (target.real + target.imag <= 1)
        step = np.where(inside, inner, step)
        point = point + step
        if np.abs(step).max() < enough**0.5:  # what is left is about its square
            break
    return np.maximum(barycentric(point.real, point.imag)[:, 0], 0)
