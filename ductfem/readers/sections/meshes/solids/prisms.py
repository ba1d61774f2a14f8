"""Whether flat facets stand for a prism, and along which axes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.meshes.solids.planes import (
    PARALLEL,
    Shape,
    candidate_axes,
    prisms_along,
)
from ductfem.readers.sections.meshes.topology import keys_of, sides_of

# The rounding of a coordinate written with seven digits, and a margin.
ROUNDING = 2e-6
# Facets that turn by less stand for a curve. gmsh gives a circle seven, which turn by 51.4°.
SMOOTH_TURN = math.radians(55)
# The cosine of the widest angle between a rough axis and the normal of the end that refines it.
_FACING = 0.7
# The facets of one flat end agree in direction to this many radians, however they are rounded.
_ONE_FACE = 0.02
# Points are tried this many at a time, since a wrong axis fails at once.
_BATCH = 500


def shape_of(points: Array, bodies: Sequence[Array], crack: float, ledger: Ledger) -> Shape:
    """`bodies` hold the triangles of each body, whose points may be `crack` out of place."""
    corners = points[np.concatenate(bodies)]
    normals, areas = _normals(corners)
    # A mesher's facets lean on a curved side, so the sides give only a rough axis.
    rough = np.linalg.eigh((normals.T * areas) @ normals)[1].T
    axes = [_end_near(axis, normals, areas) for axis in (*candidate_axes(normals, areas), *rough)]

    def ends(axis: Array, coarse: bool = False) -> Array | None:
        levels = []
        for triangles in bodies:
            if (found := _ends(points, triangles, axis, crack, coarse)) is None:
                return None
            levels.append(found)
        return np.array(levels)

    prisms = prisms_along(axes, ends)
    if not prisms and (prisms := prisms_along(axes, partial(ends, coarse=True))):
        ledger.enter("the shape of the sides").doubt(
            "their corners lie on a prism, whose end is taken, but their facets cut across it; "
            "export finer facets, or STEP"
        )
    box = np.array([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])
    level = (np.ptp(corners, axis=1) <= ROUNDING * np.abs(box).max(axis=0)) & (abs(normals) > 0.5)
    steps = [np.unique(corners[level[:, k], 0, k]) for k in range(3)]
    triangles, mouths = np.concatenate(bodies), np.zeros(3, int)
    for k in range(3):
        for end in box[:, k]:
            face = triangles[level[:, k] & (abs(corners[:, 0, k] - end) <= ROUNDING * abs(end))]
            mouths[k] += len(face) > 0 and _euler(face) < 1
    return Shape(box, prisms, normals, areas, steps, mouths)


def noise_along(points: Array, axis: Array, crack: float) -> float:
    """How far rounding and cracks may have moved two points apart in this direction."""
    return float(ROUNDING * np.abs(points).max(axis=0) @ np.abs(axis)) + 2 * crack


def _normals(corners: Array) -> tuple[Array, Array]:
    vectors = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    areas = np.linalg.norm(vectors, axis=1)
    return vectors / np.where(areas, areas, 1)[:, None], areas


def _end_near(axis: Array, normals: Array, areas: Array) -> Array:
    """The mean normal of the flat face that is most nearly square to the axis, if one nearly is."""
    facing = np.abs(normals @ axis)
    if facing.max() < _FACING:
        return axis
    nearest = normals[np.argmax(areas * (facing > facing.max() - _ONE_FACE**2))]
    cosines = normals @ nearest
    mean = (areas * np.sign(cosines) * (np.abs(cosines) > math.cos(_ONE_FACE))) @ normals
    return mean / np.linalg.norm(mean)


def _ends(
    points: Array, triangles: Array, axis: Array, crack: float, coarse: bool
) -> tuple[float, float] | None:
    """The levels of a body's ends, if both have one outline and its sides follow that.

    Of `coarse` sides, only the corners need follow it.
    """
    used = np.unique(triangles)
    heights, noise = points @ axis, noise_along(points[used], axis, crack)
    low, high = heights[used].min(), heights[used].max()
    at_low, at_high = heights <= low + noise, heights >= high - noise
    sides = triangles[~(at_low[triangles].all(axis=1) | at_high[triangles].all(axis=1))]
    normals, areas = _normals(points[sides])
    # A coarse mesh of a curved side may lean far, but is not level. A sliver has no direction.
    floors = np.abs(normals[areas > PARALLEL * areas.max(initial=0)] @ axis) > math.cos(_ONE_FACE)
    edges = sides_of(sides)
    rim, far_rim = (edges[at_end[edges].all(axis=1)] for at_end in (at_low, at_high))
    if floors.any() or not len(rim) or not len(far_rim):
        return None
    across = np.linalg.svd(axis[None])[2][1:]
    flat = points @ across.T
    slack = max(noise_along(points[used], direction, crack) for direction in across)
    if np.abs(axis).max() < 1:
        # The axis is known from an end, and its error grows with the length.
        slack += noise * (high - low) / np.ptp(flat[used], axis=0).max()
    nodes = np.unique(sides)
    probes = flat[nodes[~(at_low | at_high)[nodes]]]
    if not coarse:
        probes = np.vstack([probes, flat[sides].mean(axis=1)])
    elif _euler(sides) < 0:
        # A hole runs across the sides.
        return None
    for where, outline, allowed in (
        (flat[np.unique(far_rim)], rim, np.zeros(len(rim))),
        (flat[np.unique(rim)], far_rim, np.zeros(len(far_rim))),
        (probes, rim, _sags(flat, rim)),
    ):
        if len(where) and not _follow(where, flat[outline], allowed + slack):
            return None
    return low, high


def _euler(triangles: Array) -> int:
    """Euler's characteristic: 1 for a disc, 0 for a tube or ring, and less with each more hole."""
    edges = np.unique(keys_of(np.sort(sides_of(triangles))))
    return len(np.unique(triangles)) - len(edges) + len(triangles)


def _follow(points: Array, segments: Array, allowed: Array) -> bool:
    """Whether each point is within the allowed distance of its nearest segment."""
    import shapely

    tree = shapely.STRtree(shapely.linestrings(segments))
    # Seen along a prism, whole columns of points coincide.
    cells = np.round(points @ [1, 1j] / (allowed.min() / 8 or 1))
    distinct = shapely.points(points[np.unique(cells, return_index=True)[1]])
    for batch in np.array_split(distinct, 1 + len(distinct) // _BATCH):
        (_, nearest), distances = tree.query_nearest(batch, return_distance=True, all_matches=False)
        if (distances > allowed[nearest]).any():
            return False
    return True


def _sags(points: Array, segments: Array) -> Array:
    """Twice how far the curve may lie from each of its chords: length times turn, over 4."""
    ends = segments.ravel()
    leaving = points[segments[:, ::-1].ravel()] - points[ends]
    lengths = np.linalg.norm(leaving, axis=1)
    # Two unit vectors that leave a point add up to about the angle turned there.
    sums, shortest = np.zeros_like(points), np.full(len(points), np.inf)
    np.add.at(sums, ends, leaving / np.where(lengths, lengths, 1)[:, None])
    np.minimum.at(shortest, ends, lengths)
    turns = np.linalg.norm(sums, axis=1)[ends]
    turns[turns > 2 * math.sin(SMOOTH_TURN / 2)] = 0
    # A long straight side beside a fillet does not sag.
    return (turns * np.minimum(lengths, 2 * shortest[ends]) / 4).reshape(-1, 2).max(axis=1)
