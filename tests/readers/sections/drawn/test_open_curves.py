"""Strays, centre lines, fins, and outlines with gaps."""

from math import pi

import pytest
from section_checks import assert_measures, lengths
from sketching import arc, assert_offers, box, circle, exploded, line, read

import ductfem as df

BOX, PIPE, ROD = box(0, 0, 20, 10), circle(0, 0, 10), circle(5, 5, 2)
AXES = [line((-12, 0), (12, 0)), line((0, -12), (0, 12))]
DIMENSION = [line((0, 10), (0, 15)), line((20, 10), (20, 15)), line((0, 14), (20, 14))]


@pytest.mark.parametrize("outline", [[BOX], exploded(BOX)])
@pytest.mark.parametrize(
    ("strays", "words"),
    [
        ([line((0, 14), (20, 14))], r"from (0, 14) to (20, 14) lies outside"),
        ([line((0, 14), (20, 14)), line((0, 14.5), (20, 14.5))], "outside"),
        ([line((0, 14), (20, 14)), line((0, 14.0001), (20, 14.0001))], "outside"),
        ([line((0, 14), (20, 14), (0, 14))], "outside"),
        (DIMENSION, "outside"),
        ([*DIMENSION, line((0, 12), (20, 12))], "outside"),
        ([line((20, 10), (25, 15), (30, 15))], "outside"),
        ([line((-5, 0), (25, 0))], "outside"),
        ([line((-2, 15), (-2, -2), (30, -2))], "outside"),
        ([line((15, 7), (25, 15), (30, 15))], "crosses a wall"),
        ([line((3, -2), (3, 12))], "crosses a wall"),
        ([line((3, 3), (7, 4))], "lies in the fluid; if it is a fin"),
        ([line((4, 5), (16, 5))], "lies in the fluid"),
        ([line((20, 5), (21.5, 5.2), (21.5, 4.8), (20, 5)), line((21.5, 5), (30, 5))], "arrowhead"),
    ],
)
def test_strays_are_left_out_with_a_warning(outline, strays, words):
    section, said = read(*strays, *outline)
    assert_measures(section, 200, 60)
    assert list(section.boundaries) == ["wall"]
    assert words in said
    assert all(omission.curves for omission in section._omissions)


def test_centre_lines_and_marks_are_listed_without_a_warning():
    cross = [line((-1, 0), (1, 0)), line((0, -1), (0, 1))]
    halves = [arc(0, 0, 10, 0, 180), arc(0, 0, 10, 180, 180)]
    for paths in ([PIPE, *AXES], [PIPE, *cross], [*halves, *AXES]):
        reading = read(*paths)
        assert_measures(reading.section, 100 * pi, 20 * pi)
        assert (reading.said, reading.left_out) == ("", {"centre line": 2})
    section, said = read(BOX, ROD, line((2, 5), (8, 5)), line((5, 2), (5, 8)))
    assert_measures(section, 200 - 4 * pi, 60 + 4 * pi)
    assert said == ""


@pytest.mark.parametrize("reach", [7, 10])
def test_a_line_through_a_core_may_be_its_fins(reach):
    assert "if it is a fin" in read(PIPE, circle(0, 0, 3), line((-reach, 0), (reach, 0))).said


@pytest.mark.parametrize("start", [-5, -9, -10.02])
def test_a_fin_that_pokes_through_the_wall_is_no_centre_line(start):
    assert "crosses a wall; if it is a fin" in read(PIPE, line((start, 0), (10.05, 0))).said


@pytest.mark.parametrize("inside", [None, (3, 3)])
def test_lines_that_run_on_past_the_corners(inside):
    sides = [line((-2, y), (22, y)) for y in (0, 10)] + [line((x, -1), (x, 12)) for x in (0, 20)]
    reading = read(*sides, line((-4, 5), (24, 5)), inside=inside)
    assert_measures(reading.section, 200, 60)
    assert (reading.left_out["open curve"], reading.left_out["centre line"]) == (8, 1)
    assert bool(reading.said) == (inside is None)


def test_lines_on_a_layer_of_notes_are_never_fins():
    section, said = read(BOX, line((0, 14), (20, 14), layer="DIM"))
    assert (list(section.boundaries), said) == (["wall"], "")
    section, said = read(PIPE, line((-10, 0), (10, 0), layer="CentreLines"))
    assert_measures(section, 100 * pi, 20 * pi)
    assert "lies in the fluid" in said


BROKEN = line((0, 0.1), (0, 10), (20, 10), (20, 0), (0, 0))
SHORT_SIDES = [line((4.05, 4), (6, 4)), line((6, 4.05), (6, 6)), line((5.95, 6), (4, 6))]


@pytest.mark.parametrize("inside", [None, (15, 2)])
@pytest.mark.parametrize(
    ("paths", "gap"),
    [
        ([BROKEN], r"0.1 between \(0, 0.1\) and \(0, 0\)"),
        ([BROKEN, ROD], r"0.1 between \(0, 0.1\) and \(0, 0\)"),
        ([BROKEN, circle(40, 5, 2)], "0.1 between"),
        ([*exploded(BROKEN), line((-2, 5), (22, 5)), line((10, -2), (10, 12))], "0.1 between"),
        ([*exploded(BROKEN), ROD, line((20, 10), (25, 15))], "0.1 between"),
        ([BROKEN, line((10, 0), (10, 10))], "0.1 between"),
        ([BOX[:3], ROD], "10 between"),
        ([BOX, arc(5, 5, 2, 0, 355)], "0.1745 between"),
        ([BOX, arc(5, 5, 2, 0, 178), arc(5, 5, 2, 180, 179)], "0.06981 between"),
        ([BOX, *SHORT_SIDES, line((4, 5.95), (4, 4))], "0.05 between"),
        ([BOX, line((3.9, 4), (6, 4), (6, 6), (4, 6), (4, 3.9))], "0.1414 between"),
    ],
)
def test_a_true_gap_is_refused_with_its_place(paths, gap, inside):
    with pytest.raises(df.InputError, match=f"open: a gap of {gap}"):
        read(*paths, inside=inside)


def test_a_hole_that_lacks_a_whole_side_is_not_dropped_in_silence():
    assert "if it outlines a hole, close it" in read(BOX, box(4, 4, 6, 6)[:3]).said


def test_a_broken_loop_elsewhere_does_not_block_a_picked_passage():
    section, said = read(BOX, arc(40, 5, 2, 0, 355), inside=(1, 1))
    assert (section.area, said) == (200, "")


@pytest.mark.parametrize(
    ("paths", "area", "wall", "fin"),
    [
        ([PIPE, line((0, 0), (10, 0))], 100 * pi, 20 * pi, 10),
        ([PIPE, line((0, 0), (6, 8)), *AXES], 100 * pi, 20 * pi, 10),
        ([PIPE, line((0, 1), (0, 10)), line((0, -1), (0, -10))], 100 * pi, 20 * pi, 18),
        ([BOX, arc(10, 0, 4, 0, 90)], 200, 60, 2 * pi),
        ([BOX, line((10, 0), (10, 6)), line((8, 4), (12, 4))], 200, 60, 10),
        ([BOX, line((7, 4), (10, 0), (13, 4))], 200, 60, 10),
        ([*exploded(BOX), line((0, 0), (3, 4))], 200, 60, 5),
        ([line((0, 0), (9, 0), (9, 4), (9, 0), (20, 0), (20, 10), (0, 10), (0, 0))], 200, 60, 4),
    ],
)
def test_an_open_curve_on_a_wall_is_a_fin(paths, area, wall, fin):
    section, said = read(*paths)
    assert section.area == pytest.approx(area)
    assert lengths(section) == pytest.approx({"wall": wall, "fin": 2 * fin})
    assert "fin of no thickness" in said


def test_a_finned_core_drawn_in_pieces():
    rings = [arc(0, 0, radius, start, 180) for radius in (4, 10) for start in (0, 180)]
    section, _ = read(*rings, line((4, 0), (10, 0)), line((-4, 0), (-10, 0)))
    assert [region.area for region in section.regions] == pytest.approx([42 * pi] * 2)
    assert_measures(section, 84 * pi, 28 * pi + 24)


def test_a_line_across_the_passage_parts_it_and_says_so():
    paths = [BOX, line((5, 0), (5, 10))]
    section, said = read(*paths)
    assert_measures(section, 200, 80)
    assert "remove it if it is no wall" in said
    assert_offers(said, paths, 50)
    section, said = read(box(0, 0, 5, 10), box(5, 0, 20, 10))
    assert_measures(section, 200, 80)
    assert "fluid on both sides" in said


@pytest.mark.parametrize("layer", ["fins", "BAFFLE_2", "CentreFin"])
def test_a_layer_can_declare_fins(layer):
    free, through = line((3, 3), (7, 6), layer=layer), line((10, -2), (10, 12), layer=layer)
    section, said = read(BOX, free, through)
    assert (lengths(section), said) == (pytest.approx({"wall": 60, layer: 30}), "")


def test_a_free_line_is_a_fin_only_on_such_a_layer_or_a_selected_one():
    assert read(BOX, line((3, 3), (7, 6), layer="Finish")).section.wetted_perimeter == 60
    paths = [box(0, 0, 20, 10, "duct"), line((3, 3), (7, 6), layer="plate")]
    cross = [line((9, 5), (11, 5), layer="duct"), line((10, 4), (10, 6), layer="duct")]
    section, said = read(*paths, *cross, layers=["duct", "plate"])
    assert lengths(section) == {"wall": 60, "plate": 10}
    assert "taken as a fin" in said
