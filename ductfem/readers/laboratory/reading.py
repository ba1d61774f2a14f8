"""The tests in a rheometer's or a viscometer's file."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ductfem.basics.checks import positive
from ductfem.errors import InputError
from ductfem.readers.laboratory.columns import Choices, checked_roles
from ductfem.readers.laboratory.entries import entries_of
from ductfem.readers.laboratory.kinds import (
    COX_MERZ,
    FLOW_CURVES,
    FREQUENCY_SWEEP,
    ONE_RATE,
    OSCILLATION,
    POOLABLE,
    REFUSALS,
)
from ductfem.readers.laboratory.measurement import Entry, Measurement
from ductfem.readers.laboratory.runs import Run, find_runs
from ductfem.rheometry.points import warn
from ductfem.tables.table import Table, read_table


def read_measurements(
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    cox_merz: bool = False,
    spindle_factor: float | None = None,
    assume_steady: bool = False,
) -> list[Measurement]:
    """The steady tests in a CSV, text, xlsx or xls file, in SI units.

    Columns and their units are found from the header. `columns` names them instead, by name or by
    number from 1, as in `{"shear_rate": 1, "stress": "Tau"}`; `units` gives their units, as in
    `{"stress": "lbf/100ft2"}`. `decimal` is "." or ",", for a file that does not show which.
    `sheet` is a workbook's sheet, by name or number. `spindle_factor` is the shear rate, in 1/s,
    for each rpm. Whatever had to be assumed is said in a warning.

    Oscillation, creep, start-up, relaxation and ramps of temperature are left out. With
    `cox_merz`, a frequency sweep is taken as a flow curve. With `assume_steady`, so is any test
    with stresses at several shear rates, whatever it looks like.
    """
    table = read_table(path, decimal=decimal, sheet=sheet)
    choices = checked_choices(columns, units, cox_merz, spindle_factor, assume_steady)
    entries = list_entries(table, choices)
    sheets = {entry.sheet for entry in entries if entry.test.kind in FLOW_CURVES}
    related = [entry for entry in entries if entry.sheet in sheets or not sheets]
    kept = [entry for entry in related if entry.test.kind in POOLABLE]
    if not sheets and len(kept) < 2:
        raise no_flow_curve(table.name, entries)
    warn_of(table.name, kept)
    return [entry.test for entry in kept]


def checked_choices(
    columns: Mapping[str, str | int] | None,
    units: Mapping[str, str] | None,
    cox_merz: bool,
    spindle_factor: float | None,
    assume_steady: bool = False,
) -> Choices:
    if cox_merz and assume_steady:
        raise InputError(
            "--cox-merz is for oscillations, and --assume-steady denies them; give one"
        )
    factor = None if spindle_factor is None else positive("the spindle factor", spindle_factor)
    return Choices(
        checked_roles(columns), checked_roles(units), bool(cox_merz), factor, bool(assume_steady)
    )


def list_entries(table: Table, choices: Choices) -> list[Entry]:
    """Every test of any kind. A sheet that cannot be read is passed over if another has a curve."""
    runs: list[Run] = []
    entries: list[Entry] = []
    failures: dict[str, InputError] = {}
    unnamed: list[Run] = []
    for sheet in table.sheets():
        try:
            own = list(find_runs(sheet, list(choices.columns.values())))
            runs += own
            # Numbers with no header, in a file that has one, are an instrument's settings.
            named = [run for run in own if run.header]
            unnamed += [] if named else own
            entries += [entry for run in named for entry in entries_of(run, choices)]
        except InputError as error:
            failures[sheet.rows[0].sheet] = error
    if not entries and not failures:
        entries = [entry for run in unnamed for entry in entries_of(run, choices)]
    if failures and not any(entry.test.kind in FLOW_CURVES for entry in entries):
        raise next(iter(failures.values()))
    if not entries:
        raise _nothing_found(table, runs, choices.columns)
    for name, failure in failures.items():
        warn(f"sheet {name!r} is passed over: {failure}")
    _warn_of_unused_choices(table, entries, choices)
    return _named_apart(entries, table.name)


def warn_of(file_name: str, entries: Iterable[Entry]) -> None:
    for note in dict.fromkeys(note for entry in entries for note in entry.notes):
        warn(f"{file_name}: {note}")


def no_flow_curve(file_name: str, entries: list[Entry]) -> InputError:
    """The refusal of these tests. It speaks of the one that is nearest to being of use."""
    test = min((entry.test for entry in entries), key=lambda test: test.kind != FREQUENCY_SWEEP)
    is_named = len(entries) > 1 or test.name != os.path.splitext(file_name)[0]
    subject = f"test {test.name!r} of {file_name}" if is_named else file_name
    is_a_guess = test.shear_rate is not None and test.kind not in (ONE_RATE, OSCILLATION)
    appeal = ", or give --assume-steady if it is a flow curve" if is_a_guess else ""
    return InputError(f"no flow curve: {subject} {REFUSALS[test.kind]}{appeal}")


def _warn_of_unused_choices(table: Table, entries: list[Entry], choices: Choices) -> None:
    curves = [entry.test for entry in entries if entry.test.kind in FLOW_CURVES]
    if curves and choices.cox_merz and not any(test.kind == COX_MERZ for test in curves):
        warn(f"{table.name} has no frequency sweep, so the Cox-Merz rule is not used")
    if curves and choices.spindle_factor and not any("per rpm" in test.source for test in curves):
        warn(
            f"{table.name} has no speeds beside its viscosities, so the spindle factor is not used"
        )


def _named_apart(entries: list[Entry], file_name: str) -> list[Entry]:
    names = [entry.test.name or os.path.splitext(file_name)[0] for entry in entries]
    for k in range(len(entries[0].details)):
        details: dict[str, set[str]] = {}
        for name, entry in zip(names, entries, strict=True):
            details.setdefault(name, set()).add(entry.details[k])
        names = [
            f"{name} {entry.details[k]}".strip() if len(details[name]) > 1 else name
            for name, entry in zip(names, entries, strict=True)
        ]
    totals, seen = Counter(names), Counter[str]()
    named = []
    for entry, name in zip(entries, names, strict=True):
        seen[name] += 1
        name = f"{name} ({seen[name]})" if totals[name] > 1 else name
        named.append(replace(entry, test=replace(entry.test, name=name)))
    return named


def _nothing_found(table: Table, runs: list[Run], chosen: Mapping[str, str]) -> InputError:
    if not runs:
        return InputError(f"{table.name} has no rows of numbers; give a table of measurements")
    run = max(runs, key=lambda run: len(run.rows))
    names = [name for name in (run.header.names if run.header else ()) if name]
    count = len(run.numeric_columns)
    has = f"the columns {', '.join(names)[:200]}" if names else f"{count} unnamed columns"
    asked = ", ".join(f"{role}={column}" for role, column in chosen.items())
    missing = f"no flow curve with {asked}" if chosen else "no flow curve that can be recognized"
    return InputError(
        f"{table.name} has {has}, and {missing}; name a rate and a response by header or number, "
        "as in --columns shear_rate=1,stress=2 (or viscosity; rpm and dial; flow_rate and "
        "pressure_drop), or for a column to each sample give --column-units stress=UNIT"
    )
