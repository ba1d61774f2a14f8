"""The flows of flat arrays of drives and scales, in any order and of either sign."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.numerics import overflow
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow.extrapolation import caution_of
from ductfem.flow.result import Flow
from ductfem.flow.surrogates.interpolation import Interpolation
from ductfem.flow.surrogates.learner import Drive, Learner
from ductfem.flow.surrogates.results import enclosed
from ductfem.fluids import Fluid
from ductfem.geometry.section import Section


class Batch(NamedTuple):
    """`prove` gives a row of lower bounds and one of upper. `caution` is a warning to give."""

    values: Array
    errors: Array
    prove: Callable[[], Array]
    solves: int
    caution: str | None = None


def finite_flow(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise overflow()
    return values


@one_thread()
@np.errstate(over="ignore", invalid="ignore")
def from_fields(learner: Learner, fluid: Fluid, name: str, drives: Array, scales: Array) -> Batch:
    """A section enlarged by s carries s³ times the flow that the original does under s G."""
    by_gradient, signs = name == "pressure_gradient", np.sign(drives)
    sizes = finite_flow(np.abs(drives) * (scales if by_gradient else scales**-3))
    factors = finite_flow(signs * (scales**3 if by_gradient else 1 / scales))
    sizes, places = np.unique(sizes, return_inverse=True)
    moving = sizes > 0
    if by_gradient:
        moving &= ~learner.held(fluid, sizes)
    batch = _rising(learner, fluid, name, sizes[moving])

    def spread(rows: Array) -> Array:
        whole = np.zeros((*rows.shape[:-1], len(sizes)))
        whole[..., moving] = rows
        return whole[..., places]

    def prove() -> Array:
        return np.sort(factors * spread(batch.prove()), axis=0) + 0.0

    is_held = bool(sizes[~moving].any())
    caution = learner.caution(fluid, sizes[moving] if by_gradient else batch.values, is_held)
    values = finite_flow(factors * spread(batch.values)) + 0.0  # which makes a negative zero plain
    return Batch(values, spread(batch.errors), prove, batch.solves, caution)


def _rising(learner: Learner, fluid: Fluid, name: str, drives: Array) -> Batch:
    """For distinct drives, in rising order, that all move the fluid."""
    if (n := fluid._power_index) is not None and len(drives) > 1:
        middle = len(drives) // 2
        one = _rising(learner, fluid, name, drives[middle : middle + 1])
        factors = (drives / drives[middle]) ** (1 / n if name == "pressure_gradient" else n)
        errors = one.errors.repeat(len(drives))
        return Batch(factors * one.values, errors, lambda: factors * one.prove(), one.solves)

    found = Interpolation(learner, fluid, name, drives, learner.rtol)
    known = {number: point.bounds for number, point in found.nodes.items() if point.bounds}
    bounds_at = partial(learner.bounds, learner.memory, fluid)
    prove = partial(enclosed, found.values, known, lambda k: bounds_at((name, float(drives[k]))))
    return Batch(found.values, found.errors, prove, len(known))


def in_full(
    solve: Callable[[Section, Drive], Flow],
    section: Section,
    name: str,
    drives: Array,
    scales: Array,
) -> Batch:
    """One solve for each distinct drive and scale. Between walls at rest, the flow is odd."""
    signs = np.ones(len(drives)) if section._has_moving_wall else np.sign(drives)
    rows, solved, caution = np.zeros((len(drives), 4)), {}, None
    for number in np.flatnonzero(signs):
        drive, scale = case = float(signs[number] * drives[number]), float(scales[number])
        if case not in solved:
            flow = solve(section if scale == 1 else section.scale(scale), (name, drive))
            solved[case] = getattr(flow, flow.solved_for), flow.error, *flow.bounds
            caution = caution or caution_of(flow)
        rows[number] = solved[case]
    bounds = np.sort(signs * rows.T[2:], axis=0)
    return Batch(signs * rows.T[0], rows.T[1], bounds.copy, len(solved), caution)
