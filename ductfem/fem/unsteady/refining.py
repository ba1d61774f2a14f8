"""Refinement in space and in time, until both errors together meet the tolerance.

Elements of two orders run the same steps. Their difference tells the mesh's error and where that
lies. On the last mesh the higher order then runs with its steps halved, which tells their error.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ductfem.basics import progress
from ductfem.basics.arrays import Array
from ductfem.fem.adaptation import marking, stretch
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import Space, unknowns
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.history import Readings
from ductfem.fem.unsteady.runs import Lack, Method, Reader, Replay, Run
from ductfem.meshing import refinement
from ductfem.meshing.cells import EDGES
from ductfem.meshing.mesh import Mesh

ORDERS_APART = 2
# The finer run errs by up to these shares of its difference from the coarser. In space that allows
# for an error that falls as slowly as at the tip of a fin; in time, for an order of 1.2 or more.
_OF_SPACE, _OF_TIME = 1.3, 0.5
_RICHARDSON = 1 / 3
# The mesh may take this share of the tolerance. A refinement aims at the second, but at no less
# than the third share of the error, with this gain from each halving of a triangle's area.
_SPACE_SHARE, _AIM, _REDUCTION, _GAIN = 0.65, 0.4, 0.05, 3.5
# If a round leaves more than this share of the error, the iteration may be to blame, and its
# tolerance is cut by the second.
_POOR_ROUND, _TIGHTEN = 0.6, 0.3
_MOST_ROUNDS, _MOST_HALVINGS, _PATIENCE = 25, 8, 4
# A wall gets a thinner layer, of this share, where the flow changes this much less along it than
# across; and two if its error is to fall by the last factor.
LAYER_RATIO, _ALONG_WALL, _TWO_LAYERS = 0.3, 0.4, 12
# Two runs may agree at one time by chance, so they are also compared at these shares of it.
_EARLIER = np.array([0.8, 0.9, 1.0])
# A value counts as at least the first share of the largest so far; and if the drive varies, as the
# second of the largest of all.
_OF_LARGEST_SO_FAR, _OF_LARGEST = 0.1, 0.01
_ROUND_OFF = 1e-12
_OF_SPAN = 0.2
_SOON = 0.02  # as a share by which the gradient has fallen below the limit


class Errors(NamedTuple):
    """Relative: of what is solved for, at each time probed; of the wall stress; of the stops."""

    solved: Array
    wall_stress: float
    stops: float

    @property
    def worst(self) -> float:
        return max(float(self.solved.max()), self.stops)

    def times(self, factor: float) -> Errors:
        return Errors(factor * self.solved, factor * self.wall_stress, factor * self.stops)


@dataclass(frozen=True)
class Found:
    """`stalled` tells that an `error` above the tolerance is not for want of unknowns.

    The stops move by `sensitivity` times any relative change of the gradient that holds the fluid.
    """

    setup: Discretization
    readings: Reader
    replay: Replay
    stops: tuple[float, ...]
    error: float
    wall_stress_error: float
    sensitivity: float
    starts_suddenly: bool
    stalled: bool


def refine(method: Method, mesh: Mesh, order: int, exponents: Array, limit: int) -> Found:
    course, judge = method.course, _Judge(method.course, method.is_periodic)
    of_space = _OF_SPACE / ((order / (order - ORDERS_APART)) ** 2 - 1)
    errors: list[float] = []
    stalled, rtol = True, course.rtol
    while True:
        low, high = (
            Discretization(course.problem, Space(mesh, p)) for p in (order - ORDERS_APART, order)
        )
        coarse, run, lack = method.pair(low, high, rtol)
        in_space = judge.between(coarse, run).times(of_space)
        errors.append(in_space.worst)
        progress.report(high.space.unknowns, errors[-1], "the mesh")
        if errors[-1] <= _SPACE_SHARE * course.rtol or _has_stalled(errors):
            break
        found = lack(judge.weights(in_space))
        if (finer := _refined(high, found, errors[-1] / course.rtol, exponents)) is None:
            break
        if unknowns(finer[0], order) > limit:
            stalled = False
            break
        method.move_to(*finer)
        mesh = finer[0]
        if len(errors) > 1 and errors[-1] > _POOR_ROUND * errors[-2]:
            rtol *= _TIGHTEN

    before, in_time = run, in_space.times(0.0)
    room = max(course.rtol - in_space.worst, (1 - _SPACE_SHARE) * max(course.rtol, in_space.worst))
    for _ in range(_MOST_HALVINGS):
        if (halved := method.halved(run)) is None:
            break
        before, run = run, halved
        in_time = judge.between(before, run).times(_OF_TIME)
        progress.report(high.space.unknowns, in_time.worst, "the steps")
        if in_time.worst + run.error <= room:
            break
    both = Errors(*map(np.add, in_space, in_time))
    left = run.error + _ROUND_OFF
    return Found(
        high,
        partial(_extrapolated, before.readings, run.readings),
        run.replay(),
        tuple(sorted(run.stops.values())),
        float(both.worst + left),
        float(both.wall_stress + left),
        judge.sensitivity(run),
        run.starts_suddenly,
        stalled,
    )


def _has_stalled(errors: list[float]) -> bool:
    before, lately = errors[:-_PATIENCE], errors[-_PATIENCE:]
    return min(lately) > min(before, default=np.inf) or len(errors) > _MOST_ROUNDS


def _extrapolated(coarse: Reader, fine: Reader, times: Array) -> Readings:
    """Richardson's, but for the times at which either run is at rest."""
    rough, close = np.array(coarse(times)), np.array(fine(times))
    moving = (rough[0] != 0) & (close[0] != 0) & np.isfinite(rough).all(axis=0)
    values = np.where(moving, close + _RICHARDSON * (close - rough), close)
    return Readings(*values)


class _Judge:
    def __init__(self, course: Course, is_periodic: bool) -> None:
        self._course, self._is_periodic = course, is_periodic
        self.probes = outputs = course.outputs
        if not is_periodic:
            self.probes = np.unique(
                outputs - np.outer(1 - _EARLIER, outputs - self._begins(outputs))
            )

    def between(self, coarse: Run, fine: Run) -> Errors:
        course = self._course
        rough, close = coarse.readings(self.probes), fine.readings(self.probes)
        solved = 0 if course.by_gradient else 1
        # The peak may lie between the outputs.
        peaks = fine.readings(fine.steps)[solved]
        sizes = self._sizes(close[solved], fine.steps, peaks if course.by_gradient else 0 * peaks)
        stresses = self._sizes(close.wall_stress, fine.steps, 0 * peaks)
        if not course.by_gradient and course.problem.yield_stress:
            sizes = np.maximum(sizes, self._steepness(fine))
        apart = np.nan_to_num(np.abs(np.subtract(rough, close)))
        return Errors(
            apart[solved] / sizes, float((apart[2] / stresses).max()), self._of_stops(coarse, fine)
        )

    def _steepness(self, run: Run) -> Array:
        """A gradient all but jumps where a plug turns round. Its error is then one of timing."""
        spans = (
            self._course.drive.end if self._is_periodic else self.probes - self._begins(self.probes)
        )
        shift = self._course.rtol * _OF_SPAN * spans
        ends = (np.clip(self.probes + side * shift, 0, self._course.drive.end) for side in (-1, 1))
        before, after = (run.readings(np.sort(end)).wall_stress for end in ends)
        return np.nan_to_num(np.abs(after - before)) / (2 * self._course.rtol)

    def _begins(self, times: Array) -> Array:
        breaks = self._course.breaks
        return np.asarray(breaks[(breaks.searchsorted(times - self._course.instant) - 1).clip(0)])

    def _sizes(self, values: Array, times: Array, others: Array) -> Array:
        values, others = np.nan_to_num(np.abs(values)), np.nan_to_num(np.abs(others))
        largest = max(values.max(), others.max(), 1e-300)
        if self._is_periodic:
            return np.full(len(values), values.max() + 1e-300)
        earlier = np.maximum.accumulate(others)[
            (times.searchsorted(self.probes, "right") - 1).clip(0)
        ]
        so_far = np.maximum(np.maximum.accumulate(values), earlier)
        least = _OF_LARGEST * largest if self._course.drive.range else _ROUND_OFF * largest
        return np.asarray(np.maximum(np.maximum(values, _OF_LARGEST_SO_FAR * so_far), least))

    def _of_stops(self, coarse: Run, fine: Run) -> float:
        worst = 0.0
        for hold in coarse.stops.keys() | fine.stops.keys():
            end = float(self._course.holds[hold, 1])
            one, other = (run.stops.get(hold, end) for run in (coarse, fine))
            worst = max(
                worst, abs(one - other) / (self._course.drive.end if self._is_periodic else other)
            )
        return worst

    def sensitivity(self, run: Run) -> float:
        """Of stops that come so soon after the drive falls through the limit that they follow it."""
        course, worst = self._course, 0.0
        for hold, stop in run.stops.items():
            begin = float(course.holds[hold, 0])
            if begin > 0 and (slope := abs(course.drive.slope(begin + course.instant))):
                delay = abs(course.drive.value(begin + course.instant)) / slope
                scale = course.drive.end if self._is_periodic else stop
                worst = max(worst, delay / scale * (stop - begin < _SOON * delay))
        return float(worst)

    def weights(self, errors: Errors) -> tuple[Array, Array]:
        """Times, and the errors that the flow up to each is to blame for."""
        return np.append(self.probes, self._course.drive.end), np.append(
            errors.solved, errors.stops
        )


def _refined(
    setup: Discretization, lack: Lack, excess: float, exponents: Array
) -> tuple[Mesh, Array] | None:
    """The finer mesh and each triangle's parent."""
    mesh, edges = setup.space.mesh, setup.space.boundary
    shrink = marking.shrinkage(lack.shares, max(_AIM / excess, _REDUCTION), _GAIN)
    halvings = np.log(np.maximum(shrink, 1)) / np.log(_GAIN)
    lengths = stretch.lengths(mesh, lack.forms)
    flat = lengths[edges.elements, edges.sides] < _ALONG_WALL * lengths[edges.elements].max(axis=1)
    ends = mesh.triangles[edges.elements[:, None], EDGES[edges.sides]]
    wanted = np.zeros(len(mesh.points))
    np.maximum.at(wanted, mesh.triangles, shrink[:, None])
    needs = np.where(flat & setup.sticking, wanted[ends].min(axis=1), 0.0)
    parent = np.arange(len(mesh))
    lined = np.isin(mesh.triangles, ends[needs > 2]).any(axis=1)
    for least in (2, _TWO_LAYERS):
        if (needs > least).any():
            mesh, step = refinement.line_walls(mesh, ends[needs > least].ravel(), LAYER_RATIO)
            parent = parent[step]
    halvings = np.where(lined, 0.0, halvings)[parent]
    if halvings.max() > 0.2 or not lined.any():
        if finer := marking.refine_by(
            mesh, halvings, shrink[parent], exponents, lack.forms[parent]
        ):
            return finer[0], parent[finer[1]]
    return (mesh, parent) if lined.any() else None
