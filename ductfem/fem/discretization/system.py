"""Linear systems from packed element matrices, on a fixed sparsity pattern."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import cholesky
from ductfem.fem.discretization.element import packing

# From loads on the nodes of each element to the fields that they cause.
Solve = Callable[..., list[Array]]


@dataclass(frozen=True)
class Extras:
    """Further unknowns: number `unknown[k]` adds the nodal values `shape[k]` in `element[k]`."""

    element: Array
    unknown: Array
    shape: Array


@cache
def _places(size: int) -> Array:
    """Where each entry of a symmetric matrix lies in its packed row."""
    rows, columns = packing(size)
    places = np.empty((size, size), np.intp)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return places


def unpacked(matrices: Array) -> Array:
    return matrices.take(_places(int(np.sqrt(2 * matrices.shape[1]))), axis=1)


class Condensed:
    """Element matrices with all but their first `kept` nodes eliminated."""

    def __init__(self, matrices: Array, kept: int) -> None:
        self._kept, self.schur = kept, matrices
        places = _places(int(np.sqrt(2 * matrices.shape[1])))
        self._whole = kept == len(places)
        if not self._whole:
            self._root = _factorize_interiors(matrices.take(places[kept:, kept:], axis=1))
            self._coupling = self._root @ matrices.take(places[kept:, :kept], axis=1)
            rows, columns = packing(kept)
            relief = np.ascontiguousarray(self._coupling.mT) @ self._coupling
            self.schur = relief.reshape(len(relief), -1).take(rows * kept + columns, axis=1)
            np.subtract(matrices[:, : len(rows)], self.schur, out=self.schur)

    def forget_matrices(self) -> Condensed:
        """A copy that can only solve, and so frees the largest array."""
        light = Condensed.__new__(Condensed)
        vars(light).update(vars(self), schur=None)
        return light

    def solve(self, load: Array, solve_kept: Callable[[Array], Array]) -> Array:
        if self._whole:
            return solve_kept(load)
        inner = np.einsum("eij,ej->ei", self._root, load[:, self._kept :])
        kept = solve_kept(load[:, : self._kept] - np.einsum("eij,ei->ej", self._coupling, inner))
        inner -= np.einsum("eij,ej->ei", self._coupling, kept)
        return np.concatenate([kept, np.einsum("eij,ei->ej", self._root, inner)], axis=1)


def _factorize_interiors(blocks: Array) -> Array:
    """The inverse of each block's Cholesky factor."""
    try:
        root = np.linalg.cholesky(blocks)
    except np.linalg.LinAlgError:
        # Round-off, where the viscosity spans many decades; Newton's method absorbs the shift.
        shift = 1e-12 * np.trace(blocks, axis1=1, axis2=2)[:, None, None]
        root = np.linalg.cholesky(blocks + shift * np.eye(blocks.shape[1]))
    size = root.shape[1]
    if len(root) < 3 * size:
        return np.linalg.inv(root)
    # Forward substitution in all blocks at once beats LAPACK's call for each.
    inverse = np.zeros_like(root)
    for row in range(size):
        inverse[:, row, row] = 1 / root[:, row, row]
        done = root[:, row, None, :row] @ inverse[:, :row, :row]
        inverse[:, row, :row] = -done[:, 0] * inverse[:, row, row, None]
    return inverse


class System:
    """The unknowns of one problem on one mesh.

    `dofs` numbers the first nodes of each element, with -1 for a node that is held fixed. The
    other nodes are condensed out. Nodes of one element may share an unknown only if `tied`.
    """

    def __init__(self, dofs: Array, extras: Extras | None = None, tied: bool = False) -> None:
        self.kept = dofs.shape[1]
        used = np.zeros(int(dofs.max()) + 2, bool)
        used[dofs] = True
        used[-1] = False
        numbers = used.cumsum()
        nodal = int(numbers[-1])
        self._size = nodal + (0 if extras is None else int(extras.unknown.max()) + 1)
        # Fixed nodes point at a spare slot, one past the end.
        self._dofs = np.where(used, numbers - 1, self._size)[dofs]
        self._extras, self._tied = extras, tied
        if extras is not None:
            self._extra_dofs = nodal + extras.unknown
            self._pairs = _pairs_in_one_element(extras)

    @cached_property
    def _pattern(self) -> tuple[cholesky.Pattern, Array | None]:
        """And the entries to double: those of two nodes that share an unknown."""
        i, j = packing(self.kept)
        small = self._dofs.astype(np.int32)
        rows, columns = small.take(i, axis=1), small.take(j, axis=1)
        doubled = np.flatnonzero((rows == columns) & (i != j)) if self._tied else None
        rows, columns = rows.ravel(), columns.ravel()
        if self._extras is not None:
            first, second = (self._extra_dofs[side] for side in self._pairs)
            rows = np.concatenate([rows, self._dofs[self._extras.element].ravel(), first])
            columns = np.concatenate([columns, np.repeat(self._extra_dofs, self.kept), second])
        low, high = np.minimum(rows, columns), np.maximum(rows, columns)
        return cholesky.Pattern(low, high, self._size), doubled

    def factorize(self, matrices: Array | Condensed, once: bool = False) -> Solve:
        """Valid until the next factorization. Loads are summed over elements here.

        If there is to be no other, `once` frees what would speed that up.
        """
        pattern, doubled = self._pattern
        if once:
            del self._pattern
        condensed = matrices if isinstance(matrices, Condensed) else Condensed(matrices, self.kept)
        entries = condensed.schur.ravel()
        if self._extras is not None:
            shape, (first, second) = self._extras.shape[:, : self.kept], self._pairs
            reaction = (unpacked(condensed.schur[self._extras.element]) @ shape[..., None])[..., 0]
            mutual = (reaction[first] * shape[second]).sum(axis=1)
            entries = np.concatenate([entries, reaction.ravel(), mutual])
        elif doubled is not None:
            entries = entries.copy()
        if doubled is not None:
            entries[doubled] *= 2
        solver = pattern.factorize(entries, once) if self._size else None
        condensed = condensed.forget_matrices()

        def solve(*loads: Array) -> list[Array]:
            return [condensed.solve(load, lambda part: self._solve(solver, part)) for load in loads]

        return solve

    def _solve(self, solver: cholesky.Solver | None, load: Array) -> Array:
        extras, slots = self._extras, self._size + 1
        totals = np.bincount(self._dofs.ravel(), load.ravel(), slots)
        if extras is not None:
            shape = extras.shape[:, : self.kept]
            totals += np.bincount(self._extra_dofs, (load[extras.element] * shape).sum(1), slots)
        if solver is not None:
            totals[:-1] = solver(totals[:-1])
        totals[-1] = 0
        values = totals.take(self._dofs)
        if extras is not None:
            np.add.at(values, extras.element, shape * totals[self._extra_dofs, None])
        return values


def _pairs_in_one_element(extras: Extras) -> tuple[Array, Array]:
    """Each unordered pair of rows, a row with itself too, that lie in the same element."""
    order = np.argsort(extras.element, kind="stable")
    elements = extras.element[order]
    later = np.searchsorted(elements, elements, side="right") - np.arange(len(order))
    first = np.repeat(np.arange(len(order)), later)
    second = first + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)
    return order[first], order[second]
