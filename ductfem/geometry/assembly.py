"""Sound regions from users' curves, or the reason why there are none."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import count

from ductfem.errors import InputError
from ductfem.geometry.curves import Point
from ductfem.geometry.loops import (
    WALL,
    Edge,
    Loop,
    Path,
    Region,
    box_of,
    place,
)
from ductfem.geometry.topology.arrangement import Arrangement, Winding
from ductfem.geometry.topology.gaps import (
    Tolerances,
    close_gaps,
    warn_of_gaps,
    without_closing_step,
)
from ductfem.geometry.topology.welding import merge_lines, resolution


def tidy(regions: Sequence[Region]) -> tuple[Region, ...]:
    if not regions:
        raise InputError("the outline encloses no area; give a closed outline round the fluid")
    return merge_lines(regions, resolution(box_of([r.loops[0] for r in regions]), 1e-12))


def overlay(
    first: Sequence[Loop],
    second: Sequence[Loop],
    is_fluid: Callable[[Winding], bool],
    *,
    keep_fins: bool = False,
) -> tuple[tuple[Region, ...], set[tuple[int, str]]]:
    """A Boolean operation: its regions, and which names of which operand bound them.

    Where an operand runs both ways along a curve, that is a seam between adjoining faces, and
    goes, unless `keep_fins` says that it is a fin.
    """
    drawing = Arrangement(first, second, resolution(box_of(first, second)), may_cross=True)
    windings = drawing.windings()
    fluid = [is_fluid(winding) for winding in windings]

    def is_fin(half: int) -> bool:
        """A fin fares as a thin solid would: it goes where a union covers it with fluid."""
        along, against = drawing.walkers(half), drawing.walkers(half ^ 1)
        a, b = (0 if k in along | against else windings[half][k] for k in (0, 1))
        return keep_fins and bool(along & against) and not is_fluid((a, b))

    names = {(drawing.operand[h // 2], e.name) for h, e in drawing.outline(fluid, is_fin).items()}
    return drawing.regions(fluid, is_fin), names


def from_loops(outlines: Sequence[Loop], holes: Sequence[Loop] = ()) -> tuple[Region, ...]:
    """Regions inside `outlines` (fluid on the left) and outside anticlockwise `holes`."""
    drawing = Arrangement(outlines, holes, resolution(box_of(outlines, holes)), may_cross=False)
    windings = drawing.windings()
    fluid = [winding == (1, 0) for winding in windings]
    faults: dict[str, Callable[[int], bool]] = {
        "the outline overlaps itself at {}; go round it once, in order": (
            lambda h: windings[h][0] not in (0, 1)
        ),
        "holes overlap at {}; keep them apart, or join them into one": (
            lambda h: windings[h][1] not in (0, 1)
        ),
        "the hole at {} lies outside the outline; move it inside or leave it out": (
            lambda h: windings[h] == (0, 1)
        ),
        "the wall at {} has fluid on both sides; give it a thickness or leave it out": (
            lambda h: fluid[h] and fluid[h ^ 1]
        ),
    }
    for message, test in faults.items():
        if (point := drawing.find(test)) is not None:
            raise InputError(message.format(place(point)))
    return drawing.regions(fluid)


def from_drawing(paths: Sequence[Path], gap: float | None = None) -> tuple[Region, ...]:
    """Regions from curves in any order and direction. Nested loops alternate fluid and solid.

    The curves must form closed loops that do not cross, once ends within `gap` are joined.
    """
    tolerances = Tolerances.of(paths, gap)
    paths, repairs = close_gaps(paths, tolerances)
    try:
        regions = _drawn(paths, tolerances.point)
    except InputError:
        # The closing step may be a true edge, so it goes only when the drawing is unsound with it.
        opened = [without_closing_step(path, tolerances.gap) for path in paths]
        if opened == paths:
            raise
        paths, more = close_gaps(opened, tolerances)
        regions, repairs = _drawn(paths, tolerances.point), repairs + more
    warn_of_gaps(repairs, tolerances)
    return regions


def open_outline_error(a: Point, b: Point) -> InputError:
    return InputError(
        f"the outline is open: a gap of {math.dist(a, b):.4g} between {place(a)} and {place(b)}; "
        "close it, remove the stray curve, or allow a wider gap (--gap)"
    )


def _drawn(paths: Sequence[Path], tolerance: float) -> tuple[Region, ...]:
    drawing = Arrangement(paths, (), tolerance, may_cross=False)
    loose = [vertex for vertex, fan in drawing.fans.items() if len(fan) == 1]
    odd = [vertex for vertex, fan in drawing.fans.items() if len(fan) % 2]
    if loose:
        other = min((v for v in odd if v != loose[0]), key=lambda v: math.dist(v, loose[0]))
        raise open_outline_error(loose[0], other)
    if odd:
        raise InputError(
            f"{len(drawing.fans[odd[0]])} curves meet at {place(odd[0])}, so the outline is "
            "ambiguous; remove the dividing line, or draw it as a wall with a thickness"
        )
    return drawing.regions([parity == 1 for parity, _ in drawing.windings(oriented=False)])


def name_the_rest(regions: Sequence[Region]) -> tuple[Region, ...]:
    """Call nameless edges `wall` on an outline and `hole1`, `hole2`, ... on holes."""
    taken = {edge.name for region in regions for edge in region.edges}
    wall = WALL if WALL not in taken else "unnamed"
    holes = (name for k in count(1) if (name := f"hole{k}") not in taken)

    def named(loop: Loop, is_hole: bool) -> Loop:
        if all(edge.name for edge in loop):
            return loop
        default = next(holes) if is_hole else wall
        return tuple(Edge(curve, name or default) for curve, name in loop)

    return tuple(
        Region(tuple(named(loop, k > 0) for k, loop in enumerate(region.loops)))
        for region in regions
    )
