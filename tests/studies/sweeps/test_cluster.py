import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import pytest
from command_line import run
from crashing_shape import pipe_or_crash

import ductfem as df

distributed = pytest.importorskip("distributed")

GRID = {"radius": [1, 2], "n": [0.5, 1], "consistency": 1, "pressure_gradient": 2}
SCHEDULER = """
import time, distributed
cluster = distributed.LocalCluster(
    n_workers={workers}, threads_per_worker=1, processes=False, protocol="tcp://",
    host="127.0.0.1", scheduler_port=0, dashboard_address=None,
    scheduler_kwargs={{"dashboard_address": "127.0.0.1:0"}},
)
print(cluster.scheduler_address, flush=True)
time.sleep(300)
"""


def local_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


@contextmanager
def started(*words):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *words], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(1) as cluster:
        yield cluster


def test_rows_are_identical_serially_in_parallel_and_on_dask(cluster):
    rows = partial(df.sweep, df.shapes.circle, df.fluids.PowerLaw, parameters=GRID)
    with cluster.get_client() as client, ThreadPoolExecutor(1) as here:
        on_dask = rows(executor=client.get_executor(pure=False))
        assert rows(executor=here) == rows(workers=2) == on_dask


def test_the_command_takes_a_dask_scheduler(cluster):
    command = "sweep ellipse:semi_major=1 --vary semi_minor=0.5,1"
    on_dask = run(f"{command} --scheduler {cluster.scheduler_address}")
    assert on_dask.status == 0
    assert on_dask == run(f"{command} --workers 1")


@pytest.mark.filterwarnings("ignore:the Dask cluster at .* has no workers")
def test_a_fatal_case_kills_two_workers_and_is_one_row(cluster, tmp_path):
    cases = {"radius": [1, 13, 2], "log": str(tmp_path / "deaths")}
    with cluster.get_client() as client:
        rows = df.sweep(pipe_or_crash, parameters=cases, executor=client.get_executor(pure=False))
    assert [row["status"] for row in rows] == ["ok", "failed", "ok"]
    assert "died" in rows[1]["reason"]
    assert (tmp_path / "deaths").read_text().split() == ["died", "died"]


def test_a_cluster_with_no_workers_is_told_of_and_waited_for():
    with local_cluster(0) as empty:
        words = ["sweep", "circle:radius=1", "--scheduler", empty.scheduler_address]
        with started("-m", "ductfem", *words) as sweep:
            assert "has no workers" in sweep.stderr.readline()
            empty.scale(1)
            assert sweep.communicate(timeout=120)[1] == "1 case\n"
            assert sweep.returncode == 0


def test_a_scheduler_that_dies_is_one_line_and_the_finished_rows_are_kept(tmp_path):
    path = tmp_path / "rows.csv"
    words = ["sweep", "rectangle:width=1", "--vary", "height=0.5:1:400", "--output", str(path)]
    with started("-c", SCHEDULER.format(workers=1)) as scheduler:
        address = scheduler.stdout.readline().strip()
        with started("-m", "ductfem", *words, "--scheduler", address) as sweep:
            while sweep.poll() is None and not (path.exists() and ",ok," in path.read_text()):
                time.sleep(0.01)
            scheduler.kill()
            complaint = sweep.communicate(timeout=120)[1]
    assert sweep.returncode == 2
    assert complaint.count("\n") == 1, complaint
    assert f"scheduler at {address} no longer answers" in complaint
    assert 0 < path.read_text().count(",ok,") < 400
    assert "failed" not in path.read_text()
