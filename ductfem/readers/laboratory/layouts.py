"""Which columns make a curve: one pair, pairs side by side, or a column for each sample."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ductfem.errors import InputError
from ductfem.readers.laboratory.columns import Choices, Column
from ductfem.readers.laboratory.measurement import is_oilfield
from ductfem.readers.laboratory.runs import Run
from ductfem.readers.laboratory.vocabulary import ROLES, after_a_label, is_apparent, stem_and_unit
from ductfem.tables.cells import split_unit
from ductfem.tables.rows import Row
from ductfem.units import quantities_of

# What was set and what was measured, in order of preference.
_SPINDLE_PAIRS = (("rpm", "viscosity"), ("rpm", "stress"))
_PAIRS = (
    ("shear_rate", "stress"),
    ("shear_rate", "viscosity"),
    ("flow_rate", "pressure_drop"),
    ("mass_flow_rate", "pressure_drop"),
    ("apparent_rate", "stress"),
    ("apparent_rate", "viscosity"),
    ("stress", "viscosity"),
    ("rpm", "dial"),
    ("flow_rate", "head"),
    ("mass_flow_rate", "head"),
    *_SPINDLE_PAIRS,
)
_SWEEP_PAIRS = tuple(
    (frequency, response)
    for response in ("complex_viscosity", "complex_modulus", "storage_modulus", "viscosity")
    for frequency in ("angular_frequency", "frequency")
)
SIZES = ("diameter", "length", "gap", "width")
_RESPONSES = ("stress", "viscosity", "dial")
_OILFIELD_SPEEDS = {600, 300, 200, 100, 60, 30, 20, 10, 6, 3, 2, 1}


@dataclass(frozen=True)
class Layout:
    """The columns of one curve, or of several that lie one below another."""

    driving: Column
    response: Column
    others: tuple[Column, ...] = ()  # its sizes, labels, time and so on
    name: str = ""  # if there are several side by side
    notes: tuple[str, ...] = ()

    def beside(self, *roles: str) -> list[Column]:
        return [column for column in self.others if column.role in roles]


def steady_layouts(run: Run, columns: list[Column], choices: Choices) -> list[Layout]:
    columns = _without_uncorrected(_filled(run, columns))
    layouts = _layouts(run, columns, _pairs(choices))
    if not layouts and choices.columns.keys().isdisjoint(_RESPONSES):
        layouts = _layouts(run, _labelled_first(run, columns, choices), _pairs(choices))
        return layouts or _by_sample(run, columns, choices)
    return layouts


def sweep_layouts(run: Run, columns: list[Column]) -> list[Layout]:
    """A frequency with a complex viscosity, or with the moduli that give one."""
    layouts = _layouts(run, _filled(run, columns), _SWEEP_PAIRS)
    return [x for x in layouts if x.response.role != "storage_modulus" or x.beside("loss_modulus")]


def unnamed_layouts(run: Run, choices: Choices) -> tuple[Run, list[Layout]]:
    """Two columns with no names are shear rate and stress, unless they look like anything else.

    So are pairs of them, if a name stands over each pair or something else shows them as pairs.
    """
    numeric = run.numeric_columns
    firsts, seconds = numeric[::2], numeric[1::2]
    if len(firsts) != len(seconds) or not firsts:
        return run, []
    if len(firsts) > 1:
        if _stands_over(run.rows[0], firsts):  # numbers for names
            first = replace(run.blocks[0], rows=run.blocks[0].rows[1:])
            run = replace(
                run, blocks=[b for b in (first, *run.blocks[1:]) if b.rows], captions=(run.rows[0],)
            )
        are_named = any(_stands_over(row, firsts) for row in run.captions)
        are_apart = all(b - a > 1 for a, b in zip(seconds, firsts[1:], strict=False))
        same_rates = len({tuple(row.cell(k) for row in run.rows) for k in firsts}) == 1
        if not (are_named or are_apart or same_rates) or not run.rows:
            return run, []
    note = (
        "the columns have no names, so they are read as shear rate and stress, in SI unless "
        "--column-units is given; if they are not, give --columns"
    )
    is_viscosity = choices.units.keys() & set(_RESPONSES) == {"viscosity"}
    columns = [Column(k) for k in range(run.width)]
    for rate, response in zip(firsts, seconds, strict=True):
        if not is_viscosity:
            _refuse_other_curves(run, rate, response)
        columns[rate] = columns[rate].as_role("shear_rate", run, choices)
        role = "viscosity" if is_viscosity else "stress"
        columns[response] = columns[response].as_role(role, run, choices)
    notes = (note.replace("and stress", "and viscosity") if is_viscosity else note,)
    return run, [replace(layout, notes=notes) for layout in _layouts(run, columns, _PAIRS)]


def only(run: Run, columns: Sequence[Column]) -> Column:
    if len(columns) > 1:
        names = " and ".join(repr(column.name) for column in columns[:2])
        role = columns[0].role
        raise InputError(
            f"{run.table.name}: {names} may both be the {role}; give --columns {role}=N"
        )
    return columns[0]


def _pairs(choices: Choices) -> Sequence[tuple[str, str]]:
    return (*_SPINDLE_PAIRS, *_PAIRS) if choices.spindle_factor else _PAIRS


def _stands_over(row: Row, columns: list[int]) -> bool:
    return [k for k, cell in enumerate(row.cells) if cell] == columns


def _refuse_other_curves(run: Run, rate: int, response: int) -> None:
    first, second = run.numbers(rate, run.rows), run.numbers(response, run.rows)
    order = np.argsort(first)[: np.count_nonzero(np.isfinite(first))]
    if {600.0, 300.0} <= set(first[order]) <= _OILFIELD_SPEEDS:
        doubt, other = "the speeds are an oilfield viscometer's", "rpm={},dial={}"
    elif len(order) > 1 and second[order[-1]] <= second[order[0]]:
        doubt, other = "the second does not rise with the first", "shear_rate={},viscosity={}"
    else:
        return
    numbers = rate + 1, response + 1
    raise InputError(
        f"{run.table.place(run.rows[0])}: the columns have no names and {doubt}; give --columns "
        f"{other.format(*numbers)} or --columns shear_rate={numbers[0]},stress={numbers[1]}"
    )


def _filled(run: Run, columns: list[Column]) -> list[Column]:
    """Instruments export columns that a test leaves empty, or at zero for want of a constant."""

    def is_filled(column: Column) -> bool:
        cells = (row.cell(column.index) for row in run.rows)
        return any(re.search(r"[1-9]", cell) for cell in cells)

    return [
        c for c in columns if c.role not in ROLES or c.role == "test" or c.chosen or is_filled(c)
    ]


def _without_uncorrected(columns: list[Column]) -> list[Column]:
    """A capillary's corrected values are taken before its apparent ones, and never mixed."""
    apparent = [c for c in columns if is_apparent(c.name) and not c.chosen]
    if not any(column.role == "apparent_rate" for column in apparent):
        return columns
    corrected = {column.role for column in columns if column not in apparent}
    if "shear_rate" not in corrected:
        unused = [c for c in apparent if c.role == "stress" and "stress" in corrected]
    elif corrected & {"stress", "viscosity"}:
        unused = apparent
    elif any(column.role == "stress" for column in apparent):
        unused = [column for column in apparent if column.role != "stress"]
    else:
        unused = [column for column in columns if column.role == "shear_rate" and not column.chosen]
    return [column for column in columns if column not in unused]


def _layouts(run: Run, columns: list[Column], pairs: Sequence[tuple[str, str]]) -> list[Layout]:
    roles, chosen = {c.role for c in columns}, {c.role for c in columns if c.chosen}
    if not (present := [pair for pair in pairs if roles.issuperset(pair)]):
        return []
    best = max(present, key=lambda pair: len(chosen.intersection(pair)))
    drivings, responses = ([c for c in columns if c.role == role] for role in best)
    found = _side_by_side(run, drivings, responses)
    rest = [column for column in columns if column.role not in best]
    names = _names(run, found) if len(found) > 1 else [""]
    return [
        Layout(*pair, _own(rest, k, found), name)
        for k, (pair, name) in enumerate(zip(found, names, strict=True))
    ]


def _side_by_side(
    run: Run, drivings: list[Column], responses: list[Column]
) -> list[tuple[Column, Column]]:
    if len(drivings) == len(responses):
        by_label = {column.label: column for column in responses}
        if len(by_label) == len(drivings) and by_label.keys() == {c.label for c in drivings}:
            responses = [by_label[column.label] for column in drivings]
        return list(zip(drivings, responses, strict=True))
    # Each response goes with the last rate before it, if that leaves no rate alone.
    before = [[d for d in drivings if d.index < response.index] for response in responses]
    if all(before) and len({rates[-1] for rates in before}) == len(drivings):
        return [(rates[-1], response) for rates, response in zip(before, responses, strict=True)]
    return [(only(run, drivings), response) for response in responses]


def _own(rest: list[Column], k: int, pairs: list[tuple[Column, Column]]) -> tuple[Column, ...]:
    """The other columns of pair k. Of those that are repeated for each pair, it has its own."""
    alike: dict[object, list[Column]] = {}
    for column in rest:
        has_role = len(pairs) > 1 and column.role
        alike.setdefault(column.role if has_role else column.name or column.index, []).append(
            column
        )
    own = [same[k : k + 1] if len(same) == len(pairs) > 1 else same for same in alike.values()]
    return tuple(sorted((column for same in own for column in same), key=lambda c: c.index))


def _names(run: Run, pairs: list[tuple[Column, Column]]) -> list[str]:
    """What stands over or under each pair's header; or else the name of its response."""
    ends = [max(driving.index, response.index) + 1 for driving, response in pairs]
    shared = len({driving for driving, _ in pairs}) == 1
    starts = [pairs[0][1].index if shared else 0, *ends[:-1]]
    parts: list[list[str]] = []
    for row in run.captions:
        names = [" ".join(filter(None, row.cells[a:b])) for a, b in zip(starts, ends, strict=True)]
        if names[0] and any(names[1:]) and not any(cell.endswith(":") for cell in row.cells):
            for k in range(1, len(names)):  # a name may stand over several pairs
                names[k] = names[k] or names[k - 1]
            parts += [names] if len(set(names)) > 1 else []
    if parts:
        return [" ".join(words) for words in zip(*parts, strict=True)]
    own = [response.name or f"column {response.index + 1}" for _, response in pairs]
    return [f"{run.title.name} {name}".strip() for name in own]


def _labelled_first(run: Run, columns: list[Column], choices: Choices) -> list[Column]:
    """Columns called like "Gel A viscosity" in their roles, if there are several."""
    meanings = {c: after_a_label(c.name) for c in columns if c.role not in ROLES}
    found = {
        c: replace(c, unit=c.unit or m.unit, label=m.label).as_role(m.role, run, choices)
        for c, m in meanings.items()
        if m.role
    }
    return [found.get(column, column) for column in columns] if len(found) > 1 else columns


def _by_sample(run: Run, columns: list[Column], choices: Choices) -> list[Layout]:
    """One column of rates or speeds, and one under each sample's name."""
    numeric = [c for c in columns if any(split_unit(row.cell(c.index)) for row in run.rows)]
    samples = list(filter(_names_a_sample, numeric))
    drivings = [c for c in columns if c.role in ("shear_rate", "apparent_rate", "rpm")]
    if not samples or not drivings:
        return []
    said = [role for role in _RESPONSES if role in choices.units]
    said = said or [role for role in _RESPONSES if role in run.units]
    by_unit = {
        c: role for c in samples for role in _RESPONSES if ROLES[role][0] in quantities_of(c.unit)
    }
    notes: tuple[str, ...] = ()
    if len(set(by_unit.values())) == 1:
        samples, [role] = list(by_unit), set(by_unit.values())
        if role != "dial" and role not in said:
            notes = (
                f"the columns in {samples[0].unit} are read as the {role} of one sample each; "
                "if they are not, give --columns",
            )
    elif len(said) == 1:
        [role] = said
    else:
        possible = [c for c in numeric if c in samples or c.role == "other"]  # "Normal mud"
        role, samples = "dial", [c for c in possible if _is_dial(run, drivings, c)]
    # What stands in brackets after a sample's name may be no unit: "Mud (aged)".
    samples = [c if _is_unit(c.unit) else replace(c, unit="") for c in samples]
    found = {column.index: column.as_role(role, run, choices) for column in samples}
    layouts = _layouts(
        run, [found.get(column.index, column) for column in columns], _pairs(choices)
    )
    return [replace(x, name=_sample_name(x.response), notes=notes) for x in layouts]


def _sample_name(column: Column) -> str:
    stem, unit = stem_and_unit(column.name)
    return stem if _is_unit(unit) else column.name


def _is_unit(text: str) -> bool:
    return text not in ("", "%") and bool(quantities_of(text))


def _names_a_sample(column: Column) -> bool:
    """A condition with its value, such as "Temp 25", is a sample's name."""
    has_value = bool(re.search(r"(?i)\d|\b(up|down)\b", stem_and_unit(column.name)[0]))
    is_condition = column.role in ("temperature", "concentration", "step") and has_value
    return bool(column.name) and (column.role in ("", "test") or is_condition) and not column.chosen


def _is_dial(run: Run, drivings: list[Column], column: Column) -> bool:
    """Whether a column with no unit rises with an oilfield viscometer's speeds as a dial would."""
    speeds = [driving for driving in drivings if driving.role == "rpm"]
    if not speeds or _is_unit(column.unit) or column.unit == "%":
        return False
    rpm, dial = run.glance(speeds[0].index, run.rows), run.glance(column.index, run.rows)
    known = np.isfinite(rpm + dial)
    if not known.any():
        return True  # so that reading it says what is wrong with its numbers
    rpm, dial = rpm[known], dial[known]
    counts = np.array_equal(dial, np.arange(1, len(dial) + 1))
    return is_oilfield(rpm, dial) and not counts and dial[rpm.argmax()] > dial[rpm.argmin()]
