"""The settled cycle of a periodic drive, by Newton's method on the map from one cycle to the next.

A mode that decays by exp(-x) in a cycle needs its change over one multiplied by 1 / (1 - exp(-x)).
That is about 1 + 1/x - 1/(x + 2), where x is the cycle's integral of the tangent, over the mass.
So the slow modes, which would take hundreds of cycles to settle, cost two more factorizations.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.discretization.problem import Discretization, assemble
from ductfem.fem.discretization.space import Space
from ductfem.fem.solvers.inertia import Values
from ductfem.fem.solvers.velocity import solve_velocity
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.marching import March, Watcher
from ductfem.fem.unsteady.replay import carried
from ductfem.fem.unsteady.runs import BY_HALVING, Blame, Differences, Marched, Run
from ductfem.fem.unsteady.stepping import State
from ductfem.meshing.mesh import Mesh

_MOST_CYCLES = 30
# A cycle has settled once the correction is below this share of the tolerance.
_SETTLED = 0.1
# Steps are chosen anew until it is below this, and then kept, so that the map is smooth.
_STEPS_KEPT_FROM = 0.05
# A gradient feels a change of shape this many times more than the flow's size does.
_OF_SHAPE = 3.0
# A correction above the first share of the last, and within the second multiple of the iteration's
# tolerance, is that iteration's noise. Its tolerance is then cut by the third.
_POOR_CYCLE, _NOISY, _TIGHTEN = 0.5, 10, 0.25
_MEMORY = 3  # the earlier corrections in Anderson's mixing
_ROUGH_GUESS, _NO_MEAN = 1e-2, 1e-6


class Cycles:
    is_periodic, only_grows = True, False

    def __init__(self, course: Course) -> None:
        self.course = course
        # Where the last run's cycle began.
        self._last: tuple[Space, Array] | None = None

    def pair(
        self, low: Discretization, high: Discretization, rtol: float
    ) -> tuple[Run, Run, Blame]:
        differences = Differences(low, high)
        coarse = self._settled(low, None, rtol, differences.keep)
        return (
            coarse,
            self._settled(high, coarse.steps, rtol, differences.compare),
            differences.blame,
        )

    def halved(self, run: Run) -> Run | None:
        assert isinstance(run, Marched)
        return self._settled(run.setup, run.halved_steps, run.rtol / BY_HALVING, None)

    def move_to(self, mesh: Mesh, parent: Array) -> None:
        assert self._last is not None
        space, field = self._last
        self._last = Space(mesh, space.order), carried(field, space.order, space.mesh, mesh, parent)

    def _guess(self, setup: Discretization) -> Array:
        """The last run's start; or else the steady flow of the mean drive."""
        if self._last is not None:
            space, field = self._last
            return setup.conforming(field @ space.reference.basis(setup.space.reference.nodes).T)
        drive, problem = self.course.drive, self.course.problem
        mean = float(drive.integral(drive.end)) / drive.end
        if abs(mean) > _NO_MEAN * drive.largest or problem.moving:
            steady = Discretization(self.course.steady(mean), setup.space)
            if np.isfinite((velocity := solve_velocity(steady, _ROUGH_GUESS)).error):
                return velocity.field
        return setup.conforming(0.0)

    def _settled(
        self, setup: Discretization, plan: Array | None, rtol: float, watch: Watcher | None
    ) -> Marched:
        course, start, mixing = self.course, self._guess(setup), _Mixing()
        march = March(course, setup, rtol)
        stages, last = march.stepper.stages, np.inf
        for _ in range(_MOST_CYCLES):
            tangent = _Tangent(watch)
            history, end = march.run(start, np.nan, plan, tangent.add)
            # Fluid that has rested has forgotten where it began.
            rested = any(piece.at_rest for piece in history.pieces)
            change = (
                end - start
                if rested
                else tangent.correction(course, setup, stages.values, end - start)
            )
            error = stages.size(change) / max(march.stepper.largest, stages.least_flow)
            error *= 1 if course.by_gradient else _OF_SHAPE
            if error <= _SETTLED * course.rtol:
                self._last = setup.space, start + change
                return Marched(setup, history.closed(), start, rtol, error + march.error)
            if error > _POOR_CYCLE * last and error < _NOISY * stages.tolerance:
                stages.tolerance *= _TIGHTEN
            last = error
            if plan is None and error < _STEPS_KEPT_FROM:
                plan = history.steps
            start = (
                end if rested else start + change if plan is None else mixing.next(start, change)
            )
        raise ConvergenceError(
            f"the cycle still changes by {error:.1e} after {_MOST_CYCLES} corrections; loosen rtol"
        )


class _Tangent:
    """The integral over a cycle of each steady term's linearization."""

    def __init__(self, watch: Watcher | None) -> None:
        self._watch, self._time = watch, 0.0
        self._tensors: list[tuple[Any, Any]] = []

    def add(self, state: State) -> None:
        if self._watch is not None:
            self._watch(state)
        length, self._time = state.time - self._time, state.time
        if state.velocity is not None:
            terms = state.velocity.terms[:-1]
            self._tensors = [
                (alpha + length * term.alpha, beta + length * term.beta)
                for term, (alpha, beta) in zip(
                    terms, self._tensors or [(0, 0)] * len(terms), strict=True
                )
            ]

    def correction(
        self, course: Course, setup: Discretization, values: Values, drift: Array
    ) -> Array:
        """What to add to a start from which the flow drifts so in a cycle."""
        tangent = assemble(setup.velocity_terms(setup.bulk), self._tensors)
        load, unit = course.inertia * values.load(values.apply(drift)), setup.bulk.unit_load
        total = drift.copy()
        for sign, matrices in (1, tangent), (-1, tangent + values.matrix(2 * course.inertia, 0)):
            field, response = setup.velocity_system.factorize(matrices)(load, unit)
            if not course.by_gradient:
                field -= np.vdot(unit, field) / np.vdot(unit, response) * response
            total += sign * field
        return total


class _Mixing:
    """Anderson's: the blend of the last starts whose corrections cancel best, corrected."""

    def __init__(self) -> None:
        self._rows: list[tuple[Array, Array]] = []

    def next(self, start: Array, change: Array) -> Array:
        if self._rows and np.linalg.norm(change) > np.linalg.norm(self._rows[-1][1]):
            self._rows = []
        self._rows = [*self._rows[-_MEMORY:], ((start + change).ravel(), change.ravel())]
        ends, changes = np.diff(self._rows, axis=0).transpose(1, 2, 0)
        weights = np.linalg.lstsq(changes, change.ravel(), rcond=1e-3)[0]
        return np.asarray(start + change - (ends @ weights).reshape(start.shape))
