"""Expected values are from Szymanski's and Womersley's solutions for a pipe, with all inputs 1."""

import math
from dataclasses import replace

import numpy as np
import pytest
from command_line import run, run_json
from pytest import approx
from scipy.special import jn_zeros, jv

import ductfem as df
from ductfem.presentation.histories import history_table

PIPE = "circle:radius=1 --fluid newtonian:viscosity=1 --density 1"
ROOTS = jn_zeros(0, 200)


def decay(time):
    """The flow rate after a gradient of 1 has ceased."""
    return 4 * math.pi * np.sum(np.exp(-(ROOTS**2) * time) / ROOTS**4)


def test_the_table_of_a_start_up_has_only_true_digits():
    status, out, err = run(f"transient {PIPE} --pressure-drop 3 --length 3 --duration 500ms")
    assert (status, err) == (0, "")
    rows = [line.split() for line in out.split("\n\n")[1].splitlines()[3:]]
    assert [float(each[0]) for each in rows] == approx(np.linspace(0.05, 0.5, 10))
    for time, gradient, drop, rate, *_ in rows:
        assert (gradient, drop) == ("1", "3")
        last_place = 10.0 ** -len(rate.partition(".")[2])
        assert abs(float(rate) - (math.pi / 8 - decay(float(time)))) <= 1.5 * last_place < 2e-3


def test_a_value_below_its_error_is_printed_with_it():
    """The stress has settled at GR/2. Its error is rounded up to two digits."""
    pipe, fluid = df.shapes.circle(1), df.fluids.Newtonian(1)
    flow = df.transient(pipe, fluid, density=1, pressure_gradient=1, times=[9])
    ((*_, stress),), _ = history_table(replace(flow, wall_stress_error=1.5), "si", [0], None)
    value, doubt = map(float, stress.split("+/-"))
    assert (value, doubt) == (0.5, approx(0.75, abs=0.011))


def test_cessation_from_a_steady_start(tmp_path):
    found = run_json(
        f"transient {PIPE} --start pressure-drop=2 --length 2 --pressure-gradient 0 "
        f"--times 0.123 0.3 --save '{tmp_path / 'a.pvd'}' --snapshots 0.2"
    )
    assert (found["times"], found["stopping_time"]) == ([0.123, 0.3], None)
    assert found["flow_rate"] == approx([decay(0.123), decay(0.3)], rel=1e-3)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.pvd", "a_0000.vtu"]


@pytest.mark.parametrize("rate", ["frequency=4rad/s", f"period={math.pi / 2}"])
def test_a_sinusoid(rate):
    found = run_json(f"periodic {PIPE} --pressure-gradient sine:mean=1,amplitude=2,phase=90,{rate}")
    z = 2 * 1j**1.5
    wave = 2 * math.pi / 4j * (1 - 2 * jv(1, z) / (z * jv(0, z)))
    exact = math.pi / 8 + (wave * np.exp(4j * np.array(found["times"]))).real
    assert found["flow_rate"] == approx(exact, abs=1e-3)


def test_a_measured_ramp_runs_to_its_end(tmp_path):
    """Duhamel's integral of the start-up, for G = t."""
    (path := tmp_path / "1 ramp.csv").write_text("t (ms);dp (mbar)\n0;0\n500;0,01\n")
    found = run_json(f"transient {PIPE} --pressure-drop '{path}' --length 2 --rtol 1e-2")
    lag = 4 * math.pi * np.sum(-np.expm1(-(ROOTS**2) / 2) / ROOTS**6)
    assert (found["times"][-1], found["pressure_drop"][-1]) == approx((0.5, 1))
    assert found["flow_rate"][-1] == approx(math.pi / 16 - lag, rel=1e-2)
    for option, message in [
        (f"--flow-rate '{path}'", "pass it as a pressure drop"),
        (f"--pressure-drop '{path}' --length 2 --save '{path}'", "is an input"),
    ]:
        status, _, err = run(f"transient {PIPE} {option}")
        assert status == 2 and message in err


@pytest.mark.parametrize(("top", "warns"), [(950, False), (1150, True)])
def test_turbulence_is_judged_at_the_peak_even_between_the_times(top, warns):
    """A pipe turns turbulent at Re = 2100, which here is a mean velocity of 1050."""
    drive = f"--mean-velocity sine:amplitude={top},period=1"
    status, _, err = run(f"periodic {PIPE} {drive} --times 0.5")
    assert (status, "would not be laminar" in err) == (0, warns)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("transient --duration 1", "nothing drives the flow"),
        ("transient --flow-rate 1", "add --duration or --times"),
        ("transient --flow-rate 1 --duration 1 --times 1", "only one of them"),
        ("transient --flow-rate 1 --times 2 1", "--times must rise"),
        ("transient --flow-rate 1Pa --duration 1", "not of flow rate"),
        ("transient --flow-rate absent.csv", "absent.csv"),
        ("transient --flow-rate cosine:amplitude=1", "a sinusoid is sine:"),
        ("transient --flow-rate 1 --duration 1 --column Q", "applies to a table"),
        ("transient --flow-rate 1 --duration 1 --start 5", "QUANTITY=VALUE"),
        ("transient --pressure-drop 1 --duration 1", "add --length"),
        ("transient --flow-rate 1 --duration 1 --snapshots 1", "add --save FILE.pvd"),
        ("transient --flow-rate 1 --duration 1 --snapshots 2 --save a.pvd", "ends at 1 s"),
        ("periodic --flow-rate sine:amplitude=1", "frequency and period"),
        ("periodic --flow-rate 1", "add --period"),
        ("periodic --flow-rate sine:amplitude=1,period=1 --period 2", "omit --period"),
        ("periodic --flow-rate sine:amplitude=1,period=1 --times 2", "within the period"),
    ],
)
def test_bad_input(command, message):
    name, _, options = command.partition(" ")
    status, out, err = run(f"{name} {PIPE} {options}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
