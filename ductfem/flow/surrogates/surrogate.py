"""Any fluid's flow along one section, mostly without a solve."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import checked_array, shaped
from ductfem.errors import DuctfemWarning, InputError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.flow.extrapolation import warn_of_fit
from ductfem.flow.result import Flow
from ductfem.flow.solver import MAX_UNKNOWNS, run
from ductfem.flow.statement import checked_rtol, checked_section, state
from ductfem.flow.surrogates.batches import finite_flow, from_fields, in_full
from ductfem.flow.surrogates.learner import Drive, Learner
from ductfem.flow.surrogates.results import Flows
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section


def surrogate(section: Section, rtol: float = 1e-3) -> Surrogate:
    """A quick model of one section, whose `solve` answers for any fluid and arrays of drives.

    It keeps the velocity and stress fields of a few fluids, and combines them for others. Where
    the error of that would exceed `rtol`, it solves in full and keeps those fields too. If a wall
    slips or moves, it solves every drive in full.

    >>> import ductfem as df
    >>> pipe = df.surrogate(df.shapes.circle(1))
    >>> pipe.solve(df.fluids.Bingham(1, 1), pressure_gradient=[1, 8, -8]).flow_rate.round(2)
    array([ 0. ,  2.1, -2.1])
    """
    model = Surrogate(checked_section(section), checked_rtol(rtol, least=1e-8))
    if model._learner is not None:
        model._learner.seed()
    return model


class Surrogate:
    """Made by `surrogate`. It pickles with what it has learned, and threads may share it."""

    def __init__(self, section: Section, rtol: float, max_unknowns: int = MAX_UNKNOWNS) -> None:
        """One that knows no fields yet, which suits a few flows or a tight tolerance."""
        self.section, self.rtol, self._max_unknowns = section, rtol, max_unknowns
        is_plain = not (section._has_slip or section._has_moving_wall)
        self._learner = Learner(section, rtol, max_unknowns) if is_plain else None

    def solve(
        self,
        fluid: Fluid,
        *,
        pressure_gradient: ArrayLike | None = None,
        flow_rate: ArrayLike | None = None,
        mean_velocity: ArrayLike | None = None,
        scale: ArrayLike = 1.0,
    ) -> Flows:
        """The flows for one of `pressure_gradient` (Pa/m), `flow_rate` (m³/s), `mean_velocity`.

        The drive is a number or an array; negative values reverse the flow, and no flow takes no
        gradient. `scale` enlarges the section by a factor, or by an array of factors that
        broadcasts with the drive. Every answer is within `rtol`, or `ConvergenceError` is raised.
        """
        fluid = checked_fluid(fluid)
        name, given = checks.exactly_one(
            pressure_gradient=pressure_gradient, flow_rate=flow_rate, mean_velocity=mean_velocity
        )
        is_single = isinstance(given, float | int) and isinstance(scale, float | int) and scale == 1
        if is_single and (quick := self._recalled(fluid, name, checks.finite(name, given))):
            return quick
        drive, scales = _broadcast(name, given, scale)
        by_gradient = name == "pressure_gradient"
        with np.errstate(over="ignore"):
            area = self.section.area * scales * scales
            known = finite_flow(drive * area) if name == "mean_velocity" else drive
        flat = name if by_gradient else "flow_rate", np.ravel(known), np.ravel(scales)
        if self._learner is None:
            found = in_full(partial(self._solve_in_full, fluid), self.section, *flat)
        else:
            found = from_fields(self._learner, fluid, *flat)
        warn_of_fit(fluid)
        if found.caution:
            warnings.warn(found.caution, DuctfemWarning, stacklevel=2)
        given, known, sought, area, errors = (
            shaped(each, drive) for each in (drive, known, found.values, area, found.errors)
        )
        prove = partial(_shaped_bounds, found.prove, drive)
        return _flows(name, given, known, sought, area, errors, found.solves, prove)

    def _recalled(self, fluid: Fluid, name: str, given: float) -> Flows | None:
        """One forward flow, if that takes neither a solve nor a warning. Nothing is learned.

        It spares `solve` the handling of arrays, which would be a quarter of its time.
        """
        learner, area = self._learner, self.section.area
        if learner is None or given <= 0 or fluid.measured_range is not None:
            return None
        drive = ("flow_rate", given * area) if name == "mean_velocity" else (name, given)
        value, _, error, _ = learner.recalled(fluid, drive)
        if not (error <= self.rtol and value < math.inf):
            return None
        prove = partial(_around, value, partial(learner.bounds, learner.memory, fluid, drive))
        return _flows(name, given, drive[1], value, area, error, 0, prove)

    def _solve_in_full(self, fluid: Fluid, section: Section, drive: Drive) -> Flow:
        goal = Goal(self.rtol, self.rtol, self._max_unknowns)
        return run(state(section, fluid, drive), goal, None, None, False)

    def __repr__(self) -> str:
        return f"<Surrogate of {self.section.label}, rtol {self.rtol:g}>"


def _flows(
    name: str, given: Any, known: Any, sought: Any, area: Any, error: Any, solves: int, prove: Any
) -> Flows:
    """`known` is the `given` drive as a gradient or a flow rate, and `sought` is the other."""
    by_gradient = name == "pressure_gradient"
    gradient, flow = (known, sought) if by_gradient else (sought, known)
    velocity = given if name == "mean_velocity" else flow / area
    solved_for = "flow_rate" if by_gradient else "pressure_gradient"
    return Flows(gradient, flow, velocity, solved_for, error, solves, prove)


def _broadcast(name: str, given: Any, scale: Any) -> tuple[Array, Array]:
    drive = checked_array(name, given, signed=True)
    scales = checked_array("scale", scale, positive=True)
    try:
        ones = np.ones(np.broadcast_shapes(drive.shape, scales.shape))
    except ValueError:
        raise InputError(
            f"{name} has shape {drive.shape} and scale {scales.shape}; give shapes that broadcast"
        ) from None
    return drive * ones, scales * ones


def _around(value: float, prove: Callable[[], tuple[float, float]]) -> tuple[float, float]:
    low, high = prove()
    return min(low, value), max(high, value)


def _shaped_bounds(prove: Callable[[], Array], like: Array) -> tuple[Any, Any]:
    low, high = prove()
    return shaped(low, like), shaped(high, like)
