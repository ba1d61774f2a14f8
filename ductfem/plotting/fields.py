"""Fields over the section: velocity and its relatives, and temperature."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.checks import unknown_name
from ductfem.plotting.figure import instance, moment, with_fields
from ductfem.plotting.plane import Plane
from ductfem.plotting.zones import draw_zones
from ductfem.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.engineering.heat import Nusselt
    from ductfem.flow.result import Flow
    from ductfem.kozicki.parameters import GeometricParameters
    from ductfem.unsteady.results import Snapshot

_FIELDS = ("velocity", "shear_rate", "stress", "viscosity")
_RIGID = {1: ("moving plug", "///"), 2: ("dead zone", "xxx")}
# Stress is infinite at a re-entrant corner, so colours stop short of the largest values.
_SHARE_IN_RANGE = 0.99


def field(
    flow: Flow | Snapshot, quantity: str = "velocity", *, ax: Axes | None = None, units: str = "si"
) -> Axes:
    """The velocity, shear_rate, stress or viscosity, with plugs, dead zones and yield surfaces.

    With the velocity, the walls are coloured by their stress. Zones of other fluids are hatched.
    """
    from ductfem.flow.result import Flow, field_of

    if quantity not in _FIELDS:
        raise unknown_name("field", quantity, _FIELDS)
    plane = Plane(with_fields("field", flow).section, ax, units)
    sample = field_of(flow).sample()
    mesh = _triangulation(plane, sample.points, sample.triangles)
    scale, symbol = from_si(1.0, quantity, units)
    values = getattr(sample, quantity) * scale
    label = f"{quantity.replace('_', ' ')} ({symbol})"
    if quantity == "viscosity":
        with np.errstate(divide="ignore"):
            values, label = np.log10(values), f"log₁₀ of {label}"
    if flow.arrested:
        plane.ax.tricontourf(mesh, np.ones(len(values)), levels=[0, 2], colors=["0.6"])
    else:
        if quantity == "velocity":
            _colour_walls(plane, flow, units)
        _shade(plane, mesh, values, label, "viridis", clip=quantity != "velocity")
    key, title = {}, ""
    if not isinstance(flow, Flow):
        title = moment(flow) + ", no flow" * flow.arrested
    elif flow.zones:
        title = "no flow" * flow.arrested
        shapes, fluids = zip(*flow.zones, strict=True)
        key = draw_zones(plane, shapes, [flow.fluid, *fluids])
    elif flow.arrested:
        plane.ax.set_title("no flow", loc="left")
    key |= _rigid_zones(plane, mesh, sample.state)
    if surfaces := flow.yield_surfaces:
        key["yield surface"] = plane.lines(surfaces, colors="#d55e00", linewidths=1.3)
    _edges(plane, key, title)
    return plane.ax


def newtonian_field(
    parameters: GeometricParameters, *, ax: Axes | None = None, units: str = "si"
) -> Axes:
    """The velocity over its mean, which is all that a and b depend on."""
    from ductfem.flow.result import field_of

    plane, sample = Plane(parameters.section, ax, units), field_of(parameters.flow).sample()
    mesh = _triangulation(plane, sample.points, sample.triangles)
    shape = sample.velocity / parameters.flow.mean_velocity
    _shade(plane, mesh, shape, "Newtonian velocity / mean velocity", "viridis")
    _edges(plane, {})
    return plane.ax


def temperature(
    heat: Nusselt, condition: str = "h1", *, ax: Axes | None = None, units: str = "si"
) -> Axes:
    """The fully developed temperature from `nusselt`, under the wall condition t, h1 or h2."""
    from ductfem.engineering.heat import Nusselt, sample_temperature

    points, triangles, values = sample_temperature(
        instance("temperature", heat, Nusselt), condition
    )
    plane = Plane(heat.flow.section, ax, units)
    label = f"(T − wall T) / (bulk T − wall T), condition {condition.upper()}"
    _shade(plane, _triangulation(plane, points, triangles), values, label, "inferno")
    _edges(plane, {})
    return plane.ax


def _triangulation(plane: Plane, points: Array, triangles: Array) -> Any:
    from matplotlib.tri import Triangulation

    x, y = points.T / plane.unit
    return Triangulation(x, y, triangles)


def _shade(
    plane: Plane, mesh: Any, values: Array, label: str, colours: str, clip: bool = False
) -> None:
    finite = np.isfinite(values)
    if not finite.any():
        return
    low, high = values[finite].min(), values[finite].max()
    clipped = False
    if clip:
        x, y = (np.diff(z[mesh.triangles], axis=1) for z in (mesh.x, mesh.y))
        areas = np.repeat(np.abs(x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0]), 3)
        weights = np.bincount(mesh.triangles.ravel(), areas, len(values))
        high, clipped = _top(values[finite], weights[finite])
    low, high = _opened(low, high)
    # Rasterized, so that a vector file stays small.
    shading = plane.ax.tripcolor(
        mesh,
        np.nan_to_num(values, nan=high).clip(low, high),
        shading="gouraud",
        cmap=colours,
        vmin=low,
        vmax=high,
        rasterized=True,
    )
    plane.colour_bar(shading, label, extend="max" if clipped or not finite.all() else "neither")


def _top(values: Array, weights: Array) -> tuple[float, bool]:
    """Where a colour scale should end, and whether that is below the largest value."""
    most = np.quantile(values, _SHARE_IN_RANGE, weights=weights, method="inverted_cdf")
    spike = values.max() - most > 0.3 * (most - values.min()) > 0
    return (most, True) if spike else (values.max(), False)


def _opened(low: float, high: float) -> tuple[float, float]:
    """A range wide enough that a uniform field does not show its numerical noise."""
    size = max(abs(low), abs(high)) or 1.0
    return (low - 0.05 * size, high + 0.05 * size) if high - low < 1e-3 * size else (low, high)


def _colour_walls(plane: Plane, flow: Flow | Snapshot, units: str) -> None:
    wall = flow.wall_stress()
    scale, symbol = from_si(1.0, "stress", units)
    points = np.column_stack([wall.x, wall.y])
    joined = np.diff(wall.piece) == 0
    segments = np.stack([points[:-1], points[1:]], axis=1)[joined]
    stress = scale * (wall.stress[:-1] + wall.stress[1:])[joined] / 2
    lengths = np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)
    if not np.isfinite(stress).all():
        return
    high, clipped = _top(stress, lengths)
    # Where a lid meets a wall, the stress is infinite in both directions.
    deepest, sunk = (
        _top(-stress, lengths) if flow.section._has_moving_wall else (-stress.min(), False)
    )
    # Under the field, so that only the outer half shows and a thin passage is not hidden.
    style = {"capstyle": "round", "zorder": 0.5}
    plane.lines(segments, colors="black", linewidths=10, **style)
    lines = plane.lines(segments, array=stress, cmap="magma", linewidths=8.5, **style)
    lines.set_clim(*_opened(min(-deepest, 0.0), max(high, 0.0)))
    extend = (("neither", "max"), ("min", "both"))[bool(sunk)][bool(clipped)]
    plane.colour_bar(lines, f"wall stress ({symbol})", extend=extend)


def _rigid_zones(plane: Plane, mesh: Any, state: Array) -> dict[str, Any]:
    from matplotlib.patches import Patch

    key = {}
    for code, (name, hatch) in _RIGID.items():
        if (inside := state == code).any():
            zone = plane.ax.tricontourf(
                mesh, inside * 1.0, [0.5, 2], colors="none", hatches=[hatch]
            )
            colour = "0.45" if code == 1 else "0.85"
            zone.set(edgecolor=colour, linewidth=0)
            key[name] = Patch(
                facecolor="0.85" if code == 1 else "0.25", edgecolor=colour, hatch=hatch
            )
    return key


def _edges(plane: Plane, key: dict[str, Any], title: str = "") -> None:
    from ductfem.geometry.conditions import Free

    conditions = plane.section.boundaries
    free = [name for name, condition in conditions.items() if isinstance(condition, Free)]
    plane.boundary(list(conditions.keys() - free), colors="black", linewidths=0.6, zorder=3)
    if free:
        key["free boundary"] = plane.boundary(free, colors="black", linewidths=1.2, zorder=3)
    plane.key(list(key.values()), list(key), title)
