"""All that Kozicki's method knows of a duct."""

from __future__ import annotations

from copy import copy
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from ductfem.basics import checks
from ductfem.basics.arrays import Array
from ductfem.errors import InputError

if TYPE_CHECKING:
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters


@dataclass(frozen=True)
class Duct:
    """A duct given by a, b and its hydraulic radius, area over wetted perimeter.

    A circle has a = 1/4 and b = 3/4. Flow rates need `area`. The fluid at the wall moves at
    slip_coefficient·τ_w^slip_exponent, which may be negative, as for an adsorbed layer.
    The Cheeger formula needs `cheeger_ratio`, r_C/r_H, and `cheeger_xi`, its exponent.
    """

    a: float
    b: float
    hydraulic_radius: float
    _: KW_ONLY
    area: float | None = None
    slip_coefficient: float = 0.0
    slip_exponent: float = 1.0
    cheeger_ratio: float | None = None
    cheeger_xi: float | None = None

    def __post_init__(self) -> None:
        given = [n for n in ("area", "cheeger_ratio", "cheeger_xi") if getattr(self, n) is not None]
        for name in ("a", "b", "hydraulic_radius", "slip_exponent", *given):
            object.__setattr__(self, name, checks.positive(name, getattr(self, name)))
        slip = checks.finite("slip_coefficient", self.slip_coefficient)
        object.__setattr__(self, "slip_coefficient", slip)
        # u_max/U = (a + b)/2a cannot be below 1.
        if self.b < self.a:
            raise InputError(
                f"b = {self.b:g} is less than a = {self.a:g}, which no duct has; "
                "some authors swap the names: here a circle has a = 1/4 and b = 3/4"
            )
        if (self.cheeger_ratio is None) != (self.cheeger_xi is None):
            raise InputError("cheeger_ratio and cheeger_xi go together; give both or neither")
        if self.cheeger_ratio is not None and self.cheeger_ratio < 1:
            raise InputError(
                f"cheeger_ratio is {self.cheeger_ratio:g}, and no duct has less than 1; "
                "give r_C/r_H, the Cheeger radius over the hydraulic radius"
            )

    def _with_pair(self, a: float, b: float) -> Duct:
        """A rival's a and b are not checked: Delplace and Leuliet's have b < a if a + b > 3."""
        rival = copy(self)
        vars(rival).update(a=a, b=b)
        return rival

    def _flow_area(self) -> float:
        if self.area is None:
            raise InputError("a flow rate needs the duct's area; give it as Duct(..., area=)")
        return self.area

    def _slip_velocity(self, wall_stress: Array) -> Array:
        return self.slip_coefficient * wall_stress**self.slip_exponent


def as_duct(duct: Duct | Section | GeometricParameters, *, cheeger: bool = False) -> Duct:
    """A section costs one Newtonian solve; its geometric parameters cost nothing.

    With `cheeger`, either is also given the constants of that formula, at their own cost.
    """
    if isinstance(duct, Duct):
        return duct
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters, geometric_parameters

    if not isinstance(duct, Section | GeometricParameters):
        raise InputError(
            f"the duct is a {type(duct).__name__}; "
            "give a section, its geometric parameters, or kozicki.Duct(a, b, hydraulic_radius)"
        )
    section = duct if isinstance(duct, Section) else duct.section
    if not section._unit_known:
        raise InputError("the drawing has no unit of length; read it again with unit=")
    coefficient, exponent = mean_slip_law(section)
    shape = geometric_parameters(duct) if isinstance(duct, Section) else duct
    return Duct(
        shape.a,
        shape.b,
        section.hydraulic_radius,
        area=section.area,
        slip_coefficient=coefficient,
        slip_exponent=exponent,
        cheeger_ratio=shape.cheeger.ratio if cheeger else None,
        cheeger_xi=shape.cheeger._fitted_xi() if cheeger else None,
    )


def mean_slip_law(section: Section) -> tuple[float, float]:
    """The slip coefficient averaged along the walls, as Tiu defines it, and the exponent."""
    total, exponents, walls = 0.0, set(), section._walls
    for edge in section._edges:
        if (wall := walls.get(edge.name)) is None:
            continue
        if wall.velocity:
            raise InputError(
                f"the wall {edge.name!r} moves, and Kozicki's method holds only for walls at "
                "rest; use solve for this section"
            )
        if wall.slip_coefficient:
            total += wall.slip_coefficient * edge.curve.length
            exponents.add(wall.slip_exponent)
    if len(exponents) > 1:
        raise InputError(
            "the walls slip with different exponents, and Kozicki's method has one slip law; "
            "give them one exponent, or use solve"
        )
    return (total / section.wetted_perimeter, exponents.pop()) if exponents else (0.0, 1.0)
