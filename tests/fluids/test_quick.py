"""The solver's form of each law, against the fluid's own methods, which `test_laws` checks."""

import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx

import ductfem as df
from ductfem import fluids as f
from ductfem.fluids.quick import ExactForm

_RATES = np.logspace(-2, 3, 60)
_KNOTS = np.linspace(-5, 5, 40)
# With m of 1e8 or more, this one's stress is level to round-off over decades of shear rate.
STIFF = f.Bingham(1e3, 1e-3)

SMOOTH = FLUIDS | {
    **{
        f"{name}, m={m:g}": f.Papanastasiou(fluid, m)
        for name, fluid in [("stiff", STIFF), ("thinning", f.HerschelBulkley(10, 0.01, 0.3))]
        for m in (1e-3, 1e4, 1e8, 1e12)
    },
    "cross, nearly level": f.Cross(1, 0, 1, 0.9999),
    "cross, with a plateau": f.Cross(1, 1e-6, 1, 1),
    "tiny units": f.CarreauYasuda(1e-15, 0, 1e-12, 0.3, 2),
    "huge units": f.CarreauYasuda(1e21, 0, 1e14, 0.3, 2),
    "steep ellis": f.Ellis(1e9, 1e7, 12),
    "scattered table": f.Table(_RATES, _RATES**0.5 * np.exp(0.015 * np.sin(np.arange(60) ** 2))),
    "yielding table": f.Table(_RATES, 5 + _RATES**0.5, yield_stress=5),
}
KINKED = {
    "sharp bend": f.CarreauYasuda(1, 0, 0.77, 0.1, 400),
    "table with a step": f.Table([1, 2, 3, 1e3], [1, 1 + 1e-6, 2, 3]),
    "truncated": f.FromViscosity(lambda rate: np.minimum(1, (rate / 1.37) ** -0.6)),
    "two viscosities": f.FromViscosity(lambda rate: np.minimum(1e3, 1 + 1 / rate)),
    "kinked rate": f.FromShearRate(lambda stress: np.maximum(stress, stress**3 / 4)),
    "interpolated": f.FromViscosity(
        lambda rate: np.exp(np.interp(np.log(rate), _KNOTS, -0.3 * np.logaddexp(0, _KNOTS)))
    ),
}
NOISY = {
    "rippled": f.FromViscosity(
        lambda rate: (1 + rate) ** -0.5 * (1 + 1e-8 * np.sin(1e7 * np.log(rate + 1e-300)))
    ),
    "single precision": f.FromViscosity(
        lambda rate: ((1 + rate) ** -0.5).astype(np.float32).astype(float)
    ),
}
ALL = SMOOTH | KINKED | NOISY
# A row for each decade.
RATES = 10 ** (np.arange(-16, 14)[:, None] + np.random.default_rng(0).random((30, 100)))


@pytest.mark.parametrize("name", ALL)
def test_the_doubt_is_small_and_covers_the_error_of_both_potentials(name):
    fluid = ALL[name]
    quick, stress = fluid._quick, fluid.stress(RATES)
    errors = abs(quick.potential(RATES) - fluid.potential(RATES))
    errors += abs(quick.complementary(stress) - fluid.complementary_potential(stress))
    doubts = np.array([quick.doubt(decade) for decade in RATES])
    assert ((errors / (stress * RATES)).max(axis=1) <= doubts + 1e-14).all()
    assert doubts.max() < (1e-6 if name in NOISY else 1e-9)


@pytest.mark.parametrize("name", ALL)
def test_stress_and_rate_lie_on_the_curve(name):
    fluid, near = ALL[name], 1e-9 if name in SMOOTH else 1e-5
    quick, stress = fluid._quick, fluid.stress(RATES)
    found, _, potential = quick.at_rate(RATES)
    assert np.allclose(found, stress, rtol=near, atol=0)
    assert np.allclose(potential, quick.potential(RATES), rtol=1e-12, atol=0)
    # On a plateau the rate is ill-conditioned, so it is judged by the stress that it gives.
    rate, _, complementary = quick.at_stress(stress)
    assert np.allclose(fluid.stress(rate), stress, rtol=near, atol=0)
    assert np.allclose(complementary, quick.complementary(stress), rtol=1e-12, atol=0)


@pytest.mark.parametrize("name", SMOOTH)
def test_the_slopes_are_the_fluids(name):
    fluid, rates = SMOOTH[name], RATES[10:]
    stress, slope = fluid.stress(rates), fluid.slope(rates)
    ours, of_rate = fluid._quick.at_rate(rates)[1], fluid._quick.at_stress(stress)[1]
    assert (ours > 0).all()
    assert (abs(ours - slope) <= 1e-5 * (slope + stress / rates)).all()
    rising = slope * rates > 1e-3 * stress
    assert np.allclose((of_rate * slope)[rising], 1, rtol=1e-4)


@pytest.mark.parametrize("name", [name for name, fluid in ALL.items() if fluid.yield_stress])
def test_nothing_flows_up_to_the_yield_stress(name):
    fluid = ALL[name]
    stress = fluid.yield_stress * np.array([0, 0.5, 1])
    for law in (fluid._quick, ExactForm(fluid)):
        assert not np.any([*law.at_stress(stress), law.complementary(stress)])


@pytest.mark.parametrize("m", [1e8, 1e12])
def test_creep_below_a_level_plateau_is_that_of_the_exact_pipe(m):
    fluid = f.Papanastasiou(STIFF, m)
    flow = df.solve(df.shapes.circle(1), fluid, pressure_gradient=1e3)
    exact = df.exact.pipe(1, fluid, pressure_gradient=1e3).flow_rate
    assert flow.flow_rate == approx(exact, rel=flow.error, abs=0)
