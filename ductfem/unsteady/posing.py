"""A user's unsteady problem, checked and restated for the finite elements."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.fem.discretization.problem import Problem
from ductfem.fem.unsteady.course import Course
from ductfem.flow import statement
from ductfem.flow.folding import first_mesh, mesh_of
from ductfem.flow.result import Flow, checked_flow, drive_of
from ductfem.flow.statement import Statement
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section
from ductfem.meshing.mesh import Mesh
from ductfem.unsteady.drives import Drive
from ductfem.unsteady.rest import holds_of

_TIGHTEST = 1e-7
_STEPS_OF_CYCLE = 256


def times_of_cycle(period: float) -> Array:
    return np.linspace(0, period, _STEPS_OF_CYCLE + 1)


@dataclass(frozen=True)
class Posed:
    """A run without a `period` begins with the steady flow `before`, if any, plus `first_speed`."""

    task: Statement
    mesh: Mesh
    goal: Goal
    density: float
    drive: Drive
    times: Array
    period: float | None
    before: Problem | None
    first_speed: float

    @property
    def flow_per_unit(self) -> float:
        """Of a drive that is no gradient."""
        return self.task.section.area if self.drive.name == "mean_velocity" else 1.0

    def course(self) -> tuple[Course, float]:
        """And the relative doubt in the gradient at which the fluid rests."""
        task, rtol, waveform = self.task, self.goal.rtol, self.drive.waveform
        length, area = task.frame.length, task.section.area
        if self.drive.name == "pressure_gradient":
            waveform = waveform.scaled(length)
        else:
            carried = task.drift * area / self.flow_per_unit
            waveform = waveform.scaled(self.flow_per_unit / task.flow_scale, -carried)
        holds, can_stop, doubt = holds_of(task, waveform, rtol)
        # A cycle is judged as a whole.
        outputs = np.union1d(self.times, times_of_cycle(self.period) if self.period else [])
        inertia, area = self.density * length**2, area * length / task.flow_scale
        problem = replace(task.problem, rtol=rtol, near_arrest=False)
        return Course(problem, inertia, waveform, outputs, holds, can_stop, area, rtol), doubt


def pose(
    section: Section,
    fluid: Fluid,
    density: float,
    drive: Drive,
    times: Array,
    period: float | None,
    start: Flow | None,
    rtol: float,
    max_unknowns: int,
) -> Posed:
    section, fluid = statement.checked_section(section), checked_fluid(fluid)
    density, rtol = checks.positive("density", density), statement.checked_rtol(rtol, _TIGHTEST)
    goal = Goal(rtol, rtol, checks.whole("max_unknowns", max_unknowns, 1))
    name = "pressure_gradient" if drive.name == "pressure_gradient" else "flow_rate"
    task, before, drift = statement.state(section, fluid, (name, 1.0)), None, 0.0
    if start is not None:
        _check_start(start, section)
    # Walls that were different at the start may not have had the same mirror lines.
    is_alike = start is None or start.section == section
    task, mesh = first_mesh(task) if is_alike else (task, mesh_of(task))
    if start is not None:
        earlier = statement.state(start.section, start.fluid, drive_of(start))
        earlier, drift = statement.folded(earlier) if task.wedge else earlier, earlier.drift
        before = None if start.arrested else replace(earlier.problem, rtol=rtol)
    speed = (drift - task.drift) / task.frame.length
    return Posed(task, mesh, goal, density, drive, times, period, before, speed)


def _check_start(start: Any, section: Section) -> None:
    other = checked_flow(start, "a flow in time").section
    if other.regions != section.regions or other._walls.keys() != section._walls.keys():
        raise InputError(
            f"start is a flow in another section ({other.label}); only the fluid, the drive, and "
            "the walls' velocities and slip may differ"
        )
