"""Walls that meet at different velocities."""

import json
import math

import numpy as np
import pytest
from pytest import approx

import ductfem as df
from ductfem import fluids, shapes
from ductfem.presentation.summaries import flow_rows

ODD = np.arange(1, 200_000, 2.0)
THINNING, THICKENING, PLASTIC = (
    fluids.PowerLaw(1, 0.35),
    fluids.PowerLaw(1, 1.8),
    fluids.Bingham(2, 1),
)


def channel(width, slip=0.0):
    """Of unit depth, under a lid of unit speed."""
    lid = df.Wall(velocity=1, slip_coefficient=slip)
    return shapes.rectangle(width, 1).with_boundaries(top=lid)


def dragged(width):
    """The Fourier series of the Newtonian flow rate that the lid drags."""
    return 8 * width**2 / np.pi**3 * np.sum(np.tanh(ODD * np.pi / 2 / width) / ODD**3)


def driven(width):
    """Boussinesq's series, for a unit gradient and viscosity."""
    series = np.sum(np.tanh(ODD * np.pi * width / 2) / ODD**5)
    return width / 12 * (1 - 192 / np.pi**5 / width * series)


def check(flow, exact, rtol):
    assert abs(getattr(flow, flow.solved_for) / exact - 1) <= flow.error <= rtol
    assert flow.bounds[0] <= exact <= flow.bounds[1]


@pytest.mark.parametrize("width", [0.3, 1, 30])
@pytest.mark.parametrize(("gradient", "rtol"), [(0, 1e-2), (0, 1e-7), (30, 1e-4), (-5, 1e-4)])
def test_a_newtonian_fluid_follows_the_series(width, gradient, rtol):
    flow = df.solve(channel(width), fluids.Newtonian(2), pressure_gradient=gradient, rtol=rtol)
    check(flow, dragged(width) + gradient / 2 * driven(width), rtol)
    assert flow.bounds[1] - flow.bounds[0] < 2 * math.sqrt(rtol) * abs(flow.flow_rate)


def test_a_closed_channel_builds_the_gradient_that_cancels_the_drag():
    flow = df.solve(channel(5), fluids.Newtonian(2), flow_rate=0)
    check(flow, -2 * dragged(5) / driven(5), 1e-4)
    assert flow.bounds == approx((flow.pressure_gradient,) * 2, rel=0.01)
    assert (flow.max_velocity, flow.max_velocity_error) == (approx(1, rel=1e-14), 0)
    assert flow.wall_force == approx(5 * flow.pressure_gradient, rel=2e-4)


@pytest.mark.parametrize("degrees", [20, 135, 180, 270, 360])
def test_a_jump_at_any_angle(degrees):
    """One side of a sector drags half of what the arc leaves of a rigid motion."""
    angle = math.radians(degrees)
    powers = ODD * np.pi / angle
    of_arc = np.sum(8 / (ODD * np.pi * powers * (powers + 2)))
    section = shapes.sector(degrees).with_boundaries(left=df.Wall(velocity=1))
    flow = df.solve(section, fluids.Newtonian(1), pressure_gradient=0)
    check(flow, (angle / 2 - of_arc) / 2, 1e-4)


def test_a_fixed_mesh_states_the_error_of_its_ramps():
    coarse, fine = (
        df.solve(channel(2), fluids.Newtonian(1), pressure_gradient=0, mesh_size=size)
        for size in (0.25, 0.125)
    )
    check(coarse, dragged(2), 1)
    check(fine, dragged(2), coarse.error / 2)


@pytest.mark.parametrize("fluid", [THINNING, THICKENING, PLASTIC], ids=str)
@pytest.mark.parametrize("drive", [{"pressure_gradient": 1}, {"flow_rate": 0.2}], ids=str)
def test_any_fluid_is_the_limit_of_vanishing_slip(fluid, drive):
    """With slip the velocity is continuous, so that solve has no ramps."""
    flow = df.solve(channel(2), fluid, rtol=1e-3, **drive)
    limit = df.solve(channel(2, slip=1e-8), fluid, rtol=5e-5, **drive)
    check(flow, getattr(limit, limit.solved_for), 1e-3)
    assert flow.bounds == (-math.inf, math.inf)
    assert flow.unknowns < 3000


def test_a_rod_that_slides_along_the_wall_it_touches():
    """Moving the other wall instead gives the rest of a rigid motion, for any fluid."""
    crescent, moving = shapes.annulus(0.5, 1, eccentricity=1), df.Wall(velocity=1)
    rod = df.solve(crescent.with_boundaries(inner=moving), THICKENING, pressure_gradient=1)
    pipe = df.solve(crescent.with_boundaries(outer=moving), THICKENING, pressure_gradient=-1)
    doubt = rod.error * rod.flow_rate + pipe.error * pipe.flow_rate
    assert rod.flow_rate + pipe.flow_rate == approx(crescent.area, abs=doubt)
    assert (rod.max_velocity, rod.max_velocity_error) == (approx(1), approx(0, abs=1e-4))


def test_a_strong_gradient_peaks_below_the_lid():
    """Far from the sides, u = y + G y (1 - y) / 2."""
    flow = df.solve(channel(30), fluids.Newtonian(1), pressure_gradient=8)
    assert flow.max_velocity == approx(25 / 16, rel=flow.max_velocity_error)


def test_an_inner_peak_is_found_at_every_tolerance():
    loose, tight = (
        df.solve(channel(3), THINNING, pressure_gradient=8, rtol=rtol) for rtol in (1e-3, 2e-6)
    )
    assert loose.max_velocity == approx(tight.max_velocity, rel=loose.max_velocity_error)


def test_a_little_slip_leaves_all_digits():
    """Far from the sides the flow is Couette's: u + slip·uⁿ = 1 at the lid."""
    flow, top = df.solve(channel(40, slip=1e-3), THINNING, pressure_gradient=0), 1.0
    for _ in range(5):
        top = 1 - 1e-3 * top**0.35
    assert abs(flow.max_velocity / top - 1) <= flow.max_velocity_error <= 1e-4
    assert flow.unknowns < 5000


@pytest.fixture(scope="module")
def screw():
    return df.solve(channel(2), THINNING, pressure_gradient=0, rtol=1e-3)


def test_the_results_say_what_is_not_bounded(screw, tmp_path):
    rows = dict(row for row in flow_rows(screw, "si") if row)
    assert "none can be proven" in rows["bounds"]
    assert "left meets top" in rows["velocity jumps"]
    df.save(screw, tmp_path / "flow.json")
    assert json.loads((tmp_path / "flow.json").read_text())["bounds"] == [None, None]


def test_viscous_heating_is_refused(screw):
    with pytest.raises(df.InputError, match="'left' and 'top' meet"):
        df.nusselt(screw, brinkman=1)
