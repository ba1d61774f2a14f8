"""A 200-case sweep on one core, on two, and on a local Dask cluster: times and equal rows.

Run it on an idle machine with two cores or more. Each time is that of the whole command,
start-up included. The exit status is 1 if the tables differ or two cores gain less than 1.7.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TARGET = 1.7


def timed_sweep(path: Path, cases: int, *options: str) -> float:
    command = [sys.executable, "-m", "ductfem", "sweep", "annulus:inner_radius=0.5,outer_radius=1"]
    command += ["--fluid", "power-law:consistency=1", "--pressure-gradient", "2", "--rtol", "1e-5"]
    command += ["--vary", f"eccentricity=0:0.9:{cases // 10}", "--vary", "n=0.3:0.75:10"]
    start = time.perf_counter()
    subprocess.run([*command, "--output", str(path), *options], check=True, capture_output=True)
    return time.perf_counter() - start


def timed_on_dask(path: Path, cases: int) -> float | None:
    try:
        from distributed import LocalCluster
    except ImportError:
        return None
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        return timed_sweep(path, cases, "--scheduler", cluster.scheduler_address)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200, help="a multiple of 10, at least 20")
    cases = parser.parse_args().cases
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        one = timed_sweep(folder / "one.csv", cases, "--workers", "1")
        two = timed_sweep(folder / "two.csv", cases, "--workers", "2")
        dask = timed_on_dask(folder / "dask.csv", cases)
        identical = len({path.read_bytes() for path in folder.glob("*.csv")}) == 1
    print(f"one worker   {one:6.1f} s")
    print(f"two workers  {two:6.1f} s, {one / two:.2f} times faster (target {TARGET})")
    print("Dask is not installed: skipped" if dask is None else f"Dask, two    {dask:6.1f} s")
    print(f"the tables of {cases} rows are {'identical' if identical else 'DIFFERENT'}")
    return 0 if identical and one / two >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
