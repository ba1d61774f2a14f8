"""Several flow curves as one, for arrays in which each row lies in one of the fluids."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fluids.quick import QuickLaw


def zoned(laws: Sequence[QuickLaw], material: Array) -> QuickLaw:
    """Row k obeys `laws[material[k]]`."""
    return laws[0] if len(laws) == 1 else _Zoned(laws, material)


class _Zoned(QuickLaw):
    """A number, or a single row, is taken to stand in every row."""

    def __init__(self, laws: Sequence[QuickLaw], material: Array) -> None:
        self._laws, self._material = laws, material
        self._parts = [(laws[k], np.flatnonzero(material == k)) for k in np.unique(material)]
        self.yield_stress = np.array([law.yield_stress for law in laws])[material, None]

    @property
    def has_yield_stress(self) -> bool:
        return any(law.yield_stress for law, _ in self._parts)

    def of_rows(self, rows: Any) -> QuickLaw:
        return _Zoned(self._laws, self._material[rows])

    def _in_all_rows(self, values: Any) -> Array:
        return np.broadcast_to(
            values, np.broadcast_shapes(np.shape(values), self.yield_stress.shape)
        )

    def _each(self, method: str, count: int, values: Any) -> Any:
        values = self._in_all_rows(values)
        found = np.empty((count, *values.shape))
        for law, rows in self._parts:
            found[:, rows] = getattr(law, method)(values[rows])
        return found

    def at_rate(self, rate: Array) -> tuple[Array, Array, Array]:
        stress, slope, potential = self._each("at_rate", 3, rate)
        return stress, slope, potential

    def at_stress(self, stress: Array) -> tuple[Array, Array, Array]:
        rate, slope, potential = self._each("at_stress", 3, stress)
        return rate, slope, potential

    def potential(self, rate: Array) -> Array:
        return np.asarray(self._each("potential", 1, rate)[0])

    def complementary(self, stress: Array) -> Array:
        return np.asarray(self._each("complementary", 1, stress)[0])

    def excess_at(self, energy: Any) -> Any:
        energies, found = self._in_all_rows(energy), np.zeros(self.yield_stress.shape)
        for law, rows in self._parts:
            if law.yield_stress:
                found[rows] = law.excess_at(energies[rows[0], 0])
        return found

    def doubt(self, rate: Array) -> float:
        return max(law.doubt(rate[rows]) for law, rows in self._parts)
