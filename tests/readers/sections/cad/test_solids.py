"""Solids and faces made with gmsh, against the areas of elementary geometry."""

import re
from math import pi, sqrt

import gmsh
import pytest
from section_checks import assert_measures, assert_refused, kinds, lengths

import ductfem as df
from ductfem.meshing.gmsh_session import gmsh_model
from ductfem.readers.sections.cad import reading

occ = gmsh.model.occ
SUFFIXES = [".step", ".iges", ".brep"]


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    """Starting a child would take most of the time. test_cad_and_objects.py does start them."""
    monkeypatch.setattr(reading, "isolated", lambda function, *arguments, **_: function(*arguments))


@pytest.fixture
def saved(tmp_path):
    def save(build, suffix=".step"):
        with gmsh_model():
            build()
            occ.synchronize()
            gmsh.write(str(tmp_path / f"part{suffix}"))
        return tmp_path / f"part{suffix}"

    return save


def read(path, **options):
    return df.read_section(path, "m", allow_geo=True, **options)


def extruded(faces, length):
    return [entity for entity in occ.extrude(faces, 0, 0, length) if entity[0] == 3]


def slot():
    """16 x 6, with corners of radius 2."""
    return [(2, occ.addRectangle(-8, -3, 0, 16, 6, roundedRadius=2))]


def assert_is_slot(section, offset=0.0, rel=1e-8):
    """Steiner's formula gives the measures of the slot when it is widened all round."""
    area, perimeter = 80 + 4 * pi, 28 + 4 * pi
    wider = area + offset * perimeter + pi * offset**2
    assert_measures(section, wider, perimeter + 2 * pi * offset, rel)
    assert kinds(section) == {"Line", "Arc"}


def tube(length=20):
    occ.cut(*([(3, occ.addCylinder(0, 0, 0, 0, 0, length, radius))] for radius in (5, 4)))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("length", [0.1, 500])
def test_a_tilted_prism_is_cut_across_its_axis(saved, suffix, length):
    path = saved(lambda: occ.rotate(extruded(slot(), length), 1, 2, 3, 1, -2, 3, 0.7), suffix)
    assert_is_slot(read(path), rel=1e-7)


def test_the_offered_point_picks_the_bore_of_a_tilted_tube(saved):
    path = saved(lambda: (tube(), occ.rotate(occ.getEntities(3), 9, 0, 0, 1, 1, 1, 1)))
    with pytest.warns(df.DuctfemWarning, match="if it is the metal") as caught:
        assert read(path).area == pytest.approx(9 * pi)
    x, y = re.search(r"passage: --inside (\S+) (\S+)", str(caught[0].message)).groups()
    assert_measures(read(path, inside=(float(x), float(y))), 16 * pi, 8 * pi, rel=1e-10)


def test_a_box_says_which_axis_was_taken(saved):
    path = saved(lambda: occ.addBox(0, 0, 0, 20, 50, 10))
    with pytest.warns(df.DuctfemWarning, match=r"y \(50 long\).*cut across y, since"):
        assert read(path).area == 200
    assert read(path, plane=("z", 10)).area == 1000


def test_a_cut_along_a_prism_is_told(saved):
    with pytest.warns(df.DuctfemWarning, match="not square to the solid's axis, z"):
        assert read(saved(lambda: extruded(slot(), 7)), plane=("y", 0)).area == pytest.approx(112)


@pytest.mark.parametrize("suffix", [".step", ".iges"])
@pytest.mark.parametrize(("edge", "offset"), [("chamfer", 0.5), ("fillet", 1 - sqrt(0.75))])
def test_a_die_plate_with_a_broken_edge(saved, suffix, edge, offset):
    def build():
        (((_, plate),), _) = occ.cut([(3, occ.addBox(-20, -20, 0, 40, 40, 6))], extruded(slot(), 6))
        mouth = [tag for _, tag in occ.getEntitiesInBoundingBox(-9, -4, 5.9, 9, 4, 6.1, 1)]
        ((_, top),) = occ.getEntitiesInBoundingBox(-21, -21, 5.9, 21, 21, 6.1, 2)
        faces = [[top] * len(mouth)] if edge == "chamfer" else []
        getattr(occ, edge)([plate], mouth, *faces, [1])

    path = saved(build, suffix)
    assert_refused(path, "no prism.*x -20 to 20, y -20 to 20, z 0 to 6.*--plane z=3$")
    for level, wider in [(3, 0), (5.5, offset), (6, 1)]:
        assert_is_slot(read(path, plane=("z", level), inside=(0, 0)), wider)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_cone_its_ends_and_planes_that_miss(saved, suffix):
    path = saved(lambda: occ.addCone(0, 0, 0, 20, 0, 0, 5, 0), suffix)
    assert_refused(path, "no prism.*--plane x=10$")
    for level, radius in [(0, 5), (12, 2)]:
        section = read(path, plane=("x", level))
        assert_measures(section, pi * radius**2, 2 * pi * radius, rel=1e-8)
        assert kinds(section) == {"Arc"}
    for level in (20, -0.01):
        assert_refused(path, "cuts no area.*x 0 to 20", plane=("x", level))


def test_a_tilted_part_that_is_no_prism(saved):
    path = saved(lambda: occ.addCone(0, 0, 0, 0, 30, 40, 5, 4))
    assert_refused(path, r"seems tilted, along \(0, -?0.6, -?0.8\)")
    with pytest.warns(df.DuctfemWarning, match="z=20 may be oblique"):
        read(path, plane=("z", 20))


def test_a_plane_on_a_step_is_refused(saved):
    def build():
        occ.fuse(*([(3, occ.addCylinder(0, 0, 0, 0, 0, z, r))] for z, r in [(10, 5), (30, 3)]))

    assert_refused(saved(build), "section jumps.*--plane z=20", plane=("z", 10))


def test_splines_extruded_and_lofted(saved):
    def loop(z=0, k=1):
        points = [occ.addPoint(k * x, k * y, z) for x, y in [(0, 0), (4, -1), (5, 3), (-1, 4)]]
        return occ.addCurveLoop([occ.addSpline([*points, points[0]])])

    face = read(saved(lambda: occ.addPlaneSurface([loop()])))
    prism = read(saved(lambda: extruded([(2, occ.addPlaneSurface([loop()]))], 9)))
    assert_measures(prism, face.area, face.wetted_perimeter, rel=1e-8)
    loft = read(saved(lambda: occ.addThruSections([loop(), loop(10, 2)])), plane=("z", 5))
    assert_measures(loft, 2.25 * face.area, 1.5 * face.wetted_perimeter, rel=1e-6)


def test_a_mandrel_longer_than_its_tube(saved):
    path = saved(lambda: (tube(), occ.addCylinder(1, 0, -5, 0, 0, 40, 1)))
    with pytest.warns(df.DuctfemWarning, match="differ in length, and are cut across z at 10"):
        assert_measures(read(path, inside=(-2, 0)), 15 * pi, 10 * pi)
    assert read(path, plane=("z", 30)).area == pytest.approx(pi)


def test_a_tube_with_its_fluid(saved):
    path = saved(lambda: (tube(), occ.addCylinder(0, 0, 0, 0, 0, 20, 4)))
    with pytest.warns(df.DuctfemWarning, match="bodies touch.*--inside"):
        assert read(path).area == pytest.approx(25 * pi)
    assert read(path, inside=(0, 0)).area == pytest.approx(16 * pi)
    path.write_text(re.sub(r"Open CASCADE STEP translator[ \d.]*\.2'", "Fluid'", path.read_text()))
    assert read(path).area == pytest.approx(16 * pi)


def test_a_wall_without_ends(saved):
    path = saved(lambda: occ.extrude([(1, occ.addCircle(0, 0, 0, 5))], 0, 0, 20), ".iges")
    assert_measures(read(path), 25 * pi, 10 * pi, rel=1e-8)


def test_flat_iges_faces_and_curves(saved):
    assert_is_slot(df.read_section(saved(slot, ".igs")).scale(1e3))
    assert_is_slot(read(saved(lambda: occ.remove(slot()), ".igs")))


def test_a_loose_face_beside_a_solid_is_told(saved):
    path = saved(lambda: (extruded(slot(), 9), occ.addDisk(0, 0, 20, 1, 1)))
    with pytest.warns(df.DuctfemWarning, match="face that bounds no solid"):
        assert_is_slot(read(path))


def with_step_unit(path, name, factor):
    text = path.read_text()
    millimetre = re.search(r"\( *LENGTH_UNIT\(\)[^;]*;", text)[0]
    unit = (
        f"(CONVERSION_BASED_UNIT('{name}',#9001) LENGTH_UNIT() NAMED_UNIT(#9002));\n"
        f"#9001=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE({factor}),#9003);\n"
        f"#9002=DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);\n#9003={millimetre}"
    )
    path.write_text(text.replace(millimetre, unit))
    return path


def cone():
    occ.addCone(0, 0, 0, 0, 0, 20, 5, 1)


@pytest.mark.parametrize(("name", "mm"), [("inch", 25.4), ("THOU", 0.0254), ("YARD", 914.4)])
def test_step_units_follow_their_definition_and_so_does_the_plane(saved, name, mm):
    section = df.read_section(with_step_unit(saved(cone), name, mm), plane=("z", 10))
    assert section.area == pytest.approx(9 * pi * (mm / 1e3) ** 2, rel=1e-8)


def test_step_units_in_doubt(saved):
    with pytest.warns(df.DuctfemWarning, match="defines it as mm; if the name is right.*--unit in"):
        df.read_section(with_step_unit(saved(slot), "INCH", "1."))
    with pytest.warns(df.DuctfemWarning, match="unit of length.*--unit"):
        section = df.read_section(with_step_unit(saved(slot), "CUBIT", "$"))
    assert not section._unit_known
    assert_is_slot(section)


@pytest.mark.parametrize(
    ("setting", "metres", "warning"),
    [
        (",1.,1,2HIN,", 0.0254, None),
        (",1.,3,2HCM,", 0.01, None),
        (",1.,6,1HM ,", 1, None),
        (",1.,3,2HXY,", None, "unit of length"),
        (",1.,2,2HIN,", 1e-3, "flag says mm"),
        (",2.,2,2HMM,", 1e-3, "scale of 2"),
    ],
)
def test_iges_units(saved, setting, metres, warning):
    path = saved(cone, ".iges")
    path.write_text(path.read_text().replace(",1.,2,2HMM,", setting))
    if warning is None:
        section = df.read_section(path, plane=("z", 10))
    else:
        with pytest.warns(df.DuctfemWarning, match=warning):
            section = df.read_section(path, plane=("z", 10))
    assert section._unit_known == (metres is not None)
    assert section.area == pytest.approx(9 * pi * (metres or 1) ** 2, rel=1e-8)


def test_damaged_iges(saved):
    path = saved(slot, ".iges")
    text = path.read_text()
    for damaged in (text[: len(text) // 2], text[:-81], "Exit;\n"):
        path.write_text(damaged)
        assert_refused(path, "cut short")


OCC = 'SetFactory("OpenCASCADE");\n'
BLOCKS = OCC + (
    "Rectangle(1)={0,0,0,2,3}; Rectangle(2)={2,0,0,2,3}; Coherence;\n"
    "middle()=Curve In BoundingBox{1.9,-1,-1,2.1,4,1};\n"
)
LINE = "Point(50)={1,1,0}; Point(51)={1,2,0}; Line(50)={50,51};\n"


@pytest.mark.parametrize(
    ("script", "area", "perimeter", "warning"),
    [
        ("", 12, 14, None),
        ('Physical Curve("interface")={middle()};', 12, 14, None),
        ('Physical Curve("divider")={middle()};', 12, 20, None),
        ('Physical Curve("walls")={Curve{:}};', 12, 14, "border between blocks"),
        ('Physical Surface("oil")={1}; Physical Surface("brass")={2};', 6, 10, None),
        ('Physical Surface("a")={1}; Physical Surface("b")={2};', 12, 14, "'a', 'b'"),
        ("Physical Surface(1)={2};" + LINE, 6, 10, None),
        (LINE, 12, 14, "curve that bounds no face"),
        (LINE + 'Physical Curve("fin")={50};', 12, 16, None),
    ],
)
def test_the_groups_of_a_script(tmp_path, script, area, perimeter, warning):
    (path := tmp_path / "a.geo").write_text(f"{BLOCKS}{script}\n")
    if warning is None:
        section = read(path)
    else:
        with pytest.warns(df.DuctfemWarning, match=warning):
            section = read(path)
    assert (section.area, section.wetted_perimeter) == (area, perimeter)


def test_the_solids_of_a_script_keep_the_names_of_their_walls(tmp_path):
    (path := tmp_path / "a.geo").write_text(
        "Point(1)={0,0,0}; Point(2)={2,0,0}; Point(3)={0,2,0};\n"
        "Line(1)={1,2}; Circle(2)={2,1,3}; Line(3)={3,1}; Curve Loop(1)={1:3};\n"
        'Plane Surface(1)={1}; e()=Extrude{0,0,9}{Surface{1};}; Physical Surface("arc")={e(3)};\n'
        'Physical Surface("inlet")={1};\n'
    )
    assert lengths(read(path)) == pytest.approx({"wall": 4, "arc": pi})
    assert lengths(read(path, layers="inlet")) == pytest.approx({"wall": 4 + pi})
    with pytest.warns(df.DuctfemWarning, match="not square"):
        assert_refused(path, "OpenCASCADE", plane=("x", 1), allow_geo=True)
    path.write_text(OCC + 'Cone(1)={0,0,0,0,0,20,5,1}; Physical Surface("die")={1};\n')
    assert lengths(read(path, plane=("z", 10))) == pytest.approx({"die": 6 * pi})


def test_a_script_that_leaves_a_hole_uncut_or_scales_its_mesh(tmp_path):
    path, plate = tmp_path / "a.geo", 'SetFactory("OpenCASCADE");Rectangle(1)={0,0,0,20,10};\n'
    path.write_text(plate + "Disk(2)={10,5,0,2};\n", encoding="utf-8")
    with pytest.warns(df.DuctfemWarning, match="area of 12.57 is covered twice.*cut it from"):
        assert read(path).area == pytest.approx(200)
    path.write_text(plate + "Mesh.ScalingFactor=0.001;\n", encoding="utf-8")
    with pytest.warns(df.DuctfemWarning, match="ScalingFactor = 0.001.*--unit"):
        df.read_section(path, allow_geo=True)
    assert df.read_section(path, "mm", allow_geo=True).area == pytest.approx(200e-6)


def test_a_sheet_within_a_prism_of_loose_faces(saved):
    def build():
        occ.addCylinder(0, 0, 0, 0, 0, 30, 10)
        occ.rotate([(2, occ.addRectangle(0, 0, 0, 10, 30))], 0, 0, 0, 1, 0, 0, pi / 2)

    with pytest.warns(df.DuctfemWarning, match="face with fluid on both sides"):
        assert read(saved(build, ".iges")).area == pytest.approx(100 * pi)
