"""Keep BLAS to one thread while solving.

The matrices are small, and numpy, scipy and cvxopt each bring a pool of threads that spin while
they wait. Left alone on a busy machine, they have made a solve twenty times slower.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from ductfem.basics.process import hold_during_forks, process_kept

_lock = threading.Lock()
hold_during_forks(_lock)
_callers_counts: dict[Any, int] = {}
_users = 0


@cache
def _libraries(with_cvxopt: bool) -> Any:
    # The controller sees only the libraries that are already loaded.
    import scipy.linalg  # noqa: F401

    with process_kept():
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_counts(counts: dict[Any, int]) -> None:
    """From threadpoolctl 3.8 on, only the first living thread to set OpenBLAS's count may do so.

    The solve that lifts our limit may run in another thread than the one that set it, so a
    short-lived thread does both. If that has no effect, the caller's own thread may be the one.
    """

    def apply() -> None:
        for library, count in counts.items():
            if library.num_threads != count:
                library.set_num_threads(count)

    if counts:
        with suppress(RuntimeError):  # no thread can start while Python shuts down
            (setter := threading.Thread(target=apply)).start()
            setter.join()
        apply()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last solve to finish lifts it."""
    global _users
    with _lock:
        _users += 1
        counts = {library: library.num_threads for library in _libraries("cvxopt" in sys.modules)}
        several = {library: count for library, count in counts.items() if count > 1}
        _callers_counts.update(several)
        _set_counts(dict.fromkeys(several, 1))
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _set_counts(_callers_counts)
                _callers_counts.clear()
