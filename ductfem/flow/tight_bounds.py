"""Refinement until the bounds themselves meet the tolerance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.flow.result import Flow

# Except for a power law, the bounds' relative width is about the root of this times the error.
_SQUARE_PER_ERROR = 8
# Each attempt aims at this share of the width, and none at an error below round-off.
_AIM, _TIGHTEST = 0.8, 1e-11
_MOST_ATTEMPTS = 4


def width_of(flow: Flow) -> float:
    """Of the bounds, relative to the quantity solved for."""
    low, high = flow.bounds
    return (high - low) / max(abs(getattr(flow, flow.solved_for)), 1e-300)


def narrowed(solve: Callable[[Goal], Flow], goal: Goal, is_power_law: bool) -> Flow:
    """A flow whose bounds are no further apart than the goal's `rtol` of it."""
    power = 1 if is_power_law else 2
    rtol = (_AIM * goal.rtol) ** power / (1 if is_power_law else _SQUARE_PER_ERROR)
    for _ in range(_MOST_ATTEMPTS):
        cause = "refining further does not narrow them; loosen rtol"
        try:
            flow, stopped = solve(replace(goal, rtol=max(rtol, _TIGHTEST))), rtol <= _TIGHTEST
        except ConvergenceError as error:
            if not isinstance(error.best, Flow):
                raise
            flow, stopped, cause = error.best, True, str(error)
        if (width := width_of(flow)) <= goal.rtol:
            return flow
        if width == float("inf") and not stopped:
            raise InputError("this flow has no finite bounds; drop tight_bounds")
        if stopped:
            break
        rtol = flow.error * (_AIM * goal.rtol / width) ** power
    raise ConvergenceError(f"the bounds are still {width:.1e} apart: {cause}", flow, width)
