"""Several fluids in one section."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

import ductfem as df
from ductfem.fluids import Bingham, Casson, HerschelBulkley, Newtonian, Papanastasiou, PowerLaw

PIPE, SQUARE = df.shapes.circle(1), df.shapes.rectangle(2, 2)
# Section, zone, its position; τ_y, K and n of the main fluid and of the other; their flow rates at
# G = 2. Cores are by quadrature of the exact stress, the rest from NGSolve 6.2 at orders 5 and 7.
REFERENCE = [
    ("pipe", "core", 0.8, (0, 1, 1), (0, 100, 1), (0.101787602, 0.365128465)),
    ("pipe", "core", 0.9, (0, 0.1, 1), (0.5, 1, 1), (0.283528737, 2.56741424)),
    ("pipe", "core", 0.7, (0.1, 1, 0.6), (0.4, 2, 0.5), (0.157621619, 0.29081917)),
    ("square", "below", 0, (0, 1, 1), (0, 10, 1), (0.289341019, 0.08352751)),
    ("square", "below", -0.5, (0, 1, 0.5), (0, 0.2, 1), (1.355639, 0.473020714)),
    ("pipe", "below", -0.4, (0, 20, 1), (0, 1, 1), (0.0486449563, 0.0431610359)),
]
UNCERTAINTY = 1e-8


def in_units(law, stress, time):
    yield_stress, consistency, n = law
    if yield_stress:
        return HerschelBulkley(yield_stress * stress, consistency * stress * time**n, n)
    return PowerLaw(consistency * stress * time**n, n)


@pytest.mark.parametrize(
    ("length", "stress", "time"), [(1, 1, 1), (3e-5, 2e4, 0.01), (40, 1e-3, 90)]
)
@pytest.mark.parametrize(("shape", "kind", "position", "main", "other", "rates"), REFERENCE)
def test_reference_flow_rates(shape, kind, position, main, other, rates, length, stress, time):
    section = (PIPE if shape == "pipe" else SQUARE).scale(length)
    zone = (
        df.shapes.circle(position * length) if kind == "core" else section.below(position * length)
    )
    zones, exact = [(zone, in_units(other, stress, time))], np.array(rates) * length**3 / time
    fluid, gradient = in_units(main, stress, time), 2 * stress / length
    flow = df.solve(section, fluid, zones=zones, pressure_gradient=gradient)
    assert max(flow.flow_rate_errors) <= flow.error * 1.01 <= 1.01e-4
    assert (abs(flow.flow_rates / exact - 1) <= np.add(flow.flow_rate_errors, UNCERTAINTY)).all()
    assert sum(flow.flow_rates) == approx(flow.flow_rate, rel=1e-14)
    assert flow.bounds[0] * (1 - UNCERTAINTY) <= exact.sum() <= flow.bounds[1] * (1 + UNCERTAINTY)

    back = df.solve(section, fluid, zones=zones, flow_rate=exact.sum())
    assert abs(back.pressure_gradient / gradient - 1) <= back.error + UNCERTAINTY
    assert (abs(back.flow_rates / exact - 1) <= np.add(back.flow_rate_errors, UNCERTAINTY)).all()


@pytest.mark.parametrize(
    "fluid",
    [Newtonian(2), PowerLaw(1, 1.4), Casson(0.1, 1), Papanastasiou(Bingham(0.2, 1), 100)],
    ids=str,
)
def test_equal_fluids_are_one(fluid):
    section = df.shapes.annulus(0.3, 1, 0.5)
    zones = [(section.below(-0.45), fluid), (df.shapes.circle(0.2).move(-0.1, 0.85), fluid)]
    one, three = (df.solve(section, fluid, zones=z, pressure_gradient=3) for z in (None, zones))
    assert three.flow_rate == approx(one.flow_rate, rel=one.error + three.error)
    peak_errors = one.max_velocity_error + three.max_velocity_error
    assert three.max_velocity == approx(one.max_velocity, rel=peak_errors)
    assert three.plug_fraction == approx(one.plug_fraction, abs=3e-3)
    assert dict(three.wall_stress().mean) == approx(dict(one.wall_stress().mean), rel=1e-3)


@pytest.mark.parametrize("section", [SQUARE, df.shapes.ellipse(1.5, 1)], ids=["square", "ellipse"])
def test_a_thin_layer_tends_to_the_slip_law(section):
    """A layer of thickness δ and viscosity μ slips by τδ/μ, but for terms of order δ."""
    paste, slip = HerschelBulkley(0.3, 1, 0.6), 0.3
    walls = dict.fromkeys(section.boundaries, df.Wall(slip_coefficient=slip))
    limit = df.solve(section.with_boundaries(walls), paste, pressure_gradient=2, rtol=1e-5)
    misses = []
    for thickness in (0.02, 0.002):
        zones = [(section.layer(thickness), Newtonian(thickness / slip))]
        flow = df.solve(section, paste, zones=zones, pressure_gradient=2)
        misses.append(1 - flow.flow_rate / limit.flow_rate)
    assert 0 < misses[1] < 0.01
    assert misses[0] / misses[1] == approx(10, rel=0.1)


def test_fields_of_core_annular_flow():
    """τ = G r/2 in both fluids."""
    flow = df.solve(
        PIPE, Newtonian(0.1), zones=[(df.shapes.circle(0.9), Bingham(0.5, 1))], pressure_gradient=2
    )
    x, y = np.outer([0.6, -0.8], [0.2, 0.7, 0.95])
    assert flow.velocity(x, y) == approx([1.03, 1.01, 0.4875], rel=1e-4)
    assert flow.shear_rate(x, y) == approx([0, 0.2, 9.5], rel=3e-3)
    assert flow.viscosity(x, y) == approx([math.inf, 3.5, 0.1], rel=3e-3)
    assert flow.max_velocity == approx(1.03, rel=flow.max_velocity_error)
    assert (flow.plug_fraction, flow.dead_fraction) == approx((0.25, 0), abs=1e-3)
    assert np.hypot(*np.vstack(flow.yield_surfaces).T) == approx(0.5, abs=5e-3)
    assert flow.area_fractions == approx((0.19, 0.81))
    assert pickle.loads(pickle.dumps(flow)).flow_rates == flow.flow_rates


def test_two_layers_dragged_by_a_wall():
    """Couette flow: one stress, V / Σ(h/μ), in both layers."""
    slit = df.shapes.slit(2).with_boundaries(top=df.Wall(velocity=1))
    flow = df.solve(slit, Newtonian(1), zones=[(slit.below(0), Newtonian(3))], pressure_gradient=0)
    assert np.divide(flow.flow_rates, slit.area / 2) == approx([0.625, 0.125], rel=1e-9)
    assert flow.bounds == approx((0.375 * slit.area,) * 2, rel=1e-6)


def test_a_rigid_plug_rides_on_its_layer():
    flow = df.solve(
        PIPE, Bingham(5, 1), zones=[(PIPE.layer(0.1), Newtonian(1))], pressure_gradient=2
    )
    speed = (1 - 0.9**2) / 2
    assert flow.flow_rates[0] == approx(speed * math.pi * 0.9**2, rel=flow.flow_rate_errors[0])
    assert (flow.plug_fraction, flow.dead_fraction) == approx((0.81, 0), abs=1e-3)
    assert flow.critical_pressure_gradient == 0


@pytest.mark.parametrize(("radius", "viscosity"), [(0.3, 1), (0.05, 100)])
def test_a_channel_in_a_gel_is_a_pipe(radius, viscosity):
    zones = [(df.shapes.circle(radius).move(0.2, 0.1), Newtonian(viscosity))]
    flow = df.solve(SQUARE, Bingham(50, 1), zones=zones, pressure_gradient=2)
    assert flow.flow_rates[0] == 0
    assert flow.flow_rate == approx(math.pi * radius**4 / (4 * viscosity), rel=flow.error)
    assert flow.dead_fraction == approx(flow.area_fractions[0], abs=1e-3)


@pytest.mark.parametrize(
    ("section", "zone", "limit"),
    [
        (PIPE, PIPE.layer(0.1), 2),
        (PIPE, df.shapes.circle(0.8), 2 / 0.8),
        # The Cheeger constant of a 2 by 1 rectangle.
        (SQUARE, SQUARE.below(0), (4 - math.pi) / (3 - math.sqrt(1 + 2 * math.pi))),
    ],
)
def test_the_weaker_fluid_starts_first(section, zone, limit):
    zones = [(zone, Bingham(1, 1))]
    found = df.critical_pressure_gradient(section, Bingham(5, 1), zones=zones)
    assert limit / 1.001 <= found <= limit * (1 + 1e-9)
    held, moving = (
        df.solve(section, Bingham(5, 1), zones=zones, pressure_gradient=k * limit, rtol=1e-2)
        for k in (0.95, 1.1)
    )
    assert held.arrested and held.flow_rates == (0, 0) and "needs" in repr(held)
    assert moving.flow_rates[1] > 0


@pytest.mark.parametrize(("viscosity", "is_infinite"), [(0.05, True), (1, False), (20, False)])
def test_wall_stress_is_infinite_where_the_stiffer_fluid_fills_the_obtuse_angle(
    viscosity, is_infinite
):
    zones = [(PIPE.below(-0.4), Newtonian(viscosity))]
    walls = df.solve(PIPE, Newtonian(1), zones=zones, pressure_gradient=2).wall_stress()
    assert math.isinf(walls.peak["wall"]) == is_infinite
    assert walls.stress @ walls.length == approx(2 * math.pi, rel=1e-6)


def test_a_zone_may_fill_the_duct():
    flow = df.solve(
        PIPE, Bingham(9, 1), zones=[(SQUARE.scale(2), Newtonian(1))], pressure_gradient=8
    )
    assert flow.flow_rates == approx((0, math.pi), rel=1e-6)
    assert flow.plug_fraction == flow.dead_fraction == 0


def test_zones_in_separate_passages():
    """A level that cuts a small cap off the upper pipe."""
    upper = df.shapes.circle(0.5).move(0, 1.6)
    both, zones = PIPE.union(upper), [(PIPE.union(upper).below(1.2), Newtonian(30))]
    whole, alone = (
        df.solve(s, Newtonian(1), zones=zones, pressure_gradient=2) for s in (both, upper)
    )
    assert whole.flow_rates == approx(np.add(alone.flow_rates, [0, math.pi / 120]), rel=2e-4)


def test_a_fixed_mesh_converges_at_the_elements_rate():
    zones = [(SQUARE.below(0), Newtonian(10))]
    errors = [
        1
        - df.solve(
            SQUARE, Newtonian(1), zones=zones, pressure_gradient=2, order=1, mesh_size=h
        ).flow_rate
        / 0.372868529
        for h in (0.1, 0.05)
    ]
    assert errors[0] / errors[1] == approx(4, rel=0.15)


def test_data_are_checked_in_each_zone():
    measured = df.fluids.Table([0.001, 0.01], [0.001, 0.01])
    with pytest.warns(df.DuctfemWarning, match="in zone 1, the shear rate reaches"):
        df.solve(PIPE, Newtonian(1), zones=[(PIPE.layer(0.2), measured)], pressure_gradient=2)


@pytest.mark.parametrize(
    ("zones", "message"),
    [
        ([(PIPE.below(0), Newtonian(1)), (PIPE.layer(0.1), Newtonian(1))], "zones 1 and 2 overlap"),
        ([(PIPE, Newtonian(1)), (PIPE, Newtonian(1))], "zones 1 and 2 overlap"),
        ([(PIPE.move(3, 0), Newtonian(1))], "zone 1 .* outside the duct"),
        ([(PIPE.move(2, 0), Newtonian(1))], "zone 1 .* outside the duct"),
        ((PIPE, Newtonian(1)), "list of pairs"),
        ([(Newtonian(1), PIPE)], "zone 1 is a Newtonian"),
        ([(PIPE, "water")], "fluid"),
    ],
)
def test_bad_zones(zones, message):
    with pytest.raises(df.InputError, match=message):
        df.solve(PIPE, Newtonian(1), zones=zones, pressure_gradient=1)


def test_what_holds_for_one_fluid_refuses_zones():
    zones = [(PIPE.below(0), Newtonian(2))]
    flow = df.solve(PIPE, Newtonian(1), zones=zones, pressure_gradient=1)
    for call in (
        lambda: df.compare(PIPE, Newtonian(1), zones=zones, pressure_gradient=1),
        lambda: df.solve(PIPE, Newtonian(1), zones=zones, pressure_gradient=1, as_given=True),
        lambda: df.nusselt(flow),
        lambda: df.engineering.flow_regime(flow, density=1000),
        lambda: df.engineering.jet(flow),
        flow.regularization_error,
    ):
        with pytest.raises(df.InputError, match="cannot take zones"):
            call()
