"""Measures ductfem beside its peers, and prints Markdown tables.

    python -m benchmarks                          # everything
    python -m benchmarks race --cases a-b-square  # one row
    python -m benchmarks figure --figure docs/error-against-time.png

Run it on an idle machine. `python -m benchmarks.tune` repeats the search for the peers' settings.
"""

import argparse
import os
import platform
from pathlib import Path

from benchmarks import figure, race, scale, startup
from benchmarks.cases import CASES

PARTS = {
    "race": lambda cases, args: race.report(cases, args.repeats),
    "figure": lambda cases, args: figure.report(cases, args.repeats, args.figure),
    "factorization": lambda cases, args: race.report_factorization(cases, args.repeats),
    "scale": lambda cases, args: scale.report(args.unknowns),
    "startup": lambda cases, args: startup.report(args.repeats),
}


def _processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def main():
    parser = argparse.ArgumentParser(
        "python -m benchmarks", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--cases", nargs="+", choices=CASES, metavar="CASE", help="\n".join(CASES))
    parser.add_argument("--repeats", type=int, default=7, help="runs behind each median")
    parser.add_argument("--unknowns", type=int, default=1_000_000, help="the largest system")
    parser.add_argument("--figure", default="build/error-against-time.png", metavar="FILE")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    print(f"{_processor()}, {os.cpu_count()} cores, one thread each.", end=" ")
    print(f"Python {platform.python_version()}. Medians of {args.repeats} runs.")
    for part in args.parts or PARTS:
        PARTS[part]([CASES[name] for name in args.cases or CASES], args)


main()
