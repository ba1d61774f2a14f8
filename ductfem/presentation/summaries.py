"""Sections, flows and geometric parameters as rows of text."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

from ductfem.basics.rounding import digits, error_text
from ductfem.geometry.conditions import Condition, Free, Wall
from ductfem.presentation.display import interval, measure
from ductfem.units import from_si, unit_factor

if TYPE_CHECKING:
    from ductfem.flow.result import Flow
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters

Rows = list[tuple[str, ...]]

# The default tolerance of `critical_pressure_gradient`.
ARREST_ERROR = 1e-3
_MOST_NAMES = 6


def size(section: Section, value: float, quantity: str, units: str) -> str:
    """A length or area of the section, which may have been drawn with no unit."""
    return measure(value, quantity, units) if section._unit_known else digits(value)


def condition_text(condition: Condition) -> str:
    """A condition as `--boundary` takes it."""
    if isinstance(condition, Free):
        return "free"
    plain = asdict(Wall())
    values = [f"{k}={v:.6g}" for k, v in asdict(condition).items() if v != plain[k]]
    return f"wall:{','.join(values)}" if values else "wall"


def section_rows(section: Section, units: str, *, conditions: bool = True) -> Rows:
    left, bottom, right, top = section.bounding_box
    width, height = (size(section, v, "length", units) for v in (right - left, top - bottom))
    if not section._unit_known:
        note = " (the file gives no unit; --unit sets one)"
    else:
        note = f" (file read in {section._unit})" if section._unit else ""
    rows: Rows = [
        ("section", section.label),
        ("size", f"{width} wide, {height} high{note}"),
        ("area", size(section, section.area, "area", units)),
        ("wetted perimeter", size(section, section.wetted_perimeter, "length", units)),
        ("hydraulic diameter", size(section, section.hydraulic_diameter, "length", units)),
    ]
    if len(section.regions) > 1:
        rows.append(("parallel passages", str(len(section.regions))))
    special: dict[Condition, list[str]] = {}
    for name, condition in section.boundaries.items():
        if conditions and condition != Wall():
            special.setdefault(condition, []).append(name)
    for condition, names in special.items():
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        listed = ",".join(names[:_MOST_NAMES])
        rows.append(("boundary", f"{listed}{more} = {condition_text(condition)}"))
    return rows


def parameters_rows(parameters: GeometricParameters) -> Rows:
    error = parameters.error
    return [
        ("a", digits(parameters.a, error)),
        ("b", digits(parameters.b, error)),
        ("xi = b/a", digits(parameters.xi, 2 * error)),
        ("Fanning f Re = 16(a+b)", digits(parameters.friction_reynolds, error)),
        ("max / mean velocity", digits(parameters.velocity_ratio, 2 * error)),
        ("relative error", error_text(error)),
        ("unknowns", str(parameters.unknowns)),
    ]


def errors_of(flow: Flow) -> tuple[float | None, float | None]:
    """The relative errors of the gradient and of the flow rate; None for the one given."""
    return (None, flow.error) if flow.solved_for == "flow_rate" else (flow.error, None)


def flow_rows(flow: Flow, units: str, length: float | None = None) -> Rows:
    of_gradient, of_rate = errors_of(flow)
    gradient = flow.pressure_gradient
    rows: Rows = [("pressure gradient", measure(gradient, "pressure_gradient", units, of_gradient))]
    if length is not None:
        drop = measure(gradient * length, "pressure", units, of_gradient)
        rows.append(("pressure drop", f"{drop} over {_duct_length(length, units)}"))
    rows += [
        ("flow rate", measure(flow.flow_rate, "flow_rate", units, of_rate)),
        ("mean velocity", measure(flow.mean_velocity, "velocity", units, of_rate)),
    ]
    if flow.arrested:
        return rows + _arrest_rows(flow, units, length)
    # Integrals of the field have no estimate of their own, so they get the larger of the two.
    of_field = max(flow.error, flow.max_velocity_error)
    peak = measure(flow.max_velocity, "velocity", units, flow.max_velocity_error)
    rows += [
        ("max velocity", f"{peak} at {_location(flow, units)}"),
        ("mean wall stress", measure(flow.mean_wall_stress, "stress", units, of_gradient)),
    ]
    if flow.flow_rate:  # The factors are ratios to the mean velocity.
        rows.append(("momentum factor", digits(flow.momentum_factor, 2 * of_field)))
        rows.append(("kinetic-energy factor", digits(flow.kinetic_energy_factor, 3 * of_field)))
    if flow.fluid.yield_stress:
        rows.append(("moving plugs", _share(flow.plug_fraction)))
        rows.append(("dead zones", _share(flow.dead_fraction)))
    solved = flow.solved_for.replace("_", " ")
    errors = error_text(flow.error), error_text(flow.max_velocity_error)
    return [
        *rows,
        (),
        ("relative error", f"{errors[0]} in {solved}, {errors[1]} in max velocity"),
        ("bounds", interval(*flow.bounds, flow.solved_for, units)),
        ("elements", f"order {flow.order}, {flow.unknowns} unknowns, {flow.iterations} iterations"),
    ]


def _share(fraction: float) -> str:
    if fraction < 0.01:
        return "under 1% of the area" if fraction else "none found"
    return f"about {fraction:.0%} of the area"


def _duct_length(length: float, units: str) -> str:
    """Oilfield ducts are inches across but feet long."""
    return (
        f"{digits(length / unit_factor('ft', 'length'))} ft"
        if units == "oilfield"
        else measure(length, "length")
    )


def _arrest_rows(flow: Flow, units: str, length: float | None) -> Rows:
    limit = flow.critical_pressure_gradient
    if not limit:
        return []
    needed = measure(limit, "pressure_gradient", units, ARREST_ERROR)
    if length is not None:
        needed += f", a drop of {measure(limit * length, 'pressure', units, ARREST_ERROR)}"
    return [("arrested", f"the yield stress holds the fluid; it moves above {needed}")]


def _location(flow: Flow, units: str) -> str:
    """Where the velocity peaks. A peak is flat, so its place is known only roughly."""
    step, symbol = from_si(flow.section.hydraulic_diameter / 100, "length", units)
    x, y = (
        round(from_si(value, "length", units)[0], -math.floor(math.log10(step))) + 0.0
        for value in flow.max_velocity_location
    )
    return f"({x:.12g}, {y:.12g}) {symbol}"
