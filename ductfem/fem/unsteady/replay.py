"""The fields at chosen times. No run keeps them, so the last one is made again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.element import triangle
from ductfem.fem.discretization.problem import Discretization
from ductfem.fem.discretization.space import Space
from ductfem.fem.unsteady.course import Course
from ductfem.fem.unsteady.marching import March
from ductfem.fem.unsteady.stepping import State
from ductfem.fem.unsteady.waveform import INSTANT
from ductfem.fluids.quick import LEAST_RATE
from ductfem.meshing import refinement
from ductfem.meshing.mesh import Mesh

# Values at points need a finer mesh than a flow rate does, if it has fewer triangles than this.
_COARSE = 100
_CLOSE = 0.2  # of a step


class Moments(NamedTuple):
    """The nodal velocity and stress at each time."""

    mesh: Mesh
    fields: list[tuple[Array, Array]]


def for_fields(mesh: Mesh) -> tuple[Mesh, Array]:
    """And each triangle's parent."""
    return refinement.halve(mesh, np.full(len(mesh), len(mesh) < _COARSE))


def carried(field: Array, order: int, mesh: Mesh, finer: Mesh, parent: Array) -> Array:
    reference = triangle(order)
    places = reference.nodes @ finer.corners @ np.linalg.inv(mesh.corners[parent])
    return reference.evaluate(field[parent], places)


def own_stress(setup: Discretization, field: Array) -> Array:
    """That of the law, at the nodes."""
    rule = setup.space.gradient(2 * setup.space.order + 2)
    size = np.abs(rate := rule.apply(field)) + LEAST_RATE
    return rule.table.fitted(setup.law.stress(size) * (rate / size), full=rule.curved)


def replayed(
    course: Course, mesh: Mesh, order: int, start: Array, steps: Array, rtol: float, times: Array
) -> Moments:
    finer, parent = for_fields(mesh)
    setup = Discretization(course.problem, Space(finer, order))
    start = carried(start, order, mesh, finer, parent)
    found = {0.0: (start, own_stress(setup, start))}
    # A time next to a break stands for that, and a step that ends close to a time gives way to it.
    nearest = steps[(steps[1:] + steps[:-1]).searchsorted(2 * times)]
    times = np.where(np.abs(times - nearest) <= INSTANT * nearest, nearest, times)
    reach = _CLOSE * np.minimum(np.diff(steps, prepend=0), np.diff(steps, append=np.inf))
    clear = times.searchsorted(steps - reach) == times.searchsorted(steps + reach)
    wanted = set(times.tolist())

    def keep(state: State) -> None:
        if state.time in wanted and state.velocity is not None:
            stress = state.velocity.stresses[0]
            found[state.time] = state.field, setup.bulk.table.fitted(stress)

    March(course, setup, rtol).run(start, 0.0, np.union1d(steps[clear], times), keep, times.max())
    at_rest = 0 * start, np.full(start.shape, complex(np.nan if course.can_stop else 0))
    return Moments(finer, [found.get(time, at_rest) for time in times.tolist()])
