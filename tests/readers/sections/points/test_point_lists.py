import math
from pathlib import Path

import pytest
from section_checks import assert_measures, assert_refused, lengths

import ductfem as df

POINTS = [(0, 0), (4.5, 0), (4.5, 1.25), (1.5, 3.5), (0, 3.5)]
CLEAN = "".join(f"{x},{y}\n" for x, y in POINTS)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SQUARE, HOLE = "0,0\n4,0\n4,4\n0,4\n", "1,1\n2,1\n2,2\n1,2\n"


@pytest.fixture
def write(tmp_path):
    def write(content, name="points.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        ("x,y\n" + CLEAN).replace("\n", "\r\n").encode("utf-16"),
        ("Düse 3, Maße\n" + CLEAN).encode("latin-1"),
        "X;Y\n" + GERMAN,
        CLEAN.replace(",", "\t"),
        "NACA 0012\n" + CLEAN.replace(",", "   "),
        "Die profile\n\nx,y\n" + CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("1.5,", "# a remark\n1.5,"),
        CLEAN + "0,0\n",
        CLEAN + "0,0\n0,0\n",
        CLEAN + "0,3.5\n",
        "".join(reversed(CLEAN.splitlines(keepends=True))),
        CLEAN.replace("\n", ",7\n"),
        "y,x\n" + "".join(f"{y},{x}\n" for x, y in POINTS),
        "id,x,y\n" + "".join(f"{k * k},{x},{y}\n" for k, (x, y) in enumerate(POINTS)),
        "".join(f"{k},{x},{y}\n" for k, (x, y) in enumerate(POINTS, 1)),
    ],
)
def test_every_spelling_gives_the_same_section(write, content):
    assert df.read_section(write(content), "m") == df.shapes.polygon(POINTS)


@pytest.mark.parametrize(
    "header",
    ["x (mm),y (mm)", "X [MM],Y [MM]", "x_mm,y_mm", "x/mm,y/mm", "x,y\nmm,mm", "# unit: mm"],
)
def test_unit_in_the_header(write, header):
    path = write(f"{header}\n{SQUARE}")
    assert df.read_section(path).area == pytest.approx(16e-6)
    assert df.read_section(path, "in").area == pytest.approx(16 * 0.0254**2)


def test_no_unit_gives_a_and_b_but_no_flow(write):
    section = df.read_section(write(SQUARE))
    assert df.geometric_parameters(section).a == pytest.approx(0.2121, abs=1e-4)  # Tiu, Table D-6
    with pytest.raises(df.InputError, match="unit"):
        df.solve(section, df.fluids.Newtonian(1), pressure_gradient=1)


@pytest.mark.parametrize(
    "content",
    [
        f"{SQUARE}0,0\n{HOLE}",
        f"{SQUARE}\n{HOLE}",
        f"{HOLE}1,1\n\n{SQUARE}0,0\n",
        f"outline\n{SQUARE}hole\n{HOLE}",
        "x,y,loop\n" + SQUARE.replace("\n", ",1\n") + HOLE.replace("\n", ",2\n"),
    ],
)
def test_holes(write, content):
    assert lengths(df.read_section(write(content))) == {"wall": 16, "hole1": 4}


def test_5000_points(write):
    angles = [k * math.tau / 5000 for k in range(5000)]
    section = df.read_section(
        write("".join(f"{math.cos(a)} {math.sin(a)}\n" for a in angles), "c.dat")
    )
    assert section.area == pytest.approx(2500 * math.sin(math.tau / 5000), rel=1e-12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no points"),
        ("0,0\n2,-1\n4,0\nfoo,bar\n4,4\n2,5\n0,4\n", "break before points.csv, line 5"),
        ("0,0\n1,0\n", "at least 3"),
        ("0,0\n2,2\n2,0\n0,2\n", r"crosses.* at \(1, 1\)"),
        (SQUARE + "2,", "line 5"),
        (SQUARE.replace("4,4", "4,nan"), "line 3"),
        (SQUARE.replace("4,4", "4,4x"), "line 3"),
        (SQUARE.replace("0,0", "O,0"), "line 1"),
        (SQUARE.replace("0,4", "\nO,4"), "line 5"),
        (SQUARE.replace("4,4", "4,4,5"), "line"),
        ("x,y,z\n0,0,0\n1,0,0\n1,1,1\n0,1,0\n", "3-D"),
        ("x (mm),y (in)\n" + SQUARE, "both mm and in"),
        ("x (furlong),y (furlong)\n" + SQUARE, "unknown unit"),
        (SQUARE + "\n1,2\n2,2\n2,1\n1,1\n", "may start a hole"),
    ],
)
def test_bad_lists(write, content, message):
    assert_refused(write(content), message)


def test_bad_files_and_options(write, tmp_path):
    assert_refused(tmp_path / "missing.csv", "cannot read")
    assert_refused(write(SQUARE, "part.dwg"), "cannot read .dwg files")
    assert_refused(write(SQUARE), "--layers does not apply to a point list", layers="a")
    assert_refused(write(SQUARE), "from 0 to 0", region=1)
    assert_refused(write(b"0" * 20_000_001, "huge.svg"), "limit of 20 MB")
    with pytest.raises(df.InputError, match="unit of pressure"):
        df.read_section(write(SQUARE), "psi")


def test_example_files():
    folder = Path(__file__).parents[4] / "meshes"
    assert_measures(df.read_section(folder / "die.dxf"), 736e-6, 0.088 + 0.016 * math.pi)
    assert df.read_section(folder / "finned_channel.csv").area == pytest.approx(336e-6)
    # The egg's area is 4.594 r², as in tables of sewer sections.
    assert df.read_section(folder / "egg_sewer.svg").area == pytest.approx(4.594 * 0.09, rel=1e-4)


def labelled(name, outer, inner):
    hole = "1,2\n2,2\n2,1\n1,1\n"  # in this order, one outline through all the points is sound too
    rows = SQUARE.replace("\n", f",{outer}\n") + hole.replace("\n", f",{inner}\n")
    return f"x,y,{name}\n{rows}"


def test_a_column_of_labels_is_never_passed_over(write):
    assert df.read_section(write(labelled("Hole ID", 0, 1))).area == 15
    assert_refused(write(labelled("part", "outer", "inner")), "call it 'loop'")
    assert df.read_section(write("x,y,z\n" + SQUARE.replace("\n", ",7\n"))).area == 16


def test_loops_close_to_round_off(write):
    angles = [k * math.tau / 6 for k in range(7)]
    rows = "".join(f"{r * math.cos(a)},{r * math.sin(a)}\n" for r in (2, 1) for a in angles)
    assert df.read_section(write(rows)).area == pytest.approx(4.5 * math.sqrt(3))


def test_other_coordinates_are_refused(write):
    assert_refused(write("theta (deg),r (mm)\n0,1\n120,2\n240,1\n"), "is an angle")
    assert_refused(write("x,y,bulge\n0,0,0\n4,0,1\n4,4,0\n"), "line 3 has a bulge")


@pytest.mark.parametrize("heading", ["Station (cm),Elevation (cm)", "Dimensions in cm\nx,y"])
def test_unit_under_other_names(write, heading):
    assert df.read_section(write(f"{heading}\n{SQUARE}")).area == pytest.approx(16e-4)


def test_a_loop_outside_the_outline(write):
    apart = "5,0\n6,0\n6,1\n"
    assert_refused(write(f"{SQUARE}hole\n{apart}"), r"hole at \(5, 0\) lies outside")
    for content in (f"{SQUARE}0,0\n{apart}", f"hole 1\n{SQUARE}0,0\nhole 2\n{apart}"):
        with pytest.warns(df.DuctfemWarning, match="2 parallel passages"):
            assert df.read_section(write(content)).area == 16.5


def test_another_code_page_is_reported(write):
    with pytest.warns(df.DuctfemWarning, match="garbled; save it as UTF-8"):
        assert df.read_section(write(f"Точки\n{SQUARE}".encode("cp1251"))).area == 16
