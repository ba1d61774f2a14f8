"""Packed beds and porous media, as a duct with Kozicki's a and b."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from ductfem.basics import checks
from ductfem.basics.numerics import checked_array
from ductfem.errors import InputError
from ductfem.fluids import Fluid
from ductfem.kozicki import Duct, approximate


@dataclass(frozen=True, eq=False)
class BedFlow:
    """Creeping flow through a bed. The first five are floats, or arrays shaped like the drive.

    `pore_velocity` is the superficial velocity over the porosity, and `slip_velocity` is part
    of it. `permeability` (m²) is Darcy's, for a Newtonian fluid without slip.
    """

    pressure_gradient: Any
    superficial_velocity: Any
    pore_velocity: Any
    slip_velocity: Any
    mean_wall_stress: Any
    hydraulic_radius: float
    permeability: float
    critical_pressure_gradient: float


def packed_bed(
    fluid: Fluid,
    *,
    porosity: float,
    particle_diameter: float | None = None,
    permeability: float | None = None,
    pressure_gradient: ArrayLike | None = None,
    superficial_velocity: ArrayLike | None = None,
    kozeny_constant: float = 4.8,
    xi: float = 3.0,
    slip_coefficient: float = 0.0,
    slip_exponent: float = 1.0,
    column_diameter: float | None = None,
) -> BedFlow:
    """Flow of any fluid through a bed of particles, or a medium of known permeability.

    The pores are a duct with a + b = k₁/2, b/a = `xi` and r_H = εD_p/(6(1 - ε)), or
    r_H = √(k₁·permeability/ε), where k₁ is `kozeny_constant`: 4.5 to 5.1 for spheres. The wall
    effect in the pores is a velocity slip_coefficient·τ_w^slip_exponent, negative for a polymer
    that adsorbs. `column_diameter` adds the column's wall to the wetted surface.

    Valid for creeping flow of an inelastic fluid. The arrest limit, τ_y/r_H, ignores tortuosity
    and so is low. Source: Tiu's thesis, equations 19 to 55.

    >>> from ductfem.fluids import Newtonian
    >>> bed = packed_bed(Newtonian(1e-3), porosity=0.4, particle_diameter=1e-3,
    ...                  superficial_velocity=1e-3, kozeny_constant=5)
    >>> round(bed.pressure_gradient, 6)
    1012.5
    """
    porosity = checks.positive("porosity", porosity)
    if porosity >= 1:
        raise InputError(f"porosity is {porosity:g}; give a fraction below 1, not a percentage")
    kozeny, xi = checks.positive("kozeny_constant", kozeny_constant), checks.positive("xi", xi)
    if xi < 1:
        raise InputError(f"xi is {xi:g}; give b/a, which is at least 1, and 3 for spheres")
    if particle_diameter is None and permeability is None:
        raise InputError("the bed has no pore size; give particle_diameter or permeability")
    name, size = checks.exactly_one(particle_diameter=particle_diameter, permeability=permeability)
    size = checks.positive(name, size)
    if name == "particle_diameter":
        surface = 6 * (1 - porosity) / size
    else:
        surface = math.sqrt(porosity**3 / (kozeny * size))
    if column_diameter is not None:
        column = checks.positive("column_diameter", column_diameter)
        if name == "particle_diameter" and column <= size:
            raise InputError(
                f"particles of {size:g} m do not fit a column of {column:g} m; give both in metres"
            )
        surface += 4 / column
    a = kozeny / (2 * (1 + xi))
    pores = Duct(
        a,
        a * xi,
        porosity / surface,
        slip_coefficient=slip_coefficient,
        slip_exponent=slip_exponent,
    )
    name, given = checks.exactly_one(
        pressure_gradient=pressure_gradient, superficial_velocity=superficial_velocity
    )
    if name == "pressure_gradient":
        flow = approximate(pores, fluid, pressure_gradient=given)
    else:
        flow = approximate(pores, fluid, mean_velocity=checked_array(name, given) / porosity)
    return BedFlow(
        pressure_gradient=flow.pressure_gradient,
        superficial_velocity=flow.mean_velocity * porosity,
        pore_velocity=flow.mean_velocity,
        slip_velocity=flow.slip_velocity,
        mean_wall_stress=flow.mean_wall_stress,
        hydraulic_radius=pores.hydraulic_radius,
        permeability=porosity * pores.hydraulic_radius**2 / kozeny,
        critical_pressure_gradient=flow.critical_pressure_gradient,
    )
