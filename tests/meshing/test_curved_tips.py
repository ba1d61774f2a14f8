"""Bézier curves that are slow, stop or turn sharply, and what gmsh is given of them."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from pytest import approx

import ductfem as df
from ductfem import shapes
from ductfem.fem.discretization.space import Space
from ductfem.geometry.curves import Arc, Bezier, Line
from ductfem.geometry.loops import Edge, Region
from ductfem.geometry.section import Section
from ductfem.meshing import coarse, refinement, triangulation

ROOT = Path(__file__).parents[2]


def bounded_by(*curves):
    """Unchecked, so the curves must run anticlockwise."""
    return Section((Region((tuple(Edge(curve, "wall") for curve in curves),)),))


def on_chord(*handles):
    return bounded_by(Line((0, 0), (1, 0)), Bezier(((1, 0), *handles, (0, 0))))


def mesh_of(section):
    return coarse.generate(section, coarse.frame_of(section))


@pytest.mark.parametrize("name", ["parabola.svg", "parabola.dxf", "touching_rod.dxf"])
def test_a_drawing_with_a_sharp_tip_is_solved(name):
    section = df.read_section(ROOT / "tests/data/sections" / name)
    found, turned = (df.geometric_parameters(s) for s in (section, section.rotate(50)))
    assert (found.a, found.b) == approx((turned.a, turned.b), rel=found.error + turned.error)
    gradient = 2 / section.hydraulic_radius
    flow = df.solve(section, df.fluids.Bingham(1, 1), pressure_gradient=gradient, rtol=1e-3)
    assert 0 < flow.bounds[0] <= flow.flow_rate <= flow.bounds[1] < 1.1 * flow.bounds[0]


TIPS = {
    "lopsided": on_chord((3, 4)),
    "needle": on_chord((-300, 1)),
    "no handle": on_chord((1, 0), (0.2, 1)),
    "a handle of round-off, pointing back": on_chord((1 + 1e-6, -1e-6), (0.2, 1)),
    "hairpin below round-off": on_chord((1e-7, 1), (1 - 1e-7, 1)),
    "stopping half way": on_chord((0, 1), (1, 1)),
    "heart": bounded_by(
        Bezier(((0, 0), (2, 1), (0, 2), (0, 1))), Bezier(((0, 1), (0, 2), (-2, 1), (0, 0)))
    ),
    "cusp between two that stop": bounded_by(
        Bezier(((0, 0), (0, 0), (0.5, 0), (1, -0.4))),
        Line((1, -0.4), (1, 0.5)),
        Bezier(((1, 0.5), (0.4, 0), (0, 0), (0, 0))),
    ),
    "crescent": bounded_by(
        Bezier(((1, 0), (0.9, 0.7), (0, 0))), Bezier(((0, 0), (0.9, 0.699), (1, 0)))
    ),
}


@pytest.mark.parametrize("name", TIPS)
def test_a_tip_is_filled_by_triangles_that_stay_sound_when_refined(name):
    section = TIPS[name]
    mesh = mesh_of(section)
    assert len(mesh) < 700
    finer = refinement.halve(mesh, np.ones(len(mesh), bool))[0]
    area = Space(finer, 6).gradient(18).weights.sum() * section.hydraulic_radius**2
    assert area == approx(section.area, rel=1e-8)


def test_straight_curves_without_handles_give_the_triangles_exact_constants():
    corners = [(0, 0), (2, 0), (1, 3**0.5), (0, 0)]
    sides = (Bezier((corners[k],) * 2 + (corners[k + 1],) * 2) for k in range(3))
    found = df.geometric_parameters(bounded_by(*sides))
    assert (found.a, found.b) == approx((3 / 16, 31 / 48), rel=1e-6)


def test_walls_that_cross_are_refused_and_never_reach_gmsh(monkeypatch):
    draw = triangulation._draw

    def checked(gmsh, corners, outline):
        assert shapely.LinearRing(np.column_stack([corners.real, corners.imag])).is_simple
        draw(gmsh, corners, outline)

    monkeypatch.setattr(triangulation, "_draw", checked)
    dipping = Arc.between((2, 1), (0, 1), -np.pi * 1.001)
    section = bounded_by(Line((0, 0), (2, 0)), Line((2, 0), (2, 1)), dipping, Line((0, 1), (0, 0)))
    with pytest.raises(df.InputError, match=r"walls near \((0\.9|1\.0).*too close"):
        mesh_of(section)


def test_detail_at_round_off_is_refused_with_its_place():
    with pytest.raises(df.InputError, match=r"walls near \(0\.5, .*too finely detailed"):
        mesh_of(shapes.annulus(1e-14, 1, 0.5))


def test_random_outlines_are_solved_in_silence():
    """A sample of the benchmark, in a child process that can be ended if it hangs."""
    command = [sys.executable, "-m", "benchmarks.random_outlines", "--count=20", "--rtol=1e-4"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", timeout=600)
    assert (done.returncode, done.stderr) == (0, "")
    assert "| all | 20 | 0 | 0 | 0 |" in done.stdout
