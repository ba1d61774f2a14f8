"""A flow that changes in time, as rows of text."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.rounding import digits, error_text
from ductfem.presentation.summaries import Rows
from ductfem.units import from_si

if TYPE_CHECKING:
    from ductfem.unsteady.results import UnsteadyFlow

# The arrays that follow `times`, and the quantity of each.
SERIES = {
    "pressure_gradient": "pressure_gradient",
    "flow_rate": "flow_rate",
    "mean_velocity": "velocity",
    "mean_wall_stress": "stress",
}
# Those that were given, by what was solved for.
_GIVEN = {"flow_rate": ("pressure_gradient",), "pressure_gradient": ("flow_rate", "mean_velocity")}
# `UnsteadyFlow.error` is relative to at least this share of the largest value.
_OF_LARGEST = 0.1
_ROUND_OFF = 1e-12
_MOST_STOPS = 6


def spread(count: int, most: int) -> Array:
    """At most so many of `count` indices, evenly spaced, with the first and the last."""
    return np.rint(np.linspace(0, count - 1, min(count, most))).astype(int)


def history_table(
    flow: UnsteadyFlow, units: str, shown: Array, length: float | None
) -> tuple[Rows, list[str]]:
    """The rows of the times with these indices, and their header. A `length` adds the drop."""
    header, columns = ["time (s)"], [[digits(time) for time in flow.times[shown]]]
    series = [(name, name, quantity, 1.0) for name, quantity in SERIES.items()]
    if length is not None:
        series.insert(1, ("pressure_drop", "pressure_gradient", "pressure", length))
    for label, name, quantity, factor in series:
        scale, symbol = from_si(factor, quantity, units)
        header.append(f"{label.replace('_', ' ')} ({symbol})")
        values = scale * getattr(flow, name)
        sizes = np.nan_to_num(np.abs(values))
        if name in _GIVEN[flow.solved_for]:
            given = np.where(sizes > _ROUND_OFF * sizes.max(), values, 0.0)
            columns.append([digits(value) for value in given[shown]])
            continue
        error = flow.wall_stress_error if name == "mean_wall_stress" else flow.error
        doubts = error * _scales(flow, sizes)
        columns.append(list(map(_rounded, values[shown], doubts[shown])))
    return list(zip(*columns, strict=True)), header


def _scales(flow: UnsteadyFlow, sizes: Array) -> Array:
    """What the error of each value is relative to."""
    if flow.period is not None:
        return np.full_like(sizes, sizes.max())
    varies = np.ptp(getattr(flow, _GIVEN[flow.solved_for][0])) > 0
    return np.maximum(
        sizes, _OF_LARGEST * (sizes.max() if varies else np.maximum.accumulate(sizes))
    )


def _rounded(value: float, doubt: float) -> str:
    if np.isnan(value):
        return "undetermined"
    if not value:
        return "0"
    if abs(value) <= doubt:  # no digit is sure, and the sign is not
        return f"{value:.1g} +/- {float(error_text(doubt)):g}"
    return digits(value, doubt / abs(value))


def outcome_rows(flow: UnsteadyFlow) -> Rows:
    rows: Rows = []
    if stops := flow.stopping_times:
        listed = ", ".join(digits(stop, flow.error) for stop in stops[:_MOST_STOPS])
        more = f", and {len(stops) - _MOST_STOPS} more times" if stops[_MOST_STOPS:] else ""
        rows.append(("comes to rest at", f"{listed} s{more}"))
    errors = (
        f"{error_text(flow.error)} in {flow.solved_for.replace('_', ' ')}, "
        f"{error_text(flow.wall_stress_error)} in mean wall stress"
    )
    basis = "" if flow.period is None else " (of the largest in the cycle)"
    return [*rows, ("relative error", errors + basis), ("unknowns", str(flow.unknowns))]
