"""The sheets of an xlsx or xls workbook as rows of cells, as a spreadsheet shows them."""

from __future__ import annotations

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from ductfem.basics.checks import unknown_name
from ductfem.errors import InputError
from ductfem.tables.cells import Percentage, StoredNumber, UnsavedFormula, split_unit
from ductfem.tables.rows import MAX_CELLS, MAX_ROWS, Row, sheet_row, too_large

MAX_UNPACKED_BYTES = 40_000_000
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SIGNED_BY_XLWT = b"\x5c\x00\x70\x00None "
# In a number format, these are printed as they stand: 0"%" does not multiply by a hundred.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_SUFFIX = re.compile(r'[0#]((?:"[^"]*"|\\.| )+)$')

# Rows and columns count from 0. Only cells that hold something are kept, wherever they are.
_Cells = dict[int, dict[int, str]]
_Merge = tuple[range, range]


@dataclass(frozen=True)
class _Sheet:
    name: str
    visible: bool
    read: Callable[[], tuple[_Cells, list[_Merge]]]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_XLSX, _XLS))


def workbook_rows(data: bytes, name: str, sheet: str | int | None) -> list[Row]:
    """The rows of one sheet, or of all visible ones. Formulas give their stored values."""
    rows: list[Row] = []
    count = 0
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, not values
            sheets = _xlsx_sheets(data, name) if data.startswith(_XLSX) else _xls_sheets(data)
            for each in _chosen(sheets, sheet):
                for row in _rows(each, name):
                    if (count := count + len(row.cells)) > MAX_CELLS or len(rows) >= MAX_ROWS:
                        raise too_large(name)
                    rows.append(row)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in many ways inside either library
        raise InputError(
            f"{name} is damaged, encrypted or not an Excel workbook; save it as xlsx or CSV"
        ) from error
    return rows


def _chosen(sheets: list[_Sheet], choice: str | int | None) -> list[_Sheet]:
    visible = [sheet for sheet in sheets if sheet.visible]
    if choice is None:
        return visible
    wanted = str(choice).strip().casefold()
    named = [sheet for sheet in sheets if sheet.name.strip().casefold() == wanted]
    numbered = [sheet for k, sheet in enumerate(visible, start=1) if str(k) == wanted]
    if not (found := named or numbered):
        raise unknown_name("sheet", choice, [sheet.name for sheet in sheets])
    return found[:1]


def _rows(sheet: _Sheet, name: str) -> Iterator[Row]:
    cells, merges = sheet.read()
    _fill_merged(cells, merges, name)
    for number in sorted(cells):
        if number and number - 1 not in cells:  # one blank row stands for any number of them
            yield Row(number, (), sheet=sheet.name)
        filled = cells[number]
        yield sheet_row(number + 1, [filled.get(k, "") for k in range(max(filled) + 1)], sheet.name)


def _fill_merged(cells: _Cells, merges: list[_Merge], name: str) -> None:
    """A merged cell counts in each of its rows, and a value in each column that it lies under.

    A title or a name merged across columns stays one cell.
    """
    in_use, count = set(cells), 0
    for rows, columns in sorted(merges, key=lambda merge: merge[0].start):
        if not (cell := cells.get(rows.start, {}).get(columns.start)):
            continue
        above = cells.get(rows.start - 1, {})
        if not (split_unit(cell) and all(k in above for k in columns)):
            columns = columns[:1]
        if (count := count + len(rows) * len(columns)) > 2 * MAX_CELLS:
            raise too_large(name)
        for row in in_use.intersection(rows):
            cells[row] |= dict.fromkeys(columns, cell)


def _cell(value: object, number_format: str = "") -> str:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return " ".join(str("" if value is None else value).split())
    is_percent = "%" in number_format and "%" in _LITERALS.sub("", number_format)
    cell = Percentage(value) if is_percent else StoredNumber(value)
    if suffix := _SUFFIX.search(number_format.partition(";")[0]):
        cell.shown_unit = re.sub(r'["\\]', "", suffix[1]).strip()
    return cell


def _xlsx_sheets(data: bytes, name: str) -> list[_Sheet]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_large(name)
        settings = [archive.read(n) for n in archive.namelist() if n.endswith("/workbook.xml")]
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to work them out.
    uncalculated = any(re.search(rb'fullCalcOnLoad="(?:1|true)"', text) for text in settings)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    return [
        _Sheet(s.title, s.sheet_state == "visible", partial(_xlsx_cells, s, uncalculated))
        for s in book.worksheets
    ]


def _xlsx_cells(sheet: Any, uncalculated: bool) -> tuple[_Cells, list[_Merge]]:
    """Through openpyxl's own parser: its sheets hide either the formulas or their values, and
    make a cell for every place up to the farthest one that has a format."""
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            if element.find(FORMULA_TAG) is not None:
                stored = element.findtext(VALUE_TAG)
                is_empty_text = stored == "" and element.get("t") == "str"
                if not (stored or is_empty_text) or (uncalculated and stored == "0"):
                    cell["value"] = UnsavedFormula(cell["row"] - 1, cell["column"] - 1)
            return cell

    book = sheet.parent
    dates = book.epoch, book._date_formats, book._timedelta_formats
    cells: _Cells = {}
    with sheet._get_source() as source:
        parser = Parser(source, sheet._shared_strings, True, *dates)
        for each in (each for _, row in parser.parse() for each in row):
            if not isinstance(cell := each["value"], UnsavedFormula):
                has_format = each["style_id"] and cell is not None
                cell = _cell(cell, ReadOnlyCell(sheet, **each).number_format if has_format else "")
            if cell:
                cells.setdefault(each["row"] - 1, {})[each["column"] - 1] = cell
    merged = parser.merged_cells.mergeCell if parser.merged_cells else ()
    return cells, [
        (range(m.min_row - 1, m.max_row), range(m.min_col - 1, m.max_col)) for m in merged
    ]


def _xls_sheets(data: bytes) -> list[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    uncalculated = _SIGNED_BY_XLWT in data  # which stores an empty text for every formula
    return [
        _Sheet(s.name, not s.visibility, partial(_xls_cells, s, uncalculated))
        for s in book.sheets()
    ]


def _xls_cells(sheet: Any, uncalculated: bool) -> tuple[_Cells, list[_Merge]]:
    cells: _Cells = {}
    for row in range(sheet.nrows):
        for column in range(sheet.row_len(row)):
            if cell := _xls_cell(sheet, row, column, uncalculated):
                cells.setdefault(row, {})[column] = cell
    return cells, [(range(*merge[:2]), range(*merge[2:])) for merge in sheet.merged_cells]


def _xls_cell(sheet: Any, row: int, column: int, uncalculated: bool) -> str:
    import xlrd

    book, kind, value = sheet.book, sheet.cell_type(row, column), sheet.cell_value(row, column)
    if kind == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#N/A"))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return str(bool(value))
    if kind == xlrd.XL_CELL_DATE:
        try:
            return str(xlrd.xldate_as_datetime(value, book.datemode))
        except (OverflowError, ValueError):
            return "#VALUE!"
    if kind == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[sheet.cell_xf_index(row, column)].format_key)
        whole = value.is_integer() and abs(value) < 1e15  # so that sample 1 is not called 1.0
        return _cell(int(value) if whole else value, (style and style.format_str) or "")
    if kind == xlrd.XL_CELL_TEXT and not value and uncalculated:
        return UnsavedFormula(row, column)
    return _cell(value)
