"""The scatter of a fitted fluid, carried to one flow of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.errors import ConvergenceError
from ductfem.fem.errors.sensitivity import sensitivity
from ductfem.fem.errors.solution import Solution
from ductfem.flow.arrest import critical_pressure_gradient
from ductfem.flow.statement import Statement
from ductfem.flow.uncertainty.band import BandPoint, flow_rate_at_edge, moved, no_limit
from ductfem.fluids import Bingham, Fluid, evidence

# Further solves serve wide intervals only, but their slopes err by more than their flow rates.
_ROUGH_RTOL = 1e-3
# Solves cost ever more towards arrest. They keep clear of it by this share of the band's width,
# and by this share of the limit, inside which a solve can take minutes.
_SHARE_OF_WIDTH, _LEAST_CLEARANCE = 0.05, 5e-3

# Takes a section, a fluid, a drive and a tolerance, and gives the `Flow` with no warning.
Solver = Callable[..., Any]


def scatter_at_rest(task: Statement, solve: Solver) -> Scatter | None:
    return None if evidence.covariance_of(task.fluid) is None else Scatter(task, None, 0.0, solve)


def scatter_of(
    task: Statement, solution: Solution, solve: Solver, stated: tuple[float, float]
) -> Scatter | None:
    """None, at no cost, for a fluid with no covariance.

    `stated` is the flow's Q and G, in the problem's units.
    """
    fluid, length = task.fluid, task.frame.length
    if (covariance := evidence.covariance_of(fluid)) is None:
        return None
    found = sensitivity(solution)
    derivatives = evidence.stress_derivatives(fluid, covariance, found.rates)
    point = BandPoint(
        float(_direction(task) * stated[1] / length),
        float(_direction(task) * stated[0] * task.flow_scale),
        float(found.slope * task.flow_scale * length),
        covariance.half_width(derivatives @ found.weights) / length,
    )
    shares = np.abs(found.weights)
    stress = float(fluid.stress(found.rates) @ shares)
    return Scatter(task, point, covariance.half_width(derivatives @ shares) / (stress or 1), solve)


def _direction(task: Statement) -> int:
    """-1 where the fluid is driven backwards past walls that share one velocity."""
    problem = task.problem
    return -1 if not problem.moving and (problem.gradient or problem.flow_rate or 0) < 0 else 1


@dataclass(frozen=True)
class Scatter:
    """`point` is the flow's own, or None at rest.

    `of_stress` is the relative half-width of the flow curve at the shear rates that matter to it.
    """

    task: Statement
    point: BandPoint | None
    of_stress: float
    solve: Solver

    @property
    def dragged(self) -> bool:
        return self.task.problem.moving

    @property
    def additive(self) -> bool:
        """A yield stress may be zero within its error, which a logarithm cannot say."""
        return self.dragged or evidence.fitted_law(self.task.fluid)._may_yield()

    @cached_property
    def interval(self) -> tuple[float, float]:
        task, direction = self.task, _direction(self.task)
        if task.drive[0] == "pressure_gradient":
            carried = task.drift * task.section.area
            ends = [carried + direction * self._flow_rate(side) for side in (-1, 1)]
        else:
            ends = [direction * self._gradient(side) for side in (-1, 1)]
        for end, error in self._if_the_plug_gives():
            # What lies outside by less than its own solve's error is no scatter of the fit.
            if not min(abs(end - other) for other in ends) < error * abs(end):
                ends.append(end)
        return min(ends), max(ends)

    def point_at(self, gradient: float, side: int) -> BandPoint:
        task = self.task
        # The arrest limit costs a solve, and is at most the one of a pipe.
        if not self.dragged and gradient < self._clear_of(1 / task.section.hydraulic_radius):
            least = self._clear_of(self._cheeger_constant)
            if side < 0 and gradient <= least:
                return self._at_rest(side)
            gradient = max(gradient, least)
        flow = self._solved(task.fluid, ("pressure_gradient", _direction(task) * gradient))
        return replace(flow._scatter.point or self._at_rest(side), gradient=gradient)

    def _gradient(self, side: int) -> float:
        if self.point is None:
            return 0.0
        end = moved(self, self.point.gradient, self.point, side)
        return end if self.dragged else max(end, 0.0)

    def _flow_rate(self, side: int) -> float:
        gradient = _direction(self.task) * self.task.drive[1]
        if self.point is None and (side < 0 or not gradient):
            return 0.0
        try:
            return flow_rate_at_edge(self, gradient, self.point or self._at_rest(side), side)
        except ConvergenceError:
            return no_limit(self, side)

    def _if_the_plug_gives(self) -> list[tuple[float, float]]:
        """A plug that slides on its walls has no derivatives, yet a weaker one would shear."""
        task, point = self.task, self.point
        if point is None or not task.problem.slipping:
            return []
        if abs(point.gradient) * task.section.hydraulic_radius >= self._yield_stresses[1]:
            return []
        by_gradient = task.drive[0] == "pressure_gradient"
        try:
            flow = self._solved(evidence.weakest(task.fluid), task.drive)
        except ConvergenceError:
            return [(_direction(task) * no_limit(self, 1 if by_gradient else -1), 0.0)]
        return [(flow.flow_rate if by_gradient else flow.pressure_gradient, flow.error)]

    def _at_rest(self, side: int) -> BandPoint:
        """More flow goes with a lower yield stress, so each side has its own width."""
        yield_stress, cheeger = self.task.fluid.yield_stress, self._cheeger_constant
        width = abs(self._yield_stresses[side < 0] - yield_stress)
        return BandPoint(yield_stress * cheeger, 0.0, 0.0, width * cheeger)

    def _clear_of(self, cheeger_constant: float) -> float:
        yield_stress, (low, _) = self.task.fluid.yield_stress, self._yield_stresses
        clearance = max(_SHARE_OF_WIDTH * (yield_stress - low), _LEAST_CLEARANCE * yield_stress)
        return (yield_stress + clearance) * cheeger_constant

    def _solved(self, fluid: Fluid, drive: tuple[str, float]) -> Any:
        return self.solve(self.task.section, fluid, drive, _ROUGH_RTOL)

    @cached_property
    def _yield_stresses(self) -> tuple[float, float]:
        return evidence.yield_stress_interval(self.task.fluid)

    @cached_property
    def _cheeger_constant(self) -> float:
        return critical_pressure_gradient(self.task.section, Bingham(1.0, 1.0))
