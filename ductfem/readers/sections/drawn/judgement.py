"""The section meant by a drawing that holds more than closed loops, and what to say of it."""

from __future__ import annotations

from collections.abc import Sequence

from ductfem.errors import InputError
from ductfem.geometry.assembly import name_the_rest, tidy
from ductfem.geometry.curves import Curve, Point
from ductfem.geometry.fins import FIN, with_fins
from ductfem.geometry.loops import Edge, Loop, Region, perimeter, place, twins
from ductfem.geometry.mending.copies import SHORTEST_COPY
from ductfem.geometry.mending.drawing import Drawing
from ductfem.geometry.mending.strokes import Stroke
from ductfem.geometry.topology.arrangement import MOST_DRAWN_CROSSINGS, Arrangement
from ductfem.geometry.topology.gaps import Tolerances
from ductfem.readers.sections.candidates import Picker
from ductfem.readers.sections.drawn.marks import arrowheads
from ductfem.readers.sections.drawn.open_curves import fins_among, is_fin_layer
from ductfem.readers.sections.drawn.openings import refuse_broken_loops
from ductfem.readers.sections.drawn.placing import placed
from ductfem.readers.sections.drawn.sheets import sheet_of
from ductfem.readers.sections.outline import Unit
from ductfem.readers.sections.passages import enter_unpicked
from ductfem.readers.sections.request import Request

# Loops that have more wall in common than this share of what is left are versions of one outline.
_MOST_SHARED = 0.5
# Loops that cross more often than this are a scribble, whose faces are not worth offering.
_FEW_CROSSINGS = 1000


class Judgement:
    """What is left out goes into the ledger, and `remarks` warn of what is doubtfully kept."""

    def __init__(self, drawing: Drawing, request: Request, picker: Picker) -> None:
        self.drawing, self.request, self.picker = drawing, request, picker
        self.remarks: list[str] = []
        self._frame_layers: set[str] = set()

    def set_sheet_aside(self, unit: Unit | None, lettering: Sequence[Point]) -> bool:
        """Whether a frame was taken out of the drawing."""
        drawing, request = self.drawing, self.request
        point, gap, _ = drawing.tolerances
        metres = unit.metres if unit else None
        sheet = sheet_of(drawing.strokes, lettering, metres, gap, by_layer=request.layers is None)
        if sheet and sheet.certain:
            # The gap must suit the part, which may be tiny beside the paper.
            part = Tolerances.of([stroke.edges for stroke in sheet.content], request.gap)
            gap = max(part.gap, point)
            drawing.tolerances = Tolerances(point, gap, part.silent)
            self._frame_layers = _layers(sheet.strokes) - _layers(sheet.content)
        if sheet is None or request.inside is not None:
            return False
        # The part's own faces come first, then the sheet round it, then a title block's cells.
        part_vertices = {vertex for stroke in sheet.content for vertex in stroke.vertices}
        rules = [edge for stroke in sheet.strokes if not stroke.closed for edge in stroke.edges]
        faces = sorted(
            (face for face in with_fins(self._walls().faces(), rules) if not _is_sliver(face, gap)),
            key=lambda face: [
                part_vertices.isdisjoint(edge.curve.start for edge in edges)
                for edges in (face.loops[0], face.edges)
            ],
        )
        clues = ", ".join(sheet.clues)
        advice = f"looks like a sheet's ({clues}); pick the passage: {self.picker.offered(faces)}"
        if sheet.certain:
            request.ledger.enter("frame").doubt(f"it {advice}", _curves(sheet.strokes))
            drawing.strokes = sheet.content
        else:
            self.remarks.append(f"the outer frame is taken as the duct's wall, but it {advice}")
        return sheet.certain

    def regions(self) -> tuple[Region, ...]:
        """Those of the mended drawing."""
        self._set_arrowheads_aside()
        _drop_needless_names(self.drawing, self._frame_layers)
        picking, tolerance = self.request.inside is not None, self.drawing.tolerances.point
        bare = () if not self.drawing.loops else self._picked() if picking else self._alternated()
        fins = fins_among(self.drawing, bare, self.request)
        bare = tidy(name_the_rest([Region(tuple(map(_fins_named, r.loops))) for r in bare]))
        regions = with_fins(bare, [edge for fin in fins for edge in fin.edges], tolerance)
        if guessed := [fin for fin in fins if not is_fin_layer(fin.name)]:
            self._remark_on_fins(guessed, regions if len(regions) > len(bare) else ())
        if not (picking and fins):
            return regions
        region = self.picker.pick(regions, tolerance)
        enter_unpicked(self.request.ledger, [e for each in regions for e in each.edges], region)
        return (region,)

    def _walls(self, crossings: int = MOST_DRAWN_CROSSINGS) -> Arrangement:
        loops, point = [loop.edges for loop in self.drawing.loops], self.drawing.tolerances.point
        return Arrangement(loops, (), point, may_cross=crossings > 0, most_crossings=crossings)

    def _picked(self) -> tuple[Region, ...]:
        drawing, walls = self.drawing, self._walls()
        try:
            face = self.picker.pick(walls.faces(), drawing.tolerances.point)
        except InputError:
            # The point may well lie in an outline that has a gap, which is then the fault to name.
            lines = placed(drawing.open_strokes, (), drawing.tolerances.point)
            refuse_broken_loops(lines, drawing.loops, picked=False)
            raise
        enter_unpicked(self.request.ledger, walls.halves[::2], face)
        return (face,)

    def _alternated(self) -> tuple[Region, ...]:
        """Nested loops are fluid and solid in turn. They may share walls, but not cross."""
        try:
            walls = self._walls(crossings=0)
        except InputError as error:
            choices = self.picker.offered(self._walls(_FEW_CROSSINGS).faces())
            raise InputError(f"{error}, or pick the passage: {choices}") from None
        fluid = [winding % 2 == 1 for winding, _ in walls.windings()]
        regions = walls.regions(fluid, is_fin=lambda half: True)
        pieces = list(zip(walls.halves[::2], fluid[::2], fluid[1::2], strict=True))
        dry = [edge.curve for edge, left, right in pieces if not (left or right)]
        wet = [edge.curve for edge, left, right in pieces if left and right]
        least = SHORTEST_COPY * self.drawing.tolerances.gap
        if _length(dry) > least:
            self._doubt_shared_wall(dry, regions, self.picker.offered(walls.faces()))
        if _length(wet) > least:
            self.remarks.append(
                f"the wall at {place(wet[0].at(0.5))} is drawn with fluid on both sides, and is "
                "taken as a fin of no thickness; remove it if it is no wall"
            )
        return regions

    def _doubt_shared_wall(
        self, shared: Sequence[Curve], regions: Sequence[Region], choices: str
    ) -> None:
        where = place(shared[0].at(0.5))
        if _length(shared) > _MOST_SHARED * perimeter(region.edges for region in regions):
            raise InputError(
                f"two outlines run together at {where} but differ elsewhere; remove one, or pick "
                f"the passage: {choices}"
            )
        self.request.ledger.enter("stretch of wall", len(shared)).doubt(
            f"two outlines share it at {where}, and what lies in both is taken as solid; to be "
            f"sure, pick the passage: {choices}",
            shared,
        )

    def _set_arrowheads_aside(self) -> None:
        drawing = self.drawing
        if heads := arrowheads(drawing.loops, drawing.open_strokes, drawing.tolerances.gap):
            self.request.ledger.enter("arrowhead", len(heads)).doubt(
                f"the small triangle at {place(heads[0].start)} ends a line; if it is part of the "
                "section, remove that line",
                _curves(heads),
            )
            drawing.strokes = [stroke for stroke in drawing.strokes if stroke not in heads]

    def _remark_on_fins(self, fins: Sequence[Stroke], parts: Sequence[Region]) -> None:
        ends = f"from {place(fins[0].start)} to {place(fins[0].end)}"
        others = f", like {len(fins) - 1:,} more" * (len(fins) > 1)
        passages = f". The fluid is now in {len(parts)} passages: {self.picker.offered(parts)}"
        self.remarks.append(
            f"the open curve {ends} is taken as a fin of no thickness, wetted on both sides"
            f"{others}; remove it if it is no wall, or put it on a layer named 'fins' if it is"
            + passages
            * bool(parts)
        )


def _drop_needless_names(drawing: Drawing, frame_layers: set[str]) -> None:
    """A name that all the loops but the frame share tells nothing."""
    names = _layers(drawing.loops) - frame_layers
    if len(names) == 1:
        drawing.strokes = [
            Stroke(Edge(curve, "" if name in names else name) for curve, name in stroke.edges)
            for stroke in drawing.strokes
        ]


def _fins_named(loop: Loop) -> Loop:
    """A loop may itself run out along a fin and back."""
    sides = twins(loop)
    return tuple(Edge(c, name or (FIN if k in sides else "")) for k, (c, name) in enumerate(loop))


def _is_sliver(face: Region, gap: float) -> bool:
    return 2 * face.area < gap * perimeter(face.loops)


def _layers(strokes: Sequence[Stroke]) -> set[str]:
    return {edge.name for stroke in strokes for edge in stroke.edges}


def _curves(strokes: Sequence[Stroke]) -> list[Curve]:
    return [curve for stroke in strokes for curve in stroke.curves]


def _length(curves: Sequence[Curve]) -> float:
    return sum(curve.length for curve in curves)
