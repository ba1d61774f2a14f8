"""The drop and the flow of some of a network's links, as functions of each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.ducts.resistance import Resistance


@dataclass(frozen=True)
class Curves:
    """Those of the `chosen` pieces, or of all. The methods are those of the `resistance`."""

    resistance: Resistance
    chosen: Array | None = None

    def among(self, links: Array) -> Curves:
        return Curves(self.resistance, links if self.chosen is None else self.chosen[links])

    def picked(self, values: Array) -> Array:
        """From values for all pieces."""
        return values if self.chosen is None else values[self.chosen]

    @property
    def restarts(self) -> Array:
        return self.picked(self.resistance.restarts)

    def drops(self, flows: Array) -> Array:
        return self.picked(self.resistance.drops(self._spread(flows)))

    def flows(self, drops: Array) -> tuple[Array, Array]:
        flows, slopes = self.resistance.flows(self._spread(drops))
        return self.picked(flows), self.picked(slopes)

    def _spread(self, values: Array) -> Array:
        if self.chosen is None:
            return values
        return np.bincount(self.chosen, values, len(self.resistance.pieces))
