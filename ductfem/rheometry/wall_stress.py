"""Kozicki's wall stress at measured flows, quickly enough for the inside of a search.

`kozicki.approximate` adapts its quadrature and starts afresh at every call. A search asks for
thousands of nearly equal fluids, so here the rule is fixed, and Newton's method starts from the
last answer. The fit checks its end against `approximate`.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fluids.base import Fluid, StressDefined
from ductfem.kozicki.duct import Duct

# The tanh-sinh rule on [0, 1], whose points crowd at the axis, where fractional powers sit.
_SPACING = 1 / 16
_NODES = np.arange(-48, 49) * _SPACING
_POINTS = 1 / (1 + np.exp(-np.pi * np.sinh(_NODES)))
_WEIGHTS = _SPACING * np.pi * np.cosh(_NODES) / (4 * np.cosh(np.pi / 2 * np.sinh(_NODES)) ** 2)
# A Newton step this small leaves an error of its square, which is round-off.
_LAST_STEP = 3e-7
_LONGEST_STEP = 3.0
_MOST_STEPS = 30


class WallStresses:
    """Called with a model, gives its wall stress at each `nominal` rate, 2U/r_H; NaN if lost.

    The duct must not slip. `rate` and `stress` are rough values at the wall.
    """

    def __init__(self, duct: Duct, nominal: Array, rate: Array, stress: Array) -> None:
        self._a, self._b, self._nominal = duct.a, duct.b, nominal
        self._rough = self._last = rate, stress

    def __call__(self, fluid: Fluid) -> Array:
        if (n := fluid._power_index) is not None:
            return fluid._excess(self._nominal * (self._a / n + self._b))
        (rate, stress), self._last = self._last, self._rough
        # Each law is integrated in the variable that it is written in, so is never inverted.
        if isinstance(fluid, StressDefined):
            stress = self._root(partial(self._of_stress, fluid), stress)
        else:
            rate = self._root(partial(self._of_rate, fluid), rate)
            stress = fluid.yield_stress + fluid._excess(rate)
        # A wild trial's answer would be a bad start for the next.
        if np.abs(np.log(stress / self._rough[1])).max() < _LONGEST_STEP:
            self._last = rate, stress
        return stress

    def _root(self, nominal_at: Callable[[Array], tuple[Array, Array]], x: Array) -> Array:
        """By Newton's method in log-log axes."""
        for _ in range(_MOST_STEPS):
            nominal, growth = nominal_at(x)
            step = np.log(self._nominal / nominal) * nominal / growth
            longest = np.abs(step).max()
            if not np.isfinite(longest):
                break
            x = x * np.exp(step * _LONGEST_STEP / max(longest, _LONGEST_STEP))
            if longest < _LAST_STEP:
                return x
        return np.full(len(x), np.nan)

    def _of_stress(self, fluid: Fluid, stress: Array) -> tuple[Array, Array]:
        """The nominal rate (1/a) ∫ s^(ξ-1) γ̇(s τ_w) ds, and its derivative in ln τ_w."""
        xi = self._b / self._a
        rates = fluid._rate(stress[:, None] * _POINTS)
        nominal = rates @ (_WEIGHTS * _POINTS ** (xi - 1)) / self._a
        return nominal, rates[:, -1] / self._a - xi * nominal

    def _of_rate(self, fluid: Fluid, rate: Array) -> tuple[Array, Array]:
        """The nominal rate (1/b) ∫(1 - (τ/τ_w)^ξ) dγ̇, and its derivative in ln γ̇_w."""
        xi = self._b / self._a
        excess = fluid._excess(rate[:, None] * _POINTS)
        stress = fluid.yield_stress + excess[:, -1]
        drop = (excess[:, -1:] - excess) / stress[:, None]
        nominal = -np.expm1(xi * np.log1p(-drop)) @ _WEIGHTS * rate / self._b
        return nominal, (rate / self._a - xi * nominal) * rate * fluid._slope(rate) / stress
