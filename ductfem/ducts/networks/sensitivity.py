"""The most that errors in the links' laws can do to any one flow or pressure.

Each link's drop may be wrong by its error in either direction, whatever the others do. To first
order the answer moves linearly, so the worst case is the largest sum of a row's sizes in a matrix.
Hager's method finds that row with a few solves.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.ducts.networks.balance import BLUR, LEAST_DROP, Balance, Balancer
from ductfem.ducts.networks.wide import Level

_MOST_CLIMBS = 3
_MARGIN = 1.2  # for the second order, and for a worst row that the climbs miss
# A link at rest gets this share of the least conductance, so that every node has a pressure.
_AT_REST = 1e-3

Linear = Callable[[Array], Array]


class _Response:
    """How flows move when some are added to the links, and how much the errors may add.

    `sources` has a row for each kind of error. Its columns are the links, and then those of the
    wider `levels`, which decide how any change divides round their loops.
    """

    def __init__(
        self, network: Balancer, state: Balance, span: float, errors: Array, levels: Sequence[Level]
    ) -> None:
        self._graph, self.count = network.graph, len(state.flows)
        self.slopes, self.sources = np.ones(self.count), np.zeros((2, self.count))
        if span and state.flows.any():
            self.slopes, self.sources = _linearized(network, state, span, errors)
        self.solve = network.laplacian.factorized(self.slopes)
        self._inner = None
        if levels:
            wider, self._links, found = levels[0]
            span = float(np.ptp(found.pressures))
            self._inner = _Response(wider, found, span, errors[:, self._links], levels[1:])
            self.sources = np.c_[self.sources, self._inner.sources]

    def to_flows(self, added: Array) -> Array:
        graph, own = self._graph, added[: self.count]
        flows = np.asarray(own - self.slopes * graph.drops(self.solve(graph.outflows(own))))
        if self._inner:
            below = added[self.count :].copy()
            below[: self._inner.count] -= flows[self._links]
            flows[self._links] += self._inner.to_flows(below)
        return flows

    def from_flows(self, weights: Array) -> Array:
        """The transpose of `to_flows`."""
        graph, below = self._graph, np.zeros(0)
        if self._inner:
            weights, below = weights.copy(), self._inner.from_flows(weights[self._links])
            weights[self._links] -= below[: self._inner.count]
        own = weights - graph.drops(self.solve(graph.outflows(self.slopes * weights)))
        return np.concatenate([own, below])


def _linearized(
    network: Balancer, state: Balance, span: float, errors: Array
) -> tuple[Array, Array]:
    """Each link's dQ/dΔP, and the flows that its two errors and the iteration's may add."""
    curves, drops = network.curves, network.graph.drops(state.pressures)
    largest = float(np.abs(state.flows).max())
    most = np.broadcast_to(network.typical(state.flows, largest, span) / LEAST_DROP, len(drops))
    # Over the whole error, since a link just short of yield has no slope but may flow.
    spread = np.maximum(errors.sum(axis=0), BLUR * span)
    driven, beyond = (curves.flows(np.abs(drops) + more)[0] for more in (0.0, spread))
    slopes = np.maximum(beyond - driven, 0.0) / spread
    unsettled = np.abs(np.copysign(driven, drops) - state.flows)
    # In a link that the solver has held back, the drop is what is unsettled.
    if (is_capped := slopes > most).any():
        misses = np.abs(np.abs(drops) - np.abs(curves.drops(state.flows)))
        unsettled[is_capped], slopes[is_capped] = (most * misses)[is_capped], most[is_capped]
    sources = np.array([slopes * errors[0] + unsettled, slopes * errors[1]])
    at_rest = _AT_REST * slopes[slopes > 0].min(initial=largest / span)
    return np.where(slopes > 0, slopes, at_rest), sources


@dataclass(frozen=True)
class Solution:
    """`determined` marks the nodes whose pressures count."""

    network: Balancer
    pressures: Array
    flows: Array
    determined: Array
    levels: Sequence[Level] = ()

    def effects(self, of_tables: Array, of_arrest: Array) -> tuple[float, float]:
        """Relative to the largest flow or to the range of the pressures, whichever is worse."""
        if not np.isfinite(of_tables).all():
            return math.inf, 0.0
        graph, state = self.network.graph, Balance(self.pressures, self.flows)
        drops, span = graph.drops(self.pressures), float(np.ptp(self.pressures[self.determined]))
        span = max(span, float(np.abs(drops[self.flows != 0]).max(initial=0.0)))
        if not (largest := float(np.abs(self.flows).max())) or not span:
            return 0.0, 0.0
        errors = np.array([of_tables, of_arrest])
        response = _Response(self.network, state, span, errors, self.levels)
        sources, count = response.sources, response.count

        def to_pressures(added: Array) -> Array:
            return np.asarray(response.solve(graph.outflows(added)) * self.determined)

        def from_pressures(weights: Array) -> Array:
            return graph.drops(response.solve(weights))

        total = sources.sum(axis=0)
        own = total[:count]
        # Errors of one sign cancel between parallel links, so a second guess has mixed signs.
        mixed = total * np.random.default_rng(0).uniform(-1, 1, len(total))
        alike = np.r_[own * np.sign(drops), total[count:]]
        flow_guesses = own, response.to_flows(alike), response.to_flows(mixed)
        pressure_guesses = to_pressures(alike[:count]), self._most_doubtful(own / response.slopes)
        of_flows = _worst_row(response.to_flows, response.from_flows, total, flow_guesses)
        of_pressures = _worst_row(to_pressures, from_pressures, own, pressure_guesses)
        worst = max(sources @ of_flows / largest, sources[:, :count] @ of_pressures / span, key=sum)
        worst = _MARGIN * worst
        return max(float(worst[0]), self._worst_miss(drops) / span), float(worst[1])

    def _worst_miss(self, drops: Array) -> float:
        """Of a drop from its law, which shows a failure that is beyond a first-order estimate."""
        curves = self.network.curves
        blur = BLUR * np.abs(self.flows) + np.finfo(float).tiny
        low, high = (curves.drops(self.flows + sign * blur) for sign in (-1, 1))
        # A link that is taken to be at rest determines no pressure.
        counts = (self.flows != 0) | (curves.restarts == 0)
        return float(np.maximum(low - drops, drops - high)[counts].max())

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
