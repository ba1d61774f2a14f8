"""Which cells are fluid, and which lines are walls. Most meshes are of unit squares."""

import gmsh
import meshio
import numpy as np
import pytest
from section_checks import assert_measures, assert_refused, lengths

import ductfem as df
from ductfem.meshing.gmsh_session import gmsh_model

# 4 x 3 squares. Node 5j + i is at (i, j), and square 4j + i has it at its lower left.
POINTS = np.array([(i, j) for j in range(4) for i in range(5)], float)
SQUARES = np.array([[k, k + 1, k + 6, k + 5] for j in range(3) for k in range(5 * j, 5 * j + 4)])
CORE = [5, 6]
RING = sorted({*range(12)} - {*CORE})


def with_cells(**groups):
    sets = {name: [rows] for name, rows in groups.items()}
    return df.to_section(meshio.Mesh(POINTS, [("quad", SQUARES)], cell_sets=sets))


def with_lines(points=POINTS, squares=SQUARES, **groups):
    """Each group is a path through some nodes."""
    blocks = [("line", np.column_stack([path[:-1], path[1:]])) for path in groups.values()]
    sets = {
        name: [range(len(path) - 1) if other == name else [] for other in groups] + [[]]
        for name, path in groups.items()
    }
    return df.to_section(meshio.Mesh(points, [*blocks, ("quad", squares)], cell_sets=sets))


def doubled(nodes, squares, shift=0.0):
    """The mesh in which these squares have copies of these nodes."""
    cells = SQUARES.copy()
    for k, node in enumerate(nodes):
        cells[squares] = np.where(cells[squares] == node, len(POINTS) + k, cells[squares])
    return np.vstack([POINTS, POINTS[nodes] + shift]), cells


@pytest.mark.parametrize(
    ("groups", "area", "warning"),
    [
        ({"Water": RING, "copperCore": CORE}, 10, None),
        ({"fluid_1": RING, "fluid_2": CORE}, 12, None),
        ({"fluid": CORE, "boundary_layer": RING}, 12, None),
        ({"Surface1": RING, "Surface2": CORE}, 12, None),
        ({"steel": range(12)}, 12, None),
        ({"fluid": RING, "block": CORE}, 10, "left out group 'block': 'fluid' is named as"),
        ({"fluid": RING}, 10, "left out what is in no group"),
        ({"steel": CORE}, 10, "left out group 'steel': it is named as a solid"),
        ({"a": RING, "b": CORE}, 12, "between the groups 'a', 'b'.*--layers"),
        ({"air": RING, "water": CORE}, 12, "between the groups 'air', 'water'"),
        ({"liquid": RING, "gas": CORE}, 12, "between the groups 'liquid', 'gas'"),
        ({"water": range(12), "oil": CORE}, 12, "between the groups 'water', 'oil'"),
        ({"water": RING, "water_pipe": CORE}, 12, "between the groups 'water', 'water_pipe'"),
        ({"oil_left": RING, "oil_right": CORE}, 12, None),
        ({"fluid": range(12), "Water": range(12)}, 12, None),
        ({"fluid": range(12), "steel": CORE}, 12, "between the groups 'fluid', 'steel'"),
    ],
)
def test_the_fluid_is_found_by_its_name(groups, area, warning):
    if warning is None:
        assert with_cells(**groups).area == area
    else:
        with pytest.warns(df.DuctfemWarning, match=warning):
            assert with_cells(**groups).area == area


@pytest.mark.parametrize("key", ["MaterialIds", "ObjectId", "labels", "facet_tags", "PartID"])
def test_numbered_materials_are_listed(key):
    tags = {key: [np.isin(range(12), CORE).astype(int)]}
    with pytest.warns(df.DuctfemWarning, match="'group0', 'group1'"):
        df.to_section(meshio.Mesh(POINTS, [("quad", SQUARES)], cell_data=tags))


def write_insert(path, groups, **options):
    """4 x 3 round a 2 x 1 insert. `groups` maps names to faces, of which the insert is 1."""
    with gmsh_model({f"Mesh.{key}": value for key, value in options.items()}):
        occ = gmsh.model.occ
        occ.fragment([(2, occ.addRectangle(1, 1, 0, 2, 1))], [(2, occ.addRectangle(0, 0, 0, 4, 3))])
        occ.synchronize()
        for name, faces in groups.items():
            gmsh.model.addPhysicalGroup(2, faces, name=name)
        gmsh.model.mesh.generate(2)
        gmsh.write(str(path))
    return path


def test_layers_select_cells_that_msh_2_repeats(tmp_path):
    groups = {"all": [1, 2], "Inner": [1], "": [2]}
    path = write_insert(tmp_path / "a.msh", groups, MshFileVersion=2.2)
    section = df.read_section(path, layers="3")
    assert_measures(section, 10, 20)
    (left_out,) = section._omissions
    assert left_out.what == "group 'Inner'"
    assert sum(curve.length for curve in left_out.curves) == pytest.approx(6)
    assert_refused(path, "unknown group 'iner'; did you mean 'Inner'", layers="iner")


def test_a_physical_group_s_name_is_never_automatic(tmp_path):
    with pytest.warns(df.DuctfemWarning, match="between the groups 'zone1', 'zone2'"):
        df.read_section(write_insert(tmp_path / "a.msh", {"zone1": [1], "zone2": [2]}))


def test_files_saved_with_all_elements(tmp_path):
    assert_measures(df.read_section(write_insert(tmp_path / "a.msh", {"": [2]}, SaveAll=1)), 10, 20)
    path = write_insert(tmp_path / "b.msh", {"fluid": [2]}, SaveAll=1, MshFileVersion=2.2)
    with pytest.warns(df.DuctfemWarning, match="group 'fluid': no cell is in it.*MSH 4.1"):
        df.read_section(path)


def test_groups_of_lines_that_overlap():
    section = with_lines(a=[0, 1, 2], b=[1, 2, 3, 4])
    assert [section.with_boundaries({n: df.Free()}).wetted_perimeter for n in "ab"] == [12, 11]
    assert lengths(section) == {"a": 1, "a+b": 1, "b": 2, "wall": 10}


@pytest.mark.parametrize(
    ("groups", "perimeter", "warning"),
    [
        ({"fin": [2, 7, 12]}, 18, None),
        ({"innerWall": [6, 7, 8]}, 18, None),
        ({"splitter": [2, 7, 12, 17]}, 20, None),
        ({"interface": [2, 7, 12, 17]}, 14, None),
        ({"probe": [6, 7]}, 14, None),
        ({"Line4": [2, 7, 12, 17]}, 14, None),
        ({"L": [2, 7, 12]}, 18, "'L' end in the fluid, and are taken as a wall"),
        ({"middle": [2, 7, 12, 17]}, 14, "inner line of 'middle'.*border between blocks"),
        ({"walls": [0, 1, 2, 7, 12, 17]}, 14, "inner line of 'walls'.*border between blocks"),
        ({"Line4": [2, 7]}, 14, "ends in the fluid but has no name"),
        ({"fin": [1, 12]}, 14, "line cell of 'fin': it runs across cells"),
    ],
)
def test_which_inner_lines_are_walls(groups, perimeter, warning):
    if warning is None:
        section = with_lines(**groups)
    else:
        with pytest.warns(df.DuctfemWarning, match=warning):
            section = with_lines(**groups)
    assert (section.area, section.wetted_perimeter) == (12, perimeter)


def test_doubled_nodes_with_a_tip_are_a_slit():
    points, cells = doubled([7], [1, 2])
    with pytest.warns(df.DuctfemWarning, match="slit of length 2"):
        assert lengths(with_lines(points, cells)) == {"wall": 14, "fin": 4}
    named = with_lines(points, cells, upper=[6, 7, 8], lower=[6, 20, 8])
    assert lengths(named) == {"wall": 14, "upper": 2, "lower": 2}


def test_doubled_nodes_from_wall_to_wall_are_joined_unless_they_are_named():
    points, cells = doubled([2, 7, 12, 17], [2, 6, 10])
    with pytest.warns(df.DuctfemWarning, match=r"joined across the seam through \(2, "):
        assert with_lines(points, cells).wetted_perimeter == 14
    parted = with_lines(points, cells, baffle=[2, 7, 12, 17])
    assert [region.area for region in parted.regions] == [6, 6]


def test_a_hairline_crack_is_told():
    with pytest.warns(df.DuctfemWarning, match="crack is taken as a wall"):
        with_lines(*doubled([2, 7, 12, 17], [2, 6, 10], shift=(1e-7, 0)))


def test_hanging_nodes_are_no_wall_and_no_mesh_to_solve_on():
    cells = [[0, 2, 12, 10], [2, 3, 8, 7], [7, 8, 13, 12]]
    with pytest.warns(df.DuctfemWarning, match="hanging node"):
        section = with_lines(squares=cells)
    assert_measures(section, 6, 10)
    with pytest.raises(df.InputError, match="drop as_given"):
        df.geometric_parameters(section, as_given=True)


def test_a_fin_on_the_given_mesh_is_a_wall_on_both_sides():
    """A splitter makes two 2 x 3 rectangles, and a fin must agree with a fresh mesh."""
    halves = df.geometric_parameters(with_lines(splitter=[2, 7, 12, 17]), as_given=True, order=4)
    assert halves.a == pytest.approx(df.geometric_parameters(df.shapes.rectangle(2, 3)).a, rel=1e-3)
    finned = with_lines(fin=[2, 7, 12])
    assert len(finned._given_mesh.points) == len(POINTS) + 2
    given, fresh = (df.geometric_parameters(finned, as_given=flag) for flag in (True, False))
    assert abs((given.a + given.b) / (fresh.a + fresh.b) - 1) < min(given.error, 0.1)
    with pytest.raises(df.InputError, match="drop as_given"):
        df.geometric_parameters(with_lines(fin=[6, 7]), as_given=True)


def test_a_circle_with_a_radial_baffle_is_the_whole_sector(tmp_path):
    with gmsh_model({"Mesh.ElementOrder": 2, "Mesh.MeshSizeMax": 0.3}):
        occ = gmsh.model.occ
        line = occ.addLine(occ.addPoint(0, 0, 0, 0.02), occ.addPoint(1, 0, 0))
        _, (_, ((_, baffle),)) = occ.fragment([(2, occ.addDisk(0, 0, 0, 1, 1))], [(1, line)])
        occ.synchronize()
        gmsh.model.addPhysicalGroup(1, [baffle], name="baffle")
        gmsh.model.addPhysicalGroup(2, [1])
        gmsh.model.mesh.generate(2)
        gmsh.write(str(tmp_path / "baffle.msh"))
    meshed = df.read_section(tmp_path / "baffle.msh")
    assert_measures(meshed, np.pi, 2 * np.pi + 2, rel=1e-4)
    # Qμ/(G R⁴) of a sector of angle α is 2α/π² Σ 1/(n² (nπ/α + 2)²), over odd n.
    odd = np.arange(1, 2000, 2)
    flow = 4 / np.pi * (1 / (odd**2 * (odd / 2 + 2) ** 2)).sum()
    expected = np.pi * (4 * np.pi / (2 * np.pi + 2)) ** 2 / (2 * flow)
    fresh = df.geometric_parameters(meshed, rtol=1e-4)
    assert 16 * (fresh.a + fresh.b) == pytest.approx(expected, rel=1e-4)
    # The file's cells do not resolve the tip, and the error must own up to that.
    given = df.geometric_parameters(meshed, as_given=True, order=3)
    assert abs(16 * (given.a + given.b) / expected - 1) < given.error < 0.05
