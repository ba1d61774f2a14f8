"""The pressure that each piece takes for a flow rate: ΔP = ∫G dz, and its loss coefficient.

A section enlarged by s has G(Q) = G₁(Q/s³)/s, so its copies share one law. The pressures here
leave out the weight of the fluid.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.numerics import overflow, solve_ratio
from ductfem.ducts.laws.law import Laws
from ductfem.ducts.laws.passage import Accuracy, Passage
from ductfem.ducts.pieces import Pieces
from ductfem.ducts.stations import Stations
from ductfem.fluids import Fluid

# The order of a taper's first rule, and the highest.
FIRST_ORDER, _HIGHEST_ORDER = 8, 512
_ROUND_OFF = 1e-13


class Resistance:
    """The laws start as guesses, and `fit` makes them right for the flows that it is given.

    `restarts` are the pressures up to which the pieces are at rest. They are lower bounds.
    """

    def __init__(
        self, pieces: Pieces, fluid: Fluid, accuracy: Accuracy, order: int = FIRST_ORDER
    ) -> None:
        """`order` is that of the first rule for tapers whose stations cost no solves."""
        self.pieces, self.fluid = pieces, fluid
        self.passages: list[Passage] = []
        narrowest = pieces.areas.min(axis=0)
        self._losses = pieces.loss_coefficients * (pieces.density or 0.0) / (2 * narrowest**2)
        orders = np.where(pieces.tapered, order, 0)
        orders[list(pieces.blends)] = FIRST_ORDER
        self._compound = np.flatnonzero(orders + self._losses)
        self._numbers: dict[int, int] = {}
        self._place_stations(orders, accuracy)
        self._settle_tapers(np.zeros(len(pieces)), accuracy, lambda: None)

    def _place_stations(self, orders: Array, accuracy: Accuracy) -> None:
        self.stations = Stations(self.pieces, orders)
        shapes, places = np.unique(self.stations.shapes, return_inverse=True)
        for shape in shapes.tolist():
            if self._numbers.setdefault(shape, len(self.passages)) == len(self.passages):
                section = self.pieces.catalogue.sections[shape]
                self.passages.append(Passage(section, self.fluid, accuracy))
        self._law_of = np.array([self._numbers[shape] for shape in shapes.tolist()])[places]
        self._cubes = self.stations.scales**3
        self._gather_laws()

    def _gather_laws(self) -> None:
        self._laws = Laws([passage.law for passage in self.passages])
        self.arrest_gradients = self._laws.arrests[self._law_of] / self.stations.scales
        self.restarts = self.stations.integrals(self.arrest_gradients)
        self._dragged = np.flatnonzero(np.array([p.moves for p in self.passages])[self._law_of])

    @property
    def has_moving_wall(self) -> bool:
        return bool(len(self._dragged))

    @property
    def restart_errors(self) -> Array:
        """By how much the true restarts may be higher, in Pa."""
        shares = np.array([passage.arrest_error for passage in self.passages])[self._law_of]
        of_limits = self.stations.integrals((shares + _ROUND_OFF) * self.arrest_gradients)
        return np.asarray(of_limits + self.stations.integral_errors(self.arrest_gradients))

    def fit(self, flows: Array, margin: float, accuracy: Accuracy) -> None:
        """Make the laws and the tapers' rules hold at these flow rates, within a margin of ln Q."""

        def fit_laws() -> None:
            for passage, low, high in self._spans(flows):
                passage.fit(low, high, margin, accuracy)
            self._gather_laws()

        self._settle_tapers(flows, accuracy, fit_laws)

    def _settle_tapers(
        self, flows: Array, accuracy: Accuracy, fit_laws: Callable[[], None]
    ) -> None:
        while True:
            fit_laws()
            stations, gradients = self.stations, self.gradients(flows)
            sizes = stations.integrals(np.abs(gradients))
            # A rule cannot tell its own error from the noise of its stations.
            noise = stations.integrals(np.nan_to_num(self._gradient_errors(flows), posinf=0).sum(0))
            rough = stations.integral_errors(gradients) > accuracy.tolerance * sizes + noise / 2
            if not (rough := rough & (stations.orders < _HIGHEST_ORDER)).any():
                return
            self._place_stations(stations.orders * (1 + rough), accuracy)

    def covers(self, flows: Array) -> bool:
        """Whether the laws were fitted for these flow rates."""
        return all(passage.covers(low, high) for passage, low, high in self._spans(flows))

    def _spans(self, flows: Array) -> Iterator[tuple[Passage, float, float]]:
        """Each passage in which anything flows, with its lowest and highest ln Q."""
        if not np.isfinite(sizes := self._reduced(flows)).all():
            raise overflow()
        laws, logs = self._law_of[sizes > 0], np.log(sizes[sizes > 0])
        lows, highs = np.full(len(self.passages), np.inf), np.full(len(self.passages), -np.inf)
        np.minimum.at(lows, laws, logs)
        np.maximum.at(highs, laws, logs)
        for passage, low, high in zip(self.passages, lows.tolist(), highs.tolist(), strict=True):
            if low <= high or passage.moves:
                yield passage, low, high

    def _reduced(self, flows: Array) -> Array:
        """The size of the flow at each station, in the section of its law."""
        return np.asarray(np.abs(flows)[self.stations.owners] / self._cubes)

    def gradients(self, flows: Array) -> Array:
        """G at each station. With no flow it is the arrest limit."""
        excess = self._laws.excess(self._law_of, self._reduced(flows))[0] / self.stations.scales
        signs = np.where(flows < 0, -1.0, 1.0)[self.stations.owners]
        gradients = signs * (self.arrest_gradients + excess)
        gradients[self._dragged] = self._in_full(flows)[0]
        return np.asarray(gradients)

    def _in_full(self, flows: Array) -> Array:
        """Rows of G and its error, at the stations beside a moving wall."""
        laws, owners = self._law_of[self._dragged], self.stations.owners[self._dragged]
        found = [self.passages[k].dragged(q) for k, q in zip(laws, flows[owners], strict=True)]
        return np.reshape(found, (-1, 2)).T

    def losses(self, flows: Array) -> Array:
        """The pressure that each loss coefficient takes."""
        return np.asarray(self._losses * flows * np.abs(flows))

    def drops(self, flows: Array) -> Array:
        """With no flow, they are the `restarts`."""
        return np.asarray(self.stations.integrals(self.gradients(flows)) + self.losses(flows))

    def excess(self, flows: Array, pieces: Array) -> tuple[Array, Array]:
        """What these pieces take above their restarts for positive flows, and its d/d ln Q."""
        stations, rows, sizes = self.stations, pieces, flows
        if stations.has_tapers:
            counts = stations.orders[pieces] + 1
            rows, sizes = stations.of(pieces), flows.repeat(counts)
        parts, slopes = self._laws.excess(self._law_of[rows], sizes / self._cubes[rows])
        parts *= stations.weights[rows] / stations.scales[rows]
        slopes *= parts
        if stations.has_tapers:
            parts, slopes = np.add.reduceat([parts, slopes], np.cumsum(counts) - counts, axis=1)
        losses = self._losses[pieces] * flows * flows  # in this order, no loss cannot overflow
        return parts + losses, slopes + 2 * losses

    @np.errstate(all="ignore")
    def flows(self, drops: Array) -> tuple[Array, Array]:
        """The inverse of `drops` between walls at rest, and its slope, which is 0 at rest."""
        excess = np.abs(drops) - self.restarts
        moving = np.flatnonzero(excess > 0)
        excess, first = excess[moving], self.stations.firsts[moving]
        reduced = excess * self.stations.scales[first] / self.pieces.lengths[moving]
        sizes, slopes = self._laws.flows(self._law_of[first], reduced)
        sizes *= self._cubes[first]
        slopes *= excess
        if len(self._compound):  # so far they were taken as straight
            k = np.flatnonzero(np.isin(moving, self._compound))
            sizes[k] = self._inverted(moving[k], excess[k], sizes[k])
            slopes[k] = self.excess(sizes[k], moving[k])[1]
        flows, conductances = np.zeros((2, len(drops)))
        flows[moving] = np.copysign(sizes, drops[moving])
        conductances[moving] = np.where(sizes > 0, sizes / slopes, 0.0)
        return flows, conductances

    def _inverted(self, pieces: Array, excess: Array, guesses: Array) -> Array:
        def ratio(flows: Array, which: Array) -> Array:
            return np.asarray(self.excess(flows, pieces[which])[0] / excess[which])

        found = solve_ratio(ratio, np.clip(guesses, 1e-250, 1e250))
        return np.where(np.isnan(found), np.where(guesses > 1, np.inf, 0.0), found)

    def errors(self, flows: Array) -> tuple[Array, Array]:
        """Of each drop, in Pa: what a closer tolerance would lower, and what a longer reach."""
        of_tables, of_arrest = map(self.stations.integrals, self._gradient_errors(flows))
        return of_tables + self.stations.integral_errors(self.gradients(flows)), of_arrest

    def _gradient_errors(self, flows: Array) -> Array:
        sizes = self._reduced(flows)
        at_rest = np.array([(0.0, passage.arrest_error) for passage in self.passages]).T
        shares = np.where(
            sizes > 0, self._laws.errors(self._law_of, sizes), at_rest[:, self._law_of]
        )
        errors = shares * np.maximum(np.abs(self.gradients(flows)), np.finfo(float).tiny)
        errors[0, self._dragged], errors[1, self._dragged] = self._in_full(flows)[1], 0.0
        return np.asarray(errors)
