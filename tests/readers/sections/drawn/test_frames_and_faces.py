"""Frames, title blocks, and picking a passage by a point in it."""

from math import acos, cos, pi, sin, sqrt

import numpy as np
import pytest
from section_checks import assert_measures, lengths
from sketching import arc, assert_offers, box, circle, exploded, line, read

import ductfem as df

PART, BOX = box(100, 100, 120, 110), box(0, 0, 20, 10)
A4 = box(0, 0, 297, 210)
TITLE = [
    line((200, 0), (200, 30), (297, 30)),
    line((200, 15), (297, 15)),
    line((250, 0), (250, 30)),
]


@pytest.mark.parametrize(
    "sheet",
    [
        [A4],
        [box(0, 0, 210, 297)],
        [box(20, 10, 410, 287)],
        [A4, *TITLE],
        exploded(A4, *TITLE),
        [A4, box(200, 0, 297, 30), box(200, 0, 250, 15), circle(280, 20, 3)],
        [A4, box(10, 10, 287, 200), line((150, 0), (150, 10)), box(187, 10, 287, 40)],
        [box(0, 0, 2970, 2100, "Layer1")],
        [box(0, 0, 300, 200, "Border"), line((0, 20), (300, 20), layer="Border")],
    ],
)
def test_a_frame_is_left_out_and_the_candidates_are_listed(sheet):
    reading = read(*sheet, PART)
    assert_measures(reading.section, 200, 60)
    assert list(reading.section.boundaries) == ["wall"]
    assert reading.left_out["frame"] == 1
    assert "pick the passage: --inside 105 105 (area 200)" in reading.said
    section, said = read(*sheet, PART, inside=(101, 101))
    assert (section.area, said) == (200, "")


@pytest.mark.parametrize(
    "outer",
    [
        [box(0, 0, 300, 200, "frame")],
        [box(0, 0, 594 / 3, 140)],
        [box(0, 0, 400, 300, "L2")],
        [box(0, 0, 297, 250), TITLE[0]],
        [box(0, 0, 250, 180)],
        exploded(box(0, 0, 200, 200)),
        [box(0, 0, 250, 160), box(165, 5, 245, 30)],
    ],
)
def test_a_doubtful_frame_stays_the_wall_with_a_warning(outer):
    section, said = read(*outer, PART)
    assert section.area > 20_000
    assert "taken as the duct's wall" in said
    assert "--inside 105 105 (area 200)" in said


@pytest.mark.parametrize("size", [(300, 200), (400, 280), (141, 100), (170, 120)])
def test_a_rectangular_duct_with_a_rod_is_no_frame(size):
    section, said = read(box(0, 0, *size, "duct"), circle(40, 30, 5, "rod"))
    assert (section.area, said) == (pytest.approx(size[0] * size[1] - 25 * pi), "")
    assert read(A4).said == ""


def test_text_and_a_second_border_are_clues():
    frame, part = box(0, 0, 100, 70), circle(40, 40, 5)
    assert read(frame, part).said == ""
    assert_offers(read(frame, part, lettering=[(70, 5)]).said, [frame, part], 25 * pi)
    assert "a second border" in read(box(-3, -3, 103, 73), frame, part).said
    section, said = read(box(0, 0, 297, 250), TITLE[0], PART, lettering=[(210, 10)])
    assert_measures(section, 200, 60)
    assert "a title block, text in it" in said


def test_a_central_rod_makes_no_frame():
    assert read(box(0, 0, 400, 300), circle(200, 150, 10)).said == ""
    assert read(box(0, 0, 40, 20), circle(20, 10, 5), lettering=[(2, 2)]).said == ""


def test_a_frame_may_be_turned_or_rounded():
    turn = [[0.8, -0.6], [0.6, 0.8]]
    turned = [[e._replace(curve=e.curve.transformed(turn, (7, 9))) for e in p] for p in (A4, PART)]
    rounded = [line((5, 0), (297, 0), (297, 210), (0, 210), (0, 5)), arc(5, 5, 5, 180, 90), PART]
    for paths in (turned, rounded):
        section, said = read(*paths)
        assert_measures(section, 200, 60)
        assert "a paper size" in said


def test_a_cut_through_a_model_has_no_frame():
    section, said = read(A4, PART, lettering=None)
    assert (section.area, said) == (297 * 210 - 200, "")


def test_a_title_block_with_no_frame():
    paths = [BOX, box(40, -30, 100, -15)]
    assert read(*paths).said == ""
    assert_offers(read(*paths, lettering=[(45, -25)]).said, paths, 200)


def test_bolt_holes_suggest_the_metal():
    plate, bolts = box(0, 0, 100, 60), [circle(x, y, 3) for x in (8, 92) for y in (8, 52)]
    paths = [plate, *bolts, box(40, 28, 60, 31)]
    section, said = read(*paths)
    assert section.area == pytest.approx(6000 - 60 - 36 * pi)
    assert "bolt holes" in said
    assert_offers(said, paths, 60)
    assert read(plate, *bolts, circle(50, 30, 3)).said == ""


def test_an_outline_and_its_polygon_leave_only_slivers():
    corners = [(8 * cos(k * pi / 12), 8 * sin(k * pi / 12)) for k in range(24)]
    assert "only 24 slivers" in read(circle(0, 0, 8), line(*corners, corners[0])).said
    assert read(circle(0, 0, 8), line(*corners[::4], corners[0])).said == ""
    assert read(*(box(0, 5 * k, 100, 5 * k + 0.5) for k in range(8))).said == ""


def test_an_outline_drawn_hundreds_of_times():
    reading = read(*[circle(0, 0, 5)] * 300)
    assert_measures(reading.section, 25 * pi, 10 * pi)
    assert (reading.said, reading.left_out) == ("", {"repeated curve": 299})


def test_a_point_in_the_sheet_makes_it_the_duct():
    assert_offers(read(A4, PART).said, [A4, PART], 297 * 210 - 200)
    assert_offers(read(A4, PART, *TITLE).said, [A4, PART, *TITLE], 297 * 210 - 200 - 97 * 30)


def test_the_gap_suits_the_part_and_not_the_sheet():
    paths = [box(0, 0, 1189, 841), circle(100, 100, 2), circle(100, 100, 1.95)]
    for inside in (None, (101.97, 100)):
        assert read(*paths, inside=inside).section.area == pytest.approx(pi * 0.05 * 3.95)


def test_a_part_with_a_gap_is_refused_within_a_frame():
    with pytest.raises(df.InputError, match=r"a gap of 0\.5 between"):
        read(A4, line((100, 100.5), (100, 110), (120, 110), (120, 100), (100, 100)))


def test_a_die_plate_and_a_pipe_with_its_wall():
    plate = [box(-30, -20, 30, 20), circle(0, 0, 10), circle(2, 0, 3), circle(25, 15, 2)]
    section, said = read(*plate, inside=(-5, 0))
    assert (lengths(section), said) == (pytest.approx({"wall": 20 * pi, "hole1": 6 * pi}), "")
    pipe = [circle(0, 0, 10), circle(0, 0, 9)]
    section, said = read(*pipe)
    assert (section.area, said) == (pytest.approx(19 * pi), "")
    assert_offers(section._omissions[0].reason, pipe, 81 * pi)
    hatching = [line((k, sqrt(81 - k * k)), (k, sqrt(100 - k * k))) for k in range(-5, 6)]
    section, said = read(*pipe, *hatching, line((-12, 0), (12, 0)), inside=(0, 0))
    assert (lengths(section), said) == (pytest.approx({"wall": 18 * pi}), "")


def test_overlapping_shapes_are_refused_with_their_faces():
    paths = [circle(0, 0, 5), circle(8, 0, 5)]
    with pytest.raises(df.InputError, match="crosses") as caught:
        read(*paths)
    assert_offers(caught.value, paths, 50 * acos(0.8) - 24)


def test_a_scribble_is_refused_without_finding_its_faces():
    points = np.random.default_rng(0).random((400, 2)).tolist()
    with pytest.raises(df.InputError, match="cross more than 1,000 times"):
        read(line(*points, points[0]))


def test_a_solid_fin_that_shares_an_edge_with_the_wall():
    paths = [BOX, box(9, 0, 11, 4)]
    section, said = read(*paths)
    assert_measures(section, 192, 68)
    assert_offers(said, paths, 192)
    for drawn in (paths, exploded(*paths), [BOX, paths[1][1:]]):
        assert_measures(read(*drawn, inside=(5, 5)).section, 192, 68)


def test_two_versions_of_one_outline_are_refused():
    paths = [BOX, line((0, 0), (20, 0), (20, 8), (18, 10), (0, 10), (0, 0))]
    with pytest.raises(df.InputError, match="run together") as caught:
        read(*paths)
    assert_offers(caught.value, paths, 198)


@pytest.mark.parametrize(("point", "words"), [((30, 5), "outside the"), ((20, 5), "on a wall")])
def test_a_point_in_no_passage(point, words):
    with pytest.raises(df.InputError, match=words) as caught:
        read(BOX, inside=point)
    assert_offers(caught.value, [BOX], 200)


def test_a_point_may_lie_on_a_fin():
    section, _ = read(circle(0, 0, 10), line((0, 0), (10, 0)), inside=(0, 0))
    assert_measures(section, 100 * pi, 20 * pi + 20)
