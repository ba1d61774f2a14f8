import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from command_line import run

import ductfem as df

PIPES = {"radius": [1, 2, -1], "label": "=feed", "pressure_gradient": 8}


class Counting(ThreadPoolExecutor):
    cases = 0

    def submit(self, *given):
        self.cases += 1
        return super().submit(*given)


def swept(*given, **options):
    """The rows, and how many cases had to be run."""
    with Counting(1) as executor:
        return df.sweep(*given, executor=executor, **options), executor.cases


def test_a_higher_limit_solves_the_cases_that_failed(tmp_path):
    path = tmp_path / "rows.csv"
    command = f"sweep regular_polygon --vary sides=3,12 --workers 1 --output '{path}'"
    status, _, err = run(f"{command} --max-unknowns 150")
    assert (status, pd.read_csv(path).status.tolist()) == (1, ["ok", "failed"])
    assert "raise that limit" in err
    status, _, err = run(command)
    assert (status, pd.read_csv(path).status.tolist()) == (0, ["ok", "ok"])
    assert "1 of them from an earlier run" in err


def test_python_resumes_and_returns_the_same_rows_as_without_a_file(tmp_path):
    given, path = (df.shapes.circle, df.fluids.Newtonian(1)), tmp_path / "rows.csv"
    plain, _ = swept(*given, parameters=PIPES)
    first, ran = swept(*given, parameters=PIPES, output=path)
    assert ran == 3
    header, _, *others = path.read_text().splitlines(keepends=True)
    path.write_text("".join([header, *others]))
    again, ran = swept(*given, parameters=PIPES, output=path)
    assert ran == 2  # the missing case and the failed one
    for rows in (first, again):
        pd.testing.assert_frame_equal(pd.DataFrame(rows), pd.DataFrame(plain), check_exact=True)
    assert again[1]["flow_rate"] == pytest.approx(16 * math.pi, rel=1e-4)  # Poiseuille


def test_an_edited_function_is_a_different_sweep(tmp_path):
    def resumed(height, viscosity):
        def duct(width):
            return df.shapes.rectangle(width, height)

        fluid = df.fluids.FromViscosity(lambda rate: viscosity + 0 * rate)
        cases = {"width": 1, "flow_rate": 1}
        return swept(duct, fluid, parameters=cases, rtol=1e-2, output=tmp_path / "rows.csv")[1]

    assert (resumed(1, 1), resumed(1, 1)) == (1, 0)
    for edited in ((2, 1), (1, 2)):
        with pytest.raises(df.InputError, match="a different sweep"):
            resumed(*edited)


def test_a_read_only_file_is_not_resumed(tmp_path):
    (path := tmp_path / "rows.csv").touch(0o444)
    with pytest.raises(df.InputError, match="read-only"):
        swept(df.shapes.circle(1), output=path)


def test_a_released_comparison_is_finished_with_the_columns_that_it_has(tmp_path):
    stored = Path(__file__).parents[2] / "data" / "sweep_v1_compare.csv"
    header, first, _ = stored.read_text().splitlines(keepends=True)
    (path := tmp_path / "rows.csv").write_text(header + first)
    status, _, err = run(
        "sweep rectangle:width=2,height=2 --fluid power-law:consistency=1,n=0.5 --compare "
        f"--vary pressure_gradient=2,4 --rtol 1e-3 --workers 1 --output '{path}'"
    )
    assert status == 0, err
    assert "1 of them from an earlier run" in err
    assert path.read_text().startswith(header + first)
    errors = pd.read_csv(path).kozicki_error.tolist()
    assert errors == pytest.approx(pd.read_csv(stored).kozicki_error.tolist(), abs=2e-3)
