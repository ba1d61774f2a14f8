import math
import multiprocessing
import re
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import gmsh
import numpy as np
import pygmsh
import pytest
import shapely
from section_checks import (
    ROUNDED_AREA,
    ROUNDED_PERIMETER,
    assert_is_the_rounded_shape,
    assert_measures,
    assert_refused,
    assert_sound,
    kinds,
    lengths,
)

import ductfem as df
from ductfem.meshing.gmsh_session import gmsh_model


@pytest.fixture(autouse=True)
def keep_ctrl_c():
    """pygmsh never gives the handler back."""
    handler = signal.getsignal(signal.SIGINT)
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The rounded shape as a STEP face, a tilted BREP face and a STEP solid."""
    folder = tmp_path_factory.mktemp("cad")
    with gmsh_model():
        occ = gmsh.model.occ
        plate = occ.addRectangle(-20, -10, 0, 40, 20, roundedRadius=4)
        face, _ = occ.cut([(2, plate)], [(2, occ.addDisk(6, 1, 0, 3, 3))])
        steps = {
            "face.step": lambda: None,
            "face.brep": lambda: occ.rotate(face, 0, 0, 0, 1, 2, 3, 0.7),
            "solid.stp": lambda: occ.extrude(face, 0, 0, 50),
        }
        for name, step in steps.items():
            step()
            occ.synchronize()
            gmsh.write(str(folder / name))
    return folder


def test_step_and_brep(folder, capfd):
    assert_is_the_rounded_shape(df.read_section(folder / "face.step"), 1e-3)
    brep = df.read_section(folder / "face.brep")
    assert_measures(brep, ROUNDED_AREA, ROUNDED_PERIMETER, rel=1e-10)
    assert not brep._unit_known
    assert capfd.readouterr() == ("", "")


def test_step_in_metres(folder):
    path = folder / "metres.step"
    path.write_text((folder / "face.step").read_text().replace(".MILLI.", "$"))
    section = df.read_section(path)
    assert (section._unit, section.area) == ("m", pytest.approx(ROUNDED_AREA))


def test_step_in_inches(folder):
    text = (folder / "face.step").read_text()
    millimetre = re.search(r"\( *LENGTH_UNIT\(\)[^;]*;", text)[0]
    inch = (
        "(CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9002));\n"
        "#9001=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9003);\n"
        f"#9002=DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);\n#9003={millimetre}"
    )
    (folder / "inches.step").write_text(text.replace(millimetre, inch))
    section = df.read_section(folder / "inches.step")
    assert (section._unit, section.area) == ("in", pytest.approx(ROUNDED_AREA * 0.0254**2))


def test_oblique_extrusions_and_damaged_files(folder):
    assert_refused(folder / "solid.stp", "no prism")
    for suffix in (".step", ".brep"):
        text, path = (folder / f"face{suffix}").read_text(), folder / f"cut{suffix}"
        path.write_text(text[: len(text) * 3 // 4])
        assert_refused(path, "cut short")
    (folder / "junk.step").write_text("ISO-10303-21;\njunk\nEND-ISO-10303-21;")
    assert_refused(folder / "junk.step", "damaged")


def test_only_an_allowed_script_runs(folder, tmp_path):
    trace = tmp_path / "ran.txt"
    script = f'Printf("ran") > "{trace}";\n'
    disk = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Physical Curve("rim") = {1};\n'
    for suffix, message in (
        (".geo", "--allow-geo"),
        (".msh", "not a gmsh"),
        (".step", "not a STEP"),
        (".brep", "not a BREP"),
    ):
        (tmp_path / f"disk{suffix}").write_text(script + disk)
        assert_refused(tmp_path / f"disk{suffix}", message)
    (tmp_path / "face.step").write_bytes((folder / "face.step").read_bytes())
    (tmp_path / "face.step.opt").write_text(script)
    assert df.read_section(tmp_path / "face.step").area == pytest.approx(ROUNDED_AREA * 1e-6)
    assert not trace.exists()
    (tmp_path / "disk.geo.opt").write_text("Exit;\n")
    section = df.read_section(tmp_path / "disk.geo", allow_geo=True)
    assert lengths(section) == pytest.approx({"rim": 4 * math.pi})
    assert trace.exists()


def test_a_script_that_exits_does_not_end_the_caller(tmp_path):
    (tmp_path / "exit.geo").write_text("Exit;\n")
    assert_refused(tmp_path / "exit.geo", "stopped", allow_geo=True)


def test_pygmsh_geometry_is_read_and_left_usable():
    with pygmsh.occ.Geometry() as geometry:
        plate = geometry.add_rectangle([-20, -10, 0], 40, 20, corner_radius=4)
        geometry.boolean_difference(plate, geometry.add_disk([6, 1], 3))
        assert_is_the_rounded_shape(df.to_section(geometry, "mm"), 1e-3)
        assert len(gmsh.model.mesh.getNodes()[0]) == 0
        mesh = geometry.generate_mesh(dim=2, order=2)
        assert df.to_section(mesh).area == pytest.approx(ROUNDED_AREA, rel=1e-4)
    with pytest.raises(df.InputError, match="inside its with block"):
        df.to_section(geometry)


def test_pygmsh_groups_arcs_and_adjoining_faces():
    with pygmsh.geo.Geometry() as geometry:
        hole = geometry.add_circle([1, 1], 0.5, make_surface=False)
        left = geometry.add_polygon([[0, 0], [2, 0], [2, 2], [0, 2]], holes=[hole.curve_loop])
        geometry.add_polygon([[2, 0], [3, 0], [3, 1], [2, 1]])
        geometry.add_physical(left.curves[2], "lid")
        geometry.add_physical(hole.curve_loop.curves, "pin")
        section = df.to_section(geometry)
    assert_measures(section, 5 - math.pi / 4, 10 + math.pi)
    assert lengths(section) == pytest.approx({"wall": 8, "lid": 2, "pin": math.pi})
    assert kinds(section) == {"Line", "Arc"}


@pytest.mark.parametrize("kernel", [pygmsh.geo, pygmsh.occ])
def test_splines_match_gmsh_s_own_points(kernel):
    with kernel.Geometry() as geometry:
        points = [geometry.add_point(p) for p in [(0, 0), (4, -1), (5, 3), (2, 2), (-1, 4)]]
        spline = geometry.add_spline([*points, points[0]])
        geometry.add_plane_surface(geometry.add_curve_loop([spline]))
        section = df.to_section(geometry)
        (low,), (high,) = gmsh.model.getParametrizationBounds(1, spline._id)
        samples = gmsh.model.getValue(1, spline._id, np.linspace(low, high, 50_001))
    outline = shapely.Polygon(samples.reshape(-1, 3)[:, :2])
    assert_measures(section, outline.area, outline.length, rel=2e-8)
    assert len(section._edges) == 5


def test_shapely():
    frame = shapely.box(0, 0, 4, 4).difference(shapely.box(1, 1, 3, 3))
    assert lengths(df.to_section(frame)) == {"wall": 16, "hole1": 8}
    several = df.to_section(frame.union(shapely.box(1.5, 1.5, 2.5, 2.5)))
    assert_sound(several)
    assert [region.area for region in several.regions] == [12, 1]
    for source, message in (
        (shapely.LineString([(0, 0), (1, 1)]), "LineString"),
        (shapely.Polygon(), "empty"),
        (shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), "crosses"),
        ([(0, 0), (1, 0), (0, 1)], "cannot convert a list"),
    ):
        with pytest.raises(df.InputError, match=message):
            df.to_section(source)


def test_threads_children_and_a_caller_s_model(folder):
    path, handler = folder / "face.step", signal.getsignal(signal.SIGINT)
    with gmsh_model():
        gmsh.model.occ.addDisk(0, 0, 0, 1, 1)
        gmsh.model.occ.synchronize()
        before = gmsh.model.list(), gmsh.model.getEntities()
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(df.read_section, [path, path])
        assert (gmsh.model.list(), gmsh.model.getEntities()) == before
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(df.read_section, path).result() == first == second
    assert signal.getsignal(signal.SIGINT) is handler
