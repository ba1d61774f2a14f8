"""The section of a solid that is given by flat facets."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.assembly import from_drawing, name_the_rest
from ductfem.geometry.curves import Line, cross
from ductfem.geometry.loops import Edge, Region, box_of
from ductfem.geometry.topology.welding import merge_lines, resolution
from ductfem.readers.sections.drawn.outline import drawn_outline
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.groups import boundary_names
from ductfem.readers.sections.meshes.solids.bodies import chosen_body, enter_passages
from ductfem.readers.sections.meshes.solids.planes import Plane, cutting_plane, missed
from ductfem.readers.sections.meshes.solids.prisms import SMOOTH_TURN, noise_along, shape_of
from ductfem.readers.sections.meshes.solids.skin import Skin
from ductfem.readers.sections.meshes.topology import connected, free_sides, keys_of, sides_of
from ductfem.readers.sections.outline import Outline, check_count
from ductfem.readers.sections.passages import passage_at
from ductfem.readers.sections.request import Request

# Single precision bends a flat face by this share of the section's size.
_STRAIGHT = 2e-7
# Facets that miss less of the area than this are well within the default tolerance of a flow.
_NEGLIGIBLE = 1e-4


def cut_facets(skin: Skin, request: Request) -> Outline:
    rows = _bodies(skin)
    shape = shape_of(
        skin.points, [skin.triangles[body] for body in rows], skin.crack, request.ledger
    )
    plane = cutting_plane(shape, request)
    cuts = [cut for body in rows for cut in _cuts(skin, body, plane)]
    check_count(sum(len(lines) for lines, _ in cuts))
    memberships = [
        [name for name, members in skin.groups.items() if members[facet]]
        for _, facets in cuts
        for facet in facets
    ]
    named, groups = boundary_names(memberships, request.ledger)
    names = iter(named)
    drawings = [[Edge(line, next(names)) for line in lines] for lines, _ in cuts if lines]
    if not drawings:
        raise missed(shape, request.plane)
    regions = name_the_rest(_regions(drawings, request))
    if not regions:
        raise missed(shape, request.plane)
    regions = merge_lines(regions, resolution(box_of(drawings), _STRAIGHT) + skin.crack)
    enter_passages(regions, request, skin.is_fluid)
    outline = Outline(regions, groups=groups)
    if request.inside is not None:
        # Only the facets of the passage itself matter.
        outline = passage_at(outline, request)
    enter_facets(outline.regions, request.ledger, warn=True)
    return outline


def _bodies(skin: Skin) -> list[Array]:
    """The triangles of each closed surface. All open ones together make one more body."""
    sides = sides_of(skin.triangles)
    labels = connected(len(skin.points), sides)
    is_open = np.isin(labels, labels[free_sides(sides)[:, 0]])
    of_triangle = np.where(is_open, -1, labels)[skin.triangles[:, 0]]
    return _sorted_by(of_triangle)


def _shells(triangles: Array) -> list[Array]:
    """Closed surfaces that share no more than corners and edges, as overlapping bodies may."""
    keys = keys_of(np.sort(sides_of(triangles)))
    _, first, edge_of, uses = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    plain = np.flatnonzero(uses[edge_of] == 2)
    shells = _sorted_by(
        connected(len(triangles), np.column_stack([plain, first[edge_of[plain]]]) // 3)
    )
    if len(shells) > 1 and not any(len(free_sides(sides_of(triangles[rows]))) for rows in shells):
        return shells
    return [np.arange(len(triangles))]


def _sorted_by(labels: Array) -> list[Array]:
    """The rows that have each label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _cuts(skin: Skin, rows: Array, plane: Plane) -> list[tuple[list[Line], list[int]]]:
    """For each shell of a body, the lines in which the plane meets it, and their triangles."""
    triangles = skin.triangles[rows]
    corners = skin.points[triangles]
    heights = corners @ plane.normal
    heights -= heights.min() if plane.across_prisms else plane.level
    heights[np.abs(heights) <= noise_along(corners.reshape(-1, 3), plane.normal, skin.crack)] = 0
    # What lies in the plane counts as below it, unless nothing is above.
    heights = heights if heights.max() > 0 else -heights
    above = heights > 0
    facets, starts = np.nonzero(above != np.roll(above, -1, axis=1))
    ends = (starts + 1) % 3
    # Always from the lower end, so that neighbours get the very same point.
    lower, upper = np.where(above[facets, starts], [ends, starts], [starts, ends])
    share = heights[facets, lower] / (heights[facets, lower] - heights[facets, upper])
    start, end = corners[facets, lower], corners[facets, upper]
    flat = plane.projection()(start + share[:, None] * (end - start)).reshape(-1, 2, 2)
    real = (flat[:, 0] != flat[:, 1]).any(axis=1)
    flat, facets = flat[real], facets[::2][real]
    return [
        ([Line(tuple(a), tuple(b)) for a, b in flat[own].tolist()], rows[facets[own]].tolist())
        for own in (np.isin(facets, shell) for shell in _shells(triangles))
    ]


def _regions(drawings: Sequence[Sequence[Edge]], request: Request) -> tuple[Region, ...]:
    """One drawing finds cavities. If bodies touch or overlap, each must be drawn on its own."""
    with suppress(InputError):
        return from_drawing([[edge] for edges in drawings for edge in edges], request.gap)
    divided = [_divided(edges) for edges in drawings]
    outer = [[[edge] for edge in _unpaired(edges)] for edges in divided]
    try:
        bodies = [from_drawing(paths, request.gap) for paths in outer if paths]
    except InputError:
        # The surface has inner walls, loose sheets or gaps, as a drawing may.
        return drawn_outline([[edge] for edges in drawings for edge in edges], request).regions
    if sum(map(len, outer)) < sum(map(len, divided)):
        request.ledger.enter("the facets that two bodies share").doubt(
            "the bodies are taken as one; if just one is the fluid, export it alone"
        )
    return chosen_body(bodies, request)


def _divided(edges: Sequence[Edge]) -> list[Edge]:
    """The lines cut wherever another ends on them, so that those that overlap coincide."""
    import shapely

    ends = np.array([(curve.start, curve.end) for curve, _ in edges])
    points = np.unique(ends.reshape(-1, 2), axis=0)
    near = resolution(box_of([edges]), _STRAIGHT)
    tree = shapely.STRtree(shapely.points(points))
    pieces = []
    for (line, name), segment in zip(edges, shapely.linestrings(ends), strict=True):
        on_it = map(tuple, points[tree.query(segment, "dwithin", near)].tolist())
        stops = sorted(on_it, key=partial(math.dist, line.start))
        pieces += [Edge(Line(start, end), name) for start, end in pairwise(stops)]
    return pieces


def _unpaired(edges: Sequence[Edge]) -> list[Edge]:
    uses = Counter(frozenset((curve.start, curve.end)) for curve, _ in edges)
    return [edge for edge in edges if uses[frozenset((edge.curve.start, edge.curve.end))] % 2]


def enter_facets(regions: Sequence[Region], ledger: Ledger, *, warn: bool) -> None:
    """Tell of runs of slight corners, and of the area between them and a smooth curve."""
    for_all = [_missed_area(loop) for region in regions for loop in region.loops]
    areas, sizes = np.transpose(for_all)
    if share := (areas / np.minimum(sizes, sum(region.area for region in regions))).max():
        entry = ledger.enter("the curves that the facets stand for")
        (entry.doubt if warn and share > _NEGLIGIBLE else entry.pass_over)(
            f"the walls are polygons, which miss about {100 * share:.2g}% of the area if they are "
            "meant to be smooth; STEP keeps curves exact, and finer facets come closer"
        )


def _missed_area(loop: Sequence[Edge]) -> tuple[float, float]:
    """The area between a loop's chords and their arcs, L²θ/12 each; and the loop's own."""
    starts = np.array([edge.curve.start for edge in loop])
    chords = np.roll(starts, -1, axis=0) - starts
    before = np.roll(chords, 1, axis=0)
    turns = np.abs(np.arctan2(cross(before, chords), (before * chords).sum(axis=1)))
    slight = (turns < SMOOTH_TURN) & (turns > 0)
    # Two slight corners in a row may be a chamfer.
    middles = slight & np.roll(slight, 1) & np.roll(slight, -1)
    lengths = np.minimum(np.linalg.norm(before, axis=1), np.linalg.norm(chords, axis=1))
    area = abs(math.fsum(cross(starts - starts[0], chords))) / 2
    return float((lengths**2 * turns)[middles].sum() / 12), area or math.inf
