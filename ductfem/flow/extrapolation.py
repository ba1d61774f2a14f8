"""Whether the data behind its fluid support a flow."""

from __future__ import annotations

import warnings

import numpy as np

from ductfem.errors import DuctfemWarning
from ductfem.flow.fields.walls import wall_stress
from ductfem.flow.result import Flow, field_of
from ductfem.fluids import Fluid, Table
from ductfem.fluids.evidence import evidence_of, fitted_law

# Data show a yield stress if they reach this shear rate, a strain of one in a minute or slower,
# and the stress there is within this factor of it.
_CREEPING_RATE, _LEVEL = 1 / 60, 1.1


def warn_of_fit(fluid: Fluid) -> None:
    """Repeat the warnings of the fit that gave this fluid."""
    if evidence := evidence_of(fluid):
        for caution in evidence.cautions(fitted_law(fluid)._name):
            warnings.warn(f"in the fit of this fluid, {caution}", DuctfemWarning, stacklevel=3)


def warn_of_extrapolation(flow: Flow) -> None:
    measured = flow.fluid.measured_range
    if measured is None:
        return
    if (
        caution := _of_arrest(flow, measured[0])
        if flow.arrested
        else _of_wall_rates(flow, measured)
    ):
        warnings.warn(caution, DuctfemWarning, stacklevel=3)


def _of_arrest(flow: Flow, lowest: float) -> str | None:
    fluid = flow.fluid
    # A table's yield stress was given to it, or measured at rest.
    if isinstance(fluid, Table) or not (fluid.yield_stress and flow.pressure_gradient):
        return None
    if lowest <= _CREEPING_RATE and fluid.stress(lowest) <= _LEVEL * fluid.yield_stress:
        return None
    return (
        "'no flow' rests on a yield stress extrapolated below the measured shear rates, which "
        f"stop at {lowest:.2g} 1/s; the fluid may still creep, so measure at lower rates"
    )


def _of_wall_rates(flow: Flow, measured: tuple[float, float]) -> str | None:
    # Wall stress vanishes in convex corners and is unbounded at others, so extremes say nothing.
    walls = wall_stress(field_of(flow, refined=False), flow.section)
    typical = np.quantile(
        abs(walls.stress), [0.5, 0.95], weights=walls.length, method="inverted_cdf"
    )
    median, high = (float(rate) for rate in flow.fluid.shear_rate(typical))
    if high > measured[1]:
        found = f"reaches {high:.3g} 1/s, {high / measured[1]:.3g} times the highest"
    elif median < measured[0]:
        found = f"is about {median:.3g} 1/s, {median / measured[0]:.3g} times the lowest"
    else:
        return None
    return (
        f"the wall shear rate {found} at which the fluid was measured "
        f"({measured[0]:.3g} to {measured[1]:.3g} 1/s); the result extrapolates the data"
    )
