"""Refinement in space and in time, until both errors together meet the tolerance.

Elements of two orders run the same steps. Their difference tells the mesh's error and where that
lies. On the last mesh the higher order then runs with its steps halved, which tells their error.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ductfem.basics import progress
from ductfem.basics.arrays import Array
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.unsteady import meshes
from ductfem.fem.unsteady.comparison import Errors, Judge
from ductfem.fem.unsteady.history import Readings
from ductfem.fem.unsteady.runs import Method, Reader, Replay, Run
from ductfem.meshing.mesh import Mesh

# Errors are taken to fall as this power of the order, as they do at the tip of a fin and in a layer
# that thins towards a stop; or as the second, that of a yield surface, where there is neither.
_SLOWEST_FALL, _FALL = 2.0, 3.0
# Halved steps err by up to this share of what they changed, since long ones may not show their
# order. The second share of it is Richardson's correction.
_OF_TIME, _RICHARDSON = 0.65, 1 / 3
_OF_WALL_STRESS = 2.5  # which converges less evenly, and jumps at a stop
_SPACE_SHARE = 0.65  # of the tolerance
# If a round leaves more than this share of the error, the iteration may be to blame, and its
# tolerance is cut by the second.
_POOR_ROUND, _TIGHTEN = 0.6, 0.3
# Refinement ends after the last number of rounds without a better error.
_MOST_ROUNDS, _MOST_HALVINGS, _PATIENCE = 25, 8, 4
_ROUND_OFF = 1e-12


@dataclass(frozen=True)
class Found:
    """`stalled` tells that an `error` above the tolerance is not for want of unknowns.

    The stops move by `sensitivity` times any relative change of the gradient that holds the fluid.
    """

    space: Space
    readings: Reader
    replay: Replay
    stops: tuple[float, ...]
    error: float
    wall_stress_error: float
    sensitivity: float
    starts_suddenly: bool
    stalled: bool


def refine(method: Method, mesh: Mesh, order: int, exponents: Array, limit: int) -> Found:
    judge = Judge(method.course, method.is_periodic)
    coarse, in_space, stalled = _in_space(method, judge, mesh, order, exponents, limit)
    coarse, run, in_time = _in_time(method, judge, coarse, in_space)
    both, left = in_space + in_time, run.error + _ROUND_OFF
    return Found(
        run.setup.space,
        partial(_extrapolated, coarse.readings, run.readings),
        run.replay(),
        tuple(sorted(run.stops.values())),
        both.worst + left,
        _OF_WALL_STRESS * both.wall_stress + left,
        judge.sensitivity(run),
        run.starts_suddenly,
        stalled,
    )


def _in_space(
    method: Method, judge: Judge, mesh: Mesh, order: int, exponents: Array, limit: int
) -> tuple[Run, Errors, bool]:
    """The higher order's run on the last mesh, its errors, and whether the limit was not met."""
    course, lower = method.course, order - meshes.ORDERS_APART
    rtol, worst = course.rtol, []
    fall = _FALL if method.only_grows and exponents.min() > 1 else _SLOWEST_FALL
    while True:
        low, high = (Discretization(course.problem, Space(mesh, p)) for p in (lower, order))
        coarse, run, blame = method.pair(low, high, rtol)
        errors = judge.between(coarse, run) * (1 / ((order / lower) ** fall - 1))
        worst.append(errors.worst)
        progress.report(high.space.unknowns, worst[-1], "the mesh")
        if worst[-1] <= _SPACE_SHARE * course.rtol or _has_stalled(worst):
            return run, errors, True
        lack = blame(judge.blamed(errors))
        finer = meshes.refined(high, lack, worst[-1] / course.rtol, exponents)
        if finer is None or unknowns(finer[0], order) > limit:
            return run, errors, finer is None
        method.move_to(*finer)
        mesh = finer[0]
        if len(worst) > 1 and worst[-1] > _POOR_ROUND * worst[-2]:
            rtol *= _TIGHTEN


def _has_stalled(errors: list[float]) -> bool:
    before, lately = errors[:-_PATIENCE], errors[-_PATIENCE:]
    return min(lately) > min(before, default=np.inf) or len(errors) > _MOST_ROUNDS


def _in_time(method: Method, judge: Judge, run: Run, in_space: Errors) -> tuple[Run, Run, Errors]:
    """The last two runs, and the errors of the second's steps."""
    coarse, errors = run, in_space * 0
    # If the mesh has missed the tolerance, steps far better than it would be wasted.
    aim = max(method.course.rtol, in_space.worst / _SPACE_SHARE)
    for _ in range(_MOST_HALVINGS):
        if (halved := method.halved(run)) is None:
            break
        coarse, run = run, halved
        errors = judge.between(coarse, run) * _OF_TIME
        progress.report(run.setup.space.unknowns, errors.worst, "the steps")
        if (in_space + errors).worst + run.error + _ROUND_OFF <= aim:
            break
    return coarse, run, errors


def _extrapolated(coarse: Reader, fine: Reader, times: Array) -> Readings:
    """Richardson's, but for the times at which either run is at rest."""
    rough, close = np.array(coarse(times)), np.array(fine(times))
    moving = (rough[0] != 0) & (close[0] != 0) & np.isfinite(rough).all(axis=0)
    return Readings(*np.where(moving, close + _RICHARDSON * (close - rough), close))
