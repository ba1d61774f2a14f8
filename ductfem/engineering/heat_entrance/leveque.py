"""Lévêque's limit: where heating begins, the heat sees only the shear rate at the wall."""

from __future__ import annotations

import math

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import along_edge, gauss
from ductfem.fem.discretization.space import dot
from ductfem.flow.result import Flow, field_of

_POINTS, _QUADRATURE_ERROR = 40, 1e-7
_MARGIN = 3.0
_SMOOTH = 1e-3  # radians


def leveque(flow: Flow, heated: Array) -> tuple[float, float]:
    """The mean of (γ̇ D_h / 9U)^⅓ / Γ(4/3) on the heated walls, and its relative error.

    The shear rate follows from the stress. The velocity's gradient gives a second, independent
    value, and their differences, edge by edge, give the error.
    """
    field = field_of(flow)
    edges = field.space.boundary
    on = heated[edges.labels]
    elements, sides = edges.elements[on], edges.sides[on]
    # Points crowd towards the ends of each edge, where a corner's shear rate is singular.
    s, weights = gauss(_POINTS)
    t, weights = s**2 * (3 - 2 * s), 6 * s * (1 - s) * weights
    places = np.array([along_edge(side, t) for side in range(3)])[sides]
    reference = field.space.reference
    direction = np.array([[1, 0], [-1, 1], [0, 1]])[sides]
    slopes = np.einsum(
        "ek,kmn,en->em", direction, reference.derivatives, field.space.shape[elements]
    )
    tangent = reference.evaluate(slopes, places)
    lengths, normal = np.abs(tangent) * weights, 1j * tangent / np.abs(tangent)

    _, rate, stress = field.vectors(elements, places)
    from_stress = flow.fluid.shear_rate(np.abs(dot(stress, normal)))
    ours, other = np.cbrt(from_stress) * lengths, np.cbrt(np.abs(rate)) * lengths
    scale = np.cbrt(flow.section.hydraulic_diameter / (9 * abs(flow.mean_velocity)))
    value = scale * ours.sum() / lengths.sum() / math.gamma(4 / 3)
    if not value > 0:
        return math.nan, math.nan  # dead fluid covers the heated walls, so there is no such layer
    # At a corner both values miss the singularity alike, so there differences may not cancel.
    corners = np.flatnonzero(np.abs(field.mesh.cells.angles - np.pi) > _SMOOTH)
    at_corner = np.isin(field.mesh.triangles[elements], corners).any(axis=1)
    difference = ours - other
    error = np.where(at_corner, np.abs(difference).sum(axis=1), np.abs(difference.sum(axis=1)))
    return float(value), float(_MARGIN * error.sum() / ours.sum()) + _QUADRATURE_ERROR
