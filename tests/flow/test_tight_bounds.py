"""`tight_bounds`, against the one-dimensional flows of `df.exact`."""

import pytest
from command_line import run_json

import ductfem as df
from ductfem import Wall, fluids, shapes

FLUIDS = [
    fluids.Bingham(0.3, 1),
    fluids.PowerLaw(1, 0.5),
    fluids.CarreauYasuda(1, 0, 1, 0.4),
]


@pytest.mark.parametrize("fluid", FLUIDS, ids=str)
@pytest.mark.parametrize("drive", [{"pressure_gradient": 6}, {"mean_velocity": 0.2}], ids=str)
def test_the_bounds_meet_the_tolerance_and_hold_the_truth(fluid, drive):
    flow = df.solve(shapes.annulus(0.4, 1), fluid, rtol=2e-3, tight_bounds=True, **drive)
    true = getattr(df.exact.annulus(0.4, 1, fluid, **drive), flow.solved_for)
    low, high = flow.bounds
    assert low <= true <= high
    assert high - low <= 2e-3 * true


def test_bounds_that_cannot_be_narrowed_raise_with_the_best_flow():
    with pytest.raises(df.ConvergenceError, match="bounds are still") as stop:
        df.solve(
            shapes.l_shape(), FLUIDS[0], pressure_gradient=2, tight_bounds=True, max_unknowns=5000
        )
    low, high = stop.value.best.bounds
    assert low < 0.215845 < high  # tests/data/yield_stress.csv
    assert stop.value.error > 1e-4


def test_a_fixed_mesh_is_refused():
    with pytest.raises(df.InputError, match="tight_bounds refines"):
        df.solve(shapes.circle(1), FLUIDS[0], pressure_gradient=2, tight_bounds=True, mesh_size=1)


def test_a_flow_without_bounds_is_refused():
    channel = shapes.rectangle(2, 1).with_boundaries(top=Wall(velocity=1))
    with pytest.raises(df.InputError, match="no finite bounds"):
        df.solve(channel, FLUIDS[1], pressure_gradient=1, rtol=1e-2, tight_bounds=True)


def test_the_command_has_the_option():
    low, high = run_json(
        "solve circle:radius=1 --fluid bingham:yield_stress=0.3,viscosity=1 "
        "--pressure-gradient 2 --rtol 1e-3 --tight-bounds"
    )["bounds"]
    true = df.exact.pipe(1, FLUIDS[0], pressure_gradient=2).flow_rate
    assert low <= true <= high < low * 1.0011
