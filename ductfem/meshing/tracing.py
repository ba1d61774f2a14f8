"""From a region's exact curves to its first outline."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.curves import Arc, Bezier, Curve, Line
from ductfem.geometry.loops import Loop, Region, twins
from ductfem.meshing import bulge
from ductfem.meshing.outline import Frame, Outline, Unmeshable
from ductfem.meshing.searches import bisect

_MAX_TURN = np.radians(50)
_CHECKS = np.array([0.01, 0.3, 0.56, 0.99])
_PLACES = np.append(bulge.SAMPLES, _CHECKS)
_ROUND_OFF = 1e-13
# A piece stalls if its speed falls below this share of the mean, as where a Bézier curve has a
# handle of no length. The samples would miss a hook there, and its triangle would fold.
_STALL = 0.05
_SPEED_PLACES = np.linspace(0, 1, 33)
# How far, in hydraulic radii, a piece that stalls may be moved. Drawings are no more exact.
_NEGLIGIBLE = 1e-9
# A piece below both these shares, of the section and of its curve, is left out. That makes a
# corner of a hairpin that is too tight for gmsh.
_SPECK, _SPECK_OF_CURVE = 1e-9, 1e-4
# Only a curve that round-off has made jagged asks for more.
_MOST_PIECES = 2000

Pieces = tuple[Sequence[complex], Sequence[Array]]


def trace(region: Region, frame: Frame, names: Sequence[str]) -> Outline:
    """One segment for each line of the region, and as many as each curve needs."""
    labels = {name: number for number, name in enumerate(names)}
    edges = [(*edge, k) for k, loop in enumerate(region.loops) for edge in loop]
    twin_of = twins(region.edges)
    rows: list[tuple[complex, Array, int, int]] = []
    first_rows: list[int] = []
    facing: list[tuple[int, int]] = []
    arcs: dict[object, Pieces] = {}
    for index, (curve, name, loop) in enumerate(edges):
        first_rows.append(len(rows))
        if (twin := twin_of.get(index, index)) >= index:
            sides = region.loops[loop], region.loops[edges[twin][2]]
            pieces = _pieces_once(curve, frame, any(_needs_middle(curve, s) for s in sides), arcs)
        else:  # the second side of a fin gets the very pieces of the first
            back = range(first_rows[twin], first_rows[twin + 1])[::-1]
            starts = [frame.inward(*curve.start), *(rows[k][0] for k in back[:-1])]
            pieces = starts, [bulge.reverse(rows[k][1]) for k in back]
            facing += enumerate(back, len(rows))
        rows += [(*piece, labels[name], loop) for piece in zip(*pieces, strict=True)]
    other_side = np.full(len(rows), -1)
    for one, other in facing:
        other_side[one], other_side[other] = other, one
    start, bulges, label, loops = map(np.array, zip(*rows, strict=True))
    return Outline(start, bulges, label, loops, other_side)


def _needs_middle(curve: Curve, loop: Loop) -> bool:
    """A polygon needs three corners. Curves give them, unless the loop is one straight fin."""
    straight = all(isinstance(edge.curve, Line) for edge in loop[:2])
    return len(loop) < 3 and (straight or not isinstance(curve, Line))


def _pieces_once(curve: Curve, frame: Frame, halve: bool, known: dict[object, Pieces]) -> Pieces:
    """An arc that is a shifted copy of an earlier one, as rods are, gets that one's pieces."""
    if not isinstance(curve, Arc):
        return _pieces(curve, frame, halve)
    if (key := (curve.radial, curve.tangential, curve.sweep, halve)) not in known:
        known[key] = _pieces(curve, frame, halve)
        return known[key]
    (starts, bulges), start = known[key], frame.inward(*curve.start)
    return [start + (each - starts[0]) for each in starts], bulges


def _pieces(curve: Curve, frame: Frame, halve: bool) -> Pieces:
    """Starts and bulges of pieces that turn little and that a bulge matches to round-off."""
    if isinstance(curve, Line):
        starts = [curve.start, curve.at(0.5)] if halve else [curve.start]
        return [frame.inward(*p) for p in starts], [np.zeros(bulge.TERMS, complex)] * len(starts)
    local = curve.transformed(np.eye(2), (-frame.origin.real, -frame.origin.imag))
    turn = curve.sweep if isinstance(curve, Arc) and curve.radius else 0.0
    breaks = np.linspace(0, 1, 1 + max(1 + halve, math.ceil(turn / _MAX_TURN - _ROUND_OFF)))
    while len(breaks) <= _MOST_PIECES:
        points = _points(local, breaks, _PLACES) / frame.length
        allowed = np.full(len(points), _ROUND_OFF * np.abs(points).max())
        stalls = _stalls(local, breaks)
        if stalls.any():
            points[stalls] = _at_even_speed(local, breaks, stalls) / frame.length
            allowed[stalls] += _NEGLIGIBLE
        samples, checks = np.hsplit(points, [len(bulge.SAMPLES)])
        bulges, chord = bulge.fit(samples), samples[:, -1:] - samples[:, :1]
        misfit = checks - samples[:, :1] - chord * _CHECKS - bulge.offset(bulges, _CHECKS)
        steps = np.diff(samples)
        turns = np.abs(np.angle(steps[:, 1:] * steps[:, :-1].conj())).sum(axis=1)
        parts = np.maximum(np.ceil(turns / _MAX_TURN), 1).astype(int)
        parts[(parts == 1) & (np.abs(misfit).max(axis=1) > allowed)] = 2
        lengths = np.abs(steps).sum(axis=1)
        speck = lengths < min(_SPECK * np.abs(points).max(), _SPECK_OF_CURVE * lengths.sum())
        parts[speck] = 1
        if parts.max() == 1:
            return [samples[0, 0], *samples[~speck, 0][1:]], list(bulges[~speck])
        spans = zip(pairwise(breaks), parts, strict=True)
        breaks = np.concatenate([*(a + (b - a) * np.arange(n) / n for (a, b), n in spans), [1]])
    raise Unmeshable(frame.inward(*curve.start))


def _points(curve: Curve, breaks: Array, t: Array, pieces: Array | slice = slice(None)) -> Array:
    """A row of points for each of the pieces between `breaks`."""
    return curve.point(breaks[:-1, None][pieces] + np.diff(breaks)[pieces, None] * t) @ [1, 1j]


def _stalls(curve: Curve, breaks: Array) -> Array:
    if not isinstance(curve, Bezier):
        return np.zeros(len(breaks) - 1, bool)
    t = breaks[:-1, None] + np.diff(breaks)[:, None] * _SPEED_PLACES
    speed = np.linalg.norm(curve.derivative(t), axis=-1)
    return np.asarray(speed.min(axis=1) < _STALL * speed.mean(axis=1))


def _at_even_speed(curve: Curve, breaks: Array, pieces: Array) -> Array:
    """The points of these pieces that lie over the usual places on their chords."""
    start, end = np.hsplit(_points(curve, breaks, np.array([0.0, 1.0]), pieces), 2)
    chord = end - start

    def short(t: Array) -> Array:
        along = ((_points(curve, breaks, t, pieces) - start) * chord.conj()).real
        return np.asarray(along < _PLACES * np.abs(chord) ** 2)

    t = bisect(short, (len(chord), len(_PLACES)))
    t[:, _PLACES == 0], t[:, _PLACES == 1] = 0, 1
    return _points(curve, breaks, t, pieces)
