import math

import pytest
from pytest import approx

import ductfem as df
from ductfem.fluids import Bingham, Newtonian, PowerLaw

SQUARE = df.shapes.rectangle(2, 2)


def test_newtonian_flow_in_a_square():
    """Shah and London: f·Re = 14.22708 and u_max/U = 2.0962."""
    result = df.compare(SQUARE, Newtonian(1), flow_rate=3)
    assert type(result.pressure_gradient) is type(result.kozicki.mean_velocity) is float
    assert result.kozicki.mean_velocity_error_percent == approx(0, abs=0.01)
    assert result.kozicki.max_velocity_error_percent == approx(0, abs=0.02)
    assert result.delplace_leuliet.mean_velocity_error_percent == approx(0, abs=0.01)
    assert result.delplace_leuliet.b / result.delplace_leuliet.a == approx(48 / 14.22708, rel=1e-5)
    plain = result.hydraulic_diameter
    assert plain.pressure_gradient_error_percent == approx(1600 / 14.22708 - 100, abs=0.01)
    assert plain.max_velocity_error_percent == approx(14.22708 / 8 / 0.020962 - 100, abs=0.02)


def test_a_power_law_annulus_against_its_exact_flow():
    fluid, ring = PowerLaw(1, 0.4), df.shapes.annulus(0.1, 1)
    result = df.compare(ring, fluid, mean_velocity=[0.5, 2])
    truth = df.exact.annulus(0.1, 1, fluid, mean_velocity=2).pressure_gradient
    estimate = df.kozicki.approximate(ring, fluid, mean_velocity=2).pressure_gradient
    errors = result.kozicki.pressure_gradient_error_percent
    assert errors == approx([100 * (estimate / truth - 1)] * 2, abs=0.01)
    assert 1 + result.kozicki.mean_velocity_error_percent / 100 == approx(
        (1 + errors / 100) ** -2.5
    )


def test_below_and_between_the_arrest_limits():
    result = df.compare(SQUARE, Bingham(1, 1), pressure_gradient=[0, 1.5, 2], rtol=1e-3)
    assert result.critical_pressure_gradient == approx(1 + math.sqrt(math.pi) / 2, rel=1e-3)
    for shortcut in result.shortcuts:
        assert shortcut.critical_pressure_gradient == approx(2)
        assert shortcut.mean_velocity_error_percent == approx([0, 0, -100])
        assert shortcut.pressure_gradient_error_percent[:2].tolist() == [0, 0]
        assert shortcut.pressure_gradient[2] > 2


def test_slip_in_a_pipe_is_exact():
    pipe = df.shapes.circle(1).with_boundaries(wall=df.Wall(slip_coefficient=0.3, slip_exponent=2))
    result = df.compare(pipe, PowerLaw(1, 0.5), pressure_gradient=3)
    assert result.kozicki.mean_velocity_error_percent == approx(0, abs=0.01)
    assert result.kozicki.pressure_gradient_error_percent == approx(0, abs=0.01)


def test_slip_is_averaged_along_the_walls():
    ring = df.shapes.annulus(1, 3).with_boundaries(inner=df.Wall(slip_coefficient=0.4))
    flow = df.kozicki.approximate(ring, Newtonian(1), pressure_gradient=5)
    assert flow.slip_velocity == approx(0.4 / 4 * 5)


@pytest.mark.parametrize(
    ("walls", "drive", "words"),
    [
        ({"inner": df.Wall(velocity=1)}, 1, "'inner' moves"),
        (
            {
                "inner": df.Wall(slip_coefficient=1),
                "outer": df.Wall(slip_coefficient=1, slip_exponent=2),
            },
            1,
            "different exponents",
        ),
        ({}, [], "empty"),
        ({}, [1, -1], "positive"),
    ],
)
def test_refusals(walls, drive, words):
    ring = df.shapes.annulus(0.5, 1).with_boundaries(walls)
    with pytest.raises(df.InputError, match=words):
        df.compare(ring, Newtonian(1), pressure_gradient=drive)


def test_delplace_and_leuliets_pair_may_be_one_that_no_duct_has():
    result = df.compare(df.shapes.rod_array(3), Newtonian(1), pressure_gradient=1)
    assert result.delplace_leuliet.b < result.delplace_leuliet.a
    assert result.delplace_leuliet.mean_velocity_error_percent == approx(0, abs=0.01)
