"""The parts of a section that a disc can sweep: good guesses at the first plug to move."""

from __future__ import annotations

import numpy as np
import shapely

from ductfem.geometry.section import Section
from ductfem.meshing.outline import Frame, trace

_ALONG = np.arange(96) / 96
# Covers the difference between the curves and the polygons that stand for them.
_MARGIN = 2e-5


class Opening:
    def __init__(self, section: Section, frame: Frame) -> None:
        polygons = []
        for region in section.regions:
            outline = trace(region, frame, list(section.boundaries))
            points = outline.point(np.arange(len(outline.start)), _ALONG)
            needed = outline.curved[:, None] | (_ALONG == 0)
            rings = [
                points[needed & (outline.loop == k)[:, None]] for k in range(len(region.loops))
            ]
            shell, *holes = (np.column_stack([ring.real, ring.imag]) for ring in rings)
            polygons.append(shapely.make_valid(shapely.Polygon(shell, holes)))
        self._polygons = polygons

    def least_ratio(self, radius: float) -> float:
        """Perimeter over area of a swept part: like any part's, at least the Cheeger constant."""
        cores = shapely.get_parts(shapely.buffer(self._polygons, -radius, quad_segs=64))
        parts = shapely.buffer(cores[~shapely.is_empty(cores)], radius, quad_segs=64)
        ratios = shapely.length(parts) / shapely.area(parts)
        return float(ratios.min(initial=np.inf)) * (1 + _MARGIN)
