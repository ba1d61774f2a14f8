import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.optimize import brentq

import ductfem as df
from ductfem import shapes
from ductfem.flow.result import field_of
from ductfem.fluids import Bingham, Casson, HerschelBulkley


def is_closed(line):
    return bool((line[0] == line[-1]).all())


@pytest.mark.parametrize(
    "fluid",
    [Bingham(0.5, 1), Bingham(0.9, 1), HerschelBulkley(0.4, 1, 0.5), Casson(0.3, 1)],
    ids=str,
)
def test_the_plug_in_a_pipe_has_the_radius_at_which_the_stress_yields(fluid):
    radius = fluid.yield_stress
    flow = df.solve(shapes.circle(1), fluid, pressure_gradient=2)
    assert flow.plug_fraction == approx(radius**2, rel=5e-3)
    assert flow.dead_fraction == 0
    (surface,) = flow.yield_surfaces
    assert is_closed(surface)
    assert np.hypot(*surface.T) == approx(radius, abs=0.01)  # 1% of the pipe's radius
    assert (flow.shear_rate(0.9 * radius, 0), flow.viscosity(0, 0)) == (0, np.inf)
    assert flow.shear_rate(0, 0.97) == approx(fluid.shear_rate(0.97), rel=2e-2)


def test_a_plug_smaller_than_the_elements_is_still_rigid():
    flow = df.solve(shapes.circle(1), Bingham(2e-3, 1), pressure_gradient=2)
    assert flow.shear_rate(0, 0) == 0
    assert flow.plug_fraction < 1e-4


def test_the_plug_in_an_annulus_is_a_ring_in_balance():
    fluid = Bingham(0.5, 1)
    flow = df.solve(shapes.annulus(0.5, 1), fluid, pressure_gradient=4, rtol=1e-3)
    truth = df.exact.annulus(0.5, 1, fluid, pressure_gradient=4)
    inner = brentq(lambda r: abs(truth.stress(r)) - 0.5, 0.5, 0.72)
    outer = inner + 2 * 0.5 / 4
    radii = sorted((np.hypot(*line.T) for line in flow.yield_surfaces), key=np.mean)
    assert radii == [approx(inner, abs=5e-3), approx(outer, abs=5e-3)]
    assert flow.plug_fraction == approx((outer**2 - inner**2) / 0.75, rel=1e-2)


@pytest.mark.parametrize(
    ("section", "fluid", "corners"),
    [
        (shapes.l_shape(), Bingham(0.5, 1), 5),
        (shapes.rectangle(2, 2), Bingham(0.9, 1), 4),
        (shapes.rectangle(3, 1), Casson(0.5, 1), 4),
    ],
    ids=["L", "square", "rectangle"],
)
def test_there_is_one_plug_and_a_dead_zone_in_each_convex_corner(section, fluid, corners):
    flow = df.solve(section, fluid, pressure_gradient=2, rtol=1e-3)
    assert sorted(map(is_closed, flow.yield_surfaces)) == [False] * corners + [True]
    assert 0 < flow.dead_fraction < flow.plug_fraction
    # The yield stress round the plug balances the pressure on it.
    (plug,) = filter(is_closed, flow.yield_surfaces)
    perimeter = shapely.LineString(plug).simplify(0.005).length  # less its finest zigzags
    assert fluid.yield_stress * perimeter == approx(2 * flow.plug_fraction * section.area, rel=0.02)
    sample = field_of(flow).sample()
    assert sample.stress[sample.shear_rate == 0].max() <= fluid.yield_stress


def test_a_slow_plug_in_the_narrow_gap_is_not_dead():
    section = shapes.annulus(0.0635, 0.10795, 0.6)
    flow = df.solve(section, HerschelBulkley(5, 0.4, 0.6), flow_rate=0.018927)
    assert flow.shear_rate(0.099, 0) == 0
    assert 0 < flow.velocity(0.099, 0) < 1e-3 * flow.max_velocity
    assert flow.dead_fraction == 0
    assert [is_closed(line) for line in flow.yield_surfaces] == [True, True]


@pytest.mark.parametrize(("radius", "plug", "dead"), [(0.09, 0, 0.09**2), (0.108, 0.1**2, 0)])
def test_a_narrow_pipe_beside_a_wide_one_is_dead_only_below_its_own_limit(radius, plug, dead):
    section = shapes.circle(1).union(shapes.circle(radius).move(2, 0))
    flow = df.solve(section, Bingham(0.1, 1), pressure_gradient=2, mesh_size=0.05)
    assert flow.plug_fraction == approx((0.1**2 + plug) / (1 + radius**2), rel=0.03)
    assert flow.dead_fraction == approx(dead / (1 + radius**2), rel=0.01)


def test_a_plug_that_slides_whole_is_not_dead():
    section = shapes.rectangle(2, 1)
    section = section.with_boundaries(
        dict.fromkeys(section.boundaries, df.Wall(slip_coefficient=1))
    )
    flow = df.solve(section, Bingham(1, 1), pressure_gradient=1)
    assert (flow.plug_fraction, flow.dead_fraction, flow.yield_surfaces) == (1, 0, [])


def test_a_sliding_wire_leaves_a_dead_ring_on_the_pipe():
    """The stress is τ_y R/r out to the yield radius R, so V = τ_y (R ln(R/r_i) - R + r_i)/μ."""
    speed = 0.7 * np.log(0.7 / 0.4) - 0.3
    section = shapes.annulus(0.4, 1).with_boundaries(inner=df.Wall(velocity=speed))
    flow = df.solve(section, Bingham(1, 1), pressure_gradient=0, rtol=1e-3)
    assert flow.plug_fraction == 0
    assert flow.dead_fraction == approx((1 - 0.7**2) / (1 - 0.4**2), rel=1e-2)
