"""Expected values follow CSS Cascading level 4, CSS Transforms level 1 and SVG 2."""

from math import pi

import pytest
from section_checks import assert_measures, assert_refused

import ductfem as df

PAGE = 'viewBox="0 0 100 50"'
DUCT = '<rect x="10" y="10" width="40" height="20"/>'
SOLID, HOLED = 800, 800 - 64 * pi


def pinned(sheet="", pin="", group=""):
    return (
        f'<style>{sheet}</style>{DUCT}<g id="g1" {group}>'
        f'<circle id="p" class="a b" cx="30" cy="20" r="8" fill="red" {pin}/></g>'
    )


@pytest.mark.parametrize(
    ("body", "area"),
    [
        (pinned("#p{display:inline} .a.b{display:none}"), HOLED),
        (pinned("#p{display:inline} .a{display:none!important}"), SOLID),
        (pinned("#p{display:none}", 'style="display:inline"'), HOLED),
        (pinned(".a{display:none ! IMPORTANT}", 'style="display:inline"'), SOLID),
        (pinned(".a{display:none!important}", 'style="display:inline!important"'), HOLED),
        (pinned("*{display:inline}", 'display="none"'), HOLED),
        (pinned(".b{display:none} .a{display:block}"), HOLED),
        (pinned("svg > g circle{DISPLAY: None}"), SOLID),
        (pinned("svg > circle, circle:hover, circle::before{display:none}"), HOLED),
        (pinned("rect ~ g :first-child[r='8']:not(.c){visibility:collapse}"), SOLID),
        (pinned("<![CDATA[ /* } */ .a{/* ; */display:/**/none} ]]>"), SOLID),
        (pinned("/* .a{display:none} */"), HOLED),
        (pinned("", 'style="/* fill:blue; */display:none"'), SOLID),
        (pinned("@media screen, print{@media all{.a{display:none}}}"), SOLID),
        (pinned("@media not print{.a{display:none}}"), SOLID),
        (pinned("@media print and (min-width: 3px){.a{display:none}}"), HOLED),
        (pinned("@media (prefers-color-scheme: dark){.a{display:none}}"), HOLED),
        (pinned("@media (min-width: 3px){text{display:none} .a{font-size:9px}}"), HOLED),
        (pinned("@font-face{font-family:x} .a{display:none}"), SOLID),
        (pinned("@namespace s url(http://www.w3.org/2000/svg); s|circle{display:none}"), SOLID),
        (pinned(":root{--aux:none} .a{display:var(--aux)}"), SOLID),
        (pinned(".a{display:var(--aux, none)}"), SOLID),
        (pinned() + '<style media="print">.a{display:none}</style>', HOLED),
        (pinned() + "<defs><style>.a{display:none}</style></defs>", SOLID),
        (pinned("", "", 'visibility="hidden"'), SOLID),
        (pinned("", 'visibility="visible"', 'visibility="hidden"'), HOLED),
        (pinned("", 'style="visibility:initial"', 'visibility="hidden"'), HOLED),
        (pinned("", 'display="inline"', 'display="none"'), SOLID),
        (pinned("", 'fill-opacity="1"', 'fill-opacity="0"'), HOLED),
        (pinned(".a{fill:none;stroke:currentColor}"), HOLED),
        (pinned(".a{fill:url(#nowhere) blue}"), HOLED),
        (pinned(".a{r:4px}"), 800 - 16 * pi),
        (pinned("rect{width:50%}"), HOLED + 200),
        (pinned("", 'style="font-variant-caps:normal;-inkscape-stroke:none;marker:none"'), HOLED),
    ],
)
def test_the_cascade(svg, body, area):
    assert df.read_section(svg(body, PAGE)).area == pytest.approx(area, rel=1e-12)


@pytest.mark.parametrize(
    "body",
    [
        pinned("", 'opacity="1"', 'opacity="0%"'),
        pinned("", "", 'fill-opacity="0e0"'),
        pinned("", 'fill-opacity="-1"'),
        *(
            pinned(f".a{{fill:{clear}}}")
            for clear in ("transparent", "#f000", "#ff000000", "rgba(9,9,9,0)", "hsl(0 0% 0% / 0%)")
        ),
        pinned(".a{fill:currentColor}", "", 'color="transparent"'),
        pinned(".a{fill:inherit}", "", 'fill="none"'),
        pinned(".a{fill:none;stroke:red;stroke-width:0mm}"),
        pinned(".a{fill:none;stroke:red;stroke-opacity:0}"),
        pinned(".a{fill:url(#nowhere)}"),
        pinned(".a{fill:url('#G')}")
        + '<linearGradient id="G" href="#H"/>'
        + '<linearGradient id="H"><stop stop-opacity="0"/></linearGradient>',
    ],
)
def test_ways_to_have_no_paint(svg, body):
    with pytest.warns(df.DuctfemWarning, match="neither fill nor stroke"):
        assert df.read_section(svg(body, PAGE)).area == SOLID


@pytest.mark.parametrize(
    ("body", "prolog", "message"),
    [
        (pinned("@import url(other.css);"), "", "@import rule: it is never fetched"),
        (pinned(), '<?xml-stylesheet href="other.css"?>', "external style sheet"),
        (pinned("@media (min-width:3px){.a{display:none}}"), "", "depends on the viewer"),
        (pinned("@supports (fill:red){.a{display:none}}"), "", "depends on the viewer"),
        (pinned(".a:novel{display:none}"), "", "selector '.a:novel'"),
        (pinned("g{.a{display:none}}"), "", "nested"),
        (pinned(".a{offset-path:ray(45deg)}"), "", "style 'offset-path"),
        (pinned(".a{fill:nothing}"), "", "style 'fill: nothing'"),
        (pinned("", 'visibility="no"'), "", "attribute visibility='no'"),
        (pinned() + '<set href="#p" attributeName="r" to="2"/>', "", "animation"),
        (pinned() + "<novel/>", "", "<novel> element: ductfem does not know it"),
        (pinned() + '<image href="a.png" width="5" height="5"/>', "", "pictures are not traced"),
        (pinned("", 'filter="url(#f)"') + '<filter id="f"><feOffset/></filter>', "", "filter"),
    ],
)
def test_what_is_not_applied_is_named(svg, tmp_path, body, prolog, message):
    (tmp_path / "other.css").write_text(".a{display:none}", encoding="utf-8")
    with pytest.warns(df.DuctfemWarning, match=message):
        assert df.read_section(svg(body, PAGE, prolog)).area == pytest.approx(HOLED)


@pytest.mark.parametrize(
    ("attributes", "box"),
    [
        ('style="transform:scale(.5, 50%)" transform="scale(9)"', (5, -15, 25, -5)),
        ('style="transform:none" transform="scale(9)"', (10, -30, 50, -10)),
        ('style="transform:translate(10%, 3pt) translateX(1px)"', (21, -34, 61, -14)),
        ('transform="scale(.5)" transform-origin="center"', (30, -27.5, 50, -17.5)),
        (
            'style="transform:rotate(.25turn);transform-box:fill-box;transform-origin:50% 50%"',
            (20, -40, 40, 0),
        ),
        ('style="scale:.5;translate:4px 2px"', (9, -17, 29, -7)),
        ('style="transform:skewX(45deg)"', (20, -30, 80, -10)),
    ],
)
def test_css_transforms(svg, attributes, box):
    section = df.read_section(svg(f"<g {attributes}>{DUCT}</g>", PAGE))
    assert section.bounding_box == pytest.approx(box, abs=1e-12)


def test_a_path_from_a_style_sheet(svg):
    body = "<style>path{d:path('M0 0H4V3Z')}</style><path d='M0 0H9V9Z'/>"
    assert_measures(df.read_section(svg(body)), 6, 12)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('<circle r="1" style="transform:rotate(30)"/>', "CSS transform"),
        ('<circle style="r:calc(1px + 2px)"/>', "absolute length"),
        ('<circle r="1" style="--a:var(--a)var(--a);fill:var(--a)"/>', "cannot work out"),
        (f'<circle r="1" style="fill:{"(" * 5000}"/>', "too involved"),
    ],
    ids=lambda value: value[:40],
)
def test_styles_that_are_refused(svg, body, message):
    assert_refused(svg(body), message)


def test_a_selector_that_backtracks_without_end_is_refused(svg, monkeypatch):
    monkeypatch.setattr("ductfem.readers.sections.svg.styles.cascade._MOST_STEPS", 10_000)
    body = f"<style>a {'g ' * 20}rect{{fill:red}}</style>{'<g>' * 50}{DUCT}{'</g>' * 50}"
    assert_refused(svg(body), "too involved")
