"""Tables of cases as spreadsheets save them. The right values are typed in the files."""

import csv
from pathlib import Path

import openpyxl
import pytest
from command_line import run

TABLES = Path(__file__).parents[1] / "data" / "tables"


def sweep(path, options=""):
    words = "sweep circle:radius=5mm --fluid newtonian:viscosity=1 --workers 1 --rtol 1e-2"
    return run(f"{words} --cases '{path}' {options}")


def column(result, name):
    assert result.status == 0, result.err
    return [float(row[name]) for row in csv.DictReader(result.out.splitlines())]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_formula_with_no_stored_value():
    status, _, err = sweep(TABLES / "cases_formula.xlsx")
    assert status == 2 and "cell B3 is a formula with no stored value" in err


def test_a_merged_cell():
    assert column(sweep(TABLES / "cases_merged.xlsx"), "radius") == [0.01, 0.01]


def test_a_cell_shown_as_percent():
    assert column(sweep(TABLES / "cases_percent.xlsx", "--density 1000"), "slope") == [0.02]


def test_a_row_of_units():
    result = sweep(TABLES / "cases_units_row.csv")
    assert column(result, "radius") == pytest.approx([0.012, 0.02])
    assert column(result, "flow_rate") == pytest.approx([3 / 60000, 2 / 60000])


def test_a_failed_formula(tmp_path):
    path = workbook(tmp_path / "c.xlsx", cases=[["radius", "flow rate"], ["#NAME?", 1], [1, 1]])
    assert "row 2: radius is #NAME?" in sweep(path).err


def test_unrelated_sheets_are_passed_over(tmp_path):
    cases, prices = [["radius (mm)", "flow rate"], [7, 1e-6]], [["item", "price"], ["pipe", 3]]
    assert column(sweep(workbook(tmp_path / "c.xlsx", a=prices, b=cases)), "radius") == [0.007]
    assert "several sheets" in sweep(workbook(tmp_path / "c.xlsx", a=cases, b=cases)).err


def test_a_unit_in_a_cell_s_format(tmp_path):
    path = workbook(tmp_path / "cases.xlsx", cases=[["radius", "flow rate (L/min)"], [12, 3]])
    book = openpyxl.load_workbook(path)
    book["cases"]["A2"].number_format = '0.0" mm"'
    book.save(path)
    assert column(sweep(path), "radius") == [0.012]


def test_a_row_of_units_over_the_names(tmp_path):
    rows = [[None, "mm", "L/min"], ["label", "radius", "flow rate"], ["feed", 12, 3]]
    assert column(sweep(workbook(tmp_path / "cases.xlsx", cases=rows)), "radius") == [0.012]


@pytest.mark.parametrize(("title", "warns"), [("All sizes in mm", True), ("Pipes in use", False)])
def test_a_unit_in_a_title_is_told(tmp_path, title, warns):
    rows = [[title], ["radius", "flow rate (L/min)"], [12, 3]]
    result = sweep(workbook(tmp_path / "cases.xlsx", cases=rows))
    assert column(result, "radius") == [12]
    assert ("a title speaks of mm" in result.err) == warns
