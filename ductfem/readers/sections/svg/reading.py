"""SVG drawings. The picture is read as it is seen, so y is turned to point up."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

import numpy as np

from ductfem.errors import InputError
from ductfem.files.text import read_bytes
from ductfem.geometry.topology.gaps import Tolerances
from ductfem.readers.sections.drawn.outline import drawn_outline
from ductfem.readers.sections.outline import MAX_DRAWING_BYTES, Outline, chosen_layers
from ductfem.readers.sections.request import Request
from ductfem.readers.sections.svg.annotations import (
    enter_strokes,
    painted,
    warn_of_dots,
    without_annotations,
)
from ductfem.readers.sections.svg.backdrop import (
    on_page,
    uncovered,
    warn_of_unseen_holes,
    without_background,
)
from ductfem.readers.sections.svg.clipping import Clipper
from ductfem.readers.sections.svg.document import Document
from ductfem.readers.sections.svg.elements import enter_moving_parts
from ductfem.readers.sections.svg.fills import Ends, as_filled, united
from ductfem.readers.sections.svg.scene import Scene
from ductfem.readers.sections.svg.shapes import Shape, extent_of, frame
from ductfem.readers.sections.svg.styles.cascade import Cascade
from ductfem.readers.sections.svg.viewports import Page, page_of


def read_svg(path: Path, request: Request) -> Outline:
    ledger = request.ledger
    document = Document(read_bytes(path, MAX_DRAWING_BYTES))
    enter_moving_parts(document.root, ledger)
    # Numbers that overflow are refused where they end up, as an outline of no finite size.
    with np.errstate(all="ignore"):
        cascade = Cascade(document, ledger)
        page = page_of(document.root, cascade.in_place(document.root), ledger)
        scene = Scene(document, cascade, page, ledger)
        shapes = scene.shapes(request.layers)
        layers = () if request.layers is None else chosen_layers(request.layers, scene.names)
        walls = _walls(shapes, scene.page, layers, request)
    paths = [path for shape in walls for path in shape.paths]
    # Clones that lie on one another count once towards the limit on curves.
    paths = list(dict.fromkeys(paths))
    return drawn_outline(paths, request, page.unit, scene.page.matrix, scene.lettering)


def _walls(
    shapes: list[Shape], page: Page, layers: Collection[str], request: Request
) -> list[Shape]:
    """From all the shapes that are drawn, the edges that are seen."""
    ledger, pointed = request.ledger, request.inside is not None
    shapes = _some(painted(shapes, layers))
    gap = Tolerances.of([path for shape in shapes for path in shape.paths], request.gap).gap
    shapes = without_annotations(shapes, layers, gap)
    ends = Ends(shapes, gap)
    shapes = _some([as_filled(shape, ends, gap, ledger) for shape in shapes])
    clipper = Clipper(gap, ledger)
    sheet, seen = (frame(box, page.matrix) if box else [] for box in (page.box, page.seen))
    if sheet:
        shapes = without_background(shapes, extent_of(sheet), clipper, point_decides=pointed)
    shapes = uncovered(_some(clipper.cut(shapes)), gap)
    if seen:
        shapes = on_page(shapes, extent_of(seen), ledger, chosen=pointed or bool(layers))
    if not pointed:
        shapes = united(shapes, ledger)
        warn_of_unseen_holes(shapes)
        warn_of_dots(shapes)
    enter_strokes(shapes, ledger)
    return shapes


def _some(shapes: list[Shape]) -> list[Shape]:
    if not (shapes := [shape for shape in shapes if shape.paths]):
        raise InputError(
            "the drawing has no curves that can be seen; give an outline of lines, arcs or "
            "splines, or select a hidden layer (--layers)"
        )
    return shapes
