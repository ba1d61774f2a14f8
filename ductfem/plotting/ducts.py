"""The profile along a series of segments, and the flows and pressures of a network."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ductfem.plotting.figure import axes_or_new, instance, literal
from ductfem.presentation.ducts import along
from ductfem.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.basics.arrays import Array
    from ductfem.ducts.networks.result import NetworkFlow
    from ductfem.ducts.series_result import SeriesFlow

# More segments, links or nodes than this are not named.
_MOST_NAMED = 40
# Values that differ by more than this factor get a logarithmic axis.
_WIDE = 30


def series(flow: SeriesFlow, *, ax: Axes | None = None, units: str = "si") -> Axes:
    """The pressure, size, wall stress and shear rate along the duct, in the place of `ax`."""
    from ductfem.ducts.series_result import SeriesFlow

    flow, ax = instance("series", flow, SeriesFlow), axes_or_new(ax)
    factor, symbol = along(units)
    position = factor * flow.position
    curves = (
        ("pressure above outlet", "pressure", flow.pressure),
        ("hydraulic diameter", "length", flow.hydraulic_diameter),
        ("mean wall stress", "stress", np.abs(flow.wall_stress)),
        ("wall shear rate", "shear_rate", flow.wall_shear_rate),
    )
    joints = position[np.flatnonzero(np.diff(flow.segment))]
    panels = _split(ax, 2, 2)
    for axes, (label, quantity, values) in zip(panels, curves, strict=True):
        size, unit = from_si(1.0, quantity, units)
        axes.plot(position, size * values)
        if quantity in ("stress", "shear_rate") and 0 < _WIDE * values.min() < values.max():
            axes.set_yscale("log")
        else:
            axes.update_datalim([(0, 0)])
            axes.autoscale_view()
        for joint in joints if len(joints) < _MOST_NAMED else ():
            axes.axvline(joint, color="0.6", linewidth=0.8, linestyle=":")
        axes.set_ylabel(f"{label} ({unit})")
        axes.grid(alpha=0.3, axis="y")
    for axes in panels[2:]:
        axes.set_xlabel(f"distance from the inlet ({symbol})")
    rate, unit = from_si(flow.flow_rate, "flow_rate", units)
    ax.set_title(
        "at rest: one of many possible states" if flow.arrested else f"flow rate {rate:.3g} {unit}"
    )
    return ax


def network(flow: NetworkFlow, *, ax: Axes | None = None, units: str = "si") -> Axes:
    """The flow rate of each link, over the pressure of each node. If many, they are ranked."""
    from ductfem.ducts.networks.result import NetworkFlow

    flow, ax = instance("network", flow, NetworkFlow), axes_or_new(ax)
    (of_flow, flow_unit), (of_pressure, unit) = (
        from_si(1.0, q, units) for q in ("flow_rate", "pressure")
    )
    _, below = _split(ax, 2, 1)
    rates, pressures = of_flow * flow.flow_rates, of_pressure * flow.node_pressures
    if max(len(rates), len(pressures)) <= _MOST_NAMED:
        nodes = [literal(node) for node in flow.nodes.tolist()]
        links = [f"{nodes[a]} → {nodes[b]}" for a, b in zip(flow.starts, flow.ends, strict=True)]
        _named(ax, links, rates, flow.flowing, "at rest")
        _named(below, nodes, pressures, flow.determined, "not determined")
    else:
        _ranked(ax, np.abs(rates), flow.flowing, "links", "at rest")
        _ranked(below, pressures, flow.determined, "nodes", "not determined")
        if flow.flowing.any():
            ax.set_yscale("log")
    ax.set_ylabel(f"flow rate ({flow_unit})")
    below.set_ylabel(f"pressure ({unit})")
    for axes in (ax, below):
        axes.grid(alpha=0.3, axis="y")
    return ax


def _split(ax: Axes, rows: int, columns: int) -> list[Axes]:
    """Panels that share the place of `ax`, which becomes the first."""
    figure, box = ax.figure, ax.get_position()
    edges = {"left": box.x0, "right": box.x1, "bottom": box.y0, "top": box.y1}
    whole = ax.get_subplotspec() or figure.add_gridspec(**edges)[0]
    grid = whole.subgridspec(rows, columns)
    ax.set_subplotspec(grid[0])
    return [ax, *(figure.add_subplot(grid[k]) for k in range(1, rows * columns))]


def _named(ax: Axes, names: list[str], values: Array, shown: Array, others: str) -> None:
    places = np.arange(len(names))
    ax.bar(places[shown], values[shown], zorder=2)
    if not shown.all():
        ax.plot(places[~shown], 0 * places[~shown], "x", color="C3", label=others, clip_on=False)
        ax.legend()
    ax.set_xticks(places, names, rotation=45, ha="right", rotation_mode="anchor", fontsize="small")


def _ranked(ax: Axes, values: Array, shown: Array, what: str, others: str) -> None:
    ax.plot(100 * np.arange(shown.sum()) / len(values), np.sort(values[shown])[::-1])
    if not shown.all():
        ax.axvspan(100 * shown.mean(), 100, color="0.9", label=others)
        ax.legend()
    ax.set(xlim=(0, 100), xlabel=f"share of the {len(values):,} {what}, highest first (%)")
