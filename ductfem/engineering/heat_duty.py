"""What a duct at one wall temperature does to the fluid: h, the outlet temperature, the duty."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

from ductfem.basics import checks
from ductfem.engineering.heat_entrance.curve import Entrance
from ductfem.engineering.regime import flow_regime
from ductfem.errors import ConvergenceError, DuctfemWarning
from ductfem.flow.result import Flow

# Conduction along the duct matters below this Péclet number. At any, it matters while z is not
# well above the layer's thickness, which is to say for Pe (z/D_h)² below the second number.
_LEAST_PECLET, _LEAST_SLENDERNESS = 100.0, 100.0
# Viscous heating is worth a warning from this share of the duty on.
_NOTICEABLE = 0.05


@dataclass(frozen=True)
class Exchange:
    """The heat that a duct passes, in SI units. Made by the `exchange` of a `nusselt` result.

    `coefficient` is h = k `nusselt`/D_h: the mean over the heated walls and the length, on the
    log-mean temperature difference. `duty` is positive if the fluid gains heat. `distance` is
    x = L/(D_h Pe) at the outlet. `error` is the estimated relative error of h, of the duty and of
    the change in temperature; it is numerical, and takes the properties as exact.
    """

    coefficient: float
    outlet_temperature: float
    duty: float
    nusselt: float
    peclet: float
    distance: float
    error: float


def exchange(
    entrance: Entrance,
    length: float,
    density: float,
    conductivity: float,
    heat_capacity: float,
    inlet_temperature: float,
    wall_temperature: float,
) -> Exchange:
    length, density = checks.positive("length", length), checks.positive("density", density)
    conductivity = checks.positive("conductivity", conductivity)
    per_volume = density * checks.positive("heat_capacity", heat_capacity)
    inlet = checks.positive("inlet_temperature (in kelvin)", inlet_temperature)
    difference = checks.positive("wall_temperature (in kelvin)", wall_temperature) - inlet

    flow = entrance.best_flow
    diameter, carried = flow.section.hydraulic_diameter, per_volume * abs(flow.flow_rate)
    peclet = per_volume * abs(flow.mean_velocity) * diameter / conductivity
    distance = length / (diameter * peclet)
    nusselt, error = entrance.estimate(distance, mean=True)
    coefficient = nusselt * conductivity / diameter
    change = -difference * math.expm1(-coefficient * entrance.heated_perimeter * length / carried)
    found = Exchange(
        coefficient, inlet + change, carried * change, nusselt, peclet, distance, error
    )
    if error > entrance.rtol:
        message = f"the error of the duty stays at {error:.1e}; loosen rtol"
        raise ConvergenceError(message, found, error)
    flow_regime(entrance.flow, density=density)
    for doubt in _doubts(found, flow, length):
        warnings.warn(doubt, DuctfemWarning, stacklevel=3)
    return found


def _doubts(found: Exchange, flow: Flow, length: float) -> list[str]:
    doubts = []
    if found.peclet < _LEAST_PECLET:
        doubts.append(
            f"the Péclet number is {found.peclet:.3g}, below {_LEAST_PECLET:g}, so conduction "
            "along the duct matters; it is left out of h, the outlet temperature and the duty"
        )
    elif found.peclet * (length / flow.section.hydraulic_diameter) ** 2 < _LEAST_SLENDERNESS:
        doubts.append(
            "the duct is hardly longer than its thermal layer is thick, so conduction along it "
            "matters; that is left out of h, the outlet temperature and the duty"
        )
    if (made := _dissipation(flow) * length) > _NOTICEABLE * abs(found.duty):
        doubts.append(
            f"viscous heating makes {made:.3g} W beside a duty of {found.duty:.3g} W; it is left "
            "out of h, the outlet temperature and the duty"
        )
    return doubts


def _dissipation(flow: Flow) -> float:
    """In W/m: the work of the pressure, less what the fluid does on moving walls."""
    power = flow.pressure_gradient * flow.flow_rate
    if flow.section._has_moving_wall:
        along = flow.wall_stress()
        speeds = [flow.section._walls[name].velocity for name in along.boundary]
        power -= float((along.stress * along.length) @ speeds)
    return power
