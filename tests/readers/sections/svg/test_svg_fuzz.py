"""Damaged and extreme input gives a section or one clear error, and nothing else."""

import random
import re
import warnings

import pytest
from section_checks import assert_refused

import ductfem as df
from ductfem.readers.sections.svg.path_data import subpaths
from ductfem.readers.sections.svg.transforms import css_transform, origin, transform
from ductfem.readers.sections.svg.values import NUMBER, colour, pixels

DRAWINGS = [
    '<path d="M1 1h20c5 5 5 10 0 15s-9 3-12 0Q4 9 3 8t-1-2A4 3 20 0 1 1 1zm8 5v3l3 1"/>',
    "<style>@media screen{g>.a:not(#b){fill:rgb(9 9 9/50%);r:3px;transform:rotate(5deg)}}"
    ":root{--w:2}</style><rect width='40' height='30' fill='#eee'/><g opacity='.5'>"
    "<circle class='a' cx='9' cy='9' style='stroke:red;stroke-width:var(--w)'/></g>",
    '<clipPath id="c" transform="scale(1 .9)"><ellipse cx="9" cy="9" rx="8" ry="5"/></clipPath>'
    '<g clip-path="url(#c)"><rect x="2" y="2" width="50%" height="9" rx="1"/></g>',
    '<mask id="m" x="0" width="1"><rect width="40" height="30" fill="white"/><circle r="4"/>'
    '</mask><polygon points="1,1 9,1 9,9" mask="url(#m)" transform="skewX(4)"/>',
    '<symbol id="s" viewBox="0 0 4 2" preserveAspectRatio="xMinYMid slice"><rect width="4" '
    'height="2"/></symbol><switch><use href="#s" x="1" width="8mm" height="9"/></switch>',
    '<linearGradient id="g"><stop stop-color="red"/></linearGradient><g stroke="url(#g)" '
    'stroke-dasharray="2 1" fill="none"><polyline points="1 1 9 1 9 9"/><line x1="1" y1="1" '
    'x2="9" y2="9"/></g><svg x="20" width="9" height="9"><circle cx="4" cy="4" r="3"/></svg>',
]
PAGE = '<svg width="40mm" height="30mm" viewBox="0 0 40 30">{}</svg>'
NUMBERS = ["0", "-1", "1e-9", "1e-99", "1e-320", "1e9", "1e40", "9e99", "1e999", "90", "", ".5%"]
WORDS = re.findall(r"[\w#%.-]+|.", "".join(DRAWINGS) + "inherit none nan \\ é & !important @")


def damaged(text, rng):
    """The text with a few numbers made extreme, or words replaced, dropped or added."""
    for _ in range(rng.randint(1, 4)):
        spans = [
            (found.span(), choices)
            for pattern, choices in [(NUMBER, NUMBERS), (r"""(?<=[="': ])[\w#]+|[(),;]""", WORDS)]
            for found in re.finditer(pattern, text)
            if choices is NUMBERS or rng.random() < 0.3
        ]
        (start, end), choices = rng.choice(spans or [((0, 0), WORDS)])
        text = text[:start] + rng.choice(choices) + text[rng.choice([end, end, start]) :]
    return text


def assert_clear(read, text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", df.DuctfemWarning)
        try:
            read(text)
        except df.InputError as error:
            assert "\n" not in str(error) and "; " in str(error), text


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (subpaths, "M1 1h20c5 5 5 10 0 15s-9 3-12 0Q4 9 3 8t-1-2A4 3 20 0 1 1 1z"),
        (transform, "rotate(3 1 2), scale(2) skewX(4) matrix(1 0 0 1 2 3)"),
        (lambda text: css_transform(text, (1.0, None)), "translate(1%, 2mm) skew(1deg, 2rad)"),
        (lambda text: origin(text, (1.0, None)), "50% 2px"),
        (pixels, "1.5e1mm"),
        (colour, "hsla(120, 50%, 50%, 1)"),
    ],
)
def test_values(parse, text):
    rng = random.Random(1)
    for _ in range(200):
        assert_clear(parse, damaged(text, rng))


@pytest.mark.parametrize("count", [150, pytest.param(10_000, marks=pytest.mark.slow)])
def test_files(tmp_path, count):
    def read(text):
        (tmp_path / "part.svg").write_text(text, encoding="utf-8")
        assert 0 < df.read_section(tmp_path / "part.svg").area < float("inf")

    rng = random.Random(1)
    for _ in range(count):
        assert_clear(read, damaged(PAGE.format(rng.choice(DRAWINGS)), rng))


def test_clones_that_multiply_inside_a_mask_are_refused(svg):
    clones = "".join(f'<g id="g{k}">' + f'<use href="#g{k + 1}"/>' * 10 + "</g>" for k in range(9))
    body = f'<mask id="m">{clones}<g id="g9"/></mask><circle r="1" mask="url(#m)"/>'
    assert_refused(svg(body), "200,000 elements")
