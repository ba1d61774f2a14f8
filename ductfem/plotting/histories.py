"""A flow that changes in time, against the time."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ductfem.basics.checks import unknown_name
from ductfem.basics.constants import COLOURS
from ductfem.basics.rounding import digits
from ductfem.errors import InputError
from ductfem.plotting.figure import axes_or_new, instance
from ductfem.presentation.histories import SERIES
from ductfem.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.unsteady.results import UnsteadyFlow

_PANELS = ("flow_rate", "pressure_gradient", "mean_wall_stress")
# With fewer times than this, a solid line would claim to know what lies between them.
_FEWEST_FOR_A_CURVE = 25


def history(
    flow: UnsteadyFlow, quantity: str | None = None, *, ax: Axes | None = None, units: str = "si"
) -> Axes:
    """The flow_rate, pressure_gradient, mean_wall_stress or mean_velocity against the time.

    With no `quantity`, the place of `ax` is shared among the first three, and the top axes are
    returned. The times at which a yield stress stops the fluid are marked.
    """
    from ductfem.unsteady.results import UnsteadyFlow

    instance("history", flow, UnsteadyFlow)
    if quantity is not None and quantity not in SERIES:
        raise unknown_name("quantity", quantity, SERIES)
    ax = axes_or_new(ax)
    panels = {quantity: ax} if quantity else dict(zip(_PANELS, _stacked(ax), strict=True))
    style = "-" if len(flow.times) >= _FEWEST_FOR_A_CURVE else "o:"
    for (name, panel), colour in zip(panels.items(), COLOURS, strict=False):
        scale, symbol = from_si(1.0, SERIES[name], units)
        panel.plot(flow.times, scale * getattr(flow, name), style, color=colour)
        # This keeps zero in view, so that a level curve does not show its noise.
        panel.axhline(0, color="0.6", linewidth=0.8, zorder=1)
        panel.set_ylabel(f"{name.replace('_', ' ')}\n({symbol})")
        panel.grid(alpha=0.3)
        marks = [panel.axvline(stop, color="0.3", ls="--", lw=1) for stop in flow.stopping_times]
        if marks and panel is ax:
            first = digits(flow.stopping_times[0], flow.error)
            ax.legend(marks[:1], [f"{'first ' * (len(marks) > 1)}at rest at {first} s"])
    panel.set_xlabel("time (s)" if flow.period is None else "time in the settled cycle (s)")
    return ax


def _stacked(ax: Axes) -> list[Axes]:
    if (place := ax.get_subplotspec()) is None:
        raise InputError("these axes are not in a grid, so cannot be shared; name one quantity")
    grid = place.subgridspec(len(_PANELS), 1)
    ax.set_subplotspec(grid[0])
    panels = [ax, *(ax.figure.add_subplot(grid[k], sharex=ax) for k in range(1, len(_PANELS)))]
    for panel in panels[:-1]:
        panel.tick_params(labelbottom=False)
    ax.figure.align_ylabels(panels)
    return panels
