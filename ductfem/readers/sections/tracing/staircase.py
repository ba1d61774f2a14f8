"""Outlines that follow the steps of pixels, however fine: their perimeter stays too long."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.curves import Line
from ductfem.geometry.loops import Edge, Loop, Region, bounding_box, twins
from ductfem.geometry.topology.welding import size_of
from ductfem.readers.sections.outline import Outline

# A loop is a staircase if it has so many steps of one pixel and is so many pixels across. A stepped
# channel that was drawn on purpose has fewer steps, or larger ones.
_EVIDENT = ((16, 12), (12, 30), (6, 100))
# Enough, when the user says that it is one.
_PLAUSIBLE = ((1, 6),)
# Pixels step one at a time along one axis or the other, so about half of a flight's edges are one
# pixel long.
_LEAST_UNIT_SHARE = 0.35
# An edge leaning less than this is level or upright, whatever the rounding of its ends.
_LEAN = 1e-3
# Rounding tilts a short diagonal by up to this much.
_ROUNDING = math.radians(6)
# A wall that is a few degrees off an axis has treads this many times as long as its risers.
_LONG_TREAD = 10
# Pixels may be oblong, and an enlarged picture has steps of uneven length, but less than twofold.
_UNEVEN = 1.6
# Chords over this many pixels measure the wall behind the steps to about 1%.
_CHORD = 5


class Staircase(NamedTuple):
    """Its steps are `pitch` long, and `loops` holds those of its loops that follow them."""

    pitch: float
    loops: list[Loop]


def without_staircase(outline: Outline, smooth: bool, label: str) -> Outline:
    """Smooth the outline if asked to. If not, warn if it needs that."""
    stairs = staircase_of(outline.regions, _PLAUSIBLE if smooth else _EVIDENT)
    if stairs and smooth:
        return outline._replace(regions=smoothed(outline.regions, stairs), mesh=None)
    if stairs:
        message = (
            f"{label}: the outline is a staircase of pixels {stairs.pitch:.3g} wide, which makes "
            f"its perimeter about {_excess(outline.regions, stairs):.0%} too long and its f·Re too "
            "low; if the wall is smooth, pass --smooth (smooth=True)"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=4)
    elif smooth:
        message = f"{label}: found no staircase of pixels, so --smooth changes nothing; omit it"
        warnings.warn(message, DuctfemWarning, stacklevel=4)
    return outline


def staircase_of(
    regions: Sequence[Region], enough: Sequence[tuple[int, int]] = _EVIDENT
) -> Staircase | None:
    loops = [loop for region in regions for loop in region.loops]
    if sum(map(len, loops)) <= min(steps for steps, _ in enough):
        return None
    flights = [_flight_edges(loop) for loop in loops]
    edges = np.concatenate([np.concatenate(pair) for pair in flights])
    if not len(edges):
        return None
    # Of two edges in a row, one is a single pixel.
    pitch = float(np.median(np.concatenate([np.minimum(*pair) for pair in flights])))
    unit = edges < _UNEVEN * pitch
    count = np.count_nonzero(unit) / 2
    across = size_of(bounding_box(edge for loop in loops for edge in loop)) / pitch
    if unit.mean() < _LEAST_UNIT_SHARE or not any(count >= n and across >= d for n, d in enough):
        return None
    return Staircase(pitch, [loop for loop in loops if _has_step(loop, pitch)])


def _steps(loop: Loop) -> tuple[Array, Array]:
    """For each side, its length if it is a step (or else zero), and whether that step slants.

    A step lies between two parallel edges that run the same way, and it or they follow an axis.
    The length of a diagonal step is the width of its pixel.
    """
    chords = np.array([complex(*curve.end) - complex(*curve.start) for curve, _ in loop])
    straight = np.array([isinstance(curve, Line) for curve, _ in loop])
    # Rounded coordinates break a diagonal into several edges.
    turns = np.flatnonzero(abs(np.angle(chords * np.roll(chords, 1).conj())) > _ROUNDING)
    if len(turns):
        chords = np.add.reduceat(np.roll(chords, -turns[0]), turns - turns[0])
        straight = np.logical_and.reduceat(np.roll(straight, -turns[0]), turns - turns[0])
    short, long = np.sort([abs(chords.real), abs(chords.imag)], axis=0)
    on_axis = straight & (short <= _LEAN * long)
    diagonal = straight & (short * _UNEVEN >= long)
    before, after = np.roll(chords, 1), np.roll(chords, -1)
    skew = abs(np.angle(after * before.conj()))
    between_axes = np.roll(on_axis, 1) & np.roll(on_axis, -1) & (skew < 2 * _LEAN)
    between_diagonals = np.roll(diagonal, 1) & np.roll(diagonal, -1) & (skew < _ROUNDING)
    is_step = (between_axes & (on_axis | diagonal)) | (between_diagonals & on_axis)
    is_step &= abs(np.angle(chords * before.conj())) > _ROUNDING  # or the wall is only fine
    doubles_back = abs(np.angle(-chords * before.conj())) < _ROUNDING  # as round a fin
    return np.where(is_step & ~doubles_back, long, 0.0), diagonal | between_diagonals


def _flight_edges(loop: Loop) -> tuple[Array, Array]:
    """The lengths of neighbouring steps, where several come in a row. A comb has only lone ones."""
    steps, slanting = _steps(loop)
    before, after = np.roll(steps, 1), np.roll(steps, -1)
    of_three = (before > 0) & (steps > 0) & (after > 0)
    # Three in a row may be a fin on a foot, unless they slant or have a long tread.
    of_five = np.roll(of_three, 1) & np.roll(of_three, -1)
    shallow = steps > _LONG_TREAD * np.maximum(before, after)
    middle = of_three & (slanting | shallow | of_five | np.roll(of_five, 1) | np.roll(of_five, -1))
    first = middle | np.roll(middle, -1)
    return steps[first], after[first]


def _has_step(loop: Loop, pitch: float) -> bool:
    steps, _ = _steps(loop)
    return bool(((steps > 0) & (steps < _UNEVEN * pitch)).any())


def _pixel_points(loop: Loop, pitch: float) -> tuple[Array, list[str]]:
    """The middle of each pixel's share of the loop, in pixels, and the boundary that it is on."""
    points, names = [], []
    for curve, name in loop:
        extent = max(abs(np.subtract(curve.end, curve.start)))
        count = max(1, round((extent if isinstance(curve, Line) else curve.length) / pitch))
        points.append(curve.point((np.arange(count) + 0.5) / count) @ [1, 1j] / pitch)
        names += [name] * count
    return np.concatenate(points), names


def _excess(regions: Sequence[Region], stairs: Staircase) -> float:
    """By what share the steps lengthen the perimeter."""
    perimeter = smooth = sum(curve.length for region in regions for curve, _ in region.edges)
    for loop in stairs.loops:
        corners = np.array([complex(*curve.start) for curve, _ in loop])
        along = np.cumsum([0.0, *(curve.length for curve, _ in loop)])
        places = np.linspace(0, along[-1], _CHORD * len(loop), endpoint=False)
        reach = min(_CHORD * stairs.pitch, along[-1] / 8)
        ends = np.interp([places, places + reach], along[:-1], corners, period=along[-1])
        smooth -= along[-1] * (1 - abs(ends[1] - ends[0]).mean() / reach)
    return float(perimeter / smooth - 1)


def smoothed(regions: Sequence[Region], stairs: Staircase) -> tuple[Region, ...]:
    """Lines, arcs and cubics within about half a pixel of the steps, under the same names."""
    from ductfem.readers.sections.tracing.naming import named_loop
    from ductfem.readers.sections.tracing.walls import MAX_TRACED_POINTS, fitted_walls, pixel_chain

    pitch = stairs.pitch
    loops = [loop for region in regions for loop in region.loops]
    if sum(curve.length for loop in stairs.loops for curve, _ in loop) > MAX_TRACED_POINTS * pitch:
        raise InputError(f"the outline has over {MAX_TRACED_POINTS:,} pixels; give a coarser one")
    if any(twins(loop) for loop in stairs.loops):
        raise InputError("cannot smooth a wall with fins of no thickness; give them a thickness")
    traced = {id(loop): _pixel_points(loop, pitch) for loop in stairs.loops}
    walls = fitted_walls(
        [
            pixel_chain(traced[id(loop)][0])
            if id(loop) in traced
            else [curve for curve, _ in _scaled(loop, 1 / pitch)]
            for loop in loops
        ]
    )
    fitted = {
        id(loop): _scaled(named_loop(wall, *traced[id(loop)]), pitch)
        for loop, wall in zip(loops, walls, strict=True)
        if id(loop) in traced
    }
    return tuple(Region(tuple(fitted.get(id(loop), loop) for loop in r.loops)) for r in regions)


def _scaled(loop: Loop, factor: float) -> Loop:
    matrix = ((factor, 0.0), (0.0, factor))
    return tuple(Edge(curve.transformed(matrix, (0.0, 0.0)), name) for curve, name in loop)
