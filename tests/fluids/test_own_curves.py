import math

import numpy as np
import pytest
from pytest import approx

from ductfem import InputError, exact
from ductfem import fluids as f

pytestmark = pytest.mark.filterwarnings("error")

TWINS = {
    "constant": (lambda: f.FromViscosity(lambda g: 0.3), f.Newtonian(0.3)),
    "power": (lambda: f.FromViscosity(lambda g: 2 * g**-0.9), f.PowerLaw(2, 0.1)),
    "scalar only": (lambda: f.FromViscosity(lambda g: 1 / math.sqrt(g)), f.PowerLaw(1, 0.5)),
    "a norm": (
        lambda: f.FromViscosity(lambda g: np.ones_like(g) / np.sqrt(np.linalg.norm(g))),
        f.PowerLaw(1, 0.5),
    ),
    "an any": (
        lambda: f.FromShearRate(lambda t: (t - 2) / 0.1 if np.any(t > 2) else 0 * t),
        f.Bingham(2, 0.1),
    ),
    "yield inside": (lambda: f.FromViscosity(lambda g: 0.1 + 0.7 / g), f.Bingham(0.7, 0.1)),
    "yield added": (lambda: f.FromViscosity(lambda g: 0.1, yield_stress=1), f.Bingham(1, 0.1)),
    "yield twice": (
        lambda: f.FromViscosity(lambda g: 1 / g + g**2, yield_stress=1),
        f.HerschelBulkley(1, 1, 3),
    ),
    "casson": (lambda: f.FromViscosity(lambda g: (1 + g**-0.5) ** 2), f.Casson(1, 1)),
    "cancelling": (
        lambda: f.FromViscosity(lambda g: 0.1 + (1 - np.exp(-100 * g)) / g),
        f.Papanastasiou(f.Bingham(1, 0.1), 100),
    ),
    "overflowing": (lambda: f.FromShearRate(lambda t: 2 * math.sinh(t)), f.Eyring(1, 2)),
    "cancelling rate": (lambda: f.FromShearRate(lambda t: np.exp(t) - np.exp(-t)), f.Eyring(1, 2)),
    "onset found": (lambda: f.FromShearRate(lambda t: max(t - 0.7, 0) / 2), f.Bingham(0.7, 2)),
    "undefined below": (
        lambda: f.FromShearRate(lambda t: (t - 0.7) ** 2.5),
        f.HerschelBulkley(0.7, 1, 0.4),
    ),
    "onset given": (
        lambda: f.FromShearRate(lambda t: (t**0.5 - 0.5) ** 2, yield_stress=0.25),
        f.Casson(0.25, 1),
    ),
    "slow": (lambda: f.FromShearRate(lambda t: t / 1e20), f.Newtonian(1e20)),
    "table": (lambda: f.Table([9, 1, 4, 4], [3, 1, 2, 2]), f.PowerLaw(1, 0.5)),
    "table from rest": (lambda: f.Table([0, 1, 5], [0.5, 1.5, 5.5]), f.Bingham(0.5, 1)),
}


@pytest.mark.parametrize("name", TWINS)
def test_own_curve_equals_its_named_twin(name):
    own, named = TWINS[name][0](), TWINS[name][1]
    rate = np.logspace(-3, 4, 15)
    assert own.yield_stress == approx(named.yield_stress, rel=1e-14, abs=0)
    assert own.potential(rate) == approx(named.potential(rate), rel=1e-9, abs=0)
    assert own.slope(rate[3:]) == approx(named.slope(rate[3:]), rel=1e-6, abs=0)
    flows = [exact.pipe(1, fluid, pressure_gradient=4).flow_rate for fluid in (own, named)]
    assert flows[0] == approx(flows[1], rel=1e-9, abs=0)
    wide = np.logspace(-40, 20, 601)
    assert (own.slope(wide) > 0).all()
    assert np.isfinite(own.complementary_potential(own.stress(wide))).all()


def test_a_kink_is_integrated_exactly():
    truncated = f.FromViscosity(lambda g: 1.0 if g < 1.7 else (g / 1.7) ** -0.5)
    expected = 1.7**2 / 2 + 1.7**0.5 * (9**1.5 - 1.7**1.5) / 1.5
    assert truncated.potential(9) == approx(expected, rel=1e-12)


def test_a_table_follows_a_smooth_curve_and_knows_its_range():
    truth, rates = f.CarreauYasuda(5, 0.01, 1, 0.4), np.logspace(-2, 4, 31)
    table, between = f.Table(rates, truth.stress(rates)), np.logspace(-2, 4, 301)
    assert table.stress(between) == approx(truth.stress(between), rel=1e-3)
    assert table.measured_range == approx((1e-2, 1e4))


def test_a_rough_table_never_falls():
    random = np.random.default_rng(1)
    rates, stresses = np.cumsum(10 ** random.uniform(-3, 1, (2, 40)), axis=1)
    table, between = f.Table(rates, stresses), np.geomspace(rates[0], rates[-1], 20001)
    assert table.stress(rates) == approx(stresses, rel=1e-13)
    assert (table.slope(between) > 0).all()
    assert table.shear_rate(table.stress(between)) == approx(between, rel=1e-8)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: f.FromViscosity(lambda g: 1 / (1 + g**2)), "near 1 1/s"),
        (lambda: f.FromViscosity(lambda g: 1e-3 + 1 / (1 + (g / 1e7) ** 2)), "falls"),
        (lambda: f.FromViscosity(lambda g: 1e-3 + 1 / (1 + (g / 1e-8) ** 2)), "falls"),
        (lambda: f.FromViscosity(lambda g: g**-1.5), "falls"),
        (lambda: f.FromViscosity(lambda g: np.where(g < 50, 1, np.nan)), "undefined"),
        (lambda: f.FromViscosity(lambda g: -1), "positive"),
        (lambda: f.FromViscosity(lambda g: None), "return one number"),
        (lambda: f.FromViscosity(lambda g: 1 + 2 / g, yield_stress=3), "tends to 2"),
        (lambda: f.FromViscosity(3.0), "give a function"),
        (lambda: f.FromShearRate(lambda t: t / (1 + t**2)), "falls"),
        (lambda: f.FromShearRate(lambda t: t, yield_stress=2), "jumps"),
        (lambda: f.FromShearRate(lambda t: 1 + t), "levels off"),
        (lambda: f.Table([1, 2, 3], [1, 3, 2]), "does not rise from 3 to 2"),
        (lambda: f.Table([1, 2], [1, 3], yield_stress=2), "does not rise"),
        (lambda: f.Table([1, 1, 3], [1, 2, 3]), "two stresses"),
        (lambda: f.Table([1, 2], [1, math.nan]), "finite"),
        (lambda: f.Table([1, 2, 3], [1, 2]), "equally long"),
        (lambda: f.Table([1], [1]), "too short"),
    ],
)
def test_refusals(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_an_interpolator_that_refuses_to_extrapolate_is_sent_to_table():
    from scipy.interpolate import interp1d

    with pytest.raises(InputError, match=r"undefined near.*Table"):
        f.FromViscosity(interp1d([0.1, 1000], [2.0, 1.9]))
