"""Expected values are the files' own numbers, converted by the definitions of their units."""

import pickle

import openpyxl
import pytest
from pytest import approx

import ductfem as df

HEAD = "time (ms),flow rate (mL/s)\n"
ROWS = "0,1.5\n100,12.25\n250,-3\n"


@pytest.fixture
def read(tmp_path):
    def read(text, *arguments, encoding="utf-8", **options):
        (tmp_path / "wave.csv").write_text(text, encoding=encoding)
        return df.read_waveform(tmp_path / "wave.csv", *arguments, **options)

    return read


def assert_is_the_pulse(found):
    times, values = found
    assert found.quantity == "flow_rate"
    assert times == approx([0, 0.1, 0.25])
    assert values * 1e6 == approx([1.5, 12.25, -3])


@pytest.mark.parametrize(
    "text",
    [
        HEAD + ROWS,
        "t/ms,Q(t) [mL/s]\n" + ROWS,
        "time_ms,flow_rate_mL_s\n" + ROWS,
        "Time in ms,Flow in mL/s\n" + ROWS,
        "Carotid, scan 2\n\ntime,flow\nms,mL/s\n" + ROWS,
        "# " + HEAD + ROWS,
        HEAD + "0,1.5\n100,12.25\n" + HEAD + "250,-3\n",
        "Zeit [ms];Durchfluss [mL/s]\n0;1,5\n100;12,25\n250;-3\n",
        "time (ms) flow rate (mL/s)\n" + ROWS.replace(",", " "),
        "Q (mL/s),T (degC),V (mL),t (ms)\n1.5,20,1,0\n12.25,21,2,100\n-3,22,3,250\n",
    ],
)
def test_headers_and_layouts(read, text):
    assert_is_the_pulse(read(text))


def test_capitals_give_the_same_with_a_warning(read):
    with pytest.warns(df.DuctfemWarning, match="read as millilitres"):
        assert_is_the_pulse(read(HEAD.upper() + ROWS))


def test_utf_16_and_a_pickle(read):
    assert_is_the_pulse(pickle.loads(pickle.dumps(read(HEAD + ROWS, encoding="utf-16"))))


def test_a_sheet_is_chosen(tmp_path):
    book = openpyxl.Workbook()
    for sheet, last in [(book.active, 7), (book.create_sheet("after"), -3)]:
        for row in [HEAD.strip().split(","), (0, 1.5), (100, 12.25), (250, last)]:
            sheet.append(row)
    book.save(path := tmp_path / "scans.xlsx")
    with pytest.raises(df.InputError, match="several sheets"):
        df.read_waveform(path)
    assert_is_the_pulse(df.read_waveform(path, sheet="after"))


def test_the_quantity_or_the_column_chooses(read):
    text = "t (s),Δp (kPa),U (mm/s),probe (L/min)\n0,1,5,60\n1,3,7,120\n"
    drop = read(text, "pressure_drop", length=4)
    assert (drop.quantity, drop.values) == ("pressure_gradient", approx([250, 750]))
    assert read(text, "mean_velocity").values == approx([0.005, 0.007])
    for column in ("Probe", "4"):
        found = read(text, column=column)
        assert (found.quantity, found.values) == ("flow_rate", approx([0.001, 0.002]))


def test_a_column_with_no_unit_is_si_with_a_warning(read):
    with pytest.warns(df.DuctfemWarning, match="'flow rate': it has no unit, so is read in m3/s"):
        assert read("time (s),flow rate\n" + ROWS).values == approx([1.5, 12.25, -3])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEAD + "0,1\n100,2\n100,3\n", {}, "line 4: the time is 0.1 s, after 0.1 s"),
        (HEAD + "0,1\n100,nan\n200,3\n", {}, "line 3: column 2 has no finite number"),
        (HEAD + "0,1\n100,1e999\n200,3\n", {}, "line 3: '1e999' is not a number"),
        (HEAD + "0,1\n", {}, "only one time"),
        (HEAD + ROWS + "second beat\n300,1\n400,2\n", {}, "line 6: more numbers follow"),
        (ROWS, {}, "no column of times"),
        (HEAD + ROWS, {"quantity": "pressure_gradient"}, "pass it as a flow rate"),
        (HEAD + ROWS, {"quantity": "mean_velocity", "column": "2"}, "is a flow rate, not a mean"),
        (HEAD + ROWS, {"quantity": "speed"}, "unknown quantity"),
        (HEAD + ROWS, {"length": 2}, "leave out the length"),
        (HEAD + "s,mL/s\n" + ROWS, {}, "keep one unit"),
        ("time (s),dp (bar)\n" + ROWS, {}, "give the length"),
        ("time (s),dp/dz (Pa/m)\n" + ROWS, {}, "choose the column"),
        ("time (s),flow rate (kg/s)\n" + ROWS, {}, "mass flow rate, not of flow rate"),
        ("t (s),Q (L/s),U (m/s)\n0,1,2\n1,2,3\n", {}, "could be meant"),
    ],
)
def test_bad_files(read, text, options, message):
    with pytest.raises(df.InputError, match=message):
        read(text, **options)
