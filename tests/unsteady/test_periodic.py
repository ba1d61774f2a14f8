"""The settled cycle."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import special

import ductfem as df
from ductfem.fem.unsteady.marching import March
from ductfem.fluids import Bingham, CarreauYasuda, HerschelBulkley, Newtonian, PowerLaw

PIPE, SQUARE = df.shapes.circle(1), df.shapes.rectangle(2, 2)
WATER = Newtonian(1)
# As good as Newtonian, but solved as any other fluid is.
DISGUISED = CarreauYasuda(1, 0, 1e-9, 0.5)
# By series: ω, and the amplitude and lag of Q under G = 2 cos ωt, at unit density and viscosity.
OSCILLATIONS = [
    (PIPE, 4, 0.64790307, 0.58052397),
    (SQUARE, 4, 0.87832462, 0.64658285),
    (PIPE, 100, 0.054560082, 1.4190684),
    (SQUARE, 100, 0.069453543, 1.422018),
]


def admittance(frequency):
    """Womersley's Q over G, in the unit pipe."""
    z = np.sqrt(-1j * np.asarray(frequency))
    return math.pi / (1j * frequency) * (1 - 2 * special.jve(1, z) / (z * special.jve(0, z)))


def assert_within(cycle, exact, slack=0.0):
    miss = np.abs(getattr(cycle, cycle.solved_for) - exact).max() / np.abs(exact).max()
    assert miss <= cycle.error + slack and cycle.error <= 1e-3


@pytest.mark.parametrize(("length", "density", "viscosity"), [(1, 1, 1), (2e-4, 1050, 3e-3)])
@pytest.mark.parametrize(("section", "frequency", "amplitude", "lag"), OSCILLATIONS)
def test_an_oscillation(section, frequency, amplitude, lag, length, density, viscosity):
    frequency *= viscosity / (density * length**2)
    cycle = df.periodic(
        section.scale(length),
        Newtonian(viscosity),
        density=density,
        period=math.tau / frequency,
        pressure_gradient=lambda t: 2 / length * math.cos(frequency * t),
    )
    exact = amplitude * length**3 / viscosity * np.cos(frequency * cycle.times - lag)
    assert_within(cycle, exact, 1e-7)
    assert (cycle.times[0], cycle.times[-1]) == (0, cycle.period)


@pytest.mark.parametrize("fluid", [WATER, DISGUISED], ids=["harmonics", "cycles"])
@pytest.mark.parametrize("frequency", [0.3, 3000])
def test_womersley_flow_from_either_drive(fluid, frequency, monkeypatch):
    """At the higher frequency, plain marching would take 600 cycles to settle."""
    runs, march = [], March.run
    monkeypatch.setattr(March, "run", lambda *given: runs.append(1) or march(*given))
    amplitudes, frequencies = np.array([1, 0.3j]) * (5 + frequency), np.array([1, 2]) * frequency

    def gradient(t):
        return 8 + (np.exp(1j * np.multiply.outer(t, frequencies)) @ amplitudes).real

    def flow_rate(t):
        waves = np.exp(1j * np.multiply.outer(t, frequencies))
        return math.pi + (waves @ (amplitudes * admittance(frequencies))).real

    options = {"density": 1, "period": math.tau / frequency}
    cycle = df.periodic(PIPE, fluid, pressure_gradient=gradient, **options)
    assert_within(cycle, flow_rate(cycle.times))
    assert len(runs) <= 15
    cycle = df.periodic(PIPE, fluid, flow_rate=flow_rate, **options)
    assert_within(cycle, gradient(cycle.times))


def test_a_square_wave():
    """Each of the pipe's modes rises and falls exponentially."""
    cycle = df.periodic(PIPE, WATER, density=1, period=0.2, pressure_gradient=lambda t: t < 0.06)
    rates, t = special.jn_zeros(0, 300) ** 2, cycle.times[:, None]
    top = np.expm1(-0.06 * rates) / np.expm1(-0.2 * rates)
    rising = 1 - (1 - top * np.exp(-0.14 * rates)) * np.exp(-t * rates)
    modes = np.where(t < 0.06, rising, top * np.exp(-np.maximum(t - 0.06, 0) * rates))
    assert_within(cycle, 4 * math.pi * modes @ rates**-2.0)


def test_a_table_wraps_round():
    """By the Fourier series of its straight lines."""
    times, values = np.array([0.1, 0.3, 0.45, 0.8]), [0, 5, -1, 1]
    cycle = df.periodic(PIPE, WATER, density=1, period=1, pressure_gradient=(times + 7, values))
    dense = np.arange(2**14) / 2**14
    spectrum = np.fft.rfft(np.interp(dense, times, values, period=1))
    spectrum *= np.append(math.pi / 8, admittance(math.tau * np.arange(1, len(spectrum))))
    assert_within(cycle, np.interp(cycle.times, dense, np.fft.irfft(spectrum), period=1))


def test_fields_of_an_oscillation():
    cycle = df.periodic(
        PIPE, WATER, density=1, period=0.2, pressure_gradient=lambda t: math.cos(10 * math.pi * t)
    )
    z, r = np.sqrt(-10j * math.pi), np.array([0, 0.7])
    shape = (1 - special.jv(0, z * r) / special.jv(0, z)) / (10j * math.pi)
    moment = pickle.loads(pickle.dumps(cycle)).at(0.03)
    assert moment.velocity(0, r) == approx((shape * np.exp(0.3j * math.pi)).real, rel=1e-3)
    wall = moment.wall_stress().stress
    assert wall == approx(np.interp(0.03, cycle.times, cycle.mean_wall_stress), abs=2e-4)


def test_a_cycle_is_where_a_long_run_ends():
    def gradient(t):
        return 2 + 1.2 * math.sin(2 * math.tau * t)

    paste, times = HerschelBulkley(0.2, 1, 0.6), np.linspace(0, 0.5, 9)
    options = {"density": 1, "pressure_gradient": gradient, "rtol": 3e-3}
    cycle = df.periodic(PIPE, paste, period=0.5, times=times, **options)
    run = df.transient(PIPE, paste, times=2 + times, **options)
    assert cycle.flow_rate == approx(
        run.flow_rate, abs=(cycle.error + run.error) * run.flow_rate.max()
    )
    assert cycle.at(0.2).max_velocity == approx(run.at(2.2).max_velocity, rel=5e-3)


def test_a_slow_cycle_is_a_row_of_steady_flows():
    fluid = PowerLaw(1, 0.5)
    cycle = df.periodic(
        PIPE, fluid, density=1e-6, period=1, pressure_gradient=lambda t: 3 + math.sin(math.tau * t)
    )
    assert_within(cycle, math.pi / 5 * (cycle.pressure_gradient / 2) ** 2, 1e-5)


def test_a_paste_rests_twice_in_a_cycle_that_reverses():
    cycle = df.periodic(
        PIPE,
        Bingham(0.4, 1),
        density=1,
        period=4,
        pressure_gradient=lambda t: 2 * math.cos(math.tau * t / 4),
        rtol=5e-3,
    )
    first, second = cycle.stopping_times
    assert second - first == approx(2, abs=8 * cycle.error)
    # It starts again when the wall stress reaches the yield stress.
    resting = (cycle.times > first) & (cycle.times < 4 / math.tau * math.acos(-0.4))
    assert resting.any() and not cycle.flow_rate[resting].any()
    assert cycle.flow_rate[128:] == approx(
        -cycle.flow_rate[:129], abs=2 * cycle.error * cycle.flow_rate.max()
    )


@pytest.mark.parametrize("fluid", [WATER, PowerLaw(1, 0.7)], ids=str)
@pytest.mark.parametrize("gradient", [0, 2])
def test_a_constant_drive_is_the_steady_flow(fluid, gradient):
    cycle = df.periodic(SQUARE, fluid, density=1, period=1, pressure_gradient=gradient)
    steady = df.solve(SQUARE, fluid, pressure_gradient=gradient, rtol=1e-6)
    assert cycle.flow_rate == approx(steady.flow_rate, rel=cycle.error + steady.error)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": 0}, "period"),
        ({"times": [0, 2]}, "within the period"),
        ({"pressure_gradient": ([0, 1.5], [1, 2])}, "more than the period"),
        ({"pressure_gradient": lambda t: math.nan}, "finite"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(df.InputError, match=message):
        df.periodic(PIPE, WATER, **{"density": 1, "pressure_gradient": 1, "period": 1} | options)


def test_a_corner_of_the_flow_rate_at_the_start_is_that_at_the_end():
    cycle = df.periodic(PIPE, WATER, density=1, period=1, flow_rate=([0, 0.3], [0, 1]), rtol=1e-2)
    assert cycle.pressure_gradient[0] == cycle.pressure_gradient[-1] < 0
