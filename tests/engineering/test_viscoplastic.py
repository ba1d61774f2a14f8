import math

import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx
from scipy.integrate import quad

from ductfem import DuctfemWarning, fluids
from ductfem.engineering import couette_flow, radial_flow


@pytest.mark.parametrize("torque", [0.0, 0.001, 0.003, 0.02])
def test_reiner_riwlin_at_rest_partly_and_wholly_yielded(torque):
    """Bird, Dai and Yarusso's equations 4.14 and 4.17."""
    inner, outer, length, paste = 0.02, 0.04, 0.1, fluids.Bingham(5, 0.3)
    edge = np.clip(math.sqrt(torque / (2 * math.pi * 5 * length)), inner, outer)
    speed = torque / (4 * math.pi * length * 0.3) * (inner**-2 - edge**-2)
    speed -= 5 / 0.3 * math.log(edge / inner)
    flow = couette_flow(inner, outer, paste, length=length, torque=torque)
    assert (flow.angular_velocity, flow.yield_radius) == approx((speed, edge), rel=1e-11)
    assert (speed > 0) == (torque > flow.critical_torque)


def test_power_law_couette():
    flow = couette_flow(1, 2, fluids.PowerLaw(3, 0.4), length=1, angular_velocity=[0, 7])
    assert flow.inner_shear_rate == approx([0, 14 / (0.4 * (1 - 2**-5))], rel=1e-11)


@pytest.mark.parametrize("name", ["casson", "eyring", "meter", "papanastasiou", "thickening"])
def test_both_directions_agree(name):
    fluid, drive = FLUIDS[name], np.array([1e-4, 30])
    torque = couette_flow(1, 1.5, fluid, length=2, angular_velocity=drive).torque
    assert couette_flow(1, 1.5, fluid, length=2, torque=torque).angular_velocity == approx(drive)
    drop = radial_flow(1, 3, fluid, gap=0.1, flow_rate=0.2).pressure_drop
    assert radial_flow(1, 3, fluid, gap=0.1, pressure_drop=drop).flow_rate == approx(0.2)


def test_newtonian_radial_flow():
    flow = radial_flow(0.01, 0.2, fluids.Newtonian(2), gap=1e-3, pressure_drop=1e5)
    assert flow.flow_rate == approx(math.pi * 1e-9 * 1e5 / (12 * math.log(20)), rel=1e-11)


def test_bingham_radial_flow():
    """Bird, Dai and Yarusso's equation 4.35 for the local gradient."""

    def gradient(r):
        alpha = 1.5 + 3 * 0.1 * 1e-5 / (4 * math.pi * 1e-6 * 10 * r)
        return 1e4 / (math.sqrt(8 * alpha / 3) * math.sin(math.asin((1.5 / alpha) ** 1.5) / 3))

    paste = fluids.Bingham(10, 0.1)
    flow = radial_flow(0.05, 0.25, paste, gap=0.002, flow_rate=1e-5)
    assert flow.pressure_drop == approx(quad(gradient, 0.05, 0.25)[0], rel=1e-10)
    assert radial_flow(0.05, 0.25, paste, gap=0.002, pressure_drop=1999).flow_rate == 0


def test_a_wide_gap_is_flagged():
    with pytest.warns(DuctfemWarning, match="lubrication"):
        radial_flow(0.001, 0.1, fluids.Newtonian(1), gap=0.01, flow_rate=1e-6)
