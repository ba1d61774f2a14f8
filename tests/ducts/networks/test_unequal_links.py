"""Power laws in pipes, whose resistances add in series and in parallel in closed form."""

import math

import numpy as np
import pytest

from ductfem import Segment, solve_network
from ductfem.fluids import PowerLaw
from ductfem.shapes import circle

INDICES = pytest.mark.parametrize("n", [0.2, 0.5, 1, 2])


def resistance(radius, n):
    """ΔP/Qⁿ of a unit length and consistency, by Ostwald and de Waele's pipe flow."""
    return 2 / radius * ((3 * n + 1) / (n * math.pi * radius**3)) ** n


def solved(pipes, n, **options):
    links = [(a, b, Segment(circle(radius), 1.0)) for a, b, radius in pipes]
    return solve_network(links, PowerLaw(1, n), **options)


@INDICES
@pytest.mark.parametrize("narrow", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("rtol", [1e-2, 1e-6])
def test_wide_links_beside_a_narrow_one_divide_the_flow_by_their_laws(n, narrow, rtol):
    pipes = [(0, 1, 1), (0, 1, 0.7), (1, 2, narrow), (2, 3, 1), (2, 3, 0.5)]
    flow = solved(pipes, n, pressures={0: 1e5, 3: 0}, rtol=rtol)
    first, second = (np.array([1, r]) ** (3 + 1 / n) for r in (0.7, 0.5))
    total = resistance(narrow, n) + resistance(1, n) * (first.sum() ** -n + second.sum() ** -n)
    shares = np.r_[first / first.sum(), 1, second / second.sum()]
    assert np.abs(flow.flow_rates / (1e5 / total) ** (1 / n) - shares).max() <= flow.error + 1e-12
    assert flow.error <= rtol


@INDICES
def test_a_chamber_that_only_capillaries_reach_has_the_pressure_between_them(n):
    pipes = [(0, 3, 0.5), (0, 1, 1e-6), (1, 2, 0.8), (2, 3, 2e-6)]
    flow = solved(pipes, n, pressures={0: 1e5, 3: 0})
    before, after = resistance(1e-6, n), resistance(2e-6, n)
    assert abs(flow.pressures[1] / 1e5 - after / (before + after)) <= flow.error + 1e-12
    assert flow.flow_rates[1:] == pytest.approx((1e5 / (before + after)) ** (1 / n), 1e-3, 0)


def test_a_thickening_fluid_meets_a_tight_tolerance_beside_a_wide_dead_loop():
    pipes = [(0, 1, 2e-3), (1, 2, 1e-3), (1, 3, 0.05), (3, 4, 0.03), (4, 1, 0.04)]
    flow = solved(pipes, 2, pressures={0: 1e4, 2: 0}, rtol=1e-8)
    rate = math.sqrt(1e4 / (resistance(2e-3, 2) + resistance(1e-3, 2)))
    assert flow.flow_rates == pytest.approx([rate, rate, 0, 0, 0], 1e-8, 0)
