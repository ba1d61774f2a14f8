"""Slopes and interpolation of scattered data, in log-log axes."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import Chebyshev

from ductfem.basics.arrays import Array

_HIGHEST_DEGREE = 10


def levels(values: Array, tolerance: float = 1e-6) -> Array:
    """A label for each positive value, counting up from 0 and shared by nearly equal ones."""
    order = np.argsort(values)
    labels = np.empty(len(values), dtype=int)
    labels[order] = np.r_[0, np.cumsum(np.diff(np.log(values[order])) > tolerance)]
    return labels


def log_curve(x: Array, y: Array) -> Chebyshev:
    """ln y as a polynomial in ln x: a line, or a rising curve if that predicts the data better.

    The degree is chosen by leaving out each value of x in turn, so that scatter is not followed.
    """
    log_x, log_y = np.log(x), np.log(y)
    labels = levels(x, 0.01)
    counts = np.bincount(labels)
    mean_x, mean_y = (np.bincount(labels, values) / counts for values in (log_x, log_y))
    dense = np.linspace(log_x.min(), log_x.max(), 200)
    scaled = np.interp(mean_x, dense[[0, -1]], [-1, 1])
    best, least = Chebyshev.fit(log_x, log_y, 1), np.inf
    for degree in range(1, min(len(counts) - 2, _HIGHEST_DEGREE) + 1):
        basis, _ = np.linalg.qr(np.polynomial.chebyshev.chebvander(scaled, degree))
        leverage = np.sum(basis**2, axis=1)
        left_out = (mean_y - basis @ (basis.T @ mean_y)) / np.maximum(1 - leverage, 1e-12)
        # A higher degree must clearly earn its place.
        if (error := float(left_out @ left_out)) < least / 2:
            curve = Chebyshev.fit(log_x, log_y, degree)
            if degree == 1 or (curve.deriv()(dense) > 0).all():
                best, least = curve, error
    return best


def log_slopes(x: Array, y: Array) -> Array:
    """d ln y / d ln x at each point."""
    return log_curve(x, y).deriv()(np.log(x))


def values_at(x: Array, y: Array, wanted: Array) -> Array:
    """y at each wanted x: as measured where it was, smoothed in between, and NaN outside."""
    result = np.full(len(wanted), np.nan)
    if levels(x).any():
        inside = (wanted >= x.min()) & (wanted <= x.max())
        result[inside] = np.exp(log_curve(x, y)(np.log(wanted[inside])))
    for k, at in enumerate(wanted):
        if (same := np.abs(x / at - 1) < 1e-6).any():
            result[k] = y[same].mean()
    return result
