"""The face that holds a point, and a point for each face that the user might have meant."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Point
from ductfem.geometry.loops import Edge, Region, bounding_box, place, reverse
from ductfem.geometry.picture import polyline
from ductfem.geometry.topology.nesting import encloses
from ductfem.geometry.topology.welding import size_of

# More would make a message too long to read.
_MOST_OFFERED = 5
_AROUND = np.array([(1, 0.3), (-0.3, 1), (-1, -0.3), (0.3, -1)])


class Picker:
    """Picks faces by the user's point, and offers others.

    `page` is the 3 × 3 matrix from the file's own coordinates, in which users give and are given
    points, to those of the faces.
    """

    def __init__(self, inside: Point | None, page: Array | None = None) -> None:
        self.inside = inside
        self._page = np.eye(3) if page is None else page

    def held_by(self, faces: Sequence[Region], tolerance: float) -> Region | None:
        """None unless the point lies clear of the walls between faces. It may lie on a fin."""
        around = self._around(tolerance)
        return next((face for face in faces if encloses(face.edges, around).all()), None)

    def pick(self, faces: Sequence[Region], tolerance: float) -> Region:
        if face := self.held_by(faces, tolerance):
            return face
        on_wall = any(encloses(face.edges, self._around(tolerance)).any() for face in faces)
        raise InputError(
            f"the point {place(self.inside or ())} lies "
            f"{'on a wall' if on_wall else 'outside the outline'}; give a point in the fluid, in "
            f"the file's own coordinates: {self.offered(faces)}"
        )

    def offered(self, faces: Sequence[Region]) -> str:
        """The option that picks each of the first few faces, with its area."""
        back = np.linalg.inv(self._page)
        options = [
            f"--inside {_point_in(_mapped(face, back))} (area {face.area:.6g})"
            for face in faces[:_MOST_OFFERED]
        ]
        more = len(faces) - len(options)
        return " or ".join(options) + f", or one of {more:,} more" * (more > 0)

    def _around(self, tolerance: float) -> Array:
        assert self.inside is not None
        return (self._page @ (*self.inside, 1))[:2] + 4 * tolerance * _AROUND


def _mapped(face: Region, matrix: Array) -> Region:
    if (matrix == np.eye(3)).all():
        return face
    linear, offset = matrix[:2, :2].tolist(), matrix[:2, 2].tolist()
    loops = [tuple(Edge(c.transformed(linear, offset), n) for c, n in loop) for loop in face.loops]
    return Region(tuple(loops if np.linalg.det(linear) > 0 else map(reverse, loops)))


def _point_in(face: Region) -> str:
    """One that is well clear of the walls, in few digits."""
    import shapely

    box = bounding_box(face.loops[0])
    shares = np.linspace(0, 1, 13)[1:-1]
    grid = np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    # Steps inwards from a wall find a face that is too thin for the grid.
    wall = max((edge.curve for edge in face.loops[0]), key=lambda curve: curve.length)
    along = wall.derivative(0.5)
    steps = size_of(box) * 0.5 ** np.arange(1, 30) / math.hypot(*along)
    inwards = wall.point(0.5) + np.outer(steps, (-along[1], along[0]))
    points = np.vstack([box[:2] + grid * np.subtract(box[2:], box[:2]), inwards])
    points = np.vstack([points[encloses(face.edges, points)], inwards[-1:]])
    walls = shapely.MultiLineString(
        [np.vstack([polyline(edge.curve) for edge in loop]) for loop in face.loops]
    )
    # GEOS divides by the square of an edge's length, which may underflow.
    with np.errstate(divide="ignore", invalid="ignore"):
        clearance = np.nan_to_num(shapely.distance(walls, shapely.points(points)))
    best, room = points[np.argmax(clearance)], max(clearance.max(), 1e-12 * size_of(box))
    fewest = math.ceil(-math.log10(room))
    rounded = (best.round(digits) for digits in range(fewest, fewest + 6))
    best = next((point for point in rounded if encloses(face.edges, point)[0]), best)
    # Without an exponent, which after a minus sign would be taken for an option.
    return " ".join(np.format_float_positional(v + 0.0, trim="-") for v in best)
