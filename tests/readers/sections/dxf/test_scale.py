from math import pi

import pytest

INCH, MM, METRE = 1, 4, 6


def dimension(drawing, factor=None, start=(0, 0), end=(40, 0), layout=None, **options):
    override = {} if factor is None else {"dimlfac": factor}
    layout = drawing.space if layout is None else layout
    layout.add_linear_dim(start, start, end, override=override, **options).render()


def width_in_mm(section):
    return 1e3 * (section.bounding_box[2] - section.bounding_box[0])


@pytest.fixture
def drawing(new_drawing):
    """A box 40 mm wide."""
    drawing = new_drawing(units=MM)
    drawing.box()
    return drawing


@pytest.mark.parametrize("factor", [0.2, 0.5, 2, 10, 25.4])
def test_the_dimension_factor_is_the_scale(drawing, factor):
    dimension(drawing, factor)
    drawing.document.dimstyles.new("scaled", {"dimlfac": factor})
    dimension(drawing, None, end=(0, 20), angle=90, dimstyle="scaled")
    section = drawing.read_warned(f"scaled by {factor}", inside=(39, 19))
    assert width_in_mm(section) == pytest.approx(40 * factor)
    assert width_in_mm(drawing.read_warned("read as drawn", unit="mm")) == pytest.approx(40)


def test_a_diameter_gives_the_scale_too(new_drawing):
    drawing = new_drawing(units=MM)
    drawing.space.add_circle((0, 0), 10)
    drawing.space.add_diameter_dim((0, 0), radius=10, angle=30, override={"dimlfac": 0.25}).render()
    assert drawing.read_warned("scaled by 0.25").area == pytest.approx(pi * 2.5e-3**2)


def test_a_dimensioned_block_that_is_enlarged(new_drawing):
    drawing = new_drawing(units=MM)
    block = drawing.document.blocks.new("detail")
    drawing.box(into=block)
    dimension(drawing, layout=block)
    drawing.space.add_blockref("detail", (0, 0), {"xscale": 4, "yscale": 4})
    assert width_in_mm(drawing.read_warned("scaled by 0.25")) == pytest.approx(40)


@pytest.mark.parametrize(
    ("unit", "factor", "width"),
    [(MM, 1, 40), (MM, -2, 40), (MM, 0.03937, 40), (INCH, 25.4, 1016), (METRE, 1000, 40_000)],
)
def test_dimensions_in_another_unit_are_no_scale(new_drawing, unit, factor, width):
    drawing = new_drawing(units=unit)
    drawing.box()
    dimension(drawing, factor)
    assert width_in_mm(drawing.read()) == pytest.approx(width)


def test_ezdxf_s_stock_styles_are_no_scale(new_drawing):
    drawing = new_drawing(units=MM, setup=True)
    drawing.box()
    assert width_in_mm(drawing.read()) == pytest.approx(40)
    dimension(drawing)
    assert width_in_mm(drawing.read()) == pytest.approx(40)


@pytest.mark.parametrize(
    ("factors", "message"),
    [([0.1], "a scale or another unit"), ([1, 0.5], "others do not"), ([], r"\(DIMLFAC\) is 0.5")],
)
def test_a_doubtful_scale_is_not_applied(drawing, factors, message):
    drawing.document.header["$DIMLFAC"] = 0.5
    for factor in factors:
        dimension(drawing, factor)
    assert width_in_mm(drawing.read_warned(f"{message}.*at 1:1")) == pytest.approx(40)


def test_each_view_has_its_own_scale(drawing):
    dimension(drawing, 1)
    drawing.box(100, 0, 180, 40)
    dimension(drawing, 0.5, (100, 0), (180, 0))
    assert width_in_mm(drawing.read(inside=(1, 1))) == pytest.approx(40)
    assert width_in_mm(drawing.read_warned("scaled by", inside=(101, 1))) == pytest.approx(40)


@pytest.mark.parametrize(
    "text",
    ["20", "39,5", "%%c20", "R20", r"{\fArial;20 mm}", "20%%p0.1", "20 H7", "(20)", "2x Ø20"],
)
def test_a_number_typed_over_a_dimension(drawing, text):
    dimension(drawing, text=text)
    assert width_in_mm(drawing.read_warned("where the drawing measures 40")) == pytest.approx(40)


@pytest.mark.parametrize(
    "text", ["40", "40,00", "%%c40 H7", "2x <>", "W", " ", '1.575"', "2 HOLES"]
)
def test_other_dimension_texts_do_not_warn(drawing, text):
    dimension(drawing, text=text)
    assert width_in_mm(drawing.read()) == pytest.approx(40)


def test_a_caption_counts_only_without_dimensions(drawing):
    drawing.space.add_text("SCALE 1:1")
    drawing.read()
    drawing.space.add_mtext(r"DETAIL A\PSCALE: 5 : 1")
    assert width_in_mm(drawing.read_warned("SCALE: 5 : 1")) == pytest.approx(40)
    dimension(drawing)
    drawing.read()


def test_a_block_s_unit_belongs_in_the_scale_of_its_insert(new_drawing):
    drawing = new_drawing(units=MM)
    block = drawing.document.blocks.new("bought")
    block.units = INCH
    drawing.box(into=block)
    insert = drawing.space.add_blockref("bought", (0, 0))
    assert width_in_mm(drawing.read_warned("is in in.*scale of 25.4")) == pytest.approx(40)
    insert.set_scale(25.4)
    assert width_in_mm(drawing.read()) == pytest.approx(1016)
