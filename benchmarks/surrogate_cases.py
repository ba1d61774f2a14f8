"""Thirty sections, each with seeded fluids and drives.

Four fluids in five, and all drives, are drawn as the workload's are. The order of the random draws
defines the cases: keep it.
"""

import numpy as np

import ductfem as df
from benchmarks import workload
from ductfem import fluids, shapes

_SHARE_OF_OTHER_FLUIDS = 0.2


def sections(seed):
    """(kind, section). Traced outlines are left out, since a reference takes seconds on one."""
    rng = np.random.default_rng([seed, 0, 0, 1])
    drawn = [each for _ in range(2) for each in workload.draw_sections(rng) if each[0] != "traced"]
    between, surface = rng.uniform, df.Free()
    return [
        *drawn,
        ("pipe", shapes.circle(1)),
        ("square", shapes.rectangle(1, 1)),
        ("part-filled pipe", shapes.circle(1).fill(between(0.4, 1.6))),
        ("open channel", shapes.trapezoid(1, between(1.5, 4), 1).with_boundaries(top=surface)),
        ("L", shapes.l_shape(2, thickness=between(0.5, 1.2))),
        ("cusped star", shapes.cusped_star(int(rng.integers(3, 5)))),
        ("sector", shapes.sector(between(30, 300))),
        ("stadium", shapes.stadium(between(2, 6), 1)),
        ("rod array", shapes.rod_array(between(1.05, 1.5))),
        ("rod bundle", shapes.rod_bundle(7, between(1.15, 1.4))),
        ("rounded rectangle", shapes.rectangle(between(1, 3), 1, between(0.1, 0.4))),
        ("two passages", shapes.circle(1).union(shapes.rectangle(between(1, 2), 1).move(x=3))),
    ]


def case(seed, place, section, number):
    """A fluid that has set up no table yet, and its drive, for the section in this place."""
    rng = np.random.default_rng([seed, place, number, 2])
    is_other = rng.random() < _SHARE_OF_OTHER_FLUIDS
    fluid = _OTHERS[rng.integers(len(_OTHERS))](rng) if is_other else workload.draw_fluid(rng)
    return fluid, workload.draw_drive(rng, section.hydraulic_radius)


def _noisy_table(rng):
    rates = np.geomspace(1e-4, 1e5, 28)
    return fluids.Table(rates, rates ** rng.uniform(0.3, 0.8) * np.exp(rng.normal(0, 0.02, 28)))


def _thinning_then_thickening(rng):
    n, onset = rng.uniform(0.3, 0.7), 10 ** rng.uniform(0, 2)
    return fluids.FromViscosity(lambda rate: rate ** (n - 1) * (1 + (rate / onset) ** 2) ** 0.4)


_OTHERS = [
    lambda rng: fluids.Ellis(1, 10 ** rng.uniform(-0.5, 0.7), rng.uniform(1.5, 4)),
    lambda rng: fluids.Meter(1, 10 ** rng.uniform(-3, -1), 2, rng.uniform(2, 4)),
    lambda rng: fluids.Eyring(rng.uniform(1, 4), 1),
    lambda rng: fluids.Sisko(10 ** rng.uniform(-3, -1), 1, rng.uniform(0.15, 0.6)),
    lambda rng: fluids.RobertsonStiff(1, 1, rng.uniform(0.3, 0.9)),
    _noisy_table,
    _thinning_then_thickening,
]
