"""The top speed and its error, where a summit is hard to find or to resolve."""

import pytest

import ductfem as df
from ductfem import fluids, shapes


def four_fins(half_width, height):
    outline = [(-half_width, 0), (-half_width, height), (half_width, height), (half_width, 0)]
    fins = [(0.4 * k + x, y) for k in range(1, 5) for x, y in outline]
    return shapes.polygon([(0, 0), *fins, (2, 0), (2, 1), (0, 1)])


def assert_peak(flow, true, doubt=0.0):
    assert abs(flow.max_velocity / true - 1) <= flow.max_velocity_error + doubt
    assert flow.max_velocity_error <= 1e-4


@pytest.mark.parametrize(
    ("radius", "fluid", "speed"),
    [
        (0.5, fluids.PowerLaw(1, 3), 1.0),
        (0.3, fluids.PowerLaw(1, 1.8), 1.0),
        (0.7935822752677778, fluids.Bingham(1, 1), 0.13254876844016703),
    ],
    ids=str,
)
def test_a_ring_of_summits_meets_the_tolerance(radius, fluid, speed):
    """A thickening fluid's is a sharp ridge. The truth is the one-dimensional flow."""
    flow = df.solve(shapes.annulus(radius, 1), fluid, mean_velocity=speed)
    assert_peak(flow, df.exact.annulus(radius, 1, fluid, mean_velocity=speed).max_velocity)


@pytest.mark.parametrize(
    ("section", "fluid", "drive"),
    [
        (
            shapes.regular_polygon(6, 1, core_radius=0.3251988247813815),
            fluids.Cross(1, 0, 1, 0.682955908459032),
            {"mean_velocity": 0.002440370319574651},
        ),
        (
            shapes.regular_polygon(6, 1, core_radius=0.1832561496319436),
            fluids.Bingham(1, 1),
            {"mean_velocity": 15.426670344978465},
        ),
        (
            shapes.rectangle(15.660858942983348, 1),
            fluids.Bingham(1, 1),
            {"pressure_gradient": 9.009186156625114},
        ),
        (
            shapes.rectangle(42.180834732305016, 1),
            fluids.Casson(1, 1),
            {"mean_velocity": 1.4641439880775295},
        ),
        (
            shapes.rectangle(29.52, 1),
            fluids.HerschelBulkley(1, 1, 0.8146),
            {"pressure_gradient": 11},
        ),
    ],
    ids=["low hills", "small plugs", "a flat ridge", "a long plug", "a long thin plug"],
)
def test_a_nearly_level_ridge_agrees_with_a_tighter_solve(section, fluid, drive):
    tighter = df.solve(section, fluid, rtol=3e-6, **drive)
    flow = df.solve(section, fluid, **drive)
    assert_peak(flow, tighter.max_velocity, tighter.max_velocity_error)


@pytest.mark.parametrize(
    ("section", "fluid", "drive", "options"),
    [
        (
            shapes.regular_polygon(6, 1, core_radius=0.2265566322351559),
            fluids.Cross(1, 0, 1, 0.4566965369301694),
            {"pressure_gradient": 15.442159893736902},
            {"rtol": 2e-3, "order": 5},
        ),
        (
            shapes.annulus(0.8619465952799412, 1, 0.5769177172700771),
            fluids.CarreauYasuda(1, 0.001, 1, 0.47184239105193515),
            {"mean_velocity": 0.04630273770784189},
            {"rtol": 1e-5},
        ),
        (
            four_fins(0.058402, 0.76782),
            fluids.CarreauYasuda(1, 0, 1, 0.6915671157293215, 0.6),
            {"mean_velocity": 0.0003538015526198912},
            {},
        ),
    ],
    ids=["a triangle with two low stresses", "a ridge that leaves its triangle", "a long hill"],
)
def test_a_place_that_only_seems_the_top_does_not_hide_it(section, fluid, drive, options):
    tighter = df.solve(section, fluid, rtol=1e-7, **drive)
    flow = df.solve(section, fluid, **drive, **options)
    assert flow.max_velocity == pytest.approx(tighter.max_velocity, rel=flow.max_velocity_error)


@pytest.mark.parametrize(
    "fluid", [fluids.Bingham(1, 1), fluids.HerschelBulkley(1, 1, 0.5)], ids=str
)
def test_a_plug_near_arrest_has_the_speed_of_the_one_dimensional_flow(fluid):
    drive = {"pressure_gradient": 4 / 0.98}
    flow = df.solve(shapes.annulus(0.5, 1), fluid, **drive)
    assert_peak(flow, df.exact.annulus(0.5, 1, fluid, **drive).max_velocity)


@pytest.mark.parametrize("rtol", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize(
    ("section", "true"),
    [
        (shapes.ellipse(2, 1), 2 / 5),
        (shapes.isosceles_triangle(60, 3), 1 / 3),
        (shapes.film(1), 1 / 2),
    ],
    ids=["ellipse", "equilateral", "film"],
)
def test_a_newtonian_peak_lies_within_its_bounds(section, true, rtol):
    """Boussinesq's a²b²/2(a² + b²) and h²/27, and Nusselt's h²/2."""
    flow = df.solve(section, fluids.Newtonian(1), pressure_gradient=1, rtol=rtol)
    low, high = flow.max_velocity_bounds
    assert low <= true <= high
    assert high - low <= 2 * rtol * true


@pytest.mark.parametrize(("radius", "rtol"), [(0.99, 1e-8), (0.997, 1e-6), (0.999, 1e-7)])
def test_the_bounds_hold_round_a_thin_ring_where_digits_cancel(radius, rtol):
    fluid = fluids.Newtonian(1)
    flow = df.solve(shapes.annulus(radius, 1), fluid, pressure_gradient=1, rtol=rtol)
    low, high = flow.max_velocity_bounds
    assert low <= df.exact.annulus(radius, 1, fluid, pressure_gradient=1).max_velocity <= high
    assert flow.max_velocity_error <= rtol


def test_a_slender_ellipse_is_refined_to_round_off():
    """Boussinesq's peak again. Round-off decides whether the tightest tolerance is just met."""
    try:
        found = df.geometric_parameters(shapes.ellipse(1000, 1), rtol=1e-10)
    except df.ConvergenceError as stop:
        found = stop.best
    assert found.error < 1e-9
    low, high = found.flow.max_velocity_bounds
    assert low <= 1e6 / 2 / (1e6 + 1) <= high


def test_no_bounds_are_claimed_for_the_peak_of_another_fluid():
    flow = df.solve(shapes.circle(1), fluids.PowerLaw(1, 0.5), pressure_gradient=1)
    assert flow.max_velocity_bounds is None
