"""What all runs of one unsteady problem share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.unsteady.waveform import INSTANT, Waveform

# Steps start afresh where the drive jumps by this share of the tolerance; and where the slope of a
# flow rate jumps by the second share of itself, since the gradient then does.
_JUMP, _KINK = 0.3, 1e-3
# A mean speed is about this share of the shear rate at the mean wall stress, times r_H. That stress
# is taken as at least the second multiple of the yield stress.
_OF_WALL_RATE, _JUST_YIELDED = 0.5, 1.01
_NEAR_ARREST = 1.5  # the mean wall stress over the yield stress


@dataclass(frozen=True)
class Course:
    """m ∂u/∂t = G + div τ, with m the `inertia`, from time 0 to the end of the `drive`.

    That is a gradient or a flow rate, as the `problem`'s own is. Results are wanted at `outputs`.
    `holds` has a row for each span in which fluid at rest stays so; in these it stops if it
    `can_stop`. `area` is that of the mesh.
    """

    problem: Problem
    inertia: float
    drive: Waveform
    outputs: Array
    holds: Array
    can_stop: bool
    area: float
    rtol: float

    @property
    def by_gradient(self) -> bool:
        return self.problem.flow_rate is None

    @cached_property
    def breaks(self) -> Array:
        """The ends of the spans in which the flow changes smoothly."""
        drive = self.drive
        kinks = () if self.by_gradient else drive.kinks(_KINK)
        inner = np.unique([*drive.jumps(_JUMP * self.rtol), *kinks, *self.holds.ravel()])
        is_apart = np.diff(inner, prepend=0) > 10 * INSTANT * inner
        inner = inner[is_apart & (inner < (1 - 10 * INSTANT) * drive.end)]
        return np.concatenate([[0], inner, [drive.end]])

    @property
    def is_near_arrest(self) -> bool:
        """Whether a constant gradient moves the fluid, but only in thin layers."""
        moves = self.by_gradient and not self.drive.range and not len(self.holds)
        return moves and self.drive.largest < _NEAR_ARREST * self.problem.yield_stress

    def steady(self, drive: float) -> Problem:
        """The steady problem at this value of the drive."""
        if self.by_gradient:
            return replace(self.problem, gradient=drive)
        return replace(self.problem, flow_rate=drive)

    def hold_of(self, begin: float, end: float) -> int | None:
        """The row of `holds` that has this span in it."""
        middle = (begin + end) / 2
        rows = np.flatnonzero((self.holds[:, 0] < middle) & (middle < self.holds[:, 1]))
        return int(rows[0]) if len(rows) else None

    def steady_flow(self, gradient: float) -> float:
        """Roughly, the size of the flow rate that the gradient drives in the end."""
        problem, stress = self.problem, abs(gradient)
        rates = [problem.quick(b.slip).shear_rate(stress) for b in problem.boundaries if b.slip]
        stress = max(stress, _JUST_YIELDED * problem.law.yield_stress)
        rates.append(_OF_WALL_RATE * problem.quick(problem.law).shear_rate(stress))
        return self.area * float(max(rates))

    @cached_property
    def _typical_rate(self) -> float:
        flow = self.steady_flow(self.drive.largest) if self.by_gradient else self.drive.largest
        return max(flow, self.expected_flow) / (_OF_WALL_RATE * self.area) + 1e-100

    @property
    def plasticity(self) -> float:
        """Roughly, the yield stress over the highest mean wall stress."""
        return float(self.problem.yield_stress / self.problem.law.stress(self._typical_rate))

    def penetration(self, time: float) -> float:
        """Roughly, how far a change at a wall reaches in this time."""
        return float(np.sqrt(self.problem.law.slope(self._typical_rate) * time / self.inertia))

    def reach(self, begin: float, end: float) -> float:
        """Roughly, the largest flow rate that the drive makes within this span."""
        times = np.linspace(begin, end, 9)
        if not self.by_gradient:
            return float(np.abs(self.drive.value(times)).max())
        return float(np.ptp(self.drive.integral(times))) * self.area / self.inertia

    @cached_property
    def expected_flow(self) -> float:
        """Roughly, the largest flow rate of all."""
        dragged = self.area * max(abs(b.velocity) for b in self.problem.boundaries)
        if not self.by_gradient:
            return max(self.drive.largest, dragged)
        impulse = float(np.ptp(self.drive.integral(self.drive.samples[0])))
        driven = min(self.steady_flow(self.drive.largest), impulse * self.area / self.inertia)
        return max(driven, dragged)
