"""Hanks' stability parameter, ρ|u||∇u|/G, at its largest in a finite-element field."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ductfem._types import Array

if TYPE_CHECKING:
    from ductfem.flow.result import Flow

CRITICAL = 404.0

_DIVISIONS = 8
_LATTICE = np.array([(i, j) for i in range(_DIVISIONS + 1) for j in range(_DIVISIONS + 1 - i)])
_STENCIL = np.array([(i, j) for i in range(-2, 3) for j in range(-2, 3)]) / 2
_RIVALS = 4


def stability(flow: Flow, density: float) -> float:
    """Sample every element, then close in on the best points of the few best."""
    if not flow.mean_velocity:
        return 0.0
    points = _LATTICE / _DIVISIONS
    values = _products(flow, points)
    elements = np.argsort(values.max(axis=1))[-_RIVALS:]
    rows = np.arange(len(elements))
    centres = points[values[elements].argmax(axis=1)]
    for reach in np.array([1, 1 / 3, 1 / 9, 1 / 27]) / _DIVISIONS:
        trials = np.maximum(centres[:, None] + reach * _STENCIL, 0)
        trials /= np.maximum(trials.sum(axis=2, keepdims=True), 1)
        everywhere = _products(flow, trials.reshape(-1, 2))
        values = everywhere[elements].reshape(len(rows), len(rows), -1)[rows, rows]
        centres = trials[rows, values.argmax(axis=1)]
    return density * float(values.max()) / abs(flow.pressure_gradient)


def _products(flow: Flow, reference_points: Array) -> Array:
    fields = flow._fields_at(reference_points)
    # At a cusp an element's mapping is singular, and the gradient is not defined.
    return np.nan_to_num(np.abs(fields.velocity) * fields.shear_rate, posinf=0.0)
