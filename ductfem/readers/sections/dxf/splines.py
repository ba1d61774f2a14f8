"""The many ways in which a DXF file stores a spline, brought to one."""

from __future__ import annotations

import warnings
from itertools import groupby
from typing import Any

import numpy as np
from ezdxf.math import BSpline, Matrix44, Vec3

from ductfem.basics.arrays import Array
from ductfem.errors import DuctfemWarning, InputError
from ductfem.geometry.splines import spline_spans
from ductfem.readers.sections.outline import SpaceCurve

_MAX_DEGREE = 15
# ezdxf interpolates with a dense matrix, about 100 MB for this many points. Below that it is kept,
# since stored sweeps know their section by its every digit.
_MOST_FOR_EZDXF = 2000
# Knots are often written with six decimals.
_EVEN = 1e-4


def spline_curves(spline: Any, matrix: Matrix44) -> list[SpaceCurve]:
    """The Bézier spans of a SPLINE entity."""
    tool = standard_form(spline)
    if tool is None:
        return []
    points = np.array([point.xyz for point in matrix.transform_vertices(tool.control_points)])
    weights = np.array(tool.weights() or np.ones(len(points)))[:, None]
    if not (weights > 0).all():
        raise InputError("a spline has a weight that is not positive; export it again")
    rows = np.hstack([(points - points[0]) * weights, weights])
    return [
        SpaceCurve(
            span[:, :3] / span[:, 3:] + points[0],
            span[:, 3].tolist() if tool.is_rational else None,
        )
        for span in spline_spans(rows, tool.knots(), tool.degree)
    ]


def standard_form(spline: Any) -> BSpline | None:
    """The spline with control points and a full knot vector; None if it is a mere point."""
    if len(spline.control_points):
        _complete_knots(spline)
    else:
        spline.fit_points = [point for point, _ in groupby(Vec3.list(spline.fit_points))]
        if len(spline.fit_points) < 2:
            return None
        _interpolate(spline)
    tool: BSpline = spline.construction_tool()
    return tool


def close_by_flag(spline: Any) -> bool:
    """Close a spline that LibreCAD before 2.2.1 wrote as an open one with the closed flag."""
    degree, count = spline.dxf.degree, len(spline.control_points)
    if not (spline.closed and count and _is_even(np.array(spline.knots)[degree : count + 1])):
        return False
    _wrap(spline, np.arange(count + 1.0))
    return True


def _is_even(knots: Array) -> bool:
    steps = np.diff(knots)
    return bool(np.ptp(steps) <= _EVEN * steps.max())


def _complete_knots(spline: Any) -> None:
    points, knots = Vec3.list(spline.control_points), np.array(spline.knots)
    degree, count = spline.dxf.degree, len(points)
    if not 1 <= degree <= _MAX_DEGREE:
        raise InputError(f"a spline has degree {degree}; refit it to at most {_MAX_DEGREE}")
    rising = np.diff(knots) >= -_EVEN * np.abs(knots).max(initial=0)
    if len(spline.weights) not in (0, count) or not rising.all():
        raise InputError("a spline's weights or knots are out of order; export it again")
    periodic = bool(spline.dxf.flags & (spline.CLOSED | spline.PERIODIC))

    def repeats_after(period: int) -> bool:
        return 1 < period <= count and all(map(Vec3.isclose, points[period:], points))

    if len(knots) == count + degree + 1 and count > degree:
        return
    if not len(knots):
        if periodic and not points[0].isclose(points[-1]):
            period = count - degree if repeats_after(count - degree) else count
            _wrap(spline, np.arange(period + 1.0))
        elif count <= degree:
            spline.dxf.degree = max(count - 1, 1)
    elif len(knots) == count + degree - 1 and (
        # At degree 2 a periodic spline has as many knots as this.
        degree != 2 or not periodic or points[0].isclose(points[-1]) or repeats_after(count - 2)
    ):
        # As in Rhino, without the two outermost knots, which have no effect.
        spline.knots = [knots[0], *knots, knots[-1]]
    elif periodic and len(knots) == count + 2 * degree + 1:
        _wrap(spline, knots[degree:-degree])
    elif periodic and repeats_after(len(knots) - 1):
        _wrap_one_period(spline, knots)
    else:
        raise InputError(
            f"a spline of degree {degree} has {count} control points and {len(knots)} knots, "
            "which do not go together; export it again, or as a polyline"
        )


def _wrap_one_period(spline: Any, knots: Array) -> None:
    """With one knot for each span, the file does not say which control points go with which."""
    if not _is_even(knots):
        if len(spline.fit_points) > 2:
            spline.control_points, spline.weights, spline.closed = [], [], True
            _interpolate(spline)
            return
        message = (
            "a periodic spline has uneven knots for one period only, and programs pair those "
            "with its control points in different ways; check its shape with 'ductfem show "
            "--plot', or export it as a polyline"
        )
        warnings.warn(message, DuctfemWarning, stacklevel=2)
    _wrap(spline, knots)


def _wrap(spline: Any, knots: Array) -> None:
    """Go on round a periodic spline, of these knots for one period, until it meets its start."""
    degree, period = spline.dxf.degree, len(knots) - 1
    order = np.arange(period + degree) % period
    spline.control_points = np.array(spline.control_points)[order]
    if len(spline.weights):
        spline.weights = np.array(spline.weights)[order]
    turns, places = np.divmod(np.arange(-degree, period + degree + 1), period)
    spline.knots = knots[places] + turns * (knots[-1] - knots[0])


def _interpolate(spline: Any) -> None:
    """Pass a cubic through the fit points, by chord length, as CAD programs do."""
    dxf, points = spline.dxf, Vec3.list(spline.fit_points)
    tangents = [dxf.get("start_tangent"), dxf.get("end_tangent")]
    if spline.closed:
        points = [*(points[:-1] if points[0].isclose(points[-1]) else points), points[0]]
        spline.fit_points = points
        if not all(tangents):
            tangents = [tangents[0] or tangents[1]] * 2
    periodic = spline.closed and tangents[0] is None
    stored = dxf.hasattr("start_tangent") == dxf.hasattr("end_tangent")
    if stored and not periodic and 2 < len(points) <= _MOST_FOR_EZDXF:
        return
    from scipy.interpolate import make_interp_spline

    rows = np.array([point.xyz for point in points])
    chords = np.r_[0, np.linalg.norm(np.diff(rows, axis=0), axis=1).cumsum()]
    # An end with no tangent is free of curvature.
    ends = [[(2, np.zeros(3)) if t is None else (1, Vec3(t).normalize().xyz)] for t in tangents]
    cubic = make_interp_spline(chords, rows, bc_type="periodic" if periodic else ends)
    dxf.degree, spline.control_points, spline.knots, spline.weights = 3, cubic.c, cubic.t, []
