"""One timed solve, through the public interface that the release and the checkout share."""

import gc
import importlib
import math
import time
from contextlib import suppress
from dataclasses import dataclass

import ductfem as df
from benchmarks import workload
from benchmarks.resources import Capped, cpu_cap, peak_megabytes
from benchmarks.worker import Lost

CAPPED = "capped"
_LATE_IMPORTS = ("qdldl", "cvxopt.cholmod", "shapely", "scipy.spatial")
_WARM_UP_MESH_SIZE = 0.07  # large enough a system for the supernodal factorization
_WARM_UP_RTOL = 1e-2


@dataclass
class Attempt:
    """What was not reached is None. Times are CPU seconds, and stop at a failure or the cap."""

    seconds: float = 0.0  # for Q or G
    seconds_with_peak: float = 0.0
    seconds_to_build: float = 0.0  # the section and the fluid; in neither of the above
    value: float | None = None  # Q or G, whichever was solved for
    error: float | None = None
    bounds: tuple[float, float] | None = None
    peak: float | None = None
    peak_error: float | None = None
    failure: str = ""
    megabytes: float = 0.0  # the process's peak so far


def relative_difference(value, reference):
    if value == reference:
        return 0.0
    return abs(value / reference - 1) if reference else math.inf


def attempt(problem, *, cap, with_peak=True, accept_best=False, **options):
    gc.collect()  # or this problem would pay for the last one's garbage
    result, start = Attempt(), time.process_time()
    section, fluid = problem.section(), problem.fluid()
    result.seconds_to_build, start = time.process_time() - start, time.process_time()
    try:
        with cpu_cap(cap):
            flow = _solve(section, fluid, accept_best, **problem.drive, **options)
            result.seconds = time.process_time() - start
            result.error, result.bounds = float(flow.error), tuple(map(float, flow.bounds))
            result.value = float(getattr(flow, flow.solved_for))
            if with_peak:
                result.peak_error = float(flow.max_velocity_error)
                result.peak = float(flow.max_velocity)
    except Capped:
        result.failure = CAPPED
    except Exception as error:
        result.failure = f"{type(error).__name__}: {error}"
    result.seconds_with_peak = min(time.process_time() - start, cap)
    result.seconds = min(result.seconds or math.inf, result.seconds_with_peak)
    result.megabytes = peak_megabytes()
    return result


def _solve(section, fluid, accept_best, **options):
    try:
        return df.solve(section, fluid, **options)
    except df.ConvergenceError as error:
        if accept_best and error.best is not None:
            return error.best
        raise


def attempt_in(worker, problem, *, cap, solver=attempt, **options):
    """A process that is lost is charged the cap."""
    try:
        return worker.call(solver, problem, cap=cap, **options)
    except Lost as lost:
        return Attempt(cap, cap, failure=f"the process {lost}")


def warm_up():
    """Do the late imports, and whatever else only a process's first solves pay for."""
    for name in _LATE_IMPORTS:
        with suppress(ImportError):
            importlib.import_module(name)
    square, paste = df.shapes.rectangle(2, 2), df.fluids.Bingham(1, 1)
    df.solve(square, df.fluids.Newtonian(1), pressure_gradient=1, mesh_size=_WARM_UP_MESH_SIZE)
    limit = df.critical_pressure_gradient(square, paste, rtol=_WARM_UP_RTOL)
    for gradient in (0.9 * limit, 1.05 * limit):
        repr(df.solve(square, paste, pressure_gradient=gradient, rtol=_WARM_UP_RTOL))
    for problem in workload.one_of_each_kind():
        repr(df.solve(problem.section(), problem.fluid(), **problem.drive, rtol=_WARM_UP_RTOL))
