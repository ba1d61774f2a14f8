"""The largest velocity, which lies between nodes, and an estimate of its error."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import element
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.errors.certificate import Certificate
from ductfem.meshing.cells import EDGES, barycentric_lattice

_LATTICE = barycentric_lattice(12)
_CORNERS = np.array([0, 1, 1j])
_EDGE_START = _CORNERS[EDGES[:, 0]]
_EDGE_VECTOR = _CORNERS[EDGES[:, 1]] - _EDGE_START
# Errors fade along a passage over about this many times the peak's distance from the walls.
_REACH = 2.0
# Up to the first concentration of the gap near the peak, the peak's other margins cover it. Beyond
# that, the second times the concentration is twice the effect seen in slots and slivers.
_COVERED, _FELT = 2.5, 1.25


@dataclass(frozen=True)
class Peak:
    """`errors` is the local error of each element that may hold the peak, over the top speed.

    `leverage` times the flow rate's error reaches the peak from elsewhere.
    """

    value: float
    point: complex
    errors: Array
    leverage: float = 1.0


@cache
def _on_lattice(order: int) -> Array:
    return element.triangle(order).basis(_LATTICE).T


def find_peak(
    setup: Discretization,
    field: Array,
    gradient: float,
    proof: Certificate,
    error: float,
    tolerance: float,
) -> Peak:
    space = setup.space
    samples = field @ _on_lattice(space.order)
    highest, top = samples.max(axis=1), samples.max()
    speed = max(top, -samples.min(), 1e-300)
    local = _local_errors(setup, proof)
    ceiling = highest + 0.02 * (highest - samples.min(axis=1))
    rivals = ceiling + local >= top - local[highest.argmax()]
    if setup.problem.moving and not setup.problem.slipping:
        # Away from the walls, whose speeds are known, the stress vanishes at a peak.
        size = np.abs(proof.stress)
        rivals &= 2 * size.min(axis=1) - size.max(axis=1) <= setup.problem.yield_stress
        rivals &= gradient > 0  # else the maximum principle puts it on a wall

    plug = _plug_peak(setup, field, proof, speed, tolerance) if setup.problem.yield_stress else None
    if (
        plug is not None
        # A plug too small to resolve, or a moving wall, may be faster than any resolved plug.
        and (highest - local).max() <= plug.value + tolerance * speed
        and (plug.leverage - 1) * error + plug.errors.max() < (rivals * local).max() / speed
    ):
        return plug

    climbers = np.flatnonzero((ceiling > top + 1e-3 * tolerance * speed) | (highest == top))
    start = _LATTICE[samples[climbers].argmax(axis=1)]
    values, points = climb(space.reference, field[climbers], start, 1e-3 * tolerance * speed)
    winner = int(values.argmax())
    shape = space.shape[climbers[winner]] @ space.reference.basis(points[winner])
    point = complex(space.origins[climbers[winner], 0] + shape)
    # The errors of the triangles round the peak's own reach it too.
    triangles = space.mesh.triangles
    beside = (triangles[:, :, None] == triangles[climbers[winner]]).any(axis=(1, 2))
    weights = np.maximum(max((7 / space.order) ** 1.5, 1) * rivals, 0.25 * beside * rivals.any())
    errors = weights * local / speed + 1e-3 * tolerance
    return Peak(float(values[winner]), point, errors, _leverage(setup, field, proof, point))


def _leverage(setup: Discretization, field: Array, proof: Certificate, point: complex) -> float:
    """In a long section, an error beside the peak moves it far more than it moves the flow rate.

    So the share of the gap that lies near the peak is set against the share of the flow.
    """
    clearance = np.abs(setup.space.boundary.points[~setup.free] - point).min()
    nearness = np.exp(-np.abs(setup.fine.points - point) / (_REACH * max(clearance, 1.0)))
    flow = setup.fine.weights * np.abs(setup.fine.values(field))
    gap_near, flow_near = proof.gaps @ nearness.max(axis=1), np.vdot(flow, nearness)
    if not (gap_near > 0 and flow_near > 0):
        return 1.0
    concentration = float(gap_near / proof.gaps.sum() * flow.sum() / flow_near)
    return 1 + _FELT * max(concentration - _COVERED, 0.0)


def _plug_peak(
    setup: Discretization, field: Array, proof: Certificate, speed: float, tolerance: float
) -> Peak | None:
    """A plug is rigid: its core gives its speed better than the ripples at its edge."""
    share = np.abs(proof.stress) / setup.problem.yield_stress
    values, core = setup.fine.values(field), share < 0.7
    if not core.any():
        return None
    best = values[core].max()
    level = values >= best - max(tolerance, 1e-3) * speed
    creep = np.where(core & level, np.abs(proof.rate), 0).max(axis=1)
    creep *= setup.space.mesh.edge_lengths.min(axis=1) / setup.space.order
    # An error in the shear round a plug moves its own area by the error in its speed.
    area = setup.fine.weights[level & (share <= 1)].sum()
    point = setup.fine.points.flat[np.where(level, share, np.inf).argmin()]
    leverage = max(1.0, setup.swept(field) / (area * speed))
    return Peak(float(best), complex(point), creep / speed, leverage)


def _local_errors(setup: Discretization, proof: Certificate) -> Array:
    """The mismatch between the shear rates of velocity and stress, times the node spacing."""
    size = np.abs(proof.stress)
    implied = setup.problem.law.shear_rate(size) / np.maximum(size, 1e-300) * proof.stress
    area = setup.fine.weights.sum(axis=1)
    mismatch = np.abs(proof.rate - implied)
    typical = np.sqrt(setup.fine.by_element(mismatch**2) / area)
    # The factors make this cover the true error on pipes, annuli and polygons of all kinds.
    mismatch = np.maximum(typical * (1 if setup.problem.linear else 3), 0.5 * mismatch.max(axis=1))
    height = 2 * area / setup.space.mesh.edge_lengths.max(axis=1)
    return np.asarray(mismatch * height / setup.space.order)


def climb(
    reference: element.Triangle, values: Array, start: Array, enough: float
) -> tuple[Array, Array]:
    """The maximum of each polynomial over its triangle, and its barycentric place.

    Each step maximizes the local quadratic: inside the triangle, and along each edge.
    """
    dx, dy = reference.derivatives.mT
    slope_x, slope_y = values @ dx, values @ dy
    fields = np.array([values, slope_x, slope_y, slope_x @ dx, slope_x @ dy, slope_y @ dy])
    rows = np.arange(len(values))
    point = start[:, 1:2] + 1j * start[:, 2:]
    state = reference.evaluate(fields, start[:, None])
    for _ in range(12):
        value, gx, gy, hxx, hxy, hyy = state
        gradient, alpha, beta = gx + 1j * gy, -(hxx + hyy) / 2, -(hxx - hyy) / 2 - 1j * hxy
        # Shift the curvature until it is that of a hill, so that ridges and saddles are climbed.
        alpha = np.maximum(alpha, np.abs(beta) * (1 + 1e-9) + 1e-3 * np.abs(gradient) + 1e-140)
        inner = (alpha * gradient - beta * gradient.conj()) / (alpha**2 - np.abs(beta) ** 2)
        away = _EDGE_START - point
        slope = (_EDGE_VECTOR.conj() * (gradient - alpha * away - beta * away.conj())).real
        curvature = alpha * np.abs(_EDGE_VECTOR) ** 2 + (beta * _EDGE_VECTOR.conj() ** 2).real
        steps = np.hstack([inner, away + np.clip(slope / curvature, 0, 1) * _EDGE_VECTOR])
        trials = point + np.hstack([steps, 0.3 * steps])
        places = np.maximum(element.barycentric(trials.real, trials.imag), 0)
        places /= places.sum(axis=2, keepdims=True)
        reached = reference.evaluate(fields, places)
        best = reached[0].argmax(axis=1)
        gain = reached[0, rows, best] - value[:, 0]
        better = rows[gain > 0]
        state[:, better, 0] = reached[:, better, best[better]]
        point[better, 0] = places[better, best[better]] @ _CORNERS
        if gain.max() <= enough:
            break
    return state[0, :, 0], element.barycentric(point.real, point.imag)[:, 0]
