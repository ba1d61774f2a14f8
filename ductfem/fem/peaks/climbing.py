"""The top of a polynomial on a triangle."""

from __future__ import annotations

from functools import cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import element
from ductfem.meshing.cells import EDGES, barycentric_lattice

LATTICE = barycentric_lattice(12)
# Between the points of the lattice, a field rises by less than this share of its range.
_BETWEEN_POINTS = 0.02
_CORNERS = np.array([0, 1, 1j])
EDGE_STARTS = _CORNERS[EDGES[:, 0]]
EDGE_VECTORS = _CORNERS[EDGES[:, 1]] - EDGE_STARTS


@cache
def on_lattice(order: int) -> Array:
    """From nodal values to those at `LATTICE`."""
    return np.ascontiguousarray(element.triangle(order).basis(LATTICE).T)


def between_points(samples: Array) -> Array:
    """The most by which a field rises above its highest value on each triangle's lattice."""
    return np.asarray(_BETWEEN_POINTS * (samples.max(axis=1) - samples.min(axis=1)))


def top_of(reference: element.Triangle, field: Array, enough: float) -> tuple[int, Array, float]:
    """The triangle, the place and the value of a field's maximum."""
    samples = field @ on_lattice(reference.order)
    highest = samples.max(axis=1)
    ceiling = highest + between_points(samples)
    rivals = np.flatnonzero((ceiling > highest.max() + enough) | (highest == highest.max()))
    values, places = climb(reference, field[rivals], enough)
    best = values.argmax()
    return int(rivals[best]), places[best], float(values[best])


def climb(reference: element.Triangle, values: Array, enough: float) -> tuple[Array, Array]:
    """The maximum of each polynomial over its triangle, and its barycentric place.

    Each step maximizes the local quadratic: inside the triangle, and along each edge.
    """
    dx, dy = reference.derivatives.mT
    slope_x, slope_y = values @ dx, values @ dy
    fields = np.array([values, slope_x, slope_y, slope_x @ dx, slope_x @ dy, slope_y @ dy])
    rows = np.arange(len(values))
    start = LATTICE[(values @ on_lattice(reference.order)).argmax(axis=1)]
    point = start[:, 1:2] + 1j * start[:, 2:]
    state = reference.evaluate(fields, start[:, None])
    for _ in range(12):
        value, gx, gy, hxx, hxy, hyy = state
        gradient, alpha, beta = gx + 1j * gy, -(hxx + hyy) / 2, -(hxx - hyy) / 2 - 1j * hxy
        # Shift the curvature until it is that of a hill, so that ridges and saddles are climbed.
        alpha = np.maximum(alpha, np.abs(beta) * (1 + 1e-9) + 1e-3 * np.abs(gradient) + 1e-140)
        inner = (alpha * gradient - beta * gradient.conj()) / (alpha**2 - np.abs(beta) ** 2)
        away = EDGE_STARTS - point
        slope = (EDGE_VECTORS.conj() * (gradient - alpha * away - beta * away.conj())).real
        curvature = alpha * np.abs(EDGE_VECTORS) ** 2 + (beta * EDGE_VECTORS.conj() ** 2).real
        steps = np.hstack([inner, away + np.clip(slope / curvature, 0, 1) * EDGE_VECTORS])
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
