"""Counts, titles, surfaces and further columns. Each list must equal the polygon it was made of."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from section_checks import assert_refused, lengths

import ductfem as df

DATA = Path(__file__).parents[3] / "data" / "sections"
X = (1 - np.cos(np.linspace(0, math.pi, 9))) / 2
HALF = 0.15 * np.sqrt(X) * (1 - X) + 0.002 * X
UPPER, LOWER = (np.column_stack([X, 0.05 * X * (1 - X) + s * HALF]).round(5) for s in (1, -1))
SELIG = np.concatenate([UPPER[::-1], LOWER[1:]])
SQUARE, HOLE = [(0, 0), (4, 0), (4, 4), (0, 4)], [(1, 2), (2, 2), (2, 1), (1, 1)]


def rows(points, separator=" "):
    return "".join(separator.join(f"{value:.10g}" for value in point) + "\n" for point in points)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "foil.dat"


@pytest.fixture
def read(path):
    def read(text):
        path.write_text(text, encoding="utf-8")
        return df.read_section(path, "m")

    return read


def left_out(section):
    return {each.what for each in section._omissions}


@pytest.mark.parametrize("name", ["lednicer_counts.dat", "two_surfaces.dat", "short_title.dat"])
def test_known_faults(name):
    with (DATA / "expected.csv").open(encoding="utf-8") as file:
        expected = next(row for row in csv.DictReader(file) if row["file"] == name)
    section = df.read_section(DATA / name)
    assert section.area == pytest.approx(float(expected["area"]), rel=1e-5)
    assert section.wetted_perimeter == pytest.approx(2.03561, rel=1e-5)


def test_a_formula_with_no_value_is_refused():
    assert_refused(DATA / "points_formula.xlsx", "cell A4 is a formula with no stored value")


@pytest.mark.parametrize("chord", [1, 100])
@pytest.mark.parametrize("way", [1, -1], ids=["nose", "tail"])
@pytest.mark.parametrize(
    "form",
    [
        "FOIL\n9. 9.\n\n{0}\n{1}",
        "FOIL\n9 9\n{0}{1}",
        "9.0 9.0\n{1}\n{0}",
        "FOIL\n{0}\n{1}",
        "{0}{1}",
        "FOIL\n9\n{0}9\n{1}",
        "FOIL\n18\n{0}{1}",
        "upper\n{0}lower\n{1}",
        "Upper 9\n{0}Lower 9\n{1}",
        "FOIL\n9 upper surface\n{0}9 lower surface\n{1}",
    ],
)
def test_two_surfaces(read, form, way, chord):
    upper, lower = (rows(chord * side[::way]) for side in (UPPER, LOWER))
    section = read(form.format(upper, lower))
    assert section == read(rows(chord * SELIG))
    assert len(section._edges) == 17


@pytest.mark.parametrize(
    "text",
    [
        f"9 8\n\n{rows(UPPER)}\n{rows(LOWER[1:])}",
        f"{rows(UPPER)}{rows(LOWER[1:])}",
        f"{rows(UPPER[:4])}\n{rows(UPPER[4:])}{rows(LOWER)}",
        f"upper\n{rows(UPPER[::-1])}lower\n{rows(LOWER)}",
        f"17\n{rows(SELIG)}",
        f"FOIL\n17.\n\n{rows(SELIG)}",
        f"17 2\n{rows(SELIG)}",
        f"17 points\n{rows(SELIG)}",
        f"x,y\n17\n{rows(SELIG, ',')}",
        f"17,\n{rows(SELIG, ',')}",
        f"FOIL\n-2.0 3.0 -2.5 3.0\n{rows(SELIG)}",
        "9 9\n" + rows(np.insert(np.concatenate([UPPER, LOWER]), 2, 0, axis=1)),
        "x,y,side\n"
        + rows(UPPER, ",").replace("\n", ",u\n")
        + rows(LOWER, ",").replace("\n", ",l\n"),
        rows(np.column_stack([UPPER, LOWER[:, 1]])),
        "x,upper,lower\n" + rows(np.column_stack([UPPER, LOWER[:, 1]]), ","),
        "x/c yl/c yu/c\n" + rows(np.column_stack([LOWER, UPPER[:, 1]])[::-1]),
        "lower,upper,x\n" + rows(np.column_stack([LOWER[:, 1], UPPER[:, ::-1]]), ","),
        "xu,yu,xl,yl\n" + rows(np.column_stack([UPPER, LOWER]), ","),
        rows(np.column_stack([UPPER, LOWER]), "\t"),
        "x,y,x,y\n" + rows(np.column_stack([UPPER[:-1], LOWER[1:]]), ",") + rows(UPPER[-1:], ","),
    ],
)
def test_other_layouts_of_an_aerofoil(read, text):
    assert read(text) == df.shapes.polygon(SELIG)


@pytest.mark.parametrize(
    "title",
    ["XY 12", "E 387", "S 1223", "GOE 398", "FX 63-137", "2412 NACA", "4 digit foil", "0012",
     "2412", "63 215 modified", "20-32C", "NACA 64 A 010", "1.5 inch die", "Düse 3\nRev 2"],
)  # fmt: skip
def test_titles_with_numbers(read, title):
    assert read(f"{title}\n{rows(SELIG)}") == df.shapes.polygon(SELIG)


@pytest.mark.parametrize("title", ["Profile,12", "Die 7", "12 mm die,", "Points,17\nx,y"])
def test_titles_with_numbers_in_a_csv(read, title):
    assert read(f"{title}\n{rows(SELIG, ',')}") == df.shapes.polygon(SELIG)


@pytest.mark.parametrize(
    "text",
    [
        f"4\n{rows(SQUARE)}4\n{rows(HOLE)}",
        f"2\n4\n{rows(SQUARE)}\n4\n{rows(HOLE)}",
        f"4 4\n\n{rows(SQUARE)}\n{rows(HOLE)}",
        f"5 1\n{rows([*SQUARE, SQUARE[0]])}5 0\n{rows([*HOLE, HOLE[0]])}",
        f"loop 1\n{rows([*SQUARE, SQUARE[0]])}loop 2\n{rows(HOLE)}",
        f"1\n{rows(SQUARE)}\n2\n{rows(HOLE)}",
        f"{rows(SQUARE)}999.0 999.0\n{rows(HOLE)}",
    ],
)
def test_counts_part_the_loops(read, text):
    assert lengths(read(text)) == {"wall": 16, "hole1": 4}


@pytest.mark.parametrize(
    "points",
    [
        [(3, 3), (0, 3), (0, 0), (6, 0), (6, 6), (4, 6), (3, 5)],  # 3 + 3 points follow
        [(4, 2), (2, 3), (0, 2), (0, 0), (4, 0)],
        [(3, 0), (0, 0), (0, 1), (1, 1)],
        [(0, 0), (999, 0), (999, 999), (0, 999)],
        [(16, 0), *(16 * SELIG[1:])],
    ],
)
def test_a_vertex_that_looks_like_counts_stays(read, points):
    assert read(rows(points)) == df.shapes.polygon(points)


@pytest.mark.parametrize(
    "text",
    [
        "x,y,id\n0,0,3\n4,0\n4,4\n0,4\n",
        "top and bottom\n0 0 1\n4 0 1\n4 4 1\n0 4 1\n",
        "x,y,u (m/s),pressure\n0,0,0,5\n4,0,1,4\n4,4,2,3\n0,4,1,2\n",
    ],
)
def test_other_columns_make_no_counts_or_surfaces(read, text):
    assert read(text) == df.shapes.polygon(SQUARE)


def test_the_walls_of_a_channel_need_names_if_they_do_not_meet(read, path):
    top, bottom = rows([(0, 2), (5, 3), (10, 2)]), rows([(0, 0), (5, -1), (10, 0)])
    assert read(f"top\n{top}bottom\n{bottom}").area == 30
    assert read("x top bottom\n0 2 0\n5 3 -1\n10 2 0\n").area == 30
    with pytest.warns(df.DuctfemWarning, match="2 parallel passages"):
        assert read(f"first\n{top}second\n{bottom}").area == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"20\n{rows(SELIG)}", "line 1, '20', looks like a count, but 17 points follow"),
        (f"10. 9.\n\n{rows(100 * UPPER)}\n{rows(100 * LOWER)}", "but 18 points follow"),
        (f"Scale: 2.5\n{rows(SELIG)}", "'Scale: 2.5' is not applied"),
        ("x y radius\n" + rows(SELIG).replace("\n", " 0.01\n"), "column 'radius'"),
        (rows(SELIG[:2]) + "see note\n" + rows(SELIG[2:]), "'see note' stands among the points"),
    ],
)
def test_what_may_matter_warns(read, text, message):
    with pytest.warns(df.DuctfemWarning, match=message):
        assert len(read(text)._edges) == 17


def test_loops_that_may_be_apart_warn(read):
    left, right = [(2, 0), (0, 0), (0, 2), (2, 2)], [(9, 2), (11, 2), (11, 0), (9, 0)]
    with pytest.warns(df.DuctfemWarning, match="another starts at foil.dat, line 6"):
        assert read(f"{rows(left)}\n{rows(right)}").area == 22
    labelled = rows([(*p, 1) for p in left] + [(*p, 2) for p in right])
    with pytest.warns(df.DuctfemWarning) as caught:
        read(f"x y part\n{labelled}")
    assert "call the column 'loop'" in str(caught[0].message)


def test_harmless_rows_and_columns_are_listed(read):
    points = "".join(f"{k},{x},{y},P{k},{k % 2}.5\n" for k, (x, y) in enumerate(SQUARE, 7))
    section = read(f"Die 4\n# by hand\n4\nNo.,x,y,name,T (K)\n{points}")
    assert section.area == 16
    columns = {"column 'No.'", "column 'name'", "column 'T (K)'"}
    assert left_out(section) == {"line of text", "comment", "line of counts", *columns}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0\n4,0\n4;4\n2,5\n0,4\n", "line 3 looks like a point"),
        ("(0 0)\n4,0\n4,4\n0,4\n", "line 1 looks like a point"),
        ("0 0\n4 0\n2\n4 4\n0 4\n", "line 3"),
        ("O 0\n4 0\n4 4\n0 4\n", "line 1"),
        ("x,y\nabout 0,0\n4,0\n4,4\n0,4\n", "line 2"),
        ("about 0,0\n4,0\n4,4\n0,4\n", "line 1"),
        ("x y\nzero 0\n4 0\n4 4\n0 4\n", "line 2"),
        ("x,upper,lower\n0,0,0\n1,1,(1)\n2,1,(1)\n3,0,0\n", "line 3"),
        ("x,upper,lower\n0,0,\n1,1,\n2,1,\n3,0,\n", "line 2"),
        ("nan 0\n4 0\n4 4\n0 4\n", "line 1"),
        ("0.5 abc\n4 0\n4 4\n0 4\n", "line 1"),
        ("0 0\n4 0\nfour 4\n0 4\n", "line 3"),
        ("x upper lower\n0 0 0\n1 1\n2 1 -1\n3 0 0\n", "line 3"),
    ],
)
def test_a_damaged_point_is_refused(path, text, message):
    path.write_text(text, encoding="utf-8")
    assert_refused(path, message)


def test_points_on_several_sheets_warn(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for sheet, points in ((book.active, SQUARE), (book.create_sheet("Core"), HOLE)):
        for point in [*points, points[0]]:
            sheet.append(point)
    book.save(tmp_path / "two.xlsx")
    with pytest.warns(df.DuctfemWarning, match="'Sheet' and 'Core' are taken as one section"):
        assert df.read_section(tmp_path / "two.xlsx").area == 15
