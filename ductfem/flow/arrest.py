"""The least pressure gradient that moves a yield-stress fluid."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ductfem.basics import progress
from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.discretization.threads import one_thread
from ductfem.flow import statement
from ductfem.flow.folding import first_mesh, mesh_of
from ductfem.fluids import Bingham
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.conditions import Wall
from ductfem.geometry.partition import partition
from ductfem.geometry.section import Section
from ductfem.meshing.mesh import Mesh

if TYPE_CHECKING:
    from ductfem.fem.adaptation.rounds import Goal
    from ductfem.fem.arrest.cheeger import Bracket

_MAX_UNKNOWNS = 400_000
# On a mesh of fewer unknowns, doing better than was asked costs next to nothing.
_CHEAP_UNKNOWNS = 1000
# `cheeger_bounds` stops at the first width, or at the second while that is cheap. It gives up
# when two more meshes have left this share of a width.
_USEFUL_WIDTH, _CHEAP_WIDTH, _PROGRESS = 1e-3, 2.5e-4, 0.8
_BRACKETS_ON_TWO_MESHES = 4


def critical_pressure_gradient(
    section: Section,
    fluid: Fluid,
    *,
    zones: Sequence[tuple[Section, Fluid]] | None = None,
    rtol: float = 1e-3,
) -> float:
    """The least pressure gradient, in Pa/m, that moves the fluid: τ_y times the Cheeger constant.

    The value is a lower bound, so nothing flows below it; the true limit is at most `rtol` higher.
    It is zero without a yield stress, and for a passage whose walls all slip. With `zones`, as in
    `solve`, it is the least that moves any of the fluids.

    >>> import ductfem as df
    >>> round(df.critical_pressure_gradient(df.shapes.circle(0.1), df.fluids.Bingham(5, 1)))
    100
    """
    section, fluid = statement.checked_section(section), checked_fluid(fluid)
    rtol = statement.checked_rtol(rtol, least=1e-6)
    if len({wall.velocity for wall in section._walls.values()}) > 1:
        raise InputError("a moving wall always drags some fluid; give the walls one velocity")
    task = statement.with_zones(statement.state(section, fluid, ("pressure_gradient", 1.0)), zones)
    if not task.problem.can_rest or _can_slide(section):
        return 0.0
    scale = task.problem.yield_stress / section.hydraulic_radius
    task, mesh = first_mesh(task)

    def narrow_enough(bracket: Bracket) -> bool:
        share = 0.4 if bracket.space.unknowns < _CHEAP_UNKNOWNS else 1.0
        return bracket.upper <= bracket.lower * (1 + share * rtol)

    return _narrow(task, mesh, rtol, _MAX_UNKNOWNS, narrow_enough, scale).lower * scale


@one_thread()
@progress.watched()
def cheeger_bounds(section: Section, max_unknowns: int) -> tuple[float, float]:
    """Bounds on h·r_H, which is at most 1, for walls that neither slip nor move.

    They are within a thousandth, or as close as they come before refinement stops paying.
    """
    drive = "pressure_gradient", 1 / section.hydraulic_radius
    task, mesh = first_mesh(statement.state(section, Bingham(1.0, 1.0), drive))
    widths: list[float] = []
    for bracket in _brackets(task, mesh, _CHEAP_WIDTH, max_unknowns):
        lower, upper = bracket.lower, min(bracket.upper, 1.0)
        widths.append(bracket.upper / lower - 1)
        earlier = widths[:-_BRACKETS_ON_TWO_MESHES]
        enough = _CHEAP_WIDTH if bracket.space.unknowns < _CHEAP_UNKNOWNS else _USEFUL_WIDTH
        if upper / lower - 1 <= enough or (earlier and widths[-1] > _PROGRESS * earlier[-1]):
            break
    return float(lower), float(upper)


def proof_of_arrest(task: statement.Statement, goal: Goal, mesh: Mesh | None) -> Bracket | None:
    """A stress within the tolerance of the yield stress that balances G, if there is one.

    `mesh` is the section's coarse mesh, if that has been made.
    """
    problem = task.problem
    if problem.gradient is None or problem.moving or not problem.can_rest:
        return None
    load = abs(problem.gradient) / problem.yield_stress
    if load >= highest_limit(task.section, goal.rtol):
        return None
    bracket = deciding(task, goal, mesh, np.array([load]))
    return bracket if load <= bracket.upper else None


def highest_limit(section: Section, rtol: float) -> float:
    """The load, G r_H/τ_y, above which the whole section would move."""
    return 0.0 if _can_slide(section) else 1 + rtol


def undecided(loads: Array, lower: float, upper: float, rtol: float) -> Array:
    """The loads that bounds on the limit show neither to flow nor, within `rtol`, to be held."""
    return np.asarray(loads[(loads > lower * (1 + min(rtol, 1e-3))) & (loads <= upper)])


def deciding(task: statement.Statement, goal: Goal, mesh: Mesh | None, loads: Array) -> Bracket:
    """Bounds on the limit that leave none of these loads undecided."""

    def decided(bracket: Bracket) -> bool:
        return not len(undecided(loads, bracket.lower, bracket.upper, goal.rtol))

    return _narrow(task, mesh, goal.rtol, min(goal.max_unknowns, _MAX_UNKNOWNS), decided, None)


def _holds(section: Section, name: str) -> bool:
    """At the onset of flow a wall that slips, however little, takes no stress."""
    wall = section.boundaries[name]
    return isinstance(wall, Wall) and not wall.slip_coefficient


def _can_slide(section: Section) -> bool:
    return not all(any(_holds(section, e.name) for e in r.edges) for r in section.regions)


def _guess(task: statement.Statement, strengths: tuple[float, ...]) -> Callable[[float], float]:
    """An upper bound from the part that a disc sweeps: of the section, or of one fluid in it."""
    from ductfem.meshing.opening import Opening

    openings = [(1.0, Opening(task.section.regions, task.frame))]
    if task.zoning:
        for region, material in partition(task.section._loops, task.zoning.shapes):
            openings.append((strengths[material], Opening([region], task.frame)))
    return lambda radius: min(own * part.least_ratio(own * radius) for own, part in openings)


def _brackets(
    task: statement.Statement, mesh: Mesh | None, rtol: float, limit: int
) -> Iterator[Bracket]:
    from ductfem.fem.arrest.cheeger import brackets

    mesh = mesh_of(task) if mesh is None else mesh
    stresses = [law.yield_stress for law in task.problem.laws] if task.zoning else [1.0]
    strengths = tuple(stress / max(stresses) for stress in stresses)
    guess = _guess(task, strengths)
    free = tuple(not boundary.sticks for boundary in task.problem.boundaries)
    for bracket in brackets(mesh, free, guess, rtol, limit, strengths):
        progress.report(
            bracket.space.unknowns, bracket.upper / bracket.lower - 1, "the arrest limit"
        )
        yield bracket


@one_thread()
@progress.watched()
def _narrow(
    task: statement.Statement,
    mesh: Mesh | None,
    rtol: float,
    limit: int,
    enough: Callable[[Bracket], bool],
    scale: float | None,
) -> Bracket:
    for bracket in _brackets(task, mesh, rtol, limit):
        if enough(bracket):
            return bracket
    width = bracket.upper / bracket.lower - 1
    if scale is None:
        raise ConvergenceError(
            f"the pressure gradient is within {width:.1e} of the arrest limit, too close to tell "
            "whether the fluid flows; loosen rtol or change the gradient",
            error=width,
        )
    raise ConvergenceError(
        f"the arrest limit is known only to {width:.1e} within {limit:,} unknowns; loosen rtol",
        bracket.lower * scale,
        width,
    )
