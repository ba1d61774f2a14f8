"""Sections, flows and geometric parameters as rows of text."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

from ductfem.basics import specs
from ductfem.basics.rounding import digits, error_text
from ductfem.flow.uncertainty.precision import ARREST_ERROR
from ductfem.geometry.conditions import Condition, Free, Wall
from ductfem.presentation.display import fitted_interval, interval, measure
from ductfem.presentation.zones import part_rows
from ductfem.units import from_si, unit_factor

if TYPE_CHECKING:
    from ductfem.flow.result import Flow
    from ductfem.fluids import Fluid
    from ductfem.geometry.section import Section
    from ductfem.kozicki.parameters import GeometricParameters

Rows = list[tuple[str, ...]]

INTERVAL = "95% interval"
_MOST_NAMES = 6
# Fitted parameters move together, so they need more digits than their own errors suggest.
_DIGITS_OF_A_PARAMETER = 4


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
    if conditions:  # `show` lists these with all that was left out
        rows += [("outline", each.reason) for each in section._omissions if each.limits_accuracy]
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


def cheeger_rows(parameters: GeometricParameters) -> Rows:
    def text(value: float | None, error: float | None) -> str:
        if value is None or error is None:
            return "none fits this section"
        return f"{digits(value, error)} (relative error {error_text(error)})"

    found = parameters.cheeger
    return [
        ("Cheeger ratio r_C/r_H", text(found.ratio, found.ratio_error)),
        ("Cheeger exponent xi_C", text(found.xi, found.xi_error)),
    ]


def fluid_rows(fluid: Fluid) -> Rows:
    from ductfem.fluids.evidence import evidence_of

    if (evidence := evidence_of(fluid)) is None:
        return [("fluid", str(fluid))]
    fit = f"{evidence.points} points, {evidence.rms_residual:.1%} rms"
    if evidence.covariance is None:
        spare = evidence.points > evidence.fitted_parameters
        cure = "its file keeps no covariance; fit again" if spare else "measure more points"
        return [("fluid", str(fluid)), ("fitted to", f"{fit} (no interval: {cure})")]
    name, texts = specs.split(str(fluid))
    values = {
        key: float(f"{float(text):.{_DIGITS_OF_A_PARAMETER}g}") for key, text in texts.items()
    }
    return [("fluid", specs.join(name, values)), ("fitted to", fit)]


def flow_rows(flow: Flow, units: str, length: float | None = None) -> Rows:
    from ductfem.flow.result import precision_of

    known = precision_of(flow)
    of_gradient, of_rate = known.pressure_gradient, known.flow_rate
    gradient = flow.pressure_gradient
    rows: Rows = [("pressure gradient", measure(gradient, "pressure_gradient", units, of_gradient))]
    if length is not None:
        drop = measure(gradient * length, "pressure", units, of_gradient)
        rows.append(("pressure drop", f"{drop} over {_duct_length(length, units)}"))
    rows += [
        ("flow rate", measure(flow.flow_rate, "flow_rate", units, of_rate)),
        *part_rows(flow, units),
        ("mean velocity", measure(flow.mean_velocity, "velocity", units, of_rate)),
    ]
    if flow.arrested:
        return rows + _arrest_rows(flow, units, length) + _interval_rows(flow, units, length)
    # Integrals of the field have no estimate of their own, so they get the larger of the two.
    of_field = max(flow.error, flow.max_velocity_error, known.curve)
    peak = measure(flow.max_velocity, "velocity", units, max(flow.max_velocity_error, known.peak))
    rows += [
        ("max velocity", f"{peak} at {_location(flow, units)}"),
        ("mean wall stress", measure(flow.mean_wall_stress, "stress", units, of_gradient)),
    ]
    if jumps := flow.section._velocity_jumps:
        where = "; ".join(f"{one} meets {other}" for one, other in jumps[:_MOST_NAMES])
        rows.append(("velocity jumps", f"the shear rate is infinite where {where}"))
    if flow.flow_rate:  # The factors are ratios to the mean velocity.
        rows.append(("momentum factor", digits(flow.momentum_factor, 2 * of_field)))
        rows.append(("kinetic-energy factor", digits(flow.kinetic_energy_factor, 3 * of_field)))
    if flow._has_yield_stress:
        rows.append(("moving plugs", _share(flow.plug_fraction, known.plug_area)))
        rows.append(("dead zones", _share(flow.dead_fraction, known.plug_area)))
    return [
        *rows,
        *(_interval_rows(flow, units, length) or [()]),
        *_error_rows(flow, units),
        ("elements", f"order {flow.order}, {flow.unknowns} unknowns, {flow.iterations} iterations"),
    ]


def _interval_rows(flow: Flow, units: str, length: float | None) -> Rows:
    if flow.interval is None:
        return []
    name, (low, high) = flow.solved_for, flow.interval
    value = getattr(flow, name)
    text = fitted_interval(value, (low, high), flow.error, name, units)
    if length is not None and name == "pressure_gradient":
        drops = length * low, length * high
        drop = fitted_interval(length * value, drops, flow.error, "pressure", units)
        text += f", a drop of {drop}"
    proviso = ", if the model holds down to rest" if flow.arrested else ""
    return [(), (INTERVAL, f"{text} (from the scatter of the fit{proviso})")]


def _error_rows(flow: Flow, units: str) -> Rows:
    errors = error_text(flow.error), error_text(flow.max_velocity_error)
    text = f"{errors[0]} in {_words(flow.solved_for)}, {errors[1]} in max velocity"
    if all(map(math.isinf, flow.bounds)):
        label = "relative error" if flow.interval is None else "numerical error"
        why = " where walls meet at different velocities" if flow.section._velocity_jumps else ""
        return [(label, text), ("bounds", f"none can be proven for this fluid{why}")]
    if flow.interval is None:
        return [
            ("relative error", text),
            ("bounds", interval(*flow.bounds, flow.solved_for, units)),
        ]
    # The bounds' own digits would pass for the answer's.
    value = getattr(flow, flow.solved_for)
    reach = max(abs(bound / value - 1) for bound in flow.bounds) if value else math.inf
    return [("numerical error", f"{text} (relative; the first is bounded by {error_text(reach)})")]


def _words(name: str) -> str:
    return name.replace("_", " ")


def _share(fraction: float, error: float) -> str:
    if fraction < 0.01:
        return "under 1% of the area" if fraction else "none found"
    vague = fraction >= 0.1 and error * fraction > 0.01
    return f"about {round(fraction, 1) if vague else fraction:.0%} of the area"


def _duct_length(length: float, units: str) -> str:
    """Oilfield ducts are inches across but feet long."""
    return (
        f"{digits(length / unit_factor('ft', 'length'))} ft"
        if units == "oilfield"
        else measure(length, "length")
    )


def _arrest_rows(flow: Flow, units: str, length: float | None) -> Rows:
    from ductfem.flow.result import precision_of

    limit, error = flow.critical_pressure_gradient, precision_of(flow).arrest_limit
    if not limit:
        return []
    needed = measure(limit, "pressure_gradient", units, error)
    if flow.interval is not None:
        from ductfem.fluids.evidence import yield_stress_interval

        low, high = (
            limit * end / flow.fluid.yield_stress for end in yield_stress_interval(flow.fluid)
        )
        ends = fitted_interval(limit, (low, high), ARREST_ERROR, "pressure_gradient", units)
        needed += f" (95%: {ends})"
    if length is not None:
        needed += f", a drop of {measure(limit * length, 'pressure', units, error)}"
    return [("arrested", f"the yield stress holds the fluid; it moves above {needed}")]


def _location(flow: Flow, units: str) -> str:
    """Where the velocity peaks. A peak is flat, so its place is known only roughly."""
    step, symbol = from_si(flow.section.hydraulic_diameter / 100, "length", units)
    x, y = (
        round(from_si(value, "length", units)[0], -math.floor(math.log10(step))) + 0.0
        for value in flow.max_velocity_location
    )
    return f"({x:.12g}, {y:.12g}) {symbol}"
