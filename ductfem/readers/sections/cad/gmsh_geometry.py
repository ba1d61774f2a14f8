"""The faces of the current gmsh model, which is only read."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.assembly import from_drawing, name_the_rest, overlay, tidy
from ductfem.geometry.loops import Edge, Region
from ductfem.geometry.splines import bernstein_matrix
from ductfem.readers.sections.outline import SpaceCurve, check_count, plane_of_curves

# gmsh gives points on a curve but not its definition. Lines and arcs are recognized from them,
# and a spline is rebuilt span by span, to this share of its size.
_ACCURACY = 1e-10
_DEGREE = 7
_SAMPLES = (1 - np.cos(np.linspace(0, math.pi, 3 * _DEGREE + 1))) / 2
_BASIS = bernstein_matrix(_DEGREE, _SAMPLES)
_INTERPOLATE = np.linalg.inv(_BASIS[::3])

Groups = Mapping[tuple[int, int], str]


def physical_groups(model: Any) -> dict[tuple[int, int], str]:
    """The name of the first group to which each entity belongs."""
    groups: dict[tuple[int, int], str] = {}
    for dim, tag in model.getPhysicalGroups():
        for entity in model.getEntitiesForPhysicalGroup(dim, tag):
            groups.setdefault(
                (dim, abs(int(entity))), model.getPhysicalName(dim, tag) or f"group{tag}"
            )
    return groups


def model_regions(
    model: Any, groups: Groups, gap: float | None = None, scale: float = 1.0
) -> tuple[Region, ...]:
    """The physical surfaces if there are any, else all surfaces, else all curves."""
    if model.getEntities(3):
        raise InputError("the model is a 3-D solid; export one flat face, the duct's cross section")
    faces = model.getEntities(2)
    faces = [face for face in faces if face in groups] or faces
    rims = [model.getBoundary([face], combined=False, oriented=False) for face in faces]
    # A curve that one face uses twice is a seam.
    rims = [[c for c, uses in Counter(rim).items() if uses == 1] for rim in rims]
    rims = rims or [model.getEntities(1)]
    check_count(sum(map(len, rims)))
    curves = {entity: _rebuild(model, entity[1]) for rim in rims for entity in rim}
    everything = [curve for pieces in curves.values() for curve in pieces]
    to_plane = plane_of_curves([*everything, *(_inner_points(model, f) for f in faces)], "model")

    def project(points: Any) -> Array:
        return scale * to_plane(points)

    paths = {
        entity: [
            Edge(flat, groups.get(entity, "")) for c in pieces for flat in c.flattened(project)
        ]
        for entity, pieces in curves.items()
    }
    drawings = [[paths[entity] for entity in rim if paths[entity]] for rim in rims]
    regions = tuple(r for drawing in drawings if drawing for r in from_drawing(drawing, gap))
    if len(rims) > 1 and regions:
        regions = overlay([loop for r in regions for loop in r.loops], (), lambda w: w[0] > 0)[0]
    return tidy(name_the_rest(regions))


def _inner_points(model: Any, face: tuple[int, int]) -> SpaceCurve:
    """Points that show a face to bulge, though its rim is flat."""
    if model.getType(*face) == "Plane":
        return SpaceCurve([])
    low, high = np.array(model.getParametrizationBounds(*face))
    inside = [low + share * (high - low) for share in (0.3, 0.5, 0.8)]
    return SpaceCurve(np.reshape(model.getValue(*face, np.ravel(inside)), (-1, 3)))


def _rebuild(model: Any, tag: int) -> list[SpaceCurve]:
    (low,), (high,) = model.getParametrizationBounds(1, tag)

    def evaluate(t: Array) -> Array:
        return np.reshape(model.getValue(1, tag, low + (high - low) * t), (-1, 3))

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
    return [arc] if arc else _spline(evaluate, tolerance)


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
