"""The finite-element flow beside the shortcuts that estimate it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.basics.numerics import checked_array, shaped
from ductfem.errors import DuctfemError, InputError
from ductfem.fluids.base import Fluid, checked_fluid
from ductfem.kozicki.approximation import approximate
from ductfem.kozicki.duct import Duct, as_duct, mean_slip_law

if TYPE_CHECKING:
    from ductfem.flow.result import Flow
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters

_TRUTHS = ("pressure_gradient", "flow_rate", "mean_velocity", "max_velocity", "error")


@dataclass(frozen=True, eq=False)
class Shortcut:
    """One shortcut's estimates at each point of the true flow curve.

    The flow rate and velocities are those it gives for the true gradient; `pressure_gradient`
    is what it gives for the true flow rate. Errors are 100·(estimate/truth - 1). Where the fluid
    is at rest and the shortcut agrees, every error is zero; if it has the fluid move, the
    velocity errors are infinite.
    """

    name: str
    a: float
    b: float
    pressure_gradient: Any
    flow_rate: Any
    mean_velocity: Any
    max_velocity: Any
    pressure_gradient_error_percent: Any
    mean_velocity_error_percent: Any
    max_velocity_error_percent: Any
    critical_pressure_gradient: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """Finite-element results, with their relative `error`, three shortcuts, and `cheeger`.

    Each quantity is a float, or an array if the drive was a list. `critical_pressure_gradient`
    is the true arrest limit; each shortcut has its own.
    """

    section: Section
    fluid: Fluid
    driven_by: str
    pressure_gradient: Any
    flow_rate: Any
    mean_velocity: Any
    max_velocity: Any
    error: Any
    critical_pressure_gradient: float
    kozicki: Shortcut
    delplace_leuliet: Shortcut
    hydraulic_diameter: Shortcut
    parameters: GeometricParameters = field(repr=False)
    flows: tuple[Flow, ...] = field(repr=False)

    @property
    def interval(self) -> Any:
        """`Flow.interval`: a pair, an array with a pair for each point, or None."""
        pairs = [flow.interval for flow in self.flows]
        if pairs[0] is None or not np.ndim(self.error):
            return pairs[0]
        return np.reshape(np.array(pairs), (*self.error.shape, 2))

    @property
    def shortcuts(self) -> tuple[Shortcut, Shortcut, Shortcut]:
        return self.kozicki, self.delplace_leuliet, self.hydraulic_diameter

    @cached_property
    def cheeger(self) -> Shortcut:
        """Kozicki's formula on the Cheeger radius, computed on first use.

        Its `a` and `b` are the section's, and `parameters.cheeger` holds its other two constants.
        For a section that no exponent fits, this raises `InputError`.
        """
        truth = {key: getattr(self, key) for key in _TRUTHS}
        duct = as_duct(self.parameters, cheeger=True)
        return _shortcut("Cheeger formula", duct, self.fluid, truth, "cheeger")

    @cached_property
    def _why_no_cheeger(self) -> str | None:
        """Tables and files go on without the formula, since the rest of them still holds."""
        try:
            self.cheeger  # noqa: B018
        except DuctfemError as error:
            return str(error)
        return None

    @property
    def _shown(self) -> tuple[Shortcut, ...]:
        return self.shortcuts if self._why_no_cheeger else (*self.shortcuts, self.cheeger)


def compare(
    section: Section,
    fluid: Fluid,
    *,
    pressure_gradient: ArrayLike | None = None,
    flow_rate: ArrayLike | None = None,
    mean_velocity: ArrayLike | None = None,
    **options: Any,
) -> Comparison:
    """Solve at one value of the drive, or at a list of them, and measure each shortcut's error.

    The shortcuts share Kozicki's equations and differ in a and b: his own pair; Delplace and
    Leuliet's, with the same a + b and b/a = 3/(a + b); and the circle's, which is the plain
    hydraulic diameter. The result's `cheeger` is his formula on the Cheeger radius. `options`
    go to `solve`.
    """
    from ductfem.flow.solver import solve
    from ductfem.flow.statement import checked_section
    from ductfem.flow.zones import refuse_zones
    from ductfem.kozicki.parameters import geometric_parameters

    refuse_zones(options.get("zones"), "Kozicki's formula")
    section, fluid = checked_section(section), checked_fluid(fluid)
    name, given = checks.exactly_one(
        pressure_gradient=pressure_gradient, flow_rate=flow_rate, mean_velocity=mean_velocity
    )
    drive = checked_array(name, given, positive=name != "pressure_gradient")
    if not drive.size:
        raise InputError(f"{name} is empty; give one value or more")
    mean_slip_law(section)  # refuses what the method cannot describe, before any solve
    flows = tuple(solve(section, fluid, **{name: v}, **options) for v in drive.ravel().tolist())
    parameters = geometric_parameters(section)
    duct = as_duct(parameters)
    truth = {key: shaped([getattr(flow, key) for flow in flows], drive) for key in _TRUTHS}
    total = duct.a + duct.b
    one_parameter = duct._with_pair(total**2 / (total + 3), 3 * total / (total + 3))
    arrested = [flow for flow in flows if flow.arrested]
    return Comparison(
        section=section,
        fluid=fluid,
        driven_by=name,
        **truth,
        critical_pressure_gradient=(
            (arrested or flows)[0].critical_pressure_gradient if fluid.yield_stress else 0.0
        ),
        kozicki=_shortcut("Kozicki", duct, fluid, truth),
        delplace_leuliet=_shortcut("Delplace-Leuliet", one_parameter, fluid, truth),
        hydraulic_diameter=_shortcut(
            "hydraulic diameter", duct._with_pair(0.25, 0.75), fluid, truth
        ),
        parameters=parameters,
        flows=flows,
    )


def _shortcut(
    name: str, duct: Duct, fluid: Fluid, truth: dict[str, Any], method: str = "kozicki"
) -> Shortcut:
    gradient, mean = np.asarray(truth["pressure_gradient"]), np.asarray(truth["mean_velocity"])
    forward = approximate(duct, fluid, pressure_gradient=gradient, method=method)
    limit = forward.critical_pressure_gradient
    # Any gradient up to its limit holds the fluid at rest: take the one nearest the truth.
    needed = np.where(
        mean > 0,
        approximate(duct, fluid, mean_velocity=mean, method=method).pressure_gradient,
        np.minimum(gradient, limit),
    )
    return Shortcut(
        name=name,
        a=duct.a,
        b=duct.b,
        pressure_gradient=shaped(needed, gradient),
        flow_rate=forward.flow_rate,
        mean_velocity=forward.mean_velocity,
        max_velocity=forward.max_velocity,
        pressure_gradient_error_percent=_percent(needed, gradient),
        mean_velocity_error_percent=_percent(forward.mean_velocity, mean),
        max_velocity_error_percent=_percent(
            forward.max_velocity, np.asarray(truth["max_velocity"])
        ),
        critical_pressure_gradient=limit,
    )


def _percent(estimate: Array, truth: Array) -> Any:
    with np.errstate(all="ignore"):
        return shaped(np.where(estimate == truth, 0.0, 100 * (estimate / truth - 1)), truth)
