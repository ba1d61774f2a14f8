"""Laplace's operator on one space: responses to loads, and the slowest mode."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization.element import packing
from ductfem.fem.discretization.space import Gradient, Space
from ductfem.fem.discretization.system import Condensed, Solve, System

# The first search finds the eigenvalue to _ROUGH, so that _SHIFT of it is safely below it.
_ROUGH, _SHIFT = 1e-3, 0.99


class Diffusion:
    """-∇² with zero values, or with given fluxes, on the boundary edges `chosen`.

    No flux crosses the other edges. Loads and fields are nodal values, element by element.
    """

    def __init__(self, space: Space, bulk: Gradient, chosen: Array) -> None:
        self.space, self.bulk = space, bulk
        self._matrices = bulk.matrix(1.0, 0.0)
        elements, nodes = space.boundary.nodes
        self._held = self._system(space.dofs[elements[chosen], nodes[chosen]])

    @cached_property
    def _condensed(self) -> Condensed:
        return Condensed(self._matrices, self.space.kept)

    def _system(self, fixed: Array) -> System:
        numbers = np.arange(self.space.unknowns)
        numbers[fixed] = -1
        return System(numbers[self.space.dofs[:, : self.space.kept]])

    def load(self, density: Array) -> Array:
        return np.asarray((density * self.bulk.weights) @ self.bulk.table.values)

    def held(self, *loads: Array) -> list[Array]:
        """The responses that vanish on the chosen edges."""
        return self._held.factorize(self._condensed)(*loads)

    def shifted(self, masses: Array, shift: float) -> Solve:
        """As `held`, with `shift` times these `masses` at the quadrature points added to -∇²."""
        values, (i, j) = self.bulk.table.values, packing(self.space.reference.size)
        mass = masses @ (values[:, i] * values[:, j])
        return self._held.factorize(self._matrices + shift * mass)

    def floating(self, *loads: Array) -> list[Array]:
        """The responses, each up to a constant, to loads that sum to zero on a connected mesh."""
        anchor = self.space.dofs[self.bulk.weights.sum(axis=1).argmax(), :1]
        solve, bulk = self._system(anchor).factorize(self._condensed), self.bulk
        fields = solve(*loads)
        # In a cusp the matrix's round-off acts as a source. Gradients are free of it, so refine.
        for _ in range(3):
            left = (load - bulk.load(bulk.apply(f)) for load, f in zip(loads, fields, strict=True))
            fields = [f + step for f, step in zip(fields, solve(*left), strict=True)]
        return fields

    def slowest_mode(self, capacity: Array, tolerance: float) -> tuple[Array, float]:
        """The lowest θ of -∇²θ = λ capacity θ, held on the chosen edges, and λ's relative error.

        `capacity` is not negative. θ has ∫capacity θ² = 1, and is returned as capacity θ at the
        quadrature points: the density of the load that causes it.
        """
        root = np.sqrt(capacity * self.bulk.weights)
        solve = self._held.factorize(self._condensed)
        inverse, vector, residual = self._lanczos(solve, root, root, _ROUGH)
        if residual > tolerance:
            # A long thin duct has many modes nearly as slow; a shift spreads them apart.
            solve = self.shifted(root**2, -_SHIFT / inverse)
            shifted, vector, residual = self._lanczos(solve, root, vector, 30 * tolerance)
            residual *= inverse / shifted
        return vector * root / self.bulk.weights, residual

    def _lanczos(
        self, solve: Solve, root: Array, start: Array, tolerance: float
    ) -> tuple[float, Array, float]:
        """The top eigenvalue of root·solve·root, its vector, and their relative residual."""

        def apply(vector: Array) -> Array:
            (field,) = solve((root * vector.reshape(root.shape)) @ self.bulk.table.values)
            return np.ravel(root * self.bulk.values(field))

        operator = LinearOperator((root.size, root.size), apply, dtype=float)
        try:
            (value,), vectors = eigsh(
                operator, 1, which="LM", v0=start.ravel(), ncv=14, tol=tolerance, maxiter=300
            )
        except ArpackError as error:
            raise ConvergenceError("the slowest mode was not found; loosen rtol") from error
        if value <= 0:
            raise ConvergenceError("the search for the slowest mode passed it; change rtol")
        residual = np.linalg.norm(apply(vectors[:, 0]) / value - vectors[:, 0])
        return float(value), vectors.reshape(root.shape), float(residual)
