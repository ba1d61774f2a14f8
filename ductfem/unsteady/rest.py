"""The spans of time in which fluid at rest stays so."""

from __future__ import annotations

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError
from ductfem.fem.unsteady.waveform import INSTANT, Waveform
from ductfem.flow import arrest
from ductfem.flow.statement import Statement

# The arrest limit is found to this share of the tolerance, but no closer than the second number.
_OF_TOLERANCE, _CLOSEST = 0.3, 1e-4


def holds_of(task: Statement, drive: Waveform, rtol: float) -> tuple[Array, bool, float]:
    """The spans; whether moving fluid stops in them; and the relative doubt in their gradient."""
    if task.problem.moving:
        return np.empty((0, 2)), False, 0.0
    undriven = drive.idle_spans()
    # No section holds a mean wall stress above the yield stress, and some hold nothing.
    highest = task.fluid.yield_stress * arrest.highest_limit(task.section, 0.0)
    if not highest or task.problem.flow_rate is not None:
        return undriven, bool(highest), 0.0
    possible = drive.spans_within(highest)
    if np.diff(possible).sum() <= np.diff(undriven).sum() + 100 * INSTANT * drive.end:
        return undriven, True, 0.0
    doubt = max(_OF_TOLERANCE * rtol, _CLOSEST)
    try:
        limit = arrest.critical_pressure_gradient(task.section, task.fluid, rtol=doubt)
    except ConvergenceError as error:
        limit, doubt = error.best, error.error or 1.0
    return drive.spans_within(limit * task.frame.length), True, doubt
