"""What every fluid offers, and the two ways to define one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from functools import cache, cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks, specs
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fluids.quick import QuickLaw, TabulatedForm
from ductfem.fluids.rising import Function, Rising

SI_UNITS = {
    "dimensionless": "",
    "stress": "Pa",
    "viscosity": "Pa·s",
    "consistency": "Pa·sⁿ",
    "shear_rate": "1/s",
    "time": "s",
    "inverse_stress_squared": "1/Pa²",
}

# Every model that has a spec name, in the order of definition.
MODELS: dict[str, type[Fluid]] = {}


class Parameter(NamedTuple):
    name: str
    quantity: str  # a key of SI_UNITS
    may_be_zero: bool
    default: float | None


class FittedRange(tuple[float, float]):
    """A measured range that also bears the evidence of a fit, for the fluid with `spec` alone."""

    spec = ""
    evidence: Any = None


def parameter(quantity: str, *, may_be_zero: bool = False, default: Any = MISSING) -> Any:
    """Declare a model's parameter: a positive number of the given physical quantity."""
    return field(default=default, metadata={"quantity": quantity, "may_be_zero": may_be_zero})


@dataclass(frozen=True)
class Fluid:
    """A rising flow curve τ(γ̇), in SI units. Methods take a number or an array, not negative.

    `measured_range` is None, or the lowest and highest shear rate that the curve was measured at.
    """

    measured_range: tuple[float, float] | None = field(default=None, kw_only=True, repr=False)

    yield_stress = 0.0
    _name: ClassVar[str] = ""
    _law: ClassVar[str] = ""

    def __init_subclass__(cls, name: str = "", law: str = "") -> None:
        if name:
            cls._name, cls._law = name, law
            MODELS[name] = cls

    def __post_init__(self) -> None:
        for name, _, may_be_zero, _ in self._parameters():
            check = checks.non_negative if may_be_zero else checks.positive
            object.__setattr__(self, name, check(name, getattr(self, name)))
        if not isinstance(self.measured_range, FittedRange | None):
            object.__setattr__(self, "measured_range", _checked_range(self.measured_range))
        self._check()

    def stress(self, shear_rate: ArrayLike) -> Any:
        """τ(γ̇), which is the yield stress at rest."""
        return _apply(lambda x: self.yield_stress + self._excess(x), shear_rate, "shear_rate")

    def shear_rate(self, stress: ArrayLike) -> Any:
        """γ̇(τ), which is zero up to the yield stress."""
        return _apply(lambda x: self._rate(self._above_yield(x)), stress, "stress")

    def apparent_viscosity(self, shear_rate: ArrayLike) -> Any:
        """τ/γ̇, and its limit at rest, which may be infinite."""
        return _apply(self._viscosity, shear_rate, "shear_rate")

    def slope(self, shear_rate: ArrayLike) -> Any:
        """dτ/dγ̇."""
        return _apply(self._slope, shear_rate, "shear_rate")

    def potential(self, shear_rate: ArrayLike) -> Any:
        """φ(γ̇) = ∫τ dγ̇."""
        return _apply(
            lambda x: self.yield_stress * x + self._excess_potential(x), shear_rate, "shear_rate"
        )

    def complementary_potential(self, stress: ArrayLike) -> Any:
        """φ*(τ) = ∫γ̇ dτ."""
        return _apply(lambda x: self._complementary(self._above_yield(x)), stress, "stress")

    def __str__(self) -> str:
        return specs.join(self._name, self._values()) if self._name else repr(self)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_table", "_quick")}

    @classmethod
    @cache
    def _parameters(cls) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(f.name, **f.metadata, default=None if f.default is MISSING else f.default)
            for f in fields(cls)
            if f.metadata
        )

    @classmethod
    def _may_yield(cls) -> bool:
        """Whether some values of the model's parameters give it a yield stress."""
        return any(p.name == "yield_stress" for p in cls._parameters())

    def _values(self) -> dict[str, float]:
        return {p.name: getattr(self, p.name) for p in self._parameters()}

    @property
    def _power_index(self) -> float | None:
        """n, if the law is exactly Kγ̇ⁿ."""
        return None

    @property
    def _kinks(self) -> tuple[float, ...]:
        """The shear rates at which the curve is known not to be smooth."""
        return ()

    def _check(self) -> None:
        """Refuse parameters that are each allowed but together give no rising curve."""

    # The law is written in the excess stress, τ - τ_y, which keeps its digits near yield.
    # A model gives `_excess` and `_slope`, and any of the others that it has in closed form.

    def _excess(self, rate: Array) -> Array:
        raise NotImplementedError

    def _slope(self, rate: Array) -> Array:
        raise NotImplementedError

    def _rate(self, excess: Array) -> Array:
        return self._table.inverse(excess)

    def _excess_potential(self, rate: Array) -> Array:
        return self._table.integral(rate)

    def _complementary(self, excess: Array) -> Array:
        return _legendre(excess, self._rate(excess), self._excess_potential)

    def _softened(self, rate: Array, share: Array, growth: Array) -> tuple[Array, Array]:
        """Stress and slope with τ_y replaced by `share`·τ_y, where d(share)/dγ̇ = `growth`."""
        return (
            self.yield_stress * share + self._excess(rate),
            self.yield_stress * growth + self._slope(rate),
        )

    @cached_property
    def _table(self) -> Rising:
        return Rising(self._excess, self._slope, self._kinks)

    @cached_property
    def _quick(self) -> QuickLaw:
        return TabulatedForm(self.yield_stress, self._along_curve, self._kinks)

    def _along_curve(self, rate: Array) -> tuple[Array, Array, Array, Array]:
        """The rate, the excess, and their derivatives by the logarithm of the law's argument."""
        return rate, self._excess(rate), rate, rate * self._slope(rate)

    def _above_yield(self, stress: Array) -> Array:
        return np.maximum(stress - self.yield_stress, 0.0) if self.yield_stress else stress

    def _viscosity(self, rate: Array) -> Array:
        viscosity = (self.yield_stress + self._excess(rate)) / rate
        if not self.yield_stress and (at_rest := rate == 0).any():
            viscosity[at_rest] = self._slope(np.zeros(1))
        return viscosity


class StressDefined(Fluid):
    """A fluid whose law is γ̇(τ). A model gives `_rate` and `_rate_slope`, which is dγ̇/dτ."""

    def _rate(self, excess: Array) -> Array:
        raise NotImplementedError

    def _rate_slope(self, excess: Array) -> Array:
        raise NotImplementedError

    def _excess(self, rate: Array) -> Array:
        return self._table.inverse(rate)

    def _slope(self, rate: Array) -> Array:
        return 1 / self._rate_slope(self._excess(rate))

    def _complementary(self, excess: Array) -> Array:
        return self._table.integral(excess)

    def _excess_potential(self, rate: Array) -> Array:
        return _legendre(rate, self._excess(rate), self._complementary)

    @cached_property
    def _table(self) -> Rising:
        return Rising(self._rate, self._rate_slope)

    def _along_curve(self, excess: Array) -> tuple[Array, Array, Array, Array]:
        return self._rate(excess), excess, excess * self._rate_slope(excess), excess


def checked_fluid(fluid: object) -> Fluid:
    """The argument, if it is a fluid."""
    if not isinstance(fluid, Fluid):
        raise InputError(
            f"the fluid is a {type(fluid).__name__}; "
            "give one from ductfem.fluids, such as fluids.parse('newtonian:viscosity=0.001')"
        )
    return fluid


def _legendre(x: Array, y: Array, integral: Function) -> Array:
    """∫y dx, from ∫x dy."""
    area = x * y
    return np.where(np.isinf(area), np.inf, area - integral(y))


def _apply(law: Callable[[Array], Array], values: ArrayLike, name: str) -> Any:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not numeric; give a number or an array of numbers") from None
    if (array < 0).any():
        raise InputError(f"{name} is {np.nanmin(array):g}; give its magnitude")
    with np.errstate(all="ignore"):
        result = law(array.ravel()).reshape(array.shape)
    return result if array.ndim else float(result)


def _checked_range(given: Any) -> tuple[float, float]:
    try:
        low, high = given
    except (TypeError, ValueError):
        raise InputError("measured_range is not a pair; give (lowest, highest) in 1/s") from None
    low, high = (checks.non_negative("measured_range", end) for end in (low, high))
    if low > high:
        raise InputError(f"measured_range runs from {low:g} down to {high:g}; give the low first")
    return low, high
