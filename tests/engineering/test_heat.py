"""Nusselt numbers against closed forms, series, one-dimensional integrals and reference tables."""

import math

import numpy as np
import pytest
from pytest import approx
from reference_cases import SECTIONS, rows
from scipy import fft, special
from scipy.integrate import cumulative_trapezoid

import ductfem as df
from ductfem.engineering import heat_fields
from ductfem.engineering.heat import sample_temperature
from ductfem.fluids import Bingham, HerschelBulkley, Newtonian, PowerLaw

WATER = Newtonian(1.0)
PIPE, SQUARE, SLIT = df.shapes.circle(1), df.shapes.rectangle(2, 2), df.shapes.slit(1)
TWINS = PIPE.union(PIPE.rename(dict.fromkeys(PIPE.boundaries, "other")).move(3))


def flow_in(section, fluid=WATER, **options):
    return df.solve(section, fluid, **(options or {"mean_velocity": 1.0}))


def pipe_with(**wall):
    return PIPE.with_boundaries(dict.fromkeys(PIPE.boundaries, df.Wall(**wall)))


def within_error(heat, rtol=1e-4, slack=0.0, **expected):
    assert heat.error <= rtol
    for name, value in expected.items():
        assert getattr(heat, name) == approx(value, rel=heat.error + slack), name


def integral(values, x):
    return cumulative_trapezoid(values, x, initial=0)


def pipe_by_integration(fluid, gradient, brinkman, slip=0.0):
    """Nu_T and Nu_H with dissipation, from the radial energy balance of a pipe of radius 1."""
    r = np.linspace(1e-12, 1, 200_001)
    stress = gradient * r / 2
    rate = fluid.shear_rate(stress)
    u = integral(rate, r)[-1] - integral(rate, r) + slip * stress[-1]
    carried = integral(u * r, r) / integral(u * r, r)[-1]
    # Over all the dissipation, G Q, of which slip makes the rest on the wall.
    made = integral(stress * rate * r, r) / (gradient * integral(u * r, r)[-1])
    conducted = made, carried + 8 * brinkman * (carried - made)
    return [2 / integral(heat * carried / r, r)[-1] for heat in conducted]


@pytest.mark.parametrize("row", rows("nusselt"), ids=lambda row: f"{row['section']}-{row['n']}")
def test_reference_table(row):
    heat = df.nusselt(flow_in(SECTIONS[row["section"]], PowerLaw(1, float(row["n"]))))
    within_error(heat, slack=2.1e-6, t=float(row["nu_t"]), h1=float(row["nu_h1"]))


@pytest.mark.parametrize(
    ("plug", "t", "h"),
    [(0.2, 3.813, 4.553), (0.5, 4.268, 5.136), (0.8, 5.066, 6.392), (0.9, 5.409, 7.081)],
)
def test_bingham_pipe(plug, t, h):
    heat = df.nusselt(flow_in(PIPE, Bingham(plug, 1), pressure_gradient=2))
    assert (heat.t, heat.h1) == approx((t, h), rel=1e-3)
    exact = pipe_by_integration(Bingham(plug, 1), 2, 0)[1]
    within_error(heat, slack=1e-8, h1=exact, h2=exact)
    wall_rate = (1 - plug) * 2 / heat.flow.mean_velocity
    assert heat.leveque == approx((wall_rate / 9) ** (1 / 3) / math.gamma(4 / 3), rel=1e-4)


def test_slit_as_in_shah_and_london():
    flow = flow_in(SLIT)
    within_error(df.nusselt(flow), slack=1e-7, t=7.540701, h1=140 / 17, h2=140 / 17)
    one_side = df.nusselt(flow, insulated="top")
    within_error(one_side, slack=1e-5, t=4.8607, h1=70 / 13, h2=70 / 13)
    assert one_side.leveque == approx(1.2326, abs=5e-5)


def test_a_free_surface_is_insulated_and_not_wetted():
    within_error(df.nusselt(flow_in(df.shapes.film(1))), h1=140 / 17)  # half a slit


def test_square_h2_by_fourier_series():
    count = 1024
    x, waves = (np.arange(count) + 0.5) / count - 0.5, (np.pi * np.arange(count + 1)) ** 2
    u = fft.idstn(fft.dstn(np.ones((count, count))) / (waves[1:, None] + waves[1:]))
    w = u / u.mean()
    eigenvalues = waves[:-1, None] + waves[:-1]
    eigenvalues[0, 0] = np.inf
    rest = fft.idctn(fft.dctn(w) / eigenvalues)
    # The paraboloid carries the wall flux; its means are -1/24 inside and -1/12 on the walls.
    paraboloid = -(x[:, None] ** 2 + x**2) / 4
    resistance = np.mean(w * (2 * paraboloid + rest)) + 1 / 24 + 1 / 12
    within_error(df.nusselt(flow_in(SQUARE), rtol=1e-6), 1e-6, 5e-6, h2=1 / (4 * resistance))


def test_leveque_coefficient():
    pipe = df.nusselt(flow_in(PIPE))
    assert pipe.leveque == approx(2 / 9 ** (1 / 3) / math.gamma(4 / 3), rel=1e-7)
    # The unit square's wall shear rate as a sine series; its mean velocity is 0.0351442537.
    k = np.arange(1, 2**18 + 1)
    rate = fft.dst(k % 2 * 2 * np.tanh(k * np.pi / 2) / (k * np.pi) ** 2, type=3)
    exact = np.cbrt(rate / (9 * 0.0351442537)).mean() / math.gamma(4 / 3)
    for rtol, most in (1e-4, 2e-3), (1e-7, 2e-4):
        square = df.nusselt(flow_in(SQUARE), rtol=rtol)
        assert abs(square.leveque / exact - 1) < square.leveque_error < most


@pytest.mark.parametrize("brinkman", [-1, -0.2, 1e-9, 0.5])
def test_viscous_heating_in_a_pipe(brinkman):
    h = 48 / (11 + 48 * brinkman)
    within_error(df.nusselt(flow_in(PIPE), brinkman=brinkman), t=48 / 5, h1=h, h2=h)


@pytest.mark.parametrize(
    ("fluid", "slip"),
    [(PowerLaw(2, 0.4), 0), (HerschelBulkley(30, 1, 0.5), 0), (Newtonian(3), 0.1)],
)
def test_viscous_heating_of_other_fluids_and_by_slip(fluid, slip):
    flow = flow_in(pipe_with(slip_coefficient=slip), fluid)
    exact = df.solve(flow.section, fluid, mean_velocity=1, rtol=1e-7).pressure_gradient
    t, h = pipe_by_integration(fluid, exact, 0.3, slip)
    heat = df.nusselt(flow, brinkman=0.3)
    within_error(heat, slack=1e-6, t=t, h1=h, h2=h)
    assert math.isnan(heat.leveque) == bool(slip)


def test_viscous_heating_with_an_insulated_wall_in_si_units():
    gap, viscosity, speed, flux = 2e-3, 5.0, 0.3, 400.0
    flow = flow_in(df.shapes.slit(gap), Newtonian(viscosity), mean_velocity=speed)
    heat = df.nusselt(flow, insulated=["top"], brinkman=flow.mean_wall_stress * speed / (8 * flux))
    # Integrating the energy equation twice across the gap gives this.
    within_error(heat, h1=140 / (26 + 54 * viscosity * speed**2 / (flux * gap)))


def test_uniform_velocity():
    carried = df.nusselt(flow_in(pipe_with(velocity=1), pressure_gradient=0))
    within_error(carried, t=special.jn_zeros(0, 1)[0] ** 2, h1=8, h2=8)
    plug = flow_in(pipe_with(slip_coefficient=1), Bingham(5, 1), pressure_gradient=1)
    sliding = df.nusselt(plug, brinkman=0.1)
    within_error(sliding, h1=8 / 1.8)
    assert math.isnan(sliding.t) and math.isnan(sliding.leveque)


def test_backflow_has_no_decaying_mode():
    section = SLIT.with_boundaries(top=df.Wall(velocity=1))
    heat = df.nusselt(flow_in(section, mean_velocity=0.2), insulated="top")
    y = np.linspace(0, 1, 100_001)
    passed = 1 - integral(y - 1.8 * y * (1 - y), y) / 0.2
    within_error(heat, slack=1e-8, h1=2 / integral(passed**2, y)[-1])
    assert math.isnan(heat.t) and math.isnan(heat.leveque)
    with pytest.raises(df.InputError, match="backwards"):
        sample_temperature(heat, "t")


def test_separate_passages():
    heat = df.nusselt(flow_in(TWINS))
    within_error(heat, slack=1e-7, t=3.6567935, h1=48 / 11)
    assert math.isnan(heat.h2)


def test_a_long_duct_tends_to_the_slit():
    heat = df.nusselt(flow_in(df.shapes.rectangle(1000, 1)))
    # The slowest mode is the slit's, at the centre's velocity, which the ends raise by 0.63/1000.
    within_error(heat, slack=5e-6, t=7.540701 * (1 - 0.630249e-3) / 1.001**2)


@pytest.mark.parametrize(
    ("section", "insulated"),
    [
        (df.shapes.sector(350), list(df.shapes.sector(350).boundaries)[:1]),
        (df.shapes.annulus(0.9, 1, 1), ()),
        (df.shapes.cusped_star(4), ()),
    ],
    ids=["mixed corner", "thin cusp", "star"],
)
def test_the_error_covers_singular_temperatures(section, insulated):
    flow = flow_in(section)
    sharp = df.nusselt(flow, insulated=insulated)
    rough = df.nusselt(flow, insulated=insulated, rtol=1e-2)
    within_error(rough, 1e-2, t=sharp.t, h1=sharp.h1, h2=sharp.h2)


def test_a_crude_flow_is_solved_again():
    flow = flow_in(SQUARE, PowerLaw(1, 0.5), mean_velocity=1, order=1, mesh_size=0.5)
    heat = df.nusselt(flow)
    assert flow.error > 1e-2 and heat.flow is flow
    within_error(heat, slack=2e-6, t=3.20794, h1=3.90655)


def test_an_unmet_tolerance_carries_the_best_result(monkeypatch):
    monkeypatch.setattr(heat_fields, "_MAX_UNKNOWNS", 10)
    with pytest.raises(df.ConvergenceError, match="loosen rtol") as caught:
        df.nusselt(flow_in(df.shapes.cusped_star(4)))
    monkeypatch.undo()
    best = caught.value.best
    assert best.error > 1e-4
    within_error(best, 0.1, h2=df.nusselt(best.flow).h2)


@pytest.mark.parametrize("condition", ["h1", "h2"])
def test_temperature_profile(condition):
    heat = df.nusselt(flow_in(df.shapes.circle(0.01).move(1, 2)))
    points, triangles, values = sample_temperature(heat, condition)
    r2 = ((points - [1, 2]) ** 2).sum(axis=1) / 0.01**2
    assert values == approx(6 / 11 * (3 - 4 * r2 + r2**2), abs=1e-3)
    assert triangles.max() == len(points) - 1
    assert sample_temperature(heat, "t")[2].max() == approx(1.8026, abs=2e-3)  # Graetz's first mode


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: PIPE, {}, "result of ductfem.solve"),
        (lambda: flow_in(SLIT), {"insulated": "tpo"}, "did you mean 'top'"),
        (lambda: flow_in(SLIT), {"insulated": 3}, "names of walls"),
        (lambda: flow_in(SLIT), {"insulated": ["top", "bottom"]}, "every wall is insulated"),
        (lambda: flow_in(TWINS), {"insulated": "other"}, "passage at"),
        (lambda: flow_in(SLIT), {"brinkman": math.nan}, "brinkman"),
        (lambda: flow_in(SLIT), {"rtol": 0}, "rtol"),
        (lambda: flow_in(PIPE), {"brinkman": -11 / 48}, "infinite"),
        (lambda: flow_in(PIPE, Bingham(1, 1), pressure_gradient=1), {}, "at rest"),
        (lambda: flow_in(pipe_with(velocity=1), pressure_gradient=0), {"brinkman": 1}, "nothing"),
        (
            lambda: flow_in(SLIT.with_boundaries(top=df.Wall(velocity=1)), mean_velocity=0),
            {},
            "cancel",
        ),
    ],
)
def test_refusals(make, options, message):
    flow = make()
    with pytest.raises(df.InputError, match=message):
        df.nusselt(flow, **options)
