"""The tests in one run of rows: flow curves, oscillations, and what else can be recognized."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.laboratory import kinds
from ductfem.readers.laboratory.columns import Choices, Column, find_columns
from ductfem.readers.laboratory.curves import curves, dial_with_spindle, entry_of, name_of
from ductfem.readers.laboratory.labels import Points, labelled_groups
from ductfem.readers.laboratory.layouts import (
    Layout,
    steady_layouts,
    sweep_layouts,
    unnamed_layouts,
)
from ductfem.readers.laboratory.measurement import Entry, Measurement, rate_and_stress
from ductfem.readers.laboratory.notes import assumptions, doubts, overruled, source
from ductfem.readers.laboratory.ramps import count_rates
from ductfem.readers.laboratory.runs import Run, speed_named
from ductfem.readers.laboratory.vocabulary import words

_OSCILLATORY = ("oscillation", "frequency", "angular_frequency", "complex_viscosity")
_MODULI = ("complex_modulus", "storage_modulus", "loss_modulus")


def entries_of(run: Run, choices: Choices) -> list[Entry]:
    if not run.rows:
        return []
    names = [name.casefold() for name in run.header.names if name] if run.header else []
    is_digitized = len(names) > 2 and set(names) == {"x", "y"}  # pairs read off a figure
    if (not names or is_digitized) and not choices.columns:
        run, layouts = unnamed_layouts(run, choices)
        return [entry for x in layouts for entry in curves(run, x, run.rows, choices)]
    columns = find_columns(run, choices)
    layouts = steady_layouts(run, columns, choices)
    entries = []
    for layout in layouts:
        oscillating = _oscillating(run, _marks_of_oscillation(run, layout))
        if choices.assume_steady and oscillating.any():
            notes = (*layout.notes, overruled(kinds.OSCILLATION))
            entries += curves(run, replace(layout, notes=notes), run.rows, choices)
        else:
            rows = [row for row, skip in zip(run.rows, oscillating, strict=True) if not skip]
            entries += curves(run, layout, rows, choices)
    if entries and choices.assume_steady:
        return entries
    if oscillations := _oscillations(run, columns, entries, choices):
        return sorted(entries + oscillations, key=lambda entry: entry.line)
    return entries or (not choices.columns and _dial_rows(run, choices)) or _history(run, columns)


def _marks_of_oscillation(run: Run, layout: Layout) -> list[Column]:
    """The columns that show, where they are filled, that a rate and a stress are amplitudes."""
    marks = layout.beside(*_OSCILLATORY, *_MODULI)
    roles = {column.role for column in marks}
    pair = layout.driving, layout.response
    if layout.driving.role.endswith("flow_rate"):
        return []
    if all(words(column.name)[:1] in (["ω"], ["omega"], ["w"]) for column in marks):
        return []  # a bare ω beside a rate is the speed of the rotor
    has_own_pair = [c.role for c in pair] == [
        "shear_rate",
        "viscosity",
    ] and "complex_viscosity" in roles
    if has_own_pair and roles.isdisjoint(("oscillation", *_MODULI)):
        return []  # steady and complex viscosities, side by side for comparison
    empty = [c.index for c in layout.others if not c.name and c.index not in run.numeric_columns]
    start = layout.driving.index
    return [
        c for c in marks if not any(min(c.index, start) < k < max(c.index, start) for k in empty)
    ]


def _oscillating(run: Run, marks: list[Column]) -> Array:
    filled = [np.abs(np.nan_to_num(run.glance(column.index, run.rows))) > 0 for column in marks]
    return np.any([np.zeros(len(run.rows), dtype=bool), *filled], axis=0)


def _oscillations(
    run: Run, columns: list[Column], steady: list[Entry], choices: Choices
) -> list[Entry]:
    layouts = sweep_layouts(run, columns)
    layouts = [x for x in layouts if x.response.role != "viscosity" or not steady]
    marks = [c for c in columns if c.role in (*_OSCILLATORY, *_MODULI)]
    has_response = any("frequency" not in column.role for column in marks)
    entries = []
    if not layouts and marks and (has_response or not steady):
        layouts = [Layout(marks[0], marks[0], tuple(c for c in columns if c not in marks))]
    for layout in layouts:
        is_sweep = layout.driving != layout.response
        filled = _oscillating(run, [layout.driving] if is_sweep else marks)
        if not (rows := [row for row, keep in zip(run.rows, filled, strict=True) if keep]):
            continue
        if is_sweep and choices.cox_merz:
            entries += curves(run, layout, rows, choices)
            continue
        frequency = run.glance(layout.driving.index, rows)
        data = Points(
            run, rows, frequency, run.glance(layout.response.index, rows), np.zeros(len(rows))
        )
        for group in labelled_groups(data, layout.others):
            swept = is_sweep and count_rates(frequency[group.points]) > 1
            kind = kinds.FREQUENCY_SWEEP if swept else kinds.OSCILLATION
            test = Measurement(name_of(run, layout, group, ""), "", kind=kind)
            entries.append(entry_of(run, test, [rows[k] for k in group.points]))
    return entries


def _dial_rows(run: Run, choices: Choices) -> list[Entry]:
    """A mud report: one test in each row, under names like R600, θ300 or 100 rpm."""
    names = run.header.names if run.header else ()
    speeds = {k: float(rpm) for k, rpm in enumerate(map(speed_named, names)) if rpm}
    if len(speeds) < 2:
        return []
    if choices.spindle_factor:
        raise dial_with_spindle(run)
    layout = Layout(Column(0, "rpm"), Column(0, "dial"))
    entries = []
    for row in run.rows:
        dial = np.array([run.table.number(row, k, allow_missing=True) for k in speeds])
        values = {"rpm": np.array(list(speeds.values())), "dial": dial}
        name, *more = [str(run.table.saved(c, row)) for c in row.cells[: min(speeds)]] or [""]
        test = Measurement(
            name or run.title.name, source(layout, [], choices), *rate_and_stress(values, None)
        )
        notes = (*assumptions(run, layout, []), *doubts(run, layout, [row], values))
        entry = entry_of(run, test, [row], notes, " ".join(more))
        entries.append(replace(entry, points=len(speeds)))
    return entries


def _history(run: Run, columns: list[Column]) -> list[Entry]:
    """A table with no flow curve is listed if it is clearly a test of another kind."""
    others = {
        c.role: run.glance(c.index, run.rows) for c in columns if c.index in run.numeric_columns
    }
    kind = kinds.kind_without_rates(others, [run.title.name])
    return [entry_of(run, Measurement(run.title.name, "", kind=kind), run.rows)] if kind else []
