"""What the user is told of a test: where it was read from, what was assumed, what is doubtful."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.readers.laboratory.columns import Choices, Column, is_bare_gamma
from ductfem.readers.laboratory.kinds import spread
from ductfem.readers.laboratory.labels import TEMPERATURE_DRIFT
from ductfem.readers.laboratory.layouts import Layout
from ductfem.readers.laboratory.measurement import OILFIELD, is_oilfield
from ductfem.readers.laboratory.runs import Run
from ductfem.readers.laboratory.vocabulary import ROLES, is_apparent
from ductfem.tables.rows import Row
from ductfem.units import display_unit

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
    return notes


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
