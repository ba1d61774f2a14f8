"""The fully developed temperatures in one velocity field, on a mesh refined for them.

Lengths are in hydraulic radii, and the walls pass one unit of heat. Each wall condition is then a
load on -∇², and its resistance, wall less bulk temperature, is a second load times the response.
Two orders on one mesh give the error, and the elements that cause it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import ConvergenceError, InputError
from ductfem.fem.adaptation import marking
from ductfem.fem.discretization.problem import Boundary, Problem
from ductfem.fem.discretization.space import Space, Trace, dot, unknowns
from ductfem.fem.solvers.diffusion import Diffusion
from ductfem.flow.fields.field import Field
from ductfem.flow.result import Flow, field_of
from ductfem.fluids import Newtonian
from ductfem.geometry.conditions import Wall
from ductfem.geometry.section import Section
from ductfem.meshing.mesh import Mesh

# At the worst corner, r^(1/4), the higher order keeps about twice the difference as its error.
MARGIN = 3.0
_MAX_ROUNDS, _MAX_UNKNOWNS = 30, 1_000_000
_PATIENCE = 2  # rounds that gain nothing
_CUSP_ANGLE, _THINNEST = 0.05, 1e-8
_ROUND_OFF = 1e-10
# A resistance that dissipation has cut to this share has no reliable sign.
_CANCELLED = 1e-5


@dataclass(frozen=True)
class Heating:
    """`heated` has a flag for each boundary; `friction` is dissipated heat over the walls' heat."""

    heated: Array
    friction: float
    conditions: tuple[str, ...]


def heated_perimeter(section: Section, heated: Array) -> float:
    flags = dict(zip(section.boundaries, heated, strict=True))
    return sum(edge.curve.length for edge in section._edges if flags[edge.name])


@dataclass(frozen=True)
class Temperature:
    """`values` are the nodal (T - T_w)/(T_b - T_w); `errors` is the relative error by element."""

    nusselt: float
    values: Array
    errors: Array
    mesh: Mesh
    order: int

    @property
    def error(self) -> float:
        return float(self.errors.sum()) + _ROUND_OFF


def temperatures(flow: Flow, heating: Heating, rtol: float) -> dict[str, Temperature]:
    """Refine the flow's mesh until every condition meets `rtol`, or no more can be done."""
    mesh = field_of(flow).mesh
    order = 8 if rtol < 1e-6 and len(mesh) < 1000 else 6 if len(mesh) < 4000 else 5
    parent, exponents = np.arange(len(mesh)), corner_exponents(mesh, heating.heated)
    found = _solve(flow, heating, mesh, parent, order, rtol)
    best, idle = found, 0
    for _ in range(_MAX_ROUNDS):
        unmet = [each.errors / rtol for each in found.values() if each.error > rtol]
        if not unmet or idle == _PATIENCE:
            break
        mesh, step = refined(mesh, unmet, exponents)
        parent = parent[step]
        if unknowns(mesh, order) > _MAX_UNKNOWNS:
            break
        try:
            found = _solve(flow, heating, mesh, parent, order, rtol)
        except (ConvergenceError, np.linalg.LinAlgError):
            break  # round-off ends the refinement of a cusp; the best error stands
        idle = 0 if worst_error(found) < 0.8 * worst_error(best) else idle + 1
        best = min(best, found, key=worst_error)
    return best


def refined(mesh: Mesh, unmet: list[Array], exponents: Array) -> tuple[Mesh, Array]:
    """The next mesh and its parents, for errors by element that are in units of the tolerance."""
    marked = np.any([marking.largest(e, 1 - max(0.4 / e.sum(), 0.05)) for e in unmet], axis=0)
    errors = np.max(unmet, axis=0)
    # Round-off swamps a cusp's tip soon after it is fine enough, so approach that in steps.
    in_cusp = np.isin(mesh.triangles, _cusps(mesh)).any(axis=1)
    errors[in_cusp] = np.minimum(errors[in_cusp], 1 / max(int(in_cusp.sum()), 1))
    marked &= ~in_cusp | (mesh.edge_lengths.min(axis=1) > _THINNEST * abs(mesh.points).max())
    return marking.refine(mesh, marked, errors, exponents)


def worst_error(found: dict[str, Temperature]) -> float:
    return max(each.error for each in found.values())


def corner_exponents(mesh: Mesh, heated: Array) -> Array:
    boundaries = tuple(Boundary(free=not flag) for flag in heated)
    exponents = marking.corner_exponents(mesh, Problem(Newtonian(1.0), boundaries))
    # Under a uniform flux a cusp's temperature is logarithmic, with the energy of r^(1/2).
    exponents[_cusps(mesh)] = 0.5
    return exponents


def _cusps(mesh: Mesh) -> Array:
    return np.flatnonzero(mesh.cells.angles < _CUSP_ANGLE)


def _solve(
    flow: Flow, heating: Heating, mesh: Mesh, parent: Array, order: int, rtol: float
) -> dict[str, Temperature]:
    degree = max(2 * order + 2, min(2 * order + flow.order, 19))
    high, low = (_Level(Space(mesh, p), degree, heating) for p in (order, order - 2))
    sources = _Sources(flow, mesh, parent)
    velocity, dissipation = sources.inside(high.bulk.table.points)
    mode, residual = None, 0.0
    if "t" in heating.conditions and not heating.friction:
        capacity = np.maximum(velocity / np.vdot(high.bulk.weights, velocity), 0)
        mode, residual = high.diffusion.slowest_mode(capacity, 0.1 * rtol)
    fine, coarse = (level.respond(velocity, dissipation, sources, mode) for level in (high, low))
    perimeter = float(high.wall.weights.sum())
    found = {}
    for name in heating.conditions:
        (resistance, *fields), (rough, *others) = fine[name], coarse[name]
        primal, dual = (
            high.bulk.by_element(np.abs(high.bulk.apply(field) - low.bulk.apply(other)) ** 2)
            for field, other in zip(fields, others, strict=True)
        )
        errors = np.sqrt(primal * dual) + 1e-300
        # The difference of the values also shows what the curved walls' shape costs.
        error = MARGIN * max(errors.sum(), abs(resistance - rough))
        if heating.friction and name != "t":
            undisturbed = high.bulk.by_element(np.abs(high.bulk.apply(fields[1])) ** 2).sum()
            if abs(resistance) + abs(rough) + error < _CANCELLED * undisturbed:
                raise InputError(
                    f"at this Brinkman number the bulk and wall temperatures are equal, so {name} "
                    "is infinite; give another brinkman"
                )
        error /= abs(resistance)
        errors *= (error + residual * (name == "t")) / errors.sum()
        values = fields[0] / np.vdot(high.share(velocity), fields[0])
        found[name] = Temperature(4 / (perimeter * resistance), values, errors, mesh, order)
    return found


class _Level:
    """The temperatures at one order."""

    def __init__(self, space: Space, degree: int, heating: Heating) -> None:
        self.space, self.bulk, self.heating = space, space.gradient(degree), heating
        heated = heating.heated[space.boundary.labels]
        self.diffusion = Diffusion(space, self.bulk, heated)
        self.wall = Trace(space.boundary, heated)

    def share(self, density: Array) -> Array:
        load = self.diffusion.load(density)
        return np.asarray(load / load.sum())

    def respond(
        self, velocity: Array, dissipation: Array, sources: _Sources, mode: Array | None
    ) -> dict[str, tuple[float, Array, Array]]:
        """For each condition: the resistance, T_w - T, and the response to the measuring load."""
        carried = source = self.share(velocity)
        if friction := self.heating.friction:
            made = self.diffusion.load(dissipation) + sources.sliding(self.space)
            made /= made.sum()
            source = carried + friction * (carried - made)
            loads = {"t": (made, carried)}
        elif mode is not None:
            # The mode is normalized, so this is Rayleigh's quotient.
            load = self.diffusion.load(mode)
            loads = {"t": (load, load)}
        else:
            loads = {}
        loads["h1"] = source, carried
        fields = self.diffusion.held(*(load for pair in loads.values() for load in pair))
        if "h2" in self.heating.conditions:
            flux = self.wall.load(np.ones(1)) / self.wall.weights.sum()
            loads["h2"] = source - flux, carried - flux
            fields += [f - np.vdot(flux, f) for f in self.diffusion.floating(*loads["h2"])]
        return {
            name: (float(np.vdot(probe, field)), field, dual)
            for (name, (_, probe)), field, dual in zip(
                loads.items(), fields[::2], fields[1::2], strict=True
            )
        }


class _Sources:
    """What a flow gives to a refinement of its mesh, whose triangles lie in `parent`."""

    def __init__(self, flow: Flow, mesh: Mesh, parent: Array) -> None:
        self._field: Field = field_of(flow)
        self._conditions = list(flow.section.boundaries.values())
        self._parent = parent
        self._to_parent = mesh.corners @ np.linalg.inv(self._field.mesh.corners)[parent]

    def _at(self, elements: Array, places: Array) -> tuple[Array, Array]:
        field = self._field
        inside = places @ self._to_parent[elements]
        velocity, rate, stress = field.vectors(self._parent[elements], inside)
        return velocity * field.frame.length + field.drift, dot(stress, rate)

    def inside(self, places: Array) -> tuple[Array, Array]:
        """The velocity and the dissipation at these places of every element."""
        chunks = np.array_split(np.arange(len(self._parent)), len(self._parent) // 500 + 1)
        velocity, dissipation = zip(*(self._at(chunk, places) for chunk in chunks), strict=True)
        return np.concatenate(velocity), np.concatenate(dissipation)

    def sliding(self, space: Space) -> Array:
        """The load of the heat that slip makes on the walls."""
        edges, load = space.boundary, np.zeros(space.shape.shape)
        for label, wall in enumerate(self._conditions):
            on = edges.labels == label
            if isinstance(wall, Wall) and wall.slip_coefficient and on.any():
                velocity = self._at(edges.elements[on], edges.table.points[edges.sides[on]])[0]
                slip = np.abs(velocity - wall.velocity)
                stress = (slip / wall.slip_coefficient) ** (1 / wall.slip_exponent)
                load += Trace(edges, on).load(stress * slip / self._field.frame.length)
        return load
