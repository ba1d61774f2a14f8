"""Each fluid's share of a flow with zones, in SI units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.errors.solution import Solution
from ductfem.flow.statement import Statement
from ductfem.flow.zones import Zone, Zoning


class Parts(NamedTuple):
    """The main fluid comes first. The errors are relative."""

    zones: tuple[Zone, ...]
    areas: tuple[float, ...]
    flow_rates: tuple[float, ...]
    errors: tuple[float, ...]


def _areas(task: Statement, zoning: Zoning) -> Array:
    materials, areas = zip(
        *((face.material, face.region.area) for face in zoning.faces), strict=True
    )
    return np.bincount(materials, areas, len(zoning.zones) + 1) * task.copies


def parts_at_rest(task: Statement) -> Parts | None:
    if (zoning := task.zoning) is None:
        return None
    areas = _areas(task, zoning)
    return _parts(zoning, areas, task.drift * areas, 0 * areas)


def parts_of(task: Statement, solution: Solution, stated: float, total: float) -> Parts | None:
    """They add up to the flow's `total`, which is `stated` in the problem's units."""
    if (zoning := task.zoning) is None:
        return None
    areas, rise = _areas(task, zoning), stated - solution.proof.flow_rate
    if not solution.zones:  # a mesh that shows no flow
        return _parts(zoning, areas, total * areas / areas.sum(), areas + np.inf)
    rates = np.array([zone.value + zone.follows * rise for zone in solution.zones])
    doubts = np.array([zone.error for zone in solution.zones])
    # Digits below the error would be noise, where a yield stress may hold a fluid at rest.
    held = (np.abs(rates) < doubts) & [bool(law.yield_stress) for law in task.problem.laws]
    doubts += held * np.abs(rates)
    rates = np.where(held, 0.0, rates) * task.flow_scale + task.drift * areas
    largest = np.abs(rates).argmax()
    doubts, left = doubts * task.flow_scale, total - rates.sum()
    rates[largest] += left
    doubts[largest] += abs(left)
    sizes = np.where(rates == 0, np.abs(rates).sum() + 1e-300, np.abs(rates))
    return _parts(zoning, areas, rates, doubts / sizes)


def _parts(zoning: Zoning, *columns: Array) -> Parts:
    return Parts(zoning.zones, *(tuple(column.tolist()) for column in columns))
