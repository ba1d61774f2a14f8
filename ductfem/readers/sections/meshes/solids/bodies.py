"""Which part of a cut is the fluid: a body, several together, or a hole through them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ductfem.geometry.assembly import overlay
from ductfem.geometry.loops import Region
from ductfem.geometry.topology.nesting import encloses
from ductfem.readers.sections.candidates import Picker
from ductfem.readers.sections.ledger import Ledger
from ductfem.readers.sections.request import Request

Body = tuple[Region, ...]
# Bodies touch if together they have this share less perimeter than apart.
_CONTACT = 1e-6


def united(bodies: Sequence[Body]) -> Body:
    if len(bodies) < 2:
        return bodies[0] if bodies else ()
    loops = [loop for body in bodies for region in body for loop in region.loops]
    return overlay(loops, (), lambda winding: winding[0] > 0)[0]


def joined_blocks(blocks: Sequence[Body], ledger: Ledger) -> Body:
    """Blocks of fluid should only touch: one within another was as a rule meant as a hole."""
    whole = united(blocks)
    if (shared := math.fsum(map(_area, blocks)) - _area(whole)) > _CONTACT * _area(whole):
        ledger.enter("the overlap of surfaces or volumes").doubt(
            f"an area of {shared:.4g} is covered twice, and all is taken as fluid; if one is a "
            "hole, cut it from the other, and if not, unite them"
        )
    return whole


def chosen_body(bodies: Sequence[Body], request: Request) -> Body:
    """Of bodies that may each be fluid or metal: the least that holds `inside`, or else all."""
    whole = united(bodies)
    apart = math.fsum(map(_perimeter, bodies))
    if apart - _perimeter(whole) <= _CONTACT * apart:
        return whole
    if request.inside is None:
        points = Picker(None).offered([region for body in bodies for region in body])
        request.ledger.enter("the faces on which bodies touch").doubt(
            f"all the bodies are taken as one; if just one is the fluid, pick it: {points}"
        )
        return whole
    around = [b for b in bodies if any(encloses(r.edges, request.inside)[0] for r in b)]
    if not around:
        return whole
    body = min(around, key=_area)
    others = united([other for other in bodies if other is not body])
    contact = (_perimeter(body) + _perimeter(others) - _perimeter(whole)) / 2
    entry = request.ledger.enter("other body", len(bodies) - 1)
    curves = [edge.curve for region in others for edge in region.edges]
    is_nested = _area(whole) - _area(others) <= _CONTACT * _area(body)
    if not is_nested and _CONTACT < contact / _perimeter(body) < 1 - _CONTACT:
        entry.doubt("it touches the one picked; if both are fluid, unite them in CAD", curves)
    else:
        entry.pass_over("not the body that was picked", curves)
    return body


def enter_passages(regions: Body, request: Request, is_fluid: bool) -> None:
    """A solid is more often the metal round a passage than the fluid round a rod."""
    if request.inside is not None or is_fluid or all(len(r.loops) == 1 for r in regions):
        return
    loops = [loop for region in regions for loop in region.loops]
    outermost = united([(Region(region.loops[:1]),) for region in regions])
    voids = overlay([r.loops[0] for r in outermost], loops, lambda w: w[0] > 0 and w[1] == 0)[0]
    if voids:
        picker = Picker(None)
        request.ledger.enter("hole through the solid", len(voids)).doubt(
            f"the solid itself is taken as the fluid, which {picker.offered(regions[:1])} "
            f"confirms; if it is the metal, pick the passage: {picker.offered(voids)}"
        )


def _area(body: Body) -> float:
    return math.fsum(region.area for region in body)


def _perimeter(body: Body) -> float:
    return math.fsum(edge.curve.length for region in body for edge in region.edges)
