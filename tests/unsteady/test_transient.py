"""Start-up, cessation, and drives that vary."""

import logging
import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import special
from scipy.integrate import simpson

import ductfem as df
from ductfem.fluids import Bingham, CarreauYasuda, HerschelBulkley, Newtonian, PowerLaw

PIPE, SQUARE = df.shapes.circle(1), df.shapes.rectangle(2, 2)
WATER, PASTE = Newtonian(1), HerschelBulkley(0.3, 1, 0.6)
UNITS = [(1, 1, 1), (2e-4, 1050, 3e-3), (0.3, 1.2, 40)]  # a length, a density and a viscosity
# Flow rates after G steps from 0 to 2, at unit density and viscosity. The Newtonian ones are by
# series; the others by an unregularized radial scheme of 4,000 cells, good to 1e-5.
START_UP = [
    (PIPE, 0, {0.02: 0.10021209, 0.1: 0.3626611, 0.5: 0.74370136}),
    (SQUARE, 0, {0.02: 0.12799411, 0.1: 0.47031655, 0.5: 1.034288}),
    (PIPE, 0.2, {0.05: 0.16716181, 0.2: 0.4103114}),
    (PIPE, 0.6, {0.05: 0.072579077, 0.2: 0.15491579}),
]
# By the same scheme, from G = 2 to 0: the yield stress, Q at 0.02, and the stopping time.
CESSATION = [(0.2, 0.47616539, 0.22190278), (0.6, 0.090796835, 0.042879679)]
UNCERTAINTY = 1e-5
ZEROS = special.jn_zeros(0, 2000)


def step_response(t):
    """Szymanski's flow rate in the unit pipe, after G steps from 0 to 1."""
    decay = np.exp(-np.multiply.outer(np.maximum(t, 0), ZEROS**2))
    return 4 * math.pi * (1 - decay) @ ZEROS**-4.0


def assert_within(run, exact, values=None):
    """Relative to each value, or to a tenth of the largest."""
    values = getattr(run, run.solved_for) if values is None else values
    sizes = np.maximum(np.abs(exact), np.abs(exact).max() / 10)
    assert (np.abs(values - exact) / sizes).max() <= run.error <= 1e-3


def in_units(yield_stress, length, density, viscosity):
    """The fluid, and the units of time, gradient and flow rate. That of stress is 7 Pa."""
    time = density * length**2 / viscosity
    fluid = Bingham(7 * yield_stress, viscosity) if yield_stress else Newtonian(viscosity)
    return fluid, time, 7 / length, 7 * length**3 / viscosity


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize(("section", "yield_stress", "rates"), START_UP)
def test_start_up(section, yield_stress, rates, units):
    fluid, time, gradient, flow = in_units(yield_stress, *units)
    times, exact = np.array([*rates.items()]).T * [[time], [flow]]
    run = df.transient(
        section.scale(units[0]),
        fluid,
        density=units[1],
        pressure_gradient=2 * gradient,
        times=times,
    )
    assert run.error <= 1e-3 and run.stopping_time is None
    assert run.flow_rate == approx(exact, rel=run.error + UNCERTAINTY, abs=0)


@pytest.mark.parametrize("units", UNITS[:2])
@pytest.mark.parametrize(("yield_stress", "rate", "stop"), CESSATION)
def test_cessation_ends_exactly(yield_stress, rate, stop, units):
    fluid, time, gradient, flow = in_units(yield_stress, *units)
    pipe, times = PIPE.scale(units[0]), np.array([0, 0.02, 1.5 * stop, 5]) * time
    start = df.solve(pipe, fluid, pressure_gradient=2 * gradient)
    run = df.transient(pipe, fluid, density=units[1], pressure_gradient=0, times=times, start=start)
    close = {"rel": run.error + UNCERTAINTY, "abs": 0}
    assert run.error <= 1e-3
    assert run.flow_rate[:2] == approx([start.flow_rate, rate * flow], **close)
    assert run.stopping_times == approx((stop * time,), **close)
    assert list(run.flow_rate[2:]) == list(run.mean_wall_stress[2:]) == [0, 0]
    assert run.at(times[-1]).arrested and run.at(times[-1]).velocity(0, 0) == 0


def test_each_early_value_has_its_own_digits():
    times = np.geomspace(1e-5, 1, 6)
    run = df.transient(PIPE, WATER, density=1, pressure_gradient=1, times=times)
    assert run.flow_rate == approx(step_response(times), rel=run.error)
    stress = 2 * (1 - np.exp(-np.outer(times, ZEROS**2))) @ ZEROS**-2.0 + 2 / math.pi**2 / 2000
    assert run.mean_wall_stress == approx(stress, rel=run.wall_stress_error)


@pytest.mark.parametrize(("begin", "end"), [(0, 0.3), (0.41, 0.4115)])
def test_a_pulse_is_two_steps(begin, end):
    times = np.linspace(0, 1, 21)
    run = df.transient(
        PIPE, WATER, density=1, pressure_gradient=lambda t: 3 * (begin <= t < end), times=times
    )
    exact = 3 * (step_response(times - begin) - step_response(times - end))
    assert_within(run, exact)
    assert list(run.pressure_gradient) == [3 * (begin <= t < end) for t in times]


def test_a_table_is_joined_by_straight_lines():
    """Duhamel's integral of the step's response."""
    knots, values, times = [0, 0.1, 0.25, 0.3, 1.5], [0, 4, -3, 1, 1], np.linspace(0, 1, 31)
    run = df.transient(PIPE, WATER, density=1, pressure_gradient=(knots, values), times=times)
    t = np.maximum(np.subtract.outer(times, knots[:-1]), 0)[..., None]
    ramps = 4 * math.pi * (t + np.expm1(-t * ZEROS**2) / ZEROS**2) @ ZEROS**-4.0
    assert_within(run, ramps @ np.diff(np.diff(values) / np.diff(knots), prepend=0))


def test_a_sudden_flow_rate():
    """G = 8U (1 + Σ exp(-j² t) / 2), over the zeros j of J₂."""
    times = np.array([0, 0.01, 0.1, 1])
    run = df.transient(PIPE, WATER, density=1, mean_velocity=0.5, times=times)
    exact = 4 + 2 * np.exp(-np.outer(times[1:], special.jn_zeros(2, 100) ** 2)).sum(axis=1)
    assert run.solved_for == "pressure_gradient" and run.flow_rate == approx([math.pi / 2] * 4)
    assert np.isnan([run.pressure_gradient[0], run.mean_wall_stress[0]]).all()
    assert_within(run, exact, run.pressure_gradient[1:])


def test_the_flow_rate_of_a_start_up_gives_back_its_gradient():
    times = np.linspace(0.05, 0.5, 10)
    run = df.transient(
        PIPE, WATER, density=1, flow_rate=lambda t: 2 * step_response(t), times=times
    )
    assert_within(run, np.full(10, 2.0))


@pytest.mark.parametrize("fluid", [PASTE, PowerLaw(1, 1.5), CarreauYasuda(5, 0, 3, 0.4)], ids=str)
def test_a_long_start_up_ends_at_the_steady_flow(fluid):
    section = df.shapes.isosceles_triangle(apex_angle=50, height=3)
    steady = df.solve(section, fluid, pressure_gradient=2, rtol=1e-5)
    run = df.transient(section, fluid, density=1, pressure_gradient=2, times=[1e4])
    assert run.flow_rate[0] == approx(steady.flow_rate, rel=run.error + steady.error)
    assert run.at(1e4).max_velocity == approx(steady.max_velocity, rel=5e-3)
    assert run.mean_wall_stress[0] == approx(steady.mean_wall_stress, rel=1e-4)


@pytest.mark.parametrize("slip", [0, 0.2])
def test_work_is_dissipation_plus_kinetic_energy(slip):
    square = SQUARE.with_boundaries(top=df.Wall(slip_coefficient=slip)).scale(0.01)
    times = 0.2 * np.linspace(0, 1, 41) ** 2
    run = df.transient(
        square, PASTE, density=2e4, pressure_gradient=lambda t: 300 - 900 * t, times=times
    )
    moments = run.snapshots()
    work = simpson(run.pressure_gradient * run.flow_rate, x=times)
    heat = simpson([moment.dissipation for moment in moments], x=times)
    assert moments[-1].kinetic_energy > 0.05 * work
    assert heat + moments[-1].kinetic_energy == approx(work, rel=1e-3)


def test_fields_at_chosen_times():
    """Szymanski's series."""
    run = df.transient(PIPE.move(3, 1), WATER, density=1, pressure_gradient=2, times=[0.5])
    r, decay = np.array([0, 0.5, 0.9]), np.exp(-(ZEROS**2) * 0.123)
    modes = 4 * decay / (ZEROS**2 * special.j1(ZEROS))
    velocity = (1 - r**2) / 2 - special.j0(np.outer(r, ZEROS)) @ (modes / ZEROS)
    stress = r - special.j1(np.outer(r, ZEROS)) @ modes
    first, moment = pickle.loads(pickle.dumps(run)).snapshots([0, 0.123])
    assert first.arrested and first.kinetic_energy == 0
    assert moment.velocity(3 - 0.6 * r, 1 + 0.8 * r) == approx(velocity, rel=1e-3)
    assert moment.stress(3 - 0.6 * r, 1 + 0.8 * r) == approx(stress, abs=1e-3)
    assert moment.wall_stress().stress == approx(1 - 4 * decay @ ZEROS**-2.0, rel=2e-3)
    with pytest.raises(df.InputError, match="beyond the run"):
        run.at(0.6)


def test_a_wall_that_starts_and_stops():
    """Couette's flow in a unit gap: U = V (1/2 - Σ 4 exp(-k²π²t) / k²π²), over odd k."""
    still, times = df.shapes.slit(1), np.array([0.01, 0.1, 1])
    moving, odd = still.with_boundaries(top=df.Wall(velocity=2)), math.pi * np.arange(1, 99, 2)
    left = 8 * np.exp(-np.outer(times, odd**2)) @ odd**-2.0
    options = {"density": 1, "pressure_gradient": 0, "times": times}
    run = df.transient(moving, WATER, **options)
    assert_within(run, 1 - left, run.mean_velocity)
    run = df.transient(still, WATER, start=df.solve(moving, WATER, pressure_gradient=0), **options)
    assert_within(run, left, run.mean_velocity)


def test_a_pipe_that_starts_to_slide():
    """The fluid's velocity relative to the wall decays from -1."""
    pipe, times = PIPE.with_boundaries(wall=df.Wall(velocity=1)), np.array([0.01, 0.1, 1])
    run = df.transient(pipe, WATER, density=1, pressure_gradient=0, times=times)
    exact = 1 - 4 * np.exp(-np.outer(times, ZEROS**2)) @ ZEROS**-2.0
    assert run.mean_velocity == approx(exact, rel=run.error)


def test_nothing_moves_below_the_arrest_limit():
    """That of the square is 1.886 times the yield stress."""
    options = {"density": 1, "times": [0.1, 0.4, 0.6], "rtol": 1e-2}
    held = df.transient(SQUARE, Bingham(1, 1), pressure_gradient=1.85, **options)
    assert not held.flow_rate.any() and held.stopping_time is None
    assert held.mean_wall_stress == approx([0.925] * 3)
    ramp = df.transient(SQUARE, Bingham(1, 1), pressure_gradient=lambda t: 4.5 * t, **options)
    assert list(ramp.flow_rate > 0) == [False, False, True]


def test_a_paste_stops_after_each_pulse():
    def pulses(t):
        return 2.0 if t % 1 < 0.5 else 0.3

    run = df.transient(PIPE, PASTE, density=1, pressure_gradient=pulses, times=[0.4, 0.9, 1.4, 2])
    first, second = run.stopping_times
    assert 0.5 < first == run.stopping_time < 0.9 and second == approx(first + 1, rel=run.error)
    assert run.flow_rate[2] == approx(run.flow_rate[0], rel=2 * run.error)
    assert run.flow_rate[1] == 0 and "stopping_time" in repr(run)


def test_a_pump_that_stops_leaves_the_gradient_open():
    start = df.solve(PIPE, PASTE, flow_rate=0.5)
    pump = [0, 0.2, 0.4, 1], [0.5, 0.5, 0, 0]
    run = df.transient(
        PIPE, PASTE, density=0.1, flow_rate=pump, times=[0, 0.1, 1], start=start, rtol=1e-2
    )
    assert run.pressure_gradient[:2] == approx([start.pressure_gradient] * 2, rel=run.error)
    assert np.isnan(run.pressure_gradient[2]) and 0.4 <= run.stopping_time < 0.45


def test_a_limit_on_unknowns_gives_the_best_run():
    with pytest.raises(df.ConvergenceError, match="max_unknowns=200") as failure:
        df.transient(
            SQUARE, PASTE, density=1, pressure_gradient=2, times=[1], rtol=1e-5, max_unknowns=200
        )
    assert failure.value.best.error == failure.value.error > 1e-5


def test_rounds_are_logged(caplog):
    with caplog.at_level(logging.DEBUG, "ductfem"):
        df.transient(PIPE, WATER, density=1, pressure_gradient=1, times=[1])
    assert "in the mesh" in caplog.text and "in the steps" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": [0.2, 0.1]}, "must rise, but number 2 is 0.1"),
        ({"times": [0.1, 0.1]}, "must rise"),
        ({"times": [-1, 1]}, "begin at -1"),
        ({"times": [0]}, "give a later one"),
        ({"times": []}, "one or more"),
        ({"times": [1, math.inf]}, "finite"),
        ({"density": 0}, "density"),
        ({"pressure_gradient": math.nan}, "pressure_gradient"),
        ({"pressure_gradient": lambda t: math.inf if t > 0.5 else 1}, "inf at t = 0.5"),
        ({"pressure_gradient": lambda t: None}, "real number"),
        ({"pressure_gradient": lambda t: 1j}, "real number"),
        ({"pressure_gradient": lambda t: hash(str(t)) % 7}, "too wildly"),
        ({"pressure_gradient": ([0, 1], [1, math.nan])}, "number 2 is nan"),
        ({"pressure_gradient": ([0, 2, 1], [1, 1, 1])}, "must rise"),
        ({"pressure_gradient": ([0, 0.5], [1, 1])}, "needed from 0 to 1"),
        ({"pressure_gradient": ([0, 1], [1, 1, 1])}, "2 times and 3 values"),
        ({"pressure_gradient": [1, 2, 3]}, "a function of time"),
        ({"flow_rate": 1}, "only one|exactly one"),
        ({"start": 3}, "result of ductfem.solve"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(df.InputError, match=message):
        df.transient(PIPE, WATER, **{"density": 1, "pressure_gradient": 1, "times": [1]} | options)


def test_a_start_must_be_of_one_fluid_in_this_section():
    zoned = df.solve(PIPE, WATER, zones=[(PIPE.below(0), Newtonian(2))], pressure_gradient=1)
    for start, message in (
        (zoned, "zones"),
        (df.solve(SQUARE, WATER, flow_rate=1), "another section"),
    ):
        with pytest.raises(df.InputError, match=message):
            df.transient(PIPE, WATER, density=1, pressure_gradient=1, times=[1], start=start)


def test_a_measured_waveform_drives_only_its_own_quantity(tmp_path):
    (path := tmp_path / "pump.csv").write_text("time (s),flow rate (m3/s)\n0,0\n1,1\n")
    with pytest.raises(df.InputError, match="pass it as flow_rate="):
        df.transient(PIPE, WATER, density=1, pressure_gradient=df.read_waveform(path), times=[1])


@pytest.mark.parametrize(
    ("drive", "steps", "times"),
    [
        (([0, 1e-6, 3600], [0, 1, 1]), {0: 1}, [1, 2, 3600]),
        (([0, 1, 1 + 1e-9], [1, 1, 0]), {0: 1}, [0.5, 1 + 1e-9]),
        (([0, 100, 100.000001, 200], [1, 1, 1.05, 1.05]), {0: 1, 100: 0.05}, [100.1, 200]),
        (lambda t: 0.1 + 0.009 * (t > 10) + (t > 15), {0: 0.1, 10: 0.009, 15: 1}, [10.1, 20]),
        (lambda t: t >= 1, {1: 1}, [1.01, 1.1, 1e6]),
        (1, {0: 1}, [1e-3, 1e7]),
    ],
)
def test_no_step_of_the_drive_is_too_small_or_too_brief_beside_the_run(drive, steps, times):
    run = df.transient(PIPE, WATER, density=1, pressure_gradient=drive, times=times)
    assert_within(run, sum(rise * step_response(run.times - t) for t, rise in steps.items()))


def test_a_small_spike_in_a_long_table():
    times, values = np.linspace(0, 100, 1001), np.ones(1001)
    values[500] = 1.08
    run = df.transient(PIPE, WATER, density=1, pressure_gradient=(times, values), times=times[501:])
    t = np.array([0.2, 0.1])[:, None]
    ramps = 4 * math.pi * (t + np.expm1(-t * ZEROS**2) / ZEROS**2) @ ZEROS**-4.0
    assert run.flow_rate[0] == approx(math.pi / 8 + ramps @ [0.8, -1.6], rel=run.error)


def test_late_values_of_a_cessation():
    """The flow rate is from an unregularized radial scheme of 300 cells and 2,000 steps."""
    start = df.solve(PIPE, mud := Bingham(0.4, 1), pressure_gradient=2)
    options = {"density": 1, "pressure_gradient": 0, "start": start}
    run = df.transient(PIPE, mud, times=np.linspace(0, 0.1255, 13), **options)
    assert run.flow_rate[9] == approx(0.025528, abs=run.error * start.flow_rate / 10)
    late = df.transient(PIPE, mud, times=[1e5], **options)
    assert late.stopping_time == approx(run.stopping_time, rel=run.error + late.error)
