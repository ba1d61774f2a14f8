"""Nu_T along the entrance, against series, Lévêque's limit and what the equation implies."""

import math
import pickle
from functools import cache

import numpy as np
import pytest
from pytest import approx
from reference_cases import rows
from scipy import linalg, special

import ductfem as df
from ductfem.engineering.heat_entrance import stretch
from ductfem.fluids import Bingham, Newtonian, PowerLaw

PIPE, SQUARE, SLIT = df.shapes.circle(1), df.shapes.rectangle(1, 1), df.shapes.slit(1)


def heat_in(section, fluid=None, drive=None, **options):
    flow = df.solve(section, fluid or Newtonian(1), **(drive or {"mean_velocity": 1}))
    return df.nusselt(flow, **options)


def carried_along(section, speed=1):
    """Walls that all move alike give a uniform velocity."""
    moving = section.with_boundaries(dict.fromkeys(section.boundaries, df.Wall(velocity=speed)))
    return heat_in(moving, drive={"pressure_gradient": 0})


@cache
def pipe(n=1.0):
    return heat_in(PIPE, PowerLaw(1, n))


def series(rates, weights, x):
    """Local and mean Nu of θ = Σ weights exp(-rates x), with all walls heated."""
    terms = weights * np.exp(-(rates - rates.min()) * x)
    return np.array([terms @ rates / terms.sum(), rates.min() - np.log(terms.sum()) / x]) / 4


def within_error(heat, x, expected, slack=0.0, rtol=1e-4):
    error = heat.entrance_error(x)
    assert error <= rtol
    assert [heat.local(x), heat.mean(x)] == approx(expected, rel=error + slack, abs=0)


@pytest.mark.parametrize("row", rows("graetz"), ids=lambda row: f"{row['n']}-{row['distance']}")
def test_reference_table(row):
    expected = np.array([float(row["local_nusselt"]), float(row["mean_nusselt"])])
    heat, x = pipe(float(row["n"])), float(row["distance"])
    last_digit = 10 ** np.floor(np.log10(expected) - 4)
    assert heat.entrance_error(x) <= 1e-4
    assert (np.abs([heat.local(x), heat.mean(x)] - expected) <= 0.6 * last_digit).all()


@pytest.mark.parametrize("x", [1e-8, 3e-5, 0.02, 1e3])
def test_uniform_velocity_in_a_rectangle_is_the_product_of_two_slabs(x):
    section, odd = df.shapes.rectangle(5, 1), np.pi * np.arange(1, 200_000, 2)
    slabs = (series((odd * section.hydraulic_diameter / w) ** 2, 8 / odd**2, x) for w in (5, 1))
    within_error(carried_along(section), x, sum(slabs), 1e-10)


def test_separate_passages_mix_their_outflows():
    small = df.shapes.circle(0.5).rename(dict.fromkeys(PIPE.boundaries, "other")).move(3)
    section, zeros = PIPE.union(small), special.jn_zeros(0, 200)
    rates = np.ravel([(zeros * section.hydraulic_diameter / r) ** 2 for r in (1, 0.5)])
    weights = np.ravel([share * 4 / zeros**2 for share in (0.8, 0.2)])
    heat = carried_along(section, speed=-2)
    for x in 0.01, 0.3:
        within_error(heat, x, series(rates, weights, x), 1e-10)


def test_a_newtonian_square_by_sine_series():
    y, lengths = special.roots_sh_legendre(600)
    odd = np.arange(1, 400, 2)
    sines = math.sqrt(2) * np.sin(np.pi * odd[:, None] * y)
    squares = np.pi**2 * (odd[:, None] ** 2 + odd**2)
    flows = sines.T @ (1 / (odd[:, None] * odd * squares)) @ sines * np.outer(lengths, lengths)
    flows, sines, count = flows / flows.sum(), sines[:24], 24
    pairs = (sines[:, None] * sines).reshape(count**2, -1)
    mass = (pairs @ flows @ pairs.T).reshape([count] * 4).transpose(0, 2, 1, 3)
    stiffness = np.diag(squares[:count, :count].ravel())
    rates, modes = linalg.eigh(stiffness, mass.reshape(stiffness.shape))
    weights = (np.ravel(sines @ flows @ sines.T) @ modes) ** 2
    heat = heat_in(SQUARE)
    for x in 2e-3, 0.05:
        within_error(heat, x, series(rates, weights, x), slack=1e-6)


def test_the_start_is_leveques_limit():
    # The next term for a Newtonian pipe is -6/5, and the one after it falls as x^⅓.
    x = 1e-12
    first = 2 / (9 * x) ** (1 / 3) / math.gamma(4 / 3)
    within_error(pipe(), x, [first - 1.2, 1.5 * first - 1.2], slack=1e-7)
    # Here the limit comes from the wall stress, and the curve from the velocity.
    corner = heat_in(df.shapes.sector(270), PowerLaw(1, 0.5), rtol=1e-3)
    limit = corner.leveque * 1e-10 ** (-1 / 3)
    within_error(corner, 1e-10, [limit, 1.5 * limit], corner.leveque_error + 1e-3, 1e-3)


def test_the_curve_falls_to_the_developed_value_and_the_mean_is_its_integral():
    heat, x = pipe(), np.logspace(-6, 3, 901)
    local, mean = heat.local(x), heat.mean(x)
    assert (np.diff(mean) < 0).all() and (local < mean).all()
    assert heat.local([1e3, 1e308]) == approx(heat.t, rel=2 * heat.error)
    assert heat.local(math.inf) == heat.mean(math.inf) == heat.t
    assert heat.entrance_error(math.inf) == heat.error
    assert np.gradient(x * mean, x)[1:-1] == approx(local[1:-1], rel=1e-3)


def test_a_free_surface_is_half_a_slit():
    film, slit = heat_in(df.shapes.film(1)), heat_in(SLIT)
    expected = [slit.local(2e-3), slit.mean(2e-3)]
    within_error(film, 2e-3, expected, slit.entrance_error(2e-3))


def test_the_error_covers_dead_corners_and_the_edge_of_an_insulated_wall():
    options = {"fluid": Bingham(1, 1), "drive": {"pressure_gradient": 6}, "insulated": "top"}
    rough, sharp = heat_in(SQUARE, **options, rtol=1e-2), heat_in(SQUARE, **options, rtol=3e-4)
    assert rough.flow.dead_fraction > 0
    within_error(rough, 2e-4, [sharp.local(2e-4), sharp.mean(2e-4)], rtol=1e-2)


def test_shapes_order_and_pickling():
    x = [[0.5, 0.02], [3, math.inf]]
    heat, fresh = pipe(), heat_in(PIPE, PowerLaw(1, 1.0))
    assert type(fresh.local(3)) is float and fresh.mean([]).shape == (0,)
    copy = pickle.loads(pickle.dumps(fresh))
    assert copy.mean(x) == approx(np.array([[heat.mean(v) for v in row] for row in x]), rel=1e-12)


def test_an_unmet_tolerance_carries_the_best_values(monkeypatch):
    monkeypatch.setattr(stretch, "_MAX_ROUNDS", 0)
    heat = heat_in(SQUARE)
    with pytest.raises(df.ConvergenceError, match="x = 1e-06 stays at") as caught:
        heat.local([math.inf, 1e-6])
    assert caught.value.error == heat.entrance_error(1e-6) > 1e-4
    monkeypatch.undo()
    assert caught.value.best[1] == approx(heat_in(SQUARE).local(1e-6), rel=caught.value.error)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (0, "x is 0; give a positive"),
        ([1, -2], "x is -2"),
        (math.nan, "x is nan"),
        (1e-13, "too near the start"),
        *((x, "not a number") for x in ("0.1", None, True, 1j, [1, [2]])),
    ],
)
def test_a_bad_distance_is_refused(x, message):
    with pytest.raises(df.InputError, match=message):
        pipe().local(x)


def test_backflow_and_viscous_heating_are_refused():
    dragged = SLIT.with_boundaries(top=df.Wall(velocity=1))
    with pytest.raises(df.InputError, match="flows backwards"):
        heat_in(dragged, drive={"mean_velocity": 0.2}).mean(0.1)
    with pytest.raises(df.InputError, match="omit brinkman"):
        heat_in(PIPE, brinkman=0.1).local(0.1)


def test_an_outline_that_needs_too_many_unknowns_is_refused(monkeypatch):
    monkeypatch.setattr(stretch, "_MAX_UNKNOWNS", 100)
    with pytest.raises(df.ConvergenceError, match="simplify the outline"):
        heat_in(PIPE).local(1e-6)
