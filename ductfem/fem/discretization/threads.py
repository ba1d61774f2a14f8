"""Keep BLAS to one thread while solving.

The matrices are small, and numpy, scipy and cvxopt each bring a pool of threads that spin while
they wait. Left alone on a busy machine, they have made a solve twenty times slower.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_undo = ExitStack()
_users = 0


@cache
def _libraries(with_cvxopt: bool) -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last solve to finish lifts it."""
    global _users
    with _lock:
        _users += 1
        libraries = _libraries("cvxopt" in sys.modules).select(user_api="blas")
        if any(library.num_threads > 1 for library in libraries.lib_controllers):
            _undo.enter_context(libraries.limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _undo.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )
