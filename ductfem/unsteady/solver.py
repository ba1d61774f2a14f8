"""Flows that change in time, to a tolerance."""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks, progress
from ductfem.errors import DuctfemWarning, InputError
from ductfem.fem.adaptation.rounds import Rounds
from ductfem.fem.discretization.threads import one_thread
from ductfem.fem.errors.solution import guarded
from ductfem.fem.unsteady import meshes
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.cycles import Cycles
from ductfem.fem.unsteady.harmonics import Harmonics, spectrum_of
from ductfem.fem.unsteady.refining import Found, refine
from ductfem.fem.unsteady.runs import Method, Transient
from ductfem.flow.extrapolation import caution_of_stresses, warn_of_fit
from ductfem.flow.result import Flow
from ductfem.flow.solver import unmet
from ductfem.fluids.base import Fluid
from ductfem.geometry.section import Section
from ductfem.unsteady import drives
from ductfem.unsteady.drives import InTime
from ductfem.unsteady.posing import Posed, pose, times_of_cycle
from ductfem.unsteady.results import Recording, UnsteadyFlow

_MAX_UNKNOWNS = 200_000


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
    return _solved(pose(section, fluid, density, drive, times, None, start, rtol, max_unknowns))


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
    times = times_of_cycle(period) if times is None else drives.checked_times(times)
    if times[-1] > period:
        raise InputError(
            f"times reach {times[-1]:g} s; give them within the period of {period:g} s"
        )
    given = {"pressure_gradient": pressure_gradient, "flow_rate": flow_rate}
    drive = drives.drive_of(period, True, **given, mean_velocity=mean_velocity)
    return _solved(pose(section, fluid, density, drive, times, period, None, rtol, max_unknowns))


def _solved(posed: Posed) -> UnsteadyFlow:
    found, doubt = _refined(posed)
    flow = _flow(posed, found, doubt)
    if found.error > posed.goal.rtol:
        raise unmet(flow, flow.error, flow.unknowns, found.stalled, posed.goal)
    warn_of_fit(flow.fluid)
    highest = np.nan_to_num(np.abs(flow.mean_wall_stress)).max()
    caution = caution_of_stresses(flow.fluid, np.full(2, highest))
    if caution and highest > flow.fluid.yield_stress:
        warnings.warn(caution, DuctfemWarning, stacklevel=3)
    return flow


@one_thread()
@progress.watched()
@guarded()
def _refined(posed: Posed) -> tuple[Found, float]:
    """And the relative doubt in the gradient at which the fluid rests."""
    course, doubt = posed.course()
    order = meshes.choose_order(course.problem, posed.mesh, course.rtol)
    method, rounds = (_of_cycle if posed.period else _from_start)(posed, course, order)
    mesh, limit = rounds.fitted.mesh, posed.goal.max_unknowns
    return refine(method, mesh, order, rounds.exponents, limit), doubt


def _from_start(posed: Posed, course: Course, order: int) -> tuple[Method, Rounds]:
    """The first mesh is that of a steady flow which the run begins in, or ends in near arrest."""
    steady, first = posed.before, posed.times[posed.times > 0][0]
    # Only a sudden start makes a layer that is all of the flow's change.
    is_sudden = steady is None and abs(course.drive.value(0.0)) > course.drive.largest / 2
    rounds = meshes.prepared(course, posed.mesh, order, posed.goal, first if is_sudden else np.inf)
    if steady is None and course.is_near_arrest:
        steady = course.steady(float(course.drive.value(0.0)))
    method = Transient(course, posed.before, posed.first_speed)
    return method, rounds if steady is None else meshes.fitting(rounds, steady)


def _of_cycle(posed: Posed, course: Course, order: int) -> tuple[Method, Rounds]:
    method: Method = Cycles(course)
    frequency = 2 * np.pi / course.drive.end
    if course.problem.linear and (spectrum := spectrum_of(course)):
        method = Harmonics(course, spectrum)
        frequency = spectrum.strongest if len(spectrum.frequencies) else frequency
    # Stokes' layer is as thick as a change reaches in this time.
    time = 2 / frequency if course.drive.range else np.inf
    return method, meshes.prepared(course, posed.mesh, order, posed.goal, time)


def _flow(posed: Posed, found: Found, doubt: float) -> UnsteadyFlow:
    task, drive, times = posed.task, posed.drive, posed.times
    recording = Recording(task, found.space.order, found.readings, found.replay)
    flow_rate, gradient, wall_stress = recording.at(times)
    by_gradient = drive.name == "pressure_gradient"
    if by_gradient:
        gradient = drive.at(times)
    else:
        flow_rate = drive.at(times) * posed.flow_per_unit
        if not times[0] and posed.period:  # at a corner it is the value just before
            gradient[0] = recording.at(np.array([posed.period])).gradient[0]
        elif not times[0] and found.starts_suddenly:
            gradient[0] = wall_stress[0] = np.nan
    return UnsteadyFlow(
        task.section,
        task.fluid,
        posed.density,
        times,
        flow_rate,
        gradient,
        wall_stress,
        "flow_rate" if by_gradient else "pressure_gradient",
        found.error + found.sensitivity * doubt,
        found.wall_stress_error,
        found.stops,
        posed.period,
        found.space.unknowns,
        recording,
    )
