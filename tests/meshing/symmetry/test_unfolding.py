"""A wedge, unfolded, against the section's own curves and against a solve without mirrors."""

from collections import Counter

import meshio
import numpy as np
import pytest
from pytest import approx
from symmetric_sections import SECTIONS

import ductfem as df
from ductfem.fem.discretization.space import Space
from ductfem.flow import statement
from ductfem.flow.fields.corners import filled_angles
from ductfem.flow.result import field_of
from ductfem.fluids import Bingham, Newtonian, PowerLaw

SYMMETRIC = [name for name, (_, count) in SECTIONS.items() if count]


def placed(name):
    return SECTIONS[name][0].rotate(25).move(3, -2)


def both_ways(monkeypatch, section, fluid, **options):
    folded = df.solve(section, fluid, **options)
    with monkeypatch.context() as patch:
        patch.setattr(statement, "wedge_of", lambda *_: None)
        return folded, df.solve(section, fluid, **options)


def moments(points, weights):
    return np.array([weights.sum(), (points * weights).sum(), (points**2 * weights).sum()])


def assert_is_mesh_of(field, section):
    mesh, length = field.mesh, field.frame.length
    # Conforming: an edge has two triangles, or else a label.
    uses = np.bincount(mesh.topology.t2f.ravel())[mesh.topology.t2f.T]
    assert (uses == np.where(mesh.labels < 0, 2, 1)).all()
    assert (np.diff(mesh.triangles) > 0).all()
    assert mesh.position(np.eye(3)) == approx(mesh.points[mesh.triangles], abs=1e-9)
    space = Space(mesh, 8)
    assert space.gradient(14).weights.sum() * length**2 == approx(section.area, rel=1e-7)

    edges, (t, weights) = space.boundary, np.polynomial.legendre.leggauss(60)
    for label, name in enumerate(section.boundaries):
        expected = sum(
            moments(
                curve.point((t + 1) / 2) @ [1, 1j],
                np.linalg.norm(curve.derivative((t + 1) / 2), axis=-1) * weights / 2,
            )
            for curve, own in section._edges
            if own == name
        )
        here = edges.labels == label
        points = edges.points[here] * length + field.frame.origin
        assert moments(points, edges.weights[here] * length) == approx(expected, rel=1e-6), name

    measured, stated = filled_angles(mesh.cells), mesh.cells.angles
    assert np.where(np.isnan(stated), 2 * np.pi, stated) == approx(measured, abs=1e-6)
    assert set(np.flatnonzero(~np.isnan(stated))) <= set(edges.dofs[:, [0, -1]].ravel())


@pytest.mark.parametrize("name", SYMMETRIC)
def test_the_unfolded_flow_is_that_of_the_whole_section(name, monkeypatch):
    section = placed(name)
    folded, plain = both_ways(monkeypatch, section, Newtonian(1), pressure_gradient=1, rtol=1e-4)
    assert folded.flow_rate == approx(plain.flow_rate, rel=folded.error + plain.error + 1e-11)
    field = field_of(folded, refined=False)
    assert_is_mesh_of(field, section)
    shared = np.empty(field.space.unknowns)
    shared[field.space.dofs] = field.values
    assert shared[field.space.dofs] == approx(field.values, abs=1e-11 * abs(shared).max())
    # The two stresses agree in every copy, so each has its ψ the right way round.
    rule = field.space.gradient(2 * field.order)
    stress = rule.curl.apply(field.stream) - field.gradient * rule.points / 2
    apart = rule.by_element(abs(stress - rule.apply(field.values)) ** 2)
    assert apart.sum() < 1e-3 * rule.by_element(abs(stress) ** 2).sum()


@pytest.mark.parametrize("name", ["seven named sides", "fin through the centre", "moving core"])
def test_values_at_points_and_on_walls_are_those_of_the_whole_section(name, monkeypatch):
    section = placed(name)
    folded, plain = both_ways(monkeypatch, section, PowerLaw(1, 0.6), flow_rate=1, rtol=1e-5)
    left, bottom, right, top = section.bounding_box
    x, y = np.random.default_rng(3).uniform((left, bottom), (right, top), (200, 2)).T
    for quantity, share in (("velocity", 1e-3), ("stress", 3e-2)):
        ours, theirs = (getattr(flow, quantity)(x, y) for flow in (folded, plain))
        assert ours == approx(theirs, abs=share * np.nanmax(theirs), nan_ok=True)
    ours, theirs = folded.wall_stress(), plain.wall_stress()
    assert ours.piece.max() == theirs.piece.max()
    for wall, mean in theirs.mean.items():
        assert ours.mean[wall] == approx(mean, rel=ours.mean_error[wall] + theirs.mean_error[wall])


def test_plugs_and_dead_zones_join_across_the_mirrors(monkeypatch):
    square = placed("rectangle, square")
    folded, plain = both_ways(monkeypatch, square, Bingham(1, 1), pressure_gradient=5.5, rtol=1e-3)
    assert folded.plug_fraction == approx(plain.plug_fraction, abs=0.01)
    assert folded.dead_fraction == approx(plain.dead_fraction, abs=0.01)
    # Mosolov and Miasnikov: one plug in the middle, and a dead zone in each corner.
    closed = [np.allclose(line[0], line[-1]) for line in folded.yield_surfaces]
    assert Counter(closed) == {True: 1, False: 4}


def test_one_of_two_mirrored_walls_can_be_insulated(monkeypatch):
    flows = both_ways(monkeypatch, placed("rectangle"), Newtonian(1), pressure_gradient=1)
    for wall in ("top", "bottom", "left"):
        folded, plain = (df.nusselt(flow, insulated=wall, rtol=1e-3) for flow in flows)
        assert (folded.t, folded.h1, folded.h2) == approx((plain.t, plain.h1, plain.h2), rel=2e-3)


@pytest.mark.parametrize("name", ["rectangle", "fins crossing"])
def test_a_saved_mesh_is_the_whole_section(name, tmp_path):
    section = placed(name)
    flow = df.solve(section, Newtonian(1), pressure_gradient=1, rtol=1e-3)
    df.save(flow, tmp_path / "flow.msh")
    assert set(section.boundaries) <= set(meshio.read(tmp_path / "flow.msh").field_data)
    read = df.read_section(tmp_path / "flow.msh", unit="m")
    assert (read.area, read.wetted_perimeter) == approx((section.area, section.wetted_perimeter))
