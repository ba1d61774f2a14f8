"""Linear systems from element matrices: static condensation, then a fixed sparsity pattern."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import cholesky


@dataclass(frozen=True)
class Extras:
    """Further unknowns: number `unknown[k]` adds the rim values `shape[k]` in `element[k]`."""

    element: Array
    unknown: Array
    shape: Array


class Condensed:
    """Element matrices with their interior nodes eliminated."""

    def __init__(self, matrices: Array, rim: int) -> None:
        self._rim = rim
        self._root = _factorize_interiors(matrices[:, rim:, rim:])
        self._coupling = self._root @ matrices[:, rim:, :rim]
        self.schur = matrices[:, :rim, :rim] - self._coupling.mT @ self._coupling

    def solve(self, loads: Array, solve_rim: Callable[[Array], Array]) -> Array:
        inner = self._root @ loads[:, self._rim :]
        rim = solve_rim(loads[:, : self._rim] - self._coupling.mT @ inner)
        return np.concatenate([rim, self._root.mT @ (inner - self._coupling @ rim)], axis=1)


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


@cache
def _upper_triangle(size: int) -> tuple[Array, Array]:
    rows, columns = np.triu_indices(size)
    return rows, columns


class System:
    """The unknowns of one problem on one mesh.

    `dofs` numbers the rim nodes of each element, with -1 for a node that is held fixed.
    """

    def __init__(self, dofs: Array, extras: Extras | None = None) -> None:
        self.rim = dofs.shape[1]
        used = np.zeros(int(dofs.max()) + 2, bool)
        used[dofs] = True
        used[-1] = False
        nodal = int(used.sum())
        self._size = nodal + (0 if extras is None else int(extras.unknown.max()) + 1)
        # Fixed nodes point at a spare slot, one past the end.
        self._dofs = np.where(used, np.cumsum(used) - 1, self._size).astype(np.int32)[dofs]
        self._extras = extras

        i, j = _upper_triangle(self.rim)
        rows, columns = self._dofs[:, i].ravel(), self._dofs[:, j].ravel()
        # Nodes that share an unknown put both halves of their entry on the diagonal.
        doubled = ((rows == columns).reshape(-1, len(i)) & (i != j)).ravel()
        if extras is not None:
            self._extra_dofs = nodal + extras.unknown
            self._pairs = _pairs_in_one_element(extras)
            first, second = (self._extra_dofs[side] for side in self._pairs)
            rows = np.concatenate([rows, self._dofs[extras.element].ravel(), first])
            columns = np.concatenate([columns, np.repeat(self._extra_dofs, self.rim), second])
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
        free = columns < self._size
        twice = np.flatnonzero(doubled & free[: len(doubled)])
        self._kept = np.concatenate([np.flatnonzero(free), twice])
        self._pattern = cholesky.Pattern(rows[self._kept], columns[self._kept], self._size)

    def factorize(self, matrices: Array | Condensed) -> Callable[..., list[Array]]:
        """A function from loads, summed over elements here, to the fields that they cause."""
        condensed = matrices if isinstance(matrices, Condensed) else Condensed(matrices, self.rim)
        i, j = _upper_triangle(self.rim)
        entries = condensed.schur[:, i, j].ravel()
        if self._extras is not None:
            shape, (first, second) = self._extras.shape, self._pairs
            reaction = (condensed.schur[self._extras.element] @ shape[:, :, None])[:, :, 0]
            mutual = (reaction[first] * shape[second]).sum(axis=1)
            entries = np.concatenate([entries, reaction.ravel(), mutual])
        solver = self._pattern.factorize(entries[self._kept]) if self._size else None

        def solve(*loads: Array) -> list[Array]:
            fields = condensed.solve(np.stack(loads, axis=2), lambda rim: self._rim(solver, rim))
            return [np.ascontiguousarray(fields[:, :, k]) for k in range(len(loads))]

        return solve

    def _rim(self, solver: cholesky.Solver | None, loads: Array) -> Array:
        extras, slots = self._extras, self._size + 1
        totals = np.empty((slots, loads.shape[2]), order="F")
        for k in range(loads.shape[2]):
            totals[:, k] = np.bincount(self._dofs.ravel(), loads[:, :, k].ravel(), slots)
            if extras is not None:
                work = (loads[extras.element, :, k] * extras.shape).sum(axis=1)
                totals[:, k] += np.bincount(self._extra_dofs, work, slots)
        if solver is not None:
            totals[:-1] = solver(totals[:-1])
        totals[-1] = 0
        values = totals[self._dofs]
        if extras is not None:
            added = extras.shape[:, :, None] * totals[self._extra_dofs, None, :]
            np.add.at(values, extras.element, added)
        return values


def _pairs_in_one_element(extras: Extras) -> tuple[Array, Array]:
    """Each unordered pair of rows, a row with itself too, that lie in the same element."""
    order = np.argsort(extras.element, kind="stable")
    elements = extras.element[order]
    later = np.searchsorted(elements, elements, side="right") - np.arange(len(order))
    first = np.repeat(np.arange(len(order)), later)
    second = first + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)
    return order[first], order[second]
