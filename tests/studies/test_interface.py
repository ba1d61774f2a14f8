"""The interface at which two fluids have given flow rates."""

import math

import pytest
from pytest import approx

import ductfem as df
from ductfem.fluids import Bingham, Newtonian

PIPE = df.shapes.circle(1)


def assert_finds(found, position, gradient, room):
    assert abs(found.position - position) <= found.position_error + 1e-8 <= 1e-3 * room
    assert abs(found.pressure_gradient / gradient - 1) <= found.error + 1e-8 <= 1e-3
    assert found.others == ()


@pytest.mark.parametrize("thickness", [0.004, 0.7])
def test_core_annular_flow(thickness):
    """Poiseuille's profile in each fluid, with G = 2 and viscosities 10 and 1."""
    square = (1 - thickness) ** 2
    rates = math.pi * square * ((1 - square) / 2 + square / 40), math.pi * (1 - square) ** 2 / 4
    found = df.find_interface(PIPE, Newtonian(10), Newtonian(1), flow_rates=rates, zone="layer")
    assert_finds(found, thickness, 2, min(thickness, 1 - thickness))
    assert found.flow.flow_rates == approx(rates, rel=1e-3)


def test_a_paste_on_its_layer():
    """The flow rates are by quadrature of the exact stress."""
    rates = 2.56741424, 0.283528737
    found = df.find_interface(PIPE, Bingham(0.5, 1), Newtonian(0.1), flow_rates=rates, zone="layer")
    assert_finds(found, 0.1, 2, 0.1)


def test_a_level():
    """The flow rates are from NGSolve 6.2."""
    found = df.find_interface(
        PIPE, Newtonian(20), Newtonian(1), flow_rates=(0.0486449563, 0.0431610359)
    )
    assert_finds(found, -0.4, 2, 0.6)
    assert repr(found).startswith("Interface(level=-0.4")


@pytest.mark.parametrize("share", [0.37, 0.393])
def test_several_answers_are_all_found(share):
    """In the lower pipe, a cap of thin fluid speeds the thick one up, to a share of 0.3933."""
    pipes = PIPE.union(df.shapes.circle(0.5).move(0, 1.6))
    rates = 1 - share, share
    with pytest.warns(df.DuctfemWarning, match="3 interfaces"):
        found = df.find_interface(pipes, Newtonian(1), Newtonian(30), flow_rates=rates, rtol=1e-2)
    levels = [each.position for each in (found, *found.others)]
    assert levels[0] < levels[1] < 1 < 1.1 < levels[2]
    for level in levels:
        zones = [(pipes.below(level), Newtonian(30))]
        flow = df.solve(pipes, Newtonian(1), zones=zones, flow_rate=1)
        assert flow.flow_rates == approx(rates, rel=3e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flow_rates": (1, 0)}, "each flow rate"),
        ({"flow_rates": 1}, "two numbers"),
        ({"flow_rates": (1, 1), "zone": "above"}, "zone"),
        ({"flow_rates": (1, 1), "walls": "wall"}, "zone='layer'"),
        ({"flow_rates": (1, 1), "zone": "layer", "walls": "lid"}, "lid"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(df.InputError, match=message):
        df.find_interface(PIPE, Newtonian(1), Newtonian(2), **options)


def test_a_flow_that_a_wall_alone_drags():
    lid = df.shapes.slit(1).with_boundaries(top=df.Wall(velocity=1))
    found = df.find_interface(lid, Newtonian(1), Newtonian(1), flow_rates=(0.375, 0.125))
    assert (found.position, found.pressure_gradient) == approx((0, 0), abs=1e-6)
