"""A short curve as its chord plus a polynomial bulge that matches it to round-off.

    x(t) = (1 - t) start + t end + t (1 - t) Σ c_k (2t - 1)^k,   0 <= t <= 1

One array of coefficients then stands for curves of every kind.
"""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array

TERMS = 11
_FEW_POINTS = 250  # for which the calls of Horner's rule cost more than its arithmetic saves
SAMPLES = (1 - np.cos(np.pi * np.arange(TERMS + 2) / (TERMS + 1))) / 2
_INNER = SAMPLES[1:-1]
_FIT = np.linalg.inv(
    (_INNER * (1 - _INNER))[:, None] * np.vander(2 * _INNER - 1, TERMS, increasing=True)
).T


def fit(points: Array) -> Array:
    """Coefficients of the curves whose points at `SAMPLES` are the rows of `points`."""
    start, end = points[:, :1], points[:, -1:]
    return (points[:, 1:-1] - start - (end - start) * _INNER) @ _FIT


def series(coefficients: Array, x: Array) -> Array:
    """Σ c_k x^k for each row of coefficients; `x` is one row, or one for each."""
    if x.ndim == 1:
        return coefficients @ np.vander(x, TERMS, increasing=True).T
    if x.size < _FEW_POINTS:
        powers = np.vander(x.ravel(), TERMS, increasing=True).reshape(*x.shape, TERMS)
        return np.asarray((powers @ coefficients[:, :, None])[..., 0])
    total = coefficients[:, -1:]
    for k in range(TERMS - 2, -1, -1):
        total = total * x + coefficients[:, k : k + 1]
    return total


def offset(coefficients: Array, t: Array) -> Array:
    """The vector from the chord to the curve."""
    return t * (1 - t) * series(coefficients, 2 * t - 1)


def reverse(coefficients: Array) -> Array:
    return coefficients * (-1.0) ** np.arange(TERMS)
