"""What is to be solved, and its terms on one mesh."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.fem.discretization.equilibrium import Equilibrium
from ductfem.fem.discretization.jumps import Jumps, find_jumps
from ductfem.fem.discretization.space import Gradient, Operator, Space, Trace
from ductfem.fem.discretization.system import Condensed, System
from ductfem.fluids import Fluid, Newtonian, Papanastasiou
from ductfem.fluids.quick import ExactForm, QuickLaw, TabulatedForm
from ductfem.fluids.zoned import zoned
from ductfem.meshing.mesh import Mesh

# A table's error would show in a result tighter than this.
_TIGHTEST_TABLE = 3e-8
# The degrees of the two quadrature rules, beyond twice the order. With few points, fields cheat
# between them, which a yield stress punishes hard, and hardest near arrest.
_EXTRA_WITH_PLUGS, _EXTRA, _EXTRA_AT_HIGH_ORDER = (2, 8), (2, 6), (0, 6)
_EXTRA_NEAR_ARREST = (6, 10)
_HIGH_ORDER = 5
# Fluid slower than this share of a wall that slips past it is as good as at rest.
_OF_SLIDING_WALL = 0.01


@dataclass(frozen=True)
class Boundary:
    """Free of stress, or a wall moving at `velocity` on which the fluid sticks or slips.

    A `mirror` is a free boundary that is straight and in line with the origin.
    """

    free: bool = False
    velocity: float = 0.0
    slip: Fluid | None = None
    mirror: bool = False

    @property
    def sticks(self) -> bool:
        return not self.free and self.slip is None


@dataclass(frozen=True)
class Problem:
    """A fluid, a condition for each boundary label, and either a gradient or a flow rate.

    `zones` are the fluids of the mesh's further materials. `rtol` is the tightest tolerance that
    will be asked of it. Until it is known not to be `near_arrest`, it gets more points. Velocities
    are relative to `drift`, which matters only to the size of relative errors.
    """

    law: Fluid
    boundaries: tuple[Boundary, ...]
    gradient: float | None = None
    flow_rate: float | None = None
    zones: tuple[Fluid, ...] = ()
    rtol: float = 0.0
    near_arrest: bool = True
    drift: float = 0.0

    def quick(self, law: Fluid) -> QuickLaw:
        too_rough = self.rtol < _TIGHTEST_TABLE and isinstance(law._quick, TabulatedForm)
        return ExactForm(law) if too_rough else law._quick

    @property
    def laws(self) -> tuple[Fluid, ...]:
        return self.law, *self.zones

    @cached_property
    def sharp_laws(self) -> tuple[Fluid, ...]:
        """With each regularized law replaced by the one that it stands for."""
        return tuple(law.fluid if isinstance(law, Papanastasiou) else law for law in self.laws)

    @cached_property
    def regularized(self) -> bool:
        return any(isinstance(law, Papanastasiou) for law in self.laws)

    @cached_property
    def yield_stress(self) -> float:
        """The highest of the `sharp_laws`."""
        return max(law.yield_stress for law in self.sharp_laws)

    @cached_property
    def can_rest(self) -> bool:
        """Whether yield stresses may hold all of the fluid."""
        return all(law.yield_stress for law in self.laws)

    @cached_property
    def moving(self) -> bool:
        return any(boundary.velocity for boundary in self.boundaries)

    @cached_property
    def has_surface(self) -> bool:
        """Whether any free boundary is more than a mirror."""
        return any(boundary.free and not boundary.mirror for boundary in self.boundaries)

    @cached_property
    def slipping(self) -> bool:
        return any(boundary.slip is not None for boundary in self.boundaries)

    @cached_property
    def least_speed(self) -> float:
        """What errors are relative to, if the fluid may stay at rest while a wall slips past it."""
        sliding = (abs(b.velocity) for b in self.boundaries if b.slip is not None)
        return _OF_SLIDING_WALL * max(sliding, default=0.0) if self.yield_stress else 0.0

    @cached_property
    def _index(self) -> float | None:
        laws = [*self.laws, *(b.slip for b in self.boundaries if b.slip is not None)]
        indices = {law._power_index for law in laws}
        return indices.pop() if len(indices) == 1 else None

    @property
    def linear(self) -> bool:
        return self._index == 1

    @property
    def power_index(self) -> float | None:
        """n, if the gradient is exactly proportional to the flow rate to the power n."""
        return None if self.moving else self._index

    def jumps_on(self, mesh: Mesh) -> Jumps | None:
        if not self.moving:
            return None
        velocities = np.array([np.nan if b.free else b.velocity for b in self.boundaries])
        return find_jumps(mesh, velocities, np.array([b.sticks for b in self.boundaries]), self.law)

    def unit_newtonian(self) -> Problem:
        """A unit gradient on a Newtonian fluid of unit viscosity, between walls at rest."""
        unit = Newtonian(1.0)
        walls = (
            replace(b, velocity=0.0, slip=None if b.slip is None else unit) for b in self.boundaries
        )
        return Problem(unit, tuple(walls), gradient=1.0)


@dataclass(frozen=True)
class Term:
    """One integral of the energy: a potential of `law` at |offset + operator(field)|."""

    operator: Operator
    law: QuickLaw
    offset: Any = None

    def argument(self, field: Array) -> Array:
        values = self.operator.apply(field)
        return values if self.offset is None else values + self.offset

    def integral(self, density: Array) -> float:
        return float(np.vdot(self.operator.weights, density))


def assemble(terms: list[Term], tensors: list[tuple[Any, Any]]) -> Array:
    """The element matrices of the terms, each with its tensor."""
    matrices = terms[0].operator.matrix(*tensors[0])
    for term, tensor in zip(terms[1:], tensors[1:], strict=True):
        matrices += term.operator.matrix(*tensor)
    return matrices


class Discretization:
    """A problem on one space, with what its velocity and its stress share.

    `edge_velocity` is that of each boundary edge's wall. The fields obey `wall_velocity`, at the
    edges' Gauss points, which differs from it by the `ramps` at sharp `jumps`.
    """

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        if problem.yield_stress:
            extra = _EXTRA_NEAR_ARREST if problem.near_arrest else _EXTRA_WITH_PLUGS
        elif not problem.linear:
            extra = _EXTRA if space.order < _HIGH_ORDER else _EXTRA_AT_HIGH_ORDER
        else:
            extra = (-2, -2) if space.straight else (0, 2)
        self._degrees = [max(2 * space.order + more, space.order) for more in extra]
        self.bulk = space.gradient(self._degrees[0])
        self.law = self.sharp_law = self._by_element(problem.laws)
        if problem.regularized:
            self.sharp_law = self._by_element(problem.sharp_laws)
        labels = space.boundary.labels
        self.free = np.array([b.free for b in problem.boundaries])[labels]
        self.sticking = np.array([b.sticks for b in problem.boundaries])[labels]
        self.edge_velocity = np.array([b.velocity for b in problem.boundaries])[labels, None]
        self.wall_velocity = self._nodal_velocity = self.edge_velocity
        self.jumps, self.ramps = problem.jumps_on(space.mesh), np.zeros((len(labels), 1))
        if self.jumps is not None:
            ramps = self.jumps.ramps(space, self.edge_velocity) * self.sticking[:, None]
            self.ramps = ramps @ space.boundary.table.values.T
            self._nodal_velocity = self.edge_velocity + ramps
            self.wall_velocity = self.edge_velocity + self.ramps
        self._slips = [
            (labels == label, self._slip_law(b.slip, labels == label), b.velocity)
            for label, b in enumerate(problem.boundaries)
            if b.slip is not None and (labels == label).any()
        ]

    def _by_element(self, laws: tuple[Fluid, ...]) -> QuickLaw:
        return zoned([self.problem.quick(law) for law in laws], self.space.mesh.material)

    def _slip_law(self, slip: Fluid, edges: Array) -> QuickLaw:
        """A wall whose law is the fluid's own follows whichever fluid lies on it."""
        if slip is self.problem.law:
            return self.law.of_rows(self.space.boundary.elements[edges])
        return self.problem.quick(slip)

    @property
    def is_uniform(self) -> bool:
        """Whether one law makes the whole energy, so that its linear form is the `laplacian`."""
        return not self._slips and not self.problem.zones

    @property
    def fine(self) -> Gradient:
        """The bounds use other, denser points than those at which the fields were fitted."""
        return self.space.gradient(self._degrees[1])

    def velocity_terms(self, rule: Gradient) -> list[Term]:
        """Their arguments are the shear rate, and each wall's slip velocity."""
        edges = self.space.boundary
        slips = [Term(Trace(edges, on), law, -speed) for on, law, speed in self._slips]
        return [Term(rule, self.law), *slips]

    def stress_terms(self, rule: Gradient, gradient: float) -> list[Term]:
        """Terms of the stream function. Their arguments are the stresses that do work on those."""
        edges = self.space.boundary
        slips = [
            Term(Trace(edges, on, flux=True), law, -gradient * self.equilibrium.radial_flux[on])
            for on, law, _ in self._slips
        ]
        return [Term(rule.curl, self.law, -0.5 * gradient * rule.points), *slips]

    def swept(self, field: Array) -> float:
        """∫|u|: the size of the flow rate, even where flows in both directions cancel."""
        if not self.problem.moving:
            return abs(float(np.vdot(self.bulk.unit_load, field)))
        speeds = np.abs(self.bulk.values(field))
        least = self.problem.least_speed * float(self.bulk.weights.sum())
        return max(float(np.vdot(self.bulk.weights, speeds)), least)

    @cached_property
    def remoteness(self) -> Array | None:
        """With jumps, a weight for each triangle that discounts the energy near them."""
        return None if self.jumps is None else self.jumps.remoteness(self.space.mesh)

    @cached_property
    def _held(self) -> Array:
        return np.asarray(self.space.boundary.dofs[self.sticking])

    @cached_property
    def velocity_system(self) -> System:
        numbers = np.arange(self.space.unknowns)
        numbers[self._held] = -1
        return System(numbers[self.space.dofs[:, : self.space.kept]])

    def conforming(self, field: Array | float) -> Array:
        """The field made exactly continuous, and equal to the walls that the fluid sticks to."""
        values = np.empty(self.space.unknowns)
        values[self.space.dofs] = field
        values[self._held] = self._nodal_velocity[self.sticking]
        return np.asarray(values[self.space.dofs])

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.space, self.free, self.problem.has_surface)

    @cached_property
    def laplacian(self) -> Condensed:
        """Serves the velocity and the stream function alike."""
        return Condensed(self.bulk.matrix(1.0, 0.0), self.space.kept)
