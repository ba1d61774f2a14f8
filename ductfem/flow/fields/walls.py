"""The stress on the walls, from the stress field in equilibrium."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.space import Trace, dot
from ductfem.flow.fields.field import Field
from ductfem.flow.fields.wall_summary import Overall, summaries
from ductfem.geometry.conditions import Wall
from ductfem.geometry.section import Section


class _ByWall(Mapping[str, float]):
    """Read-only like a mapping proxy, which cannot be pickled."""

    def __init__(self, values: Iterable[tuple[str, float]] = ()) -> None:
        self._values = dict(values)

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True)
class WallStress:
    """Arrays along the walls, in order, with the fluid on the left.

    `x`, `y` and `distance` along the walls are in m. `stress`, in Pa, is positive where the fluid
    drags the wall downstream. `boundary` is the wall's name, and `piece` numbers the unbroken runs
    of wall. `length` is the wall that each point stands for, as a weight for integrals.

    `mean` and `peak` map each wall's name to a stress in Pa, and `mean_error` and `peak_error` to
    its estimated relative error. The peak is the stress of greatest size, with its sign, between
    the points too. It is infinite at a singular corner, such as a re-entrant one.
    """

    x: Array
    y: Array
    distance: Array
    boundary: Array
    stress: Array
    piece: Array
    length: Array
    mean: Mapping[str, float] = dataclasses.field(default_factory=_ByWall)
    mean_error: Mapping[str, float] = dataclasses.field(default_factory=_ByWall)
    peak: Mapping[str, float] = dataclasses.field(default_factory=_ByWall)
    peak_error: Mapping[str, float] = dataclasses.field(default_factory=_ByWall)


def summarized_wall_stress(
    field: Field, section: Section, gradient: float, gradient_error: float
) -> WallStress:
    """With each wall's mean and peak. `gradient` is the flow's, in Pa/m."""
    overall = Overall(gradient * section.hydraulic_radius, gradient_error, section.wetted_perimeter)
    names = list(section.boundaries)
    walls = {names[k]: each for k, each in summaries(field, _on_edges(field), overall).items()}
    mean, mean_error, peak, peak_error = (
        _ByWall(zip(walls, column, strict=True)) for column in zip(*walls.values(), strict=True)
    )
    along = wall_stress(field, section)
    return replace(along, mean=mean, mean_error=mean_error, peak=peak, peak_error=peak_error)


def _on_edges(field: Field) -> Array:
    edges = field.space.boundary
    if field.nodal_stress is not None:
        return -dot(field.nodal_stress[edges.nodes] @ edges.table.values.T, edges.normal)
    radial = 0.5 * field.gradient * dot(edges.points, edges.normal)
    return np.asarray(radial + Trace(edges, flux=True).apply(field.stream))


def wall_stress(field: Field, section: Section) -> WallStress:
    """The arrays alone."""
    edges, stress = field.space.boundary, _on_edges(field)
    is_wall = np.array([isinstance(c, Wall) for c in section.boundaries.values()])[edges.labels]
    ends = field.space.dofs[edges.nodes][:, [0, -1]]
    backwards = edges.sense < 0
    rows, piece = _in_order(np.where(backwards, ends[:, ::-1], ends), is_wall)

    def along(values: Array) -> Array:
        return np.where(backwards, values[:, ::-1], values)[rows]

    lengths = along(edges.weights) * field.frame.length
    totals = lengths.sum(axis=1, keepdims=True)
    distance = np.cumsum(totals)[:, None] - totals * (1 - edges.table.t)
    x, y = field.frame.outward(along(edges.points).ravel()).T
    names = np.array(list(section.boundaries))[edges.labels[rows]]
    count = len(edges.table.t)
    return WallStress(
        x,
        y,
        distance.ravel(),
        np.repeat(names, count),
        along(stress).ravel(),
        np.repeat(piece, count),
        lengths.ravel(),
    )


def _in_order(ends: Array, is_wall: Array) -> tuple[Array, Array]:
    """The wall edges end to start, and the number of the run that each belongs to."""
    walls = np.flatnonzero(is_wall)
    walls = walls[np.argsort(ends[walls, 0], kind="stable")]
    leaving = dict(zip(ends[walls, 0].tolist(), walls.tolist(), strict=True))
    open_starts = walls[~np.isin(ends[walls, 0], ends[walls, 1])]
    runs: dict[int, int] = {}
    count = 0
    for edge in [*open_starts.tolist(), *walls.tolist()]:
        count += edge not in runs
        while edge is not None and edge not in runs:
            runs[edge] = count - 1
            edge = leaving.get(int(ends[edge, 1]))
    return np.array(list(runs)), np.array(list(runs.values()))
