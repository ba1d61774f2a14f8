"""Whatever a drawing holds is used, listed as harmless, or warned of."""

import logging
from math import pi

import pytest
from ezdxf.entities import DXFGraphic, factory
from ezdxf.math import Matrix44
from ezdxf.render import forms
from ezdxf.xclip import XClip
from section_checks import assert_measures, assert_refused

import ductfem as df
from ductfem.readers.sections.dxf.kinds import Role, role_of

pytestmark = pytest.mark.filterwarnings("error")

BOX = "90 4 70 1 10 0 20 0 10 20 20 0 10 20 20 10 10 0 20 10"
DISC = "0 CIRCLE 8 0 10 0 20 0 40 2"


def listed(section):
    return {(each.what, each.reason): len(each.curves) for each in section._omissions}


def test_every_kind_that_ezdxf_knows_has_a_role():
    drawn = [kind for kind in factory.ENTITY_CLASSES.values() if issubclass(kind, DXFGraphic)]
    unknown = {kind.DXFTYPE for kind in drawn if role_of(kind()) is Role.UNKNOWN}
    assert unknown <= {"ACAD_PROXY_ENTITY", "VERTEX"}


@pytest.mark.parametrize("markers", ["", "100 AcDbEntity"])
@pytest.mark.parametrize("kind", ["AEC_WALL", "ACAD_PROXY_ENTITY"])
def test_unknown_kinds_warn_unless_they_are_deselected(from_tags, kind, markers):
    header = "0 SECTION 2 HEADER 9 $ACADVER 1 AC1015 0 ENDSEC"
    path = from_tags(f"{DISC} 0 {kind} {markers} 8 walls 10 0 20 0", header)
    with pytest.warns(df.DuctfemWarning, match=f"{kind} entity: ductfem does not know it"):
        assert df.read_section(path).area == pytest.approx(4 * pi)
    section = df.read_section(path, layers="0")
    assert listed(section) == {(f"{kind} entity", "layer 'walls' was not selected"): 0}


@pytest.mark.parametrize(
    ("kind", "add", "sketched"),
    [
        ("REGION", lambda space: space.add_region(), False),
        ("3DSOLID", lambda space: space.add_3dsolid(), False),
        ("MLINE", lambda space: space.add_mline([(1, 1), (9, 1)]), True),
        ("MESH", lambda space: forms.cube().render_mesh(space), True),
        ("POLYLINE", lambda space: forms.cube().render_polyface(space), True),
        ("HELIX", lambda space: space.add_helix(1, 1, 2), False),
    ],
)
def test_bodies_must_be_exploded(drawing, kind, add, sketched):
    body = add(drawing.space)
    if hasattr(body, "sat"):
        body.sat = ["400 0 1 0"]
    assert_refused(drawing.save(), f"no curves.*{kind} entity.*explode it")
    drawing.box()
    section = drawing.read_warned(f"{kind} entity.*explode it")
    assert bool(section._omissions[0].curves) == sketched


def test_harmless_things_are_listed_with_their_curves(drawing):
    drawing.box()
    drawing.document.layers.add("off").off()
    drawing.document.layers.add("ice").freeze()
    for attributes in ({"layer": "off"}, {"layer": "ice"}, {"invisible": 1}):
        drawing.space.add_circle((5, 5), 1, attributes)
    drawing.space.add_circle((5, 5), float("nan"), {"layer": "off"})
    drawing.document.blocks.new("pin").add_circle((0, 0), 1)
    drawing.space.add_blockref("pin", (9, 9), {"invisible": 1}).add_attrib("a", "b")
    drawing.space.add_mtext("note")
    drawing.space.add_xline((0, 0), (1, 1))
    drawing.space.add_line((3, 3), (3, 3))
    drawing.space.add_image(drawing.document.add_image_def("scan.png", (9, 9)), (0, 0), (9, 9))
    drawing.box(into=drawing.document.paperspace())
    section = drawing.read()
    assert_measures(section, 800, 120)
    found = listed(section)
    assert found.pop(("IMAGE entity", "pictures are not traced")) == 4
    assert found == {
        ("CIRCLE entity", "layer 'off' is not shown"): 1,
        ("CIRCLE entity", "layer 'ice' is frozen"): 1,
        ("CIRCLE entity", "it is invisible"): 2,
        ("ATTRIB entity", "annotation"): 0,
        ("MTEXT entity", "annotation"): 0,
        ("XLINE entity", "annotation"): 0,
        ("LINE entity", "it has no length"): 0,
        ("LWPOLYLINE entity", "it is on sheet 'Layout1', which is not read"): 0,
    }


def test_an_empty_drawing_says_what_it_holds(drawing):
    drawing.box(linetype="PHANTOM")
    assert_refused(drawing.save(), "no curves.*line type 'PHANTOM'")


def test_an_arc_that_ends_where_it_starts(drawing):
    drawing.box()
    drawing.space.add_arc((5, 5), 1, 30, 30)
    assert drawing.read_warned("whole circle").area == pytest.approx(800)


def test_external_references(drawing):
    drawing.box()
    drawing.document.add_xref_def("rods.dxf", "rods")
    drawing.space.add_blockref("rods", (0, 0), {"layer": "rods"})
    drawing.read_warned("block 'rods' is not in the file; bind it")
    assert drawing.read(layers="0").area == pytest.approx(800)


def test_paper_space_is_read_only_if_model_space_has_no_curves(drawing):
    drawing.space.add_text("see the sheet")
    drawing.box(into=drawing.document.blocks.new("die"), layer="die")
    drawing.document.layouts.new("Second").add_blockref("die", (0, 0))
    assert drawing.read_warned("sheet 'Second' of paper space").area == pytest.approx(800)
    drawing.document.paperspace().add_circle((0, 0), 2)
    with pytest.warns(df.DuctfemWarning) as caught:
        assert df.read_section(drawing.save()).area == pytest.approx(4 * pi)
    assert "INSERT entity: it is on sheet 'Second'" in str(caught[-1].message)
    drawing.space.add_circle((0, 0), 1)
    assert drawing.read().area == pytest.approx(pi)
    assert drawing.read(layers="DIE").area == pytest.approx(800)


@pytest.mark.parametrize("version", ["", "AC1009", "AC1015"])
@pytest.mark.parametrize(
    ("common", "own"),
    [("", ""), ("100 AcDbEntity", ""), ("", "100 AcDbX"), ("100 AcDbEntity", "100 AcDbX")],
)
@pytest.mark.parametrize(
    ("kind", "tags", "area"),
    [
        ("LWPOLYLINE", BOX, 200),
        ("SPLINE", "70 3 71 2 10 0 20 0 10 6 20 0 10 6 20 1 10 0 20 1", 5),
        ("HATCH", "10 0 20 0 2 SOLID 70 1 91 1 92 0 93 1 72 2 10 0 20 0 40 1 50 0 51 360", pi),
    ],
)
def test_subclass_markers_in_any_state(from_tags, version, common, own, kind, tags, area):
    header = f"0 SECTION 2 HEADER 9 $ACADVER 1 {version} 0 ENDSEC" if version else ""
    entity = f"0 {kind} 5 A1 102 {{ACAD_REACTORS 330 B 102 }} {common} 8 die {own} {tags}"
    note = f"0 MTEXT 5 A2 {common} 8 die {own} 10 0 20 0 1 note"
    section = df.read_section(from_tags(f"{entity} {note} {DISC}", header), layers="die")
    assert section.area == pytest.approx(area)
    assert not section._unit_known


def test_decimal_commas_and_coordinates_out_of_order(from_tags):
    line = "0 LINE 8 0 10 -1,5 11 1,5 20 0 21 0"
    path = from_tags(f"{line} 0 ARC 8 0 10 0 20 0 40 1,5 50 0 51 180,0")
    assert df.read_section(path).area == pytest.approx(1.125 * pi)


def test_files_that_ezdxf_would_read_in_part(from_tags):
    assert_refused(from_tags(DISC, f"0 SECTION 2 ENTITIES {DISC} 0 ENDSEC"), "2 sections named")
    assert_refused(from_tags(DISC, f"0 SECTION 2 ENTITIES {DISC} 0 ENDSEC 0 EOF"), "several")
    block = f"0 BLOCK 2 pin {DISC} 0 ENDBLK"
    assert_refused(from_tags(DISC, f"0 SECTION 2 BLOCKS {block} {block} 0 ENDSEC"), "2 blocks")


@pytest.mark.parametrize("level", [logging.NOTSET, logging.CRITICAL])
def test_ezdxf_s_remarks_go_to_the_ledger(from_tags, caplog, capsys, level):
    caplog.set_level(level, "ezdxf")
    caplog.handler.setLevel(logging.WARNING)
    with pytest.warns(df.DuctfemWarning, match="ezdxf says.*outside a SECTION.*export it again"):
        df.read_section(from_tags(DISC, f"0 SECTION 2 BLOCKS 0 ENDSEC {DISC}"))
    section = df.read_section(from_tags(f"{DISC} 5 A1 {DISC} 5 A1"))
    assert any("non-unique" in reason for _, reason in listed(section))
    logger = logging.getLogger("ezdxf")
    assert (caplog.records, capsys.readouterr().err) == ([], "")
    assert (logger.filters, logger.level) == ([], level)


@pytest.mark.parametrize("by", ["entity", "layer", "block", "layer of block"])
@pytest.mark.parametrize(
    ("name", "pattern", "stroke"),
    [
        ("AM_ISO08", [12, -1, 2, -1], "chain"),
        ("DASHED", [1, -1, 0, -1], "chain"),
        ("Typ 2", [3, -1], "dashed"),
        ("Typ 3", [1, -1, 2, -1, 1], "dashed"),
        ("Typ 4", [0, -1], "dashed"),
        ("CENTER", [], "dashed"),
        ("CENTER_BODY", [], "solid"),
    ],
)
def test_line_types_go_by_their_pattern(drawing, by, name, pattern, stroke):
    drawing.box()
    drawing.document.linetypes.add(name, [sum(map(abs, pattern)), *pattern])
    drawing.document.layers.add("marks", linetype=name.lower())
    own, of_block = {
        "entity": ({"linetype": name}, {}),
        "layer": ({"layer": "marks"}, {}),
        "block": ({"linetype": "BYBLOCK"}, {"linetype": name}),
        "layer of block": ({}, {"layer": "marks"}),
    }[by]
    drawing.document.blocks.new("b").add_circle((0, 0), 1, own)
    drawing.space.add_blockref("b", (9, 9), of_block)
    section = drawing.read_warned("dashed") if stroke == "dashed" else drawing.read()
    assert section.area == pytest.approx(800 - pi * (stroke != "chain"))


@pytest.mark.parametrize("old", [False, True])
def test_donuts_and_other_wide_polylines(drawing, old):
    def add(points, width):
        if old:
            widths = {"default_start_width": width, "default_end_width": width}
            return drawing.space.add_polyline2d(points, "xyb", close=True, dxfattribs=widths)
        return drawing.space.add_lwpolyline(
            points, "xyb", close=True, dxfattribs={"const_width": width}
        )

    ring = add([(-9, 0, -1), (9, 0, -1)], 2)
    assert_measures(drawing.read(inside=(0, 0)), 64 * pi, 16 * pi)
    drawing.space.delete_entity(ring)
    add([(0, 0, 0), (40, 0, 0), (40, 20, 0), (0, 20, 0)], 0.001)
    assert_measures(drawing.read(), 800, 120)
    dot = add([(9, 10, 1), (11, 10, 1)], 2)
    assert_measures(drawing.read_warned("donut"), 800 - 4 * pi, 120 + 4 * pi)
    drawing.space.delete_entity(dot)
    add([(5, 5, 0), (15, 5, 0), (15, 15, 0), (5, 15, 0)], 1)
    assert_measures(drawing.read_warned("1 wide is read along its middle.*two edges"), 700, 160)


@pytest.fixture
def clip(drawing):
    """Of a turned and stretched block of two discs, of radius 1 at x = 0 and 2 at x = 10."""
    block = drawing.document.blocks.new("discs", base_point=(3, 1))
    block.add_circle((0, 0), 1)
    block.add_circle((10, 0), 2)
    outer = drawing.document.blocks.new("outer")
    drawing.space.add_blockref("outer", (7, 7), {"rotation": 10})
    return XClip(outer.add_blockref("discs", (50, 0), {"rotation": 40, "xscale": -3}))


def test_clips(drawing, clip):
    clip.set_block_clipping_path([(-1, -1), (1, 1)])
    section = drawing.read()
    assert section.area == pytest.approx(3 * pi)
    assert listed(section) == {("CIRCLE entity", "the clip of its block hides it"): 1}
    clip.disable_clipping()
    assert drawing.read().area == pytest.approx(15 * pi)


def test_an_inverted_clip(drawing, clip):
    clip.set_block_clipping_path([(-1.5, -1.5), (1.5, 1.5)])
    clip.invert_clipping_path([(-9, -9), (19, 9)], ignore_acad_compatibility=True)
    assert drawing.read().area == pytest.approx(12 * pi)


def test_a_clip_s_rectangle_is_upright_where_the_block_stood(drawing, clip):
    clip.set_block_clipping_path([(-1.1, -1.1), (1.1, 1.1)])
    clip.get_spatial_filter().set_inverse_insert_matrix(Matrix44.z_rotate(0.7))
    assert drawing.read().area == pytest.approx(3 * pi)


def test_clips_that_cannot_be_applied(drawing, clip):
    clip.set_block_clipping_path([(-2, -5), (10, -5), (10, 5), (-2, 5)])
    assert drawing.read_warned("cuts through it.*remove the clip").area == pytest.approx(3 * pi)
    clip.get_spatial_filter().dxf.has_front_clipping_plane = 1
    assert drawing.read_warned("no plain window").area == pytest.approx(15 * pi)
