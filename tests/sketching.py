"""Paths as a reader hands them over, and the section and warnings that they give."""

import re
import warnings
from itertools import pairwise
from math import radians
from typing import NamedTuple

from section_checks import assert_sound

import ductfem as df
from ductfem.geometry.curves import Arc, Line
from ductfem.geometry.loops import Edge
from ductfem.readers.sections.drawn.outline import drawn_outline
from ductfem.readers.sections.request import Request


def line(*points, layer=""):
    points = [(float(x), float(y)) for x, y in points]
    return [Edge(Line(a, b), layer) for a, b in pairwise(points)]


def box(left, bottom, right, top, layer=""):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return line(*corners, corners[0], layer=layer)


def circle(x, y, radius, layer=""):
    return [Edge(Arc.circle((float(x), float(y)), float(radius)), layer)]


def arc(x, y, radius, start, sweep):
    """The angles are in degrees."""
    turn = Arc.circle((float(x), float(y)), float(radius))
    first = turn.piece(start / 360, 1 + start / 360)
    return [Edge(first.piece(0, radians(sweep) / first.sweep), "")]


def exploded(*paths):
    return [[edge] for path in paths for edge in path]


class Reading(NamedTuple):
    section: df.Section
    said: str

    @property
    def left_out(self):
        return {each.what: each.count for each in self.section._omissions}


def read(*paths, lettering=(), **options):
    request = Request.of(**options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", df.DuctfemWarning)
        outline = drawn_outline(paths, request, lettering=lettering)
    section = df.Section(outline.regions, _omissions=request.ledger.omissions())
    assert_sound(section)
    return Reading(section, "\n".join([str(w.message) for w in caught] + request.ledger.doubts()))


def assert_offers(message, paths, area):
    """Each point that the message offers picks the area that it states, and one is this area."""
    offers = re.findall(r"--inside (\S+) (\S+) \(area (\S+)\)", str(message))
    for x, y, stated in offers:
        assert f"{read(*paths, inside=(float(x), float(y))).section.area:.6g}" == stated
    assert f"{area:.6g}" in [stated for *_, stated in offers]
