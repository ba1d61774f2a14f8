"""A section with its boundary names."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

from ductfem.basics.constants import COLOURS
from ductfem.plotting.figure import instance, literal
from ductfem.plotting.plane import Plane
from ductfem.plotting.zones import draw_zones

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.geometry.section import Section

_MOST_NAMES = 40
# The view widens for what was left out, but keeps the section at least this share of its width.
_LEAST_SHARE = 0.04


def outline(
    section: Section, *, zones: Sequence[Section] = (), ax: Axes | None = None, units: str = "si"
) -> Axes:
    """The section to scale, with each boundary's name and condition. Free ones are dashed.

    What was left out of its file is drawn faintly. `zones` are sections that other fluids fill.
    """
    import numpy as np
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    from ductfem.geometry.section import Section
    from ductfem.presentation.summaries import condition_text

    plane = Plane(instance("outline", section, Section), ax, units)
    loops = [Path(loop / plane.unit) for loop in plane.runs(list(section.boundaries))]
    plane.ax.add_patch(PathPatch(Path.make_compound_path(*loops), color="#e3eef7", linewidth=0))
    key = _draw_omissions(plane)
    if zones:
        labels = [instance("outline", zone, Section).label for zone in zones]
        key |= draw_zones(plane, zones, ["", *labels])
    plane.key(list(key.values()), list(key))
    named = zip(section.boundaries.items(), cycle(COLOURS))
    for k, ((name, condition), colour) in enumerate(named):
        plane.boundary([name], colors=colour, linewidths=2)
        if k >= _MOST_NAMES:
            continue
        curves = [edge.curve for edge in section._edges if edge.name == name]
        longest = max(curves, key=lambda curve: curve.length)
        # Labels of closed curves start at different angles, so that those of a thin annulus part.
        along = (0.25 + 0.38 * k) % 1 if longest.start == longest.end else 0.5
        note = condition_text(condition).replace(":", "\n").replace(",", "\n")
        x, y = longest.point(np.array(along)) / plane.unit
        plane.ax.text(
            x,
            y,
            literal(name[:40]) + ("" if note == "wall" else f": {note}"),
            color=colour,
            ha="center",
            va="center",
            zorder=4,
            fontsize=9 if len(section.boundaries) < 10 else 7,
            bbox={"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": colour},
        )
    return plane.ax


def _draw_omissions(plane: Plane) -> dict[str, Any]:
    import numpy as np

    from ductfem.geometry.picture import polyline

    lines = [polyline(curve) for each in plane.section._omissions for curve in each.curves]
    if not lines:
        return {}
    view = np.array([plane.ax.get_xlim(), plane.ax.get_ylim()]).T
    points = np.vstack([view, *(line / plane.unit for line in lines)])
    reach = np.ptp(view, axis=0).max() * (1 / _LEAST_SHARE - 1) / 2
    low = np.maximum(points.min(axis=0), view[0] - reach)
    high = np.minimum(points.max(axis=0), view[1] + reach)
    margin = 0.02 * (high - low).max()
    xlim, ylim = zip(low - margin, high + margin, strict=True)
    plane.ax.set(xlim=xlim, ylim=ylim)
    return {"left out": plane.lines(lines, colors="0.7", linewidths=0.8, zorder=1.5)}
