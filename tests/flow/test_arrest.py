import math

import pytest
from pytest import approx

import ductfem as df
from ductfem import shapes
from ductfem.fluids import Bingham, Casson, HerschelBulkley, Newtonian

# Cheeger constants; for the polygons, by Kawohl and Lachand-Robert's formula.
LIMITS = {
    "circle": (shapes.circle(1), 2),
    "annulus": (shapes.annulus(0.5, 1), 4),
    "square": (shapes.rectangle(2, 2), (2 + math.sqrt(math.pi)) / 2),
    "triangle": (shapes.polygon([(0, 0), (4, 0), (0, 3)]), (12 + math.sqrt(24 * math.pi)) / 12),
    "half-full pipe": (shapes.circle(1).fill(1), 2),
    # No part has less wall for its area than the whole, as the corners are blunt.
    "fuller pipe": (shapes.circle(1).fill(1.5), 16 * math.pi / (8 * math.pi + 3 * math.sqrt(3))),
    "two pipes": (shapes.circle(1).union(shapes.circle(0.5).move(3, 0)), 2),
}
FLUID = Bingham(3, 1)


@pytest.mark.parametrize("name", LIMITS)
def test_the_arrest_limit_is_a_lower_bound_within_a_thousandth(name):
    section, limit = LIMITS[name]
    found = df.critical_pressure_gradient(section, FLUID)
    assert 3 * limit * (1 - 1e-3) <= found <= 3 * limit * (1 + 1e-9)


@pytest.mark.parametrize("name", LIMITS)
def test_nothing_flows_just_below_the_limit(name):
    section, limit = LIMITS[name]
    flow = df.solve(section, FLUID, pressure_gradient=0.99 * 3 * limit)
    assert flow.arrested
    assert (flow.flow_rate, flow.max_velocity, flow.bounds) == (0, 0, (0, 0))
    assert (flow.plug_fraction, flow.dead_fraction, flow.yield_surfaces) == (0, 1, [])
    assert flow.wall_force == approx(flow.pressure_gradient * section.area, rel=1e-4)
    assert flow.shear_rate(*flow.max_velocity_location) == 0


def test_an_arrested_flow_says_what_gradient_it_needs():
    flow = df.solve(shapes.circle(1), Casson(3, 1), pressure_gradient=1)
    assert flow.critical_pressure_gradient == approx(6, rel=1e-3)
    assert f"needs {flow.critical_pressure_gradient:.4g} Pa/m" in repr(flow)


@pytest.mark.parametrize("name", ["square", "triangle"])
def test_corners_let_the_fluid_flow_below_kozickis_limit(name):
    section, limit = LIMITS[name]
    gradient = 1.05 * 3 * limit
    assert gradient * section.hydraulic_radius < FLUID.yield_stress
    flow = df.solve(section, FLUID, pressure_gradient=gradient, rtol=1e-2)
    assert not flow.arrested
    assert 0 < flow.bounds[0] < flow.flow_rate


def test_the_limit_between_fins_is_the_same_with_and_without_a_mirror():
    def channel(lean):
        fins = [(x + dx, y) for x in (9, 19) for dx, y in [(0, 0), (0.5, 8), (1.5, 8), (2, 0)]]
        return shapes.polygon([(0, 0), *fins, (30, 0), (30, 12), (lean, 12)])

    folded, whole = (df.critical_pressure_gradient(channel(x), FLUID, rtol=4e-3) for x in (0, 1e-4))
    assert folded == approx(whole, rel=4e-3)


@pytest.mark.parametrize("fluid", [FLUID, HerschelBulkley(3, 1, 0.5)], ids=str)
@pytest.mark.parametrize(
    "name", ["circle", "annulus", "square", pytest.param("triangle", marks=pytest.mark.slow)]
)
def test_the_tolerance_is_met_at_99_percent_of_the_limit(name, fluid):
    section, limit = LIMITS[name]
    drive = {"pressure_gradient": 3 * limit / 0.99}
    flow = df.solve(section, fluid, rtol=1e-3, **drive)
    if name == "circle":
        truth = df.exact.pipe(1, fluid, **drive)
    elif name == "annulus":
        truth = df.exact.annulus(0.5, 1, fluid, **drive)
    else:
        truth = df.solve(section, fluid, rtol=2e-4, **drive)
    assert flow.flow_rate > 0
    assert flow.error <= 1e-3
    assert abs(flow.flow_rate / truth.flow_rate - 1) <= flow.error + getattr(truth, "error", 0)
    assert flow.bounds[0] <= truth.flow_rate <= flow.bounds[1]


def test_a_layer_that_a_coarser_mesh_held_too_thin_is_set_free():
    """Left thin, it would have the mesh refined without end, at 99% of the limit."""
    section, limit = LIMITS["square"]
    flow = df.solve(section, FLUID, pressure_gradient=3 * limit / 0.99, max_unknowns=60_000)
    assert max(flow.error, flow.max_velocity_error) <= 1e-4


def test_there_is_no_limit_without_a_yield_stress_or_a_wall_to_stick_to():
    slippery = shapes.circle(1).with_boundaries(wall=df.Wall(slip_coefficient=1))
    assert df.critical_pressure_gradient(shapes.circle(1), Newtonian(1)) == 0
    assert df.critical_pressure_gradient(slippery, FLUID) == 0
