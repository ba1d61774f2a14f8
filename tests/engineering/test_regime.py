import math
import warnings

import numpy as np
import pytest
from pytest import approx

import ductfem as df
from ductfem.engineering import flow_regime
from ductfem.fluids import Bingham, HerschelBulkley, Newtonian, PowerLaw

PIPE, WATER = df.shapes.circle(0.01), Newtonian(1e-3)


def test_hanks_critical_reynolds_numbers_of_pipe_and_slit():
    """max u|∇u| of the parabolas gives 404·3√3 = 2099.2, and 404·4√3 = 2799 on D_h."""
    pipe = df.transition(PIPE, WATER, density=1000, rtol=1e-4)
    assert abs(pipe.reynolds / (404 * 3**1.5) - 1) <= pipe.error <= 1e-4
    slit = df.transition(df.shapes.slit(0.01), WATER, density=1000)
    assert abs(slit.plastic_reynolds / (1616 * 3**0.5) - 1) <= slit.error + 1e-6


@pytest.mark.parametrize(
    ("fluid", "published"),
    [
        (HerschelBulkley(10, 0.0021, 1.3), 5923.4),
        (Bingham(5, 0.023125), 2627.3),
        (Bingham(9.2, 0.0136), 3863.7),
        (HerschelBulkley(6, 0.45, 0.53), 1308.4),
        (Bingham(11, 0.01107), 4622.6),
        (Bingham(9, 0.01964), 3160.0),
    ],
    ids=str,
)
def test_shaddays_tables_2_and_3(fluid, published):
    """WSRC-TR-94-0357. The density is inferred, and the radius is printed as the diameter."""
    onset = df.transition(df.shapes.circle(0.007874), fluid, density=1400)
    assert onset.plastic_reynolds == approx(published, rel=5e-3)
    truth = df.exact.pipe(0.007874, fluid, flow_rate=onset.flow_rate)
    r = np.linspace(0, 0.007874, 1001)
    peak = np.max(truth.velocity(r) * fluid.shear_rate(truth.stress(r)))
    assert 1400 * peak / truth.pressure_gradient == approx(404, rel=2 * onset.error)


def test_transition_with_slip_follows_tius_equations_115_to_118():
    n, wall = 0.6, df.Wall(slip_coefficient=0.04, slip_exponent=1.3)
    onset = df.transition(PIPE.with_boundaries(wall=wall), PowerLaw(0.1, n), density=1000)
    slip = 0.04 * (onset.pressure_gradient * 0.005) ** 1.3
    ratio = slip / (onset.mean_velocity - slip)
    place = (1 + (n + 1) / (3 * n + 1) * ratio) / (n + 2)
    speed = (3 * n + 1) / (n + 1) * (1 - place) + ratio
    friction = speed * (3 * n + 1) / n * place ** (1 / (n + 1)) / 404
    assert ratio > 0.1
    assert onset.reynolds == approx(16 / friction, rel=2e-3)


def test_a_re_entrant_corner_does_not_make_the_regime_depend_on_the_mesh():
    corner = df.shapes.polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    loose, tight = (
        flow_regime(df.solve(corner, PowerLaw(1, 0.3), mean_velocity=1, rtol=rtol), density=1)
        for rtol in (1e-4, 1e-6)
    )
    assert loose.stability == approx(tight.stability, rel=0.02)


def test_the_numbers_of_a_slipping_bingham_pipe():
    mud, wall = Bingham(4, 0.05), df.Wall(slip_coefficient=0.01)
    flow = df.solve(PIPE.with_boundaries(wall=wall), mud, pressure_gradient=2000)
    regime = flow_regime(flow, density=1200)
    # Buckingham-Reiner at τ_y/τ_w = 0.4, and its logarithmic slope.
    share = 1 - 4 * 0.4 / 3 + 0.4**4 / 3
    sheared, n_star = 0.5 * share, share / (1 - 0.4**4)
    assert regime.laminar is True
    assert regime.slip_velocity == approx(0.1, rel=1e-3)
    assert regime.friction_factor == approx(20 / (1200 * sheared**2), rel=1e-3)
    assert regime.bingham_number == approx(4 * 0.02 / (0.05 * (sheared + 0.1)), rel=1e-4)
    assert regime.hedstrom_number == approx(1200 * 4 * 0.02**2 / 0.05**2)
    assert regime.n_star == approx(n_star, rel=2e-3)
    assert regime.k_star == approx(10 / (400 * sheared) ** n_star, rel=5e-3)


def test_the_warning_starts_at_transition():
    with warnings.catch_warnings(action="error"):
        assert flow_regime(df.solve(PIPE, WATER, mean_velocity=0.104), density=1000).laminar
    with pytest.warns(df.DuctfemWarning, match="not laminar"):
        assert not flow_regime(df.solve(PIPE, WATER, mean_velocity=0.106), density=1000).laminar


def test_a_fluid_at_rest_is_laminar():
    regime = flow_regime(df.solve(PIPE, Bingham(4, 0.05), pressure_gradient=100), density=1200)
    assert (regime.laminar, regime.reynolds, regime.bingham_number) == (True, 0, math.inf)
    assert math.isnan(regime.k_star)


def test_a_sliding_plug_has_no_flow_index():
    square = df.shapes.rectangle(2, 2)
    slipping = square.with_boundaries(dict.fromkeys(square.boundaries, df.Wall(slip_coefficient=1)))
    regime = flow_regime(df.solve(slipping, Bingham(1, 1), pressure_gradient=1), density=10)
    assert (regime.laminar, regime.reynolds) == (True, 0)
    assert math.isnan(regime.n_star)


def test_what_the_criterion_cannot_judge():
    sliding = df.shapes.annulus(0.5, 1).with_boundaries(inner=df.Wall(velocity=1))
    with pytest.warns(df.DuctfemWarning, match="wall moves"):
        assert flow_regime(df.solve(sliding, WATER, pressure_gradient=0), density=1).laminar is None
    with pytest.raises(df.InputError, match="wall moves"):
        df.transition(sliding, WATER, density=1000)
    with pytest.raises(df.InputError, match="never passes"):
        df.transition(PIPE, PowerLaw(1e-3, 2.5), density=1000)


def test_an_extrapolated_transition_warns_once():
    with pytest.warns(df.DuctfemWarning) as caught:
        df.transition(PIPE, Newtonian(1e-3, measured_range=(0.1, 1)), density=1000)
    assert len(caught) == 1
