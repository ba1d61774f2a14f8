"""The outlet temperature and the duty from `solve`. The mean Nu is that of data/graetz.csv."""

import math

import pytest
from command_line import row, run, run_json
from pytest import approx

FLOW = "solve circle:radius=5mm --fluid newtonian:viscosity=1cP --mean-velocity 0.1"
DUCT = f"{FLOW} --length 80cm --density 1000 --conductivity 0.5W/m/K --heat-capacity 4kJ/kg/K"
WARMED = f"{DUCT} --inlet-temperature 20degC --wall-temperature 158degF"
RISE = 50 * (1 - math.exp(-4 * 0.01 * 7.1552))
DUTY = 4e6 * 0.1 * math.pi * 0.005**2 * RISE


def test_json_is_in_si():
    document = run_json(WARMED)
    found = document["exchange"]
    assert document["inputs"]["wall_temperature"] == approx(343.15)
    assert found["outlet_temperature"] == approx(293.15 + RISE, abs=1e-4)
    assert (found["coefficient"], found["duty"]) == approx((357.76, DUTY), rel=1e-5)
    assert document["warnings"] == [] and "nusselt" not in document


def test_the_table_in_both_systems():
    out = run(WARMED).out
    assert row(out, "outlet temperature").split()[1::3] == ["degC", "K"]
    assert float(row(out, "outlet temperature").split()[0]) == approx(20 + RISE, abs=1e-3)
    assert row(out, "duty").endswith("W into the fluid") and "viscous" in row(out, "left out")
    out = run(f"{WARMED} --units oilfield").out
    # NIST Special Publication 811 has these factors.
    for label, unit, value in [
        ("outlet temperature", "degF", 68 + 1.8 * RISE),
        ("duty", "Btu/h", DUTY / 0.2930711),
        ("mean h", "Btu/h/ft2/degF,", 357.76 / 5.678263),
    ]:
        number, symbol, *_ = row(out, label).split()
        assert (float(number), symbol) == (approx(value, rel=1e-4), unit)


def test_cooling_through_one_wall():
    command = DUCT.replace("circle:radius=5mm", "slit:gap=5mm")
    out = run(f"{command} --inlet-temperature 5C --wall-temperature -10C --insulated top").out
    assert row(out, "duty").endswith("out of the fluid")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (DUCT, "add --inlet-temperature, --wall-temperature"),
        (WARMED.replace("--density 1000", ""), "add --density"),
        (WARMED.replace("0.5W", "0W"), "--conductivity is 0"),
        (WARMED.replace("0.5W/m/K", "0.5J/kg/K"), "unit of heat capacity"),
        (WARMED.replace("20degC", "-300degC"), "above absolute zero"),
        (WARMED.replace("20degC", "20psi"), "not a temperature"),
        (f"{WARMED} --nusselt --brinkman 1", "omit --brinkman"),
    ],
)
def test_refusals(command, message):
    status, out, err = run(command)
    assert (status, out) == (2, "") and message in err


def test_a_bare_temperature_that_looks_like_celsius_is_questioned():
    assert "read as kelvin" in run(WARMED.replace("20degC", "20")).err
