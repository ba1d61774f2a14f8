import math
from math import pi

import numpy as np
import pytest
import shapely
from section_checks import (
    assert_is_the_rounded_shape,
    assert_measures,
    assert_refused,
    assert_sound,
    kinds,
    lengths,
)

import ductfem as df

SQUARE = [(0, 0), (4, 0), (4, 4), (0, 4)]


@pytest.mark.parametrize(("version", "form"), [("R12", "asc"), ("R2018", "asc"), ("R2010", "bin")])
def test_rounded_shape(new_drawing, version, form):
    drawing = new_drawing(version, units=0 if version == "R12" else 4)
    half = [(-16, -10, 0), (16, -10, math.tan(pi / 8)), (20, -6, 0), (20, 6, math.tan(pi / 8))]
    drawing.space.add_polyline2d(half + [(-x, -y, b) for x, y, b in half], format="xyb", close=True)
    drawing.space.add_circle((6, 1), 3)
    section = df.read_section(drawing.save(fmt=form))
    assert section._unit == (None if version == "R12" else "mm")
    assert_is_the_rounded_shape(section, 1 if version == "R12" else 1e-3)
    assert list(section.boundaries) == ["wall", "hole1"]


def test_file_without_a_header_has_no_unit(tmp_path):
    path = tmp_path / "bare.dxf"
    tags = "0 SECTION 2 ENTITIES 0 CIRCLE 8 0 10 0 20 0 40 2 0 ENDSEC 0 EOF"
    path.write_text(tags.replace(" ", " \r\n"), encoding="utf-16")
    assert not df.read_section(path)._unit_known
    assert_measures(df.read_section(path, "cm"), 4e-4 * pi, 0.04 * pi)


def test_loose_pieces_in_any_order_with_copies_and_notes(drawing):
    drawing.space.add_arc((0, 0), 1, 90, 270)
    drawing.space.add_arc((-4, 0), 1, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored
    drawing.lines((4, 1 + 1e-7), (0, 1))
    drawing.lines((4, -1), (2, -1), (2, -1), (0, -1), (2, -1))
    drawing.lines((1, -1), (3, -1))
    drawing.space.add_text("8 x 2")
    drawing.space.add_linear_dim((0, 3), (0, 1), (4, 1)).render()
    drawing.space.add_line((-2, 0), (6, 0), dxfattribs={"linetype": "CENTER"})
    section = drawing.read()
    assert_measures(section, 8 + pi, 8 + 2 * pi)
    assert len(section._edges) == 4


def test_gaps(drawing):
    drawing.lines((0, 0.01), *SQUARE[::-1][:3], (0, 0))
    assert_refused(drawing.save(), r"open: a gap of 0.01 between \(0, 0.01\) and \(0, 0\)")
    assert drawing.read_warned("widest of 0.01", gap=0.02).area == pytest.approx(16, abs=0.021)


def test_gap_between_arcs_keeps_them_arcs(drawing):
    drawing.space.add_arc((0, 0), 1, 0, 180)
    drawing.space.add_arc((0, 0), 1 + 5e-7, 180, 360)
    drawing.space.add_arc((5, 0), 1, 0, 359.99999)
    drawing.space.add_arc((-5, 0), 1, 0, 359.9998)
    section = drawing.read()
    assert_measures(section, 3 * pi, 6 * pi, rel=2e-6)
    assert all(curve.radius for curve, _ in section._edges)


def test_crossings_and_branches(drawing):
    drawing.space.add_circle((0, 0), 5)
    other = drawing.space.add_circle((8, 0), 5)
    assert_refused(drawing.save(), r"crosses.* at \(4, -?3\)")
    drawing.space.delete_entity(other)
    drawing.lines((0, -5), (0, 5))
    with pytest.warns(df.DuctfemWarning, match="taken as a fin.* 2 passages"):
        assert_measures(df.read_section(drawing.save(), "m"), 25 * pi, 10 * pi + 20)


def test_nested_loops_layers_and_regions(drawing):
    for radius, layer in ((5, "Shell"), (4, "Tube"), (3, "Bore"), (9, "Frame")):
        drawing.space.add_circle((0, 0), radius, dxfattribs={"layer": layer})
    drawing.document.layers.add("Frame").off()
    assert lengths(drawing.read()) == pytest.approx(
        {"Shell": 10 * pi, "Tube": 8 * pi, "Bore": 6 * pi}
    )
    assert len(drawing.read().regions) == 2
    assert_measures(drawing.read(layers=["frame", "BORE"]), 72 * pi, 24 * pi)
    assert_measures(drawing.read(layers=["frame", "tube", "bore"], region=1), 9 * pi, 6 * pi)
    assert_refused(drawing.path, "unknown layer 'pipe'", layers="pipe")


def test_nested_mirrored_and_stretched_blocks(drawing):
    half_disc = drawing.document.blocks.new("half", base_point=(1, 0))
    half_disc.add_lwpolyline([(1, -1, 1), (1, 1, 0)], format="xyb", close=True)
    pair = drawing.document.blocks.new("pair")
    pair.add_blockref("half", (0, 0), {"xscale": -2}).grid((2, 1), (3, 0))
    drawing.space.add_blockref("pair", (10, 0), {"rotation": 90})
    section = drawing.read()
    assert_measures(section, 2 * pi, 4 + 9.688448220547675)
    assert section.bounding_box == pytest.approx((6, -2, 11, 0))


def test_ellipses_in_another_plane(drawing):
    drawing.space.add_ellipse((0, 7, 0), (2, 0, 0), 0.5, 0, pi, {"extrusion": (0, -1, 0)})
    drawing.lines((2, 7, 0), (-2, 7, 0))
    section = drawing.read()
    assert_measures(section, pi, 4 + 9.688448220547675 / 2)
    assert section.bounding_box == pytest.approx((-2, 0, 2, 1))
    drawing.space.add_circle((0, 0), 1)
    assert_refused(drawing.save(), "3-D")


def test_rational_spline_circle_is_exact(drawing):
    corners = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
    knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    drawing.space.add_rational_spline(corners, [1, 0.5**0.5] * 4 + [1], 2, knots)
    assert_measures(drawing.read(), pi, 2 * pi)


@pytest.mark.parametrize("kind", ["periodic", "fitted"])
def test_splines_match_ezdxf_s_own_points(drawing, kind):
    points = [(0, 0, 0), (4, -1, 0), (5, 3, 0), (2, 2, 0), (-1, 4, 0)]
    spline = drawing.space.add_spline([*points, points[0]] if kind == "fitted" else None)
    if kind == "periodic":
        spline.set_closed(points)
    tool = spline.construction_tool()
    samples = tool.points(np.linspace(tool.knots()[3], tool.knots()[-4], 3000))
    section = drawing.read()
    assert_sound(section)
    assert kinds(section) == {"Bezier"}
    assert section.area == pytest.approx(shapely.Polygon([p.vec2 for p in samples]).area, rel=1e-5)


def test_block_limits(drawing):
    blocks = drawing.document.blocks
    blocks.new("b0").add_circle((0, 0), 1)
    for k in range(1, 70):
        block = blocks.new(f"b{k}")
        for _ in range(10 if k < 10 else 1):
            block.add_blockref(f"b{k - 1}", (0, 0))
    blocks.new("loop").add_blockref("loop", (0, 0))
    insert = drawing.space.add_blockref("b9", (0, 0))
    for name, message in (
        ("b9", "200,000 entities"),
        ("b69", "64 deep"),
        ("loop", "64 deep"),
        ("no", "not in the file"),
    ):
        insert.dxf.name = name
        assert_refused(drawing.save(), message)


def test_damaged_files(drawing):
    assert_refused(drawing.save(), "no curves")
    drawing.space.add_circle((0, 0), 12345)
    text = drawing.save().read_text()
    for content, message in (
        (text[: len(text) // 2], "cut short"),
        ("hello", "not a DXF"),
        (text.replace("12345.0", "twelve"), "not a readable DXF"),
        (text.replace("12345.0", "nan"), "not a finite number"),
    ):
        drawing.path.write_text(content)
        assert_refused(drawing.path, message)


@pytest.mark.parametrize(
    ("page", "name"), [("cp1251", "Дорн"), ("cp932", "外形線"), ("cp1252", "Дорн")]
)
def test_layer_names_in_any_code_page(new_drawing, page, name):
    drawing = new_drawing("R2000")
    drawing.document.encoding = page
    drawing.space.add_lwpolyline(SQUARE, close=True)
    drawing.space.add_circle((2, 2), 1, dxfattribs={"layer": name})
    assert list(drawing.read().boundaries) == ["wall", name]
    assert drawing.read(layers=name).area == pytest.approx(pi)


def test_a_block_goes_with_the_layer_it_stands_on(drawing):
    drawing.space.add_lwpolyline(SQUARE, close=True, dxfattribs={"layer": "die"})
    drawing.document.blocks.new("pin").add_circle((0, 0), 1, dxfattribs={"layer": "steel"})
    drawing.space.add_blockref("pin", (2, 2), dxfattribs={"layer": "pins"})
    assert drawing.read(layers=["die", "pins"]).area == pytest.approx(16 - pi)
    drawing.document.layers.add("pins").freeze()
    assert drawing.read().area == pytest.approx(16)


@pytest.mark.parametrize("linetype", ["ACAD_ISO04W100", "PHANTOM2", "CENTERX2"])
def test_a_pitch_circle_is_no_hole(drawing, linetype):
    drawing.space.add_lwpolyline(SQUARE, close=True)
    drawing.document.blocks.new("pitch").add_circle((2, 2), 1, dxfattribs={"linetype": "ByBlock"})
    drawing.space.add_blockref("pitch", (0, 0), dxfattribs={"linetype": linetype})
    assert drawing.read().area == pytest.approx(16)


def test_dashed_walls_are_reported(drawing):
    drawing.space.add_lwpolyline(SQUARE, close=True)
    drawing.space.add_circle((2, 2), 1, dxfattribs={"linetype": "HIDDEN"})
    assert drawing.read_warned("dashed curves").area == pytest.approx(16 - pi)


def test_a_closed_polyline_may_overshoot_its_start(drawing):
    drawing.space.add_lwpolyline([*SQUARE, (1e-6, -1e-6)], close=True)
    assert drawing.read().area == pytest.approx(16, rel=1e-6)


def test_a_thin_slot_keeps_its_short_closing_edge(drawing):
    drawing.space.add_lwpolyline([(0, 0), (1, 0), (1, 1e-5), (0, 1e-5)], close=True)
    assert drawing.read().area == pytest.approx(1e-5)


def test_a_closed_spline_of_fit_points_is_periodic(drawing):
    drawing.space.add_spline([(1, 0), (0, 1), (-1, 0), (0, -1)]).closed = True
    # By symmetry each quarter is the cubic with handles of 1/2, which encloses 61/80.
    assert drawing.read().area == pytest.approx(61 / 20)
