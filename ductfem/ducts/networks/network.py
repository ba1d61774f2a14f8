"""The flow of any fluid through segments that meet at nodes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.ducts.cautions import cautions
from ductfem.ducts.laws.passage import Accuracy
from ductfem.ducts.networks.balance import Balance, Balancer
from ductfem.ducts.networks.curves import Curves
from ductfem.ducts.networks.graph import Conditions, Graph, conditions_of, graph_of
from ductfem.ducts.networks.interior import InteriorPath
from ductfem.ducts.networks.linear import Laplacian
from ductfem.ducts.networks.paths import Path, Paths
from ductfem.ducts.networks.result import NetworkFlow
from ductfem.ducts.networks.sensitivity import Solution
from ductfem.ducts.networks.wide import Level, resolved
from ductfem.ducts.pieces import Pieces, pieces_of
from ductfem.ducts.refinement import first_accuracy, refined, unmet
from ductfem.ducts.resistance import Resistance
from ductfem.errors import DuctfemWarning, InputError
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow.extrapolation import warn_of_fit
from ductfem.flow.statement import checked_rtol
from ductfem.fluids.base import Fluid, checked_fluid

# Over `rtol`, the laws' first tolerance and that of the iteration.
_OF_LAWS, _OF_ITERATION = 0.2, 1e-3
# Between given pressures, the laws get at most this share of `rtol` over d ln Q/d ln ΔP, which
# saves a second round near the restart. The last share is for a rough flow that is far off.
_OF_GROWTH, _LEAST_OF_LAWS = 1.0, 0.01
# The tolerance of the flows that only tell over what range the laws are needed.
_ROUGH_GAP, _ROUGH_CHORDS = 0.1, 3e-3
# From this gap on, the chords finish in a few steps.
_LAST_GAP = 1e-9
# The rises round a loop may miss by this share of the largest, from rounding.
_OF_RISES = 1e-6
# Pressures that differ by this share, once the fluid's weight is allowed for, are equal.
_LEVEL = 1e-13


def solve_network(
    links: Iterable[Any],
    fluid: Fluid,
    *,
    pressures: Any = None,
    inflows: Any = None,
    density: float | None = None,
    rtol: float = 1e-3,
) -> NetworkFlow:
    """The flow in every link and the pressure at every node, by the lubrication approximation.

    A link is `(node, node, Segment)`, and a node is anything hashable. `pressures` (Pa) and
    `inflows` (m³/s, negative where fluid is drawn off) map nodes to values. Each connected part
    needs a pressure. `density` (kg/m³) is for rises, loss coefficients and warnings of inertia.

    One entry of `links` may stand for many, with arrays of nodes and a `Segment` of arrays.
    `pressures` and `inflows` may be `(nodes, values)`.

    >>> import ductfem as df
    >>> pipe = df.Segment(df.shapes.circle(0.01), 1.0)
    >>> links = [("in", "tee", pipe), ("tee", "out", pipe), ("tee", "out", pipe)]
    >>> flow = df.solve_network(links, df.fluids.Newtonian(1), pressures={"in": 300, "out": 0})
    >>> round(flow.pressures["tee"])
    100
    """
    fluid, rtol = checked_fluid(fluid), checked_rtol(rtol, least=1e-8)
    graph, segments, counts = graph_of(links)
    given = conditions_of(graph, pressures, inflows)
    pieces = pieces_of(segments, counts, density, graph.link)
    _refuse_moving_walls(pieces)
    with one_thread():
        # What is solved for is the pressure above that of the fluid at rest.
        resting = _hydrostatic(graph, pieces, given)
        drives = (given.pressures - resting) * given.fixed
        drives[np.abs(drives) <= _LEVEL * np.abs(resting).max()] = 0.0
        accuracy = first_accuracy(_OF_LAWS * rtol)
        resistance = Resistance(pieces, fluid, accuracy)
        search = _Search(graph, replace(given, pressures=drives), resistance, rtol)
        solution, error = search.run(accuracy)
        result = _result(search, solution, error, given, resting)
    warn_of_fit(fluid)
    for caution in cautions(resistance, result.flow_rates, bool(drives.any()), in_series=False):
        warnings.warn(caution, DuctfemWarning, stacklevel=2)
    if not error <= rtol:
        raise unmet(result, error, bool(fluid.yield_stress))
    return result


def _refuse_moving_walls(pieces: Pieces) -> None:
    moves = np.array([section._has_moving_wall for section in pieces.catalogue.sections])
    for link in np.flatnonzero(moves[pieces.shapes].any(axis=0))[:1]:
        raise InputError(
            f"{pieces.place(link)} has a moving wall, which a network cannot have; stop the wall, "
            "or solve the segments as a series"
        )


def _hydrostatic(graph: Graph, pieces: Pieces, given: Conditions) -> Array:
    """The pressures of the fluid at rest, under the lowest given one of each connected part."""
    parts, fixed = graph.parts(), np.flatnonzero(given.fixed)
    fixed = fixed[np.argsort(given.pressures[fixed], kind="stable")]
    anchors = fixed[np.unique(parts[fixed], return_index=True)[1]]
    weights, lifts = np.zeros(graph.size), pieces.lifts
    if lifts.any():
        solve = Laplacian(graph, np.isin(np.arange(graph.size), anchors)).factorized(
            np.ones(len(lifts))
        )
        for _ in range(2):  # the second mends the round-off of the first
            weights += solve(graph.outflows(lifts - graph.drops(weights)))
        misses = np.abs(lifts - graph.drops(weights))
        if misses.max() > _OF_RISES * np.abs(lifts).max():
            worst = int(np.argmax((misses > misses.max() / 2) * (np.abs(lifts) + misses)))
            raise InputError(
                f"the rises round a loop through {pieces.place(worst)} do not sum to zero; give "
                "each link the height of its second node less that of its first"
            )
    return np.asarray(given.pressures[anchors][parts] + weights)


class _Search:
    """From a cold start to the flows that meet the tolerance."""

    def __init__(
        self, graph: Graph, conditions: Conditions, resistance: Resistance, rtol: float
    ) -> None:
        self.network, self._rtol = Balancer(graph, conditions, Curves(resistance)), rtol
        self._restarts = np.zeros(0)

    def run(self, accuracy: Accuracy) -> tuple[Solution, float]:
        network = self.network
        if self._is_held():
            return self._at_rest(), 0.0
        state = network.start()
        if network.resistance.restarts.any():
            self._interior = InteriorPath(network, state)
            # Unlike the solution, a point early on the path is a good start for any like laws.
            self._early = self._interior.follow(self._interior.first, _ROUGH_GAP)
            state = Balance(self._early.pressures, self._early.flows)
            accuracy = self._foreseen(accuracy, np.abs(state.flows))
        else:
            state = network.solve(state, _ROUGH_CHORDS)
        guess = Solution(network, *state, network.conditions.fixed)
        return refined(network.resistance, guess, self._solved, accuracy, self._rtol)

    def _foreseen(self, accuracy: Accuracy, sizes: Array) -> Accuracy:
        """What flows of about these sizes will need of the laws, by the power that they take."""
        resistance = self.network.resistance
        excess, slopes = resistance.excess(sizes, np.arange(len(sizes)))
        weights = sizes / sizes.max()
        held, beyond, slope = (float(weights @ x) for x in (resistance.restarts, excess, slopes))
        tolerance = accuracy.tolerance
        if not self.network.conditions.inflows.any():
            share = max(_OF_GROWTH * slope / (held + beyond), _LEAST_OF_LAWS)
            tolerance = min(tolerance, share * self._rtol)
        return first_accuracy(tolerance, beyond / (held + beyond))

    def _solved(self, last: Solution) -> Solution:
        network, state = self.network, Balance(last.pressures, last.flows)
        if self._is_held():  # by an arrest limit that is now known more closely
            return self._at_rest()
        if network.resistance.restarts.any():
            point = self._interior.follow(self._early, _LAST_GAP)
            state = Balance(point.pressures, point.flows)
        tolerance = _OF_ITERATION * self._rtol
        state = network.finished(network.solve(state, tolerance), tolerance)
        return self._solution(*resolved(network, state, tolerance))

    def _at_rest(self) -> Solution:
        network = self.network
        return self._solution(
            Balance(network.conditions.pressures, np.zeros(len(network.graph.starts)))
        )

    def _solution(self, state: Balance, levels: Sequence[Level] = ()) -> Solution:
        graph, fixed = self.network.graph, self.network.conditions.fixed
        parts = graph.parts((state.flows != 0) | (self.network.resistance.restarts == 0))
        return Solution(self.network, *state, np.isin(parts, parts[fixed]), levels)

    def paths(self) -> tuple[Paths, Path | None]:
        """By the links' present restarts, with the weakest."""
        network = self.network
        if not np.array_equal(self._restarts, network.resistance.restarts):
            self._restarts = network.resistance.restarts
            paths = Paths(network.graph, self._restarts)
            self._paths = paths, paths.weakest(network.conditions)
        return self._paths

    def doubt(self) -> float:
        """The share by which any path's restart may be higher than it is taken to be."""
        resistance = self.network.resistance
        yields = resistance.restarts > 0
        return float(
            (resistance.restart_errors[yields] / resistance.restarts[yields]).max(initial=0)
        )

    def _is_held(self) -> bool:
        conditions = self.network.conditions
        if conditions.inflows.any():
            return False
        if (path := self.paths()[1]) is None:
            return True
        first, last = conditions.pressures[[path.nodes[0], path.nodes[-1]]]
        return bool(first - last <= path.weight * (1 + self.doubt()))


def _result(
    search: _Search, solution: Solution, error: float, given: Conditions, resting: Array
) -> NetworkFlow:
    graph, (paths, weakest) = search.network.graph, search.paths()
    known = given.fixed | (solution.determined & solution.flows.any())
    known[graph.starts[solution.flows != 0]] = known[graph.ends[solution.flows != 0]] = True
    pressures = solution.pressures if known.all() else paths.midway(known, solution.pressures)
    nodes, weight = weakest or ([0], math.nan)
    return NetworkFlow(
        fluid=search.network.resistance.fluid,
        nodes=graph.nodes,
        starts=graph.starts,
        ends=graph.ends,
        names=search.network.resistance.pieces.names,
        node_pressures=np.where(given.fixed, given.pressures, pressures + resting),
        node_inflows=np.where(given.fixed, graph.outflows(solution.flows), given.inflows),
        determined=solution.determined,
        flow_rates=solution.flows,
        error=error,
        restart_pressure=weight + float(resting[nodes[0]] - resting[nodes[-1]]),
        restart_error=weight * search.doubt(),
        weakest_path=tuple(graph.names(nodes)) if weight > 0 else (),
        iterations=search.network.steps,
    )
