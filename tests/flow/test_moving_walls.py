"""Errors and bounds where walls move, against the one-dimensional flows of `df.exact`."""

import pytest
from pytest import approx

import ductfem as df
from ductfem import Wall, fluids, shapes


def check(flow, exact, rtol):
    true = getattr(exact, flow.solved_for)
    assert abs(getattr(flow, flow.solved_for) / true - 1) <= flow.error <= rtol
    assert flow.bounds[0] <= true <= flow.bounds[1]


@pytest.mark.parametrize("fluid", [fluids.Bingham(3.5, 1), fluids.PowerLaw(1, 0.5)], ids=str)
@pytest.mark.parametrize("drive", [{"pressure_gradient": -12}, {"mean_velocity": 0.08}], ids=str)
def test_fluid_that_lags_its_pipe(fluid, drive):
    wall = Wall(velocity=0.2)
    flow = df.solve(shapes.circle(1).with_boundaries(wall=wall), fluid, rtol=1e-3, **drive)
    check(flow, df.exact.pipe(1, fluid, wall=wall, **drive), 1e-3)
    assert flow.bounds == approx((getattr(flow, flow.solved_for),) * 2, rel=0.1)


def test_a_pipe_that_carries_back_most_of_its_flow_still_meets_rtol():
    fluid, wall = fluids.Bingham(0.5, 1), Wall(velocity=-0.085)
    flow = df.solve(shapes.circle(1).with_boundaries(wall=wall), fluid, pressure_gradient=2)
    exact = df.exact.pipe(1, fluid, wall=wall, pressure_gradient=2)
    check(flow, exact, 1e-4)
    assert abs(flow.max_velocity - exact.max_velocity) <= 0.085 * flow.max_velocity_error


@pytest.mark.parametrize(
    ("radius", "fluid", "inner", "outer", "speed"),
    [
        (0.743, fluids.Bingham(3.35, 1), Wall(velocity=-0.4), Wall(), 0.087),
        (
            0.573,
            fluids.Casson(1.63, 1),
            Wall(velocity=0.192, slip_coefficient=0.126),
            Wall(),
            0.022,
        ),
        (0.281, fluids.Newtonian(1.25), Wall(), Wall(velocity=0.3), 0.23),
        (0.722, fluids.Bingham(3.45, 1), Wall(velocity=0.213), Wall(), 0.0447),
    ],
    ids=["a plug ahead of both walls", "a plug on a slipping wall", "Newtonian", "little gradient"],
)
def test_an_annulus(radius, fluid, inner, outer, speed):
    section = shapes.annulus(radius, 1).with_boundaries(inner=inner, outer=outer)
    flow = df.solve(section, fluid, mean_velocity=speed)
    exact = df.exact.annulus(
        radius, 1, fluid, inner_wall=inner, outer_wall=outer, mean_velocity=speed
    )
    check(flow, exact, 1e-4)
    top = max(exact.max_velocity, -inner.velocity * (not inner.slip_coefficient))
    assert abs(flow.max_velocity - exact.max_velocity) <= top * (flow.max_velocity_error + 1e-10)


def test_the_top_speed_under_a_given_gradient_counts_the_flow_rates_error():
    fluid, drive = fluids.Casson(0.386433686579058, 1), {"pressure_gradient": 3.4409404207869247}
    inner, outer = Wall(velocity=-0.117766802), Wall(slip_coefficient=0.4554234396)
    section = shapes.annulus(0.407, 1).with_boundaries(inner=inner, outer=outer)
    flow = df.solve(section, fluid, **drive)
    exact = df.exact.annulus(0.407, 1, fluid, inner_wall=inner, outer_wall=outer, **drive)
    assert abs(flow.max_velocity - exact.max_velocity) <= -inner.velocity * flow.max_velocity_error


def test_a_thickening_fluid_driven_against_its_wall():
    fluid, drive = fluids.PowerLaw(1, 1.964099446), {"pressure_gradient": -315.72748}
    inner, outer = Wall(velocity=0.974237695), Wall(slip_coefficient=0.001918196)
    section = shapes.annulus(0.635, 1).with_boundaries(inner=inner, outer=outer)
    exact = df.exact.annulus(0.635, 1, fluid, inner_wall=inner, outer_wall=outer, **drive)
    check(df.solve(section, fluid, **drive), exact, 1e-4)


def test_a_wall_that_slips_past_a_fluid_at_rest():
    """Its stress, 0.057 / 0.26, is a quarter of the yield stress."""
    rod = Wall(velocity=0.057, slip_coefficient=0.26)
    section = shapes.annulus(0.62, 1).with_boundaries(inner=rod)
    assert df.solve(section, fluids.Bingham(0.85, 1), pressure_gradient=1).flow_rate == 0
    with pytest.raises(df.InputError, match="range of gradients"):
        df.solve(section, fluids.Bingham(0.85, 1), flow_rate=0)


@pytest.mark.parametrize("speed", [-0.5, 1])
def test_surge_and_swab_have_narrow_bounds(speed):
    hole = shapes.annulus(0.0635, 0.108, eccentricity=0.5)
    section = hole.with_boundaries(inner=Wall(velocity=speed))
    flow = df.solve(section, fluids.Bingham(7, 0.02), flow_rate=0.0063)
    assert 0 < flow.bounds[1] - flow.bounds[0] < 0.01 * flow.pressure_gradient
