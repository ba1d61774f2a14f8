"""The duty of a duct, against Graetz's series and the energy balance."""

import math

import pytest
from pytest import approx

import ductfem as df

# In a pipe of 10 mm at 0.1 m/s, Pe is 8000, and so x is 0.01.
WATER = {"length": 0.8, "density": 1000, "conductivity": 0.5, "heat_capacity": 4000}
WARMED = WATER | {"inlet_temperature": 300, "wall_temperature": 350}
MEAN_NUSSELT = 7.1552  # from tests/data/graetz.csv
PIPE = df.shapes.circle(0.005)


def heat_in(section=PIPE, viscosity=1e-3, insulated=(), **drive):
    flow = df.solve(section, df.fluids.Newtonian(viscosity), **(drive or {"mean_velocity": 0.1}))
    return df.nusselt(flow, insulated=insulated)


@pytest.mark.parametrize("wall", [350, 280])
def test_a_pipe(wall):
    found = heat_in().exchange(**WARMED | {"wall_temperature": wall})
    change = (wall - 300) * (1 - math.exp(-4 * 0.01 * MEAN_NUSSELT))
    assert (found.peclet, found.distance) == approx((8000, 0.01))
    assert (found.nusselt, found.coefficient) == approx((MEAN_NUSSELT, 50 * MEAN_NUSSELT), rel=1e-5)
    assert found.outlet_temperature - 300 == approx(change, rel=1e-5)
    assert found.duty == approx(4e6 * 0.1 * PIPE.area * change, rel=1e-5)
    assert 0 < found.error <= 1e-4


def test_h_is_on_the_heated_wall_and_the_log_mean_difference():
    found = heat_in(df.shapes.annulus(0.005, 0.01), insulated="outer").exchange(**WARMED)
    left = 350 - found.outlet_temperature
    log_mean = (50 - left) / math.log(50 / left)
    assert found.duty == approx(found.coefficient * math.tau * 0.005 * 0.8 * log_mean)


def test_a_long_duct_brings_the_fluid_to_the_wall_temperature():
    assert heat_in().exchange(**WARMED | {"length": 1e4}).outlet_temperature == approx(350)


def test_a_crude_flow_rate_does_not_spoil_the_duty():
    square = df.shapes.rectangle(0.01, 0.01)
    crude = heat_in(square, pressure_gradient=30, order=1, mesh_size=0.003)
    exact = heat_in(square, mean_velocity=0.0351442537 * 30 * 0.01**2 / 1e-3)  # by Fourier series
    assert crude.flow.error > 1e-2
    assert crude.exchange(**WARMED).duty == approx(exact.exchange(**WARMED).duty, rel=1e-4)


def test_the_work_of_a_moving_wall_is_viscous_heat_whichever_way_it_goes():
    slit = df.shapes.slit(1e-3, 0.1).with_boundaries(top=df.Wall(velocity=-1))
    with pytest.warns(df.DuctfemWarning) as told:
        found = heat_in(slit, 100, pressure_gradient=0).exchange(**WARMED)
    assert found.duty > 0 and found.peclet == approx(8000)
    assert any("viscous heating makes 8e+03 W" in str(each.message) for each in told)  # μV²WL/H


@pytest.mark.parametrize(
    ("flow", "change", "message"),
    [
        ({"mean_velocity": 1e-3}, {}, "Péclet number is 80,"),
        ({}, {"length": 1e-3}, "hardly longer than its thermal layer"),
        ({"mean_velocity": 0.5}, {}, "not laminar"),
        ({"viscosity": 1000}, {}, "viscous heating makes 201 W"),  # 8πμU²L
    ],
)
def test_warnings(flow, change, message):
    with pytest.warns(df.DuctfemWarning, match=message):
        heat_in(**flow).exchange(**WARMED | change)


def test_bad_values_are_named():
    heat = heat_in()
    for name in WARMED:
        for value in 0, -5, math.nan, "1":
            with pytest.raises(df.InputError, match=name):
                heat.exchange(**WARMED | {name: value})
