"""Sound regions from users' curves, or the reason why there are none."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count

from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.arrangement import Arrangement, Path, Winding
from ductfem.geometry.curves import Box, Line, Point
from ductfem.geometry.loops import WALL, Edge, Loop, Region, bounding_box, check_extent, place
from ductfem.geometry.welding import Welder, merge_lines, resolution, size_of, with_ends

# Shares of a drawing's size: the widest gap closed by default, and the widest closed silently.
_DEFAULT_GAP = 1e-4
_ROUNDING = 1e-6


def box_of(*sets: Sequence[Path]) -> Box:
    return check_extent(bounding_box(edge for paths in sets for path in paths for edge in path))


def tidy(regions: Sequence[Region]) -> tuple[Region, ...]:
    if not regions:
        raise InputError("the outline encloses no area; give a closed outline round the fluid")
    return merge_lines(regions, resolution(box_of([r.loops[0] for r in regions]), 1e-12))


def overlay(
    first: Sequence[Loop], second: Sequence[Loop], is_fluid: Callable[[Winding], bool]
) -> tuple[tuple[Region, ...], set[tuple[int, str]]]:
    """A Boolean operation: its regions, and which names of which operand bound them."""
    drawing = Arrangement(first, second, resolution(box_of(first, second)), may_cross=True)
    windings = drawing.windings()
    fluid = [is_fluid(winding) for winding in windings]

    def is_fin(half: int) -> bool:
        """A fin fares as a thin solid would: it goes where a union covers it with fluid."""
        along, against = drawing.walkers(half), drawing.walkers(half ^ 1)
        a, b = (0 if k in along | against else windings[half][k] for k in (0, 1))
        return bool(along & against) and not is_fluid((a, b))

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
    """Regions from curves in any order and direction. Nested loops alternate fluid and solid."""
    box = box_of(paths)
    tolerance = resolution(box, 1e-8)
    gap = max(_DEFAULT_GAP * size_of(box) if gap is None else gap, tolerance)
    silent = _ROUNDING * size_of(box)
    paths = _close_gaps(paths, tolerance, gap, silent)
    try:
        return _drawn(paths, tolerance)
    except InputError:
        # A closed path that overshoots its start crosses itself there. Its closing step may be a
        # true edge, so it is taken for a gap only when the drawing is unsound with it.
        opened = [path[:-1] if _barely_misses(path, gap) else path for path in paths]
        if opened == paths:
            raise
    return _drawn(_close_gaps(opened, tolerance, gap, silent), tolerance)


def _barely_misses(path: Path, gap: float) -> bool:
    last = path[-1].curve
    return len(path) > 1 and last.end == path[0].curve.start and last.length <= gap


def _drawn(paths: Sequence[Path], tolerance: float) -> tuple[Region, ...]:
    drawing = Arrangement(paths, (), tolerance, may_cross=False)
    loose = [vertex for vertex, fan in drawing.fans.items() if len(fan) == 1]
    odd = [vertex for vertex, fan in drawing.fans.items() if len(fan) % 2]
    if loose:
        other = min((v for v in odd if v != loose[0]), key=lambda v: math.dist(v, loose[0]))
        raise InputError(
            f"the outline is open: a gap of {math.dist(other, loose[0]):.4g} between "
            f"{place(loose[0])} and {place(other)}; close it, remove the stray curve, or allow "
            "a wider gap (--gap)"
        )
    if odd:
        raise InputError(
            f"{len(drawing.fans[odd[0]])} curves meet at {place(odd[0])}, so the outline is "
            "ambiguous; remove the dividing line, or draw it as a wall with a thickness"
        )
    return drawing.regions([parity == 1 for parity, _ in drawing.windings(oriented=False)])


def _close_gaps(paths: Sequence[Path], tolerance: float, gap: float, silent: float) -> list[Path]:
    """Join loose ends in pairs, nearest first, moving a line rather than a curve."""
    weld = Welder(2 * tolerance)
    # The curves that leave each point, told by their middles so that copies count once.
    leaving: dict[Point, set[Point]] = defaultdict(set)
    on_curve = set()
    for path in paths:
        for curve, t in ((path[0].curve, 0), (path[-1].curve, 1)):
            end = weld(curve.at(t))
            leaving[end].add(weld(curve.at(0.25 + t / 2)))
            if not isinstance(curve, Line):
                on_curve.add(end)
    nearby, pairs = Welder(gap), []
    for end in (end for end, curves in leaving.items() if len(curves) == 1):
        pairs += [(math.dist(end, other), end, other) for other in nearby.near(end)[:20]]
        nearby.add(end)
    moved: dict[Point, Point] = {}
    widest, where = 0.0, (0.0, 0.0)
    for distance, a, b in sorted(pairs):
        if a not in moved and b not in moved:
            moved[a] = moved[b] = where = a if a in on_curve else b
            widest = distance
    if widest > silent:
        message = f"closed gaps in the outline, the widest of {widest:.3g} at {place(where)}"
        warnings.warn(message, DuctfemWarning, stacklevel=2)

    def joined(path: Path) -> Path:
        first, last = path[0].curve.start, path[-1].curve.end
        ends = [moved.get(weld(first), first), *(e.curve.start for e in path[1:])]
        ends.append(moved.get(weld(last), last))
        return [
            Edge(piece, name)
            for k, (curve, name) in enumerate(path)
            for piece in with_ends(curve, ends[k], ends[k + 1])
        ]

    return [joined(path) for path in paths] if moved else list(paths)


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
