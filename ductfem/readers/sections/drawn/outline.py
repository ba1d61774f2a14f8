"""The outline that a drawing's curves stand for."""

from __future__ import annotations

from collections.abc import Sequence

from ductfem.geometry.loops import Edge
from ductfem.readers.sections.outline import Outline, Unit, drawn_regions
from ductfem.readers.sections.request import Request


def drawn_outline(
    paths: Sequence[Sequence[Edge]], request: Request, unit: Unit | None = None
) -> Outline:
    """The section drawn by paths in any order and direction, in the file's own numbers.

    A path is a run of edges, each starting where the last ends, named by layer or else "".
    """
    return Outline(drawn_regions(paths, request.gap), unit)
