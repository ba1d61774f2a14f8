"""The state of the caller's process, which some libraries change as they start."""

from __future__ import annotations

import ctypes
import locale
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

# gmsh extends the first two, and threadpoolctl sets the third.
_VARIABLES = ("PATH", "PYTHONPATH", "KMP_DUPLICATE_LIB_OK")
_SIGACTION_BYTES = 512  # more than any platform's struct


@contextmanager
def process_kept() -> Iterator[None]:
    """Put back the locale, the signal handlers and the environment that children inherit."""
    with ExitStack() as undo:
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        for name in _VARIABLES:
            undo.callback(_set_variable, name, os.environ.get(name), _inherited(name))
        if sys.platform != "win32":
            # `signal.signal` would work only in the main thread.
            sigaction = ctypes.CDLL(None).sigaction
            for number in map(int, signal.valid_signals()):
                action = ctypes.create_string_buffer(_SIGACTION_BYTES)
                if sigaction(number, None, action) == 0:
                    undo.callback(sigaction, number, action, None)
        yield


def _inherited(name: str) -> str | None:
    """What a child would see. `os.environ` is a copy, which C code does not update."""
    if sys.platform == "win32":
        return os.environ.get(name)
    getenv = ctypes.CDLL(None).getenv
    getenv.restype = ctypes.c_char_p
    value = getenv(name.encode())
    return None if value is None else os.fsdecode(value)


def _set_variable(name: str, in_python: str | None, inherited: str | None) -> None:
    if in_python is None:
        os.environ.pop(name, None)
    if inherited is None:
        os.unsetenv(name)
    else:
        os.putenv(name, inherited)


@contextmanager
def deep_stack() -> Iterator[None]:
    """Lift the limit on the stack, which gmsh's recursions expect, but only for the block."""
    if sys.platform == "win32":
        yield
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    with suppress(ValueError, OSError):  # macOS may refuse
        resource.setrlimit(resource.RLIMIT_STACK, (hard, hard))
    try:
        yield
    finally:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_STACK, (soft, hard))


def hold_during_forks(lock: Any) -> None:
    """A child forked while another thread held the lock would inherit it, held for ever."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
