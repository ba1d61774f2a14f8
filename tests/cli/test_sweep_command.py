import io
import math
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil
import pytest

from ductfem.cli import main
from ductfem.studies.sweeps.record import SweepFile

WATER = ["--fluid", "newtonian:viscosity=1"]
PIPES = ["sweep", "circle", *WATER, "--vary", "radius=1:3:3", "--pressure-gradient", "8"]
FIXTURE = Path(__file__).parents[1] / "data" / "sweep_v1.csv"


@pytest.fixture(autouse=True)
def without_processes(monkeypatch):
    monkeypatch.setattr("ductfem.studies.sweeps.plan.Workers", lambda count: ThreadPoolExecutor(1))


def table_of(capsys, *words):
    assert main(list(words)) == 0, capsys.readouterr().err
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def test_ranges_lists_and_units(capsys):
    vary = ["--vary", "radius=1mm:100mm:3:log", "--vary", "viscosity=1cP,2cP"]
    table = table_of(
        capsys, "sweep", "circle", "--fluid", "newtonian", *vary, "--flow-rate", "6L/min"
    )
    assert table.radius.tolist() == [0.001, 0.001, 0.01, 0.01, 0.1, 0.1]
    poiseuille = 8 * table.viscosity * 1e-4 / (math.pi * table.radius**4)
    assert table.pressure_gradient.tolist() == pytest.approx(poiseuille.tolist(), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("label,radius,pressure_gradient\nµ,0.0025,8\n", "utf-8"),
        ("Pipes\r\nLabel;Radius (mm);Pressure gradient [Pa/m]\r\nµ;2,5;8\r\n\r\n", "utf-16"),
        ("LABEL\tsection\tpressure-gradient\nµ\tcircle:radius=2.5mm\t0.008 kPa/m\n", "latin-1"),
    ],
)
def test_cases_as_people_save_them(capsys, tmp_path, text, encoding):
    (tmp_path / "cases.csv").write_bytes(text.encode(encoding))
    table = table_of(capsys, "sweep", "circle", *WATER, "--cases", str(tmp_path / "cases.csv"))
    assert table[["label", "radius", "pressure_gradient"]].to_numpy().tolist() == [["µ", 0.0025, 8]]


def test_fields_may_be_left_out(capsys):
    table = table_of(capsys, *PIPES, "--no-fields")
    assert "max_velocity" not in table
    assert table.flow_rate.tolist() == pytest.approx((math.pi * table.radius**4).tolist(), rel=1e-4)


def test_a_label_never_becomes_a_formula(capsys):
    table = table_of(capsys, "sweep", "circle:radius=1", "--vary", "label==1+1,+A1,-2,@x, =y,a=b")
    assert table.label.tolist() == ["'=1+1", "'+A1", "'-2", "'@x", "'=y", "a=b"]


def test_a_failed_case_is_a_row_and_sets_the_status(capsys):
    assert main(["sweep", "circle", "--vary", "radius=-1,1"]) == 1
    printed = capsys.readouterr()
    assert pd.read_csv(io.StringIO(printed.out)).status.tolist() == ["failed", "ok"]
    assert "1 failed, first case 1: radius is -1" in printed.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_kill_and_resume(tmp_path, capsys):
    words = [
        "sweep",
        "rectangle:width=1",
        "--vary",
        "height=0.5:1:60",
        "--rtol",
        "1e-4",
        "--output",
    ]
    path, whole = tmp_path / "killed.csv", tmp_path / "whole.csv"
    run = subprocess.Popen([sys.executable, "-m", "ductfem", *words, path, "--workers", "1"])
    while run.poll() is None and not (path.exists() and path.read_text().count("\n") > 3):
        time.sleep(0.002)
    workers = psutil.Process(run.pid).children()
    run.kill()
    assert run.wait() == -signal.SIGKILL
    finished = path.read_text().count("\n") - 1
    assert 3 <= finished < 60
    with path.open("a") as torn:
        torn.write("59,rectangle,1.0,0.99")

    assert main([*words, str(path)]) == 0
    assert f"{finished} of them from an earlier run" in capsys.readouterr().err
    assert main([*words, str(whole)]) == 0
    assert path.read_bytes() == whole.read_bytes()
    assert pd.read_csv(path).case.tolist() == list(range(1, 61))
    deadline = time.monotonic() + 30
    while any(map(is_alive, workers)):
        assert time.monotonic() < deadline, "a worker outlived the sweep"
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_version_1_file_is_resumed_and_its_rows_are_kept(tmp_path):
    path = Path(shutil.copy(FIXTURE, tmp_path))
    assert main([*PIPES, "--output", str(path)]) == 0
    header, third, first = FIXTURE.read_text().splitlines()
    lines = path.read_text().splitlines()
    assert lines == [header, first, lines[2], third]
    assert pd.read_csv(path).flow_rate[1] == pytest.approx(16 * math.pi, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "extra", "message"),
    [
        (FIXTURE.read_bytes(), ["--rtol", "1e-3"], "a different sweep"),
        (FIXTURE.read_bytes(), ["--compare"], "a different sweep"),
        (FIXTURE.read_bytes().replace(b",1,s", b",2,s"), [], "format version 2"),
        (FIXTURE.read_bytes().replace(b",ok,", b",", 1), [], "line 2 is damaged"),
        (b"notes without a line end", [], "not a file that sweep wrote"),
        (b"\x89PNG\r\n\x1a\n\x00\xff", [], "not a file that sweep wrote"),
    ],
    ids=range(6),
)
def test_another_file_is_left_alone(tmp_path, capsys, content, extra, message):
    (path := tmp_path / "out.csv").write_bytes(content)
    assert main([*PIPES, *extra, "--output", str(path)]) == 2
    assert message in capsys.readouterr().err
    assert path.read_bytes() == content


def test_a_changed_section_file_is_a_different_sweep(tmp_path, capsys):
    words = ["sweep", str(tmp_path / "duct.csv"), "--output", str(tmp_path / "out.csv")]
    for top, status in ((1, 0), (1, 0), (2, 2)):
        (tmp_path / "duct.csv").write_text(f"x,y\n0,0\n1,0\n0,{top}\n")
        assert main(words) == status
    assert "a different sweep" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs flock")
def test_two_runs_cannot_share_a_file(tmp_path, capsys):
    with SweepFile(["case"], "s0").kept_in(str(tmp_path / "out.csv")):
        assert main([*PIPES, "--output", str(tmp_path / "out.csv")]) == 2
    assert "another sweep is writing" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("radius", "has no values"),
        ("radius=1:2", "not a range"),
        ("radius=1:2:0.1", "whole number"),
        ("radius=0:2:3:log", "reaches zero"),
        ("radius=1,2,3mm", "only some values"),
        ("radius=1Pa", "not of length"),
        ("radios=1", "did you mean 'radius'"),
    ],
)
def test_bad_ranges(capsys, vary, message):
    assert main(["sweep", "circle", "--vary", vary]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("column", "cell", "status", "message"),
    [
        ("remarks", "as built", 0, "'remarks' is not used"),
        ("offset", "0.5", 2, "line 2: unknown parameter 'offset'"),
        ("latice", "triangular", 2, "did you mean 'lattice'"),
    ],
)
def test_only_remarks_are_skipped(capsys, tmp_path, column, cell, status, message):
    (tmp_path / "cases.csv").write_text(f"pitch_ratio,{column}\n2,{cell}\n")
    assert main(["sweep", "rod_array", "--cases", str(tmp_path / "cases.csv")]) == status
    assert message in capsys.readouterr().err


def test_boundary_options_and_fill_apply_to_every_case(capsys):
    half_pipe = table_of(capsys, "sweep", "circle:radius=1", "--vary", "fill=1")
    slit = table_of(capsys, "sweep", "rectangle:width=1,height=1", "--boundary", "left,right=free")
    assert (half_pipe.a[0], slit.a[0]) == pytest.approx((0.25, 0.5), rel=1e-6)


def test_a_row_of_totals_is_no_case(capsys, tmp_path):
    (tmp_path / "cases.csv").write_text("label,flow rate\nfeed,2\nreturn,3\nTotal,5\n")
    assert main(["sweep", "circle:radius=1", *WATER, "--cases", str(tmp_path / "cases.csv")]) == 0
    printed = capsys.readouterr()
    assert pd.read_csv(io.StringIO(printed.out)).label.tolist() == ["feed", "return"]
    assert "line 4 is skipped" in printed.err


def test_length_and_pressure_drop_vary(capsys):
    pipe = ["sweep", "circle:radius=1", *WATER, "--vary", "length=1,2"]
    table = table_of(capsys, *pipe, "--pressure-drop", "8Pa")
    assert table.flow_rate.tolist() == pytest.approx([math.pi, math.pi / 2])  # Poiseuille
    table = table_of(capsys, *pipe, "--mean-velocity", "1")
    assert table.pressure_drop.tolist() == pytest.approx([8, 16])
    assert main([*pipe[:-2], "--vary", "pressure-drop=1bar,2bar"]) == 2
    assert "needs the length" in capsys.readouterr().err


def test_slope_as_an_angle_and_its_density(capsys):
    pipe = ["sweep", "circle:radius=1", *WATER]
    table = table_of(capsys, *pipe, "--vary", "slope=30deg,2%", "--density", "1")
    assert table.pressure_gradient.tolist() == pytest.approx([9.80665 / 2, 9.80665 / 50])
    assert table_of(capsys, *pipe, "--flow-rate", "1", "--density", "1").status[0] == "ok"
    assert main([*pipe, "--slope", "2%"]) == 2
    assert "needs the density" in capsys.readouterr().err


def test_a_fluid_whose_yield_stress_is_derived_can_be_regularized(capsys):
    mud = ["--fluid", "robertson-stiff:consistency=1,rate_offset=1,n=1", "--rtol", "1e-3"]
    pipe = ["sweep", "circle:radius=1", *mud, "--pressure-gradient", "8"]
    table = table_of(capsys, *pipe, "--vary", "papanastasiou=1000")
    # With n = 1 it is a Bingham fluid: Buckingham's equation at a quarter of the wall stress.
    assert table.flow_rate[0] == pytest.approx(math.pi * (1 - 1 / 3 + 1 / 768), rel=2e-3)
