"""Hanks' stability parameter, ρ|u||∇u|/G, at its largest in a finite-element field."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.flow.result import Flow, field_of
from ductfem.geometry.conditions import Wall
from ductfem.geometry.section import Section
from ductfem.meshing.coarse import frame_of
from ductfem.meshing.spacing import with_even_tips
from ductfem.meshing.tracing import trace

CRITICAL = 404.0

_DIVISIONS = 8
_LATTICE = np.array([(i, j) for i in range(_DIVISIONS + 1) for j in range(_DIVISIONS + 1 - i)])
_STENCIL = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3)]) / 2
_RIVALS = 4
_SEARCH_ERROR = 1e-5  # the square of the last spacing, times a typical curvature
# At a sharp re-entrant corner u|∇u| is unbounded if the fluid slips or thins strongly, and its
# maximum would depend on the mesh alone. The fluid this near one, in hydraulic radii, is left out.
_CORNER_REACH = 0.1
# A fainter corner's singularity is too weak to show on any mesh.
_REENTRANT = 1.05 * np.pi


def stability(flow: Flow, density: float) -> tuple[float, float]:
    """The parameter, and how far the velocity and stress fields disagree about it, relatively.

    Every element is sampled, and the search closes in on the best points of the few best.
    """
    points, corners = _LATTICE / _DIVISIONS, _singular_corners(flow.section)
    values = _products(flow, points, corners).min(axis=0)
    if not values.any():
        return 0.0, 0.0
    elements = np.argsort(values.max(axis=1))[-_RIVALS:]
    rows = np.arange(len(elements))
    centres = points[values[elements].argmax(axis=1)]
    for reach in np.array([1, 1 / 3, 1 / 9, 1 / 27]) / _DIVISIONS:
        trials = np.maximum(centres[:, None] + reach * _STENCIL, 0)
        trials /= np.maximum(trials.sum(axis=2, keepdims=True), 1)
        everywhere = _products(flow, trials.reshape(-1, 2), corners)
        both = everywhere[:, elements].reshape(2, len(rows), len(rows), -1)[:, rows, rows]
        # A maximum seeks out errors of one sign; the lesser of the two fields has fewest.
        values = both.min(axis=0)
        centres = trials[rows, values.argmax(axis=1)]
    peak = float(values.max())
    higher = float(both.max(axis=0).flat[values.argmax()])
    return density * peak / abs(flow.pressure_gradient), higher / peak - 1 + _SEARCH_ERROR


def _products(flow: Flow, reference_points: Array, corners: Array) -> Array:
    """|u||∇u| with the shear rate of the velocity field, and with that of the stress field."""
    fields = field_of(flow).at_reference(reference_points)
    speed = np.abs(fields.velocity)
    if len(corners):
        from scipy.spatial import KDTree

        reach = _CORNER_REACH * flow.section.hydraulic_radius
        speed *= np.isinf(KDTree(corners).query(fields.points, distance_upper_bound=reach)[0])
    return speed * np.array([fields.shear_rate, flow.fluid.shear_rate(fields.stress)])


def _singular_corners(section: Section) -> Array:
    """The corners at which the shear rate is unbounded."""
    sticks = np.array(
        [isinstance(c, Wall) and not c.slip_coefficient for c in section.boundaries.values()]
    )
    frame, corners = frame_of(section), []
    for region in section.regions:
        outline = with_even_tips(trace(region, frame, list(section.boundaries)))
        # Where sticking ends, the corner acts as its mirror image would: twice as wide.
        mirrored = sticks[outline.label] != sticks[outline.label[outline.preceding]]
        corners.append(outline.start[outline.angle * (1 + mirrored) > _REENTRANT])
    return frame.outward(np.concatenate(corners))
