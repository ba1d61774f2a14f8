import math
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from crashing_shape import pipe_or_crash
from threadpoolctl import threadpool_info, threadpool_limits

import ductfem as df

WATER = df.fluids.Newtonian(1)
GRID = {"radius": [1, 2], "n": np.array([0.5, 1]), "consistency": 1, "pressure_gradient": 2}
CRASH = {"radius": [1, 13, 2, 3], "pressure_gradient": 8}


@pytest.fixture(scope="module")
def here():
    with ThreadPoolExecutor(1) as executor:
        yield executor


def test_rows_match_the_power_law_pipe(here):
    table = pd.DataFrame(
        df.sweep(df.shapes.circle, df.fluids.PowerLaw, parameters=GRID, executor=here)
    )
    assert table[["case", "radius", "n"]].to_numpy().tolist() == [
        [1, 1, 0.5],
        [2, 1, 1],
        [3, 2, 0.5],
        [4, 2, 1],
    ]
    exact = math.pi * table.n / (3 * table.n + 1) * table.radius ** (3 + 1 / table.n)
    assert table.flow_rate.tolist() == pytest.approx(exact.tolist(), rel=1e-4)
    assert set(table.status) == {"ok"}


SHARED = {
    "yield_stress": [0, 0.5, 1.8, 3],
    "viscosity": 1,
    "pressure_gradient": [4, 5, 6, 7, 8, 9, 10, 11],
}


def test_a_sweep_without_fields_solves_only_what_a_surrogate_cannot_answer(here, monkeypatch):
    solved = []
    counted = lambda *given, **options: solved.append(given) or df.solve(*given, **options)  # noqa: E731
    monkeypatch.setattr("ductfem.studies.sweeps.plan.solve", counted)
    options = {"fields": False, "compare": True, "rtol": 1e-3, "executor": here}
    table = pd.DataFrame(
        df.sweep(df.shapes.circle(1), df.fluids.Bingham, parameters=SHARED, **options)
    )
    plug = np.minimum(2 * table.yield_stress / table.pressure_gradient, 1)
    exact = math.pi * table.pressure_gradient / 8 * (1 - 4 / 3 * plug + plug**4 / 3) * (plug < 1)
    assert (abs(table.flow_rate - exact) <= table.error * exact).all()
    assert table.mean_wall_stress.tolist() == pytest.approx((table.pressure_gradient / 2).tolist())
    assert table.kozicki_error[plug < 1].abs().max() < 2e-3
    assert not {"max_velocity", "plug_fraction"} & set(table)
    assert 0 < len(solved) < len(table) / 2


def test_rows_from_a_surrogate_depend_on_neither_order_nor_workers_nor_resuming(here, tmp_path):
    def run(name, **where):
        pipe, options = df.shapes.circle(1), {"fields": False, "rtol": 1e-3, **where}
        df.sweep(pipe, df.fluids.Bingham, parameters=SHARED, output=tmp_path / name, **options)
        return (tmp_path / name).read_bytes()

    whole = run("whole.csv", executor=here)
    header, *rows = whole.splitlines(keepends=True)
    (tmp_path / "resumed.csv").write_bytes(b"".join([header, *rows[::3]]))
    assert run("resumed.csv", workers=2) == whole
    with pytest.raises(df.InputError, match="a different sweep"):
        run("whole.csv", executor=here, fields=True)


def check_only_the_crash_failed(rows):
    assert [row["status"] for row in rows] == ["ok", "failed", "ok", "ok"]
    assert "died" in rows[1]["reason"]
    assert math.isnan(rows[1]["flow_rate"])
    assert rows[3]["flow_rate"] == pytest.approx(81 * math.pi, rel=1e-4)


def test_a_crashed_worker_is_one_row():
    check_only_the_crash_failed(df.sweep(pipe_or_crash, WATER, parameters=CRASH, workers=1))


def test_a_crash_that_breaks_the_users_pool_is_one_row():
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.warns(df.DuctfemWarning, match="broke the executor"):
        check_only_the_crash_failed(df.sweep(pipe_or_crash, WATER, parameters=CRASH, executor=pool))


def test_cases_run_on_one_blas_thread_and_the_limit_is_restored(here):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if "scipy" in pool["filepath"]}

    def report():
        raise df.InputError(f"{threads()}")

    df.sweep(report, executor=here)  # loads every BLAS that a case uses
    with threadpool_limits(min(2, os.cpu_count())):
        before = threads()
        assert df.sweep(report, executor=here)[0]["reason"] == "{1}"
        assert threads() == before


def test_failed_cases_say_why_and_give_no_number(here):
    rows = df.sweep(
        df.shapes.l_shape, parameters={"width": [-1, 2]}, max_unknowns=20, executor=here
    )
    assert "positive" in rows[0]["reason"]
    assert "unknowns" in rows[1]["reason"]
    assert all(math.isnan(row["a"]) for row in rows)


def test_cases_from_pandas_with_a_fluid_of_their_own_and_kozickis_error(here):
    cases = pd.DataFrame(
        [
            {"label": "water", "fluid": WATER},
            {"label": "gel", "fluid": df.fluids.PowerLaw(1, 0.9), "n": 0.5},
        ]
    )
    water, gel = df.sweep(
        df.shapes.rectangle(2, 2),
        parameters={"pressure_gradient": 2},
        cases=cases,
        compare=True,
        executor=here,
    )
    assert water["kozicki_error"] == pytest.approx(0, abs=2e-4)
    # a and b from the series, and Q from NGSolve 6.2.
    expected = 0.5 / (0.2120906 + 0.5 * 0.6771017) / 0.977564113 - 1
    assert (gel["label"], gel["n"]) == ("gel", 0.5)
    assert gel["kozicki_error"] == pytest.approx(expected, abs=2e-4)


def test_an_input_never_shares_a_column_with_a_result(here):
    def ellipse(a, b):
        return df.shapes.ellipse(a, b)

    (row,) = df.sweep(ellipse, parameters={"a": 3, "b": 3}, executor=here)
    assert (row["section.a"], row["a"]) == (3, pytest.approx(0.25))


@pytest.mark.parametrize(
    ("section", "parameters", "message"),
    [
        (df.shapes.circle, {"radus": 1, "flow_rate": 1}, "did you mean 'radius'"),
        (df.shapes.circle, {"flow_rate": 1}, "needs radius"),
        (df.shapes.circle, {"radius": 1}, "exactly one"),
        (df.shapes.circle, {"radius": [], "flow_rate": 1}, "no values"),
        (df.shapes.circle, {"radius": range(1000), "flow_rate": range(1000)}, "1,000,000 cases"),
        (lambda viscosity: None, {"viscosity": 1, "flow_rate": 1}, "ambiguous"),
        ("circle", {"flow_rate": 1}, "is a str"),
    ],
)
def test_a_wrong_plan_is_refused_before_any_solve(section, parameters, message):
    with pytest.raises(df.InputError, match=message):
        df.sweep(section, WATER, parameters=parameters)


def test_a_case_beyond_the_measured_shear_rates_carries_its_warning(here):
    fluid = df.fluids.Newtonian(1, measured_range=(1, 10))
    parameters = {"pressure_gradient": [8, 80]}
    inside, beyond = df.sweep(df.shapes.circle(1), fluid, parameters=parameters, executor=here)
    assert inside["warning"] == ""
    assert "4 times the highest" in beyond["warning"]


def test_a_function_that_belongs_to_no_module_can_be_swept(here):
    pipe = eval("lambda radius: circle(radius)", {"circle": df.shapes.circle})
    assert pipe.__module__ is None
    (row,) = df.sweep(pipe, parameters={"radius": 1}, executor=here)
    assert row["a"] == pytest.approx(0.25)  # Poiseuille


def test_the_cheeger_formula_flows_where_kozickis_has_stopped(here):
    square, mud = df.shapes.rectangle(2, 2), df.fluids.Bingham(1, 1)
    drive = {"pressure_gradient": [1, 2]}
    rest, flow = df.sweep(square, mud, parameters=drive, compare=True, rtol=1e-2, executor=here)
    # Kawohl and Lachand-Robert: h = (2 + √π)/2, where P/A = 2.
    assert flow["cheeger_ratio"] == pytest.approx(4 / (2 + math.sqrt(math.pi)), rel=1e-3)
    assert (rest["cheeger_mean_velocity"], rest["cheeger_error"]) == (0, 0)
    assert flow["kozicki_error"] == -1
    # Q = 0.00815, from data/yield_stress.csv.
    assert 4 * flow["cheeger_mean_velocity"] == pytest.approx(0.00815, rel=0.1)
    assert flow["cheeger_error"] == flow["cheeger_mean_velocity"] / flow["mean_velocity"] - 1


def test_a_section_that_no_exponent_fits_keeps_its_other_results(here):
    rods, drive = df.shapes.rod_array(10), {"pressure_gradient": 1}
    (row,) = df.sweep(rods, WATER, parameters=drive, compare=True, executor=here)
    assert (row["status"], row["kozicki_error"]) == ("ok", pytest.approx(0, abs=2e-4))
    assert math.isnan(row["cheeger_mean_velocity"])
    assert "no exponent fits" in row["warning"]
