"""How time and memory grow. Each measurement has a fresh process to itself."""

import gc
import math
import multiprocessing
import re
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import ductfem as df
from benchmarks.markdown import against, duration, table
from benchmarks.race import factorization_share

_ORDER = 4
_SOLVES = 1000


def _apart(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, ru_maxrss starts from the parent's peak.
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def _square(size):
    square, water = df.shapes.rectangle(2, 2), df.fluids.Newtonian(1)
    mesh = {"order": _ORDER, "mesh_size": size, "max_unknowns": 10**8}
    return df.solve(square, water, pressure_gradient=1, **mesh)


def _size_for(unknowns):
    size = 0.03
    return size * math.sqrt(_square(size).unknowns / unknowns)


def _large(size, with_share):
    """Unknowns, seconds, peak MB, the MB that the solve itself added, factorization's share."""
    _square(0.3)
    before, start = _peak_megabytes(), time.perf_counter()
    unknowns = _square(size).unknowns
    seconds, peak = time.perf_counter() - start, _peak_megabytes()
    share = factorization_share(lambda: _square(size)) if with_share else None
    return unknowns, seconds, peak, peak - before, share


def _bundle(rods):
    times = []
    for _ in range(4):
        start = time.perf_counter()
        df.geometric_parameters(df.shapes.rod_bundle(rods, 1.3))
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def _growth():
    """Peak MB after a tenth of the solves, and after all. Each has a section of its own."""
    peaks = []
    for k in range(1, _SOLVES + 1):
        section = df.shapes.annulus(0.5, 1, 0.5 + 1e-5 * k)
        df.solve(section, df.fluids.PowerLaw(1, 0.5), pressure_gradient=2, rtol=1e-3)
        if k in (_SOLVES // 10, _SOLVES):
            gc.collect()
            peaks.append(_peak_megabytes())
    return peaks


def _rows(unknowns):
    # A little over, so that the larger system has at least the unknowns asked for.
    size = _apart(_size_for, 1.06 * unknowns)
    small, large = _apart(_large, size * math.sqrt(10), True), _apart(_large, size, False)
    tenfold = 10 * small[0] / large[0]
    systems = f"{small[0]:,} and {large[0]:,} unknowns"
    yield "peak memory", f"{large[0]:,} unknowns", *against(large[2] / 1e3, 4, " GB")
    times = f"{systems}: {duration(small[1])} and {duration(large[1])}"
    yield "time for ten times the unknowns", times, *against(tenfold * large[1] / small[1], 20, "×")
    added = f"{small[3]:.0f} and {large[3]:.0f} MB, beyond the imports"
    yield "memory for the same", added, *against(tenfold * large[3] / small[3], 13, "×")
    yield "share of factorization", f"{small[0]:,} unknowns", f"{small[4]:.0%}", "", ""
    ten, hundred = _apart(_bundle, 10), _apart(_bundle, 100)
    times = f"a and b to 1e-6: {duration(ten)} and {duration(hundred)}"
    yield "100 rods over 10 rods", times, *against(hundred / ten, 20, "×")
    early, late = _apart(_growth)
    peaks = f"{early:.1f} MB after {_SOLVES // 10}, {late:.1f} MB after {_SOLVES:,}"
    yield "memory over many solves", peaks, *against(late / early, 1.05, "×")


def report(unknowns):
    title = f"Scale (Newtonian flow in a square, order {_ORDER}, with its error bound)"
    table(title, ["measure", "measured", "result", "target", ""], _rows(unknowns))
