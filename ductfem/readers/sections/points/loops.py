"""Where the loops of a point list begin and end, and the regions that they bound."""

from __future__ import annotations

import math
import re
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.loops import Region
from ductfem.geometry.polygons import anticlockwise_loop, polygon_regions
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import drawn_regions
from ductfem.readers.sections.points.surfaces import are_surfaces, outline_of, with_surfaces_joined

_LOOP_COLUMN = re.compile(r"(loop|ring|contour|hole|polygon)[\s_]*(id|no\.?|number|index)?", re.I)
_CLOSE_EACH = "end each loop by repeating its first point"


class Break(IntEnum):
    """What parts two runs of rows, from the least telling to the most."""

    BLANK = 0
    TITLE = 1
    COUNT = 2


class Runs(NamedTuple):
    """The points between the breaks, the most telling break, and where the first one is."""

    points: list[Array]
    parted_by: Break
    place: str
    named_as_surfaces: bool


def labelled_regions(
    points: Array, labels: Array, column: int, name: str, ledger: Ledger
) -> tuple[Region, ...]:
    """The regions if this column tells the loops apart, by its name or by what it holds."""
    _, first, counts = np.unique(labels, return_index=True, return_counts=True)
    named = _LOOP_COLUMN.fullmatch(name)
    if len(counts) < 2 or not (named or counts.min() > 2):
        return ()
    loops = [points[labels == label] for label in labels[np.sort(first)]]
    if named:
        return regions_of(loops)
    if len(loops) == 2 and are_surfaces(*loops):
        return _sound_regions([outline_of(*loops)])
    apart, joined = _sound_regions(loops), _closed_loops([points])
    if not apart or len(joined) == len(loops) or not _sound_regions(joined):
        return apart
    if _has_holes(apart):
        raise InputError(
            f"column {column + 1} may tell holes from the outline, or name parts of one outline; "
            "call it 'loop', or remove it"
        )
    if _close_better_apart(loops):
        ledger.enter(f"the labels in column {column + 1}").doubt(
            "all the points are taken as one outline; if they are several, call the column 'loop'"
        )
    return ()


def unlabelled_regions(runs: Runs, ledger: Ledger) -> tuple[Region, ...]:
    """A blank row usually means nothing and a title starts a loop, but either may be in doubt."""
    joined = _closed_loops([np.concatenate(runs.points)])
    as_one = _sound_regions(joined)
    if (regions := _of_surfaces(runs, as_one if len(joined) == 1 else ())) is not None:
        return regions
    parted = _closed_loops(runs.points)
    if len(joined) == len(parted) or not (apart := _sound_regions(parted)):
        return as_one or regions_of(joined)
    titled, has_holes = runs.parted_by > Break.BLANK, _has_holes(apart)
    chained = all((one[-1] == other[0]).all() for one, other in pairwise(parted))
    if as_one and chained:
        return as_one
    if not as_one or (titled and has_holes) or runs.parted_by is Break.COUNT:
        return apart
    if titled or has_holes:
        raise InputError(
            f"the break before {runs.place} may start a hole, start another passage or mean "
            f"nothing; remove it, or {_CLOSE_EACH}"
        )
    if _close_better_apart(parted):
        ledger.enter("the break between the points").doubt(
            f"they are taken as one outline; if another starts at {runs.place}, {_CLOSE_EACH}"
        )
    return as_one


def _of_surfaces(runs: Runs, as_one: tuple[Region, ...]) -> tuple[Region, ...] | None:
    """The regions if the points are pairs of surfaces. One sound loop stays as it is."""
    whole = np.concatenate(runs.points)
    # A blank row may also fall anywhere within a surface.
    for parts in (runs.points, [whole])[: 1 + (len(runs.points) > 1)]:
        outlines = with_surfaces_joined(parts, must_meet=not runs.named_as_surfaces)
        if len(outlines) == len(parts) and (np.concatenate(outlines) == whole).all():
            continue
        if as_one:
            return as_one if len(outlines) == 1 == len(parts) - 1 else None
        if regions := _sound_regions(outlines):
            return regions
    return None


def _close_better_apart(loops: list[Array]) -> bool:
    """Whether closing each run on itself takes less wall than joining it to the next."""
    following = [*loops[1:], loops[0]]
    closing = sum(math.dist(loop[-1], loop[0]) for loop in loops)
    return closing < sum(math.dist(a[-1], b[0]) for a, b in zip(loops, following, strict=True))


def _has_holes(regions: tuple[Region, ...]) -> bool:
    return any(len(region.loops) > 1 for region in regions)


def regions_of(loops: list[Array]) -> tuple[Region, ...]:
    if len(loops) == 1:
        return polygon_regions(loops[0], [])
    paths = [anticlockwise_loop(f"loop {k}", loop, "") for k, loop in enumerate(loops, 1)]
    return drawn_regions(paths, 0.0)


def _sound_regions(loops: list[Array]) -> tuple[Region, ...]:
    try:
        return regions_of(loops)
    except InputError:
        return ()


def _closed_loops(runs: list[Array]) -> list[Array]:
    """A loop ends with its run of rows, or where it returns to its first point."""
    loops: list[list[tuple[float, float]]] = []
    # Points from sines and cosines return to the first only to round-off.
    noise = 1e-12 * float(np.ptp(np.concatenate(runs), axis=0).max())
    for run in runs:
        loop: list[tuple[float, float]] = []
        for x, y in run.tolist():
            loop.append((x, y))
            if math.dist((x, y), loop[0]) <= noise and len(set(loop)) > 2:
                loops.append([*loop[:-1], loop[0]])
                loop = []
        # The closing point written once more is no loop.
        if loop and not (loops and set(loop) == {loops[-1][0]}):
            loops.append(loop)
    return [np.array(loop) for loop in loops]
