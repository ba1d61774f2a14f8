import math
import pickle

import numpy as np
import pytest
from scipy.integrate import fixed_quad

import ductfem as df
from ductfem import Segment, solve_series
from ductfem.fluids import Bingham, HerschelBulkley, Newtonian, PowerLaw
from ductfem.shapes import annulus, circle, rectangle, slit

GRAVITY = 9.80665
CONE = Segment(circle(2e-3), 0.03, end=circle(2e-4))
PIPE = Segment(circle(0.01), 2.0)
POISEUILLE = 8 * 2.0 / (math.pi * 0.01**4)  # of PIPE, for a unit viscosity
# Yield stress, consistency, n, and the pressure drop of CONE at 1e-8 m³/s. They are from a
# quadrature of the exact pipe flow, made without ductfem and good to 1e-8.
CONES = [
    (0, 1, 1, 17666.1987),
    (0, 200, 0.3, 67865.461),
    (60, 100, 0.4, 62011.8158),
    (500, 2, 1, 81737.8496),
]


def assert_both_drives(segments, fluid, flow, drop, rtol=1e-3, known_to=1e-9, **options):
    by_flow = solve_series(segments, fluid, flow_rate=flow, rtol=rtol, **options)
    by_drop = solve_series(segments, fluid, pressure_drop=drop, rtol=rtol, **options)
    assert abs(by_flow.pressure_drop / drop - 1) - known_to <= by_flow.error <= rtol
    assert abs(by_drop.flow_rate / flow - 1) - 4 * known_to <= by_drop.error <= rtol
    return by_flow


def integrated(gradient, start, end, length):
    """Of a gradient that depends on a size which changes linearly, by Gauss's rule."""
    integrand = np.vectorize(lambda t: gradient(math.exp(t)) * math.exp(t))
    return fixed_quad(integrand, math.log(start), math.log(end), n=8)[0] * length / (end - start)


@pytest.mark.parametrize("rtol", [1e-3, 1e-7])
@pytest.mark.parametrize("row", CONES)
def test_cones(row, rtol):
    assert_both_drives([CONE], HerschelBulkley(*row[:3]), 1e-8, row[3], rtol, known_to=1e-8)


def test_a_power_law_in_a_square_taper_has_its_closed_form():
    # G = G₁ s^-(3n + 1) at the half side s. For n = 1, G₁ follows from Shah and London's f·Re.
    taper, flow = Segment(rectangle(4e-3, 4e-3), 0.03, rectangle(1e-3, 1e-3)), 1e-7
    by_solve = df.solve(rectangle(2, 2), PowerLaw(3, 0.4), flow_rate=flow, rtol=1e-6)
    for n, unit in ((1, 3 * flow * 14.22708 / 8), (0.4, by_solve.pressure_gradient)):
        drop = unit * 0.03 * (5e-4 ** (-3 * n) - 2e-3 ** (-3 * n)) / (3 * n * 1.5e-3)
        assert_both_drives(taper, PowerLaw(3, n), flow, drop, known_to=1e-6)


def test_a_wedge_is_a_slit_whose_gap_alone_changes():
    # Reynolds' equation: ΔP = 6 μ q L (h₀ + h₁)/(h₀ h₁)².
    wedge = Segment(slit(2e-3, width=0.01), 0.05, slit(2e-4, width=0.01))
    drop = 6 * 3 * (1e-7 / 0.01) * 0.05 * 2.2e-3 / (2e-3 * 2e-4) ** 2
    flow = assert_both_drives(wedge, Newtonian(3), 1e-7, drop)
    assert flow.volume == pytest.approx(1.1e-3 * 0.01 * 0.05, rel=1e-6)


def test_an_annulus_with_a_fixed_core():
    mud = HerschelBulkley(5, 0.4, 0.6)
    drop = integrated(
        lambda gap: df.exact.annulus(0.05, 0.05 + gap, mud, flow_rate=0.01).pressure_gradient,
        0.04,
        0.02,
        3.0,
    )
    flow = solve_series(Segment(annulus(0.05, 0.09), 3, annulus(0.05, 0.07)), mud, flow_rate=0.01)
    assert abs(flow.pressure_drop / drop - 1) <= flow.error <= 1e-3
    # G = 2 τ_y/gap restarts a concentric annulus.
    restart = 2 * 5 * 3 * math.log(2) / 0.02
    assert -1e-6 * restart <= restart - flow.restart_pressure <= flow.restart_error


@pytest.mark.parametrize("flow", [1e-10, 1e-7])
def test_slip_is_solved_at_each_size(flow):
    paste, wall = Bingham(500, 2), df.Wall(slip_coefficient=1e-6)
    cone = Segment(circle(2e-3).with_boundaries(wall=wall), 0.03, end_scale=0.6)
    drop = integrated(
        lambda r: df.exact.pipe(r, paste, flow_rate=flow, wall=wall).pressure_gradient,
        2e-3,
        1.2e-3,
        0.03,
    )
    assert assert_both_drives(cone, paste, flow, drop).restart_pressure == 0


def test_a_sliding_wall_under_a_wedge_drags_the_flow_of_a_slider_bearing():
    # With no pressure drop, q = V h₀ h₁/(h₀ + h₁).
    ends = [slit(h, 2e-3).with_boundaries(bottom=df.Wall(velocity=0.3)) for h in (2e-3, 1e-3)]
    flow = solve_series(Segment(ends[0], 0.05, ends[1]), Newtonian(1), pressure_drop=0)
    assert abs(flow.flow_rate / (2e-3 * 0.3 * 2e-3 / 3) - 1) <= flow.error <= 1e-3
    # The peak is 3 μ V L (h₀ - h₁)/(2 h₀ h₁ (h₀ + h₁)), and falls between two points.
    assert flow.pressure.max() == pytest.approx(3 * 0.3 * 0.05 * 1e-3 / 1.2e-8, rel=0.03)
    assert math.isnan(flow.restart_pressure)


def test_the_profile_of_a_newtonian_cone_and_tip():
    flow = solve_series([CONE, Segment(circle(2e-4), 0.002)], Newtonian(1), flow_rate=1e-8)
    radii = np.maximum(2e-3 - 0.06 * flow.position, 2e-4)
    in_tip = 8e-8 / (math.pi * 2e-4**4) * np.minimum(0.032 - flow.position, 0.002)
    in_cone = 8e-8 / (math.pi * 3 * 0.06) * (2e-4**-3 - radii**-3)
    assert flow.pressure == pytest.approx(in_tip + in_cone, rel=1e-8, abs=1e-6)
    assert flow.wall_shear_rate == pytest.approx(4e-8 / (math.pi * radii**3))
    assert flow.wall_stress == pytest.approx(flow.wall_shear_rate)
    assert flow.pressure_drops[0] == pytest.approx(CONES[0][3])
    volume = math.pi * (0.01 * (4e-6 + 4e-7 + 4e-8) + 0.002 * 4e-8)
    assert flow.residence_time == pytest.approx(volume / 1e-8)
    assert "sudden changes" in flow.notes[1]
    assert repr(pickle.loads(pickle.dumps(flow))) == repr(flow)


def test_a_cone_restarts_at_the_integral_of_its_arrest_gradient():
    paste, restart = Bingham(500, 2), 2 * 500 * math.log(10) / 0.06
    for drop in (0, 0.999 * restart, -0.999 * restart):
        held = solve_series(CONE, paste, pressure_drop=drop)
        assert (held.flow_rate, held.error, held.arrested) == (0, 0, True)
        assert held.restart_pressure == pytest.approx(restart, rel=1e-10)
        assert held.pressure[0] == pytest.approx(drop)
        assert held.residence_time == math.inf
    assert solve_series(CONE, paste, pressure_drop=1.001 * restart).flow_rate > 0


def test_just_above_its_restart_a_slit_meets_the_tolerance_in_flow_rate():
    paste = Bingham(1, 1)
    true = df.exact.slit(1, paste, pressure_gradient=2.06).flow_rate
    flow = solve_series(Segment(slit(1), 1), paste, pressure_drop=2.06)
    assert abs(flow.flow_rate / true - 1) <= flow.error <= 1e-3


def test_a_wide_barrel_nearer_to_arrest_than_any_solve_is_within_the_error():
    paste, gaps = HerschelBulkley(100, 1, 0.5), (0.1, 1e-3)
    drops = [df.exact.slit(h, paste, flow_rate=1e-9 / h).pressure_gradient * 100 * h for h in gaps]
    flow = solve_series([Segment(slit(h), 100 * h) for h in gaps], paste, flow_rate=1e-9)
    assert flow.wall_stress[0] < 100.2
    assert abs(flow.pressure_drop / sum(drops) - 1) <= flow.error <= 1e-3


def test_a_negative_drive_reverses_the_flow_and_none_takes_no_pressure():
    ink = HerschelBulkley(*CONES[2][:3])
    assert_both_drives(CONE, ink, -1e-8, -CONES[2][3], known_to=1e-8)
    assert solve_series(CONE, ink, flow_rate=0).pressure_drop == 0


@pytest.mark.parametrize("flow", [1e-5, -1e-5])
def test_a_rise_and_a_loss_add_their_pressures(flow):
    pipe = Segment(circle(0.01), 2.0, rise=-0.5, loss_coefficient=400)
    loss = math.copysign(400 * 900 * (flow / (math.pi * 1e-4)) ** 2 / 2, flow)
    drop = 0.1 * POISEUILLE * flow + loss - 900 * GRAVITY * 0.5
    found = assert_both_drives(pipe, Newtonian(0.1), flow, drop, density=900)
    assert found.friction_drops == pytest.approx([0.1 * POISEUILLE * flow + loss])
    assert found.position.tolist() == [0, 0, 2]
    assert found.pressure == pytest.approx([drop, drop - loss, 0])


def test_weight_counts_towards_the_restart_and_may_drain_a_pipe():
    standing = Segment(circle(0.01), 2.0, rise=2.0)
    flow = solve_series(standing, Bingham(10, 1), pressure_drop=0, density=1000)
    assert flow.restart_pressure == pytest.approx(4000 + 2000 * GRAVITY)
    true = df.exact.pipe(0.01, Bingham(10, 1), pressure_gradient=-1000 * GRAVITY).flow_rate
    assert abs(flow.flow_rate / true - 1) <= flow.error <= 1e-3
    again = solve_series(standing, Bingham(10, 1), flow_rate=true, density=1000)
    assert abs(again.pressure_drop) < 0.1
    assert again.error >= 1  # relative to a true drop of nothing


def test_arrays_stand_for_many_segments():
    radii = np.linspace(2e-3, 2e-4, 11)
    steps = Segment(circle(1), 0.003, scale=radii[:-1], end_scale=radii[1:])
    flow = assert_both_drives(steps, PowerLaw(200, 0.3), 1e-8, CONES[1][3], known_to=1e-8)
    assert len(flow.pressure_drops) == 10


@pytest.mark.parametrize(
    ("segments", "fluid", "options", "words"),
    [
        ([PIPE, Segment(circle(0.01), 0.01, circle(0.005))], Newtonian(1), {}, "segment 2 .* 27°"),
        (CONE, Newtonian(1e-2), {"density": 1000, "flow_rate": 1e-6}, "inertia is left out"),
        (PIPE, Newtonian(1e-3), {"density": 1000, "flow_rate": 1e-4}, r"Re\* = 6366"),
        (CONE, Newtonian(1, measured_range=(1, 10)), {}, "extrapolates the data"),
    ],
)
def test_warnings(segments, fluid, options, words):
    with pytest.warns(df.DuctfemWarning, match=words):
        solve_series(segments, fluid, **{"flow_rate": 1e-8} | options)


def test_a_tolerance_that_cannot_be_met_is_an_error_that_carries_the_best():
    with pytest.raises(df.ConvergenceError, match="too near to arrest") as caught:
        solve_series(PIPE, Bingham(1, 1), pressure_drop=400 * (1 + 1e-9), rtol=1e-8)
    assert caught.value.best.flow_rate > 0
    assert caught.value.error > 1e-8


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Segment(circle(1), 0), "length is 0"),
        (lambda: Segment(circle(1), "2"), "length is '2'"),
        (lambda: Segment(circle(1), None), "length is None"),
        (lambda: Segment(0.01, 1), "section is a float"),
        (lambda: Segment(circle(1), 1, rise=2), "rise exceeds length"),
        (lambda: Segment(circle(1), 1, loss_coefficient=-1.0), "loss_coefficient is -1"),
        (lambda: Segment(circle(1), [1, 2], scale=[1, 2, 3]), "arrays of one length"),
        (lambda: Segment(circle(1), 1, scale=[1, math.nan]), "scale is nan"),
        (lambda: solve_series([], Newtonian(1), flow_rate=1), "no segments"),
        (lambda: solve_series([PIPE, circle(1)], Newtonian(1), flow_rate=1), "segment 2 is a Sec"),
        (lambda: solve_series(PIPE, Newtonian(1)), "nothing drives"),
        (lambda: solve_series(PIPE, PowerLaw(1, 0.01), pressure_drop=1e12), "too fast"),
        (lambda: solve_series(PIPE, df.fluids.Eyring(1, 1), pressure_drop=8e4), "too fast"),
        (
            lambda: solve_series(
                Segment(circle(1), 1, rise=1, name="riser"), Newtonian(1), flow_rate=1
            ),
            "riser has a rise, which needs a density",
        ),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(df.InputError, match=words):
        call()
