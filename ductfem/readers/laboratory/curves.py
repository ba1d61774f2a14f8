"""The tests in one pair of columns: read, split into curves, and each given its kind."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.laboratory import kinds
from ductfem.readers.laboratory.columns import Choices, Column
from ductfem.readers.laboratory.labels import Group, Points, labelled_groups
from ductfem.readers.laboratory.layouts import (
    SIZES,
    Layout,
    only,
)
from ductfem.readers.laboratory.measurement import (
    RATE_PER_RPM,
    Entry,
    Measurement,
    rate_and_stress,
    true_rates,
)
from ductfem.readers.laboratory.notes import (
    assumptions,
    doubts,
    doubts_of_shape,
    is_rotational,
    overruled,
    source,
)
from ductfem.readers.laboratory.ramps import (
    apart_from_holds,
    direction,
    goes_on,
    ramps,
)
from ductfem.readers.laboratory.runs import Run
from ductfem.tables.rows import Row

_Part = tuple[Array, str]  # points, and their kind


def curves(run: Run, layout: Layout, rows: Sequence[Row], choices: Choices) -> list[Entry]:
    used = _used_columns(run, layout)
    rows = [row for row in rows if any(row.cell(column.index) for column in used[:2])]
    if not rows:
        return []
    _check_spindle(run, layout, choices)
    values = {column.role: _values(run, rows, column) for column in used}
    rate, stress = rate_and_stress(values, choices.spindle_factor)
    sizes = np.nan_to_num([np.zeros(len(rows)), *(values[s] for s in SIZES if s in values)])
    data = Points(run, rows, rate, stress, np.unique(sizes, axis=1, return_inverse=True)[1].ravel())
    others = {
        c.role: run.glance(c.index, rows)
        for c in reversed(layout.beside("time", "strain", "temperature"))
    }
    # The gap of a rheometer may label its tests, but the sizes of tubes belong to one test.
    labels = [
        c for c in layout.others if c not in used and (c.role != "spindle" or "rpm" in values)
    ]
    described, assumed = source(layout, used, choices), assumptions(run, layout, used)
    entries = []
    for group in labelled_groups(data, labels):
        for ramp, points, kind in _parts(data, group, layout, others):
            own = {role: column[points] for role, column in values.items()}
            test = Measurement(name_of(run, layout, group, ramp), described, kind=kind)
            test = _with_values(test, layout, own, rate[points], stress[points])
            own_rows = [rows[k] for k in points]
            notes = [*assumed, *group.notes, *doubts(run, layout, own_rows, own)]
            if len(data.tubes(points)) == 1 and kind == kinds.STEADY:
                time = others["time"][points] if "time" in others else None
                notes += doubts_of_shape(rate[points], stress[points], time)
            if choices.assume_steady and _may_be_steady(test, layout):
                notes.append(overruled(kind))
                test = replace(test, kind=kinds.STEADY)
            is_used = test.kind in kinds.POOLABLE
            entries.append(entry_of(run, test, own_rows, notes if is_used else (), layout.name))
    return entries


def _may_be_steady(test: Measurement, layout: Layout) -> bool:
    """Whether a test of another kind has the several shear rates that a flow curve needs."""
    if test.kind in kinds.FLOW_CURVES or test.shear_rate is None or "freq" in layout.driving.role:
        return False
    return len(set(test.shear_rate[test.shear_rate > 0])) > 1


def _used_columns(run: Run, layout: Layout) -> list[Column]:
    needed: Sequence[str] = SIZES if layout.driving.role.endswith("flow_rate") else ()
    needed = ("loss_modulus",) if layout.response.role == "storage_modulus" else needed
    extra = [only(run, found) for role in needed if (found := layout.beside(role))]
    return [layout.driving, layout.response, *extra]


def _check_spindle(run: Run, layout: Layout, choices: Choices) -> None:
    if layout.driving.role != "rpm":
        return
    if layout.response.role != "dial" and not choices.spindle_factor:
        raise InputError(
            f"{run.table.name} has speeds but no shear rates, so no flow curve yet; give "
            "--spindle-factor, the spindle's shear rate in 1/s "
            f"for each rpm ({RATE_PER_RPM} for an oilfield viscometer)"
        )
    if layout.response.role == "dial" and choices.spindle_factor:
        raise dial_with_spindle(run)


def dial_with_spindle(run: Run) -> InputError:
    return InputError(
        f"{run.table.name} has dial readings, whose stresses --spindle-factor does not give; add "
        "a column of viscosities, or leave the option out for an oilfield viscometer"
    )


def _values(run: Run, rows: Sequence[Row], column: Column) -> Array:
    values = run.numbers(column.index, rows)
    if column.role in SIZES:  # often written only on the first row of each tube
        written = [k if row.cell(column.index).strip("-–—") else 0 for k, row in enumerate(rows)]
        values = values[np.maximum.accumulate(written)]
    with np.errstate(over="ignore"):
        return values * column.factor


def _parts(
    data: Points, group: Group, layout: Layout, others: dict[str, Array]
) -> Iterator[tuple[str, Array, str]]:
    """The name of each ramp or hold in a group of points, its points and its kind."""
    if layout.driving.role.endswith("flow_rate"):
        yield from _named(data, _tube_ramps(data, group.points))
        return

    def kind_of(points: Array) -> str:
        own = {role: values[points] for role, values in others.items()}
        if "frequency" in layout.driving.role:
            return kinds.kind_of_sweep(data.rate[points], own)
        names = [*group.labels, layout.name, data.run.title.name]
        return kinds.kind_of(data.rate[points], data.stress[points], own, names)

    for block in _between_blank_lines(data, group):
        if kinds.swings(data.rate[block]):
            parts = [(block, kinds.OSCILLATION)]
        elif kind_of(block) == kinds.CREEP:  # whose rate may settle, and look like a hold
            parts = [(block, kinds.CREEP)]
        else:
            pieces = apart_from_holds(data.rate[block], data.stress[block])
            parts = [part for k in pieces for part in _steady_ramps(data, block[k], kind_of)]
        yield from _named(data, parts)


def _steady_ramps(data: Points, points: Array, kind_of: Callable[[Array], str]) -> list[_Part]:
    """Only flow curves are cut where the rate turns. Two may together look like a heating."""
    kind = kind_of(points)
    if kind in (*kinds.FLOW_CURVES, kinds.TEMPERATURE_RAMP, kinds.OSCILLATION):
        pieces = [points[k] for k in ramps(data.rate[points], data.stress[points])]
        parts = [(piece, kind_of(piece)) for piece in pieces] if len(pieces) > 1 else []
        if any(own in kinds.FLOW_CURVES for _, own in parts):
            return parts
    return [(points, kind)]


def _tube_ramps(data: Points, points: Array) -> list[_Part]:
    """The first ramps of all the tubes make one test, as Bagley and Mooney need; and so on."""
    tests: dict[int, list[Array]] = {}
    for tube in data.tubes(points):
        for k, ramp in enumerate(ramps(data.rate[tube], data.stress[tube])):
            tests.setdefault(k, []).append(tube[ramp])
    return [(np.sort(np.concatenate(parts)), kinds.STEADY) for parts in tests.values()]


def _named(data: Points, parts: list[_Part]) -> Iterator[tuple[str, Array, str]]:
    """Ramps are called up and down if there are both, and a stay between them a hold."""
    ways = [direction(data.rate[p]) if kind in kinds.FLOW_CURVES else "" for p, kind in parts]
    for way, (points, kind) in zip(ways, parts, strict=True):
        is_hold = len(parts) > 1 and kind in (kinds.ONE_RATE, kinds.START_UP)
        yield "hold" if is_hold else way if {"up", "down"} <= set(ways) else "", points, kind


def _between_blank_lines(data: Points, group: Group) -> list[Array]:
    """Without labels, a blank line ends a test if the rates start over."""
    starts = [block.rows[0].line for block in data.run.blocks if block.rows]
    if group.labels or len(starts) == 1:
        return [group.points]
    numbers = np.searchsorted(starts, [data.rows[k].line for k in group.points], "right")
    edges = np.flatnonzero(np.diff(numbers)) + 1
    blocks = [rate[np.isfinite(rate)] for rate in np.split(data.rate[group.points], edges)]
    cuts = [
        edge
        for edge, a, b in zip(edges, blocks, blocks[1:], strict=False)
        if min(len(set(a)), len(set(b))) > 2
        and b.min() < a.max()
        and a.min() < b.max()
        and not goes_on(a, b)
    ]
    return np.split(group.points, cuts)


def _with_values(
    test: Measurement, layout: Layout, values: dict[str, Array], rate: Array, stress: Array
) -> Measurement:
    if layout.driving.role.endswith("flow_rate"):
        return Measurement(test.name, test.source, **values, kind=test.kind)
    if layout.driving.role == "apparent_rate" and not is_rotational(layout):
        return replace(test, shear_rate=true_rates(rate, stress), stress=stress, apparent_rate=rate)
    return replace(test, shear_rate=rate, stress=stress)


def name_of(run: Run, layout: Layout, group: Group, ramp: str) -> str:
    labels = [label for label in group.labels if label] or [layout.name or run.title.name]
    return " ".join([*labels, ramp]).strip()


def entry_of(
    run: Run, test: Measurement, rows: Sequence[Row], notes: Sequence[str] = (), beside: str = ""
) -> Entry:
    details = (beside, run.title.name, run.title.result, rows[0].sheet)
    return Entry(test, rows[0].sheet, rows[0].line, len(rows), details, tuple(notes))
