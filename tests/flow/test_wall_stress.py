"""Each wall's mean and peak stress. The true error must be below half the stated one."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from symmetric_sections import SQUARE, finned, named

import ductfem as df
from ductfem import shapes
from ductfem.fem.discretization.problem import Boundary
from ductfem.fem.discretization.space import Space
from ductfem.flow.fields.corners import singular_ends
from ductfem.flow.fields.walls import WallStress
from ductfem.fluids import Bingham, HerschelBulkley, Newtonian, Papanastasiou, PowerLaw
from ductfem.meshing import coarse
from ductfem.presentation.documents import flow_document

WATER, SLIP = Newtonian(1), df.Wall(slip_coefficient=0.3)
FLUIDS = [WATER, PowerLaw(1, 0.4), PowerLaw(1, 1.6), HerschelBulkley(0.1, 1, 0.6)]
MESHES = [{}, {"rtol": 1e-2}, {"mesh_size": 0.5, "order": 2}, {"mesh_size": 0.3, "order": 1}]
QUADRILATERAL = named([(0, 0), (2, 0), (1.6, 1.1), (0.2, 0.8)], "abcd")


def walls_of(section, fluid=WATER, gradient=1, **options):
    return df.solve(section, fluid, pressure_gradient=gradient, **options).wall_stress()


def assert_covers(walls, quantity, true, stated_below=math.inf):
    values, errors = getattr(walls, quantity), getattr(walls, f"{quantity}_error")
    for name, value in true.items():
        assert abs(values[name] - value) <= errors[name] / 2 * abs(values[name]), name
        assert errors[name] < stated_below, name


@pytest.mark.parametrize("mesh", MESHES, ids=str)
@pytest.mark.parametrize("fluid", FLUIDS, ids=str)
def test_pipe_and_annulus_against_the_exact_flows(fluid, mesh):
    pipe = walls_of(shapes.circle(1), fluid, 2, **mesh)
    assert (pipe.mean["wall"], pipe.mean_error["wall"]) == approx((1, 0), abs=1e-11)
    assert_covers(pipe, "peak", {"wall": 1})
    exact = df.exact.annulus(0.3, 1, fluid, pressure_gradient=2)
    true = {"inner": exact.stress(0.3), "outer": exact.stress(1)}
    annulus = walls_of(shapes.annulus(0.3, 1), fluid, 2, **mesh)
    assert_covers(annulus, "mean", true, math.inf if mesh else 1e-3)
    assert_covers(annulus, "peak", true, math.inf if mesh else 0.05)


def test_a_flow_rate_passes_the_gradients_error_on():
    fluid = PowerLaw(1, 0.4)
    flow = df.solve(shapes.circle(1), fluid, flow_rate=1, mesh_size=0.8, order=2)
    true = {"wall": df.exact.pipe(1, fluid, flow_rate=1).pressure_gradient / 2}
    assert flow.wall_stress().mean_error["wall"] == approx(flow.error)
    assert flow.wall_stress().mean == approx(true, rel=flow.error)
    assert_covers(flow.wall_stress(), "peak", true)


def test_a_moving_core_has_a_negative_stress():
    # Couette's flow: τ = μV / (r ln(R/r_i)).
    walls = walls_of(shapes.annulus(0.5, 1).with_boundaries(inner=df.Wall(velocity=1)), gradient=0)
    true = {"inner": -2 / math.log(2), "outer": 1 / math.log(2)}
    assert_covers(walls, "mean", true, 1e-3)
    assert_covers(walls, "peak", true, 0.05)


def rectangle_side(length, depth):
    """Mean and peak on a side, from the Fourier series of Saint-Venant's torsion, for G = 1."""
    k = np.arange(1, 400_001, 2)
    terms = 4 * length / (np.pi * k) ** 2 * np.tanh(k * np.pi * depth / (2 * length))
    return (terms * 2 / (np.pi * k)).sum(), (terms * (-1) ** (k // 2)).sum()


@pytest.mark.parametrize("mesh", [*MESHES, {"rtol": 1e-9}], ids=str)
def test_newtonian_closed_forms(mesh):
    bound = 1e-4 if mesh == {"rtol": 1e-9} else math.inf
    # G a²b / (a² + b²) at the ends of the minor axis; and G h/4 amid a triangle's sides.
    assert_covers(walls_of(shapes.ellipse(2, 1), **mesh), "peak", {"wall": 4 / 5}, bound)
    triangle = walls_of(shapes.isosceles_triangle(60, 2), **mesh)
    assert_covers(triangle, "peak", dict.fromkeys(triangle.peak, 2 / 4), bound)
    assert_covers(triangle, "mean", dict.fromkeys(triangle.mean, 2 / 6), bound)
    long, short = rectangle_side(2, 1), rectangle_side(1, 2)
    sides = {"top": long, "bottom": long, "left": short, "right": short}
    rectangle = walls_of(shapes.rectangle(2, 1), **mesh)
    for k, quantity in enumerate(("mean", "peak")):
        assert_covers(rectangle, quantity, {name: side[k] for name, side in sides.items()}, bound)


def test_the_peak_is_found_between_the_points():
    # The stress is a parabola along each side, with its top at no point of this mesh.
    walls = walls_of(shapes.isosceles_triangle(60, 1), mesh_size=0.3, order=3)
    assert walls.stress.max() < 0.25 - 1e-6
    assert dict(walls.peak) == approx(dict.fromkeys(walls.peak, 0.25), rel=1e-9)


@pytest.mark.parametrize(
    ("section", "fluid"),
    [
        (shapes.annulus(0.5, 1, 0.6), PowerLaw(1, 0.5)),
        (shapes.annulus(0.4, 1, 0.9), HerschelBulkley(1.3, 1, 0.5)),
        (shapes.annulus(0.5, 1, 0.5).with_boundaries(inner=SLIP), WATER),
        (QUADRILATERAL, PowerLaw(1, 0.4)),
        (QUADRILATERAL, Papanastasiou(Bingham(1, 1), 300)),
        (shapes.rectangle(2, 1).with_boundaries(top=SLIP), Bingham(1, 1)),
        (shapes.trapezoid(1, 2, 1).with_boundaries(top=df.Free()), PowerLaw(1, 1.6)),
    ],
)
def test_against_a_much_tighter_solve(section, fluid):
    gradient = 2 / section.hydraulic_radius
    tight = walls_of(section, fluid, gradient, rtol=3e-6)
    for mesh in ({"rtol": 1e-3}, {"mesh_size": 2 * section.hydraulic_radius, "order": 3}):
        walls = walls_of(section, fluid, gradient, **mesh)
        assert_covers(walls, "mean", tight.mean)
        assert_covers(walls, "peak", tight.peak)


SLIDING = df.Wall(velocity=1, slip_coefficient=0.3)
NARROWING = shapes.trapezoid(2, 1, 1)
ELL = named([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)], "abcdef")


@pytest.mark.parametrize(
    ("section", "infinite"),
    [
        (ELL, {"c", "d"}),
        (ELL.with_boundaries(c=SLIP), {"d"}),
        (ELL.with_boundaries(c=SLIP, d=SLIP), set()),
        (finned(SQUARE, ((0, -1), (0, 0))), {"fin"}),
        (shapes.annulus(0.5, 1, 1), set()),
        (shapes.rectangle(2, 1, 0.2), set()),
        (shapes.circle(1).fill(1), set()),
        (shapes.circle(1).fill(1.1), {"wall"}),
        (NARROWING.with_boundaries(top=df.Free()), {"left", "right"}),
        (shapes.rectangle(2, 1).with_boundaries(top=SLIP), set()),
        (shapes.rectangle(2, 1).with_boundaries(top=SLIDING), {"left", "right"}),
        (shapes.trapezoid(1, 2, 1).with_boundaries(top=SLIDING), set()),
    ],
)
def test_the_peak_is_infinite_at_singular_corners_only(section, infinite):
    walls = walls_of(section, rtol=1e-2)
    assert {name for name, peak in walls.peak.items() if math.isinf(peak)} == infinite
    assert not any(walls.peak_error[name] for name in infinite)
    assert np.isfinite([*walls.mean.values(), *walls.mean_error.values()]).all()


def test_a_jump_in_velocity_is_singular_at_any_angle():
    triangle = shapes.isosceles_triangle(40)
    mesh = coarse.generate(triangle, coarse.frame_of(triangle))
    edges = Space(mesh, 2).boundary
    infinite, jumps = singular_ends(mesh, edges, [Boundary(velocity=1), Boundary(), Boundary()])
    assert (infinite == jumps).all()
    assert np.bincount(edges.labels, jumps.sum(axis=1)).tolist() == [2, 1, 1]


def test_under_a_sliding_lid_only_the_floor_has_a_mean_and_a_finite_peak():
    channel = shapes.rectangle(2, 1).with_boundaries(top=df.Wall(velocity=1))
    walls = walls_of(channel, gradient=0)
    k = np.arange(1, 60, 2)
    terms = 2 / np.sinh(k * np.pi / 2)  # of ∂u/∂y on the floor, by separation of variables
    assert_covers(walls, "mean", {"bottom": (terms * 2 / (np.pi * k)).sum()}, 0.1)
    assert_covers(walls, "peak", {"bottom": (terms * (-1) ** (k // 2)).sum()}, 0.01)
    assert [walls.peak[name] for name in ("top", "left")] == [-math.inf, math.inf]
    assert walls.mean_error["top"] == walls.mean_error["left"] == math.inf


def test_a_files_own_mesh_has_its_singular_corners(tmp_path):
    df.save(df.solve(ELL, WATER, pressure_gradient=1, rtol=1e-2), tmp_path / "ell.msh")
    walls = walls_of(df.read_section(tmp_path / "ell.msh", unit="m"), as_given=True)
    assert {name for name, peak in walls.peak.items() if math.isinf(peak)} == {"c", "d"}


def test_a_corner_in_a_dead_zone_is_not_singular():
    # A short fin in a square's corner, well inside the dead zone there.
    section = finned(SQUARE, ((1, 1), (0.95, 0.95)))
    walls = walls_of(section, Bingham(1, 1), 2.2, rtol=1e-2)
    assert abs(walls.peak["fin"]) < 1.1
    assert walls.peak_error["fin"] >= 1


def test_walls_that_share_a_dead_zone_have_undetermined_means():
    square = shapes.rectangle(1, 1)
    walls = walls_of(square, Bingham(1, 1), 5, rtol=1e-3)
    dead = walls.length[(walls.boundary == "top") & (walls.stress < 1)].sum()
    assert 0.1 < dead < walls.mean_error["top"] * walls.mean["top"] < 3 * dead
    alone = square.rename(dict.fromkeys(square.boundaries, "wall"))
    assert walls_of(alone, Bingham(1, 1), 5, rtol=1e-3).mean_error["wall"] < 1e-11


def test_at_rest_the_errors_span_every_stress_that_balances():
    walls = walls_of(shapes.annulus(0.5, 1), Bingham(1, 1), 1)
    # τ = |G r/2 - c/r| balances for any c that keeps it below the yield stress.
    for c in (-0.37, 0.62):
        for name, value in {"inner": 2 * c - 0.25, "outer": 0.5 - c}.items():
            assert abs(value - walls.mean[name]) <= walls.mean_error[name] * abs(walls.mean[name])
            peak = abs(walls.peak[name])
            assert abs(abs(value) - peak) <= walls.peak_error[name] * peak
    assert np.isfinite(list(walls_of(ELL, Bingham(1, 1), 1).peak.values())).all()


def test_without_a_drive_there_is_no_stress_and_no_error():
    walls = walls_of(ELL, gradient=0)
    for mapping in (walls.mean, walls.mean_error, walls.peak, walls.peak_error):
        assert mapping == dict.fromkeys("abcdef", 0)


def test_the_mappings_are_read_only_picklable_optional_and_in_the_json():
    channel = shapes.rectangle(2, 1).with_boundaries(top=df.Free())
    flow = df.solve(channel, WATER, pressure_gradient=1)
    walls = flow.wall_stress()
    assert list(walls.mean) == ["bottom", "right", "left"]
    assert pickle.loads(pickle.dumps(walls)).peak == walls.peak
    with pytest.raises(TypeError):
        walls.mean["left"] = 0
    assert WallStress(*[np.zeros(0)] * 7).peak == {}
    assert flow_document(flow)["wall_stress"]["left"]["peak_error"] == walls.peak_error["left"]
