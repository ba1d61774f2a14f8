import math
import pickle

import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx
from scipy.integrate import quad

from ductfem import InputError, fluids
from ductfem.fluids.base import MODELS, SI_UNITS

pytestmark = pytest.mark.filterwarnings("error")
every_fluid = pytest.mark.parametrize("fluid", FLUIDS.values(), ids=list(FLUIDS))
EXTREMES = [
    fluids.CarreauYasuda(1e6, 0, 1e4, 0.05, 40),
    fluids.CarreauYasuda(1e-3, 0, 1e-5, 4, 0.2),
    fluids.Cross(1e4, 1e-3, 100, 1),
    fluids.Cross(9, 1.001, 1, 2),
    fluids.Ellis(1e3, 1e4, 20),
    fluids.Ellis(1, 1, 0.3),
    fluids.Meter(1e5, 1e-3, 10, 30),
    fluids.Meter(1, 8.99, 1, 3),
    fluids.Meter(1, 0, 1, 0.5),
    fluids.RobertsonStiff(1, 1e3, 0.05),
    fluids.RobertsonStiff(1, 1e-6, 3),
    fluids.RobertsonStiff(2, 0, 0.5),
    fluids.Sisko(1e-3, 50, 0.05),
    fluids.Sisko(0, 1, 2),
    fluids.Papanastasiou(fluids.RobertsonStiff(2, 9, 0.5), 1e3),
    fluids.Papanastasiou(fluids.HerschelBulkley(100, 0.01, 0.3), 1e9),
    fluids.Papanastasiou(fluids.HerschelBulkley(1, 1, 3), 1e3),
]


def close(value, rel):
    return approx(value, rel=rel, abs=0)


def test_the_cases_cover_every_model():
    assert {type(fluid) for fluid in FLUIDS.values()} >= set(MODELS.values())
    assert {model.__name__ for model in MODELS.values()} <= set(fluids.__all__)
    assert all(p.quantity in SI_UNITS for model in MODELS.values() for p in model._parameters())


@pytest.mark.parametrize(
    ("name", "residual"),
    [
        ("newtonian", lambda g, t: t - 0.7 * g),
        ("power-law", lambda g, t: t - 1.3 * g**0.4),
        ("bingham", lambda g, t: t - 0.5 - 0.8 * g),
        ("herschel-bulkley", lambda g, t: t - 0.5 - 0.9 * g**0.6),
        ("casson", lambda g, t: t**0.5 - 0.4**0.5 - (0.3 * g) ** 0.5),
        ("robertson-stiff", lambda g, t: t - 0.9 * (g + 0.4) ** 0.6),
        ("sisko", lambda g, t: t - 0.2 * g - 1.1 * g**0.4),
        ("ellis", lambda g, t: g - t / 2 * (1 + (t / 0.8) ** 1.6)),
        ("meter", lambda g, t: t / g - 0.05 - 1.95 / (1 + (t / 0.8) ** 1.4)),
        ("reiner-philippoff", lambda g, t: t / g - 0.1 - 1.9 / (1 + (t / 0.7) ** 2)),
        ("rabinowitsch", lambda g, t: g - (t + 0.9 * t**3) / 1.5),
        ("eyring", lambda g, t: t - 0.9 * np.arcsinh(g / 0.6)),
        ("carreau-yasuda", lambda g, t: t / g - 0.01 - 2.99 * (1 + (2 * g) ** 1.4) ** -0.5),
        ("cross", lambda g, t: t / g - 0.02 - 2.98 / (1 + (1.5 * g) ** 0.8)),
        ("papanastasiou", lambda g, t: t - 0.5 * (1 - np.exp(-200 * g)) - 0.8 * g),
        (
            "papanastasiou-casson",
            lambda g, t: t**0.5 - (0.4 * (1 - np.exp(-50 * g))) ** 0.5 - (0.3 * g) ** 0.5,
        ),
    ],
)
def test_the_law_as_published(name, residual):
    rate = np.logspace(-3, 2, 11)
    assert residual(rate, FLUIDS[name].stress(rate)) == approx(0, abs=1e-12)


@pytest.mark.parametrize("fluid", [*FLUIDS.values(), *EXTREMES], ids=str)
def test_inverse_and_potentials_agree_over_forty_decades(fluid):
    rate = np.logspace(-25, 15, 2001)
    stress = fluid.stress(rate)
    assert fluid.stress(fluid.shear_rate(stress)) == close(stress, 1e-13)
    total = fluid.potential(rate) + fluid.complementary_potential(stress)
    assert total == close(stress * rate, 1e-13)


@pytest.mark.parametrize("fluid", [*FLUIDS.values(), *EXTREMES], ids=str)
def test_the_potential_against_a_fine_gauss_rule(fluid):
    """Young's equality alone would hold for a wrong integral, where φ* is built from φ."""
    edges = np.union1d(np.logspace(-24, 6, 3001), fluid._kinks)
    edges = np.union1d(edges, np.clip(fluid.shear_rate(np.logspace(-1, 1, 1001)), 1e-24, 1e6))
    points, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    totals = np.cumsum((half * fluid.stress(edges[:-1, None] + half * (1 + points))) @ weights)
    far = edges[1:] > 1e-8
    assert fluid.potential(edges[1:][far]) == close(totals[far], 1e-12)


@every_fluid
def test_the_slope_integrates_to_the_stress(fluid):
    rise, _ = quad(fluid.slope, 0.01, 3, epsrel=1e-9, points=[0.0316, 0.1, 0.316, 1], limit=200)
    assert rise == close(fluid.stress(3) - fluid.stress(0.01), 1e-8)


@every_fluid
def test_at_rest(fluid):
    assert fluid.stress(0) == fluid.yield_stress
    assert fluid.potential(0) == 0
    assert fluid.shear_rate([0, fluid.yield_stress]).tolist() == [0, 0]
    assert fluid.complementary_potential([0, fluid.yield_stress]).tolist() == [0, 0]
    assert fluid.apparent_viscosity(0) == (math.inf if fluid.yield_stress else fluid.slope(0))


@every_fluid
def test_shapes_pickles_and_hashes(fluid):
    for method in ("stress", "shear_rate", "slope", "potential", "complementary_potential"):
        assert type(getattr(fluid, method)(2)) is float
        assert getattr(fluid, method)(np.ones((2, 3))).shape == (2, 3)
        assert getattr(fluid, method)([]).shape == (0,)
    copy = pickle.loads(pickle.dumps(fluid))
    assert (copy, hash(copy), copy.potential(2)) == (fluid, hash(fluid), fluid.potential(2))
    with pytest.raises(InputError, match="magnitude"):
        fluid.stress([1, -1])


def test_the_derived_yield_stress_of_robertson_stiff_serves_as_any_other():
    # With n = 1 it is Bingham's law, with a yield stress of consistency·rate_offset.
    spec = "robertson-stiff:consistency=2,rate_offset=3,n=1,papanastasiou=5"
    smooth, rate = fluids.parse(spec), np.logspace(-3, 2, 11)
    assert (str(smooth), smooth.fluid.yield_stress) == (spec, 6)
    bingham = fluids.Papanastasiou(fluids.Bingham(6, 2), 5)
    assert smooth.stress(rate) == close(bingham.stress(rate), 1e-13)


def test_digits_are_kept_just_above_yield():
    excess = 2.0**-40
    casson = fluids.Casson(1, 1)
    assert casson.shear_rate(1 + excess) == close(excess**2 / 4, 1e-11)
    assert casson.complementary_potential(1 + excess) == close(excess**3 / 12, 1e-11)


@pytest.mark.parametrize(
    ("model", "rising", "falling"),
    [
        (fluids.Cross, (9, 1.001, 1, 2), (9, 0.999, 1, 2)),
        (fluids.Cross, (1, 0, 1, 0.999), (1, 0, 1, 1)),
        (fluids.Meter, (1, 8.99, 1, 3), (1, 9.01, 1, 3)),
        (fluids.ReinerPhilippoff, (1, 8.99, 1), (1, 9.01, 1)),
        (fluids.CarreauYasuda, (1, 2, 1, 0.9), (1, 2, 1, 1.1)),
    ],
)
def test_a_falling_curve_is_refused_exactly_where_it_starts_to_fall(model, rising, falling):
    assert (np.diff(model(*rising).stress(np.logspace(-3, 3, 6001))) > 0).all()
    with pytest.raises(InputError, match="does not keep rising"):
        model(*falling)


@pytest.mark.parametrize("name", MODELS)
def test_every_parameter_is_checked(name):
    values = FLUIDS[name]._values()
    for key in values:
        for bad in (-1, math.nan, math.inf, "1", None):
            with pytest.raises(InputError, match=key):
                MODELS[name](**{**values, key: bad})
