"""Polygons from users' points."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ductfem.errors import InputError
from ductfem.geometry.section import Section


def polygon(points: Any, holes: Iterable[Any] = ()) -> Section:
    """Any polygon, with any polygonal holes. The (x, y) points may run either way round.

    Boundaries: `wall`, then `hole1`, `hole2`, ... in the order given.

    >>> polygon([(0, 0), (4, 0), (0, 4)], holes=[[(1, 1), (2, 1), (1, 2)]]).area
    7.5
    """
    from ductfem.geometry.polygons import polygon_regions

    if not isinstance(holes, Iterable):
        raise InputError(f"holes is {holes!r}; give a list of holes, each a list of points")
    return Section(polygon_regions(points, list(holes)), label="polygon")
