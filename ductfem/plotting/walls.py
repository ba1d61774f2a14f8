"""The stress along the walls."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ductfem.basics.constants import COLOURS
from ductfem.plotting.figure import axes_or_new, instance, literal
from ductfem.plotting.plane import length_unit
from ductfem.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.flow.result import Flow


def wall_stress(flow: Flow, *, ax: Axes | None = None, units: str = "si") -> Axes:
    """The stress against distance along the walls, beside the mean that Kozicki's method uses."""
    from ductfem.flow.result import Flow

    wall = instance("wall_stress", flow, Flow).wall_stress()
    unit, length_symbol = length_unit(flow.section, units)
    scale, symbol = from_si(1.0, "stress", units)
    ax = axes_or_new(ax)
    names = np.asarray(wall.boundary)
    breaks = 1 + np.flatnonzero((np.diff(wall.piece) != 0) | (names[1:] != names[:-1]))
    colours = dict(zip(dict.fromkeys(names), cycle(COLOURS)))
    key = {}
    for run in np.split(np.arange(len(names)), breaks):
        name = names[run[0]]
        (line,) = ax.plot(wall.distance[run] / unit, scale * wall.stress[run], color=colours[name])
        if len(colours) <= len(COLOURS):
            key[name] = line
    levels = [
        ("mean", abs(flow.mean_wall_stress), "--"),
        ("yield stress", flow.fluid.yield_stress, ":"),
    ]
    entries = [(line, literal(name[:40])) for name, line in key.items()]
    entries += [(ax.axhline(scale * y, color="0.4", ls=ls), name) for name, y, ls in levels if y]
    ax.set(xlabel=f"distance along the walls ({length_symbol})", ylabel=f"wall stress ({symbol})")
    # The stress is infinite at a re-entrant corner: let such a spike run off the scale.
    usual = np.quantile(abs(wall.stress), 0.99, weights=wall.length, method="inverted_cdf")
    low, high = scale * np.clip([wall.stress.min(), wall.stress.max()], -2 * usual, 2 * usual)
    ax.set_ylim(1.1 * min(low, 0), 1.1 * max(high, scale * flow.fluid.yield_stress) or 1)
    ax.grid(alpha=0.3)
    if entries:
        ax.legend(*zip(*entries, strict=True))
    return ax
