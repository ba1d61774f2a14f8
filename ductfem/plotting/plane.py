"""The plane of a section on matplotlib axes: its unit of length, outline, colour bars and key."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ductfem.plotting.figure import axes_or_new
from ductfem.units import display_unit, unit_factor

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ductfem.basics.arrays import Array
    from ductfem.geometry.section import Section

# Beyond this width over height, colour bars go underneath.
_WIDE = 1.8
# A key with a label of more letters than this has one column.
_SHORT_LABEL = 24


def length_unit(section: Section, units: str) -> tuple[float, str]:
    """The size in metres, and the symbol, of a unit that suits the section."""
    symbol = display_unit("length", units)
    if not section._unit_known:
        return 1.0, "drawing units"
    if units == "si":
        left, bottom, right, top = section.bounding_box
        extent = max(right - left, top - bottom)
        symbol = "µm" if extent < 1e-3 else "mm" if extent < 1 else "m"
    return unit_factor(symbol, "length"), symbol


class Plane:
    """Axes at true aspect that hold the whole section."""

    def __init__(self, section: Section, ax: Axes | None, units: str) -> None:
        self.section = section
        self.unit, symbol = length_unit(section, units)
        self.ax = axes_or_new(ax)
        left, bottom, right, top = (value / self.unit for value in section.bounding_box)
        self._wide = right - left > _WIDE * (top - bottom)
        margin = 0.04 * max(right - left, top - bottom)
        self.ax.set(xlim=(left - margin, right + margin), ylim=(bottom - margin, top + margin))
        self.ax.set(xlabel=f"x ({symbol})", ylabel=f"y ({symbol})", aspect="equal")

    def lines(self, polylines: Sequence[Array], **style: Any) -> Any:
        """Draw polylines given in metres."""
        from matplotlib.collections import LineCollection

        lines = LineCollection([line / self.unit for line in polylines], **style)
        return self.ax.add_collection(lines, autolim=False)

    def boundary(self, names: Sequence[str], **style: Any) -> Any:
        """Draw the named boundaries, solid for walls and dashed for free ones."""
        from ductfem.geometry.conditions import Free

        free = all(isinstance(self.section.boundaries[name], Free) for name in names)
        return self.lines(self.runs(names), linestyles="--" if free else "-", **style)

    def runs(self, names: Sequence[str]) -> list[Array]:
        """Unbroken polylines along the named boundaries."""
        from itertools import groupby

        import numpy as np

        from ductfem.geometry.picture import polyline

        wanted = set(names)
        return [
            np.vstack([polyline(edge.curve) for edge in edges])
            for region in self.section.regions
            for loop in region.loops
            for chosen, edges in groupby(loop, lambda edge: edge.name in wanted)
            if chosen
        ]

    def colour_bar(self, artist: Any, label: str, **style: Any) -> None:
        side = "bottom" if self._wide else "right"
        self.ax.figure.colorbar(artist, ax=self.ax, label=label, location=side, aspect=28, **style)

    def key(self, handles: Sequence[Any], labels: Sequence[str], title: str = "") -> None:
        """A legend above the axes, where it hides nothing."""
        if handles:
            place: Any = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.3}
            columns = min(len(labels), 3) if max(map(len, labels)) <= _SHORT_LABEL else 1
            self.ax.legend(handles, labels, ncols=columns, title=title, frameon=False, **place)
        elif title:
            self.ax.set_title(title, loc="left")
