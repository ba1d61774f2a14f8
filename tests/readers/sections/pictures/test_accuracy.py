"""Pictures of shapes whose Fanning f·Re is known from theory."""

import math
import re
import warnings

import numpy as np
import pytest
import shapely
from rasters import disc, f_re, raster, regular
from scipy import ndimage
from scipy.special import ellipe
from section_checks import assert_sound, kinds
from shapely import affinity

import ductfem as df

SQUARE_SERIES = sum(math.tanh(n * math.pi / 2) / n**5 for n in range(1, 99, 2))
# Each shape for a given width in pixels, and its f·Re: Poiseuille's, Lamb's for the annulus and
# the ellipse, and Boussinesq's for the square and the triangle.
SHAPES = {
    "disc": (disc, 16.0),
    "annulus": (lambda d: disc(d) - disc(d / 2), 4 / (1.25 - 0.75 / math.log(2))),
    "ellipse": (lambda d: affinity.scale(disc(d), 1, 0.5), 2.5 * (math.pi / ellipe(0.75)) ** 2),
    "square": (lambda d: regular(4, d * 2**0.5), 6 / (1 - 192 / math.pi**5 * SQUARE_SERIES)),
    "triangle": (lambda d: regular(3, d * 2 / 3**0.5), 40 / 3),
}
KINDS = ["black and white", "anti-aliased", "noisy"]


def picture(shape, kind, rng):
    angle, shift = rng.uniform(0, 90), rng.random(2)
    pixels = raster(shape, angle, shift, samples=1 if kind == "black and white" else 6)
    if kind == "noisy":  # blurred over a pixel, with noise of a tenth of the contrast
        return ndimage.gaussian_filter(pixels, 1) + rng.normal(0, 0.1, pixels.shape)
    return pixels


def stated_doubt(section):
    reasons = " ".join(each.reason for each in section._omissions)
    return float(re.search(r"uncertain by about ([\d.]+)%", reasons)[1]) / 100


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", SHAPES)
def test_200_pixels_give_half_a_percent(name, kind):
    build, exact = SHAPES[name]
    section = df.to_section(picture(build(200), kind, np.random.default_rng(1)))
    assert_sound(section)
    assert len(section._edges) <= 14
    assert section.area == pytest.approx(build(200).area, rel=2e-3)
    assert f_re(section) == pytest.approx(exact, rel=min(0.005, stated_doubt(section)))


@pytest.mark.parametrize("diameter", [20, 50, 200])
def test_a_disc_is_a_circle_wherever_it_lies(diameter):
    for shift in [(0, 0), (0.5, 0.5), *np.random.default_rng(2).random((4, 2))]:
        mask = raster(disc(diameter), shift=shift)
        ((circle, _),) = df.to_section(mask)._edges
        assert circle.radius == pytest.approx(math.sqrt(mask.sum() / math.pi), abs=0.03)


@pytest.mark.parametrize("sides", [3, 4, 5, 6, 12])
@pytest.mark.parametrize("angle", [0, 1.5, 17, 45])
def test_corners_stay_sharp(sides, angle):
    section = df.to_section(raster(regular(sides, 160), angle))
    assert (kinds(section), len(section._edges)) == ({"Line"}, sides)
    assert section.wetted_perimeter == pytest.approx(regular(sides, 160).length, rel=5e-3)


def test_straight_and_round_walls_together():
    section = df.to_section(raster(disc(120) & shapely.box(-99, 0, 99, 99), 25))
    assert (kinds(section), len(section._edges)) == ({"Line", "Arc"}, 2)
    rounded = shapely.box(-50, -25, 50, 25).buffer(9, quad_segs=64)
    section = df.to_section(raster(rounded, 25))
    assert section.wetted_perimeter == pytest.approx(rounded.length, rel=3e-3)  # sharp: 4% more


def test_a_comb_along_the_pixels_is_exact():
    mask = np.zeros((70, 130), bool)
    mask[5:65, 5:125] = True
    for column in range(20, 120, 20):
        mask[45:, column : column + 4] = False
    section = df.to_section(mask)
    assert (section.area, section.wetted_perimeter) == (mask.sum(), 360 + 5 * 40)


def test_grey_levels_place_the_edge():
    section = df.to_section(raster(shapely.box(0, 0, 30.5, 20.25), shift=(0.25, 0.5), samples=8))
    left, bottom, right, top = section.bounding_box
    assert (right - left, top - bottom) == pytest.approx((30.5, 20.25), abs=0.2)


def test_an_enlarged_picture_has_larger_pixels():
    section = df.to_section(np.kron(raster(disc(50)), np.ones((3, 3))))
    assert section._edges[0].curve.radius == pytest.approx(75, abs=0.3)


def test_a_ragged_threshold_is_smoothed_aloud():
    grey = ndimage.gaussian_filter(raster(disc(150), samples=4), 1.5)
    mask = grey + np.random.default_rng(3).normal(0, 0.1, grey.shape) > 0.5
    with pytest.warns(df.DuctfemWarning, match="roughness of the wall"):
        assert f_re(df.to_section(mask)) == pytest.approx(16, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_any_blots_give_sound_walls_near_their_pixels(seed):
    rng = np.random.default_rng(seed)
    mask = np.pad(ndimage.gaussian_filter(rng.normal(size=(50, 50)), 2 + seed / 2) > 0, 3)
    labels, _ = ndimage.label(mask)
    blot = labels == 1 + np.argmax(np.bincount(labels.ravel())[1:])
    with warnings.catch_warnings(action="ignore", category=df.DuctfemWarning):
        section = df.to_section(blot)
    assert_sound(section)
    assert section.area == pytest.approx(blot.sum(), abs=0.15 * section.wetted_perimeter)
    assert f_re(section) > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_the_table_in_the_manual(name):
    """The worst of six placings, which is within what the section says of itself. -s prints it."""
    build, exact = SHAPES[name]
    cells = []
    for width in (200, 50, 20):
        worst = []
        for kind in KINDS:
            rng = np.random.default_rng(width)
            with warnings.catch_warnings(action="ignore", category=df.DuctfemWarning):
                sections = [df.to_section(picture(build(width), kind, rng)) for _ in range(6)]
            errors = [abs(f_re(section) / exact - 1) for section in sections]
            assert all(e <= stated_doubt(s) for e, s in zip(errors, sections, strict=True))
            worst.append(f"{100 * max(errors):.2f}")
        cells.append(" / ".join(worst))
    print(f"\n| {name} | {' | '.join(cells)} |")
