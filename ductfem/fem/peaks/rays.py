"""A rule for the triangles round a point, for integrands that grow as 1/r towards it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import gauss
from ductfem.fem.peaks.summits import Summit
from ductfem.meshing.cells import EDGES, OPPOSITE
from ductfem.meshing.mesh import Mesh

# A triangle is near within this share of its longest edge. Its nearest corner is then within the
# second share, unless a wall bends it a lot.
_NEAR, _NEAR_CORNER = 0.25, 0.85
# Rays to each edge, and points along each. These crowd by the square towards a small plug.
_RAYS, _ALONG_RAYS = 7, 10
_RAYS_BY_SPAN = 1.3  # for a long thin triangle, by the hyperbolic angle
# An edge counts as no closer than this share of its triangle's height.
# A thinner fan than the second share is left out.
_CLOSEST_EDGE, _THINNEST_FAN = 0.02, 1e-6
_STARTS, _ENDS = np.eye(3)[EDGES.T]
_ON_EDGES = np.vstack([_STARTS, (_STARTS + _ENDS) / 2, _ENDS])


@dataclass(frozen=True)
class Fans:
    """A row of barycentric `places` and their `weights` for each fan of rays.

    A fan runs from one place of a triangle to one of its edges. `first` is the first row of each
    of `elements`, and `owners` the element of each row.
    """

    elements: Array
    first: Array
    owners: Array
    places: Array
    weights: Array

    def summed(self, rows: Array) -> Array:
        return np.asarray(np.add.reduceat(rows, self.first))


def fans_round(mesh: Mesh, summit: Summit) -> Fans:
    elements, apexes = _nearest_places(mesh, summit)
    shares = apexes[:, OPPOSITE]
    rows, sides = np.nonzero(shares > _THINNEST_FAN)
    corners, apex = mesh.points[mesh.triangles[elements[rows]]], apexes[rows]
    start, end, point = ((corners * at).sum(axis=1) for at in (_STARTS[sides], _ENDS[sides], apex))
    # Rays spread evenly in the hyperbolic angle follow the 1/r of a long thin triangle too.
    seen = ((point - start) / (end - start))[:, None]
    foot, height = seen.real, np.abs(seen.imag)
    height = np.maximum(height, _CLOSEST_EDGE * height / shares[rows, sides, None] + 1e-9)
    low, high = np.arcsinh(-foot / height), np.arcsinh((1 - foot) / height)
    (u, across), (t, along) = (
        gauss(max(_RAYS, math.ceil((high - low).max() * _RAYS_BY_SPAN))),
        gauss(_ALONG_RAYS),
    )
    u = low + (high - low) * u
    s = (foot + height * np.sinh(u))[..., None]
    rays = (_STARTS[sides] - apex)[:, None] + s * (_ENDS - _STARTS)[sides, None]
    places = apex[:, None, None] + (t * t)[:, None] * rays[:, :, None]
    widths = shares[rows, sides, None] * height * (high - low) * np.cosh(u) * across
    weights = widths[..., None] * (2 * t**3 * along)
    first, count = np.searchsorted(rows, np.arange(len(elements))), len(rows)
    return Fans(
        elements, first, elements[rows], places.reshape(count, -1, 3), weights.reshape(count, -1)
    )


def _nearest_places(mesh: Mesh, summit: Summit) -> tuple[Array, Array]:
    """The triangles near the summit, and the barycentric place in each that is nearest to it."""
    longest = mesh.edge_lengths.max(axis=1)
    near = np.abs(mesh.points[mesh.triangles] - summit.point).min(axis=1) < _NEAR_CORNER * longest
    near[summit.element] = True
    elements = np.flatnonzero(near)
    on_edges = mesh.position(_ON_EDGES, elements) - summit.point
    start, middle, end = on_edges[:, :3], on_edges[:, 3:6], on_edges[:, 6:]
    # A curved edge is followed by the parabola through its middle.
    chord, bend = end - start, 4 * middle - 2 * (start + end)
    t = (-start / chord).real.clip(0, 1)
    t = t - ((start + t * (chord + (1 - t) * bend)) / (chord + (1 - 2 * t) * bend)).real
    t = t.clip(0, 1)
    distance = np.abs(start + t * (chord + (1 - t) * bend))
    rows, side = np.arange(len(elements)), distance.argmin(axis=1)
    apexes = _STARTS[side] + t[rows, side, None] * (_ENDS - _STARTS)[side]
    own = elements == summit.element
    apexes[own] = summit.place
    near = own | (distance[rows, side] < _NEAR * longest[elements])
    return elements[near], apexes[near]
