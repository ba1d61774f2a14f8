"""The result of a solve, and the way to its fields."""

from __future__ import annotations

import html
from dataclasses import dataclass
from functools import cached_property

from ductfem.basics.rounding import digits, error_text
from ductfem.errors import InputError
from ductfem.flow import arrest
from ductfem.flow.fields.pointwise import LazyPointwise
from ductfem.flow.fields.walls import WallStress, summarized_wall_stress, wall_stress
from ductfem.flow.flow_fields import FlowFields
from ductfem.flow.flow_fields import field_of as field_of
from ductfem.flow.parts import Parts
from ductfem.flow.uncertainty.precision import (
    SHARE_OF_HALF_WIDTH,
    Precision,
    interval_text,
    rounding_error,
)
from ductfem.flow.uncertainty.scatter import Scatter, Solver
from ductfem.flow.zones import refuse_zones
from ductfem.fluids import Fluid, Papanastasiou
from ductfem.fluids.evidence import yield_stress_interval
from ductfem.geometry.section import Section

# The tolerances between which the exact law is solved, to measure a regularization's error.
_TIGHTEST_REFERENCE, _LOOSEST_REFERENCE = 1e-5, 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Flow(FlowFields):
    """A solved flow, in SI units. Made by `solve`.

    `solved_for` is "flow_rate" or "pressure_gradient". `error` is the estimated relative error
    of that quantity, and `bounds` encloses it. `iterations` and `unknowns` are those of the mesh
    that gave it, whose elements have this `order`. If `arrested`, the fluid rests on its walls.
    `error` and `bounds` take the fluid as exact; the scatter of a fitted one is in `interval`.
    With zones, `error` covers each of the `flow_rates` too, unless a yield stress all but holds it.
    `bounds` is infinite if a non-Newtonian fluid sticks to walls that meet at different velocities.

    Values at points need a finer mesh than the flow rate does. That refinement runs once, when a
    field is first asked for. `max_velocity` seldom needs one of its own.
    """

    section: Section
    fluid: Fluid
    pressure_gradient: float
    flow_rate: float
    solved_for: str
    error: float
    bounds: tuple[float, float]
    iterations: int
    unknowns: int
    order: int
    arrested: bool
    _pointwise: LazyPointwise
    _scatter: Scatter | None
    _solve: Solver
    _parts: Parts | None = None

    @property
    def zones(self) -> tuple[tuple[Section, Fluid], ...]:
        """The zones and their fluids, as given to `solve`."""
        return self._parts.zones if self._parts else ()

    @property
    def flow_rates(self) -> tuple[float, ...]:
        """That of the main fluid, then that of each zone, in m³/s. They add up to `flow_rate`."""
        return self._parts.flow_rates if self._parts else (self.flow_rate,)

    @property
    def flow_rate_errors(self) -> tuple[float, ...]:
        """The estimated relative error of each of the `flow_rates`.

        For a fluid at rest it is relative to the whole flow.
        """
        return (
            self._parts.errors if self._parts else (self.error * (self.solved_for == "flow_rate"),)
        )

    @property
    def area_fractions(self) -> tuple[float, ...]:
        """The share of the section that the main fluid fills, then that of each zone."""
        return tuple(a / self.section.area for a in self._parts.areas) if self._parts else (1.0,)

    @property
    def interval(self) -> tuple[float, float] | None:
        """The 95% interval of the quantity solved for, from the scatter of a fitted fluid.

        It is None for any other fluid. A wide one on a flow rate costs a few rough solves, once.
        """
        if self._scatter is None:
            return None
        value, (low, high) = getattr(self, self.solved_for), self._scatter.interval
        return min(low, value), max(high, value)

    @property
    def max_velocity(self) -> float:
        return self._pointwise.peak.max_velocity

    @property
    def max_velocity_location(self) -> tuple[float, float]:
        return self._pointwise.peak.location

    @property
    def max_velocity_error(self) -> float:
        """Relative to the top speed. It is above `rtol` if refining further would not do."""
        return self._pointwise.peak.error

    @property
    def max_velocity_bounds(self) -> tuple[float, float] | None:
        """They enclose the peak of a Newtonian fluid that sticks to walls of one velocity.

        For any other flow it is None, and `max_velocity_error` is an estimate.
        """
        return self._pointwise.peak.bounds

    @property
    def mean_wall_stress(self) -> float:
        """G A / P, in Pa."""
        return self.pressure_gradient * self.section.hydraulic_radius

    @property
    def momentum_factor(self) -> float:
        """⟨u²⟩ / ⟨u⟩², or NaN without a net flow."""
        return self._mean_powers[1] / self._mean_powers[0] ** 2 if self.flow_rate else float("nan")

    @property
    def kinetic_energy_factor(self) -> float:
        """⟨u³⟩ / ⟨u⟩³, or NaN without a net flow."""
        return self._mean_powers[2] / self._mean_powers[0] ** 3 if self.flow_rate else float("nan")

    @cached_property
    def critical_pressure_gradient(self) -> float:
        """The least gradient that moves this fluid, in Pa/m; computed on first use."""
        return arrest.critical_pressure_gradient(self.section, self.fluid, zones=self.zones)

    @property
    def wall_force(self) -> float:
        """The wall stress integrated round the walls, in N per metre of duct."""
        walls = wall_stress(field_of(self), self.section)
        return float(walls.stress @ walls.length)

    def wall_stress(self) -> WallStress:
        """The shear stress along all walls, and its mean and peak on each, with their errors."""
        error = self.error if self.solved_for == "pressure_gradient" else 0.0
        return summarized_wall_stress(field_of(self), self.section, self.pressure_gradient, error)

    def regularization_error(self) -> float:
        """For a Papanastasiou fluid: the quantity solved for, over that of the exact law, less 1.

        This costs a solve, to about this flow's error. It is infinite if the exact law is at rest.
        """
        refuse_zones(self.zones, "regularization_error")
        if not isinstance(self.fluid, Papanastasiou):
            raise InputError("this fluid is not regularized; wrap it in fluids.Papanastasiou")
        rtol = min(max(self.error, _TIGHTEST_REFERENCE), _LOOSEST_REFERENCE)
        exact = self._solve(self.section, self.fluid.fluid, drive_of(self), rtol)
        ours, true = getattr(self, self.solved_for), getattr(exact, self.solved_for)
        return float(ours / true - 1) if true else float("inf") if ours else 0.0

    def __repr__(self) -> str:
        return f"Flow({', '.join(f'{name}={text}' for name, text in self._summary())})"

    def _repr_html_(self) -> str:
        rows = [("section", self.section.label), ("fluid", str(self.fluid)), *self._summary()]
        cells = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in rows)
        return f"<table>{''.join(cells)}</table>"

    def _summary(self) -> list[tuple[str, str]]:
        known = self._precision
        of_gradient, of_rate = known.pressure_gradient, known.flow_rate
        of_peak = max(self.max_velocity_error, known.peak)
        rows = [
            ("pressure_gradient", f"{digits(self.pressure_gradient, of_gradient)} Pa/m"),
            ("flow_rate", f"{digits(self.flow_rate, of_rate)} m³/s"),
            ("mean_velocity", f"{digits(self.mean_velocity, of_rate)} m/s"),
            ("max_velocity", f"{digits(self.max_velocity, of_peak)} m/s"),
        ]
        if self.interval is None:
            rows.append(("error", error_text(self.error)))
        else:
            ends = interval_text(getattr(self, self.solved_for), self.interval, self.error)
            unit = "m³/s" if self.solved_for == "flow_rate" else "Pa/m"
            rows.append(("interval", f"{ends} {unit} (95%, from the fit)"))
            rows.append(("error", f"{error_text(self.error)} (numerical)"))
        if self.zones:
            rates = map(digits, self.flow_rates, self.flow_rate_errors)
            rows.insert(2, ("flow_rates", f"({', '.join(rates)}) m³/s"))
        if self.arrested and self._has_yield_stress:
            limit = self.critical_pressure_gradient
            needed = digits(limit, known.arrest_limit) if known.yield_stress else f"{limit:.4g}"
            rows.append(("arrested", f"needs {needed} Pa/m"))
        return rows

    @cached_property
    def _precision(self) -> Precision:
        by_gradient, solved, curve = self.solved_for == "flow_rate", 0.0, 0.0
        if self._scatter is not None:
            solved = rounding_error(getattr(self, self.solved_for), self._scatter.interval)
            curve = SHARE_OF_HALF_WIDTH * self._scatter.of_stress
        return Precision(
            pressure_gradient=None if by_gradient else max(self.error, solved),
            flow_rate=max(self.error, solved) if by_gradient else None,
            peak=max(curve, solved) if by_gradient else curve,
            yield_stress=rounding_error(self.fluid.yield_stress, yield_stress_interval(self.fluid)),
            curve=curve,
        )

    @cached_property
    def _mean_powers(self) -> tuple[float, float, float]:
        return field_of(self).mean_powers()


def checked_flow(flow: object, what: str = "this calculation") -> Flow:
    """The argument, if it is a solved flow of a single fluid, as `what` needs."""
    if not isinstance(flow, Flow):
        raise InputError(f"the flow is a {type(flow).__name__}; give the result of ductfem.solve")
    refuse_zones(flow.zones, what)
    return flow


def drive_of(flow: Flow) -> tuple[str, float]:
    """The name and value of the quantity that was given, not solved for."""
    given = "flow_rate" if flow.solved_for == "pressure_gradient" else "pressure_gradient"
    return given, getattr(flow, given)


def precision_of(flow: Flow) -> Precision:
    """The relative errors by which to round the flow's numbers."""
    return flow._precision
