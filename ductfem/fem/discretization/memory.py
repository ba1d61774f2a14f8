"""Running out of memory as an error, where a library would crash."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ductfem.errors import OutOfMemory

# cvxopt and QDLDL copy a matrix, with its indices, a few times without checking for room.
_BYTES_FOR_COPIES = 96


def require_room(size: int) -> None:
    """Raise MemoryError unless this many bytes can be had. Untouched, they cost nothing."""
    np.empty(size, np.uint8)


def require_room_for_copies(entries: int) -> None:
    require_room(_BYTES_FOR_COPIES * entries)


@contextmanager
def explained(equations: int) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise OutOfMemory(
            f"out of memory while factorizing {equations:,} equations; loosen rtol, or lower "
            "max_unknowns to get the best result that fits"
        ) from error
