"""Pieces, zones, instances and coordinate systems, in files written to each format's rules."""

import math
import random
import re
import struct
import warnings

import meshio
import numpy as np
import pytest
from section_checks import assert_measures, assert_refused, lengths

import ductfem as df


@pytest.fixture
def file(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


SQUARE = "*Node\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*Element, type=CPS4R, elset=All\n1,1,2,3,4\n"
POLAR = "1,1,0\n2,2,0\n3,2,90\n4,1,90\n*Element, type=S4\n1,1,2,3,4\n"


@pytest.mark.parametrize(
    ("text", "box"),
    [
        (SQUARE.lower(), (0, 0, 1, 1)),
        (SQUARE.replace("CPS4R", "WARP2D4") + "*Material\n*Creep\n*Latent Heat\n", (0, 0, 1, 1)),
        (SQUARE.replace("3,1,1\n", "** more\n*Node\n3,1.D0,1,\n"), (0, 0, 1, 1)),
        ("*System\n5,6,0\n" + SQUARE, (5, 6, 6, 7)),
        ("*System\n5,6,0, 5,7,0\n" + SQUARE, (4, 6, 5, 7)),
        ("*System\n0,0,0, 0,1,0\n0,0,-1\n" + SQUARE, (0, -1, 1, 0)),
        (
            SQUARE.replace("3,1,1\n4,0,1", "*System\n0,1\n*Node\n3,1,0\n*System\n*Node\n4,0,1"),
            (0, 0, 1, 1),
        ),
        ("*Node, system=C\n" + POLAR, (0, 0, 2, 2)),
        ("*Node, system=S\n" + POLAR, (0, 0, 2, 2)),
        (SQUARE + "*Step\n*Static\n*Cload\n1,2,5.\n*End Step\n", (0, 0, 1, 1)),
    ],
)
def test_abaqus_coordinates(file, text, box):
    assert df.read_section(file("a.inp", text)).bounding_box == pytest.approx(box, abs=1e-12)


def test_abaqus_instances_are_shifted_and_then_turned(file):
    path = file(
        "a.inp",
        f"*Part, name=P\n{SQUARE}*End Part\n*Assembly\n*Instance, name=A, part=P\n*End Instance\n"
        "*Instance, name=B, part=P\n1., 0., 0.\n1.,0.,0., 1.,0.,1., -90.\n*End Instance\n"
        "*Instance, name=C, part=P\n1., 0., 0.\n*End Instance\n*Node\n1, 9., 9.\n*End Assembly\n",
    )
    with pytest.warns(df.DuctfemWarning, match="between the groups 'A', 'B', 'C'"):
        assert_measures(df.read_section(path), 3, 8)
    assert df.read_section(path, layers="b").bounding_box == pytest.approx((1, -1, 2, 0))


def test_abaqus_materials_sets_and_included_files(file):
    file("nodes.txt", "5,2,0\n6,2,1\n", "utf-16")
    file("square.inp", SQUARE)
    text = (
        "*Include, input=square.inp\n*Node, input=nodes.txt\n*Element, type=CPS4\n2,2,5,6,3\n"
        "*Element, type=T2D2, elset=floor\n3,1,2\n*Elset, elset=Set-2, generate\n2,2,1\n"
    )
    selected = text + "*Elset, elset=corner\n1\n"
    assert lengths(df.read_section(file("a.inp", selected))) == {"floor": 1, "wall": 5}
    with pytest.warns(df.DuctfemWarning, match="between the groups 'All', 'Set-2'"):
        df.read_section(file("a.inp", text.replace("generate\n2,2,1", "\n2")))
    text += "*Solid Section, elset=ALL, material=Oil\n*Solid Section, elset=set-2, material=Steel\n"
    assert_measures(df.read_section(file("a.inp", text)), 1, 4)


def test_abaqus_keywords_that_are_not_followed(file):
    with pytest.warns(df.DuctfemWarning, match=r"\*Adjust keyword: ductfem does not know"):
        df.read_section(file("a.inp", SQUARE + "*Adjust\n"))
    assert_refused(file("a.inp", SQUARE + "*Nmap, nset=A, type=SCALE\n"), r"\*Nmap makes or moves")
    assert_refused(file("a.inp", "*Include, input=b.inp\n"), "b.inp, which is missing")
    assert_refused(file("a.inp", "*Include, input=a.inp\n"), "itself")
    assert_refused(file("a.inp", SQUARE.replace("4,0,1\n", "")), "node 4 is used but not defined")


def fixed(*fields, width=8):
    return f"{fields[0]:8}" + "".join(f"{field:>{width}}" for field in fields[1:]) + "\n"


def test_nastran_systems_in_terms_of_each_other(file):
    """System 2 is at (10, 0) with its x along y. System 3 is spherical about (1, 0) of that."""
    text = (
        "SOL 101\nCEND\nbegin bulk\n$ a comment\nGRDSET,,3\nPARAM,POST,-1\nMAT1,1,2.1+5\n"
        + fixed("CORD2S", 3, 2, "1.", "0.", "0.", "1.", "0.", "1.")
        + fixed("", "2.", "0.", "0.")
        + "CORD1R,2,11,12,13\nGRID,11,0,10.,0.,0.\nGRID,12,0,10.,0.,1.\nGRID,13,0,10.,1.,0.\n"
        + fixed("GRID*", 1, "", "1.", "90.", width=16)
        + fixed("*", "0.", width=16)
        + "GRID,2,,2.,9.+1,0.\ngrid,3,,2.,90.,90.\nGRID,4,2,1.,1.,\n"
        + "CQUAD4,1,1,1,2,3,4,45.,0.1\nCBAR,2,7,1,2,0.,0.,1.\nENDDATA\n"
    )
    section = df.read_section(file("a.bdf", text))
    assert section.bounding_box == pytest.approx((8, 1, 10, 3))
    assert lengths(section) == pytest.approx({"group7": 1, "wall": 1 + 3 * math.sqrt(2)})
    with pytest.warns(df.DuctfemWarning, match="CQUADZ card: ductfem does not know"):
        df.read_section(file("a.bdf", text.replace("ENDDATA", "CQUADZ,3\nENDDATA")))
    assert_refused(file("a.bdf", text.replace("GRDSET,,3", "GRDSET,,9")), "system 9 is not defined")
    assert_refused(file("a.bdf", text.replace("ENDDATA", "")), "no ENDDATA")


TECPLOT = """TITLE = "four zones"
VARIABLES = "x [mm]"
"y [mm]" "P"
ZONE T="ZONE 001", N=4, E=1, F=FEPOINT, ET=QUADRILATERAL
0 0 5
1 0 5
1 1 5
0 1 5
1 2 3 4
ZONE T="ZONE 002"
 STRANDID=0, SOLUTIONTIME=0, Nodes=4, Elements=2, ZONETYPE=FETriangle
 DATAPACKING=BLOCK, VARLOCATION=([3]=CELLCENTERED), DT=(SINGLE SINGLE SINGLE)
1 2*2 1  2*0 2*1  7 7
1 2 3
1 3 4
ZONE I=2, J=2, F=POINT
2 0 1, 3 0 1, 2 1 1, 3 1 1
ZONE T="floor", N=4, E=1, ZONETYPE=FELINESEG, VARSHARELIST=([1-3]=1)
1 2
"""


def test_tecplot_zones(file):
    section = df.read_section(file("a.dat", TECPLOT))
    assert (section.area, lengths(section)) == (3, {"floor": 1, "wall": 7})
    assert (
        df.read_section(file("a.tec", TECPLOT.replace("ZONE 002", "steel")), layers="steel").area
        == 1
    )
    assert_refused(file("a.tec", TECPLOT[:-4]), "cut short")


@pytest.mark.parametrize("suffix", [".tec", ".bdf", ".off", ".obj", ".inp"])
def test_what_meshio_writes(tmp_path, suffix):
    points = [(0, 0, 0), (2, 0, 0), (2, 1.5, 0), (0, 1.5, 0.0)]
    meshio.Mesh(points, [("triangle", [[0, 1, 2], [0, 2, 3]])]).write(tmp_path / f"a{suffix}")
    assert_measures(df.read_section(tmp_path / f"a{suffix}"), 3, 7)


# An L with a node in the middle of one side, and the square that completes it.
CORNERS = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (2, 2)]


@pytest.mark.parametrize("start", range(7))
def test_concave_polygons(start):
    for ring in (np.roll(range(7), start), np.roll(range(7), start)[::-1]):
        assert_measures(df.to_section(meshio.Mesh(CORNERS, [("polygon", [ring])])), 3, 8)


def test_obj_and_off_polygons(file):
    vertices = "".join(f"v {x} {y} 0 1 0 0\n" for x, y in CORNERS)
    obj = vertices + "g ell\nf 1 2 3 4 5 6 7\ng square\nf -5 -1 -3 -4\n"
    with pytest.warns(df.DuctfemWarning, match="between the groups 'ell', 'square'"):
        assert_measures(df.read_section(file("a.obj", obj)), 4, 8)
    assert df.read_section(file("a.obj", obj), layers="ell").area == 3
    with pytest.warns(df.DuctfemWarning, match="'surf' statement"):
        df.read_section(file("a.obj", obj + "surf 0 1 0 1 1 2 3 4\n"), layers="ell")
    off = "OFF\n8 2 0\n" + vertices.replace("v ", "") + "7 0 1 2 3 4 5 6\n4 3 7 5 4 255 0 0\n"
    assert_measures(df.read_section(file("a.off", off)), 4, 8)


def test_legacy_vtk_strips_pixels_and_meshio_s_warning(file):
    text = (
        "# vtk DataFile Version 3.0\ncells\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 float\n"
        + "".join(f"{x} {y} 0\n" for x, y in CORNERS)
        + "CELLS 3 15\n4 1 2 4 3\n5 1 0 4 6 5\n3 3 7 5\nCELL_TYPES 3\n8\n6\n99\n"
    )
    with pytest.warns(df.DuctfemWarning, match=r"meshio cannot handle \(type 99\)"):
        assert_measures(df.read_section(file("a.vtk", text)), 3, 8)


def test_a_text_stl_in_capitals_and_utf_16(file):
    corners = "".join(f"VERTEX {x} {y} 0\n" for x, y in [(0, 0), (3, 0), (0, 4)])
    text = f"SOLID é\n\nFACET NORMAL 0 0 1\nOUTER LOOP\n{corners}ENDLOOP\nENDFACET\nENDSOLID\n"
    assert_measures(df.read_section(file("a.stl", text, "utf-16")), 6, 12)


NODES, ELEMENTS = SQUARE.replace("*Element", "|*Element").split("|")
GRIDS = "GRID,1,,0.,0.\nGRID,2,,1.,0.\nGRID,3,,1.,1.\nGRID,4,,0.,1.\n"
QUAD = "CQUAD4,1,1,1,2,3,4\n"


def test_abaqus_reads_only_decks_from_outside_its_folder(file):
    file("nodes.inp", "** shared\n" + NODES)
    file("table.txt", "** private\n" + NODES.removeprefix("*Node\n"))
    file("job/sub/outer.inp", "*Include, input=inner.inp\n")
    file("job/sub/inner.inp", NODES)
    for name in ("../nodes.inp", "sub\\outer.inp"):
        assert df.read_section(file("job/a.inp", f"*Include, input={name}\n{ELEMENTS}")).area == 1
    for statement in ("*Node, input=../table.txt", "*Node\n*Include, input=../table.txt"):
        assert_refused(file("job/a.inp", f"{statement}\n{ELEMENTS}"), "outside its folder")


def test_nastran_includes_only_from_its_own_folder(file):
    file("job/sub/grids.bdf", GRIDS)
    text = f"INCLUDE 'sub/\n  grids.bdf'\n{QUAD}ENDDATA\n"
    assert df.read_section(file("job/a.bdf", text)).area == 1
    outside = file("more.bdf", "GRID,5,,2.,0.\nCTRIA3,2,1,2,5,3\n")
    for name in ("../more.bdf", outside, "missing.bdf"):
        with pytest.warns(df.DuctfemWarning, match="not in or below the deck's folder"):
            assert df.read_section(file("job/a.bdf", f"INCLUDE '{name}'\n{text}")).area == 1


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.inp", SQUARE + "*Node\n3,2,2\n"),
        ("a.inp", SQUARE + "*Element, type=CPS3\n1,1,2,4\n2,2,3,4\n"),
        ("a.bdf", f"{GRIDS}GRID,3,,2.,2.\n{QUAD}ENDDATA\n"),
    ],
)
def test_a_number_that_is_used_twice(file, name, text):
    with pytest.warns(df.DuctfemWarning, match="number is used again.*renumber"):
        df.read_section(file(name, text))


def test_meshio_s_notes_name_no_boundary(file):
    notes = "*Element, type=T2D2\n2,1,2\n*Elset, elset=gmsh:bounding_entities\n2\n"
    assert lengths(df.read_section(file("a.inp", SQUARE + notes))) == {"wall": 4}


def test_an_error_blames_only_its_cause(file):
    assert_refused(file("a.inp", SQUARE.replace("CPS4R", "U1")), "type 'U1'; [^.]*$")
    assert_refused(file("a.mesh", "Dimension 2\n TrianglesP2\n0\n"), "curved cells; save")
    assert_refused(file("a.plt", "#!TDV112"), "binary files; save")


def test_a_few_bytes_of_tecplot_make_no_huge_zone(file):
    text = "VARIABLES = X Y\nZONE I=3000, J=3000\n18000000*1\n"
    assert_refused(file("a.tec", text), "too few numbers")


def test_tecplot_time_steps_are_one_mesh(file):
    steps = "".join(f'ZONE T="{t} s", I=2, J=2\n0 0 {t} 3 0 1 0 1 1 3 1 1\n' for t in range(3))
    assert_measures(df.read_section(file("a.plt", "VARIABLES = X Y U\n" + steps)), 3, 8)


@pytest.mark.parametrize(("count", "padding"), [(0, b""), (1, b"\r\n")])
def test_a_binary_stl_with_no_count_or_a_padded_end(tmp_path, count, padding):
    facet = struct.pack("<I12fH", count, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0, 4, 0, 0)
    (tmp_path / "a.stl").write_bytes(b"solid part".ljust(80) + facet + padding)
    assert_measures(df.read_section(tmp_path / "a.stl"), 6, 12)


@pytest.mark.parametrize(
    ("version", "form", "cells"),
    [
        (b"3.0", b"ASCII", b"POLYGONS 2 9\n4 0 1 4 6\n3 1 2 4\n"),
        (b"4.2", b"BINARY", b"POLYGONS 2 9\n" + struct.pack(">9i", 4, 0, 1, 4, 6, 3, 1, 2, 4)),
        (
            b"5.1",
            b"ASCII",
            b"POLYGONS 3 7\nOFFSETS vtktypeint64\n0 4 7\nCONNECTIVITY vtktypeint64\n0 1 4 6 1 2 4",
        ),
    ],
    ids=["text", "binary", "offsets"],
)
def test_a_slice_saved_as_polydata(tmp_path, version, form, cells):
    values = np.pad(CORNERS, ((0, 0), (0, 1))).ravel()
    points = values.astype(">f4").tobytes() if form == b"BINARY" else b"%d " * 24 % (*values,)
    head = b"# vtk DataFile Version %b\nslice\n%b\nDATASET POLYDATA\nPOINTS 8 float\n"
    (tmp_path / "a.vtk").write_bytes(head % (version, form) + points + b"\n" + cells)
    assert_measures(df.read_section(tmp_path / "a.vtk"), 2, 4 + 2 * math.sqrt(2))


def test_wedges_of_fifteen_nodes(file):
    corners = np.array([(x, y, z) for z in (0, 9) for x, y in [(0, 0), (3, 0), (0, 4)]])
    edges = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (3, 5), (4, 5)]
    points = [*corners, *corners[edges].mean(axis=1)]
    nodes = "".join("{} {} {} {}\n".format(k, *point) for k, point in enumerate(points, 1))
    text = (
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n15\n{nodes}$EndNodes\n$Elements\n1\n"
        f"1 18 2 1 1 {' '.join(map(str, range(1, 16)))}\n$EndElements\n"
    )
    assert_measures(df.read_section(file("a.msh", text)), 6, 12)


SEEDS = {
    ".inp": f"*Part, name=P\n*System\n5,6,0, 5,7,0\n{SQUARE}*Elset, elset=A, generate\n1,1,1\n"
    "*End Part\n*Instance, name=B, part=P\n1,0,0\n1,0,0,1,0,1,-90\n*End Instance\n",
    ".bdf": f"GRDSET,,2\nCORD2R,2,0,1.,0.,0.,1.,0.,1.\n,2.,0.,0.\n{GRIDS}{QUAD}ENDDATA\n",
    ".tec": TECPLOT,
    ".obj": "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\ng a\nf 1/1 2/1 3/1 -1\nl 1 2\n",
    ".off": "OFF4 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2\n3 0 2 3\n",
}
DAMAGE = ["", "0", "-1", "3", "9" * 9, "9" * 30, "1e99", "nan", "²", "99999999*1", *'*,=\n"(']


@pytest.mark.parametrize("suffix", SEEDS)
def test_a_damaged_file_gives_a_section_or_a_clear_error(file, suffix):
    assert df.read_section(file("a" + suffix, SEEDS[suffix])).area == pytest.approx(
        3 if suffix == ".tec" else 1
    )
    choose, refused = random.Random(13), 0
    for _ in range(120):
        words = re.findall(r"[\w.-]+|\W", SEEDS[suffix])
        for _ in range(choose.choice([1, 2])):
            words[choose.randrange(len(words))] = choose.choice(DAMAGE)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", df.DuctfemWarning)
            try:
                assert df.read_section(file("a" + suffix, "".join(words))).area > 0
            except df.InputError as error:
                refused += 1
                assert re.fullmatch(r"a\.\w+: .*;.*", str(error))
    assert 0 < refused < 120
