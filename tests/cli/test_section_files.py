"""What the commands say of a section's file."""

import math
from pathlib import Path

import openpyxl
import pytest
import shapely
from command_line import row, run, run_json

import ductfem as df
from ductfem.readers.sections.ledger import Ledger

SECTIONS = Path(__file__).parents[1] / "data" / "sections"


def test_a_thing_that_no_reader_settles_is_reported():
    ledger = Ledger()
    ledger.enter("LINE").use()
    ledger.enter("TEXT").pass_over("it is text")
    for _ in range(2):
        ledger.enter("GIZMO")
    with pytest.warns(
        df.DuctfemWarning, match=r"a.dxf: left out GIZMO \(2 times\).*not know"
    ) as told:
        ledger.warn("a.dxf")
    assert len(told) == 1
    assert [each.what for each in ledger.omissions()] == ["GIZMO", "TEXT"]


def test_show_lists_what_was_left_out_and_draws_it():
    path = SECTIONS / "stray_line.dxf"
    assert "(0, 14) to (20, 14)" in row(run(f"show '{path}'").out, "open curve")
    with pytest.warns(df.DuctfemWarning, match="open curve"):
        ax = df.plotting.outline(df.read_section(path))
    (stray,) = ax.collections[0].get_segments()
    assert stray.ravel() == pytest.approx([0, 14, 20, 14])
    assert ax.get_ylim()[1] > 14


def test_a_pictures_resolution_stands_beside_a_and_b():
    out = run(f"params '{SECTIONS / 'mask.png'}'").out
    assert "beyond the solver's error" in row(out, "outline")


def test_the_sheet_of_a_point_list_and_of_a_sweeps_cases_can_be_picked(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "small": [("x", "y"), (0, 0), (1, 0), (0, 1)],
        "large": [("x", "y"), (0, 0), (4, 0), (0, 3)],
        "cases": [("label", "radius"), ("feed", 2)],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for cells in rows:
            sheet.append(cells)
    book.save(path := tmp_path / "ducts.xlsx")
    assert run_json(f"show '{path}' --layers large")["area"] == 6
    out = run(f"sweep circle --cases '{path}' --sheet cases --workers 1").out
    cells = dict(zip(*(line.split(",") for line in out.splitlines()), strict=True))
    assert float(cells["area"]) == pytest.approx(4 * math.pi)


def test_a_finely_divided_circle_is_no_staircase():
    circle = shapely.Point(0, 0).buffer(1, quad_segs=12_500)
    assert df.to_section(circle).area == pytest.approx(math.pi)  # and a warning would be an error
