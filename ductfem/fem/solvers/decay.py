"""How θ = 1 decays under capacity ∂θ/∂x = ∇²θ with θ held at zero on some walls.

The bulk value is a sum of exponentials, over the modes of the stiffness K and the mass M.
Lanczos' steps with (K + shift M)⁻¹M give Gauss's rule for that sum: a few dozen terms, from one
factorization, that hold wherever x is within a factor of ten or so of 10/shift.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ductfem.basics.arrays import Array
from ductfem.fem.solvers.diffusion import Diffusion

# The sums are compared after these many steps. Each is half as many again as the last, so that
# the change is above the error even in a long thin duct, where that falls only as 1/steps².
_CHECKS = (8, 12, 18, 27, 41, 62, 93, 140, 210)
# Beside the largest eigenvalue, one below the first share is round-off. One that is negative by
# more than the second shows that the shift has passed the slowest mode.
_ROUND_OFF, _NEGATIVE = 1e-15, 1e-6
_FURTHEST = 1e30  # nothing changes beyond this x, and a larger one might overflow


@dataclass(frozen=True)
class Spectrum:
    """The bulk value is Σ weights exp(-rates x). The rates rise, and the weights sum to one."""

    rates: Array
    weights: Array

    def relative(self, x: Array) -> Array:
        """Each exponential over the slowest, along a new last axis."""
        return np.exp(-np.minimum(x, _FURTHEST)[..., None] * (self.rates - self.rates[0]))

    def local(self, x: Array) -> Array:
        """-d ln θ/dx."""
        terms = self.relative(x)
        return np.asarray(terms @ (self.weights * self.rates) / (terms @ self.weights))

    def mean(self, x: Array) -> Array:
        """-ln θ / x. Near the inlet θ is all but one, so there it comes from what was lost."""
        x = np.minimum(x, _FURTHEST)
        lost = -np.expm1(-x[..., None] * self.rates) @ self.weights
        early = -np.log1p(-np.minimum(lost, 0.5)) / x
        late = self.rates[0] - np.log(self.relative(x) @ self.weights) / x
        return np.where(lost < 0.5, early, late)

    def difference(self, other: Spectrum, x: Array) -> float:
        """The largest relative one, of the local and the mean rates at these x."""
        ratios = other.local(x) / self.local(x), other.mean(x) / self.mean(x)
        return float(np.abs(np.array(ratios) - 1).max())


class Decay:
    """The `spectrum` on one space, and the `error` that the iteration leaves at the `probes`.

    `capacity` is at the quadrature points, and not negative. A negative `shift` that passes the
    slowest mode raises `LinAlgError`.
    """

    def __init__(
        self, diffusion: Diffusion, capacity: Array, shift: float, probes: Array, tolerance: float
    ) -> None:
        self.diffusion, self.capacity, self._shift = diffusion, capacity, shift
        self._root = np.sqrt(capacity * diffusion.bulk.weights)
        self._solve = diffusion.shifted(self._root**2, shift)
        self._fields: list[Array] = []
        entries: list[tuple[float, float]] = []
        steps, last = self._lanczos(), None
        for count in _CHECKS:
            entries += islice(steps, count - len(entries))
            self._diagonalize(*np.transpose(entries))
            self.error = np.inf if last is None else self.spectrum.difference(last, probes)
            if self.error <= tolerance:
                break
            last = self.spectrum

    def _lanczos(self) -> Iterator[tuple[float, float]]:
        """The tridiagonal matrix, row by row. Gauss's rule survives the loss of orthogonality."""
        bulk, root = self.diffusion.bulk, self._root
        previous, vector, beside = np.zeros_like(root), root / np.linalg.norm(root), 0.0
        while True:
            (field,) = self._solve((root * vector) @ bulk.table.values)
            self._fields.append(field)
            rest = root * bulk.values(field) - beside * previous
            diagonal = float(np.vdot(rest, vector))
            rest -= diagonal * vector
            beside = float(np.linalg.norm(rest))
            yield diagonal, beside
            if not beside:
                return
            previous, vector = vector, rest / beside

    def _diagonalize(self, diagonal: Array, beside: Array) -> None:
        values, vectors = eigh_tridiagonal(diagonal, beside[:-1], lapack_driver="stev")
        if values[0] < -_NEGATIVE * values[-1]:
            raise np.linalg.LinAlgError("the shift has passed the slowest mode")
        kept = np.flatnonzero(vectors[0] ** 2 > 0)[::-1]
        inverses = 1 / np.maximum(values[kept], _ROUND_OFF * values[-1])
        self.spectrum = Spectrum(inverses - self._shift, vectors[0, kept] ** 2)
        self._to_fields = vectors[:, kept] * vectors[0, kept] * inverses

    def field(self, x: float) -> Array:
        """θ at x, over its bulk value."""
        terms = self.spectrum.relative(np.asarray(x))
        scale = np.linalg.norm(self._root) / (terms @ self.spectrum.weights)
        shares = scale * self._to_fields @ terms
        return np.asarray(sum(a * field for a, field in zip(shares, self._fields, strict=True)))

    def nearest(self, values: Array, gradients: Array) -> Array:
        """The field of this space that is nearest in energy to one at the quadrature points."""
        stored = self._shift * self.diffusion.load(self.capacity * values)
        return self._solve(self.diffusion.bulk.load(gradients) + stored)[0]
