"""A measured waveform: a column of times, and one of what drives the flow."""

from __future__ import annotations

import os
import re
import warnings
from typing import NamedTuple

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.readers.laboratory.headers import answers_to
from ductfem.readers.laboratory.runs import Run, find_runs
from ductfem.readers.laboratory.vocabulary import ROLES, letters, stem_and_unit
from ductfem.tables.rows import Row
from ductfem.tables.table import Table, read_table
from ductfem.units import case_doubt, display_unit, quantities_of, unit_factor

# For each role: its quantity, and its names, as `letters` spells them. "dp/dz" is not among them,
# since its sign is in doubt; nor is "pressure", which may not be a difference.
_ROLES = {
    "time": ("time", "time t elapsedtime zeit temps tiempo"),
    "pressure_gradient": (
        "pressure_gradient",
        "pressuregradient gradient g druckgradient gradientdepression gradientedepresion",
    ),
    "pressure_drop": (
        "pressure",
        "pressuredrop dp δp deltap pressureloss pressuredifference differentialpressure "
        "druckverlust druckabfall druckdifferenz pertedecharge chutedepression caidadepresion",
    ),
    "flow_rate": ROLES["flow_rate"],
    "mean_velocity": (
        "velocity",
        "meanvelocity averagevelocity bulkvelocity velocity u v umean vmean geschwindigkeit "
        "mittleregeschwindigkeit vitesse vitessemoyenne velocidad velocidadmedia",
    ),
}
_DRIVES = tuple(role for role in _ROLES if role != "time")
_ROLE_OF = {name: role for role, (_, names) in _ROLES.items() for name in names.split()}


class _Points(NamedTuple):
    times: Array
    values: Array


class MeasuredWaveform(_Points):
    """The pair (times, values), in SI units, which `transient` and `periodic` take as a drive.

    `quantity` names the argument to pass it as: "pressure_gradient", "flow_rate" or
    "mean_velocity".
    """

    quantity: str

    def __repr__(self) -> str:
        span = f"from {self.times[0]:g} to {self.times[-1]:g} s"
        return f"MeasuredWaveform({self.quantity} at {len(self.times)} times {span})"


class _Column(NamedTuple):
    place: int
    name: str
    role: str
    unit: str


def read_waveform(
    path: str | os.PathLike[str],
    quantity: str | None = None,
    *,
    column: str | None = None,
    length: float | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
) -> MeasuredWaveform:
    """Read times, and a pressure gradient, flow rate or mean velocity, from a table or workbook.

    The header names the columns and their units, as "time (ms)" and "flow rate (mL/s)" do. A
    "pressure_drop" becomes a gradient over the `length` (m). `quantity` says which of these four
    to read, and a file without it is refused. `column` is the name, or the number from 1, of a
    column of values that is called otherwise. `sheet` and `decimal` are as in `read_measurements`.
    """
    if quantity is not None and quantity not in _DRIVES:
        raise checks.unknown_name("quantity", quantity, _DRIVES)
    table = read_table(path, decimal=decimal, sheet=sheet)
    run, rows = _only_run(table)
    columns = _columns(run)
    clock = _only(table, [each for each in columns if each.role == "time"], "rename all but one")
    drive = _drive(table, columns, quantity, column)
    if drive.role == "pressure_drop" and length is None:
        raise InputError(f"{table.name} holds a pressure drop; give the length that it is over")
    if drive.role != "pressure_drop" and length is not None:
        raise InputError(f"{table.name}: {drive.name!r} is no pressure drop; leave out the length")
    times, values = _numbers(table, rows, clock), _numbers(table, rows, drive)
    if len(rows) < 2:
        raise InputError(f"{table.name} has values at only one time; give two or more")
    for k in np.flatnonzero(np.diff(times) <= 0)[:1]:
        raise InputError(
            f"{table.place(rows[k + 1])}: the time is {times[k + 1]:.10g} s, after "
            f"{times[k]:.10g} s; times must rise, so correct or remove the row"
        )
    found = MeasuredWaveform(
        times, values if length is None else values / checks.positive("length", length)
    )
    found.quantity = drive.role if length is None else "pressure_gradient"
    return found


def _only_run(table: Table) -> tuple[Run, list[Row]]:
    """The table with a column of times, and its rows, which may go on under a repeated header."""
    names = [cell for row in table.rows for cell in row.cells if _meaning(cell)[0]]
    first: Run | None = None
    rows: list[Row] = []
    for run in (run for sheet in table.sheets() for run in find_runs(sheet, names) if run.rows):
        has_times = any(each.role == "time" for each in _columns(run))
        if first is None:
            first, rows = (run, list(run.rows)) if has_times else (None, [])
        elif run.rows[0].sheet != rows[0].sheet:
            if has_times:
                raise InputError(f"{table.name} has waveforms on several sheets; choose a sheet")
        elif run.header is not first.header and _columns(run) == _columns(first):
            rows += run.rows
        elif has_times or run.header is None:
            raise InputError(
                f"{table.place(run.rows[0])}: more numbers follow a line of text; keep one "
                "waveform in the file, with nothing between its rows"
            )
    if first is None:
        raise InputError(
            f"{table.name} has no column of times beside one of values; give a header like "
            "'time (s)' and 'flow rate (mL/s)', over rows of plain numbers"
        )
    return first, rows


def _columns(run: Run) -> list[_Column]:
    found = []
    for place, name in enumerate(run.header.names if run.header else ()):
        below = "".join(run.header.units[place : place + 1] if run.header else ()).strip("-")
        role, unit = _meaning(name)
        if role and unit and below and not _are_alike(unit, below):
            raise InputError(f"{run.table.name}: {name!r} has {below!r} under it; keep one unit")
        unit = unit or below or run.units.get(role, "")
        # T may be a temperature, and V a volume.
        is_letter = len(letters(stem_and_unit(name)[0].removesuffix(unit))) == 1
        if role and unit and is_letter and _ROLES[role][0] not in quantities_of(unit):
            role = ""
        found.append(_Column(place, name, role, unit))
    return found


def _are_alike(one: str, other: str) -> bool:
    shared = set(quantities_of(one)) & set(quantities_of(other))
    return any(unit_factor(one, each) == unit_factor(other, each) for each in shared)


def _meaning(name: str) -> tuple[str, str]:
    """The role and the unit in "Time (ms)", "t/s", "flow rate in L/min" or "flow_rate_mL_s"."""
    if not re.match(r"\W*[^\W\d]", name):
        return "", ""
    stem, unit = stem_and_unit(name)
    if unit == "t":  # as in Q(t)
        unit = ""
    stem = re.sub(r"\(t\)", "", stem)
    if unit or letters(stem) in _ROLE_OF:
        return _ROLE_OF.get(letters(stem), ""), unit
    for cut in re.finditer(r"(?i)[\s_,/:]+(?:[ie]n[\s_]+(?=[^\s/]))?", stem):
        tail = re.sub(r"(?i)[\s_]per[\s_]|_", "/", stem[cut.end() :])
        if tail and quantities_of(tail):
            return _ROLE_OF.get(letters(stem[: cut.start()]), ""), tail
    return "", ""


def _drive(table: Table, columns: list[_Column], quantity: str | None, name: str | None) -> _Column:
    if name is not None:
        return _chosen(table, columns, quantity, str(name))
    drives = [each for each in columns if each.role in _DRIVES]
    if wanted := [each for each in drives if quantity in (None, each.role)]:
        return _only(table, wanted, "choose the column")
    names = ", ".join(repr(each.name) for each in columns if each.name)
    what = _words(quantity) if quantity else "pressure gradient or drop, flow rate or mean velocity"
    cure = f"pass it as a {_words(drives[0].role)}" if drives else "rename or choose the column"
    raise InputError(f"{table.name} has no {what} among {names}; {cure}")


def _chosen(table: Table, columns: list[_Column], quantity: str | None, name: str) -> _Column:
    matches = [each for each in columns if answers_to(each.name, {name.casefold()})]
    if not (matches := matches or [each for each in columns if str(each.place + 1) == name]):
        raise checks.unknown_name("column", name, [each.name for each in columns])
    found = _only(table, matches, "give the column's number")
    measured = quantities_of(found.unit) if found.unit else []
    role = found.role or quantity or next((r for r in _DRIVES if _ROLES[r][0] in measured), "")
    if not role:
        raise InputError(f"{table.name}: {found.name!r} does not say what it holds; add its unit")
    if role == "time" or quantity not in (None, role):
        wanted = _words(quantity or "drive")
        raise InputError(f"{table.name}: {found.name!r} is a {_words(role)}, not a {wanted}")
    return found._replace(role=role)


def _only(table: Table, columns: list[_Column], cure: str) -> _Column:
    if len(columns) > 1:
        names = " or ".join(repr(each.name) for each in columns)
        raise InputError(f"{table.name}: {names} could be meant; {cure}")
    return columns[0]


def _numbers(table: Table, rows: list[Row], column: _Column) -> Array:
    quantity, name = _ROLES[column.role][0], f"{table.name}, column {column.name!r}"
    values = np.array([table.number(row, column.place) for row in rows])
    if not column.unit:
        doubt = f"it has no unit, so is read in {display_unit(quantity)}; put one in the header"
    else:
        values *= unit_factor(column.unit, quantity, name=name)
        doubt = case_doubt(column.unit, quantity)
    if doubt:
        warnings.warn(f"{name}: {doubt}", DuctfemWarning, stacklevel=3)
    return values


def _words(role: str) -> str:
    return role.replace("_", " ")
