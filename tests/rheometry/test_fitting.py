import pickle

import numpy as np
import pytest
from scipy.stats import linregress

import ductfem as df
from ductfem.fluids.base import MODELS

RATES = np.logspace(-2, 3, 20)
PLATEAUS = "zero_shear_viscosity=8,infinite_shear_viscosity=0.2"
TRUTHS = [
    df.fluids.parse(spec)
    for spec in (
        "newtonian:viscosity=0.03",
        "power-law:consistency=2,n=0.4",
        "bingham:yield_stress=5,viscosity=0.1",
        "herschel-bulkley:yield_stress=5,consistency=0.4,n=0.6",
        "casson:yield_stress=2,viscosity=0.05",
        "ellis:zero_shear_viscosity=8,half_stress=10,alpha=2.4",
        f"meter:{PLATEAUS},half_stress=10,alpha=2.6",
        f"reiner-philippoff:{PLATEAUS},half_stress=10",
        "rabinowitsch:zero_shear_viscosity=8,b1=0.01",
        "eyring:stress_scale=6,rate_scale=2",
        f"carreau-yasuda:{PLATEAUS},time_constant=1.5,n=0.35,a=1.3",
        f"cross:{PLATEAUS},time_constant=0.5,m=0.8",
        "robertson-stiff:consistency=0.5,rate_offset=20,n=0.6",
        "sisko:viscosity=0.02,consistency=3,n=0.3",
    )
]
MUD = TRUTHS[3]


def noisy(fluid, rng, rates=RATES, scatter=0.02):
    return fluid.stress(rates) * (1 + scatter * rng.normal(size=len(rates)))


def test_every_model_has_a_case():
    assert {fluid._name for fluid in TRUTHS} == set(MODELS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fluid", TRUTHS, ids=lambda fluid: fluid._name)
def test_clean_data_give_the_parameters_back(fluid):
    found = df.fit(RATES, fluid.stress(RATES), fluid._name)
    assert found.parameters == pytest.approx(fluid._values(), rel=1e-6)
    assert found.fluid.measured_range == (0.01, 1000)


@pytest.mark.parametrize("fluid", TRUTHS, ids=lambda fluid: fluid._name)
@pytest.mark.parametrize(("rate_scale", "stress_scale"), [(1e5, 1e-5), (1e-4, 1e6)])
def test_no_scale_is_assumed(fluid, rate_scale, stress_scale):
    # Every model is closed under a change of units, so the fit stays exact.
    found = df.fit(RATES * rate_scale, fluid.stress(RATES) * stress_scale, fluid._name)
    assert found.rms_residual < 1e-9


@pytest.mark.parametrize(
    "spec",
    [
        "meter:zero_shear_viscosity=3,infinite_shear_viscosity=4.5,half_stress=9,alpha=1.7",
        "carreau-yasuda:zero_shear_viscosity=4,infinite_shear_viscosity=1,time_constant=1,n=1.6",
        "cross:zero_shear_viscosity=8,infinite_shear_viscosity=0.5,time_constant=0.5,m=1.4",
        "herschel-bulkley:yield_stress=0,consistency=0.4,n=1.6",
    ],
)
def test_thickening_steep_and_zero_parameters(spec):
    fluid = df.fluids.parse(spec)
    found = df.fit(RATES, fluid.stress(RATES), type(fluid))
    assert found.parameters == pytest.approx(fluid._values(), rel=1e-6, abs=0)


@pytest.mark.parametrize("fluid", [MUD, TRUTHS[9]], ids=lambda fluid: fluid._name)
def test_intervals_cover_the_truth_at_their_nominal_rate(fluid):
    rng, rates, hits = np.random.default_rng(1), RATES[::2], []
    for _ in range(200):
        intervals = df.fit(rates, noisy(fluid, rng, rates), fluid._name).intervals
        hits.append([low <= getattr(fluid, k) <= high for k, (low, high) in intervals.items()])
    # Three binomial standard deviations of 200 trials.
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.047)


def test_a_power_law_agrees_with_linear_regression_of_the_logarithms():
    stress = noisy(TRUTHS[1], np.random.default_rng(2))
    line, found = linregress(np.log(RATES), np.log(stress)), df.fit(RATES, stress, "Power_Law")
    consistency = np.exp(line.intercept)
    assert found.parameters == pytest.approx({"consistency": consistency, "n": line.slope})
    assert found.standard_errors == pytest.approx(
        {"consistency": consistency * line.intercept_stderr, "n": line.stderr}
    )
    variance = np.var(np.log(stress) - line.slope * np.log(RATES))
    assert found.aicc == pytest.approx(20 * np.log(variance) + 2 * 3 + 2 * 3 * 4 / (20 - 3 - 1))
    assert pickle.loads(pickle.dumps(found)).fluid == found.fluid


@pytest.mark.filterwarnings("error")
def test_the_ranking_puts_the_true_model_first():
    ranking = df.rheometry.rank_models(RATES, noisy(MUD, np.random.default_rng(3), scatter=0.01))
    assert (ranking[0].model, len(ranking)) == ("herschel-bulkley", len(MODELS))
    assert [each.aicc for each in ranking] == sorted(each.aicc for each in ranking)
    # Of the models that fit exactly, the simplest.
    assert df.rheometry.rank_models(RATES, 2 * RATES)[0].model == "newtonian"


def test_a_plateau_that_was_not_measured_is_not_determined():
    with pytest.warns(df.DuctfemWarning, match="do not determine zero_shear_viscosity"):
        found = df.fit(RATES, TRUTHS[1].stress(RATES), "ellis")
    assert found.undetermined == ("zero_shear_viscosity", "half_stress")
    assert found.fluid.alpha == pytest.approx(1 / 0.4)


def test_fixed_parameters_are_held():
    found = df.fit(RATES, MUD.stress(RATES), fixed={"n": 0.6})
    assert found.parameters == pytest.approx(MUD._values())
    assert list(found.standard_errors) == ["yield_stress", "consistency"]


def test_dropped_points_are_counted_aloud():
    stress = MUD.stress(RATES)
    stress[:3] = -1, 0, np.nan
    with pytest.warns(df.DuctfemWarning, match="dropped 3 of 20.* 1 with a missing.* 2 with a z"):
        found = df.fit(RATES, stress)
    assert (found.dropped, found.fluid.measured_range[0]) == (3, RATES[3])
    assert found.parameters == pytest.approx(MUD._values())


@pytest.mark.filterwarnings("ignore:the data do not determine")
def test_a_poor_fit_and_an_interpolation_warn():
    with pytest.warns(df.DuctfemWarning, match="misses the measured stresses"):
        df.fit(RATES, MUD.stress(RATES), "newtonian")
    with pytest.warns(df.DuctfemWarning, match="errors are unknown"):
        assert df.fit([1, 4], [1, 2], "power-law").standard_errors["n"] == np.inf


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([1, 2, 3], [1, 2]), {}, "differ in length"),
        (([], []), {}, "empty"),
        (([1, 2, 3], [-1, -2, -3]), {}, "3 with a zero or negative stress"),
        (([1, 1, 2, 2], [1, 2, 3, 4]), {}, "only 2 different rates"),
        ((["a"], [1]), {}, "not numeric"),
        ((np.ones((2, 2)), np.ones(4)), {}, "flat list"),
        (([1, 2], [1, 2], "bingam"), {}, "did you mean 'bingham'"),
        ((RATES, RATES), {"fixed": {"m": 1}}, "unknown parameter"),
        ((RATES, RATES), {"fixed": {"n": 0}}, "positive"),
        ((RATES, RATES, "newtonian"), {"fixed": {"viscosity": 1}}, "leave one"),
    ],
)
def test_bad_input(arguments, options, cause):
    with pytest.raises(df.InputError, match=cause):
        df.fit(*arguments, **options)


def test_the_viscotester_table_of_a_starch_suspension():
    # From a laboratory report on a gravity-fed capillary viscometer, which finds n = 1.1541.
    rates = np.repeat([538.1, 971.6, 1610, 2705], 5)
    stresses = [
        [5.551, 6.788, 6.497, 6.243, 6.606],
        [10.7, 12.12, 12.34, 11.39, 12.16],
        [20.25, 21.88, 22.57, 20.98, 22.39],
        [40, 40.4, 41.56, 38.94, 41.59],
    ]
    found = df.fit(rates, np.ravel(stresses), "power-law")
    assert found.fluid.n == pytest.approx(1.1541, abs=0.005)


def test_solve_and_compare_warn_outside_the_measured_rates(recwarn):
    fluid = df.fit([1, 10, 100], [2, 20, 200], "newtonian").fluid
    pipe = df.shapes.circle(1.0)  # its wall shear rate is 4U
    df.solve(pipe, fluid, mean_velocity=10)
    assert not [w for w in recwarn if w.category is df.DuctfemWarning]
    for function in (df.solve, df.compare):
        with pytest.warns(df.DuctfemWarning, match="700"):
            function(pipe, fluid, mean_velocity=175)


@pytest.mark.parametrize(
    ("rates", "truth"),
    [([511, 1021], TRUTHS[1]), ([5, 511, 1021], TRUTHS[2]), ([5, 10, 511, 1021], TRUTHS[3])],
)
def test_too_few_points_for_aicc_do_not_make_every_fluid_newtonian(rates, truth):
    models = ["newtonian", "power-law", "bingham", "herschel-bulkley", "cross"][: len(rates) + 1]
    with pytest.warns(df.DuctfemWarning, match="too few for AICc"):
        best = df.rheometry.rank_models(rates, truth.stress(rates), models=models)[0]
    assert best.parameters == pytest.approx(truth._values())


@pytest.mark.filterwarnings("ignore:.*(do not determine|misses)")
def test_viscosities_given_as_stresses_are_named_as_the_cause():
    with pytest.warns(df.DuctfemWarning, match="if these are viscosities"):
        df.fit(RATES, TRUTHS[1].apparent_viscosity(RATES), model="power-law")
