import math
import pickle

import numpy as np
import pytest
from fluid_cases import FLUIDS

import ductfem as df

PIPE = df.shapes.circle(1)
BINGHAM = df.fluids.Bingham(0.5, 1)


def exact_flows(fluid, gradients, **wall):
    return np.array(
        [df.exact.pipe(1, fluid, pressure_gradient=g, **wall).flow_rate for g in gradients]
    )


@pytest.fixture(scope="module")
def from_rest():
    return df.flow_curve(PIPE, BINGHAM, pressure_gradient=(0, 10), rtol=1e-2)


@pytest.mark.parametrize("n", [0.4, 2])
def test_a_power_law_takes_one_solve_and_holds_everywhere(n):
    fluid, gradients = df.fluids.PowerLaw(3, n), np.geomspace(1e-6, 1e6, 5)
    curve, flows = df.flow_curve(PIPE, fluid), exact_flows(fluid, gradients)
    assert curve.solves == 1
    assert curve.flow_rate(gradients) == pytest.approx(flows, rel=curve.error, abs=0)
    assert curve.pressure_gradient(flows) == pytest.approx(gradients, rel=curve.error, abs=0)


def test_a_bent_curve_meets_the_exact_pipe_flow_both_ways():
    fluid = df.fluids.CarreauYasuda(1, 0.01, 1, 0.5)
    curve = df.flow_curve(PIPE, fluid, flow_rate=(0.05, 100))
    flows = np.geomspace(0.05, 100, 40)
    gradients = [df.exact.pipe(1, fluid, flow_rate=q).pressure_gradient for q in flows]
    assert curve.error <= 1e-3
    assert curve.solves < 30
    assert curve.flow_rate(gradients) == pytest.approx(flows, rel=curve.error)
    assert curve.pressure_gradient(flows) == pytest.approx(gradients, rel=curve.error)


def test_a_yield_stress_curve_follows_buckingham_and_reiner(from_rest):
    gradients = 1 + np.geomspace(0.051, 9, 40)
    flows = math.pi * gradients / 8 * (1 - 4 / 3 / gradients + gradients**-4 / 3)
    assert from_rest.flow_rate(gradients) == pytest.approx(flows, rel=from_rest.error)
    assert from_rest.flow_rate([0, 0.5, 0.99]).tolist() == [0, 0, 0]


@pytest.mark.parametrize("name", ["bingham", "herschel-bulkley", "casson"])
def test_gradients_are_right_down_to_arrest(name):
    curve = df.flow_curve(PIPE, FLUIDS[name], pressure_gradient=(0, 3))
    gradients = 2 * FLUIDS[name].yield_stress * (1 + np.geomspace(1e-5, 0.1, 30))
    flows = exact_flows(FLUIDS[name], gradients)
    assert curve.pressure_gradient(flows) == pytest.approx(gradients, rel=1e-3)


@pytest.mark.parametrize("name", ["carreau-yasuda", "papanastasiou", "sisko"])
def test_flows_are_right_down_to_rest_without_a_yield_stress(name):
    curve = df.flow_curve(PIPE, FLUIDS[name], pressure_gradient=(0, 1e5))
    gradients = np.geomspace(1e-6, 1e5, 60)
    flows = exact_flows(FLUIDS[name], gradients)
    assert curve.error <= 1e-3
    assert curve.flow_rate(gradients) == pytest.approx(flows, rel=curve.error, abs=0)
    assert curve.pressure_gradient(flows) == pytest.approx(gradients, rel=curve.error, abs=0)


def test_the_slope_is_that_of_buckingham_and_reiner(from_rest):
    gradients = np.array([0.5, 1.2, 2, 5, 9])
    slopes = np.maximum(math.pi / 8 * (1 - gradients**-4), 0)
    assert from_rest._flow_and_slope(gradients)[1] == pytest.approx(slopes, rel=2e-2)


def test_a_plug_that_slides_is_covered_down_to_rest():
    wall, gradients = df.Wall(slip_coefficient=0.2), np.geomspace(1e-6, 4, 30)
    section = PIPE.with_boundaries(wall=wall)
    curve = df.flow_curve(section, BINGHAM, pressure_gradient=(0, 4), rtol=1e-2)
    flows = exact_flows(BINGHAM, gradients, wall=wall)
    assert curve.flow_rate(gradients) == pytest.approx(flows, rel=curve.error, abs=0)


def test_the_two_directions_are_inverses_down_to_rest_and_odd(from_rest):
    flows = np.geomspace(1e-9, 3, 50)
    assert from_rest.flow_rate(from_rest.pressure_gradient(flows)) == pytest.approx(flows, rel=1e-9)
    assert from_rest.pressure_gradient(-1.0) == -from_rest.pressure_gradient(1.0)
    assert from_rest.pressure_gradient(0) == 0
    assert pickle.loads(pickle.dumps(from_rest)).flow_rate(3) == from_rest.flow_rate(3)


def test_slip_bends_a_power_law():
    fluid, wall = df.fluids.PowerLaw(1, 0.5), df.Wall(slip_coefficient=0.2)
    section = PIPE.with_boundaries(wall=wall)
    curve = df.flow_curve(section, fluid, pressure_gradient=(0.5, 8), rtol=1e-2)
    gradients = [0.5, 1.3, 7]
    assert curve.flow_rate(gradients) == pytest.approx(
        exact_flows(fluid, gradients, wall=wall), rel=curve.error
    )


@pytest.mark.parametrize("value", [10.1, -11, math.nan, [1, math.inf]])
def test_it_never_extrapolates(from_rest, value):
    with pytest.raises(df.InputError, match="outside the curve's range"):
        from_rest.flow_rate(value)


@pytest.mark.parametrize(
    ("section", "options", "message"),
    [
        (PIPE, {}, "exactly one"),
        (PIPE, {"pressure_gradient": 5}, "not a range"),
        (PIPE, {"pressure_gradient": (5, 2)}, "not a range"),
        (PIPE, {"pressure_gradient": (0, 0.9)}, "nothing flows"),
        (PIPE, {"pressure_gradient": (2, 3), "rtol": 1}, "rtol"),
        (PIPE.with_boundaries(wall=df.Wall(velocity=1)), {"flow_rate": (0, 1)}, "a wall moves"),
    ],
)
def test_bad_input(section, options, message):
    with pytest.raises(df.InputError, match=message):
        df.flow_curve(section, BINGHAM, **options)
