from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from ductfem import DuctfemWarning, InputError, fluids
from ductfem.engineering import Filter, fit_filter

RIG = {"area": 0.05, "concentration": 25.0}
WATER = Filter(fluids.Newtonian(1e-3), **RIG, cake_resistance=2e11, medium_resistance=3e10)
POLYMER = Filter(fluids.PowerLaw(0.2, 0.6), **RIG, cake_resistance=4e7, medium_resistance=2e7)
VOLUMES = np.linspace(0, 5e-3, 6)


def test_ruths_law():
    depth = VOLUMES / 0.05
    times = 1e-3 * (2e11 * 25 * depth**2 / 2 + 3e10 * depth) / 2e5
    assert WATER.time(volume=VOLUMES, pressure_drop=2e5) == approx(times, rel=1e-12)
    assert WATER.volume(time=times, pressure_drop=2e5) == approx(VOLUMES, rel=1e-12)
    assert WATER.pressure_drop(time=10, flow_rate=5e-5) == approx(1e-6 * (5e12 * 0.01 + 3e10))


@pytest.mark.parametrize("power", [0, 0.4])
def test_constant_pressure_against_the_rate_equation(power):
    resistance = 4e7 / 1e5**power
    press = replace(POLYMER, cake_resistance=resistance, compressibility=power, slip_ratio=0.1)

    def slowness(volume, _):
        def miss(cake):
            return cake ** (1 - power) - (2e5 - cake) / 2e7 * resistance * 25 * volume / 0.05

        medium = 2e5 - brentq(miss, 0, 2e5)
        return 0.9 / (0.05 * (medium / (0.2 * 2e7)) ** (1 / 0.6))

    expected = solve_ivp(slowness, (0, 5e-3), [0], rtol=1e-10, atol=1e-12).y[0, -1]
    assert press.time(volume=5e-3, pressure_drop=2e5) == approx(expected, rel=1e-8)


@pytest.mark.parametrize("power", [0, 0.3])
@pytest.mark.parametrize("kept", ["pressure", "rate"])
def test_the_fit_recovers_the_constants(kept, power):
    truth = replace(POLYMER, compressibility=power, cake_resistance=4e7 / 1e5**power)
    if kept == "pressure":
        data = {"volume": np.tile(VOLUMES, 2), "pressure_drop": np.repeat([1e5, 3e5], 6)}
        data["time"] = truth.time(**data)
    else:
        data = {"time": np.linspace(0, 600, 7), "flow_rate": 1e-5}
        data["pressure_drop"] = truth.pressure_drop(**data)
    found = fit_filter(truth.fluid, **RIG, **data, compressible=power > 0)
    for name in ("cake_resistance", "medium_resistance", "compressibility"):
        assert getattr(found.filter, name) == approx(getattr(truth, name), rel=1e-6)
    assert found.residual < 1e-8


def test_bad_input():
    with pytest.raises(InputError, match="power law"):
        replace(WATER, fluid=fluids.Bingham(1, 1))
    with pytest.raises(InputError, match="less than 1"):
        replace(WATER, compressibility=1)
    with pytest.raises(InputError, match="pressure_drop"):
        WATER.time(volume=1, pressure_drop=0)
    data = {**RIG, "pressure_drop": 1e5, "time": [1, 4, 9]}
    with pytest.raises(InputError, match="one pressure"):
        fit_filter(WATER.fluid, **data, volume=[1, 2, 3], compressible=True)
    with pytest.raises(InputError, match="differ in length"):
        fit_filter(WATER.fluid, **data, volume=[1, 2])


@pytest.mark.parametrize(
    ("times", "doubt"), [([10, 20, 30, 40], "too little"), ([40, 30, 20, 10], "misses the data")]
)
def test_a_fit_that_means_nothing_says_so(times, doubt):
    with pytest.warns(DuctfemWarning, match=doubt):
        fit_filter(WATER.fluid, **RIG, pressure_drop=2e5, time=times, volume=VOLUMES[1:5])
