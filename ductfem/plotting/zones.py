"""The zones of several fluids, over a section or its field."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ductfem.plotting.figure import literal
from ductfem.plotting.plane import Plane
from ductfem.presentation.zones import zone_name

if TYPE_CHECKING:
    from ductfem.geometry.section import Section

# They stand out from the fields' colours, the yield surfaces and the hatching of plugs.
_STYLES = (("#ff5fb0", ".."), ("#56b4e9", "\\\\"), ("#e69f00", "++"), ("#999999", "oo"))
_LONGEST_NOTE = 70


def zone_colour(number: int) -> str:
    return _STYLES[(number - 1) % len(_STYLES)][0]


def draw_zones(plane: Plane, shapes: Sequence[Section], notes: Sequence[object]) -> dict[str, Any]:
    """Hatch each zone and trace its interfaces. Returns the key, with a note for each fluid."""
    import numpy as np
    from matplotlib.patches import Patch, PathPatch
    from matplotlib.path import Path

    from ductfem.geometry.partition import INTERFACE, partition
    from ductfem.geometry.picture import polyline

    faces, key = partition(plane.section._loops, shapes), {}
    for number, note in enumerate(map(str, notes)):
        loops = [loop for face in faces if face.material == number for loop in face.region.loops]
        if not loops:
            continue
        short = note if len(note) <= _LONGEST_NOTE else note[: _LONGEST_NOTE - 1] + "…"
        label = ": ".join(filter(None, [zone_name(number), literal(short)]))
        if not number:
            key[label] = Patch(facecolor="none", edgecolor="0.4")
            continue
        colour, hatch = _STYLES[(number - 1) % len(_STYLES)]
        style: Any = {"facecolor": "none", "edgecolor": colour, "hatch": hatch}
        paths = (Path(np.vstack([polyline(e.curve) for e in loop]) / plane.unit) for loop in loops)
        plane.ax.add_patch(PathPatch(Path.make_compound_path(*paths), lw=0, zorder=2, **style))
        lines = [polyline(e.curve) for loop in loops for e in loop if e.name == INTERFACE]
        # Over the walls, so that a layer thinner than a line still shows.
        plane.lines(lines, colors="white", linewidths=3, zorder=3.1)
        plane.lines(lines, colors=colour, linewidths=1.8, zorder=3.2, capstyle="round")
        key[label] = Patch(linewidth=1.8, **style)
    return key
