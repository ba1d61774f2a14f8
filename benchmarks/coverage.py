"""How often `flow.interval` holds the truth, over simulated noisy data sets.

    python -m benchmarks.coverage                       # every trial, at its full size
    python -m benchmarks.coverage --sets 100 near-arrest

Each set goes through `df.fit` (or `capillary`) and `df.solve`. The truth is `df.exact` in a pipe,
and a tight solve in the square.
"""

import argparse
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import ductfem as df
from benchmarks.markdown import duration, table

RADIUS = 0.025
PIPE = df.shapes.circle(RADIUS)
RTOL = 3e-3
# A fit may put its arrest limit just under the gradient, where a solve takes minutes. The best
# flow within this limit then serves, as it would a user.
MAX_UNKNOWNS = 20_000
# The shear rates of an eight-speed oilfield viscometer, from its revolutions a minute.
VISCOMETER = 1.7023 * np.array([3, 6, 30, 60, 100, 200, 300, 600])
MUD = df.fluids.HerschelBulkley(yield_stress=5, consistency=0.4, n=0.6)
ARREST = 2 * MUD.yield_stress / RADIUS
TUBE_RADIUS, TUBE_FLOWS = 2e-3, np.geomspace(3e-8, 6e-6, 8)


def by_rheometer(rates):
    def measure(fluid):
        stresses = fluid.stress(rates)
        return lambda noise: df.fit(rates, noise(stresses), fluid._name)

    return measure


BY_VISCOMETER = by_rheometer(VISCOMETER)


def by_capillary(fluid):
    flows = [df.exact.pipe(TUBE_RADIUS, fluid, flow_rate=rate) for rate in TUBE_FLOWS]
    drops = np.array([flow.pressure_gradient for flow in flows])
    tube = {"flow_rate": TUBE_FLOWS, "diameter": 2 * TUBE_RADIUS, "length": 1.0}
    return lambda noise: df.rheometry.capillary(pressure_drop=noise(drops), **tube).fit(fluid._name)


@dataclass(frozen=True)
class Trial:
    """`measure` takes the true fluid, and gives a function from a source of noise to a fit."""

    description: str
    fluid: df.fluids.Fluid
    scatter: float
    drive: dict = field(default_factory=lambda: {"flow_rate": 2e-3})
    measure: Callable = BY_VISCOMETER
    section: df.Section = PIPE
    sets: int = 1000

    @property
    def solved_for(self):
        return "pressure_gradient" if "flow_rate" in self.drive else "flow_rate"

    def truth(self):
        if self.section is PIPE:
            return getattr(df.exact.pipe(RADIUS, self.fluid, **self.drive), self.solved_for)
        return getattr(df.solve(self.section, self.fluid, **self.drive), self.solved_for)

    def intervals(self, sets, seed):
        rng, fit = np.random.default_rng(seed), self.measure(self.fluid)

        def noise(values):
            return values * (1 + self.scatter * rng.normal(size=len(values)))

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", df.DuctfemWarning)
            return np.array([self._interval(fit(noise).fluid) for _ in range(sets)])

    def _interval(self, fluid):
        try:
            flow = df.solve(self.section, fluid, rtol=RTOL, max_unknowns=MAX_UNKNOWNS, **self.drive)
        except df.ConvergenceError as stop:
            flow = stop.best
        return (math.nan, math.nan) if flow is None else flow.interval  # NaN counts as a miss


TRIALS = {
    "herschel-bulkley": Trial("G: Herschel-Bulkley, 8 points", MUD, 0.05),
    "power-law": Trial(
        "G: power law, 5 points",
        df.fluids.PowerLaw(2, 0.4),
        0.05,
        measure=by_rheometer(np.geomspace(5, 1000, 5)),
    ),
    "cross": Trial(
        "G: Cross, 15 points",
        df.fluids.Cross(8, 0.02, 0.5, 0.8),
        0.03,
        measure=by_rheometer(np.geomspace(0.1, 3000, 15)),
    ),
    "near-arrest": Trial(
        "Q at 1.1 times the arrest limit: Herschel-Bulkley, 8 points",
        MUD,
        0.05,
        {"pressure_gradient": 1.1 * ARREST},
    ),
    "flow-rate": Trial(
        "Q at 3 times the arrest limit: the same",
        MUD,
        0.05,
        {"pressure_gradient": 3 * ARREST},
        sets=400,
    ),
    "no-yield-stress": Trial(
        "G: Herschel-Bulkley whose yield stress is zero, 8 points",
        df.fluids.HerschelBulkley(0, 0.4, 0.6),
        0.05,
        {"flow_rate": 1e-4},
        sets=400,
    ),
    "square": Trial(
        "G in a square: Herschel-Bulkley, 8 points",
        MUD,
        0.05,
        section=df.shapes.rectangle(0.05, 0.05),
        sets=400,
    ),
    "capillary": Trial(
        "G: Herschel-Bulkley, 8 capillary points", MUD, 0.03, measure=by_capillary, sets=400
    ),
}


def _row(trial, sets, seed):
    start, truth = time.process_time(), trial.truth()
    low, high = trial.intervals(sets, seed).T
    covered = np.mean((low <= truth) & (truth <= high))
    unsolved = np.isnan(low).sum()
    return (
        trial.description,
        f"{trial.scatter:.0%}",
        f"{sets} ({unsolved} unsolved)" if unsolved else sets,
        f"{100 * covered:.1f} ± {100 * math.sqrt(covered * (1 - covered) / sets):.1f}%",
        f"{np.mean(truth < low):.1%}, {np.mean(truth > high):.1%}",
        f"{np.nanmedian(low) / truth:.2f} to {np.nanmedian(high) / truth:.2f}",
        duration((time.process_time() - start) / sets),
    )


def main():
    parser = argparse.ArgumentParser(
        "python -m benchmarks.coverage",
        description=__doc__,
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("trials", nargs="*", metavar="TRIAL", help=", ".join(TRIALS))
    parser.add_argument("--sets", type=int, help="data sets for each trial")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if unknown := set(args.trials) - set(TRIALS):
        parser.error(f"unknown trial {min(unknown)!r}; choose from {', '.join(TRIALS)}")
    header = ["interval on", "scatter", "sets", "covered", "truth below, above"]
    header += ["median ends / truth", "CPU time a set"]
    rows = (
        _row(trial, args.sets or trial.sets, [args.seed, number])
        for number, (name, trial) in enumerate(TRIALS.items())
        if name in (args.trials or TRIALS)
    )
    table("Coverage of the 95% interval", header, rows)


if __name__ == "__main__":
    main()
