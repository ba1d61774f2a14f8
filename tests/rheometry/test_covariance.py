"""What a fit leaves on its fluid, and how often the intervals from it hold the truth."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from fitted_fluids import MUD, RATES, noisy_fit

import ductfem as df
from ductfem.fluids.evidence import covariance_of

PIPE = df.shapes.circle(0.02)


def test_a_power_law_has_the_covariance_of_a_line_through_the_logarithms():
    fit = noisy_fit(df.fluids.PowerLaw(2, 0.4))
    _, of_line = np.polyfit(np.log(RATES), np.log(fit.stress), 1, cov=True)
    scale = np.array([fit.fluid.consistency, 1])
    assert fit.covariance == pytest.approx(of_line[::-1, ::-1] * np.outer(scale, scale), rel=1e-6)


def test_held_parameters_have_no_part_in_it():
    fit = noisy_fit(fixed={"n": 0.6})
    errors = list(fit.standard_errors.values())
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(errors)
    assert covariance_of(fit.fluid).freedom == len(RATES) - 2


def test_with_no_point_to_spare_it_is_unknown_and_every_use_says_so():
    fit = noisy_fit(df.fluids.Bingham(5, 0.02), rates=RATES[[0, -1]])
    assert np.isinf(fit.covariance).all()
    with pytest.warns(df.DuctfemWarning, match="fit of this fluid.*errors are unknown"):
        assert df.solve(PIPE, fit.fluid, flow_rate=1e-3, rtol=1e-2).interval is None


def test_it_follows_the_fluid_for_as_long_as_the_parameters_are_the_fitted_ones():
    fluid = noisy_fit().fluid
    plain = df.fluids.HerschelBulkley(**fluid._values(), measured_range=(5, 1000))
    assert (fluid, hash(fluid), repr(fluid)) == (plain, hash(plain), repr(plain))
    kept = copy.deepcopy(fluid), pickle.loads(pickle.dumps(fluid)), dataclasses.replace(fluid)
    smooth = df.fluids.Papanastasiou(fluid, 100)
    for same in (*kept, smooth, dataclasses.replace(smooth, m=10)):
        assert covariance_of(same) == covariance_of(fluid) is not None
    changed = dataclasses.replace(fluid, n=0.5)
    for other in (plain, changed, dataclasses.replace(smooth, fluid=changed)):
        assert covariance_of(other) is None


@pytest.mark.parametrize("method", ["capillary", "kozicki", "finite-element"])
def test_a_fit_to_flows_gives_those_flows_the_interval_of_a_regression(method):
    # For a power law ln G is a line in ln Q, so at the mean of ln Q its error is s/√N.
    flows = np.geomspace(1e-5, 1e-3, 5)
    gradients = 1e4 * flows**0.4 * np.exp(0.02 * np.random.default_rng(0).normal(size=5))
    section = df.shapes.rectangle(0.04, 0.02)
    if method == "capillary":
        tube = {"diameter": 0.04, "length": 1, "pressure_drop": gradients}
        section, fit = PIPE, df.rheometry.capillary(flow_rate=flows, **tube).fit("power-law")
    else:
        data = {"flow_rate": flows, "pressure_gradient": gradients}
        fit = df.rheometry.fit_flow(section, "power-law", **data, method=method, rtol=1e-3)
    squares = np.polyfit(np.log(flows), np.log(gradients), 1, full=True)[1][0]
    low, high = df.solve(section, fit.fluid, flow_rate=1e-4, rtol=1e-3).interval
    # 3.182 is Student's t for three degrees of freedom.
    assert np.log(high / low) / 2 == pytest.approx(3.182 * np.sqrt(squares / 3 / 5), rel=0.01)


@pytest.mark.filterwarnings("ignore::ductfem.DuctfemWarning")
def test_the_interval_on_the_gradient_covers_the_truth_at_its_nominal_rate():
    """A short run of benchmarks/coverage.py. With five points, 1.96 for t would cover 81%."""
    truth, rates = df.exact.pipe(0.02, MUD, pressure_gradient=1500), np.geomspace(5, 1000, 5)
    fluids = (noisy_fit(scatter=0.04, seed=seed, rates=rates).fluid for seed in range(120))
    flows = (df.solve(PIPE, fluid, flow_rate=truth.flow_rate, rtol=1e-2) for fluid in fluids)
    misses = sum(not flow.interval[0] <= 1500 <= flow.interval[1] for flow in flows)
    assert 1 <= misses <= 12  # 6 are expected; the binomial law gives this range 99%


@pytest.mark.parametrize("jitter", [0, 0.002, 0.04])
def test_one_rate_fixes_no_model(jitter):
    rng = np.random.default_rng(0)
    rates, stresses = 50 * (1 + jitter * rng.normal(size=20)), 24 + 0.1 * rng.normal(size=20)
    tube = {"flow_rate": rates * 1e-8, "pressure_drop": stresses * 1e3}
    for refused in (
        lambda: df.fit(rates, stresses),
        lambda: df.fit(rates, stresses, "power-law"),
        lambda: df.rheometry.rank_models(rates, stresses),
        lambda: df.rheometry.capillary(**tube, diameter=1e-3, length=0.1),
        lambda: df.rheometry.fit_flow(PIPE, flow_rate=rates, pressure_gradient=stresses),
    ):
        with pytest.raises(df.InputError, match="one rate fixes no model"):
            refused()
    with pytest.warns(df.DuctfemWarning, match="one rate fixes no model"):
        assert df.fit(rates, stresses, "newtonian").fluid.viscosity == pytest.approx(0.48, rel=0.02)


def test_two_rates_that_jitter_are_still_two():
    rates = np.repeat([50.0, 500.0], 4) * (1 + 0.002 * np.random.default_rng(0).normal(size=8))
    with pytest.raises(df.InputError, match="only 2 different rates"):
        df.fit(rates, MUD.stress(rates))
