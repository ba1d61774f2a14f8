"""The pressures and flows that meet the laws of all links, by Newton's method on chords.

The pressures minimize a convex energy. Each linear solve gives pressures, and flows that balance at
the nodes, so it gives two points on a link's curve: that of its pressure, and that of its flow. The
rest of the network pushes the link to somewhere between them. So the next solve takes the chord
through the two, which unlike a tangent sees across a yield stress and does not overshoot on a
steep curve. It becomes the tangent as they meet.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.numerics import overflow
from ductfem.ducts.networks.curves import Curves
from ductfem.ducts.networks.graph import Conditions, Graph
from ductfem.ducts.networks.linear import Laplacian, bottlenecks, conserved
from ductfem.errors import InputError

_MOST_STEPS = 1000
# Differences of pressure below this share of their range are round-off.
BLUR = 1e-14
# No link conducts so well that the largest flow would take less than this share of that range,
# since round-off would then drive it.
LEAST_DROP = 1e-12
# Where links differ by more than this factor, that flow is the largest that can reach each.
_UNEQUAL = 1e9
# That is at least this share of the largest of all, lest conductances underflow.
_SLIGHTEST = 1e-80
# Over the largest flow for that range, the least conductance of a link at rest and of any other.
_AT_REST, _LEAST = 1e-40, 1e-200
# A chord shorter than this share of its drop is all round-off, so the tangent is taken.
_SHORTEST = 1e-9
# A step ends where the energy's slope has fallen to this share, or after so many trials. Each
# trial cuts at least the last share off its bracket, since that slope can be very bent.
_FLAT, _MOST_TRIALS, _LEAST_CUT = 0.3, 60, 0.3
# A flow is nothing if it is this share of the tolerance, beside the largest.
_NOTHING = 1e-3
# The tolerance is relative to the largest flow. Each link also meets this many for its own drop.
_OF_OWN_DROP = 100


class Balance(NamedTuple):
    pressures: Array
    flows: Array


class _Points(NamedTuple):
    """Of each link: the `flows` that its `drops` would drive, and what its flow has `needed`.

    `span` is the range of the pressures, and `typical` the largest flow for each link over it.
    """

    drops: Array
    flows: Array
    tangents: Array
    needed: Array
    span: float
    typical: Array


class Balancer:
    def __init__(self, graph: Graph, conditions: Conditions, curves: Curves) -> None:
        self.graph, self.conditions, self.curves = graph, conditions, curves
        self.resistance = curves.resistance
        self.laplacian = Laplacian(graph, conditions.fixed)
        self.steps, self._reached = 0, (0.0, np.full(1, np.inf))

    def start(self) -> Balance:
        """A Newtonian fluid's pressures under the given ones, and its flows under the inflows."""
        graph, stations = self.graph, self.resistance.stations
        resistances = stations.integrals(1 / (stations.areas * stations.hydraulic_radii**2))
        conductances = 1 / self.curves.picked(resistances)
        solve, given = self.laplacian.factorized(conductances), self.conditions.pressures
        pressures = given - solve(graph.outflows(conductances * graph.drops(given)))
        if not (inflows := self.conditions.inflows).any():
            return Balance(pressures, np.zeros(len(conductances)))
        return Balance(pressures, self._conserved(conductances * graph.drops(solve(inflows))))

    def solve(self, state: Balance, tolerance: float) -> Balance:
        for _ in range(_MOST_STEPS):
            points = self._points(state)
            if self._is_settled(state, points, tolerance):
                break
            state = self._stepped(state, points, self._chords(state, points))
            self.steps += 1
        return state

    def finished(self, state: Balance, tolerance: float) -> Balance:
        """With no flow at all in the links that are at rest, and the others in exact balance."""
        resting = self._resting(state, points := self._points(state), tolerance)
        # A wide link's flow is less sure than a narrow one's, however small it is.
        sizes = None if (yields := self.curves.restarts.any()) else self._chords(state, points)
        flows = self._conserved(np.where(resting, 0.0, state.flows), sizes)
        # Fluid runs downhill, so what goes round a loop is noise, as in a dead end.
        circling = self.graph.circling(flows) & (np.abs(flows) <= tolerance * np.abs(flows).max())
        if circling.any():
            flows = self._conserved(np.where(circling, 0.0, flows), sizes)
            resting |= circling
        # A trickle that only the leaks of links at rest had fed no longer meets its law.
        after = self._points(Balance(state.pressures, flows))
        is_starved = np.abs(after.drops - after.needed) > _OF_OWN_DROP * tolerance * np.abs(
            after.drops
        )
        is_starved &= self.curves.restarts > 0
        near = self.graph.sums(np.abs(flows))[[self.graph.starts, self.graph.ends]].min(axis=0)
        beside = np.abs(flows).max() if yields else near
        is_noise = (resting | is_starved) & (np.abs(flows) <= BLUR * beside)
        return Balance(state.pressures, np.where(is_noise, 0.0, flows))

    def _conserved(self, flows: Array, sizes: Array | None = None) -> Array:
        sizes = np.abs(flows) if sizes is None else sizes
        return conserved(self.graph, self.conditions.fixed, self.conditions.inflows, flows, sizes)

    def typical(self, flows: Array, largest: float, span: float) -> Array:
        """The `largest` flow over the `span`; less for a link that only narrow ones lead to.

        Its round-off would swamp what they carry, and with that the pressure behind them.
        """
        if self.curves.restarts.any():
            return np.full(1, largest / span)
        if not span / 2 < self._reached[0] < 2 * span:
            most = self.curves.flows(np.full(len(flows), span))[0]
            self._reached = span, np.full(1, np.inf)
            if most.min() < most.max() / _UNEQUAL:
                self._reached = span, bottlenecks(self.graph, self.conditions.fixed, most)
        reached = np.maximum(self._reached[1], np.abs(flows))
        return np.asarray(np.clip(reached, _SLIGHTEST * largest, largest) / span)

    def _points(self, state: Balance) -> _Points:
        drops, needed = self.graph.drops(state.pressures), self.curves.drops(state.flows)
        span = max(np.ptp(state.pressures), np.abs(needed).max())
        largest = np.abs(state.flows).max() or np.abs(self.curves.flows(drops)[0]).max()
        if not np.isfinite(largest / span + span):
            raise overflow()
        if not largest / span:
            raise InputError("the flow is too slow to represent; check the units of the drive")
        typical = self.typical(state.flows, largest, span)
        least = self.curves.restarts + np.abs(state.flows) * (LEAST_DROP / typical)
        needed = np.copysign(np.maximum(np.abs(needed), least), state.flows)
        # With no flow, any drop up to the restart will do.
        needed = np.where(state.flows == 0, np.clip(drops, -least, least), needed)
        return _Points(drops, *self._driven(drops, typical), needed, span, typical)

    def _driven(self, drops: Array, typical: Array) -> tuple[Array, Array]:
        """The flows and their slopes."""
        flows, slopes = self.curves.flows(drops)
        most = np.maximum(np.abs(drops) - self.curves.restarts, 0.0) * (typical / LEAST_DROP)
        is_capped = np.abs(flows) > most
        return np.clip(flows, -most, most), np.where(is_capped, typical / LEAST_DROP, slopes)

    def _resting(self, state: Balance, points: _Points, tolerance: float) -> Array:
        held = self.curves.restarts * (1 + _OF_OWN_DROP * tolerance) + BLUR * points.span
        sizes = np.abs(state.flows)
        nothing = _NOTHING * tolerance * np.minimum(sizes.max(), points.typical * points.span)
        return np.asarray((np.abs(points.drops) <= held) & (sizes <= nothing))

    def _is_settled(self, state: Balance, points: _Points, tolerance: float) -> bool:
        misses, blur = np.abs(points.drops - points.needed), BLUR * points.span
        is_close = misses <= _OF_OWN_DROP * tolerance * np.abs(points.drops)
        is_close &= np.abs(points.flows - state.flows) <= tolerance * np.abs(state.flows).max()
        if not (is_close | (misses <= blur) | self._resting(state, points, tolerance)).all():
            return False
        # Beside very wide links, a linear solve leaves a part of the flow unbalanced.
        surplus = np.abs(self.conditions.inflows - self.graph.outflows(state.flows))
        near = self.graph.sums(np.broadcast_to(points.typical * points.span, len(misses)))
        return bool((self.conditions.fixed | (surplus <= tolerance * near)).all())

    @np.errstate(all="ignore")
    def _chords(self, state: Balance, points: _Points) -> Array:
        runs, rises = points.drops - points.needed, points.flows - state.flows
        blur = BLUR * points.span
        is_long = np.abs(runs) > _SHORTEST * np.abs(points.drops) + blur
        chords = np.where(is_long, np.abs(rises / runs), points.tangents)
        yields = self.curves.restarts > 0
        if (still := ~is_long & ~yields & (np.abs(points.drops) <= blur)).any():
            chords[still] = self.curves.flows(still * blur)[1][still]
        least = np.where(yields & (points.flows == 0), _AT_REST, _LEAST)
        return np.asarray(np.clip(chords, least * points.typical, points.typical / LEAST_DROP))

    def _stepped(self, state: Balance, points: _Points, chords: Array) -> Balance:
        graph, inflows = self.graph, self.conditions.inflows
        solve = self.laplacian.factorized(chords)
        change = solve(inflows - graph.outflows(points.flows))
        along = graph.drops(change)
        flows = points.flows + chords * along
        return Balance(state.pressures + self._step_length(points, along, chords) * change, flows)

    @np.errstate(all="ignore")
    def _step_length(self, points: _Points, along: Array, chords: Array) -> float:
        """The energy's slope rises along the step, so its zero is bracketed."""
        first = -float(chords @ along**2)
        low, high, length = (0.0, first), (1.0, 0.0), 1.0
        for _ in range(_MOST_TRIALS):
            flows = self._driven(points.drops + length * along, points.typical)[0]
            slope = first + float((flows - points.flows) @ along)
            if slope <= -_FLAT * first and (length == 1 or slope >= _FLAT * first):
                break
            low, high = ((length, slope), high) if slope < 0 else (low, (length, slope))
            share = np.nan_to_num(low[1] / (low[1] - high[1]))
            length = low[0] + (high[0] - low[0]) * float(np.clip(share, _LEAST_CUT, 1 - _LEAST_CUT))
        return length
