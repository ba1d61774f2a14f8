"""Walls of no thickness, wetted on both sides.

A fin is an edge and its reverse. A loop runs out along one that stands on a wall and back; one
that floats free is a hole of no area; one that spans a passage parts it into two regions.
"""

from __future__ import annotations

from collections.abc import Sequence

from ductfem.geometry.assembly import tidy
from ductfem.geometry.loops import Edge, Region, box_of, reverse
from ductfem.geometry.topology.arrangement import Arrangement
from ductfem.geometry.topology.welding import resolution

FIN = "fin"


def with_fins(
    regions: Sequence[Region], fins: Sequence[Edge], tolerance: float = 0.0
) -> tuple[Region, ...]:
    """The regions with these fins, which may cross each other. A nameless one is called `fin`.

    Only the parts that have fluid on both sides are kept. Give a fin both ways round to name
    each side on its own: an edge names the side on its left. `tolerance` is for coordinates
    that are coarser than 1e-8 of the regions' size.
    """
    if not fins:
        return tuple(regions)
    loops = [loop for region in regions for loop in region.loops]
    named = [Edge(curve, name or FIN) for curve, name in fins]
    there_and_back = [named, reverse(named)]
    tolerance = max(tolerance, resolution(box_of(loops), 1e-8))
    drawing = Arrangement(loops, there_and_back, tolerance, may_cross=True)
    fluid = [winding > 0 for winding, _ in drawing.windings()]
    return tidy(drawing.regions(fluid, is_fin=lambda half: True))
