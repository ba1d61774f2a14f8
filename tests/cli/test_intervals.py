"""From a laboratory file to a result with its interval, as a user would go."""

import csv
import io
import json
import math
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from command_line import row, run, run_json
from fitted_fluids import noisy_fit

import ductfem as df

TABLES = Path(__file__).parents[1] / "data" / "tables"
PIPE = "circle:radius=25mm"


def fitted(folder, name):
    path = folder / f"{name}.json"
    assert run(f"fit '{TABLES / name}.csv' --model herschel-bulkley --save '{path}'").status == 0
    return f"--fluid '{path}'"


@pytest.fixture(scope="module")
def mud(tmp_path_factory):
    return fitted(tmp_path_factory.mktemp("fluid"), "noisy_mud")


def test_noisy_mud_has_an_interval_that_holds_the_law_behind_it(mud):
    command = f"solve {PIPE} {mud} --flow-rate 2L/s --length 10m --density 1200"
    low, high = (10 * end for end in run_json(command)["interval"])
    assert low < 12_450 < high
    # One standard error is about 600 Pa, and Student's t for 5 degrees of freedom is 2.571.
    assert (high - low) / 2 == pytest.approx(2.571 * 600, rel=0.05)
    _, out, err = run(command)
    assert "do not determine consistency" in err
    assert row(out, "pressure drop") == "1.2e+04 Pa over 10 m"
    assert "a drop of 10400 to 13500 Pa" in row(out, "95% interval")
    assert "in pressure gradient" in row(out, "numerical error")
    affected = "pressure gradient", "max velocity", "mean wall stress", "momentum factor"
    for label in (*affected, "Reynolds number Re*", "laminar Fanning f", "Bingham number"):
        mantissa = re.match(r"[\d.]+", row(out, label))[0]
        assert len(mantissa.replace(".", "").lstrip("0")) <= 2, label


def test_no_flow_below_the_measured_rates_warns(tmp_path):
    fluid = fitted(tmp_path, "arrest_below_range")
    status, out, err = run(f"solve {PIPE} {fluid} --pressure-gradient 240")
    assert (status, row(out, "flow rate")) == (0, "0 m3/s")
    assert "yield stress extrapolated" in err
    assert "stop at 5.1 1/s" in err


def test_a_hold_at_one_rate_is_not_a_newtonian_fluid():
    status, out, err = run(f"fit '{TABLES / 'one_rate.csv'}'")
    assert (status, out) == (2, "")
    assert "one rate fixes no model" in err


def test_any_other_fluid_has_a_null_interval():
    command = f"{PIPE} --fluid newtonian:viscosity=1 --flow-rate 1"
    assert run_json(f"solve {command}")["interval"] is None
    assert run_json(f"compare {command}")["interval"] is None


def test_compare_and_its_files_show_the_interval_of_each_point(mud, tmp_path):
    table, page = tmp_path / "c.csv", tmp_path / "c.html"
    command = f"compare {PIPE} {mud} --flow-rate 1L/s 2L/s 4L/s --rtol 1e-3"
    single = run_json(f"solve {PIPE} {mud} --flow-rate 2L/s --rtol 1e-3")["interval"]
    assert run_json(command)["interval"][1] == single
    out = run(f"{command} --save '{table}' --report '{page}'").out
    second = list(csv.DictReader(io.StringIO(table.read_text(encoding="utf-8"))))[1]
    assert [float(second["interval_low"]), float(second["interval_high"])] == single
    for text in (out, re.sub(r'src="[^"]*"', "", page.read_text(encoding="utf-8"))):
        assert re.search(r"95% interval\D*1040 to 1350", text)
        assert "1196" not in text


def test_a_printed_sweep_is_rounded_and_its_file_is_not(mud, tmp_path):
    command, path = f"sweep {PIPE} {mud} --flow-rate 2L/s --workers 1", tmp_path / "s.csv"
    (printed,) = csv.DictReader(io.StringIO(run(command).out))
    names = "interval_low", "pressure_gradient", "interval_high"
    assert [float(printed[name]) for name in names] == [1040, 1200, 1350]
    assert run(f"{command} --output '{path}'").status == 0
    (stored,) = csv.DictReader(io.StringIO(path.read_text(encoding="utf-8")))
    assert float(stored["pressure_gradient"]) == pytest.approx(1196.4, abs=0.1)


@pytest.fixture
def sweep():
    with ThreadPoolExecutor(1) as executor:
        yield lambda fluid, output=None, **varied: df.sweep(
            df.shapes.circle(0.02),
            fluid,
            parameters={"flow_rate": 1e-3, **varied},
            rtol=1e-2,
            executor=executor,
            output=output,
        )


def test_a_sweep_has_intervals_only_where_the_fluid_is_the_fitted_one(sweep):
    fluid = noisy_fit().fluid
    expected = df.solve(df.shapes.circle(0.02), fluid, flow_rate=1e-3, rtol=1e-2).interval
    own, varied = sweep(fluid, n=[fluid.n, 0.5])
    assert (own["interval_low"], own["interval_high"]) == expected
    assert math.isnan(varied["interval_low"])
    assert "interval_low" not in sweep(fluid, n=[0.5])[0]
    assert sweep(lambda: fluid)[0]["interval_high"] == expected[1]


def test_a_stored_sweep_tells_a_fluid_from_its_twin_with_another_covariance(sweep, tmp_path):
    df.save(noisy_fit(), path := tmp_path / "fluid.json")
    first = sweep(df.read_fluid(path), tmp_path / "s.csv")
    assert sweep(df.read_fluid(path), tmp_path / "s.csv") == first
    document = json.loads(path.read_text(encoding="utf-8"))
    document["covariance"]["freedom"] += 1
    path.write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(df.InputError, match="different sweep"):
        sweep(df.read_fluid(path), tmp_path / "s.csv")
