"""Sections with the number of mirror lines that a look at each shows, of those that are used."""

import cmath
import math

import ductfem as df
from ductfem import shapes as s
from ductfem.geometry.curves import Arc, Bezier, Line
from ductfem.geometry.fins import with_fins
from ductfem.geometry.loops import Edge, Region, straight_loop
from ductfem.geometry.section import Section

SLIP, MOVING = df.Wall(slip_coefficient=0.2), df.Wall(velocity=0.02)
SQUARE = s.polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)])


def xy(z):
    return z.real, z.imag


def ring(count, radius, start=0.0):
    return [xy(cmath.rect(radius, start + math.tau * k / count)) for k in range(count)]


def finned(section, *fins):
    curves = [Line(*(xy(complex(*p)) for p in f)) if isinstance(f, tuple) else f for f in fins]
    return Section(with_fins(section.regions, [Edge(curve, "fin") for curve in curves]))


def named(points, names):
    return Section((Region((straight_loop([xy(complex(*p)) for p in points], list(names)),)),))


def petals(count, lean=0.0, weights=None):
    """Cubic Béziers between the corners of a regular polygon."""
    z = [complex(*p) for p in ring(count, 1)]
    controls = [
        (a, a * cmath.rect(1.3, 0.3 + lean), b * cmath.rect(1.3, -0.3), b)
        for a, b in zip(z, z[1:] + z[:1], strict=True)
    ]
    loop = tuple(Edge(Bezier(tuple(map(xy, each)), weights), "wall") for each in controls)
    return Section((Region((loop,)),))


def rods(centres, radius, shell=SQUARE):
    return s.rods_in_shell(centres, radius, shell)


def figure_of_eight(y):
    touch = (0.0, y)
    hole = tuple(Edge(Arc.about((x, y), touch, touch, -math.tau), "rods") for x in (-0.3, 0.3))
    return Section((Region((*SQUARE.regions[0].loops, hole)),))


def holed(*holes):
    return s.polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)], holes=holes)


def diamond(x, y, r):
    return [(x + r, y), (x, y + r), (x - r, y), (x, y - r)]


def spokes(count, inner, outer, lean=0.0):
    return zip(ring(count, inner, lean), ring(count, outer), strict=True)


NAMED = {
    "annulus": (s.annulus(0.4, 1), 8),
    "annulus, eccentric": (s.annulus(0.4, 1, 0.5), 1),
    "annulus, touching": (s.annulus(0.4, 1, 1), 1),
    "circle": (s.circle(1), 8),
    "cusped_star": (s.cusped_star(3), 3),
    "ellipse": (s.ellipse(2, 1), 2),
    "film": (s.film(1), 1),
    "isosceles_triangle": (s.isosceles_triangle(40), 1),
    "isosceles_triangle, equilateral": (s.isosceles_triangle(60), 3),
    "l_shape": (s.l_shape(), 1),
    "l_shape, uneven": (s.l_shape(2, 3, 1), 0),
    "polygon": (SQUARE, 4),
    "rectangle": (s.rectangle(2, 1), 2),
    "rectangle, square": (s.rectangle(1, 1), 4),
    "rectangle, rounded": (s.rectangle(2, 1, 0.2), 2),
    "regular_polygon": (s.regular_polygon(5, 1, 0.3), 5),
    "regular_polygon, 17": (s.regular_polygon(17), 17),
    "regular_polygon, 36": (s.regular_polygon(36), 12),
    "rod_array": (s.rod_array(1.2), 4),
    "rod_array, triangular": (s.rod_array(1.2, "triangular"), 3),
    "rod_bundle": (s.rod_bundle(7, 1.3), 6),
    "rods_in_shell": (rods(ring(3, 0.5), 0.2, s.circle(1)), 3),
    "sector": (s.sector(70), 1),
    "sector, re-entrant": (s.sector(270), 1),
    "sector, full": (s.sector(360), 1),
    "slit": (s.slit(1), 2),
    "stadium": (s.stadium(3, 1), 2),
    "trapezoid": (s.trapezoid(1, 2, 1), 1),
}

DRAWN = {
    "fin along a mirror": (finned(SQUARE, ((0, -1), (0, -0.3))), 1),
    "fin past the centre": (finned(SQUARE, ((0, -1), (0, 0.5))), 1),
    "fin to the centre": (finned(s.circle(1), ((0, -1), (0, 0))), 1),
    "fin across a mirror": (finned(SQUARE, ((-0.5, 0.3), (0.5, 0.3))), 1),
    "fin afloat on a mirror": (finned(SQUARE, ((0, 0.1), (0, 0.6))), 1),
    "fin through the centre": (finned(SQUARE, ((-0.5, 0), (0.5, 0))), 2),
    "fin on a diagonal": (finned(SQUARE, ((-0.5, -0.5), (0.5, 0.5))), 2),
    "fin centred in a circle": (finned(s.circle(1), ((-0.3, -0.4), (0.3, 0.4))), 2),
    "fin centred in an ellipse": (finned(s.ellipse(5, 3), ((-4, 0), (4, 0))), 2),
    "fin askew in an ellipse": (finned(s.ellipse(5, 3), ((-2, -1), (2, 1))), 0),
    "fins crossing": (finned(SQUARE, ((-0.5, 0), (0.5, 0)), ((0, -0.5), (0, 0.5))), 4),
    "fins in a star": (finned(s.circle(1), *spokes(3, 0, 0.6)), 3),
    "fins in a tube": (finned(s.circle(1), *spokes(6, 0.5, 1)), 6),
    "fins on a core": (finned(s.annulus(0.3, 1), *spokes(4, 0.3, 0.7)), 4),
    "fins in a vee": (finned(SQUARE, ((0, -1), (0.4, 0)), ((0, -1), (-0.4, 0))), 1),
    "fins off the mirror": (finned(SQUARE, ((0.3, 0), (0.6, 0.4)), ((-0.3, 0), (-0.6, 0.4))), 1),
    "fin, curved": (finned(SQUARE, Arc.between((-0.5, 0.0), (0.5, 0.0), 2.0)), 1),
    "fins in a pinwheel": (finned(s.circle(1), *spokes(4, 0.5, 1, lean=0.3)), 0),
    "rods touching on a mirror": (figure_of_eight(0.2), 1),
    "rods touching at the centre": (figure_of_eight(0.0), 2),
    "rods touching along a mirror": (rods([(0, -0.7), (0, -0.2)], [0.3, 0.2]), 1),
    "rods touching the shell": (rods([(-0.7, 0.2), (0.7, 0.2)], 0.3), 1),
    "rods off the mirrors": (rods([(x, y) for x in (-0.5, 0.5) for y in (-0.3, 0.3)], 0.15), 2),
    "rods of two sizes": (rods([(-0.5, 0.2), (0.5, 0.2)], [0.2, 0.25]), 0),
    "holes of their own names": (holed(*(diamond(*p, 0.2) for p in ring(4, 0.6))), 4),
    "holes tip to tip": (holed(diamond(-0.25, 0.25, 0.25), diamond(0.25, 0.25, 0.25)), 1),
    "elliptic hole": (SQUARE.difference(s.ellipse(0.6, 0.3).rotate(45)), 2),
    "elliptic hole askew": (SQUARE.difference(s.ellipse(0.6, 0.3).rotate(20)), 0),
    "crossed ellipses": (s.ellipse(2, 1).union(s.ellipse(2, 1).rotate(90)), 4),
    "petals": (petals(3), 3),
    "petals, rational": (petals(4, weights=(1.0, 2.0, 2.0, 1.0)), 4),
    "petals, leaning": (petals(3, lean=0.1), 0),
    "petals, unevenly weighted": (petals(4, weights=(1.0, 2.0, 1.0, 1.0)), 0),
    "parallelogram": (s.polygon([(0, 0), (2, 0), (3, 1), (1, 1)]), 0),
    "seven named sides": (named(ring(7, 1), "abcdefg"), 7),
    "twenty named sides": (named(ring(20, 1), "abcdefghijklmnopqrst"), 10),
    "one side named apart": (named(ring(4, 1), "aaab"), 1),
    "part-filled pipe": (s.circle(1).fill(1.4), 1),
    "part-filled annulus": (s.annulus(0.4, 1).fill(1.6), 1),
    "free top": (s.rectangle(1, 1).with_boundaries(top=df.Free()), 1),
    "free top and left": (s.rectangle(2, 1).with_boundaries(top=df.Free(), left=df.Free()), 0),
    "two slipping sides": (s.rectangle(1, 1).with_boundaries(top=SLIP, left=SLIP), 1),
    "unlike slips": (
        s.rectangle(1, 1).with_boundaries(top=SLIP, left=df.Wall(slip_coefficient=0.3)),
        0,
    ),
    "moving core": (s.annulus(0.4, 1, 0.3).with_boundaries(inner=MOVING), 1),
    "one moving hole": (
        holed(diamond(-0.5, 0, 0.2), diamond(0.5, 0, 0.2)).with_boundaries(hole1=MOVING),
        1,
    ),
    "two passages": (s.circle(1).move(-2).union(s.circle(1).move(2)), 0),
}

SECTIONS = NAMED | DRAWN
