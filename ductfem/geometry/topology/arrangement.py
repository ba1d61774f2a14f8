"""The faces into which a set of curves cuts the plane."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Curve, Line, Point
from ductfem.geometry.loops import Edge, Loop, Path, Region, place, signed_area
from ductfem.geometry.topology.contacts import find_contacts
from ductfem.geometry.topology.nesting import faces, innermost, nest
from ductfem.geometry.topology.welding import Welder, with_ends

Winding = tuple[int, int]
# For a file's curves: a scribble has millions, and each costs about a millisecond.
MOST_DRAWN_CROSSINGS = 20_000


class Arrangement:
    """Two sets of paths, cut wherever they meet, with coincident pieces kept once.

    Piece k has two sides: half-edge 2k runs along it and 2k + 1 against it. Each half-edge
    stands for the face on its left. Of coincident pieces, the first to have a name gives it.
    Each path of the second set counts as often as its entry in `weights`, or once.
    """

    def __init__(
        self,
        first: Sequence[Path],
        second: Sequence[Path],
        tolerance: float,
        *,
        may_cross: bool,
        most_crossings: float = math.inf,
        weights: Sequence[int] = (),
    ) -> None:
        self.tolerance = tolerance
        self.halves: list[Edge] = []
        self.operand: list[int] = []
        # How often each set runs along each piece, less how often against it.
        self._counts: list[list[int]] = []
        # For each half-edge, the sets that run along it, with the name that each first gave it.
        self._walked: list[dict[int, str]] = []
        self._between: dict[tuple[Point, Point], list[int]] = defaultdict(list)
        paths = [*first, *second]
        curves = [edge.curve for path in paths for edge in path]
        pieces = iter(_cut(curves, tolerance, most_crossings if may_cross else 0))
        counts = [1] * (len(paths) - len(weights)) + list(weights)
        # The half-edges along each path.
        self.walks = [
            [
                self._add(Edge(c, name), int(k >= len(first)), counts[k])
                for _, name in path
                for c in next(pieces)
            ]
            for k, path in enumerate(paths)
        ]
        # The half-edges that leave each vertex, anticlockwise.
        self.fans: dict[Point, list[int]] = defaultdict(list)
        for half, edge in enumerate(self.halves):
            self.fans[edge.curve.start].append(half)
        for fan in self.fans.values():
            if len(fan) > 2:
                self._sort(fan)
        if not may_cross:
            self._refuse_crossings_at_vertices()

    def _add(self, edge: Edge, operand: int, count: int) -> int:
        curve, half = edge.curve, len(self.halves)
        for known in self._between[curve.start, curve.end]:
            if _coincide(curve, self.halves[known].curve, 8 * self.tolerance):
                half = known
                if not self.halves[half].name:
                    for side in (half, half ^ 1):
                        self.halves[side] = Edge(self.halves[side].curve, edge.name)
                break
        else:
            self.halves += [edge, Edge(curve.reversed(), edge.name)]
            self.operand.append(operand)
            self._counts.append([0, 0])
            self._walked += [{}, {}]
            self._between[curve.start, curve.end].append(half)
            self._between[curve.end, curve.start].append(half + 1)
        self._counts[half // 2][operand] += -count if half % 2 else count
        self._walked[half].setdefault(operand, edge.name)
        return half

    def walkers(self, half: int) -> set[int]:
        """The sets that run along a half-edge, in its direction."""
        return set(self._walked[half])

    def _sort(self, fan: list[int]) -> None:
        """Order by where the curves leave a small circle, which also parts tangent ones."""
        curves = {half: self.halves[half].curve for half in fan}
        coarse = np.linspace(0, 1, 9)
        radius = 0.45 * min(np.hypot(*c.displacement(coarse).T).max() for c in curves.values())
        fan.sort(key=lambda half: _exit_angle(curves[half], radius))

    def _refuse_crossings_at_vertices(self) -> None:
        for walk in self.walks:
            for arriving, leaving in zip(walk, walk[1:] + walk[:1], strict=True):
                vertex = self.halves[leaving].curve.start
                fan = self.fans[vertex]
                if len(fan) > 2 and len(fan) % 2 == 0 and arriving ^ 1 in fan:
                    steps = fan.index(leaving) - fan.index(arriving ^ 1)
                    if steps and steps % 2 == 0:
                        raise crossing_error(vertex)

    def _cycles(self, halves: Iterable[int]) -> list[list[int]]:
        """Closed walks that always take the sharpest turn to the left."""
        chosen = dict.fromkeys(halves)
        seen, cycles = set(), []
        for half in chosen:
            cycle = []
            while half not in seen:
                seen.add(half)
                cycle.append(half)
                fan = self.fans[self.halves[half].curve.end]
                back = fan.index(half ^ 1)
                half = next(h for k in range(1, len(fan) + 1) if (h := fan[back - k]) in chosen)
            if cycle:
                cycles.append(cycle)
        return cycles

    def _loop(self, cycle: list[int]) -> Loop:
        return tuple(self.halves[half] for half in cycle)

    def windings(self, *, oriented: bool = True) -> list[Winding]:
        """How often each set winds round the face on the left of each half-edge.

        For paths of no particular direction, the first number is the parity of the face.
        """
        cycles = self._cycles(range(len(self.halves)))
        loops = [self._loop(cycle) for cycle in cycles]
        areas = [signed_area(loop) for loop in loops]
        face = {half: k for k, cycle in enumerate(cycles) for half in cycle}
        # Each connected drawing is first wound from its own outside, its least cycle.
        outside: dict[int, int] = {}
        relative: dict[int, Winding] = {}
        for root in sorted(range(len(cycles)), key=areas.__getitem__):
            if root in outside:
                continue
            outside[root], relative[root], queue = root, (0, 0), [root]
            for k in queue:
                for half in cycles[k]:
                    sign = 1 if half % 2 else -1
                    (a, b), (da, db) = relative[k], self._counts[half // 2]
                    beyond = (a + sign * da, b + sign * db) if oriented else (1 - a, 0)
                    if (other := face[half ^ 1]) not in outside:
                        outside[other], relative[other] = root, beyond
                        queue.append(other)
                    elif relative[other] != beyond:
                        raise InputError(
                            f"curves near {place(self.halves[half].curve.start)} run too close "
                            "together to tell apart; make them coincide or move them apart"
                        )
        roots = list(dict.fromkeys(outside.values()))
        inner = [k for k in outside if outside[k] != k]
        around = innermost(
            [loops[k] for k in inner],
            [loops[root][0].curve.start for root in roots],
            owners=([outside[k] for k in inner], roots),
        )
        base: dict[int, Winding] = {}

        def absolute(k: int) -> Winding:
            (a, b), (da, db) = base[outside[k]], relative[k]
            return (a + da, b + db) if oriented else ((a + da) % 2, 0)

        # Larger drawings come first, so whatever surrounds one is known by then.
        for root, parent in zip(roots, around, strict=True):
            base[root] = (0, 0) if parent < 0 else absolute(inner[parent])
        return [absolute(face[half]) for half in range(len(self.halves))]

    def outline(
        self, fluid: Sequence[bool], is_fin: Callable[[int], bool] = lambda half: False
    ) -> dict[int, Edge]:
        """The half-edges with fluid on their left only, and both sides of each fin in the fluid."""
        edges = {}
        for half, edge in enumerate(self.halves):
            if fluid[half] and (not fluid[half ^ 1] or is_fin(half)):
                own_name = self._walked[half].get(self.operand[half // 2])
                edges[half] = Edge(edge.curve, own_name or edge.name)
        return edges

    def regions(
        self, fluid: Sequence[bool], is_fin: Callable[[int], bool] = lambda half: False
    ) -> tuple[Region, ...]:
        edges = self.outline(fluid, is_fin)
        return nest([tuple(edges[half] for half in cycle) for cycle in self._cycles(edges)])

    def faces(self) -> tuple[Region, ...]:
        """Every bounded face, largest first."""
        return faces([self._loop(cycle) for cycle in self._cycles(range(len(self.halves)))])

    def rims(self) -> list[list[int]]:
        """The half-edges round the outside of each connected part that encloses an area."""
        cycles = self._cycles(range(len(self.halves)))
        return [cycle for cycle in cycles if signed_area(self._loop(cycle)) < 0]

    def find(self, test: Callable[[int], bool]) -> Point | None:
        """The middle of the first half-edge that passes the test."""
        return next((e.curve.at(0.5) for half, e in enumerate(self.halves) if test(half)), None)


def crossing_error(point: Point) -> InputError:
    return InputError(
        f"the outline crosses itself or another curve at {place(point)}; put its points in "
        "order and keep holes inside it and apart"
    )


def _cut(curves: list[Curve], tolerance: float, most_crossings: float) -> list[list[Curve]]:
    """The pieces of each curve, with ends that match exactly."""
    weld = Welder(2 * tolerance)
    stops = [[(0.0, weld(curve.start)), (1.0, weld(curve.end))] for curve in curves]
    crossed = 0
    for contact in find_contacts(curves, tolerance):
        crossed += contact.crossing
        if crossed and not most_crossings:
            raise crossing_error(contact.point)
        if crossed > 2 * most_crossings:
            raise InputError(
                f"curves cross more than {most_crossings:,} times, as at {place(contact.point)}; "
                "put the outline's points in order, or select its layer (--layers)"
            )
        stops[contact.curve].insert(-1, (contact.t, weld(contact.point)))
    return [_pieces(curve, on_it, tolerance) for curve, on_it in zip(curves, stops, strict=True)]


def _pieces(curve: Curve, stops: list[tuple[float, Point]], tolerance: float) -> list[Curve]:
    stops.sort(key=lambda stop: stop[0])
    kept = stops[:1]
    for t, point in stops[1:]:
        before, start = kept[-1]
        if point != start or math.dist(curve.at((before + t) / 2), point) > 8 * tolerance:
            kept.append((t, point))
    # The last stop kept is at the end, though it may have been found a little short of it.
    kept[-1] = (1.0, kept[-1][1])
    pieces = []
    for (t0, start), (t1, end) in pairwise(kept):
        pieces += with_ends(curve if len(kept) == 2 else curve.piece(t0, t1), start, end)
    return pieces


def _zoom(curve: Curve, choose: Callable[[Array], int], rounds: int) -> Array:
    """The displacement at the parameter that `choose` picks from ever finer samples."""
    low, high = 0.0, 1.0
    for _ in range(rounds):
        t = np.linspace(low, high, 129)
        points = curve.displacement(t)
        k = choose(points)
        low, high = t[max(k - 1, 0)], t[min(k + 1, 128)]
    return points[k]


def _exit_angle(curve: Curve, radius: float) -> float:
    if isinstance(curve, Line):
        x, y = curve.displacement(1.0)
    else:
        x, y = _zoom(curve, lambda points: int(np.argmax(np.hypot(*points.T) >= radius)), 5)
    return math.atan2(y, x)


def _coincide(a: Curve, b: Curve, tolerance: float) -> bool:
    """Whether two curves with the same ends, which do not cross, are one."""
    if a == b:
        return True
    if a.start == a.end and a.segment_area * b.segment_area < 0:
        return False
    probe = a.displacement(0.4)
    if math.dist(probe, b.displacement(0.4)) <= tolerance:
        return True
    nearest = _zoom(b, lambda points: int(np.argmin(np.hypot(*(points - probe).T))), 6)
    return math.dist(probe, nearest) <= tolerance
