"""The curves of a gmsh model, rebuilt from points on them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.splines import bernstein_matrix
from ductfem.readers.sections.outline import SpaceCurve, check_count

# gmsh gives points on a curve but not its definition. Lines and arcs are recognized from them,
# and a spline is rebuilt span by span, to this share of its size.
_ACCURACY = 1e-10
_DEGREE = 7
_SAMPLES = (1 - np.cos(np.linspace(0, math.pi, 3 * _DEGREE + 1))) / 2
_BASIS = bernstein_matrix(_DEGREE, _SAMPLES)
_INTERPOLATE = np.linalg.inv(_BASIS[::3])
# IGES files have nine digits, and OpenCASCADE finds where surfaces meet to about seven.
_ROUGH_ACCURACY = 1e-8
_ROUGH_ARC = 1e-6


def points_on(model: Any, tag: int, t: Array) -> Array:
    """At these shares of the curve's range of parameters."""
    (low,), (high,) = model.getParametrizationBounds(1, tag)
    return np.reshape(model.getValue(1, tag, low + (high - low) * t), (-1, 3))


def rebuilt(model: Any, tag: int, rough: bool) -> list[SpaceCurve]:
    """If the model is `rough`, its splines may stand for lines and circles."""
    (low,), (high,) = model.getParametrizationBounds(1, tag)
    evaluate = partial(points_on, model, tag)
    points = evaluate(np.linspace(0, 1, 41))
    offsets = points - points[0]
    size = np.abs(offsets).max()
    tolerance = _ACCURACY * size + 1e-14 * np.abs(points).max()
    if size <= tolerance:
        return []
    if np.abs(offsets - np.outer(np.linspace(0, 1, 41), offsets[-1])).max() <= tolerance:
        return [SpaceCurve(points[[0, -1]])]
    # OpenCASCADE measures a conic by its angle; gmsh's own kernel from 0 to 1.
    arc = _arc(points, high - low, tolerance) or _arc(points, _sweep(points), tolerance)
    if rough and not arc:
        arc = _line_or_circle(evaluate(np.linspace(0, 1, 241)), _ROUGH_ARC * size)
        tolerance += _ROUGH_ACCURACY * size
    return [arc] if arc else _spline(evaluate, tolerance)


def _line_or_circle(points: Array, tolerance: float) -> SpaceCurve | None:
    """The line or circular arc through points that run along it at any pace."""
    offsets = points - points[0]
    chord = float(np.linalg.norm(offsets[-1]))
    whole = chord <= tolerance
    if (
        not whole
        and np.linalg.norm(np.cross(offsets, offsets[-1]), axis=1).max() <= tolerance * chord
    ):
        return SpaceCurve(points[[0, -1]])
    # A circle through the origin has |p|² = 2 p·c.
    *plane, normal = np.linalg.svd(offsets, full_matrices=False)[2]
    centre = np.linalg.lstsq(2 * offsets @ np.transpose(plane), (offsets**2).sum(axis=1))[0] @ plane
    radii = offsets - centre
    off_circle = np.abs(np.linalg.norm(radii, axis=1) - np.linalg.norm(centre))
    if max(off_circle.max(), np.abs(offsets @ normal).max()) > tolerance:
        return None
    tangential = np.cross(normal, -centre)
    sweep = float(np.unwrap(np.arctan2(radii @ tangential, radii @ -centre))[-1])
    if not whole:
        # The fitted circle is moved to pass through both ends.
        inward = np.cross(normal, offsets[-1])
        centre = offsets[-1] / 2 + inward / (2 * math.tan(sweep / 2))
        tangential = np.cross(normal, -centre)
    axes = np.array([-centre, math.copysign(1, sweep) * tangential])
    return SpaceCurve(
        points[[0, 0 if whole else -1]], None, axes, math.tau if whole else abs(sweep)
    )


def _sweep(points: Array) -> float:
    """The angle of an arc: chords an angle h apart satisfy c₀ + c₂ = 2 cos(h) c₁."""
    chords = np.diff(points[::10], axis=0)
    middle = chords[1:-1]
    ratio = -(np.diff(chords, 2, axis=0) * middle).sum() / ((middle**2).sum() or 1)
    return 8 * math.asin(math.sqrt(min(max(ratio / 4, 0), 1)))


def _arc(points: Array, sweep: float, tolerance: float) -> SpaceCurve | None:
    if not 1e-6 < sweep < math.tau + 1e-9:
        return None
    angles, offsets = np.linspace(0, sweep, len(points)), points - points[0]
    basis = np.column_stack([-2 * np.sin(angles / 2) ** 2, np.sin(angles)])
    axes = np.linalg.lstsq(basis, offsets)[0]
    if np.abs(basis @ axes - offsets).max() > tolerance:
        return None
    whole = sweep > math.tau - 1e-9
    return SpaceCurve(
        points[[0, 0 if whole else -1]], None, axes, math.tau if whole else float(sweep)
    )


def _spline(evaluate: Callable[[Array], Array], tolerance: float) -> list[SpaceCurve]:
    """Each piece is the longest that one polynomial fits, so pieces end at the spline's knots."""

    def fit(start: float, end: float) -> Array | None:
        points = evaluate(start + (end - start) * _SAMPLES)
        controls = _INTERPOLATE @ (points[::3] - points[0])
        if np.abs(_BASIS @ controls + points[0] - points).max() > tolerance:
            return None
        return np.vstack([points[0], controls[1:-1] + points[0], points[-1]])

    pieces, start = [], 0.0
    while (controls := fit(start, 1.0)) is None:
        good, bad = start, 1.0
        for _ in range(36):
            middle = (good + bad) / 2
            trial = fit(start, middle)
            good, bad, controls = (
                (good, middle, controls) if trial is None else (middle, bad, trial)
            )
        if controls is None:
            raise InputError("a curve of the model is broken; export it again")
        # What remains of a curve must not be a sliver.
        if good > 1 - 1e-3 * (1 - start) and (half := fit(start, (start + 1) / 2)) is not None:
            good, controls = (start + 1) / 2, half
        pieces.append(SpaceCurve(controls))
        check_count(0, len(pieces))
        start = good
    return [*pieces, SpaceCurve(controls)]
