"""What all readers share: their result, their limits, and the step from space to the plane."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.checks import unknown_name
from ductfem.errors import InputError
from ductfem.geometry.assembly import from_drawing, name_the_rest, tidy
from ductfem.geometry.conditions import NameGroups
from ductfem.geometry.curves import Arc, Curve, Line
from ductfem.geometry.given_mesh import GivenMesh
from ductfem.geometry.loops import Edge, Path, Region
from ductfem.geometry.polygons import MAX_POINTS
from ductfem.geometry.splines import bezier_pieces

MAX_DRAWING_BYTES = 20_000_000
MAX_MESH_BYTES = 200_000_000
MAX_NESTING = 64
MAX_CURVES = 20_000


class Unit(NamedTuple):
    name: str
    metres: float


class Outline(NamedTuple):
    """In the file's own numbers. It is `chosen` if the reader has itself applied `inside`."""

    regions: tuple[Region, ...]
    unit: Unit | None = None
    mesh: GivenMesh | None = None
    chosen: bool = False
    groups: NameGroups = ()


class SpaceCurve(NamedTuple):
    """A curve in three dimensions.

    Without `sweep` it is the Bézier curve, or line, of these control points. With it, it is the
    arc between two points, and `axes` holds the arc's radial and tangential vectors.
    """

    points: Any
    weights: Sequence[float] | None = None
    axes: Any = None
    sweep: float = 0.0

    def flattened(self, project: Callable[[Any], Array]) -> list[Curve]:
        points = [(x, y) for x, y in project(self.points).tolist()]
        if self.axes is None:
            return bezier_pieces(points, self.weights)
        (a, b), (c, d) = project(self.axes).tolist()
        return [Arc(points[0], points[1], (a, b), (c, d), self.sweep)] if a * d != b * c else []

    def samples(self) -> Any:
        """Points that span the curve's plane."""
        if self.axes is None:
            return self.points
        angles = self.sweep * np.array([0, 1 / 3, 2 / 3])
        return np.column_stack([np.cos(angles) - 1, np.sin(angles)]) @ self.axes + self.points[0]


def plane_of(points: Array, what: str) -> Callable[[Any], Array]:
    """A map to the plane of the points, which keeps the axes of a coordinate plane."""
    if not (np.abs(points) < 1e100).all():
        raise InputError(f"the {what} has a coordinate that is not a finite number; correct it")
    spans = np.ptp(points, axis=0)
    # Loose enough for single precision: a tilt this small changes lengths by 1e-12.
    noise = 1e-6 * spans.max()
    for normal, kept in ((2, [0, 1]), (1, [0, 2]), (0, [1, 2])):
        if len(spans) == 2 or spans[normal] <= noise:
            return lambda values: np.asarray(values, float)[..., kept]
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    if (depth := np.ptp(centred @ axes[:, 0])) > noise:
        raise InputError(
            f"the {what} is 3-D: it is {depth:.4g} thick across its best plane; give one flat "
            "cross section of the duct"
        )
    # Keep y as nearly upright as the plane allows.
    normal_vector = axes[:, 0] * np.copysign(1, axes[2, 0])
    right = np.cross([0, 1, 0], normal_vector)
    right /= np.linalg.norm(right)
    basis = np.column_stack([right, np.cross(normal_vector, right)])
    return lambda values: np.asarray(values, float) @ basis


def plane_of_curves(curves: Iterable[SpaceCurve], what: str) -> Callable[[Any], Array]:
    with np.errstate(all="ignore"):
        points = np.array([point for curve in curves for point in curve.samples()], float)
    if not len(points):
        raise InputError(f"the {what} has no curves; give an outline of lines, arcs or splines")
    return plane_of(points, what)


def check_count(edges: int, curved: int = 0) -> None:
    if edges > MAX_POINTS or curved > MAX_CURVES:
        raise InputError(
            f"the outline is over the limit of {MAX_POINTS:,} edges, {MAX_CURVES:,} of them "
            "curved; simplify it or select layers (--layers)"
        )


def chosen_layers(wanted: Sequence[str], present: Collection[str]) -> set[str]:
    """The wanted layers as the file spells them."""
    chosen = set()
    for name in wanted:
        matches = {layer for layer in present if layer.casefold() == name.casefold()}
        if not matches:
            if not present:
                raise InputError("the drawing has no named layers or groups; leave out --layers")
            raise unknown_name("layer", name, list(present)[:30])
        chosen |= matches
    return chosen


def checked_paths(paths: Sequence[Path]) -> list[Path]:
    edges = [edge for path in paths for edge in path]
    if not edges:
        raise InputError("the drawing has no curves; give an outline of lines, arcs or splines")
    check_count(len(edges), sum(not isinstance(edge.curve, Line) for edge in edges))
    return [path for path in paths if path]


def drawn_regions(paths: Sequence[Path], gap: float | None) -> tuple[Region, ...]:
    """The regions within curves that must all be closed loops, as those of a point list are.

    A name that all the curves share tells nothing, and is dropped.
    """
    paths = checked_paths(paths)
    if len({edge.name for path in paths for edge in path}) == 1:
        paths = [[Edge(edge.curve, "") for edge in path] for path in paths]
    return tidy(name_the_rest(from_drawing(paths, gap)))
