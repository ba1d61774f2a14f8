"""The log-log figure of a convergence study."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ductfem.plotting.figure import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.studies.convergence import Convergence

_AXIS = {"mesh_size": "mean element size (m)", "order": "element order", "m": "m (s)"}


def convergence(study: Convergence, *, ax: Axes | None = None) -> Axes:
    """Each level's distance from the limit, its error estimate and the width of its bounds."""
    from matplotlib.ticker import NullFormatter

    ax = axes_or_new(ax)
    levels = study.levels
    x = [level.spacing if study.vary == "mesh_size" else level.setting for level in levels]
    if study.unregularized:
        limit, name = study.unregularized, "the exact law"
    elif study.extrapolated:
        limit, name = study.extrapolated, "the extrapolated value"
    else:
        limit, name = levels[-1].value, "the finest level"
    size = abs(limit) or 1.0
    distances = [abs(level.value - limit) / size for level in levels]
    for label, style, y in (
        (f"distance from {name}", "o-", distances),
        ("error estimate", "s--", [level.error for level in levels]),
        ("width of Prager's bounds", "^:", [(v.bounds[1] - v.bounds[0]) / size for v in levels]),
    ):
        ax.plot(x, [value or float("nan") for value in y], style, label=label)
    if (order := study.observed_order) is not None:
        line = [distances[-1] * (v.spacing / levels[-1].spacing) ** order for v in levels[-3:]]
        label = f"observed order {order:.2f}"
        ax.plot(x[-3:], line, color="0.8", linewidth=6, zorder=1, label=label)
    ax.set(xscale="log", yscale="log", xlabel=_AXIS[study.vary])
    ax.set_xticks(x, [f"{value:.3g}" for value in x])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_ylabel(f"relative error of the {study.solved_for.replace('_', ' ')}")
    ax.grid(alpha=0.3)
    ax.legend()
    return ax
