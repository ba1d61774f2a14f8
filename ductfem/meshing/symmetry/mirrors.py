"""The mirror lines of a passage, found from its curves and their conditions."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_left
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ductfem.geometry.curves import Arc, Bezier, Curve
from ductfem.geometry.loops import Region

# Curves mirror each other if they do so to round-off: in their coordinates, and in the mesh's.
_ROUND_OFF, _OF_RADIUS = 4e-15, 1e-12
# Of a circle's endless mirrors, and of any large number, about this many are used. A narrower
# wedge is hardly cheaper, and unfolds into more triangles.
_OF_A_CIRCLE, _FEWEST, _MOST = 8, 4, 16
# Edges are looked up by their place along a direction that no drawing favours.
_ASKEW = cmath.exp(0.7j)


@dataclass(frozen=True)
class Mirrors:
    """`count` lines through `centre`, evenly spaced from the unit vector `first`.

    Points closer than `tolerance` are the same.
    """

    centre: complex
    first: complex
    count: int
    tolerance: float

    @property
    def copies(self) -> int:
        return 2 * self.count

    @property
    def second(self) -> complex:
        """The wedge runs anticlockwise from `first` to this direction."""
        return self.first * cmath.exp(1j * math.pi / self.count)


class _Mark(NamedTuple):
    """What fixes an edge: `points` along it, or for a whole ellipse its `middle` and `stretch`."""

    middle: complex
    points: tuple[complex, ...]
    stretch: complex
    size: float
    kind: Hashable
    weights: tuple[float, ...] = ()


def is_closed(curve: Curve) -> bool:
    return isinstance(curve, Arc) and curve.start == curve.end


def _mark(curve: Curve, condition: Hashable) -> _Mark:
    kind = type(curve), condition
    if isinstance(curve, Bezier):
        points = tuple(complex(*point) for point in curve.controls)
        size = (
            abs(points[-1] - points[0]) + abs(points[1] - points[0]) + abs(points[-1] - points[-2])
        )
        return _Mark(sum(points) / len(points), points, 0, size, kind, curve.weights or ())
    start, end = complex(*curve.start), complex(*curve.end)
    if not isinstance(curve, Arc):
        return _Mark((start + end) / 2, (start, end), 0, abs(end - start), kind)
    radial, tangential = complex(*curve.radial), complex(*curve.tangential)
    if is_closed(curve):
        size = math.hypot(abs(radial), abs(tangential))
        return _Mark(start - radial, (), (radial**2 + tangential**2) / size, size, kind)
    angles = (curve.sweep * share for share in (0.25, 0.5, 0.75))
    inner = [start + math.sin(a) * tangential - 2 * math.sin(a / 2) ** 2 * radial for a in angles]
    size = abs(inner[1] - start) + abs(end - inner[1])
    return _Mark(inner[1], (start, *inner, end), 0, size, kind)


class _Marks:
    def __init__(self, marks: list[_Mark], centre: complex, tolerance: float) -> None:
        self.centre, self.tolerance = centre, tolerance
        self.marks = sorted(marks, key=lambda mark: (mark.middle * _ASKEW).real)
        self._keys = [(mark.middle * _ASKEW).real for mark in self.marks]

    def are_mirrored_in(self, angle: float) -> bool:
        turn = cmath.exp(2j * angle)
        return all(self._has_image(mark, turn) for mark in self.marks)

    def _has_image(self, mark: _Mark, turn: complex) -> bool:
        centre, tolerance = self.centre, self.tolerance
        # An image keeps the fluid on its left by running the other way.
        middle, *points = (
            centre + turn * (point - centre).conjugate()
            for point in (mark.middle, *mark.points[::-1])
        )
        key = (middle * _ASKEW).real
        near = slice(*(bisect_left(self._keys, key + side * tolerance) for side in (-1, 1)))
        return any(
            other.kind == mark.kind
            and other.weights == mark.weights[::-1]
            and len(other.points) == len(points)
            and abs(other.middle - middle) <= tolerance
            and abs(other.size - mark.size) <= 4 * tolerance
            and abs(other.stretch - turn**2 * mark.stretch.conjugate()) <= 4 * tolerance
            and all(abs(a - b) <= tolerance for a, b in zip(other.points, points, strict=True))
            for other in self.marks[near]
        )

    def candidates(self) -> list[float] | None:
        """Rising angles among which any mirror's must be, or None if all edges are one ring."""
        centre, slack = self.centre, 4 * self.tolerance
        far = max(self.marks, key=lambda mark: abs(mark.middle - centre))
        reach, angle = cmath.polar(far.middle - centre)
        if reach > slack:
            alike = [
                cmath.phase(mark.middle - centre)
                for mark in self.marks
                if abs(abs(mark.middle - centre) - reach) <= slack
                and abs(mark.size - far.size) <= slack
            ]
            return sorted({(angle + other) / 2 % math.pi for other in alike})
        if any(mark.points for mark in self.marks):
            return []
        stretch = max((mark.stretch for mark in self.marks), key=abs)
        if abs(stretch) <= self.tolerance:
            return None
        angle = cmath.phase(stretch) / 2 % (math.pi / 2)
        return [angle, angle + math.pi / 2]


def find_mirrors(
    region: Region, conditions: Mapping[str, Hashable], radius: float
) -> Mirrors | None:
    """None if there is no mirror line. `radius` is the hydraulic one."""
    marks = [_mark(curve, conditions[name]) for curve, name in region.edges]
    total = math.fsum(mark.size for mark in marks)
    moments = [mark.middle * mark.size for mark in marks]
    centre = complex(math.fsum(z.real for z in moments), math.fsum(z.imag for z in moments)) / total
    extent = max(abs(mark.middle) + mark.size for mark in marks)
    tolerance = _ROUND_OFF * extent + _OF_RADIUS * radius
    table = _Marks(marks, centre, tolerance)
    candidates = table.candidates()
    if candidates is None:
        return Mirrors(centre, 1, _OF_A_CIRCLE, tolerance)
    found = (angle for angle in candidates if table.are_mirrored_in(angle))
    if (first := next(found, None)) is None:
        return None
    # The two sides of a fin each propose the same line.
    counts = (math.pi / (angle - first) for angle in found if angle - first > 1e-9)
    count = round(next(counts, 1))
    if count > _MOST:
        count = next((k for k in range(_MOST, _FEWEST - 1, -1) if count % k == 0), count)
    return Mirrors(centre, cmath.exp(1j * first), count, tolerance)
