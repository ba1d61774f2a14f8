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
_DENSE_BELOW, _SUPERNODAL_FROM = 190, 3000
_ROOM_FOR_LIBRARY = 64 * 2**20


class Pattern:
    """Entries at these places of the upper triangle. Repeats add up; column `size` is dropped.

    The ordering and the symbolic factorization are kept from one matrix to the next.
    """

    def __init__(self, rows: Array, columns: Array, size: int) -> None:
        self._size = size
        self._keys: Any = np.minimum(columns.astype(np.int64) * size + rows, size * size)
        self._ldl: Any = None
        self._supernodal: cholmod.Factor | None = None

    def factorize(self, entries: Array, once: bool = False) -> Solver:
        """A solver, valid until the next factorization. With `once`, there may be no other."""
        with memory.explained(self._size):
            if self._size < _DENSE_BELOW and (solver := self._dense(entries)):
                return solver
            summed = self._summed(entries)
            if once:
                del self._compressed
            if self._size < _SUPERNODAL_FROM or not (self._supernodal or cholmod.available()):
                return self._qdldl(summed)
            self._supernodal = self._supernodal or cholmod.Factor(summed)
            self._supernodal.take(summed.data)
            del summed  # the factor needs the room
            # LDLᵀ also copes where round-off has made a pivot negative, as in a stiff plug.
            return self._supernodal.factorize() or self._qdldl(self._supernodal.upper())

    def _dense(self, entries: Array) -> Solver | None:
        size = self._size
        square = np.bincount(self._keys, entries, size * size + 1)[:-1].reshape(size, size).T
        factor, failed = lapack.dpotrf(square, overwrite_a=True, clean=False)
        return None if failed else lambda load: lapack.dpotrs(factor, load)[0]

    @cached_property
    def _compressed(self) -> tuple[csc_matrix, Array]:
        size, count = self._size, len(self._keys)
        # Sorting keys that carry their own place is several times quicker than sorting by them.
        bits = count.bit_length()
        if 2 * size.bit_length() + bits < 63:
            keys = self._keys << bits
            keys |= np.arange(count)
            keys.sort()
            order = keys & (1 << bits) - 1
            keys >>= bits
        else:
            order = self._keys.argsort()
            keys = self._keys[order]
        if size >= _DENSE_BELOW:
            self._keys = None
        new = np.concatenate([[True], keys[1:] != keys[:-1]])
        keys = keys[new]
        slots = np.empty(count, np.intp)
        slots[order] = new.cumsum() - 1
        starts = np.searchsorted(keys, np.arange(size + 1) * size).astype(np.int32)
        rows = (keys[: starts[-1]] % size).astype(np.int32)
        return csc_matrix((np.empty(len(rows)), rows, starts), shape=(size, size)), slots

    def _summed(self, entries: Array) -> csc_matrix:
        matrix, slots = self._compressed
        matrix.data = np.bincount(slots, entries)[: len(matrix.indices)]
        return matrix

    def _qdldl(self, summed: csc_matrix) -> Solver:
        memory.require_room_for_copies(summed.nnz)
        try:
            import qdldl
        except ImportError:  # which is also how a library fails to load for want of room
            memory.require_room(_ROOM_FOR_LIBRARY)
            raise
        try:
            if self._ldl is None:
                self._ldl = qdldl.Solver(summed, upper=True)
            else:
                self._ldl.update(summed, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError(str(error)) from error
        return self._ldl.solve
