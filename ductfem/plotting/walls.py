"""The stress along the walls."""

from __future__ import annotations

from itertools import cycle, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ductfem.basics.arrays import Array
from ductfem.basics.constants import COLOURS
from ductfem.plotting.figure import axes_or_new, literal, moment, with_fields
from ductfem.plotting.plane import length_unit
from ductfem.plotting.zones import zone_colour
from ductfem.presentation.zones import wetting_zones, zone_name
from ductfem.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.flow.result import Flow
    from ductfem.unsteady.results import Snapshot


def wall_stress(flow: Flow | Snapshot, *, ax: Axes | None = None, units: str = "si") -> Axes:
    """The stress against distance along the walls, beside the mean that Kozicki's method uses.

    The walls that a zone wets are shaded, and each fluid's yield stress is drawn along its own.
    """
    from ductfem.flow.result import Flow, field_of

    wall = with_fields("wall_stress", flow).wall_stress()
    unit, length_symbol = length_unit(flow.section, units)
    scale, symbol = from_si(1.0, "stress", units)
    ax = axes_or_new(ax)
    ax.set(xlabel=f"distance along the walls ({length_symbol})", ylabel=f"wall stress ({symbol})")
    if isinstance(flow, Flow):
        mean = flow.mean_wall_stress
    else:
        mean = float(np.average(wall.stress, weights=wall.length))
        ax.set_title(moment(flow), loc="left")
        if np.isnan(mean):
            note = "at rest: the stress is undetermined"
            ax.text(0.5, 0.5, note, ha="center", transform=ax.transAxes)
            return ax
    names, zones = np.asarray(wall.boundary), wetting_zones(flow, wall)
    changes = (np.diff(wall.piece) != 0) | (names[1:] != names[:-1]) | (np.diff(zones) != 0)
    colours = dict(zip(dict.fromkeys(names), cycle(COLOURS)))
    key = {}
    for run in np.split(np.arange(len(names)), 1 + np.flatnonzero(changes)):
        name = names[run[0]]
        (line,) = ax.plot(wall.distance[run] / unit, scale * wall.stress[run], color=colours[name])
        if len(colours) <= len(COLOURS):
            key[name] = line
    entries: list[Any] = [(line, literal(name[:40])) for name, line in key.items()]
    if mean:
        entries.append((ax.axhline(scale * mean, color="0.4", ls="--"), "mean"))
    limits = np.array([fluid.yield_stress for fluid in field_of(flow).fluids])
    limits = scale * (-limits if mean < 0 else limits)
    entries += _mark_fluids(ax, zones, wall.length / unit, limits)
    # The stress is infinite at a re-entrant corner: let such a spike run off the scale.
    usual = np.quantile(abs(wall.stress), 0.99, weights=wall.length, method="inverted_cdf")
    low, high = scale * np.clip([wall.stress.min(), wall.stress.max()], -2 * usual, 2 * usual)
    low, high = min(low, limits[zones].min(), 0), max(high, limits[zones].max(), 0)
    ax.set_ylim(1.1 * low, 1.1 * high if low or high else 1)
    ax.grid(alpha=0.3)
    if entries:
        ax.legend(*zip(*entries, strict=True))
    return ax


def _mark_fluids(ax: Axes, zones: Array, lengths: Array, limits: Array) -> list[tuple[Any, str]]:
    """Shade the stretches that zones wet, and draw the yield stress on each. Returns the key."""
    ends = np.append(0, np.cumsum(lengths))
    key: dict[str, Any] = {}
    for first, last in pairwise([0, *(1 + np.flatnonzero(np.diff(zones))), len(zones)]):
        number, span = zones[first], (ends[first], ends[last])
        if limits[number]:
            (key["yield stress"],) = ax.plot(span, [limits[number]] * 2, color="0.4", ls=":")
        if number:
            shade = ax.axvspan(*span, color=zone_colour(number), alpha=0.15, linewidth=0)
            key[f"wetted by {zone_name(number)}"] = shade
    return [(artist, label) for label, artist in key.items()]
