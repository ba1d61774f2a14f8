"""Which links yield, by Mehrotra's interior-point method.

A link's flow is a forward part less a backward one, both positive. Each has a slack, by which the
drop in its direction falls short of the restart plus the excess that their sum takes. In the
solution a part or its slack is zero. Their products are lowered together, so that no link has to
choose before the others: the number of steps hardly depends on how many are near yield.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.numerics import overflow
from ductfem.ducts.networks.balance import BLUR, Balance, Balancer

_MOST_STEPS = 100
# A step goes this share of the way to where a part or a slack would vanish.
_TO_BOUNDARY = 0.99
_SIGNS = np.array([[1.0], [-1.0]])
# Every link starts beyond its restart by at least this share of the mean drop.
_LEAST_START = 1e-3


class Iterate(NamedTuple):
    """`parts` and `slacks` have a row for each direction."""

    pressures: Array
    parts: Array
    slacks: Array

    @property
    def flows(self) -> Array:
        return np.asarray(self.parts[0] - self.parts[1])

    def moved(self, change: Iterate, length: float) -> Iterate:
        return Iterate(*(mine + length * other for mine, other in zip(self, change, strict=True)))

    def room(self, change: Iterate) -> float:
        """The length of step at which a part or a slack would vanish."""
        fastest = min((change.parts / self.parts).min(), (change.slacks / self.slacks).min())
        return -1 / float(fastest) if fastest < 0 else np.inf


class InteriorPath:
    def __init__(self, network: Balancer, start: Balance) -> None:
        self._network, resistance = network, network.resistance
        self._links = np.arange(len(start.flows))
        drops, restarts = network.graph.drops(start.pressures), resistance.restarts
        drops = np.maximum(np.abs(drops), np.abs(resistance.drops(start.flows)))
        drops = restarts + np.maximum(drops, _LEAST_START * drops.mean())
        parts = np.tile(resistance.flows(drops)[0] / 2, (2, 1))
        self.first = Iterate(start.pressures, parts, np.tile(drops, (2, 1)))

    def follow(self, point: Iterate, gap: float) -> Iterate:
        """Until the power that is unaccounted for is this share of that which the flow takes."""
        network, graph = self._network, self._network.graph
        for _ in range(_MOST_STEPS):
            totals, drops = point.parts.sum(axis=0), graph.drops(point.pressures)
            excess, slopes = network.resistance.excess(totals, self._links)
            misses = network.resistance.restarts + excess - _SIGNS * drops - point.slacks
            lacking = point.slacks + np.abs(misses) - BLUR * np.ptp(point.pressures)
            unaccounted = np.vdot(point.parts, np.maximum(lacking, 0))
            if not np.isfinite(unaccounted):
                raise overflow()
            if unaccounted <= gap * (np.abs(point.flows) @ excess):
                break
            point = self._stepped(point, misses, totals / slopes)
            network.steps += 1
        return point

    def _stepped(self, point: Iterate, misses: Array, tangents: Array) -> Iterate:
        network, graph = self._network, self._network.graph
        ratios = point.parts / point.slacks
        total, difference = ratios.sum(axis=0), ratios[0] - ratios[1]
        conductances = (tangents * total + 4 * ratios[0] * ratios[1]) / (tangents + total)
        solve = network.laplacian.factorized(conductances)

        def towards(products: Array) -> Iterate:
            """Newton's step to these products of parts and slacks."""
            gains = products / point.slacks - point.parts - ratios * misses
            excess = gains.sum(axis=0) / (tangents + total)
            flows = point.flows + gains[0] - gains[1] - difference * excess
            pressures = solve(network.conditions.inflows - graph.outflows(flows))
            drops = graph.drops(pressures)
            slacks = excess + difference * drops / (tangents + total) - _SIGNS * drops
            return Iterate(pressures, gains - ratios * slacks, slacks + misses)

        bold = towards(np.zeros(1))
        reached = point.moved(bold, min(point.room(bold), 1.0))
        now, then = (np.mean(each.parts * each.slacks) for each in (point, reached))
        change = towards((then / now) ** 3 * now - bold.parts * bold.slacks)
        return point.moved(change, min(_TO_BOUNDARY * point.room(change), 1.0))
