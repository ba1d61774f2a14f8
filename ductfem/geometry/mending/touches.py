"""Loops that nearly touch, or barely overlap, are made to touch at one point."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ductfem.geometry.curves import Arc, Line, Point, minus
from ductfem.geometry.loops import Edge
from ductfem.geometry.mending.strokes import Stroke, owners, through
from ductfem.geometry.topology.contacts import near_misses
from ductfem.geometry.topology.gaps import Repair, Tolerances
from ductfem.geometry.topology.nesting import encloses

# This share of the way to the next contact moves rigidly, so that a tangent stays a tangent.
_RIGID = 1 / 3
# A contact within this share of a loop's length from a vertex moves there, and leaves no stub.
# The tangents then differ by 1e-4, so the curves overlap by no more than round-off is allowed.
_BESIDE = 2e-5
# A circle can start anywhere, so it keeps its start further than this from a contact, or at it.
_NEAR_START = 2e-4


class _Miss(NamedTuple):
    """Stations on the loop that moves and on the one that stays, and the distance between."""

    moving: float
    staying: float
    distance: float


def touching(loops: Sequence[Stroke], tolerances: Tolerances) -> tuple[list[Stroke], list[Repair]]:
    """The shorter loop of a pair moves: as a whole if it has one contact, else by bending."""
    ranked = sorted(loops, key=lambda loop: -loop.length)
    misses = _misses(ranked, tolerances) if len(loops) > 1 else {}
    repairs = []
    if awkward := _starting_beside_contacts(misses, tolerances.point):
        repairs = [Repair(0.0, loop.start) for loop in awkward]
        loops = ranked = [_started_elsewhere(loop) if loop in awkward else loop for loop in ranked]
        misses = _misses(ranked, tolerances)
    if all(miss.distance <= tolerances.point for pair in misses.values() for miss in pair):
        return list(loops), repairs
    shifts: dict[Stroke, dict[float, Point]] = defaultdict(dict)
    for (staying, moving), found in misses.items():
        for miss in _contacts(moving, staying, sorted(found), tolerances):
            target, shift = staying.at(miss.staying), (0.0, 0.0)
            if miss.distance > tolerances.point:
                shift = minus(target, moving.at(miss.moving))
                repairs.append(Repair(miss.distance, target))
            shifts[moving].setdefault(miss.moving % moving.length, shift)
            shifts[staying].setdefault(miss.staying % staying.length, (0.0, 0.0))
    return [_shifted(loop, shifts[loop]) for loop in loops], repairs


def _misses(
    loops: Sequence[Stroke], tolerances: Tolerances
) -> dict[tuple[Stroke, Stroke], list[_Miss]]:
    curves, owner = [curve for loop in loops for curve in loop.curves], owners(loops)
    groups, misses = np.array([k for k, _ in owner]), defaultdict(list)
    for places in near_misses(curves, groups, tolerances.point, tolerances.gap):
        (a, s), (b, t) = sorted(places)
        staying, moving = loops[owner[a][0]], loops[owner[b][0]]
        snap = min(tolerances.gap, _BESIDE * staying.length)
        misses[staying, moving].append(
            _Miss(
                moving.station(owner[b][1], t, 0 if _is_ellipse(moving) else snap),
                staying.station(owner[a][1], s, 0 if _is_ellipse(staying) else snap),
                math.dist(curves[a].at(s), curves[b].at(t)),
            )
        )
    return misses


def _is_ellipse(loop: Stroke) -> bool:
    return len(loop.curves) == 1 and isinstance(loop.curves[0], Arc)


def _starting_beside_contacts(
    misses: dict[tuple[Stroke, Stroke], list[_Miss]], tolerance: float
) -> set[Stroke]:
    """Circles and ellipses whose only vertex lies nearly, but not quite, at a contact."""
    return {
        loop
        for (staying, moving), found in misses.items()
        for miss in found
        for loop, station in ((staying, miss.staying), (moving, miss.moving))
        if _is_ellipse(loop)
        and tolerance < min(station, loop.length - station) < _NEAR_START * loop.length
    }


def _started_elsewhere(ellipse: Stroke) -> Stroke:
    """A radian further on, where no regular pattern has a contact."""
    ((curve, name),) = ellipse.edges
    turned = curve.piece(1 / math.tau, 1 + 1 / math.tau)
    return Stroke(through([Edge(turned, name)], [turned.start] * 2))


def _contacts(
    moving: Stroke, staying: Stroke, misses: list[_Miss], tolerances: Tolerances
) -> list[_Miss]:
    """Of each run of misses between which the loops stay close, the nearest or deepest."""
    if len(misses) == 1:
        return misses
    stations = [miss.moving for miss in misses]
    halfway = [
        moving.at((a + b) / 2) for a, b in pairwise([*stations, stations[0] + moving.length])
    ]
    close = staying.nearest(halfway, tolerances.gap)
    last_of_runs = [k for k in range(len(misses)) if k not in close]
    inside = encloses(staying.edges, [*halfway, *map(moving.at, stations)]).reshape(2, -1)
    sides = set(inside[0, last_of_runs].tolist())
    if len(sides) != 1:  # They truly cross, or never part.
        return []
    side = sides.pop()
    clearance = [m.distance if inside[1, k] == side else -m.distance for k, m in enumerate(misses)]
    contacts = []
    for before, last in pairwise([last_of_runs[-1] - len(misses), *last_of_runs]):
        run = range(before + 1, last + 1)
        best = misses[min(run, key=clearance.__getitem__)]
        exact = [misses[k] for k in run if misses[k].distance <= tolerances.point]
        contacts += exact if best.distance <= tolerances.point else [best]
    return contacts


def _shifted(loop: Stroke, shifts: dict[float, Point]) -> Stroke:
    """The loop with each of these stations shifted, and the places between them in proportion."""
    if not any(map(any, shifts.values())):
        return loop
    if len(shifts) == 1:
        (shift,) = shifts.values()
        return Stroke(e._replace(curve=e.curve.transformed(np.eye(2), shift)) for e in loop.edges)
    knots, stations = dict(shifts), sorted(shifts)
    for a, b in pairwise([*stations, stations[0]]):
        rigid = _RIGID * ((b - a) % loop.length)
        for station, step in ((a, rigid), (b, -rigid)):
            if shifts[a] != shifts[b] and not _is_corner(loop, station):
                index, t = loop.locate(station + step)
                knots.setdefault(loop.station(index, t, rigid / 4) % loop.length, shifts[station])
    cuts = sorted({*loop.stations, *knots})
    moves = (
        np.interp(cuts, list(knots), along, period=loop.length)
        for along in zip(*knots.values(), strict=True)
    )
    moved = [
        (x, y) for x, y in (np.array(list(map(loop.at, cuts))) + np.transpose([*moves])).tolist()
    ]
    pieces = [edge for span in pairwise(cuts) for edge in loop.part(*span)]
    return Stroke(through(pieces, [*moved[:-1], moved[0]]))


def _is_corner(loop: Stroke, station: float) -> bool:
    index, t = loop.locate(station)
    return t == 0 and all(isinstance(loop.curves[k], Line) for k in (index - 1, index))
