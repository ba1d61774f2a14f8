"""A cheap, invertible Q(G) from a few solves."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ductfem.basics import checks
from ductfem.errors import DuctfemWarning, InputError
from ductfem.flow.extrapolation import warn_of_fit
from ductfem.flow.solver import MAX_UNKNOWNS
from ductfem.flow.statement import checked_section
from ductfem.flow.surrogates.curve import FlowCurve, curve_over, power_curve
from ductfem.flow.surrogates.learner import Learner
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section
from ductfem.studies.inputs import as_list


def flow_curve(
    section: Section,
    fluid: Fluid,
    *,
    pressure_gradient: Sequence[float] | None = None,
    flow_rate: Sequence[float] | None = None,
    rtol: float = 1e-3,
    max_unknowns: int = MAX_UNKNOWNS,
) -> FlowCurve:
    """Q(G) and its inverse, to `rtol`, over a (low, high) range of gradient or of flow rate.

    A power law with no `measured_range` and no slip takes one solve and needs no range: its
    curve holds everywhere. Other curves refuse values outside their range.

    A range may start at 0, or below the arrest gradient. Within 5% above arrest, where Q is very
    sensitive, the tolerance holds for G alone, and no better than the 0.1% to which that limit is
    known. `FlowCurve.solved_range` is where it holds for both.

    >>> import ductfem as df
    >>> curve = df.flow_curve(df.shapes.circle(1), df.fluids.Newtonian(1))
    >>> round(curve.flow_rate(8), 2), round(curve.pressure_gradient(-3.1416), 1)
    (3.14, -8.0)
    """
    section, fluid = checked_section(section), checked_fluid(fluid)
    if not 1e-8 <= checks.positive("rtol", rtol) <= 0.1:
        raise InputError(f"rtol is {rtol:g}; give a number from 1e-8 to 0.1")
    if section._has_moving_wall:
        raise InputError("a wall moves, so the flow does not start from rest; use solve or sweep")
    learner = Learner(section, rtol, checks.whole("max_unknowns", max_unknowns, 1))
    n = None if section._has_slip or fluid.measured_range else fluid._power_index
    if n is not None and pressure_gradient is None and flow_rate is None:
        return power_curve(learner, fluid, n)

    name, given = checks.exactly_one(pressure_gradient=pressure_gradient, flow_rate=flow_rate)
    low, high = _checked_range(name, given)
    if n is not None:
        return power_curve(learner, fluid, n)
    if name == "flow_rate":
        low, high = (
            flow and learner.point(fluid, (name, flow), rtol).value * (1 + side * 2 * rtol)
            for side, flow in ((-1, low), (1, high))
        )
    curve = curve_over(learner, fluid, low, high)
    warn_of_fit(fluid)
    if caution := learner.caution(fluid, np.array(curve.solved_range), is_held=False):
        warnings.warn(caution, DuctfemWarning, stacklevel=2)
    return curve


def _checked_range(name: str, given: Any) -> tuple[float, float]:
    ends = [checks.non_negative(name, end) for end in as_list(given)]
    if len(ends) != 2 or ends[1] <= ends[0]:
        raise InputError(f"{name} is not a range; give (low, high), with low below high")
    return ends[0], ends[1]
