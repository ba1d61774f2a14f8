import math
import warnings

import numpy as np
import pytest
from pytest import approx

from ductfem import DuctfemWarning, InputError, fluids
from ductfem.engineering import drag_reduction, turbulent_flow
from ductfem.kozicki import Duct

PIPE = Duct(0.25, 0.75, 0.025, area=math.pi * 0.05**2)
WATER = fluids.Newtonian(1e-3)


def test_prandtls_smooth_pipe_law():
    speed = np.array([0.04, 1, 100])
    flow = turbulent_flow(PIPE, WATER, density=1000, flow_rate=speed * PIPE.area)
    friction = flow.pressure_gradient * 0.1 / (2000 * speed**2)
    assert flow.reynolds == approx(1e5 * speed, rel=1e-11)
    assert friction**-0.5 == approx(4 * np.log10(1e5 * speed * friction**0.5) - 0.4, rel=1e-11)
    assert "correlation" in flow.method


@pytest.mark.filterwarnings("ignore:the turbulent correlation")
def test_equation_119_for_a_power_law_in_a_square():
    a, b, n = 0.2121, 0.6772, 0.6
    flow = turbulent_flow(Duct(a, b, 0.02), fluids.PowerLaw(0.05, n), density=1100, mean_velocity=3)
    reynolds = 1100 * 3 ** (2 - n) * 0.02**n / (2 ** (n - 3) * 0.05 * ((a + b * n) / n) ** n)
    f = 2 * flow.pressure_gradient * 0.02 / (1100 * 9)
    right = 4 / n**0.75 * math.log10(reynolds * f ** (1 - n / 2)) - 0.4 / n**1.2
    assert f**-0.5 == approx(right + 4 * n**0.25 * math.log10(4 * (a + b * n) / (1 + 3 * n)))
    assert (flow.reynolds, flow.friction_factor) == approx((reynolds, f))


def test_a_yield_stress_gets_the_turbulent_root():
    mud = fluids.Bingham(5, 0.02)
    flow = turbulent_flow(PIPE, mud, density=1200, pressure_gradient=[800, 3000])
    back = turbulent_flow(PIPE, mud, density=1200, mean_velocity=flow.mean_velocity)
    assert back.pressure_gradient == approx([800, 3000], rel=1e-10)


def test_slow_flow_is_flagged_or_refused():
    with pytest.warns(DuctfemWarning, match="Re = 1000"):
        turbulent_flow(PIPE, WATER, density=1000, mean_velocity=0.01)
    with pytest.raises(InputError, match="too slow"):
        turbulent_flow(PIPE, fluids.Bingham(5, 0.02), density=1000, pressure_gradient=100)


def test_drag_reduction_against_the_universal_profile():
    """A sublayer out to y⁺ shifts Nikuradse's u⁺ = 2.5 ln y⁺ + 5.5 up to u⁺ = y⁺ there."""
    plain = turbulent_flow(PIPE, WATER, density=1000, pressure_gradient=400).mean_velocity
    y = np.array([25.0, 40.0])
    gain = 0.1 * (y - 2.5 * np.log(y) - 5.5)  # the friction velocity is 0.1 m/s
    found = drag_reduction(
        PIPE, WATER, density=1000, pressure_gradient=400, mean_velocity=plain + gain
    )
    assert found.wall_velocity == approx(gain)
    assert found.sublayer_thickness == approx(1e-5 * y, rel=0.02)


@pytest.mark.filterwarnings("ignore:the turbulent correlation")
def test_the_sublayer_grows_from_zero_with_the_drag_reduction():
    fluid = fluids.PowerLaw(0.01, 0.7)
    plain = turbulent_flow(PIPE, fluid, density=1000, pressure_gradient=400).mean_velocity
    speeds = plain + np.r_[-0.1, np.linspace(0, 2, 30)]
    found = drag_reduction(PIPE, fluid, density=1000, pressure_gradient=400, mean_velocity=speeds)
    assert math.isnan(found.sublayer_thickness[0])
    assert found.sublayer_thickness[1] == 0
    assert (np.diff(found.sublayer_thickness[1:]) > 0).all()


def test_only_a_non_newtonian_fluid_has_an_upper_reynolds_number():
    with pytest.warns(DuctfemWarning, match="Re from 2900 to 36000"):
        turbulent_flow(PIPE, fluids.PowerLaw(0.01, 0.7), density=1000, mean_velocity=5)
    with warnings.catch_warnings(action="error"):
        assert turbulent_flow(PIPE, WATER, density=1000, mean_velocity=5).reynolds == approx(5e5)


def test_less_friction_than_laminar_flow_is_said():
    with pytest.warns(DuctfemWarning, match="less friction than laminar"):
        turbulent_flow(PIPE, fluids.Bingham(10, 0.02), density=1200, mean_velocity=2)
