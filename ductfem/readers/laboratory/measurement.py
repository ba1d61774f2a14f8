"""One laboratory test in SI units, from the rows and columns that hold it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.laboratory.columns import ROLES, Column, Header
from ductfem.tables.cells import is_number
from ductfem.tables.rows import Row
from ductfem.tables.table import Block, Table
from ductfem.units import display_unit

# An oilfield viscometer with rotor R1, bob B1 and spring F1.
RATE_PER_RPM = 1.7023
STRESS_PER_DEGREE = 0.511
_FULL_DIAL = 330
_TEMPERATURE = re.compile(r"temp(?:erature?)?(?![a-z])|t[\s(\[/]*(?:in\s)?°", re.IGNORECASE)
_TEMPERATURE_DRIFT = 2.0
_OILFIELD = f"R1-B1, F1: {RATE_PER_RPM} 1/s per rpm, {STRESS_PER_DEGREE} Pa per degree"
_DIAL_NAME = re.compile(r"(?:r|θ|theta|dial|fann)[\s_]*(\d+)|(\d+)[\s_]*rpm", re.IGNORECASE)

# What was set and what was measured, in order of preference.
_PAIRS = (
    ("shear_rate", "stress"),
    ("shear_rate", "viscosity"),
    ("stress", "viscosity"),
    ("rpm", "dial"),
    ("flow_rate", "pressure_drop"),
    ("mass_flow_rate", "pressure_drop"),
    ("flow_rate", "head"),
    ("mass_flow_rate", "head"),
)
_SIZES = ("diameter", "length", "gap", "width")
_SUMS = ("total", "sum", "mean", "average", "min", "max", "sd", "stdev")
_UNIT_GOES_WITHOUT_SAYING = ("shear_rate", "rpm", "dial")


@dataclass(frozen=True, eq=False)
class Measurement:
    """One test: arrays in SI units, NaN for an empty cell, None for what was not measured.

    A rheometer's test has `shear_rate` and `stress`. A capillary's has a flow rate, a pressure
    drop or a head, and any sizes that its file lists. `source` says which columns were read.
    """

    name: str
    source: str
    shear_rate: Array | None = field(default=None, repr=False)
    stress: Array | None = field(default=None, repr=False)
    flow_rate: Array | None = field(default=None, repr=False)
    mass_flow_rate: Array | None = field(default=None, repr=False)
    pressure_drop: Array | None = field(default=None, repr=False)
    head: Array | None = field(default=None, repr=False)
    diameter: Array | None = field(default=None, repr=False)
    length: Array | None = field(default=None, repr=False)
    gap: Array | None = field(default=None, repr=False)
    width: Array | None = field(default=None, repr=False)


def measurements(
    table: Table,
    name: str,
    blocks: Sequence[Block],
    header: Header | None,
    found: dict[str, list[Column]],
    chosen: set[str],
    notes: list[str],
) -> list[Measurement]:
    """The tests in rows that share a header: one below another, or side by side."""
    pairs = [pair for pair in _PAIRS if all(role in found for role in pair)]
    if not pairs:
        return []
    driving, response = max(pairs, key=lambda pair: len(chosen.intersection(pair)))
    is_tube = driving.endswith("flow_rate")
    sizes = [_only(table, found[role]) for role in _SIZES if is_tube and role in found]
    label = _only(table, found["test"]) if "test" in found else None
    side_by_side = _side_by_side(table, found[driving], found[response])
    blocks = _without_summary(blocks, notes)
    tests = []
    for pair in side_by_side:
        columns = [*pair, *sizes]
        notes += [
            f"column {c.name!r} has no unit, so it is read in {display_unit(ROLES[c.role][0])}; "
            f"if it is not, give --column-units {c.role}=UNIT"
            for c in columns
            if not c.unit and c.role not in _UNIT_GOES_WITHOUT_SAYING and not c.name.isdigit()
        ]
        source = ", ".join(f"{c.role.replace('_', ' ')} from {_described(c)}" for c in columns)
        for part, rows in _groups(table, blocks, label, None if is_tube else pair[0]):
            rows = [row for row in rows if any(row.cell(column.index) for column in pair)]
            values = {column.role: _values(table, rows, column) for column in columns}
            if response == "stress" and len(side_by_side) == len(found.get("viscosity", ())) == 1:
                _check_viscosity(table, rows, values, found["viscosity"][0], notes)
            title = part if label else name
            if len(side_by_side) > 1:
                title = f"{title} {pair[1].name}".strip()
            if rows:
                _check_temperature(table, rows, header, notes)
                tests.append(_measurement(title, source, values, notes))
    return tests


def dial_table(
    table: Table, name: str, blocks: Sequence[Block], header: Header | None, notes: list[str]
) -> list[Measurement]:
    """A mud report: one test in each row, under names like R600, θ300 or 100 rpm."""
    matches = {k: _DIAL_NAME.fullmatch(n) for k, n in enumerate(header.names if header else ())}
    speeds = {k: float(match[1] or match[2]) for k, match in matches.items() if match}
    if len(speeds) < 2:
        return []
    tests = []
    for row in (row for block in blocks for row in block.rows):
        dial = np.array([table.number(row, k, allow_missing=True) for k in speeds])
        values = {"rpm": np.array(list(speeds.values())), "dial": dial}
        label = "" if 0 in speeds else row.cell(0)
        tests.append(_measurement(label or name, "dial readings by column", values, notes))
    return tests


def unnamed_columns(table: Table, blocks: Sequence[Block], notes: list[str]) -> dict[str, str]:
    """Two columns with no names are shear rate and stress, unless they look like anything else."""
    rows = [row for block in blocks for row in block.rows]
    columns = sorted({k for block in blocks for k in block.numeric_columns})
    if len(columns) != 2:
        return {}
    first, second = (_values(table, rows, Column(k, "stress", "", "")) for k in columns)
    order = np.argsort(first)[: np.count_nonzero(np.isfinite(first))]
    if {600.0, 300.0} <= set(first) <= {600, 300, 200, 100, 60, 30, 20, 10, 6, 3, 2, 1}:
        doubt, other = "the speeds are an oilfield viscometer's", "rpm={},dial={}"
    elif len(order) > 1 and second[order[-1]] <= second[order[0]]:
        doubt, other = "the second does not rise with the first", "shear_rate={},viscosity={}"
    else:
        notes.append(
            "the columns have no names, so they are read as shear rate and stress, in SI unless "
            "--column-units is given; if they are not, give --columns"
        )
        return {"shear_rate": str(columns[0] + 1), "stress": str(columns[1] + 1)}
    numbers = [k + 1 for k in columns]
    raise InputError(
        f"{table.place(rows[0])}: the columns have no names and {doubt}; give --columns "
        f"{other.format(*numbers)} or --columns shear_rate={numbers[0]},stress={numbers[1]}"
    )


def _measurement(name: str, source: str, values: dict[str, Array], notes: list[str]) -> Measurement:
    if "rpm" in values:
        if not np.isin(values["rpm"], (300, 600)).any() or (values["dial"] > _FULL_DIAL).any():
            notes.append(
                f"the readings are taken as an oilfield viscometer's ({_OILFIELD}) but do not look "
                "like them; for another instrument, give its shear rates and stresses"
            )
        rate, stress = RATE_PER_RPM * values["rpm"], STRESS_PER_DEGREE * values["dial"]
        return Measurement(name, f"{source} ({_OILFIELD})", rate, stress)
    if (viscosity := values.pop("viscosity", None)) is not None:
        with np.errstate(all="ignore"):
            if "stress" in values:
                values["shear_rate"] = values["stress"] / viscosity
            else:
                values["stress"] = values["shear_rate"] * viscosity
    return Measurement(name, source, **values)


def _without_summary(blocks: Sequence[Block], notes: list[str]) -> Sequence[Block]:
    """A spreadsheet's row of totals or means is not a point; many such rows are a mean curve."""
    rows = [row for block in blocks for row in block.rows]
    words = [next(filter(None, row.cells)).casefold().rstrip(":") for row in rows]
    lines = {r.line for r, w in zip(rows, words, strict=True) if w in _SUMS and words.count(w) == 1}
    notes += [f"line {line} sums up the others, so it is left out" for line in sorted(lines)]
    return [Block(b.heading, tuple(r for r in b.rows if r.line not in lines)) for b in blocks]


def _values(table: Table, rows: Sequence[Row], column: Column) -> Array:
    values = np.array([table.number(row, column.index, allow_missing=True) for row in rows])
    if column.role in _SIZES:  # often written only on the first row of each tube
        written = np.where(np.isnan(values), 0, np.arange(len(values)))
        values = values[np.maximum.accumulate(written)]
    return values * column.factor


def _described(column: Column) -> str:
    unit = f" in {column.unit}" if column.unit not in column.name else ""
    return f"column {column.name if column.name.isdigit() else repr(column.name)}{unit}"


def _only(table: Table, columns: list[Column]) -> Column:
    if len(columns) > 1:
        names = " and ".join(repr(column.name) for column in columns[:2])
        role = columns[0].role
        raise InputError(f"{table.name}: {names} may both be the {role}; give --columns {role}=N")
    return columns[0]


def _side_by_side(
    table: Table, driving: list[Column], responses: list[Column]
) -> list[tuple[Column, Column]]:
    if len(driving) == len(responses):
        by_label = {column.label: column for column in responses}
        if len(by_label) == len(driving) and by_label.keys() == {c.label for c in driving}:
            responses = [by_label[column.label] for column in driving]
        return list(zip(driving, responses, strict=True))
    column = _only(table, driving)
    return [(column, response) for response in responses]


def _groups(
    table: Table, blocks: Sequence[Block], label: Column | None, rate: Column | None
) -> Iterator[tuple[str, list[Row]]]:
    """Rows by their label; without labels, a blank line ends a test if the rates start over."""
    if label:
        groups: dict[str, list[Row]] = {}
        spellings: dict[str, str] = {}
        current = ""
        for row in (row for block in blocks for row in block.rows):
            if written := " ".join(row.cell(label.index).split()):
                current = spellings.setdefault(written.casefold(), written)
            groups.setdefault(current, []).append(row)
        if max(map(len, groups.values()), default=0) > 1:
            yield from groups.items()
        else:  # it numbers the points
            yield "", [rows[0] for rows in groups.values()]
        return
    rows: list[Row] = []
    earlier = np.empty(0)
    for block in blocks:
        if rate and len(blocks) > 1:
            rates = _values(table, block.rows, rate)
            rates = np.unique(rates[np.isfinite(rates)])
            overlap = min(len(rates), len(earlier)) > 2 and (
                rates[0] < earlier[-1] and earlier[0] < rates[-1]
            )
            if overlap:
                yield "", rows
                rows = []
            earlier = rates
        rows += block.rows
    yield "", rows


def _check_temperature(
    table: Table, rows: list[Row], header: Header | None, notes: list[str]
) -> None:
    """Curves at several temperatures are several fluids, however well one model fits them."""
    for k, name in enumerate(header.names if header else ()):
        if _TEMPERATURE.match(name):
            with suppress(InputError):  # the column is not needed
                values = [table.number(row, k) for row in rows if is_number(row.cell(k))]
                if values and max(values) - min(values) > _TEMPERATURE_DRIFT:
                    notes.append(
                        f"column {name!r} runs from {min(values):g} to {max(values):g} in one "
                        f"test; to split the test by it, give --columns test={k + 1}"
                    )


def _check_viscosity(
    table: Table, rows: list[Row], values: dict[str, Array], column: Column, notes: list[str]
) -> None:
    """A viscosity column is a free check on the units of the other two."""
    if not column.unit or not all(is_number(row.cell(column.index)) for row in rows):
        return
    try:
        viscosity = _values(table, rows, column)
    except InputError:
        return  # the column is not needed
    with np.errstate(all="ignore"):
        ratios = values["stress"] / values["shear_rate"] / viscosity
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if len(ratios) and not 0.8 < (ratio := np.median(ratios)) < 1.25:
        notes.append(
            f"stress over shear rate is {ratio:.2g} times the column {column.name!r}, which is "
            "not used; check the units"
        )
