"""Green's formula: a Newtonian velocity at a point, from the boundary's stress and velocity."""

from __future__ import annotations

import math

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import element
from ductfem.fem.discretization.space import dot
from ductfem.fem.errors.solution import Solution
from ductfem.fem.peaks.sources import Sources

# An edge's own Gauss points serve up to this many times its distance from the point. On longer
# edges they are spread by the angle that they subtend: the first number, and the second for each
# unit of its hyperbolic measure.
_LONGEST_PLAIN, _POINTS, _POINTS_BY_SPAN = 1.5, 16, 6
# Of the terms that cancel in the integral, times p² for the derivatives along the edges.
_ROUND_OFF = 2e-15
_IN_LINE = 1e-6  # of an edge's length
# The other kernels' errors of quadrature are within this multiple of the flux's.
_QUADRATURE_MARGIN = 4


class Layers:
    """The boundary's data, at points that suit sources near `point`."""

    def __init__(self, solution: Solution, point: complex) -> None:
        setup, space = solution.setup, solution.setup.space
        edges, table = space.boundary, space.boundary.table
        both = solution.velocity.field[edges.nodes] + 1j * solution.stress.stream[edges.nodes]
        nodal = np.stack([space.shape[edges.nodes], both], axis=2)
        values, slopes, weights = table.values, table.slopes, table.weights
        spread = _spread(edges.points - point, table.t, setup.free)
        if spread is not None:
            values, slopes = element.along_one_edge(space.order, spread[0])
            weights = spread[1]
        (places, fields), (tangents, changes) = (
            (m @ nodal).transpose(2, 0, 1) for m in (values, slopes)
        )
        gradient, weights = solution.velocity.gradient, weights * edges.sense
        self._points, self._velocity = space.origins[edges.elements] + places, fields.real
        # Both are for the length that each point stands for.
        self._normal = -1j * tangents * weights
        force = changes.imag * weights - gradient / 2 * dot(self._points, self._normal)
        viscosity, self._round_off = float(setup.law.stress(1.0)), _ROUND_OFF * space.order**2
        self._slope, self._source = force * ~setup.free[:, None] / viscosity, gradient / viscosity

    def velocity(self, sources: Sources) -> tuple[float, float]:
        """The value, and an allowance for its quadrature and round-off."""
        away = self._points[..., None] - sources.points
        square, outward = dot(away, away) + 1e-300, dot(self._normal[..., None], away)
        logarithm, strengths = np.log(square), sources.strengths / (-2 * math.tau)
        flux = (2 * outward / square) @ strengths
        # The last is the slope of the function whose Laplacian is the sources' own flow.
        parts = self._slope[..., None] * logarithm + self._source / 2 * (logarithm - 1) * outward
        terms = parts @ strengths - self._velocity * flux
        value = float(terms.sum())
        # The flux must add up to the unit force; its kernel is the hardest to integrate.
        missed = abs(value * (1 + flux.sum()))
        return value, _QUADRATURE_MARGIN * missed + self._round_off * float(np.abs(terms).sum())


def _spread(away: Array, t: Array, free: Array) -> tuple[Array, Array] | None:
    """Parameters and weights along each edge, unless the usual ones serve."""
    rows, nearest = np.arange(len(away)), np.abs(away).argmin(axis=1)
    other = np.where(nearest > 0, nearest - 1, 1)
    tangent = (away[rows, other] - away[rows, nearest]) / (t[other] - t[nearest])
    seen = t[nearest] - away[rows, nearest] / tangent
    foot = seen.real.clip(0, 1)[:, None]
    # In line with a free edge, the point's image cancels its singularity.
    mirrored = free & (np.abs(seen.imag) < _IN_LINE)
    height = np.where(mirrored, 1.0, np.abs(seen - foot[:, 0]) + 1e-12)[:, None]
    if height.min() * _LONGEST_PLAIN > 1:
        return None
    low, high = np.arcsinh(-foot / height), np.arcsinh((1 - foot) / height)
    u, weights = element.gauss(_POINTS + _POINTS_BY_SPAN * math.ceil((high - low).max()))
    u = low + (high - low) * u
    return foot + height * np.sinh(u), height * np.cosh(u) * (high - low) * weights
