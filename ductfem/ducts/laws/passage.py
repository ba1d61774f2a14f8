"""One fluid in one cross section, whose law is made as closely and as widely as is asked."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ductfem.basics.numerics import overflow
from ductfem.ducts.laws.convex import cheeger_radius
from ductfem.ducts.laws.pipe import guessed_law, is_pipe, pipe_law
from ductfem.ducts.laws.solved import power_law, solved_law
from ductfem.flow.arrest import critical_pressure_gradient
from ductfem.flow.solver import solve_quietly
from ductfem.flow.surrogates.learner import Learner
from ductfem.fluids import Fluid
from ductfem.geometry.section import Section

# The arrest limit is found this many times closer than a table comes to it.
_LIMIT_WITHIN_REACH = 30
# The finite elements get no closer. A pipe's table does, down to round-off.
_TIGHTEST = 1e-9
# Without a limit, a table goes down to this share of its top flow rate.
_WIDEST = math.log(1e-30)


class Accuracy(NamedTuple):
    """The `tolerance` of G. A table reaches to this share above the arrest limit, at most.

    Flows that are less than `focus` above that limit count for little, and need less care.
    """

    tolerance: float
    reach: float
    focus: float = 0.0


class Passage:
    """`law` is a guess until it is fitted, but has the true arrest limit, to `arrest_error`.

    If a wall moves there is no law, and `dragged` solves each flow in full.
    """

    def __init__(self, section: Section, fluid: Fluid, accuracy: Accuracy) -> None:
        self.section, self._fluid, self.moves = section, fluid, section._has_moving_wall
        self._is_pipe = is_pipe(section)
        self._span, self._tolerance = (math.inf, -math.inf), math.inf
        self._solved: dict[float, tuple[float, float]] = {}
        self._learner: Learner | None = None
        self._cheeger_radius = cheeger_radius(section) if fluid.yield_stress else None
        self._find_limit(accuracy.reach)

    def _find_limit(self, reach: float) -> None:
        section, fluid, limit, self.arrest_error = self.section, self._fluid, 0.0, 0.0
        if self._is_pipe:
            limit = 0.0 if section._has_slip else fluid.yield_stress / section.hydraulic_radius
        elif self._cheeger_radius:
            limit = fluid.yield_stress / self._cheeger_radius
        elif not self.moves:
            limit = critical_pressure_gradient(section, fluid, rtol=reach / _LIMIT_WITHIN_REACH)
            self.arrest_error = reach / _LIMIT_WITHIN_REACH if limit else 0.0
        self.law = self._guess = guessed_law(section, fluid, limit)
        self._reach, self._tolerance = reach, math.inf

    def covers(self, low: float, high: float) -> bool:
        """Whether the law was fitted from one ln Q to the other, or as near to rest as it goes."""
        low, high = self._wanted(low, high, 0.0)
        if self._is_pipe and np.interp(low, self.law.x, self.law.errors) <= self._tolerance:
            low = math.inf  # the coarse part of its table will do
        return self.moves or (self._span[0] <= low and high <= self._span[1])

    def fit(self, low: float, high: float, margin: float, accuracy: Accuracy) -> None:
        """Make the law hold from one ln Q to the other. A new one has this margin to each side."""
        if self.moves:
            if accuracy.tolerance < self._tolerance:
                self._tolerance, self._solved = accuracy.tolerance, {}
            return
        if high > self._guess.x[-1] and self._fluid._power_index is None:
            raise overflow()
        if self._cheeger_radius and self._learner is None:
            # Any other section may hide a second part that starts to move in a wider gap.
            self._reach = accuracy.reach
        if accuracy.reach < self._reach and self._wanted(low, high, 0.0)[0] > low:
            self._find_limit(accuracy.reach)
        if accuracy.tolerance >= self._tolerance and self.covers(low, high):
            return
        section, fluid, span = self.section, self._fluid, self._wanted(low, high, margin)
        tolerance = max(accuracy.tolerance, _TIGHTEST)
        if self._is_pipe:
            self.law = pipe_law(section, fluid, self.law.arrest, span, accuracy.tolerance**0.5)
        elif (n := fluid._power_index) is not None and not section._has_slip:
            self.law = power_law(self._learner_for(tolerance), fluid, n, high, tolerance)
            span = -math.inf, math.inf
        else:
            learner = self._learner_for(tolerance)
            self.law = solved_law(
                learner, fluid, self._guess, span, tolerance, accuracy.focus, self.arrest_error
            )
        self._span, self._tolerance = span, accuracy.tolerance

    def dragged(self, flow: float) -> tuple[float, float]:
        """G and its error, in Pa/m, beside a moving wall."""
        if flow not in self._solved:
            rtol = max(min(self._tolerance, self._reach), _TIGHTEST)
            found = solve_quietly(self.section, self._fluid, ("flow_rate", flow), rtol)
            gradient = found.pressure_gradient
            self._solved[flow] = gradient, found.error * abs(gradient)
        return self._solved[flow]

    def _wanted(self, low: float, high: float, margin: float) -> tuple[float, float]:
        """The span of a table for these ln Q. Near the arrest limit a solve is too dear."""
        guess, lowest = self._guess, high + _WIDEST
        if self._is_pipe:
            lowest = -math.inf
        elif guess.arrest:
            lowest = float(np.interp(math.log(self._reach * guess.arrest), guess.y, guess.x))
        return max(low, lowest) - margin * (low > lowest), max(high, lowest) + margin

    def _learner_for(self, tolerance: float) -> Learner:
        if self._learner is None or tolerance < self._learner.rtol:
            self._learner = Learner(self.section, tolerance)
        return self._learner
