"""What a fitted fluid adds to a sweep's rows."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ductfem.basics.rounding import digits
from ductfem.flow.result import Flow, precision_of
from ductfem.flow.uncertainty.precision import rounded_interval
from ductfem.fluids.evidence import Covariance, covariance_of
from ductfem.studies.sweeps.cases import Case

COLUMNS = ("interval_low", "interval_high")


def covariances(cases: Iterable[Case]) -> list[Covariance]:
    """Those of the cases' fluids. One whose parameters are varied away from its fit has none."""
    recipes = {(id(c.fluid.build), repr(c.fluid.values)): c.fluid for c in cases if c.fluid}
    found = []
    for recipe in recipes.values():
        with suppress(Exception):  # its case will fail, and say why
            found.append(covariance_of(recipe.make()))
    return [covariance for covariance in found if covariance is not None]


def interval_cells(flow: Flow) -> dict[str, float]:
    return {} if flow.interval is None else dict(zip(COLUMNS, flow.interval, strict=True))


def rounded_cells(results: dict[str, Any], flow: Flow) -> dict[str, float]:
    """The results that a fit's scatter affects, to the digits that it leaves."""
    if flow.interval is None:
        return {}
    known = precision_of(flow)
    of_peak = max(flow.max_velocity_error, known.peak)
    errors = {
        **dict.fromkeys(
            ("pressure_gradient", "pressure_drop", "mean_wall_stress"), known.pressure_gradient
        ),
        **dict.fromkeys(("flow_rate", "mean_velocity"), known.flow_rate),
        "max_velocity": of_peak,
        "plug_fraction": max(known.plug_area, of_peak),
        **dict.fromkeys(
            ("kozicki_mean_velocity", "kozicki_error", "cheeger_mean_velocity", "cheeger_error"),
            max(known.solved, of_peak),
        ),
    }
    cells = {
        name: float(digits(results[name], error))
        for name, error in errors.items()
        if name in results and error is not None
    }
    ends = rounded_interval(getattr(flow, flow.solved_for), flow.interval, flow.error)
    return cells | dict(zip(COLUMNS, ends, strict=True))
