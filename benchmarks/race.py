"""CPU time to a given true error: meshing included, imports excluded."""

import functools
import gc
import statistics
import sys
import time
from typing import NamedTuple

import ductfem as df
from benchmarks import cases, peers, targets, tune
from benchmarks.markdown import duration, table
from benchmarks.sampling import factorization_share
from benchmarks.worker import once

_SECTIONS = {
    "square": lambda: df.shapes.rectangle(2, 2),
    "l_shape": lambda: df.shapes.l_shape(),
    "annulus": lambda: df.shapes.annulus(
        cases.INNER_RADIUS, cases.OUTER_RADIUS, cases.ECCENTRICITY
    ),
}
# What one would pick without knowing the answer, for scale beside the searched settings.
_USUAL = {"bingham-0.5": {"cells": 64, "order": 2, "penalty": 3, "mesh": "grid", "iterations": 40}}
_load = functools.cache(peers.load)


class Entry(NamedTuple):
    seconds: float
    error: float  # the true one


def solve(case, rtol):
    """All that ductfem is told is the problem and `rtol`. Section and fluid are built afresh."""
    section = _SECTIONS[case.section]()
    if case.wants_a_and_b:
        found = df.geometric_parameters(section, rtol=rtol)
        return found.a, found.b
    if case.yield_stress:
        fluid = df.fluids.Bingham(case.yield_stress, 1)
    else:
        fluid = df.fluids.PowerLaw(1, case.n)
    return (df.solve(section, fluid, pressure_gradient=cases.GRADIENT, rtol=rtol).flow_rate,)


def _empty_caches():
    """Forget even the tables of the reference element, which no problem's data enters."""
    for thing in gc.get_objects():
        cached = type(thing) is type(_load) and thing.__module__ in sys.modules
        if cached and thing.__module__.startswith("ductfem"):
            thing.cache_clear()


def _median(case, run, repeats):
    run()  # Late imports happen here.
    answers, times = zip(*(run() for _ in range(repeats)), strict=True)
    return Entry(statistics.median(times), max(map(case.true_error, answers)))


def time_ductfem(case, rtol, repeats, *, cold=False):
    def run():
        if cold:
            _empty_caches()
        start = time.process_time()
        answer = solve(case, rtol)
        return answer, time.process_time() - start

    return _median(case, run, repeats)


def time_peer(case, settings, repeats):
    peer = _load(case.peer)
    return _median(case, lambda: peers.finish(peer, case, settings), repeats)


def best_settings(case, error):
    found = tune.recorded().get(case.name, {}).get(f"{error:g}")
    if not found:
        raise peers.Missing(f"python -m benchmarks.tune {case.name}")
    return found["settings"]


def _checked(entry, case):
    return f"{entry.error:.1e}" + (" TOO LARGE" if entry.error > case.error else "")


def _race(case, repeats):
    """The case's row of the table, and its target."""
    ours = time_ductfem(case, case.error, repeats)
    cold = time_ductfem(case, case.error, repeats, cold=True)
    row = [case.name, f"{case.error:.0e}", duration(ours.seconds), duration(cold.seconds)]
    row.append(_checked(ours, case))
    try:
        theirs = time_peer(case, best_settings(case, case.error), repeats)
    except peers.Missing as cure:
        return [*row, f"skipped: {cure}", "", "", ""], targets.skipped(case.name, case.peer, cure)
    peer, ratio = _load(case.peer).version, ours.seconds / theirs.seconds
    row += [peer, duration(theirs.seconds), _checked(theirs, case), targets.fraction(ratio)]
    valid = max(ours.error, theirs.error) <= case.error
    against = f"{peer} at its best searched settings"
    return row, targets.at_most(case.name, against, ratio, case.target_ratio, valid=valid)


def _settings_row(case):
    found = tune.recorded().get(case.name, {}).get(f"{case.error:g}") or {}
    settings = _listed(found.get("settings", {}))
    return case.name, settings, found.get("tried", 0), f"{case.uncertainty:.0e}"


def _usual_row(case, repeats):
    settings = _USUAL[case.name]
    start = case.name, _listed(settings)
    try:
        theirs = time_peer(case, settings, min(repeats, 3))
    except peers.Missing as cure:
        return *start, f"skipped: {cure}", "", ""
    ratio = theirs.seconds / time_ductfem(case, case.error, repeats).seconds
    return *start, duration(theirs.seconds), _checked(theirs, case), f"1/{ratio:.0f}"


def _listed(settings):
    return ", ".join(f"{key} {value}" for key, value in settings.items())


def report(chosen, repeats):
    header = ["case", "error asked", "ductfem", "caches emptied", "true error", "peer"]
    header += ["its time", "its true error", "ratio"]
    rows, found = zip(*(_race(case, repeats) for case in chosen), strict=True)
    table(f"Time to a true error, medians of {repeats} runs", header, rows)
    header = ["case", "the peer's best settings", "settings tried", "uncertainty of the reference"]
    table("Settings", header, map(_settings_row, chosen))
    usual = [case for case in chosen if case.name in _USUAL]
    header = ["case", "settings", "its time", "its true error", "ratio"]
    if usual:
        table("Beside usual settings", header, (_usual_row(case, repeats) for case in usual))
    return list(found)


def report_factorization(chosen):
    def row(case):
        share = once(factorization_share, functools.partial(solve, case, case.error))
        return case.name, f"{share:.0%}"

    table("Share of the time spent in factorization", ["case", "share"], map(row, chosen))
