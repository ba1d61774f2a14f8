"""Pictures whose outlines read well, but which show something else."""

import warnings
from math import pi

import pytest

import ductfem as df

PAGE = 'viewBox="0 0 60 40"'
PEN = 'fill="none" stroke="black" stroke-width=".2"'
PART = '<rect x="10" y="10" width="40" height="20" {}/>'
FILLED, OUTLINED = PART.format(""), PART.format(PEN)
WHOLE = '<rect width="60" height="40" {}/>'


@pytest.mark.parametrize(
    "card",
    [
        WHOLE.format('rx="3" fill="#f0f0f0"'),
        WHOLE.format('fill="#f5f5f5" stroke="#ccc"'),
        WHOLE.format('fill="white" stroke="#ccc"'),
        '<rect x=".5" y=".5" width="59" height="39" fill="#f5f5f5"/>',
    ],
)
def test_a_pale_card_is_a_background(svg, card):
    with pytest.warns(df.DuctfemWarning, match="taken as a background"):
        assert df.read_section(svg(card + FILLED, PAGE)).area == 800


@pytest.mark.parametrize(
    ("body", "area", "words"),
    [
        (WHOLE.format('fill="white" stroke="black"') + FILLED, 1600, "may be a background"),
        (WHOLE.format("") + OUTLINED.replace("black", "white"), 1600, "may be a background"),
        (
            f'<g fill="navy">{FILLED}<circle cx="30" cy="20" r="5"/></g>',
            800 - 25 * pi,
            "own colour",
        ),
        (OUTLINED + '<circle cx="30" cy="20" r=".2"/>', 800 - 0.04 * pi, "filled dot"),
        (OUTLINED + '<path d="M30 10v8h6" stroke="black"/>', 776, 'give it fill="none"'),
        (
            WHOLE.format(PEN) + f'<circle cx="9" cy="9" r="3" {PEN}/>'
            '<text transform="translate(40)"><tspan x="2" y="36">Die</tspan></text>',
            2400 - 9 * pi,
            "text in it",
        ),
        (
            "<style>circle{display:none;display:nome}</style>" + FILLED + '<circle r="5"/>',
            800,
            "display: nome",
        ),
    ],
)
def test_what_is_read_with_a_warning(svg, body, area, words):
    with pytest.warns(df.DuctfemWarning, match=words):
        assert df.read_section(svg(body, PAGE)).area == pytest.approx(area)


def test_an_outlined_duct_that_fills_the_page_does_not_warn(svg):
    body = WHOLE.format('fill="white" stroke="black"') + PART.format('fill="grey" stroke="black"')
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert df.read_section(svg(body, PAGE)).area == 1600
