"""The columns that tell tests apart, found by their names or by what they hold."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.readers.laboratory.columns import Column
from ductfem.readers.laboratory.ramps import (
    JITTER,
    REPEAT_OFFSET,
    are_distinct_curves,
    count_rates,
    goes_on,
)
from ductfem.readers.laboratory.runs import Run
from ductfem.readers.laboratory.vocabulary import stem_and_unit
from ductfem.rheometry.smoothing import levels
from ductfem.tables.cells import Percentage, UnsavedFormula, is_number
from ductfem.tables.rows import Row

TEMPERATURE_DRIFT = 2.0  # degrees that a thermostat may let a sample wander in one test
_TEMPERATURE_NOISE = 0.5  # degrees between two readings of one temperature
_SHORTEST_CURVE = 3
_SAME_SETTING = 0.01  # a gap or a density read twice differs by less
_SHARED_RATES = 0.75  # of all the rates, in each of several curves whose rows alternate
_NAMED = ("test", "step", "concentration", "spindle", "temperature")
_STATUS = ("remark", "other")
_UNNAMED = ("", *_STATUS, "counter", "time", "diameter", "length", "gap", "width", "pressure_drop")
_CLOCKS = ("time", "counter", "strain")
_FEW_AGES = 3  # values of a clock that may be labels; a transient is recognized from four
# These follow the stress, so that their values would sort its scatter into curves.
_RESPONSES = ("stress", "viscosity", "dial", "torque", "compliance", "relaxation", "oscillation")


@dataclass(frozen=True)
class Points:
    """The rows of one or more tests, with what was set and what was measured in each."""

    run: Run
    rows: Sequence[Row]
    rate: Array
    stress: Array
    tube: Array  # a number for each size of capillary

    def tubes(self, points: Array) -> list[Array]:
        return _grouped(self.tube, points)


@dataclass(frozen=True)
class Group:
    labels: tuple[str, ...]
    points: Array
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Candidate:
    column: Column
    names: Array  # what each row would be called; an empty cell repeats the one above
    values: Array | None  # if the column holds only numbers
    is_named: bool  # as a label
    is_full: bool
    is_a_long_shot: bool = False  # a label only if the curves that it picks out plainly differ


def labelled_groups(data: Points, columns: Sequence[Column]) -> list[Group]:
    """The points, split by every column that labels them."""
    groups = [Group((), np.arange(len(data.rows)))]
    candidates = [each for column in columns for each in _candidates(data, column)]
    for candidate in sorted(candidates, key=lambda each: not each.is_named):
        groups = [part for group in groups for part in _split(data, group, candidate)]
    return sorted(groups, key=lambda group: group.points[0])


def _split(data: Points, group: Group, candidate: _Candidate) -> list[Group]:
    column, names = candidate.column, candidate.names
    parts = _grouped(names, group.points)
    if len(parts) == 1:
        is_label = candidate.is_named and _names_its_only_test(data, candidate)
    elif candidate.is_named:
        is_label = _is_no_counter(data, parts, candidate)
    else:
        tubes = data.tubes(group.points)
        is_label = any(
            _parts_curves(data, tube, candidate) or _sorts_into_curves(data, tube, candidate)
            for tube in tubes
        )
    if is_label:
        return [Group((*group.labels, names[part[0]]), part, group.notes) for part in parts]
    if len(parts) == 1 or candidate.is_a_long_shot:
        return [group]
    if column.role == "test" and _are_different_words(names[group.points]):
        note = f"{column.described} names another sample in each row; keep the rows of one fluid"
    elif _may_matter(data, group.points, candidate):
        note = (
            f"{column.described} changes within one test; to split the test by it, give "
            f"--columns test={column.index + 1}"
        )
    else:
        return [group]
    return [Group(group.labels, group.points, (*group.notes, note))]


def _are_different_words(names: Array) -> bool:
    """Not so for S1, S2 and S3, which only number the points."""
    return len({re.sub(r"\d+", "", name) for name in names}) > 1


def _names_its_only_test(data: Points, candidate: _Candidate) -> bool:
    """A sample's name always does, and any other label if it differs elsewhere in the table."""
    column = candidate.column
    if column.role == "temperature":
        return len(set(candidate.names)) > 1
    first = data.rows[0].cell(column.index)
    return column.role == "test" or any(
        r.cell(column.index) not in ("", first) for r in data.run.rows
    )


def _is_no_counter(data: Points, parts: list[Array], candidate: _Candidate) -> bool:
    """A column called "sample" or "step" may only number the points, or the rates."""
    if max(map(len, parts)) == 1:
        return False
    role, points = candidate.column.role, np.sort(np.concatenate(parts))
    in_blocks = len(_blocks(candidate.names, points)) == len(parts)
    if candidate.values is None or candidate.column.chosen or (role == "test" and in_blocks):
        return True
    rates = [count_rates(data.rate[part]) for part in parts]
    if role == "step" and not in_blocks:
        return any(_parts_curves(data, tube, candidate) for tube in data.tubes(points))
    if role == "step" and _make_one_sweep(data, parts):
        return False
    return max(rates) >= _SHORTEST_CURVE or (min(rates) > 1 and (in_blocks or role != "test"))


def _make_one_sweep(data: Points, parts: list[Array]) -> bool:
    """A wide range is often measured in intervals, each of which carries on the one before."""
    rates = [data.rate[part] for part in parts]
    return (
        min(map(count_rates, rates)) >= _SHORTEST_CURVE
        and all(goes_on(*pair) for pair in pairwise(rates))
        and not are_distinct_curves(data.rate, data.stress, parts, REPEAT_OFFSET)
    )


def _sorts_into_curves(data: Points, points: Array, candidate: _Candidate) -> bool:
    """Whether the values of any column at all pick out curves that are plainly different."""
    parts = _grouped(candidate.names, points)
    if not 1 < len(parts) <= len(points) / _SHORTEST_CURVE or not _overlap(data.rate, parts):
        return False
    # A clock that starts again at each rate would cut start-ups into curves of equal time.
    if candidate.column.role in _CLOCKS and len(parts) > _FEW_AGES:
        return False
    are_curves = min(count_rates(data.rate[part]) for part in parts) >= _SHORTEST_CURVE
    return are_curves and are_distinct_curves(data.rate, data.stress, parts, REPEAT_OFFSET)


def _parts_curves(data: Points, points: Array, candidate: _Candidate) -> bool:
    """Whether a column of any name changes just where one curve gives way to another."""
    parts = _grouped(candidate.names, points)
    shortest = 2 if candidate.values is None else _SHORTEST_CURVE  # numbers repeat by chance
    if not 1 < len(parts) <= len(points) / shortest:
        return False
    if candidate.is_a_long_shot or _is_one_setting(candidate, points):
        return False
    blocks = _blocks(candidate.names, points)
    if min(map(len, blocks)) >= shortest:
        rates = [data.rate[block] for block in blocks]
        breaks = not any(goes_on(*pair) for pair in pairwise(rates))
        # A status changes where the torque is low, which is also where the rate is erratic.
        if breaks and (candidate.column.role not in _STATUS or _overlap(data.rate, blocks)):
            return True
    if not candidate.is_full or candidate.column.role in ("counter", "time"):
        return False
    if min(count_rates(data.rate[part]) for part in parts) < shortest:
        return False
    alternates = 2 * len(blocks) > len(points) / len(parts) and _overlap(data.rate, parts)
    return alternates and (
        _share_their_rates(data.rate, parts) or are_distinct_curves(data.rate, data.stress, parts)
    )


def _is_one_setting(candidate: _Candidate, points: Array) -> bool:
    if candidate.values is None or candidate.column.role == "temperature":
        return False
    values = candidate.values[points]
    return bool(np.ptp(values) < _SAME_SETTING * np.abs(values).max())


def _overlap(rate: Array, parts: list[Array]) -> bool:
    """Whether each part reaches both sides of the middle rate."""
    middle = np.nanmedian(rate[np.concatenate(parts)])
    return all((rate[part] < middle).any() and (rate[part] > middle).any() for part in parts)


def _share_their_rates(rate: Array, parts: list[Array]) -> bool:
    """Whether every part has nearly every rate, equally often."""
    parts = [part[np.isfinite(rate[part]) & (rate[part] > 0)] for part in parts]
    ranks = levels(rate[np.concatenate(parts)], JITTER / 2)
    owners = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    counts = Counter(zip(owners.tolist(), ranks.tolist(), strict=True))
    is_full = len(counts) >= _SHARED_RATES * len(parts) * (ranks.max() + 1)
    return is_full and len(set(counts.values())) == 1


def _may_matter(data: Points, points: Array, candidate: _Candidate) -> bool:
    """A column that changes part of the way along a curve may still mark another sample."""
    parts = _grouped(candidate.names, points)
    if candidate.column.role == "concentration":
        return True
    if candidate.column.role == "step":
        return _make_one_sweep(data, parts)
    if candidate.column.role or not candidate.is_full or _is_one_setting(candidate, points):
        return False
    if len(parts) > len(points) / _SHORTEST_CURVE:
        return False
    if candidate.values is not None and not are_distinct_curves(data.rate, data.stress, parts):
        return False
    for tube in data.tubes(points):
        blocks = _blocks(candidate.names, tube)
        are_curves = all(count_rates(data.rate[block]) >= _SHORTEST_CURVE for block in blocks)
        if 1 < len(blocks) == len(set(candidate.names[tube])) and are_curves:
            return True
    return False


def _candidates(data: Points, column: Column) -> Iterator[_Candidate]:
    if column.role.endswith((*_RESPONSES, "modulus")):
        return
    cells = [row.cell(column.index) for row in data.rows]
    if column.role in (*_NAMED, *_UNNAMED):
        yield from _likely_candidates(data, column, cells)
    # The control of an experiment may have no label at all.
    is_unlikely = column.role not in (*_NAMED, *_UNNAMED) or not all(cells)
    if is_unlikely and not any(isinstance(cell, UnsavedFormula) for cell in cells):
        stem = stem_and_unit(column.name)[0]
        names = [f"{stem} {c}" if is_number(c) else c or f"no {stem}" for c in cells]
        yield _Candidate(column, np.array(names, dtype=object), None, False, False, True)


def _likely_candidates(data: Points, column: Column, cells: list[str]) -> Iterator[_Candidate]:
    is_named = column.role in _NAMED
    if is_named and column.role != "temperature":
        cells = list(map(data.run.table.saved, cells, data.rows))
    elif any(isinstance(cell, UnsavedFormula) for cell in cells):
        return
    if not any(cells) or not (is_named or cells[0]):
        return
    is_numeric = all(map(is_number, filter(None, cells))) or column.role == "temperature"
    values = data.run.glance(column.index, data.rows)
    if not is_numeric or np.isnan(values).all():
        yield _Candidate(column, _texts(cells), None, is_named, all(cells))
        return
    written = np.flatnonzero(~np.isnan(values))
    source = written[np.maximum(np.searchsorted(written, np.arange(len(cells)), "right") - 1, 0)]
    values = values[source]
    if column.role == "temperature":
        yield _Candidate(
            column, _temperatures(column, values, TEMPERATURE_DRIFT), values, True, True
        )
        yield _Candidate(
            column, _temperatures(column, values, _TEMPERATURE_NOISE), values, False, True
        )
    else:
        names = [
            _number_name(column, cells[k], value) for k, value in zip(source, values, strict=True)
        ]
        yield _Candidate(column, np.array(names, dtype=object), values, is_named, all(cells))


def _texts(cells: list[str]) -> Array:
    spellings: dict[str, str] = {}
    names, current = [], ""
    for cell in cells:
        if match := re.fullmatch(r"(\d+)\|\d+", cell):  # RheoWin's segment and point
            cell = f"segment {match[1]}"
        if written := " ".join(cell.split()):
            current = spellings.setdefault(
                unicodedata.normalize("NFKC", written).casefold().rstrip("."), written
            )
        names.append(current)
    return np.array(names, dtype=object)


def _number_name(column: Column, cell: str, value: float) -> str:
    if column.role == "test":
        return str(cell)
    number = f"{100 * value:.10g}%" if isinstance(cell, Percentage) else f"{value:.10g}"
    return f"{stem_and_unit(column.name)[0]} {number}".strip()


def _temperatures(column: Column, values: Array, gap: float) -> Array:
    """One name for all readings that no wider gap divides."""
    order = np.argsort(values)
    scale = re.search(r"(?<![A-Za-z])(?:deg ?)?([CFK])\b", f"{column.name} {column.unit}")
    unit = "°" if not scale else " K" if scale[1] == "K" else f" °{scale[1]}"
    names = np.empty(len(values), dtype=object)
    for points in np.split(order, np.flatnonzero(np.diff(values[order]) > gap) + 1):
        middle = float(np.median(values[points]))
        is_whole = abs(middle - round(middle)) < _TEMPERATURE_NOISE / 2
        names[points] = f"{round(middle, None if is_whole else 1):g}{unit}"
    return names


def _grouped(names: Array, points: Array) -> list[Array]:
    groups: dict[object, list[int]] = {}
    for point, name in zip(points.tolist(), names[points].tolist(), strict=True):
        groups.setdefault(name, []).append(point)
    return [np.array(group) for group in groups.values()]


def _blocks(names: Array, points: Array) -> list[Array]:
    own = names[points]
    return np.split(points, np.flatnonzero(own[1:] != own[:-1]) + 1)
