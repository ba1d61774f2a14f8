"""Pictures of known shapes, for the tests of pictures and staircases."""

import math

import numpy as np
import shapely
from shapely import affinity


def disc(diameter, x=0.0, y=0.0):
    return shapely.Point(x, y).buffer(diameter / 2, quad_segs=256)


def regular(sides, diameter):
    angles = np.arange(sides) * math.tau / sides
    return shapely.Polygon(diameter / 2 * np.column_stack([np.cos(angles), np.sin(angles)]))


def raster(shape, angle=0.0, shift=(0.3, 0.6), samples=1, margin=8):
    """True where a pixel's centre is in the shape; with more `samples`, the share that is."""
    shape = affinity.rotate(shape, angle, origin=(0, 0))
    left, bottom, right, top = shape.bounds
    shapely.prepare(shape)
    x, y = np.meshgrid(
        np.arange(math.floor(left) - margin, math.ceil(right) + margin) + 0.5 - shift[0],
        np.arange(math.floor(bottom) - margin, math.ceil(top) + margin)[::-1] + 0.5 - shift[1],
    )
    mask = shapely.contains_xy(shape, x, y)
    if samples == 1:
        return mask
    near = np.any(
        [np.roll(mask, (i, j), (0, 1)) != mask for i in (-1, 0, 1) for j in (-1, 0, 1)], 0
    )
    offsets = (np.arange(samples) + 0.5) / samples - 0.5
    within = shapely.contains_xy(
        shape, x[near][:, None, None] + offsets[:, None], y[near][:, None, None] + offsets
    )
    grey = mask.astype(float)
    grey[near] = within.mean(axis=(1, 2))
    return grey


def pixel_outline(mask):
    """The union of the true pixels."""
    rows, columns = np.nonzero(mask[::-1])
    return shapely.coverage_union_all(shapely.box(columns, rows, columns + 1, rows + 1))


def f_re(section):
    import ductfem as df

    parameters = df.geometric_parameters(section, rtol=1e-5)
    return 16 * (parameters.a + parameters.b)
