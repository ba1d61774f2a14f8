import re
from math import pi, tan

import numpy as np
import pytest
from section_checks import assert_is_the_rounded_shape, assert_measures, assert_refused, kinds

import ductfem as df


def square(half, x=0, y=0):
    return [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)]


def circle(radius, x=0, y=0):
    return [(x - radius, y, 1), (x + radius, y, 1)]


def hatch(layout, *loops, pattern=None, **attributes):
    entity = layout.add_hatch(dxfattribs=attributes)
    if pattern:
        entity.set_pattern_fill(pattern)
    for loop in loops:
        entity.paths.add_polyline_path(loop)
    return entity


def reasons(section):
    return [each.reason for each in section._omissions]


def test_rounded_shape(drawing):
    half = [(-16, -10, 0), (16, -10, tan(pi / 8)), (20, -6, 0), (20, 6, tan(pi / 8))]
    entity = hatch(drawing.space, half + [(-x, -y, bulge) for x, y, bulge in half])
    entity.paths.add_edge_path().add_arc((6, 1), 3, ccw=False)
    assert_is_the_rounded_shape(drawing.read())


@pytest.mark.parametrize(("style", "area"), [(0, 64 - 36 + 16 - 4), (1, 64 - 36), (2, 64)])
def test_styles_of_islands(drawing, style, area):
    loops = square(2), square(4)[::-1], square(1)[::-1], square(3)
    hatch(drawing.space, *loops).dxf.hatch_style = style
    assert drawing.read().area == pytest.approx(area)


def test_edges_of_every_kind_in_a_mirrored_block(drawing):
    block = drawing.document.blocks.new("b")
    path = hatch(block, extrusion=(0, 0, -1), elevation=(0, 0, 5)).paths.add_edge_path()
    path.add_line((0, -1), (0, 0))
    path.add_line((0, 0), (0, 1))
    path.add_spline(
        control_points=[(0, 1), (2, 4), (4, 1)], knot_values=[0, 0, 0, 1, 1, 1], degree=2
    )
    path.add_arc((4, 0), 1, -90, 90, ccw=False)
    path.add_ellipse((2, -1), (2, 0), 0.25, 180, 360, ccw=False)
    drawing.space.add_blockref("b", (0, 0), {"yscale": 2})
    section = drawing.read()
    # A rectangle, Archimedes' parabola, half a disc and half an ellipse.
    assert section.area == pytest.approx(2 * (8 + 4 + pi / 2 + pi / 2), rel=1e-12)
    assert section.bounding_box == pytest.approx((-5, -3, 0, 5))


def test_a_quarter_of_an_ellipse_is_given_by_true_angles(drawing):
    path = hatch(drawing.space).paths.add_edge_path()
    corner = (2 / 5**0.5, 2 / 5**0.5)  # at 45° on x²/4 + y² = 1
    path.add_line((0, 0), (2, 0))
    path.add_ellipse((0, 0), (2, 0), 0.5, 0, 45)
    path.add_line(corner, (0, 0))
    assert drawing.read().area == pytest.approx(np.arctan(2))


def test_a_text_box_is_no_island(drawing):
    hatch(drawing.space, square(4)).paths.add_polyline_path(square(1), flags=8 | 16)
    assert_measures(drawing.read(), 64, 32)


def test_a_bridge_to_an_island_is_no_wall(drawing):
    outer, inner = square(4), square(1)[:1] + square(1)[::-1]
    hatch(drawing.space, [*outer, outer[0], *inner])
    assert_measures(drawing.read(), 60, 40)


def test_an_open_boundary_is_refused(drawing):
    path = hatch(drawing.space).paths.add_edge_path()
    path.add_line((0, 0), (4, 0))
    path.add_line((4, 0), (4, 4))
    assert_refused(drawing.save(), "open")


def test_fills_that_meet_or_overlap_are_one_passage(drawing):
    hatch(drawing.space, square(1))
    hatch(drawing.space, square(1, 2))
    hatch(drawing.space, circle(1, 3))
    assert_measures(drawing.read(), 8 + pi / 2, 10 + pi)
    hatch(drawing.space, square(1, -2), layer="steel")
    drawing.read_warned("different layers")
    assert_measures(drawing.read(layers="steel"), 4, 8)


@pytest.mark.parametrize("kind", ["solid", "trace", "3dface"])
def test_flat_faces(drawing, kind):
    add = getattr(drawing.space, f"add_{kind}")
    # SOLIDs and TRACEs list their corners in a zigzag.
    add([(0, 0), (4, 0), *[(4, 3), (0, 3)][:: 1 if kind == "3dface" else -1]])
    add([(4, 0), (8, 0), (4, 3)])
    add([(9, 9), (9, 9), (9, 9)])
    assert_measures(drawing.read(), 18, 20)


def test_an_mpolygon_alone_and_among_outlines(drawing):
    polygon = drawing.space.add_mpolygon(dxfattribs={"offset_vector": (10, 10)})
    polygon.paths.add_polyline_path(circle(5))
    section = drawing.read()
    assert section.bounding_box == pytest.approx((5, 5, 15, 15))
    drawing.box()
    section = drawing.read()
    assert_measures(section, 800 - 25 * pi, 120 + 10 * pi)
    assert kinds(section) == {"Line", "Arc"}


def test_centre_marks_do_not_hide_a_hatch(drawing):
    hatch(drawing.space, circle(2))
    drawing.lines((-3, 0), (3, 0))
    drawing.lines((0, -3), (0, 3))
    assert_measures(drawing.read_warned("LINE entity .2 times.: it joins no"), 4 * pi, 4 * pi)


@pytest.mark.parametrize("outlined", [False, True])
@pytest.mark.parametrize("outer", [6, 5.005])
def test_a_hatched_pipe_wall_offers_the_bore(drawing, outlined, outer):
    hatch(drawing.space, circle(outer, 70, 3), circle(5, 70, 3), pattern="ANSI31")
    for radius in (5, outer) * outlined:
        drawing.space.add_circle((70, 3), radius)
    with pytest.warns(df.DuctfemWarning, match="usually marks the metal") as caught:
        assert df.read_section(drawing.save()).area == pytest.approx((outer**2 - 25) * pi)
    point = re.search(r"--inside (\S+) (\S+) \(area 78.5398\)$", str(caught[0].message)).groups()
    assert_measures(drawing.read(inside=tuple(map(float, point))), 25 * pi, 10 * pi)
    assert drawing.read(inside=(75.002, 3)).area == pytest.approx((outer**2 - 25) * pi)


def test_hatches_that_agree_with_the_outline_do_not_warn(drawing):
    drawing.space.add_circle((0, 0), 5)
    fill = hatch(drawing.space, circle(5), pattern="ANSI31")
    assert reasons(drawing.read()) == ["it fills the section"]
    drawing.space.delete_entity(fill)
    drawing.space.add_circle((1, 0), 2)
    hatch(drawing.space, circle(2, 1), pattern="ANSI31")
    chords = [(5 * np.cos(t), 5 * np.sin(t)) for t in np.arange(48) * pi / 24]
    hatch(drawing.space, square(8), chords, pattern="ANSI31")
    hatch(drawing.space, square(0.3, 20))
    hatch(drawing.space)
    section = drawing.read()
    assert_measures(section, 21 * pi, 14 * pi)
    assert set(reasons(section)) >= {"it lies outside the fluid", "it is empty"}


@pytest.mark.parametrize(
    ("loop", "message"),
    [
        (circle(3, 20, 10), "covers a part"),
        (circle(0.01, 20, 10), "covers a part"),
        (square(5), "covers a part"),
        (square(90), "covers a part"),
        (square(5, 100), "stands apart"),
    ],
)
def test_hatches_that_contradict_the_outline_warn(drawing, loop, message):
    drawing.box()
    hatch(drawing.space, loop, layer="fill")
    section = drawing.read_warned(f"HATCH entity: it {message}.*--layers")
    assert section.area == pytest.approx(800)
    assert len(section._omissions[0].curves) == len(loop)
    assert drawing.read(layers="0").area == pytest.approx(800)


def test_a_wipeout_matters_if_it_masks_a_wall(drawing):
    drawing.box()
    drawing.space.add_wipeout(square(2, 10, 10))
    assert reasons(drawing.read()) == ["it masks no wall"]
    drawing.space.add_circle((10, 10), 1)
    drawing.read_warned("WIPEOUT entity: it masks a wall")


def test_the_passage_offered_lies_between_hatched_wall_and_hatched_rod(drawing):
    for radius in (6, 5, 4):
        drawing.space.add_circle((0, 0), radius)
    hatch(drawing.space, circle(6), circle(5), pattern="ANSI31")
    hatch(drawing.space, circle(4), pattern="ANSI37")
    drawing.read_warned(r"marks the metal.*--inside \S+ \S+ \(area 28.2743\)$")
    assert_measures(drawing.read(inside=(4.5, 0)), 9 * pi, 18 * pi)


def test_a_fin_is_no_bore(drawing):
    drawing.box()
    drawing.space.add_arc((20, 10), 3, 10, 100, dxfattribs={"layer": "fins"})
    hatch(drawing.space, [(0, 0), (40, 0), (40, 20), (0, 20)], pattern="ANSI31")
    assert drawing.read().wetted_perimeter == pytest.approx(120 + 3 * pi)
