"""Pipes, slits and annuli with seeded fluids, against a method that shares nothing with ours.

That is the exact velocity, finite volumes across the gap, and Talbot's inversion of the Laplace
transform along the duct, with the contour of Abate and Valkó.
"""

import numpy as np
import pytest
from scipy.linalg import solve_banded

import ductfem as df
from ductfem import fluids

CELLS, TALBOT, REFERENCE_ERROR = 4000, 16, 2e-7


def transform(s, capacity, conductance, heated):
    """Of the heat that has entered, for a unit step on the heated ends."""
    ends = conductance * np.r_[heated[0], np.ones(len(capacity) - 1), heated[1]]
    bands = np.array([-ends[:-1], ends[:-1] + ends[1:] + s * capacity, -ends[1:]])
    load = np.r_[ends[0], np.zeros(len(capacity) - 2), ends[-1]]
    return capacity @ solve_banded((1, 1), bands, load + 0j) / capacity.sum() / s


def decay_rates(velocity, low, high, is_round, heated, diameter, x, cells):
    """The local and the mean -d ln θ/dx."""
    stations = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 2 * cells + 1)) ** 2
    faces, centres = stations[::2], stations[1::2]
    volumes = np.diff(faces) * (centres if is_round else 1)
    u = velocity(centres)
    capacity = volumes * u / np.average(u, weights=volumes) / diameter**2
    conductance = (faces if is_round else 1) / np.diff(np.r_[low, centres, high])
    angle = np.pi * np.arange(1, TALBOT) / TALBOT
    cot = 1 / np.tan(angle)
    s = 0.4 * TALBOT / x * np.r_[1, angle * (cot + 1j)]
    weights = 0.4 / x * np.exp(x * s) * np.r_[0.5, 1 + 1j * (angle + (angle * cot - 1) * cot)]
    terms = weights * [transform(each, capacity, conductance, heated) for each in s]
    entered, rate = terms.sum().real, (terms @ s).real
    return np.array([rate / (1 - entered), -np.log1p(-entered) / x])


def reference(*problem):
    coarse, fine = (decay_rates(*problem, cells) for cells in (CELLS, 2 * CELLS))
    return (4 * fine - coarse) / 3


def draw_fluid(rng):
    """For a mean wall stress of one."""
    n, plug = rng.uniform(0.2, 1.5), rng.uniform(0.1, 0.95)
    return [
        fluids.PowerLaw(1, n),
        fluids.Bingham(plug, 1),
        fluids.HerschelBulkley(plug, 1, min(n + 0.2, 1)),
        fluids.Casson(plug, 1),
        fluids.CarreauYasuda(10, 0, 30, n),
    ][rng.integers(5)]


@pytest.mark.parametrize(
    "seed",
    # With 39, two flows of one order have the same elements at the wall, and the same error.
    [pytest.param(n, marks=() if n in (0, 1, 2, 4, 39) else pytest.mark.slow) for n in range(120)],
)
def test_the_error_is_true_and_within_the_tolerance(seed):
    rng = np.random.default_rng(seed)
    fluid, inner = draw_fluid(rng), rng.uniform(0.1, 0.9)
    wall = df.Wall(slip_coefficient=rng.choice([0, 0, 10 ** rng.uniform(-3, 0)]))
    one_side, kind = bool(rng.integers(2)), ("pipe", "slit", "annulus")[seed % 3]
    if kind == "pipe":
        section, sizes, span = df.shapes.circle(1), [1], (0, 1)
        insulated, heated, share = [], (0, 1), 1
    elif kind == "slit":
        section, sizes, span = df.shapes.slit(2), [2], (-1, 1)
        insulated, heated, share = ["top"] * one_side, (1, not one_side), 1 - one_side / 2
    else:
        section, sizes, span = df.shapes.annulus(inner, 1), [inner, 1], (inner, 1)
        insulated, heated = ["outer"] * one_side, (1, not one_side)
        share = inner / (1 + inner) if one_side else 1
    walls = {"inner_wall": wall, "outer_wall": wall} if kind == "annulus" else {"wall": wall}
    section = section.with_boundaries(dict.fromkeys(section._walls, wall))
    gradient = 1 / section.hydraulic_radius
    exact = getattr(df.exact, kind)(*sizes, fluid, pressure_gradient=gradient, **walls)

    rtol = rng.choice([1e-2, 1e-3, 1e-4, 1e-4])
    flow = df.solve(section, fluid, pressure_gradient=gradient)
    heat = df.nusselt(flow, insulated=insulated, rtol=rtol)
    problem = exact.velocity, *span, kind != "slit", heated, section.hydraulic_diameter
    for x in 10 ** rng.uniform([-8, -3], [-3, -0.7]):
        expected = reference(*problem, x) / (4 * share)
        error = heat.entrance_error(x)
        assert error <= rtol
        assert [heat.local(x), heat.mean(x)] == pytest.approx(expected, rel=error + REFERENCE_ERROR)
