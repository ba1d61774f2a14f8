"""The flow of any fluid along any section, to a tolerance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ductfem.basics import checks, progress
from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.adaptation import adaptive, start
from ductfem.fem.adaptation.rounds import Goal
from ductfem.fem.discretization.element import MAX_ORDER
from ductfem.fem.discretization.space import unknowns
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow import arrest, statement
from ductfem.flow.building import at_rest, flow_from
from ductfem.flow.extrapolation import warn_of_extrapolation, warn_of_fit, warn_of_zones
from ductfem.flow.folding import first_mesh, mesh_of
from ductfem.flow.result import Flow
from ductfem.flow.statement import Statement
from ductfem.flow.tight_bounds import narrowed
from ductfem.flow.zones import Zone, refuse_zones
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section
from ductfem.meshing import coarse
from ductfem.meshing.mesh import Mesh

MAX_UNKNOWNS = 1_000_000
_FIXED_MESH_ORDER = 4
_METHODS = ("newton", "picard")


def solve(
    section: Section,
    fluid: Fluid,
    *,
    pressure_gradient: float | None = None,
    flow_rate: float | None = None,
    mean_velocity: float | None = None,
    slope: float | None = None,
    density: float | None = None,
    zones: Sequence[tuple[Section, Fluid]] | None = None,
    rtol: float = 1e-4,
    method: str = "newton",
    max_unknowns: int = MAX_UNKNOWNS,
    order: int | None = None,
    mesh_size: float | None = None,
    as_given: bool = False,
    tight_bounds: bool = False,
) -> Flow:
    """Solve -div(η ∇u) = G for steady laminar flow along a straight duct.

    Give one of `pressure_gradient` (G = -dP/dz, Pa/m), `flow_rate` (m³/s), `mean_velocity` (m/s),
    or `slope` (drop per length of duct) with `density` (kg/m³).

    `zones` are pairs of a section and the fluid that fills it, as far as it lies in the duct;
    `fluid` fills the rest. `Section.below` and `Section.layer` make the common ones.

    The mesh is refined until the relative error of the quantity solved for is below `rtol`. If
    that needs more than `max_unknowns`, `ConvergenceError` carries the best result. `method` is
    "newton" or "picard". With `tight_bounds` it is refined until the proven `Flow.bounds` are
    within `rtol` of each other, which for most fluids takes an error of about its square.

    For verification, `order` fixes the elements' order, and `mesh_size` (m)
    or `as_given` (the mesh of the section's file) fixes the mesh; `rtol` then governs only the
    iteration, and `Flow.error` tells what the mesh achieved.

    >>> import ductfem as df
    >>> flow = df.solve(df.shapes.circle(1), df.fluids.Newtonian(1), pressure_gradient=8)
    >>> round(flow.flow_rate, 3), round(flow.max_velocity, 3)
    (3.142, 2.0)
    """
    section, fluid = statement.checked_section(section), checked_fluid(fluid)
    drive = statement.driving_force(
        section,
        density,
        pressure_gradient=pressure_gradient,
        flow_rate=flow_rate,
        mean_velocity=mean_velocity,
        slope=slope,
    )
    if method not in _METHODS:
        raise checks.unknown_name("method", method, _METHODS)
    rtol = statement.checked_rtol(rtol)
    goal = Goal(rtol, rtol, checks.whole("max_unknowns", max_unknowns, 1), method)
    task = statement.with_zones(statement.state(section, fluid, drive), zones)
    if not tight_bounds:
        flow = run(task, goal, order, mesh_size, as_given)
    elif mesh_size is not None or as_given:
        raise InputError("tight_bounds refines the mesh; drop it, or mesh_size and as_given")
    else:
        is_power_law = task.problem.power_index is not None
        flow = narrowed(lambda each: run(task, each, order, None, False), goal, is_power_law)
    warn_of_fit(fluid)
    warn_of_zones(flow)
    warn_of_extrapolation(flow)
    return flow


def solve_quietly(
    section: Section,
    fluid: Fluid,
    drive: tuple[str, float],
    rtol: float,
    zones: Sequence[Zone] = (),
) -> Flow:
    """A flow that is not the user's, so gives no warning. The input is taken as checked."""
    goal = Goal(rtol, rtol, MAX_UNKNOWNS, _METHODS[0])
    return run(
        statement.with_zones(statement.state(section, fluid, drive), zones), goal, None, None, False
    )


@one_thread()
@progress.watched()
def run(
    task: Statement, goal: Goal, order: int | None, mesh_size: float | None, as_given: bool
) -> Flow:
    order = None if order is None else checks.whole("order", order, 1, MAX_ORDER)
    task = replace(task, problem=replace(task.problem, rtol=min(goal.rtol, goal.peak_rtol)))
    if mesh_size is None and not as_given:
        task, mesh = first_mesh(task)
    else:
        mesh = _fixed_mesh(task, mesh_size, as_given, order, goal.max_unknowns)
    problem = task.problem
    if not problem.moving and not (problem.gradient or problem.flow_rate):
        return at_rest(task, mesh, None, solve_quietly)
    if mesh_size is not None or as_given:
        return on_fixed_mesh(task, goal, mesh, order or _FIXED_MESH_ORDER)
    return _adaptively(task, goal, mesh, order or start.choose_order(problem, mesh, goal))


def on_fixed_mesh(task: Statement, goal: Goal, mesh: Mesh, order: int) -> Flow:
    if (count := unknowns(mesh, order)) > goal.max_unknowns:
        raise _too_fine(count, goal.max_unknowns)
    outcome = adaptive.solve_fixed(task.problem, mesh, order, goal)
    if outcome.met:
        return flow_from(task, outcome, solve_quietly)
    if proof := arrest.proof_of_arrest(task, goal, None):
        return at_rest(task, mesh, proof, solve_quietly)
    raise ConvergenceError(
        "the fluid flows, but this mesh is too coarse to show it; "
        "use a smaller mesh_size, a higher order, or no fixed mesh"
    )


def _adaptively(task: Statement, goal: Goal, mesh: Mesh, order: int) -> Flow:
    rounds = start.prepare(task.problem, mesh, order, goal)
    first = rounds.solve()
    if not first.shows_flow and (proof := arrest.proof_of_arrest(task, goal, mesh)):
        return at_rest(task, mesh, proof, solve_quietly)
    return checked_outcome(task, goal, adaptive.refine(rounds, first))


def checked_outcome(task: Statement, goal: Goal, outcome: adaptive.Outcome) -> Flow:
    """The flow, if it meets the goal."""
    flow = flow_from(task, outcome, solve_quietly)
    if outcome.met:
        return flow
    error = max(flow.error, flow.max_velocity_error) if goal.strict_peak else flow.error
    raise unmet(flow, error, flow.unknowns, outcome.stalled, goal)


def unmet(best: Any, error: float, count: int, stalled: bool, goal: Goal) -> ConvergenceError:
    why = (
        "refining further does not lower it; loosen rtol"
        if stalled
        else f"refinement stops at max_unknowns={goal.max_unknowns:,}; "
        "raise that limit or loosen rtol"
    )
    message = f"the error is still {error:.1e} with {count:,} unknowns, and {why}"
    return ConvergenceError(message, best, error)


def _fixed_mesh(
    task: Statement, size: float | None, as_given: bool, order: int | None, limit: int
) -> Mesh:
    if as_given:
        if size is not None:
            raise InputError("got mesh_size and as_given; give only one of them")
        refuse_zones(task.zoning, "a file's own mesh (as_given)")
        return coarse.given(task.section, task.frame)
    size = checks.positive("mesh_size", size)
    expected = max(task.section.area / size, task.section.wetted_perimeter / 2) / size
    expected *= (order or _FIXED_MESH_ORDER) ** 2
    if expected > limit:
        raise _too_fine(expected, limit)
    return mesh_of(task, size / task.frame.length)


def _too_fine(count: float, limit: int) -> InputError:
    return InputError(
        f"this mesh has about {count:.3g} unknowns, more than max_unknowns={limit:,}; "
        "use a larger mesh_size, a lower order or a higher limit"
    )
