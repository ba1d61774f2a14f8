"""CHOLMOD, through cvxopt. It is optional: some platforms have no wheel."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.sparse import csc_matrix

from ductfem.basics.arrays import Array
from ductfem.basics.process import hold_during_forks
from ductfem.fem.discretization import memory
from ductfem.fem.discretization.threads import one_thread

# cvxopt's own BLAS takes a buffer of 128 MiB on its first call, and crashes if it gets none.
_BLAS_BUFFER = 160 * 2**20

_lock = threading.Lock()
hold_during_forks(_lock)


def available() -> bool:
    try:
        _start()
    except (ImportError, MemoryError):
        return False
    return True


@cache
def _start() -> None:
    """Load the library, and have its BLAS take that buffer while there is room for it."""
    first = Factor(csc_matrix(np.triu(np.ones((8, 8)))))
    memory.require_room(_BLAS_BUFFER)
    first.take(np.eye(8)[np.tril_indices(8)])
    first.factorize()


@contextmanager
def _with_default_options() -> Iterator[Any]:
    """The options are global, and a caller's would change our results."""
    from cvxopt import cholmod

    with _lock:
        callers, cholmod.options = cholmod.options, {}
        try:
            yield cholmod
        finally:
            cholmod.options = callers


class Factor:
    """The Cholesky factor of any matrix with the pattern of this upper triangle."""

    def __init__(self, upper: csc_matrix) -> None:
        from cvxopt import matrix, spmatrix

        places = [matrix(index.astype(np.int64)) for index in upper.tocoo().coords]
        memory.require_room_for_copies(upper.nnz)
        self._system = spmatrix(1.0, *places)
        with _with_default_options() as cholmod:
            self._factor = cholmod.symbolic(self._system, uplo="U")

    def take(self, entries: Array) -> None:
        from cvxopt import matrix

        self._system.V = matrix(entries)

    def upper(self) -> csc_matrix:
        starts, rows, entries = (np.array(each).ravel() for each in self._system.CCS)
        return csc_matrix((entries, rows, starts), shape=self._system.size)

    def factorize(self) -> Callable[[Array], Array] | None:
        """A solver for the entries last taken, unless they are not positive definite."""
        try:
            # cvxopt may have been loaded since the solve began, so limit its threads too.
            with one_thread(), _with_default_options() as cholmod:
                cholmod.numeric(self._system, self._factor)
        except ArithmeticError:
            return None
        return partial(_solve, self._factor)


def _solve(factor: Any, loads: Array) -> Array:
    from cvxopt import matrix

    values = matrix(loads)
    memory.require_room_for_copies(len(loads))
    with _with_default_options() as cholmod:
        cholmod.solve(factor, values)
    return np.array(values).reshape(loads.shape)
