"""A fitted flow curve over its measured points, with the residuals beneath."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ductfem.fluids.evidence import stress_half_widths
from ductfem.plotting.figure import axes_or_new, literal
from ductfem.units import from_si

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.rheometry.fitting import Fit

# How far the dashed curve runs beyond the data, as a factor in shear rate.
_BEYOND = 3.0


def fit(fit: Fit, *, ax: Axes | None = None, units: str = "si", title: str = "") -> Axes:
    """The points, the fitted curve (dashed where extrapolated) in its band, and the residuals."""
    from matplotlib.ticker import LogFormatter

    ax = axes_or_new(ax)
    factor, symbol = from_si(1.0, "stress", units)
    low, high = fit.shear_rate.min(), fit.shear_rate.max()
    ax.loglog(fit.shear_rate, fit.stress * factor, "o", color="C0", label="measured", zorder=3)
    for start, end, style, label in (
        (low, high, "-", f"{fit.model}, {fit.rms_residual:.1%} rms"),
        (low / _BEYOND, low, "--", "extrapolated"),
        (high, high * _BEYOND, "--", None),
    ):
        rates = np.geomspace(start, end, 200)
        ax.loglog(rates, fit.fluid.stress(rates) * factor, style, color="C1", label=label)
    rates = np.geomspace(low / _BEYOND, high * _BEYOND, 200)
    if (widths := stress_half_widths(fit.fluid, rates)).any():
        stresses, limits = fit.fluid.stress(rates), ax.get_ylim()
        edges = (stresses - widths) * factor, (stresses + widths) * factor
        ax.fill_between(rates, *edges, color="C1", alpha=0.2, linewidth=0, label="95% interval")
        ax.set_ylim(limits)  # a vague fit's band must not squeeze the data
    if np.ptp(np.log10(ax.get_ylim())) < 2:
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
    ax.set(ylabel=f"shear stress ({symbol})", title=literal(title))
    ax.tick_params(axis="x", which="both", labelbottom=False)
    ax.legend()

    below = ax.inset_axes((0, -0.34, 1, 0.3), sharex=ax)
    below.axhline(0, color="C1")
    below.plot(fit.shear_rate, 100 * fit.residuals, "o", color="C0", markersize=4)
    below.set(xlabel="shear rate (1/s)", ylabel="residual (%)")
    for axes in (ax, below):
        axes.grid(alpha=0.3)
    return ax
