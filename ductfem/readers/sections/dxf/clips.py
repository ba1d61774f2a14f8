"""Blocks of which only a part is shown (XCLIP)."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np
import shapely
from ezdxf.math import BoundingBox2d, Matrix44
from ezdxf.xclip import XClip

from ductfem.readers.sections.dxf.sampling import extent, lines_of
from ductfem.readers.sections.outline import SpaceCurve

# A curve within this share of the clip's size of its frame lies on the frame, and is shown.
_ON_THE_FRAME = 1e-6


class Shown(Enum):
    WHOLE = auto()
    PART = auto()
    NOTHING = auto()


class Clip:
    """A window in the plane of a block, or a patch over it if the clip is inverted."""

    def __init__(self, corners: Sequence[Any], inverted: bool, matrix: Matrix44) -> None:
        self._to_plane = np.linalg.pinv([matrix.ux.xyz, matrix.uy.xyz])
        points = [point.xyz for point in matrix.transform_vertices(corners)]
        frame = shapely.make_valid(shapely.Polygon(self._project(points)))
        slack = _ON_THE_FRAME * extent(frame)
        self._wide, self._narrow = frame.buffer(slack), frame.buffer(-slack)
        shapely.prepare([self._wide, self._narrow])
        self._inverted = inverted

    def _project(self, points: Any) -> Any:
        return np.asarray(points, float) @ self._to_plane

    def shows(self, curves: Sequence[SpaceCurve]) -> Shown:
        lines = lines_of(flat for curve in curves for flat in curve.flattened(self._project))
        within, without = self._wide.covers(lines), not self._narrow.intersects(lines)
        if without if self._inverted else within:
            return Shown.WHOLE
        return Shown.NOTHING if within or without else Shown.PART


def clip_of(insert: Any, matrix: Matrix44) -> Clip | None:
    """The clip of a block that `matrix` puts in its place, if it has one that can be applied."""
    clip = XClip(insert)
    if not clip.is_clipping_enabled or has_obscure_clip(insert):
        return None
    if clip.is_inverted_clip:
        corners = clip.get_block_clipping_path().inner_polygon()
        return Clip(_polygon(corners), True, matrix)
    stored: Any = clip.get_spatial_filter()
    # Two corners mean a rectangle that is upright where the block stood, not in the block.
    corners = stored.inverse_insert_matrix.transform_vertices(_polygon(stored.boundary_vertices))
    return Clip(list(corners), False, matrix)


def has_obscure_clip(insert: Any) -> bool:
    """Whether it is clipped in depth, or in a frame of its own, or its boundary is missing."""
    clip = XClip(insert)
    stored: Any = clip.get_spatial_filter()
    return clip.is_clipping_enabled and bool(
        stored.dxf.has_front_clipping_plane
        or stored.dxf.has_back_clipping_plane
        or len(stored.boundary_vertices) < 2
        or not np.allclose(list(stored.transform_matrix), list(Matrix44()))
    )


def _polygon(corners: Sequence[Any]) -> Sequence[Any]:
    return BoundingBox2d(corners).rect_vertices() if len(corners) == 2 else corners
