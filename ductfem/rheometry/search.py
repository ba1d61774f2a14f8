"""Finds a model's best parameters for a flow curve, with no starting values from the user.

The trials follow from the physical quantity of each parameter, so a new model needs nothing here.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping

import numpy as np

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.base import Fluid, Parameter
from ductfem.fluids.plateaus import Meter
from ductfem.rheometry.points import distinct_rates, is_one_rate, one_rate_message
from ductfem.rheometry.regression import Axis, Residuals, is_exact, minimize, sum_of_squares

# The powers of stress and of shear rate in each quantity (taking n = 1 in a consistency).
_DIMENSIONS = {
    "dimensionless": (0, 0),
    "stress": (1, 0),
    "viscosity": (1, -1),
    "consistency": (1, -1),
    "shear_rate": (0, 1),
    "time": (0, -1),
    "inverse_stress_squared": (-2, 0),
}
_EXPONENTS = (0.3, 0.7, 1.6, 3.0)
_BENDS = 5
_SHORT_DESCENT = 25

# Gives the stress that a fluid would have at each measured point.
Predictor = Callable[[Fluid], Array]


class Search:
    """A model's free parameters, as coordinates scaled to the measured points."""

    def __init__(
        self, model: type[Fluid], fixed: Mapping[str, float] | None, rate: Array, stress: Array
    ) -> None:
        known = {p.name: p for p in model._parameters()}
        if not isinstance(fixed, Mapping | None):
            raise InputError("fixed is not a dictionary; give it like {'n': 0.5}")
        self.fixed = {}
        for name, value in (fixed or {}).items():
            if name not in known:
                raise checks.unknown_name(f"parameter of {model._name}", name, known)
            check = checks.non_negative if known[name].may_be_zero else checks.positive
            self.fixed[name] = check(name, value)
        self.model, self.rate, self.stress = model, rate, stress
        self.free = [p for p in known.values() if p.name not in self.fixed]
        if not self.free:
            raise InputError(f"every parameter of {model._name} is fixed; leave one to be fitted")
        if len(self.free) > 1 and is_one_rate(rate):
            raise InputError(one_rate_message(rate))
        if (distinct := distinct_rates(rate)) < len(self.free):
            raise InputError(
                f"{model._name} has {len(self.free)} parameters but the data have only {distinct} "
                "different rates; measure more points or fit a simpler model"
            )
        self.axes = [self._axis(p) for p in self.free]

    def fluid(self, x: Array) -> Fluid:
        pairs = zip(self.free, self.axes, x.tolist(), strict=True)
        return self._build({p.name: axis.value(at) for p, axis, at in pairs})

    def residuals(self, predict: Predictor) -> Residuals:
        """ln(predicted / measured stress); infinite where the parameters give no rising curve."""

        def residuals(x: Array) -> Array:
            try:
                with np.errstate(all="ignore"):
                    return np.log(predict(self.fluid(x)) / self.stress)
            except InputError:
                return np.full(len(self.stress), np.inf)

        return residuals

    def best(self, predict: Predictor | None = None) -> Array:
        """A short descent from the best trial of each family, then a full one from the winner.

        By default the points are taken as the flow curve itself.
        """
        residuals = self.residuals(predict or (lambda fluid: fluid.stress(self.rate)))

        def cost(x: Array) -> float:
            return sum_of_squares(residuals(x))

        starts = sorted(self._starts(), key=cost)
        if not starts or cost(starts[0]) == math.inf:
            raise InputError(
                f"no rising {self.model._name} curve comes near these data; "
                "check them and any fixed values, or fit another model"
            )
        ends = []
        for start in starts[: len(self.free) if len(self.free) < 4 else None]:
            ends.append(minimize(residuals, start, self.axes, _SHORT_DESCENT))
            if is_exact(cost(ends[-1]), len(self.rate)):
                return ends[-1]
        return minimize(residuals, min(ends, key=cost), self.axes)

    def _build(self, values: dict[str, float]) -> Fluid:
        return self.model(**values, **self.fixed)  # type: ignore[arg-type]

    def _axis(self, parameter: Parameter) -> Axis:
        if parameter.quantity == "dimensionless":
            # Meter's law with 2 - alpha and the viscosities swapped is the same curve.
            mirrored = self.model is Meter and not any("viscosity" in k for k in self.fixed)
            return Axis(1.0, parameter.may_be_zero, math.log(100), above_scale=mirrored)
        sizes = _size(parameter, self.rate, self.stress)
        if parameter.may_be_zero:
            return Axis(float(np.min(sizes)), may_be_zero=True)
        reach = 150.0 if parameter.quantity == "consistency" else 30.0  # it carries γ̇ⁿ
        return Axis(float(np.median(sizes)), reach=reach)

    def _starts(self) -> list[Array]:
        """The best trial with the curve's bend at each of several rates, and for each exponent."""
        log_rate, log_stress = np.log(self.rate), np.log(self.stress)
        order = np.argsort(log_rate)
        exponents = [k for k, p in enumerate(self.free) if p.quantity == "dimensionless"]
        best: dict[object, tuple[float, tuple[float, ...]]] = {}
        for bend in np.linspace(log_rate.min() - 1, log_rate.max() + 1, _BENDS):
            stress = math.exp(np.interp(bend, log_rate[order], log_stress[order]))
            choices = [self._choices(p, math.exp(bend), stress) for p in self.free]
            for values in itertools.product(*choices):
                trial = self._levelled(values)
                for family in (bend, tuple(values[k] for k in exponents)):
                    best[family] = min(trial, best.get(family, trial))
        trials = sorted({values for cost, values in best.values() if cost < math.inf})
        return [np.array(list(map(Axis.coordinate, self.axes, values))) for values in trials]

    def _choices(self, parameter: Parameter, rate: float, stress: float) -> list[float]:
        if parameter.quantity == "dimensionless":
            return [parameter.default] if parameter.default else list(_EXPONENTS)
        sizes = _size(parameter, self.rate, self.stress)
        if parameter.may_be_zero and parameter.quantity == "stress":  # a yield stress
            return [share * float(sizes.min()) for share in (0.1, 0.8)]
        if parameter.may_be_zero and parameter.quantity == "viscosity":  # the last plateau
            return [0.02 * sizes.min(), 0.7 * sizes.min(), 2 * sizes[self.rate.argmax()]]
        return [float(_size(parameter, np.array(rate), np.array(stress)))]

    def _levelled(self, values: tuple[float, ...]) -> tuple[float, tuple[float, ...]]:
        """A trial's cost and values once its stresses are scaled to pass through the data."""
        try:
            fluid = self._build({p.name: v for p, v in zip(self.free, values, strict=True)})
        except InputError:
            return math.inf, ()
        with np.errstate(all="ignore"):
            misses = np.log(fluid.stress(self.rate) / self.stress)
            powers = np.array([_DIMENSIONS[p.quantity][0] for p in self.free])
            scaled = values * np.exp(-misses.mean() * powers)
            if not (np.isfinite(scaled) & (scaled > 0)).all():
                return math.inf, ()
            return sum_of_squares(misses - misses.mean()), tuple(scaled.tolist())


def _size(parameter: Parameter, rate: Array, stress: Array) -> Array:
    """The value of the parameter's dimension that each point suggests."""
    of_stress, of_rate = _DIMENSIONS[parameter.quantity]
    return stress**of_stress * rate**of_rate
