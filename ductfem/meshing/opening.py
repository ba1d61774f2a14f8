"""The parts of a section that a disc can sweep: good guesses at the first plug to move."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ductfem.basics.arrays import Array
from ductfem.geometry.loops import Region
from ductfem.meshing.outline import Frame
from ductfem.meshing.tracing import trace

_ALONG = np.arange(96) / 96
# Covers the difference between the curves and the polygons that stand for them.
_MARGIN = 2e-5
# Half the thickness that a fin is given, so that a part which wraps round it has two sides there.
_SLIT = 1e-7


class Opening:
    def __init__(self, regions: Sequence[Region], frame: Frame) -> None:
        polygons, fins = [], []
        for region in regions:
            outline = trace(region, frame, [edge.name for edge in region.edges])
            points = outline.point(np.arange(len(outline.start)), _ALONG)
            needed = outline.curved[:, None] | (_ALONG == 0)
            rings = [
                points[needed & (outline.loop == k)[:, None]] for k in range(len(region.loops))
            ]
            shell, *holes = (np.column_stack([ring.real, ring.imag]) for ring in rings)
            polygons.append(shapely.make_valid(shapely.Polygon(shell, holes)))
            for side in np.flatnonzero(outline.twin > np.arange(len(outline.twin))):
                line = np.append(points[side, needed[side]], outline.start[outline.following[side]])
                fins.append(np.column_stack([line.real, line.imag]))
        self._polygons, self._fins = polygons, shapely.MultiLineString(fins)

    def least_ratio(self, radius: float) -> float:
        """Perimeter over area of a swept part: like any part's, at least the Cheeger constant."""
        cores = self._clear_of_fins(shapely.buffer(self._polygons, -radius, quad_segs=64), radius)
        parts = self._clear_of_fins(shapely.buffer(cores, radius, quad_segs=64), _SLIT)
        ratios = shapely.length(parts) / shapely.area(parts)
        return float(ratios.min(initial=np.inf)) * (1 + _MARGIN)

    def _clear_of_fins(self, shapes: Array, distance: float) -> Array:
        """The connected parts of the shapes that lie at least this far from any fin."""
        if not self._fins.is_empty:
            shapes = shapely.difference(shapes, self._fins.buffer(distance, quad_segs=64))
        parts = shapely.get_parts(shapes)
        return parts[shapely.area(parts) > 0]
