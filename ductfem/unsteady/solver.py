"""Flows that change in time, to a tolerance."""

from __future__ import annotations

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks, progress
from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError, DuctfemWarning, InputError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.errors.solution import guarded
from ductfem.fem.unsteady import first_mesh as meshes
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.cycles import Cycles
from ductfem.fem.unsteady.harmonics import Harmonics, spectrum_of
from ductfem.fem.unsteady.refining import Found, refine
from ductfem.fem.unsteady.runs import Method, Reader, Transient
from ductfem.flow import statement
from ductfem.flow.extrapolation import caution_of_stresses, warn_of_fit
from ductfem.flow.folding import first_mesh, mesh_of
from ductfem.flow.result import Flow, checked_flow, drive_of
from ductfem.flow.statement import Statement
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section
from ductfem.unsteady import drives
from ductfem.unsteady.drives import Drive, InTime
from ductfem.unsteady.rest import holds_of
from ductfem.unsteady.results import Recording, UnsteadyFlow

_MAX_UNKNOWNS = 200_000
_TIGHTEST = 1e-7
_TIMES_IN_CYCLE = 256


def transient(
    section: Section,
    fluid: Fluid,
    *,
    density: float,
    times: ArrayLike,
    pressure_gradient: InTime | None = None,
    flow_rate: InTime | None = None,
    mean_velocity: InTime | None = None,
    start: Flow | None = None,
    rtol: float = 1e-3,
    max_unknowns: int = _MAX_UNKNOWNS,
) -> UnsteadyFlow:
    """Solve ρ ∂u/∂t = G(t) + div τ from time 0, and report the flow at the rising `times` (s).

    Give one of `pressure_gradient` (Pa/m), `flow_rate` (m³/s) and `mean_velocity` (m/s): as a
    number, a function of the time, or a pair (times, values) that is joined by straight lines.
    The fluid, of this `density` (kg/m³), begins at rest, or with the steady flow `start`. The mesh
    and the steps are refined until their errors together are below `rtol`.

    >>> import ductfem as df
    >>> pipe, mud = df.shapes.circle(1), df.fluids.Bingham(0.2, 1)
    >>> before = df.solve(pipe, mud, pressure_gradient=2)
    >>> run = df.transient(pipe, mud, density=1, pressure_gradient=0, times=[0.1, 1], start=before)
    >>> round(run.stopping_time, 3), float(run.flow_rate[-1])
    (0.222, 0.0)
    """
    times = drives.checked_times(times)
    if not times[-1]:
        raise InputError("times hold only 0, where the flow begins; give a later one too")
    given = {"pressure_gradient": pressure_gradient, "flow_rate": flow_rate}
    drive = drives.drive_of(times[-1], False, **given, mean_velocity=mean_velocity)
    return _checked(_solved(section, fluid, density, drive, times, start, None, rtol, max_unknowns))


def periodic(
    section: Section,
    fluid: Fluid,
    *,
    density: float,
    period: float,
    pressure_gradient: InTime | None = None,
    flow_rate: InTime | None = None,
    mean_velocity: InTime | None = None,
    times: ArrayLike | None = None,
    rtol: float = 1e-3,
    max_unknowns: int = _MAX_UNKNOWNS,
) -> UnsteadyFlow:
    """The settled cycle under a drive that repeats with this `period` (s).

    The drive is given as to `transient`, for one cycle. The flow is reported at `times` within it,
    or at 257 that are evenly spaced from 0 to the period.

    >>> import math
    >>> import ductfem as df
    >>> cycle = df.periodic(
    ...     df.shapes.circle(1), df.fluids.Newtonian(1), density=1, period=math.pi / 2,
    ...     pressure_gradient=lambda t: 2 * math.cos(4 * t))
    >>> round(float(cycle.flow_rate.max()), 3)
    0.648
    """
    period = checks.positive("period", period)
    times = (
        np.linspace(0, period, _TIMES_IN_CYCLE + 1)
        if times is None
        else drives.checked_times(times)
    )
    if times[-1] > period:
        raise InputError(
            f"times reach {times[-1]:g} s; give them within the period of {period:g} s"
        )
    given = {"pressure_gradient": pressure_gradient, "flow_rate": flow_rate}
    drive = drives.drive_of(period, True, **given, mean_velocity=mean_velocity)
    return _checked(
        _solved(section, fluid, density, drive, times, None, period, rtol, max_unknowns)
    )


def _checked(outcome: tuple[UnsteadyFlow, str | None]) -> UnsteadyFlow:
    flow, failure = outcome
    if failure:
        raise ConvergenceError(failure, flow, flow.error)
    warn_of_fit(flow.fluid)
    highest = np.nan_to_num(np.abs(flow.mean_wall_stress)).max()
    if highest > flow.fluid.yield_stress and (
        caution := caution_of_stresses(flow.fluid, np.full(2, highest))
    ):
        warnings.warn(caution, DuctfemWarning, stacklevel=3)
    return flow


@one_thread()
@progress.watched()
@guarded()
def _solved(
    section: Section,
    fluid: Fluid,
    density: float,
    drive: Drive,
    times: Array,
    start: Flow | None,
    period: float | None,
    rtol: float,
    max_unknowns: int,
) -> tuple[UnsteadyFlow, str | None]:
    """The best flow, and why it misses the tolerance, if it does."""
    section, fluid = statement.checked_section(section), checked_fluid(fluid)
    density, rtol = checks.positive("density", density), statement.checked_rtol(rtol, _TIGHTEST)
    goal = Goal(rtol, rtol, checks.whole("max_unknowns", max_unknowns, 1))
    name = "pressure_gradient" if drive.name == "pressure_gradient" else "flow_rate"
    task = statement.state(section, fluid, (name, 1.0))
    before = None if start is None else _before(start, task)
    # Walls that were different at the start may not have had the same mirror lines.
    task, mesh = (
        first_mesh(task) if not before or before.section == section else (task, mesh_of(task))
    )
    order = meshes.choose_order(task.problem, mesh, rtol)
    rounds = meshes.prepared(replace(task.problem, rtol=rtol), mesh, order, goal)
    course, doubt = _course(
        replace(task, problem=rounds.problem), drive, density, times, period, rtol
    )

    method: Method
    mesh = rounds.fitted.mesh
    if period is None:
        speed = ((before.drift if before else 0.0) - task.drift) / task.frame.length
        steady = None
        if before and start and not start.arrested:
            before = statement.restated(
                statement.folded(before) if task.wedge else before, before.fluid, before.drive
            )
            steady = replace(before.problem, rtol=rtol)
            mesh = meshes.fitting(rounds, steady)
        elif not course.drive.range and _is_near_arrest(course):
            mesh = meshes.fitting(rounds, course.steady(float(course.drive.value(0.0))))
        method = Transient(course, steady, speed)
    elif course.problem.linear and (spectrum := spectrum_of(course)):
        method = Harmonics(course, spectrum)
        if len(spectrum.frequencies):
            frequency = spectrum.frequencies[np.abs(spectrum.amplitudes).argmax()]
            reach = float(np.sqrt(2 * fluid.stress(1.0) / (course.inertia * frequency)))
            mesh = meshes.lined(mesh, course.problem, reach, order, rtol)
    else:
        method = Cycles(course)
    found = refine(method, mesh, order, rounds.exponents, goal.max_unknowns)
    flow = _flow(task, drive, density, times, period, found, doubt)
    if found.error <= rtol:
        return flow, None
    why = "refining further does not lower it; loosen rtol"
    if not found.stalled:
        why = f"refinement stops at max_unknowns={goal.max_unknowns:,}; raise that limit or loosen rtol"
    return flow, f"the error is still {flow.error:.1e} with {flow.unknowns:,} unknowns, and {why}"


def _is_near_arrest(course: Course) -> bool:
    moves = course.by_gradient and not len(course.holds)
    return moves and course.drive.largest < 2 * course.problem.yield_stress


def _before(start: Any, task: Statement) -> Statement:
    """The start's own problem."""
    flow, section = checked_flow(start, "a flow in time"), task.section
    if (
        flow.section.regions != section.regions
        or flow.section._walls.keys() != section._walls.keys()
    ):
        raise InputError(
            f"start is a flow in another section ({flow.section.label}); only the fluid, the "
            "drive, and the walls' velocities and slip may differ"
        )
    return statement.state(flow.section, flow.fluid, drive_of(flow))


def _course(
    task: Statement, drive: Drive, density: float, times: Array, period: float | None, rtol: float
) -> tuple[Course, float]:
    """In the problem's units; and the relative doubt in the gradient at which the fluid rests."""
    length, area = task.frame.length, task.section.area
    if drive.name == "pressure_gradient":
        waveform = drive.waveform.scaled(length)
    else:
        per_unit = area if drive.name == "mean_velocity" else 1.0
        waveform = drive.waveform.scaled(per_unit / task.flow_scale, -task.drift * area / per_unit)
    holds, can_stop, doubt = holds_of(task, waveform, rtol)
    # A cycle is judged as a whole.
    outputs = (
        times if period is None else np.union1d(times, np.linspace(0, period, _TIMES_IN_CYCLE + 1))
    )
    inertia, own_area = density * length**2, area * length / task.flow_scale
    return Course(task.problem, inertia, waveform, outputs, holds, can_stop, own_area, rtol), doubt


def _flow(
    task: Statement,
    drive: Drive,
    density: float,
    times: Array,
    period: float | None,
    found: Found,
    doubt: float,
) -> UnsteadyFlow:
    space, by_gradient = found.setup.space, drive.name == "pressure_gradient"
    readings = partial(_in_si_units, task, found.readings)
    flow_rate, gradient = readings(times)
    stress = found.readings(times).wall_stress
    if by_gradient:
        gradient = drive.at(times)
    else:
        flow_rate = drive.at(times) * (task.section.area if drive.name == "mean_velocity" else 1)
        if period is None and not times[0] and found.starts_suddenly:
            gradient[0] = np.nan
    return UnsteadyFlow(
        task.section,
        task.fluid,
        density,
        times,
        flow_rate,
        gradient,
        stress,
        "flow_rate" if by_gradient else "pressure_gradient",
        found.error + found.sensitivity * doubt,
        found.wall_stress_error,
        found.stops,
        period,
        space.unknowns,
        Recording(task, space.mesh, space.order, found.replay, readings),
    )


def _in_si_units(task: Statement, readings: Reader, times: Array) -> tuple[Array, Array]:
    flow_rate, gradient, _ = readings(times)
    return (
        flow_rate * task.flow_scale + task.drift * task.section.area,
        gradient / task.frame.length,
    )
