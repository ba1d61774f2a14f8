"""Finer hp-meshes and a shrinking regularization, until two results agree."""

import gc
import itertools
import math
import time
from typing import NamedTuple

import ngsolve as ng
from scipy.optimize import brentq

from benchmarks import workload
from benchmarks.attempts import CAPPED, Attempt, relative_difference
from benchmarks.peers.blind import laws
from benchmarks.peers.blind.newton import Newton
from benchmarks.peers.blind.outlines import make_mesh, outline_of
from benchmarks.resources import Capped, cpu_cap

ng.SetNumThreads(1)
ng.ngsglobals.msg_level = 0

VERSION = f"NGSolve {ng.__version__}"
AGREEMENT = 1e-4
_FINAL_TOLERANCE = AGREEMENT / 10  # of Newton's iteration, where a result is read
_PASSING_TOLERANCE = 1e-3  # on the way down to a mesh's own ε
_FIRST_SIZE = 1.4  # in hydraulic radii, so a little less than the width of a slit
_FIRST_ORDER, _FIRST_LAYERS = 3, 1
# ε is relative to the mean velocity over the hydraulic radius.
_COLD_EPSILON, _FIRST_EPSILON = 1e-1, 1e-2
_EPSILON_STEP = 10  # from one Newton solve to the next
_EPSILON_PER_MESH = 5  # so that two results that agree vouch for ε as well
_WARM_RETREAT = 10  # an interpolated plug is not quite rigid, so a new mesh starts at a larger ε
_RATE_DECADES = (-12, 12)
_WARM_UP_CAP = 0.3


class Schedule(NamedTuple):
    size_per_mesh: float
    highest_order: int


# High orders gain little across a yield surface, so there the elements shrink faster instead.
_SMOOTH, _YIELDING = Schedule(0.85, 10), Schedule(0.7, 5)


def _guess_flow_rate(outline, law, gradient):
    """As if the whole wall had the shear rate of the mean wall stress."""
    radius = outline.hydraulic_radius

    def excess(decade):
        return laws.stress_and_slope(law, 10**decade)[0] - gradient * radius

    low, high = _RATE_DECADES
    decade = low if excess(low) > 0 else high if excess(high) < 0 else brentq(excess, low, high)
    return 10**decade * radius * outline.area / 2


def _epsilons(first, last):
    """Falling to `last`, each with the tolerance to solve it to."""
    while first > last and not math.isclose(first, last):
        yield first, _PASSING_TOLERANCE
        first /= _EPSILON_STEP
    yield last, _FINAL_TOLERANCE


def results(problem):
    """Q or G on one mesh after another."""
    outline, law = outline_of(problem.shape), problem.law
    area, radius = outline.area, outline.hydraulic_radius
    gradient = problem.drive.get("pressure_gradient", 0.0)
    flow_rate = problem.drive.get("mean_velocity", 0.0) * area
    yields = law.maker in laws.YIELDING
    schedule, coarser = _YIELDING if yields else _SMOOTH, None
    for level in itertools.count():
        order = min(_FIRST_ORDER + level, schedule.highest_order)
        size = _FIRST_SIZE * radius * schedule.size_per_mesh**level
        mesh = make_mesh(outline, size, _FIRST_LAYERS + level, order)
        newton = Newton(mesh, order, law, gradient, flow_rate)
        last = _FIRST_EPSILON / _EPSILON_PER_MESH**level
        if coarser is None:
            newton.start_newtonian(flow_rate or _guess_flow_rate(outline, law, gradient))
            first = _COLD_EPSILON
        else:
            newton.start_from(coarser)
            first = _WARM_RETREAT * last if yields else last
        for epsilon, tolerance in _epsilons(first, last):
            newton.converge(epsilon * newton.flow_rate / (area * radius), tolerance)
        yield newton.gradient if flow_rate else newton.flow_rate
        coarser = newton


def attempt(problem, *, cap):
    gc.collect()
    result, start = Attempt(), time.process_time()
    try:
        with cpu_cap(cap):
            for coarse, fine in itertools.pairwise(results(problem)):
                result.value, result.error = fine, relative_difference(coarse, fine)
                if result.error <= AGREEMENT:
                    break
    except Capped:
        result.failure = CAPPED
    except Exception as error:
        result.failure = f"{type(error).__name__}: {error}"
    result.seconds = min(time.process_time() - start, cap)
    return result


def warm_up():
    attempt(next(workload.one_of_each_kind()), cap=_WARM_UP_CAP)
