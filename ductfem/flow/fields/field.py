"""The velocity and stress of a solved flow, at any points, in SI units."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.fem.discretization.element import barycentric
from ductfem.fem.discretization.problem import Boundary
from ductfem.fem.discretization.space import Space
from ductfem.flow.fields.lattice import Lattice
from ductfem.flow.fields.location import Locator
from ductfem.flow.fields.plugs import DEAD, SHEARED, Zones
from ductfem.fluids import Fluid
from ductfem.fluids.quick import QuickLaw
from ductfem.fluids.zoned import zoned
from ductfem.meshing.mesh import Mesh
from ductfem.meshing.outline import Frame

_POINTS_AT_ONCE = 20_000  # bounds the memory of a look-up


@dataclass(frozen=True)
class Sample:
    """Fields at some points; `state` is SHEARED, PLUG or DEAD, and `zone` 0 in the main fluid."""

    points: Array
    triangles: Any
    velocity: Array
    shear_rate: Array
    stress: Array
    viscosity: Array
    state: Array
    zone: Array


@dataclass(frozen=True)
class Field:
    """The nodal values of the velocity and of ψ, as `fem` left them.

    A flow that changes in time has a `nodal_stress` instead, and ψ and the gradient are zero.
    """

    mesh: Mesh
    order: int
    frame: Frame
    fluid: Fluid
    values: Array
    stream: Array
    gradient: float
    drift: float
    boundaries: tuple[Boundary, ...]
    zone_fluids: tuple[Fluid, ...] = ()
    nodal_stress: Array | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def space(self) -> Space:
        return Space(self.mesh, self.order)

    @property
    def fluids(self) -> tuple[Fluid, ...]:
        """That of each of the mesh's materials."""
        return self.fluid, *self.zone_fluids

    @cached_property
    def law(self) -> QuickLaw:
        """For arrays with a row for each element."""
        return zoned([fluid._quick for fluid in self.fluids], self.mesh.material)

    @cached_property
    def yield_stresses(self) -> Array:
        """That of each element."""
        return np.array([fluid.yield_stress for fluid in self.fluids])[self.mesh.material]

    @cached_property
    def zones(self) -> Zones:
        lattice = Lattice(self.mesh)
        sticking = np.flatnonzero([boundary.sticks for boundary in self.boundaries])
        fields = self.vectors(slice(None), lattice.places)
        return Zones(lattice, self.frame, fields, self.yield_stresses, sticking)

    @cached_property
    def _locator(self) -> Locator:
        reach = np.abs(self.mesh.points).max() + abs(self.frame.origin) / self.frame.length
        return Locator(self.mesh, 1e-8 + 1e-14 * reach)

    def values_at(self, name: str, x: Any, y: Any) -> Any:
        """One field of `Sample` at a user's points; NaN outside the section."""
        try:
            x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        except (TypeError, ValueError):
            raise InputError(
                "x and y do not pair up; give numbers or arrays of one shape"
            ) from None
        values, flat_x, flat_y = np.full(x.size, np.nan), x.ravel(), y.ravel()
        usable = np.flatnonzero(np.isfinite(flat_x + flat_y))
        for chunk in np.array_split(usable, len(usable) // _POINTS_AT_ONCE + 1):
            inside, elements, places = self._locator.locate(
                self.frame.inward(flat_x[chunk], flat_y[chunk])
            )
            sample = self.within(elements, places[:, None])
            values[chunk[inside]] = getattr(sample, name)[:, 0]
        return values.reshape(x.shape) if x.ndim else float(values[0])

    def within(self, elements: Any, places: Array) -> Sample:
        """The fields at (points, 3) or (elements, points, 3) barycentric coordinates."""
        velocity, rate, stress = self.vectors(elements, places)
        rate, stress = np.abs(rate), np.abs(stress)
        state = np.full(stress.shape, SHEARED)
        if (limit := self.yield_stresses[elements, None]).any():
            found = self.zones.state(elements, places) if self.values.any() else DEAD
            state = np.where(limit > 0, found, state)
            # The second test finds plugs too small for the zones to show.
            rigid = (state != SHEARED) | (stress < 0.5 * limit)
            rate = np.where(rigid, 0.0, rate)
            stress = np.where(rigid, np.minimum(stress, limit), stress)
        zone, viscosity = np.zeros_like(state) + self.mesh.material[elements, None], rate.copy()
        for number, fluid in enumerate(self.fluids):
            viscosity[zone == number] = fluid.apparent_viscosity(rate[zone == number])
        return Sample(
            self.frame.outward(self.mesh.position(places, elements)),
            None,
            velocity * self.frame.length + self.drift,
            rate,
            stress,
            viscosity,
            state,
            zone,
        )

    def vectors(self, elements: Any, places: Array) -> tuple[Array, Array, Array]:
        """The velocity in the mesh's units, its gradient, and the stress."""
        space, reference = self.space, self.space.reference
        basis = reference.basis(places)
        velocity = (basis @ self.values[elements][..., None])[..., 0]
        # A cusp's own Jacobian vanishes, so derivatives are taken a little way out of it.
        cusp = self._in_cusp[elements]
        if cusp.any():
            places = np.broadcast_to(places, (*velocity.shape, 3))
            near = (places * cusp[:, None]).sum(axis=2, keepdims=True) > 0.98
            basis = reference.basis(np.where(near, 0.97 * places + 0.01, places))
        points, _, rate, curl = space.vectors(elements, basis, self.values, self.stream)
        if self.nodal_stress is not None:
            return velocity, rate, (basis @ self.nodal_stress[elements][..., None])[..., 0]
        return velocity, rate, curl - self.gradient * points / 2

    @cached_property
    def _in_cusp(self) -> Array:
        cusps = np.flatnonzero(self.mesh.cells.sharpest < 1e-2)
        return np.isin(self.mesh.triangles, cusps) & self.mesh.curved[:, None]

    def at_reference(self, points: Array) -> Sample:
        return self.within(slice(None), barycentric(*np.asarray(points, float).T))

    def sample(self, subdivisions: int | None = None) -> Sample:
        """The fields on a fine straight triangulation; elements share no points."""
        lattice = Lattice(self.mesh, subdivisions)
        found = self.within(slice(None), lattice.places)
        flat = {
            name: values.reshape(-1, *values.shape[2:])
            for name, values in vars(found).items()
            if values is not None
        }
        triangles = (
            len(lattice.places) * np.arange(len(self.mesh))[:, None, None] + lattice.triangles
        )
        return replace(found, **flat, triangles=triangles.reshape(-1, 3))

    @property
    def velocities(self) -> Array:
        """The nodal values, in m/s."""
        return self.values * self.frame.length + self.drift

    def mean_powers(self) -> tuple[float, float, float]:
        """The means of u, u² and u³ over the section."""
        rule = self.space.gradient(3 * self.order + 1)
        velocity = rule.values(self.values) * self.frame.length + self.drift
        first, second, third = (np.average(velocity**k, weights=rule.weights) for k in (1, 2, 3))
        return float(first), float(second), float(third)
