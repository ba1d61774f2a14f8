"""Walls of no thickness, against series and against halves that have no fin to mesh."""

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import ductfem as df
from ductfem import shapes
from ductfem.engineering.hanks import stability
from ductfem.fluids import Bingham, Newtonian, PowerLaw
from ductfem.geometry.curves import Arc, Bezier, Line
from ductfem.geometry.fins import with_fins
from ductfem.geometry.given_mesh import GivenMesh
from ductfem.geometry.loops import Edge, Region
from ductfem.geometry.section import Section
from ductfem.meshing.coarse import frame_of
from ductfem.meshing.opening import Opening


def finned(section, *curves):
    return Section(with_fins(section.regions, [Edge(curve, "fin") for curve in curves]))


def unit_flow(section, rtol=1e-6, **options):
    return df.solve(section, Newtonian(1), pressure_gradient=1, rtol=rtol, **options)


def highest(velocity, low, high):
    return -minimize_scalar(lambda x: -velocity(x), bounds=(low, high), options={"xatol": 1e-9}).fun


def assert_a_and_b(section, area, perimeter, flow_rate, peak):
    found, square = df.geometric_parameters(section), (area / perimeter) ** 2
    a = square / (4 * peak)
    assert found.error <= 1e-6
    assert (found.a, found.b) == approx((a, square * area / (2 * flow_rate) - a), rel=found.error)
    assert found.flow.bounds[0] <= flow_rate <= found.flow.bounds[1]


# A unit circle with a baffle along θ = 0. With k = 1/2, 3/2, ... the load is 1 = Σ 2 sin kθ / πk,
# and each term of -∇²u = 1 is solved by (r^k - r²) / (4 - k²).
BAFFLED = finned(shapes.circle(1), Line((0.0, 0.0), (1.0, 0.0)))
K = np.arange(100_000) + 0.5


def sector_velocity(r, angle):
    return (2 / (np.pi * K) * (r**K - r**2) / (4 - K**2) * np.sin(K * angle)).sum()


@pytest.mark.parametrize("section", [BAFFLED, shapes.sector(360)], ids=["drawn", "named"])
def test_a_circle_with_a_radial_baffle_equals_the_series_of_the_full_sector(section):
    flow_rate = (1 / (np.pi * K**2 * (K + 2) ** 2)).sum()
    peak = highest(lambda r: sector_velocity(r, np.pi), 0, 1)
    assert_a_and_b(section, np.pi, 2 * np.pi + 2, flow_rate, peak)


# The ellipse x + iy = 4 cosh(ξ + iη), ξ < RIM, slit along ξ = 0. There u + y²/2 is harmonic.
SLIT = finned(shapes.ellipse(5, 3), Line((-4.0, 0.0), (4.0, 0.0)))
RIM = np.log(2)


def slit_velocity(xi, eta):
    harmonic = 9 / 4 * (xi / RIM - np.sinh(2 * xi) * np.cos(2 * eta) / np.sinh(2 * RIM))
    return harmonic - 8 * (np.sinh(xi) * np.sin(eta)) ** 2


def over_the_ellipse(function):
    nodes, weights = np.polynomial.legendre.leggauss(30)
    xi, eta = RIM * (nodes[:, None] + 1) / 2, np.arange(16) * np.pi / 8
    jacobian = 16 * (np.sinh(xi) ** 2 + np.sin(eta) ** 2)
    return np.pi * RIM * weights @ (function(xi, eta) * jacobian).mean(axis=1)


def test_an_ellipse_slit_between_its_foci_equals_the_closed_form():
    perimeter = 16 + np.abs(4 * np.sinh(RIM + 2j * np.pi * np.arange(200) / 200)).mean() * 2 * np.pi
    peak = highest(lambda xi: slit_velocity(xi, np.pi / 2), 0, RIM)
    assert_a_and_b(SLIT, 15 * np.pi, perimeter, over_the_ellipse(slit_velocity), peak)


def test_both_sides_of_a_fin_bear_their_stress():
    walls = unit_flow(SLIT, 1e-8).wall_stress()
    fin = walls.boundary == "fin"
    assert walls.length[fin].sum() == approx(16)
    assert (walls.stress * walls.length)[fin].sum() == approx(2 * np.pi * 9 / (4 * RIM), rel=1e-6)
    middle = fin & (np.abs(walls.x) < 3)
    eta = np.arccos(walls.x[middle] / 4)
    exact = slit_velocity(1e-7, eta) / (4e-7 * np.sin(eta))
    assert walls.stress[middle] == approx(exact, rel=2e-3)


def test_a_moving_fin_drags_the_fluid():
    section = SLIT.with_boundaries(fin=df.Wall(velocity=2))
    exact = over_the_ellipse(lambda xi, eta: slit_velocity(xi, eta) + 2 * (1 - xi / RIM))
    flow = unit_flow(section)
    assert flow.flow_rate == approx(exact, rel=flow.error)


def test_a_fin_without_friction_along_a_line_of_symmetry_changes_nothing():
    flow = unit_flow(SLIT.with_boundaries(fin=df.Free()))
    assert flow.flow_rate == approx(np.pi / 4 * 15**3 / 34, rel=1e-6)


def test_a_point_beside_a_fin_gets_the_value_of_its_own_side():
    """Across a slit that only one side sticks to, the velocity jumps."""
    line = Line((-0.5, 0.0), (0.5, 0.0))
    sides = [Edge(line, "upper"), Edge(line.reversed(), "lower")]
    section = Section(with_fins(shapes.circle(1).regions, sides)).with_boundaries(lower=df.Free())
    flow = unit_flow(section, 1e-4)
    x = np.linspace(-0.3, 0.3, 7)
    assert flow.velocity(x, 1e-10) == approx(0, abs=1e-9)
    assert flow.velocity(x, -1e-10) == approx(flow.velocity(x, -1e-4), rel=1e-3)
    assert flow.velocity(x, -1e-10).min() > 0.1


def upper_half(**conditions):
    """Of `BAFFLED`, with a line of symmetry in place of the other half."""
    left, centre, right = (-1.0, 0.0), (0.0, 0.0), (1.0, 0.0)
    loop = (
        Edge(Line(left, centre), "symmetry"),
        Edge(Line(centre, right), "fin"),
        Edge(Arc.between(right, left, np.pi), "wall"),
    )
    return Section((Region((loop,)),)).with_boundaries(symmetry=df.Free(), **conditions)


@pytest.mark.parametrize(
    ("fluid", "fin"),
    [
        (PowerLaw(1, 0.5), df.Wall()),
        (Bingham(0.15, 1), df.Wall()),
        (Newtonian(1), df.Wall(slip_coefficient=0.2)),
    ],
    ids=str,
)
def test_a_baffled_pipe_carries_twice_the_flow_of_its_half(fluid, fin):
    whole, half = (
        df.solve(section, fluid, pressure_gradient=1, rtol=1e-3)
        for section in (BAFFLED.with_boundaries(fin=fin), upper_half(fin=fin))
    )
    assert whole.flow_rate == approx(2 * half.flow_rate, rel=whole.error + half.error)
    assert whole.bounds[0] <= 2 * half.bounds[1] and 2 * half.bounds[0] <= whole.bounds[1]


def test_heat_transfer_and_stability_are_those_of_the_half():
    flows = unit_flow(BAFFLED), unit_flow(upper_half())
    whole, half = (df.nusselt(flow, rtol=1e-3) for flow in flows)
    assert (whole.t, whole.h1, whole.h2) == approx((half.t, half.h1, half.h2), rel=2e-3)
    assert whole.leveque == approx(half.leveque, rel=whole.leveque_error + half.leveque_error)
    assert stability(flows[0], 1)[0] == approx(stability(flows[1], 1)[0], rel=0.02)


def test_the_arrest_limit_counts_both_sides_of_a_fin():
    """A disc that rolls round a pipe with a short free fin misses nothing, so h = P/A."""
    section = finned(shapes.circle(1), Line((-0.05, 0.0), (0.05, 0.0)))
    exact = 2 + 0.2 / np.pi
    found = df.critical_pressure_gradient(section, Bingham(1, 1), rtol=1e-2)
    assert exact / 1.01 <= found <= exact
    assert Opening(section.regions, frame_of(section)).least_ratio(0.9) == approx(1, rel=1e-3)


FINS = {
    "curved": [Arc.between((-0.5, 0.1), (0.4, 0.0), 2.5)],
    "all but closed": [Arc.between((0.0, -0.4), (0.01, -0.4), -6.26)],
    "branching": [Line((0.0, -1.0), (0.0, 0.0)), Arc.between((-0.4, 0.4), (0.4, 0.4), np.pi)],
    "crossing": [Line((-0.5, 0.0), (0.5, 0.0)), Line((0.0, -0.5), (0.0, 0.5))],
    "tangent to the wall": [Arc.about((0.0, -0.5), (0.0, -1.0), (0.5, -0.5), np.pi / 2)],
    "in a narrow fan": [Arc.between((0.0, -1.0), (0.0, 0.1 * k), 0.1 * k) for k in (1, 2, 3)],
    "close along the wall": [Arc.between((0.9999, 0.0), (0.0, 0.9999), np.pi / 2)],
    "stopping": [Bezier(((-0.5, 0.0), (-0.5, 0.0), (0.2, 0.6), (0.5, 0.0)))],
}


@pytest.mark.parametrize("name", FINS)
def test_fins_of_any_shape_are_wetted_on_both_sides(name):
    section = finned(shapes.circle(1), *FINS[name])
    flow, turned = unit_flow(section, 1e-4), unit_flow(section.rotate(77), 1e-4, mesh_size=0.3)
    walls = flow.wall_stress()
    length = 2 * sum(curve.length for curve in FINS[name])
    assert walls.length[walls.boundary == "fin"].sum() == approx(length, rel=1e-5)
    assert walls.stress @ walls.length == approx(np.pi, rel=1e-5)
    assert flow.bounds[0] <= turned.bounds[1] and turned.bounds[0] <= flow.bounds[1]


def test_a_given_mesh_keeps_its_doubled_nodes_apart():
    """Five linear triangles in a 2 x 2 square, slit from the middle of one side to the centre."""
    points = np.array([(1.0, 0), (1, 1), (-1, 1), (-1, -1), (1, -1), (1, 0), (0, 0)])
    triangles = np.array([(k, k + 1, 6) for k in range(5)])
    boundary = np.array([(k, (k + 1) % 7) for k in range(7)])
    square = shapes.polygon(points[1:5])
    regions = finned(square, Line((0.0, 0.0), (1.0, 0.0))).regions
    mesh = GivenMesh(points, triangles, None, boundary, ("wall",) * 5 + ("fin",) * 2)
    section = Section(regions, _given_mesh=mesh)
    given, exact = unit_flow(section, as_given=True, order=8), unit_flow(section)
    assert given.bounds[0] < exact.flow_rate < given.bounds[1] < 1.05 * given.bounds[0]


@pytest.mark.parametrize("suffix", [".msh", ".vtu"])
def test_a_saved_mesh_is_slit(tmp_path, suffix):
    df.save(unit_flow(SLIT, 1e-3), path := tmp_path / f"slit{suffix}")
    mesh = meshio.read(path, "gmsh" if suffix == ".msh" else "vtu")
    corners = mesh.cells_dict["triangle6"][:, :3]
    sides = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], -1).reshape(-1, 2))
    sides, uses = np.unique(sides, axis=0, return_counts=True)
    ends = mesh.points[sides[uses == 1]]
    on_fin = (np.abs(ends[..., 1]) < 1e-12).all(axis=1)
    assert np.abs(np.diff(ends[on_fin, :, 0])).sum() == approx(16)


@pytest.mark.parametrize("parted", [False, True])
def test_a_saved_mesh_with_unevenly_refined_fins_reads_back(tmp_path, parted):
    bent = [Line((0.0, -1.0), (0.0, -0.3)), Line((0.0, -0.3), (1.0 if parted else 0.4, 0.0))]
    section = finned(shapes.circle(1), *bent, Arc.between((-0.6, 0.1), (0.3, 0.5), -1.5))
    flow = unit_flow(section, 1e-4)
    df.save(flow, tmp_path / "fins.msh")
    read = df.read_section(tmp_path / "fins.msh", unit="m")
    assert len(read.regions) == 1 + parted
    assert read.wetted_perimeter == approx(section.wetted_perimeter, rel=1e-5)
    assert unit_flow(read, as_given=True).flow_rate == approx(flow.flow_rate, rel=2e-4)
    df.save(flow, tmp_path / "fins.vtu")
    fields = meshio.read(tmp_path / "fins.vtu")
    x, y, _ = fields.points[::20].T
    assert fields.point_data["velocity"][::20] == approx(flow.velocity(x, y), abs=1e-5)


def test_a_tube_with_many_fins_has_the_constants_of_one_wedge():
    turns = np.exp(2j * np.pi * np.arange(32) / 32).tolist()
    fins = [Line((0.3 * z.real, 0.3 * z.imag), (z.real, z.imag)) for z in turns]
    beside = np.cos(np.pi / 32).item(), np.sin(np.pi / 32).item()
    wedge = (
        Edge(Line((0.0, 0.0), (0.3, 0.0)), "symmetry"),
        Edge(fins[0], "fin"),
        Edge(Arc.between((1.0, 0.0), beside, np.pi / 32), "wall"),
        Edge(Line(beside, (0.0, 0.0)), "symmetry"),
    )
    whole = df.geometric_parameters(finned(shapes.circle(1), *fins), max_unknowns=250_000)
    part = df.geometric_parameters(Section((Region((wedge,)),)).with_boundaries(symmetry=df.Free()))
    assert (whole.a, whole.b) == approx((part.a, part.b), rel=whole.error + part.error)
