import math
from pathlib import Path

import contourpy
import numpy as np
import pytest
import shapely
from rasters import disc, f_re, pixel_outline, raster, regular
from section_checks import assert_sound, lengths

import ductfem as df
from ductfem.readers.sections.tracing.staircase import smoothed, staircase_of

ROOT = Path(__file__).parents[4]
PIXEL_CIRCLE = ROOT / "tests" / "data" / "sections" / "pixel_circle.txt"


def edge_trace(mask):
    return shapely.get_coordinates(pixel_outline(mask).exterior)


def marching_squares(mask):
    return contourpy.contour_generator(z=mask.astype(float)).lines(0.5)[0]


def centre_chain(mask):
    """The 8-connected chain of the outermost true pixels."""
    return contourpy.contour_generator(z=mask.astype(float)).lines(0.999)[0].round()


def test_the_known_circle():
    with pytest.warns(df.DuctfemWarning, match=r"staircase.* 27% too long.*--smooth"):
        assert df.read_section(PIXEL_CIRCLE).wetted_perimeter == 160
    section = df.read_section(PIXEL_CIRCLE, smooth=True)
    assert section.area == pytest.approx(1264, rel=1e-3)
    assert f_re(section) == pytest.approx(16, rel=1e-4)


@pytest.mark.parametrize("trace", [edge_trace, marching_squares, centre_chain])
@pytest.mark.parametrize("pitch", [1, 0.0137])
@pytest.mark.parametrize(
    ("shape", "exact"), [(disc(30), 16), (disc(120), 16), (regular(3, 120), 40 / 3)]
)
def test_each_way_of_tracing(tmp_path, trace, pitch, shape, exact):
    path = tmp_path / "trace.csv"
    np.savetxt(path, trace(raster(shape, 10)) * pitch + 5, "%.4f", ",")
    with pytest.warns(df.DuctfemWarning, match="staircase"):
        df.read_section(path)
    section = df.read_section(path, smooth=True)
    assert_sound(section)
    assert f_re(section) == pytest.approx(exact, rel=5e-3)


def test_oblong_pixels():
    mask = raster(shapely.affinity.scale(disc(80), 1, 1 / 1.25))
    traced = shapely.affinity.scale(pixel_outline(mask), 1, 1.25)
    assert f_re(df.to_section(traced, smooth=True)) == pytest.approx(16, rel=5e-3)


def test_holes_and_exact_loops():
    stairs = pixel_outline(raster(disc(100) - disc(30, 20))) - shapely.box(30, 50, 40, 60)
    with pytest.warns(df.DuctfemWarning, match="staircase"):
        df.to_section(stairs)
    found = lengths(df.to_section(stairs, smooth=True))
    assert found == pytest.approx({"wall": 100 * math.pi, "hole1": 30 * math.pi, "hole2": 40}, 5e-3)


def test_names_are_kept():
    stairs = df.shapes.polygon(edge_trace(raster(disc(100), shift=(0, 0)))).fill(50)
    section = df.Section(smoothed(stairs.regions, staircase_of(stairs.regions)))
    assert lengths(section) == pytest.approx({"surface": 100, "wall": 50 * math.pi}, rel=5e-3)


def boxes(*each):
    return shapely.union_all([shapely.box(*box) for box in each])


@pytest.mark.parametrize(
    "shape",
    [
        boxes((0, 0, 200, 5), *((x, 0, x + 1, 20) for x in range(0, 200, 2))),
        boxes((0, 0, 200, 20), *((x, -1, x + 1, 21) for x in range(0, 200, 2))),
        boxes(*((k, 0, 10 - k, k + 1) for k in range(5))),
        boxes(*((-w, -h, w, h) for w, h in [(9, 4), (7, 7), (4, 9)])),
        boxes(
            (0, 0, 100, 9),
            *((x, 0, x + 4, 10) for x in range(2, 90, 9)),
            *((x + 1, 0, x + 3, 19) for x in range(2, 90, 9)),
        ),
        shapely.Polygon([*((k, k % 2) for k in range(101)), (100, 20), (0, 20)]),
        shapely.Polygon([*((k, k % 4 // 2) for k in range(101)), (100, 20), (0, 20)]),
        regular(8, 50),
        disc(50),
    ],
    ids=[
        "comb",
        "ribs",
        "steps",
        "cruciform",
        "stepped fins",
        "riblets",
        "corrugations",
        "octagon",
        "disc",
    ],
)
def test_an_outline_that_is_meant_does_not_warn(shape):
    assert df.to_section(shape).wetted_perimeter == pytest.approx(shape.length)


def test_smoothing_nothing_says_so():
    path = ROOT / "meshes" / "finned_channel.csv"
    with pytest.warns(df.DuctfemWarning, match="--smooth changes nothing"):
        assert df.read_section(path, smooth=True) == df.read_section(path)
