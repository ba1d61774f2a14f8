import numpy as np
import pytest

import ductfem as df
from ductfem.rheometry import fit_flow, fit_shape

FOOT, LBF = 0.3048, 4.4482216152605


@pytest.mark.parametrize("method", ["kozicki", "finite-element"])
def test_chous_fourth_example(method):
    # Chou's thesis, after Fredrickson and Bird: n = 0.5 and K = 0.30 lbf·s^n/ft².
    outer = 0.0863 * FOOT
    with pytest.warns(df.DuctfemWarning, match="as many parameters as there are points"):
        found = fit_flow(
            df.shapes.annulus(0.406 * outer, outer),
            "power-law",
            flow_rate=np.array([0.09775, 0.19550]) * FOOT**3,
            pressure_gradient=np.array([326, 460]) * LBF / FOOT**3,
            method=method,
        )
    assert found.fluid.n == pytest.approx(0.5, abs=0.005)
    assert found.fluid.consistency * FOOT**2 / LBF == pytest.approx(0.30, abs=0.015)


def test_finite_elements_remove_kozickis_error():
    # The flows are the exact ones in a concentric annulus, where Kozicki's are not.
    fluid, gradients = df.fluids.Rabinowitsch(1.0, 0.05), [4.0, 15.0, 60.0]
    flows = [df.exact.annulus(0.1, 1.0, fluid, pressure_gradient=g).flow_rate for g in gradients]
    data = {"flow_rate": flows, "pressure_gradient": gradients}
    section = df.shapes.annulus(0.1, 1.0)
    assert fit_flow(section, "rabinowitsch", **data).parameters != pytest.approx(
        fluid._values(), rel=0.01
    )
    found = fit_flow(section, "rabinowitsch", **data, method="finite-element", rtol=1e-3)
    assert found.parameters == pytest.approx(fluid._values(), rel=2e-3)


def test_a_slipping_duct():
    # Poiseuille's law plus the wall velocity, in a pipe of radius 2.
    stress = np.array([1.0, 2.0, 3.0])
    pipe = df.kozicki.Duct(0.25, 0.75, 1.0, slip_coefficient=0.3)
    velocity = stress / (2 * 0.4) + 0.3 * stress
    found = fit_flow(pipe, "newtonian", pressure_gradient=stress, mean_velocity=velocity)
    assert found.fluid.viscosity == pytest.approx(0.4)


def test_a_and_b_of_a_slit_from_a_bingham_fluid():
    # The exact flow between plates at a half gap of 1, where a = 1/2 and b = 1.
    stress = np.array([6.0, 8.0, 12.0, 30.0])
    velocity = stress / (3 * 0.1) * (1 - 1.5 * (5 / stress) + 0.5 * (5 / stress) ** 3)
    found = fit_shape(
        df.fluids.Bingham(5, 0.1),
        hydraulic_radius=1,
        mean_velocity=velocity,
        pressure_gradient=stress,
    )
    assert (found.a, found.b) == pytest.approx((0.5, 1.0), rel=1e-7)
    assert found.undetermined == ()


def test_one_newtonian_fluid_cannot_tell_a_from_b():
    with pytest.raises(df.InputError, match=r"only a \+ 1·b, which is 1\.5 "):
        fit_shape(
            df.fluids.Newtonian(1),
            hydraulic_radius=1,
            mean_velocity=[1, 2],
            pressure_gradient=[3, 6],
        )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"flow_rate": [1, 2]}, "area"),
        ({}, "exactly one"),
        ({"mean_velocity": [1, 2], "method": "finite-element"}, "section itself"),
        ({"mean_velocity": [1, 2], "method": "kosicki"}, "did you mean"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(df.InputError, match=cause):
        fit_flow(df.kozicki.Duct(0.25, 0.75, 1), "newtonian", pressure_gradient=[1, 2], **options)
