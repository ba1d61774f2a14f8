"""A unit force at a point, with its images in the nearest free boundaries."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import dot

# In hydraulic radii or in radians: lines and points this close are the same.
_SAME = 1e-8
# Between two lines that never close a round of images, so many are made on each side.
_OPEN_IMAGES = 3
_MOST_IMAGES = 200
# This near its boundary an image is outside, whatever the chords of a curved one say.
_SURELY_OUTSIDE = 1e-2
# Of a unit force, a flux this small through a free boundary is round-off.
_NO_FLUX = 1e-9


@dataclass(frozen=True)
class Sources:
    """Forces of these `strengths` at these `points`; the first alone lies in the fluid."""

    points: Array
    strengths: Array

    def stress(self, x: Array) -> Array:
        """The gradient of their flow in an endless Newtonian fluid."""
        total = np.zeros_like(x)
        for point, strength in zip(self.points.tolist(), self.strengths.tolist(), strict=True):
            away = x - point
            total -= away * (strength / math.tau / (dot(away, away) + 1e-300))
        return total


def sources_at(setup: Discretization, point: complex) -> Sources:
    lines = _nearest_lines(setup, point) if setup.free.any() else []
    found, strength = [point], 1.0
    if len(lines) == 1:
        found.append(_image(point, lines[0]))
    elif lines:
        found, strength = _kaleidoscope(point, *lines)
    groups: list[list[complex]] = []
    for each in found:
        same = next((group for group in groups if abs(group[0] - each) < _SAME), None)
        groups.append([each]) if same is None else same.append(each)
    points = np.array([group[0] for group in groups])
    strengths = strength * np.array([len(group) for group in groups])
    kept = (np.abs(points - point) < _SURELY_OUTSIDE) | ~_in_fluid(setup, points)
    return Sources(points[kept], strengths[kept])


def freeing(setup: Discretization, flux: Array) -> Array | None:
    """A ψ that cancels the flux that the images leave on free boundaries, if they leave any."""
    edges = setup.space.boundary
    if np.vdot(np.abs(flux[setup.free]), edges.weights[setup.free]) < _NO_FLUX:
        return None
    return setup.equilibrium.cancelling(flux)


Line = tuple[complex, complex]  # a point on it, and its outward normal


def _image(point: complex, line: Line) -> complex:
    through, normal = line
    return point - 2 * normal * ((point - through) * normal.conjugate()).real


def _nearest_lines(setup: Discretization, point: complex) -> list[Line]:
    """The tangent of the nearest free boundary, and of the nearest straight one besides."""
    edges = setup.space.boundary
    places, normals = edges.points[setup.free], edges.normal[setup.free]
    distances = np.abs(places - point)
    nearest = distances.argmin()
    first = complex(places.flat[nearest]), complex(normals.flat[nearest])
    straight = np.abs(normals[:, 0] - normals[:, -1]) < _SAME
    others = straight & (np.abs(normals[:, 0] - first[1]) > _SAME)
    if not others.any():
        return [first]
    row = np.where(others, distances.min(axis=1), np.inf).argmin()
    return [first, (complex(places[row, 0]), complex(normals[row, 0]))]


def _kaleidoscope(point: complex, first: Line, second: Line) -> tuple[list[complex], float]:
    """The point and its images in two lines, and the strength that each must have."""
    angle = math.pi - abs(cmath.phase(first[1] / second[1]))
    rounds = math.pi / max(angle, _SAME)
    closes = abs(rounds - round(rounds)) < _SAME * rounds and rounds < _MOST_IMAGES
    depth = round(rounds) if closes else min(math.ceil(rounds) - 1, _OPEN_IMAGES)
    found = [point]
    for lines, count in ((first, second), depth), ((second, first), depth - closes):
        image = point
        for k in range(count):
            found.append(image := _image(image, lines[k % 2]))
    at_apex = all(abs(each - point) < _SAME for each in found)
    return found, 2 * rounds / len(found) if at_apex else 1.0


def _in_fluid(setup: Discretization, points: Array) -> Array:
    """By the winding of the boundary's chords."""
    if len(points) == 1:
        return np.ones(1, bool)
    edges = setup.space.boundary
    start, end = setup.space.mesh.points[edges.dofs[:, [0, -1]]].T
    turns = np.angle((end - points[:, None]) * np.conj(start - points[:, None]))
    return np.asarray(turns @ edges.sense[:, 0] > math.pi)
