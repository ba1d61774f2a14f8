"""The patches of fluid in a picture, and which of them are passages.

Lengths are in pixels, from the picture's bottom left corner.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import NamedTuple

import contourpy
import numpy as np
import shapely
from shapely import Polygon

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.curves import Curve, Point
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.pictures.tones import PICK_BY_POINT, wall_length
from ductfem.readers.sections.tracing.walls import MAX_TRACED_POINTS, polygon_through

# Less than four pixels square has no shape to speak of.
_SPECK_AREA = 12
# Solid of less than eight pixels across has one, but may still be dirt.
_PIN_AREA = 50
# A patch this much smaller than the largest would carry a millionth of its flow.
_DUST_SHARE = 1e-3
# Specks this near a wall are crumbs of it, as at a thin tip.
_CRUMB_DISTANCE = 4.0
# A patch this much smaller than the largest may be lettering, or dirt.
_MINOR_SHARE = 0.1
# A scale bar is this slender, this much smaller than the passage, and this near a side.
_BAR_ASPECT, _BAR_SHARE, _MARGIN = 4.0, 0.3, 0.25
# A round wall that only touches the edge widens at least √2 times within a pixel of it.
_GRAZING = 0.75
# Whole passages of this share of the size of those that are cut are the subject of the picture.
_WHOLE_SHARE = 0.5
# A patch that is this hollow looks like the wall of a pipe, or a line round the passage.
_HOLLOW = 0.5
# A patch that comes this near to all four sides may be the background, inside a frame.
_FRAME_WIDTH = 3


class Page(NamedTuple):
    width: int
    height: int

    def point(self, column: float, row: float) -> shapely.Point:
        return shapely.Point(column + 0.5, self.height - row - 0.5)

    def place(self, patch: shapely.Geometry) -> str:
        """A pixel of the patch, as a viewer numbers it."""
        point = patch.representative_point()
        return f"column {int(point.x)}, row {int(self.height - point.y)}"

    def is_edge(self, points: Array) -> Array:
        x, y = points.real, points.imag
        return np.asarray(np.min([x, y, self.width - x, self.height - y], axis=0) < 0.25)

    def cuts(self, patch: Polygon) -> bool:
        """Whether the picture's edge cuts the patch off, and does not merely touch it."""
        if not self.is_edge(np.reshape(patch.bounds, (2, 2)) @ [1, 1j]).any():
            return False
        outer, inner = (
            shapely.box(inset, inset, self.width - inset, self.height - inset)
            .exterior.intersection(patch)
            .length
            for inset in (0.5, 1.5)
        )
        return bool(outer > _GRAZING * inner)


def patches_of(level: Array) -> list[Polygon]:
    """Where `level` is positive, largest first, by marching squares. Solid lies all round."""
    fluid = level[::-1] > 0
    if wall_length(fluid) > MAX_TRACED_POINTS:
        raise InputError(
            f"the picture has over {MAX_TRACED_POINTS:,} pixels of wall; crop it to the passage, "
            "or remove its noise"
        )
    rows, columns = (np.flatnonzero(fluid.any(axis=axis)) for axis in (1, 0))
    padded = np.pad(level[::-1], 1, constant_values=-0.5)
    window = padded[rows[0] : rows[-1] + 3, columns[0] : columns[-1] + 3]
    corner = np.array([columns[0], rows[0]]) - 0.5
    tracer = contourpy.contour_generator(z=window, fill_type="OuterOffset")
    patches = []
    for points, offsets in zip(*tracer.filled(0, 1), strict=True):
        outer, *holes = np.split(points + corner, offsets[1:-1])
        patches.append(Polygon(outer, holes))
    return sorted(patches, key=lambda patch: -patch.area)


def passage_holding(
    patches: list[Polygon], inside: Point, page: Page, ledger: Ledger
) -> list[Polygon]:
    point = page.point(*inside)
    passage = min(patches, key=point.distance)
    if passage.area < _SPECK_AREA:
        raise InputError(
            f"column {inside[0]:g}, row {inside[1]:g} lies in a speck of a few pixels; give a "
            "point in the passage"
        )
    for patch in (patch for patch in patches if patch is not passage):
        ledger.enter("patch").pass_over("not the passage that was picked", _drawn([patch]))
    return _as_passages([passage], page, ledger)


def likely_passages(patches: list[Polygon], page: Page, ledger: Ledger) -> list[Polygon]:
    """All but specks, scale bars and the remains of passages that lie outside the picture."""
    if patches[0].area < _SPECK_AREA:
        raise InputError(
            "the picture shows only specks or hairlines; if a line is drawn round the passage, "
            + PICK_BY_POINT
        )
    patches = _without_cut(patches, page, ledger)
    least = max(_SPECK_AREA, _DUST_SHARE * patches[0].area)
    passages = _without_scale_bars([p for p in patches if p.area >= least], page, ledger)
    _account_for_specks("fluid", [p for p in patches if p.area < least], passages, page, ledger)
    if minor := [patch for patch in passages if patch.area < _MINOR_SHARE * passages[0].area]:
        ledger.enter("the choice of one passage").doubt(
            f"all {len(passages)} are kept, as parallel ducts, but the one at "
            f"{page.place(minor[-1])} is small enough to be dirt or lettering; to keep only the "
            f"largest, give its {page.place(passages[0])} with --inside COLUMN ROW"
        )
    passages = _as_passages(passages, page, ledger)
    _account_for_cores(passages[0], page, ledger)
    return passages


def _as_passages(patches: list[Polygon], page: Page, ledger: Ledger) -> list[Polygon]:
    """Without specks of solid, and with a word on what else in them may be no wall."""
    passages, specks = [], []
    for patch in patches:
        holes = [Polygon(ring) for ring in patch.interiors]
        specks += [hole for hole in holes if hole.area < _SPECK_AREA]
        holes = [hole for hole in holes if hole.area >= _SPECK_AREA]
        passages.append(Polygon(patch.exterior, [hole.exterior for hole in holes]))
        if page.cuts(patch):
            ledger.enter("what lies beyond the picture").doubt(
                "its edge cuts the passage, and is taken as a wall named 'edge'; give a wider "
                "picture, or for a line of symmetry --boundary edge=free"
            )
        if pins := [hole for hole in holes if hole.area < _PIN_AREA]:
            ledger.enter("the choice between a pin and dirt", len(pins)).doubt(
                f"solid of a few pixels, as at {page.place(pins[0])}, is kept as a wall and slows "
                "the flow; if it is dirt, paint it out"
            )
        if bar := next((hole for hole in holes if _is_scale_bar(hole, patch, page)), None):
            ledger.enter("the choice between a baffle and a scale bar").doubt(
                f"the bar at {page.place(bar)} is kept as a wall; if it is none, paint it out"
            )
    _account_for_specks("solid", specks, passages, page, ledger)
    return passages


def _account_for_specks(
    tone: str, specks: list[Polygon], passages: list[Polygon], page: Page, ledger: Ledger
) -> None:
    if not specks:
        return
    walls = shapely.MultiPolygon(passages).boundary
    shapely.prepare(walls)
    near = shapely.dwithin(walls, specks, _CRUMB_DISTANCE)
    crumbs, apart = list(compress(specks, near)), list(compress(specks, ~near))
    if crumbs:
        entry = ledger.enter(f"speck of {tone}", len(crumbs))
        entry.pass_over("a crumb of the wall beside it", _drawn(crumbs))
    if apart:
        ledger.enter(f"speck of {tone}", len(apart)).doubt(
            f"taken for dirt or noise, as at {page.place(apart[0])}; if it is real, give a finer "
            "picture",
            _drawn(apart),
        )


def _without_cut(patches: list[Polygon], page: Page, ledger: Ledger) -> list[Polygon]:
    whole: list[Polygon] = []
    cut: list[Polygon] = []
    for patch in patches:
        (cut if patch.area >= _SPECK_AREA and page.cuts(patch) else whole).append(patch)
    if not (cut and whole) or whole[0].area < _WHOLE_SHARE * cut[0].area:
        return patches
    ledger.enter("patch that the picture's edge cuts", len(cut)).doubt(
        f"only whole passages are kept; if you mean one like that at {page.place(cut[0])}, "
        + PICK_BY_POINT,
        _drawn(cut),
    )
    return whole


def _without_scale_bars(patches: list[Polygon], page: Page, ledger: Ledger) -> list[Polygon]:
    largest = patches[0]
    bars = [patch for patch in patches if _is_scale_bar(patch, largest, page)]
    # Among other slots, one more is no scale bar.
    if len(bars) != 1 or _aspect(largest) >= _BAR_ASPECT:
        return patches
    left, bottom, right, top = bars[0].bounds
    reach = max(right - left, top - bottom)
    caption = [
        patch
        for patch in patches
        if patch is bars[0]
        or (patch.area < _MINOR_SHARE * largest.area and patch.distance(bars[0]) < reach)
    ]
    ledger.enter("a scale bar" + " and its lettering" * (len(caption) > 1)).doubt(
        f"the bar at {page.place(bars[0])} is {reach:.0f} pixels long, which gives --pixel-size; "
        f"crop it off, or {PICK_BY_POINT}",
        _drawn(caption),
    )
    return [patch for patch in patches if patch not in caption]


def _is_scale_bar(patch: Polygon, passage: Polygon, page: Page) -> bool:
    left, bottom, right, top = patch.bounds
    if right - left > top - bottom:
        in_margin = top < _MARGIN * page.height or bottom > (1 - _MARGIN) * page.height
    else:
        in_margin = right < _MARGIN * page.width or left > (1 - _MARGIN) * page.width
    return in_margin and _aspect(patch) >= _BAR_ASPECT and patch.area < _BAR_SHARE * passage.area


def _aspect(patch: Polygon) -> float:
    left, bottom, right, top = patch.bounds
    return float(max(right - left, top - bottom) / min(right - left, top - bottom))


def _account_for_cores(passage: Polygon, page: Page, ledger: Ledger) -> None:
    """A picture of the metal looks just like one of a passage round a core."""
    cores = [Polygon(ring) for ring in passage.interiors]
    if not cores:
        return
    left, bottom, right, top = passage.bounds
    framed = max(left, bottom, page.width - right, page.height - top) <= _FRAME_WIDTH
    framed &= passage.envelope.area < 1.01 * Polygon(passage.exterior).area
    core = max(cores, key=lambda core: core.area)
    entry = ledger.enter("core", len(cores))
    cure = f"if the fluid is there, as at {page.place(core)}, give that with --inside COLUMN ROW"
    if framed or passage.area < _HOLLOW * Polygon(passage.exterior).area:
        entry.doubt(f"taken as solid, with the fluid round it; {cure}")
    else:
        entry.pass_over(f"taken as solid; {cure}")


def rings_of(patch: Polygon) -> Iterator[Array]:
    """The outline and the holes as complex points, with the fluid on their left."""
    for ring in (patch.exterior, *patch.interiors):
        yield shapely.get_coordinates(ring)[:-1] @ [1, 1j]


def _drawn(patches: Iterable[Polygon]) -> list[Curve]:
    rings = (ring for patch in patches for ring in rings_of(patch.simplify(0.5)))
    return [line for ring in rings for line in polygon_through(ring)]
