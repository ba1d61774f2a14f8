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
from ductfem.fem.peaks.climbing import (
    EDGE_STARTS,
    EDGE_VECTORS,
    LATTICE,
    between_points,
    on_lattice,
)
from ductfem.meshing.cells import OPPOSITE

# The stress may vanish in a triangle if its least at the nodes is below this share of its most.
_VANISHING = 0.3
# A velocity errs by less than this many times what the mismatch of shear rates suggests.
_REACH = 2.0
# Below this share of the yield stress, a place is well inside a plug.
_CORE = 0.7
# A stress that passes that, and so many times what the gradient builds up across its triangle, is
# noise. Tiny triangles on a plug's rim have such.
_STEEPEST = 4
# A place on an edge is no summit if the stress there still points out by this share of its most.
_STILL_RISING = 0.02
# After the cores of plugs, those where it is below this share come first.
_VANISHED = 1e-3
_NEWTON_STEPS = 6
_AT_JUMP = 1e-6  # so little remote from a jump of the walls' velocity, the stress never vanishes
_OFF_WALL, _ON_EDGE = 1e-3, 1e-6  # of a triangle


@dataclass(frozen=True)
class Summit:
    """`height` is the velocity there, and `doubt` the most by which that is expected to err.

    It is `in_core` if it lies well inside a plug.
    """

    place: Array
    element: int
    point: complex
    height: float
    doubt: float
    in_core: bool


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
    samples = field @ on_lattice(space.order)
    highest, margin = samples.max(axis=1), between_points(samples) + doubt
    top = highest.argmax()
    rivals = np.append(_rivals(solution, highest, margin, doubt), top)

    # A triangle may hold a saddle too, so the search keeps to its high ground. On a ridge that is
    # not enough, so one more starts from the very top.
    lowest = (highest - margin)[rivals, None]
    size = np.abs(stress[rivals] @ on_lattice(space.order))
    start = LATTICE[np.where(samples[rivals] >= lowest, size, np.inf).argmin(axis=1)]
    start[-1] = LATTICE[samples[top].argmax()]
    places = _least_places(reference, stress[rivals], start, tolerance**0.5)
    nodal = np.array([field[rivals], stress[rivals], space.shape[rivals]])
    found = reference.evaluate(nodal, np.stack([places, start], axis=1))
    strayed = found[0, :, :1].real < lowest
    places = np.where(strayed, start, places)
    heights, left, shapes = np.where(strayed[:, 0], found[..., 1], found[..., 0])
    heights, left, most = heights.real, np.abs(left), size.max(axis=1)

    limit = np.ravel(solution.setup.sharp_law.of_rows(rivals).yield_stress)
    in_plug, surely = left < limit, heights - doubt[rivals]
    reach = solution.velocity.gradient * space.mesh.edge_lengths[rivals].max(axis=1)
    in_core = (left < _CORE * limit) & (most < np.maximum(_STEEPEST * reach, _CORE * limit))
    level = in_core | (left <= _STILL_RISING * most)
    if solution.setup.problem.moving:  # the top may then be on a wall, where nothing vanishes
        level = (level | in_plug) & _off_walls(
            solution, rivals, places, left <= _STILL_RISING * most
        )
        surely[surely <= field[space.boundary.nodes][~solution.setup.free].max()] = -np.inf
    # The highest ground has a summit, however poorly its stress vanishes.
    if surely.max() > (heights + doubt[rivals])[level].max(initial=-np.inf):
        level[surely.argmax()] = True
    columns = rivals, space.origins[rivals, 0] + shapes, heights, doubt[rivals], in_core
    rows = zip(*(column.tolist() for column in columns), strict=True)
    each = [Summit(place, *row) for place, row in zip(places, rows, strict=True)]
    # On a flat ridge, the stress nearly vanishes wherever that leaves a triangle.
    cut_short = (space.mesh.labels[rivals] < 0) & (places[:, OPPOSITE] < _ON_EDGE)
    order = np.lexsort((-heights, cut_short.any(axis=1), left > _VANISHED * most, ~in_core))
    return [each[k] for k in order if level[k]]


def _rivals(solution: Solution, highest: Array, margin: Array, doubt: Array) -> Array:
    """The high triangles in which the stress may vanish; and the highest, and the deepest plug."""
    size, floor = np.abs(solution.calm_stress), highest - doubt
    least, most = size.min(axis=1), size.max(axis=1)
    high = highest + margin >= floor.max() - solution.spread * np.abs(highest).max()
    if (remoteness := solution.setup.remoteness) is not None:
        high &= remoteness >= _AT_JUMP * remoteness.max()
    chosen = high & (least <= _VANISHING * most)
    chosen[[floor.argmax(), *np.where(high, [least, most], np.inf).argmin(axis=1)]] = True
    return np.flatnonzero(chosen)


def _off_walls(solution: Solution, elements: Array, places: Array, vanishing: Array) -> Array:
    """Whether each place is clear of the walls, and of corners unless its stress vanishes."""
    edges, on_wall = solution.setup.space.boundary, np.zeros((len(solution.shares), 3), bool)
    on_wall[edges.elements, edges.sides] = ~solution.setup.free
    touching = (on_wall[elements] & (places[:, OPPOSITE] < _OFF_WALL)).any(axis=1)
    return np.asarray(~touching & (vanishing | (places < 1 - _OFF_WALL).all(axis=1)))


def _least_places(reference: Triangle, stress: Array, start: Array, enough: float) -> Array:
    """Where each triangle's stress is least, by Newton's method within it and along its edges."""
    fields = np.stack([stress, *(stress @ reference.derivatives.mT)])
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
    # A place just off a mirror would have an image close by, which costs digits.
    places = barycentric(point.real, point.imag)[:, 0]
    places[places < _ON_EDGE] = 0
    return np.asarray(places / places.sum(axis=1, keepdims=True))
