"""What a steady flow and a moment of an unsteady one both offer, and the way to their fields."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ductfem.basics.arrays import Array
from ductfem.flow.fields.field import Field
from ductfem.flow.fields.plugs import Unyielded
from ductfem.flow.fields.pointwise import LazyPointwise
from ductfem.fluids import Fluid
from ductfem.geometry.section import Section


class FlowFields:
    section: Section
    fluid: Fluid
    pressure_gradient: float
    flow_rate: float
    order: int
    arrested: bool
    _pointwise: LazyPointwise

    @property
    def mean_velocity(self) -> float:
        return self.flow_rate / self.section.area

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

    def velocity(self, x: Any, y: Any) -> Any:
        """The axial velocity in m/s at points or arrays of points; NaN outside the section."""
        return field_of(self).values_at("velocity", x, y)

    def shear_rate(self, x: Any, y: Any) -> Any:
        """|∇u| in 1/s; zero where the fluid has not yielded."""
        return field_of(self).values_at("shear_rate", x, y)

    def stress(self, x: Any, y: Any) -> Any:
        """The shear stress in Pa. Where the fluid has not yielded, it is one of many possible."""
        return field_of(self).values_at("stress", x, y)

    def viscosity(self, x: Any, y: Any) -> Any:
        """The apparent viscosity in Pa·s; infinite where the fluid has not yielded."""
        return field_of(self).values_at("viscosity", x, y)

    @property
    def _has_yield_stress(self) -> bool:
        return any(fluid.yield_stress for fluid in self._pointwise.field.part.fluids)

    @cached_property
    def _unyielded(self) -> Unyielded:
        if not self._has_yield_stress:
            return Unyielded(0.0, 0.0, [])
        if self.arrested:
            return Unyielded(0.0, 1.0, [])
        return field_of(self).zones.outlined()


def field_of(flow: FlowFields, *, refined: bool = True) -> Field:
    """The one way to a flow's mesh and fields, for the rest of the package.

    Unless `refined` for values at points, it is the field that gave the flow rate, at no cost.
    """
    return (flow._pointwise.fields if refined else flow._pointwise.field).whole
