"""The part of a symmetric passage that lies between two neighbouring mirror lines."""

from __future__ import annotations

import cmath
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ductfem.geometry.curves import Arc, Curve, Line
from ductfem.geometry.loops import Edge, Loop, Region
from ductfem.geometry.partition import INTERFACE, Face
from ductfem.geometry.section import Section
from ductfem.meshing.symmetry.joining import joined
from ductfem.meshing.symmetry.mirrors import Mirrors, find_mirrors, tolerance_of

# The names of the wedge's two sides. No boundary of a section has an empty or such a name.
SIDES = ("\0first mirror", "\0second mirror")
# A point is on a mirror within this many times the tolerance to which that was found.
_ON_MIRROR = 8
# The copies must make up the section's area to this share, or the wedge is not used.
_AREA_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Wedge:
    region: Region
    mirrors: Mirrors


def wedge_of(section: Section, faces: Sequence[Face] = ()) -> Wedge | None:
    """None unless the section is one passage with a mirror line, which its fluids' faces share."""
    if len(section.regions) > 1:
        return None
    tolerance = tolerance_of(section.regions[0], section.hydraulic_radius)
    region = joined(section.regions[0], tolerance)
    mirrors = _shared_mirrors(section, region, faces, tolerance)
    if mirrors is None:
        return None
    cutter = _Cutter(mirrors)
    holes, chains = [], []
    for loop in region.loops:
        pieces = cutter.pieces(loop)
        inside = [cutter.holds(curve) for curve, _ in pieces]
        if all(inside):
            holes.append(loop)
        else:
            chains += _runs(pieces, inside)
    if (outer := cutter.linked(chains)) is None:
        return None
    part = Region((outer, *holes))
    whole = math.isclose(part.area * mirrors.copies, section.area, rel_tol=_AREA_TOLERANCE)
    return Wedge(part, mirrors) if whole else None


def _shared_mirrors(
    section: Section, region: Region, faces: Sequence[Face], tolerance: float
) -> Mirrors | None:
    loops, kinds = region.loops, dict[str, Hashable](section.boundaries)
    for face, material in faces:
        if material:
            kinds[name := f"{INTERFACE} {material}"] = material
            named = (tuple(Edge(curve, name) for curve, _ in loop) for loop in face.loops)
            loops += joined(Region(tuple(named)), tolerance).loops
    mirrors = find_mirrors(Region(loops), kinds, tolerance)
    if mirrors is None or not faces:
        return mirrors
    first, second = (each[: len(section.boundaries)] for each in mirrors.renumberings)
    return replace(mirrors, renumberings=(first, second))


def _runs(pieces: list[Edge], inside: list[bool]) -> list[list[Edge]]:
    """The unbroken runs of a loop's pieces that are inside."""
    first = inside.index(False)
    runs: list[list[Edge]] = [[]]
    for k in (*range(first, len(pieces)), *range(first)):
        if inside[k]:
            runs[-1].append(pieces[k])
        elif runs[-1]:
            runs.append([])
    return [run for run in runs if run]


class _Cutter:
    def __init__(self, mirrors: Mirrors) -> None:
        self._centre, self._slack = mirrors.centre, _ON_MIRROR * mirrors.tolerance
        self._sides = mirrors.first, mirrors.second
        self._lines = self._sides[: min(mirrors.count, 2)]

    def _seen_from(self, side: complex, point: complex) -> complex:
        """The distance along a mirror line, and to its left."""
        return (point - self._centre) * side.conjugate()

    def pieces(self, loop: Loop) -> list[Edge]:
        """The loop's edges, cut at the mirrors."""
        if len(loop) == 1 and isinstance(ellipse := loop[0].curve, Arc):
            return [Edge(part, loop[0].name) for part in self._split_ellipse(ellipse)]
        return [Edge(part, name) for curve, name in loop for part in self._split(curve)]

    def _split(self, curve: Curve) -> list[Curve]:
        """A curve that crosses a mirror is its own image, so it crosses at its middle."""
        start, middle, end = complex(*curve.start), _point(curve, 0.5), complex(*curve.end)
        for line in self._lines:
            if abs(self._seen_from(line, middle).imag) > self._slack:
                continue
            aside = (self._seen_from(line, p).imag for p in (start, end, _point(curve, 0.25)))
            if max(map(abs, aside)) > self._slack:
                return [curve.piece(0, 0.5), curve.piece(0.5, 1)]
            if abs(middle - self._centre) <= self._slack:  # a fin along a mirror, past the centre
                return [curve.piece(0, 0.5), curve.piece(0.5, 1)]
        return [curve]

    def _split_ellipse(self, arc: Arc) -> list[Curve]:
        cuts = []
        for line in self._lines:
            if abs(self._seen_from(line, complex(*arc.center)).imag) <= self._slack:
                a, b = ((complex(*v) * line.conjugate()).imag for v in (arc.radial, arc.tangential))
                cuts += [math.atan2(-a, b) / math.tau % 0.5 + half for half in (0, 0.5)]
        if not cuts:
            return [arc]
        cuts.sort()
        return [_arc_between(arc, *span) for span in pairwise([*cuts, cuts[0] + 1])]

    def holds(self, curve: Curve) -> bool:
        middle = _point(curve, 0.5)
        for side, inward in zip(self._sides, (1, -1), strict=True):
            depth = inward * self._seen_from(side, middle).imag
            if abs(depth) <= self._slack:  # along the mirror: of a fin's sides, one faces inward
                chord = complex(*curve.end) - complex(*curve.start)
                if inward * (chord * side.conjugate()).real <= 0:
                    return False
            elif depth < 0:
                return False
        return True

    def _along_rim(self, point: tuple[float, float]) -> float:
        """The place on the wedge's rim, which comes in along the second side and goes out."""
        first, second = (self._seen_from(side, complex(*point)) for side in self._sides)
        off_first, off_second = (abs(z - abs(z)) for z in (first, second))
        return abs(first) if off_first <= off_second else -abs(second)

    def linked(self, chains: list[list[Edge]]) -> Loop | None:
        """One loop of all the chains and the mirrors between them, if they make one."""
        starts = sorted((self._along_rim(c[0].curve.start), k) for k, c in enumerate(chains))
        loop: list[Edge] = []
        waiting, current = set(range(len(chains))), 0
        while current in waiting:
            waiting.remove(current)
            chain = chains[current]
            end = self._along_rim(chain[-1].curve.end)
            following = next((each for each in starts if each[0] > end + self._slack), None)
            if following is None:
                return None
            loop += self._with_middle(chain, end)
            place, current = following
            loop += self._link(chain[-1].curve.end, chains[current][0].curve.start, end, place)
        return tuple(loop) if loop and not waiting and current == 0 else None

    def _with_middle(self, chain: list[Edge], end: float) -> list[Edge]:
        """A lone edge from a mirror back to it would share both ends with its image."""
        (curve, name), same_side = chain[0], self._along_rim(chain[0].curve.start) * end >= 0
        if len(chain) > 1 or not (same_side or len(self._lines) == 1):
            return chain
        return [Edge(curve.piece(0, 0.5), name), Edge(curve.piece(0.5, 1), name)]

    def _link(
        self, start: tuple[float, float], end: tuple[float, float], low: float, high: float
    ) -> list[Edge]:
        if len(self._lines) == 1 or low >= -self._slack:
            return [Edge(Line(start, end), SIDES[0])]
        if high <= self._slack:
            return [Edge(Line(start, end), SIDES[1])]
        centre = self._centre.real, self._centre.imag
        return [Edge(Line(start, centre), SIDES[1]), Edge(Line(centre, end), SIDES[0])]


def _point(curve: Curve, t: float) -> complex:
    start = complex(*curve.start)
    if isinstance(curve, Line):  # without NumPy, whose calls would cost more than a small solve
        return start + t * (complex(*curve.end) - start)
    return complex(*curve.at(t))


def _arc_between(arc: Arc, low: float, high: float) -> Arc:
    """A piece of a whole ellipse, which may run past its start."""
    centre, radial, tangential = (complex(*v) for v in (arc.center, arc.radial, arc.tangential))
    first, last = (cmath.exp(1j * math.tau * (t % 1)) for t in (low, high))
    out = radial * first.real + tangential * first.imag
    ahead = tangential * first.real - radial * first.imag
    vectors = centre + out, centre + radial * last.real + tangential * last.imag, out, ahead
    start, end, outward, forward = ((z.real, z.imag) for z in vectors)
    return Arc(start, end, outward, forward, math.tau * (high - low))
