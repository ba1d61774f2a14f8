"""A smooth outline from a picture, placed to a fraction of a pixel."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image
from shapely import Polygon

from ductfem.basics.arrays import Array
from ductfem.errors import InputError
from ductfem.geometry.assembly import name_the_rest, tidy
from ductfem.geometry.curves import Curve, Point
from ductfem.geometry.loops import Region
from ductfem.geometry.topology.nesting import nest
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.outline import Outline, Unit, check_count
from ductfem.readers.sections.pictures.patches import (
    Page,
    likely_passages,
    passage_holding,
    patches_of,
    rings_of,
)
from ductfem.readers.sections.pictures.pixels import grey_of_array, grey_of_file, grey_of_image
from ductfem.readers.sections.pictures.resolution import account_for_resolution
from ductfem.readers.sections.pictures.tones import Tones, fluid_positive, tones_of
from ductfem.readers.sections.request import Request
from ductfem.readers.sections.tracing.naming import named_loop
from ductfem.readers.sections.tracing.pieces import Chain
from ductfem.readers.sections.tracing.staircase import smoothed, staircase_of
from ductfem.readers.sections.tracing.walls import (
    calmed,
    fitted_walls,
    pixel_chain,
    polygon_through,
)

# In pixels. Interpolating between anti-aliased pixels misplaces an edge by up to half of this.
_GREY_TOLERANCE = 0.2
# Among some thousand points, noise moves one by this many standard deviations.
_NOISE_PEAK = 4.0
# Marching squares cut this much off a right angle, and each pixel of blur this much more.
_CUT, _CUT_BY_BLUR = 0.35, 0.77
# Larger steps may have been drawn on purpose.
_MOST_ENLARGEMENT = 4.5


def read_picture(path: Path, request: Request) -> Outline:
    return _outline(grey_of_file(path, request.ledger), request, is_mask=False)


def from_picture(source: Any, request: Request) -> Outline:
    """An array, or an image that Pillow has opened."""
    if isinstance(source, Image.Image):
        return _outline(grey_of_image(source), request, is_mask=False)
    return _outline(grey_of_array(source), request, is_mask=np.asarray(source).dtype == bool)


def _outline(grey: Array, request: Request, is_mask: bool) -> Outline:
    if request.unit is not None and request.pixel_size is not None:
        raise InputError(
            "got a unit and a pixel size, which each scale the picture; give only the pixel size, "
            "as in --pixel-size 2um (pixel_size=2e-6)"
        )
    ledger, page = request.ledger, Page(*grey.shape[::-1])
    tones = tones_of(grey, ledger)
    if request.inside is None:
        tones = fluid_positive(tones, ledger, is_mask)
        passages = likely_passages(patches_of(tones.level), page, ledger)
    else:
        tones = tones if tones.level[_pixel(request.inside, page)] > 0 else tones.inverted()
        passages = passage_holding(patches_of(tones.level), request.inside, page, ledger)
    regions, blur = _regions(passages, tones, page, ledger)
    edges = sum(len(region.edges) for region in regions)
    check_count(edges, edges)
    account_for_resolution(regions, blur, page, ledger)
    size = request.pixel_size
    return Outline(regions, Unit(f"pixels of {size:g} m", size) if size else None, chosen=True)


def _pixel(inside: Point, page: Page) -> tuple[int, int]:
    column, row = (math.floor(value + 0.5) for value in inside)
    if not (0 <= column < page.width and 0 <= row < page.height):
        raise InputError(
            f"column {inside[0]:g}, row {inside[1]:g} lies outside the picture; give a column up "
            f"to {page.width - 1} and a row up to {page.height - 1}, from 0 at the top left"
        )
    return row, column


def _regions(
    passages: list[Polygon], tones: Tones, page: Page, ledger: Ledger
) -> tuple[tuple[Region, ...], float]:
    """The regions, and over how many pixels their walls are blurred."""
    rings, names = [], []
    for passage in passages:
        is_cut = page.cuts(passage)
        for ring in rings_of(passage):
            rings.append(ring)
            names.append(np.where(page.is_edge(ring) & is_cut, "edge", "").tolist())
    walls = [_wall(ring, tones) for ring in rings]
    loops = [named_loop(*each) for each in zip(fitted_walls(walls), rings, names, strict=True)]
    regions = tidy(name_the_rest(nest(loops)))

    if stairs := staircase_of(regions):
        entry = ledger.enter(f"steps of {stairs.pitch:.3g} pixels")
        cause = "taken for the pixels of a picture that was enlarged, and smoothed"
        if stairs.pitch > _MOST_ENLARGEMENT:
            entry.doubt(f"{cause}; if they are real, give the outline as a point list")
        else:
            entry.pass_over(cause)
        return smoothed(regions, stairs), stairs.pitch
    roughness = max((wall.tolerance for wall in walls if isinstance(wall, Chain)), default=0.0)
    if roughness > max(1.0, tones.blur):
        ledger.enter("the roughness of the wall").doubt(
            f"bumps of up to {roughness:.1f} pixels are taken for noise; if they are real, they "
            "lengthen the perimeter, so give a finer picture"
        )
    return regions, max(tones.blur, 2 * roughness)


def _wall(ring: Array, tones: Tones) -> Chain | list[Curve]:
    if not tones.blur:
        return _rectilinear(ring) or pixel_chain(ring)
    # Noise moves an edge by its own size over the edge's slope.
    scatter = tones.noise * max(1.0, math.sqrt(math.tau) * tones.blur)
    tolerance = math.hypot(_GREY_TOLERANCE, _NOISE_PEAK * scatter)
    return calmed(Chain(ring, tolerance, _CUT + _CUT_BY_BLUR * tones.blur))


def _rectilinear(ring: Array) -> list[Curve] | None:
    """The pixels' own edges, if they never step by one pixel as a slanting or curved wall does."""
    if (2 * ring != np.round(2 * ring)).any():
        return None
    following = np.roll(ring, -1)
    turns = (ring.real != following.real) & (ring.imag != following.imag)
    upright = ring.real % 1 == 0
    corners = np.where(upright, ring.real + 1j * following.imag, following.real + 1j * ring.imag)
    corners = corners[turns]
    sides = np.roll(corners, -1) - corners
    is_step = (np.roll(sides, 1) * np.roll(sides, -1).conj()).real > 0
    return None if (is_step & (abs(sides) == 1)).any() else polygon_through(corners)
