"""Runs of one course, from a given start: on two orders, and with halved steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.adaptation import stretch
from ductfem.fem.discretization.problem import Discretization, Problem
from ductfem.fem.discretization.space import dot
from ductfem.fem.solvers.velocity import solve_velocity
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.history import History, Readings
from ductfem.fem.unsteady.marching import March, Watcher
from ductfem.fem.unsteady.replay import Moments, replayed
from ductfem.fem.unsteady.stepping import State
from ductfem.fluids.quick import LEAST_RATE
from ductfem.meshing.mesh import Mesh

_MOST_SAMPLES = 48  # of the states at which two orders are compared
_STEADY_SHARE = 0.005  # of the tolerance, for the iteration of a steady start
_SUDDEN = 1e-2  # of the largest flow rate
# Halving the steps divides their error by this. The iteration's then falls alike, so that comparing
# the two runs shows both.
BY_HALVING = 4.0


class Lack(NamedTuple):
    """Each triangle's share of the error, and `stretch`'s measure of its edges."""

    shares: Array
    forms: Array


# From times, and the errors that the flow up to each is to blame for.
Blame = Callable[[tuple[Array, Array]], Lack]


# From rising times to readings, and to the fields. Both can be pickled.
Reader = Callable[[Array], Readings]
Replay = Callable[[Array], Moments]


class Run(Protocol):
    """`error` is relative, and what no comparison of runs shows."""

    @property
    def error(self) -> float: ...
    @property
    def stops(self) -> dict[int, float]: ...
    @property
    def steps(self) -> Array: ...
    @property
    def setup(self) -> Discretization: ...
    @property
    def starts_suddenly(self) -> bool: ...
    @property
    def readings(self) -> Reader: ...
    def replay(self) -> Replay: ...


class Method(Protocol):
    course: Course
    is_periodic: bool
    only_grows: bool

    def pair(
        self, low: Discretization, high: Discretization, rtol: float
    ) -> tuple[Run, Run, Blame]: ...
    def halved(self, run: Run) -> Run | None: ...
    def move_to(self, mesh: Mesh, parent: Array) -> None: ...


@dataclass(frozen=True)
class Marched:
    setup: Discretization
    history: History
    start: Array
    rtol: float
    error: float

    @property
    def stops(self) -> dict[int, float]:
        return self.history.stops

    @property
    def steps(self) -> Array:
        return self.history.steps

    @property
    def starts_suddenly(self) -> bool:
        """Whether a given flow rate is not that of the start."""
        drive = self.history.course.drive
        return bool(
            abs(drive.value(0.0) - self.history.pieces[0].rows[0][1]) > _SUDDEN * drive.largest
        )

    @property
    def readings(self) -> Reader:
        return self.history.at

    @property
    def halved_steps(self) -> Array:
        return np.sort(np.append(self.steps, (self.steps[1:] + self.steps[:-1]) / 2))

    def replay(self) -> Replay:
        space, course = self.setup.space, self.history.course
        return partial(replayed, course, space.mesh, space.order, self.start, self.steps, self.rtol)


class Transient:
    """From the flow of the steady problem `before`, if any, plus a uniform `speed`."""

    is_periodic = False

    def __init__(self, course: Course, before: Problem | None = None, speed: float = 0.0) -> None:
        self.course, self._before, self._speed = course, before, speed
        self.only_grows = course.by_gradient and not (course.drive.range or before or speed)

    def pair(
        self, low: Discretization, high: Discretization, rtol: float
    ) -> tuple[Run, Run, Blame]:
        differences = Differences(low, high)
        coarse = self._run(low, None, rtol, differences.keep)
        return coarse, self._run(high, coarse.steps, rtol, differences.compare), differences.blame

    def halved(self, run: Run) -> Run | None:
        assert isinstance(run, Marched)
        return self._run(run.setup, run.halved_steps, run.rtol / BY_HALVING, None)

    def move_to(self, mesh: Mesh, parent: Array) -> None:
        """Nothing is carried over."""

    def _run(
        self, setup: Discretization, plan: Array | None, rtol: float, watch: Watcher | None
    ) -> Marched:
        start, stress = np.full(setup.space.shape.shape, self._speed), 0.0
        if self._before is not None:
            steady = Discretization(self._before, setup.space)
            velocity = solve_velocity(steady, _STEADY_SHARE * rtol)
            start, stress = start + velocity.field, velocity.gradient
        march = March(self.course, setup, rtol)
        history, _ = march.run(start, stress, plan, watch)
        return Marched(setup, history, start, rtol, march.error)


class Differences:
    """Where the lower order's energy exceeds the higher's, at some of the steps that they share."""

    def __init__(self, low: Discretization, high: Discretization) -> None:
        self._high = high
        self._raise = low.space.reference.basis(high.space.reference.nodes).T
        self._kept: dict[float, Array] = {}
        self._found: dict[float, Array] = {}
        self._seen, self._stride = 0, 1

    def keep(self, state: State) -> None:
        if state.velocity is None:
            return
        if state.time <= next(reversed(self._kept), 0.0):  # another cycle has begun
            self._kept, self._seen, self._stride = {}, 0, 1
        if self._seen % self._stride == 0:
            self._kept[state.time] = state.field
        self._seen += 1
        if len(self._kept) > _MOST_SAMPLES:
            self._kept, self._stride = dict(list(self._kept.items())[::2]), 2 * self._stride

    def compare(self, state: State) -> None:
        if state.velocity is None or state.time not in self._kept:
            return
        rule, law, velocity = self._high.bulk, self._high.law, state.velocity
        rate, stress = velocity.rates[0], velocity.stresses[0]
        other = rule.apply(self._kept[state.time] @ self._raise)
        low, high = (law.potential(np.abs(each) + LEAST_RATE) for each in (other, rate))
        gaps = rule.by_element(np.abs(low - high - dot(stress, other - rate))) / velocity.scale
        forms = stretch.forms_of(self._high.space.mesh, rule.table, stress, rate, gaps)
        self._found[state.time] = np.column_stack([gaps, forms])

    def blame(self, errors: tuple[Array, Array]) -> Lack:
        """Each state counts for its span of time, and as much as the later errors do."""
        ends, sizes = errors
        times = np.array(sorted(self._found))
        begins = np.append(0, times[:-1])
        later = np.where(ends > begins[:, None], sizes / (ends + 1e-300), 0).max(axis=1)
        rows = np.array([self._found[time] for time in times.tolist()])
        total = np.tensordot((times - begins) * later + 1e-30, rows, 1)
        return Lack(total[:, 0] / total[:, 0].sum() + 1e-300, total[:, 1:] / total[:, 0].sum())
