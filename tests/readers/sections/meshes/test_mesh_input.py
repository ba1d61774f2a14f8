import math
import pickle
from pathlib import Path

import gmsh
import meshio
import numpy as np
import pytest
from section_checks import assert_measures, assert_refused, kinds, lengths

import ductfem as df
from ductfem.meshing.gmsh_session import gmsh_model
from ductfem.readers.sections.isolation import isolated

EXAMPLE = Path(__file__).parents[4] / "meshes" / "eccentric_annulus.msh"
# A 2 x 1 rectangle of one quadrilateral and two triangles of either winding, and a stray node.
POINTS = np.array([(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1), (9, 9)], float)
CELLS = [("quad", [[0, 1, 4, 5]]), ("triangle", [[1, 2, 3], [1, 4, 3]])]


def write_plate(path, options, tag_surface=True):
    """A 4 x 2 plate with a hole of radius 0.5, and only its bottom named."""
    with gmsh_model({"Mesh.MeshSizeMax": 0.3, **options}):
        occ = gmsh.model.occ
        (face,), _ = occ.cut(
            [(2, occ.addRectangle(0, 0, 0, 4, 2))], [(2, occ.addDisk(1, 1, 0, 0.5, 0.5))]
        )
        occ.synchronize()
        ((_, bottom),) = gmsh.model.getEntitiesInBoundingBox(-1, -0.1, -1, 5, 0.1, 1, 1)
        gmsh.model.addPhysicalGroup(1, [bottom], name="floor plate")
        for name in ("fluid", "all") if tag_surface else ():
            gmsh.model.addPhysicalGroup(2, [face[1]], name=name)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    return path


def given_area(mesh):
    """Straight triangles plus the parabolic segments on their sides."""

    def cross(a, b):
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]

    start = mesh.points[mesh.triangles]
    chord = np.roll(start, -1, axis=1) - start
    bulges = 0 if mesh.midpoints is None else 2 / 3 * cross(mesh.midpoints - start, chord).sum()
    return cross(start, chord).sum() / 2 + bulges


@pytest.mark.parametrize(
    "options",
    [
        {"Mesh.MshFileVersion": 2.2},
        {"Mesh.Binary": 1, "Mesh.RecombineAll": 1, "Mesh.SaveAll": 1},
        {
            "Mesh.RecombineAll": 1,
            "Mesh.SecondOrderIncomplete": 1,
            "Mesh.MshFileVersion": 2.2,
            "Mesh.Binary": 1,
        },
    ],
)
def test_second_order_msh(tmp_path, options, capfd):
    section = df.read_section(
        write_plate(tmp_path / "plate.msh", {"Mesh.ElementOrder": 2, **options})
    )
    assert lengths(section) == pytest.approx(
        {"floor plate": 4, "wall": 8, "hole1": math.pi}, rel=3e-4
    )
    assert len(section.regions[0].loops[0]) == 4
    assert kinds(section) == {"Line", "Bezier"}
    assert given_area(section._given_mesh) == pytest.approx(section.area, rel=1e-12)
    assert set(section._given_mesh.boundary_names) == set(section.boundaries)
    assert capfd.readouterr() == ("", "")


def test_fourth_order_mesh_gives_its_region(tmp_path):
    section = df.to_section(
        meshio.gmsh.read(write_plate(tmp_path / "p.msh", {"Mesh.ElementOrder": 4}))
    )
    assert section.area == pytest.approx(8 - math.pi / 4, rel=1e-7)


def test_example_mesh_is_solved_on_its_region_or_as_given():
    section = df.read_section(EXAMPLE, "m")
    exact = df.geometric_parameters(df.shapes.annulus(0.05, 0.1, 0.6))
    assert df.geometric_parameters(section).b == pytest.approx(exact.b, rel=1e-4)
    moved = section.rotate(40).scale(3).move(1, 2).rename(inner="pipe")
    assert df.geometric_parameters(moved, as_given=True).b == pytest.approx(exact.b, rel=1e-2)
    assert pickle.loads(pickle.dumps(moved)) == moved


@pytest.mark.parametrize("suffix", [".vtu", ".inp", ".stl"])
def test_other_formats(tmp_path, suffix):
    cells = [("triangle", [[0, 1, 4], [0, 4, 5], [1, 2, 3], [1, 3, 4]])]
    meshio.Mesh(np.insert(POINTS[:6], 2, 0, axis=1), cells).write(tmp_path / f"plate{suffix}")
    assert_measures(df.read_section(tmp_path / f"plate{suffix}", "cm"), 2e-4, 0.06)


@pytest.mark.parametrize("normal", [0, 1, 2])
def test_mixed_cells_in_any_coordinate_plane(normal):
    section = df.to_section(meshio.Mesh(np.insert(POINTS, normal, 5, axis=1), CELLS))
    assert (section.bounding_box, len(section._edges)) == ((0, 0, 2, 1), 4)
    mesh = section._given_mesh
    assert (len(mesh.points), len(mesh.boundary), given_area(mesh)) == (6, 6, 2)


def test_concave_quadrilaterals_are_cut_inside():
    for shift in range(4):
        dart = meshio.Mesh([(0, 0), (4, 0), (1, 1), (0, 4)], [("quad", [np.roll(range(4), shift)])])
        assert df.to_section(dart).area == 4


def test_repeated_nodes_are_joined_and_passages_can_be_picked():
    points = [(0, 0), (1, 0), (0, 1), (1, 1e-13), (1, 1), (0, 1), (5, 0), (6, 0), (5, 1)]
    section = df.to_section(meshio.Mesh(points, [("triangle", np.arange(9).reshape(3, 3))]))
    assert [region.area for region in section.regions] == [1, 0.5]
    mesh = section.pick(1)._given_mesh
    assert (given_area(mesh), len(mesh.points), len(mesh.boundary)) == (0.5, 3, 3)


@pytest.mark.parametrize(
    ("points", "cells", "message"),
    [
        (np.eye(4)[:, :3], [("tetra", [[0, 1, 2, 3]])], "3-D solid is no prism"),
        (np.eye(4)[:, :3], [("triangle", [[0, 1, 2], [0, 1, 3]])], "3-D"),
        (POINTS, [("line", [[0, 1]])], "no triangles"),
        (POINTS, [("triangle", [[0, 1, 2]])], "no area"),
        (POINTS, [("triangle", [[0, 1, 7]])], "missing"),
        (POINTS, [("triangle", [[0, 1, 4], [0, 1, 5]])], "overlap"),
        (POINTS, [("triangle", [[0, 2, 4], [5, 1, 3]])], "crosses"),
        (POINTS * np.nan, CELLS, "finite"),
    ],
)
def test_bad_meshes(points, cells, message):
    with pytest.raises(df.InputError, match=message):
        df.to_section(meshio.Mesh(points, cells))


def test_bad_files(tmp_path):
    assert_refused(write_plate(tmp_path / "walls.msh", {}, tag_surface=False), "no triangles")
    text = EXAMPLE.read_text()
    for name, content, message in (
        ("empty.msh", "", "empty"),
        ("cut.msh", text[:-300], "cut short"),
        ("holed.msh", text[:2000] + text[4000:], "damaged"),
        ("cut.stl", "solid plate\nfacet normal 0 0 1\n", "cut short"),
        ("cut.vtu", "<VTKFile", "damaged"),
    ):
        (tmp_path / name).write_text(content)
        assert_refused(tmp_path / name, message)


def test_left_over_nodes_are_reported_where_a_cut_would_not_show(tmp_path):
    (tmp_path / "cut.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nf 1 2 3\n")
    with pytest.warns(df.DuctfemWarning, match="may be cut short: 1 of its nodes"):
        df.read_section(tmp_path / "cut.obj")


def test_a_parser_that_never_ends_is_stopped():
    with pytest.raises(df.InputError, match="hung or stopped"):
        isolated(sum, range(10**15), seconds=0.05, what="file")


NODES = "*Node\n1, 0., 0.\n2, 2., 0.\n3, 2., 1.\n4, 0., 1.\n"
PART = f"*Part, name=A\n{NODES}*Element, type=DC2D4\n1, 1, 2, 3, 4\n*End Part\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("heat.inp", PART + "*Node Output\n"),
        ("normals.obj", "v 0 0 0\nv 4 0 0\nv 0 0 1\nvn 0 1 0\nf 1//1 2//1 3//1\n"),
    ],
)
def test_meshes_as_programs_save_them(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    assert df.read_section(tmp_path / name).area == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PART + PART.replace("name=A", "name=B"), "several parts"),
        (PART.removesuffix("*End Part\n"), "cut short"),
        (NODES + "*Element, type=CPS3\n1, 1, 2, 3", "cut short"),
    ],
)
def test_part_of_an_abaqus_mesh_is_not_taken_for_the_whole(tmp_path, content, message):
    (tmp_path / "part.inp").write_text(content)
    assert_refused(tmp_path / "part.inp", message)


def test_nastran_as_gmsh_writes_it(tmp_path):
    areas = [df.read_section(write_plate(tmp_path / f"a.{e}", {})).area for e in ("bdf", "msh")]
    assert areas[0] == pytest.approx(areas[1], rel=1e-5)  # fields of eight characters


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"Mesh.MshFileVersion": 4.0}, "as MSH 4.1"),
        ({"Mesh.SaveParametric": 1}, "parametric nodes; save"),
        ({"Mesh.SaveParametric": 1, "Mesh.MshFileVersion": 2.2}, "parametric nodes; save"),
    ],
)
def test_a_sound_mesh_is_not_called_damaged(tmp_path, options, message):
    assert_refused(write_plate(tmp_path / "plate.msh", options), message)
