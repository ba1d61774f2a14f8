"""What must hold for any section and any fluid. DUCTFEM_RANDOM_CASES sets the number of cases."""

import os

import numpy as np
import pytest
import shapely
from pytest import approx

import ductfem as df
from ductfem import fluids

CASES = int(os.environ.get("DUCTFEM_RANDOM_CASES", "12"))
LOOSE, TIGHT = 5e-2, 5e-3


def star_shaped(random, radius, center=(0, 0)):
    """Corners in order of angle, less than half a turn apart, so that no sides cross."""
    count = random.integers(3, 9)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.45, count) + random.random())
    corners = radius * random.uniform(0.35, 1, count) * np.exp(1j * angles / count)
    return np.column_stack([corners.real, corners.imag]) + center


def random_polygon(random, holes):
    shell = star_shaped(random, 1)
    room, inner = shapely.Polygon(shell), []
    while len(inner) < holes:
        hole = star_shaped(random, random.uniform(0.02, 0.3), random.uniform(-0.6, 0.6, 2))
        if room.contains_properly(shapely.Polygon(hole)):
            room = room.difference(shapely.Polygon(hole))
            inner.append(hole)
    return shell, inner


def random_fluid(random, stress):
    """Any of the laws, with its bend near this stress."""
    viscosity, n = 10 ** random.uniform(-3, 2), 10 ** random.uniform(-0.7, 0.4)
    bend, plastic = stress * 10 ** random.uniform(-0.7, 0.5), stress * random.uniform(0.05, 0.8)
    thin, alpha = viscosity * 10 ** random.uniform(-3, -0.5), random.uniform(1.2, 4)
    laws = [
        fluids.Newtonian(viscosity),
        fluids.PowerLaw(viscosity, n),
        fluids.Bingham(plastic, viscosity),
        fluids.HerschelBulkley(plastic, viscosity, n),
        fluids.Casson(plastic, viscosity),
        fluids.Ellis(viscosity, bend, alpha),
        fluids.Meter(viscosity, thin, bend, alpha),
        fluids.ReinerPhilippoff(viscosity, thin, bend),
        fluids.Rabinowitsch(viscosity, bend**-2),
        fluids.Eyring(bend, bend / viscosity),
        fluids.CarreauYasuda(viscosity, thin, viscosity / bend, n),
        fluids.Cross(viscosity, thin, viscosity / bend, random.uniform(0.3, 0.95)),
        fluids.Papanastasiou(fluids.Bingham(plastic, viscosity), 100 * viscosity / stress),
    ]
    return laws[random.integers(len(laws))]


@pytest.mark.parametrize("seed", range(CASES))
def test_a_random_fluid_in_a_random_polygon(seed):
    random = np.random.default_rng(seed)
    shell, holes = random_polygon(random, holes=(0, 1, 0, 2)[seed % 4])
    size, gradient = 10 ** random.uniform(-3, 1), 10 ** random.uniform(0, 4)
    section = df.shapes.polygon(shell, holes).scale(size)
    fluid = random_fluid(random, gradient * section.hydraulic_radius)
    larger = df.shapes.polygon(1.1 * shell, holes[1:]).scale(size)

    loose = df.solve(section, fluid, pressure_gradient=gradient, rtol=LOOSE)
    # The loose solve may be far better than was asked, and the tight one must beat it.
    tighter = min(TIGHT, max(loose.error / 5, 1e-9))
    tight = df.solve(section, fluid, pressure_gradient=gradient, rtol=tighter)
    pushed = df.solve(section, fluid, pressure_gradient=1.2 * gradient, rtol=LOOSE)
    widened = df.solve(larger, fluid, pressure_gradient=gradient, rtol=LOOSE)

    for flow in (loose, tight, pushed, widened):
        assert flow.bounds[0] <= flow.bounds[1]
        assert flow.bounds[0] * (1 - 1e-12) <= flow.flow_rate <= flow.bounds[1] * (1 + 1e-12)
        assert flow.wall_force == approx(flow.pressure_gradient * flow.section.area, rel=1e-9)
    assert loose.error <= LOOSE and tight.error <= tighter
    assert loose.bounds[0] * (1 - 1e-12) <= tight.flow_rate <= loose.bounds[1]
    assert loose.flow_rate == approx(tight.flow_rate, rel=loose.error + tight.error, abs=0)
    assert pushed.flow_rate > tight.flow_rate > 0
    assert widened.flow_rate > tight.flow_rate
