"""Convergence in mesh size, element order or Papanastasiou's m."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ductfem.basics import checks
from ductfem.errors import InputError
from ductfem.fem.adaptation.rounds import Goal
from ductfem.fem.discretization import space
from ductfem.fem.discretization.element import MAX_ORDER
from ductfem.flow.result import Flow, drive_of, field_of
from ductfem.flow.solver import MAX_UNKNOWNS, on_fixed_mesh, solve
from ductfem.flow.statement import checked_section, state
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.fluids.papanastasiou import Papanastasiou
from ductfem.geometry.section import Section
from ductfem.meshing.coarse import generate
from ductfem.meshing.refinement import halve
from ductfem.studies.inputs import as_list
from ductfem.studies.richardson import extrapolate

_STUDIES = ("mesh_size", "order", "m")
_ROUND_OFF = 1e-11


@dataclass(frozen=True)
class Level:
    """One solve of a study.

    `setting` is the mesh size, order or m. `spacing` is what the error is a power of: the mean
    element size √(area/elements), 1/order or 1/m. `value`, its relative `error` and Prager's
    `bounds` are the solver's own; in a study of m they are those of the regularized flow.
    `observed_order` is from this level and the two before it, or None.
    """

    setting: float
    spacing: float
    unknowns: int
    value: float
    error: float
    bounds: tuple[float, float]
    observed_order: float | None = None


@dataclass(frozen=True)
class Convergence:
    """The result of `converge`, with its levels from coarse to fine.

    `observed_order`, Richardson's `extrapolated` value and `gci` (the grid convergence index, a
    relative error of the finest level) come from the three finest levels. They are None where
    those do not approach a limit from one side, or agree to within the noise of the solves.
    `unregularized` is the value for the exact yield-stress law, in a study of m.
    """

    vary: str
    solved_for: str
    levels: tuple[Level, ...]
    observed_order: float | None
    extrapolated: float | None
    gci: float | None
    unregularized: float | None


def converge(
    section: Section,
    fluid: Fluid,
    *,
    vary: str = "mesh_size",
    values: Iterable[float] | None = None,
    pressure_gradient: float | None = None,
    flow_rate: float | None = None,
    mean_velocity: float | None = None,
    slope: float | None = None,
    density: float | None = None,
    order: int | None = None,
    mesh_size: float | None = None,
    rtol: float | None = None,
    max_unknowns: int = MAX_UNKNOWNS,
) -> Convergence:
    """Solve one flow, driven as in `solve`, at three or more `values` of one setting.

    | vary | default values | held fixed |
    |---|---|---|
    | "mesh_size" | 1/2 to 1/16 of the hydraulic diameter | `order`, by default 2 |
    | "order" | 1 to 6 | `mesh_size`, by default 1/4 of the hydraulic diameter |
    | "m" | four decades, from 1 over the nominal shear rate | `rtol`, by default 1e-5 |

    Sizes that halve at each step give nested meshes, and so the cleanest observed order.
    """
    section, fluid = checked_section(section), checked_fluid(fluid)
    if vary not in _STUDIES:
        raise checks.unknown_name("study", vary, _STUDIES)
    options: dict[str, Any] = {
        "pressure_gradient": pressure_gradient,
        "flow_rate": flow_rate,
        "mean_velocity": mean_velocity,
        "slope": slope,
        "density": density,
        "order": order,
        "mesh_size": mesh_size,
        "rtol": rtol,
        "max_unknowns": max_unknowns,
    }
    options = {name: value for name, value in options.items() if value is not None}
    if vary in options:
        raise InputError(f"{vary} is what the study varies; give its levels as values")
    settings = None if values is None else _checked_settings(vary, values)
    if vary == "m":
        return _study_of_m(section, fluid, settings, {"rtol": 1e-5} | options)

    diameter = section.hydraulic_diameter
    # On a fixed mesh, rtol only says how far the nonlinear iteration goes.
    if vary == "mesh_size":
        settings = settings or [diameter / parts for parts in (2, 4, 8, 16)]
        options = {"order": 2, "rtol": 1e-10} | options
    else:
        settings = settings or [1, 2, 3, 4, 5, 6]
        options = {"mesh_size": diameter / 4, "rtol": 1e-10} | options
    if vary == "mesh_size" and all(math.isclose(a, 2 * b) for a, b in pairwise(settings)):
        flows = _on_nested_meshes(section, fluid, settings, options)
    else:
        calls: list[dict[str, Any]] = [options | {vary: setting} for setting in settings]
        flows = (solve(section, fluid, **call) for call in calls)
    levels = []
    for setting, flow in zip(settings, flows, strict=True):
        size = math.sqrt(section.area / len(field_of(_moving(flow)).mesh))
        levels.append(_level(setting, 1 / setting if vary == "order" else size, flow))
    for coarse, fine in pairwise(levels):
        if fine.spacing >= coarse.spacing:
            raise InputError(
                f"mesh size {fine.setting:g} gives no more elements than {coarse.setting:g}; "
                "give smaller sizes, further apart"
            )
    return _summary(vary, flow.solved_for, levels, _ROUND_OFF, None)


def _on_nested_meshes(
    section: Section, fluid: Fluid, sizes: list[float], options: dict[str, Any]
) -> Iterator[Flow]:
    """Each mesh quarters the last one's triangles: unrelated meshes blur the observed order."""
    first = solve(section, fluid, **options, mesh_size=sizes[0])
    yield first
    task = state(section, fluid, drive_of(first))
    goal = Goal(options["rtol"], options["rtol"], int(options["max_unknowns"]))
    mesh = generate(section, task.frame, sizes[0] / task.frame.length)
    for size in sizes[1:]:
        mesh = halve(mesh, np.ones(len(mesh), bool))[0]
        if (unknowns := space.unknowns(mesh, first.order)) > goal.max_unknowns:
            raise InputError(
                f"mesh size {size:g} needs {unknowns:,} unknowns, more than max_unknowns; "
                "give larger sizes or a higher limit"
            )
        yield on_fixed_mesh(task, goal, mesh, first.order)


def _study_of_m(
    section: Section, fluid: Fluid, settings: list[float] | None, options: dict[str, Any]
) -> Convergence:
    fluid = fluid.fluid if isinstance(fluid, Papanastasiou) else fluid
    if not fluid.yield_stress:
        raise InputError("m regularizes a yield stress and the fluid has none; vary mesh_size")
    exact = solve(section, fluid, **options)
    if settings is None:
        rate = abs(2 * _moving(exact).mean_velocity / section.hydraulic_radius)
        settings = [10.0 ** (k - math.floor(math.log10(rate))) for k in range(4)]
    levels = [
        _level(m, 1 / m, solve(section, Papanastasiou(fluid, m), **options)) for m in settings
    ]
    # On a fixed mesh the solves share their error, and it cancels in the differences.
    noise = _ROUND_OFF if "mesh_size" in options else levels[-1].error + levels[-2].error
    return _summary("m", exact.solved_for, levels, noise, getattr(exact, exact.solved_for))


def _checked_settings(vary: str, values: Iterable[float]) -> list[float]:
    given = as_list(values)
    if vary == "order":
        settings: set[float] = {checks.whole("order", value, 1, MAX_ORDER) for value in given}
    else:
        settings = {checks.positive(vary, value) for value in given}
    if len(settings) < 3:
        raise InputError(f"too few values of {vary} to observe an order; give three different ones")
    return sorted(settings, reverse=vary == "mesh_size")


def _moving(flow: Flow) -> Flow:
    if flow.arrested:
        raise InputError(
            "the fluid is at rest, so nothing converges; give a gradient above "
            f"{flow.critical_pressure_gradient:.4g} Pa/m"
        )
    return flow


def _level(setting: float, spacing: float, flow: Flow) -> Level:
    value = getattr(flow, flow.solved_for)
    return Level(setting, spacing, flow.unknowns, value, flow.error, flow.bounds)


def _summary(
    vary: str, solved_for: str, levels: list[Level], noise: float, unregularized: float | None
) -> Convergence:
    found = None
    for k in range(2, len(levels)):
        three = levels[k - 2 : k + 1]
        found = extrapolate([level.spacing for level in three], [x.value for x in three], noise)
        levels[k] = replace(levels[k], observed_order=found.order if found else None)
    order, value, gci = found or (None, None, None)
    return Convergence(vary, solved_for, tuple(levels), order, value, gci, unregularized)
