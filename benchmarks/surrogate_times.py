"""The surrogate's CPU times, over those of full solves at the same tolerance.

Each call gets a fluid that has set up no table, and a surrogate that has learned nothing.
"""

import time
import warnings
from copy import copy

import numpy as np

import ductfem as df
from benchmarks import surrogate_cases, targets
from benchmarks.attempts import warm_up
from benchmarks.markdown import duration, table
from benchmarks.resources import Capped, cpu_cap

_RTOL, _DRIVES = 1e-3, 1000
# Many drives run from the case's own to this many times it. Their full solve is the middle one's.
_SPANS = {"pressure_gradient": 10, "mean_velocity": 1000}


def _timed(cap, function, *arguments, **options):
    """The seconds, and the result, which is None if the cap or the tolerance was not met."""
    start, result = time.process_time(), None
    try:
        with cpu_cap(cap):
            result = function(*arguments, **options)
    except (Capped, df.ConvergenceError):
        pass
    return time.process_time() - start, result


def _as_built(model):
    fresh = copy(model)
    fresh._learner = copy(model._learner)
    return fresh


def _measure(seed, place, section, fluids, cap):
    """Rows of (our time, a solve's, whether we solved): of building, one drive, and many."""
    building, model = _timed(cap, df.surrogate, section, _RTOL)
    one, many = [], []
    for number in range(fluids):
        drawn = [surrogate_cases.case(seed, place, section, number) for _ in range(4)]
        unused, ((name, drive),) = [fluid for fluid, _ in drawn], drawn[0][1].items()
        array = drive * np.geomspace(1, _SPANS[name], _DRIVES)
        for rows, asked, solved in ((one, drive, drive), (many, array, array[_DRIVES // 2])):
            full, _ = _timed(cap, df.solve, section, unused.pop(), rtol=_RTOL, **{name: solved})
            ours, found = _timed(cap, _as_built(model).solve, unused.pop(), **{name: asked})
            rows.append((ours, full, found is None or found.solves > 0))
    return (building, np.median([full for _, full, _ in one])), one, many


def _row(name, rows):
    ours, full = np.array([row[:2] for row in rows]).T
    ratios = *np.quantile(ours / full, [0.5, 0.9]), (ours / full).max(), ours.sum() / full.sum()
    times = duration(np.median(ours)), duration(np.median(full))
    return name, len(rows), *times, *map(targets.fraction, ratios)


def report(seed, fluids, cap):
    warm_up()
    df.surrogate(df.shapes.circle(1)).solve(df.fluids.Bingham(1, 1), flow_rate=1)
    with warnings.catch_warnings(action="ignore", category=df.DuctfemWarning):
        sections = enumerate(surrogate_cases.sections(seed))
        found = [_measure(seed, place, section, fluids, cap) for place, (_, section) in sections]
    building = [each[0] for each in found]
    one, many = ([row for each in found for row in each[k]] for k in (1, 2))
    groups = {
        "building, over the section's median solve": building,
        "one answer for a new fluid": one,
        "those that took no solve": [row for row in one if not row[2]],
        f"{_DRIVES:,} drives of a new fluid": many,
        "those that took none": [row for row in many if not row[2]],
    }
    header = ["", "cases", "median time", "a full solve's", "ratio: median", "90th percentile"]
    table("The surrogate", [*header, "worst", "of the sums"], (_row(*g) for g in groups.items()))
    limits = ("building", building, 10), ("one answer", one, 0.1), ("1,000 drives", many, 3)
    return [
        targets.at_most(
            f"surrogate, {name}, median",
            "a full solve",
            np.median([r[0] / r[1] for r in rows]),
            most,
        )
        for name, rows, most in limits
    ]
