"""What the user is told of a test: where it was read from, what was assumed, what is doubtful."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.laboratory.columns import Choices, Column, is_bare_gamma
from ductfem.readers.laboratory.kinds import may_be_creep, spread
from ductfem.readers.laboratory.labels import TEMPERATURE_DRIFT
from ductfem.readers.laboratory.layouts import Layout
from ductfem.readers.laboratory.measurement import OILFIELD, is_oilfield
from ductfem.readers.laboratory.programs import is_logarithmic, is_programmed
from ductfem.readers.laboratory.ramps import has_distinct_repeats
from ductfem.readers.laboratory.runs import Run
from ductfem.readers.laboratory.vocabulary import (
    ROLES,
    hints_at_apparent_rates,
    is_apparent,
    is_qualified,
)
from ductfem.tables.rows import Row
from ductfem.units import case_doubt, display_unit

_UNIT_GOES_WITHOUT_SAYING = ("shear_rate", "apparent_rate", "rpm", "dial", "angular_frequency")
_SAME_VISCOSITY = 1.25  # rounding gives less than this ratio, and a wrong unit more


def is_rotational(layout: Layout) -> bool:
    """Whether an apparent rate is that of a rotor or a slit, and so not a round capillary's."""
    return bool(layout.beside("torque", "rpm", "gap", "width"))


def source(layout: Layout, used: Sequence[Column], choices: Choices) -> str:
    text = ", ".join(f"{c.role.replace('_', ' ')} from {c.described}" for c in used)
    if layout.response.role == "dial":
        return f"{text or 'dial readings by column'} ({OILFIELD})"
    if layout.driving.role == "rpm":
        return f"{text} ({choices.spindle_factor:g} 1/s per rpm)"
    if layout.driving.role == "apparent_rate" and not is_rotational(layout):
        return f"{text} (with Rabinowitsch's correction for a round capillary)"
    return f"{text} (by the Cox-Merz rule)" if "frequency" in layout.driving.role else text


def overruled(kind: str) -> str:
    return f"a test that looks like {kind!r} is taken as steady flow, by --assume-steady"


def assumptions(run: Run, layout: Layout, used: Sequence[Column]) -> list[str]:
    """What holds for every test in these columns."""
    notes = [*layout.notes]
    notes += [
        f"line {line} sums up the others, so it is left out" for line in sorted(run.summaries)
    ]
    notes += [
        f"{c.described} has no unit, so it is read in {display_unit(ROLES[c.role][0])}; "
        f"if it is not, give --column-units {c.role}=UNIT"
        for c in used
        if not c.unit and c.name and c.role not in _UNIT_GOES_WITHOUT_SAYING
    ]
    rate = layout.driving
    if is_bare_gamma(rate):
        notes.append(f"{rate.described} is read as a shear rate, not a strain; write its unit")
    is_uncorrected = rate.role == "apparent_rate" and is_rotational(layout)
    if is_uncorrected or (rate.role == "shear_rate" and is_apparent(rate.name)):
        notes.append(
            f"{rate.described} is used as it stands, though a true rate would differ; only a "
            "round capillary's apparent_rate is corrected"
        )
    titles = [row.text for row in run.captions]
    is_plain = rate.role == "shear_rate" and not rate.chosen and not is_qualified(rate.name)
    if is_plain and any(map(hints_at_apparent_rates, titles)) and not is_rotational(layout):
        notes.append(
            f"{rate.described} is read as true rates, though the title speaks of a capillary or "
            f"of apparent values; give --columns apparent_rate={rate.index + 1} to correct them, "
            f"or shear_rate={rate.index + 1} if they are true"
        )
    if layout.response.role == "dial" and not used and run.units.keys() & {"stress", "viscosity"}:
        notes.append(
            "the numbers under the speeds are read as dial readings, though the title speaks of "
            "stresses or viscosities; if they are those, write them beside a column of speeds"
        )
    return notes + [note for column in used if (note := _doubt_of_unit(column))]


def _doubt_of_unit(column: Column) -> str:
    doubt = case_doubt(column.unit, ROLES[column.role][0])
    # A spreadsheet gives a cell's first letter a capital.
    if not doubt and re.fullmatch(r"MPa\W?s", column.unit) and not column.unit_given:
        doubt = f"{column.unit!r} is read as a million Pa.s; write mPa.s if that is meant"
    return doubt and f"{column.described}: {doubt}"


def doubts(
    run: Run, layout: Layout, rows: Sequence[Row], values: dict[str, Array]
) -> Iterator[str]:
    """What the numbers of one test put in doubt."""
    if "dial" in values and not is_oilfield(values["rpm"], values["dial"]):
        yield (
            f"the readings are taken as an oilfield viscometer's ({OILFIELD}) but do not look "
            "like them; for another instrument, give its viscosities and --spindle-factor"
        )
    for column in layout.beside("temperature"):
        if spread(degrees := run.glance(column.index, rows)) > TEMPERATURE_DRIFT:
            yield (
                f"column {column.name!r} runs from {np.nanmin(degrees):g} to "
                f"{np.nanmax(degrees):g} in one test, so its points are not of one fluid"
            )
    viscosities = layout.beside("viscosity")
    if values.keys() == {"shear_rate", "stress"} and len(viscosities) == 1:
        ratio = _over_viscosity(run, rows, values, viscosities[0])
        if not 1 / _SAME_VISCOSITY < ratio < _SAME_VISCOSITY:
            yield (
                f"stress over shear rate is {ratio:.2g} times the column "
                f"{viscosities[0].name!r}, which is not used; check the units"
            )


def doubts_of_shape(rate: Array, stress: Array, time: Array | None) -> Iterator[str]:
    if has_distinct_repeats(rate, stress):
        yield (
            "the points at each rate differ in the same way throughout, so they are not repeats; "
            "label them in a column if they are different tests, or keep only the settled ones"
        )
    if is_logarithmic(time) and not is_programmed(rate, None):
        yield (
            "the times are in logarithmic steps and the rates in none, as in a start-up or creep "
            "test; if it is one, keep only the settled point of each of several such tests"
        )
    elif time is not None and may_be_creep(rate, stress):
        yield (
            "the stress does not rise with the rate; if it was held, this is a creep test, and "
            "only the settled rate at each of several stresses makes a flow curve"
        )


def _over_viscosity(
    run: Run, rows: Sequence[Row], values: dict[str, Array], column: Column
) -> float:
    """A viscosity column is a free check on the units of the other two. 1 if it tells nothing."""
    try:
        factor = column.factor if column.unit else np.nan
    except InputError:
        return 1.0  # the column is not needed
    with np.errstate(all="ignore"):
        ratios = values["stress"] / values["shear_rate"] / run.glance(column.index, rows) / factor
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.median(ratios)) if len(ratios) else 1.0
