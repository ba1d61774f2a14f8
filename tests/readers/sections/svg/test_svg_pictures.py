"""Which of the shapes on a page are walls. Expected values are from elementary geometry."""

import csv
import re
from math import pi
from pathlib import Path

import pytest
from section_checks import assert_measures

import ductfem as df

DATA = Path(__file__).parents[3] / "data" / "sections"
with (DATA / "expected.csv").open(encoding="utf-8") as table:
    ROWS = [row for row in csv.DictReader(table) if row["file"].endswith(".svg")]
WARNED = {"grey_page.svg", "nonzero.svg", "group_opacity_0.svg", "switch_language.svg"}

PAGE = 'viewBox="0 0 40 30"'
PEN = 'fill="none" stroke="black" stroke-width=".2"'


def box(paint=""):
    return f'<rect x="10" y="10" width="20" height="10" {paint}/>'


def sheet(paint=""):
    return f'<rect width="40" height="30" {paint}/>'


def rod(paint=""):
    return f'<circle cx="20" cy="15" r="2" {paint}/>'


def read(path, warning=None, **options):
    if warning is None:
        return df.read_section(path, **options)
    with pytest.warns(df.DuctfemWarning, match=warning):
        return df.read_section(path, **options)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_the_table_of_faults(row):
    section = read(DATA / row["file"], "left out" if row["file"] in WARNED else None)
    assert section.area * 1e6 == pytest.approx(float(row["area"]), rel=1e-5)
    if row["perimeter"]:
        assert section.wetted_perimeter * 1e3 == pytest.approx(float(row["perimeter"]))


@pytest.mark.parametrize(
    ("body", "area", "perimeter", "warning"),
    [
        ('<path d="M0 0H4V4H0ZM1 1V2H2V1Z"/>', 15, 20, None),
        ('<path d="M0 0H4V4H0ZM1 1H2V2H1Z" fill-rule="evenodd"/>', 15, 20, None),
        ('<path d="M0 0H4V4H0ZM1 1H2V2H1Z" fill="none" stroke="red"/>', 15, 20, None),
        ('<path d="M0 0H4V4H0ZM1 1H2V2H1Z"/>', 16, 16, "the fill covers it"),
        ('<path d="M0 0H4V4H0ZM1 1H2V2H1Z" stroke="red"/>', 15, 20, "still taken as a wall"),
        ('<path d="M0 0H2V2H0ZM1 1H3V3H1Z"/>', 7, 12, "the fill covers it"),
        ('<path d="M0 0H2V2H0ZM1 1H3V3H1Z" fill-rule="evenodd"/>', 6, 16, None),
        ('<path d="M0 0H2V2H0ZM2 0H4V2H2Z"/>', 8, 12, "the fill covers it"),
        ('<path d="M0 0H4V4H0V1H1V2H2V1H0Z"/>', 15, 20, "the fill covers it"),
        ('<path d="M0 0H4V4H0M1 1V2H2V1"/>', 15, 20, None),
        ('<polyline points="0,0 4,0 4,3"/>', 6, 12, None),
        ('<path d="M-1 0A1 1 0 0 0 1 0"/>', pi / 2, pi + 2, None),
        ('<path d="M-1 0A1 1 0 0 0 1 0"/><path d="M-1 0A1 1 0 0 1 1 0"/>', pi, 2 * pi, None),
        ('<path d="M0 0H4V3"/><path d="M4 3V0H0" fill="none" stroke="red"/>', 6, 12, None),
        ('<rect width="2" height="2"/><rect x="1" y="1" width="2" height="2"/>', 7, 12, "seam"),
        ('<path d="M0 0H2V2H0Z"/><path d="M4 0H6V2H4Z"/><path d="M2 0H4V2H2Z"/>', 12, 16, "seam"),
        ('<circle r="1"/><circle cx="1.5" cy="1.5" r="1"/>', 2 * pi, 4 * pi, None),
        (box() + '<line x1="12" y1="15" x2="18" y2="15"/>', 200, 60, "it has no stroke"),
    ],
)
def test_fills(svg, body, area, perimeter, warning):
    assert_measures(read(svg(body), warning), area, perimeter)


@pytest.mark.parametrize(
    ("body", "area", "warning"),
    [
        (sheet('fill="teal"'), 1200, None),
        ('<rect width="100%" height="100%"/>', 1200, None),
        (sheet() + rod(), 1200 - 4 * pi, None),
        (sheet() + rod('fill="white"'), 1200 - 4 * pi, None),
        (sheet('fill="teal"') + rod('fill="teal"'), 1200 - 4 * pi, "their own colour"),
        (sheet(PEN) + rod(PEN), 1200 - 4 * pi, None),
        ('<path d="M0 0H40V30H0ZM9 9v2h2v-2z" fill="#eee"/>', 1196, None),
        (sheet('fill="teal"') + rod('fill="white"'), 1200 - 4 * pi, "taken as the duct"),
        (sheet('fill="#FFF"') + box(), 200, None),
        (sheet('fill="teal" id="Background"') + box('fill="white"'), 200, None),
        ('<rect width="100%" height="100%" fill="teal"/>' + box(), 200, None),
        (sheet('fill="lightblue"') + box(), 200, "taken as a background"),
        (sheet('fill="#1e1e1e"') + sheet('fill="white"') + box(), 200, "taken as a background"),
        (sheet('fill="black"') + box('fill="none" stroke="white"'), 200, "taken as a background"),
        (sheet('fill="white"') + box() + rod('fill="white"'), 200 - 4 * pi, None),
        (sheet('fill="white"') + box('fill="white"') + rod(), 4 * pi, None),
        (sheet('fill="white"') + box() + '<circle cx="5" cy="5" r="1" fill="#fff"/>', 200, None),
        (
            sheet('fill="white"') + box('fill="white"') + rod('fill="white"'),
            200 - 4 * pi,
            "own colour",
        ),
        (box() + '<circle cx="90" r="2"/>', 200, "off the page"),
        (
            '<rect x="10" width="80" height="9"/><circle cx="70" cy="4" r="2"/>',
            720 - 4 * pi,
            "edge",
        ),
        (rod('fill="red"') + box(), 200, "a later shape hides it"),
        (rod() + box(), 200 - 4 * pi, None),
    ],
)
def test_pages(svg, body, area, warning):
    assert read(svg(body, PAGE), warning).area == pytest.approx(area)


@pytest.mark.parametrize(("point", "area"), [((1, 1), 1000), ((20, 15), 200)])
def test_a_point_settles_a_background(svg, point, area):
    path = svg(sheet('fill="lightblue"') + box(), PAGE)
    assert read(path, inside=point).area == pytest.approx(area)


ARROW = '<marker id="m"><path d="M0 0L2 1L0 2Z"/></marker>'


@pytest.mark.parametrize(
    ("body", "area", "warning"),
    [
        (box('fill="none" stroke="red" stroke-width="1"'), 200, None),
        (box('fill="none" stroke="red" stroke-width="2"'), 200, "wide stroke"),
        (box(PEN) + rod('fill="none" stroke="red" stroke-width="1"'), 200 - 4 * pi, "wide stroke"),
        (box(PEN + ' stroke-dasharray="2 1"'), 200, None),
        (box(PEN) + rod(PEN + ' stroke-dasharray="2,1"'), 200 - 4 * pi, "dashed"),
        (box(PEN) + rod(PEN + ' stroke-dasharray="4 1 .5 1"'), 200, "centre line"),
        (ARROW + box() + f'<path d="M10 15H30" marker-end="url(#m)" {PEN}/>', 200, "dimension"),
        (ARROW + '<path d="M0 0H4V3Z" style="marker:url(#m)"/>', 6, "marker"),
        (box() + f'<g id="text1234">{rod()}</g>', 200, "lettering"),
        (box() + '<rect class="BoundingBox" fill="none" width="35" height="25"/>', 200, None),
    ],
)
def test_strokes_and_annotations(svg, body, area, warning):
    assert read(svg(body, PAGE), warning).area == pytest.approx(area)


def test_a_chain_line_that_closes_the_outline_is_a_wall(svg):
    body = f'<g {PEN}><path d="M0 0H4V3"/><path d="M0 0 4 3" stroke-dasharray="3 1 1 1"/></g>'
    assert_measures(read(svg(body), "dashed"), 6, 12)


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        (f'<switch><g requiredExtensions="x">{rod()}</g>{box()}{rod()}</switch>', None),
        (f"<switch><title/><g requiredFeatures='x'>{box()}</g>{rod()}</switch>", None),
        (f"<switch><text>A</text>{rod()}</switch>{box()}", None),
        (f'<switch><g systemLanguage="de, en-GB">{box()}</g>{rod()}</switch>', "language"),
        (f'{box()}<g systemLanguage="fr">{rod()}</g>', "language"),
        (f'{box()}<x:a xmlns:x="urn:x">{rod()}</x:a><g xmlns="urn:x">{rod()}</g>', None),
        (f'{box()}<g display="none"><path d="M0 0 damaged"/><use href="#lost"/></g>', None),
    ],
)
def test_conditions(svg, body, warning):
    assert read(svg(body), warning).area == 200


SYMBOL = '<symbol id="s" viewBox="0 0 4 2" {}><rect width="4" height="2"/></symbol>'


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (SYMBOL.format("") + '<use href="#s"/>', (0, -25, 40, -5)),
        (SYMBOL.format("") + '<use href="#s" width="8"/>', (0, -17, 8, -13)),
        (SYMBOL.format('width="8" height="4"') + '<use href="#s" x="25%"/>', (10, -4, 18, 0)),
        (
            SYMBOL.format('preserveAspectRatio="none"') + '<use href="#s" width="8" height="9"/>',
            (0, -9, 8, 0),
        ),
        (
            SYMBOL.format('preserveAspectRatio="xMinYMax slice" overflow="visible"')
            + '<use href="#s" width="8" height="8"/>',
            (0, -8, 16, 0),
        ),
        (
            '<defs><svg id="s" x="1" width="4" height="2" viewBox="0 0 4 2">'
            '<rect width="4" height="2"/></svg></defs><use href="#s" y="3" width="8" height="4"/>',
            (1, -7, 9, -3),
        ),
        ('<svg x="2" width="50%" height="10"><rect width="50%" height="5"/></svg>', (2, -5, 12, 0)),
        (
            '<defs><rect id="s" width="4" height="2"/><rect id="s" width="1" height="1"/></defs>'
            '<use href="#s" width="9" height="9"/>',
            (0, -2, 4, 0),
        ),
    ],
)
def test_sizes_of_clones(svg, body, expected):
    assert read(svg(body, PAGE)).bounding_box == pytest.approx(expected)


@pytest.mark.parametrize(
    ("page", "area"),
    [
        ('width="96px" height="100mm" viewBox="0 0 40 30"', 200 * (0.0254 / 40) ** 2),
        ('width="8cm" height="60MM" viewbox="0,0,40,30"', 800e-6),
        ('width="40mm" height="100%" viewBox="0 0 40 30"', 200e-6),
        ('width="40mm" height="30mm" viewBox="0 0 40 30" style="width:8cm;height:6cm"', 800e-6),
        ('width="40mm" height="30mm" viewBox="0 0 40 30" style="width:100%;height:auto"', 200e-6),
        ('width="40" height="60" viewBox="0 0 40 30" preserveAspectRatio="none"', 400),
    ],
)
def test_page_sizes(svg, page, area):
    assert read(svg(box(), page)).area == pytest.approx(area)


SCALED = 'width="10cm" height="5cm" viewBox="-100 20 200 100"'
TWO = '<circle cx="-50" cy="40" r="10"/><circle cx="50" cy="100" r="5"/>'


@pytest.mark.parametrize(("point", "radius"), [((-50, 40), 0.005), ((50, 100), 0.0025)])
def test_inside_is_in_the_user_units_of_the_root(svg, point, radius):
    assert read(svg(TWO, SCALED), inside=point).area == pytest.approx(pi * radius**2)


def test_the_points_that_a_message_offers_can_be_typed_back(svg):
    body = f'<g {PEN}><rect y="50" width="40" height="20"/><path d="M30 60h30v20H30z"/></g>'
    with pytest.raises(df.InputError) as caught:
        df.read_section(svg(body, SCALED))
    points = re.findall(r"--inside (-?[\d.]+) (-?[\d.]+)", str(caught.value))
    path = svg(body, SCALED)
    areas = [read(path, inside=(float(x), float(y))).area * 4e6 for x, y in points]
    assert sorted(areas) == pytest.approx([100, 500, 700])


def test_what_is_left_out_is_listed_with_its_curves(svg):
    body = f'<g id="a">{box()}<text>A</text><g display="none">{rod()}</g></g><g>{sheet()}</g>'
    section = read(svg(body), layers="a")
    drawn = {
        (each.what, each.reason): sum(curve.length for curve in each.curves)
        for each in section._omissions
    }
    assert drawn == pytest.approx(
        {
            ("<text> element", "text"): 0,
            ("<circle> element", "hidden"): 4 * pi,
            ("<rect> element", "not in the chosen layers"): 140,
        }
    )


@pytest.mark.parametrize("axes", ["on", "off"])
def test_a_figure_from_matplotlib(tmp_path, axes):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4, 4))
    plot = figure.add_axes((0.25, 0.25, 0.5, 0.5), xlim=(0, 2), ylim=(0, 2))
    plot.fill([0.5, 1.5, 1.5], [0.5, 0.5, 1.5])
    plot.axis(axes)
    figure.savefig(tmp_path / "plot.svg")
    section = read(tmp_path / "plot.svg", "lettering or axes" if axes == "on" else None)
    assert_measures(section, 0.0254**2 / 2, 0.0254 * (2 + 2**0.5))
