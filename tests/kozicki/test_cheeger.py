import math

import numpy as np
import pytest
from command_line import run, run_json
from fluid_cases import FLUIDS
from pytest import approx
from scipy.integrate import quad

import ductfem as df
from ductfem import shapes
from ductfem.fluids import Bingham, Newtonian, PowerLaw
from ductfem.kozicki import Duct, approximate, cheeger

SQUARE = shapes.rectangle(2, 2)
SPARSE_RODS = shapes.rod_array(10)
BARE = Duct(0.2121, 0.6772, 0.5, area=4.0, cheeger_ratio=1.06, cheeger_xi=3.57)
SLIP = {"slip_coefficient": 0.03, "slip_exponent": 1.4}
# Cheeger constants. Kawohl and Lachand-Robert (2006) give (P + √(4πA))/2A for a polygon whose
# sides touch one circle. A free side is a mirror, and the wider of two passages yields first.
LIMITS = {
    "square": (SQUARE, 1 + math.sqrt(math.pi) / 2),
    "triangle": (shapes.polygon([(0, 0), (4, 0), (0, 3)]), 1 + math.sqrt(24 * math.pi) / 12),
    "half square": (
        shapes.rectangle(2, 1).with_boundaries(top=df.Free()),
        1 + math.sqrt(math.pi) / 2,
    ),
    "two pipes": (shapes.circle(1).union(shapes.circle(0.5).move(3, 0)), 2),
}


def corrected(duct, fluid, **drive):
    return approximate(duct, fluid, method="cheeger", **drive)


@pytest.mark.parametrize("section", [shapes.circle(1), shapes.slit(1)], ids=["pipe", "slit"])
@pytest.mark.parametrize("wall", [df.Wall(), df.Wall(**SLIP)], ids=["no slip", "slip"])
def test_it_is_kozickis_in_a_pipe_and_a_slit(section, wall):
    shape = df.geometric_parameters(section.with_boundaries(dict.fromkeys(section._walls, wall)))
    names = "pressure_gradient", "flow_rate", "max_velocity", "n_star", "k_star", "slip_velocity"
    for fluid in FLUIDS.values():
        for drive in ({"pressure_gradient": 3}, {"mean_velocity": 0.7}):
            own, new = approximate(shape, fluid, **drive), corrected(shape, fluid, **drive)
            for name in (*names, "wall_shear_rate", "critical_pressure_gradient"):
                assert getattr(new, name) == approx(getattr(own, name), rel=1e-5)


def test_it_is_exact_for_a_newtonian_fluid():
    """Shah and London, for a square: f·Re = 14.22708 and u_max/U = 2.0962."""
    flow = corrected(SQUARE, Newtonian(3), mean_velocity=1)
    assert flow.pressure_gradient == approx(2 * 14.22708 * 3 / 2**2, rel=1e-6)
    assert flow.max_velocity == approx(2.0962, rel=1e-4)


@pytest.mark.parametrize("name", LIMITS)
def test_it_stops_at_the_true_arrest_limit(name):
    section, constant = LIMITS[name]
    shape, limit = df.geometric_parameters(section, 1e-4), 3 * constant
    error = shape.cheeger.ratio_error
    assert error <= 1e-3
    flow = corrected(shape, Bingham(3, 1), pressure_gradient=[limit, 1.002 * limit])
    assert limit <= flow.critical_pressure_gradient <= limit * (1 + error)
    assert flow.flow_rate[0] == flow.max_velocity[0] == 0
    assert 0 < flow.mean_velocity[1] < flow.max_velocity[1]
    creeping = corrected(shape, Bingham(3, 1), flow_rate=1e-20)
    assert creeping.pressure_gradient == approx(limit, rel=1e-3)


@pytest.mark.parametrize("max_unknowns", [1_000_000, 60])
def test_the_errors_of_the_constants_cover_the_truth(max_unknowns):
    """Two pipes carry Q = π n/(3n + 1) R³ (G R/2K)^(1/n) each, and have r_C = 1/2."""
    section = LIMITS["two pipes"][0]

    def flow_rate(n):  # at G·r_C = 1
        return sum(math.pi * n / (3 * n + 1) * radius ** (3 + 1 / n) for radius in (1, 0.5))

    share = flow_rate(0.4) / flow_rate(1)  # = (ξ + 1)/(ξ + 2.5)
    found = cheeger.cheeger_constants(df.geometric_parameters(section).flow, max_unknowns)
    assert found.ratio == approx(0.5 / section.hydraulic_radius, rel=found.ratio_error)
    assert found.xi == approx((2.5 * share - 1) / (1 - share), rel=found.xi_error)
    assert found.xi_error < (0.01 if max_unknowns > 60 else 1)


def test_the_constants_ignore_size_slip_and_motion():
    wall = df.Wall(velocity=1, slip_coefficient=2)
    other = df.geometric_parameters(SQUARE.scale(1e-5).with_boundaries(top=wall)).cheeger
    plain = df.geometric_parameters(SQUARE).cheeger
    assert other.ratio == approx(plain.ratio, rel=other.ratio_error + plain.ratio_error)
    assert other.xi == approx(plain.xi, rel=other.xi_error + plain.xi_error)


@pytest.mark.parametrize("name", FLUIDS)
def test_the_formula_as_the_manual_prints_it(name):
    fluid, top = FLUIDS[name], 4 * 0.5 * 1.06
    integral, _ = quad(
        lambda s: s**2.57 * fluid.shear_rate(s * top), fluid.yield_stress / top, 1, epsrel=1e-10
    )
    flow = corrected(BARE, fluid, pressure_gradient=4)
    assert flow.mean_velocity == approx(4.57 * 0.5 / (2 * 0.8893 * 1.06) * integral, rel=1e-8)
    assert flow.mean_wall_stress == 2
    own = approximate(BARE, fluid, pressure_gradient=4 * 1.06)
    assert flow.max_velocity / flow.mean_velocity == approx(own.max_velocity / own.mean_velocity)


@pytest.mark.parametrize("name", FLUIDS)
@pytest.mark.parametrize(("slip", "xi"), [(0, 0.3), (1e-3, 4)])
def test_both_directions_agree(name, slip, xi):
    duct = Duct(0.2, 0.9, 0.1, slip_coefficient=slip, cheeger_ratio=1.3, cheeger_xi=xi)
    mean = np.logspace(-7, 4, 45)
    gradient = corrected(duct, FLUIDS[name], mean_velocity=mean).pressure_gradient
    flow = corrected(duct, FLUIDS[name], pressure_gradient=gradient)
    assert flow.mean_velocity == approx(mean, rel=1e-9, abs=0)
    assert flow.slip_velocity == approx(slip * gradient * 0.1)


def test_n_star_is_the_logarithmic_slope():
    flow = corrected(BARE, FLUIDS["casson"], pressure_gradient=3 * np.exp([-1e-4, 0, 1e-4]))
    n_star = 2e-4 / np.log(flow.mean_velocity[2] / flow.mean_velocity[0])
    assert flow.n_star[1] == approx(n_star, rel=1e-7)
    assert flow.k_star[1] * (4 * flow.mean_velocity[1]) ** n_star == approx(1.5, rel=1e-7)


def test_compare_measures_it_against_the_true_flow():
    """Q = 0.977564113 by NGSolve, in data/power_law.csv."""
    result = df.compare(SQUARE, PowerLaw(1, 0.5), pressure_gradient=2)
    miss = 100 * (corrected(SQUARE, PowerLaw(1, 0.5), pressure_gradient=2).flow_rate / 0.977564113)
    assert result.cheeger.mean_velocity_error_percent == approx(miss - 100, abs=0.01)
    assert abs(result.cheeger.pressure_gradient_error_percent) < 0.5
    assert len(result.shortcuts) == 3


def test_only_those_who_ask_pay_for_the_constants(monkeypatch):
    monkeypatch.setattr(cheeger, "_solved", lambda *_: pytest.fail("they were computed"))
    result = df.compare(SQUARE, PowerLaw(1, 0.5), pressure_gradient=2, rtol=1e-2)
    approximate(result.parameters, Newtonian(1), flow_rate=1)
    assert "cheeger" not in run_json("params circle:radius=1")


def test_params_gives_the_constants_on_request():
    found = run_json("params slit:gap=1 --cheeger")["cheeger"]
    assert found["ratio"] == approx(1, rel=found["ratio_error"])
    assert found["xi"] == approx(2, rel=found["xi_error"])
    assert "1.060 (relative error" in run("params rectangle:width=1,height=1 --cheeger").out
    assert "none fits" in run("params rod_array:pitch_ratio=10 --cheeger").out


@pytest.mark.parametrize(
    ("section", "fits"), [("slit:gap=1", True), ("rod_array:pitch_ratio=10", False)]
)
def test_every_output_of_compare_has_it_or_says_why_not(tmp_path, section, fits):
    command = f"compare {section} --fluid power-law:consistency=1,n=0.5 --mean-velocity 1 2 3"
    table, page = tmp_path / "rows.csv", tmp_path / "report.html"
    status, out, err = run(f"{command} --rtol 1e-2 --save '{table}' --report '{page}'")
    assert status == 0, err
    assert out.count("\nCheeger formula ") == (4 if fits else 0)
    assert ("no exponent fits" in " ".join(out.split())) != fits
    assert ("cheeger_flow_rate" in table.read_text()) == fits
    assert ("The Cheeger formula&#x27;s is 0" in page.read_text(encoding="utf-8")) == fits
    document = run_json(f"{command} --rtol 1e-2")
    if fits:
        assert document["cheeger"]["flow_rate"] == approx(document["flow_rate"], rel=1e-2)
        assert document["parameters"]["cheeger"]["xi"] == approx(2, rel=1e-4)
    else:
        assert document["cheeger"] is document["parameters"]["cheeger"] is None


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda f: approximate(BARE, f, flow_rate=1, method="cheger"), "did you mean 'cheeger'"),
        (lambda f: approximate(BARE, f, flow_rate=1, method=None), "unknown method"),
        (lambda f: corrected(Duct(0.25, 0.75, 1), f, mean_velocity=1), "a and b alone"),
        (lambda f: Duct(0.25, 0.75, 1, cheeger_ratio=1.1), "both or neither"),
        (lambda f: Duct(0.25, 0.75, 1, cheeger_ratio=0.9, cheeger_xi=3), "less than 1"),
        (lambda f: Duct(0.25, 0.75, 1, cheeger_ratio=1, cheeger_xi=0), "cheeger_xi"),
        (lambda f: corrected(SPARSE_RODS, f, flow_rate=1), "no exponent fits"),
        (lambda f: df.compare(SPARSE_RODS, f, flow_rate=1).cheeger, "no exponent fits"),
        (
            lambda f: corrected(SQUARE.with_boundaries(top=df.Wall(velocity=1)), f, flow_rate=1),
            "'top' moves",
        ),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(df.InputError, match=words):
        call(Newtonian(1))
