import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx

import ductfem as df
from ductfem.fluids import Bingham, Papanastasiou


def assert_agree(flow, truth):
    value, expected = (getattr(each, flow.solved_for) for each in (flow, truth))
    assert abs(value / expected - 1) <= flow.error + 1e-10 <= 1.001e-4
    assert (
        flow.bounds[0] - 1e-9 * abs(expected) <= expected <= flow.bounds[1] + 1e-9 * abs(expected)
    )
    assert flow.max_velocity == approx(truth.max_velocity, rel=flow.max_velocity_error + 1e-9)


@pytest.mark.parametrize("name", FLUIDS)
def test_slip_in_a_pipe(name):
    wall = df.Wall(slip_coefficient=0.1, slip_exponent=1.5)
    flow = df.solve(
        df.shapes.circle(1).with_boundaries(wall=wall), FLUIDS[name], pressure_gradient=3
    )
    assert_agree(flow, df.exact.pipe(1, FLUIDS[name], pressure_gradient=3, wall=wall))


@pytest.mark.parametrize("drive", [{"pressure_gradient": 0.6}, {"mean_velocity": 0.02}])
def test_a_rigid_plug_slides_below_the_yield_stress(drive):
    wall, fluid = df.Wall(slip_coefficient=0.1), FLUIDS["bingham"]
    flow = df.solve(df.shapes.circle(1).with_boundaries(wall=wall), fluid, **drive)
    assert_agree(flow, df.exact.pipe(1, fluid, wall=wall, **drive))


@pytest.mark.parametrize("yield_stress", [0.5, 30.0], ids=["all sheared", "partly at rest"])
def test_the_sliding_bingham_annulus(yield_stress):
    wire, fluid = df.Wall(velocity=1), Bingham(yield_stress, 1)
    flow = df.solve(
        df.shapes.annulus(0.4, 1).with_boundaries(inner=wire), fluid, pressure_gradient=0
    )
    truth = df.exact.annulus(0.4, 1, fluid, pressure_gradient=0, inner_wall=wire)
    assert_agree(flow, truth)
    r = np.linspace(0.41, 0.99, 20)
    assert flow.velocity(0.6 * r, 0.8 * r) == approx(truth.velocity(r), abs=1e-3)


@pytest.mark.parametrize("m", [1e3, 1e4])
def test_papanastasiou_approaches_the_exact_law_as_one_over_m(m):
    """The plug, of radius r₀, creeps at -ln(1 - r/r₀)/m, which adds 11πr₀³/18m to the flow."""
    bingham = Bingham(0.5, 1)
    limit = df.exact.pipe(1, bingham, pressure_gradient=2).flow_rate
    truth = df.exact.pipe(1, Papanastasiou(bingham, m), pressure_gradient=2)
    assert (truth.flow_rate - limit) * m == approx(11 * np.pi * 0.5**3 / 18, rel=0.01)
    assert_agree(
        df.solve(df.shapes.circle(1), Papanastasiou(bingham, m), pressure_gradient=2), truth
    )
