"""The most that errors in the links' laws can do to any one flow or pressure.

Each link's drop may be wrong by its error in either direction, whatever the others do. To first
order the answer moves linearly, so the worst case is the largest sum of a row's sizes in a matrix.
Hager's method finds that row with a few solves.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.ducts.networks.balance import BLUR, LEAST_DROP, Balancer

_MOST_CLIMBS = 3
# A link at rest gets this share of the least conductance, so that every node has a pressure.
_AT_REST = 1e-3

Linear = Callable[[Array], Array]


@dataclass(frozen=True)
class Solution:
    """`determined` marks the nodes whose pressures count."""

    network: Balancer
    pressures: Array
    flows: Array
    determined: Array

    def effects(self, of_tables: Array, of_arrest: Array) -> tuple[float, float]:
        """Relative to the largest flow or to the range of the pressures, whichever is worse."""
        if not np.isfinite(of_tables).all():
            return math.inf, 0.0
        graph, resistance = self.network.graph, self.network.resistance
        drops, span = graph.drops(self.pressures), float(np.ptp(self.pressures[self.determined]))
        span = max(span, float(np.abs(drops[self.flows != 0]).max(initial=0.0)))
        if not (largest := float(np.abs(self.flows).max())) or not span:
            return 0.0, 0.0
        # Over the whole error, since a link just short of yield has no slope but may flow.
        spread = np.maximum(of_tables + of_arrest, BLUR * span)
        driven, beyond = (resistance.flows(np.abs(drops) + more)[0] for more in (0.0, spread))
        slopes = np.maximum(beyond - driven, 0.0) / spread
        unsettled = np.abs(np.copysign(driven, drops) - self.flows)
        # In a link that the solver has held back, the drop is what is unsettled.
        if (is_capped := slopes > (most := largest / (LEAST_DROP * span))).any():
            misses = np.abs(np.abs(drops) - np.abs(resistance.drops(self.flows)))
            unsettled[is_capped], slopes[is_capped] = most * misses[is_capped], most
        sources = np.array([slopes * of_tables + unsettled, slopes * of_arrest])
        slopes = np.where(
            slopes > 0, slopes, _AT_REST * slopes[slopes > 0].min(initial=largest / span)
        )
        solve = self.network.laplacian.factorized(slopes)

        def to_flows(added: Array) -> Array:
            return np.asarray(added - slopes * graph.drops(solve(graph.outflows(added))))

        def from_flows(weights: Array) -> Array:
            return np.asarray(weights - graph.drops(solve(graph.outflows(slopes * weights))))

        def to_pressures(added: Array) -> Array:
            return np.asarray(solve(graph.outflows(added)) * self.determined)

        def from_pressures(weights: Array) -> Array:
            return graph.drops(solve(weights))

        total = sources.sum(axis=0)
        flow_guesses = total, to_flows(total * np.sign(drops))
        pressure_guesses = (
            to_pressures(total * np.sign(drops)),
            self._most_doubtful(total / slopes),
        )
        found = (
            sources @ _worst_row(to_flows, from_flows, total, flow_guesses) / largest,
            sources @ _worst_row(to_pressures, from_pressures, total, pressure_guesses) / span,
        )
        worst = max(found, key=sum)
        return float(worst[0]), float(worst[1])

    def _most_doubtful(self, errors: Array) -> Array:
        """For each free node, the sum of these errors of its flowing links' drops."""
        sums = self.network.graph.sums(errors * (self.flows != 0))
        return np.asarray(sums * (self.determined & ~self.network.conditions.fixed))


def _worst_row(
    matrix: Linear, transpose: Linear, sizes: Array, guesses: tuple[Array, ...]
) -> Array:
    """The sizes of the entries in the row for which they weigh most. Guesses rate the rows."""
    rows: dict[int, Array] = {}
    for ratings in guesses:
        for _ in range(_MOST_CLIMBS):
            if (number := int(np.abs(ratings).argmax())) in rows:
                break
            rows[number] = transpose(1.0 * (np.arange(len(ratings)) == number))
            ratings = matrix(sizes * np.sign(rows[number]))
    return np.abs(max(rows.values(), key=lambda row: np.abs(row) @ sizes))
