"""Expected values are from linear regression, from `df.exact`, or from differences of solves."""

import dataclasses
import pickle
from functools import partial

import numpy as np
import pytest
from fitted_fluids import MUD, RATES, noisy_fit
from scipy import stats
from scipy.optimize import brentq

import ductfem as df
from ductfem.flow import solver
from ductfem.fluids import Papanastasiou

pytestmark = pytest.mark.filterwarnings("ignore::ductfem.DuctfemWarning")
RADIUS = 0.02
PIPE, SQUARE = df.shapes.circle(RADIUS), df.shapes.rectangle(0.04, 0.04)
FIT = noisy_fit()
ARREST = 2 * FIT.fluid.yield_stress / RADIUS


def half_width(fit, quantity):
    """By differences of `quantity(fluid)` in each parameter, and Student's t."""
    slopes = []
    for name, error in fit.standard_errors.items():
        value, step = fit.parameters[name], error / 20
        ends = max(value - step, 0), value + step
        below, above = (quantity(dataclasses.replace(fit.fluid, **{name: x})) for x in ends)
        slopes.append((above - below) / (ends[1] - ends[0]))
    quantile = stats.t.ppf(0.975, len(fit.stress) - len(slopes))
    return quantile * np.sqrt(slopes @ fit.covariance @ slopes)


def pipe_gradient(fluid, flow_rate):
    """By Herschel and Bulkley's closed form."""
    m, yield_stress = 1 / fluid.n, fluid.yield_stress

    def miss(excess):
        terms = (
            excess**2 / (m + 3) + 2 * excess * yield_stress / (m + 2) + yield_stress**2 / (m + 1)
        )
        rate = (excess / fluid.consistency) ** m
        return np.pi * (RADIUS / (yield_stress + excess)) ** 3 * excess * rate * terms - flow_rate

    return 2 * (yield_stress + (brentq(miss, 1e-12, 1e3) if flow_rate else 0)) / RADIUS


def exact_band(fit, flow_rate):
    gradient = partial(pipe_gradient, flow_rate=flow_rate)
    return gradient(fit.fluid) + np.array([-1, 1]) * half_width(fit, gradient)


@pytest.fixture
def solves(monkeypatch):
    calls, run = [], solver.run
    monkeypatch.setattr(solver, "run", lambda *a: calls.append(a) or run(*a))
    return calls


def test_a_fluid_that_was_not_fitted_has_none():
    assert df.solve(PIPE, MUD, flow_rate=1e-3, rtol=1e-2).interval is None
    assert df.solve(PIPE, MUD, pressure_gradient=1).interval is None


@pytest.mark.parametrize("scatter", [0.02, 0.3])
@pytest.mark.parametrize("drive", ["flow_rate", "pressure_gradient"])
def test_a_newtonian_fluid_has_students_interval_of_its_log_viscosity(drive, scatter):
    fit = noisy_fit(df.fluids.Newtonian(0.1), scatter, rates=RATES[:4])
    spread = stats.t.ppf(0.975, 3) * stats.sem(np.log(fit.stress / fit.shear_rate))
    flow = df.solve(SQUARE, fit.fluid, **{drive: 1.0})
    expected = getattr(flow, flow.solved_for) * np.exp([-spread, spread])
    assert flow.interval == pytest.approx(expected, rel=2e-3 * spread + 1e-3 * (scatter > 0.1))


ANNULUS = df.shapes.annulus(0.01, 0.03, eccentricity=0.3)


@pytest.mark.parametrize(
    ("section", "truth"),
    [
        (SQUARE, MUD),
        (SQUARE, df.fluids.RobertsonStiff(0.5, 20, 0.6)),
        (SQUARE, df.fluids.Ellis(1, 10, 2.5)),
        (SQUARE.with_boundaries(top=df.Wall(slip_coefficient=0.03), left=df.Free()), MUD),
        (ANNULUS.with_boundaries(inner=df.Wall(velocity=-0.5)), df.fluids.Sisko(0.01, 2, 0.3)),
    ],
    ids=["square", "derived yield stress", "law in the stress", "slip", "moving wall"],
)
@pytest.mark.parametrize("drive", [{"flow_rate": 1e-3}, {"pressure_gradient": 1500}], ids=str)
def test_a_narrow_interval_agrees_with_differences_and_costs_no_solve(
    section, truth, drive, solves
):
    fit = noisy_fit(truth, 0.002)
    flow = df.solve(section, fit.fluid, rtol=1e-2, **drive)
    low, high = flow.interval
    assert len(solves) == 1

    def solved(fluid):
        # Twenty times as far from the fit, so that the step shows above the solver's error.
        far = {k: v + 20 * (getattr(fluid, k) - v) for k, v in fit.parameters.items()}
        found = df.solve(section, type(fluid)(**far), rtol=1e-6, mesh_size=0.01, order=3, **drive)
        return getattr(found, flow.solved_for) / 20

    assert (high - low) / 2 == pytest.approx(half_width(fit, solved), rel=0.02)


@pytest.mark.parametrize("load", [0.98, 1.02, 1.2, 2])
def test_the_flow_rate_inverts_the_band_on_the_gradient(load, solves):
    flow = df.solve(PIPE, FIT.fluid, pressure_gradient=load * ARREST, rtol=1e-2)
    assert (flow.arrested, len(solves)) == (load < 1, 1)

    def edge(side):
        def miss(log_rate):
            return exact_band(FIT, np.exp(log_rate))[side] - load * ARREST

        return np.exp(brentq(miss, -25, 0, xtol=1e-3)) if miss(-25) < 0 else 0.0

    assert flow.interval == pytest.approx((edge(1), edge(0)), rel=0.015, abs=0)
    assert (flow.interval[0] == 0) == (load < 1.1)


def test_far_below_arrest_nothing_flows():
    assert df.solve(SQUARE, FIT.fluid, pressure_gradient=ARREST / 2).interval == (0, 0)
    assert df.solve(SQUARE, FIT.fluid, pressure_gradient=0).interval == (0, 0)


def test_a_yield_stress_on_its_bound_may_still_stop_a_slow_flow():
    # A curve that bends towards a plateau asks for a negative yield stress.
    fit = noisy_fit(df.fluids.Cross(0.4, 0, 0.1, 0.5), 0.03, model="herschel-bulkley")
    assert fit.fluid.yield_stress == 0
    flow = df.solve(PIPE, fit.fluid, flow_rate=1e-4)
    assert flow.interval == pytest.approx(exact_band(fit, 1e-4), rel=1e-3)
    slow = df.solve(PIPE, fit.fluid, pressure_gradient=5)
    assert slow.interval[0] == 0 < slow.flow_rate < slow.interval[1] < np.inf


@pytest.mark.parametrize("model", ["casson", "ellis", "cross", "robertson-stiff"])
def test_parameters_that_are_free_or_on_a_bound_leave_a_measured_flow_well_known(model):
    # Each has the true law as a limit, so the mean of 8 points at 2% is good to a few percent.
    truth = df.fluids.Newtonian(0.1) if model == "casson" else df.fluids.PowerLaw(0.4, 0.6)
    true = df.kozicki.approximate(PIPE, truth, flow_rate=1e-3).pressure_gradient
    for seed in range(2):
        fluid = noisy_fit(truth, seed=seed, model=model).fluid
        low, high = df.solve(PIPE, fluid, flow_rate=1e-3, rtol=1e-3).interval
        assert 0.005 < (high - low) / true < 0.1
        assert (low + high) / 2 == pytest.approx(true, rel=0.03)


def test_walls_that_move_together_shift_and_mirror_the_interval():
    moving = PIPE.with_boundaries(wall=df.Wall(velocity=0.1))
    low, high = df.solve(PIPE, FIT.fluid, pressure_gradient=1.2 * ARREST, rtol=1e-2).interval
    flow = df.solve(moving, FIT.fluid, pressure_gradient=-1.2 * ARREST, rtol=1e-2)
    assert 0.1 * PIPE.area - np.array(flow.interval) == pytest.approx((high, low), rel=1e-3)
    back = df.solve(moving, FIT.fluid, flow_rate=0.1 * PIPE.area - 1e-3, rtol=1e-3)
    assert back.interval == pytest.approx(-exact_band(FIT, 1e-3)[::-1], rel=1e-3)


def test_a_wide_interval_between_walls_that_move_against_each_other():
    fit, string = noisy_fit(scatter=0.05), df.Wall(velocity=-0.5)
    section = df.shapes.annulus(0.01, 0.03).with_boundaries(inner=string)
    low, high = df.solve(section, fit.fluid, pressure_gradient=900, rtol=1e-2).interval

    def exact(fluid, gradient):
        flow = df.exact.annulus(0.01, 0.03, fluid, pressure_gradient=gradient, inner_wall=string)
        return flow.flow_rate

    def width(gradient):
        slope = (exact(fit.fluid, gradient + 1) - exact(fit.fluid, gradient - 1)) / 2
        return half_width(fit, partial(exact, gradient=gradient)) / slope

    for end, side in ((low, -1), (high, 1)):
        gradient = 900 + side * width(900 + side * width(900))
        assert end == pytest.approx(exact(fit.fluid, gradient), abs=0.02 * (high - low))


def test_a_sliding_plug_is_uncertain_only_near_its_yield_stress():
    wall = df.Wall(slip_coefficient=1e-5)
    section = PIPE.with_boundaries(wall=wall)
    firm = df.solve(section, FIT.fluid, pressure_gradient=ARREST / 2, rtol=1e-2)
    assert firm.interval == pytest.approx((firm.flow_rate,) * 2, rel=firm.error)
    weaker = dataclasses.replace(
        FIT.fluid, yield_stress=FIT.fluid.yield_stress - FIT.standard_errors["yield_stress"]
    )
    gradient = 0.999 * ARREST
    plausible = df.exact.pipe(RADIUS, weaker, pressure_gradient=gradient, wall=wall).flow_rate
    flow = df.solve(section, FIT.fluid, pressure_gradient=gradient, rtol=1e-2)
    assert 1.5 * flow.flow_rate < plausible < flow.interval[1]


def test_it_survives_pickling_and_regularization():
    flow = df.solve(PIPE, pickle.loads(pickle.dumps(FIT.fluid)), flow_rate=1e-3, rtol=1e-3)
    assert pickle.loads(pickle.dumps(flow)).interval == pytest.approx(exact_band(FIT, 1e-3), 1e-4)
    smooth = df.solve(PIPE, Papanastasiou(FIT.fluid, 1e3), flow_rate=1e-3, rtol=1e-3)
    assert smooth.interval == pytest.approx(flow.interval, rel=1e-3)


def test_the_repr_keeps_to_the_digits_of_the_interval():
    flow = df.solve(PIPE, FIT.fluid, flow_rate=1e-3)
    assert exact_band(FIT, 1e-3) == pytest.approx((1507.6, 1578.0), abs=0.1)
    assert "pressure_gradient=1.54e+03 Pa/m" in repr(flow)
    assert "interval=1500 to 1580 Pa/m (95%, from the fit)" in repr(flow)
    assert "(numerical)" in flow._repr_html_()


def arrest_warnings(recwarn, fluid, gradient=100):
    assert df.solve(PIPE, fluid, pressure_gradient=gradient).arrested
    return [str(w.message) for w in recwarn if "no flow" in str(w.message)]


def test_no_flow_warns_unless_the_data_show_the_yield_stress(recwarn):
    levelled = noisy_fit(rates=np.geomspace(1e-3, 1000, 20)).fluid
    for fluid in (MUD, levelled, df.fluids.Table([0, 1, 10], [5, 6, 9])):
        assert not arrest_warnings(recwarn, fluid)
    assert not arrest_warnings(recwarn, FIT.fluid, gradient=0)
    assert "stop at 5 1/s" in arrest_warnings(recwarn, FIT.fluid)[0]
