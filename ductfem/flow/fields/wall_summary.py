"""The mean and the peak of the stress on each named wall, with estimates of their errors."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import gauss
from ductfem.flow.fields.corners import neighbours, singular_ends, with_interfaces
from ductfem.flow.fields.field import Field
from ductfem.flow.fields.mismatch import mismatch_of
from ductfem.flow.fields.plugs import DEAD

# These factors make each estimate about twice the worst true error of some hundred meshes.
# The stress at a point errs by this many times the largest mismatch on its edge. A slip law's
# stress is the better of the two, so there the mismatch has no margin of its own.
_WHERE_STUCK, _WHERE_SLIPPING = 2.2, 3.0
# Where two walls meet, ψ errs by this share of the mismatch times h/p on the edges there.
_AT_JUNCTIONS = 0.4
# A force errs by this many times the two fields' difference in it, and the gap's share of all.
_SECOND_ORDER = 2.0
# Where the stress passes through zero or yields, a law is not smooth, and quadrature misleads both
# fields alike. A force feels that more than the energy does: as this power of the gap.
_ROUGH_POWER = 0.75
# An error that shows in the mean over all walls may be this many times as large on one.
_UNEVEN = 2.0
_ROUND_OFF, _LEAST_RATE = 1e-12, 1e-100
# Each zoom looks 16 times closer, which divides the error in a peak's height by 256.
_ZOOM, _ZOOMS = np.linspace(-1, 1, 33), 5


class Overall(NamedTuple):
    """What is known of all walls together: G A/P in Pa, its relative error, and P in m."""

    mean: float
    error: float
    perimeter: float


class Summary(NamedTuple):
    """Of one wall, in Pa. The errors are relative."""

    mean: float
    mean_error: float
    peak: float
    peak_error: float


def summaries(field: Field, stress: Array, overall: Overall) -> dict[int, Summary]:
    """By the label of each wall, from the `stress` at the Gauss points of the boundary."""
    walls = _Walls(field, stress, overall)
    return {label: walls.summary(label) for label in np.flatnonzero(walls.lengths).tolist()}


class _Walls:
    """A doubt is an absolute error: in Pa, or for a force in Pa times the mesh's unit."""

    def __init__(self, field: Field, stress: Array, overall: Overall) -> None:
        self._field, self._stress, self._overall = field, stress, overall
        self._edges = edges = field.space.boundary
        self._is_wall = np.array([not boundary.free for boundary in field.boundaries])
        sticks = np.array([boundary.sticks for boundary in field.boundaries])[edges.labels]
        # On each edge, the stress up to which the fluid may rest.
        self._limits = field.yield_stresses[edges.elements] * sticks
        self._dead = np.abs(stress) <= self._limits[:, None]
        self._mismatch = mismatch_of(field, stress)
        gap, linear = self._mismatch.gap, all(fluid._power_index == 1 for fluid in field.fluids)
        # The relative error that reaches a wall from the section at large.
        self._pollution = _SECOND_ORDER * gap + (0.0 if linear else gap**_ROUGH_POWER)
        infinite, jumps = singular_ends(field.mesh, edges, field.boundaries)
        if field.zone_fluids:
            infinite = with_interfaces(
                infinite, field.mesh, edges, field.boundaries, _viscosities(field)
            )
        self._jumps = np.asarray(jumps.any(axis=1))
        self._infinite = self._sheared(np.asarray(infinite.any(axis=1))) | self._jumps

        self.lengths, self._forces = self._integrals(np.ones(1)), self._integrals(stress)
        self._gross = float(self._integrals(np.abs(stress)).sum())
        self._force_doubts = self._doubts_of_forces()
        self._tops = _extremes(stress)
        margins = np.where(sticks, _WHERE_STUCK, _WHERE_SLIPPING)
        self._top_doubts = margins * self._mismatch.at_points.max(axis=1)

    def summary(self, label: int) -> Summary:
        here, length = self._edges.labels == label, self.lengths[label]
        if np.count_nonzero(self.lengths) == 1:
            mean = self._overall.mean
            doubt = abs(mean) * self._overall.error
        else:
            mean = self._forces[label] / length
            doubt = self._force_doubts[label] / length + self._common_doubt(mean)
        if self._jumps[here].any():  # the force there is infinite, or converges too slowly to judge
            doubt = math.inf
        return Summary(float(mean), _relative(doubt, mean), *self._peak(here, abs(mean) - doubt))

    def _peak(self, here: Array, least: float) -> tuple[float, float]:
        if len(corners := self._tops[here & self._infinite]):
            return math.copysign(math.inf, corners[np.abs(corners).argmax()]), 0.0
        sizes, doubts, limits = np.abs(self._tops[here]), self._top_doubts[here], self._limits[here]
        peak = float(self._tops[here][sizes.argmax()])
        # Fluid at rest may have any stress up to the yield stress.
        high = (np.maximum(sizes, limits) + doubts).max()
        low = (sizes - doubts).max(where=sizes - doubts > limits, initial=max(least, 0.0))
        doubt = max(high - abs(peak), abs(peak) - low) + self._common_doubt(peak)
        return peak, _relative(doubt + self._pollution * abs(peak), peak)

    def _by_wall(self, of_edges: Array) -> Array:
        totals = np.bincount(self._edges.labels, of_edges, len(self._is_wall))
        return np.asarray(totals * self._is_wall)

    def _integrals(self, density: Array) -> Array:
        return self._by_wall((density * self._edges.weights).sum(axis=1))

    def _sheared(self, chosen: Array) -> Array:
        """Those of the chosen edges that do not lie wholly in fluid at rest."""
        field, edges = self._field, self._edges
        if not field.values.any():
            return np.zeros_like(chosen)
        sheared = chosen.copy()
        if field.yield_stresses.any() and (unsure := chosen & self._dead.any(axis=1)).any():
            places = edges.table.points[edges.sides[unsure]]
            sheared[unsure] = (field.zones.state(edges.elements[unsure], places) != DEAD).any(
                axis=1
            )
        return sheared

    def _doubts_of_forces(self) -> Array:
        """A force is the difference of ψ between a wall's ends, plus what its loop takes."""
        edges, mismatch, beside = self._edges, self._mismatch, neighbours(self._edges)
        others = edges.labels[beside]
        junctions = (others != edges.labels[:, None]) & self._is_wall[others]
        of_stream = (mismatch.at_points * edges.weights).sum(axis=1) / self._field.order
        at_ends = ((of_stream[:, None] + of_stream[beside]) * junctions).sum(axis=1)
        undetermined = self._dead * (self._limits[:, None] + np.abs(self._stress))
        doubts = _AT_JUNCTIONS * self._by_wall(at_ends) + self._integrals(undetermined)
        doubts += _SECOND_ORDER * np.abs(self._by_wall(mismatch.forces))
        doubts += self._pollution * self._gross * self._is_wall
        # The forces have a known sum, so none errs by more than all the others together.
        rest = doubts.sum() - doubts
        return np.asarray(np.minimum(doubts, rest + _ROUND_OFF * self._gross))

    def _common_doubt(self, value: float) -> float:
        """What all walls share: the errors of the gradient and of the mesh's curves."""
        if not self._gross:
            return 0.0
        overall, length = self._overall, self.lengths.sum()
        typical = self._gross / length
        off = abs(self._forces.sum() / length - overall.mean) / typical
        off += abs(length * self._field.frame.length / overall.perimeter - 1)
        share = _UNEVEN * off + overall.error * abs(overall.mean) / typical + _ROUND_OFF
        return float(share * max(abs(value), typical))


def _viscosities(field: Field) -> Array:
    """Stress over shear rate, in the middle of each element."""
    rate = np.abs(field.vectors(slice(None), np.full((1, 3), 1 / 3))[1]) + _LEAST_RATE
    return np.asarray((field.law.stress(rate) / rate)[:, 0])


def _relative(doubt: float, value: float) -> float:
    if not value:
        return math.inf if doubt else 0.0
    return float(max(doubt / abs(value), _ROUND_OFF))


@cache
def _to_legendre(count: int) -> Array:
    return np.linalg.inv(legendre.legvander(2 * gauss(count)[0] - 1, count - 1))


def _extremes(values: Array) -> Array:
    """The value of greatest size along each edge, of the polynomial through its Gauss points."""
    series = (_to_legendre(values.shape[1]) @ values.T)[..., None]
    rows, best, reach = np.arange(len(values)), np.zeros((len(values), 1)), 1.0
    for _ in range(_ZOOMS):
        places = (best + reach * _ZOOM).clip(-1, 1)
        found = legendre.legval(places, series, tensor=False)
        top = np.abs(found).argmax(axis=1)
        best, reach = places[rows, top, None], reach * (_ZOOM[1] - _ZOOM[0])
    return np.asarray(found[rows, top])
