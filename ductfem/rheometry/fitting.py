"""A fluid model fitted to a measured flow curve."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import MODELS, Fluid
from ductfem.fluids.evidence import Evidence, covariance_of, evidence_of, with_evidence
from ductfem.fluids.parsing import model_named
from ductfem.rheometry.points import is_one_rate, one_rate_message, paired, usable, warn
from ductfem.rheometry.regression import LEAST_SCATTER, aicc, covariance, estimates, remembering
from ductfem.rheometry.search import Predictor, Search

DEFAULT_MODEL = "herschel-bulkley"
_FALLING = -0.05  # a slope in log-log axes that is more than scatter about a plateau


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted fluid, and how well the data support it.

    `standard_errors` and the 95% `intervals` are by parameter name. `undetermined` names the
    parameters whose standard error is over half their value. `shear_rate` and `stress` are the
    points used, `residuals` is fitted over measured stress less one, and `dropped` counts the
    points left out. `aicc` is infinite when there are too few points for it. `fluid` carries
    the `covariance`, which gives every flow of it an `interval`.
    """

    fluid: Fluid
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    undetermined: tuple[str, ...]
    aicc: float
    dropped: int
    shear_rate: Array = field(repr=False)
    stress: Array = field(repr=False)
    residuals: Array = field(repr=False)

    @property
    def model(self) -> str:
        return self.fluid._name

    @property
    def parameters(self) -> dict[str, float]:
        return self.fluid._values()

    @property
    def rms_residual(self) -> float:
        return math.sqrt(np.mean(self.residuals**2))

    @property
    def covariance(self) -> Array:
        """Of the fitted parameters, in the order of `standard_errors`; infinite if unknown."""
        if (known := covariance_of(self.fluid)) is not None:
            return np.array(known.matrix)
        return np.full((len(self.standard_errors),) * 2, np.inf)


def fit(
    shear_rate: ArrayLike,
    stress: ArrayLike,
    model: str = DEFAULT_MODEL,
    *,
    fixed: Mapping[str, float] | None = None,
) -> Fit:
    """Fit a model to shear rates (1/s) and stresses (Pa), holding any `fixed` parameters.

    It minimizes the sum of ln²(fitted / measured stress), so every decade counts alike. It warns
    of dropped points, of parameters that the data do not determine, and of a poor fit.

    >>> found = fit([1, 4, 25, 100, 400], [5.4, 5.8, 7.0, 9.0, 13.0])
    >>> {name: round(value, 6) for name, value in found.parameters.items()}
    {'yield_stress': 5.0, 'consistency': 0.4, 'n': 0.5}
    """
    return reviewed(curve_fitter(shear_rate, stress)(model, fixed))


def rank_models(
    shear_rate: ArrayLike, stress: ArrayLike, *, models: Iterable[str] | None = None
) -> list[Fit]:
    """Fits of several models, by default all that have enough points, the lowest AICc first.

    Four points or fewer give no AICc for two parameters, so they are ranked by their scatter.

    >>> rank_models([1, 2, 4, 8, 16], [7, 9, 13, 21, 37], models=["casson", "bingham"])[0].model
    'bingham'
    """
    return ranked(curve_fitter(shear_rate, stress), models)


# Fits a named model, with fixed parameters, to data that it holds; it does not warn.
Fitter = Callable[[str, Mapping[str, float] | None], Fit]


def curve_fitter(shear_rate: ArrayLike, stress: ArrayLike) -> Fitter:
    rates, stresses = paired(shear_rate=shear_rate, stress=stress)
    keep = usable(shear_rate=rates, stress=stresses)
    rates, stresses = rates[keep], stresses[keep]
    if not is_one_rate(rates) and np.polyfit(np.log(rates), np.log(stresses), 1)[0] < _FALLING:
        warn(
            "the stress falls as the shear rate rises, which no model does; "
            "if these are viscosities, multiply them by the shear rate"
        )

    def fitter(model: str, fixed: Mapping[str, float] | None) -> Fit:
        search = Search(named_model(model), fixed, rates, stresses)
        dropped = int(np.count_nonzero(~keep))
        return summary(search, search.best(), lambda fluid: fluid.stress(rates), rates, dropped)

    return fitter


def named_model(model: object) -> type[Fluid]:
    """The model with this name; its class will do as well."""
    return model_named(str(getattr(model, "_name", model) if isinstance(model, type) else model))


def ranked(fitter: Fitter, models: Iterable[str] | None) -> list[Fit]:
    if models is not None:
        fits = [fitter(name, None) for name in ([models] if isinstance(models, str) else models)]
    else:
        fits, refusals = [], []
        for name in MODELS:
            try:
                fits.append(fitter(name, None))
            except InputError as refusal:
                refusals.append(refusal)
        if not fits:
            raise refusals[0]
    if fits and is_one_rate(fits[0].shear_rate):
        raise InputError(one_rate_message(fits[0].shear_rate))
    if is_ranked_by_aicc(fits):
        return sorted(fits, key=lambda f: (f.aicc, len(f.standard_errors), f.rms_residual))
    if len(fits) > 1:
        warn(
            f"{len(fits[0].stress)} points are too few for AICc, so the models are ranked by "
            "their scatter; name the model, or measure more points"
        )
    return sorted(fits, key=_scatter_rank)


def is_ranked_by_aicc(fits: list[Fit]) -> bool:
    """With four points only the Newtonian fluid has an AICc, and would win however bad it is."""
    return all(len(f.stress) > 4 for f in fits)


def _scatter_rank(found: Fit) -> tuple[bool, float, int]:
    """A model that can pass through any points comes last, unless there are only two."""
    points, free = len(found.stress), len(found.standard_errors)
    scatter = found.rms_residual * math.sqrt(points / max(points - free, 1))
    return free >= max(points, 3), max(scatter, LEAST_SCATTER), free


def summary(search: Search, x: Array, predict: Predictor, rates: Array, dropped: int) -> Fit:
    """The fit at the minimum `x`, where `predict` gives the stresses and `rates` their rates."""
    residuals = remembering(search.residuals(predict))
    names = [p.name for p in search.free]
    found = dict(zip(names, estimates(residuals, x, search.axes), strict=True))
    misses = residuals(x)
    evidence = Evidence(
        points=len(misses),
        fitted_parameters=len(names),
        undetermined=tuple(name for name, e in found.items() if not e.determined),
        rms_residual=math.sqrt(np.mean(np.expm1(misses) ** 2)),
        covariance=covariance(residuals, x, search.axes, names),
    )
    fluid = dataclasses.replace(search.fluid(x), measured_range=(rates.min(), rates.max()))
    return Fit(
        fluid=with_evidence(fluid, evidence),
        standard_errors={name: e.standard_error for name, e in found.items()},
        intervals={name: e.interval for name, e in found.items()},
        undetermined=evidence.undetermined,
        aicc=aicc(misses, len(x)),
        dropped=dropped,
        shear_rate=rates,
        stress=search.stress,
        residuals=np.expm1(misses),
    )


def reviewed(found: Fit) -> Fit:
    """The fit, after warning of whatever should make its user careful."""
    if is_one_rate(found.shear_rate):
        warn(one_rate_message(found.shear_rate))
    evidence = evidence_of(found.fluid)
    for caution in evidence.cautions(found.model) if evidence else ():
        warn(caution)
    return found
