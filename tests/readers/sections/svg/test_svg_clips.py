"""Areas and perimeters of circles and rectangles cut by straight lines, by elementary geometry."""

from math import pi

import pytest
from section_checks import assert_measures, assert_refused, kinds, lengths

import ductfem as df

PAGE = 'viewBox="0 0 40 30"'
DISC = '<circle cx="20" cy="15" r="10" {}/>'
CLIPPED = DISC.format('clip-path="url(#c)"')
MASKED = DISC.format('mask="url(#m)"')
TOP, LEFT = '<rect width="40" height="15"/>', '<rect width="20" height="30"/>'
WHITE = '<rect width="40" height="30" fill="#fff"/>'
WHOLE, HALF = (100 * pi, 20 * pi), (50 * pi, 10 * pi + 20)
QUARTER, RING = (25 * pi, 5 * pi + 20), (75 * pi, 30 * pi)


def clip(content, attributes="", name="c"):
    return f'<clipPath id="{name}" {attributes}>{content}</clipPath>'


@pytest.mark.parametrize(
    ("body", "measures"),
    [
        (clip(TOP) + CLIPPED, HALF),
        (clip(TOP) + DISC.format("style=\"clip-path: url('#c')\""), HALF),
        (clip(TOP + LEFT) + CLIPPED, (75 * pi, 15 * pi + 20)),
        (clip(TOP + '<rect width="20" height="30" display="none"/>') + CLIPPED, HALF),
        (clip(TOP, 'clip-path="url(#d)"') + clip(LEFT, name="d") + CLIPPED, QUARTER),
        (clip(TOP) + clip(LEFT, name="d") + f'<g clip-path="url(#d)">{CLIPPED}</g>', QUARTER),
        (
            clip('<rect width="40" height="15" clip-path="url(#d)"/>')
            + clip(LEFT, name="d")
            + CLIPPED,
            QUARTER,
        ),
        (
            clip(TOP, 'clip-path="url(#d)"')
            + clip('<rect width=".5" height="1"/>', 'clipPathUnits="objectBoundingBox"', "d")
            + CLIPPED,
            QUARTER,
        ),
        (clip(TOP, 'transform="scale(.5 1)"') + CLIPPED, QUARTER),
        (
            clip('<rect width=".5" height=".5"/>', 'clipPathUnits="objectBoundingBox"') + CLIPPED,
            QUARTER,
        ),
        (
            clip('<rect x="-1" width="2" height="1"/>')
            + '<circle r="1" transform="translate(20 15) scale(10)" clip-path="url(#c)"/>',
            HALF,
        ),
        # Illustrator's form of a clip, round a fill that covers the page.
        (
            '<defs><circle id="s" cx="20" cy="15" r="10"/></defs>'
            + clip('<use href="#s"/>')
            + '<rect width="40" height="30" fill="white" clip-path="url(#c)"/>',
            WHOLE,
        ),
        (
            clip('<path clip-rule="evenodd" d="M0 0H40V30H0ZM19 14h2v2h-2z"/>') + CLIPPED,
            (100 * pi - 4, 20 * pi + 8),
        ),
        (clip('<path fill-rule="evenodd" d="M0 0H40V30H0ZM19 14h2v2h-2z"/>') + CLIPPED, WHOLE),
        (
            clip(TOP) + f'<g clip-path="url(#c)">{DISC.format("")}'
            '<circle cx="20" cy="15" r="5" fill="white"/></g>',
            (37.5 * pi, 15 * pi + 10),
        ),
        (clip(TOP) + CLIPPED + '<circle cx="20" cy="20" r="1" clip-path="url(#c)"/>', HALF),
        (f'<mask id="m">{WHITE}<circle cx="20" cy="15" r="5"/></mask>{MASKED}', RING),
        (f'<mask id="m" style="mask-type:alpha">{TOP}</mask>{MASKED}', HALF),
        (f'<mask id="m" maskUnits="userSpaceOnUse" y="15">{WHITE}</mask>{MASKED}', HALF),
        (f'<mask id="m" x=".5" y="50%">{WHITE}</mask>{MASKED}', QUARTER),
    ],
)
def test_clips_and_masks_cut_exactly(svg, body, measures):
    section = df.read_section(svg(body, PAGE))
    assert_measures(section, *measures, rel=1e-9)
    assert "Arc" in kinds(section)


@pytest.mark.parametrize(
    "definition",
    [
        clip('<rect width="40" height="30"/>'),
        clip('<path d="M10.0001 5H30V25H10.0001"/>'),
        clip(DISC.format("")),
        clip('<circle cx="20.0001" cy="15" r="10"/>'),
        clip('<rect width="40" height="30" rx="3"/>'),
        "",
    ],
)
def test_a_clip_that_cuts_nothing_changes_nothing(svg, definition):
    plain = df.read_section(svg(DISC.format(""), PAGE))
    section = df.read_section(svg(definition + CLIPPED, PAGE))
    assert section.regions == plain.regions
    assert "clip" in [each.what for each in section._omissions]


def test_a_cut_outline_keeps_its_name_and_the_rest_is_listed(svg):
    body = clip(TOP) + DISC.format('id="duct" clip-path="url(#c)"')
    section = df.read_section(svg(body + '<circle id="rod" cx="20" cy="10" r="1"/>', PAGE))
    assert lengths(section) == pytest.approx({"duct": HALF[1], "rod": 2 * pi})
    (lost,) = (each for each in section._omissions if each.what == "part beyond a clip")
    assert sum(curve.length for curve in lost.curves) == pytest.approx(10 * pi)


@pytest.mark.parametrize(
    ("body", "measures", "message"),
    [
        (clip(TOP) + f'<g fill="none" stroke="red">{CLIPPED}</g>', HALF, "taken as the wall"),
        (f'<svg width="40" height="15">{DISC.format("")}</svg>', HALF, 'overflow="visible"'),
        (clip("<text>A</text>") + CLIPPED, WHOLE, "clip: it holds text"),
        (clip(f"<g>{TOP}</g>") + CLIPPED, WHOLE, "clip: it holds text, groups"),
        (DISC.format('clip-path="inset(50%)"'), WHOLE, "only a <clipPath> in the file"),
        (DISC.format('clip-path="url(b.svg#c)"'), WHOLE, "only a <clipPath> in the file"),
        (f'<mask id="m"><g fill="grey">{TOP}</g></mask>{MASKED}', WHOLE, "mask: only solid"),
    ],
)
def test_doubtful_cuts_warn(svg, body, measures, message):
    with pytest.warns(df.DuctfemWarning, match=message):
        assert_measures(df.read_section(svg(body, PAGE)), *measures, rel=1e-9)


def test_a_stroke_that_figma_draws_as_a_masked_band(svg):
    outline = '<path d="M5 5H25V15H5Z"/>'
    band = '<path d="M4 4H26V16H4ZM6 6V14H24V6Z" fill="red" mask="url(#path-1-inside-1_7_9)"/>'
    body = f'<mask id="path-1-inside-1_7_9" fill="white">{outline}</mask>{outline}{band}'
    assert_measures(df.read_section(svg(body, PAGE)), 200, 60)


def test_bad_clips(svg):
    sliver = '<ellipse cx="20" cy="15" rx="1e-9" ry="5"/>'
    assert_refused(svg(clip(sliver) + CLIPPED), "no curves that can be seen")
    turned = f'<g clip-path="url(#c)"><g transform="rotate(9)">{TOP}</g></g>'
    assert_refused(svg(clip(TOP, 'clipPathUnits="objectBoundingBox"') + turned), "viewers differ")
    assert_refused(svg(clip("") + CLIPPED), "no curves that can be seen")
    assert_refused(svg(clip(CLIPPED) + CLIPPED), "use themselves")
