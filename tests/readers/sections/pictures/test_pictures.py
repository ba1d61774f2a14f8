"""Formats, the choice of the fluid, and what else a picture holds."""

import io
import math
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image
from rasters import disc, f_re, raster
from scipy import ndimage
from section_checks import assert_measures, assert_refused, lengths

import ductfem as df

DATA = Path(__file__).parents[3] / "data" / "sections"
# An L, which any turn or mirror changes.
MASK = np.zeros((60, 80), bool)
MASK[8:48, 8:32] = MASK[32:48, 8:72] = True
ELL = df.shapes.polygon([(8, 12), (72, 12), (72, 28), (32, 28), (32, 52), (8, 52)])
GREY = MASK.astype(np.uint8) * 255


def assert_is_the_ell(section, within=0.0):
    corners = [
        sorted(np.round(e.curve.start, 6).tolist() for e in s._edges) for s in (section, ELL)
    ]
    assert len(corners[0]) == 6
    assert max(min(math.dist(p, q) for p in corners[0]) for q in corners[1]) <= within


def coloured(fluid, solid):
    return Image.fromarray(np.where(MASK[..., None], fluid, solid).astype(np.uint8))


def test_the_known_mask():
    section = df.read_section(DATA / "mask.png")
    assert_measures(section, 200, 60)
    assert f_re(section) == pytest.approx(15.54806, rel=1e-5)  # the series for sides of 2 to 1


@pytest.mark.parametrize(
    ("name", "image"),
    [
        *((f"a.{s}", Image.fromarray(GREY)) for s in ["png", "TIF", "bmp", "gif", "pgm"]),
        ("inverted.png", Image.fromarray(255 - GREY)),
        ("one_bit.tiff", Image.fromarray(MASK)),
        ("one_bit.pbm", Image.fromarray(MASK)),
        ("labels.png", Image.fromarray(MASK.astype(np.uint8))),
        ("deep.png", Image.fromarray(MASK.astype(np.uint16) * 900 + 3000)),
        ("deep.tif", Image.fromarray(MASK.astype(np.uint16) * 900 + 3000)),
        ("float.tif", Image.fromarray(MASK.astype(np.float32) * 1e-3 - 5)),
        ("palette.png", coloured((200, 30, 30), (250, 250, 250)).quantize(2)),
        ("equally_bright.png", coloured((200, 0, 0), (0, 102, 0))),
        ("cmyk.tif", coloured((0, 0, 90), (250, 250, 250)).convert("CMYK")),
        ("alpha.png", coloured((0, 0, 0, 255), (0, 0, 0, 0))),
        ("white_alpha.png", coloured((255, 255, 255, 255), (255, 255, 255, 0))),
        ("cut_out.png", coloured((0, 0, 0, 0), (9, 9, 9, 255))),
        ("grey_alpha.png", coloured((0, 0, 0, 255), (0, 0, 0, 0)).convert("LA")),
    ],
)
def test_every_format_gives_the_same_section(tmp_path, name, image):
    image.save(tmp_path / name)
    assert_is_the_ell(df.read_section(tmp_path / name))
    assert_is_the_ell(df.to_section(image))


@pytest.mark.parametrize("name", ["turned.jpg", "turned.png", "turned.tif", "turned.webp"])
def test_a_picture_is_turned_as_its_tag_says(tmp_path, name):
    exif = Image.Exif()
    exif[0x0112] = 6  # to be shown a quarter turn clockwise
    Image.fromarray(np.rot90(GREY)).save(tmp_path / name, exif=exif)
    assert_is_the_ell(df.read_section(tmp_path / name), within=0.1)


def test_only_the_first_frame_is_read(tmp_path):
    first, path = Image.fromarray(GREY), tmp_path / "stack.tif"
    first.save(path, save_all=True, append_images=[first, first.resize((8, 6))])
    assert_is_the_ell(df.read_section(path))
    first.save(path, save_all=True, append_images=[first, Image.fromarray(GREY[::-1])])
    with pytest.warns(df.DuctfemWarning, match=r"later frame \(2 times\): only the first"):
        assert_is_the_ell(df.read_section(path))


def test_only_the_user_gives_the_scale(tmp_path):
    path = tmp_path / "scan.png"
    Image.fromarray(GREY).save(path, dpi=(300, 300))
    for section in (df.read_section(path), df.to_section(MASK)):
        with pytest.raises(df.InputError, match="no unit"):
            df.solve(section, df.fluids.Newtonian(1), pressure_gradient=1)
    assert "the stated resolution" in {each.what for each in df.read_section(path)._omissions}
    for section in (
        df.read_section(path, pixel_size=1e-3),
        df.read_section(path, "mm"),
        df.to_section(MASK, pixel_size=1e-3),
        df.to_section(MASK, "mm"),
    ):
        assert section._unit_known
        assert section.area == pytest.approx(ELL.area * 1e-6)
    assert_refused(path, "give only the pixel size", unit="um", pixel_size=2)
    Image.fromarray(GREY).save(path, dpi=(300, 150))
    with pytest.warns(df.DuctfemWarning, match="oblong"):
        df.read_section(path)


def test_a_mask_that_is_true_in_the_solid_warns():
    with pytest.warns(df.DuctfemWarning, match="the true part: it fills the border"):
        assert_is_the_ell(df.to_section(~MASK))
    assert_is_the_ell(df.to_section(~MASK, inside=(60, 40)))


def test_a_pipe_with_its_wall():
    pipe = raster(disc(100) - disc(84))
    with pytest.warns(df.DuctfemWarning, match="core: taken as solid.*--inside COLUMN ROW"):
        assert len(df.to_section(pipe).regions[0].loops) == 2
    assert df.to_section(pipe, inside=(58, 58)).hydraulic_diameter == pytest.approx(84, abs=0.2)
    assert df.to_section(pipe, inside=(12, 58)).hydraulic_diameter == pytest.approx(16, abs=0.2)


def test_a_frame_round_the_picture_warns():
    with pytest.warns(df.DuctfemWarning, match="core: taken as solid"):
        df.to_section(np.pad(255 - GREY, 1))


def test_several_passages():
    two = np.hstack([raster(disc(40)), raster(disc(40))])
    assert len(df.to_section(two).regions) == 2
    assert df.to_section(two, inside=(84, 28)).bounding_box[0] > 56
    with pytest.warns(df.DuctfemWarning, match="all 2 are kept.*dirt or lettering"):
        df.to_section(raster(disc(80) | disc(12, 60)))


@pytest.mark.parametrize(("pixel", "tone"), [((2, 60), "fluid"), ((40, 20), "solid")])
def test_specks_are_left_out_aloud(pixel, tone):
    mask = MASK.copy()
    mask[pixel] ^= True
    place = f"column {pixel[1]}, row {pixel[0]}"
    with pytest.warns(df.DuctfemWarning, match=f"speck of {tone}.*{place}"):
        section = df.to_section(mask)
    assert_is_the_ell(section)
    assert section._omissions[0].curves


def test_a_scale_bar_is_left_out_aloud():
    mask = np.pad(raster(disc(100)), ((0, 30), (0, 0)))
    mask[136:140, 70:110] = mask[124:132, 80:84] = mask[124:132, 88:92] = True
    with pytest.warns(df.DuctfemWarning, match="scale bar and its lettering.*40 pixels long"):
        assert df.to_section(mask).hydraulic_diameter == pytest.approx(100, abs=0.2)
    assert df.to_section(mask, inside=(50, 50)).hydraulic_diameter == pytest.approx(100, abs=0.2)


def test_the_edge_of_the_picture():
    whole = raster(disc(100), shift=(0, 0))
    with pytest.warns(df.DuctfemWarning, match="its edge cuts the passage"):
        half = df.to_section(whole[:58], inside=(58, 40))
    assert lengths(half) == pytest.approx({"edge": 100, "wall": 50 * math.pi}, rel=5e-3)
    assert f_re(half.with_boundaries(edge=df.Free())) == pytest.approx(16, rel=5e-3)
    with pytest.warns(df.DuctfemWarning, match="only whole passages are kept"):
        assert len(df.to_section(np.hstack([whole, whole[:, :50]])).regions) == 1
    touching = df.to_section(raster(disc(200), shift=(0, 0), margin=0))
    assert lengths(touching) == pytest.approx({"wall": 200 * math.pi}, rel=1e-3)


def test_both_tones_on_the_border_warn():
    mask = np.zeros((40, 40))
    mask[:, :15] = 1
    with pytest.warns(df.DuctfemWarning) as caught:
        assert df.to_section(mask).area == 600
    assert "both tones line the border" in str(caught[0].message)


FINNED = disc(100) - shapely.box(10, -1, 60, 1)
RODS = shapely.union_all([disc(120.02, x, y) for x in (-60, 60) for y in (-60, 60)])


@pytest.mark.parametrize(
    ("pixels", "message"),
    [
        (raster(disc(8)), "hydraulic diameter is 8 pixels"),
        (raster(disc(80) - disc(6, 10)), "a pin and dirt"),
        (raster(FINNED, 20), "only a few pixels wide"),
        (raster(disc(60) | shapely.box(0, -1, 80, 1), 20), "only a few pixels wide"),
        (raster(shapely.box(-60, -60, 60, 60) - RODS, 20, samples=6), "a and b are uncertain"),
        (ndimage.gaussian_filter(raster(FINNED, 20, samples=4), 2), "a third tone"),
        (raster(disc(80)) * 2.0 - raster(disc(40), margin=28) * 0.8, "a third tone"),
    ],
    ids=["small", "pin", "fin", "slot", "cusps", "faint fin", "three tones"],
)
def test_what_the_pixels_cannot_show_warns(pixels, message):
    with pytest.warns(df.DuctfemWarning, match=message):
        df.to_section(pixels)


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (np.ones((9, 9)), {}, "all one tone"),
        (np.zeros((5, 9, 9)), {}, r"shape \(5, 9, 9\); give one picture"),
        (np.array([[0, 0], [1, 0], [1, 1], [0, 1]]), {}, "shapes.polygon takes points"),
        (np.where(MASK, 1, np.nan), {}, "NaN"),
        (MASK * 1j, {}, "real numbers"),
        (np.random.default_rng(0).random((80, 80)), {}, "two tones"),
        (np.pad(np.eye(9), 2), {}, "specks or hairlines"),
        (MASK, {"inside": (80, 5)}, "column up to 79 and a row up to 59"),
        (np.pad(np.eye(9), 2), {"inside": (4, 4)}, "lies in a speck"),
        (MASK, {"pixel_size": 0}, "positive"),
    ],
)
def test_bad_arrays(array, options, message):
    with pytest.raises(df.InputError, match=message):
        df.to_section(array, **options)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "BMP", "GIF"])
def test_damaged_files_give_clear_errors(tmp_path, kind):
    buffer, path, rng = io.BytesIO(), tmp_path / "damaged.png", random.Random(1)
    Image.fromarray(GREY).save(buffer, kind)
    whole = buffer.getvalue()
    path.write_bytes(whole[: len(whole) // 2])
    assert_refused(path, "damaged")
    for _ in range(10):
        data = bytearray(whole)
        data[rng.randrange(100)] = rng.randrange(4)
        path.write_bytes(data)
        with warnings.catch_warnings(action="ignore", category=df.DuctfemWarning):
            try:
                assert df.read_section(path).area > 0
            except df.InputError as error:
                assert "\n" not in str(error)
