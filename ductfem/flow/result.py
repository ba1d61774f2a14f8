"""The result of a solve."""

from __future__ import annotations

import html
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.adaptation.adaptive import Outcome
from ductfem.fem.discretization.element import triangle
from ductfem.fem.errors.enclosure import enclose
from ductfem.flow import arrest
from ductfem.flow.field import Field, Sample
from ductfem.flow.plugs import Unyielded
from ductfem.flow.statement import Statement
from ductfem.flow.walls import WallStress, wall_stress
from ductfem.fluids import Fluid, Papanastasiou
from ductfem.geometry.section import Section
from ductfem.meshing.mesh import Mesh

if TYPE_CHECKING:
    from ductfem.fem.arrest.cheeger import Bracket


def supported_digits(value: float, error: float) -> str:
    """The value, to the digits that its relative error supports."""
    return f"{value:.{int(np.clip(0.5 - np.log10(max(error, 1e-12)), 1, 10))}g}"


@dataclass(frozen=True)
class _Local:
    """The fields, and their peak with its relative error."""

    field: Field
    max_velocity: float
    location: tuple[float, float]
    error: float


@dataclass(frozen=True, eq=False, repr=False)
class Flow:
    """A solved flow, in SI units. Made by `solve`.

    `solved_for` is "flow_rate" or "pressure_gradient". `error` is the estimated relative error
    of that quantity, and `bounds` encloses it. `iterations` and `unknowns` are those of the mesh
    that gave it, whose elements have this `order`. If `arrested`, the fluid rests on its walls.

    Values at points need a finer mesh than the flow rate does. That refinement runs once, when
    `max_velocity` or a field is first asked for.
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
    _first: _Local
    _sharpen: Callable[[], _Local] | None = None

    @property
    def max_velocity(self) -> float:
        return self._local.max_velocity

    @property
    def max_velocity_location(self) -> tuple[float, float]:
        return self._local.location

    @property
    def max_velocity_error(self) -> float:
        """Relative to the top speed. It can exceed `rtol` on a thickening fluid's sharp ridge."""
        return self._local.error

    @property
    def mean_velocity(self) -> float:
        return self.flow_rate / self.section.area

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
        return arrest.critical_pressure_gradient(self.section, self.fluid)

    @property
    def plug_fraction(self) -> float:
        """The share of the area that is unyielded and moves past the walls."""
        return self._unyielded.plug_fraction

    @property
    def dead_fraction(self) -> float:
        """The share of the area that is unyielded and sticks to a wall."""
        return self._unyielded.dead_fraction

    @property
    def yield_surfaces(self) -> list[Array]:
        """The lines on which the stress equals the yield stress, each an (n, 2) array in m."""
        return self._unyielded.surfaces

    @property
    def wall_force(self) -> float:
        """The wall stress integrated round the walls, in N per metre of duct."""
        walls = self.wall_stress()
        return float(walls.stress @ walls.length)

    def velocity(self, x: Any, y: Any) -> Any:
        """The axial velocity in m/s at points or arrays of points; NaN outside the section."""
        return self._at("velocity", x, y)

    def shear_rate(self, x: Any, y: Any) -> Any:
        """|∇u| in 1/s; zero where the fluid has not yielded."""
        return self._at("shear_rate", x, y)

    def stress(self, x: Any, y: Any) -> Any:
        """The shear stress in Pa. Where the fluid has not yielded, it is one of many possible."""
        return self._at("stress", x, y)

    def viscosity(self, x: Any, y: Any) -> Any:
        """The apparent viscosity in Pa·s; infinite where the fluid has not yielded."""
        return self._at("viscosity", x, y)

    def wall_stress(self) -> WallStress:
        """The shear stress along all walls."""
        return wall_stress(self._field, self.section)

    def regularization_error(self) -> float:
        """For a Papanastasiou fluid: the quantity solved for, over that of the exact law, less 1.

        This costs a solve, to about this flow's error. It is infinite if the exact law is at rest.
        """
        from ductfem.flow.solver import solve

        if not isinstance(self.fluid, Papanastasiou):
            raise InputError("this fluid is not regularized; wrap it in fluids.Papanastasiou")
        given = "flow_rate" if self.solved_for == "pressure_gradient" else "pressure_gradient"
        options: dict[str, Any] = {given: getattr(self, given)}
        exact = solve(
            self.section, self.fluid.fluid, rtol=min(max(self.error, 1e-5), 1e-3), **options
        )
        ours, true = getattr(self, self.solved_for), getattr(exact, self.solved_for)
        return float(ours / true - 1) if true else float("inf") if ours else 0.0

    def __repr__(self) -> str:
        return f"Flow({', '.join(f'{name}={text}' for name, text in self._summary())})"

    def _repr_html_(self) -> str:
        rows = [("section", self.section.label), ("fluid", str(self.fluid)), *self._summary()]
        cells = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in rows)
        return f"<table>{''.join(cells)}</table>"

    def _summary(self) -> list[tuple[str, str]]:
        def text(value: float, error: float, unit: str) -> str:
            return f"{supported_digits(value, error)} {unit}"

        rate_error = self.error * (self.solved_for == "flow_rate")
        rows = [
            ("pressure_gradient", text(self.pressure_gradient, self.error - rate_error, "Pa/m")),
            ("flow_rate", text(self.flow_rate, rate_error, "m³/s")),
            ("mean_velocity", text(self.mean_velocity, self.error, "m/s")),
            ("max_velocity", text(self.max_velocity, self.max_velocity_error, "m/s")),
            ("error", f"{self.error:.1e}"),
        ]
        if self.arrested and self.fluid.yield_stress:
            rows.append(("arrested", f"needs {self.critical_pressure_gradient:.4g} Pa/m"))
        return rows

    def _at(self, name: str, x: Any, y: Any) -> Any:
        try:
            x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        except (TypeError, ValueError):
            raise InputError(
                "x and y do not pair up; give numbers or arrays of one shape"
            ) from None
        values, flat_x, flat_y = np.full(x.size, np.nan), x.ravel(), y.ravel()
        usable = np.flatnonzero(np.isfinite(flat_x + flat_y))
        for chunk in np.array_split(usable, len(usable) // 20_000 + 1):
            inside, sample = self._field.at(flat_x[chunk], flat_y[chunk])
            values[chunk[inside]] = getattr(sample, name)[:, 0]
        return values.reshape(x.shape) if x.ndim else float(values[0])

    @cached_property
    def _local(self) -> _Local:
        if self._sharpen is not None:
            # If that fails, the first fields stand, with their honest error.
            with suppress(ConvergenceError):
                return min(self._sharpen(), self._first, key=lambda local: local.error)
        return self._first

    @property
    def _field(self) -> Field:
        return self._local.field

    @cached_property
    def _mean_powers(self) -> tuple[float, float, float]:
        return self._field.mean_powers()

    @cached_property
    def _unyielded(self) -> Unyielded:
        if not self.fluid.yield_stress:
            return Unyielded(0.0, 0.0, [])
        if self.arrested:
            return Unyielded(0.0, 1.0, [])
        return self._field.zones.outlined()

    def _sample(self, subdivisions: int | None = None) -> Sample:
        return self._field.sample(subdivisions)

    def _fields_at(self, reference_points: Array) -> Sample:
        return self._field.at_reference(reference_points)

    def _cells(self) -> tuple[Array, list[tuple[int, int, str]]]:
        mesh, names = self._field.mesh, list(self.section.boundaries)
        edges = np.argwhere(mesh.labels >= 0).tolist()
        return mesh.triangles, [(k, side, names[mesh.labels[k, side]]) for k, side in edges]


def flow_from(task: Statement, outcome: Outcome) -> Flow:
    solution, length, area = outcome.solution, task.frame.length, task.section.area
    space, velocity = solution.setup.space, solution.velocity
    given, value = task.drive
    low, high = enclose(solution)
    error = solution.error
    if given == "pressure_gradient":
        relative = solution.proof.flow_rate * length**3
        gradient, flow_rate = value, relative + task.drift * area
        bounds = low * length**3 + task.drift * area, high * length**3 + task.drift * area
        if task.drift:
            error *= abs(relative) / max(abs(flow_rate), 0.01 * abs(relative))
    else:
        gradient, flow_rate, bounds = (
            velocity.gradient / length,
            value,
            (low / length, high / length),
        )
    return Flow(
        section=task.section,
        fluid=task.fluid,
        pressure_gradient=float(gradient),
        flow_rate=float(flow_rate),
        solved_for="flow_rate" if given == "pressure_gradient" else "pressure_gradient",
        error=float(error),
        bounds=(float(min(bounds)), float(max(bounds))),
        iterations=velocity.iterations,
        unknowns=space.unknowns,
        order=space.order,
        arrested=False,
        _first=_local_from(task, outcome),
        _sharpen=outcome.sharpen and partial(_sharpened, task, outcome.sharpen),
    )


def _local_from(task: Statement, outcome: Outcome) -> _Local:
    solution, frame = outcome.solution, task.frame
    space, velocity = solution.setup.space, solution.velocity
    field = _field(
        task, space.mesh, space.order, velocity.field, solution.stress.stream, velocity.gradient
    )
    x, y = frame.outward(outcome.peak.point).tolist()
    return _Local(
        field, outcome.peak.value * frame.length + task.drift, (x, y), float(outcome.peak_error)
    )


def _sharpened(task: Statement, sharpen: Callable[[], Outcome]) -> _Local:
    return _local_from(task, sharpen())


def _field(
    task: Statement, mesh: Mesh, order: int, values: Array, stream: Array, gradient: float
) -> Field:
    boundaries = task.problem.boundaries
    return Field(
        mesh, order, task.frame, task.fluid, values, stream, gradient, task.drift, boundaries
    )


def at_rest(task: Statement, mesh: Mesh, bracket: Bracket | None) -> Flow:
    """No flow relative to the walls: held by the bracket's stress, or not driven at all."""
    gradient, order = task.problem.gradient or 0.0, 4
    if bracket is not None:
        mesh, order = bracket.space.mesh, bracket.space.order
    values = np.zeros((len(mesh), triangle(order).size))
    stream = values if bracket is None else gradient * bracket.stream
    flow_rate = task.drift * task.section.area
    by_gradient = task.drive[0] == "pressure_gradient"
    if not by_gradient and task.fluid.yield_stress:
        raise InputError(
            "at this flow rate the fluid rests on its walls, under any gradient below the "
            "critical one; give pressure_gradient instead"
        )
    x, y = task.frame.outward(mesh.position(np.full((1, 3), 1 / 3), [0])[0, 0]).tolist()
    return Flow(
        section=task.section,
        fluid=task.fluid,
        pressure_gradient=task.drive[1] if by_gradient else 0.0,
        flow_rate=flow_rate,
        solved_for="flow_rate" if by_gradient else "pressure_gradient",
        error=0.0,
        bounds=(flow_rate, flow_rate) if by_gradient else (0.0, 0.0),
        iterations=0,
        unknowns=0 if bracket is None else bracket.space.unknowns,
        order=order,
        arrested=True,
        _first=_Local(_field(task, mesh, order, values, stream, gradient), task.drift, (x, y), 0.0),
    )
