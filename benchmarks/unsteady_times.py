"""Flows in time, each timed against the steady solve of its fluid at the same tolerance."""

import math
import time
from functools import partial
from itertools import product
from statistics import geometric_mean, median

import numpy as np

import ductfem as df
from benchmarks import targets
from benchmarks.attempts import warm_up
from benchmarks.markdown import duration, table

_SQUARE, _GRADIENT, _RTOL = df.shapes.rectangle(2, 2), 2, 1e-3  # so the mean wall stress is 1
_PASTES = (0.1, 0.5), (0.2, 0.8), (0.3, 0.5), (0.5, 0.7), (0.5, 0.4), (0.7, 0.6)  # τ_y and n
_TIMES = {"0.02, 0.1, 0.5": [0.02, 0.1, 0.5], "41 from 0 to 2": np.linspace(0, 2, 41)}
_FREQUENCIES = 4, 100, 10_000
_MOST_FOR_START_UP, _MOST_FOR_OSCILLATION = 30, 3


def _seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def _beside_steady(work, section, fluid, repeats):
    """The medians of both times, which are taken in turns."""
    steady = partial(df.solve, section, fluid, pressure_gradient=_GRADIENT, rtol=_RTOL)
    work()
    pairs = [(_seconds(work), min(map(_seconds, [steady] * 2))) for _ in range(repeats)]
    return tuple(map(median, zip(*pairs, strict=True)))


def _start_ups(repeats):
    for (yield_stress, n), name in product(_PASTES, _TIMES):
        fluid = df.fluids.HerschelBulkley(yield_stress, 1, n)
        options = {"density": 1, "pressure_gradient": _GRADIENT, "times": _TIMES[name]}
        work = partial(df.transient, _SQUARE, fluid, rtol=_RTOL, **options)
        yield f"τ_y = {yield_stress}, n = {n}", name, *_beside_steady(work, _SQUARE, fluid, repeats)


def _oscillations(repeats):
    water, sections = df.fluids.Newtonian(1), {"square": _SQUARE, "pipe": df.shapes.circle(1)}
    for name, frequency in product(sections, _FREQUENCIES):

        def gradient(t, frequency=frequency):
            return _GRADIENT * math.cos(frequency * t)

        options = {"density": 1, "pressure_gradient": gradient, "period": math.tau / frequency}
        work = partial(df.periodic, sections[name], water, rtol=_RTOL, **options)
        yield name, f"{frequency:,}", *_beside_steady(work, sections[name], water, 5 * repeats)


def _reported(title, header, rows, most):
    rows = list(rows)
    ratios = [ours / steady for *_, ours, steady in rows]
    cells = (
        [*row[:2], *map(duration, row[2:]), f"{ratio:.3g}"]
        for row, ratio in zip(rows, ratios, strict=True)
    )
    table(title, [*header, "time", "steady", "ratio"], cells)
    on = f"{title}, geometric mean of {len(rows)} (worst {max(ratios):.3g})"
    return targets.at_most(on, "a steady solve", geometric_mean(ratios), most)


def report(repeats):
    warm_up()
    start_ups = "Herschel-Bulkley start-up in a square", ["fluid", "times"], _start_ups(repeats)
    cycles = "Newtonian oscillation", ["section", "ω"], _oscillations(repeats)
    return [_reported(*start_ups, _MOST_FOR_START_UP), _reported(*cycles, _MOST_FOR_OSCILLATION)]
