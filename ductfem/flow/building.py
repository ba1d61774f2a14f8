"""From what the finite elements found to a `Flow`, in SI units."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fem.adaptation.adaptive import Later, Outcome
from ductfem.fem.discretization.element import triangle
from ductfem.fem.errors.enclosure import enclose
from ductfem.fem.errors.solution import Solution
from ductfem.flow.fields.field import Field
from ductfem.flow.fields.pointwise import LazyPointwise, Pointwise, Refinement, SolvedField
from ductfem.flow.parts import parts_at_rest, parts_of
from ductfem.flow.result import Flow
from ductfem.flow.statement import Statement
from ductfem.flow.uncertainty.scatter import Solver, scatter_at_rest, scatter_of
from ductfem.meshing.mesh import Mesh

if TYPE_CHECKING:
    from ductfem.fem.arrest.cheeger import Bracket

# Enough to draw curved walls, when there is no field to resolve.
_ORDER_AT_REST = 4


class Stated(NamedTuple):
    """The flow's Q and G, in the problem's units."""

    flow_rate: float
    gradient: float


def _within(value: float, *ends: float) -> float:
    return min(max(value, min(ends)), max(ends))


def flow_from(task: Statement, outcome: Outcome, solve: Solver) -> Flow:
    solution, length, area = outcome.solution, task.frame.length, task.section.area
    space, velocity = solution.setup.space, solution.velocity
    given, value = task.drive
    if given == "flow_rate" and task.problem.moving and _is_held(task, solution):
        raise InputError(
            "at this flow rate the fluid rests on a wall while another slips past it, under a "
            "range of gradients; give pressure_gradient instead"
        )
    low, high = enclose(solution)
    error, scale = solution.error, task.flow_scale
    if given == "pressure_gradient":
        stated = Stated(
            _within(solution.proof.flow_rate + solution.correction, low, high), velocity.gradient
        )
        relative = stated.flow_rate * scale
        gradient, flow_rate = value, relative + task.drift * area
        bounds = low * scale + task.drift * area, high * scale + task.drift * area
        if abs(flow_rate) > abs(relative):  # what the walls carry along is exact
            error *= abs(relative / flow_rate)
    else:
        stated = Stated(
            solution.proof.flow_rate, _within(velocity.gradient + solution.correction, low, high)
        )
        gradient, flow_rate, bounds = stated.gradient / length, value, (low / length, high / length)
    return Flow(
        section=task.section,
        fluid=task.fluid,
        pressure_gradient=float(gradient),
        flow_rate=float(flow_rate),
        solved_for="flow_rate" if given == "pressure_gradient" else "pressure_gradient",
        error=float(error),
        bounds=(float(min(bounds)), float(max(bounds))),
        iterations=velocity.iterations,
        unknowns=space.unknowns,
        order=space.order,
        arrested=False,
        _pointwise=_lazy(task, outcome, stated),
        _scatter=None if task.zoning else scatter_of(task, solution, solve, stated),
        _solve=solve,
        _parts=parts_of(task, solution, stated.flow_rate, flow_rate),
    )


def _is_held(task: Statement, solution: Solution) -> bool:
    """Whether the fluid is one plug that sticks to a wall."""
    rigid = (solution.proof.fluid.stress_size < solution.setup.law.yield_stress).all()
    return bool(rigid and len(task.section.regions) == 1 and solution.setup.sticking.any())


def _lazy(task: Statement, outcome: Outcome, stated: Stated) -> LazyPointwise:
    field = _scaled_field(task, outcome.solution, stated)
    if callable(outcome.peak):
        return LazyPointwise(field, partial(_found, task, outcome.peak, stated, field))
    return LazyPointwise(field, _pointwise(task, outcome, stated, field))


def _found(
    task: Statement, find: Callable[[], Outcome], stated: Stated, field: SolvedField
) -> Pointwise:
    return _pointwise(task, find(), stated, field)


def _scaled_field(task: Statement, solution: Solution, stated: Stated) -> SolvedField:
    """The fields are scaled to the `stated` Q and G, from which they differ within the error."""
    space, velocity, stream = solution.setup.space, solution.velocity, solution.stress.stream
    values, gradient = velocity.field, velocity.gradient
    if not task.problem.moving:
        values = values * (stated.flow_rate / solution.proof.flow_rate)
        stream, gradient = stream * (stated.gradient / gradient), stated.gradient
    return field_in(task, space.mesh, space.order, values, stream, gradient)


def _pointwise(task: Statement, outcome: Outcome, stated: Stated, field: SolvedField) -> Pointwise:
    peak = outcome.peak
    assert not callable(peak)
    x, y = task.frame.outward(peak.point).tolist()
    top = peak.value * task.frame.length
    low, high = top * (1 - peak.error), top * (1 + peak.error)
    return Pointwise(
        field,
        top + task.drift,
        (x, y),
        peak.error,
        (low + task.drift, high + task.drift) if peak.proven else None,
        _later(task, outcome.refine_peak, stated),
        _later(task, outcome.refine_fields, stated),
    )


def _later(task: Statement, refine: Later | None, stated: Stated) -> Refinement | None:
    return refine and partial(_refined, task, refine, stated)


def _refined(task: Statement, refine: Later, stated: Stated) -> Pointwise | None:
    if (outcome := refine()) is None:
        return None
    return _pointwise(task, outcome, stated, _scaled_field(task, outcome.solution, stated))


def field_in(
    task: Statement, mesh: Mesh, order: int, values: Array, stream: Array, gradient: float
) -> SolvedField:
    problem = task.problem
    fields = values, stream, gradient, task.drift
    field = Field(mesh, order, task.frame, problem.law, *fields, problem.boundaries, problem.zones)
    return SolvedField(field, task.wedge.mirrors if task.wedge else None)


def at_rest(task: Statement, mesh: Mesh, bracket: Bracket | None, solve: Solver) -> Flow:
    """No flow relative to the walls: held by the bracket's stress, or not driven at all."""
    gradient, order = task.problem.gradient or 0.0, _ORDER_AT_REST
    if bracket is not None:
        mesh, order = bracket.space.mesh, bracket.space.order
    values = np.zeros((len(mesh), triangle(order).size))
    stream = values if bracket is None else gradient * bracket.stream
    flow_rate = task.drift * task.section.area
    by_gradient = task.drive[0] == "pressure_gradient"
    if not by_gradient and task.problem.can_rest:
        raise InputError(
            "at this flow rate the fluid rests on its walls, under any gradient below the "
            "critical one; give pressure_gradient instead"
        )
    field = field_in(task, mesh, order, values, stream, gradient)
    x, y = task.frame.outward(mesh.position(np.full((1, 3), 1 / 3), [0])[0, 0]).tolist()
    return Flow(
        section=task.section,
        fluid=task.fluid,
        pressure_gradient=task.drive[1] if by_gradient else 0.0,
        flow_rate=flow_rate,
        solved_for="flow_rate" if by_gradient else "pressure_gradient",
        error=0.0,
        bounds=(flow_rate, flow_rate) if by_gradient else (0.0, 0.0),
        iterations=0,
        unknowns=0 if bracket is None else bracket.space.unknowns,
        order=order,
        arrested=True,
        _pointwise=LazyPointwise(field, Pointwise(field, task.drift, (x, y), 0.0)),
        _scatter=None if task.zoning else scatter_at_rest(task, solve),
        _solve=solve,
        _parts=parts_at_rest(task),
    )
