import csv
import math
from pathlib import Path

import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx
from scipy.optimize import brentq

from ductfem import InputError, Wall, exact, fluids

# Independent one-dimensional quadrature of the exact stress, good to about 1e-8; outer radius 1.
TABLE = Path(__file__).parents[1] / "data" / "axisymmetric.csv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines()))


def close(value, rel=1e-10):
    return approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['inner_radius']} {row['fluid']}")
def test_reference_flows(row):
    inner, fluid = float(row["inner_radius"]), fluids.parse(row["fluid"])
    drive = {"pressure_gradient": float(row["pressure_gradient"])}
    flow = exact.annulus(inner, 1, fluid, **drive) if inner else exact.pipe(1, fluid, **drive)
    assert flow.flow_rate == close(float(row["flow_rate"]), 2e-8)
    assert flow.max_velocity == close(float(row["max_velocity"]), 2e-8)


@pytest.mark.parametrize("share", [0, 0.3, 0.9, 0.9999])
def test_buckingham_reiner_with_slip(share):
    radius, gradient, wall = 0.02, 300.0, Wall(slip_coefficient=1e-9, slip_exponent=1.5)
    stress = gradient * radius / 2
    flow = exact.pipe(
        radius, fluids.Bingham(share * stress, 0.1), pressure_gradient=gradient, wall=wall
    )
    sheared = radius * stress / 0.4 * (1 - share) ** 2 * (3 + 2 * share + share**2) / 3
    assert flow.mean_velocity == close(sheared + 1e-9 * stress**1.5)
    assert flow.velocity(radius) == close(1e-9 * stress**1.5)


@pytest.mark.parametrize("n", [0.05, 0.5, 4])
def test_power_law_slit_profile(n):
    flow = exact.slit(2.0, fluids.PowerLaw(1.0, n), pressure_gradient=1.0)
    y = np.linspace(-0.99, 0.99, 12)
    assert flow.velocity(y) == close(n / (n + 1) * (1 - np.abs(y) ** (1 + 1 / n)))
    assert flow.flow_rate == close(2 * n / (2 * n + 1))
    assert flow.stress(-0.5) == 0.5
    assert math.isnan(flow.velocity(1.01))


@pytest.mark.parametrize("inner", [1e-6, 0.001, 0.5, 0.9])
def test_newtonian_annulus_of_lamb(inner):
    flow = exact.annulus(inner, 1, fluids.Newtonian(1), pressure_gradient=8)
    assert flow.flow_rate == close(math.pi * (1 - inner**4 + (1 - inner**2) ** 2 / math.log(inner)))


def test_thin_annulus_is_a_slit():
    fluid, gap = FLUIDS["herschel-bulkley"], 2.0**-24
    ring = exact.annulus(1 - gap, 1, fluid, pressure_gradient=3 / gap)
    assert ring.mean_velocity == close(
        exact.slit(gap, fluid, pressure_gradient=3 / gap).mean_velocity
    )


@pytest.mark.parametrize(("yield_stress", "all_sheared"), [(0.5, True), (30.0, False)])
def test_sliding_bingham_annulus_of_bird_dai_and_yarusso(yield_stress, all_sheared):
    """Their equations 4.22 to 4.24, with unit viscosity, speed and outer radius."""
    inner = 0.4
    edge = brentq(
        lambda r: yield_stress * (r * math.log(r / inner) - r + inner) - 1, inner, 9, xtol=1e-15
    )
    assert (edge > 1) == all_sheared
    edge = min(edge, 1)
    r = np.linspace(inner, 1, 25)
    share = np.log(np.minimum(r, edge) / inner) / math.log(edge / inner)
    expected = 1 - share + yield_stress * (np.minimum(r, edge) - inner - (edge - inner) * share)
    fluid = fluids.Bingham(yield_stress, 1)
    flow = exact.annulus(inner, 1, fluid, pressure_gradient=0, inner_wall=Wall(velocity=1))
    assert flow.velocity(r) == approx(expected, abs=1e-12)
    assert flow.max_velocity == close(1)


@pytest.mark.parametrize("gradient", [3.0, -3.0])
def test_newtonian_annulus_with_both_walls_slipping_and_sliding(gradient):
    """u = -G r²/4 + A ln r + B, with Navier's condition on each wall."""
    inner, outer = Wall(velocity=0.7, slip_coefficient=0.2), Wall(velocity=-0.1, slip_coefficient=1)
    matrix = [[math.log(0.5) - 0.2 / 0.5, 1], [1, 1]]
    right = [0.7 + gradient * (0.25 / 4 - 0.2 * 0.25), -0.1 + gradient * (1 / 4 + 1 / 2)]
    first, second = np.linalg.solve(matrix, right)
    flow = exact.annulus(
        0.5, 1, fluids.Newtonian(1), pressure_gradient=gradient, inner_wall=inner, outer_wall=outer
    )
    r = np.linspace(0.5, 1, 7)
    assert flow.velocity(r) == close(-gradient * r**2 / 4 + first * np.log(r) + second)


@pytest.mark.parametrize("name", FLUIDS)
def test_a_flow_rate_gives_back_its_gradient(name):
    wall = Wall(slip_coefficient=0.05, slip_exponent=2)
    flow = exact.pipe(1, FLUIDS[name], pressure_gradient=3, wall=wall)
    assert exact.pipe(1, FLUIDS[name], flow_rate=flow.flow_rate, wall=wall).pressure_gradient == (
        close(3)
    )


def test_surge_in_a_closed_annulus_carries_no_net_flow():
    flow = exact.annulus(0.5, 1, FLUIDS["bingham"], flow_rate=0, inner_wall=Wall(velocity=1))
    r = np.linspace(0.5, 1, 2001)
    assert flow.pressure_gradient < 0
    assert np.trapezoid(r * flow.velocity(r), r) == approx(0, abs=1e-6)


def test_arrest_is_exact_and_a_slipping_plug_still_moves():
    mud = fluids.HerschelBulkley(1.0, 1.0, 3.0)
    for gradient in (0, 1, 4):
        flow = exact.annulus(0.5, 1, mud, pressure_gradient=gradient)
        assert (flow.flow_rate, flow.max_velocity) == (0, 0)
    assert exact.annulus(0.5, 1, mud, pressure_gradient=4.0001).flow_rate > 0
    plug = exact.pipe(1, mud, mean_velocity=0.05, wall=Wall(slip_coefficient=0.1))
    assert (plug.pressure_gradient, plug.max_velocity) == close((1, 0.05))


@pytest.mark.parametrize("scale", [1e-6, 1e3])
def test_scale_changes_nothing(scale):
    fluid = FLUIDS["casson"]
    unit = exact.annulus(0.3, 1, fluid, pressure_gradient=5)
    scaled = exact.annulus(0.3 * scale, scale, fluid, mean_velocity=unit.mean_velocity * scale)
    assert scaled.pressure_gradient * scale == close(5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda f: exact.pipe(-1, f, flow_rate=1), "radius"),
        (lambda f: exact.pipe(1, f), "exactly one"),
        (lambda f: exact.pipe(1, f, flow_rate=math.nan), "finite"),
        (lambda f: exact.pipe(1, "water", flow_rate=1), "ductfem.fluids"),
        (lambda f: exact.slit(1, f, flow_rate=1, wall=0.1), "Wall"),
        (lambda f: exact.annulus(2, 1, f, flow_rate=1), "less than outer_radius"),
        (lambda f: exact.pipe(1, f, pressure_gradient=1e6), "too fast"),
        (lambda f: exact.annulus(0.5, 1, f, pressure_gradient=1e6), "too fast"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call(FLUIDS["eyring"])
