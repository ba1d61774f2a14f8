"""The a and b that make Kozicki's formula fit a section best, over a range of fluids."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.flow.solver import MAX_UNKNOWNS
from ductfem.flow.statement import checked_rtol, checked_section
from ductfem.flow.surrogates.results import Flows
from ductfem.flow.surrogates.surrogate import Surrogate
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.geometry.section import Section
from ductfem.kozicki.approximation import approximate
from ductfem.kozicki.duct import Duct, as_duct
from ductfem.studies.inputs import as_list

# The range of b/a that is searched; no duct has less than 1.
_XI = (1.0, 1000.0)


@dataclass(frozen=True)
class Pair:
    """a and b, with the error of the mean velocity that they give, as estimate/truth - 1.

    `errors` has one for each fluid and gradient, the gradient changing fastest. `error` is the
    largest in size.
    """

    a: float
    b: float
    error: float
    errors: tuple[float, ...]


@dataclass(frozen=True)
class BestFit(Pair):
    """The fitted pair, beside the `newtonian` one. It holds only for the flows it was fitted to."""

    newtonian: Pair


def best_fit_parameters(
    section: Section,
    fluids: Fluid | Iterable[Fluid],
    *,
    pressure_gradient: float | Iterable[float] | None = None,
    rtol: float = 1e-4,
    max_unknowns: int = MAX_UNKNOWNS,
) -> BestFit:
    """The a and b whose largest relative error in mean velocity is least.

    Each flow, of a fluid at a `pressure_gradient`, is found to `rtol`. Power-law fluids need no
    gradient, since their error does not depend on it.
    """
    section = checked_section(section)
    if section._has_moving_wall or section._has_slip:
        raise InputError("a and b belong to fixed walls without slip; give the section with those")
    fluids = [checked_fluid(fluid) for fluid in as_list(fluids)]
    cases = [(fluid, _gradients(section, fluid, pressure_gradient)) for fluid in fluids]
    if sum(len(gradients) for _, gradients in cases) < 2:
        raise InputError("one flow cannot fix both a and b; give several fluids or gradients")
    model = Surrogate(section, checked_rtol(rtol), checks.whole("max_unknowns", max_unknowns, 1))
    flows = [(fluid, model.solve(fluid, pressure_gradient=each)) for fluid, each in cases]
    newtonian = as_duct(section)

    def ratios(xi: float) -> Array:
        return _ratios(replace(newtonian, a=1.0, b=xi), flows)

    if np.ptp(np.log(ratios(_XI[0]) / ratios(_XI[1]))) < 10 * rtol:
        raise InputError("these flows are too alike to fix b/a; give a wider range of fluids")
    # At fixed b/a every estimate is proportional to 1/a, so only b/a needs a search.
    grid = np.linspace(math.log(_XI[0]), math.log(_XI[1]), 41)
    best = int(np.argmin([np.ptp(np.log(ratios(math.exp(x)))) for x in grid]))
    search = minimize_scalar(
        lambda x: np.ptp(np.log(ratios(math.exp(x)))),
        bounds=(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]),
        options={"xatol": 1e-9},
    )
    xi = math.exp(search.x)
    a = float(ratios(xi).max() + ratios(xi).min()) / 2
    fitted = _pair(replace(newtonian, a=a, b=a * xi), flows)
    return BestFit(**vars(fitted), newtonian=_pair(newtonian, flows))


def _gradients(section: Section, fluid: Fluid, given: object) -> list[float]:
    radius = section.hydraulic_radius
    if given is None:
        if fluid._power_index is None:
            raise InputError(f"the error for {fluid} depends on the drive; give pressure_gradient")
        return [fluid.stress(1.0) / radius]
    gradients = [checks.positive("pressure_gradient", value) for value in as_list(given)]
    if any(gradient * radius <= fluid.yield_stress for gradient in gradients):
        raise InputError(
            f"no a and b make {fluid} flow at {min(gradients):g} Pa/m; "
            f"give gradients above {fluid.yield_stress / radius:.4g}"
        )
    return gradients


def _ratios(duct: Duct, flows: list[tuple[Fluid, Flows]]) -> Array:
    return np.concatenate(
        [
            approximate(duct, fluid, pressure_gradient=true.pressure_gradient).mean_velocity
            / true.mean_velocity
            for fluid, true in flows
        ]
    )


def _pair(duct: Duct, flows: list[tuple[Fluid, Flows]]) -> Pair:
    errors = _ratios(duct, flows) - 1
    return Pair(duct.a, duct.b, float(np.abs(errors).max()), tuple(errors.tolist()))
