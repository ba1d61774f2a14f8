"""Repeated factorization of symmetric positive definite matrices that share one pattern."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csc_matrix

from ductfem.basics.arrays import Array
from ductfem.fem.discretization import cholmod, memory

Solver = Callable[[Array], Array]
# Below the first size, finding an ordering costs more than it saves. From the second,
# CHOLMOD's dense blocks beat QDLDL's single entries.
_DENSE_BELOW, _SUPERNODAL_FROM = 330, 3000


class Pattern:
    """Entries at these places of the upper triangle; repeats add up.

    The ordering and the symbolic factorization are kept from one matrix to the next.
    """

    def __init__(self, rows: Array, columns: Array, size: int) -> None:
        self._size, self._keys = size, columns.astype(np.int64) * size + rows
        self._ldl: Any = None
        self._supernodal: cholmod.Factor | None = None

    def factorize(self, entries: Array) -> Solver:
        """A solver for columns of loads, valid until the next factorization."""
        with memory.explained(self._size):
            solver = None
            if self._size < _DENSE_BELOW:
                solver = self._dense(entries)
            elif self._size >= _SUPERNODAL_FROM:
                solver = self._cholmod(entries)
            # LDLᵀ also copes where round-off has made a pivot negative, as in a stiff plug.
            return solver or self._qdldl(entries)

    @cached_property
    def _square(self) -> Array:
        return np.empty((self._size, self._size), order="F")

    def _dense(self, entries: Array) -> Solver | None:
        self._square.fill(0)
        np.add.at(self._square.ravel("F"), self._keys, entries)
        factor, failed = lapack.dpotrf(self._square, overwrite_a=True, clean=False)
        return None if failed else lambda loads: lapack.dpotrs(factor, loads)[0]

    @cached_property
    def _compressed(self) -> tuple[csc_matrix, Array]:
        keys, slots = np.unique(self._keys, return_inverse=True)
        columns, rows = np.divmod(keys, self._size)
        starts = np.append(0, np.cumsum(np.bincount(columns, minlength=self._size)))
        return csc_matrix((np.ones(len(keys)), rows, starts), shape=(self._size,) * 2), slots

    def _summed(self, entries: Array) -> csc_matrix:
        matrix, slots = self._compressed
        matrix.data = np.bincount(slots, entries)
        return matrix

    def _qdldl(self, entries: Array) -> Solver:
        import qdldl

        summed = self._summed(entries)
        memory.require_room_for_copies(summed.nnz)
        try:
            if self._ldl is None:
                self._ldl = qdldl.Solver(summed, upper=True)
            else:
                self._ldl.update(summed, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError(str(error)) from error
        return lambda loads: np.column_stack([self._ldl.solve(load) for load in loads.T])

    def _cholmod(self, entries: Array) -> Solver | None:
        if self._supernodal is None and not cholmod.available():
            return None
        summed = self._summed(entries)
        self._supernodal = self._supernodal or cholmod.Factor(summed)
        return self._supernodal.solve if self._supernodal.factorize(summed.data) else None
