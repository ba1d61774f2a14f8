"""Whether the data behind its fluid support a flow."""

from __future__ import annotations

import warnings

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning
from ductfem.flow.fields.walls import wall_stress
from ductfem.flow.result import Flow, field_of
from ductfem.fluids import Fluid, Table
from ductfem.fluids.evidence import covariance_of, evidence_of, fitted_law

# Data show a yield stress if they reach this shear rate, a strain of one in a minute or slower,
# and the stress there is within this factor of it.
_CREEPING_RATE, _LEVEL = 1 / 60, 1.1
_TYPICAL = 0.5, 0.95  # quantiles: the median, and a high one


def warn_of_fit(fluid: Fluid) -> None:
    """Repeat the warnings of the fit that gave this fluid."""
    if evidence := evidence_of(fluid):
        for caution in evidence.cautions(fitted_law(fluid)._name):
            warnings.warn(f"in the fit of this fluid, {caution}", DuctfemWarning, stacklevel=3)


def warn_of_zones(flow: Flow) -> None:
    """What is said of a single fluid's data must be said of each zone's."""
    if not flow.zones:
        return
    for number, fluid in enumerate(fluids := (flow.fluid, *(each for _, each in flow.zones))):
        if number:
            warn_of_fit(fluid)
        if caution := _caution_in_zone(flow, number, fluid):
            name = f"zone {number}" if number else "the main fluid"
            warnings.warn(f"in {name}, {caution}", DuctfemWarning, stacklevel=3)
    if any(covariance_of(fluid) is not None for fluid in fluids):
        warnings.warn(
            "the scatter of a fitted fluid is not carried to a flow with zones, so it has no "
            "interval, and its error is only the numerical one",
            DuctfemWarning,
            stacklevel=3,
        )


def _caution_in_zone(flow: Flow, number: int, fluid: Fluid) -> str | None:
    if fluid.measured_range is None:
        return None
    field = field_of(flow, refined=False)
    if not (own := field.mesh.material == number).any():
        return None
    if not flow.flow_rates[number]:
        return caution_of_arrest(fluid) if flow.pressure_gradient else None
    rule = field.space.gradient(2 * field.order)
    rates = np.abs(rule.apply(field.values))[own]
    # Weighted by the shear, which is where a fluid's law decides the flow.
    weights = rule.weights[own] * rates + 1e-300
    typical = np.quantile(rates.ravel(), _TYPICAL, weights=weights.ravel(), method="inverted_cdf")
    return caution_of_stresses(fluid, fluid.stress(typical), "the shear rate")


def warn_of_extrapolation(flow: Flow) -> None:
    if caution := caution_of(flow):
        warnings.warn(caution, DuctfemWarning, stacklevel=3)


def caution_of(flow: Flow) -> str | None:
    if flow.fluid.measured_range is None or flow.zones:
        return None
    if flow.arrested:
        return caution_of_arrest(flow.fluid) if flow.pressure_gradient else None
    return caution_of_stresses(flow.fluid, typical_wall_stresses(flow))


def caution_of_arrest(fluid: Fluid) -> str | None:
    # A table's yield stress was given to it, or measured at rest.
    if isinstance(fluid, Table) or not fluid.yield_stress or fluid.measured_range is None:
        return None
    lowest = fluid.measured_range[0]
    if lowest <= _CREEPING_RATE and fluid.stress(lowest) <= _LEVEL * fluid.yield_stress:
        return None
    return (
        "'no flow' rests on a yield stress extrapolated below the measured shear rates, which "
        f"stop at {lowest:.2g} 1/s; the fluid may still creep, so measure at lower rates"
    )


def typical_wall_stresses(flow: Flow) -> Array:
    """The median, and a high one."""
    # Wall stress vanishes in convex corners and is unbounded at others, so extremes say nothing.
    walls = wall_stress(field_of(flow, refined=False), flow.section)
    return np.quantile(abs(walls.stress), _TYPICAL, weights=walls.length, method="inverted_cdf")


def caution_of_stresses(
    fluid: Fluid, typical: Array, what: str = "the wall shear rate"
) -> str | None:
    if (measured := fluid.measured_range) is None:
        return None
    median, high = (float(rate) for rate in fluid.shear_rate(typical))
    if high > measured[1]:
        found = f"reaches {high:.3g} 1/s, {high / measured[1]:.3g} times the highest"
    elif median < measured[0]:
        found = f"is about {median:.3g} 1/s, {median / measured[0]:.3g} times the lowest"
    else:
        return None
    return (
        f"{what} {found} at which the fluid was measured "
        f"({measured[0]:.3g} to {measured[1]:.3g} 1/s); the result extrapolates the data"
    )
