"""Which sections are scaled copies of each other, judged by their curves and conditions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.geometry.conditions import Condition
from ductfem.geometry.curves import Arc, Bezier, Line
from ductfem.geometry.section import Section

# Sections that differ by less than this many hydraulic radii share their flows.
_SAME = 1e-9
# Points that agree to these decimals of the section's size need no closer look.
_DECIMALS = 12
# A boundary is weighed against these plane waves, in radians over its radius of gyration. They
# wind by the golden angle, so that no symmetry hides a shape from all of them.
_WAVES = np.linspace(0.5, 8, 16) * np.exp(1j * math.pi * (3 - math.sqrt(5)) * np.arange(1, 17))
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(64)


class Fingerprint(NamedTuple):
    """Numbers that do not depend on a section's size or place, or on how its outline is split.

    They move by about as much as its walls do, in hydraulic radii.
    """

    conditions: tuple[Condition, ...]
    numbers: Array

    def distance(self, other: Fingerprint) -> float:
        if self.conditions != other.conditions:
            return math.inf
        return float(np.abs(self.numbers - other.numbers).max())


def fingerprint(section: Section) -> Fingerprint:
    t, edges, boundaries = (_POINTS + 1) / 2, section._edges, section.boundaries
    origin = np.array(edges[0].curve.start)
    points = np.array([c.displacement(t) + (c.start - origin) for c, _ in edges]) @ (1, 1j)
    weights = np.abs(np.array([c.derivative(t) for c, _ in edges]) @ (1, 1j)) * _WEIGHTS
    weights /= weights.sum()
    points -= (weights * points).sum()
    size = math.sqrt((weights * np.abs(points) ** 2).sum())
    phases = (points[..., None] * _WAVES.conj()).real / size
    of_edges = np.einsum("ep,epw->ew", weights, np.exp(1j * phases)) / np.abs(_WAVES)
    conditions = tuple(sorted(set(boundaries.values()), key=repr))
    sums = [of_edges[[boundaries[name] == c for _, name in edges]].sum(axis=0) for c in conditions]
    thinness = size / section.hydraulic_radius
    return Fingerprint(conditions, np.r_[thinness * np.ravel(sums), math.log(thinness)])


def scales_freely(section: Section) -> bool:
    """Whether one flow curve serves every size of it."""
    return not (section._has_slip or section._has_moving_wall)


class Catalogue:
    """One of each of the sections seen so far. Sizes count only if a wall slips or moves."""

    def __init__(self) -> None:
        self.sections: list[Section] = []
        self._known: dict[Any, list[tuple[int, Fingerprint]]] = defaultdict(list)

    def enter(self, sections: Sequence[Section]) -> tuple[Array, Array]:
        """For each section, the number of its like, and its size over that one's."""
        distinct = list({id(section): section for section in sections}.values())
        numbers, scales = np.empty(len(distinct), int), np.empty(len(distinct))
        for places, rows in _by_structure(distinct):
            points = np.fromiter(rows, float, len(rows)).reshape(len(places), -1, 2)
            numbers[places], scales[places] = self._enter_alike(
                [distinct[k] for k in places], points
            )
        if len(distinct) == len(sections):
            return numbers, scales
        place_of = {id(section): place for place, section in enumerate(distinct)}
        order = [place_of[id(section)] for section in sections]
        return numbers[order], scales[order]

    def _enter_alike(self, sections: list[Section], points: Array) -> tuple[Array, Array]:
        """For sections of the same kinds of curve, most of which differ only in size."""
        rows = (points - points[:, :1]).reshape(len(points), -1)
        sizes = np.abs(rows).max(axis=1)
        rows = rows / sizes[:, None]
        if not scales_freely(sections[0]):
            rows = np.c_[rows, np.log(sizes)]
        rows = np.ascontiguousarray(rows.round(_DECIMALS) + 0.0)
        firsts, group = _distinct_rows(rows)
        numbers = np.array([self._number(sections[first]) for first in firsts])
        areas = [
            sections[k].area / self.sections[n].area for k, n in zip(firsts, numbers, strict=True)
        ]
        return numbers[group], (np.sqrt(areas) / sizes[firsts])[group] * sizes

    def _number(self, section: Section) -> int:
        mark = fingerprint(section)
        size = None if scales_freely(section) else round(math.log(section.area), _DECIMALS)
        known = self._known[size, round(math.log(section.area / section.wetted_perimeter**2), 6)]
        for number, other in known:
            if mark.distance(other) <= _SAME:
                return number
        known.append((len(self.sections), mark))
        self.sections.append(section)
        return known[-1][0]


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The first row of each kind, and the kind of each row. Only those unlike row 0 are sorted."""
    kept = np.r_[0, np.flatnonzero((rows != rows[0]).any(axis=1))]
    whole_rows = rows[kept].view(f"V{rows.strides[0]}").ravel()
    _, firsts, of_kept = np.unique(whole_rows, return_index=True, return_inverse=True)
    kinds = np.full(len(rows), of_kept[0])
    kinds[kept] = of_kept
    return kept[firsts], kinds


def _by_structure(sections: list[Section]) -> list[tuple[list[int], list[float]]]:
    """For each set that has the same curves and conditions, their places and all their points."""
    alike: dict[Any, tuple[list[int], list[float]]] = defaultdict(lambda: ([], []))
    last: dict[Any, Any] = {}
    for place, section in enumerate(sections):
        structure, coordinates = _description(section)
        # Conditions are slow to hash but quick to compare, and seldom differ from the last.
        seen = last.get(structure)
        if seen is None or seen[0] != section._conditions:
            seen = last[structure] = section._conditions, *alike[structure, section._conditions]
        seen[1].append(place)
        seen[2].extend(coordinates)
    return list(alike.values())


def _description(section: Section) -> tuple[Any, list[float]]:
    """What scaling leaves alone in the curves, and the coordinates of the points that it moves."""
    structure: list[Any] = []
    points: list[float] = []
    for region in section.regions:
        for loop in region.loops:
            structure.append(len(loop))
            for curve, name in loop:
                structure.append(name)
                points += curve.start
                if type(curve) is Line:
                    continue
                if type(curve) is Arc:
                    (x, y), (a, b), (c, d) = curve.start, curve.radial, curve.tangential
                    points += x + a, y + b, x + c, y + d
                    structure.append(curve.sweep)
                elif type(curve) is Bezier:
                    points += (each for control in curve.controls[1:] for each in control)
                    structure.append((len(curve.controls), curve.weights))
    return tuple(structure), points
