import math
import pickle

import numpy as np
import pytest
from fluid_cases import FLUIDS
from pytest import approx

import ductfem as df
from ductfem import shapes
from ductfem.fluids import Bingham, Newtonian, Papanastasiou, PowerLaw

PIPE, SQUARE, WATER = shapes.circle(1), shapes.rectangle(2, 2), Newtonian(1)


@pytest.mark.parametrize(
    "name", ["power-law", "thickening", "carreau-yasuda", "ellis", "bingham", "papanastasiou"]
)
def test_newton_and_picard_agree(name):
    newton, picard = (
        df.solve(SQUARE, FLUIDS[name], pressure_gradient=3, rtol=1e-3, method=method)
        for method in ("newton", "picard")
    )
    assert picard.error <= 1e-3
    assert picard.flow_rate == approx(newton.flow_rate, rel=newton.error + picard.error)


def test_picard_takes_more_steps_to_the_same_flow_on_one_mesh():
    newton, picard = (
        df.solve(SQUARE, PowerLaw(1, 0.4), flow_rate=1, rtol=1e-8, mesh_size=0.5, method=method)
        for method in ("newton", "picard")
    )
    assert picard.pressure_gradient == approx(newton.pressure_gradient, rel=1e-8)
    assert picard.iterations > newton.iterations


@pytest.mark.parametrize("name", FLUIDS)
def test_a_flow_rate_gives_back_the_gradient_of_the_exact_flow(name):
    truth = df.exact.annulus(0.4, 1, FLUIDS[name], pressure_gradient=4)
    flow = df.solve(shapes.annulus(0.4, 1), FLUIDS[name], flow_rate=truth.flow_rate, rtol=1e-3)
    assert (flow.solved_for, flow.flow_rate) == ("pressure_gradient", truth.flow_rate)
    assert abs(flow.pressure_gradient / 4 - 1) <= flow.error <= 1e-3
    assert flow.bounds[0] <= 4 <= flow.bounds[1]
    assert flow.max_velocity == approx(truth.max_velocity, rel=flow.max_velocity_error)


def test_a_flow_rate_gives_back_the_gradient_of_the_reference_l_shape():
    flow = df.solve(shapes.l_shape(), Bingham(0.3, 1), flow_rate=0.215845, rtol=1e-3)
    assert flow.pressure_gradient == approx(2, rel=flow.error + 5e-6)


@pytest.mark.parametrize(
    "drive",
    [{"mean_velocity": 1}, {"flow_rate": math.pi}, {"slope": 0.1, "density": 80 / 9.80665}],
    ids=lambda drive: next(iter(drive)),
)
def test_every_drive_gives_poiseuilles_flow(drive):
    flow = df.solve(PIPE, WATER, **drive)
    assert (flow.pressure_gradient, flow.mean_velocity) == approx((8, 1), rel=1e-4)


def test_no_gradient_gives_no_flow():
    flow = df.solve(PIPE, WATER, pressure_gradient=0)
    assert (flow.flow_rate, flow.velocity(0, 0), flow.stress(0.5, 0)) == (0, 0, 0)


MOVES = {
    "tiny": (lambda section: section.scale(1e-6), 1e-6),
    "huge": (lambda section: section.scale(1e3), 1e3),
    "rotated": (lambda section: section.rotate(37), 1),
    "shifted": (lambda section: section.move(2e6, -2e6), 1),
}


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize(
    "section", [shapes.l_shape(), shapes.annulus(0.5, 1, 0.75), shapes.cusped_star(3)], ids=str
)
def test_a_and_b_do_not_depend_on_size_or_place(section, move):
    here, there = (df.geometric_parameters(s) for s in (section, MOVES[move][0](section)))
    assert (there.a, there.b) == approx((here.a, here.b), rel=1e-6)


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize("name", ["power-law", "bingham"])
def test_a_flow_does_not_depend_on_size_or_place(name, move):
    change, size = MOVES[move]
    section = shapes.annulus(0.5, 1, 0.5)
    here = df.solve(section, FLUIDS[name], pressure_gradient=4, rtol=1e-3)
    there = df.solve(change(section), FLUIDS[name], pressure_gradient=4 / size, rtol=1e-3)
    assert there.flow_rate / size**3 == approx(here.flow_rate, rel=1e-3)
    assert there.velocity(*there.max_velocity_location) / size == approx(
        here.max_velocity, rel=1e-3
    )
    assert there.momentum_factor == approx(here.momentum_factor, rel=1e-3)
    assert there.plug_fraction == approx(here.plug_fraction, abs=3e-3)


def test_too_few_unknowns_raise_an_error_that_carries_the_best_flow():
    with pytest.raises(df.ConvergenceError, match="max_unknowns=2,000") as caught:
        df.solve(SQUARE, Bingham(0.5, 1), pressure_gradient=2, rtol=1e-7, max_unknowns=2000)
    best = caught.value.best
    assert best.unknowns <= 2000
    assert 1e-7 < caught.value.error == best.error < 0.1
    assert best.flow_rate == approx(0.4440409, rel=best.error)  # from yield_stress.csv


def test_too_few_unknowns_raise_an_error_that_carries_the_best_a_and_b():
    with pytest.raises(df.ConvergenceError) as caught:
        df.geometric_parameters(shapes.l_shape(), 1e-9, max_unknowns=500)
    best = caught.value.best
    assert 1e-9 < caught.value.error == best.error < 0.1
    assert (best.a, best.b) == approx((0.2352967379, 0.7500434890), rel=best.error)
    assert pickle.loads(pickle.dumps(caught.value)).best.a == best.a


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"section": "circle"}, "section is a str"),
        ({"fluid": 1.0}, "fluid"),
        ({"flow_rate": 1}, "flow_rate"),
        ({"pressure_gradient": None}, "pressure_gradient"),
        ({"pressure_gradient": np.nan}, "pressure_gradient"),
        ({"pressure_gradient": np.inf}, "pressure_gradient"),
        ({"pressure_gradient": -1}, "pressure_gradient"),
        ({"pressure_gradient": "steep"}, "pressure_gradient"),
        ({"pressure_gradient": [1, 2]}, "pressure_gradient"),
        ({"pressure_gradient": None, "flow_rate": 0}, "flow_rate"),
        ({"pressure_gradient": None, "slope": 0.1}, "density"),
        ({"pressure_gradient": None, "slope": 2, "density": 1}, "slope"),
        ({"density": 1000}, "slope"),
        ({"rtol": 0}, "rtol"),
        ({"rtol": 1}, "rtol"),
        ({"rtol": 1e-15}, "rtol"),
        ({"method": "picrad"}, "picard"),
        ({"order": 0}, "order"),
        ({"order": 2.5}, "order"),
        ({"order": 11}, "order"),
        ({"max_unknowns": 0}, "max_unknowns"),
        ({"mesh_size": -1}, "mesh_size"),
        ({"mesh_size": 1e-9}, "larger mesh_size"),
        ({"as_given": True}, "no mesh of its own"),
        ({"as_given": True, "mesh_size": 1}, "only one"),
    ],
    ids=str,
)
def test_bad_input_gets_one_line_that_names_the_cause(change, cause):
    with pytest.raises(df.InputError, match=cause) as caught:
        df.solve(**{"section": PIPE, "fluid": WATER, "pressure_gradient": 1, **change})
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(("gradient", "side"), [(20, "highest"), (0.2, "lowest")])
def test_a_solve_warns_outside_the_measured_shear_rates(gradient, side):
    with pytest.warns(df.DuctfemWarning, match=side):
        df.solve(PIPE, PowerLaw(1, 0.8, measured_range=(0.5, 2)), pressure_gradient=gradient)


def test_the_error_of_regularization_matches_the_exact_pipe_flows():
    fluid = Papanastasiou(Bingham(0.5, 1), 30)
    smooth, sharp = (df.exact.pipe(1, f, pressure_gradient=2) for f in (fluid, fluid.fluid))
    found = df.solve(PIPE, fluid, pressure_gradient=2).regularization_error()
    assert found == approx(smooth.flow_rate / sharp.flow_rate - 1, abs=2e-4)

    needed = df.exact.pipe(1, fluid.fluid, flow_rate=smooth.flow_rate).pressure_gradient
    found = df.solve(PIPE, fluid, flow_rate=smooth.flow_rate).regularization_error()
    assert found == approx(2 / needed - 1, abs=2e-4)

    assert df.solve(PIPE, fluid, pressure_gradient=0.9).regularization_error() == np.inf
    with pytest.raises(df.InputError, match="not regularized"):
        df.solve(PIPE, WATER, pressure_gradient=1).regularization_error()
