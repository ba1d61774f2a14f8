"""Repeated factorization of symmetric positive definite matrices that share one pattern."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csc_matrix

from ductfem._types import Array

Solver = Callable[[Array], Array]
_DENSE_BELOW = 330


class Dense:
    """For small systems, where finding an ordering would cost more than it saves."""

    def __init__(self, rows: Array, columns: Array, size: int) -> None:
        self._size = size
        self._slots = rows * size + columns

    def factorize(self, entries: Array) -> Solver:
        matrix = np.bincount(self._slots, entries, self._size**2).reshape(self._size, -1)
        factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError("not positive definite")
        return lambda loads: lapack.dpotrs(factor, loads, lower=True)[0]


class Sparse:
    """QDLDL, which keeps its ordering and symbolic factorization between matrices."""

    def __init__(self, rows: Array, columns: Array, size: int) -> None:
        keys, self._slots = np.unique(columns * size + rows, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(size + 1) * size)
        self._matrix = csc_matrix((np.ones(len(keys)), keys % size, starts), shape=(size, size))
        self._factor: Any = None

    def factorize(self, entries: Array) -> Solver:
        import qdldl

        self._matrix.data = np.bincount(self._slots, entries)
        try:
            if self._factor is None:
                self._factor = qdldl.Solver(self._matrix, upper=True)
            else:
                self._factor.update(self._matrix, upper=True)
        except (RuntimeError, ValueError) as error:
            raise np.linalg.LinAlgError(str(error)) from error
        return lambda loads: np.column_stack([self._factor.solve(load) for load in loads.T])


def for_pattern(rows: Array, columns: Array, size: int) -> Dense | Sparse:
    """A factorizer for entries at these places of the upper triangle; repeats add up.

    Each solver that it returns is valid until the next factorization.
    """
    return (Dense if size < _DENSE_BELOW else Sparse)(rows, columns, size)
