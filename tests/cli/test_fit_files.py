"""The files in data/tables, each made from the law whose parameters are expected here."""

import re
import shlex
from pathlib import Path

import pytest
from command_line import row, run, run_json

TABLES = Path(__file__).parents[1] / "data" / "tables"
HB = "herschel-bulkley"


def hb(yield_stress=10, consistency=2, n=0.5):
    return {"yield_stress": yield_stress, "consistency": consistency, "n": n}


def fit(words):
    name, _, options = words.partition(" ")
    return f"fit {shlex.quote(str(TABLES / name))} {options}"


@pytest.mark.parametrize(
    ("words", "model", "expected"),
    [
        ("steps_in_a_column.csv", HB, hb()),
        ("steps_in_a_column.csv --test 'flow curve'", HB, hb()),
        ("up_down_loop.csv --test up", HB, hb(13)),
        ("up_down_loop.csv --test down", HB, hb()),
        ("unit_in_preamble.txt", HB, hb()),
        ("trios_export.xls", HB, hb()),
        ("other_sheet.xlsx", HB, hb()),
        ("other_sheet.xlsx --sheet 'flow curve'", HB, hb()),
        ("french_header.csv", HB, hb()),
        ("names_over_pairs.csv --test B", HB, hb(5, 1)),
        ("rheoplus_intervals.txt --test 'Gel B 2'", HB, hb(20, 4)),
        ("apparent_rate3.csv", "power-law", {"consistency": 5000, "n": 0.35}),
        (
            "brookfield.csv --spindle-factor 0.5",
            "power-law",
            {"consistency": 8 * 0.5**0.6, "n": 0.4},
        ),
    ],
)
def test_files_with_five_digits(words, model, expected):
    status, _, err = run(fit(f"{words} --model {model}"))
    assert (status, err) == (0, "")
    assert run_json(fit(f"{words} --model {model}"))["parameters"] == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("two_label_columns.csv --test A,up", hb(6, 0.4, 0.6)),
        ("two_label_columns.csv --test A --test down", hb(4.5, 0.4, 0.6)),
        ("two_label_columns.csv --test 'B up'", hb(9, 0.6, 0.6)),
        ("two_label_columns.csv --test 4", hb(6.75, 0.6, 0.6)),
        ("fann_by_sample.csv --test base", hb(4.5, 0.4, 0.6)),
        ("fann_by_sample.csv --test polymer", hb(6, 0.4, 0.6)),
    ],
)
def test_dials_read_to_a_tenth_of_a_degree(words, expected):
    assert run_json(fit(f"{words} --model {HB}"))["parameters"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("test", "expected"), [("0.8", hb()), ("0.7", hb(5, 1))])
def test_pairs_with_no_header(test, expected):
    found = run_json(fit(f"xy_pairs.csv --test {test} --model {HB}"))
    assert found["parameters"] == pytest.approx(expected, rel=1e-3)


def test_a_frequency_sweep_by_the_cox_merz_rule():
    found = run_json(fit("freq_sweep.csv --cox-merz --model cross"))["parameters"]
    plateau, infinite, time, m = found.values()
    assert (plateau, time, m) == pytest.approx((1000, 0.5, 0.7), rel=1e-3) and infinite < 0.01


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("complex_viscosity.csv", "no flow curve.*oscillatory"),
        ("complex_viscosity.csv --cox-merz", "no flow curve.*oscillatory"),
        ("complex_viscosity.csv --columns stress=1,viscosity=4", "no flow curve.*oscillatory"),
        ("strain_nounit.csv", "no flow curve.*start-up"),
        ("freq_sweep.csv", "give --cox-merz"),
        ("one_rate.csv", "one rate fixes no model"),
        ("steps_in_a_column.csv --test pre", "one rate fixes no model"),
        ("brookfield.csv", "--spindle-factor"),
        ("up_down_loop.csv", "holds 2 tests"),
        ("two_label_columns.csv --test A", "2 tests match 'A' .1 'A up', 2 'A down'"),
        ("other_sheet.xlsx --sheet 2", "each at one rate"),
    ],
)
def test_refusals(words, cause):
    status, out, err = run(fit(words))
    assert (status, out) == (2, "") and re.search(cause, err)


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("steps_in_a_column.csv", ["Pre Shear", "Flow Curve"]),
        ("two_label_columns.csv", ["A up", "A down", "B up", "B down"]),
        ("rheoplus_intervals.txt", ["Gel A (1)", "Gel A (2)", "Gel B (1)", "Gel B (2)"]),
        ("names_over_pairs.csv", ["Sample A", "Sample B"]),
        ("fann_by_sample.csv", ["Base mud", "Mud + 1% polymer"]),
    ],
)
def test_the_list_has_the_right_names(name, names):
    assert [test["name"] for test in run_json(fit(f"{name} --list"))["tests"]] == names


def test_what_was_not_fitted_is_told():
    assert row(run(fit("steps_in_a_column.csv --list")).out, "1").split()[2:4] == ["one", "rate"]
    assert "one rate (1)" in row(run(fit(f"steps_in_a_column.csv --model {HB}")).out, "passed over")
