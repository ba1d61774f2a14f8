import math
from math import pi

import pytest
from section_checks import assert_is_the_rounded_shape, assert_measures, assert_refused, lengths

import ductfem as df

ELLIPSE = 9.688448220547675  # the perimeter for semi-axes 2 and 1


def test_rounded_shape(svg):
    body = '<rect x="-20" y="-10" width="40" height="20" rx="4"/><circle cx="6" cy="-1" r="3"/>'
    section = df.read_section(svg(body, 'width="5cm" height="3cm" viewBox="-25 -15 50 30"'))
    assert_is_the_rounded_shape(section, 1e-3)
    assert section.regions[0].loops[1][0].curve.center == pytest.approx((0.031, -0.014))


@pytest.mark.parametrize(
    ("body", "area", "perimeter"),
    [
        ('<path d="m1,1 4,0v3z"/>', 6, 12),
        ('<path d="M0 0H4L4 3M0 0 4 3"/>', 6, 12),
        ('<polygon points="0,0 4,0 4,3"/><text>A</text>', 6, 12),
        ('<polyline points="0,0 4,0 4,3"/><line x2="4" y2="3"/>', 6, 12),
        ('<path d="M0 0C0 0 4 0 4 0S4 3 4 3Z"/>', 6, 12),
        ('<path d="M.1.3a.7.7 0 101.4 0 .1.1 0 10-1.4 0z"/>', 0.49 * pi, 1.4 * pi),
        ('<path d="M0 0H1A1 1 0 1 1 0-1Z"/>', 0.75 * pi, 2 + 1.5 * pi),
        ('<path d="M0 0H1A1 1 0 0 0 0-1Z"/>', 0.25 * pi, 2 + 0.5 * pi),
        ('<path d="M0-2A2 1 90 0 0 0 2A2 1 90 0 0 0-2"/>', 2 * pi, ELLIPSE),
        ('<path d="M-1 1Q0-1 1 1Z"/>', 4 / 3, 2 + 5**0.5 + math.asinh(2) / 2),
        ('<path d="M-1 1Q-.5 0 0 0T1 1Z"/>', 4 / 3, 2 + 5**0.5 + math.asinh(2) / 2),
        # A cusp at t = 1/2, where the speed is 3 |1 - 2t| sqrt(1 + (1 - 2t)²).
        ('<path d="M0 0C1 1 0 1 1 0Z"/>', 0.3, 2**1.5),
        ('<ellipse rx="2" ry="1"/>', 2 * pi, ELLIPSE),
        ('<g transform="rotate(30 5 5) scale(2,-1)"><circle r="1"/></g>', 2 * pi, ELLIPSE),
        ('<circle r="1" transform="skewX(35.264389682754654)"/>', pi, ELLIPSE / 2**0.5),
        ('<rect width="4" height="4"/><path d="M1 1h1v1h-1z m1.5 1.5h1v1h-1z"/>', 14, 24),
        (
            '<defs><circle id="c" r="1"/></defs><use href="#c"/><use href="#c" x="3"/>',
            2 * pi,
            4 * pi,
        ),
        (
            '<symbol id="s" viewBox="-1 -1 2 2"><circle r="1"/></symbol>'
            '<use href="#s" width="6" height="4"/>',
            4 * pi,
            4 * pi,
        ),
        (
            '<rect width="100%" height="100%"/><circle r="1"/><circle r="2" display="none"/>',
            pi,
            2 * pi,
        ),
        (
            '<style>.a,.b{display:none}</style><circle r="1"/><g class="b"><circle r="2"/></g>',
            pi,
            2 * pi,
        ),
    ],
)
def test_shapes_paths_and_transforms(svg, body, area, perimeter):
    assert_measures(df.read_section(svg(body)), area, perimeter)


def test_transforms_apply_from_the_right_and_y_points_up(svg):
    body = (
        '<g transform="translate(10)"><rect width="2" height="1" '
        'transform="rotate(90) matrix(2 0 0 1 1 0)"/></g>'
    )
    assert df.read_section(svg(body)).bounding_box == pytest.approx((9, -5, 10, -1))


@pytest.mark.parametrize(
    ("page", "unit", "side"),
    [
        ('width="2in" height="2in" viewBox="0 0 192 192"', None, 0.0254),
        ('width="100mm" height="50mm"', None, 0.0254),
        ('width="100mm" height="50mm" viewBox="0 0 100 100"', None, 0.048),
        ('width="100mm" viewBox="0 0 200 100"', "mm", 0.048),
        ('width="100" height="100" viewBox="0 0 200 200"', "mm", 0.096),
        ('width="72pt" height="72pt" viewBox="0 0 96 96"', None, 0.0254),
    ],
)
def test_physical_size(svg, page, unit, side):
    assert_measures(
        df.read_section(svg('<rect width="96" height="96"/>', page), unit), side**2, 4 * side
    )


def test_pixels_are_no_unit(svg):
    assert not df.read_section(svg(DISC, 'width="100px" height="100px"'))._unit_known


def test_names_and_layers(svg):
    path = svg(
        '<g id="layer1" inkscape:label="Duct"><circle id="path12" r="3"/>'
        '<circle id="wire" r="1"/></g><path id="notes" d="M9 9h5"/>'
    )
    assert lengths(df.read_section(path, layers="duct")) == pytest.approx(
        {"Duct": 6 * pi, "wire": 2 * pi}
    )


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            '<path d="M0 0H4V3H0" fill="none" stroke="red"/>',
            r"gap of 3 between \(0, 0\) and \(0, -3\)",
        ),
        ('<path d="M0 0C4 3-2 3 2 0Z"/>', r"crosses.* at \(1, -"),
        ('<path d="M0 0H4V3L0"/>', "damaged at 'L0'"),
        ('<path d="M0 0H4V3 nan Z"/>', "damaged"),
        ('<path d="M0 0H4V3A1e-9 3 20 0 1 0 0Z"/>', "out of all proportion"),
        ('<circle r="1e999"/>', "too large"),
        ('<circle r="-1"/>', "negative"),
        ('<circle r="10%"/>', "absolute length"),
        ('<circle r="1" transform="spin(3)"/>', "transform"),
        ('<circle r="1" style="transform: rotateX(9deg)"/>', "CSS"),
        ("<g>", "damaged or cut short"),
        ("<text>A</text>", "no curves"),
        ('<use href="other.svg#a"/>', "not in the file"),
        ('<g id="a"><use href="#a"/></g>', "64 deep"),
        ("<g>" * 5000 + "</g>" * 5000, "64 deep"),
        (
            "".join(f'<g id="g{k}">' + f'<use href="#g{k + 1}"/>' * 10 + "</g>" for k in range(9))
            + '<g id="g9"/>',
            "200,000 elements",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_bad_drawings(svg, body, message):
    assert_refused(svg(body), message)


def test_only_plain_entities_are_expanded(svg):
    plain = svg('<circle r="&r;"/>', prolog='<!DOCTYPE svg [<!ENTITY r "2">]>')
    assert_measures(df.read_section(plain), 4 * pi, 4 * pi)
    for entity in ('"&a;&a;"', 'SYSTEM "other.txt"'):
        assert_refused(
            svg("&b;", prolog=f'<!DOCTYPE svg [<!ENTITY a "x"><!ENTITY b {entity}>]>'), "entity 'b'"
        )


DISC = '<circle cx="5" cy="5" r="1"/>'


@pytest.mark.parametrize(
    "frame",
    [
        '<path d="M0 0h10v10H0z" fill="none"/>',
        '<g opacity="0"><rect width="9" height="9"/></g>',
        '<g style="fill:none"><rect width="9" height="9"/></g>',
    ],
)
def test_an_unpainted_frame_is_no_wall(svg, frame):
    with pytest.warns(df.DuctfemWarning, match="neither fill nor stroke"):
        assert df.read_section(svg(frame + DISC)).area == pytest.approx(pi)
    assert df.read_section(svg(frame)).area > 80


@pytest.mark.parametrize("page", ['viewBox="0 0 10 10"', 'width="10" height="10"'])
def test_a_white_page_drawn_as_a_path_is_no_wall(svg, page):
    paper = '<path d="M0 10L10 10L10 0L0 0z" style="fill: #ffffff"/>'
    assert df.read_section(svg(paper + DISC, page)).area == pytest.approx(pi)
    stroked = f'<g stroke="black">{paper}</g>{DISC}'
    assert df.read_section(svg(stroked, page)).area == pytest.approx(100 - pi)


def test_any_prefix_and_declared_encoding(tmp_path):
    (tmp_path / "part.svg").write_text(
        '<?xml version="1.0" encoding="windows-1251"?>'
        '<a:svg xmlns:a="http://www.w3.org/2000/svg" xmlns:b="http://www.w3.org/1999/xlink">'
        '<a:circle id="стенка" r="1"/><a:use b:href="#стенка" x="3"/></a:svg>',
        encoding="cp1251",
    )
    assert df.read_section(tmp_path / "part.svg", layers="стенка").area == pytest.approx(2 * pi)
