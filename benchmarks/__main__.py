"""Measures ductfem beside its peers, and prints Markdown tables. The last is that of the targets.

    python -m benchmarks                          # every part that has targets
    python -m benchmarks workload --count 20      # the first problems, beside the release
    python -m benchmarks race --cases a-b-square  # one row
    python -m benchmarks profile
    python -m benchmarks figure --figure docs/error-against-time.png

All times are CPU times of one thread. `python -m benchmarks.tune` repeats the search for the peers'
settings. `python -m benchmarks.honesty` checks the workload's stated errors, and
`python -m benchmarks.surrogate_honesty` the surrogate's.
`python -m benchmarks.entrance_honesty` checks those of the thermal entrance, and
`duct_honesty`, `zones_honesty` and `unsteady_honesty` those of their names.
"""

import argparse
import os
import platform
from pathlib import Path

from benchmarks import (
    against_ngsolve,
    against_release,
    figure,
    hotspots,
    near_arrest,
    networks,
    race,
    scale,
    startup,
    surrogate_times,
    targets,
    unsteady_times,
)
from benchmarks.cases import CASES

WITH_TARGETS = {
    "workload": lambda args: against_release.report(args.seed, args.count, args.cap),
    "arrest": lambda args: near_arrest.report(args.cap),
    "ngsolve": lambda args: against_ngsolve.report(args.seed, args.ngsolve_count, args.cap),
    "race": lambda args: race.report(_cases(args), args.repeats),
    "rods": lambda args: scale.report_rods(args.repeats),
    "scale": lambda args: scale.report(args.unknowns, args.solves),
    "startup": lambda args: startup.report(args.repeats),
    "unsteady": lambda args: unsteady_times.report(args.repeats),
    "surrogate": lambda args: surrogate_times.report(args.seed, args.fluids, args.cap),
    "networks": lambda args: networks.report(args.seed, args.links),
}
PARTS = WITH_TARGETS | {
    "profile": lambda args: hotspots.report(args.seed, args.count, args.cap),
    "factorization": lambda args: race.report_factorization(_cases(args)),
    "figure": lambda args: figure.report(_cases(args), args.repeats, args.figure),
}


def _cases(args):
    return [CASES[name] for name in args.cases or CASES]


def _processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def _arguments():
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    add("--seed", type=int, default=1, help="of the workload")
    add("--count", type=int, default=150, help="problems for workload and profile")
    add("--ngsolve-count", type=int, default=40, help="problems from which ngsolve takes its own")
    add("--fluids", type=int, default=12, help="for each section of surrogate")
    add("--cap", type=float, default=30, help="CPU seconds for one problem, on each side")
    add("--cases", nargs="+", choices=CASES, metavar="CASE", help="\n".join(CASES))
    add("--repeats", type=int, default=7, help="runs behind each median of race, rods and startup")
    add("--unknowns", type=int, default=1_000_000, help="the largest system of scale")
    add("--solves", type=int, default=1000, help="over which scale watches the memory")
    add("--links", type=int, default=100_000, help="of the larger lattices of networks")
    add("--figure", default="build/error-against-time.png", metavar="FILE")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    for name in (
        "count",
        "ngsolve_count",
        "fluids",
        "cap",
        "repeats",
        "unknowns",
        "solves",
        "links",
    ):
        if getattr(args, name) <= 0:
            parser.error(f"--{name.replace('_', '-')} must be positive")
    return args


def main():
    args, found = _arguments(), []
    print(f"{_processor()}, {os.cpu_count()} cores. Python {platform.python_version()}.", end=" ")
    print("CPU times of one thread.")
    for part in args.parts or WITH_TARGETS:
        found += PARTS[part](args) or []
    if found:
        targets.report(found)


main()
