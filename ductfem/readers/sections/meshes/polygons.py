"""Polygonal cells as triangles."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import cross

# A corner whose triangle has less than this share of the polygon's area lies on a straight side.
_FLAT_CORNER = 1e-9
# Clipping ears takes the square of this many steps, at worst the cube.
_MOST_CORNERS = 2000


def triangulated(points: Array, polygons: Array) -> tuple[Array, Array]:
    """Triangles that use every corner of flat polygons, and the polygon that each came from."""
    corners = _flattened(points[polygons] - points[polygons[:, :1]])
    steps = np.arange(1, polygons.shape[1] - 1)
    areas = cross(corners[:, steps], corners[:, steps + 1])
    fans = np.flatnonzero(areas.min(axis=1) > _FLAT_CORNER * areas.sum(axis=1))
    fan = np.column_stack([0 * steps, steps, steps + 1])
    triangles, owners = [polygons[fans][:, fan].reshape(-1, 3)], [np.repeat(fans, len(fan))]
    for k in np.setdiff1d(np.arange(len(polygons)), fans):
        triangles.append(polygons[k][_ears(corners[k], _FLAT_CORNER * areas[k].sum())])
        owners.append(np.full(len(triangles[-1]), k))
    return np.concatenate(triangles), np.concatenate(owners)


def _flattened(corners: Array) -> Array:
    """Each polygon as seen along the axis nearest to its normal, and running anticlockwise."""
    corners = np.pad(corners, ((0, 0), (0, 0), (0, 3 - corners.shape[2])))
    normals = np.cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1)
    axis, rows = np.abs(normals).argmax(axis=1), np.arange(len(corners))
    x, y = corners[rows, :, (axis + 1) % 3], corners[rows, :, (axis + 2) % 3]
    return np.stack([x, y * np.sign(normals[rows, axis])[:, None]], axis=-1)


def _ears(corners: Array, least_area: float) -> Array:
    """Cut off one corner after another whose triangle holds no other corner."""
    if len(corners) > _MOST_CORNERS:
        raise InputError(f"a cell has over {_MOST_CORNERS:,} corners; save the mesh as triangles")
    left = np.flatnonzero((corners != np.roll(corners, 1, axis=0)).any(axis=1))
    ears, failures = [], 0
    while len(left) > 2:
        if failures == len(left):
            raise InputError("a polygonal cell crosses itself; save the mesh as triangles")
        ear, others = corners[left[:3]], corners[left[3:], None]
        sides = np.roll(ear, -1, axis=0) - ear
        # A polygon with a hole visits the ends of its bridge twice.
        apart = (others != ear).any(axis=2).all(axis=1)
        covered = (cross(sides, others - ear) >= -least_area).all(axis=1)
        if cross(sides[0], sides[1]) > least_area and not (covered & apart).any():
            ears.append(left[:3])
            left, failures = np.delete(left, 1), 0
        else:
            failures += 1
        left = np.roll(left, -1)
    return np.array(ears, int).reshape(-1, 3)
