"""Expected values are one-dimensional exact flows, or the NGSolve references of tests/data."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from fluid_cases import FLUIDS
from reference_cases import SECTIONS, flow_cases

import ductfem as df
from ductfem.flow.surrogates import memory

RTOL = 1e-3
INNER, OUTER = 0.4, 1.0
BINGHAM, WATER = df.fluids.Bingham(0.5, 1), df.fluids.Newtonian(1)
pytestmark = pytest.mark.filterwarnings("ignore:the wall shear rate")


@pytest.fixture(scope="module")
def built():
    sections = {"pipe": df.shapes.circle(1), "annulus": df.shapes.annulus(INNER, OUTER)}
    return {name: pickle.dumps(df.surrogate(section)) for name, section in sections.items()}


@pytest.fixture
def pipe(built):
    return pickle.loads(built["pipe"])


@pytest.fixture
def annulus(built):
    return pickle.loads(built["annulus"])


def in_pipe(fluid, gradients, radius=1, **wall):
    flows = (df.exact.pipe(radius, fluid, pressure_gradient=g, **wall) for g in gradients)
    return np.array([flow.flow_rate for flow in flows])


def assert_honest(found, true, slack=1e-12):
    value, (low, high) = getattr(found, found.solved_for), found.bounds
    room = slack * np.abs(true)
    assert np.all(found.error <= RTOL)
    assert np.all(np.abs(value - true) <= found.error * np.abs(true) + room)
    assert np.all((low - room <= true) & (true <= high + room))


@pytest.mark.parametrize("name", FLUIDS)
def test_every_fluid_in_both_directions(annulus, name):
    true = df.exact.annulus(INNER, OUTER, FLUIDS[name], pressure_gradient=6)
    assert_honest(annulus.solve(FLUIDS[name], pressure_gradient=6), true.flow_rate)
    assert_honest(annulus.solve(FLUIDS[name], flow_rate=true.flow_rate), 6)


@pytest.mark.parametrize("name", ["square", "l_shape", "eccentric_annulus_k0.5_e0.75"])
def test_sections_with_corners_and_uneven_gaps(name):
    model = df.surrogate(SECTIONS[name])
    cases = [
        case
        for case in flow_cases()
        if case.section is SECTIONS[name]
        and case.fluid.yield_stress < 0.7 * case.gradient * case.section.hydraulic_radius
    ]
    found = [model.solve(case.fluid, pressure_gradient=case.gradient) for case in cases]
    for case, flows in zip(cases, found, strict=True):
        assert_honest(flows, case.flow_rate, case.uncertainty)
    assert sum(flows.solves for flows in found) < len(cases) / 2


def test_a_free_surface_is_a_mirror():
    half = df.surrogate(df.shapes.circle(1).fill(1))
    found = half.solve(FLUIDS["cross"], pressure_gradient=[2, 5])
    assert_honest(found, in_pipe(FLUIDS["cross"], [2, 5]) / 2)
    assert found.solves == 0


@pytest.mark.parametrize("name", ["power-law", "herschel-bulkley", "carreau-yasuda", "meter"])
def test_many_drives_are_interpolated_in_both_directions(pipe, name):
    gradients = np.geomspace(2, 300, 40)
    flows = in_pipe(FLUIDS[name], gradients)
    assert_honest(pipe.solve(FLUIDS[name], pressure_gradient=gradients), flows)
    assert_honest(pipe.solve(FLUIDS[name], flow_rate=flows), gradients)


def test_more_drives_than_proofs_are_still_enclosed(pipe):
    gradients = np.random.default_rng(0).uniform(2, 20, 5000)
    found = pipe.solve(BINGHAM, pressure_gradient=gradients)
    assert_honest(found, math.pi * gradients / 8 * (1 - 4 / 3 / gradients + gradients**-4 / 3))
    assert np.median(found.bounds[1] / found.bounds[0]) < 1.1


@pytest.mark.parametrize("place", [7, 12, 16])
def test_one_odd_point_in_a_table_does_not_hide_between_the_nodes(pipe, place):
    rates = np.geomspace(1e-2, 1e2, 25)
    fluid = df.fluids.Table(rates, rates * np.where(np.arange(25) == place, 1.05, 1))
    gradients = np.geomspace(0.1, 100, 80)
    found = pipe.solve(fluid, pressure_gradient=gradients)
    assert np.all(np.abs(found.flow_rate / in_pipe(fluid, gradients) - 1) <= found.error)


def test_shapes_signs_and_zeros(pipe):
    gradients = np.array([[8, -8, 0], [16, 8, -0.0]])
    found = pipe.solve(WATER, pressure_gradient=gradients)
    assert_honest(found, gradients * math.pi / 8)
    assert found.mean_velocity == pytest.approx(gradients / 8, rel=RTOL)
    assert found.error.shape == found.bounds[0].shape == (2, 3)
    assert pipe.solve(BINGHAM, mean_velocity=0).pressure_gradient == 0
    one = pipe.solve(WATER, mean_velocity=-1)
    assert {type(x) for x in (one.pressure_gradient, one.flow_rate, one.error, *one.bounds)} == {
        float
    }
    empty = pipe.solve(BINGHAM, pressure_gradient=np.empty((0, 2)))
    assert empty.flow_rate.shape == empty.bounds[1].shape == (0, 2)


def test_drives_that_differ_by_round_off(pipe):
    gradients = np.r_[4e3, 8e3 * (1 + np.finfo(float).eps * np.arange(12))]
    assert_honest(pipe.solve(BINGHAM, pressure_gradient=gradients), in_pipe(BINGHAM, gradients))


def test_the_result_does_not_share_the_callers_array(pipe):
    gradients = np.array([8.0, 16.0])
    found = pipe.solve(WATER, pressure_gradient=gradients)
    gradients[:] = 0
    assert_honest(found, found.pressure_gradient * math.pi / 8)


def test_nothing_flows_below_the_cheeger_limit_and_something_does_above():
    limit = 2 + math.sqrt(math.pi)  # of the unit square; its perimeter over its area is 4
    square = df.surrogate(df.shapes.rectangle(1, 1), rtol=1e-2)
    gradients = limit * np.array([-0.99, 0.1, 0.99, 1.055])
    found = square.solve(df.fluids.Bingham(1, 1), pressure_gradient=gradients)
    assert found.flow_rate[:3].tolist() == found.bounds[1][:3].tolist() == [0, 0, 0]
    assert found.bounds[0][3] > 0


def test_other_scales(pipe):
    radii, gradients = np.array([[1e-3], [0.5], [20]]), np.array([3e3, 1e4])
    flows = np.array([in_pipe(BINGHAM, gradients, radius) for radius in radii.ravel()])
    found = pipe.solve(BINGHAM, pressure_gradient=gradients, scale=radii)
    assert_honest(found, flows)
    assert_honest(pipe.solve(BINGHAM, flow_rate=flows, scale=radii), gradients)
    assert_honest(
        pipe.solve(BINGHAM, mean_velocity=flows / math.pi / radii**2, scale=radii), gradients
    )


def test_a_flow_beyond_its_fields_is_solved_once(pipe):
    true = in_pipe(BINGHAM, [1.15])[0]
    first = pipe.solve(BINGHAM, pressure_gradient=1.15)
    again = pickle.loads(pickle.dumps(pipe)).solve(BINGHAM, pressure_gradient=1.15)
    assert (first.solves, again.solves) == (1, 0)
    assert_honest(first, true)
    assert_honest(again, true)


def test_a_tight_tolerance_is_met_too():
    model, gradients = df.surrogate(df.shapes.circle(1), rtol=1e-6), np.geomspace(1, 10, 30)
    found = model.solve(FLUIDS["cross"], pressure_gradient=gradients)
    assert found.error.max() <= 1e-6
    assert found.solves < 10
    assert np.all(np.abs(found.flow_rate / in_pipe(FLUIDS["cross"], gradients) - 1) <= found.error)


def test_what_it_learns_is_bounded(pipe, monkeypatch):
    monkeypatch.setattr(memory, "_MOST_VALUES", 10_000)
    sizes = []
    for n in (0.4, 0.6, 0.8, 1, 1.3):
        for gradient in (1.1, 1.2):
            pipe.solve(df.fluids.HerschelBulkley(0.5, 1, n), pressure_gradient=gradient)
            sizes.append(sum(basis.size for basis in pipe._learner.memory.learned))
    assert 0 < max(sizes) <= 10_000
    assert min(np.diff(sizes)) < 0


def test_threads_may_share_one_while_it_learns(pipe):
    gradients = [1.2, 5, 0.5, 1.3, 9, 1.2, 0.8, 2] * 2
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda g: pipe.solve(BINGHAM, pressure_gradient=g), gradients))
    for flows, true in zip(found, in_pipe(BINGHAM, gradients), strict=True):
        assert_honest(flows, true)


def test_a_result_pickles_though_its_fluid_cannot(pipe):
    found = pipe.solve(df.fluids.FromViscosity(lambda rate: 1 + 0 * rate), pressure_gradient=8)
    assert_honest(pickle.loads(pickle.dumps(found)), math.pi)


def test_slip_is_solved_in_full_at_each_scale():
    wall = df.Wall(slip_coefficient=0.2)
    model = df.surrogate(df.shapes.circle(1).with_boundaries(wall=wall))
    found = model.solve(BINGHAM, pressure_gradient=[4, -4, 0, 4], scale=[1, 1, 1, 2])
    (small,), (large,) = (in_pipe(BINGHAM, [4], radius, wall=wall) for radius in (1, 2))
    assert_honest(found, np.array([small, -small, 0, large]))
    assert found.solves == 2


def test_a_moving_wall_drags_fluid_under_any_gradient():
    wall, gradients = df.Wall(velocity=1), [-3, 0, 3]
    model = df.surrogate(df.shapes.annulus(INNER, OUTER).with_boundaries(inner=wall))
    true = (
        df.exact.annulus(INNER, OUTER, WATER, pressure_gradient=g, inner_wall=wall)
        for g in gradients
    )
    assert_honest(
        model.solve(WATER, pressure_gradient=gradients), np.array([t.flow_rate for t in true])
    )


def test_it_warns_once_where_the_data_end(pipe):
    measured = df.fluids.Table([1, 10, 100], [1, 10, 100])
    with pytest.warns(df.DuctfemWarning, match="reaches 500 1/s") as caught:
        pipe.solve(measured, pressure_gradient=[20, 900, -1000])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"flow_rate": 1, "mean_velocity": 1}, "exactly one"),
        ({"flow_rate": [1, math.nan]}, "flow_rate is nan"),
        ({"pressure_gradient": -math.inf}, "finite"),
        ({"pressure_gradient": "8"}, "give a single number"),
        ({"pressure_gradient": [[1], [1, 2]]}, "unequal length"),
        ({"pressure_gradient": 1, "scale": 0}, "scale is 0"),
        ({"pressure_gradient": [1, 2], "scale": [1, 2, 3]}, "shapes that broadcast"),
        ({"pressure_gradient": 1, "scale": 1e200}, "check the units"),
    ],
)
def test_bad_drives(pipe, options, message):
    with pytest.raises(df.InputError, match=message):
        pipe.solve(WATER, **options)


def test_bad_sections_fluids_and_tolerances(pipe):
    with pytest.raises(df.InputError, match="section is a str"):
        df.surrogate("circle")
    with pytest.raises(df.InputError, match="rtol is 2"):
        df.surrogate(pipe.section, rtol=2)
    with pytest.raises(df.InputError, match="the fluid is a float"):
        pipe.solve(1e-3, flow_rate=1)
