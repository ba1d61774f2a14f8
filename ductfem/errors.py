"""The errors and the warning that ductfem raises on purpose."""

from __future__ import annotations

from typing import Any


class DuctfemError(Exception):
    """Base of every error that ductfem raises on purpose."""


class InputError(DuctfemError, ValueError):
    """Bad input. The message is one line that names the cause and the cure."""


class ConvergenceError(DuctfemError):
    """The tolerance was not met.

    `best` is the best result reached, or None, and `error` its estimated relative error.
    """

    def __init__(self, message: str, best: Any = None, error: float = float("inf")) -> None:
        super().__init__(message)
        self.best = best
        self.error = error


class OutOfMemory(DuctfemError, MemoryError):
    """A factorization needs more memory than there is. Catch it by either of its bases."""


class DuctfemWarning(UserWarning):
    """A result was computed, but may not apply: turbulence, an extrapolated fit, dropped data."""
