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

Renumbering = tuple[int, ...]


@dataclass(frozen=True)
class Mirrors:
    """`count` lines through `centre`, evenly spaced from the unit vector `first`.

    Points closer than `tolerance` are the same. `renumberings` give the label of each boundary's
    image, in the first line and in the second: walls with one condition may differ in name.
    """

    centre: complex
    first: complex
    count: int
    tolerance: float
    renumberings: tuple[Renumbering, Renumbering]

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
    label: int
    weights: tuple[float, ...] = ()


def tolerance_of(region: Region, radius: float) -> float:
    """The distance within which points are the same. `radius` is the hydraulic one."""
    reach = max(math.hypot(*curve.start) + _span(curve) for curve, _ in region.loops[0])
    return _ROUND_OFF * reach + _OF_RADIUS * radius


def _span(curve: Curve) -> float:
    """About the length; the true one of a curve costs a quadrature."""
    if isinstance(curve, Arc):
        return math.hypot(*curve.radial, *curve.tangential) * min(curve.sweep, 2)
    corners = curve.controls if isinstance(curve, Bezier) else (curve.end,)
    return max(math.dist(curve.start, corner) for corner in corners)


def _mark(curve: Curve, condition: Hashable, label: int, alone: bool) -> _Mark:
    """The start of an ellipse means nothing only if that is `alone` in its loop."""
    kind = type(curve), condition
    if isinstance(curve, Bezier):
        points = tuple(complex(*point) for point in curve.controls)
        size = (
            abs(points[-1] - points[0]) + abs(points[1] - points[0]) + abs(points[-1] - points[-2])
        )
        return _Mark(sum(points) / len(points), points, 0, size, kind, label, curve.weights or ())
    start, end = complex(*curve.start), complex(*curve.end)
    if not isinstance(curve, Arc):
        return _Mark((start + end) / 2, (start, end), 0, abs(end - start), kind, label)
    radial, tangential = complex(*curve.radial), complex(*curve.tangential)
    if alone:
        size = math.hypot(abs(radial), abs(tangential))
        return _Mark(start - radial, (), (radial**2 + tangential**2) / size, size, kind, label)
    angles = (curve.sweep * share for share in (0.25, 0.5, 0.75))
    inner = [start + math.sin(a) * tangential - 2 * math.sin(a / 2) ** 2 * radial for a in angles]
    size = abs(inner[1] - start) + abs(end - inner[1])
    return _Mark(inner[1], (start, *inner, end), 0, size, kind, label)


class _Marks:
    def __init__(self, marks: list[_Mark], centre: complex, tolerance: float) -> None:
        self.centre, self.tolerance = centre, tolerance
        self.marks = sorted(marks, key=lambda mark: (mark.middle * _ASKEW).real)
        self._keys = [(mark.middle * _ASKEW).real for mark in self.marks]

    def renumbering(self, angle: float) -> Renumbering | None:
        """None unless this line is a mirror, which takes each named boundary to a single one."""
        turn = cmath.exp(2j * angle)
        labels: dict[int, int] = {}
        for mark in self.marks:
            image = self._image(mark, turn)
            if image is None or labels.setdefault(mark.label, image.label) != image.label:
                return None
        return tuple(labels[label] for label in range(len(labels)))

    def _image(self, mark: _Mark, turn: complex) -> _Mark | None:
        centre, tolerance = self.centre, self.tolerance
        # An image keeps the fluid on its left by running the other way.
        middle, *points = (
            centre + turn * (point - centre).conjugate()
            for point in (mark.middle, *mark.points[::-1])
        )
        key = (middle * _ASKEW).real
        near = slice(*(bisect_left(self._keys, key + side * tolerance) for side in (-1, 1)))
        for other in self.marks[near]:
            if (
                other.kind == mark.kind
                and other.weights == mark.weights[::-1]
                and len(other.points) == len(points)
                and abs(other.middle - middle) <= tolerance
                and abs(other.size - mark.size) <= 4 * tolerance
                and abs(other.stretch - turn**2 * mark.stretch.conjugate()) <= 4 * tolerance
                and all(abs(a - b) <= tolerance for a, b in zip(other.points, points, strict=True))
            ):
                return other
        return None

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
        # All edges are centred: ellipses, and perhaps a fin. The longest axis must be a mirror.
        chords = [mark.points[-1] - mark.points[0] for mark in self.marks if mark.points]
        if chords and not all(chords):
            return []
        axes = [chord**2 / abs(chord) for chord in chords]
        stretch = max(axes or [mark.stretch for mark in self.marks], key=abs)
        if abs(stretch) <= self.tolerance:
            return None
        angle = cmath.phase(stretch) / 2 % (math.pi / 2)
        return [angle, angle + math.pi / 2]


def find_mirrors(
    region: Region, conditions: Mapping[str, Hashable], tolerance: float
) -> Mirrors | None:
    """None if there is no mirror line."""
    labels = {name: label for label, name in enumerate(conditions)}
    marks = [
        _mark(curve, conditions[name], labels[name], len(loop) == 1)
        for loop in region.loops
        for curve, name in loop
    ]
    total = math.fsum(mark.size for mark in marks)
    moments = [mark.middle * mark.size for mark in marks]
    centre = complex(math.fsum(z.real for z in moments), math.fsum(z.imag for z in moments)) / total
    table = _Marks(marks, centre, tolerance)
    candidates = table.candidates()
    if candidates is None:
        same = tuple(labels.values())
        return Mirrors(centre, 1, _OF_A_CIRCLE, tolerance, (same, same))
    found = ((angle, images) for angle in candidates if (images := table.renumbering(angle)))
    if (earliest := next(found, None)) is None:
        return None
    first, in_first = earliest
    # The two sides of a fin each propose the same line, and no edge has more than two mirrors.
    least = math.pi / (4 * len(marks))
    second, in_second = next(
        (m for m in found if m[0] - first > least), (first + math.pi, in_first)
    )
    count = round(math.pi / (second - first))
    if count > _MOST:
        count = next((k for k in range(_MOST, _FEWEST - 1, -1) if count % k == 0), count)
        if (further := table.renumbering(first + math.pi / count)) is None:
            return None
        in_second = further
    return Mirrors(centre, cmath.exp(1j * first), count, tolerance, (in_first, in_second))
