import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx

import ductfem as df
from ductfem.engineering import jet, normal_stress
from ductfem.kozicki import Duct, approximate


def test_a_power_law_jet_from_a_square_beside_tius_equation_183():
    square, n = df.shapes.rectangle(1, 1), 0.5
    xi = df.geometric_parameters(square).xi
    found = jet(df.solve(square, df.fluids.PowerLaw(1, n), mean_velocity=1))
    assert found.kozicki_momentum_factor == approx(2 * (1 + n * xi) / (2 + n * (1 + xi)))
    assert found.area * found.velocity == approx(1)


def test_both_factors_are_exact_for_a_slipping_bingham_pipe():
    wall, fluid = df.Wall(slip_coefficient=0.1), FLUIDS["bingham"]
    truth, r = df.exact.pipe(1, fluid, pressure_gradient=3, wall=wall), np.linspace(0, 1, 4001)
    factor = np.trapezoid(2 * r * truth.velocity(r) ** 2, r) / truth.mean_velocity**2
    found = jet(
        df.solve(df.shapes.circle(1).with_boundaries(wall=wall), fluid, pressure_gradient=3)
    )
    assert (1 / found.contraction_ratio, found.kozicki_momentum_factor) == approx(
        (factor, factor), rel=1e-4
    )


@pytest.mark.parametrize(("a", "b", "slip"), [(0.25, 0.75, 0), (0.5, 1, 0), (0.2, 0.7, 2e-3)])
def test_a_known_normal_stress_is_recovered_from_its_thrust(a, b, slip):
    """A normal stress c·τ^p has the area mean c·τ_w^p (ξ - 1)/(ξ - 1 + p)."""
    duct, n, xi = Duct(a, b, 2e-4, area=1e-6, slip_coefficient=slip), 0.6, b / a
    fluid, rates = df.fluids.PowerLaw(0.5, n), np.geomspace(1e-5, 5e-6, 40)
    flow = approximate(duct, fluid, flow_rate=rates)
    at_wall, sliding = 2 * flow.mean_wall_stress**1.5, flow.slip_velocity
    sheared = flow.mean_velocity - sliding
    square = sheared**2 * 2 * (1 + n * xi) / (2 + n * (1 + xi)) + sliding * (2 * sheared + sliding)
    thrust = 1e-6 * (1000 * square - at_wall * (xi - 1) / (xi + 0.5))
    for given in ({"thrust": thrust}, {"jet_area": 1000 * rates**2 / thrust}):
        found = normal_stress(duct, fluid, density=1000, flow_rate=rates, **given)
        assert found.difference == approx(at_wall, rel=1e-3)


def test_bad_input():
    tube, water = Duct(0.25, 0.75, 1, area=1), df.fluids.Newtonian(1)
    with pytest.raises(df.InputError, match="two or more"):
        normal_stress(tube, water, density=1, flow_rate=[1, 1], thrust=[1, 2])
    with pytest.raises(df.InputError, match="thrust or jet_area"):
        normal_stress(tube, water, density=1, flow_rate=[1, 2])


def test_a_jet_needs_a_solved_flow():
    with pytest.raises(df.InputError, match=r"result of ductfem\.solve"):
        jet(df.shapes.circle(1))
