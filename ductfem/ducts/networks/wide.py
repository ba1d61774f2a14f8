"""Links so wide that their drops are lost in the round-off of the pressures at their ends.

The rest of the network decides what enters a cluster of them, but not how that divides round a
loop. So the clusters are solved again, as a network whose pressures start from zero in each.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.ducts.networks.balance import LEAST_DROP, Balance, Balancer
from ductfem.ducts.networks.graph import Conditions, Graph

# A drop is too small if the least that the solver allows is more than so many tolerances of it,
# but never above this share of the pressures' range.
_TOLERANCES, _MOST = 10, 1e-3


class Level(NamedTuple):
    """A network and its solution. `links` are their numbers in the level above."""

    network: Balancer
    links: Array
    state: Balance


def resolved(network: Balancer, state: Balance, tolerance: float) -> tuple[Balance, list[Level]]:
    """With the flows right in wide links too; and the ever wider networks that were solved."""
    graph, given = network.graph, network.conditions
    least = min(LEAST_DROP / (_TOLERANCES * tolerance), _MOST) * np.ptp(state.pressures)
    is_wide = (np.abs(graph.drops(state.pressures)) <= least) & (network.curves.restarts == 0)
    if is_wide.all() or not _have_a_loop(graph, given.fixed, links := np.flatnonzero(is_wide)):
        return state, []
    nodes, ends = np.unique(np.r_[graph.starts[links], graph.ends[links]], return_inverse=True)
    clusters = Graph(nodes, *ends.reshape(2, -1))
    anchors = _anchors(clusters, given.fixed[nodes])
    fixed = given.fixed[nodes] | (anchors == np.arange(len(nodes)))
    datum = state.pressures[nodes[anchors]]
    inflows = (given.inflows - graph.outflows(state.flows * ~is_wide))[nodes]
    conditions = Conditions(fixed, (state.pressures[nodes] - datum) * fixed, inflows * ~fixed)
    inner = Balancer(clusters, conditions, network.curves.among(links))
    found, below = Balance(conditions.pressures, np.zeros(len(links))), list[Level]()
    if conditions.pressures.any() or conditions.inflows.any():
        found = inner.finished(inner.solve(inner.start(), tolerance), tolerance)
        found, below = resolved(inner, found, tolerance)
    network.steps += inner.steps
    pressures, flows = state.pressures.copy(), state.flows.copy()
    pressures[nodes], flows[links] = datum + found.pressures, found.flows
    pressures[given.fixed] = given.pressures[given.fixed]
    return Balance(pressures, flows), [Level(inner, links, found), *below]


def _have_a_loop(graph: Graph, fixed: Array, links: Array) -> bool:
    """A way from one given pressure to another counts as one."""
    if not len(links):
        return False
    merged = np.where(fixed, fixed.argmax(), np.arange(graph.size))
    parts = Graph(graph.nodes, merged[graph.starts], merged[graph.ends]).parts(links)
    return bool(len(links) > graph.size - (parts.max() + 1))


def _anchors(graph: Graph, fixed: Array) -> Array:
    """For each node, one of its connected part: a fixed one if there is any."""
    parts, order = graph.parts(), np.argsort(~fixed, kind="stable")
    return np.asarray(order[np.unique(parts[order], return_index=True)[1]][parts])
