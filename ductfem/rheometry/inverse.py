"""The inverse problems: a fluid, or a duct's a and b, from measured flow."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError, InputError
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.kozicki.approximation import approximate, wall_state
from ductfem.kozicki.duct import Duct, as_duct
from ductfem.rheometry.fitting import DEFAULT_MODEL, Fit, Fitter, named_model, reviewed, summary
from ductfem.rheometry.points import is_one_rate, paired, usable, warn
from ductfem.rheometry.regression import (
    FINEST_MEASUREMENT,
    Axis,
    estimates,
    minimize,
    sum_of_squares,
)
from ductfem.rheometry.search import Predictor, Search
from ductfem.rheometry.smoothing import log_slopes
from ductfem.rheometry.wall_stress import WallStresses

if TYPE_CHECKING:
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters

_METHODS = ("finite-element", "kozicki")
_MOST_CORRECTIONS = 15
_STEPS = 60
# An error of this share of the scatter moves a parameter by that share of its standard error.
_SHARE_OF_SCATTER = 0.05


@dataclass(frozen=True, eq=False)
class ShapeFit:
    """Kozicki's a and b from measured flow. The other attributes are as in `Fit`."""

    a: float
    b: float
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    undetermined: tuple[str, ...]
    residuals: Array = field(repr=False)


def fit_flow(
    duct: Section | GeometricParameters | Duct,
    model: str = DEFAULT_MODEL,
    *,
    pressure_gradient: ArrayLike,
    flow_rate: ArrayLike | None = None,
    mean_velocity: ArrayLike | None = None,
    fixed: Mapping[str, float] | None = None,
    method: str = "kozicki",
    rtol: float = 1e-4,
) -> Fit:
    """Fit a fluid to the gradients measured at several laminar flows through any duct.

    With `method="finite-element"` the ratio of the true gradient to Kozicki's is solved for at
    each flow, and the fit repeated, until that ratio is steady to `rtol`. The fit's `stress` is
    the mean wall stress, and its `shear_rate` what the fitted fluid has at that flow.

    >>> annulus = Duct(a=0.49, b=0.99, hydraulic_radius=0.01)
    >>> found = fit_flow(annulus, "power-law", pressure_gradient=[1e3, 2e3, 3e3],
    ...                  mean_velocity=[0.1, 0.4, 0.9])
    >>> round(found.fluid.n, 6)
    0.5
    """
    if method not in _METHODS:
        raise checks.unknown_name("method", method, _METHODS)
    name, given = checks.exactly_one(flow_rate=flow_rate, mean_velocity=mean_velocity)
    flow, gradient = paired(**{name: given}, pressure_gradient=pressure_gradient)
    keep = usable(**{name: flow}, pressure_gradient=gradient)
    exact = None
    if method == "finite-element":
        if isinstance(duct, Duct):
            raise InputError("finite elements need the section itself, not its a and b; give it")
        section = duct.section if hasattr(duct, "section") else duct
        exact = _true_stresses(section, checks.positive("rtol", rtol))
    shape = as_duct(duct)
    if name == "flow_rate":
        if shape.area is None:
            raise InputError("a flow rate needs the duct's area; give area=, or use mean_velocity")
        flow = flow / shape.area
    stress, dropped = gradient[keep] * shape.hydraulic_radius, int(np.count_nonzero(~keep))
    return reviewed(flow_fitter(shape, flow[keep], stress, dropped, exact, rtol)(model, fixed))


def flow_fitter(
    duct: Duct,
    velocity: Array,
    stress: Array,
    dropped: int,
    exact: Callable[[Fluid, Array], Array] | None = None,
    rtol: float = 0.0,
) -> Fitter:
    """Fits to mean wall stresses by Kozicki's equation, corrected by `exact` if that is given."""
    sheared = np.maximum(velocity - duct._slip_velocity(stress), 0.01 * velocity)
    nominal = 2 * sheared / duct.hydraulic_radius
    n_star = 1.0 if is_one_rate(nominal) else log_slopes(nominal, stress)
    rough_rate = nominal * (duct.a / np.clip(n_star, 0.01, 10) + duct.b)

    def at_wall(fluid: Fluid) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            return wall_state(duct, fluid, velocity)

    def fitter(model: str, fixed: Mapping[str, float] | None) -> Fit:
        search = Search(named_model(model), fixed, rough_rate, stress)
        quick = None if duct.slip_coefficient else WallStresses(duct, nominal, rough_rate, stress)
        x, predict = _polished(search, search.best(quick), quick, lambda f: at_wall(f)[0])
        if exact is not None:
            x, predict = _corrected(search, x, predict, lambda f: exact(f, velocity), rtol)
        return summary(search, x, predict, at_wall(search.fluid(x))[1], dropped)

    return fitter


def _polished(
    search: Search, x: Array, quick: Predictor | None, careful: Predictor
) -> tuple[Array, Predictor]:
    """The minimum by `careful`, unless `quick`, which found `x`, agrees with it there."""
    if quick is not None:
        true = careful(search.fluid(x))
        with np.errstate(all="ignore"):
            ratio = true / quick(search.fluid(x))
        scatter = np.sqrt(np.mean((true / search.stress - 1) ** 2))
        if np.abs(ratio - 1).max() < max(_SHARE_OF_SCATTER * scatter, FINEST_MEASUREMENT):
            return x, lambda fluid: ratio * quick(fluid)
    return minimize(search.residuals(careful), x, search.axes, _STEPS), careful


def _corrected(
    search: Search, x: Array, rough: Predictor, exact: Predictor, rtol: float
) -> tuple[Array, Predictor]:
    """Refit with `rough` scaled to `exact` at each point, until those ratios are steady."""
    ratio = np.ones(len(search.stress))

    def predict(fluid: Fluid) -> Array:
        return ratio * rough(fluid)

    for _ in range(_MOST_CORRECTIONS):
        step = exact(search.fluid(x)) / predict(search.fluid(x))
        ratio *= step
        x = minimize(search.residuals(predict), x, search.axes, _STEPS)
        if (change := float(np.abs(step - 1).max())) < rtol:
            return x, predict
    raise ConvergenceError(
        f"the finite-element correction still moves by {change:.1e}; "
        "loosen rtol, fit a simpler model, or use method='kozicki'",
        error=change,
    )


def _true_stresses(section: Section, rtol: float) -> Callable[[Fluid, Array], Array]:
    from ductfem.flow.statement import checked_rtol, checked_section
    from ductfem.flow.surrogates.surrogate import Surrogate

    model = Surrogate(checked_section(section), checked_rtol(rtol / 2))
    radius = section.hydraulic_radius
    return lambda fluid, speeds: radius * model.solve(fluid, mean_velocity=speeds).pressure_gradient


def fit_shape(
    fluid: Fluid | Sequence[Fluid],
    *,
    hydraulic_radius: float,
    mean_velocity: ArrayLike,
    pressure_gradient: ArrayLike,
) -> ShapeFit:
    """Kozicki's a and b of a duct, from the laminar flow of a known fluid, or one for each point.

    A power law shows only a + b·n, so the data need a bend in the flow curve, or two fluids.

    >>> from ductfem.fluids import Newtonian, PowerLaw
    >>> found = fit_shape([Newtonian(1.0), PowerLaw(1.0, 0.5)] * 2, hydraulic_radius=1.0,
    ...                   mean_velocity=[0.5, 1, 1, 4], pressure_gradient=[1.5, 2, 3, 4])
    >>> round(found.a, 6), round(found.b, 6)
    (0.5, 1.0)
    """
    radius = checks.positive("hydraulic_radius", hydraulic_radius)
    velocity, gradient = paired(mean_velocity=mean_velocity, pressure_gradient=pressure_gradient)
    given = list(fluid) if isinstance(fluid, Sequence) else [fluid] * len(velocity)
    if len(given) != len(velocity):
        raise InputError(f"got {len(given)} fluids; give one, or one for each point")
    keep = usable(mean_velocity=velocity, pressure_gradient=gradient)
    fluids = [checked_fluid(each) for each, kept in zip(given, keep, strict=True) if kept]
    velocity, gradient = velocity[keep], gradient[keep]
    members = {each: np.array([other == each for other in fluids]) for each in set(fluids)}
    axes = [Axis(1.0, reach=7.0)] * 2

    def residuals(x: Array) -> Array:
        predicted = np.full(len(velocity), np.inf)
        if x[0] <= x[1]:  # u_max cannot be below the mean
            duct = Duct(math.exp(x[0]), math.exp(x[1]), radius)
            for each, own in members.items():
                flow = approximate(duct, each, mean_velocity=velocity[own])
                predicted[own] = flow.pressure_gradient
        return np.log(predicted / gradient)

    starts = [np.log([0.25, 0.75]) + shift for shift in (-3, -2, -1, 0, 1)]
    x = minimize(residuals, min(starts, key=lambda x: sum_of_squares(residuals(x))), axes)
    indices = {each._power_index for each in fluids}
    if len(indices) == 1 and (n := indices.pop()) is not None:
        raise InputError(
            f"a fluid with one power-law index shows only a + {n:g}·b, which is "
            f"{np.exp(x) @ [1, n]:.5g} here; add flows of a fluid with another index"
        )
    if len(velocity) < 2:
        raise InputError("one point cannot give both a and b; measure two or more")
    found = dict(zip("ab", estimates(residuals, x, axes), strict=True))
    misses = np.expm1(residuals(x))
    if undetermined := tuple(name for name, e in found.items() if not e.determined):
        warn(
            f"the data do not determine {' and '.join(undetermined)}; "
            "add flows of a fluid with another index, or a wider range of flows"
        )
    elif x[1] - x[0] < 1e-3 or np.sqrt(np.mean(misses**2)) > 0.1:
        warn("no duct fits these flows well; check the fluid, the hydraulic radius and the units")
    return ShapeFit(
        a=found["a"].value,
        b=found["b"].value,
        standard_errors={name: e.standard_error for name, e in found.items()},
        intervals={name: e.interval for name, e in found.items()},
        undetermined=undetermined,
        residuals=misses,
    )
