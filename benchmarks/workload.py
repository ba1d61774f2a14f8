"""A seeded mix of problems such as users pose.

Half are driven by a mean velocity and half by a gradient. Every fluid has a consistency of 1, and
a yield stress of 1 if it has one. The order of the random draws defines the problems: keep it.
"""

from itertools import cycle
from typing import NamedTuple

import numpy as np

import ductfem as df

ASYMMETRIC_SHAPES = ("polygon", "holed", "traced")
_VELOCITY_DECADES = (-3, 3)  # of the mean velocity over the hydraulic radius
_WALL_STRESS_DECADES = (0, 1)


class Recipe(NamedTuple):
    """A section or a fluid as plain data, from which a peer can build its own."""

    kind: str
    maker: str
    arguments: dict


class Problem(NamedTuple):
    shape: Recipe
    law: Recipe
    drive: dict  # one keyword of `solve`, with its value

    def section(self):
        return _section(self.shape)

    def fluid(self):
        return _FLUIDS[self.law.maker](**self.law.arguments)


def problem(seed, number):
    rng = np.random.default_rng([seed, number])
    shape, law = _draw(rng, _SHAPES), _draw(rng, _LAWS)
    return Problem(shape, law, draw_drive(rng, _section(shape).hydraulic_diameter / 4))


def draw_drive(rng, radius):
    if rng.random() < 0.5:
        return {"mean_velocity": radius * 10 ** rng.uniform(*_VELOCITY_DECADES)}
    return {"pressure_gradient": 10 ** rng.uniform(*_WALL_STRESS_DECADES) / radius}


def draw_sections(rng):
    """A (kind, section) for each entry of the shapes."""
    return [(kind, _section(Recipe(kind, *draw(rng)))) for kind, draw in _SHAPES]


def draw_fluid(rng):
    law = _draw(rng, _LAWS)
    return _FLUIDS[law.maker](**law.arguments)


def one_of_each_kind():
    """Easy problems that between them have every kind of shape and fluid, and both drives."""
    rng = np.random.default_rng(0)
    drives = [{"mean_velocity": 1.0}, {"pressure_gradient": 50.0}]
    for shape, law, drive in zip(_SHAPES, cycle(_LAWS), cycle(drives)):
        yield Problem(_draw(rng, [shape]), _draw(rng, [law]), drive)


def _draw(rng, choices):
    kind, draw = choices[rng.choice(len(choices))]
    return Recipe(kind, *draw(rng))


def _section(shape):
    return getattr(df.shapes, shape.maker)(**shape.arguments)


def _star(rng, corners, least_radius=0.45):
    """Corners at uneven angles and radii round the origin, anticlockwise."""
    angles = (np.arange(corners) + rng.uniform(-0.35, 0.35, corners)) * 2 * np.pi / corners
    radii = rng.uniform(least_radius, 1, corners)
    return np.c_[radii * np.cos(angles), radii * np.sin(angles)]


def _annulus(rng):
    inner_radius = rng.uniform(0.3, 0.9)
    eccentricity = rng.choice([0, rng.uniform(0, 0.95), rng.uniform(0, 0.95), 1])
    sizes = {"inner_radius": inner_radius, "outer_radius": 1, "eccentricity": eccentricity}
    return "annulus", sizes


def _rectangle(rng):
    return "rectangle", {"width": 10 ** rng.uniform(0, 1.7), "height": 1}


def _ellipse(rng):
    return "ellipse", {"semi_major": 10 ** rng.uniform(0, 1), "semi_minor": 1}


def _triangle(rng):
    return "isosceles_triangle", {"apex_angle": rng.uniform(15, 140), "height": 1}


def _polygon(rng):
    return "polygon", {"points": _star(rng, rng.integers(5, 14))}


def _holed(rng):
    points = _star(rng, 9, least_radius=0.7)
    hole = 0.3 * _star(rng, 4) + rng.uniform(-0.1, 0.1, 2)
    return "polygon", {"points": points, "holes": [hole]}


def _finned(rng):
    """A channel 2 wide and 1 high, with evenly spaced fins on its floor."""
    fins, height, half = rng.integers(2, 7), rng.uniform(0.3, 0.85), rng.uniform(0.01, 0.06)
    floor = []
    for x in (np.arange(fins) + 1) * 2 / (fins + 1):
        floor += [(x - half, 0), (x - half, height), (x + half, height), (x + half, 0)]
    return "polygon", {"points": [(0, 0), *floor, (2, 0), (2, 1), (0, 1)]}


def _cored(rng):
    sides, core_radius = int(rng.integers(3, 7)), rng.uniform(0.1, 0.45)
    return "regular_polygon", {"sides": sides, "radius": 1, "core_radius": core_radius}


def _traced(rng):
    """A rough pipe, as if traced from a photograph."""
    return "polygon", {"points": _star(rng, 120, least_radius=0.95)}


def _power_law(rng):
    n = rng.choice([rng.uniform(0.15, 1), rng.uniform(0.15, 1), rng.uniform(1, 1.8)])
    return "power-law", {"n": n}


def _carreau(rng):
    floor, n, a = rng.choice([0, 1e-3]), rng.uniform(0.15, 0.8), rng.choice([2, 0.6])
    return "carreau-yasuda", {"infinite_shear_viscosity": floor, "n": n, "a": a}


def _cross(rng):
    return "cross", {"m": rng.uniform(0.4, 0.85)}


def _herschel_bulkley(rng):
    return "herschel-bulkley", {"n": rng.uniform(0.25, 0.9)}


def _papanastasiou(rng):
    return "papanastasiou", {"n": rng.uniform(0.4, 1), "m": 10 ** rng.uniform(2, 4)}


# What is listed twice is drawn twice as often.
_SHAPES = [
    ("annulus", _annulus),
    ("annulus", _annulus),
    ("rectangle", _rectangle),
    ("ellipse", _ellipse),
    ("triangle", _triangle),
    ("polygon", _polygon),
    ("holed", _holed),
    ("finned", _finned),
    ("cored", _cored),
    ("traced", _traced),
]
_LAWS = [
    ("power-law", _power_law),
    ("carreau", _carreau),
    ("cross", _cross),
    ("bingham", lambda rng: ("bingham", {})),
    ("herschel-bulkley", _herschel_bulkley),
    ("herschel-bulkley", _herschel_bulkley),
    ("casson", lambda rng: ("casson", {})),
    ("papanastasiou", _papanastasiou),
]
_FLUIDS = {
    "power-law": lambda n: df.fluids.PowerLaw(1, n),
    "carreau-yasuda": lambda **rest: df.fluids.CarreauYasuda(
        zero_shear_viscosity=1, time_constant=1, **rest
    ),
    "cross": lambda m: df.fluids.Cross(
        zero_shear_viscosity=1, infinite_shear_viscosity=0, time_constant=1, m=m
    ),
    "bingham": lambda: df.fluids.Bingham(1, 1),
    "herschel-bulkley": lambda n: df.fluids.HerschelBulkley(1, 1, n),
    "casson": lambda: df.fluids.Casson(1, 1),
    "papanastasiou": lambda n, m: df.fluids.Papanastasiou(df.fluids.HerschelBulkley(1, 1, n), m),
}
