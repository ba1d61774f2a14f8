"""The places along each piece at which its cross section is looked at.

A straight piece has one. A taper has the points of Clenshaw and Curtis's rule, in the logarithm of
its hydraulic radius. Doubling that rule keeps its points, and so the sections that were solved.
"""

from __future__ import annotations

from functools import cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import exprel

from ductfem.basics.arrays import Array
from ductfem.ducts.pieces import Pieces


class Rule(NamedTuple):
    """On [0, 1]. The rows of `partial` integrate up to each point, and the last is the rule.

    The rows of `checks` give its difference from the rule of half the order, and the last two
    Chebyshev coefficients, in case that vanishes by chance.
    """

    points: Array
    partial: Array
    checks: Array


@cache
def rule_of(order: int) -> Rule:
    if not order:
        return Rule(np.zeros(1), np.ones((1, 1)), np.zeros((1, 1)))
    x = -np.cos(np.pi * np.arange(order + 1) / order)
    coefficients = np.linalg.inv(chebyshev.chebvander(x, order))
    partial = chebyshev.chebvander(x, order + 1) @ chebyshev.chebint(coefficients, lbnd=-1) / 2
    difference = partial[-1].copy()
    if order > 1:
        difference[::2] -= rule_of(order // 2).partial[-1]
    return Rule((x + 1) / 2, partial, np.vstack([difference, coefficients[-2:]]))


class Stations:
    """Those of a piece are consecutive, from its entry in `firsts`. `orders` are its rule's.

    `shares` are of the way along the piece. `stretches` are dz over the rule's variable, and
    `weights` the length of duct that each station stands for.
    """

    def __init__(self, pieces: Pieces, orders: Array) -> None:
        self.orders, self.firsts = orders, np.cumsum(orders + 1) - (orders + 1)
        self.owners = owners = np.repeat(np.arange(len(pieces)), orders + 1)
        self.has_tapers = bool(orders.any())
        points, weights = np.empty((2, len(owners)))
        for rule, _, rows in self._by_rule():
            points[rows], weights[rows] = rule.points, rule.partial[-1]
        start, end = pieces.at_ends(attrgetter("hydraulic_radius"), 1)
        growth = np.log(end / start)[owners]
        self.shares = points * exprel(growth * points) / exprel(growth)
        self.stretches = pieces.lengths[owners] * np.exp(growth * points) / exprel(growth)
        self.weights = weights * self.stretches
        start, end = pieces.scales[:, owners]
        self.shapes = pieces.shapes[0, owners]
        self.scales = (1 - self.shares) * start + self.shares * end
        for piece, blend in pieces.blends.items():
            rows = self.of(np.array([piece]))
            sections = [blend(share) for share in self.shares[rows].tolist()]
            self.shapes[rows], self.scales[rows] = pieces.catalogue.enter(sections)
        measures = [(each.area, each.hydraulic_radius) for each in pieces.catalogue.sections]
        areas, radii = np.array(measures)[self.shapes].T
        self.areas, self.hydraulic_radii = areas * self.scales**2, radii * self.scales

    def of(self, pieces: Array) -> Array:
        """The numbers of the stations of these pieces."""
        counts = self.orders[pieces] + 1
        offsets = self.firsts[pieces] - (np.cumsum(counts) - counts)
        return np.repeat(offsets, counts) + np.arange(counts.sum())

    def integrals(self, values: Array) -> Array:
        """Over the length of each piece."""
        parts = np.asarray(self.weights * values)
        return np.add.reduceat(parts, self.firsts) if self.has_tapers else parts

    def integral_errors(self, values: Array) -> Array:
        errors = np.empty(len(self.orders))
        for rule, pieces, rows in self._by_rule():
            errors[pieces] = np.abs((values * self.stretches)[rows] @ rule.checks.T).max(axis=1)
        return errors

    def running_integrals(self, values: Array) -> Array:
        """From the start of its taper to each station; over the whole of a straight piece."""
        sums = np.empty(len(values))
        for rule, _, rows in self._by_rule():
            sums[rows] = (values * self.stretches)[rows] @ rule.partial.T
        return sums

    def _by_rule(self) -> list[tuple[Rule, Array, Array]]:
        """Each rule, its pieces, and a row of stations for each of those."""
        groups = {int(n): np.flatnonzero(self.orders == n) for n in np.unique(self.orders)}
        return [
            (rule_of(order), pieces, self.firsts[pieces, None] + np.arange(order + 1))
            for order, pieces in groups.items()
        ]
