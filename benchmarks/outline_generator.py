"""Seeded random outlines of lines, arcs and Béziers, of the kinds that break meshers.

Each is checked to be sound on dense polygons, by shapely and not by ductfem.
"""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ductfem.geometry.assembly import from_loops, tidy
from ductfem.geometry.curves import Arc, Bezier, Line
from ductfem.geometry.fins import with_fins
from ductfem.geometry.loops import Edge, reverse, signed_area
from ductfem.geometry.section import Section

# Dense towards the ends, where tangent curves would cross unseen.
_COARSE, _FINE = ((1 - np.cos(np.arange(count) * np.pi / count)) / 2 for count in (50, 3000))


def _xy(z):
    return float(z.real), float(z.imag)


def _bezier(*controls):
    return Bezier(tuple(map(_xy, controls)))


def _decades(rng, low, high):
    return 10 ** rng.uniform(low, high)


def _side(rng, a, b):
    """Any curve from a to b. A handle of no length, as drawing programs leave, stops the pen."""
    chord, kind = b - a, rng.choice(["line", "arc", "quadratic", "cubic", "stopping"])
    first, second = (a + chord * complex(rng.uniform(-0.3, 1.3), rng.normal(0, 0.4)) for _ in "12")
    if kind == "line":
        return Line(_xy(a), _xy(b))
    if kind == "arc":
        return Arc.between(_xy(a), _xy(b), rng.choice([-1, 1]) * _decades(rng, -1.5, 0.5))
    if kind == "quadratic":
        return _bezier(a, first, b)
    if kind == "cubic":
        return _bezier(a, first, second, b)
    return _bezier(a, a, second, b) if rng.random() < 0.5 else _bezier(a, first, b, b)


def _corners(rng, count):
    angles = (np.arange(count) + rng.uniform(0, 0.8, count)) * math.tau / count
    return rng.uniform(0.4, 1, count) * np.exp(1j * angles)


def _through(rng, corners):
    return [_side(rng, a, b) for a, b in pairwise(map(complex, corners))]


def _direction(curve, t):
    """The unit tangent, which a curve has even where it stops."""
    tangent = complex(*curve.derivative(t))
    if abs(tangent) == 0:
        tangent = complex(*curve.derivative(abs(t - 1e-12)))
    return tangent / abs(tangent)


def _circle(touch, inward, radius):
    """A circle through `touch`, with its seam elsewhere."""
    return [Arc.circle(_xy(touch + inward * radius), radius)]


def _squashed(curves, factor):
    return [curve.transformed(((1, 0), (0, factor)), (0, 0)) for curve in curves]


def blob(rng):
    corners = _corners(rng, rng.integers(3, 8))
    return [_through(rng, [*corners, corners[0]])]


def parabola(rng):
    """A chord and one Bézier curve, whose tip may be lopsided and as sharp as a hairpin."""
    tips = [_decades(rng, -0.7, 1) * cmath.rect(1, rng.uniform(0.05, 3.09)) for _ in "12"]
    return [[Line((0.0, 0.0), (1.0, 0.0)), _bezier(1, *tips[: rng.integers(1, 3)], 0)]]


def hairpin(rng):
    """A cubic that all but stops half way and turns back, into the fluid or out of it."""
    width, height = 1 - _decades(rng, -6, -0.5), _decades(rng, -0.7, 0.3)
    curve = _bezier(0, width + 1j * height, 1 - width + 1j * height, 1)
    lean = curve.transformed(((1, rng.normal(0, 0.5)), (0, 1)), (0, 0))
    far = complex(rng.uniform(0, 1), rng.choice([-1, 3]))
    return [[lean, *_through(rng, [1, far + 1, far - 1, 0])]]


def _turning_back(rng, angle):
    """A blob with one side that leaves its corner at `angle` to the way that it came."""
    a, *rest = _corners(rng, rng.integers(3, 6))
    curves = _through(rng, [*rest, a])
    leaving, b = -_direction(curves[-1], 1.0) * cmath.rect(1, angle), rest[0]
    if rng.random() < 0.4:
        return [[*curves, Arc.between(_xy(a), _xy(b), 2 * cmath.phase((b - a) / leaving))]]
    handle = a + leaving * abs(b - a) * rng.uniform(0.1, 1)
    more = [b + 0.3 * complex(*rng.normal(size=2))] if rng.random() < 0.5 else []
    return [[*curves, _bezier(a, handle, *more, b)]]


def tip(rng):
    """A sharp corner, of fluid or of wall, of 0.006° to 30°."""
    return _turning_back(rng, rng.choice([-1, 1]) * _decades(rng, -4, -0.3))


def cusp(rng):
    return _turning_back(rng, 0.0)


def sliver(rng):
    """Another kind, 10 to 1,000 times flatter."""
    factor = _decades(rng, -3, -1)
    return [_squashed(loop, factor) for loop in rng.choice([blob, parabola, holes])(rng)]


def crescent(rng):
    """Two curves between the same ends that run close together all the way."""
    closeness = 1 - _decades(rng, -3, -0.5)
    if rng.random() < 0.4:
        sweep = rng.uniform(0.3, 5)
        ends = (0.0, 0.0), (1.0, 0.0)
        return [[Arc.between(*ends, sweep), Arc.between(*ends[::-1], -sweep * closeness)]]
    handles = [complex(rng.uniform(-0.3, 1.3), rng.uniform(0.2, 1)) for _ in "12"]
    curve = _bezier(0, *handles[: rng.integers(1, 3)], 1)
    return [[curve, *_squashed([curve.reversed()], closeness)]]


def holes(rng):
    (outer,), inner = blob(rng), []
    for _ in range(rng.integers(1, 4)):
        size, centre = _decades(rng, -2.5, -0.5), rng.uniform(-0.4, 0.4, 2)
        (hole,) = rng.choice([blob, parabola, cusp])(rng)
        inner.append([curve.transformed(size * np.eye(2), centre) for curve in hole])
    return [outer, *inner]


def near_tangency(rng):
    """A rod, or the corner of a wedge, from a hundredth to 1e-8 of the size from a wall."""
    (outer,) = blob(rng)
    wall, t = outer[rng.integers(len(outer))], rng.uniform(0.1, 0.9)
    inward, size = 1j * _direction(wall, t), _decades(rng, -1.7, -0.4)
    nearest = complex(*wall.at(t)) + inward * _decades(rng, -8, -2)
    if rng.random() < 0.7:
        return [outer, _circle(nearest, inward, size)]
    far = [nearest + inward * cmath.rect(size, side * rng.uniform(0.1, 1.5)) for side in (-1, 1)]
    return [outer, _through(rng, [nearest, *far, nearest])]


def finned(rng):
    """A blob, with a hole or not, for `_fins` to go in."""
    return rng.choice([blob, holes], p=[0.8, 0.2])(rng)


def _fins(rng, outer):
    """Curves that float, cross, or start on another: squarely, along it, or just missing it."""
    fins = []
    for _ in range(rng.integers(1, 4)):
        walls = [*outer, *fins]
        wall, t = walls[rng.integers(len(walls))], rng.choice([0, rng.random()])
        root, way = complex(*wall.at(t)), rng.choice(["free", "standing", "tangent", "missing"])
        start, end = (complex(*rng.uniform(-0.4, 0.4, 2)) for _ in "12")
        if way == "tangent":
            fins.append(_bezier(root, root + 0.2 * _direction(wall, t), end))
        else:
            miss = cmath.rect(_decades(rng, -7, -2), rng.uniform(0, math.tau))
            start = {"free": start, "standing": root, "missing": root + miss}[way]
            fins.append(_side(rng, start, end))
    return fins


KINDS = (blob, parabola, hairpin, tip, cusp, sliver, crescent, holes, near_tangency, finned)


class Drawing(NamedTuple):
    """`loops` run anticlockwise, the outer one first."""

    kind: str
    loops: list
    fins: list

    def section(self):
        return Section(with_fins(tidy(from_loops(self.loops[:1], self.loops[1:])), self.fins))


def _is_sound(loops):
    def polygon(t):
        shell, *inner = (np.vstack([curve.point(t) for curve in loop]) for loop in loops)
        return shapely.Polygon(shell, inner)

    return polygon(_COARSE).is_valid and polygon(_FINE).is_valid


def drawing(seed):
    """The kinds come in turn, each at any size, place and angle."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    loops = kind(rng)
    while not _is_sound(loops):
        loops = kind(rng)
    fins = _fins(rng, loops[0]) if kind is finned else []
    turn = cmath.rect(_decades(rng, -3, 1), rng.uniform(0, math.tau))
    matrix = (turn.real, -turn.imag), (turn.imag, turn.real)
    offset = abs(turn) * rng.normal(size=2)

    def placed(curves, name):
        return tuple(Edge(curve.transformed(matrix, offset), name) for curve in curves)

    loops = [placed(loop, "wall") for loop in loops]
    loops = [loop if signed_area(loop) > 0 else reverse(loop) for loop in loops]
    return Drawing(kind.__name__, loops, placed(fins, "fin"))
