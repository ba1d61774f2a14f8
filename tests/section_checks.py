"""Checks shared by the tests of sections and their readers."""

import functools
import math

import numpy as np
import pytest
import shapely

import ductfem as df
from ductfem.geometry.curves import Line
from ductfem.geometry.loops import signed_area


def assert_sound(section):
    """Loops close exactly, curves reach their stored ends, and the fluid is on the left."""
    box = section.bounding_box
    slack = 1e-12 * math.dist(box[:2], box[2:]) + 1e-14 * max(map(abs, box))
    for region in section.regions:
        assert [signed_area(loop) > 0 for loop in region.loops] == [
            k == 0 for k in range(len(region.loops))
        ]
        for loop in region.loops:
            for k, (curve, name) in enumerate(loop):
                assert name
                assert curve.start == loop[k - 1].curve.end
                assert math.dist(curve.point(1.0), curve.end) <= slack


def assert_measures(section, area, perimeter, rel=1e-12):
    assert_sound(section)
    assert section.area == pytest.approx(area, rel=rel, abs=0)
    assert section.wetted_perimeter == pytest.approx(perimeter, rel=rel, abs=0)


def lengths(section):
    """The length of each named boundary."""
    return {
        name: sum(curve.length for curve, its_name in section._edges if its_name == name)
        for name in section.boundaries
    }


def kinds(section):
    return {type(curve).__name__ for curve, _ in section._edges}


def sampled(section, count=1000):
    """The section as a finely sampled shapely geometry, for an independent check."""

    def ring(loop):
        steps = [1 if isinstance(curve, Line) else count for curve, _ in loop]
        return np.concatenate(
            [e.curve.point(np.arange(n) / n) for e, n in zip(loop, steps, strict=True)]
        )

    rings = [[ring(loop) for loop in region.loops] for region in section.regions]
    return shapely.union_all([shapely.Polygon(r[0], r[1:]).buffer(0) for r in rings])


# One rounded shape with a hole, which every reader's tests write in their own format:
# 40 x 20 with corners of radius 4, less a circle of radius 3 at (6, 1).
ROUNDED_AREA = 800 - (4 - math.pi) * 16 - 9 * math.pi
ROUNDED_PERIMETER = 88 + 14 * math.pi


@functools.cache
def _rounded_parameters():
    hole = df.shapes.circle(3).move(6, 1)
    return df.geometric_parameters(df.shapes.rectangle(40, 20, 4).difference(hole), rtol=3e-7)


def assert_is_the_rounded_shape(section, metres=1.0):
    assert_measures(section, ROUNDED_AREA * metres**2, ROUNDED_PERIMETER * metres, rel=1e-10)
    assert kinds(section) == {"Line", "Arc"}
    found, expected = df.geometric_parameters(section, rtol=3e-7), _rounded_parameters()
    assert (found.a, found.b) == pytest.approx((expected.a, expected.b), rel=1e-6)


def assert_refused(path, message, **options):
    with pytest.raises(df.InputError, match=message) as caught:
        df.read_section(path, **options)
    assert path.name in str(caught.value)
    assert "\n" not in str(caught.value)
