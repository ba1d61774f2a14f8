"""The errors of the shortcuts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ductfem.basics.checks import unknown_name
from ductfem.basics.constants import COLOURS
from ductfem.plotting.figure import axes_or_new, instance
from ductfem.presentation.comparison_tables import miss_text, own_error
from ductfem.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.kozicki.comparison import Comparison

COMPARED = ("pressure_gradient", "mean_velocity", "max_velocity")
# Near arrest errors grow without limit; the scale is logarithmic beyond this many percent.
_LINEAR_UP_TO = 100
_STYLES = ("o-", "s--", "^:", "D-")
# The share of the space between two quantities that their bars fill.
_GROUP_WIDTH = 0.88


def comparison(
    result: Comparison, quantity: str | None = None, *, ax: Axes | None = None, units: str = "si"
) -> Axes:
    """Each shortcut's percentage error: bars for one point, curves for several.

    `quantity` is pressure_gradient, mean_velocity or max_velocity. By default bars show all
    three, and curves the one that was solved for.
    """
    from ductfem.kozicki.comparison import Comparison

    instance("comparison", result, Comparison)
    if quantity is not None and quantity not in COMPARED:
        raise unknown_name("quantity", quantity, COMPARED)
    ax = axes_or_new(ax)
    if len(result.flows) == 1:
        _bars(ax, result, COMPARED if quantity is None else (quantity,))
    else:
        by_gradient = result.driven_by == "pressure_gradient"
        _curves(ax, result, quantity or COMPARED[1 if by_gradient else 0], units)
    ax.use_sticky_edges = False
    # Zero stays in view, and an exact method's round-off does not fill the figure.
    ax.update_datalim([(1, -0.1), (1, 0.1)], updatex=False)
    ax.margins(y=0.1)
    if max(map(abs, ax.get_ylim())) > 3 * _LINEAR_UP_TO:
        ax.set_yscale("symlog", linthresh=_LINEAR_UP_TO, linscale=2)
        ax.yaxis.set_major_formatter("{x:g}")
    ax.axhline(0, color="black", linewidth=0.8)
    ax.grid(axis="y", alpha=0.3)
    ax.set_axisbelow(True)
    ax.legend()
    return ax


def _bars(ax: Axes, result: Comparison, quantities: tuple[str, ...]) -> None:
    places, flow = np.arange(len(quantities)), result.flows[0]
    error = max(flow.error, flow.max_velocity_error)
    step = _GROUP_WIDTH / len(result._shown)
    for k, shortcut in enumerate(result._shown):
        errors = np.ravel([getattr(shortcut, f"{name}_error_percent") for name in quantities])
        heights = np.where(np.isfinite(errors), errors, 0)
        centres = places + step * (k + 0.5) - _GROUP_WIDTH / 2
        bars = ax.bar(centres, heights, 0.92 * step, color=COLOURS[k], label=shortcut.name)
        known_to = max(error, own_error(result, shortcut))
        labels = [miss_text(value, flow, known_to).removesuffix("%") for value in errors]
        ax.bar_label(bars, labels, fontsize=7, padding=2)
    ax.set_xticks(places, [name.replace("_", " ") for name in quantities])
    ax.set_ylabel("error against finite elements (%)")


def _curves(ax: Axes, result: Comparison, quantity: str, units: str) -> None:
    drive = result.driven_by
    scale, symbol = from_si(1.0, "velocity" if drive == "mean_velocity" else drive, units)
    x = scale * np.ravel(getattr(result, drive))
    order = np.argsort(x)
    for shortcut, colour, style in zip(result._shown, COLOURS, _STYLES, strict=False):
        errors = np.ravel(getattr(shortcut, f"{quantity}_error_percent"))
        # At rest and agreed to be so: a line from there would hide the jump at the limit.
        errors = np.where((np.ravel(result.flow_rate) == 0) & (errors == 0), np.nan, errors)
        ax.plot(x[order], errors[order], style, color=colour, label=shortcut.name, markersize=5)
    if drive == "pressure_gradient" and result.critical_pressure_gradient:
        for name, source, colour in (
            ("true", result, "black"),
            ("Kozicki's", result.kozicki, COLOURS[0]),
        ):
            limit = scale * source.critical_pressure_gradient
            ax.axvline(limit, color=colour, ls="-.", linewidth=1, label=f"{name} arrest limit")
    if x.min() > 0 and x.max() > 20 * x.min():
        ax.set_xscale("log")
    ax.set_xlabel(f"{drive.replace('_', ' ')} ({symbol})")
    ax.set_ylabel(f"error in {quantity.replace('_', ' ')} (%)")
