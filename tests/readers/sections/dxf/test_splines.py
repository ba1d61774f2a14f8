import tracemalloc
from math import pi

import numpy as np
import pytest
import shapely
from ezdxf.entities import Spline
from ezdxf.math import fit_points_to_cad_cv
from scipy.interpolate import BSpline, CubicSpline
from section_checks import assert_measures, assert_refused

from ductfem.readers.sections.dxf.splines import standard_form

BOX = [(0, 0, 0), (20, 0, 0), (20, 10, 0), (0, 10, 0)]
# What uniform periodic splines enclose of their control rectangle, by Green's theorem.
SHARES = {1: 1, 2: 5 / 6, 3: 61 / 90}
PENTAGON = np.array([(0, 0, 0), (4, -1, 0), (5, 3, 0), (2, 5, 0), (-1, 4, 0)], float)


def add(drawing, controls, knots, degree=3, flags=3, weights=()):
    spline = drawing.space.add_spline(degree=degree, dxfattribs={"flags": flags})
    spline.control_points, spline.knots, spline.weights = controls, knots, weights
    return spline


def enclosed(curve, start, end):
    return shapely.Polygon(curve(np.linspace(start, end, 20_001))[:, :2]).area


@pytest.mark.parametrize("degree", SHARES)
@pytest.mark.parametrize(
    "form", ["a period", "start repeated", "wrapped", "no knots", "wrapped, no knots", "all knots"]
)
def test_periodic_forms(drawing, form, degree):
    controls, knots = {
        "a period": (BOX, 5),
        "start repeated": (BOX + BOX[:1], 5),
        "wrapped": (BOX + BOX[:degree], 5),
        "no knots": (BOX, 0),
        "wrapped, no knots": (BOX + BOX[:degree], 0),
        "all knots": (BOX, 5 + 2 * degree),
    }[form]
    add(drawing, controls, 3 + 0.25 * np.arange(knots), degree)
    assert drawing.read().area == pytest.approx(200 * SHARES[degree], rel=1e-12)


def test_periodic_weights_are_wrapped_too(drawing):
    weights = np.array([1, 2, 1, 3, 0.5])
    add(drawing, PENTAGON, range(6), weights=weights)
    rows = np.column_stack([PENTAGON[:, :2] * weights[:, None], weights])[np.arange(8) % 5]
    curve = BSpline(np.arange(12), rows, 3)
    area = enclosed(lambda t: curve(t) / curve(t)[:, 2:], 3, 8)
    assert drawing.read().area == pytest.approx(area, rel=1e-6)


def test_uneven_knots_of_one_period_are_ambiguous_without_fit_points(drawing):
    spline = add(drawing, PENTAGON, [0, 1, 3, 4, 6, 7])
    curve = BSpline([-4, -3, -1, 0, 1, 3, 4, 6, 7, 8, 10, 11], PENTAGON[np.arange(8) % 5], 3)
    section = drawing.read_warned("uneven knots")
    assert section.area == pytest.approx(enclosed(curve, 0, 7), rel=1e-6)
    spline.fit_points = [(1, 0), (0, 1), (-1, 0), (0, -1)]
    assert drawing.read().area == pytest.approx(61 / 20)


def test_knots_without_the_outermost_two(drawing):
    corners = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
    weights = [1, 0.5**0.5] * 4 + [1]
    add(drawing, [(*p, 0) for p in corners], [0, 0, 1, 1, 2, 2, 3, 3, 4, 4], 2, 7, weights)
    assert_measures(drawing.read(), pi, 2 * pi)


def test_the_closed_flag_counts_only_if_the_ends_hang_loose(drawing):
    add(drawing, BOX, [0, 0, 0, 0, 1, 1, 1, 1], flags=1)
    assert drawing.read_warned("marked as closed").area == pytest.approx(200 * SHARES[3])
    drawing.lines(BOX[-1], BOX[0])
    # A cubic Bézier curve on three sides of a rectangle encloses 3/5 of it.
    assert drawing.read().area == pytest.approx(120)


@pytest.mark.parametrize(
    ("knots", "weights", "degree", "message"),
    [
        (range(7), [], 3, "4 control points and 7 knots"),
        ([0, 0, 0, 0, 1, 1, 1, 0.5], [], 3, "out of order"),
        ([0, 0, 0, 0, np.nan, 1, 1, 1], [], 3, "out of order"),
        ([], [1, np.inf, 1, 1], 3, "not a finite number"),
        ([], [1, 2], 3, "weights or knots"),
        ([], [1, 2, -1, 1], 3, "not positive"),
        ([], [], 30, "degree 30"),
    ],
)
def test_unsound_splines(drawing, knots, weights, degree, message):
    add(drawing, BOX, knots, degree, 0, weights)
    assert_refused(drawing.save(), message)


@pytest.mark.parametrize("start", [None, (1, -1, 0)])
@pytest.mark.parametrize("end", [None, (-2, -2, 0)])
def test_fit_points_with_repeats_and_tangents(drawing, start, end):
    spline = drawing.space.add_spline(PENTAGON[[0, 1, 1, 2, 3, 4, 4]])
    spline.update_dxf_attribs(
        {k: t for k, t in [("start_tangent", start), ("end_tangent", end)] if t}
    )
    drawing.lines(PENTAGON[-1], PENTAGON[0])
    chords = np.r_[0, np.linalg.norm(np.diff(PENTAGON, axis=0), axis=1).cumsum()]
    ends = [(1, t / np.linalg.norm(t)) if t else (2, np.zeros(3)) for t in (start, end)]
    area = enclosed(CubicSpline(chords, PENTAGON, bc_type=ends), 0, chords[-1])
    assert drawing.read().area == pytest.approx(area, rel=1e-6)


def test_two_fit_points_are_a_line_and_one_is_nothing(drawing):
    drawing.space.add_spline([BOX[0], BOX[1]])
    drawing.space.add_spline([(5, 5), (5, 5)])
    drawing.lines(*BOX[1:], BOX[0])
    assert_measures(drawing.read(), 200, 60)


def fitted(count, closed=False, **tangents):
    angles = np.linspace(0, 6, count) + 0.1 * np.sin(np.linspace(0, 30, count))
    spline = Spline.new(dxfattribs=tangents)
    spline.fit_points = np.column_stack([2 * np.cos(angles), np.sin(angles), 0 * angles])
    spline.closed = closed
    return spline


@pytest.mark.parametrize("tangents", [{}, {"start_tangent": (1, 3), "end_tangent": (0, 2)}])
def test_long_splines_are_interpolated_as_short_ones_are(monkeypatch, tangents):
    monkeypatch.setattr("ductfem.readers.sections.dxf.splines._MOST_FOR_EZDXF", 10)
    spline = fitted(40, **tangents)
    expected = fit_points_to_cad_cv(spline.fit_points, list(tangents.values()) or None)
    found = np.array(standard_form(spline).control_points)
    assert found == pytest.approx(np.array(expected.control_points), abs=1e-12)


@pytest.mark.parametrize("closed", [False, True])
def test_fit_points_take_memory_in_proportion(closed):
    count = 5000
    spline = fitted(count, closed)
    standard_form(fitted(5, closed=True))  # so that imports are not counted
    tracemalloc.start()
    try:
        curve = standard_form(spline)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert curve.count >= count
    assert peak < 8 * count**2 / 10  # a tenth of one dense matrix


@pytest.mark.parametrize("names", [["start_tangent"], ["start_tangent", "end_tangent"]])
def test_a_closed_spline_keeps_its_tangent(drawing, names):
    drawing.space.add_spline(PENTAGON, dxfattribs=dict.fromkeys(names, (3, -4, 0))).closed = True
    ring = PENTAGON[np.arange(6) % 5]
    chords = np.r_[0, np.linalg.norm(np.diff(ring, axis=0), axis=1).cumsum()]
    curve = CubicSpline(chords, ring, bc_type=[(1, [0.6, -0.8, 0])] * 2)
    assert drawing.read().area == pytest.approx(enclosed(curve, 0, chords[-1]), rel=1e-6)
