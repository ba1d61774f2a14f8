"""How time and memory grow. Each measurement has a fresh process to itself."""

import functools
import gc
import math
import statistics
import time
from typing import NamedTuple

import ductfem as df
from benchmarks import peers, targets
from benchmarks.markdown import duration, table
from benchmarks.peers import release
from benchmarks.resources import peak_megabytes
from benchmarks.sampling import factorization_share
from benchmarks.worker import once

_ORDER = 4
_MOST_GIGABYTES = 4
_TIME_FOR_TENFOLD, _MEMORY_FOR_TENFOLD, _RODS_TARGET = 20, 13, 15


class Large(NamedTuple):
    unknowns: int
    seconds: float
    peak: float  # MB
    added: float  # MB, by the solve itself


def _square(size):
    square, water = df.shapes.rectangle(2, 2), df.fluids.Newtonian(1)
    mesh = {"order": _ORDER, "mesh_size": size, "max_unknowns": 10**8}
    return df.solve(square, water, pressure_gradient=1, **mesh)


def _size_for(unknowns):
    size = 0.03
    return size * math.sqrt(_square(size).unknowns / unknowns)


def _large(size):
    _square(0.3)
    before, start = peak_megabytes(), time.process_time()
    unknowns = _square(size).unknowns
    seconds, peak = time.process_time() - start, peak_megabytes()
    return Large(unknowns, seconds, peak, peak - before)


def _growth(solves):
    """Peak MB after a tenth of the solves, and after all. Each has a section of its own."""
    peaks = []
    for k in range(1, solves + 1):
        section = df.shapes.annulus(0.5, 1, 0.5 + 0.01 * k / solves)
        df.solve(section, df.fluids.PowerLaw(1, 0.5), pressure_gradient=2, rtol=1e-3)
        if k in (math.ceil(solves / 10), solves):
            gc.collect()
            peaks.append(peak_megabytes())
    return peaks[0], peaks[-1]


def _system_row(name, system):
    memory = f"{system.peak:.0f} MB", f"{system.added:.0f} MB"
    return name, f"{system.unknowns:,}", duration(system.seconds), *memory


def report(unknowns, solves):
    # A little over, so that the larger system has at least the unknowns asked for.
    size = once(_size_for, 1.06 * unknowns)
    small, large = once(_large, size * math.sqrt(10)), once(_large, size)
    rows = [_system_row("checkout", small), _system_row("checkout", large)]
    on = f"peak memory for {large.unknowns:,} unknowns"
    try:
        released = once(_large, size, root=release.root())
    except peers.Missing as cure:
        beside_release = targets.skipped(on, "the release", cure)
    else:
        beside_release = targets.no_rise(on, "the release", large.peak / released.peak)
        rows.append(_system_row("release", released))
    title = f"Scale (Newtonian flow in a square, order {_ORDER}, with its error bound)"
    table(title, ["of", "unknowns", "CPU time", "peak memory", "beyond the imports"], rows)
    share = once(factorization_share, functools.partial(_square, size * math.sqrt(10)))
    print(f"\n- Factorization takes {share:.0%} of the time for {small.unknowns:,} unknowns.")
    early, late = once(_growth, solves)
    print(f"- Peak memory: {late:.1f} MB after {solves:,} solves, {early:.1f} MB after a tenth.")
    tenfold = 10 * small.unknowns / large.unknowns
    slower, bigger = tenfold * large.seconds / small.seconds, tenfold * large.added / small.added
    smaller = f"{small.unknowns:,} unknowns"
    return [
        beside_release,
        targets.at_most(on, f"{_MOST_GIGABYTES} GB", large.peak / (1e3 * _MOST_GIGABYTES), 1),
        targets.at_most("time for ten times the unknowns", smaller, slower, _TIME_FOR_TENFOLD),
        targets.at_most("memory for ten times the unknowns", smaller, bigger, _MEMORY_FOR_TENFOLD),
        targets.no_rise(f"peak memory after {solves:,} solves", "a tenth of them", late / early),
    ]


def _bundle(rods, repeats):
    times = []
    for _ in range(repeats + 1):  # Late imports happen in the first.
        start = time.process_time()
        df.geometric_parameters(df.shapes.rod_bundle(rods, 1.3))
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def report_rods(repeats):
    times = {rods: once(_bundle, rods, repeats) for rods in (10, 100)}
    rows = ((rods, duration(seconds)) for rods, seconds in times.items())
    table("a and b of a rod bundle, to 1e-6", ["rods", "CPU time"], rows)
    return [targets.at_most("100 rods", "10 rods", times[100] / times[10], _RODS_TARGET)]
