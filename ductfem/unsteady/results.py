"""A flow that changes in time, and its fields at one moment."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics.arrays import Array
from ductfem.basics.rounding import digits, error_text
from ductfem.errors import InputError
from ductfem.fem.discretization.space import Trace
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.peaks.climbing import top_of
from ductfem.fem.unsteady.history import Readings
from ductfem.fem.unsteady.runs import Reader, Replay
from ductfem.flow.building import field_in
from ductfem.flow.fields.pointwise import LazyPointwise, Pointwise, SolvedField
from ductfem.flow.fields.walls import WallStress, wall_stress
from ductfem.flow.flow_fields import FlowFields, field_of
from ductfem.flow.statement import Statement
from ductfem.fluids import Fluid
from ductfem.geometry.section import Section
from ductfem.meshing.mesh import Mesh
from ductfem.unsteady.drives import checked_times

_TOP_LOCATED = 1e-7  # of the top speed
_UNITS = {"flow_rate": "m³/s", "pressure_gradient": "Pa/m"}


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot(FlowFields):
    """The fields at one `time`, in SI units. Values at points are less accurate than flow rates.

    If `arrested`, the fluid rests on its walls, and a yield stress leaves its stress NaN.
    """

    section: Section
    fluid: Fluid
    density: float
    time: float
    pressure_gradient: float
    flow_rate: float
    order: int
    arrested: bool
    _pointwise: LazyPointwise

    @property
    def max_velocity(self) -> float:
        return self._pointwise.peak.max_velocity

    @cached_property
    def kinetic_energy(self) -> float:
        """∫ρu²/2, in J per metre of duct."""
        return self.density / 2 * self.section.area * field_of(self).mean_powers()[1]

    @cached_property
    def dissipation(self) -> float:
        """∫τγ̇, with the friction on walls that slip, in W per metre of duct."""
        field = field_of(self)
        rule, edges = field.space.gradient(2 * field.order + 2), field.space.boundary
        rate = np.abs(rule.apply(field.values))
        total = np.vdot(rule.weights, self.fluid.stress(rate) * rate)
        for label, boundary in enumerate(field.boundaries):
            if boundary.slip is not None:
                trace = Trace(edges, edges.labels == label)
                sliding = np.abs(trace.apply(field.values) - boundary.velocity)
                total += np.vdot(trace.weights, boundary.slip.stress(sliding) * sliding)
        return float(total) * field.frame.length**2

    def wall_stress(self) -> WallStress:
        """The shear stress along all walls, without the summaries of a steady flow."""
        return wall_stress(field_of(self), self.section)

    def __repr__(self) -> str:
        return f"Snapshot(time={self.time:.6g} s, flow_rate={self.flow_rate:.4g} m³/s)"


@dataclass(frozen=True)
class Recording:
    """What gives the readings and the fields at any times."""

    task: Statement
    order: int
    readings: Reader
    replay: Replay

    def at(self, times: Array) -> Readings:
        """In SI units."""
        task, (flow_rate, gradient, wall_stress) = self.task, self.readings(times)
        flow_rate = flow_rate * task.flow_scale + task.drift * task.section.area
        return Readings(flow_rate, gradient / task.frame.length, wall_stress)


@dataclass(frozen=True, eq=False, repr=False)
class UnsteadyFlow:
    """A flow in time, in SI units. Made by `transient` or `periodic`.

    The arrays follow `times`. `solved_for` is "flow_rate" or "pressure_gradient", and `error` is
    the estimated error of that and of the `stopping_times`, from the mesh and the steps together.
    In a cycle it is relative to the largest value. Otherwise it is relative to each value, or if
    that is less, to a tenth of the largest: so far, or of all if the drive varies.
    `wall_stress_error` is likewise that of `mean_wall_stress`, and may exceed the tolerance. At a
    stop that jumps.

    The gradient and the wall stress are NaN where nothing determines them: in a sudden start at a
    given flow rate, and while a yield stress holds the fluid at a given flow rate of zero.
    """

    section: Section
    fluid: Fluid
    density: float
    times: Array
    flow_rate: Array
    pressure_gradient: Array
    mean_wall_stress: Array
    solved_for: str
    error: float
    wall_stress_error: float
    stopping_times: tuple[float, ...]
    period: float | None
    unknowns: int
    _recording: Recording

    @property
    def mean_velocity(self) -> Array:
        return self.flow_rate / self.section.area

    @property
    def stopping_time(self) -> float | None:
        """When a yield stress first brings the moving fluid to rest, in s; or None."""
        return self.stopping_times[0] if self.stopping_times else None

    def at(self, time: float) -> Snapshot:
        """The fields at any time of the run. For several, `snapshots` is quicker."""
        return self.snapshots([time])[0]

    @one_thread()
    @np.errstate(all="ignore")
    def snapshots(self, times: ArrayLike | None = None) -> list[Snapshot]:
        """The fields at these rising times, or at all `times`. This repeats the last run."""
        times = self.times if times is None else checked_times(times)
        if times[-1] > (end := self.period or self.times[-1]):
            raise InputError(f"the time {times[-1]:g} s is beyond the run, which ends at {end:g} s")
        mesh, fields = self._recording.replay(times)
        rows = zip(times, *self._recording.at(times)[:2], fields, strict=True)
        return [
            self._snapshot(mesh, time, rate, gradient, *at) for time, rate, gradient, at in rows
        ]

    def _snapshot(
        self, mesh: Mesh, time: float, rate: float, gradient: float, values: Array, stress: Array
    ) -> Snapshot:
        recording, task = self._recording, self._recording.task
        part = field_in(task, mesh, recording.order, values, 0 * values, 0.0).part
        part = replace(part, nodal_stress=stress)
        field = SolvedField(part, task.wedge.mirrors if task.wedge else None)
        return Snapshot(
            self.section,
            self.fluid,
            self.density,
            float(time),
            float(gradient),
            float(rate),
            recording.order,
            not values.any(),
            LazyPointwise(field, partial(_top, field)),
        )

    def __repr__(self) -> str:
        values, unit = getattr(self, self.solved_for), _UNITS[self.solved_for]
        known = values[np.isfinite(values)]
        scale = np.abs(known).max(initial=0.0)
        ends = (
            digits(end, self.error * (scale / abs(end) if end and self.period else 1))
            for end in ((known.min(), known.max()) if len(known) else ())
        )
        rows = [
            f"{len(self.times)} times to {self.times[-1]:.6g} s",
            f"{self.solved_for} from {' to '.join(ends) or 'nan'} {unit}",
            *(f"stopping_time={digits(stop, self.error)} s" for stop in self.stopping_times[:1]),
            f"error={error_text(self.error)}",
        ]
        return f"UnsteadyFlow({', '.join(rows)})"


def _top(field: SolvedField) -> Pointwise:
    part = field.part
    located = _TOP_LOCATED * np.abs(part.values).max() + 1e-300
    element, place, value = top_of(part.space.reference, part.values, located)
    x, y = part.frame.outward(part.mesh.position(place[None], [element])[0, 0]).tolist()
    return Pointwise(field, value * part.frame.length + part.drift, (x, y), np.inf)
