"""A profile of the workload: shares of CPU time by folder and module of ductfem."""

from collections import Counter

from tqdm import tqdm

import ductfem as df
from benchmarks import attempts, sampling, workload
from benchmarks.markdown import duration, table
from benchmarks.resources import Capped, cpu_cap
from benchmarks.worker import Worker

_LEAST_SHOWN = 0.01  # a module with a smaller share is counted only in its folder


def _warm_up():
    sampling.mark_factorizations()
    attempts.warm_up()


def _profile(problem, *, cap):
    """Seconds by module: for Q or G, and for u_max after it."""
    section, fluid, of_flow, of_peak = problem.section(), problem.fluid(), Counter(), Counter()
    try:
        with cpu_cap(cap):
            with sampling.sampled() as of_flow:
                flow = df.solve(section, fluid, **problem.drive)
            with sampling.sampled() as of_peak:
                _ = flow.max_velocity, flow.max_velocity_error
    except (Capped, df.ConvergenceError):
        pass  # The time was spent all the same.
    return of_flow, of_peak


def _shares(seconds):
    return Counter({name: spent / seconds.total() for name, spent in seconds.items()})


def _folder(name):
    return name.rpartition(".")[0] or name


def _rows(columns):
    """Each folder, then its larger modules, in the order of the last column."""
    ranking, folders = columns[-1], Counter()
    for name, share in ranking.items():
        folders[_folder(name)] += share

    def cells(names):
        return [f"{sum(column[name] for name in names):.1%}" for column in columns]

    for folder, _ in folders.most_common():
        names = [name for name, _ in ranking.most_common() if _folder(name) == folder]
        yield f"**{folder.removeprefix('ductfem.')}**", *cells(names)
        for name in names:
            if name != folder and max(column[name] for column in columns) >= _LEAST_SHOWN:
                yield name.removeprefix("ductfem."), *cells([name])


def report(seed, count, cap):
    of_flow, of_peak, evenly = Counter(), Counter(), Counter()
    with Worker(warm_up=_warm_up) as worker:
        for number in tqdm(range(count), "profile", leave=False, disable=None):
            flow, peak = worker.call(_profile, workload.problem(seed, number), cap=cap)
            of_flow, of_peak = of_flow + flow, of_peak + peak
            evenly += _shares(flow + peak)
    # The slowest problems rule the sums; a geometric mean follows the last column.
    header = ["where", f"Q or G ({duration(of_flow.total())})"]
    header += [f"then u_max ({duration(of_peak.total())})", "both, each problem weighted alike"]
    columns = [_shares(seconds) for seconds in (of_flow, of_peak, evenly)]
    table(f"Profile of the workload: seed {seed}, {count} problems", header, _rows(columns))
