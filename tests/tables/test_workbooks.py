"""A workbook's cells are read as a spreadsheet shows them."""

import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font

from ductfem.errors import InputError
from ductfem.tables.cells import Percentage
from ductfem.tables.table import read_table

TABLES = Path(__file__).parents[1] / "data" / "tables"
POINTS = [["x", "y"], [0, 0], [4, 0], [4, 3]]


@pytest.fixture
def saved(tmp_path):
    def save(rows, change=lambda sheet: None, replace=(b"", b"")):
        book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(path)
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, data in members.items():
                archive.writestr(
                    name,
                    data.replace(b"<v/>", b"<v />").replace(b"<v></v>", b"<v />").replace(*replace),
                )
        return path

    return save


def numbers(table, columns=None):
    return [row for block in table.blocks() for row in table.numbers(block, columns)]


@pytest.mark.parametrize(
    "stored", [b"<v />", b"", b"<v>0</v>"], ids=["openpyxl", "none", "xlsxwriter"]
)
@pytest.mark.parametrize("line", [2, 3, 4])
def test_a_formula_with_no_stored_value_is_refused_where_it_is_used(saved, stored, line):
    rows = [[*row] for row in POINTS]
    rows[line - 1][1] = "=1+1"
    table = read_table(saved(rows, replace=(b"<v />", stored)))
    with pytest.raises(InputError, match=f"cell B{line} is a formula with no stored value"):
        numbers(table)
    assert numbers(table, [0]) == [[0], [4], [4]]


def test_a_formula_gives_its_stored_value(saved):
    path = saved([*POINTS, [0, "=1+2"]], replace=(b"<v />", b"<v>3</v>"))
    assert numbers(read_table(path))[-1] == [0, 3]
    path = saved([*POINTS, ['=""']], replace=(b'<c r="A5">', b'<c r="A5" t="str">'))
    assert numbers(read_table(path)) == POINTS[1:]


def test_merged_cells(saved):
    def merge(sheet):
        for cells in ("A1:C1", "A2:A3", "B4:B5", "B6:C6", "A4:A1048576"):
            sheet.merge_cells(cells.replace("1048576", "6"))

    rows = [
        ["Title"],
        ["label", "w", "h"],
        [None, "mm", "in"],
        ["a", 1, 2],
        [None, None, 3],
        [None, 5],
    ]
    table = read_table(saved(rows, merge, replace=(b"A4:A6", b"A4:A1048576")))
    assert [list(cells.values()) for _, cells in table.records()] == [
        ["a", "1", "2"],
        ["a", "1", "3"],
        ["a", "5", "5"],
    ]
    assert list(table.records()[0][1]) == ["label", "w (mm)", "h (in)"]


def test_a_far_off_formatted_cell_adds_nothing(saved):
    def decorate(sheet):
        for row in (*range(1, 200), 1048576):
            sheet.cell(row, 16384).font = Font(bold=True)

    table = read_table(saved(POINTS, decorate))
    assert [len(row.cells) for row in table.rows] == [2, 2, 2, 2]


@pytest.mark.parametrize("error", ["#DIV/0!", "#NAME?", "#N/A", "#WERT!", "#¡VALOR!", "#NV"])
@pytest.mark.parametrize("line", [2, 3, 4])
def test_a_row_of_failed_formulas_is_neither_a_comment_nor_a_title(saved, tmp_path, error, line):
    rows = [*POINTS[: line - 1], [error, error], *POINTS[line:]]
    text = tmp_path / "t.csv"
    text.write_text("".join(f"{x},{y}\n" for x, y in rows), "utf-8")
    for path in (saved(rows), text):
        with pytest.raises(InputError, match=f" {line}: column 1 has no finite number"):
            numbers(read_table(path))


def test_an_xls_file():
    table = read_table(TABLES / "cell_kinds.xls")
    (row, first), (_, second) = table.records()
    assert (first["label"], first["radius"], second["radius"]) == ("1", "10", "10")
    assert (first["slope"], second["slope"], first["failed"]) == ("0.02", "2.5", "#DIV/0!")
    assert [isinstance(cells["slope"], Percentage) for cells in (first, second)] == [True, False]
    assert len(table.rows) == 3
    with pytest.raises(InputError, match="cell D2 is a formula"):
        table.number(row, 3)


def test_a_sheet_is_chosen_by_name_or_number(tmp_path):
    assert numbers(read_table(TABLES / "cell_kinds.xls", sheet="OLD")) == [[7, 8]]  # a hidden one
    table = read_table(TABLES / "other_sheet.xlsx", sheet=2)
    assert {row.sheet for row in table.rows} == {"Step tests"}
    with pytest.raises(InputError, match=r"unknown sheet 'step test'.*Step tests"):
        read_table(TABLES / "other_sheet.xlsx", sheet="step test")
    with pytest.raises(InputError, match="has no sheets"):
        read_table(TABLES / "one_rate.csv", sheet="A")
