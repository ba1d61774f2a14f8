"""A comparison as tables of text, for the terminal and the report."""

from __future__ import annotations

import math
import textwrap
from typing import TYPE_CHECKING

from ductfem.basics.rounding import digits, error_text
from ductfem.flow.uncertainty.precision import ARREST_ERROR, interval_text
from ductfem.presentation.display import percent
from ductfem.presentation.summaries import INTERVAL, Rows
from ductfem.units import display_unit, from_si

if TYPE_CHECKING:
    from ductfem.flow.result import Flow
    from ductfem.kozicki.comparison import Comparison, Shortcut

_NOTE = (
    "A shortcut's gradient is the one it gives for the true flow rate, and its velocities are\n"
    "those it gives for the true gradient. Finite-element errors are relative."
)
_NOTE_WIDTH = 94
_OF_A_FIT = (
    "They are numerical, and take the fluid as exact. The 95% interval is from the scatter of its\n"
    "fit, which moves the shortcuts alike."
)
_COMPARED = {
    "pressure_gradient": "pressure_gradient",
    "mean_velocity": "velocity",
    "max_velocity": "velocity",
}
# For each quantity compared: its value, its relative error, and the text of its error column.
_Entries = list[tuple[float, float | None, str]]


def note(comparison: Comparison) -> str:
    lines = [_NOTE] if comparison.interval is None else [_NOTE, _OF_A_FIT]
    return "\n".join([*lines, *textwrap.wrap(_cheeger_note(comparison), _NOTE_WIDTH)])


def _cheeger_note(comparison: Comparison) -> str:
    if reason := comparison._why_no_cheeger:
        return f"The Cheeger formula is left out: {reason}."
    found = comparison.parameters.cheeger
    ratio, xi = digits(found.ratio, found.ratio_error), digits(found._fitted_xi(), found.xi_error)
    slip = " It does not correct the slip velocity." if comparison.section._has_slip else ""
    return f"The Cheeger formula is Kozicki's with r_C/r_H = {ratio} and xi_C = {xi}.{slip}"


def own_error(comparison: Comparison, shortcut: Shortcut) -> float:
    """The numerical error that a shortcut has from its constants."""
    shape = comparison.parameters
    return max(shape.error, 0.0 if shortcut in comparison.shortcuts else shape.cheeger._error)


def miss_text(miss: float, flow: Flow, error: float) -> str:
    """A shortcut's percentage error, given the numerical `error` of the ratio behind it.

    The scatter of a fit moves the shortcut and the truth alike, so it acts on the miss alone.
    """
    from ductfem.flow.result import precision_of

    known = precision_of(flow)
    scatter = max(known.peak, known.curve) * min(abs(miss) / 100, 1)
    return percent(miss, max(error, scatter))


def shortcut_table(comparison: Comparison, units: str) -> tuple[tuple[str, ...], Rows]:
    """Each method's a and b and, for a yield stress, its arrest limit."""
    from ductfem.flow.result import precision_of

    error, limit = comparison.parameters.error, comparison.critical_pressure_gradient
    of_limit = precision_of(comparison.flows[0]).arrest_limit
    rows: Rows = [
        ("finite elements", "", "", _number(limit, "pressure_gradient", units, of_limit), "")
    ]
    for shortcut in comparison._shown:
        known_to = None if shortcut is comparison.hydraulic_diameter else error
        own = shortcut.critical_pressure_gradient
        of_own = own_error(comparison, shortcut)
        rows.append(
            (
                shortcut.name,
                digits(shortcut.a, known_to),
                digits(shortcut.b, known_to),
                _number(own, "pressure_gradient", units, max(of_limit, of_own)),
                percent(100 * (own / limit - 1), max(ARREST_ERROR, of_own)) if limit else "",
            )
        )
    header = ("", "a", "b", f"arrest limit ({display_unit('pressure_gradient', units)})", "error")
    return (header, rows) if limit else (header[:3], [row[:3] for row in rows[1:]])


def comparison_table(
    comparison: Comparison, units: str, length: float | None = None
) -> tuple[tuple[str, ...], Rows]:
    """A block for each point: the finite-element row, then each shortcut and its errors."""

    def row(label: str, entries: _Entries) -> tuple[str, ...]:
        cells = [label]
        for (value, error, text), quantity in zip(entries, _COMPARED.values(), strict=True):
            cells += [_number(value, quantity, units, error), text]
        if length is not None:
            gradient, error, _ = entries[0]
            cells.append(_number(gradient * length, "pressure", units, error))
        return tuple(cells)

    header = [""]
    for name, quantity in _COMPARED.items():
        header += [f"{name.replace('_', ' ')} ({display_unit(quantity, units)})", "error"]
    if length is not None:
        header.append(f"pressure drop ({display_unit('pressure', units)})")
    rows: Rows = []
    for k, flow in enumerate(comparison.flows):
        rows += [(), row("finite elements", _true_entries(flow))]
        rows += _interval_rows(flow, units, length)
        rows += [row(s.name, _shortcut_entries(comparison, s, k)) for s in comparison._shown]
    return tuple(header), rows[1:]


def _true_entries(flow: Flow) -> _Entries:
    from ductfem.flow.result import precision_of

    def text(error: float | None) -> str:
        return "given" if error is None else "at rest" if flow.arrested else error_text(error)

    known = precision_of(flow)
    numerical = (flow.error, None) if known.flow_rate is None else (None, flow.error)
    of_peak = max(flow.max_velocity_error, known.peak)
    errors = zip(
        (known.pressure_gradient, known.flow_rate, of_peak),
        (*numerical, flow.max_velocity_error),
        strict=True,
    )
    return [(getattr(flow, n), e, text(own)) for n, (e, own) in zip(_COMPARED, errors, strict=True)]


def _interval_rows(flow: Flow, units: str, length: float | None) -> Rows:
    """Under the numbers that were solved for."""
    if (ends := flow.interval) is None:
        return []

    def text(quantity: str, factor: float) -> str:
        in_units = from_si(factor, quantity, units)[0]
        return interval_text(getattr(flow, flow.solved_for), ends, flow.error, in_units)

    if flow.solved_for == "flow_rate":
        cells, drop = ["", "", text("velocity", 1 / flow.section.area)], ""
    else:
        cells, drop = [text("pressure_gradient", 1), "", ""], text("pressure", length or 1)
    return [(INTERVAL, *cells, "", "", "", *([] if length is None else [drop]))]


def _shortcut_entries(comparison: Comparison, shortcut: Shortcut, k: int) -> _Entries:
    import numpy as np

    from ductfem.flow.result import precision_of

    flow = comparison.flows[k]
    values = [np.ravel(getattr(shortcut, name))[k] for name in _COMPARED]
    misses = [np.ravel(getattr(shortcut, f"{name}_error_percent"))[k] for name in _COMPARED]
    error = ARREST_ERROR if flow.arrested else max(flow.error, own_error(comparison, shortcut))
    # Velocities found from a computed gradient magnify its error by d ln U / d ln G.
    gain = 1.0
    if flow.solved_for == "pressure_gradient" and misses[0] and min(misses) > -100:
        gain = min(max(-math.log1p(misses[1] / 100) / math.log1p(misses[0] / 100), 1), 100)
    errors = error, gain * error, max(gain * error, flow.max_velocity_error)
    known = precision_of(flow)
    scatters = 0.0, 0.0, 0.0
    if flow.interval is not None:
        of_speed = known.flow_rate or gain * known.curve
        scatters = known.pressure_gradient or known.curve, of_speed, max(of_speed, known.peak)
    return [
        (value, max(error, scatter), miss_text(miss, flow, error))
        for value, error, scatter, miss in zip(values, errors, scatters, misses, strict=True)
    ]


def _number(value: float, quantity: str, units: str, error: float | None) -> str:
    return digits(from_si(value, quantity, units)[0], error)
