import math

import numpy as np
import pytest
from scipy.special import ellipe

from ductfem.geometry.curves import Arc, Bezier, Line

QUARTER = Bezier(((1.0, 0.0), (1.0, 1.0), (0.0, 1.0)), (1.0, math.sqrt(0.5), 1.0))
CURVES = [
    Line((1.0, 2.0), (4.0, 6.0)),
    Arc.circle((1.0, 2.0), 3.0),
    Arc.between((0.0, 0.0), (1.0, 1.0), -4.0),
    Arc.between((0.0, 0.0), (1.0, 1.0), 2.0).transformed([[2, 1], [0, -1]], (3, 4)),
    Bezier(((0.0, 0.0), (0.0, 0.0), (3.0, 2.0), (1.0, -1.0))),
    QUARTER,
]
T = np.linspace(0, 1, 12).reshape(3, 4)


@pytest.mark.parametrize("curve", CURVES)
def test_derived_curves_trace_the_same_points(curve):
    matrix, offset = np.array([[1, 2], [3, -1]]), (5, 6)
    close = {"atol": 1e-13, "rtol": 0}
    np.testing.assert_allclose(curve.reversed().point(T), curve.point(1 - T), **close)
    np.testing.assert_allclose(curve.piece(0.2, 0.7).point(T), curve.point(0.2 + T / 2), **close)
    image = curve.transformed(matrix, offset).point(T)
    np.testing.assert_allclose(image, curve.point(T) @ matrix.T + offset, **close)


@pytest.mark.parametrize("curve", CURVES)
def test_derivative_length_area_and_box_match_fine_samples(curve):
    difference = (curve.point(T + 1e-6) - curve.point(T - 1e-6)) / 2e-6
    np.testing.assert_allclose(curve.derivative(T), difference, atol=1e-7)
    points = curve.point(np.linspace(0, 1, 20001))
    x, y = points.T
    assert curve.length == pytest.approx(np.hypot(np.diff(x), np.diff(y)).sum(), rel=1e-7)
    shoelace = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    assert curve.segment_area == pytest.approx(shoelace, abs=1e-6)
    assert curve.bounding_box == pytest.approx((*points.min(0), *points.max(0)), abs=1e-6)


@pytest.mark.parametrize("minor", [0.9, 0.1, 1e-3, 1e-6])
def test_ellipse_length_is_the_elliptic_integral(minor):
    ellipse = Arc.circle((0.0, 0.0), 1.0).transformed([[1, 0], [0, minor]], (0, 0))
    assert ellipse.length == pytest.approx(4 * ellipe(1 - minor**2), rel=1e-11)


def test_rational_quarter_circle_is_exact():
    assert QUARTER.length == pytest.approx(math.pi / 2, rel=1e-14)
    assert QUARTER.segment_area == pytest.approx(math.pi / 4 - 0.5, rel=1e-14)


def test_nearly_straight_arc_suffers_no_cancellation():
    arc = Arc.between((0.0, 0.0), (1.0, 0.0), 1e-9)
    assert arc.point(0.5) == pytest.approx((0.5, -1e-9 / 8), rel=1e-12, abs=0)
    assert arc.segment_area == pytest.approx(1e-9 / 12, rel=1e-12, abs=0)
