"""What a drawing's texts and pens say of its outline."""

from math import pi

import pytest
from section_checks import assert_measures

import ductfem as df


@pytest.mark.parametrize("kind", ["text", "mtext", "attribute"])
def test_text_within_a_rectangle_makes_it_a_doubtful_frame(drawing, kind):
    drawing.box(0, 0, 100, 70)
    drawing.space.add_circle((40, 40), 5)
    assert drawing.read().area == pytest.approx(7000 - 25 * pi)
    if kind == "attribute":
        drawing.document.blocks.new("title")
        drawing.space.add_blockref("title", (500, 0)).add_attrib("NAME", "Die 7", (70, 5))
    else:
        getattr(drawing.space, f"add_{kind}")("Die 7", dxfattribs={"insert": (70, 5)})
    drawing.read_warned(r"text in it.*--inside 40 40 ")


@pytest.mark.parametrize("note", ["M 2:1", "M1:5", "2:1", "(1 : 2.5)"])
def test_short_notes_of_scale(drawing, note):
    drawing.box()
    for harmless in ("12:30", "taper 1:50", "M8", "1:1"):
        drawing.space.add_text(harmless)
    assert_measures(drawing.read(), 800, 120)
    drawing.space.add_text(note)
    drawing.read_warned("a note says")


def test_a_chain_line_round_all_the_walls_may_be_one(drawing):
    drawing.space.add_circle((20, 10), 5)
    drawing.space.add_line((0, -10), (40, 30), dxfattribs={"linetype": "CENTER"})
    assert_measures(drawing.read(), 25 * pi, 10 * pi)
    drawing.box(linetype="BORDER")
    drawing.read_warned("runs round all the walls")


def test_the_width_of_a_pen_is_harmless(drawing):
    drawing.box(0, 0, 200, 100, const_width=0.5)
    assert_measures(drawing.read(), 20_000, 600)


def test_a_point_is_not_asked_for_twice(drawing):
    drawing.box(0, 0, 300, 200)
    drawing.space.add_hatch().paths.add_polyline_path([(50, 50), (70, 50), (70, 60), (50, 60)])
    drawing.read_warned("draw its boundary, and if it is the section, select", inside=(55, 55))


@pytest.mark.parametrize("text", ["0 TEXT 1 a", "0 MTEXT 1 a", "0 TEXT 10 1e308 20 inf 1 a"])
def test_a_text_with_no_usable_place_is_harmless(from_tags, text):
    section = df.read_section(from_tags(f"0 CIRCLE 10 0 20 0 40 5 {text}"))
    assert_measures(section, 25 * pi, 10 * pi)
