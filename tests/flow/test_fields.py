"""What a `Flow` tells about its fields, against exact solutions."""

import pickle

import numpy as np
import pytest
from pytest import approx

import ductfem as df
from ductfem import shapes
from ductfem.fluids import Bingham, Newtonian, PowerLaw

RANDOM = np.random.default_rng(0)
RADII, ANGLES = np.sqrt(RANDOM.uniform(0.01, 1, 200)), RANDOM.uniform(0, 2 * np.pi, 200)
X, Y = RADII * np.cos(ANGLES), RADII * np.sin(ANGLES)


@pytest.fixture(scope="module")
def ellipse():
    """u = 1 - (x - 5)²/4 - (y + 3)²."""
    section = shapes.ellipse(2, 1).move(5, -3)
    return df.solve(section, Newtonian(2), pressure_gradient=5, rtol=1e-8)


def test_point_values_in_an_ellipse(ellipse):
    x, y, rate = 2 * X + 5, Y - 3, np.hypot(X, 2 * Y)
    assert ellipse.velocity(x, y) == approx(1 - RADII**2, abs=1e-5)
    assert ellipse.shear_rate(x, y) == approx(rate, abs=1e-3)
    assert ellipse.stress(x, y) == approx(2 * rate, abs=1e-3)
    assert ellipse.viscosity(x, y) == approx(2)
    assert ellipse.max_velocity == approx(1, rel=1e-8)
    assert ellipse.max_velocity_location == approx((5, -3), abs=1e-4)


def test_points_on_a_curved_wall_are_inside_and_points_beyond_it_are_not(ellipse):
    x, y = 2 * np.cos(ANGLES), np.sin(ANGLES)
    assert ellipse.velocity(x + 5, y - 3) == approx(0, abs=1e-7)
    assert np.isnan(ellipse.velocity(1.00001 * x + 5, 1.00001 * y - 3)).all()


def test_points_broadcast(ellipse):
    assert isinstance(ellipse.velocity(5, -3), float)
    assert ellipse.velocity([[5], [6]], [-3, -2.5, np.nan]) == approx(
        np.array([[1, 0.75, np.nan], [0.75, 0.5, np.nan]]), abs=1e-5, nan_ok=True
    )
    assert ellipse.stress([], []).shape == (0,)
    with pytest.raises(df.InputError, match="pair up"):
        ellipse.velocity([1, 2], [1, 2, 3])


def test_the_wall_stress_of_an_ellipse(ellipse):
    walls = ellipse.wall_stress()
    assert walls.stress == approx(2 * np.hypot((walls.x - 5) / 2, 2 * (walls.y + 3)), rel=1e-3)
    assert walls.length.sum() == approx(ellipse.section.wetted_perimeter, rel=1e-8)
    assert (np.diff(np.unwrap(np.arctan2(walls.y + 3, walls.x - 5))) > 0).all()
    assert (np.diff(walls.distance) > 0).all()


def test_each_wall_of_an_annulus_has_its_own_stress():
    fluid = PowerLaw(1, 0.5)
    walls = df.solve(shapes.annulus(0.3, 1), fluid, pressure_gradient=2, rtol=1e-6).wall_stress()
    truth = df.exact.annulus(0.3, 1, fluid, pressure_gradient=2)
    for name, radius in (("inner", 0.3), ("outer", 1)):
        here = walls.boundary == name
        assert walls.stress[here] == approx(abs(truth.stress(radius)), rel=5e-3)
        assert len(set(walls.piece[here])) == 1
    assert set(walls.piece) == {0, 1}


def test_a_free_surface_is_not_among_the_walls():
    flow = df.solve(shapes.circle(1).fill(1), Newtonian(1), pressure_gradient=4, rtol=1e-8)
    walls = flow.wall_stress()
    assert walls.length.sum() == approx(np.pi, rel=1e-7)
    assert walls.stress == approx(2, rel=1e-3)
    assert (np.diff(walls.x) > 0).all()


@pytest.mark.parametrize("n", [0.3, 1, 2])
def test_the_factors_of_a_power_law_in_a_pipe(n):
    """From the profile 1 - r^(1 + 1/n)."""
    flow = df.solve(shapes.circle(1), PowerLaw(1, n), pressure_gradient=2, rtol=1e-5)
    assert flow.momentum_factor == approx((3 * n + 1) / (2 * n + 1), rel=1e-4)
    energy = 3 * (3 * n + 1) ** 2 / ((2 * n + 1) * (5 * n + 3))
    assert flow.kinetic_energy_factor == approx(energy, rel=1e-4)
    assert flow.viscosity(0.48, 0.64) == approx(0.8 ** (1 - 1 / n), rel=1e-2)
    assert (flow.plug_fraction, flow.dead_fraction, flow.yield_surfaces) == (0, 0, [])


def test_the_peak_is_found_between_nodes():
    """The flow in an equilateral triangle is cubic, with u_max = G h²/27μ at the centroid."""
    section = shapes.polygon([(0, 0), (2, 0), (1, 3**0.5)])
    flow = df.solve(section, Newtonian(1), pressure_gradient=9, order=3, mesh_size=0.7)
    assert flow.max_velocity == approx(1, rel=1e-8)
    assert flow.max_velocity_location == approx((1, 3**-0.5), abs=1e-4)


def test_a_flow_survives_pickling_after_use():
    flow = df.solve(shapes.circle(1), Bingham(0.5, 1), pressure_gradient=2, rtol=1e-2)
    unused = pickle.loads(pickle.dumps(flow))
    assert unused.max_velocity == approx(flow.max_velocity)
    size = len(pickle.dumps(flow))
    velocity, rate = flow.velocity(X, Y), flow.shear_rate(X, Y)
    assert len(pickle.dumps(flow)) < 1.5 * size
    copy = pickle.loads(pickle.dumps(flow))
    assert (copy.flow_rate, copy.bounds, copy.fluid) == (flow.flow_rate, flow.bounds, flow.fluid)
    assert copy.velocity(X, Y) == approx(velocity)
    assert copy.shear_rate(X, Y) == approx(rate)
    assert copy.plug_fraction == approx(flow.plug_fraction)
