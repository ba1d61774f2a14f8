"""What a fit knows of its fluid, beyond the parameters: their scatter, and the fit's faults.

It rides on the fluid's measured range. So it is copied and pickled with the fluid, and takes no
part in its repr or equality. It counts only for as long as the parameters are the fitted ones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import FittedRange, Fluid
from ductfem.fluids.papanastasiou import Papanastasiou

CONFIDENCE = 0.95
# An rms residual above this is more than any working rheometer's scatter.
_POOR_FIT = 0.1
# How a change of parameters is cut back until it gives a fluid.
_RETREAT = 0.9


@dataclass(frozen=True)
class Covariance:
    """Of the parameters `names`, from a fit with `freedom` more points than parameters.

    `steps` are those of the differences that it was made from. Derivatives must take the same:
    at a bound, such as Casson's yield stress of zero, they have no limit.
    """

    names: tuple[str, ...]
    matrix: tuple[tuple[float, ...], ...]
    steps: tuple[float, ...]
    freedom: int

    def half_width(self, derivatives: Array) -> float:
        """Of the interval of a quantity that has these derivatives."""
        variance = float(derivatives @ np.array(self.matrix) @ derivatives)
        return student(self.freedom) * math.sqrt(max(variance, 0.0))


@dataclass(frozen=True)
class Evidence:
    """`covariance` is None if the fit left no freedom, or its file did not keep one."""

    points: int
    fitted_parameters: int
    undetermined: tuple[str, ...]
    rms_residual: float
    covariance: Covariance | None

    def cautions(self, model: str) -> list[str]:
        """Whatever should make the user of this fit careful."""
        found = []
        if self.points == self.fitted_parameters:
            found.append(
                f"{model} has as many parameters as there are points, so their errors are "
                "unknown; measure more points"
            )
        elif self.undetermined:
            found.append(
                f"the data do not determine {', '.join(self.undetermined)} of {model}; "
                "measure over a wider range, fix a value, or fit a simpler model"
            )
        if self.rms_residual > _POOR_FIT:
            found.append(
                f"{model} misses the measured stresses by {self.rms_residual:.0%} (rms); "
                "look at the residuals, then leave out noisy points or fit another model"
            )
        return found


def student(freedom: int) -> float:
    """The half-width of an interval, in standard errors."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


def with_evidence(fluid: Fluid, evidence: Evidence) -> Fluid:
    """The fluid must have a measured range."""
    assert fluid.measured_range is not None
    measured = FittedRange(fluid.measured_range)
    measured.spec, measured.evidence = str(fluid), evidence
    return replace(fluid, measured_range=measured)


def fitted_law(fluid: Fluid) -> Fluid:
    """The fluid without any regularization, whose parameters are the ones that a fit gives."""
    return fluid.fluid if isinstance(fluid, Papanastasiou) else fluid


def evidence_of(fluid: Fluid) -> Evidence | None:
    law = fitted_law(fluid)
    measured = law.measured_range
    if isinstance(measured, FittedRange) and measured.spec == str(law):
        return measured.evidence
    return None


def covariance_of(fluid: Fluid) -> Covariance | None:
    evidence = evidence_of(fluid)
    return None if evidence is None else evidence.covariance


def shifted(fluid: Fluid, changes: dict[str, float]) -> Fluid | None:
    """The fluid with these amounts added to its parameters, or None if that is no fluid."""
    law = fitted_law(fluid)
    try:
        law = replace(law, **{name: getattr(law, name) + by for name, by in changes.items()})
    except InputError:
        return None
    return replace(fluid, fluid=law) if isinstance(fluid, Papanastasiou) else law


def stress_derivatives(fluid: Fluid, covariance: Covariance, rates: Array) -> Array:
    """∂τ/∂θ, in a row for each parameter θ; one-sided where the other side is no fluid."""
    rows = np.zeros((len(covariance.names), len(rates)))
    for row, name, step in zip(rows, covariance.names, covariance.steps, strict=True):
        above, below = shifted(fluid, {name: step}), shifted(fluid, {name: -step})
        if sides := (above is not None) + (below is not None):
            rise = (above or fluid).stress(rates) - (below or fluid).stress(rates)
            row[:] = rise / (sides * step)
    return rows


def stress_half_widths(fluid: Fluid, rates: Array) -> Array:
    """Of the interval of the stress at each shear rate; zero without a covariance."""
    if (covariance := covariance_of(fluid)) is None:
        return np.zeros(len(rates))
    derivatives = stress_derivatives(fluid, covariance, rates)
    return np.array([covariance.half_width(column) for column in derivatives.T])


def yield_stress_interval(fluid: Fluid) -> tuple[float, float]:
    """However vague, a yield stress is not negative, nor above the lowest stress measured."""
    if covariance_of(fluid) is None:
        return fluid.yield_stress, fluid.yield_stress
    rates = np.array([0.0, fluid.measured_range[0] if fluid.measured_range else 0.0])
    stresses, widths = fluid.stress(rates), stress_half_widths(fluid, rates)
    return max(float(stresses[0] - widths[0]), 0.0), float(np.min(stresses + widths))


def weakest(fluid: Fluid) -> Fluid:
    """The fluid at the low end of its yield stress, with the other parameters following suit."""
    if (covariance := covariance_of(fluid)) is None:
        return fluid
    derivatives = stress_derivatives(fluid, covariance, np.zeros(1))[:, 0]
    direction = np.array(covariance.matrix) @ derivatives
    if (variance := derivatives @ direction) <= 0:
        return fluid
    changes = direction * (yield_stress_interval(fluid)[0] - fluid.yield_stress) / variance
    while (found := shifted(fluid, dict(zip(covariance.names, changes, strict=True)))) is None:
        changes *= _RETREAT
    return found
