import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx
from scipy.integrate import quad

from ductfem import InputError, Wall, exact, fluids
from ductfem.kozicki import Duct, approximate

SQUARE = Duct(0.2121, 0.6772, 0.5, area=4.0)


def close(value, rel=1e-10):
    return approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("name", FLUIDS)
def test_exact_for_pipes_and_slits_with_slip(name):
    slip = {"slip_coefficient": 0.03, "slip_exponent": 1.4}
    for duct, solution in (
        (Duct(0.25, 0.75, 0.5, **slip), exact.pipe),
        (Duct(0.5, 1, 0.5, **slip), exact.slit),
    ):
        truth = solution(1.0, FLUIDS[name], pressure_gradient=3.0, wall=Wall(**slip))
        flow = approximate(duct, FLUIDS[name], pressure_gradient=3.0)
        assert flow.mean_velocity == close(truth.mean_velocity)
        assert flow.max_velocity == close(truth.max_velocity)


@pytest.mark.parametrize("name", FLUIDS)
def test_equation_11_as_printed(name):
    fluid, xi = FLUIDS[name], SQUARE.b / SQUARE.a
    integral, _ = quad(
        lambda t: t ** (xi - 1) * fluid.shear_rate(t),
        fluid.yield_stress,
        2,
        epsrel=1e-10,
        limit=200,
    )
    flow = approximate(SQUARE, fluid, pressure_gradient=4)
    assert flow.flow_rate == close(integral / (SQUARE.a * 2**xi), 1e-8)


@pytest.mark.parametrize("name", FLUIDS)
@pytest.mark.parametrize("slip", [0, 1e-3])
def test_both_directions_agree_over_twelve_decades(name, slip):
    duct = Duct(0.2, 0.9, 0.1, slip_coefficient=slip, slip_exponent=2)
    mean = np.logspace(-7, 5, 12).reshape(3, 4)
    gradient = approximate(duct, FLUIDS[name], mean_velocity=mean).pressure_gradient
    assert approximate(duct, FLUIDS[name], pressure_gradient=gradient).mean_velocity == close(
        mean, 1e-9
    )


def test_n_star_is_the_logarithmic_slope():
    gradients = 3 * np.exp([-1e-4, 0, 1e-4])
    flow = approximate(SQUARE, FLUIDS["casson"], pressure_gradient=gradients)
    n_star = 2e-4 / np.log(flow.mean_velocity[2] / flow.mean_velocity[0])
    assert flow.n_star[1] == close(n_star, 1e-7)
    assert flow.k_star[1] * (4 * flow.mean_velocity[1]) ** n_star == close(1.5, 1e-7)


def test_at_and_below_arrest():
    flow = approximate(SQUARE, fluids.Bingham(1, 1), pressure_gradient=[0, 1, 2])
    assert flow.flow_rate.tolist() == flow.max_velocity.tolist() == [0, 0, 0]
    assert flow.critical_pressure_gradient == 2
    back = approximate(SQUARE, fluids.Bingham(1, 1), flow_rate=[0, 1e-30])
    assert back.pressure_gradient == approx([0, 2])


def test_negative_slip():
    duct = Duct(0.25, 0.75, 0.5, slip_coefficient=-0.1)
    assert approximate(duct, fluids.Newtonian(1), mean_velocity=0.15).mean_wall_stress == close(1)
    for drive in ("mean_velocity", "pressure_gradient"):
        with pytest.raises(InputError, match="negative slip"):
            approximate(duct, fluids.Newtonian(10), **{drive: 1})


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda f: Duct(0.75, 0.25, 1), "swap"),
        (lambda f: Duct(0.25, 0.75, 0), "hydraulic_radius"),
        (lambda f: approximate(Duct(0.25, 0.75, 1), f, flow_rate=1), "area"),
        (lambda f: approximate(SQUARE, f, flow_rate=[1, np.nan]), "finite"),
        (lambda f: approximate(SQUARE, f, flow_rate=[1, -1]), "positive"),
        (lambda f: approximate(SQUARE, f, flow_rate="1"), "number"),
        (lambda f: approximate(SQUARE, f, flow_rate=1, mean_velocity=1), "exactly one"),
        (lambda f: approximate(SQUARE, f, pressure_gradient=1e6), "too fast"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call(FLUIDS["eyring"])
