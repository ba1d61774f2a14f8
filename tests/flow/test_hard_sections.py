import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import polygamma

import ductfem as df
from ductfem import shapes
from ductfem.fluids import Bingham, Newtonian, PowerLaw


def finned(width):
    left, right = 0.5 - width / 2, 0.5 + width / 2
    return shapes.polygon(
        [(0, 0), (left, 0), (left, 0.6), (right, 0.6), (right, 0), (1, 0), (1, 1), (0, 1)]
    )


def lobes(excess):
    neck = shapes.rectangle(3, 0.05)
    return neck.union(shapes.circle(1).move(-1.5, 0)).union(shapes.circle(1 + excess).move(1.5, 0))


def rectangle_flow(long, short):
    """Boussinesq's series, at unit gradient and viscosity."""
    k = np.arange(1, 2000, 2.0)
    series = (np.tanh(k * np.pi * long / (2 * short)) / k**5).sum()
    return long * short**3 / 12 * (1 - 192 * short / (np.pi**5 * long) * series)


def annulus_flow(k):
    """The Newtonian annulus of outer radius 1, as an integral that loses no digits when thin."""
    square = (1 - k**2) / (2 * np.log(1 / k))
    return np.pi / 2 * quad(lambda r: (r**2 - square) ** 2 / r, k, 1, epsabs=0, epsrel=1e-10)[0]


def touching_flow(k):
    """The limit of Piercy, Hooper and Winny's series as the circles touch."""
    return np.pi / 8 * (1 - k**4 - 4 * k**2 * polygamma(1, 1 / (1 - k)))


EXACT = {
    "1000:1 rectangle": (shapes.rectangle(1000, 1), rectangle_flow(1000, 1)),
    "radius ratio 0.001": (shapes.annulus(0.001, 1), annulus_flow(0.001)),
    "radius ratio 0.999": (shapes.annulus(0.999, 1), annulus_flow(0.999)),
    "touching 0.5": (shapes.annulus(0.5, 1, 1), touching_flow(0.5)),
    "touching 0.99": (shapes.annulus(0.99, 1, 1), touching_flow(0.99)),
    "1000:1 ellipse": (shapes.ellipse(1000, 1), np.pi / 4 * 1e9 / (1e6 + 1)),
    "two passages": (
        shapes.circle(1).union(shapes.rectangle(2, 1).move(3, 0)),
        np.pi / 8 + rectangle_flow(2, 1),
    ),
}
SECTIONS = {name: section for name, (section, _) in EXACT.items()} | {
    "1° triangle": shapes.isosceles_triangle(1),
    "179° triangle": shapes.isosceles_triangle(179),
    "thin fin": finned(0.001),
    "two lobes": lobes(1e-5),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_newtonian_flow_matches_the_closed_form(name):
    section, truth = EXACT[name]
    flow = df.solve(section, Newtonian(1), pressure_gradient=1, rtol=1e-6)
    assert flow.error <= 1e-6
    assert abs(flow.flow_rate / truth - 1) <= flow.error + 1e-9
    assert flow.bounds[0] * (1 - 1e-9) <= truth <= flow.bounds[1] * (1 + 1e-9)


@pytest.mark.parametrize("ratio", [0.001, 0.999])
def test_a_and_b_of_extreme_annuli_match_the_closed_form(ratio):
    found = df.geometric_parameters(shapes.annulus(ratio, 1))
    peak_square = (1 - ratio**2) / (2 * np.log(1 / ratio))
    peak = quad(lambda r: (r - peak_square / r) / 2, np.sqrt(peak_square), 1, epsabs=0)[0]
    scale = (1 - ratio) ** 2 / 4
    a, total = scale / (4 * peak), scale * np.pi * (1 - ratio**2) / (2 * annulus_flow(ratio))
    assert found.error <= 1e-6
    assert (found.a, found.b) == approx((a, total - a), rel=found.error)


@pytest.mark.parametrize("name", [name for name in SECTIONS if not name.startswith("radius")])
def test_a_and_b_are_within_their_error_of_a_tighter_solve(name):
    loose, tight = (df.geometric_parameters(SECTIONS[name], rtol) for rtol in (1e-5, 1e-8))
    assert loose.error <= 1e-5
    assert (loose.a, loose.b) == approx((tight.a, tight.b), rel=loose.error + tight.error)


@pytest.mark.parametrize(
    "fluid", [PowerLaw(1, 0.4), pytest.param(Bingham(0.5, 1), marks=pytest.mark.slow)], ids=str
)
@pytest.mark.parametrize("name", SECTIONS)
def test_a_nonlinear_flow_is_within_its_error_of_a_tighter_solve(name, fluid):
    section = SECTIONS[name]
    loose, tight = (
        df.solve(section, fluid, pressure_gradient=1 / section.hydraulic_radius, rtol=rtol)
        for rtol in (1e-2, 1e-4)
    )
    assert loose.flow_rate == approx(tight.flow_rate, rel=loose.error + tight.error, abs=0)
    assert loose.bounds[0] <= tight.bounds[1] and tight.bounds[0] <= loose.bounds[1]


@pytest.mark.parametrize("excess", [1e-5, -1e-5])
def test_the_peak_lies_in_the_slightly_larger_lobe(excess):
    flow = df.geometric_parameters(lobes(excess)).flow
    assert flow.max_velocity_location == approx((1.5 * np.sign(excess), 0), abs=1e-2)


@pytest.mark.parametrize("rtol", [1e-4, 1e-6])
def test_the_peak_in_a_chamber_does_not_depend_on_the_length_of_its_slot(rtol):
    # The slot's influence fades as exp(-π length), so a short one is exact for the long one.
    def peak(length, rtol):
        corners = [(0, 0), (length, 0), (length, 1), (2.5, 1), (2.5, 1.5), (0, 1.5)]
        return df.geometric_parameters(df.shapes.polygon(corners), rtol).flow

    short, long = peak(12, 1e-9), peak(800, rtol)
    assert abs(long.max_velocity / short.max_velocity - 1) <= long.max_velocity_error <= rtol


def test_the_mesh_round_a_thin_wire_is_graded_along_its_mirrors():
    fluid = PowerLaw(1, 0.4)
    flow = df.solve(shapes.annulus(1e-4, 1), fluid, pressure_gradient=1, max_unknowns=5000)
    exact = df.exact.annulus(1e-4, 1, fluid, pressure_gradient=1)
    assert flow.flow_rate == approx(exact.flow_rate, rel=flow.error)
