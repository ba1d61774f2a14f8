"""Several fluids in one section, and the interface that their flow rates give, for people."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ductfem.basics.rounding import digits, error_text
from ductfem.presentation.display import measure

if TYPE_CHECKING:
    from ductfem.basics.arrays import Array
    from ductfem.flow.fields.walls import WallStress
    from ductfem.flow.flow_fields import FlowFields
    from ductfem.flow.result import Flow
    from ductfem.studies.interface import Interface

# In hydraulic radii: a step into the fluid that tells the two sides of a fin apart.
_INTO_FLUID = 1e-6
_SHARE_ROUNDING = 1e-3


def zone_name(number: int) -> str:
    return f"zone {number}" if number else "main fluid"


def area_share(fraction: float, error: float = 0.0) -> str:
    return f"{digits(100 * fraction, max(error, _SHARE_ROUNDING))}% of the area"


def zone_rows(flow: Flow) -> list[tuple[str, ...]]:
    """What was given."""
    return [
        (zone_name(number), f"{fluid} ({shape.label})")
        for number, (shape, fluid) in enumerate(flow.zones, 1)
    ]


def part_rows(flow: Flow, units: str) -> list[tuple[str, ...]]:
    """Each fluid's flow rate; nothing for a single fluid."""
    rows: list[tuple[str, ...]] = []
    parts = zip(flow.flow_rates, flow.flow_rate_errors, flow.area_fractions, strict=True)
    for number, (rate, error, fraction) in enumerate(parts if flow.zones else ()):
        note = f" (relative error {error_text(error)})" if rate else ""
        text = f"{measure(rate, 'flow_rate', units, error)}{note}, in {area_share(fraction)}"
        rows.append((f"  of {zone_name(number)}", text))
    return rows


def interface_rows(found: Interface, units: str, length: float | None) -> list[tuple[str, ...]]:
    """Every answer. The flow's own errors leave out that of the position, so it is not shown."""
    answers: Sequence[Interface] = (found, *found.others)
    rows: list[tuple[str, ...]] = []
    for number, each in enumerate(answers, 1):
        rows.append(())
        if found.others:
            rows.append(("answer", f"{number} of {len(answers)}"))
        doubt, gradient = each.position_error, each.pressure_gradient
        place = measure(each.position, "length", units, doubt / (abs(each.position) or 1))
        name = "level of the interface" if each.zone == "below" else "thickness of the layer"
        rows += [
            (name, f"{place} (error {measure(float(error_text(doubt)), 'length', units)})"),
            ("pressure gradient", measure(gradient, "pressure_gradient", units, each.error)),
        ]
        if length is not None:
            rows.append(
                ("pressure drop", measure(gradient * length, "pressure", units, each.error))
            )
        section, share = each.flow.section, each.flow.area_fractions[1]
        # The interface is no longer than the zone's outline.
        swept = doubt * each.flow.zones[0][0].wetted_perimeter / (share * section.area)
        rows.append((f"{zone_name(1)} fills", area_share(share, swept)))
        rows.append(("relative error", f"{error_text(each.error)} in pressure gradient"))
    return rows


def wetting_zones(flow: FlowFields, wall: WallStress) -> Array:
    """The number of the fluid at each point of the walls."""
    import numpy as np

    from ductfem.flow.flow_fields import field_of

    field = field_of(flow)
    if not field.zone_fluids:
        return np.zeros(len(wall.x), int)
    edges = (wall.x + 1j * wall.y).reshape(-1, len(field.space.boundary.table.t))
    # Each edge lies in one fluid, which is on its left.
    middle = edges.shape[1] // 2
    on_wall, along = edges[:, middle], edges[:, middle] - edges[:, middle - 1]
    inside = on_wall + 1j * along / np.abs(along) * _INTO_FLUID * flow.section.hydraulic_radius
    stepped, plain = (field.values_at("zone", z.real, z.imag) for z in (inside, on_wall))
    # In the tip of a cusp, the step crosses the passage.
    return np.repeat(np.where(np.isnan(stepped), plain, stepped).astype(int), edges.shape[1])
